"""A statement, and the record of why it holds."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.algebra.span import Span

Relation = Literal["=", "<", "<=", ">", ">=", "≈"]
Status = Literal["proved", "tested", "cited", "given"]


@dataclass(frozen=True)
class Statement:
    """`left relation right`, for every value of the variables of `over`.

    It is no SymPy relation, since those collapse to True.
    """

    left: sp.Basic
    right: sp.Basic
    over: tuple[Span, ...] = ()
    relation: Relation = "="

    @property
    def stated_ranges(self) -> tuple[Span, ...]:
        """The ranges that a reader must be told. A formula by cases tells its own."""
        return () if isinstance(self.right, sp.Piecewise) else self.over


@dataclass(frozen=True, eq=False, repr=False)
class Step:
    """One line of a derivation. Two steps are the same only if they are one object."""

    statement: Statement
    status: Status
    rule: str  # a short name, such as "geometric series"
    reason: Text = ()  # the remark beside the line
    premises: tuple[Step, ...] = ()
    conditions: tuple[Boolean, ...] = ()  # everything assumed of the parameters, abbreviations included
    serial: int = field(default_factory=itertools.count().__next__)  # later steps have higher ones


# Running text. A string is plain text, whoever wrote it. An expression, a condition, a span or a statement is
# inline mathematics. A step is a reference to its equation number, and prints as "(3)".
Text: TypeAlias = "tuple[str | sp.Basic | Span | Statement | Step, ...]"


def text(template: str, *parts: object) -> Text:
    """Fill each `{}` of qsym's own wording. A part that is itself a text is spliced in; an integer is written out."""
    words = template.split("{}")
    filled: list[object] = [words[0]]
    for part, following in zip(parts, words[1:], strict=True):
        filled += part if type(part) is tuple else [str(part) if isinstance(part, int) else part]
        filled.append(following)
    return tuple(piece for piece in filled if not (isinstance(piece, str) and not piece))


def listed(parts: Iterable[object], conjunction: str = "and") -> Text:
    """The parts as a list in prose: "a, b and c"."""
    items = list(parts)
    commas = ", ".join(["{}"] * (len(items) - 1))
    return text(f"{commas} {conjunction} {{}}" if commas else "{}" * len(items), *items)
