"""The text of a diagram, and the room that it takes."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from qsym.render.diagram.drawing import Label
from qsym.render.diagram.geometry import Box
from qsym.render.formula.arrange import arrange
from qsym.render.formula.latex import write
from qsym.render.formula.measure import width
from qsym.render.formula.slashes import on_one_line


def state_label(state: tuple[sp.Expr, ...]) -> Label:
    # Braces close up the space around a sign, so that "c+1" fits a circle.
    entries = (_inline(entry) if entry.is_Atom else _closed_up(_inline(entry)) for entry in state)
    return _measured(",".join(entries))


@lru_cache(maxsize=1024)
def formula_label(rate: sp.Expr) -> Label:
    return _measured(_inline(rate))


def _closed_up(text: str) -> str:
    return text.replace(" ", "").replace("+", "{+}").replace("-", "{-}") if "\\" not in text else text


def _inline(expression: sp.Expr) -> str:
    """Quotients take a slash, since a stacked one would be set too small to read."""
    return write(on_one_line(arrange(expression)))


def _measured(text: str) -> Label:
    height = 18.0 if r"\binom" in text else 12.0 if "^" in text or r"\sqrt" in text else 10.0
    return Label(text, Box(0j, width(text), height))
