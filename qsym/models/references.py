"""Values that refer to one another, as in K = c + 3."""

from __future__ import annotations

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

import sympy as sp

from qsym.algebra.bounded import substitute
from qsym.errors import InputError
from qsym.language.places import enumerated


def resolve(values: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """The same values, none of which mentions a name that has a value."""
    needs = {symbol: value.free_symbols & values.keys() for symbol, value in values.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = sorted({f"`{symbol}`" for symbol in error.args[1]})
        whose = "itself" if len(circle) == 1 else "each other"
        raise InputError(f"{enumerated(circle)} cannot be given in terms of {whose}") from None
    resolved: dict[sp.Symbol, sp.Expr] = {}
    for symbol in order:
        resolved[symbol] = substitute(values[symbol], resolved)
    return {symbol: resolved[symbol] for symbol in values}
