"""The pages of the course are proved, current, and fit the paper."""

import os
import re
import subprocess
import sys

import pytest
from support.course import PAGES, ROOT
from support.typesetting import pdflatex_log

import qsym

OUTPUT = ROOT / "output"


@pytest.mark.parametrize("page", PAGES)
def test_page_is_proved(page):
    """By its closing remark. The build below shows that the remark is current."""
    text = (OUTPUT / f"{page}.tex").read_text(encoding="utf-8")
    proved, tested = (sum(map(int, re.findall(rf"(\d+) (?:is|are) {how}", text))) for how in ("proved", "tested"))
    assert proved >= max(1, 0.9 * (proved + tested)) or "Every step of this derivation is proved" in text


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
    log = pdflatex_log((OUTPUT / f"{page}.tex").read_text(encoding="utf-8"), tmp_path)
    assert re.findall(r"Overfull \\hbox.*", log) == []
