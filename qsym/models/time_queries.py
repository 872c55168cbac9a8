"""Queries about a customer's times: the moments of the service time, and Laplace transforms."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import sympy as sp

from qsym.errors import InputError, LimitError, UnsupportedError
from qsym.language.expressions import expression
from qsym.language.spelling import spell
from qsym.language.syntax import Phrase
from qsym.models.query import Measure, Query, ServiceMoment, ServiceVariance, TimeTransform
from qsym.models.queue import Queue
from qsym.models.vocabulary import Vocabulary

Time = Literal["Wq", "W", "S"]

WAITS: dict[str, Time] = {"W": "W", "Wq": "Wq", "W_q": "Wq"}
MAX_ORDER = 20

_TIMES: dict[str, Time] = {**WAITS, "S": "S", "X": "S"}


def time_query(operator: str, bracket: Phrase, words: Vocabulary) -> Query | None:
    """None if what stands in E[...] or Var[...] is no time."""
    written = {part.name for part in bracket.walk() if part.name}
    names = written & _TIMES.keys()
    if written & set(words.counts):  # beside the state, S and X are letters like any other
        if names & WAITS.keys() - words.scope.symbols.keys():
            raise UnsupportedError("means that mix a waiting time with the state are not supported")
        return None
    if not names:
        return None
    name = min(names, key=lambda name: (name in words.scope.symbols, name))
    _require_time(name, words)
    time = sp.Dummy(positive=True)
    symbols = {"e": sp.E, **words.scope.symbols, name: time}
    observed = expression(bracket, replace(words.scope, symbols=symbols))
    if any(symbol.name in names - words.scope.symbols.keys() for symbol in observed.free_symbols):
        raise UnsupportedError("ask about one time in a query")
    if operator == "E" and isinstance(observed, sp.exp):
        return _transform(_TIMES[name], sp.cancel(-observed.exp / time), time)
    return _moment(operator, _TIMES[name], observed, time)


def _require_time(name: str, words: Vocabulary) -> None:
    system = words.model.system
    if name == "X" and isinstance(system, Queue) and system.batch is not None:
        raise UnsupportedError("X is the size of a batch, whose moments are not queries; the service time is S")
    if _TIMES[name] == "S" and words.model.kendall is None:
        raise UnsupportedError("only a queue that is given by a Kendall string has a service time S")


def _transform(name: Time, s: sp.Expr, time: sp.Symbol) -> Query:
    if s.has(time):
        raise UnsupportedError(f"a transform reads like E[exp(-s*{name})]")
    if not s.is_positive:
        raise InputError(f"in E[exp(-s*{name})], s must be a positive symbol or number, not {spell(s)}")
    return TimeTransform(name, s)


def _moment(operator: str, name: Time, observed: sp.Expr, time: sp.Symbol) -> Query:
    base, order = observed.as_base_exp()
    if name != "S":
        if operator == "E" and observed == time:
            return Measure(name)
        raise UnsupportedError("moments of the waiting times, other than `W` and `Wq`, are not supported yet")
    if operator == "Var" and observed == time:
        return ServiceVariance()
    if operator == "Var" or base != time or not (order.is_Integer and order > 0):
        raise UnsupportedError("of the service time, ask for E[S], E[S^2], E[S^3], ..., Var[S] or E[exp(-s*S)]")
    if order > MAX_ORDER:
        raise LimitError(f"the order of the moment is too high: the limit is {MAX_ORDER}")
    return ServiceMoment(int(order))
