"""A display, fitted to the width of a printed page."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from qsym.render.formula import notation as n
from qsym.render.formula.breaking import TALLEST, extent, fits, lines, tallness
from qsym.render.formula.measure import text_width
from qsym.render.formula.notation import Node
from qsym.render.formula.slashes import displayed, in_text
from qsym.render.page.parts import Display, Line, Run, run_together
from qsym.render.page.running_text import run_width

_REASON_GAP = 25.0
_BOX = 20.0  # what a box and its margin add to a formula, at most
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


def alignment(display: Display, measure: float) -> Alignment:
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
