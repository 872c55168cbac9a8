"""Fitting displays and tables to the width of a printed page. LaTeX and Typst both set what is decided here."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any

from qsym.render.formula import notation as n
from qsym.render.formula.breaking import TALLEST, chopped, extent, fits, lines, pieces, tallness
from qsym.render.formula.latex import write
from qsym.render.formula.measure import TEXT, text_width, width
from qsym.render.formula.notation import Node
from qsym.render.formula.slashes import displayed, in_text, rebuilt
from qsym.render.page.document import Display, Findings, Line, Mark, Reference, Run, Table, run_together

MEASURE = 460.0  # the text is 472pt wide; the rest is for errors of estimate
CELL_GAP = 12.0
STRETCH = 160.0  # the most of a line of text that is never broken
_REASON_GAP = 25.0
_MARK = 5.0
_BOX = 20.0  # what a box and its margin add to a formula, at most
_NARROWEST_WORDS, _NARROWEST_VALUE = 72.0, 58.0  # of columns in the closing table
_NARROWEST_REASON = 105.0
_SMALL = 0.925  # the width of a reason's type against the text's


@dataclass(frozen=True)
class Row:
    """One printed line of a display. With neither side, it holds the reason for the line above."""

    left: Node = n.NOTHING
    right: Node = n.NOTHING
    reason: Run = ()
    reason_width: float = 0.0  # where the reason has to wrap
    number: str = ""


@dataclass(frozen=True)
class Alignment:
    rows: tuple[Row, ...]
    reasons_in_column: bool

    def holds_after(self, position: int) -> bool:
        """Whether a row stays on one page with the next: all do in a short display, and the ends of a long one."""
        is_low = all(tallness(row.right) <= TALLEST / 4 for row in self.rows[position : position + 2])
        return is_low and (len(self.rows) <= 4 or position in (0, len(self.rows) - 2))


@dataclass(frozen=True)
class Displayed:
    """A formula in a table, set at full size."""

    node: Node


Cell = Run | Displayed


@dataclass(frozen=True)
class Columns:
    widths: tuple[float, ...]
    header: tuple[Cell, ...]
    rows: tuple[tuple[Cell, ...], ...]
    is_spaced: bool = False  # rows of tall formulas stand apart


def inline(node: Node, room: float) -> list[Node]:
    """A formula in running text, in stretches between which the line may end."""
    return [n.row(piece.joint, _with_small_brackets(piece.node)) for piece in pieces(in_text(node), room)]


def _with_small_brackets(node: Node) -> Node:
    return replace(node, size=0) if isinstance(node, n.Bracket) else rebuilt(node, _with_small_brackets)


def unbroken(words: str, room: float) -> list[str]:
    """The text, divided inside any word that is too long for a line."""
    parts = [""]
    for position, word in enumerate(words.split(" ")):
        first, *rest = chopped(word, room)
        parts[-1] += " " * bool(position) + first
        parts += rest
    return parts


def run_width(run: Run) -> float:
    def piece_width(piece: str | Node | Reference | Mark) -> float:
        if isinstance(piece, Node):
            return width(write(n.row(*inline(piece, STRETCH))), TEXT)
        if isinstance(piece, Reference):
            return text_width(piece.text)
        return _MARK if isinstance(piece, Mark) else text_width(piece)

    return sum(map(piece_width, run))


# Displays


def alignment(display: Display, measure: float = MEASURE) -> Alignment:
    numbers = [text_width(f"({line.number})") + 12 for line in display.lines if line.number]
    room = measure - max(numbers, default=0.0)
    set_lines = [replace(line, left=displayed(line.left), right=displayed(line.right)) for line in display.lines]
    if not display.chained or len(set_lines) == 1:
        set_lines = [_boxed_whole(line, room) for line in set_lines]
    set_lines = _with_arithmetic_run_on(set_lines, room)
    longest = _longest_left(set_lines, room, display.chained)
    set_lines = [part for line in set_lines for part in _flush_left(line, longest, display.chained)]
    left = max(extent(line.left) for line in set_lines)
    rows = [row for line in set_lines for row in _rows(line, room - left)]
    return _with_reasons(rows, room - left)


def _with_arithmetic_run_on(set_lines: list[Line], room: float) -> list[Line]:
    room -= max(extent(line.left) for line in set_lines) + _BOX

    def has_room(line: Line) -> bool:
        reason = _SMALL * run_width(line.reason) + _REASON_GAP if line.reason else 0.0
        return fits(n.row(line.working, line.right, _tail(line)), room - reason)

    def in_one_piece(line: Line) -> Line:
        right = _box(line.right, room)[0] if line.boxed else line.right
        return replace(line, right=n.row(line.working, right), working=n.NOTHING, boxed=False)

    return [line if line.working == n.NOTHING else in_one_piece(line) for line in run_together(set_lines, has_room)]


def _boxed_whole(line: Line, room: float) -> Line:
    """A result that stands alone has its left side in the box too."""
    whole = n.Boxed(n.row(line.left, line.right, line.ranges))
    if not line.boxed or not fits(whole, room):
        return line
    return replace(line, left=n.NOTHING, right=whole, ranges=n.NOTHING, boxed=False)


def _longest_left(set_lines: Sequence[Line], room: float, chained: bool) -> float:
    """The widest left side that can stand before the column of signs."""
    if not chained and any(isinstance(line.right, n.Boxed) for line in set_lines):
        return max((extent(line.left) for line in set_lines if line.boxed and extent(line.left) < room / 4), default=0)
    left = max(extent(line.left) for line in set_lines)
    right = max(extent(n.row(line.right, _tail(line))) + 7 * line.boxed for line in set_lines)
    return left if left + right <= room else room / 4


def _flush_left(line: Line, longest: float, chained: bool) -> Iterator[Line]:
    if extent(line.left) <= longest:
        yield line
    elif chained or line.boxed:
        yield Line(n.NOTHING, line.left)
        yield replace(line, left=n.NOTHING)
    else:
        yield replace(line, left=n.NOTHING, right=n.row(line.left, line.right))


def _tail(line: Line) -> Node:
    proviso = n.row(n.WIDE, line.proviso) if line.proviso != n.NOTHING else n.NOTHING
    return in_text(n.row(line.ranges, proviso, *([n.Sign(line.stop)] if line.stop else [])))


def _rows(line: Line, room: float) -> list[Row]:
    rights, tail = _box(line.right, room - 5) if line.boxed else lines(line.right, room - 5), _tail(line)
    last = len(rights) - 1
    if extent(rights[-1]) + extent(tail) <= room:
        rights[-1] = n.row(rights[-1], tail)
    else:
        rights += lines(n.row(*(mark for i, mark in enumerate(n.row(tail).items) if i or mark != n.COMMA)), room)
    rows = [Row(right=right) for right in rights]
    rows[0] = replace(rows[0], left=line.left)
    rows[last] = replace(rows[last], number=line.number)
    rows[-1] = replace(rows[-1], reason=line.reason)
    return rows


def _box(right: Node, room: float) -> list[Node]:
    relation, *marks = n.row(right).items
    inside = lines(marks[0] if len(marks) == 1 else n.row(*marks), room - extent(relation) - 10)
    if sum(map(tallness, inside)) > TALLEST:  # a box cannot cross to the next page
        return lines(right, room)
    body = inside[0] if len(inside) == 1 else n.Stack(tuple((n.NOTHING, line) for line in inside))
    return [n.row(relation, n.Boxed(body))]


def _with_reasons(rows: list[Row], room: float) -> Alignment:
    """In a column of their own where each then takes at most two lines; otherwise wherever each has room."""
    column = room - max(extent(row.right) for row in rows) - _REASON_GAP
    widest = _SMALL * max(run_width(row.reason) for row in rows)
    if not widest:
        return Alignment(tuple(rows), reasons_in_column=False)
    if widest <= column or (column >= _NARROWEST_REASON and widest <= 1.8 * column):
        return Alignment(tuple(_wrapped(row, column) for row in rows), reasons_in_column=True)
    placed = []
    for row in rows:
        needed = _SMALL * run_width(row.reason)
        if not row.reason or extent(row.right) + 20 + needed <= room:
            placed.append(row)
        else:
            placed += [replace(row, reason=()), _wrapped(Row(reason=row.reason), room - 20)]
    return Alignment(tuple(placed), reasons_in_column=False)


def _wrapped(row: Row, room: float) -> Row:
    return replace(row, reason_width=room) if row.reason and _SMALL * run_width(row.reason) > room else row


# Tables


def table_columns(table: Table, measure: float = MEASURE) -> list[Columns]:
    """A table too wide for the page is set as several, each with the first column."""
    count = max(map(len, (table.header, *table.rows)))
    header, *rows = (cells + ((),) * (count - len(cells)) for cells in (table.header, *table.rows))
    natural = [max(run_width(cells[i]) for cells in (header, *rows)) + 2 for i in range(count)]
    groups = [[0]]
    for column in range(1, count):
        if sum(min(natural[i], 80.0) + CELL_GAP for i in (*groups[-1], column)) > measure:
            groups.append([0])
        groups[-1].append(column)
    return [
        Columns(
            _shared([natural[i] for i in group], measure - CELL_GAP * len(group)),
            tuple(header[i] for i in group) if table.header else (),
            tuple(tuple(cells[i] for i in group) for cells in rows),
        )
        for group in groups
    ]


def _shared(wishes: Sequence[float], room: float) -> tuple[float, ...]:
    """Narrow columns get what they wish for, and wide ones share the rest."""
    for position, wish in enumerate(sorted(wishes)):
        share = room / (len(wishes) - position)
        if wish > share:
            return tuple(min(other, share) for other in wishes)
        room -= wish
    return tuple(wishes)


def findings_columns(findings: Findings, measure: float = MEASURE) -> Columns:
    rows = findings.rows
    others: dict[str, list[Run]] = {
        "Quantity": [row.meaning for row in rows],
        "Holds for": [_one_by_one(row.where) for row in rows],
        "Value": [(row.value,) if row.value != n.NOTHING else () for row in rows],
        "Eq.": [(Reference(row.number),) if row.number else () for row in rows],
    }
    others = {name: cells for name, cells in others.items() if any(cells) or name == "Quantity"}
    wishes = [max(map(run_width, [(name,), *cells])) + 2 for name, cells in others.items()]
    room = measure - CELL_GAP * (len(others) + 1)
    least = [
        min(wish, _least_width(*column), measure / 4.84) for wish, column in zip(wishes, others.items(), strict=True)
    ]
    formula_room = room - sum(least)
    formulas = [_formula(displayed(row.left), displayed(row.right), row.number, formula_room) for row in rows]
    needed = [extent(cell.node) if isinstance(cell, Displayed) else run_width(cell) for cell in formulas]
    formula_width = min(max(*needed, 40.0) + 2, formula_room)
    extras = _shared([wish - low for wish, low in zip(wishes, least, strict=True)], formula_room - formula_width)
    meaning, *widths = (low + extra for low, extra in zip(least, extras, strict=True))
    names, (meanings, *rest) = list(others), others.values()
    return Columns(
        (meaning, formula_width, *widths),
        tuple((name,) for name in (names[0], "Formula", *names[1:])),
        tuple(zip(meanings, formulas, *rest, strict=True)),
        is_spaced=True,
    )


def _one_by_one(conditions: Node) -> Run:
    """With ordinary spaces between them, at which a line may end."""
    runs = groupby(n.row(conditions).items, lambda mark: mark == n.Sign(" "))
    groups = (n.row(*marks) for is_gap, marks in runs if not is_gap)
    return tuple(piece for group in groups for piece in (" ", group))[1:]


def _least_width(name: str, cells: list[Run]) -> float:
    """Words and values may wrap to make room for the formulas, but no single condition."""
    if name == "Holds for":
        return max(run_width((piece,)) for cell in ((name,), *cells) for piece in cell) + 2
    return _NARROWEST_VALUE if name == "Value" else _NARROWEST_WORDS


def _formula(left: Node, right: Node, number: str, room: float) -> Cell:
    whole = n.row(left, right)
    if fits(whole, room):
        return Displayed(whole)
    return (left, ": see the equation") if number else (whole,)


def filters(measure: float = MEASURE) -> dict[str, Any]:
    """For the templates of a format whose text is so wide."""
    return {fit.__name__: partial(fit, measure=measure) for fit in (alignment, table_columns, findings_columns)}
