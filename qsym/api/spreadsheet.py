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

Cell: TypeAlias = str | int | sp.Expr | None


def spreadsheet(rows: Iterable[Iterable[Cell]]) -> str:
    written = io.StringIO()
    csv.writer(written, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return written.getvalue()


def _cell(cell: Cell) -> str:
    if cell is None:
        return ""
    if not isinstance(cell, str):
        return _numeral(sp.S(cell))
    words = " ".join("".join(x if x.isprintable() else " " for x in cell).split())
    # Where the separator is a semicolon, a spreadsheet begins a new cell after each.
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(tuple("=+-@")) else part for part in words.split(";"))


def _numeral(number: sp.Expr) -> str:
    if not number.is_finite:
        return "inf"
    digits = Context(prec=_DIGITS, Emin=-(10**17), Emax=10**17).normalize(Decimal(str(decimal(number))))
    return format(digits, "f" if -6 <= digits.adjusted() < _DIGITS else "e")
