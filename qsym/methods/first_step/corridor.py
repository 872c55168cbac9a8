"""The stretch of a line in which a walk moves until its outcome is known, and what happens at its ends."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import sympy as sp

from qsym.algebra.span import Span
from qsym.methods.birth_death.line import require_positive
from qsym.methods.pieces import Piece, pieces, settled
from qsym.models.chain import Chain
from qsym.models.flows import indicator
from qsym.models.steps import step_rate
from qsym.proof.board import Board


@dataclass(frozen=True)
class End:
    """The last state that the chain can get to on one side of its start.

    At a trap it stays for ever. From a wall it comes back, with the label `back`. An open end is infinite.
    """

    state: sp.Expr
    kind: Literal["target", "trap", "wall", "open"]
    back: sp.Expr = sp.S.Zero


@dataclass(frozen=True)
class Corridor:
    """The states between two ends. The value of a piece is the pair of labels up and down from its states."""

    start: sp.Expr
    lower: End
    upper: End
    inner: tuple[Piece, ...]

    @property
    def ends(self) -> tuple[End, End]:
        return self.lower, self.upper

    @property
    def kinds(self) -> set[str]:
        return {self.lower.kind, self.upper.kind}

    @property
    def is_uniform(self) -> bool:
        return len(self.inner) == 1 and not self.inner[0].value.has(self.inner[0].span.variable)


def corridor(board: Board, chain: Chain, event: sp.Basic, start: sp.Expr) -> Corridor:
    """The start may be one of the ends, so that a formula which holds there too needs no special case."""
    span = Span(*(settled(part, board) for part in chain.spans[0]))
    labels = sp.Tuple(step_rate(chain, 1), step_rate(chain, -1))
    parts = pieces(sp.Tuple(*labels, indicator(event)), span, board)
    parts = [part for piece in parts for part in _ends_apart(board, piece)]
    for part in filter(_is_barrier, parts):
        if all(board.facts.holds(condition.subs(span.variable, start)) for condition in part.span.conditions):
            return _stuck(part, start)
    top = next((i for i, part in enumerate(parts) if _stops_above(board, part, start, part is parts[-1])), len(parts))
    upper, below = End(span.high, "open"), parts[: top + 1]
    if top < len(parts):
        part = parts[top]
        is_ahead = part.count == 1 or (top > 0 and board.decide(start <= part.span.low))
        if _is_barrier(part) and not (is_ahead and top > 0):
            return _stuck(part, start)
        upper = _end(part, part.span.low if is_ahead else start, back=1)
        below = parts[:top] if _is_barrier(part) else below
    lower = End(span.low, "open")
    if part_below := next((part for part in reversed(below) if _stops_below(board, part, start)), None):
        is_behind = _is_barrier(part_below) or part_below.count == 1 or board.decide(start >= part_below.span.high)
        lower = _end(part_below, part_below.span.high if is_behind else start, back=0)
    if "target" not in (lower.kind, upper.kind):
        return Corridor(start, lower, upper, ())
    inner = pieces(labels, Span(span.variable, lower.state + 1, upper.state - 1), board)
    for piece in inner:
        require_positive([label for label in piece.value if label != 0], piece.span, board)
    for end in (lower, upper):
        require_positive([end.back] * (end.kind == "wall"), Span(span.variable, end.state, end.state), board)
    return Corridor(start, lower, upper, tuple(inner))


def _is_barrier(part: Piece) -> bool:
    up, down, is_target = part.value
    return bool(is_target == 1 or up == down == 0)


def _is_there(board: Board, part: Piece) -> bool:
    return part.count == sp.oo or board.decide(part.count > 0)


def _stops_above(board: Board, part: Piece, start: sp.Expr, is_last: bool) -> bool:
    if not (_is_barrier(part) or part.value[0] == 0) or not _is_there(board, part):
        return False
    return is_last or not board.decide(start >= part.span.high if _is_barrier(part) else start > part.span.high)


def _stops_below(board: Board, part: Piece, start: sp.Expr) -> bool:
    if not (_is_barrier(part) or part.value[1] == 0) or not _is_there(board, part):
        return False
    return part.span.low == -sp.oo or board.decide(start >= part.span.low)


def _end(part: Piece, state: sp.Expr, back: int) -> End:
    if _is_barrier(part):
        return End(state, "target" if part.value[2] == 1 else "trap")
    return End(state, "wall", part.at(state)[back])


def _stuck(part: Piece, start: sp.Expr) -> Corridor:
    end = _end(part, start, back=0)
    return Corridor(start, end, end, ())


def _ends_apart(board: Board, piece: Piece) -> list[Piece]:
    """A label such as (N - n)λ vanishes at the end of its piece without saying so."""
    n, low, high = piece.span
    if piece.count == 1:
        return [Piece(piece.span, piece.at(low))]
    for end, rest in ((low, Span(n, low + 1, high)), (high, Span(n, low, high - 1))):
        there = piece.at(end) if end.is_finite else piece.value
        if any(a == 0 and b != 0 for a, b in zip(there, piece.value, strict=True)) and _is_there(board, piece):
            parts = [Piece(Span(n, end, end), there), *_ends_apart(board, Piece(rest, piece.value))]
            return parts if end == low else [*parts[1:], parts[0]]
    return [piece]
