"""One claim in its place: its readings, its units, and its trials against what is in force there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from qsym.algebra.atoms import Label, Quantity
from qsym.checker import units
from qsym.checker.lines import Line, is_name, names_in
from qsym.checker.reading import Claim, Formula
from qsym.checker.ruling.cues import Surroundings
from qsym.checker.ruling.scope import Scope
from qsym.checker.sampling.outcomes import Outcome
from qsym.checker.sampling.rounding import is_miscalculated, is_rounded, relative_error
from qsym.checker.sampling.trial import trial
from qsym.checker.verdicts import Verdict
from qsym.language.places import enumerated

NEAR, FAR = 0.06, 0.3  # relative errors: the most that "approximately" surely allows, and the least that it does not
_ORDERS = ("<", "<=", ">", ">=", "!=")


@dataclass(frozen=True)
class Ruling:
    verdict: Verdict
    reason: str
    outcome: Outcome | None = None  # of the trial that decided, where a proof or evidence may follow
    excused: Outcome | None = None  # a failure that was no ground for an accusation


@dataclass
class Chain:
    """A run of links a = b = c."""

    mistake: int = 0  # the line of its first wrong link, while it has not come right again


def lines_of(support: set[Line]) -> str:
    numbers = sorted({line.number for line in support} - {0})
    return f"line{'s' * (len(numbers) > 1)} {enumerated(list(map(str, numbers)))}" if numbers else ""


def basis(outcome: Outcome) -> str:
    """What a trial rests on, as in "by the model and line 3"; empty if on nothing."""
    parts = [part for part in ("the model" * outcome.asks_model, lines_of(outcome.support)) if part]
    return f"by {' and '.join(parts)}" if parts else ""


@dataclass(frozen=True, eq=False)
class Hearing:
    claim: Claim
    formula: Formula
    words: Surroundings
    scope: Scope
    chain: Chain

    @property
    def is_apart(self) -> bool:
        """Whether nothing goes on from it."""
        return self.formula.aside or self.formula.in_table

    @property
    def is_approximate(self) -> bool:
        return self.claim.relation == "approx"

    @cached_property
    def unit(self) -> str:
        is_last = self.claim is self.formula.claims[-1]
        return self.claim.unit or (units.unit_in(self.words.following) if is_last else "")

    @cached_property
    def lines(self) -> list[Line]:
        """One for each reading that makes sense here."""
        claim = self.claim
        stated = (*(condition for span in claim.ranges for condition in span.conditions), *claim.conditions)
        relation = claim.relation if claim.relation in _ORDERS else "="
        lines = [Line(each.left, each.right, relation, stated, claim.line) for each in claim.readings]
        if claim.relation == "=:":
            lines = [line.with_sides(line.right, line.left) for line in lines]
        if lines[0].left.is_Matrix or lines[0].right.is_Matrix:
            return lines
        sensible = [line for line in lines if not any(map(self._is_number_called, line.sides.atoms(Quantity)))]
        return [self._with_range(line) for line in sensible or lines[:1]]

    def _is_number_called(self, name: Quantity) -> bool:
        """Whether a reading takes mu(mu - lambda) for a function, though mu is known as a number."""
        grounds = self.scope.grounds()
        if not name.arguments or grounds.meaning(name):
            return False
        if name.index:
            base = Quantity(name.name, name.index)
            return bool(grounds.meaning(base)) and not (name.arguments[0].is_Integer and base == self.claim.left)
        return name.name in {*grounds.parameters, *grounds.solved} or bool(grounds.meaning(sp.Symbol(name.name)))

    def _with_range(self, line: Line) -> Line:
        """A range may stand in the sentence, outside the formula."""
        free = [n for n in line.indices if not any(c.has(n) for c in line.conditions) and n != line.subject]
        nearby = [condition for condition in self.words.conditions if free and condition.has(*free)]
        return replace(line, conditions=(*line.conditions, *nearby))

    def opened(self, line: Line) -> Line:
        """What the chain says as far as this link."""
        first = self.claim.first
        is_plain = self.claim.link and not isinstance(first, Label) and not first.is_Matrix
        return line.with_sides(first, line.right) if is_plain else line

    def trials(self, line: Line) -> Iterator[list[Outcome]]:
        """For each unit that the right side may be in, an outcome for each meaning of the names."""
        for factor in self._factors(line):
            yield list(self._trials(line.converted(factor)))

    def _factors(self, line: Line) -> tuple[sp.Rational, ...]:
        """What the right side may have to be multiplied by, to be in the unit of the left."""
        scope, is_own_left = self.scope, line.left == self.claim.left
        left, right = units.time_unit(self.claim.left_unit), units.time_unit(self.unit)
        if units.is_percent(self.unit):
            return sp.Rational(1, 100), sp.S.One
        if left and right and left.power == right.power and is_own_left and not names_in(line.left):
            return (units.factor(right, left.unit),)
        if left and not is_own_left and not is_name(line.left):
            return ()
        if right and scope.unit and is_name(line.left):
            return (units.factor(right, scope.unit),)
        is_mixed = len(scope.units) > 1 and bool(line.names)
        return units.ANY_FACTOR if left or right or is_mixed else (sp.S.One,)

    def _trials(self, line: Line) -> Iterator[Outcome]:
        """What holds in general is not tried at the values in force, nor in the case that its sentence names."""
        scope = self.scope
        cases = [c for c in self.words.conditions if isinstance(c, sp.Eq) and c.lhs != line.left]
        for choices in scope.choices(line):
            outcome = trial(line, scope.grounds(choices, with_cases=line.is_value))
            if outcome.kind != "holds" and not outcome.fits and scope.cases and not line.is_value:
                special = trial(line, scope.grounds(choices))
                outcome = outcome if special.kind == "void" else special
            if outcome.kind == "fails" and cases:
                special = trial(replace(line, conditions=(*line.conditions, *cases)), scope.grounds(choices))
                outcome = special if special.kind == "holds" else outcome
            yield outcome

    def in_other_units(self, outcome: Outcome) -> list[Outcome]:
        """The author may put in all the values in any one of the units of time that are about."""
        scope, line = self.scope, outcome.line
        if is_name(line.left) or not outcome.support & scope.powers.keys():
            return []
        return [trial(line, scope.in_unit(outcome.grounds, unit)) for unit in sorted(scope.units - {scope.unit})]

    def is_near(self, outcome: Outcome) -> bool:
        is_loose = self.is_approximate and outcome.kind == "fails" and outcome.is_numeric
        is_loose = is_loose and not is_miscalculated(outcome)
        return (is_loose and relative_error(outcome) < NEAR) or is_rounded(outcome, self.scope.data)

    def adopt(self, line: Line) -> None:
        scope = self.scope
        if self.formula.in_table and scope.tabulates(line):
            scope.adopt(line)
        if self.is_apart or (self.is_approximate and not line.is_value):
            return
        if unit := units.time_unit(self.unit):
            scope.unit, scope.units = scope.unit or unit.unit, scope.units | {unit.unit}
            line = line.converted(units.factor(unit, scope.unit))
            scope.powers[line] = unit.power
        elif units.is_percent(self.unit):
            line = line.converted(sp.Rational(1, 100))
        scope.adopt(line, is_special=self.words.supposes or not self.words.sentence)
        if self.words.supposes and not (self.formula.display or line.is_value):
            scope.stale |= {premise for premise in scope.premises if premise.number == line.number}  # of one case
