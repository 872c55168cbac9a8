"""Whether linear inequalities have a solution, by Fourier–Motzkin elimination."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

MOST_INEQUALITIES = 400


@dataclass(frozen=True)
class Inequality:
    """Σ coefficient × monomial + constant >= 0, or > 0. Each monomial counts as a variable of its own."""

    terms: frozenset[tuple[sp.Expr, int]]
    constant: int
    strict: bool


def _lowest_terms(terms: dict[sp.Expr, int], constant: int, strict: bool) -> Inequality:
    terms = {monomial: coefficient for monomial, coefficient in terms.items() if coefficient}
    if terms and all(monomial.is_integer for monomial in terms):
        # Between integers, > 0 is >= 1, and the constant may be rounded down.
        divisor = math.gcd(*terms.values())
        constant, strict = (constant - strict) // divisor, False
    else:
        divisor = math.gcd(constant, *terms.values()) or 1
        constant //= divisor
    return Inequality(frozenset((monomial, c // divisor) for monomial, c in terms.items()), constant, strict)


@lru_cache(maxsize=20_000)
def above_zero(expression: sp.Expr, strict: bool) -> Inequality:
    terms = sp.expand_mul(expression).as_coefficients_dict()
    rational = {(m if c.is_Rational else m * c): (c if c.is_Rational else sp.S.One) for m, c in terms.items()}
    scale = math.lcm(*(coefficient.q for coefficient in rational.values()))
    whole = {monomial: int(coefficient * scale) for monomial, coefficient in rational.items()}
    constant = whole.pop(sp.S.One, 0)
    return _lowest_terms(whole, constant, strict)


@lru_cache(maxsize=20_000)
def cleared(expression: sp.Expr) -> sp.Expr:
    """The expression times its denominator if that is positive, so that 1 - λ/μ compares with μ - λ."""
    if not any(power.exp.is_negative for power in expression.atoms(sp.Pow)):
        return expression
    top, bottom = sp.fraction(sp.together(expression))
    return top if bottom.is_positive else expression


_place = lru_cache(maxsize=4096)(sp.default_sort_key)


def may_hold(inequalities: Iterable[Inequality]) -> bool:
    """False only if the inequalities contradict each other or the signs of their symbols."""
    return _may_hold(frozenset(inequalities))


@lru_cache(maxsize=20_000)
def _may_hold(system: frozenset[Inequality]) -> bool:
    monomials = sorted({monomial for row in system for monomial, _ in row.terms}, key=_place)
    system |= {above_zero(m, bool(m.is_positive)) for m in monomials if m.is_nonnegative}
    for monomial in monomials:
        rows = [(row, dict(row.terms).get(monomial, 0)) for row in system]
        system = frozenset(row for row, coefficient in rows if not coefficient)
        system |= {_combined(p, -b, q, a) for p, a in rows if a > 0 for q, b in rows if b < 0}
        if len(system) > MOST_INEQUALITIES:
            return True
    return all(row.constant > 0 or (row.constant == 0 and not row.strict) for row in system)


def _combined(first: Inequality, a: int, second: Inequality, b: int) -> Inequality:
    terms = {monomial: a * coefficient for monomial, coefficient in first.terms}
    for monomial, coefficient in second.terms:
        terms[monomial] = terms.get(monomial, 0) + b * coefficient
    return _lowest_terms(terms, a * first.constant + b * second.constant, first.strict or second.strict)
