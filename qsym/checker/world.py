"""One sample point: a value for each parameter, and whatever the model and the premises then make of the unknowns."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Hashable, Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeVar, cast

import sympy as sp
from flint import arb, fmpq

from qsym.algebra.atoms import Label, Quantity, Statistic
from qsym.checker.asking import AS_IT_IS, About, Asked, Question, Variant
from qsym.checker.evaluation import Bound, Evaluator
from qsym.checker.grounds import Grounds
from qsym.checker.lines import VARIABLES, Line, entries, family, is_index, names_in
from qsym.checker.oracle import Instance, instance
from qsym.checker.reading import as_text
from qsym.checker.recurrences import Recurrence, recurrence
from qsym.checker.values import (
    ONE,
    ZERO,
    Form,
    NoValueError,
    Number,
    OutsideError,
    Value,
    fraction,
    may_be_zero,
    minus,
    plus,
    rational,
    scaled,
    whole,
)
from qsym.models.parts import mapped, symbols_in
from qsym.models.query import Measure, StateProbability

LIGHT_POINTS = 10  # the first points have a light load, so that series converge fast
_MEASURES = ("P", "p", "pi", "L", "W", "N", "T")

# In a trace, beside lines and letters:
MODEL = "the model"
SOME_LAW = "some law"  # of service, where the model leaves it open

Ground = TypeVar("Ground", Question, Variant)


class Key(NamedTuple):
    """An unknown whose subscripts and arguments are numbers."""

    family: Hashable
    place: tuple[Number, ...] = ()  # whole numbers are ints, which hash far faster than fractions


class _NonlinearError(NoValueError):
    """A premise must wait until others have fixed some of its unknowns."""


@lru_cache(maxsize=20_000)
def sample(name: str, is_count: bool, attempt: int) -> fmpq:
    """The same on every run and for every claim, so that the model is solved at few points."""
    generator = random.Random(f"{name}/{attempt}")
    if attempt >= LIGHT_POINTS:
        if is_count:
            return fmpq(generator.randint(2, 2 + attempt // 2))
        return fmpq(generator.randint(11, 99), 47) * fmpq(2) ** generator.randint(-attempt // 8, attempt // 8)
    if is_count:
        return fmpq(2 + (attempt + ord(name[0])) % 3 if name in ("c", "m", "s", "r") else generator.randint(5, 8))
    if name == "E[S^2]":
        return fmpq(generator.choice([n for n in range(36, 70) if n % 5]), 100)
    if name.startswith("mu"):
        return fmpq(generator.choice([n for n in range(111, 240) if n % 5]), 100)
    return fmpq(generator.choice([n for n in range(11, 33 if name == "lambda" else 58) if n % 5]), 100)


class World(Evaluator):
    """`trace` gathers what a value rests on: lines, the names that were chosen freely, and MODEL."""

    def __init__(self, grounds: Grounds, attempt: int) -> None:
        self.grounds, self.attempt = grounds, attempt
        self.trace: set[Line | str] = set()
        self.chosen: dict[str, Number] = {}
        self.guessed: set[str] = set()  # unknowns that were chosen only to make a premise linear
        self.left_open: set[str] = set()  # likewise, to give the line itself a value
        self.is_consistent = True
        self.clock = "start"  # P_n(t) is from the model's start, from "any" start, or "steady"
        self.is_bounded = True  # whether to refuse a state that does not exist
        self._rows: dict[Hashable, tuple[Value, frozenset[Line | str]]] = {}
        self._fixed: dict[str, tuple[Number, frozenset[Line | str]]] = {}
        self._seen: dict[Hashable, str] = {}
        self._recurrences: list[Recurrence] = []
        self._taking: list[Line] = []
        self._stage = "new"

    def is_admissible(self) -> bool:
        stated = self.grounds.glossary.model.system.conditions if self.grounds.glossary else ()
        try:
            is_allowed = all(self.truth(condition, {}) for condition in (*stated, *self.grounds.conditions))
            return is_allowed and all(self._is_sensible(name) for name in self.grounds.solved)
        except NoValueError:
            return False
        finally:
            self.trace.clear()

    def _is_sensible(self, name: str) -> bool:
        """With alpha1 + alpha2 = 1, neither may come out negative."""
        known = self.grounds.solved[name]
        if known.value.is_number or any(line.subject is not None for line in known.lines):
            return True
        return not self.number(known.value, {}) < 0

    def named(self, name: sp.Expr, bound: Bound) -> Value:
        if isinstance(name, Asked):
            return self._asked(name, bound)
        if meaning := self.grounds.meaning(name):
            if not name.is_Symbol and not meaning.value.is_Symbol:
                self.trace.add(MODEL)
            return self.value(meaning.value, {} if name.is_Symbol else bound)
        if not self.grounds.is_unknown(name):
            return self._parameter(name)
        if isinstance(name, Quantity):
            place = tuple(_entry(self.number(x, bound)) for x in entries(name) if not isinstance(x, Label))
            is_of_reals = not name.index and not any(x.is_integer for x in name.arguments)
            if not is_of_reals and any(entry < 0 for entry in place):
                raise OutsideError
        else:
            inside = sorted(s.name for s in name.operand.free_symbols) if isinstance(name, Statistic) else []
            place = tuple(_entry(bound[letter]) for letter in inside if letter in bound)
        return self._unknown(Key(family(name), place), name)

    def _parameter(self, symbol: sp.Symbol) -> Number:
        if known := self.grounds.solved.get(symbol.name):
            if symbol.name not in self._fixed:
                with self._traced() as trace:
                    self._fixed[symbol.name] = self.value(known.value, {}), frozenset(trace | known.lines)
            self.trace |= self._fixed[symbol.name][1]
            return self._fixed[symbol.name][0]
        if symbol.name == "pi" and symbol.name not in self.grounds.parameters:
            return arb.pi()
        self.trace.add(symbol.name)
        if symbol.name not in self.chosen:
            self.chosen[symbol.name] = sample(symbol.name, self._is_count(symbol), self.attempt)
        return self.chosen[symbol.name]

    def may_vary(self, variable: sp.Symbol, operand: sp.Expr) -> bool:
        names = names_in(operand)
        if variable not in names:
            return not names
        roots = self._roots(variable)
        others = (name for name in names - {variable} if variable not in name.free_symbols)
        others = (name for name in others if variable.is_integer or not self._is_count(name))
        if variable.name in VARIABLES:
            return not any(name.is_Symbol and roots & self._roots(name) for name in others)
        return not any(roots & self._roots(name) or "?" in self._roots(name) for name in others)

    def _is_count(self, name: sp.Expr) -> bool:
        return bool(name.is_Symbol and self.grounds.parameters.get(name.name, name).is_integer)

    def _roots(self, name: sp.Expr) -> set[str]:
        """The free parameters that a name may depend on."""
        if meaning := self.grounds.meaning(name):
            return set().union(*map(self._roots, names_in(meaning.value)))
        if self.grounds.is_unknown(name):
            return {"?"}
        known = self.grounds.solved.get(name.name)
        return {symbol.name for line in known.lines for symbol in line.sides.free_symbols} if known else {name.name}

    @cached_property
    def _instance(self) -> tuple[Instance | None, frozenset[Line | str]]:
        assert self.grounds.glossary is not None
        with self._traced() as trace:
            symbols = sorted(self.grounds.parameters.values(), key=str)
            values = tuple((symbol, fraction(self._parameter(symbol))) for symbol in symbols)
        return instance(self.grounds.glossary.model, values), frozenset({*trace, MODEL})

    def _asked(self, asked: Asked, bound: Bound) -> Value:
        variant = self._ground(asked.variant, bound)
        model = self._model(variant)
        time = None if asked.time is None or self.clock == "steady" else self.number(asked.time, bound)
        if time is not None and time < 0 and self.clock != "any":
            raise OutsideError
        if not isinstance(asked.query, StateProbability):
            return self._answer(Key(About(self._ground(asked.query, bound), variant)), time)
        state = tuple(whole(self.number(entry, bound)) for entry in asked.query.state)
        if not model.has(state):
            if self.is_bounded and not self.depth:
                raise OutsideError
            return ZERO
        if time is not None and self.clock == "any":
            return model.drifting(state, time)
        return self._answer(Key(About(None, variant), state), time)

    def _model(self, variant: Variant) -> Instance:
        model, trace = self._instance
        if model is None:
            raise NoValueError
        self.trace |= trace
        return model if variant is AS_IT_IS else model.varied(variant)

    def _ground(self, asked: Ground, bound: Bound) -> Ground:
        letters = _letters_of(asked)
        return _with_values(asked, tuple(fraction(self.number(x, bound)) for x in letters)) if letters else asked

    def _answer(self, key: Key, time: Number | None = None) -> Value:
        if self.grounds.believed and time is None:
            return self._unknown(key, None)
        return self._true_answer(key, None if time is None else rational(time))

    def _true_answer(self, key: Key, time: sp.Expr | None = None) -> Number:
        question, variant = cast(About, key.family)

        def answer(model: Instance) -> Number:
            if question is None:
                return model.probability(tuple(whole(fmpq(entry)) for entry in key.place), time)
            return model.answer(question, time)

        with self._traced():
            model = self._model(variant)
        try:
            return answer(model)
        except NoValueError:
            if model.with_some_law is None:
                raise
            self.trace.add(SOME_LAW)
            return answer(model.with_some_law)

    def _unknown(self, key: Key, name: sp.Expr | None) -> Value:
        if self._stage == "new":
            self._adopt(_with_premises_taken(self.grounds, self.attempt))
        if key not in self._seen:
            self._seen[key] = "" if name is None else _spelt(name, key)
            for each in self._recurrences:
                self._apply(each, key)
        found = self.reduced(Form({key: ONE}))
        return self.known(found) if self.grounds.believed and self._stage == "ready" else found

    def reduced(self, x: Value) -> Value:
        if type(x) is not Form or not any(key in self._rows for key in x.terms):
            return x
        total = x.constant
        for key, weight in x.terms.items():
            total = plus(total, scaled(self._row(key) if key in self._rows else Form({key: ONE}), weight))
        return total

    def _row(self, key: Hashable) -> Value:
        value, trace = self._rows[key]
        if type(value) is Form and any(other in self._rows for other in value.terms):
            with self._traced() as more:
                value = self.reduced(value)
            self._rows[key] = value, (trace := trace | more)
        self.trace |= trace
        return value

    def known(self, x: Value) -> Number:
        """Unknowns that nothing fixes get the model's values, or free ones."""
        if type(x := self.reduced(x)) is not Form:
            return x
        if self._stage == "linear":
            raise _NonlinearError
        for key in x.terms:
            if name := self._seen[key]:
                (self.guessed if self._taking else self.left_open).add(name)
                self.chosen[name] = sample(name, False, self.attempt)
                self._rows[key] = self.chosen[name], frozenset([name, *self._taking])
            else:
                with self._traced() as trace:
                    self._rows[key] = self._true_answer(cast(Key, key)), frozenset(trace)
        return self.reduced(x)

    def product(self, x: Form, y: Form) -> Value:
        x, y = sorted((self.reduced(x), self.reduced(y)), key=self._is_sought)
        return scaled(y, self.known(x))

    def _is_sought(self, x: Value) -> int:
        """In lambda_n P_n it is the rate that is chosen freely, and the probability that is sought."""
        if type(x) is not Form:
            return 0
        names = (self._seen[key].partition("_")[0] or getattr(key[0].question, "name", "P") for key in x.terms)  # type: ignore[index]
        return 1 + any(name.partition("(")[0] in (*_MEASURES, "Wq", "Lq") for name in names)

    @contextlib.contextmanager
    def _traced(self) -> Iterator[set[Line | str]]:
        outer, self.trace = self.trace, set()
        try:
            yield self.trace
        finally:
            self.trace = outer

    def _adopt(self, other: World) -> None:
        self._rows, self._seen, self._recurrences = dict(other._rows), dict(other._seen), other._recurrences
        self.chosen |= other.chosen
        self.guessed |= other.guessed
        self.is_consistent, self._stage = other.is_consistent, "ready"

    def take_premises(self) -> None:
        self._stage = "linear"
        rules = [(line, recurrence(line, self.grounds)) for line in self.grounds.premises if not line.is_dynamic]
        if not self.grounds.believed:
            rules.sort(key=lambda rule: rule[1] is None)
        waiting = []
        for premise, rule in rules:
            if rule is not None:
                self._recurrences.append(rule)
                for key in list(self._seen):
                    self._apply(rule, cast(Key, key))
            elif not self._take_everywhere(premise):
                waiting.append(premise)
        waiting = [premise for premise in waiting[::-1] if not self._take_everywhere(premise)]
        self._stage = "free"
        for premise in waiting[::-1]:
            self._take_everywhere(premise)
        self._stage = "ready"

    def _take_everywhere(self, premise: Line) -> bool:
        indices = [index.name for index in premise.indices if is_index(index)][:1]
        return all(self._take(premise, dict.fromkeys(indices, fmpq(n))) for n in range(12 if indices else 1))

    def _apply(self, rule: Recurrence, key: Key) -> None:
        if key.family == rule.family and key not in self._rows:
            stage, depth, self._stage, self.depth = self._stage, self.depth, "free", 0
            with contextlib.suppress(NoValueError), self._traced():
                if (bound := rule.binding(key.place, self)) is not None:
                    self._take(rule.line, bound, key)
            self._stage, self.depth = stage, depth

    def _take(self, premise: Line, bound: Bound, wish: Key | None = None) -> bool:
        """Solve one instance of a premise for one unknown. False if it must be tried again later."""
        self._taking.append(premise)
        with self._traced() as trace:
            try:
                if not all(self.truth(condition, bound) for condition in premise.conditions):
                    return True
                rest = self.reduced(minus(self.value(premise.left, bound), self._right_side(premise, bound)))
            except NoValueError as error:
                return isinstance(error, OutsideError)
            finally:
                self._taking.pop()
        if type(rest) is not Form or (forces_zero(rest) and not _may_vanish(rest, premise, wish)):
            self.is_consistent &= type(rest) is not Form and may_be_zero(rest)
            return True
        self._solve(rest, frozenset({*trace, premise}), wish)
        return True

    def _solve(self, zero: Form, trace: frozenset[Line | str], wish: Key | None = None) -> None:
        key = wish if wish in zero.terms else max(zero.terms, key=lambda key: key[1])  # type: ignore[index]
        others = plus(zero, Form({key: -zero.terms[key]}))
        self._rows[key] = scaled(others, -1 / zero.terms[key]), trace

    def fit(self, zero: Form) -> bool:
        """Choose a constant, such as the A of P_n = A r^n, so that the form vanishes. False if that is not all."""
        if is_constant := all(isinstance(cast(Key, key).family, str) for key in zero.terms):
            self._solve(zero, frozenset([MODEL]))
        return is_constant

    def _right_side(self, premise: Line, bound: Bound) -> Value:
        """A mistaken formula for a measure spoils that measure, and not those that it is made from."""
        meaning = self.grounds.meaning(premise.left) if premise in self.grounds.believed else None
        is_measure = meaning is not None and isinstance(getattr(meaning.value, "query", None), Measure)
        if not (is_measure and premise.is_definition):
            return self.value(premise.right, bound)
        stage, self._stage = self._stage, "ready"
        try:
            return self.value(premise.right, bound)
        finally:
            self._stage = stage


@lru_cache(maxsize=4096)
def _letters_of(asked: Question | Variant) -> list[sp.Symbol]:
    """The state variables, which alone have no sign, are left out."""
    return sorted((symbol for symbol in symbols_in(asked) if symbol.is_nonnegative), key=str)


@lru_cache(maxsize=8192)
def _with_values(asked: Any, numbers: tuple[fmpq, ...]) -> Any:
    values = dict(zip(_letters_of(asked), map(rational, numbers), strict=True))
    return mapped(asked, lambda x: x.xreplace(values))


@lru_cache(maxsize=512)
def _with_premises_taken(grounds: Grounds, attempt: int) -> World:
    world = World(grounds, attempt)
    world.take_premises()
    return world


def _entry(x: Number) -> Number:
    return int(exact.p) if (exact := fraction(x)).q == 1 else exact


def _may_vanish(rest: Form, premise: Line, wish: Key | None) -> bool:
    """A value may be 0, and so may a term that the premise defines, or a constant of a general solution."""
    (key,) = rest.terms
    is_constant = isinstance(cast(Key, key).family, str) and bool(premise.indices)
    return premise.is_value or (key == wish and premise.is_definition) or is_constant


def forces_zero(rest: Form) -> bool:
    """Whether an equation can hold only if an unknown vanishes, as a false balance equation does."""
    return len(rest.terms) == 1 and may_be_zero(rest.constant)


@lru_cache(maxsize=20_000)
def _spelt(name: sp.Expr, key: Key) -> str:
    if not isinstance(name, Quantity):
        return as_text(name) + "".join(f" at {entry}" for entry in key.place)
    numbers = iter(key.place)
    parts = [part if isinstance(part, Label) else rational(fmpq(next(numbers))) for part in entries(name)]
    return as_text(Quantity(name.name, parts[: len(name.index)], parts[len(name.index) :]))
