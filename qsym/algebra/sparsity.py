"""What the pattern of a sparse matrix says, whatever its entries."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping, Sequence

from qsym.limits import SECONDS

MOST_OPERATIONS = 5 * 10**7  # in one elimination, whatever its numbers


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
