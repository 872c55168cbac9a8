"""What is in force at a place in a document, and how lines, words and headings change it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.algebra.atoms import Quantity
from qsym.checker import units
from qsym.checker.glossary import Glossary
from qsym.checker.glossary.meanings import Meaning, headword, namesakes
from qsym.checker.grounds import Grounds
from qsym.checker.lines import VARIABLES, Line, algebraic, bare, family, is_index, is_name, names_in
from qsym.checker.reading import Decimal, Heading
from qsym.checker.ruling import cues
from qsym.checker.sampling.world import World
from qsym.language.units import TimePower
from qsym.models.model import Model
from qsym.models.problems.problem import problem

MOST_CHOICES = 12
MOST_BELIEFS = 12
OLD_PREMISES = 8

Choices = Mapping[object, int | None]
Belief = Literal["wrong", "rounded", "given", "undecided"]


class Scope:
    """Every list has its newest line first."""

    def __init__(self, model: Model | None, used: frozenset[sp.Expr]) -> None:
        self.cases: list[Line] = []  # values and special cases, such as lambda = 3 and rho = 1
        self.unit: str | None = None  # of time, into which the values are converted
        if model is not None:
            posed = problem(model, (), model.values)
            model, self.unit = posed.model, posed.model.unit
            self.cases = [Line(symbol, value) for symbol, value in posed.values.items()]
        self.model, self.glossary = model, Glossary(model, used) if model else None
        self.options: dict[object, list[int | None]] = {}  # the meanings that a headword may still have
        self.told: dict[object, Meaning] = {}
        self.abbreviations: list[Line] = []  # such as rho = lambda/mu
        self.premises: list[Line] = []
        self.relations: list[Line] = []  # sound lines between the model's quantities
        self.beliefs: list[tuple[Line, Belief]] = []  # what the author goes on from, though it is not known to be true
        self.matrices: dict[sp.Expr, sp.MatrixBase] = {}
        self.conditions: list[Boolean] = []
        self.assumed: list[Boolean] = []  # by a directive, and so beyond the next heading
        self.other_times: set[str] = set()  # letters that the words give to a time other than that of a service
        self.is_law_stated = False  # the document has taken a law of service, where the model leaves it open
        self.misread: set[sp.Expr] = set()  # read as indices, from a sum elsewhere, but given a value that is none
        self.constrained: set[str] = set()  # letters tied by an equation that could not be solved
        self.stale: set[Line] = set()  # these may still confirm a line, but no longer refute one
        self.data: set[sp.Rational] = set()
        self.valued: set[sp.Expr] = set()  # names that have had a number since the values last changed
        self.units: set[str] = set()
        self.powers: dict[Line, int] = {}  # of time, in the values that were given with a unit
        self.missed: dict[str, int] = {}  # letters that an unread formula may have set, with its line
        self.is_other_model = self.is_other_start = False
        self.naming = ""  # the words that named the other model
        self._is_other_section = False
        self._tabulated: set[Line] = set()
        self._lives: dict[Line, int] = {}  # a special case ends at a heading of this level or above
        self._headed: set[Line] = set()
        self._heading = Heading("", 0, "")

    def grounds(self, choices: Choices | None = None, *, with_cases: bool = True) -> Grounds:
        settled = {word: options[0] for word, options in self.options.items()}
        return Grounds(
            self.glossary,
            {**settled, **(choices or {})},
            self.told,
            (*self.abbreviations, *self.cases * with_cases),
            self._premises_of_use(),
            (*self.assumed, *self.conditions),
        )

    def in_unit(self, grounds: Grounds, unit: str) -> Grounds:
        """With the values that have a unit of time converted into this one."""

        def converted(line: Line) -> Line:
            return line.converted(units.factor(TimePower(self.unit or unit, self.powers.get(line, 0)), unit))

        settings, premises = (tuple(map(converted, lines)) for lines in (grounds.settings, grounds.premises))
        return replace(grounds, settings=settings, premises=premises)

    def _premises_of_use(self) -> tuple[Line, ...]:
        """Stale ones can only confirm a line, which is not worth a series or a large system."""
        old = [line for line in self.premises if line in self.stale and not line.sides.has(sp.oo)][:OLD_PREMISES]
        return tuple(line for line in self.premises if line not in self.stale or line in old)

    def choices(self, line: Line) -> Iterator[Choices]:
        """Each way to understand the names of a line, the likeliest first."""
        ways: dict[object, list[int | None]] = {}
        names = set(line.names).union(*(each.names for each in (*self.abbreviations, *self.cases, *self.premises)))
        for name in sorted(names, key=str) if self.glossary else ():
            if self.glossary and (count := len(self.glossary.meanings(name))) and headword(name) not in self.told:
                options = self.options.get(headword(name), list(range(count)))
                ways[headword(name)] = max(options, ways.get(headword(name), []), key=len)
        for choice in itertools.islice(itertools.product(*ways.values()), MOST_CHOICES):
            yield dict(zip(ways, choice, strict=True))
        if constants := self._possible_constants(line):
            others = {word: options for word, options in ways.items() if word not in constants}
            for choice in itertools.islice(itertools.product(*others.values()), MOST_CHOICES):
                yield dict(zip(others, choice, strict=True)) | dict.fromkeys(constants)

    def _possible_constants(self, line: Line) -> set[object]:
        """In P_n = A r^n, the letter A is a constant to be found, and not the offered load."""
        capitals = [x for x in line.names if x.is_Symbol and x.name in "ABC" and line.indices and x != line.left]
        meant = [x for x in capitals if self.glossary and self.glossary.meanings(x)]
        return set(map(headword, meant)) - self.options.keys() - self.told.keys()

    def narrow(self, line: Line, fitting: list[Choices]) -> None:
        """Keep only the meanings under which the line held."""
        for word in set(map(headword, line.names)) & fitting[0].keys():
            self.options[word] = list(dict.fromkeys(choices[word] for choices in fitting))

    def confirm(self, names: list[sp.Expr]) -> None:
        """Hold these names to their usual meanings."""
        for name in names if self.glossary else ():
            self.options.setdefault(headword(name), list(range(len(self.glossary.meanings(name)))))  # type: ignore[union-attr]

    def is_narrowed(self, name: sp.Expr) -> bool:
        """Whether a line has ruled out some of its meanings."""
        options = self.options.get(headword(name))
        return bool(self.glossary and options and len(options) < len(self.glossary.meanings(name)))

    def take_as_own(self, name: sp.Expr) -> None:
        if self.glossary and not self.glossary.is_parameter(name):
            self.options |= {headword(each): [None] for each in (name, *namesakes(name))}
            self.told = {word: meaning for word, meaning in self.told.items() if word != headword(name)}

    def adopt(self, line: Line, *, is_special: bool = False) -> None:
        """Take an equation as a premise for the lines below."""
        subject = line.subject
        if subject is not None and subject not in names_in(line.other):
            line = line.with_sides(subject, line.other)
            self._forget(subject, line)
            self.missed.pop(bare(subject), None)
        grounds = self.grounds()
        sides = [grounds.in_parameters(side) for side in line.sides]
        is_passing = subject is not None and (is_index(subject) or (str(subject) in VARIABLES and line.right in (0, 1)))
        if is_passing and sides[1] is not None:
            self.cases.insert(0, line)
            self.stale.add(line)
            self._lives[line] = 99
            self.misread |= {subject} if is_index(subject) and not algebraic(line.other).is_integer else set()
        elif None not in sides and not line.indices:
            self._set(line, is_special=is_special)
        elif any(grounds.is_unknown(name) and not grounds.meaning(name) for name in line.names) or (
            line.left.is_Symbol and not grounds.meaning(line.left) and line.left.name not in grounds.parameters
        ):
            self.premises.insert(0, line)
        else:
            self.believe(line, "given")

    def tabulates(self, line: Line) -> bool:
        """Whether a cell of a table defines a new abbreviation. Rows that compare cases define one letter twice."""
        grounds = self.grounds()
        if not (self.glossary and line.is_definition) or line.is_value or line.indices:
            return False
        old = {each for each in (*self.abbreviations, *self.cases, *self.premises) if each.left == line.left}
        self.stale |= {each for each in old if each in self._tabulated}
        self._tabulated.add(line)
        is_new = not (old or grounds.meaning(line.left) or self.glossary.is_parameter(line.left))
        return is_new and grounds.in_parameters(line.right) is not None

    def is_from_earlier_section(self, line: Line) -> bool:
        return 0 < line.number < self._heading.line

    def free_constants(self, line: Line, *, is_announced: bool) -> None:
        """Another general solution may use the letters A and B of an earlier one anew."""
        constants = self._constants(line)
        for old in list(self.premises):
            is_other = is_announced or self.is_from_earlier_section(old) or family(old.left) != family(line.left)
            if is_other and (theirs := self._constants(old)) and theirs <= constants:
                self.discard({premise for premise in self.premises if theirs & premise.names})

    def _constants(self, line: Line) -> set[sp.Expr]:
        """Those of a general solution such as h_n = A + B r^n."""
        if not (line.indices and isinstance(line.left, Quantity)):
            return set()
        grounds = self.grounds()
        letters = (name for name in names_in(line.right) if name.is_Symbol and name.name[0] in "ABCD")
        return {name for name in letters if grounds.is_unknown(name) and not grounds.meaning(name)}

    def _forget(self, subject: sp.Expr, line: Line) -> None:
        """A letter that is defined again loses its old definition, but a formula is not lost to a value."""

        def is_replaced(old: Line) -> bool:
            is_same = family(old.left) == family(subject) if subject.is_Symbol else old.left == subject
            return is_same and old.conditions == line.conditions and (old.is_value or not line.is_value)

        lists = (self.cases, self.abbreviations, self.premises)
        if any(is_replaced(old) and old.is_value for lines in lists for old in lines):
            self.stale |= {
                old for old in self.premises if old.is_value and subject.is_Symbol and not subject.name[0].isupper()
            }
            self.beliefs = [
                (old, kind) for old, kind in self.beliefs if not old.sides.has(Decimal) and not old.is_value
            ]
            self.stale |= {old for old in self.cases if self._is_derived(old)}
            self.valued.clear()
        self.cases = [old for old in self.cases if not (old.left == subject or is_replaced(old))]
        for lines in lists[1:]:
            lines[:] = [old for old in lines if not is_replaced(old)]

    def _is_derived(self, line: Line) -> bool:
        """Whether it sets something made of several parameters, as rho is."""
        meant = self.grounds(with_cases=False).in_parameters(line.left)
        return any(old.left == line.left for old in self.abbreviations) or len(names_in(meant or line.left)) > 1

    def miss(self, source: str, number: int) -> None:
        """A formula that could not be read may have set a name, perhaps anew."""
        letters = cues.letters_set(source)
        self.missed |= dict.fromkeys(letters, number)
        known = (*self.cases, *self.abbreviations, *self.premises)
        self.stale |= {line for line in known if is_name(line.left) and bare(line.left) in letters}

    def _set(self, line: Line, *, is_special: bool) -> None:
        grounds = self.grounds()
        is_own = line.left.is_Symbol and line.left.name not in grounds.parameters and not grounds.meaning(line.left)
        is_case = line.is_value or not is_own or (is_special and str(line.left) in self._letters())
        (self.cases if is_case else self.abbreviations).insert(0, line)
        if is_case and line.number == self._heading.line and cues.names_case(self._heading.title):
            self._lives[line] = self._heading.level
            self._headed.add(line)
        elif is_case and (not line.is_value or (is_special and line.right == 1)):
            self._lives[line] = self._heading.level if line.number == self._heading.line else 99
        if not any(line in known.lines for known in self.grounds().solved.values()):
            self.constrained |= {
                symbol.name for symbol in (grounds.in_parameters(line.left - line.right) or line.sides).free_symbols
            }
        if line.is_value:
            self.data |= {x.value for x in line.sides.atoms(Decimal)}

    def _letters(self) -> set[str]:
        return {str(name) for line in (*self.abbreviations, *self.premises) for name in line.names}

    def believe(self, line: Line, kind: Belief) -> None:
        self.beliefs = [(line, kind), *self.beliefs[:MOST_BELIEFS]]

    def remember(self, line: Line) -> None:
        if self.glossary and any(isinstance(name, Quantity) for name in names_in(line.other)):
            self.relations.insert(0, line)

    def suppose(self, condition: Boolean) -> None:
        """An inequality between parameters holds from here on. It displaces those that it contradicts."""
        for kept in (self.conditions, []):
            grounds = replace(self.grounds(), conditions=(*self.assumed, *kept, condition))
            if sum(World(grounds, attempt).is_admissible() for attempt in range(40)) > 2:
                self.conditions = [*kept, condition]
                return

    def withdraw(self, number: int) -> None:
        """A setting that was too much to work with would hold up every line below it."""
        for lines in (self.cases, self.abbreviations):
            self.missed |= {bare(x.left): number for x in lines if x.number == number and is_name(x.left)}
            lines[:] = [line for line in lines if line.number != number]

    def discard(self, lines: set[Line]) -> None:
        self.premises = [line for line in self.premises if line not in lines]

    def hear(self, text: str, familiar: set[str], *, sets_value: bool) -> None:
        """Take note of the words since the last formula. If the next sets a value, that is the change they meant."""
        if cues.names_queue(text) and not self.glossary:
            self.stale |= {*self.abbreviations, *self.cases, *self.premises}
        if cues.moves_on(text):
            self.stale |= {premise for premise in self.premises if not (sets_value or self.glossary)}
        if not sets_value and cues.changes_values(text, familiar):
            self.stale |= {*self._changeable_cases(), *(premise for premise in self.premises if premise.is_value)}
        if self.model and (is_other := cues.names_other_model(text, self.model)) is not None:
            self.is_other_model, self.naming = is_other, text

    def _changeable_cases(self) -> list[Line]:
        """A case that a heading names holds throughout its section, whatever the words say."""
        return [line for line in self.cases if line not in self._headed]

    def is_about_other_model(self) -> bool:
        """With K = 5 in force, M/M/1/5 is the model M/M/1/K."""
        if not (self.is_other_model and self.model and self.naming):
            return self.is_other_model
        values = {name: str(known.value) for name, known in self.grounds().solved.items()}
        return bool(cues.names_other_model(self.naming, self.model, values))

    def hear_start(self, text: str) -> None:
        if self.model and (is_other := cues.names_other_start(text, self.model)) is not None:
            self.is_other_start = is_other

    def open(self, heading: Heading) -> None:
        if heading.kind == "solution":
            return
        self.cases = [line for line in self.cases if self._lives.get(line, -1) < heading.level]
        self.conditions, self.constrained, self.matrices = [], set(), {}
        self.is_other_start &= heading.kind != "example"
        if not self.glossary:
            # Only the last few premises are still of interest, and a small letter is soon a parameter again.
            self.premises = [
                x for x in self.premises[:OLD_PREMISES] if not (x.left.is_Symbol and x.left.name.islower())
            ]
        if heading.kind == "example" or not self.glossary:
            self.missed = {}
            self.stale |= {line for line in (*self.cases, *self.premises) if line.number}
            self.stale |= set() if self.glossary else set(self.abbreviations)
            self.valued.clear()
        elif cues.changes_values(heading.title.lstrip("0123456789. "), set()):
            self.stale |= set(self._changeable_cases())
        if self.model and (is_other := cues.names_other_model(heading.title, self.model)) is not None:
            self._is_other_section = is_other
        self.is_other_model, self.naming, self._heading = self._is_other_section, "", heading
