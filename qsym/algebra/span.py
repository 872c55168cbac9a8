"""A range of integers."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean


class Span(NamedTuple):
    """The integers from `low` to `high`, both included. Bounds may be symbolic or infinite."""

    variable: sp.Symbol
    low: sp.Expr
    high: sp.Expr

    @property
    def conditions(self) -> tuple[Boolean, ...]:
        """What it means for the variable to lie in the span."""
        lower = () if self.low == -sp.oo else (self.variable >= self.low,)
        upper = () if self.high == sp.oo else (self.variable <= self.high,)
        return lower + upper
