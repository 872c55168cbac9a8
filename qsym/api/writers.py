"""Which format a page is written in, by the name of its file."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from pathlib import Path

from qsym.api.files import ending_of
from qsym.errors import InputError
from qsym.proof import derivation as proof
from qsym.render.formats import article, html, pdf
from qsym.render.formats.markdown import markdown
from qsym.render.formats.slides import slides
from qsym.render.style import Style

Writer = Callable[[proof.Derivation, Style], str | bytes]

PAGES: dict[str, Writer] = {".tex": article.article, ".pdf": pdf.page_pdf, ".html": html.html, ".md": markdown}
SLIDES: dict[str, Writer] = {".tex": slides, ".pdf": pdf.slides_pdf}
FRAGMENTS: dict[str, Writer] = {".tex": article.fragment, ".html": html.html_fragment}


def writer_for(path: Path, slides: bool = False, fragment: bool = False) -> Writer:
    if slides and fragment:
        raise InputError("slides are a whole document: ask for slides or for a fragment, not both")
    writers, what = (SLIDES, "slides") if slides else (FRAGMENTS, "a fragment") if fragment else (PAGES, "the output")
    return writers[ending_of(path, writers, what)]


def terminal_width() -> int:
    return min(max(shutil.get_terminal_size((100, 24)).columns, 40), 120)
