"""Running text on paper: where its lines may end, and how wide it is."""

from __future__ import annotations

from dataclasses import replace

from qsym.render.formula import notation as n
from qsym.render.formula.breaking import chopped, pieces
from qsym.render.formula.latex import write
from qsym.render.formula.measure import TEXT, text_width, width
from qsym.render.formula.notation import Node, rebuilt
from qsym.render.formula.slashes import in_text
from qsym.render.page.parts import Mark, Reference, Run

STRETCH = 160.0  # the most of a line of text that is never broken
_MARK = 5.0


def inline(node: Node, room: float) -> list[Node]:
    """A formula in running text, in stretches between which the line may end."""
    return [n.row(piece.joint, _with_small_brackets(piece.node)) for piece in pieces(in_text(node), room)]


def _with_small_brackets(node: Node) -> Node:
    return replace(node, size=0) if isinstance(node, n.Bracket) else rebuilt(node, _with_small_brackets)


def unbroken(words: str, room: float) -> list[str]:
    """The text, divided inside any word that is too long for a line."""
    parts = [""]
    for position, word in enumerate(words.split(" ")):
        first, *rest = chopped(word, room)
        parts[-1] += " " * bool(position) + first
        parts += rest
    return parts


def run_width(run: Run) -> float:
    def piece_width(piece: str | Node | Reference | Mark) -> float:
        if isinstance(piece, Node):
            return width(write(n.row(*inline(piece, STRETCH))), TEXT)
        if isinstance(piece, Reference):
            return text_width(piece.text)
        return _MARK if isinstance(piece, Mark) else text_width(piece)

    return sum(map(piece_width, run))
