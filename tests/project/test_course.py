"""The pages of the course are proved, current, and fit the paper."""

import os
import re
import subprocess
import sys
from collections import Counter

import pytest
from support.course import PAGES, ROOT, derived

import qsym
from qsym.render.formats.article import article

OUTPUT = ROOT / "output"


@pytest.mark.parametrize("page", PAGES)
def test_page_is_proved_and_current(page):
    count = Counter(step.status for step in derived(page).steps)
    assert count["proved"] >= max(1, 0.9 * (count["proved"] + count["tested"]))
    assert (OUTPUT / f"{page}.tex").read_text(encoding="utf-8") == article(derived(page)), "run `make notes`"


def test_output_holds_the_course_and_nothing_else():
    assert sorted(path.stem for path in OUTPUT.glob("*.tex")) == sorted([*PAGES, "course"])


def test_build_writes_the_pages_and_the_book_as_committed(tmp_path):
    qsym.build(ROOT / "derivations", tmp_path, pdf=False)
    stale = [path.name for path in OUTPUT.glob("*.tex") if path.read_bytes() != (tmp_path / path.name).read_bytes()]
    assert stale == [], "run `make notes`"


@pytest.mark.parametrize("seed", ["1", "2"])
def test_page_does_not_depend_on_hash_order(seed, tmp_path):
    page = next(page for page in PAGES if page.endswith("mmck"))
    command = [sys.executable, "-m", "qsym", "derive", ROOT / "derivations" / f"{page}.toml", "-o", tmp_path / "a.tex"]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PYTHONHASHSEED": seed})
    assert (tmp_path / "a.tex").read_bytes() == (OUTPUT / f"{page}.tex").read_bytes()


@pytest.mark.tex
@pytest.mark.parametrize("page", [*PAGES, "course"])
def test_page_compiles_within_the_margins(page, tmp_path):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", OUTPUT / f"{page}.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-500:]
    assert re.findall(r"Overfull \\hbox.*", done.stdout) == []
