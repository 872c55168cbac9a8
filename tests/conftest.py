"""Tests marked `tex` need pdflatex, and those marked `browser` Chromium. They skip without it, except in CI."""

import os
import shutil

import pytest

PROGRAMS = {"tex": "pdflatex", "browser": "chromium"}


def pytest_configure(config):
    for marker, program in PROGRAMS.items():
        config.addinivalue_line("markers", f"{marker}: needs {program}")


def pytest_runtest_setup(item):
    for marker, program in PROGRAMS.items():
        if item.get_closest_marker(marker) and not shutil.which(program):
            if os.environ.get("CI"):
                pytest.fail(f"{program} is not installed, and tests that need it may not skip in CI", pytrace=False)
            pytest.skip(f"{program} is not installed")
