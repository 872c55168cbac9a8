"""The law at a time as a Poisson mixture of the laws of a jump chain.

Nothing is subtracted, so even the least probability keeps its digits, and the terms left out are bounded.
"""

from __future__ import annotations

import itertools
import math

from flint import arb, ctx

from qsym import progress
from qsym.numeric.real import Real, add, ball
from qsym.numeric.transient.region import Generator

MOST_OPERATIONS = 40_000_000
_BETWEEN_CHECKS = 64

Vector = dict[int, Real]


def cost(generator: Generator, time: Real, bits: int) -> float:
    """About the count of multiplications."""
    mean = min(float(generator.fastest * ball(time)), 1e100)
    steps = mean + math.sqrt(2 * mean * bits) + bits / 4
    is_one_path = (
        len({tuple(row.values()) for row in generator.arcs if row}) == 1 and max(map(len, generator.arcs)) == 1
    )
    return steps * (len(generator.start) * 20 if is_one_path else generator.arc_count + len(generator.arcs))


def uniformised(generator: Generator, time: Real, bits: int, sure: int) -> list[Real] | None:
    """Each probability to within 2^-bits, or to `sure` bits of its own. None if that takes too long."""
    with ctx.workprec(sure + 32 + generator.halvings(time)):
        return _mixture(generator, time, bits, sure)


def _mixture(generator: Generator, time: Real, bits: int, sure: int) -> list[Real] | None:
    rate, rows = _jump_chain(generator)
    mean, tolerance = rate * ball(time), arb(2) ** -bits
    law, total = {i: ball(chance) for i, chance in generator.start.items()}, [arb(0)] * len(rows)
    weight, left, skipped, work = (-mean).exp(), arb(1), arb(0), 0
    for k in itertools.count(1):
        if weight < tolerance:
            skipped += weight
        else:
            for i, chance in law.items():
                total[i] += weight * chance
        left, weight = left - weight, weight * mean / k
        # Past the mean, the weights fall faster than a geometric series.
        if k > mean and (tail := weight / (1 - mean / (k + 1))) < tolerance:
            return [x + arb(0).union(skipped + tail) for x in total]
        before, law = law, _step(law, rows)
        if k % _BETWEEN_CHECKS == 0:
            progress.report(f"uniformising: step {k:,}")
            work += _BETWEEN_CHECKS * (5 + sum(len(rows[i]) for i in law))
            if k < mean and (drift := _drift(before, law, mean, sure)) is not None:
                return [x + left * drift * law.get(i, 0) + arb(0).union(skipped) for i, x in enumerate(total)]
            if work > MOST_OPERATIONS:
                break
    return None


def _jump_chain(generator: Generator) -> tuple[Real, list[list[tuple[int, Real]]]]:
    """The rate of a clock that no state outruns, and the chances of each move at one of its ticks."""
    totals = [add(*row.values()) for row in generator.arcs]
    # An exact rate leaves the fastest states no chance to stay, which keeps the law of a counting process narrow.
    rate = max(totals) if generator.is_rational else generator.fastest
    rows = [[(j, ball(x) / ball(rate)) for j, x in row.items()] for row in generator.arcs]
    for i, total in enumerate(totals):
        if not generator.is_rational:
            rows[i].append((i, 1 - ball(total) / rate))
        elif total != rate:
            rows[i].append((i, ball(1 - total / rate)))
    return ball(rate), rows


def _step(law: Vector, rows: list[list[tuple[int, Real]]]) -> Vector:
    after: Vector = {}
    for i, chance in law.items():
        for j, share in rows[i]:
            after[j] = after[j] + chance * share if j in after else chance * share
    return after


def _drift(before: Vector, after: Vector, mean: Real, sure: int) -> Real | None:
    """A factor near 1 that bounds all further change, if the law has settled.

    Where one step changes no probability by more than a factor 1 ± d, no later step does, since steps keep order.
    The mean of (1 + d)^k over the Poisson count of steps is exp(d mean).
    """
    allowed = arb(2) ** -sure / mean
    if before.keys() != after.keys() or not all(abs(after[i] - x) < allowed * x for i, x in before.items()):
        return None
    return 1 + arb(0, 4) * arb(2) ** -sure
