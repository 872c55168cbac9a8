"""The null vector of a matrix whose rows sum to zero, exactly, through FLINT.

The matrix is given by its arcs: for each row, the entries off the diagonal. Its graph is strongly connected.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import sympy as sp
from flint import fmpq, fmpz

from qsym import progress
from qsym.algebra.polynomials import Element, Polynomials, Quotient, written_out
from qsym.errors import LimitError
from qsym.limits import SECONDS

Points: TypeAlias = Sequence[tuple[int, ...]]  # where each row lies on a lattice: a hint, which may help or not
_Rows: TypeAlias = list[dict[int, Element]]
_Link: TypeAlias = tuple[int, Element, Element]  # another row, and its weight over this one's

MOST_WORK = 10**9  # roughly, products of two terms or of two machine words: some ten seconds
MOST_OPERATIONS = 5 * 10**7  # in one elimination, whatever its numbers
MOST_EXACT_OPERATIONS = 3 * 10**6
MOST_TERMS = 500_000  # in the whole answer
FEW_VARIABLES = 6


@dataclass(frozen=True)
class Weights:
    """Polynomials with integer coefficients and no common factor, positive where the arcs are."""

    polynomials: list[Element]
    generators: tuple[sp.Expr, ...]

    @property
    def total(self) -> Element:
        return sum(self.polynomials)

    def shares(self) -> list[Quotient]:
        """Each weight over the sum of all, in lowest terms."""
        total = self.total
        divisors = ((weight, weight.gcd(total)) for weight in self.polynomials)
        return [(weight, total) if common == 1 else (weight / common, total / common) for weight, common in divisors]


def null_vector(arcs: Sequence[Mapping[int, sp.Expr]]) -> list[sp.Expr]:
    """`null_weights`, as SymPy's expressions."""
    weights = null_weights(arcs)
    return written_out(weights.polynomials, weights.generators)


def null_weights(arcs: Sequence[Mapping[int, sp.Expr]], points: Points = ()) -> Weights:
    """The weights w with wQ = 0."""
    rates = list(dict.fromkeys(rate for row in arcs for rate in row.values()))
    ring = Polynomials(rates)
    if not ring.generators:
        numbers = {rate: fmpq(*map(int, sp.Rational(rate).as_numer_denom())) for rate in rates}
        integers = integer_null_vector([{j: numbers[rate] for j, rate in row.items()} for row in arcs], points)
        return Weights([ring.one * weight for weight in integers], ())
    ratios = {rate: ring.ratio(rate) for rate in rates}
    homogeneous = len(ring.generators) <= FEW_VARIABLES and _is_homogeneous(list(ratios.values()))
    if homogeneous:  # the unit of time is free, and FLINT is much quicker with one of a few variables less
        ratios = {rate: (above.subs({0: 1}), below.subs({0: 1})) for rate, (above, below) in ratios.items()}
    weights = _weights([{j: ratios[rate] for j, rate in row.items()} for row in arcs], ring.one, points)
    if sum(map(len, weights)) > MOST_TERMS:
        raise _too_large(len(arcs))
    if homogeneous:
        weights = ring.homogenised(weights)
    if ring.is_negative(min(weights, key=len), rates):
        weights = [-weight for weight in weights]
    return Weights(weights, ring.generators)


def integer_null_vector(arcs: Sequence[Mapping[int, fmpq]], points: Points = ()) -> list[fmpz]:
    """`null_weights` for arcs that are positive numbers."""
    return _weights([{j: (rate.p, rate.q) for j, rate in row.items()} for row in arcs], fmpz(1), points)


def is_null_vector(weights: Weights, arcs: Sequence[Mapping[int, sp.Expr]]) -> bool:
    """Whether the flow into each row equals the flow out of it, multiplied out in full."""
    rates = list(dict.fromkeys(rate for row in arcs for rate in row.values()))
    ring = Polynomials(rates)
    ratios = {rate: ring.ratio(rate) for rate in rates}
    scale = _lcm([below for _, below in ratios.values()], ring.one)
    cleared = {rate: above * (scale / below) for rate, (above, below) in ratios.items()}
    gains: list[Element] = [0] * len(arcs)
    for i, (weight, row) in enumerate(zip(weights.polynomials, arcs, strict=True)):
        for j, rate in row.items():
            flow = weight * cleared[rate]
            gains[i], gains[j] = gains[i] - flow, gains[j] + flow
    return weights.generators == ring.generators and weights.total != 0 and all(gain == 0 for gain in gains)


def is_strongly_connected(arcs: Sequence[Mapping[int, object]]) -> bool:
    backward: list[list[int]] = [[] for _ in arcs]
    for i, row in enumerate(arcs):
        for j in row:
            backward[j].append(i)
    for onward in (arcs, backward):
        reached, seen = [0], {0}
        for i in reached:
            for j in onward[i]:
                if j not in seen:
                    seen.add(j)
                    reached.append(j)
        if len(reached) < len(arcs):
            return False
    return True


def elimination_order(arcs: Sequence[Mapping[int, object]], most: int = MOST_OPERATIONS) -> list[tuple[int, set[int]]]:
    """Every row but one, with its neighbours when its turn comes. The row with the fewest goes first."""
    order, operations, limit = [], 0, SECONDS.scaled(most, "operations")
    for k, around in _by_least_degree(arcs):
        order.append((k, around))
        operations += len(around) ** 2
        if operations > most:
            limit.require(operations, f"solving for these {len(arcs):,} states takes too long")
    return order


def _by_least_degree(arcs: Sequence[Mapping[int, object]]) -> Iterator[tuple[int, set[int]]]:
    neighbours = [set(row) for row in arcs]
    for i, row in enumerate(arcs):
        for j in row:
            neighbours[j].add(i)
    waiting = [(len(around), k) for k, around in enumerate(neighbours)]
    heapq.heapify(waiting)
    while waiting:
        degree, k = heapq.heappop(waiting)
        around = neighbours[k]
        if degree and degree == len(around):
            neighbours[k] = set()
            for i in around:
                neighbours[i] |= around
                neighbours[i] -= {i, k}
                heapq.heappush(waiting, (len(neighbours[i]), i))
            yield k, around


def _weights(arcs: Sequence[Mapping[int, Quotient]], one: Element, points: Points) -> list[Element]:
    # Multiplying a row by a number divides its weight by that number.
    scales = [_lcm([below for _, below in row.values()], one) for row in arcs]
    rows = [
        {j: above if below == scale else above * (scale / below) for j, (above, below) in row.items()}
        for row, scale in zip(arcs, scales, strict=True)
    ]
    budget = _Budget(len(rows))
    weights = (
        _by_detailed_balance(rows, one, budget)
        or _by_partial_balance(rows, points, one, budget)
        or _by_elimination(rows, one, budget)
    )
    weights = [weight if scale is one else weight * scale for weight, scale in zip(weights, scales, strict=True)]
    common = weights[0] if len(weights) == 1 else weights[0].gcd(weights[-1])
    for weight in weights:
        if common != 1 and weight % common != 0:
            common = common.gcd(weight)
    return weights if common == 1 else [weight / common for weight in weights]


def _by_detailed_balance(rows: _Rows, one: Element, budget: _Budget) -> list[Element] | None:
    """The weights with w_i q_ij = w_j q_ji on every arc, if there are any."""
    if any(i not in rows[j] for i, row in enumerate(rows) for j in row):
        return None
    return _linked(lambda i: ((j, rate, rows[j][i]) for j, rate in rows[i].items()), len(rows), one, budget)


def _by_partial_balance(rows: _Rows, points: Points, one: Element, budget: _Budget) -> list[Element] | None:
    """The weights that balance each customer's moves while all the others stay put, if there are any.

    The arcs that leave the same customers in place make a small chain of their own. If one set of weights balances
    every such chain, it balances their sum. This finds the product form of a network with any routing.
    """
    cells: dict[tuple[int, ...], dict[int, dict[int, Element]]] = defaultdict(lambda: defaultdict(dict))
    for i, point in enumerate(points):
        for j, rate in rows[i].items():
            cells[tuple(map(min, point, points[j]))][i][j] = rate
    if len(cells) < 2 or any(j not in cell for cell in cells.values() for row in cell.values() for j in row):
        return None
    links: list[list[_Link]] = [[] for _ in rows]
    solved: dict[str, list[Element]] = {}  # most of the small chains are alike
    for cell in cells.values():
        place = {i: k for k, i in enumerate(cell)}
        small = [{place[j]: rate for j, rate in row.items()} for row in cell.values()]
        if (key := str(small)) not in solved:
            if not is_strongly_connected(small):
                return None
            solved[key] = _by_elimination(small, one, budget)
        (first, base), *others = zip(cell, solved[key], strict=True)
        for j, weight in others:
            links[first].append((j, weight, base))
            links[j].append((first, base, weight))
    return _linked(links.__getitem__, len(rows), one, budget)


def _linked(links: Callable[[int], Iterable[_Link]], count: int, one: Element, budget: _Budget) -> list[Element] | None:
    """The weights that have the given ratios, unless these contradict each other."""
    ratios, reached, done = {0: (one, one)}, [0], set()
    for i in reached:
        for j, up, down in (link for link in links(i) if link[0] not in done):
            budget.spend(up, ratios[i])
            above, below = ratios[i][0] * up, ratios[i][1] * down
            if j not in ratios:
                common = above.gcd(below)
                ratios[j] = above / common, below / common
                reached.append(j)
            elif above * ratios[j][1] != below * ratios[j][0]:
                return None
        done.add(i)
    common = _lcm([ratios[i][1] for i in reversed(reached)], one)
    budget.spend(common, [above for above, _ in ratios.values()])
    return [ratios[i][0] * (common / ratios[i][1]) for i in range(count)]


def _by_elimination(rows: _Rows, one: Element, budget: _Budget) -> list[Element]:
    """Remove the states one by one, sending the flow into each onward, and then put them back.

    This is Bareiss's elimination made sparse. The removed states form connected blocks, and a row is kept multiplied
    by the determinants of just the blocks that it touches. So every division is exact, and no gcd is needed.
    """
    determinants: dict[int, Element] = {}  # a block is named after the last state to join it
    touched: list[set[int]] = [set() for _ in rows]
    removed: list[tuple[int, dict[int, Element]]] = []

    def determinant(blocks: set[int]) -> Element:
        return math.prod((determinants[block] for block in blocks), start=one)

    for k, around in _affordable_order(rows):
        progress.report(f"eliminating state {len(removed) + 1:,} of {len(rows):,}")
        pivot = determinants[k] = sum(rows[k].values())
        inflow = {}
        for i in around:
            entry = rows[i].pop(k, None)
            budget.spend(pivot, [*rows[i].values(), *rows[k].values()])
            row = {j: pivot * rate for j, rate in rows[i].items()}
            if entry is not None:
                inflow[i] = entry * determinant(touched[k] - touched[i]) / determinant(touched[i] - touched[k])
                row.update({j: row.get(j, 0) + entry * rate for j, rate in rows[k].items() if j != i})
            shared = determinant(touched[i] & touched[k])
            rows[i] = row if shared == 1 else {j: rate / shared for j, rate in row.items()}
            touched[i] = touched[i] - touched[k] | {k}
        removed.append((k, inflow))
        rows[k] = {}

    (last,) = set(range(len(rows))) - set(determinants)
    weights = {last: determinant(touched[last])}
    for k, inflow in reversed(removed):
        budget.spend(weights[last], [determinants[k], *inflow.values()])
        weights[k] = sum(weights[i] * rate for i, rate in inflow.items()) / determinants[k]
    return [weights[i] for i in range(len(rows))]


def _affordable_order(rows: _Rows) -> list[tuple[int, set[int]]]:
    """Work that will pass the budget is refused before it starts, from a low guess of its numbers' lengths."""
    work = 0.0
    joined = [1] * len(rows)  # the size of the block that a row will head
    try:
        order = elimination_order(rows, MOST_EXACT_OPERATIONS)
    except LimitError:
        raise _too_large(len(rows)) from None
    turn = {k: position for position, (k, _) in enumerate(order)}
    for k, around in order:
        work += len(around) ** 2 * (50 + (joined[k] / 40) ** 1.6)
        joined[min(around, key=lambda i: turn.get(i, len(rows)))] += joined[k]
    if work > SECONDS.scaled(MOST_WORK).most:
        raise _too_large(len(rows))
    return order


def _lcm(elements: Sequence[Element], one: Element) -> Element:
    multiple = one
    for element in elements:
        if element != one and multiple % element != 0:
            multiple = multiple * (element / multiple.gcd(element))
    return multiple


class _Budget:
    """Counts work before it is done, so that the same input is refused on every machine."""

    def __init__(self, states: int) -> None:
        self.states, self.left = states, float(SECONDS.scaled(MOST_WORK).most)

    def spend(self, factor: Element, others: Sequence[Element]) -> None:
        """Pay for multiplying each of the others by the factor."""
        if isinstance(factor, fmpz):
            words = factor.bit_length() / 64
            self.left -= sum(100 + (words * other.bit_length() / 64) ** 0.8 for other in others)
        else:
            # With many variables, few of the products of terms fall together.
            variables = sum(map(bool, factor.degrees())) if len(factor) > 1 else 1
            weight = max(1, variables - 1) ** 2
            self.left -= weight * len(factor) * sum(map(len, others)) + 200 * len(others)
        if self.left < 0:
            raise _too_large(self.states)


def _too_large(states: int) -> LimitError:
    return LimitError(
        f"the exact solution for these {states:,} states is too large to work out: "
        "give values to some of the parameters, or ask `eval` for numbers "
        f"(the limit grows in proportion with {SECONDS.variable}, which is {SECONDS.setting:,})"
    )


def _is_homogeneous(ratios: Sequence[Quotient]) -> bool:
    degrees = [[{sum(powers) for powers in part.monoms()} for part in ratio] for ratio in ratios]
    return len({a - b for above, below in degrees for a in above for b in below}) == 1
