"""A far term of a bounded sequence that obeys a linear recurrence, without the terms between."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import arb, ctx, fmpq, fmpz, fmpz_mod_poly_ctx, fmpz_poly

from qsym import progress
from qsym.errors import LimitError

_MERSENNE_EXPONENTS = (1279, 2281, 4423, 9689, 19937)
_MOST_BITS = 2**15


def shortest_recurrence(terms: Sequence[int]) -> Any:
    """The monic polynomial of an integer sequence, from twice as many terms as its order can be.

    It is found modulo a large prime, by Berlekamp and Massey's method, and then checked on the integers.
    """
    half = len(terms) // 2
    for exponent in _MERSENNE_EXPONENTS:
        prime = 2**exponent - 1
        found = fmpz_mod_poly_ctx(prime).minpoly([term % prime for term in terms])
        polynomial = fmpz_poly([(int(c) + prime // 2) % prime - prime // 2 for c in found.coeffs()])
        if polynomial.height_bits() < exponent - 32:
            product, order = fmpz_poly(polynomial.coeffs()[::-1]) * fmpz_poly(list(terms)), polynomial.degree()
            if order <= half and not any(product[order + k] for k in range(half)):
                return polynomial
    raise _too_long()


def far_term(terms: Sequence[int], scale: int, bound: int, index: int) -> Any:
    """s(index) as a ball, where s(k) = terms[k] / scale^k and no |s(k)| is above the bound.

    If x^index is r(x) modulo the recurrence's polynomial, then s(index) = Σ r_k s(k).
    """
    polynomial = shortest_recurrence(terms)
    order = polynomial.degree()
    if order == 0:
        return fmpq(0)
    bits = ctx.prec + index.bit_length() + 4 * order
    while bits <= _MOST_BITS:
        rest, error = _power(polynomial, scale, index, bits)
        if error.bit_length() < bits - ctx.prec:
            total = sum(rest[k] * terms[k] * fmpz(scale) ** (order - k) for k in range(order))
            return (arb(total) / arb(scale) ** order + arb(0, 1) * error * bound) / arb(2) ** bits
        bits *= 2
    raise _too_long()


def _power(polynomial: Any, scale: int, index: int, bits: int) -> tuple[Any, int]:
    """x^index modulo polynomial(scale x), in units of 2^-bits; and a bound on the sum of the coefficients' errors."""
    order, one = polynomial.degree(), fmpz(2) ** bits
    modulus = fmpz_poly([c * one // fmpz(scale) ** (order - k) for k, c in enumerate(polynomial.coeffs())])
    reciprocal = _reciprocal(_reversed(modulus, order + 1), order, bits)
    rest, error = fmpz_poly([one]), 0
    for place, digit in enumerate(bin(index)[2:], 1):
        progress.report(f"squaring {place} of {index.bit_length()}")
        square = _rounded(rest * rest, bits).left_shift(int(digit))
        quotient = _reversed(_rounded(_reversed(square, 2 * order).mul_low(reciprocal, order), bits), order)
        whole = square - _rounded(quotient * modulus, bits)
        # Any multiple of the modulus may be taken off, so a poor quotient only shows as terms that have to be dropped.
        rest, dropped = whole.truncate(order), _norm(whole.right_shift(order))
        error = 2 * error + (error**2 >> bits) + dropped + (order + 1) * ((_norm(quotient) >> bits) + 6)
        if error >> bits:
            break
    return rest, error


def _reciprocal(series: Any, length: int, bits: int) -> Any:
    """By Newton's iteration, for a series that starts with 1."""
    one = fmpz(2) ** bits
    found, known = fmpz_poly([one]), 1
    while known < length:
        known = min(2 * known, length)
        found = _rounded(found.mul_low(2 * one - _rounded(series.mul_low(found, known), bits), known), bits)
    return found


def _rounded(polynomial: Any, bits: int) -> Any:
    return fmpz_poly([c >> bits for c in polynomial.coeffs()])


def _reversed(polynomial: Any, length: int) -> Any:
    return fmpz_poly([polynomial[k] for k in reversed(range(length))])


def _norm(polynomial: Any) -> int:
    return int(sum(map(abs, polynomial.coeffs())))


def _too_long() -> LimitError:
    return LimitError("so many steps of so large a chain need numbers longer than the limit: ask for fewer steps")
