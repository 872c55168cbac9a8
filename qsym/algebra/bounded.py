"""The operations that can turn a short formula into a huge number, with a limit on what they make."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import sympy as sp

from qsym.errors import LimitError

MAX_DIGITS = 200_000
MAX_EXPONENT = 100_000  # of a symbol
MAX_FACTORS = 1_000


def require_digits(digits: float, limit: int = MAX_DIGITS) -> None:
    if digits > limit:
        raise LimitError(f"a number is too large: the limit is {limit:,} digits")


def digits(number: sp.Expr) -> float:
    """Roughly how many digits it takes to write a number."""
    if number.is_Rational:
        return math.log10(max(abs(number.p), number.q))
    size = abs(number.evalf(5))
    return abs(float(sp.log(size))) / math.log(10) if size.is_Float and size else 0.0


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    # Expanding 2^(n + 1000) makes 2^1000, so the constant part of the exponent is what matters.
    size = abs(exponent.as_independent(*exponent.free_symbols, as_Add=True)[0])
    if size.is_finite and size > 1:
        coefficient, rest = base.as_independent(*base.free_symbols, as_Add=False)
        if rest != 1 and size > MAX_EXPONENT:
            raise LimitError(f"an exponent is too large: the limit is {MAX_EXPONENT:,}")
        require_digits(sum(map(digits, sp.Mul.make_args(coefficient))) * size)
    return base**exponent


def exp(exponent: sp.Expr) -> sp.Expr:
    return power(sp.E, exponent)


def factorial(n: sp.Expr) -> sp.Expr:
    if n.is_number and n.is_positive and n.is_finite:
        require_digits(n * digits(n))
    return sp.factorial(n)


def binomial(n: sp.Expr, k: sp.Expr) -> sp.Expr:
    if n.is_Rational and k.is_Rational:
        factors = min(abs(k), abs(n - k)) if n.is_Integer and n >= 0 else abs(k) + (0 if k.is_Integer else abs(n))
        require_digits(factors * digits(abs(n) + abs(k) + 1))
    elif k.is_Integer and k > MAX_FACTORS:
        raise LimitError(f"a binomial coefficient is too large: the limit is {MAX_FACTORS:,} symbolic factors")
    return sp.binomial(n, k)


_GUARDED: dict[object, Callable[..., sp.Expr]] = {
    sp.Pow: power,
    sp.exp: exp,
    sp.factorial: factorial,
    sp.binomial: binomial,
}


def substitute(formula: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """Like `xreplace`, within the limits. What is undefined, such as min(1/0, 1), comes out as nan."""
    try:
        return _substitute(formula, values)
    except (ZeroDivisionError, TypeError, ValueError):  # SymPy's ways of refusing to compare or reduce a non-number
        return sp.nan


def _substitute(formula: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    if formula in values:
        return values[formula]
    parts = [_substitute(part, values) for part in formula.args]
    if all(new is old for new, old in zip(parts, formula.args, strict=True)):
        return formula
    return _GUARDED.get(formula.func, formula.func)(*parts)


def is_undefined(formula: sp.Basic) -> bool:
    """Whether a formula holds a division by zero, or a number that is not real."""
    if formula.has(sp.nan, sp.zoo, sp.I):
        return True
    return isinstance(formula, sp.Expr) and formula.is_extended_real is False
