"""Tests marked `tex` need pdflatex. They skip where it is missing, except in CI."""

import os
import shutil

import pytest


def pytest_configure(config):
    config.addinivalue_line("markers", "tex: needs pdflatex")


def pytest_runtest_setup(item):
    if item.get_closest_marker("tex") and not shutil.which("pdflatex"):
        if os.environ.get("CI"):
            pytest.fail("pdflatex is not installed, and tests that need it may not skip in CI", pytrace=False)
        pytest.skip("pdflatex is not installed")
