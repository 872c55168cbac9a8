"""A derivation as plain Unicode text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import accumulate, zip_longest

from qsym.proof.derivation import Derivation
from qsym.render.formula import notation as n
from qsym.render.formula import unicode
from qsym.render.markup import tidy
from qsym.render.page.composer import document
from qsym.render.page.parts import (
    Display,
    Findings,
    Graph,
    Heading,
    Line,
    Mark,
    Part,
    Picture,
    Prose,
    Reference,
    Run,
    Table,
    plain_text,
    run_together,
)
from qsym.render.style import DEFAULT, Style

_MARGIN = "    "
_TIE = "\N{NO-BREAK SPACE}"
_BAR, _PRIVATE = "\N{COMBINING MACRON}", 0x100000


def terminal(derivation: Derivation, width: int = 100, style: Style = DEFAULT) -> str:
    page, width = document(derivation, style), max(width, 30)
    blocks = [_underlined(page.title, "═", width), *(_part(part, width) for part in page.parts)]
    blocks.append(_wrapped(_text(page.remark), width))
    lines = (_restored(line).rstrip() for block in blocks if block for line in (*block, ""))
    return "\n".join(lines)


def _part(part: Part, width: int) -> list[str]:
    match part:
        case Heading(title, level):
            return _underlined(title, "═─┄"[min(level, 2)], width)
        case Prose(words):
            return _wrapped(_text(words), width)
        case Display():
            return [_MARGIN + line for line in _display(part, width - len(_MARGIN))]
        case Picture():
            rules = ("".join(x if isinstance(x, str) else plain_text((x,)) for x in rule) for rule in part.transitions)
            moves = [_MARGIN + line for rule in rules for line in _broken(rule, width - len(_MARGIN))]
            return ["Transitions:", *moves] if moves else []
        case Graph():
            return [*_wrapped(_text(part.caption or (*part.subject, ":")), width), "", *_part(part.table, width)]
        case Table(header, rows):
            return _table(list(map(_text, header)), [list(map(_text, cells)) for cells in rows], width)
        case Findings():
            return _findings(part, width)


def _spell(node: n.Node) -> str:
    """A letter with a bar takes one column, so it is one private character until the lines are laid out."""
    return re.sub(f"(.){_BAR}", lambda found: chr(_PRIVATE + ord(found[1]) % 0x1000), unicode.spell(node))


def _restored(line: str) -> str:
    letters = (chr(ord(x) - _PRIVATE) + _BAR if ord(x) >= _PRIVATE else x for x in line)
    return "".join(letters).replace(_TIE, " ")


def _text(run: Run) -> str:
    def piece_text(piece: str | n.Node | Reference | Mark) -> str:
        if isinstance(piece, n.Node):
            spelt = _spell(piece)
            return spelt.replace(" ", _TIE) if len(spelt) <= 24 else spelt
        if isinstance(piece, Reference):
            return piece.text
        return piece.sign if isinstance(piece, Mark) else tidy(piece)

    return "".join(map(piece_text, run))


def _wrapped(words: str, width: int) -> list[str]:
    return textwrap.wrap(words, max(width, 1), break_on_hyphens=False)


def _underlined(title: Run, rule: str, width: int) -> list[str]:
    lines = _wrapped(_text(title), width)
    return [*lines, rule * max(map(len, lines))] if lines else []


def _broken(formula: str, width: int) -> list[str]:
    """Before the outermost sign that leaves the line fairly full; failing that, anywhere."""
    lines = []
    while len(formula) > width:
        depths = list(accumulate((c in "([{") - (c in ")]}") for c in formula[: width + 1]))
        spaces = [i for i in range(width // 3, width + 1) if formula[i] == " " and formula[:i].strip()]
        end = min(spaces, key=lambda i: (formula[i + 1 : i + 2] not in "+−=", depths[i], -i), default=width)
        lines.append(formula[:end])
        formula = "    " + formula[end:].lstrip()
    return [*lines, formula]


def _display(display: Display, width: int) -> Iterator[str]:
    numbers = max((len(line.number) + 4 for line in display.lines if line.number), default=0)
    room = width - numbers
    left = max(len(_spell(line.left)) for line in display.lines)

    def has_room(line: Line) -> bool:
        return left + len(_spell(n.row(line.working, line.right, line.proviso))) + len(_text(line.reason)) + 10 <= room

    lines = run_together(display.lines, has_room)
    bodies = [_line(line, left if left <= room // 2 else 0, room) for line in lines]
    reasons = [_text(line.reason) for line in lines]
    ends = [(len(body[-1]) + 4, len(reason)) for body, reason in zip(bodies, reasons, strict=True) if reason]
    beside = [(start, length) for start, length in ends if start + length <= room]
    column = max((start for start, _ in beside), default=0)
    for line, body, reason in zip(lines, bodies, reasons, strict=True):
        start = max(len(body[-1]) + 4, min(column, room - len(reason)))
        is_beside = start + len(reason) <= room
        last = body[-1].ljust(start) + reason if is_beside else body[-1]
        yield from body[:-1]
        yield last.ljust(room) + f"({line.number})".rjust(numbers) if line.number else last
        indent = min(left + 7, room // 3)
        yield from () if is_beside else (" " * indent + words for words in _wrapped(reason, room - indent))


def _line(line: Line, left_width: int, room: int) -> list[str]:
    left = _spell(line.left).rjust(left_width) + _spell(line.working)
    tail = _spell(line.ranges) + (f"   {_spell(line.proviso)}" if line.proviso != n.NOTHING else "") + line.stop
    relation, *marks = n.row(line.right).items
    head = left + _spell(relation)
    rows = _rows_of(marks[0]) if len(marks) == 1 else []
    if rows and len(head) + max(map(len, rows)) + len(tail) + 2 <= room:
        body = [(head if i == (len(rows) - 1) // 2 else " " * len(head)) + row for i, row in enumerate(rows)]
        if isinstance(marks[0], n.Grid):
            body[(len(rows) - 1) // 2] += tail
        elif tail.strip(",. "):  # beside a case, it would seem to belong to that case alone
            body.append(" " * len(head) + tail.lstrip(", "))
    else:
        body = _broken(left + _spell(line.right) + tail, room - 2)
    # A result is marked in the margin.
    return [("▶ " if line.boxed and i == 0 else "  ") + row for i, row in enumerate(body)]


def _rows_of(node: n.Node) -> list[str]:
    """A matrix or a list of cases, a line for each row. Anything else has no rows."""
    if not isinstance(node, n.Grid | n.Cases) or len(node.rows) < 2:
        return []
    cells = [list(map(_spell, row)) for row in node.rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    is_matrix = isinstance(node, n.Grid)
    rows = ["   ".join(map(str.center if is_matrix else str.ljust, row, widths)) for row in cells]
    first, middle, last = ("⎡⎤", "⎢⎥", "⎣⎦") if is_matrix else ("⎧ ", "⎨ ", "⎩ ")
    edges = [first, *[middle] * (len(rows) - 2), last]
    return [f"{edge[0]} {row} {edge[1]}".rstrip() for edge, row in zip(edges, rows, strict=True)]


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], width: int) -> list[str]:
    widths = [max(map(len, column)) for column in zip_longest(header, *rows, fillvalue="")]
    if len(widths) > 2 and sum(min(size, 9) + 3 for size in widths) - 3 > width:
        half = len(widths) // 2 + 1
        first = _table(header[:half], [cells[:half] for cells in rows], width)
        header, *rows = ([*cells[:1], *cells[half:]] for cells in (header, *rows))
        return [*first, "", *_table(header, rows, width)]
    while sum(widths) + 3 * (len(widths) - 1) > width and max(widths) > 1:
        widths[widths.index(max(widths))] -= 1

    def lines(cells: Sequence[str]) -> list[str]:
        wrapped = zip_longest(*map(_wrapped, cells, widths), fillvalue="")
        return ["   ".join(map(str.ljust, parts, widths)) for parts in wrapped]

    heading = [*lines(header), "   ".join("─" * size for size in widths)] if header else []
    return heading + [line for cells in rows for line in lines(cells)]


def _findings(findings: Findings, width: int) -> list[str]:
    rows = []
    for row in findings.rows:
        formula = _spell(n.row(row.left, row.right))
        if len(formula) > 0.45 * width and row.number:
            formula = f"{_spell(row.left)}: see the equation"
        number = f"({row.number})" if row.number else ""
        rows.append([_text(row.meaning), formula, _spell(row.where), _spell(row.value), number])
    header = ["Quantity", "Formula", "Holds for", "Value", "Eq."]
    kept = [i for i in range(len(header)) if any(cells[i] for cells in rows)]
    return _table([header[i] for i in kept], [[cells[i] for i in kept] for cells in rows], width)
