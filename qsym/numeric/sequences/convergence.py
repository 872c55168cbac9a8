"""Whether the sum of factor(m) w(m) converges, where w(m+1) = ratio(m) w(m) and the ratio is positive."""

from __future__ import annotations

import sympy as sp

from qsym.numeric.sequences.growth import Range, far_ranges
from qsym.numeric.sequences.terms import INDEX, rational_function


def converges(ratio: sp.Expr, factor: sp.Expr = sp.S.One) -> bool | None:
    """True or False where a test proves it, and None where none does."""
    ratio_parts, factor_parts = rational_function(ratio), rational_function(factor)
    if not (ratio_parts and factor_parts):
        verdicts = (_by_bounds(ratio, factor, tail) for tail in far_ranges())
        return next((verdict for verdict in verdicts if verdict is not None), None)
    above, below = (part / ratio_parts[1].leading_coefficient() for part in ratio_parts)
    degree = below.degree()
    if factor_parts[0].is_zero():
        return True
    if above.degree() != degree:
        return above.degree() < degree
    if above[degree] != 1:
        return bool(above[degree] < 1)
    # Gauss's test: the ratio is 1 - decay/m + O(1/m^2), so w(m) falls like m^-decay.
    decay = below[degree - 1] - above[degree - 1] if degree else 0
    return bool(decay > 1 + factor_parts[0].degree() - factor_parts[1].degree())


def _by_bounds(ratio: sp.Expr, factor: sp.Expr, tail: Range) -> bool | None:
    growth = tail.growth(factor)
    size = abs(growth.factor)
    is_bounded, stays_large = size.b < float("inf"), size.a > 0
    limit = tail.bounds(ratio * growth.scale.base)
    if limit.b < 1 and is_bounded:
        return True
    if limit.a > 1 and stays_large:
        return False
    # Raabe's test, with the difference multiplied out so that its leading terms cancel.
    above, below = (ratio * growth.scale.base).as_numer_denom()
    margin = tail.bounds(INDEX * sp.expand(below - above) / above) - tail.bounds(1 + growth.scale.power)
    if margin.a > 0 and is_bounded:
        return True
    return False if margin.b < 0 and stays_large else None
