"""Closed forms of products: powers, factorials and binomial coefficients."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from qsym.algebra.affine import as_line
from qsym.algebra.facts import Facts
from qsym.algebra.series import polynomial_sum
from qsym.algebra.span import Span


@dataclass(frozen=True)
class Unrolled:
    """A product of m factors, as constant^m × rest."""

    constant: sp.Expr
    rest: sp.Expr


def unrolled(factor: sp.Expr, span: Span, facts: Facts) -> Unrolled | None:
    """The product of positive factors over the span; None where it has no closed form."""
    i, low, high = span
    form, inside = facts.normal_form(), facts.given(*span.conditions)
    (above, below), irreducible = form(factor).factors()
    constant, rest, shifts = sp.Rational(above, below), sp.S.One, {}
    for part, power in irreducible:
        written = form.expression(part)
        if inside.is_positive(-written):
            written, constant = -written, constant * (-1) ** abs(power)
        root, exponent = written.as_base_exp()
        if i not in written.free_symbols:
            constant *= written**power
        elif i not in root.free_symbols and exponent.is_polynomial(i):
            rest *= root ** sp.factor(power * polynomial_sum(exponent, span))
        elif root == i and exponent.is_Rational:
            rest *= (sp.factorial(high) / sp.factorial(low - 1)) ** (exponent * power)
        elif line := as_line(written, i):
            slope, offset = line
            shift = sp.expand(offset / slope)
            if facts.is_positive(slope):
                constant, shifts[shift] = constant * slope**power, power
            elif shift.is_integer:
                constant *= (-slope) ** power
                rest *= (sp.factorial(-shift - low) / sp.factorial(-shift - high - 1)) ** power
            else:
                return None
        else:
            return None
    for shift, power in shifts.items():
        if shift.is_integer:
            rest *= (sp.factorial(high + shift) / sp.factorial(low - 1 + shift)) ** power
        elif power > 0:
            count = high - low + 1
            rest *= (sp.binomial(high + shift, count) * sp.factorial(count)) ** power
        else:
            return None
    return Unrolled(constant, rest)
