"""The values of one state variable that a diagram shows, and the gaps between them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from qsym.models.chain import Chain
from qsym.render.diagram.counts import StandIns, finite_bounds, jumps, thresholds
from qsym.render.diagram.sketch import UndrawableError


class Detail(NamedTuple):
    """How many values are shown."""

    whole: int  # an axis this short is shown in full
    first: int  # at the lower bound
    last: int  # at the upper bound
    around: int  # on each side of a threshold


@dataclass(frozen=True)
class Stretch:
    """The stand-in values from `low` to `high`: one that is shown by its `name`, or a gap."""

    low: float
    high: float
    name: sp.Expr | None = None

    @property
    def samples(self) -> list[int]:
        """The ends of the stretch, and some values between them."""
        low = int(self.low if self.low > -math.inf else self.high - 1000)
        high = int(self.high if self.high < math.inf else self.low + 1000)
        return sorted({low, min(low + 1, high), (low + high) // 2, high})


def value(expression: sp.Expr, counts: StandIns) -> int:
    result = expression.xreplace(counts)
    if not result.is_Integer:
        raise UndrawableError
    return int(result)


def shown(chain: Chain, axis: int, counts: StandIns, detail: Detail) -> list[sp.Expr]:
    """The names of the values to show, in rising order."""
    low, high = _range(chain, axis, counts)
    if high - low < detail.whole:
        return [chain.spans[axis].low + step for step in range(int(high - low) + 1)]
    names: dict[int, sp.Expr] = {}
    for name in _landmarks(chain, axis, counts, detail):
        if low <= (at := value(name, counts)) <= high:
            names.setdefault(at, name)
    # An ellipsis for a single state would take as much room as the state.
    names |= {at + 1: name + 1 for at, name in names.items() if at + 1 not in names and at + 2 in names}
    return [names[at] for at in sorted(names)]


def stretches(chain: Chain, axis: int, counts: StandIns, names: list[sp.Expr]) -> list[Stretch] | None:
    """The whole axis, in order. None if these stand-ins put the names out of order or out of range."""
    free, high = _range(chain, axis, counts)
    parts: list[Stretch] = []
    for name in names:
        at = value(name, counts)
        if not free <= at <= high:
            return None
        if parts and at == free and sp.expand(name - parts[-1].name) != 1:
            return None  # neighbours only by the chance of these stand-ins
        parts += [Stretch(free, at - 1)] if at > free else []
        parts.append(Stretch(at, at, name))
        free = at + 1
    return parts + ([Stretch(free, high)] if free <= high else [])


def _range(chain: Chain, axis: int, counts: StandIns) -> tuple[float, float]:
    _, low, high = chain.spans[axis]
    return -math.inf if low == -sp.oo else value(low, counts), math.inf if high == sp.oo else value(high, counts)


def _landmarks(chain: Chain, axis: int, counts: StandIns, detail: Detail) -> list[sp.Expr]:
    span = chain.spans[axis]
    # With no upper end to show, there is room for the pattern to set in.
    opening = max(detail.first, detail.last + 1) if span.high == sp.oo else detail.first
    first = [span.low + step for step in range(opening)] if span.low != -sp.oo else []
    last = [span.high - step for step in range(detail.last)] if span.high != sp.oo else []
    marks = thresholds(chain, axis) or ([] if finite_bounds(span) else [sp.S.Zero])
    around = [mark + step for mark in marks for step in range(-detail.around, detail.around + 1)]
    # A long jump is shown with both its ends, at the bounds where it starts or stops being possible.
    lengths = [step if value(step, counts) > 0 else -step for step in jumps(chain, axis) if step not in (1, -1)]
    lengths = [length for length in lengths if detail.around or length.free_symbols]  # else it ends in an ellipsis
    landings = [name + length for length in lengths for name in first]
    landings += [name - length for length in lengths for name in last[:1]]
    return first + last + around + landings
