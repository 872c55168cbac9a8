"""The numerical value of a formula that has no symbols left, sums and products included."""

from __future__ import annotations

import sympy as sp

DIGITS = 40
MOST_TERMS = 3000


def approximate(x: sp.Expr) -> sp.Expr | None:
    """A Float, or None where there is no finite real value or a series is too slow."""
    try:
        value = _unrolled(x).evalf(DIGITS)
    except OverflowError:
        return None
    return value if value.is_Number and value.is_finite else None


def _unrolled(x: sp.Expr) -> sp.Expr:
    if not x.has(sp.Sum, sp.Product):
        return x
    if not isinstance(x, sp.Sum | sp.Product):
        return x.func(*map(_unrolled, x.args))
    index, low, high = x.limits[-1]
    term = x.func(x.function, *x.limits[:-1]) if len(x.limits) > 1 else x.function
    if not low.is_Integer or not (high.is_Integer or (high == sp.oo and isinstance(x, sp.Sum))):
        return x
    if high == sp.oo:
        return _series(term, index, int(low))
    # A range that runs backwards counts against the total, as in SymPy.
    backwards = high < low - 1
    values = [_unrolled(term.subs(index, i)) for i in (range(high + 1, low) if backwards else range(low, high + 1))]
    if isinstance(x, sp.Sum):
        return -sp.Add(*values) if backwards else sp.Add(*values)
    return 1 / sp.Mul(*values) if backwards else sp.Mul(*values)


def _series(term: sp.Expr, index: sp.Symbol, first: int) -> sp.Expr:
    total, negligible = sp.Float(0, DIGITS), 0
    for i in range(first, first + MOST_TERMS):
        value = _unrolled(term.subs(index, i)).evalf(DIGITS + 5)
        if not value.is_Number or not value.is_finite:
            break
        total += value
        negligible = negligible + 1 if abs(value) <= abs(total) * sp.Float(10) ** -(DIGITS + 3) else 0
        if negligible > 10:
            return total
    raise OverflowError
