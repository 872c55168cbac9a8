"""Cases and matrices."""

from __future__ import annotations

import re
from typing import NamedTuple

import sympy as sp

from qsym.algebra.atoms import CDOTS, DDOTS, VDOTS
from qsym.check.reading.conditions import condition
from qsym.check.reading.cursor import Context
from qsym.check.reading.tokens import Token, Tokens, UnreadableError, spelt, split_at

_DOTS = {"…": CDOTS, "⋮": VDOTS, "⋱": DDOTS, "": sp.S.Zero}


class Branch(NamedTuple):
    value: Tokens
    case: Tokens  # empty for "otherwise"


def environment(token: Token, context: Context) -> sp.Expr:
    if token.text == "matrix":
        return matrix([split_at(row, "&") for row in split_at(token.items, "\\\\") if row], token, context)
    if token.text != "cases":
        raise UnreadableError(f"the environment `{token.text}` is not supported", token)
    cases = [(context.read(value), condition(case, context) if case else sp.true) for value, case in branches(token)]
    return sp.Piecewise(*cases, evaluate=False)


def matrix(rows: list[list[list[Token]]], token: Token, context: Context) -> sp.Expr:
    if len({len(row) for row in rows}) != 1:
        raise UnreadableError("the rows of the matrix differ in length", token)
    return sp.ImmutableMatrix(
        [[_DOTS[spelt(cell)] if spelt(cell) in _DOTS else context.read(cell) for cell in row] for row in rows]
    )


def branches(cases: Token) -> list[Branch]:
    found = []
    for row in filter(spelt, split_at(cases.items, "\\\\")):
        cut = next((i for i, token in enumerate(row) if i and token.is_sign("&", "quad", ",") or _is_lead(token)), 0)
        if not cut:
            raise UnreadableError("a branch does not say when it applies", row[0])
        case = [token for token in row[cut:] if not token.is_sign("&", "thin")]
        while case and (case[0].is_sign(",", "quad") or _is_lead(case[0])):
            case.pop(0)
        found.append(Branch(row[:cut], case))
    if not found:
        raise UnreadableError("the cases are empty", cases)
    return found


def _is_lead(token: Token) -> bool:
    return token.kind == "words" and bool(
        re.fullmatch(r"(if|for|for all|when|otherwise|else|elsewhere)\W*", token.text)
    )
