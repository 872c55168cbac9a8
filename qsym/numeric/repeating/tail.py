"""Sums over a sequence with a rational generating function.

Such a sequence is in the end a linear function of x^k modulo a polynomial. So a far term is a fast power, and a series
of terms is a geometric series, both in the ring of remainders.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

from flint import acb_poly, arb, arb_mat, arb_poly, fmpq, fmpq_mat, fmpq_poly

from qsym.numeric.real import Real, is_zero
from qsym.numeric.repeating.kernel import Polynomial, PrecisionError


class Tail:
    """The coefficients of numerator / denominator. From number `settled` on they obey the recurrence."""

    def __init__(self, numerator: Polynomial, denominator: Polynomial) -> None:
        self.is_exact = isinstance(denominator, fmpq_poly)
        if self.is_exact:
            common = numerator.gcd(denominator)
            numerator, denominator = numerator // common, denominator // common
        self.numerator, self.denominator = numerator * (1 / denominator[0]), denominator * (1 / denominator[0])
        self._kind = type(denominator)
        self._recurrence = [c / denominator[0] for c in denominator.coeffs()[1:]]
        self.order = len(self._recurrence)
        self.settled = max(0, numerator.degree() - self.order + 1)
        self._modulus = self._kind([*reversed(self._recurrence), 1])
        self._terms: list[Real] = []
        self._series: dict[tuple[str, int], list[Polynomial]] = {}

    @cached_property
    def in_balls(self) -> Tail:
        if not self.is_exact:
            return self
        return Tail(arb_poly(self.numerator), arb_poly(self.denominator))

    @cached_property
    def decay(self) -> Any:
        """The limit of the ratio of neighbours, or of their geometric mean if they alternate."""
        if self.is_exact:
            sizes = [abs(root) for root, _ in self._modulus.complex_roots()]
        else:
            try:
                sizes = [abs(root) for root in acb_poly(self._modulus).roots(tol=2.0**-100)]
            except ValueError:
                raise PrecisionError from None
        largest = arb(0)
        for size in sizes:
            largest = largest.max(size)
        return largest

    def total(self, z: Real) -> Real:
        return self.numerator(z) / self.denominator(z)

    def term(self, k: int) -> Real:
        if k > len(self._terms) + self.settled + 2 * self.order + 50:
            return self._value(self._power(k - self.settled))
        terms = self._terms
        for i in range(len(terms), k + 1):
            earlier = zip(self._recurrence, reversed(terms), strict=False)
            terms.append(self.numerator[i] - sum(c * term for c, term in earlier if not is_zero(c)))
        return terms[k]

    def series(self, first: int, period: int, base: Real, differences: list[Real]) -> Real:
        """Σ f(i) base^i term(first + period i), for the polynomial f with these differences at 0."""
        if not self.order:
            return fmpq(0)
        sums = self._series.setdefault((str(base), period), [])
        if len(sums) < len(differences):
            y = self._power(period) * base
            inverse = self._inverse(1 - y)
            sums[:] = [inverse]
            while len(sums) < len(differences):  # Σ binom(i, k) y^i = y^k / (1 - y)^(k+1)
                sums.append(sums[-1] * y % self._modulus * inverse % self._modulus)
        whole = sum((part * weight for part, weight in zip(sums, differences, strict=False)), self._kind([]))
        return self._value(whole * self._power(first - self.settled) % self._modulus)

    def _value(self, remainder: Polynomial) -> Real:
        return sum((c * self.term(self.settled + j) for j, c in enumerate(remainder.coeffs())), fmpq(0))

    def _power(self, exponent: int) -> Polynomial:
        result = self._kind([1]) % self._modulus
        for bit in bin(exponent)[2:]:
            result = (result * result).left_shift(int(bit)) % self._modulus
        return result

    def _inverse(self, element: Polynomial) -> Polynomial:
        if element.degree() == 1:  # the modulus is a multiple of it, plus a number
            multiple, rest = divmod(self._modulus, element)
            return multiple * (-1 / rest[0])
        columns = [element % self._modulus]
        while len(columns) < self.order:
            columns.append(columns[-1].left_shift(1) % self._modulus)
        matrix: Any = fmpq_mat if self.is_exact else arb_mat
        times = matrix([[column[i] for column in columns] for i in range(self.order)])
        try:
            return self._kind(times.solve(matrix([[int(i == 0)] for i in range(self.order)])).entries())
        except ZeroDivisionError:
            raise PrecisionError from None
