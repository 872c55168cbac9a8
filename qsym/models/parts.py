"""The formulas inside a queue, a network, a law or a query, however deep they lie."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar, cast

import sympy as sp

from qsym.algebra.span import Span
from qsym.language.units import Unit

Whole = TypeVar("Whole")


def formulas_in(whole: Any) -> Iterator[sp.Basic]:
    if isinstance(whole, sp.Basic):
        yield whole
    elif isinstance(whole, tuple):
        for part in whole:
            yield from formulas_in(part)
    elif is_dataclass(whole):
        for field in fields(whole):
            yield from formulas_in(getattr(whole, field.name))


def symbols_in(whole: object) -> frozenset[sp.Symbol]:
    """Its symbols, but for units."""
    symbols = {symbol for formula in formulas_in(whole) for symbol in formula.free_symbols}
    return frozenset(symbol for symbol in symbols if not isinstance(symbol, Unit))


def mapped(whole: Whole, change: Callable[[sp.Basic], sp.Basic]) -> Whole:
    """The same thing, with each of its formulas changed."""
    return cast(Whole, _mapped(whole, change))


def _mapped(whole: Any, change: Callable[[sp.Basic], sp.Basic]) -> Any:
    if isinstance(whole, sp.Basic):
        return change(whole)
    if isinstance(whole, tuple):
        parts = tuple(_mapped(part, change) for part in whole)
        return Span(*parts) if isinstance(whole, Span) else parts
    if is_dataclass(whole) and not isinstance(whole, type):
        return replace(whole, **{field.name: _mapped(getattr(whole, field.name), change) for field in fields(whole)})
    return whole
