"""The work that one exact solution may take."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpz

from qsym.algebra.arithmetic import MEGABYTES, Element, words
from qsym.errors import LimitError
from qsym.limits import SECONDS

MOST_WORK = 10**9  # roughly, products of two terms or of two machine words: some ten seconds


class Budget:
    """Counts work before it is done, so that the same input is refused on every machine."""

    def __init__(self, states: int) -> None:
        self.states, self.left = states, float(SECONDS.scaled(MOST_WORK).most)

    def spend(self, factor: Element, others: Sequence[Element]) -> None:
        """Pay for multiplying each of the others by the factor."""
        if isinstance(factor, fmpz):
            length = factor.bit_length() / 64
            self.left -= sum(100 + (length * other.bit_length() / 64) ** 0.8 for other in others)
        else:
            # With many variables, few of the products of terms fall together.
            variables = sum(map(bool, factor.degrees())) if len(factor) > 1 else 1
            weight = max(1, variables - 1) ** 2
            self.left -= weight * len(factor) * sum(map(len, others)) + 200 * len(others)
        if self.left < 0:
            raise too_large(self.states)

    def hold(self, element: Element, count: int) -> None:
        """Make sure of the room for so many that are as long as this one."""
        terms = 1 if isinstance(element, fmpz) else len(element)
        if count * terms * 8 * (1 + words(element)) > MEGABYTES.most * 10**6:
            raise too_large(self.states)


def too_large(states: int) -> LimitError:
    return LimitError(
        f"the exact solution for these {states:,} states is too large to work out: "
        "give values to some of the parameters, or ask `eval` for numbers "
        f"(the limit grows in proportion with {SECONDS.variable}, which is {SECONDS.setting:,})"
    )
