"""The sketch of a chain in one or two variables: the telling states, and ellipses for the rest."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import sympy as sp

from qsym.models.chain import Chain, State, Transition
from qsym.render.diagram.axis import Detail, Stretch, shown, stretches, value
from qsym.render.diagram.counts import StandIns, shift, stand_ins
from qsym.render.diagram.rates import Rules
from qsym.render.diagram.sketch import Move, Place, Sketch, UndrawableError, staying

Cell = tuple[int, ...]  # a stretch of each axis, by position
Names = tuple[sp.Expr, ...]

MAX_CELLS = 100


class _Arc(NamedTuple):
    source: Cell
    target: Cell
    rate: sp.Expr
    long: bool


def excerpt(chain: Chain, detail: Detail) -> Sketch:
    # Without stand-ins to choose or ellipses to fill, the form of the guards does not matter.
    counts, *others = [{}] if _is_small(chain, detail) else stand_ins(chain)
    names = [shown(chain, axis, counts, detail) for axis in range(len(chain.spans))]
    sketch = _sketch(chain, counts, names)
    # The picture must not rest on an order of the counts that it does not show, such as K < N behind min(K, N).
    if sketch is None or any(_sketch(chain, other, names) not in (None, sketch) for other in others):
        raise UndrawableError
    return sketch


def _is_small(chain: Chain, detail: Detail) -> bool:
    numeric = all(span.low.is_Integer and span.high.is_Integer for span in chain.spans)
    return numeric and all(span.high - span.low < detail.whole for span in chain.spans)


def _sketch(chain: Chain, counts: StandIns, names: list[list[sp.Expr]]) -> Sketch | None:
    axes = []
    for axis, along in enumerate(names):
        if (parts := stretches(chain, axis, counts, along)) is None:
            return None
        axes.append(parts)
    if math.prod(map(len, axes)) > MAX_CELLS:
        raise UndrawableError
    return _Lattice(Rules(chain, counts), axes).sketch()


class _Lattice:
    """The state space, cut into cells. A cell is one state that is shown, or an ellipsis."""

    def __init__(self, rules: Rules, axes: list[list[Stretch]]) -> None:
        self.rules, self.chain, self.axes = rules, rules.chain, axes
        cells = product(*(range(len(axis)) for axis in axes))
        self.cells = [cell for cell in cells if any(map(rules.contains, self._samples(cell)))]
        self.visible: dict[State, Names] = {
            next(self._samples(cell)): names for cell in self.cells if (names := self._names(cell)) is not None
        }

    def sketch(self) -> Sketch:
        if not self.visible:
            raise UndrawableError
        leaving = {state: self.rules.moves(state, names) for state, names in self.visible.items()}
        arcs = [self._arc(state, target, rate) for state in leaving for target, rate in leaving[state].items()]
        arcs += [arc for state in self.visible for arc in self._from_hiding(state)]
        cells = sorted({*self.cells, *(cell for arc in arcs for cell in (arc.source, arc.target))})
        index = {cell: position for position, cell in enumerate(cells)}
        moves = [Move(index[arc.source], index[arc.target], arc.rate, arc.long) for arc in arcs]
        for state, rates in leaving.items():
            moves += staying(self.chain, index[self._cell(state)], rates.values())
        return Sketch(_upright([self._place(cell, cells) for cell in cells]), tuple(moves))

    def _from_hiding(self, target: State) -> Iterator[_Arc]:
        """The arrows from ellipses to a state that is shown."""
        sources = dict(source for rule in self.chain.transitions for source in self._shifted_from(rule, target))
        for source, names in sources.items():
            if source not in self.visible and self.rules.contains(source):
                yield from (self._arc(source, target, r) for r in self.rules.moves(source, names, target).values())
        resets = [rule for rule in self.chain.transitions if self._resets_to(rule, target)]
        for cell in self.cells if resets else ():
            if self._names(cell) is None and (rate := self._common_rate(cell, target, set(sources))) is not None:
                yield _Arc(cell, self._cell(target), rate, long=True)

    def _shifted_from(self, rule: Transition, target: State) -> Iterator[tuple[State, Names]]:
        """The one state from which a rule of fixed steps would lead to `target`."""
        steps = [shift(self.chain, rule, axis) for axis in range(len(target))]
        if None not in steps:
            names = tuple(name - step for name, step in zip(self.visible[target], steps, strict=True))
            yield tuple(value(name, self.rules.counts) for name in names), names

    def _resets_to(self, rule: Transition, target: State) -> bool:
        """Whether a rule may lead to `target` from a whole stretch of states, as n -> 0 does."""
        return any(
            shift(self.chain, rule, axis) is None and entry.xreplace(self.rules.counts) == target[axis]
            for axis, entry in enumerate(rule.target)
        )

    def _common_rate(self, cell: Cell, target: State, drawn: set[State]) -> sp.Expr | None:
        """The one formula, in the state variables, for the rate to `target` from all over an ellipsis."""
        parts = zip(self._stretches(cell), self.chain.variables, strict=True)
        names = tuple(variable if part.name is None else part.name for part, variable in parts)
        sources = [state for state in self._samples(cell) if state not in drawn and self.rules.contains(state)]
        rates = {self.rules.moves(source, names, target).get(target) for source in sources}
        return rates.pop() if len(rates) == 1 else None

    def _arc(self, source: State, target: State, rate: sp.Expr) -> _Arc:
        long = any(abs(a - b) > 1 for a, b in zip(source, target, strict=True))
        return _Arc(self._end(source), self._end(target), rate, long)

    def _end(self, state: State) -> Cell:
        """On an endless line, a jump deep into the tail gets an ellipsis of its own, so that it looks long."""
        cell, tail = self._cell(state), self.axes[0][-1]
        return (cell[0] + 1,) if len(cell) == 1 and tail.high == math.inf and state[0] > tail.low else cell

    def _cell(self, state: State) -> Cell:
        return tuple(
            next(position for position, part in enumerate(axis) if at <= part.high)
            for axis, at in zip(self.axes, state, strict=True)
        )

    def _stretches(self, cell: Cell) -> list[Stretch]:
        return [axis[min(position, len(axis) - 1)] for axis, position in zip(self.axes, cell, strict=True)]

    def _samples(self, cell: Cell) -> Iterator[State]:
        return product(*(part.samples for part in self._stretches(cell)))

    def _names(self, cell: Cell) -> Names | None:
        names = tuple(part.name for part in self._stretches(cell))
        return None if None in names else names

    def _place(self, cell: Cell, cells: list[Cell]) -> Place:
        column, row = (*cell, 0)[:2]
        across, up = (*(part.name is None for part in self._stretches(cell)), False)[:2]
        # Dots on the slanting edge of a triangle follow the edge.
        slanting = across and up and (column + 1, row) not in cells and (column - 1, row + 1) in cells
        return Place(self._names(cell), (column, row), complex(across, -1 if slanting else up))


def _upright(places: list[Place]) -> tuple[Place, ...]:
    """Close up empty rows and columns, and lay a tall grid on its side."""
    columns, rows = (sorted({place.cell[axis] for place in places}) for axis in (0, 1))
    places = [replace(place, cell=(columns.index(place.cell[0]), rows.index(place.cell[1]))) for place in places]
    if len(rows) > len(columns) + 1 or len(columns) == 1:
        places = [
            replace(place, cell=place.cell[::-1], run=complex(place.run.imag, place.run.real)) for place in places
        ]
    return tuple(places)
