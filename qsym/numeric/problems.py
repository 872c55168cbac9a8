"""The numbers that answer a problem, sizing included."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from qsym.models.problems.problem import Problem
from qsym.models.query import Least, Query
from qsym.models.reading.values import require_values
from qsym.numeric.answers import numbers
from qsym.numeric.sizing import Sizing, sizing


def solved(problem: Problem) -> list[sp.Expr | Sizing]:
    """An answer for each query, in its unit."""
    plain = tuple(query for query in problem.queries if not isinstance(query, Least))
    found: dict[Query, sp.Expr] = {}
    if plain:
        model, asked = replace(problem, queries=plain).specialised()
        require_values(model, asked)
        found = dict(zip(plain, numbers(model, asked), strict=True))
    return [sizing(problem, query) if isinstance(query, Least) else found[query] for query in problem.queries]


def answers(problem: Problem) -> list[sp.Expr]:
    return list(map(as_number, solved(problem)))


def as_number(answer: sp.Expr | Sizing) -> sp.Expr:
    return sp.Integer(answer.size) if isinstance(answer, Sizing) else answer
