"""From SymPy's expressions to FLINT's polynomials, and back."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from functools import cache, cmp_to_key
from typing import TypeAlias

import sympy as sp
from flint import fmpq, fmpz_mpoly_ctx

from qsym.algebra.arithmetic import Element, gcd, power, times

Quotient: TypeAlias = tuple[Element, Element]


class Polynomials:
    """A ring for some expressions. Whatever is no rational function of symbols, such as exp(-a), is a variable."""

    def __init__(self, expressions: Sequence[sp.Expr]) -> None:
        found = {generator for expression in expressions for generator in self._generators(expression)}
        self.generators = tuple(sorted(found, key=sp.default_sort_key))
        self.context = fmpz_mpoly_ctx.get(("x", max(len(found), 1)), "lex")
        self.one = self.context.constant(1)

    @classmethod
    def _generators(cls, expression: sp.Expr) -> Iterator[sp.Expr]:
        if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
            for part in expression.args:
                yield from cls._generators(part)
        elif not expression.is_Number:
            yield expression

    def ratio(self, expression: sp.Expr) -> Quotient:
        """The numerator and the denominator."""
        if expression.is_Number:
            number = sp.Rational(expression)
            return self.one * number.p, self.one * number.q
        if expression.is_Pow and expression.exp.is_Integer:
            above, below = (power(part, abs(int(expression.exp))) for part in self.ratio(expression.base))
            return (above, below) if expression.exp > 0 else (below, above)
        if not (expression.is_Add or expression.is_Mul):
            return self.context.gen(self.generators.index(expression)), self.one
        above, below = self.ratio(expression.args[0])
        for a, b in map(self.ratio, expression.args[1:]):
            above, below = times(above, b) + times(a, below) if expression.is_Add else times(above, a), times(below, b)
        common = gcd(above, below)
        return above / common, below / common

    def is_negative(self, polynomial: Element, positive: Sequence[sp.Expr]) -> bool:
        """The sign of a polynomial that keeps one sign wherever the given expressions are all positive."""
        if all(x.is_positive for x in self.generators) and min(polynomial.coeffs()) > 0:
            return False
        doubtful = [expression for expression in positive if not expression.is_positive]
        symbols = sorted(sp.Tuple(*self.generators).free_symbols, key=sp.default_sort_key)
        chance = random.Random(0)
        for _ in range(500):
            point = {
                symbol: sp.Rational(chance.randint(1, 2 ** chance.randint(1, 12)), 1 if symbol.is_integer else 67)
                for symbol in symbols
            }
            if all(expression.xreplace(point).is_positive for expression in doubtful):
                values = [generator.xreplace(point).evalf(200) for generator in self.generators]
                if all(value.is_Number for value in values):
                    numbers = [fmpq(value.p, value.q) for value in map(_simple_fraction, values)]
                    terms = (c * math.prod(map(pow, numbers, map(int, powers))) for powers, c in polynomial.terms())
                    return bool(sum(terms) < 0)
        return bool(polynomial.leading_coefficient() < 0)


def written_out(polynomials: Sequence[Element], generators: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The polynomials as SymPy's expressions."""
    if are_independent(generators):
        return assembled(polynomials, generators)
    return [sp.Add(*(sp.Mul(*factors) for factors in terms)) for terms in _factors(polynomials, generators)]


def _factors(polynomials: Sequence[Element], generators: Sequence[sp.Expr]) -> list[list[list[sp.Expr]]]:
    """For each polynomial, the factors of each term."""
    raised = cache(lambda position, exponent: generators[position] ** int(exponent))
    return [
        [
            [sp.Integer(int(c))] * (c != 1) + [raised(at, e) for at, e in enumerate(powers) if e]
            for powers, c in polynomial.terms()
        ]
        for polynomial in polynomials
    ]


def are_independent(generators: Sequence[sp.Expr]) -> bool:
    return len({generator for generator in generators if generator.is_Symbol}) == len(generators)


def _simple_fraction(number: sp.Expr) -> sp.Rational:
    return sp.Rational(number).limit_denominator(10**30)


def assembled(polynomials: Sequence[Element], symbols: Sequence[sp.Expr]) -> list[sp.Expr]:
    """What Add and Mul would make of polynomials in distinct symbols, without their slow search for like terms."""
    sums = _factors(polynomials, symbols)
    canonical = cmp_to_key(sp.Basic.compare)
    leaves = {factor for terms in sums for factors in terms for factor in factors}
    ordered = sorted((leaf for leaf in leaves if leaf.is_Integer), key=int)
    ordered += sorted((leaf for leaf in leaves if not leaf.is_Integer), key=canonical)
    place = {leaf: position for position, leaf in enumerate(ordered)}
    rank = {leaf: position for position, leaf in enumerate(sorted(ordered, key=canonical))}

    def assemble(terms: list[list[sp.Expr]]) -> sp.Expr:
        products = [sorted(factors, key=place.__getitem__) for factors in terms if len(factors) > 1]
        products.sort(key=lambda factors: (len(factors), [rank[factor] for factor in factors]))
        simple = sp.Add(*(sp.Mul(*factors) for factors in terms if len(factors) <= 1))
        head = sp.Add.make_args(simple) if simple != 0 else ()
        return sp.Add._from_args([*head, *(sp.Mul._from_args(factors, True) for factors in products)], True)

    return [assemble(terms) for terms in sums]
