"""The steady state of a finite chain, from its graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

import sympy as sp
from flint import arb, fmpq

from qsym import progress
from qsym.algebra.compiled import compiled
from qsym.algebra.kernel import elimination_order, integer_null_vector
from qsym.errors import LimitError
from qsym.models.chain import Chain
from qsym.models.classes import recurrent_class
from qsym.models.explore import explore
from qsym.numeric.real import Real, add, ball, divide, multiply, real


class FiniteLaw:
    """Transient states are left out: their probability is 0."""

    def __init__(self, chain: Chain) -> None:
        graph = explore(chain)
        position = {member: i for i, member in enumerate(recurrent_class(chain, graph))}
        self.variables = chain.variables
        self.states = [graph.states[member] for member in position]
        self.weights = _weights([{position[j]: real(rate) for j, rate in graph.arcs[i].items()} for i in position])
        self.total = sum(self.weights)

    def mean(self, function: sp.Expr) -> Real:
        value = compiled(function, self.variables)
        weight_of: dict[Real, Real] = {}
        for state, weight in zip(self.states, self.weights, strict=True):
            key = value(state)
            weight_of[key] = weight_of.get(key, 0) + weight
        for key in weight_of:
            if isinstance(key, sp.Basic) and not key.is_real:
                raise ZeroDivisionError
        terms = (multiply(key if isinstance(key, sp.Basic) else fmpq(key), w) for key, w in weight_of.items())
        return divide(add(*terms), self.total)


def _weights(arcs: Sequence[Mapping[int, Real]]) -> list[Real]:
    if all(isinstance(rate, fmpq) for row in arcs for rate in row.values()):
        with suppress(LimitError):
            return [fmpq(weight) for weight in integer_null_vector(arcs)]
    return _without_subtraction(arcs)


def _without_subtraction(arcs: Sequence[Mapping[int, Real]]) -> list[Real]:
    """Grassmann, Taksar and Heyman's elimination. Nothing is subtracted, so even the least weight keeps its digits."""
    order = elimination_order(arcs)
    balls = {rate: ball(rate) for rate in {rate for row in arcs for rate in row.values()}}
    rows = [{j: balls[rate].mid() for j, rate in row.items()} for row in arcs]
    inflows: list[tuple[int, dict[int, Real]]] = []
    for k, around in order:
        progress.report(f"eliminating state {len(inflows) + 1:,} of {len(rows):,}")
        outflow = sum(rows[k].values())
        inflow = {i: (rows[i].pop(k) / outflow).mid() for i in around if k in rows[i]}
        onward = [(j, rate.mid()) for j, rate in rows[k].items()]
        for i, share in inflow.items():
            row = rows[i]
            for j, rate in onward:
                row[j] = row.get(j, 0) + share * rate
            row.pop(i, None)
        inflows.append((k, inflow))
        rows[k] = {}
    weights = [arb(1)] * len(rows)
    for k, inflow in reversed(inflows):
        weights[k] = sum((weights[i] * share for i, share in inflow.items()), arb(0)).mid()
    # Balls would swell at each step, so only their middles were kept. The error is of the order of n^3 roundings.
    rounding = max((rate.rad() / rate.mid()).upper() for rate in [*balls.values(), 1 / arb(3)])
    error = 1 + arb(0, 1) * rounding * 100 * len(rows) ** 3
    return [weight * error for weight in weights]
