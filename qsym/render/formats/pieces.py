"""Pieces for other documents: a formula, a diagram or a plot alone."""

from __future__ import annotations

from importlib.util import find_spec
from typing import Literal

from qsym.errors import InputError, QsymError, UnsupportedError
from qsym.proof.derivation import Figure, Plot
from qsym.render.formats.article import filters, prose
from qsym.render.formats.pictures import as_svg, as_tikz
from qsym.render.formula import mathml
from qsym.render.formula.arrange import arrange
from qsym.render.formula.latex import write
from qsym.render.formula.slashes import displayed
from qsym.render.formula.stand_ins import standing_in
from qsym.render.formula.typst_math import math
from qsym.render.formula.unicode import spell
from qsym.render.page.composer import lone_graph, lone_picture
from qsym.render.page.contents import leaves
from qsym.render.page.relettering import Relettering
from qsym.render.plot.to_pgf import to_pgf
from qsym.render.plot.to_svg import to_svg
from qsym.render.style import DEFAULT, Style
from qsym.render.templating import fill

Form = Literal["latex", "mathml", "typst", "unicode"]
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_TOO_LARGE = "qsym cannot draw this model legibly: it has too many states or transitions"


def formula(x: object, form: Form = "latex", style: Style = DEFAULT, subject: object = None) -> str:
    """An expression, a condition or a statement, with no delimiters. `subject` is the chain or queue that it is of."""
    relettering = _relettering(x, style, subject)
    with standing_in(relettering.notation_of):
        node = arrange(x)
    if form == "unicode":
        return spell(node)
    if form == "mathml":
        return f'<math xmlns="{mathml.NAMESPACE}" display="block">{mathml.write(displayed(node))}</math>'
    if form == "typst":
        if not find_spec("tex2typst"):
            raise QsymError("a formula in Typst needs a converter: `pip install tex2typst`")
        return math(write(displayed(node)))
    if form != "latex":
        raise InputError(f"a formula is written as latex, mathml, typst or unicode, not `{form}`")
    return write(displayed(node))


def _relettering(x: object, style: Style, subject: object) -> Relettering:
    """A lone formula has no place to say that a letter has made way, so a clash is refused."""
    letters = {*leaves(x), *getattr(subject, "parameters", ())}
    relettering = Relettering(style.notation, letters, [subject] if subject else [])
    relettering.refuse_making_way()
    return relettering


def diagram_tikz(figure: Figure, style: Style = DEFAULT, standalone: bool = False) -> str:
    """A tikzpicture, which needs the library arrows.meta; or a whole document whose page is that picture."""
    if (drawing := as_tikz(lone_picture(figure, style).figure)) is None:
        raise UnsupportedError(_TOO_LARGE)
    return _standalone(drawing, style, has_plots=False) if standalone else drawing + "\n"


def diagram_svg(figure: Figure, style: Style = DEFAULT) -> str:
    if (drawing := as_svg(lone_picture(figure, style))) is None:
        raise UnsupportedError(_TOO_LARGE)
    return f"{_XML}{drawing}\n"


def plot_pgf(plot: Plot, style: Style = DEFAULT, standalone: bool = False) -> str:
    drawing = to_pgf(lone_graph(plot, style), prose)
    return _standalone(drawing, style, has_plots=True) if standalone else drawing + "\n"


def plot_svg(plot: Plot, style: Style = DEFAULT) -> str:
    return f"{_XML}{to_svg(lone_graph(plot, style))}\n"


def _standalone(drawing: str, style: Style, has_plots: bool) -> str:
    return fill("picture.tex.j2", filters(), style, drawing=drawing, has_plots=has_plots)
