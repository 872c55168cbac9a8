"""The law at a time by inverting its Laplace transform along a parabola round the negative real axis.

The work depends on neither the time nor the rates, so this serves large stiff chains. It needs real eigenvalues.
The nodes are those of Weideman and Trefethen, and the error is estimated from two rules of different lengths.
"""

from __future__ import annotations

from flint import acb, arb, ctx

from qsym import progress
from qsym.algebra.kernel import elimination_order
from qsym.models.classes import classify
from qsym.models.graph import Graph
from qsym.numeric.real import Real, ball
from qsym.numeric.transient.region import Generator

_BITS_PER_NODE = 3

Order = list[tuple[int, set[int]]]


def cost(generator: Generator, bits: int) -> float:
    """In the same units as the other routes; infinite where the eigenvalues are not known to be real."""
    if not _has_real_eigenvalues(generator):
        return float("inf")
    per_node = sum((len(around) + 1) ** 2 for _, around in _order(generator))
    return float(15 * per_node * _nodes(bits) * max(1, bits / 400) ** 1.5)


def inverted(generator: Generator, time: Real, bits: int) -> list[Real] | None:
    """Each probability to within about 2^-bits. None if the rules disagree, as they do where the chain drifts far."""
    order, nodes = _order(generator), _nodes(bits)
    rough, fine = (_trapezoid(generator, order, time, count) for count in (nodes, nodes + nodes // 5))
    error = max(abs(x - y).upper() for x, y in zip(fine, rough, strict=True)) + arb(2) ** -bits
    error = max(error, abs(sum(fine, arb(-1))).upper() / len(fine))
    return [x + arb(0, 1) * error for x in fine] if error < arb(2) ** -(bits // 2) else None


def _order(generator: Generator) -> Order:
    """Every state, with its neighbours when its turn comes. A steady state leaves one standing; here that goes too."""
    order = elimination_order(generator.arcs)
    return order + [(k, set()) for k in set(range(len(generator.arcs))) - {k for k, _ in order}]


def _nodes(bits: int) -> int:
    return bits // _BITS_PER_NODE + 4


def _trapezoid(generator: Generator, order: Order, time: Real, nodes: int) -> list[Real]:
    lost = generator.halvings(time)  # a stiff system is ill-conditioned
    with ctx.workprec(4 * nodes + lost + 64):
        step, t = arb(3) / nodes, ball(time)
        scale = arb.pi() * nodes / (12 * t)
        arcs = [{j: ball(rate).mid() for j, rate in row.items()} for row in generator.arcs]
        start = [ball(generator.start.get(i, 0)).mid() for i in range(len(arcs))]
        total = [arb(0)] * len(arcs)
        for k in range(nodes + 1):
            progress.report(f"inverting the transform: node {k} of {nodes}")
            w = acb(1, k * step)
            s = scale * w**2
            weight = (2 if k else 1) * step * scale / arb.pi() * w * (s * t).exp()
            total = [x + (weight * y).real for x, y in zip(total, _transform(arcs, start, order, s), strict=True)]
        return [x.mid() for x in total]


def _transform(arcs: list[dict[int, Real]], start: list[Real], order: Order, s: Real) -> list[Real]:
    """The solution of x (s - Q) = start, by taking out one state at a time. Balls would swell, so middles are kept."""
    rows, sources = [dict(row) for row in arcs], list(start)
    pivots = [s + sum(row.values()) for row in arcs]
    solved = []
    for k, around in order:
        stay = (1 / pivots[k]).mid()
        own, inflow = (sources[k] * stay).mid(), {i: rows[i].pop(k) * stay for i in around if k in rows[i]}
        for j, rate in rows[k].items():
            sources[j] += own * rate
            for i, share in inflow.items():
                if i == j:
                    pivots[i] -= share * rate
                else:
                    rows[i][j] = (rows[i].get(j, 0) + share * rate).mid()
        solved.append((k, own, inflow))
    values = list(start)
    for k, own, inflow in reversed(solved):
        values[k] = sum((values[i] * share for i, share in inflow.items()), own).mid()
    return values


def _has_real_eigenvalues(generator: Generator) -> bool:
    """They are real if each communicating class is in detailed balance, for its block is then symmetric in effect."""
    graph = Graph(tuple((i,) for i in range(len(generator.arcs))), tuple(generator.arcs))
    return all(_is_reversible(generator.arcs, set(group.members)) for group in classify(graph))


def _is_reversible(arcs: list[dict[int, Real]], members: set[int]) -> bool:
    pending = [min(members)]
    weights = {pending[0]: arb(1)}
    for i in pending:
        for j in members.intersection(arcs[i]):
            if i not in arcs[j]:
                return False
            weight = weights[i] * ball(arcs[i][j]) / ball(arcs[j][i])
            if j not in weights:
                pending.append(j)
            if not weights.setdefault(j, weight).overlaps(weight):
                return False
    return True
