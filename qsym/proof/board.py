"""The blackboard on which a method writes. Nothing deduced gets onto it without passing the verifier."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Iterable, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.algebra.atoms import parameter, unused_name
from qsym.algebra.conditions import essential
from qsym.algebra.facts import facts
from qsym.algebra.size import size
from qsym.algebra.span import Span
from qsym.errors import VerificationError
from qsym.progress import report
from qsym.proof.cases import Cases, T, Trail
from qsym.proof.derivation import Block, Calculation, Derivation, Equations, Omitted, Paragraph, Section
from qsym.proof.step import Statement, Step, Text, text
from qsym.proof.verifier import judge_step

LONGEST_FORMULA = 260


def is_printable(step: Step) -> bool:
    return size(step.statement.right) <= LONGEST_FORMULA


def _says_the_same(old: Step, new: Step) -> bool:
    return old.statement == new.statement and set(old.conditions) <= set(new.conditions)


def _as_text(words: Text | str) -> Text:
    return text(words) if isinstance(words, str) else words


class Board(Cases):
    def __init__(self, conditions: Iterable[Boolean] = (), symbols: Iterable[sp.Symbol] = ()) -> None:
        """`symbols` are the letters that the model and the queries have taken."""
        self.premises = tuple(conditions)  # the model's own conditions
        super().__init__(self.premises)
        self.symbols = set(symbols)
        self.abbreviations: dict[sp.Symbol, sp.Expr] = {}
        self._sections: list[tuple[Text, int, list[Block]]] = [((), 1, [])]
        self.meanings: dict[sp.Basic, Text] = {}  # what the closing table calls a boxed left side
        self.spellings: dict[sp.Symbol, sp.Expr] = {}  # of roots that pages know by a letter, for machines
        self.omitted: set[Step] = set()  # these have no number to be referred to by
        self._count = 0
        self._settled = self._snapshot()

    def derivation(self, title: Text) -> Derivation:
        sections = (Section(heading, tuple(blocks), level) for heading, level, blocks in self._sections if blocks)
        return Derivation(title, tuple(sections))

    def _derived(self, key: Hashable, derive: Callable[[], T], earlier: list[T]) -> tuple[T, Trail]:
        """Where a special case only repeats a result that holds in every case, wipe the repetition."""
        self._settled = self._snapshot()
        value, trail = self.traced(derive, key)
        for old in earlier:
            if isinstance(old, Step) and isinstance(value, Step) and _says_the_same(old, value):
                trail.results = [old if step is value else step for step in trail.results]
                value, self._sections = old, self._settled
        self._settled = self._snapshot()
        return value, trail

    def _snapshot(self) -> list[tuple[Text, int, list[Block]]]:
        *done, (title, level, blocks) = self._sections
        return [*done, (title, level, list(blocks))]

    def section(self, title: Text | str, *, level: int | None = None) -> None:
        """Start a section. Within a special case it is a part of that case's section."""
        self._sections.append((_as_text(title), level or (2 if self.case else 1), []))

    @property
    def block_count(self) -> int:
        return sum(len(blocks) for _, _, blocks in self._sections)

    def drop_last_section(self) -> None:
        self._sections.pop()

    def put(self, block: Block) -> None:
        self._sections[-1][2].append(block)
        self.omitted.update(block.steps if isinstance(block, Omitted) else ())

    def say(self, template: str, *parts: object) -> None:
        """Add a sentence to the running paragraph."""
        blocks, words = self._sections[-1][2], text(template, *parts)
        if blocks and isinstance(last := blocks[-1], Paragraph):
            blocks[-1] = Paragraph((*last.text, " ", *words), last.directives)
        else:
            blocks.append(Paragraph(words))

    def turn_to(self, directives: tuple[str, ...]) -> None:
        """From the running paragraph on, the section is about the model that the directives name."""
        blocks = self._sections[-1][2]
        if blocks and isinstance(last := blocks[-1], Paragraph):
            blocks[-1] = Paragraph(last.text, directives)

    def remark(self, words: str) -> None:
        """Say something in plain text, unless it has just been said."""
        blocks = self._sections[-1][2]
        if not (blocks and isinstance(blocks[-1], Paragraph) and words in blocks[-1].text):
            self.say("{}", words)

    def show(self, *steps: Step) -> None:
        self.put(Equations(steps))

    def box(self, *steps: Step) -> None:
        self.trail.results += steps
        self.put(Equations(steps, boxed=True, proviso=self.proviso))

    @property
    def proviso(self) -> tuple[Boolean, ...]:
        """The conditions in force beyond the model's own."""
        return self.worth_saying([*self.trail.needs, *self.trail.assumed])

    def worth_saying(self, conditions: Iterable[Boolean]) -> tuple[Boolean, ...]:
        return tuple(essential(conditions, facts(self.standing)))

    def given(self, statement: Statement, rule: str, reason: Text | str = ()) -> Step:
        """A definition, or a fact of the model."""
        return Step(statement, "given", rule, _as_text(reason), (), self.conditions)

    def cite(self, statement: Statement, theorem: str, reason: Text | str = (), by: Sequence[Step] = ()) -> Step:
        """A theorem, applied to this model."""
        return Step(statement, "cited", theorem, _as_text(reason), tuple(by), self.conditions)

    def deduce(self, statement: Statement, rule: str, reason: Text | str = (), by: Sequence[Step] = ()) -> Step:
        self._count += 1
        report(f"checking step {self._count}: {rule}")
        premises = tuple(dict.fromkeys(by))
        self.adopt(premises)
        verdict = judge_step(statement, premises, self.conditions)
        if verdict.outcome == "refuted" or verdict.outcome == "undecided":
            point = ", ".join(f"{name} = {value}" for name, value in (verdict.counterexample or {}).items())
            claim = f"{str(statement.left)[:200]} {statement.relation} {str(statement.right)[:400]}"
            raise VerificationError(
                f"qsym's own step '{rule}' is {verdict.outcome}{f' at {point}' if point else ''}, "
                f"so the derivation stops: {claim}"
            )
        return Step(statement, verdict.outcome, rule, _as_text(reason), premises, self.conditions)

    def abbreviate(self, value: sp.Expr, *wishes: str) -> sp.Symbol:
        """A letter for a positive value: the one that it already has, or else the first of the wishes that is free."""
        for letter, meaning in self.abbreviations.items():
            if meaning == value:
                return letter
        letter = self.letter(*wishes)
        if not facts(self.standing).is_positive(value):
            # It is positive only in the case at hand, and its sign must not reach the others.
            letter = sp.Symbol(letter.name, real=True)
        self.abbreviations[letter] = value
        self.standing.append(sp.Eq(letter, value))
        return letter

    def letter(self, *wishes: str) -> sp.Symbol:
        """A positive symbol that is not in use."""
        letter = parameter(unused_name(wishes, self.symbols))
        self.symbols.add(letter)
        return letter


class Working:
    """A calculation in progress: one left side, and right sides that follow each from the one before."""

    def __init__(self, board: Board, first: Step) -> None:
        self.board = board
        self.steps = [first]

    @property
    def last(self) -> Step:
        return self.steps[-1]

    @property
    def value(self) -> sp.Expr:
        return self.last.statement.right

    def then(
        self, value: sp.Expr, rule: str, reason: Text | str = (), by: Sequence[Step] = (), over: tuple[Span, ...] = ()
    ) -> None:
        """Add a line, unless it says nothing new."""
        if value != self.value:
            statement = Statement(self.last.statement.left, value, over or self.last.statement.over)
            self.steps.append(self.board.deduce(statement, rule, reason, [self.last, *by]))

    def show(self) -> Step:
        self.board.put(Calculation(tuple(self.steps)))
        return self.last

    def box(self) -> Step:
        """Show the calculation as a result; or, if that is too long to print, as much as can be printed."""
        board = self.board
        board.trail.results.append(self.last)
        if is_printable(self.last):
            board.put(Calculation(tuple(self.steps), boxed=True, proviso=board.proviso))
            return self.last
        start = tuple(itertools.takewhile(is_printable, self.steps))
        if start:
            board.put(Calculation(start))
        board.put(Omitted(tuple(self.steps[len(start) :])))
        board.say("The outcome for {} is too long for this page; qsym formula prints it.", self.last.statement.left)
        return self.last
