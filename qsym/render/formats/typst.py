"""The same pages in Typst, for machines without TeX."""

from __future__ import annotations

from collections.abc import Iterable

from qsym.proof.derivation import Derivation, Figure
from qsym.proof.run_in import RunIn
from qsym.render.formula.latex import write
from qsym.render.formula.notation import Node
from qsym.render.formula.typst_math import math, string
from qsym.render.page import layout
from qsym.render.page.chapters import BOOK_TITLE, Parts, bound, part_headings
from qsym.render.page.document import Graph, Mark, Reference, Run, document
from qsym.render.page.heights import fits_page
from qsym.render.plot import to_svg as svg_figures
from qsym.render.style import DEFAULT, Style
from qsym.render.templating import fill

_BREAK = "#sym.zws;"


def typst(derivation: Derivation, style: Style = DEFAULT) -> str:
    """It imports no package, so it compiles offline."""
    return fill("article.typ.j2", _FILTERS, style, page=document(derivation, style))


def typst_book(
    derivations: Iterable[Derivation], title: str = BOOK_TITLE, style: Style = DEFAULT, parts: Parts | None = None
) -> str:
    whole = bound(derivations, style)
    return fill(
        "book.typ.j2",
        _FILTERS,
        style,
        title=(title,),
        pages=whole.pages,
        sheet=whole.sheet,
        openings=part_headings(parts),
    )


def _math(node: Node) -> str:
    return math(write(node))


def _prose(run: Run | layout.Displayed, room: float = layout.STRETCH) -> str:
    if isinstance(run, layout.Displayed):
        return f"#tall($ {_math(run.node)} $)"
    return "".join(_piece(piece, min(room, layout.STRETCH)) for piece in run)


def _piece(piece: str | Node | Reference | Mark, room: float) -> str:
    if isinstance(piece, RunIn):
        return f"#strong({string(piece)});"
    if isinstance(piece, str):
        return _BREAK.join(f"#{string(part)};" for part in layout.unbroken(piece, room))
    if isinstance(piece, Reference):
        return f"#{string(piece.text)};"
    if isinstance(piece, Mark):
        return f'$""^{piece.sign}$'
    return "$" + f'${_BREAK}$"" '.join(map(_math, layout.inline(piece, room))) + "$"


def _diagram(figure: Figure) -> str | None:
    from qsym.render import diagram

    return diagram.typst(figure)


def _plot(graph: Graph) -> str:
    return f'#image(bytes({string(svg_figures.plot(graph))}), format: "svg")'


_FILTERS = {
    "prose": _prose,
    "math": _math,
    "diagram": _diagram,
    "plot": _plot,
    "fits_page": fits_page,
    **layout.filters(),
}
