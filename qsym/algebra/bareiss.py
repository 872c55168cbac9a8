"""The weights that balance any strongly connected graph, by elimination without fractions."""

from __future__ import annotations

import math
from typing import TypeAlias

from qsym import progress
from qsym.algebra.arithmetic import Element
from qsym.algebra.budget import Budget, too_large
from qsym.algebra.sparsity import elimination_order
from qsym.errors import LimitError

Rows: TypeAlias = list[dict[int, Element]]  # for each row, its entries off the diagonal

MOST_EXACT_OPERATIONS = 3 * 10**6


def by_elimination(rows: Rows, one: Element, budget: Budget) -> list[Element]:
    """Remove the states one by one, sending the flow into each onward, and then put them back.

    This is Bareiss's elimination made sparse. The removed states form connected blocks, and a row is kept multiplied
    by the determinants of just the blocks that it touches. So every division is exact, and no gcd is needed.
    """
    determinants: dict[int, Element] = {}  # a block is named after the last state to join it
    touched: list[set[int]] = [set() for _ in rows]
    removed: list[tuple[int, dict[int, Element]]] = []

    def determinant(blocks: set[int]) -> Element:
        return math.prod((determinants[block] for block in blocks), start=one)

    for k, around in _affordable_order(rows, budget):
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
        if inflow.keys() == {last} and weights[last] == determinants[k]:  # spares the longest product of all
            weights[k] = inflow[last]
        else:
            weights[k] = sum(weights[i] * rate for i, rate in inflow.items()) / determinants[k]
    return [weights[i] for i in range(len(rows))]


def _affordable_order(rows: Rows, budget: Budget) -> list[tuple[int, set[int]]]:
    """Work that will pass the budget is refused before it starts, from a low guess of its numbers' lengths."""
    work = 0.0
    joined = [1] * len(rows)  # the size of the block that a row will head
    try:
        order = elimination_order(rows, MOST_EXACT_OPERATIONS)
    except LimitError:
        raise too_large(len(rows)) from None
    turn = {k: position for position, (k, _) in enumerate(order)}
    for k, around in order:
        work += len(around) ** 2 * (50 + (joined[k] / 40) ** 1.6)
        joined[min(around, key=lambda i: turn.get(i, len(rows)))] += joined[k]
    if work > budget.left:
        raise too_large(len(rows))
    return order
