"""The same pages in Typst, for machines without TeX."""

from __future__ import annotations

from collections.abc import Iterable

from qsym.proof.derivation import Derivation, Figure
from qsym.render import layout
from qsym.render.article import BOOK_TITLE
from qsym.render.document import Mark, Reference, Run, chapters, document
from qsym.render.latex import write
from qsym.render.notation import Node
from qsym.render.templating import fill
from qsym.render.typst_math import math, string

_BREAK = "#sym.zws;"


def typst(derivation: Derivation) -> str:
    """It imports no package, so it compiles offline."""
    return fill("article.typ.j2", _FILTERS, page=document(derivation))


def typst_book(derivations: Iterable[Derivation], title: str = BOOK_TITLE) -> str:
    return fill("book.typ.j2", _FILTERS, title=(title,), pages=chapters(derivations))


def _math(node: Node) -> str:
    return math(write(node))


def _prose(run: Run | layout.Displayed, room: float = layout.STRETCH) -> str:
    if isinstance(run, layout.Displayed):
        return f"#tall($ {_math(run.node)} $)"
    return "".join(_piece(piece, min(room, layout.STRETCH)) for piece in run)


def _piece(piece: str | Node | Reference | Mark, room: float) -> str:
    if isinstance(piece, str):
        return _BREAK.join(f"#{string(part)};" for part in layout.unbroken(piece, room))
    if isinstance(piece, Reference):
        return f"#{string(f'({piece.number})')};"
    if isinstance(piece, Mark):
        return f'$""^{piece.sign}$'
    return "$" + f'${_BREAK}$"" '.join(map(_math, layout.inline(piece, room))) + "$"


def _diagram(figure: Figure) -> str | None:
    from qsym.render import diagram

    return diagram.typst(figure)


_FILTERS = {"prose": _prose, "math": _math, "diagram": _diagram, **layout.FILTERS}
