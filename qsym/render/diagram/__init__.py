"""State diagrams: one layout, and a back end for each format. Each gives None where no legible picture is found.

A chain becomes a `Sketch` (which states and rates to show), then a `Drawing` (where everything stands).
A queue or a network is drawn as a `Schematic` of buffers, servers and wires.
The parts are imported on first use, since most commands draw nothing.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from qsym.proof.derivation import Figure

if TYPE_CHECKING:
    from qsym.render.diagram.drawing import Drawing


def draw(figure: Figure) -> Drawing | None:
    from qsym.render.diagram.layout import laid_out

    return laid_out(figure)


def tikz(figure: Figure) -> str | None:
    """A tikzpicture that needs only the library arrows.meta."""
    from qsym.render.diagram.to_tikz import to_tikz

    return to_tikz(drawing) if (drawing := draw(figure)) else None


def typst(figure: Figure) -> str | None:
    from qsym.render.diagram.to_typst import to_typst

    return to_typst(drawing) if (drawing := draw(figure)) else None


def svg(figure: Figure, description: str, magnification: float = 1.0) -> str | None:
    from qsym.render.diagram.to_svg import to_svg

    return to_svg(drawing, description, magnification) if (drawing := draw(figure)) else None
