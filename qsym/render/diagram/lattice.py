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
from qsym.render.diagram.counts import StandIns, plain_rules, shift, stand_ins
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
    deep: bool = False  # an end is hidden, and is not the nearest state of its gap


def excerpt(chain: Chain, detail: Detail) -> Sketch:
    # Without ellipses to fill, the form of the guards does not matter.
    families: list[list[StandIns]] = [[{}]] if _is_small(chain, detail) else stand_ins(chain)
    for counts, *others in families:
        names = [shown(chain, axis, counts, detail) for axis in range(len(chain.spans))]
        sketch = _sketch(chain, counts, names)
        # The picture must not rest on an order of the counts that it does not show, such as K < N behind min(K, N).
        if sketch is not None and all(_sketch(chain, other, names) in (None, sketch) for other in others):
            return sketch
    raise UndrawableError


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
        self.patterns = plain_rules(self.chain)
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
        # On a line, a gap that a jump reaches deep into gets a second ellipsis, so that the jump looks long.
        ends = [(cell, arc.deep) for arc in arcs for cell in (arc.source, arc.target) if self._names(cell) is None]
        wide = {cell for cell, deep in ends if deep and len(cell) == 1}
        cells = sorted([*{*self.cells, *(cell for cell, _ in ends)}, *wide])

        def place(cell: Cell, other: Cell, deep: bool) -> int:
            return cells.index(cell) + (cell in wide and deep == (other < cell))

        moves = [Move(place(a, b, deep), place(b, a, deep), rate, long) for a, b, rate, long, deep in arcs]
        for state, rates in leaving.items():
            moves += staying(self.chain, cells.index(self._cell(state)), rates.values())
        return Sketch(_upright([self._place(position, cells) for position in range(len(cells))]), tuple(moves))

    def _from_hiding(self, target: State) -> Iterator[_Arc]:
        """The arrows from ellipses to a state that is shown."""
        sources = dict(source for rule in self.patterns for source in self._shifted_from(rule, target))
        for source, names in sources.items():
            if source not in self.visible and self.rules.contains(source):
                yield from (self._arc(source, target, r) for r in self.rules.moves(source, names, target).values())
        resets = [rule for rule in self.patterns if self._resets_to(rule, target)]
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
        hidden = source if target in self.visible else target
        gap = self._stretches(self._cell(hidden))[0]
        deep = hidden[0] != (gap.low if hidden == max(source, target) else gap.high)
        return _Arc(self._cell(source), self._cell(target), rate, long, deep)

    def _cell(self, state: State) -> Cell:
        return tuple(
            next(position for position, part in enumerate(axis) if at <= part.high)
            for axis, at in zip(self.axes, state, strict=True)
        )

    def _stretches(self, cell: Cell) -> list[Stretch]:
        return [axis[position] for axis, position in zip(self.axes, cell, strict=True)]

    def _samples(self, cell: Cell) -> Iterator[State]:
        return product(*(part.samples for part in self._stretches(cell)))

    def _names(self, cell: Cell) -> Names | None:
        names = tuple(part.name for part in self._stretches(cell))
        return None if None in names else names

    def _place(self, position: int, cells: list[Cell]) -> Place:
        cell = cells[position]
        column, row = cell if len(cell) == 2 else (position, 0)
        across, up = (*(part.name is None for part in self._stretches(cell)), False)[:2]
        # Dots on the slanting edge of a triangle follow the edge.
        slanting = across and up and (column + 1, row) not in cells and (column - 1, row + 1) in cells
        return Place(self._names(cell), (column, row), complex(across, -1 if slanting else up))


def _upright(places: list[Place]) -> tuple[Place, ...]:
    """Close up empty rows and columns, and lay a tall grid or a lone diagonal flat."""
    columns, rows = (sorted({place.cell[axis] for place in places}) for axis in (0, 1))
    places = [replace(place, cell=(columns.index(place.cell[0]), rows.index(place.cell[1]))) for place in places]
    if len(places) in (len(columns), len(rows)):
        return tuple(Place(place.state, (column, 0)) for column, place in enumerate(places))
    if len(rows) > len(columns) + 1:
        places = [
            replace(place, cell=place.cell[::-1], run=complex(place.run.imag, place.run.real)) for place in places
        ]
    return tuple(places)
