"""Series, integrals, derivatives and limits by plain numerical means. Each result carries an estimate of its error."""

from __future__ import annotations

import math
from collections.abc import Callable

from flint import arb, fmpq

from qsym.checker.sampling.values import (
    ONE,
    ZERO,
    Form,
    NoValueError,
    Number,
    Value,
    blurred,
    magnitude,
    minus,
    plus,
    scaled,
)

MOST_TERMS = 6000
MOST_UNKNOWNS = 20
_STRETCH = 10  # terms that are looked at together, since single ones may vanish
_NEGLIGIBLE = arb("1e-22")

Function = Callable[[Number], Value]


def series(term: Function, first: int) -> Value:
    total: Value = ZERO
    peaks: list[Number] = []
    for start in range(first, first + MOST_TERMS, _STRETCH):
        peak = arb(0)
        for n in range(start, start + _STRETCH):
            value = term(fmpq(n))
            total, peak = plus(total, scaled(value, arb(1))), max(peak, magnitude(value))
        if type(total) is Form and len(total.terms) > MOST_UNKNOWNS:
            break
        peaks.append(peak)
        if peak <= _NEGLIGIBLE * max(peaks) and (max(peaks) > 0 or len(peaks) > 25):
            return blurred(total, 1000 * peak)
        if _is_hopeless(peaks):
            break
    raise NoValueError


def _is_hopeless(peaks: list[Number]) -> bool:
    """Whether the terms fall too slowly, with no sign of a factorial that will take over."""
    if len(peaks) < 20 or not min(peaks[-3:]) > 0:
        return False
    earlier, later = peaks[-2] / peaks[-3], peaks[-1] / peaks[-2]
    return bool(later > arb("0.92") and later > earlier * arb("0.98"))


def derivative(f: Function, x: Number, order: int) -> Value:
    step = fmpq(1, 2 ** (48 // (order + 1)))
    total: Value = ZERO
    for i in range(order + 1):
        weight = (-1) ** i * math.comb(order, i) / step**order
        total = plus(total, scaled(f(x + (fmpq(order, 2) - i) * step), weight))
    return blurred(total, (magnitude(total) + fmpq(1, 1000)) * step**2 * 1000)


def limit(f: Function, point: Number | None, side: int = 1) -> Value:
    """Towards infinity if there is no point."""
    nearness = (2**40, 2**41 + 1, 2**60) if point is None else (10**12, 10**13, 10**18)
    *far, near = (f(side * fmpq(n) if point is None else point + fmpq(side, n)) for n in nearness)
    change = max(magnitude(minus(value, near)) for value in far)
    if not change < (magnitude(near) + 1) * arb("1e-8"):
        raise NoValueError
    return blurred(near, 10 * change)


def integral(f: Function, low: Number | None, high: Number | None) -> Value:
    """By the double exponential rule. An end that is None is infinite."""
    if low is None:
        middle = ZERO if high is None else high
        mirrored = integral(lambda x: f(-x), -middle, None)
        return mirrored if high is not None else plus(mirrored, integral(f, middle, None))
    if high is not None and low == high:
        return ZERO

    def weighted(u: Number) -> Value:
        x, slope = (arb(u).sinh() * arb.pi() / 2).exp(), arb(u).cosh() * arb.pi() / 2
        if high is None:
            return scaled(f(low + x), x * slope)
        return scaled(f(low + (high - low) * x / (1 + x)), (high - low) * x / (1 + x) ** 2 * slope)

    reach, steps = 4, 32
    values = [weighted(fmpq(i, steps)) for i in range(-reach * steps, reach * steps + 1)]
    if any(type(value) is Form for value in values):
        raise NoValueError
    fine, coarse = sum(values, ZERO) / steps, sum(values[::2], ZERO) * 2 / steps
    error = magnitude(fine - coarse) + magnitude(values[0]) + magnitude(values[-1])
    if not error <= max(map(magnitude, values)) * arb("1e-7"):
        raise NoValueError
    return blurred(fine * ONE, 10 * error)
