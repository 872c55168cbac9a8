"""The pages as PDF."""

from __future__ import annotations

from collections.abc import Iterable

from qsym.proof.derivation import Derivation
from qsym.render.formats.article import article, book
from qsym.render.formats.slides import slides
from qsym.render.formats.typst import typst, typst_book
from qsym.render.page.chapters import BOOK_TITLE, Parts
from qsym.render.style import DEFAULT, Style
from qsym.render.typesetting import require_tex, route, run_pdflatex, run_typst


def page_pdf(derivation: Derivation, style: Style = DEFAULT) -> bytes:
    return run_pdflatex(article(derivation, style)) if route() == "tex" else run_typst(typst(derivation, style))


def book_pdf(
    derivations: Iterable[Derivation], title: str = BOOK_TITLE, style: Style = DEFAULT, parts: Parts | None = None
) -> bytes:
    if route() == "typst":
        return run_typst(typst_book(derivations, title, style, parts))
    # The table of contents is written by one run, set by the next, and may move the pages it lists.
    return run_pdflatex(book(derivations, title, style, parts), runs=3)


def slides_pdf(derivation: Derivation, style: Style = DEFAULT) -> bytes:
    require_tex("a PDF of slides", "write a .tex file")
    return run_pdflatex(slides(derivation, style))
