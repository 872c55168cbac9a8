"""A range of integers."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.algebra.affine import compared


class Span(NamedTuple):
    """The integers from `low` to `high`, both included. Bounds may be symbolic or infinite."""

    variable: sp.Symbol
    low: sp.Expr
    high: sp.Expr

    @property
    def conditions(self) -> tuple[Boolean, ...]:
        """What it means for the variable to lie in the span."""
        lower = () if self.low is sp.S.NegativeInfinity else (compared(sp.Ge, self.variable, self.low),)
        upper = () if self.high is sp.oo else (compared(sp.Le, self.variable, self.high),)
        return lower + upper
