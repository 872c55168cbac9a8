"""Events about one count that are settled by its first few values."""

from __future__ import annotations

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean


def settled_from(event: Boolean, n: sp.Symbol) -> int | None:
    """A count from which on the event is always true or always false; None if it is not made of numeric bounds."""
    bounds = [0]
    for comparison in event.atoms(Relational):
        gap = comparison.lhs - comparison.rhs
        slope = sp.expand(gap.diff(n)) if gap.is_polynomial(n) else n
        if gap.free_symbols != {n} or slope.has(n) or slope == 0:
            return None
        bounds.append(int(sp.floor(-gap.subs(n, 0) / slope)) + 1)
    return max(bounds)
