"""A wheel, and an install from a git URL, work away from the checkout. Neither test needs the network."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
ALONE = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check"]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def files_of(package):
    return {path.relative_to(package) for path in package.rglob("*.*") if "__pycache__" not in path.parts}


@pytest.fixture
def project(tmp_path):
    """A copy, since a build leaves files behind."""
    copy = tmp_path / "project"
    shutil.copytree(ROOT / "qsym", copy / "qsym", ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def assert_installs(requirement, project):
    site = project.parent / "site"
    run(sys.executable, "-m", "pip", "install", *ALONE, "--no-compile", "--target", site, requirement)
    assert files_of(site / "qsym") == files_of(project / "qsym")
    away = {"cwd": project.parent, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert run(sys.executable, "-c", "import qsym; print(qsym.__file__)", **away).startswith(str(site))
    assert run(site / "bin/qsym", "eval", "M/M/1", "L", "--set", "lambda=1", "--set", "mu=2", **away) == "L = 1\n"
    run(site / "bin/qsym", "derive", "M/M/1/1", "P0", "-o", "notes.tex", **away)
    assert r"\begin{tikzpicture}" in (project.parent / "notes.tex").read_text(encoding="utf-8")
    assert "proved" in run(site / "bin/qsym", "check", "notes.tex", **away)
    assert run(site / "bin/qsym", "formula", "M/M/1", "P0", **away) == "1-\\rho\n"


def test_a_wheel(project):
    run(sys.executable, "-m", "pip", "wheel", *ALONE, "--wheel-dir", project / "dist", project)
    assert_installs(*(project / "dist").glob("qsym-*.whl"), project)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url(project):
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Copy"]):
        run("git", *command, cwd=project)
    assert_installs(f"git+{project.as_uri()}", project)
