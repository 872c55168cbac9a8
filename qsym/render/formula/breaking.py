"""Breaking a formula into lines: at the outermost signs first, and inside brackets only where it must be."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

from qsym.render.formula import notation as n
from qsym.render.formula.latex import write
from qsym.render.formula.measure import text_width, width
from qsym.render.formula.notation import Node

INDENT = 20.0  # of a line that goes on from the one above
TALLEST = 18  # in lines of a display: the most that is kept on one page
_NARROWEST = 60.0
_SMALLEST_SCALE = 0.6  # below this a matrix is split by columns
_Row = TypeVar("_Row")


@dataclass(frozen=True)
class Piece:
    """A stretch that is not broken, and how it follows the piece before it."""

    node: Node
    depth: int  # a break before it is the worse, the deeper it lies
    joint: Node = n.NOTHING  # on the same line
    restart: Node = n.NOTHING  # on a new line
    opens_line: bool = False


def extent(node: Node) -> float:
    return width(write(node))


def tallness(node: Node) -> float:
    """In lines of a display. A row of a matrix takes half of one."""
    if isinstance(node, n.Grid | n.Cases):
        least = 0.5 if isinstance(node, n.Grid) else 1.0
        return sum(max(least, 0.75 * max(map(n.height, cells), default=0)) for cells in node.rows)
    return max(map(tallness, node.parts()), default=1.0)


def fits(node: Node, room: float) -> bool:
    return extent(node) <= room and tallness(node) <= TALLEST


def lines(node: Node, room: float) -> list[Node]:
    """Lines no wider than `room`. All but the first begin with their indent."""
    if fits(node, room):
        return [node]
    waiting, done = pieces(node, room - INDENT - extent(n.TIMES)), list[Node]()
    while waiting:
        opening = n.row(n.WIDE, waiting[0].restart) if done else n.NOTHING
        count = _best_break(waiting, room - extent(opening))
        marks = [mark for piece in waiting[:count] for mark in (piece.joint, piece.node)][1:]
        done.append(shrunk(n.row(opening, *marks), room))
        waiting = waiting[count:]
    return done


def shrunk(node: Node, room: float) -> Node:
    """The last resort, for what cannot be broken."""
    natural = extent(node)
    return node if natural <= room else n.Shrunk(node, max(math.floor(100 * room / natural), 1) / 100)


def _best_break(waiting: list[Piece], room: float) -> int:
    """How many pieces go on this line: the shallowest break that leaves it fairly full, and the latest of those."""
    used, choices = extent(waiting[0].node), []
    for count, piece in enumerate(waiting[1:], start=1):
        if piece.opens_line:
            return count
        # One broken bracket ends and another begins: each has lines of its own.
        if (
            count + 1 < len(waiting)
            and count > 1
            and min(waiting[count - 1].depth, waiting[count + 1].depth) > piece.depth
        ):
            return count
        choices.append((used >= 0.4 * room, -piece.depth if used >= 0.4 * room else 0, count))
        used += extent(piece.joint) + extent(piece.node)
        if used > room:
            return max(choices)[2]
    return len(waiting)


def pieces(node: Node, room: float, depth: int = 0) -> list[Piece]:
    """The node, opened just far enough that each piece fits the room."""
    room = max(room, _NARROWEST)
    if fits(node, room):
        return [Piece(node, depth)]
    first, *rest = _opened(node, room, depth + 1)
    return [replace(first, depth=depth), *rest]


def _opened(node: Node, room: float, depth: int) -> list[Piece]:
    match node:
        case n.Terms(items):
            signs = [n.NOTHING if items[0][0] == n.PLUS else n.MINUS, *(sign for sign, _ in items[1:])]
            return [
                p
                for sign, (_, term) in zip(signs, items, strict=True)
                for p in _between(sign, term, n.NOTHING, room, depth)
            ]
        case n.Factors():
            return list(_factors(node, room, depth))
        case n.Row(items):
            return [
                piece for before, item, after in _phrases(items) for piece in _between(before, item, after, room, depth)
            ]
        case n.Fenced(body, brackets):
            size = n.height(body)
            return _between(n.Bracket(brackets[0], True, size), body, n.Bracket(brackets[1], False, size), room, depth)
        case n.Fraction() | n.Slashed():
            return pieces(_as_product(node.top, node.bottom, room), room, depth)
        case n.Root(body):
            return pieces(n.Scripted(n.bracketed(body), above=n.Slashed(n.ONE, n.Numeral("2"))), room, depth)
        case n.Applied(operator, body):
            scope = n.bracketed(body) if isinstance(body, n.Fraction) else body
            return _between(shrunk(operator, room / 2), scope, n.NOTHING, room, depth)
        case n.Factorial(body):
            return _between(n.NOTHING, body, n.Sign("!"), room, depth)
        case n.Call(head, arguments):
            return pieces(head, room, depth) + pieces(arguments, room, depth + 2)
        case n.Scripted():
            return _scripted(node, room, depth)
        case n.Numeral(text) | n.Word(text) | n.Name(text):
            return [Piece(replace(node, text=part), depth) for part in chopped(text, min(room, 100.0) / 1.1)]
        case n.Cases(rows):
            cases = tuple(line for case in rows for line in _case(*case, rows, room - 30))
            return [Piece(n.Cases(part), depth, opens_line=bool(i)) for i, part in enumerate(_row_blocks(cases))]
        case n.Grid(rows) if tallness(node) > TALLEST:
            dots, blocks = ((n.Sign("⋮"),) * len(rows[0]),), _row_blocks(rows)
            grids = (n.Grid(dots * (i > 0) + part + dots * (i < len(blocks) - 1)) for i, part in enumerate(blocks))
            first, *rest = (piece for grid in grids for piece in pieces(grid, room, depth))
            return [first, *(replace(piece, opens_line=True) for piece in rest)]
        case n.Grid() if room < _SMALLEST_SCALE * extent(node):
            return _column_blocks(node, room, depth)
    return [Piece(shrunk(node, room), depth)]


def _between(before: Node, node: Node, after: Node, room: float, depth: int) -> list[Piece]:
    """The pieces of a node, with marks that must stay on its first line and on its last."""
    parts = pieces(node, room - extent(before) - extent(after), depth)
    parts[0] = replace(parts[0], node=n.row(before, parts[0].node))
    parts[-1] = replace(parts[-1], node=n.row(parts[-1].node, after))
    return parts


def _factors(factors: n.Factors, room: float, depth: int) -> Iterator[Piece]:
    for before, joint, item in zip((None, *factors.items), n.joints(factors), factors.items, strict=False):
        first, *rest = pieces(item, room, depth)
        # A long bracket should open on the line of its coefficient.
        follows_coefficient = rest and before and extent(before) <= room / 3
        late = replace(first, depth=depth + 2 * bool(follows_coefficient), restart=n.TIMES)
        if before is None:
            yield first
        else:
            # An opened fraction may begin with a number.
            yield replace(late, joint=n.DOT if rest and isinstance(item, n.Fraction) and joint != n.TIMES else joint)
        yield from rest


def _phrases(items: tuple[Node, ...]) -> list[tuple[Node, Node, Node]]:
    """Each item with the relation before it and the punctuation after it."""
    phrases: list[tuple[Node, Node, Node]] = []
    before: Node = n.NOTHING
    for item in items:
        if isinstance(item, n.Sign) and item.text in n.RELATIONS:
            before = n.row(before, item)
        elif isinstance(item, n.Sign) and phrases and before == n.NOTHING:
            phrases[-1] = (*phrases[-1][:2], n.row(phrases[-1][2], item))
        else:
            phrases.append((before, item, n.NOTHING))
            before = n.NOTHING
    return phrases


def _as_product(top: Node, bottom: Node, room: float) -> Node:
    top = n.bracketed(top) if n.is_open_ended(top) else top
    if extent(bottom) <= room - 10:
        return n.product([n.Fraction(n.ONE, bottom), top])
    base = bottom if isinstance(bottom, n.Fenced) else n.bracketed(bottom)
    reciprocal = n.Scripted(base, above=n.Terms(((n.MINUS, n.ONE),)))
    return reciprocal if top == n.ONE else n.product([top, reciprocal])


def _scripted(node: n.Scripted, room: float, depth: int) -> list[Piece]:
    scripts = extent(replace(node, base=n.NOTHING))
    if scripts <= max(room / 2, 2 * _NARROWEST):
        *parts, last = pieces(node.base, room - scripts, depth)
        return [*parts, replace(last, node=replace(node, base=last.node))]
    parts = pieces(node.base, room, depth)
    for piece in pieces(node.below, room, depth + 2) if node.below else ():
        parts.append(Piece(n.Scripted(n.NOTHING, below=n.row(piece.joint, piece.node)), piece.depth))
    for piece in pieces(node.above, room, depth + 2) if node.above else ():
        parts.append(Piece(n.Scripted(n.NOTHING, above=n.row(piece.joint, piece.node)), piece.depth))
    return parts


def chopped(text: str, room: float) -> Iterator[str]:
    """Stretches of the text that fit the room, ending at a space where there is one."""
    start, used = 0, 0.0
    for position, character in enumerate(text):
        used += text_width(character)
        if used > room and position > start:
            end = text.rfind(" ", start, position) + 1 or position
            yield text[start:end]
            start, used = end, text_width(text[end : position + 1])
    yield text[start:]


def _case(value: Node, condition: Node, rows: tuple[tuple[Node, Node], ...], room: float) -> list[tuple[Node, Node]]:
    """The conditions keep a column of their own, of at most half the room."""
    column = min(max(extent(other) for _, other in rows), room / 2)
    values, conditions = lines(value, room - column), lines(condition, column)
    lefts = values + [n.NOTHING] * (len(conditions) - 1)
    return list(zip(lefts, [n.NOTHING] * (len(values) - 1) + conditions, strict=True))


def _row_blocks(rows: tuple[_Row, ...]) -> list[tuple[_Row, ...]]:
    """Few enough to stay on one page, however tall each is."""
    size = int(TALLEST / 1.5) - 1
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _column_blocks(grid: n.Grid, room: float, depth: int) -> list[Piece]:
    """A matrix as several, each with an ellipsis where the next goes on."""
    blocks: list[list[tuple[Node, ...]]] = [[]]
    used = 0.0
    for column in zip(*grid.rows, strict=True):
        needed = max(map(extent, column)) + 10
        if blocks[-1] and (used + needed + 70) * 0.8 > room:
            blocks.append([])
            used = 0.0
        blocks[-1].append(column)
        used += needed
    dots = [(n.Sign("⋯"),) * len(grid.rows)]
    padded = (dots * (i > 0) + block + dots * (i < len(blocks) - 1) for i, block in enumerate(blocks))
    return [Piece(shrunk(n.Grid(tuple(zip(*block, strict=True))), room), depth) for block in padded]
