"""Sparse linear equations over a field of rational functions, taken in one at a time."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import Generic, TypeVar

from qsym.algebra.ratio import Ratio
from qsym.errors import LimitError

K = TypeVar("K", bound=Hashable)

MOST_TERMS = 20_000  # in one coefficient


class Elimination(Generic[K]):
    """`solved` gives each unknown that is fixed so far as a combination of the others."""

    def __init__(self, reduced: Callable[[Ratio], Ratio] = lambda x: x) -> None:
        """`reduced` brings a coefficient into a form in which zero is seen to be zero."""
        self.solved: dict[K, dict[K, Ratio]] = {}
        self._reduced = reduced

    def put_in(self, row: Mapping[K, Ratio]) -> dict[K, Ratio]:
        """A combination of unknowns, in terms of those that are still free."""
        total: dict[K, Ratio] = {}
        for unknown, weight in row.items():
            for free, share in self.solved.get(unknown, {unknown: Ratio.number(1)}).items():
                total[free] = total[free] + weight * share if free in total else weight * share
        if any(len(weight) > MOST_TERMS for weight in total.values()):
            raise LimitError("the formulas grow too long: give some of the parameters values")
        return {unknown: small for unknown, weight in total.items() if (small := self._reduced(weight))}

    def add(self, row: Mapping[K, Ratio], choose: Callable[[dict[K, Ratio]], K]) -> K | None:
        """Take in the equation that a combination is zero. Returns the unknown that it fixes, if it says anything."""
        if not (row := self.put_in(row)):
            return None
        pivot = choose(row)
        lead = -row.pop(pivot)
        self.solved[pivot] = {unknown: self._reduced(weight / lead) for unknown, weight in row.items()}
        for unknown, value in self.solved.items():
            if pivot in value:
                self.solved[unknown] = self.put_in(value)
        return pivot
