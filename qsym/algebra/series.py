"""The series that have a name, known by the ratio of their terms, and the lowering of a polynomial weight."""

from __future__ import annotations

import math
from dataclasses import dataclass

import sympy as sp

from qsym.algebra.facts import Facts
from qsym.algebra.normal import NormalForm
from qsym.algebra.ratio import Ratio
from qsym.algebra.span import Span
from qsym.algebra.terms import in_powers, step_ratio, value_at


@dataclass(frozen=True)
class Series:
    """The sum of a kernel from `first` to `last` is `value`, if it converges."""

    name: str
    first: sp.Expr
    last: sp.Expr
    value: sp.Expr


def named_series(kernel: sp.Expr, n: sp.Symbol, facts: Facts) -> Series | None:
    form = facts.normal_form()
    polynomials = in_powers(form, step_ratio(form, kernel, n), n)
    if polynomials is None or len(polynomials[0]) > 2 or len(polynomials[1]) != 2:
        return None
    top, bottom = polynomials
    x, below = form.expression(top[-1] / bottom[1]), form.expression(bottom[0] / bottom[1])
    if not below.is_Integer:
        return None
    first = 1 - below
    if len(top) == 1:
        return Series("exponential series", first, sp.oo, value_at(kernel, n, first) * sp.exp(x))
    r = sp.expand(form.expression(top[0] / top[1]) + first)
    if r == 0:
        return Series("logarithmic series", first + 1, sp.oo, -kernel.subs(n, first + 1) * sp.log(1 - x) / x)
    value = value_at(kernel, n, first) * (1 - x) ** -r
    if value.has(sp.zoo, sp.nan) or value == 0:
        return None
    if r.is_integer and facts.holds(r <= 0):
        return Series("binomial theorem", first, first - r, value)
    return Series("binomial series", first, sp.oo, value) if facts.is_positive(1 - x) else None


def lowered(weight: Ratio, kernel: sp.Expr, n: sp.Symbol, form: NormalForm, facts: Facts) -> tuple[list[Ratio], Ratio]:
    """Write weight(n) t(n) = rest(n) t(n) + g(n+1) t(n+1) - g(n) t(n), with `rest` of as low a degree as can be.

    Returns the coefficients of the polynomial `rest`, and g. If t(n+1)/t(n) = A(n)/B(n), then g = n^k B(n-1) takes
    away (A(n) (n+1)^k - B(n-1) n^k) t(n).
    """
    i, x, g = form.index(n), form(n), Ratio.number(0)
    ratio = step_ratio(form, kernel, n)
    if in_powers(form, ratio, n) is None:
        return weight.coefficients(i), g
    above, below = ratio.numerator, ratio.denominator.substitute(i, x - 1)
    for k in range(weight.degree(i) + 1, -1, -1):
        difference = above * (x + 1) ** k - below * x**k
        degree, lead = difference.degree(i), difference.coefficients(i)[-1]
        if difference and degree <= weight.degree(i) and facts.is_nonzero(form.expression(lead)):
            share = weight.coefficients(i)[degree] / lead
            weight, g = weight - share * difference, g + share * below * x**k
    return weight.coefficients(i), g


def falling(x: sp.Expr, count: int) -> sp.Expr:
    """x (x-1) ... (x-count+1)."""
    return sp.Mul(*(x - i for i in range(count)))


def in_falling_powers(polynomial: sp.Expr, n: sp.Symbol, offset: sp.Expr = sp.S.Zero) -> dict[int, sp.Expr]:
    """The weights w with polynomial = Σ w[k] falling(n + offset, k), by Newton's differences."""
    values = [polynomial.subs(n, i - offset) for i in range(int(sp.degree(polynomial, n)) + 1)]
    weights = {
        k: sp.expand(sum((-1) ** (k - i) * math.comb(k, i) * values[i] for i in range(k + 1)) / sp.factorial(k))
        for k in range(len(values))
    }
    return {k: weight for k, weight in weights.items() if weight != 0}


def polynomial_sum(polynomial: sp.Expr, span: Span) -> sp.Expr:
    """The sum of a polynomial over a span: falling powers add up as ordinary powers integrate."""
    n, low, high = span
    weights = in_falling_powers(polynomial, n) if polynomial.has(n) else {0: polynomial}
    return sp.Add(*(w * (falling(high + 1, k + 1) - falling(low, k + 1)) / (k + 1) for k, w in weights.items()))
