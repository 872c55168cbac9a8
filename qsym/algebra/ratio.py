"""Rational functions in lowest terms, over FLINT's polynomials."""

from __future__ import annotations

from functools import cache, lru_cache
from typing import Any

import flint

Polynomial = Any  # flint.fmpz_mpoly, whose stubs are too narrow for mixed arithmetic


@cache
def _ring(size: int) -> Any:
    return flint.fmpz_mpoly_ctx.get(("x", size), "lex")


def _ring_with(generator: int) -> Any:
    return _ring(max(16, 1 << generator.bit_length()))


def _widened(polynomial: Polynomial, ring: Any) -> Polynomial:
    return polynomial if polynomial.context() is ring else polynomial.project_to_context(ring)


class Ratio:
    """A quotient of polynomials in numbered generators. The ring grows as generators are taken."""

    __slots__ = ("_generators", "_hash", "bottom", "top")

    def __init__(self, top: Polynomial, bottom: Polynomial | None = None) -> None:
        if bottom is None:
            bottom = top.context().constant(1)
        elif bottom.is_zero():
            raise ZeroDivisionError
        elif not bottom.is_one():
            common = top.gcd(bottom) if bottom.leading_coefficient() > 0 else -top.gcd(bottom)
            if not common.is_one():
                top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom
        self._hash: int | None = None
        self._generators: list[int] | None = None

    @staticmethod
    @lru_cache(maxsize=256)
    def number(numerator: int, denominator: int = 1) -> Ratio:
        ring = _ring_with(0)
        return Ratio(ring.constant(numerator), ring.constant(denominator))

    @staticmethod
    def generator(index: int) -> Ratio:
        return Ratio(_ring_with(index).gen(index))

    def _beside(self, other: Ratio | int) -> list[Polynomial]:
        other = Ratio.number(other) if isinstance(other, int) else other
        if self.top.context() is other.top.context():
            return [self.top, self.bottom, other.top, other.bottom]
        ring = max(self.top.context(), other.top.context(), key=lambda ring: ring.nvars())
        return [_widened(part, ring) for part in (self.top, self.bottom, other.top, other.bottom)]

    def __add__(self, other: Ratio | int) -> Ratio:
        a, b, c, d = self._beside(other)
        return Ratio(a + c, b) if b == d else Ratio(a * d + c * b, b * d)

    def __neg__(self) -> Ratio:
        return self * -1

    def __sub__(self, other: Ratio | int) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio | int) -> Ratio:
        a, b, c, d = self._beside(other)
        return Ratio(a * c, b * d)

    def __truediv__(self, other: Ratio | int) -> Ratio:
        a, b, c, d = self._beside(other)
        return Ratio(a * d, b * c)

    def __pow__(self, exponent: int) -> Ratio:
        top, bottom = (self.top, self.bottom) if exponent >= 0 else (self.bottom, self.top)
        return Ratio(top ** abs(exponent), bottom ** abs(exponent))

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Ratio | int):
            return NotImplemented
        a, b, c, d = self._beside(other)
        return bool(a == c and b == d)

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash((str(self.top), str(self.bottom)))
        return self._hash

    def __len__(self) -> int:
        return len(self.top) + len(self.bottom)

    @property
    def numerator(self) -> Ratio:
        return self if self.bottom.is_one() else Ratio(self.top)

    @property
    def denominator(self) -> Ratio:
        return Ratio(self.bottom)

    @property
    def generators(self) -> list[int]:
        if self._generators is None:
            degrees = zip(self.top.degrees(), self.bottom.degrees(), strict=True)
            self._generators = [i for i, (above, below) in enumerate(degrees) if above > 0 or below > 0]
        return self._generators

    def degree(self, generator: int) -> int:
        """The degree of the numerator."""
        degrees = self.top.degrees()
        return int(degrees[generator]) if generator < len(degrees) else min(0, int(degrees[0]))

    def terms(self) -> list[tuple[dict[int, int], int]]:
        """The numerator's terms, as (generator -> power, coefficient)."""
        return [
            ({i: int(power) for i, power in enumerate(powers) if power}, int(coefficient))
            for powers, coefficient in self.top.terms()
        ]

    def coefficients(self, generator: int) -> list[Ratio]:
        """The numerator's coefficients in one generator, lowest first, each over the denominator."""
        if self.degree(generator) <= 0:
            return [self]
        groups: list[dict[tuple[int, ...], int]] = [{} for _ in range(self.degree(generator) + 1)]
        for powers, coefficient in self.top.terms():
            groups[powers[generator]][(*powers[:generator], 0, *powers[generator + 1 :])] = coefficient
        return [Ratio(self.top.context().from_dict(group), self.bottom) for group in groups]

    def substitute(self, generator: int, value: Ratio) -> Ratio:
        if generator not in self.generators:
            return self
        top, bottom, above, below = self._beside(value)
        degree = max(top.degrees()[generator], bottom.degrees()[generator])

        def cleared(polynomial: Polynomial) -> Polynomial:
            """The polynomial at above/below, times below to the degree."""
            total = polynomial.context().constant(0)
            for power, coefficient in enumerate(Ratio(polynomial).coefficients(generator)):
                if coefficient:
                    total += coefficient.top * above**power * below ** (degree - power)
            return total

        return Ratio(cleared(top), cleared(bottom))

    def remainder(self, divisor: Ratio, generator: int) -> Ratio:
        """What is left of the numerator on division in one generator, over the same denominator."""
        rest, lead = self.numerator, divisor.coefficients(generator)[-1]
        while (excess := rest.degree(generator) - divisor.degree(generator)) >= 0 and rest:
            rest -= divisor * rest.coefficients(generator)[-1] / lead * Ratio.generator(generator) ** excess
        return rest / self.denominator

    def factors(self) -> tuple[tuple[int, int], list[tuple[Ratio, int]]]:
        """The numeric content as (numerator, denominator), and the irreducible factors with signed powers."""
        (above, tops), (below, bottoms) = _factored(self.numerator), _factored(self.denominator)
        return (above, below), tops + [(factor, -power) for factor, power in bottoms]


@lru_cache(maxsize=4096)
def _factored(value: Ratio) -> tuple[int, list[tuple[Ratio, int]]]:
    polynomial = value.top
    if len(polynomial) == 1:
        ((powers, coefficient),) = value.terms()
        return coefficient, [(Ratio.generator(i), power) for i, power in powers.items()]
    # Over the rationals, since the integer version fails to sort factors with large coefficients.
    ring = polynomial.context()
    content, factors = flint.fmpq_mpoly_ctx.get(ring.names(), "lex").from_dict(polynomial.to_dict()).factor()
    whole = [(ring.from_dict({powers: c.p for powers, c in factor.terms()}), power) for factor, power in factors]
    return int(content), [(Ratio(factor), int(power)) for factor, power in whole]
