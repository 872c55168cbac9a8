"""What a model says: numbers at given values of its parameters, and formulas. Nothing is worked out twice."""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.core.expr import AtomicExpr

from qsym.algebra.atoms import Unknown
from qsym.algebra.compiled import compiled, to_sympy
from qsym.checker.values import ZERO, NoValueError, Number, number, rational
from qsym.errors import QsymError
from qsym.models.chain import Chain, State
from qsym.models.model import Model
from qsym.models.query import Query, StateProbability
from qsym.models.reading.timing import started
from qsym.models.reading.values import specialise
from qsym.models.structure.explore import explore, is_explicit
from qsym.models.structure.kinds import is_birth_death
from qsym.numeric.answers import numbers

LONGEST_WALK = 20_000  # along a birth-death chain, from one probability to the next
_STATES_AT_ONCE = 24
_LONGEST_JUMPS = {1: 12, 2: 4}  # by the number of state variables


class Asked(Unknown, AtomicExpr):  # type: ignore[misc]
    """The model's answer to a query, in the steady state or at a time."""

    query: Query
    time: sp.Expr | None

    def __new__(cls, query: Query, time: sp.Expr | None = None) -> Any:
        asked = AtomicExpr.__new__(cls)
        asked.query, asked.time = query, time
        return asked

    def __getnewargs__(self) -> tuple[Query, sp.Expr | None]:
        return self.query, self.time

    def _hashable_content(self) -> tuple[str, str]:
        return repr(self.query), str(self.time)

    def _sympystr(self, printer: Any) -> str:
        return repr(self.query)


@lru_cache(maxsize=512)
def instance(model: Model, values: tuple[tuple[sp.Symbol, fmpq], ...]) -> Instance | None:
    """None if the model does not allow these values."""
    try:
        return Instance(specialise(replace(model, at=None), {symbol: rational(value) for symbol, value in values}))
    except QsymError:
        return None


class Instance:
    """A model with a number for each parameter."""

    def __init__(self, model: Model) -> None:
        self.model, self.chain = model, model.system if isinstance(model.system, Chain) else None
        self._answers: dict[tuple[Query, sp.Expr | None], Number | None] = {}
        self._line: list[Number] = []
        self._moves, self._drift = cache(self._moves_from), cache(self._drift_of)

    def answer(self, query: Query, time: sp.Expr | None = None) -> Number:
        if (query, time) not in self._answers:
            self._ask([query], time)
        if (found := self._answers[query, time]) is None:
            raise NoValueError
        return found

    def has(self, state: State) -> bool:
        if self.chain is not None:
            return self._contains(state) is True
        total = getattr(self.model.system, "population", None)
        if total is not None and len(state) > 1:
            return min(state) >= 0 and sum(state) == total
        return min(state) >= 0 and state[0] <= getattr(self.model.system, "room", sp.oo)

    def probability(self, state: State, time: sp.Expr | None = None) -> Number:
        if time is None and self._is_line and 0 <= state[0] <= LONGEST_WALK and (found := self._walked(state[0])):
            return found
        if time is None and len(state) == 1 and state[0] > 3 and (_in_state(state), time) not in self._answers:
            following = ((n,) for n in range(state[0], state[0] + min(state[0], 200) + _STATES_AT_ONCE))
            self._ask([_in_state(each) for each in following if self.has(each)], time)
        return self.answer(_in_state(state), time)

    def drifting(self, state: State, time: Number) -> Number:
        """The probability of a state, to first order in the time, from a start that has nothing special about it."""
        if self.chain is None or self.chain.time != "continuous":
            raise NoValueError
        return self._start(state) + time * self._drift(state)

    def _drift_of(self, state: State) -> Number:
        reach = _LONGEST_JUMPS.get(len(state), 2)
        near = itertools.product(*(range(entry - reach, entry + reach + 1) for entry in state))
        inflow = sum(self._start(other) * self._moves(other).get(state, ZERO) for other in near if self.has(other))
        return inflow - self._start(state) * sum(self._moves(state).values())

    def _ask(self, queries: list[Query], time: sp.Expr | None) -> None:
        try:
            found = list(map(number, numbers(started(replace(self.model, at=time), queries), queries)))
        except (QsymError, NoValueError):
            found = [None] * len(queries)
        self._answers.update({(query, time): x for query, x in zip(queries, found, strict=True)})

    @cached_property
    def _is_line(self) -> bool:
        return self.chain is not None and is_birth_death(self.chain) and self.chain.spans[0].low == 0

    def _walked(self, n: int) -> Number | None:
        """A series needs hundreds of probabilities, and across each cut the next one costs a single product."""
        self._line = self._line or [self.answer(_in_state((0,)))]
        for k in range(len(self._line), n + 1):
            if not (down := self._moves((k,)).get((k - 1,))):
                return None
            self._line.append(self._line[-1] * self._moves((k - 1,)).get((k,), ZERO) / down)
        return self._line[n] if self._line[n] > 0 else None

    @cached_property
    def _contains(self) -> Callable[[State], Any]:
        chain = self.model.chain
        return compiled(chain.contains(chain.variables), chain.variables)

    @cached_property
    def _rules(self) -> list[list[Callable[[State], Any]]]:
        chain = self.model.chain
        rules = ((chain.applies(rule), rule.rate, *rule.target) for rule in chain.transitions)
        return [[compiled(part, chain.variables) for part in rule] for rule in rules]

    def _moves_from(self, state: State) -> dict[State, Number]:
        moves: dict[State, Number] = {}
        for applies, rate, *entries in self._rules:
            if applies(state) is True and self.has(target := tuple(int(entry(state)) for entry in entries)):
                moves[target] = moves.get(target, ZERO) + number(to_sympy(rate(state)))
        moves.pop(state, None)
        return moves

    def _start(self, state: State) -> Number:
        return _weight(state) / self._total_weight

    @cached_property
    def _total_weight(self) -> Number:
        chain = self.model.chain
        return sum(map(_weight, explore(chain).states)) if is_explicit(chain) else fmpq(1000)


def _in_state(state: State) -> Query:
    return StateProbability(tuple(map(sp.Integer, state)))


@lru_cache(maxsize=4096)
def _weight(state: State) -> fmpq:
    return fmpq(random.Random(str(state)).randint(10, 60))
