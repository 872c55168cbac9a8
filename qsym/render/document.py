"""From a derivation to a page in no particular format: what is numbered, what is marked, and what the tables hold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import sympy as sp

from qsym.proof import derivation as d
from qsym.proof.step import Status, Step, Text, listed, text
from qsym.render import notation as n
from qsym.render.arrange import RELATION_SIGNS, arrange, conditions, ranges
from qsym.render.notation import Node

MARKS = {"tested": "†", "cited": "‡"}
_DIGITS = 6  # of a value in the closing table


@dataclass(frozen=True)
class Reference:
    number: str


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


@dataclass(frozen=True)
class Display:
    lines: tuple[Line, ...]
    chained: bool


@dataclass(frozen=True)
class Picture:
    figure: d.Figure
    caption: Run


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


Part: TypeAlias = Heading | Prose | Display | Picture | Table | Findings


@dataclass(frozen=True)
class Page:
    title: Run
    parts: tuple[Part, ...]
    remark: Run  # on how the steps were checked


def document(derivation: d.Derivation, prefix: str = "") -> Page:
    """`prefix` goes before each equation number, as the chapter's does in a book."""
    composer = _Composer(_numbers(derivation, prefix))
    parts = [part for section in derivation.sections for part in composer.section(section)]
    return Page(composer.run(derivation.title), tuple(parts), _remark(derivation))


def chapters(derivations: Iterable[d.Derivation]) -> list[Page]:
    return [document(derivation, f"{chapter}.") for chapter, derivation in enumerate(derivations, start=1)]


def _numbers(derivation: d.Derivation, prefix: str) -> dict[Step, str]:
    """A number for each step that is boxed, is a result, or is referred to."""
    blocks = [block for section in derivation.sections for block in section.blocks]
    displays = [block for block in blocks if isinstance(block, d.Equations | d.Calculation)]
    texts = [derivation.title, *(section.title for section in derivation.sections)]
    texts += [words for block in blocks for words in _texts(block)]
    wanted = {piece for words in texts for piece in words if isinstance(piece, Step)}
    wanted |= {step for block in displays for step in _boxed(block)}
    wanted |= {row.step for block in blocks if isinstance(block, d.Results) for row in block.rows}
    shown = dict.fromkeys(step for block in displays for step in block.steps if step in wanted)
    return {step: f"{prefix}{number}" for number, step in enumerate(shown, start=1)}


def _texts(block: d.Block) -> list[Text]:
    match block:
        case d.Paragraph(words) | d.Figure(_, words):
            return [words]
        case d.Equations(steps) | d.Calculation(steps):
            return [step.reason for step in steps]
        case d.Table(header, rows):
            return [cell for cells in (header, *rows) for cell in cells]
        case d.Results(results):
            return [result.meaning for result in results]
    return []


def _boxed(block: d.Equations | d.Calculation) -> tuple[Step, ...]:
    if not block.boxed:
        return ()
    return block.steps if isinstance(block, d.Equations) else block.steps[-1:]


class _Composer:
    def __init__(self, numbers: dict[Step, str]) -> None:
        self.numbers = numbers
        self.shown: set[Step] = set()

    def run(self, words: Text) -> Run:
        return tuple(map(self._piece, words))

    def _piece(self, piece: object) -> str | Node | Reference:
        if isinstance(piece, Step):
            # A step that is not displayed has no number, so it is quoted.
            return Reference(self.numbers[piece]) if piece in self.numbers else arrange(piece.statement)
        return piece if isinstance(piece, str) else arrange(piece)

    def section(self, section: d.Section) -> Iterator[Part]:
        if section.title:
            yield Heading(self.run(section.title), section.level)
        blocks = [block for block in section.blocks if not isinstance(block, d.Omitted)]
        for block, following in zip(blocks, [*blocks[1:], None], strict=False):
            match block:
                case d.Paragraph(words):
                    yield Prose(self.run(words))
                case d.Equations() | d.Calculation():
                    if lines := _punctuated(list(self._lines(block)), block, following):
                        yield Display(lines, isinstance(block, d.Calculation))
                case d.Figure(_, caption):
                    yield Picture(block, self.run(caption))
                case d.Table(header, rows) if header or rows:
                    yield Table(tuple(map(self.run, header)), tuple(tuple(map(self.run, cells)) for cells in rows))
                case d.Results(results) if results:
                    yield Findings(tuple(map(self._finding, results)))

    def _lines(self, block: d.Equations | d.Calculation) -> Iterator[Line]:
        steps = [step for step in dict.fromkeys(block.steps) if step not in self.shown]
        self.shown.update(steps)
        is_chain, boxed = isinstance(block, d.Calculation), _boxed(block)
        for before, step, after in zip([None, *steps], steps, [*steps[1:], None], strict=False):
            statement = step.statement
            goes_on = is_chain and before and before.statement.left == statement.left
            range_follows = is_chain and after and after.statement.over == statement.over
            has_proviso = block.proviso and (step in boxed or after is None)
            yield Line(
                left=n.NOTHING if goes_on else arrange(statement.left),
                right=_right_side(step),
                ranges=n.NOTHING if range_follows else ranges(statement.stated_ranges),
                proviso=n.Fenced(conditions(block.proviso)) if has_proviso else n.NOTHING,
                reason=self.run(step.reason) + ((Mark(MARKS[step.status]),) if step.status in MARKS else ()),
                number=self.numbers.get(step, ""),
                boxed=step in boxed,
            )

    def _finding(self, result: d.Result) -> Finding:
        statement = result.step.statement
        where = [*map(arrange, statement.stated_ranges), *([conditions(result.proviso)] if result.proviso else [])]
        return Finding(
            meaning=self.run(result.meaning),
            left=arrange(statement.left),
            right=_right_side(result.step),
            where=n.separated(where, n.COMMA, n.Sign(" ")),
            value=n.NOTHING if result.value is None else _value(result.value),
            number=self.numbers.get(result.step, ""),
        )


def _right_side(step: Step) -> Node:
    return n.row(n.Sign(RELATION_SIGNS[step.statement.relation]), arrange(step.statement.right))


def _punctuated(lines: list[Line], block: d.Block, following: d.Block | None) -> tuple[Line, ...]:
    """A display is part of a sentence. Boxes and reasons already set their lines apart."""
    opening = following.text[0] if isinstance(following, d.Paragraph) and following.text else None
    goes_on = opening is not None and (not isinstance(opening, str) or opening[:1].islower())
    stops = ["," if isinstance(block, d.Equations) else ""] * (len(lines) - 1) + ["," if goes_on else "."]
    if any(line.boxed or any(not isinstance(piece, Mark) for piece in line.reason) for line in lines):
        return tuple(lines)
    return tuple(replace(line, stop=stop) for line, stop in zip(lines, stops, strict=False))


def _value(value: sp.Expr) -> Node:
    """Exact where that is short, and as a decimal."""
    if not value.is_number or not value.is_finite or (value.is_Integer and abs(value) < 10**9):
        return arrange(value)
    rounded = value.evalf(_DIGITS)
    if not value.is_Rational or max(abs(value.p), value.q) >= 10**5:
        return arrange(rounded)
    is_exact = sp.Rational(str(rounded)) == value
    return n.row(arrange(value), n.Sign("=" if is_exact else "≈"), arrange(rounded))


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
