"""Self-contained LaTeX documents."""

from __future__ import annotations

from collections.abc import Iterable

from qsym.proof.derivation import Derivation, Figure
from qsym.render import layout
from qsym.render.document import Mark, Reference, Run, chapters, document
from qsym.render.escape import MATH_SIGNS, escape
from qsym.render.latex import write
from qsym.render.notation import Node
from qsym.render.templating import fill

BOOK_TITLE = "Queues and Markov chains"


def article(derivation: Derivation) -> str:
    """One run of pdflatex sets it, references included."""
    return fill("article.tex.j2", _FILTERS, page=document(derivation))


def book(derivations: Iterable[Derivation], title: str = BOOK_TITLE) -> str:
    """A chapter for each derivation. The table of contents needs a second run of pdflatex."""
    return fill("book.tex.j2", _FILTERS, title=(title,), pages=chapters(derivations))


def _prose(run: Run | layout.Displayed, room: float = layout.STRETCH) -> str:
    """No stretch that cannot be broken is wider than `room`."""
    if isinstance(run, layout.Displayed):
        return rf"$\displaystyle {write(run.node)}$"
    return "".join(_piece(piece, min(room, layout.STRETCH)) for piece in run).strip()


def _piece(piece: str | Node | Reference | Mark, room: float) -> str:
    if isinstance(piece, str):
        return r"\allowbreak{}".join(map(escape, layout.unbroken(piece, room)))
    if isinstance(piece, Reference):
        return f"({piece.number})"
    if isinstance(piece, Mark):
        return f"$^{MATH_SIGNS[piece.sign]}$"
    written = r"\allowbreak ".join(map(write, layout.inline(piece, room)))
    return f"${written}$" if written else ""


def _diagram(figure: Figure) -> str | None:
    from qsym.render import diagram

    return diagram.tikz(figure)


_FILTERS = {"prose": _prose, "math": write, "diagram": _diagram, **layout.FILTERS}
