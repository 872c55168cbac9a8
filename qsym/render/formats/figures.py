"""A diagram or a plot alone, for another document."""

from __future__ import annotations

from qsym.errors import UnsupportedError
from qsym.proof.derivation import Figure, Plot
from qsym.render import diagram
from qsym.render.formats.article import filters, prose
from qsym.render.page.composer import lone_graph, lone_picture
from qsym.render.plot.to_pgf import to_pgf
from qsym.render.plot.to_svg import to_svg
from qsym.render.style import DEFAULT, Style
from qsym.render.templating import fill

_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_TOO_LARGE = "qsym cannot draw this model legibly: it has too many states or transitions"


def diagram_tikz(figure: Figure, style: Style = DEFAULT, standalone: bool = False) -> str:
    """A tikzpicture, which needs the library arrows.meta; or a whole document whose page is that picture."""
    if (drawing := diagram.tikz(lone_picture(figure, style).figure)) is None:
        raise UnsupportedError(_TOO_LARGE)
    return _standalone(drawing, style, has_plots=False) if standalone else drawing + "\n"


def diagram_svg(figure: Figure, style: Style = DEFAULT) -> str:
    picture = lone_picture(figure, style)
    if (drawing := diagram.svg(picture.figure, picture.description)) is None:
        raise UnsupportedError(_TOO_LARGE)
    return f"{_XML}{drawing}\n"


def plot_pgf(plot: Plot, style: Style = DEFAULT, standalone: bool = False) -> str:
    drawing = to_pgf(lone_graph(plot, style), prose)
    return _standalone(drawing, style, has_plots=True) if standalone else drawing + "\n"


def plot_svg(plot: Plot, style: Style = DEFAULT) -> str:
    return f"{_XML}{to_svg(lone_graph(plot, style))}\n"


def _standalone(drawing: str, style: Style, has_plots: bool) -> str:
    return fill("picture.tex.j2", filters(), style, drawing=drawing, has_plots=has_plots)
