"""From a derivation to a page in no particular format: what is numbered, what is marked, and what the tables hold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import TypeAlias

import sympy as sp

from qsym.algebra.atoms import Measured, Substituted
from qsym.algebra.conditions import essential
from qsym.algebra.facts import facts
from qsym.models.chain import Chain, Transition
from qsym.proof import derivation as d
from qsym.proof.run_in import RunIn
from qsym.proof.step import Status, Step, Text, listed, text
from qsym.render.formula import notation as n
from qsym.render.formula.arrange import RELATION_SIGNS, arrange, conditions, ranges, standing_in
from qsym.render.formula.notation import Node
from qsym.render.page.abridging import Draft, drafted
from qsym.render.page.charts import Chart, chart
from qsym.render.page.contents import blocks_of, boxed, leaves, letters, referred_to, shown
from qsym.render.page.relettering import Relettering
from qsym.render.style import DEFAULT, Notation, Style

MARKS = {"tested": "†", "cited": "‡"}
_MOST_TRANSITIONS = 24
_DIGITS = 6  # of a value in the closing table
_PLAIN_DENOMINATOR = 1000  # beyond this, a fraction does not show its size at a glance


@dataclass(frozen=True)
class Reference:
    number: str
    is_chapter: bool = False

    @property
    def text(self) -> str:
        return f"Chapter\N{NO-BREAK SPACE}{self.number}" if self.is_chapter else f"({self.number})"


@dataclass(frozen=True)
class Mark:
    """Says that a step was not proved."""

    sign: str


Run: TypeAlias = tuple[str | Node | Reference | Mark, ...]


@dataclass(frozen=True)
class Heading:
    title: Run
    level: int


@dataclass(frozen=True)
class Prose:
    text: Run


@dataclass(frozen=True)
class Line:
    left: Node  # nothing, where it goes on from the line above
    right: Node  # with the relation
    ranges: Node = n.NOTHING
    proviso: Node = n.NOTHING
    reason: Run = ()
    number: str = ""
    boxed: bool = False
    stop: str = ""  # the punctuation after it
    recalled: bool = False  # the number is that of a line elsewhere
    is_arithmetic: bool = False  # it only puts numbers into the line above, or works them out
    working: Node = n.NOTHING  # right sides that come before its own on the same line


@dataclass(frozen=True)
class Display:
    lines: tuple[Line, ...]
    chained: bool


@dataclass(frozen=True)
class Picture:
    figure: d.Figure
    caption: Run
    follows_table: bool = False  # which lists the transitions

    @property
    def transitions(self) -> tuple[Run, ...]:
        """A chain in words, for a format that cannot draw. The prose describes a queue or a network."""
        chain = self.figure.subject
        if not isinstance(chain, Chain) or self.follows_table:
            return ()
        rules = [_rule(chain, rule) for rule in chain.transitions[:_MOST_TRANSITIONS]]
        more = len(chain.transitions) - len(rules)
        return (*rules, *([(f"and {more} more",)] if more else []))


@dataclass(frozen=True)
class Graph:
    chart: Chart
    x_label: Run
    y_label: Run
    legends: tuple[Run, ...]  # one for each series
    caption: Run

    @property
    def table(self) -> Table:
        """The numbers, or a selection where they are many, for a format that cannot draw."""
        names = [legend or self.y_label for legend in self.legends]
        return Table((self.x_label, *names), tuple(tuple((cell,) for cell in row) for row in self.chart.rows()))


@dataclass(frozen=True)
class Table:
    header: tuple[Run, ...]
    rows: tuple[tuple[Run, ...], ...]


@dataclass(frozen=True)
class Finding:
    meaning: Run
    left: Node
    right: Node  # with the relation
    where: Node
    value: Node
    number: str


@dataclass(frozen=True)
class Findings:
    rows: tuple[Finding, ...]


Part: TypeAlias = Heading | Prose | Display | Picture | Graph | Table | Findings


@dataclass(frozen=True)
class Page:
    title: Run
    parts: tuple[Part, ...]
    remark: Run  # on how the steps were checked
    chapter: str = ""  # its number in a book
    directives: tuple[str, ...] = ()  # comments for the checker

    @property
    def name(self) -> Run:
        """The title, or failing that the first heading."""
        return self.title or next((part.title for part in self.parts if isinstance(part, Heading)), ())


def document(derivation: d.Derivation, style: Style = DEFAULT) -> Page:
    return Composer(derivation, drafted(derivation, style.detail), style.notation).page()


def lone_part(block: d.Figure | d.Plot, style: Style = DEFAULT) -> Part:
    """A figure or a plot outside any derivation."""
    derivation = d.Derivation((), (d.Section((), (block,)),))
    composer = Composer(derivation, drafted(derivation, "normal"), style.notation)
    if composer.relettering:
        composer.relettering.refuse_making_way()
    return composer.page().parts[-1]


def run_together(lines: Sequence[Line], fits: Callable[[Line], bool]) -> list[Line]:
    """Arithmetic follows its formula on the same line, as far as there is room: L = ρ/(1 − ρ) = 0.8/0.2 = 4."""
    done: list[Line] = []
    for line in reversed(lines):  # from the end, so that the outcome is the last to be left alone
        if done and done[0].is_arithmetic and not line.number and fits(both := _joined(line, done[0])):
            done[0] = both
        else:
            done.insert(0, line)
    return done


def _joined(first: Line, second: Line) -> Line:
    marks = tuple(mark for mark in second.reason if isinstance(mark, Mark) and mark not in first.reason)
    reason = first.reason + marks if first.reason else second.reason
    working = n.row(first.right, second.working)
    return replace(second, left=first.left, working=working, reason=reason, is_arithmetic=first.is_arithmetic)


def _numbers(title: Text, draft: Draft, prefix: str) -> dict[Step, str]:
    """A number for each step that is boxed, is a result, or is referred to."""
    blocks = blocks_of(draft.sections)
    steps = [step for block in blocks for step in shown(block)]
    words = [title, *(section.title for section in draft.sections), *(draft.as_shown(step).reason for step in steps)]
    wanted = referred_to([*map(d.Paragraph, words), *(block for block in blocks if not shown(block))])
    wanted.update(step for block in blocks for step in boxed(block))
    numbered = dict.fromkeys(step for step in steps if step in wanted)
    return {step: f"{prefix}{number}" for number, step in enumerate(numbered, start=1)}


class Composer:
    """In a book, the number of the `chapter` goes before that of each equation."""

    def __init__(self, derivation: d.Derivation, draft: Draft, notation: Notation, chapter: str = "") -> None:
        self.derivation, self.draft, self.chapter = derivation, draft, chapter
        self.numbers = _numbers(derivation.title, draft, chapter and f"{chapter}.")
        self.shown: set[Step] = set()
        self.relettering: Relettering | None = None
        if notation.letters:
            titles = [derivation.title, *(section.title for section in draft.sections)]
            blocks = [*map(d.Paragraph, titles), *blocks_of(draft.sections)]
            subjects = [block.subject for block in blocks if isinstance(block, d.Figure)]
            self.relettering = Relettering(notation, letters(blocks), subjects)

    def page(self) -> Page:
        note = self._note()
        with self._in_notation():
            parts = [part for section in self.draft.sections for part in self.section(section)]
            start = int(not self.derivation.title and bool(parts) and isinstance(parts[0], Heading))
            parts[start:start] = note
            title, directives = self.run(self.derivation.title), () if self.relettering else self.derivation.directives
            return Page(title, tuple(parts), _remark(self.derivation), self.chapter, directives)

    def sheet(self) -> Page:
        """The formulas alone, each with its conditions, its meaning and the number that it has on the page."""
        blocks = blocks_of(self.draft.sections)
        results = [row for block in blocks if isinstance(block, d.Results) for row in block.rows]
        displays = [block for block in blocks if isinstance(block, d.Equations | d.Calculation)]
        results = results or [d.Result((), step, block.proviso) for block in displays for step in boxed(block)]
        results = [row for row in results if row.step in self.numbers and _is_formula(row.step)]
        note = self._note()
        with self._in_notation():
            parts: list[Part] = [Display(tuple(map(self._recalled, results)), chained=False)] if results else []
            if standing := _standing_conditions(results):
                parts.insert(0, Prose(self.run(text("Here {}.", listed(standing)))))
            return Page(self.run(self.derivation.title), (*note, *parts) if parts else (), (), self.chapter)

    def _note(self) -> list[Part]:
        note = self.relettering.note() if self.relettering else ()
        return [Prose(self.run(note))] if note else []

    def _in_notation(self) -> AbstractContextManager[None]:
        return standing_in(self.relettering.notation_of) if self.relettering else nullcontext()

    def run(self, words: Text) -> Run:
        return tuple(map(self._piece, words))

    def _piece(self, piece: object) -> str | Node | Reference:
        if isinstance(piece, Step):
            # A step that is not displayed has no number, so it is quoted.
            return Reference(self.numbers[piece]) if piece in self.numbers else arrange(piece.statement)
        if isinstance(piece, str):
            return self.relettering.words(piece) if self.relettering and not isinstance(piece, RunIn) else piece
        return piece if isinstance(piece, Node | Reference) else arrange(piece)

    def _recalled(self, result: d.Result) -> Line:
        statement = result.step.statement
        return Line(
            left=arrange(statement.left),
            right=_right_side(result.step),
            ranges=ranges(statement.stated_ranges),
            proviso=n.Fenced(conditions(result.proviso)) if result.proviso else n.NOTHING,
            reason=self.run(result.meaning),
            number=self.numbers[result.step],
            recalled=True,
        )

    def _chart(self, plot: d.Plot) -> Graph:
        legends = tuple(self.run(curve.legend) for curve in plot.curves)
        return Graph(chart(plot), self.run(plot.x_label), self.run(plot.y_label), legends, self.run(plot.caption))

    def section(self, section: d.Section) -> Iterator[Part]:
        if section.title:
            yield Heading(self.run(section.title), section.level)
        blocks = [block for block in section.blocks if not isinstance(block, d.Omitted)]
        for before, block, following in zip([None, *blocks], blocks, [*blocks[1:], None], strict=False):
            match block:
                case d.Paragraph(words):
                    yield Prose(self.run(words))
                case d.Equations() | d.Calculation():
                    if lines := _punctuated(list(self._lines(block)), block, following):
                        yield Display(lines, isinstance(block, d.Calculation))
                case d.Figure(subject, caption):
                    subject = self.relettering.model(subject) if self.relettering else subject
                    yield Picture(replace(block, subject=subject), self.run(caption), _lists_moves(before))
                case d.Plot():
                    yield self._chart(block)
                case d.Table(header, rows) if header or rows:
                    yield Table(tuple(map(self.run, header)), tuple(tuple(map(self.run, cells)) for cells in rows))
                case d.Results(results) if results:
                    yield Findings(tuple(map(self._finding, results)))

    def _lines(self, block: d.Equations | d.Calculation) -> Iterator[Line]:
        steps = [step for step in dict.fromkeys(block.steps) if step not in self.shown]
        self.shown.update(steps)
        is_chain, results = isinstance(block, d.Calculation), boxed(block)
        for before, step, after in zip([None, *steps], steps, [*steps[1:], None], strict=False):
            statement, line = step.statement, self.draft.as_shown(step)
            goes_on = is_chain and before and before.statement.left == statement.left
            range_follows = is_chain and after and after.statement.over == statement.over
            has_proviso = block.proviso and (step in results or after is None)
            is_arithmetic = bool(goes_on) and not line.reason and not statement.over and _is_figure(statement.right)
            yield Line(
                left=n.NOTHING if goes_on else arrange(statement.left),
                right=n.row(_right_side(step), _size_of(statement.right) if step in results else n.NOTHING),
                ranges=n.NOTHING if range_follows else ranges(statement.stated_ranges),
                proviso=n.Fenced(conditions(block.proviso)) if has_proviso else n.NOTHING,
                reason=_marked(self.run(line.reason), line.status, step),
                number=self.numbers.get(step, ""),
                boxed=step in results,
                is_arithmetic=is_arithmetic,
            )

    def _finding(self, result: d.Result) -> Finding:
        statement = result.step.statement
        where = [*map(arrange, statement.stated_ranges), *([conditions(result.proviso)] if result.proviso else [])]
        return Finding(
            meaning=self.run(result.meaning),
            left=arrange(statement.left),
            right=_right_side(result.step),
            where=n.separated(where, n.COMMA, n.Sign(" ")),
            value=n.NOTHING if result.value is None else _value(result.value, statement.right),
            number=self.numbers.get(result.step, ""),
        )


def _lists_moves(block: d.Block | None) -> bool:
    return isinstance(block, d.Table) and block.header[:2] == (("from",), ("to",))


def _rule(chain: Chain, rule: Transition) -> Run:
    def state(entries: tuple[sp.Expr, ...]) -> Node:
        label = chain.label(entries) if all(sp.S(entry).is_number for entry in entries) else entries
        return arrange(label[0] if len(label) == 1 else sp.Tuple(*label))

    word = "at rate" if chain.time == "continuous" else "with probability"
    guard = () if rule.guard == sp.true else ("  if ", arrange(rule.guard))
    return (n.row(state(rule.source), n.Sign("→"), state(rule.target)), f"  {word} ", arrange(rule.rate), *guard)


def _marked(reason: Run, status: Status, step: Step) -> Run:
    """A mark with no word before it would float, or pass for an exponent. The rule of a cited step is its theorem."""
    if status not in MARKS:
        return reason
    return (*(reason or (step.rule if status == step.status == "cited" else status,)), Mark(MARKS[status]))


def _is_figure(x: sp.Basic) -> bool:
    return isinstance(x, Substituted | Measured | sp.Number)


def _size_of(x: sp.Basic) -> Node:
    """The decimal that follows a long fraction."""
    is_long = x.is_Rational and x.q > _PLAIN_DENOMINATOR
    return _in_decimals(x) if is_long else n.NOTHING


def _in_decimals(value: sp.Rational) -> Node:
    rounded = value.evalf(_DIGITS)
    return n.row(n.Sign("=" if sp.Rational(str(rounded)) == value else "≈"), arrange(rounded))


def _is_formula(step: Step) -> bool:
    """As opposed to the numerical answer to a question."""
    return step.statement.relation != "≈" and not step.statement.right.has(Measured, Substituted, sp.Float)


def _standing_conditions(results: list[d.Result]) -> list[sp.Basic]:
    """The abbreviations that the results use, and the conditions that they share and do not all state."""
    every = dict.fromkeys(x for row in results for x in row.step.conditions)
    used = set(leaves(tuple((row.step.statement, row.proviso) for row in results)))
    abbreviations = [x for x in every if isinstance(x, sp.Eq) and x.lhs.is_Symbol and not x.rhs.is_Atom]
    for abbreviation in reversed(abbreviations):
        used |= abbreviation.rhs.free_symbols if abbreviation.lhs in used else set()
    shared = [x for x in every if x not in abbreviations and all(x in row.step.conditions for row in results)]
    unsaid = [x for x in essential(shared, facts(abbreviations)) if not all(x in row.proviso for row in results)]
    used |= set(leaves(tuple(unsaid)))
    return [*(x for x in abbreviations if x.lhs in used), *unsaid]


def _right_side(step: Step) -> Node:
    return n.row(n.Sign(RELATION_SIGNS[step.statement.relation]), arrange(step.statement.right))


def _punctuated(lines: list[Line], block: d.Block, following: d.Block | None) -> tuple[Line, ...]:
    """A display is part of a sentence. Boxes and reasons already set their lines apart."""
    opening = following.text[0] if isinstance(following, d.Paragraph) and following.text else None
    goes_on = opening is not None and (not isinstance(opening, str) or opening[:1].islower())
    stops = ["," if isinstance(block, d.Equations) else ""] * (len(lines) - 1) + ["," if goes_on else "."]
    if any(line.boxed or line.reason for line in lines):
        return tuple(lines)
    return tuple(replace(line, stop=stop) for line, stop in zip(lines, stops, strict=False))


def _value(value: sp.Expr, formula: sp.Basic) -> Node:
    """As a decimal, and exact where that is short and the formula does not say it already."""
    if not value.is_number or not value.is_finite or (value.is_Integer and abs(value) < 10**9):
        return arrange(value)
    if not value.is_Rational or value == formula or max(abs(value.p), value.q) >= 10**5:
        return arrange(value.evalf(_DIGITS))
    return n.row(arrange(value), _in_decimals(value))


_ACCOUNTS: dict[Status, str] = {
    "proved": "proved symbolically",
    "tested": "tested at sample points but not proved",
    "cited": "cited from known theorems",
    "given": "given by the model or by a definition",
}


def _remark(derivation: d.Derivation) -> Run:
    counts = Counter(step.status for step in set(derivation.steps))
    total = counts.total()
    if not total:
        return ()
    if counts["proved"] == total:
        return ("Every step of this derivation is proved symbolically.",)
    accounts = [
        text(
            "{} {} {}{}",
            count,
            "is" if count == 1 else "are",
            account,
            f" ({MARKS[status]})" if status in MARKS else "",
        )
        for status, account in _ACCOUNTS.items()
        if (count := counts[status])
    ]
    words = text("Of the {} in this derivation, {}.", f"{total} step{'s' * (total > 1)}", listed(accounts))
    return ("".join(map(str, words)),)
