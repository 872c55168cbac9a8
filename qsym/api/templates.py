"""`render`: the user's own notes, as a Jinja template that calls qsym."""

from __future__ import annotations

import os
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qsym.api.files import ending_of, write_whole
from qsym.api.style import Folder, Letters, read_style
from qsym.api.template_calls import LANGUAGES, Calls
from qsym.errors import InputError, QsymError
from qsym.language.decoding import read_text
from qsym.limits import limited
from qsym.render.formats.pdf import route, run_pdflatex
from qsym.render.style import Detail
from qsym.render.templating import blaming_templates, environment


def render_template(
    template: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    detail: Detail | None = None,
    notation: Letters = None,
    templates: Folder = None,
) -> str:
    """Fill NOTES.tex.j2, NOTES.md.j2 or NOTES.html.j2, and return the text. LaTeX can also be written as a .pdf."""
    source, style = Path(template), read_style(detail, notation, templates)
    ending = Path(source.stem).suffix.lower()
    if source.suffix != ".j2" or ending not in LANGUAGES:
        raise InputError(f"{source}: the name of a template ends in .tex.j2, .md.j2 or .html.j2")
    is_pdf = output is not None and ending_of(Path(output), [ending, *[".pdf"] * (ending == ".tex")]) == ".pdf"
    if is_pdf and route() != "tex":
        raise QsymError("your own LaTeX is set by pdflatex alone: install TeX, or write a .tex file")
    text = _filled(source, Calls(source.parent, LANGUAGES[ending], style).by_name())
    if output is not None:
        write_whole(Path(output), _typeset(text, source.parent) if is_pdf else text, inputs=[source])
    return text


@limited
def _filled(source: Path, calls: dict[str, Callable[..., str]]) -> str:
    read_text(source)  # a file that is missing gets its message here
    jinja = environment(source.parent)
    jinja.globals.update(calls)
    with blaming_templates(source.parent), _naming_the_line():
        return jinja.get_template(source.name).render()


@contextmanager
def _naming_the_line() -> Iterator[None]:
    try:
        yield
    except QsymError as error:
        # Jinja gives each template a frame of its own in the traceback.
        frames = traceback.extract_tb(error.__traceback__)
        if inside := [frame for frame in frames if not frame.filename.endswith((".py", ">"))]:
            error.args = (f"{inside[-1].filename}, line {inside[-1].lineno}: {error}",)
        raise


def _typeset(latex: str, folder: Path) -> bytes:
    """Pictures and packages are found beside the template. The second run settles the references."""
    before = os.environ.get("TEXINPUTS")
    os.environ["TEXINPUTS"] = os.pathsep.join([".", str(folder.resolve()), before or ""])
    try:
        return run_pdflatex(latex, runs=2)
    finally:
        del os.environ["TEXINPUTS"]
        os.environ.update({} if before is None else {"TEXINPUTS": before})
