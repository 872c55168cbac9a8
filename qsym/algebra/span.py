"""A range of integers."""

from __future__ import annotations

from functools import lru_cache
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
        return _conditions(*self)


@lru_cache(maxsize=1024)
def _conditions(variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> tuple[Boolean, ...]:
    """SymPy tries to decide each comparison that it builds, which is slow."""
    lower = () if low == -sp.oo else (variable >= low,)
    upper = () if high == sp.oo else (variable <= high,)
    return lower + upper
