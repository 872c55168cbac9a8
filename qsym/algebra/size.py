"""How much there is to read in a formula."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from qsym.algebra.atoms import Unknown
from qsym.algebra.packed import Packed


@lru_cache(maxsize=50_000)
def size(x: sp.Basic) -> float:
    """Roughly the number of signs on the page, with a surcharge for fractions within fractions."""
    if isinstance(x, Packed):
        return x.size
    if isinstance(x, Unknown):
        return 1.2
    if x.is_Rational:
        digits = (abs(x.p).bit_length() + x.q.bit_length()) * 0.3
        return (1.0 if x.q == 1 else 2.0) + 0.6 * max(digits - 1.5, 0)
    if not x.args:
        return 1.0
    if x.is_Add:
        return sum(map(size, x.args)) + 0.5 * (len(x.args) - 1)
    if x.is_Mul or x.is_Pow:
        factors = [factor for factor in sp.Mul.make_args(x) if factor != -1]
        below = [factor for factor in factors if _is_divisor(factor)]
        nested = sum(_has_fraction(factor.as_base_exp()[0]) for factor in factors) if below else 0
        sides = (below, [factor for factor in factors if factor not in below])
        brackets = sum(factor.as_base_exp()[0].is_Add for side in sides if side[1:] for factor in side)
        return sum(map(_factor_size, factors)) + 0.2 * brackets + nested + 0.4 * (bool(below) + (not sides[1]))
    if isinstance(x, sp.Sum | sp.Product):
        return size(x.function) + 2 + 0.5 * sum(size(bound) for _, *bounds in x.limits for bound in bounds)
    return 0.5 + sum(map(size, x.args))


def _factor_size(factor: sp.Expr) -> float:
    if factor.is_Rational and abs(factor.p) == 1:
        return size(sp.Integer(factor.q))
    if not factor.is_Pow:
        return size(factor)
    return size(factor.base) + (0 if factor.exp == -1 else 0.6 * min(size(factor.exp), 3))


def _is_divisor(factor: sp.Expr) -> bool:
    return bool((factor.is_Pow and factor.exp.is_negative) or (factor.is_Rational and factor.q != 1))


def _has_fraction(x: sp.Expr) -> bool:
    return bool(x.is_Add) and any(_is_divisor(factor) for term in x.args for factor in sp.Mul.make_args(term))
