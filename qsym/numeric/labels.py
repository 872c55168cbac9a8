"""Checks on the labels of a chain in one variable that has too many states to visit."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from qsym.errors import InputError
from qsym.language.places import at
from qsym.models.chain import Chain
from qsym.models.structure.steps import is_on_a_line, total_rate
from qsym.models.wording import label_word, place_of
from qsym.numeric.sequences.stretches import Sign, stretches


def check_labels(chain: Chain) -> None:
    """No label is negative, and in discrete time those out of a state add up to 1 at most."""
    if not is_on_a_line(chain):
        return
    (n,) = chain.variables
    for rule in chain.transitions:
        with at(place_of(chain, rule)):
            for state in _faults(chain, total_rate(chain, rule.__eq__)):
                raise InputError(f"the {label_word(chain)} is negative or undefined in state {n} = {state}")
    if chain.time == "discrete":
        for state in _faults(chain, 1 - total_rate(chain)):
            raise InputError(f"the probabilities out of state {n} = {state} add up to more than 1")


def _faults(chain: Chain, formula: sp.Expr) -> Iterator[int]:
    """States in which a formula is negative or undefined."""
    ((n, low, high),) = chain.spans
    middle = next((int(end) for end in (low, high) if end.is_finite), 0)
    for side, end in ((1, high), (-1, low)):
        last = side * int(end) if end.is_finite else None
        for stretch in stretches([Sign(formula.xreplace({n: side * n}))], n, side * middle, last):
            yield from (side * i for i, (sign,) in enumerate(stretch.phases, stretch.first) if sign not in (0, 1))
