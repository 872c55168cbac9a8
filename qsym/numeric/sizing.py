"""The least size that gives a steady state and meets a condition."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import sympy as sp

from qsym.errors import InputError, LimitError, NoAnswerError
from qsym.language.places import enumerated
from qsym.language.spelling import spell
from qsym.models.model import Model
from qsym.models.problems.problem import Problem
from qsym.models.problems.sizes import left_open, size_range
from qsym.models.query import Least, Measure, Requirement
from qsym.models.reading.query_reader import specialise_query
from qsym.models.reading.values import require_values, specialise
from qsym.models.structure.station import station
from qsym.models.wording import spell_query
from qsym.numeric.answers import numbers
from qsym.numeric.real import DIGITS, decimal
from qsym.numeric.trends import limit, role, trend
from qsym.progress import report

TRIED_IN_TURN = 64  # where no theorem gives a trend, so many sizes are tried before any is skipped
MOST_IN_TURN = 1000
LARGEST = 2**17
LARGEST_WITHOUT_THEOREM = 2**13
PROBES = 16
SECONDS = 20  # of processor time to find a size that will do; as long again to find the least

# Why no smaller size will do: a theorem orders the sizes; each was tried; or those tried show a steady trend.
Grounds = Literal["theorem", "all tried", "trend"]
_THEOREM: Grounds = "theorem"


@dataclass(frozen=True)
class Trial:
    """One size, and the answer for each requirement. There are none where it has no steady state or is not allowed."""

    size: int
    answers: tuple[sp.Expr, ...] | None
    met: tuple[bool, ...] = ()
    fault: str = ""

    @property
    def is_enough(self) -> bool:
        return self.answers is not None and all(self.met)


@dataclass(frozen=True)
class Sizing:
    size: int
    grounds: Grounds
    trial: Callable[[int], Trial]
    allowed: range

    @property
    def neighbours(self) -> list[Trial]:
        return [self.trial(size) for size in range(self.size - 2, self.size + 2) if size in self.allowed]


def sizing(problem: Problem, least: Least) -> Sizing:
    model, (asked,) = left_open(problem, least).specialised()
    assert isinstance(asked, Least)
    require_values(model, [asked], but=[asked.size])
    return _searched(model, asked)


@lru_cache(maxsize=16)  # a page asks once to know which formulas it needs, and again for the solution
def _searched(model: Model, least: Least) -> Sizing:
    return _Search(model, least).run()


def compared(value: sp.Expr, bound: sp.Expr) -> int:
    """The sign of the difference. A Float that agrees with the bound in all its digits is taken to equal it."""
    if value == bound or value == sp.oo or bound == sp.oo:
        return int(value == sp.oo) - int(bound == sp.oo)
    if value.is_Rational and bound.is_Rational:
        return 1 if value > bound else -1
    gap = decimal(value) - decimal(bound)
    return 0 if abs(gap) <= abs(decimal(bound)) / 10 ** (DIGITS - 3) else 1 if gap > 0 else -1


def _meets(value: sp.Expr, requirement: Requirement) -> bool:
    return bool(sp.Rel(compared(value, requirement.bound), 0, requirement.relation))


class _Search:
    def __init__(self, model: Model, least: Least) -> None:
        self.model, self.size, self.requirements = model, least.size, least.requirements
        self.name = f"number of servers {least.size}" if least.servers_of is not None else str(least.size)
        self.low, self.high = size_range(model, least.size)
        self.trials: dict[int, Trial] = {}
        self.deadline, self.is_running = time.process_time() + SECONDS, True

    def run(self) -> Sizing:
        trends = [trend(self.model, self.size, each.of) if each.bound.is_number else None for each in self.requirements]
        known = [each for each in trends if each is not None]
        size, grounds = self._by_trial() if known != trends else (self._by_theorem(known), _THEOREM)
        self.is_running = False
        return Sizing(size, grounds, self.trial, range(self.low, (size + 1 if self.high is None else self.high) + 1))

    def trial(self, size: int) -> Trial:
        if size not in self.trials:
            if self.is_running and time.process_time() > self.deadline + SECONDS:
                enough = [trial.size for trial in self.trials.values() if trial.is_enough]
                found = f"; {self.size} = {min(enough)} is enough, but a smaller one may be too" if enough else ""
                raise LimitError(f"the search for the least {self.name} takes too long{found}")
            report(f"trying {self.size} = {size}")
            self.trials[size] = self._tried(size)
        return self.trials[size]

    def _tried(self, size: int) -> Trial:
        value = {self.size: sp.Integer(size)}
        try:
            model = specialise(self.model, value)
        except InputError as fault:
            return Trial(size, None, fault=str(fault))
        asked = [
            Requirement(specialise_query(each.of, value), each.relation, each.bound.xreplace(value))
            for each in self.requirements
        ]
        try:
            answers = numbers(model, [each.of for each in asked])
        except NoAnswerError as fault:
            return Trial(size, None, fault=str(fault))
        return Trial(size, tuple(answers), tuple(map(_meets, answers, asked)))

    def _first(self, holds: Callable[[Trial], bool], low: int, largest: int) -> int | None:
        """The least size from `low` on, if what holds for one size holds for all larger ones."""
        high = largest if self.high is None else min(self.high, largest)
        below, above, stride = low - 1, low, 1
        while low <= high and not holds(self.trial(above)):
            if above >= high or time.process_time() > self.deadline:
                return None
            below, above, stride = above, min(above + stride, high), 2 * stride
        while above - below > 1:
            middle = (below + above) // 2
            below, above = (below, middle) if holds(self.trial(middle)) else (middle, above)
        return above if low <= high else None

    def _by_theorem(self, trends: Sequence[int]) -> int:
        """A larger size helps a requirement or harms it. The only hope is the least size that meets those it helps."""
        helped = [i for i, each in enumerate(self.requirements) if (trends[i] > 0) == (">" in each.relation)]
        stable = self._least_stable()
        for i in helped:
            if not self.trial(stable).met[i] and self.high is None:
                self._require_within_reach(self.requirements[i], trends[i])
        size = self._first(lambda trial: all(trial.met[i] for i in helped), stable, LARGEST)
        if size is None:
            raise self._none(is_certain=self.high in self.trials)
        trial = self.trial(size)
        for each, answer, is_met in zip(self.requirements, trial.answers or (), trial.met, strict=True):
            if not is_met:
                smaller = "no smaller one meets the rest" if size > stable else "no smaller one is possible"
                raise NoAnswerError(
                    f"no {self.name} will do: at {self.size} = {size}, {spell_query(each.of)} is already "
                    f"{_figure(answer)}; a larger size cannot mend that, and {smaller}"
                )
        return size

    def _least_stable(self) -> int:
        if role(self.model, self.size) == "servers" and self.high is None:
            try:
                numbers(specialise(self.model, {self.size: sp.oo}), [Measure("L")])
            except NoAnswerError as fault:
                raise NoAnswerError(f"no {self.name} is enough: however large it is, {fault}") from None
        stable = self._first(lambda trial: trial.answers is not None, self.low, LARGEST)
        if stable is None:
            raise self._none(is_certain=self.high in self.trials)
        return stable

    def _require_within_reach(self, requirement: Requirement, direction: int) -> None:
        end, queue = limit(self.model, self.size, requirement.of), station(self.model)
        if end is None:
            return
        side = compared(end, requirement.bound) * direction
        is_reached = queue is not None and queue.population != sp.oo and _meets(end, requirement)
        if side < 0 or (side == 0 and not is_reached):
            raise NoAnswerError(
                f"no {self.name} is enough: as {self.size} grows, {spell_query(requirement.of)} only "
                f"{'rises' if direction > 0 else 'falls'} towards the limit {_figure(end)}{self._units()}, "
                f"so it is never {requirement.relation} {_figure(requirement.bound)}"
            )

    def _units(self) -> str:
        return f" (time in {self.model.unit})" if self.model.unit else ""

    def _by_trial(self) -> tuple[int, Grounds]:
        if (size := self._in_turn(TRIED_IN_TURN)) is not None:
            return size, "all tried"
        if self._is_orderly():
            size = self._first(lambda trial: trial.is_enough, self.low, LARGEST_WITHOUT_THEOREM)
            if size is not None:
                spread = (self.low + (size - self.low) * i // PROBES for i in range(PROBES))
                probes = [self.trial(probe) for probe in (*spread, *range(max(size - 4, self.low), size))]
                if self._is_orderly() and not any(probe.is_enough for probe in probes):
                    return size, "trend"
            elif self._is_orderly() and not any(map(any, (trial.met for trial in self.trials.values()))):
                raise self._none(is_certain=all(size in self.trials for size in self._allowed(MOST_IN_TURN)))
        if (size := self._in_turn(MOST_IN_TURN)) is not None:
            return size, "all tried"
        untried = next(size for size in range(self.low, LARGEST) if size not in self.trials)
        self.trials = {size: trial for size, trial in self.trials.items() if size < untried}
        raise self._none(is_certain=self.high is not None and untried > self.high)

    def _allowed(self, count: int) -> range:
        return range(self.low, self.low + count if self.high is None else min(self.low + count, self.high + 1))

    def _in_turn(self, count: int) -> int | None:
        for size in self._allowed(count):
            if size not in self.trials and self.trials and time.process_time() > self.deadline:
                break
            if self.trial(size).is_enough:
                return size
        return None

    def _is_orderly(self) -> bool:
        """Whether the sizes tried so far have a steady state from some one on, and move each answer one way."""
        rows = [self.trials[size].answers for size in sorted(self.trials)]
        if any(before is not None and after is None for before, after in pairwise(rows)):
            return False
        columns = zip(*(row for row in rows if row is not None), strict=True)
        return all(not {compared(a, b) for a, b in pairwise(column)} >= {-1, 1} for column in columns)

    def _none(self, *, is_certain: bool) -> NoAnswerError | LimitError:
        if not self.trials:
            return NoAnswerError(f"the conditions of the model allow no {self.name}")
        last = self.trials[max(self.trials)]
        pairs = zip(self.requirements, last.answers or (), strict=False)
        outcome = (
            last.fault or enumerated(f"{spell_query(each.of)} is {_figure(x)}" for each, x in pairs) + self._units()
        )
        there = f"at {self.size} = {last.size}, {outcome}"
        if is_certain and last.size == self.high:
            return NoAnswerError(f"no {self.name} will do: the model allows none beyond {last.size}, and {there}")
        return LimitError(f"no {self.name} was found, none up to {last.size:,}, where the search stops: {there}")


def _figure(value: sp.Expr) -> str:
    return spell(value) if value in (0, sp.oo) else format(float(decimal(value)), ".6g")
