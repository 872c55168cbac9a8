"""Formulas such as n + 1 or K - 2i, which make up most of a model and need none of SymPy's slow reasoning."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean


def is_whole(x: sp.Expr) -> bool:
    """Whether a formula is plainly an integer."""
    slopes = _slopes(x)
    return slopes is not None and all(symbol.is_integer for symbol in slopes)


@lru_cache(maxsize=4096, typed=True)
def compared(relation: type[Relational], left: sp.Expr, right: sp.Expr) -> Boolean:
    """`relation(left, right)`, with no attempt to decide it where one integer of any sign can tip it either way."""
    first, second = _slopes(sp.S(left)), _slopes(sp.S(right))
    if first is not None and second is not None:
        for symbol in first | second:
            is_free = symbol.is_integer and symbol.is_nonnegative is symbol.is_nonpositive is symbol.is_even is None
            if is_free and abs(first.get(symbol, 0) - second.get(symbol, 0)) == 1:
                return relation(left, right, evaluate=False)
    return relation(left, right)


@lru_cache(maxsize=1024)
def as_line(x: sp.Expr, n: sp.Symbol) -> tuple[sp.Expr, ...] | None:
    """The slope and the offset, if the formula is of the first degree in n."""
    coefficients = sp.Poly(x, n).all_coeffs() if x.is_polynomial(n) else []
    return tuple(coefficients) if len(coefficients) == 2 else None


def _slopes(x: sp.Expr) -> dict[sp.Symbol, int] | None:
    """The coefficients of the symbols, if the formula is an integer plus integer multiples of real symbols."""
    slopes: dict[sp.Symbol, int] = {}
    for term in sp.Add.make_args(x):
        if not term.is_Integer:
            slope, symbol = term.as_coeff_Mul()
            if not (slope.is_Integer and symbol.is_Symbol and symbol.is_real):
                return None
            slopes[symbol] = slopes.get(symbol, 0) + slope.p
    return slopes
