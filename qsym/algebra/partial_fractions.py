"""Rational functions of one variable, factorised and split over the field of the other symbols.

The results hold where no denominator in them is zero: `divisors` names what to ask about.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from qsym.algebra.normal import NormalForm
from qsym.algebra.ratio import Ratio


@dataclass(frozen=True)
class Fraction:
    """numerator / factor^power. The factor is monic and irreducible, and the numerator is of lower degree."""

    numerator: sp.Expr
    factor: sp.Expr
    power: int = 1

    @property
    def value(self) -> sp.Expr:
        return self.numerator / self.factor**self.power


class _Ring:
    """Polynomials in one variable, each held as a Ratio whose denominator is free of it."""

    def __init__(self, variable: sp.Symbol) -> None:
        self.form = NormalForm()
        self.x = self.form.index(variable)

    def monic(self, polynomial: Ratio) -> Ratio:
        return polynomial / polynomial.coefficients(self.x)[-1]

    def factors(self, polynomial: Ratio) -> list[tuple[Ratio, int]]:
        found = [(self.monic(factor), power) for factor, power in polynomial.factors()[1] if factor.degree(self.x) > 0]
        return sorted(found, key=lambda f: (f[0].degree(self.x), len(f[0]), sp.default_sort_key(self.written(f[0]))))

    def divided(self, polynomial: Ratio, divisor: Ratio) -> tuple[Ratio, Ratio]:
        rest = polynomial.remainder(divisor, self.x)
        return (polynomial - rest) / divisor, rest

    def quotient_modulo(self, top: Ratio, bottom: Ratio, modulus: Ratio) -> Ratio:
        """top / bottom modulo a polynomial that is coprime to bottom, by Euclid's algorithm."""
        old, new = (modulus, Ratio.number(0)), (bottom.remainder(modulus, self.x), Ratio.number(1))
        while new[0].degree(self.x) > 0:
            times, rest = self.divided(old[0], new[0])
            old, new = new, (rest, old[1] - times * new[1])
        return (top.remainder(modulus, self.x) * new[1]).remainder(modulus, self.x) / new[0]

    def derivative(self, polynomial: Ratio) -> Ratio:
        return Ratio(polynomial.top.derivative(self.x), polynomial.bottom)

    def written(self, polynomial: Ratio) -> sp.Expr:
        variable = self.form.atoms[self.x]
        return sp.Add(*(self.form.expression(c) * variable**k for k, c in enumerate(polynomial.coefficients(self.x))))


def coefficients(polynomial: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """Lowest first, each in lowest terms."""
    ring = _Ring(variable)
    return [ring.form.expression(c) for c in ring.form(polynomial).coefficients(ring.x)]


def poles(function: sp.Expr, variable: sp.Symbol) -> list[tuple[sp.Expr, int]]:
    """The monic irreducible factors of the denominator in lowest terms, with their powers, by rising degree."""
    ring = _Ring(variable)
    return [(ring.written(factor), power) for factor, power in ring.factors(ring.form(function).denominator)]


def partial_fractions(function: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, list[Fraction]]:
    """The polynomial part, and the fractions that make up the rest."""
    ring = _Ring(variable)
    value = ring.form(function)
    whole, top = ring.divided(value.numerator, value.denominator)
    fractions: list[Fraction] = []
    for factor, highest in ring.factors(value.denominator):
        modulus = factor**highest
        share = ring.quotient_modulo(top, value.denominator / modulus, modulus)
        digits = []
        for power in range(highest, 0, -1):
            share, digit = ring.divided(share, factor)
            digits += [Fraction(ring.written(digit), ring.written(factor), power)] if digit else []
        fractions += reversed(digits)
    return ring.written(whole), fractions


def as_derivatives(fraction: Fraction, variable: sp.Symbol) -> list[Fraction]:
    """Fractions f_0, f_1, ... over the factor's first power, with fraction = Σ (-d/dx)^k f_k: Hermite's reduction."""
    ring = _Ring(variable)
    factor, tops = ring.form(fraction.factor), [ring.form(fraction.numerator)]
    slope, zero = ring.derivative(factor), Ratio.number(0)
    for power in range(fraction.power - 1, 0, -1):
        # With top = a q + b q', top/q^(m+1) is (a + b'/m)/q^m less the derivative of b/(m q^m).
        shares = [ring.quotient_modulo(top, slope, factor) for top in tops]
        kept = [(top - b * slope) / factor + ring.derivative(b) / power for top, b in zip(tops, shares, strict=True)]
        tops = [a + b / power for a, b in zip([*kept, zero], [zero, *shares], strict=True)]
    return [Fraction(ring.written(top), fraction.factor) for top in tops]


def discriminant(polynomial: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """Zero exactly where a root is repeated."""
    ring = _Ring(variable)
    value = ring.form(polynomial)
    scale = value.denominator ** (2 * value.degree(ring.x) - 2)
    return ring.form.expression(Ratio(value.top.discriminant(ring.x)) / scale)


def divisors(values: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The irreducible polynomials by which the values divide."""
    form = NormalForm()
    bottoms = dict.fromkeys(form(value).denominator for value in values)
    return list(dict.fromkeys(form.expression(factor) for bottom in bottoms for factor, _ in bottom.factors()[1]))


def square_part(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(a, b) with value = a² b, and no square of a polynomial left in b."""
    form = NormalForm()
    (above, below), factors = form(value).factors()
    root, rest = sp.sqrt(sp.Rational(abs(above), below)).as_coeff_Mul()
    outside = sp.Mul(root, *(form.expression(factor) ** (power // 2) for factor, power in factors))
    inside = math.prod((factor for factor, power in factors if power % 2), start=form(rest**2 * sp.sign(above)))
    return outside, form.expression(inside)
