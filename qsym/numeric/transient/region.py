"""The states that a chain can reach from its start, found move by move, so that there may be infinitely many."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from flint import arb, fmpq

from qsym.algebra.compiled import compiled, to_sympy
from qsym.errors import InputError
from qsym.language.places import at
from qsym.language.spelling import spell
from qsym.models.chain import Chain, State
from qsym.models.wording import place_of, spell_state
from qsym.numeric.real import Real, ball, real


@dataclass(frozen=True)
class Generator:
    """The rates between numbered states, and the law at time 0."""

    arcs: list[dict[int, Real]]
    start: dict[int, Real]

    @cached_property
    def arc_count(self) -> int:
        return sum(map(len, self.arcs))

    @cached_property
    def is_rational(self) -> bool:
        return all(isinstance(rate, fmpq) for row in self.arcs for rate in row.values())

    @cached_property
    def fastest(self) -> Real:
        """A bound on the rate out of any state."""
        return max(sum(map(ball, row.values()), arb(0)).upper() for row in self.arcs)


class Region:
    """States in the order of their distance from the start. Those that have their arcs come first."""

    def __init__(self, chain: Chain) -> None:
        self._chain, variables = chain, chain.variables
        self._contains = compiled(chain.contains(variables), variables)
        self._rules = [
            (rule, *(compiled(part, variables) for part in (chain.applies(rule), rule.rate)), targets)
            for rule in chain.transitions
            for targets in [[compiled(entry, variables) for entry in rule.target]]
        ]
        self.states: list[State] = []
        self._positions: dict[State, int] = {}
        self._arcs: list[dict[int, Real]] = []
        start: dict[State, sp.Expr] = {}
        for entries, chance in chain.start:
            state = tuple(map(int, entries))
            start[state] = start.get(state, 0) + chance
        self._start = {self._position(state): real(chance) for state, chance in start.items() if chance != 0}

    @property
    def is_whole(self) -> bool:
        return len(self._arcs) == len(self.states)

    @property
    def rim(self) -> range:
        """The states that have been reached but not left."""
        return range(len(self._arcs), len(self.states))

    def grow(self, count: int) -> Generator:
        """The chain with arcs out of its first `count` states. Whatever reaches the rim stays there."""
        while len(self._arcs) < min(count, len(self.states)):
            self._arcs.append(self._moves(self.states[len(self._arcs)]))
        return Generator([*self._arcs, *({} for _ in self.rim)], self._start)

    def _position(self, state: State) -> int:
        if state not in self._positions:
            self._positions[state] = len(self.states)
            self.states.append(state)
        return self._positions[state]

    def _moves(self, state: State) -> dict[int, Real]:
        rates: dict[State, sp.Expr] = {}
        for rule, applies, rate, entries in self._rules:
            if (holds := applies(state)) is False:
                continue
            with at(place_of(self._chain, rule)):
                target = tuple(to_sympy(entry(state)) for entry in entries)
                if holds is not True or not all(entry.is_Integer for entry in target):
                    raise InputError(f"the move is undefined in state {spell_state(self._chain, state)}")
                if (target := tuple(map(int, target))) != state and self._contains(target) is True:
                    rates[target] = rates.get(target, 0) + self._checked(to_sympy(rate(state)), state)
        return {self._position(target): real(rate) for target, rate in rates.items() if rate != 0}

    def _checked(self, rate: sp.Expr, state: State) -> sp.Expr:
        if not (rate.p >= 0 if rate.is_Rational else rate.is_nonnegative):
            fault = f"{spell(rate)} is negative" if rate.is_negative else "is undefined"
            raise InputError(f"the rate {fault} in state {spell_state(self._chain, state)}")
        return rate
