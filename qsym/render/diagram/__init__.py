"""State diagrams: one layout, and a back end for each format.

A chain becomes a `Sketch` (which states and rates to show), then a `Drawing` (where everything stands).
A queue or a network is drawn as a `Schematic` of buffers, servers and wires.
"""

from __future__ import annotations

from qsym.proof.derivation import Figure
from qsym.render.diagram.layout import draw
from qsym.render.diagram.to_svg import to_svg
from qsym.render.diagram.to_tikz import to_tikz
from qsym.render.diagram.to_typst import to_typst

__all__ = ["draw", "svg", "tikz", "typst"]


def tikz(figure: Figure) -> str | None:
    """A tikzpicture that needs only the library arrows.meta, or None if the model cannot be drawn legibly."""
    drawing = draw(figure)
    return None if drawing is None else to_tikz(drawing)


def typst(figure: Figure) -> str | None:
    """The same picture as Typst markup."""
    drawing = draw(figure)
    return None if drawing is None else to_typst(drawing)


def svg(figure: Figure, description: str, magnification: float) -> str | None:
    drawing = draw(figure)
    return None if drawing is None else to_svg(drawing, description, magnification)
