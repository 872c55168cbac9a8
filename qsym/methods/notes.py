"""Lecture notes on a model: its presentation, the derivation of each query, and a table of the results."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence

import sympy as sp

from qsym.errors import LimitError, UnsupportedError
from qsym.methods import names
from qsym.methods.opening import title
from qsym.methods.solution import Outcome, Solver, solve
from qsym.models.model import Model, Topic
from qsym.models.query import Query
from qsym.models.query_reader import query_symbols, read_query, specialise_query
from qsym.models.references import resolve
from qsym.models.values import specialise
from qsym.numeric.answers import numbers
from qsym.proof.board import Board
from qsym.proof.derivation import Calculation, Derivation, Equations, Result, Results
from qsym.proof.step import Statement, Step, listed

Values = Mapping[sp.Symbol, sp.Expr]


def notes(model: Model, queries: Sequence[Query] = (), settings: Values | None = None) -> Derivation:
    """The derivation stays symbolic in the rates; values for them only add numbers to the closing table."""
    if isinstance(model.system, Topic):
        from qsym.methods.topics import topic_notes

        return topic_notes(model.system.name)
    queries, settings = list(queries) or [read_query(query, model) for query in model.queries], settings or {}
    values = resolve({**model.values, **settings})
    numeric = specialise(model, values)  # first, so that bad values are refused at once
    shaping = {s: v for s, v in values.items() if v == 0 or (s in settings and (s.is_integer or not v.is_number))}
    counts = {symbol: value for symbol, value in values.items() if symbol.is_integer}
    # What no method can do in symbols, one may do for given counts, or failing that for given rates too.
    attempts = list({frozenset(put): put for put in (shaping, shaping | counts, values)}.values())
    for put in attempts[:-1]:
        with contextlib.suppress(UnsupportedError, LimitError):
            return _page(model, queries, put, numeric, values)
    return _page(model, queries, attempts[-1], numeric, values)


def _page(model: Model, queries: list[Query], put: Values, numeric: Model, values: Values) -> Derivation:
    """The notes with some of the values put in from the start."""
    model, queries = specialise(model, put), [specialise_query(query, put) for query in queries]
    solver = Solver(model, queries)
    board, method = solver.board, solver.method(queries[0] if queries else None)
    method.present()
    outcomes = solve(solver, queries or method.usual_queries())
    found = _numbers(numeric, outcomes, values, board)
    board.section("Results")
    shown = [Statement(symbol, value) for symbol, value in values.items() if symbol not in put]
    if found and shown:
        board.say("The numbers are for {}.", listed(shown))
    board.put(Results(tuple(_rows(board, found))))
    return board.derivation(title(model))


def _numbers(model: Model, outcomes: dict[Query, list[Outcome]], values: Values, board: Board) -> dict[Step, sp.Expr]:
    """The value of each answer, on the step whose case the values fall in."""
    if model.system.parameters or (model.at is not None and model.at.free_symbols):
        return {}
    steps = {}
    for query, cases in outcomes.items():
        asked = specialise_query(query, values)
        for outcome in cases:
            conditions = sp.And(*outcome.trail.choices).xreplace(board.abbreviations).xreplace(values)
            answer = outcome.answer
            if (
                isinstance(answer, Step)
                and not answer.statement.over
                and not query_symbols(asked)
                and conditions == sp.true
            ):
                steps[answer] = asked
    return dict(zip(steps, numbers(model, list(steps.values())), strict=True))


def _rows(board: Board, values: dict[Step, sp.Expr]) -> list[Result]:
    """The boxed results, with the cases of one quantity together."""
    blocks = [block for section in board.derivation(()).sections for block in section.blocks]
    rows: dict[sp.Expr, list[Result]] = {}
    for block in blocks:
        if isinstance(block, Calculation | Equations) and block.boxed:
            for step in block.steps[-1:] if isinstance(block, Calculation) else block.steps:
                left = step.statement.left
                rows.setdefault(left, []).append(
                    Result(board.meanings.get(left) or names.meaning(left), step, block.proviso, values.get(step))
                )
    return [row for group in rows.values() for row in group]
