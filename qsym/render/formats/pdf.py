"""PDF, through pdflatex where it is installed and otherwise through the embedded Typst."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

from qsym.errors import InputError, QsymError
from qsym.limits import SECONDS
from qsym.proof.derivation import Derivation
from qsym.render.formats.article import article, book
from qsym.render.formats.slides import slides
from qsym.render.formats.typst import typst, typst_book
from qsym.render.page.chapters import BOOK_TITLE, Parts
from qsym.render.style import DEFAULT, Style

TEX_SECONDS = SECONDS.scaled(300, "seconds")  # for one run of pdflatex
_INSTALL = "install Typst with `pip install typst tex2typst`"


def pdf(derivation: Derivation, style: Style = DEFAULT) -> bytes:
    return run_pdflatex(article(derivation, style)) if route() == "tex" else run_typst(typst(derivation, style))


def book_pdf(
    derivations: Iterable[Derivation], title: str = BOOK_TITLE, style: Style = DEFAULT, parts: Parts | None = None
) -> bytes:
    if route() == "typst":
        return run_typst(typst_book(derivations, title, style, parts))
    # The table of contents is written by one run, set by the next, and may move the pages it lists.
    return run_pdflatex(book(derivations, title, style, parts), runs=3)


def slides_pdf(derivation: Derivation, style: Style = DEFAULT) -> bytes:
    if not shutil.which("pdflatex"):
        raise QsymError("slides are set by Beamer, which needs pdflatex: install TeX, or write a .tex file")
    return run_pdflatex(slides(derivation, style))


def route() -> str:
    """Either "tex" or "typst". The environment variable QSYM_PDF forces the choice."""
    wish = os.environ.get("QSYM_PDF", "")
    if wish not in ("", "tex", "typst"):
        raise InputError(f"QSYM_PDF must be `tex` or `typst`, not `{wish}`")
    if wish != "typst" and shutil.which("pdflatex"):
        return "tex"
    if wish == "tex":
        raise QsymError("QSYM_PDF asks for TeX, but pdflatex is not installed")
    if find_spec("typst") and find_spec("tex2typst"):
        return "typst"
    if wish:
        raise QsymError(f"QSYM_PDF asks for Typst, which is not installed: {_INSTALL}")
    raise QsymError(f"a PDF needs pdflatex or Typst, and neither is installed: {_INSTALL}, or write a .tex file")


def run_pdflatex(source: str, runs: int = 1) -> bytes:
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "notes.tex"]
    with tempfile.TemporaryDirectory(prefix="qsym-") as folder:
        Path(folder, "notes.tex").write_text(source, encoding="utf-8")
        for _ in range(runs):
            try:
                done = subprocess.run(
                    command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=TEX_SECONDS.most
                )
            except subprocess.TimeoutExpired:
                raise TEX_SECONDS.passed("pdflatex did not finish; write a .tex file and compile that") from None
            except OSError as error:
                raise QsymError(f"pdflatex could not be run: {error}") from error
            if done.returncode or not Path(folder, "notes.pdf").exists():
                raise QsymError(_complaint((done.stdout + done.stderr).decode(errors="replace")))
        return Path(folder, "notes.pdf").read_bytes()


def _complaint(log: str) -> str:
    lines = log.strip().splitlines() or ["it gave no reason"]
    cause = next((line.removeprefix("! ") for line in lines if line.startswith("! ")), lines[-1]).rstrip(".")
    return (
        f"pdflatex failed: {cause}. It needs the packages of texlive-latex-recommended and texlive-pictures. "
        f"To do without TeX, {_INSTALL} and set QSYM_PDF=typst"
    )


def run_typst(source: str) -> bytes:
    import typst as compiler

    with tempfile.TemporaryDirectory(prefix="qsym-") as folder:
        notes = Path(folder, "notes.typ")
        notes.write_text(source, encoding="utf-8")
        try:
            return compiler.compile(notes, format="pdf")
        except RuntimeError as error:
            raise QsymError(f"Typst could not set the page: {error}") from error
