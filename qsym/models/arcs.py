"""Chains that are given arc by arc from Python: as a SymPy matrix, or as a networkx graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from numbers import Integral
from typing import Any

import sympy as sp

from qsym.errors import InputError
from qsym.language.exact import exact
from qsym.language.expressions import Scope
from qsym.language.places import at, enumerated
from qsym.language.spelling import spell
from qsym.models.chain import Chain, State, Transition
from qsym.models.listed import named_space, numbered_space, state_name
from qsym.models.soundness import sound, with_label_conditions

_ROUNDING = sp.Rational(1, 10**12)  # of floats, relative to the largest entry of their line

Entries = dict[tuple[int, int], sp.Expr]


def read_matrix(matrix: Any) -> Chain:
    """A generator if the rows sum to 0, and one-step probabilities if they sum to 1."""
    size = matrix.rows
    if size != matrix.cols or not size:
        raise InputError(f"the matrix must be square, but has {size} rows and {matrix.cols} columns")
    written = matrix.todok()
    entries = {(i, j): _entry(value, f"row {i}, column {j}") for (i, j), value in sorted(written.items())}
    slack = _ROUNDING if any(value.has(sp.Float) for value in written.values()) else sp.S.Zero
    discrete = _row_total(entries, size, slack) == 1
    if discrete and slack:
        totals = [sp.Add(*row) for row in _lines(entries, size, 0)]
        entries = {(i, j): value / totals[i] if totals[i].is_Rational else value for (i, j), value in entries.items()}
    rules = [
        Transition((sp.Integer(i),), (sp.Integer(j),), value, place=f"row {i}, column {j}")
        for (i, j), value in entries.items()
        if discrete or i != j
    ]
    space = numbered_space([(i,) for i in range(size)], _symbols(entries.values()))
    chain = replace(space, transitions=tuple(rules), time="discrete" if discrete else "continuous")
    return with_label_conditions(sound(chain))


def _entry(value: object, place: str) -> sp.Expr:
    with at(place):
        return exact(value, Scope())


def _symbols(labels: Iterable[sp.Expr]) -> set[sp.Symbol]:
    return {symbol for label in labels for symbol in label.free_symbols}


def _lines(entries: Entries, size: int, axis: int) -> list[list[sp.Expr]]:
    lines = defaultdict(list)
    for position, value in entries.items():
        lines[position[axis]].append(value)
    return [lines[index] for index in range(size)]


def _total(line: list[sp.Expr], slack: sp.Rational) -> sp.Expr:
    total = sp.Add(*line)
    total = total if total.is_Rational else sp.cancel(total)
    if slack and total.is_Rational:
        scale = max((abs(value) for value in line if value.is_Rational), default=1)
        return next((sp.Integer(whole) for whole in (0, 1) if abs(total - whole) <= slack * scale), total)
    return total


def _row_total(entries: Entries, size: int, slack: sp.Rational) -> sp.Expr:
    rows = [_total(row, slack) for row in _lines(entries, size, 0)]
    if set(rows) in ({0}, {1}):
        return rows[0]
    if {_total(column, slack) for column in _lines(entries, size, 1)} in ({0}, {1}):
        raise InputError('the matrix seems transposed: its columns add up, but each row must be a state to move "from"')
    usual = 1 if rows.count(1) > rows.count(0) else 0
    odd = enumerated((f"row {i} sums to {spell(total)}" for i, total in enumerate(rows) if total != usual), most=5)
    raise InputError(f"all rows must sum to 0 (rates), or all to 1 (probabilities), but {odd}")


def is_graph(source: object) -> bool:
    """Whether this is a networkx graph, told without importing networkx."""
    return all(hasattr(source, name) for name in ("nodes", "edges", "is_directed"))


def read_graph(graph: Any) -> Chain:
    """Nodes are states, and an edge's rate is its `rate`, or else its `weight`. An undirected edge goes both ways."""
    if not len(graph.nodes):
        raise InputError("the graph has no nodes")
    edges = [(a, b, _rate(a, b, data)) for a, b, data in graph.edges(data=True)]
    edges += [] if graph.is_directed() else [(b, a, rate) for a, b, rate in edges]
    space, states = _node_space(list(graph.nodes), _symbols(rate for _, _, rate in edges))
    entries = {node: tuple(map(sp.Integer, state)) for node, state in states.items()}
    rules = tuple(Transition(entries[a], entries[b], rate, place=f"the edge {a} -> {b}") for a, b, rate in edges)
    return with_label_conditions(sound(replace(space, transitions=rules)))


def _rate(source: Hashable, target: Hashable, data: dict[str, object]) -> sp.Expr:
    place = f"the edge {source} -> {target}"
    if "rate" not in data and "weight" not in data:
        raise InputError(f"{place} has no attribute `rate` or `weight`")
    return _entry(data["rate"] if "rate" in data else data["weight"], place)


def _node_space(nodes: list[Hashable], taken: set[sp.Symbol]) -> tuple[Chain, dict[Hashable, State]]:
    parts: dict[Hashable, tuple[Any, ...]] = {node: node if isinstance(node, tuple) else (node,) for node in nodes}
    if all(entries and all(isinstance(entry, Integral) for entry in entries) for entries in parts.values()):
        states = {node: tuple(map(int, entries)) for node, entries in parts.items()}
        return numbered_space(states.values(), taken), states
    names = [state_name(", ".join(map(str, entries))) for entries in parts.values()]
    if len(set(names)) < len(names):
        raise InputError(f"two nodes are both called `{next(name for name in names if names.count(name) > 1)}`")
    return named_space(names, taken), {node: (position,) for position, node in enumerate(nodes)}
