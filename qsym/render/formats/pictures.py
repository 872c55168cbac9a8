"""The diagram of a page in each format, or None where no legible one is found.

The package `diagram` is imported on first use, since most commands draw nothing.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from qsym.proof.derivation import Figure
from qsym.render.page.parts import Picture, plain_text

if TYPE_CHECKING:
    from qsym.render.diagram.drawing import Drawing


def laid_out(figure: Figure) -> Drawing | None:
    from qsym.render import diagram

    return diagram.draw(figure)


def as_tikz(figure: Figure) -> str | None:
    from qsym.render import diagram

    return diagram.tikz(figure)


def as_typst(figure: Figure) -> str | None:
    from qsym.render import diagram

    return diagram.typst(figure)


def as_svg(picture: Picture, magnification: float = 1.0) -> str | None:
    from qsym.render import diagram

    return diagram.svg(picture.figure, plain_text(picture.caption), magnification)
