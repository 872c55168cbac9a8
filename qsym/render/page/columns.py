"""A table, fitted to the width of a printed page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from qsym.render.formula import notation as n
from qsym.render.formula.breaking import extent, fits
from qsym.render.formula.notation import Node
from qsym.render.formula.slashes import displayed
from qsym.render.page.parts import Findings, Reference, Run, Table
from qsym.render.page.running_text import run_width

CELL_GAP = 12.0
_NARROWEST_WORDS, _NARROWEST_VALUE = 72.0, 58.0  # of columns in the closing table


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


def table_columns(table: Table, measure: float) -> list[Columns]:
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


def findings_columns(findings: Findings, measure: float) -> Columns:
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
