"""From source to PDF: by pdflatex where it is installed, and otherwise by the embedded Typst."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

from qsym.errors import InputError, QsymError
from qsym.language.places import quoted
from qsym.limits import SECONDS

TEX_SECONDS = SECONDS.scaled(300, "seconds")  # for one run of pdflatex
_INSTALL = "install Typst with `pip install typst tex2typst`"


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


def require_tex(what: str, otherwise: str) -> None:
    """For what Typst cannot set."""
    if not shutil.which("pdflatex"):
        raise QsymError(f"{what} needs pdflatex: install TeX, or {otherwise}")


def run_pdflatex(source: str, runs: int = 1, beside: Path | None = None) -> bytes:
    """Pictures and packages are also looked for in the folder `beside`."""
    inputs = [".", str(beside.resolve()), os.environ.get("TEXINPUTS", "")] if beside else []
    variables = os.environ | {"TEXINPUTS": os.pathsep.join(inputs)} if inputs else None
    with tempfile.TemporaryDirectory(prefix="qsym-") as folder:
        Path(folder, "notes.tex").write_text(source, encoding="utf-8")
        for _ in range(runs):
            _run_once(folder, variables)
        return Path(folder, "notes.pdf").read_bytes()


def _run_once(folder: str, variables: dict[str, str] | None) -> None:
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "notes.tex"]
    try:
        done = subprocess.run(
            command, cwd=folder, env=variables, stdin=subprocess.DEVNULL, capture_output=True, timeout=TEX_SECONDS.most
        )
    except subprocess.TimeoutExpired:
        raise TEX_SECONDS.passed("pdflatex did not finish; write a .tex file and compile that") from None
    except OSError as error:
        raise QsymError(f"pdflatex could not be run: {error}") from error
    if done.returncode or not Path(folder, "notes.pdf").exists():
        raise QsymError(_complaint((done.stdout + done.stderr).decode(errors="replace")))


def _complaint(log: str) -> str:
    lines = log.strip().splitlines() or ["it gave no reason"]
    start = next((i for i, line in enumerate(lines) if line.startswith("! ")), len(lines) - 1)
    failure = f"pdflatex failed: {lines[start].removeprefix('! ').rstrip('.')}"
    place = next(filter(None, (re.match(r"l\.(\d+) (.*)", line) for line in lines[start:])), None)
    if place and "not found" not in failure:
        return f"{failure}, on line {place[1]} of the LaTeX, at {quoted(place[2])}"
    return (
        f"{failure}. qsym's own pages need the packages of texlive-latex-recommended and texlive-pictures. "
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
