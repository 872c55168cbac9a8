"""The arguments that `derive`, `formula` and `evaluate` share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from qsym.errors import InputError, UnsupportedError
from qsym.language.places import quoted
from qsym.models.load import load
from qsym.models.model import Model
from qsym.models.query import Query, StateProbability
from qsym.models.query_reader import read_query, specialise_query
from qsym.models.values import read_values, specialise

Settings = Mapping[str, object]


@dataclass(frozen=True)
class Request:
    model: Model
    queries: list[Query]
    settings: dict[sp.Symbol, sp.Expr]

    def with_values(self, values: Mapping[sp.Symbol, sp.Expr]) -> tuple[Model, list[Query]]:
        return specialise(self.model, values), [specialise_query(query, values) for query in self.queries]


def read_request(source: object, texts: Sequence[str], values: Settings | None, at: object, start: object) -> Request:
    model = load(source)
    if at is not None:
        raise UnsupportedError("time-dependent answers are not supported yet: leave out `at` for the steady state")
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"`values` maps names to values, as in {{'lambda': 2}}, and is no {type(values).__name__}")
    queries = [read_query(text, model) for text in texts]
    if start is not None:
        _check_start(model, str(start))
    return Request(model, queries, read_values(model, values or {}, queries))


def _check_start(model: Model, start: str) -> None:
    """A steady state does not depend on the start, but a misspelt one should not pass unseen."""
    bracketed = start.startswith("(") and start.endswith(")")
    try:
        query = read_query(f"P{start}" if bracketed else f"P({start})", model)
    except InputError as error:
        raise InputError(f"the start {quoted(start)} is not a state of the model") from error
    if not isinstance(query, StateProbability) or model.system.contains(query.state) == sp.false:
        raise InputError(f"the start {quoted(start)} is not a state of the model")
