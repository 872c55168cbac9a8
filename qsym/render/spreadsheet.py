"""CSV in which no text can become a formula."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from decimal import Context, Decimal
from typing import TypeAlias

import sympy as sp

from qsym.numeric.real import decimal

_DIGITS = 15
_SIGNS = tuple("=+-@＝＋－＠")

Cell: TypeAlias = str | int | sp.Expr | None


def spreadsheet(rows: Iterable[Iterable[Cell]]) -> str:
    written = io.StringIO()
    csv.writer(written, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return written.getvalue()


def _cell(cell: Cell) -> str:
    if cell is None:
        return ""
    return inert(cell) if isinstance(cell, str) else _numeral(sp.S(cell))


def inert(text: str) -> str:
    """A spreadsheet runs a cell that opens with a sign."""
    words = " ".join("".join(x if x.isprintable() else " " for x in text).split())
    # Where the separator is a semicolon, a spreadsheet begins a new cell after each.
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(_SIGNS) else part for part in words.split(";"))


def _numeral(number: sp.Expr) -> str:
    if not number.is_finite:
        return "inf"
    digits = Context(prec=_DIGITS, Emin=-(10**17), Emax=10**17).normalize(Decimal(str(decimal(number))))
    return format(digits, "f" if -6 <= digits.adjusted() < _DIGITS else "e")
