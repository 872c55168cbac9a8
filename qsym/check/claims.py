"""The verdict on one claim, and what the claim leaves behind for the next."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp

from qsym.algebra.atoms import Label, Quantity
from qsym.check import carrying, intent, units
from qsym.check.cues import Surroundings
from qsym.check.glossary import headword
from qsym.check.lines import CALCULUS, Line, family, is_index, is_name, names_in
from qsym.check.matrices import entry_by_entry, has_matrix
from qsym.check.reading import Claim, Decimal, Formula, as_text
from qsym.check.rounding import is_rounded, relative_error
from qsym.check.scope import Scope
from qsym.check.slips import likely_slip
from qsym.check.trial import Outcome, trial
from qsym.check.verdicts import Verdict
from qsym.language.places import enumerated

NEAR, FAR = 0.06, 0.3  # relative errors: the most that "approximately" surely allows, and the least that it does not
_ORDERS = ("<", "<=", ">", ">=", "!=")
_ABBREVIATIONS = ("rho", "a", "A", "r")


@dataclass(frozen=True)
class Ruling:
    verdict: Verdict
    reason: str
    outcome: Outcome | None = None  # of the trial that decided, where a proof or evidence may follow


@dataclass
class Chain:
    """A run of links a = b = c."""

    mistake: int = 0  # the line of its first wrong link, while it has not come right again


def lines_of(support: set[Line]) -> str:
    numbers = sorted({line.number for line in support} - {0})
    return f"line{'s' * (len(numbers) > 1)} {enumerated(list(map(str, numbers)))}" if numbers else ""


class Hearing:
    """Of one claim."""

    def __init__(self, claim: Claim, formula: Formula, words: Surroundings, scope: Scope, chain: Chain) -> None:
        self.claim, self.words, self.scope, self.chain = claim, words, scope, chain
        self.is_apart = formula.aside or formula.in_table  # nothing goes on from it
        self.in_table = formula.in_table
        self.unit = claim.unit or (units.unit_in(words.following) if claim is formula.claims[-1] else "")

    def ruling(self) -> Ruling:
        lines = self._readings()
        line = lines[0]
        if has_matrix(line, self.scope.matrices):
            return self._of_matrices(line)
        if any(isinstance(side, Label) for side in line.sides):
            return Ruling("given", "it explains a name in words")
        if self.claim.relation in ("<<", ">>"):
            return Ruling("given", "an assumption about orders of magnitude")
        if line.relation != "=":
            return self._of_inequality(lines)
        if self._is_definition(line):
            return self._define(line)
        return self._of_equation(lines)

    def _readings(self) -> list[Line]:
        claim = self.claim
        stated = (*(condition for span in claim.ranges for condition in span.conditions), *claim.conditions)
        relation = claim.relation if claim.relation in _ORDERS else "="
        lines = [Line(each.left, each.right, relation, stated, claim.line) for each in claim.readings]
        if claim.relation == "=:":
            lines = [line.with_sides(line.right, line.left) for line in lines]
        if lines[0].left.is_Matrix or lines[0].right.is_Matrix:
            return lines
        lines = [line for line in lines if not self._calls_a_number(line)] or lines[:1]
        return [self._with_range(line) for line in lines]

    def _calls_a_number(self, line: Line) -> bool:
        """Whether a reading takes mu(mu - lambda) for a function, though mu is known as a number."""
        grounds = self.scope.grounds()
        numbers = {*grounds.parameters, *grounds.solved}
        calls = [x for x in line.sides.atoms(Quantity) if x.arguments and not grounds.meaning(x)]
        return any(
            x.name in numbers or grounds.meaning(Quantity(x.name, x.index) if x.index else sp.Symbol(x.name))
            for x in calls
        )

    def _with_range(self, line: Line) -> Line:
        """A range may stand in the sentence, outside the formula."""
        free = [n for n in line.indices if not any(c.has(n) for c in line.conditions) and n != line.subject]
        nearby = [c for c in self.words.conditions if free and c.has(*free)]
        return replace(line, conditions=(*line.conditions, *nearby))

    def _factors(self, line: Line) -> tuple[sp.Rational, ...]:
        """What the right side may have to be multiplied by, to be in the unit of the left."""
        scope = self.scope
        left, right = units.time_unit(self.claim.left_unit), units.time_unit(self.unit)
        if units.is_percent(self.unit):
            return sp.Rational(1, 100), sp.S.One
        if left and right and left.power == right.power and not names_in(line.left):
            return (units.factor(right, left.unit),)
        if right and scope.unit and is_name(line.left):
            return (units.factor(right, scope.unit),)
        is_mixed = len(scope.units) > 1 and bool(line.names)
        return units.ANY_FACTOR if left or right or is_mixed else (sp.S.One,)

    def _trials(self, line: Line) -> Iterator[Outcome]:
        """One for each meaning of the names. What holds in general is not tried at the values in force."""
        scope = self.scope
        cases = [c for c in self.words.conditions if isinstance(c, sp.Eq) and c.lhs != line.left]
        for choices in scope.choices(line):
            outcome = trial(line, scope.grounds(choices, with_cases=line.is_value))
            if outcome.kind != "holds" and scope.cases and not line.is_value:
                special = trial(line, scope.grounds(choices))
                outcome = outcome if special.kind == "void" else special
            if outcome.kind == "fails" and cases:
                special = trial(replace(line, conditions=(*line.conditions, *cases)), scope.grounds(choices))
                outcome = special if special.kind == "holds" else outcome
            yield outcome

    def _is_definition(self, line: Line) -> bool:
        scope, left = self.scope, line.left
        if self.claim.link or not is_name(left) or left in names_in(line.right):
            return False
        if self.claim.relation in (":=", "=:") or intent.sets_parameter(line, scope) or is_index(left):
            return True
        grounds = scope.grounds()
        is_abbreviation = str(left) in _ABBREVIATIONS and grounds.meaning(left) and headword(left) not in scope.told
        return bool(
            is_abbreviation
            and not line.is_value
            and grounds.in_parameters(line.right) is not None
            and not self._has_values(line)
        )

    def _has_values(self, line: Line) -> bool:
        return any(isinstance(x, Decimal) for x in line.right.atoms())

    def _define(self, line: Line) -> Ruling:
        if not intent.sets_parameter(line, self.scope) and not self.is_apart:
            self.scope.take_as_own(line.left)
        self._adopt(line)
        return Ruling("given", f"it {'sets' if line.is_value else 'defines'} {as_text(line.left)}")

    def _adopt(self, line: Line) -> None:
        scope = self.scope
        if self.is_apart or self.claim.relation == "approx" and not line.is_value:
            return
        if unit := units.time_unit(self.unit):
            scope.unit, scope.units = scope.unit or unit.unit, scope.units | {unit.unit}
            line = line.converted(units.factor(unit, scope.unit))
        elif units.is_percent(self.unit):
            line = line.converted(sp.Rational(1, 100))
        scope.adopt(line, is_special=self.words.supposes or not self.words.sentence)

    def _of_equation(self, lines: list[Line]) -> Ruling:
        tried: list[Outcome] = []
        for line in lines:
            for factor in self._factors(line):
                outcomes = list(self._trials(line.converted(factor)))
                if held := [outcome for outcome in outcomes if outcome.kind == "holds"]:
                    return self._sound(held)
                tried += outcomes
        whole = self._whole_chain(lines[0])
        if held := [outcome for outcome in whole if outcome.kind == "holds"]:
            self.chain.mistake = 0
            return self._sound(held, is_whole=True)
        if undecided := next((outcome for outcome in tried if outcome.kind == "open"), None):
            return self._given(undecided)
        failed = [outcome for outcome in tried if outcome.kind == "fails"]
        if near := [outcome for outcome in (*whole, *failed) if self._is_near(outcome)]:
            return self._rounded(near, is_whole=near[0] in whole)
        if not failed or (len(lines) > 1 and len(failed) < len(tried)):
            return self._given(tried[0])
        return self._explained(failed) or self._failure(failed[0], whole)

    def _whole_chain(self, line: Line) -> list[Outcome]:
        """The first expression of the chain against this one."""
        first = self.claim.first
        if not self.claim.link or first == line.left or first.is_Matrix or isinstance(first, Label):
            return []
        whole = line.with_sides(first, line.right)
        factors = self._factors(whole) if not self.claim.left_unit or is_name(first) else ()
        return [outcome for factor in factors for outcome in self._trials(whole.converted(factor))]

    def _is_near(self, outcome: Outcome) -> bool:
        if self.claim.relation == "approx" and outcome.kind == "fails" and outcome.is_numeric:
            if relative_error(outcome) < NEAR:
                return True
        return is_rounded(outcome, self.scope.data)

    def _opened(self, line: Line) -> Line:
        """What the chain says as far as this link."""
        first = self.claim.first
        return (
            line
            if not self.claim.link or isinstance(first, Label) or first.is_Matrix
            else line.with_sides(first, line.right)
        )

    def _sound(self, held: list[Outcome], *, is_whole: bool = False) -> Ruling:
        scope, outcome = self.scope, held[0]
        line = self._opened(outcome.line)
        scope.narrow(outcome.line, [each.grounds.choices for each in held])
        if self.chain.mistake:
            return self._carried(line, self.chain.mistake)
        scope.remember(line)
        if outcome.is_numeric and line.is_value:
            scope.valued.add(line.left)
            scope.data |= {x.value for x in outcome.line.right.atoms(Decimal) if x == outcome.line.right}
        basis = ["the model"] * outcome.asks_model + [lines_of(outcome.support)] * bool(lines_of(outcome.support))
        reason = f"by {' and '.join(basis)}" if basis else "by arithmetic" if outcome.is_numeric else "an identity"
        if is_whole:
            reason = f"the right side is equal to {as_text(self.claim.first)}, {reason}"
        return Ruling("proved" if outcome.is_exact else "tested", reason, outcome)

    def _carried(self, line: Line, mistake: int) -> Ruling:
        self.chain.mistake = mistake
        self.scope.believe(replace(line, number=mistake), "wrong")
        return Ruling("carried", f"a sound step from line {mistake}, which is wrong")

    def _rounded(self, near: list[Outcome], *, is_whole: bool = False, origin: int = 0) -> Ruling:
        line = self._opened(near[0].line)
        if self.chain.mistake and not is_whole:
            return self._carried(line, self.chain.mistake)
        self.chain.mistake = 0
        self.scope.narrow(near[0].line, [outcome.grounds.choices for outcome in near])
        self.scope.believe(line, "rounded")
        self.scope.valued.add(line.left)
        return Ruling(
            "rounded", f"off only through {f'the rounding on line {origin}' if origin else 'rounding'}", near[0]
        )

    def _explained(self, failed: list[Outcome]) -> Ruling | None:
        if self.claim.link and self.chain.mistake and not failed[0].asks_model and not failed[0].support:
            return None
        for outcome in failed[:4]:
            if found := carrying.source(outcome, self.scope):
                earlier, kind = found
                if kind == "wrong":
                    return self._carried(self._opened(outcome.line), earlier.number)
                if kind == "rounded":
                    return self._rounded([outcome], origin=earlier.number)
                self.scope.believe(self._opened(outcome.line), "given")
                return Ruling("tested", f"by line {earlier.number}, which is taken as given")
        return None

    def _given(self, outcome: Outcome, reason: str = "") -> Ruling:
        """Nothing here decides the line, so the lines below are judged from it."""
        line = next(each for each in self._readings() if each.left == outcome.line.left)
        is_step = bool(self.claim.link) and line.subject is None and bool(names_in(line.right) & names_in(line.left))
        is_blank = outcome.kind == "void" and not any(map(outcome.grounds.is_unknown, line.names))
        if is_blank or (
            outcome.kind == "void"
            and outcome.grounds.glossary
            and all(map(outcome.grounds.meaning, filter(outcome.grounds.is_unknown, line.names)))
        ):
            return Ruling("undecided", "no value could be found for it under the conditions in force", outcome)
        if self.claim.relation == "approx" and not line.is_value:
            return Ruling("undecided", "an approximation, whose quality is not judged")
        self._adopt(self._opened(line) if is_step or (self.claim.link and outcome.kind == "void") else line)
        if reason or is_step:
            return Ruling("undecided", reason or "the lines above neither show nor refute this step", outcome)
        return Ruling("given", "nothing here decides it, so it is a premise for the lines below", outcome)

    def _failure(self, outcome: Outcome, whole: list[Outcome]) -> Ruling:
        scope, line, is_link = self.scope, outcome.line, bool(self.claim.link)
        if not is_link and self._is_own_letter(outcome):
            scope.take_as_own(line.left)
            scope.discard({premise for premise in outcome.support if family(premise.left) == family(line.left)})
            self._adopt(self._readings()[0])
            return Ruling("given", f"it defines {as_text(line.left)}" + " anew" * bool(outcome.support))
        displaced: set[Line] = set()
        while outcome.kind == "fails" and (stale := outcome.support & scope.stale):
            displaced |= stale
            outcome = trial(line, outcome.grounds.without(stale))
        if outcome.kind == "holds":
            return self._sound([outcome])
        if outcome.kind == "fails" and not intent.is_asserted(outcome, self.words, is_link=is_link):
            is_modelled = whole and all(
                each.kind == "fails" and each.asks_model and not each.support & scope.stale for each in whole
            )
            if is_modelled and not self.chain.mistake and intent.is_asserted(whole[0], self.words, is_link=True):
                outcome = whole[0]
            else:
                outcome = replace(outcome, kind="open")
        if outcome.kind != "fails":
            scope.discard(displaced)
            is_result = displaced and (is_link or outcome.asks_model)
            return self._given(
                outcome,
                f"it differs from {lines_of(displaced) or 'the values of the model'}, but that may no longer apply"
                if is_result
                else "",
            )
        if doubt := self._doubt(outcome):
            scope.believe(self._opened(line), "given")
            return Ruling("undecided", doubt)
        self.chain.mistake = self.claim.line
        scope.believe(self._opened(line), "wrong")
        basis = ["the model"] * outcome.asks_model + [lines_of(outcome.support)] * bool(lines_of(outcome.support))
        return Ruling("wrong", f"the two sides differ{', by ' * bool(basis)}{' and '.join(basis)}", outcome)

    def _is_own_letter(self, outcome: Outcome) -> bool:
        """Whether the left side is the author's to define, though it had a meaning."""
        line, scope = outcome.line, self.scope
        if line.subject != line.left or line.left in names_in(line.right):
            return False
        meaning = outcome.grounds.meaning(line.left)
        if meaning is None:
            return intent.defines_anew(outcome) or self.words.defines
        if headword(line.left) in scope.told or (scope.glossary and scope.glossary.is_parameter(line.left)):
            return False
        if meaning.is_sure or headword(line.left) in scope.options:
            return self.words.defines and line.left.is_Symbol and (not line.is_value or str(line.left) != "rho")
        is_rate = isinstance(line.left, Quantity) and outcome.grounds.in_parameters(line.right) is not None
        return not (is_rate and line.left.name in ("lambda", "mu")) and not (is_rate and likely_slip(outcome))

    def _doubt(self, outcome: Outcome) -> str | None:
        """Why a line that fails is not accused."""
        scope, claim, line = self.scope, self.claim, outcome.line
        rests = outcome.asks_model or bool(outcome.support)
        if claim.relation == "approx" and not (
            outcome.is_numeric and 0 not in line.sides and relative_error(outcome) > FAR
        ):
            return "an approximation, whose quality is not judged"
        if outcome.is_partial:
            return "it holds for some values of the index only, and no range is stated"
        if not outcome.failures[0].world.is_consistent:
            return "the lines above contradict each other"
        if rests and scope.is_other_model:
            return "it does not hold for the model, but the text names another queue"
        if tied := outcome.letters & scope.constrained:
            return f"it fails in general, but an equation above ties {enumerated(sorted(tied))}"
        if claim.bridges:
            return "the two sides differ, but the slip may lie in what could not be read between them"
        if (
            claim.left_unit
            and self.unit
            and claim.left_unit != self.unit
            and len(self._factors(line)) == 1
            and not (units.time_unit(claim.left_unit) and units.time_unit(self.unit))
        ):
            return "the two sides are in different units"
        is_hedged = self.words.supposes or Surroundings(" ".join(claim.remarks)).supposes or self.in_table
        is_settled = outcome.is_numeric and not rests and not line.sides.has(*CALCULUS)
        if is_hedged and not claim.link and not is_settled and not self._is_case_stated(outcome):
            return "it fails in general, but the words around it may restrict it"
        return self._loose_letter(outcome) or intent.unstated_value(outcome)

    def _is_case_stated(self, outcome: Outcome) -> bool:
        return not self.in_table and any(c.lhs != outcome.line.left for c in self.words.conditions if c.is_Relational)

    def _loose_letter(self, outcome: Outcome) -> str | None:
        meanings = {name: outcome.grounds.meaning(name) for name in outcome.line.names if name.is_Symbol}
        loose = [
            name for name, x in meanings.items() if x and not x.is_sure and headword(name) not in self.scope.options
        ]
        if loose and not likely_slip(outcome):
            return f"it fails with the usual meaning of {as_text(loose[0])}, which the document does not define"
        return None

    def _of_inequality(self, lines: list[Line]) -> Ruling:
        outcomes = [
            outcome
            for line in lines
            for factor in self._factors(line)
            for outcome in self._trials(line.converted(factor))
        ]
        line, outcome = lines[0], outcomes[0]
        held = [each for each in outcomes if each.kind == "holds"]
        if held and (held[0].is_numeric or held[0].asks_model or line.subject is None):
            return self._sound_order(held[0])
        is_false = all(each.kind == "fails" and len(each.failures) == len(each.samples) for each in outcomes)
        is_between = outcome.asks_model and all(map(names_in, line.sides)) and not outcome.support & self.scope.stale
        is_claimed = not (self.words.poses or self.words.supposes or self.scope.is_other_model or self.in_table)
        if is_false and is_claimed and (not line.names or (is_between and line.relation != "!=")):
            if self.chain.mistake or not (line.names or relative_error(outcome) > 0):
                return Ruling("undecided", "it fails, but a line above or a rounding may be the cause")
            return Ruling("wrong", "the two sides are not in this order", outcome)
        if is_false and outcome.is_numeric:
            return Ruling("undecided", "it fails at the values in force, but may be meant as a condition")
        if not (line.indices or self.is_apart or None in map(outcome.grounds.in_parameters, line.sides)):
            self.scope.suppose(sp.Rel(line.left, line.right, line.relation, evaluate=False))
        return Ruling("given", "a condition")

    def _sound_order(self, outcome: Outcome) -> Ruling:
        reason = "at the values in force" if outcome.is_numeric else "at every point that was tried"
        return Ruling("proved" if outcome.is_exact else "tested", reason, outcome)

    def _of_matrices(self, line: Line) -> Ruling:
        known = self.scope.matrices
        if is_name(line.left) and not self.claim.link:
            known.pop(line.left, None)
            known.update({line.left: line.right} if isinstance(line.right, sp.MatrixBase) else {})
            return Ruling("given", f"it defines {as_text(line.left)}")
        entries = entry_by_entry(line, known) if line.relation == "=" else None
        if entries is None:
            return Ruling(
                "undecided" if self.claim.link else "given", "an equation of matrices that are not written out"
            )
        outcomes = [trial(entry, self.scope.grounds()) for entry in entries]
        failed = [outcome for outcome in outcomes if outcome.kind != "holds"]
        if not failed:
            return Ruling("proved" if all(each.is_exact for each in outcomes) else "tested", "entry by entry")
        failed = [outcome for outcome in failed if not self._is_near(outcome)]
        if not failed:
            return Ruling("rounded", "off only through rounding")
        is_sharp = all(x.figures < 3 for x in line.left.atoms(Decimal))
        if (
            failed[0].kind == "fails"
            and failed[0].is_numeric
            and not failed[0].support
            and is_sharp
            and not self.chain.mistake
        ):
            self.chain.mistake = self.claim.line
            return Ruling("wrong", "an entry differs", failed[0])
        return Ruling("undecided" if self.claim.link else "given", "the entries are not all decided")
