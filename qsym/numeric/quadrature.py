"""Integrals against a density by the double-exponential rule, which also serves singular and infinite ends."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import sympy as sp
from flint import arb, ctx

from qsym.algebra.facts import facts
from qsym.algebra.integrals import stretches
from qsym.errors import UnsupportedError
from qsym.language.spelling import spell
from qsym.numeric.real import ball, is_sharp, real

_Function = Callable[[Any], Any]

_REACH = 6.5  # of the rule's variable: the outermost nodes are 10^-450 from a finite end, or 10^226 far out
_EDGE_BITS = 1600  # to tell those nodes from the end
_COARSEST, _FINEST = 4, 10  # the step is 2 to the minus this
_METHODS = {sp.exp: "exp", sp.log: "log", sp.sin: "sin", sp.cos: "cos", sp.atan: "atan", sp.erf: "erf"}


class Quadrature:
    """The radius of a result is the change from one step size to the next: an estimate, and no proved bound."""

    def __init__(self, density: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> None:
        pieces = stretches(density, x, low, high, facts())
        if pieces is None:
            raise UnsupportedError(f"qsym cannot tell where the density {spell(density)} changes its formula")
        self._x, self._pieces = x, pieces
        self._nodes = cache(self._new_nodes)

    def mean(self, function: sp.Expr) -> Any:
        f, wanted = _on_balls(function, self._x), ctx.prec // 2
        total, before, edge = arb(0), None, arb(0)
        for level in range(_COARSEST, _FINEST + 1):
            terms = [[weight * f(node) for node, weight in nodes] for nodes in self._nodes(level)]
            total += sum(map(sum, terms))
            if level == _COARSEST:
                edge += sum(abs(part[0]) + abs(part[-1]) for part in terms)
            value = total / 2**level
            estimate = value + arb(0, 1) * (abs(value - (before or 0)) + edge)
            if is_sharp(estimate, wanted) or (before is not None and abs(value - before) < edge):
                break
            before = value
        return estimate

    def _new_nodes(self, level: int) -> list[list[tuple[Any, Any]]]:
        """For each piece, the nodes that halving the step adds, with their weights times the density."""
        last = int(_REACH * 2**level)
        steps = [k for k in range(-last, last + 1) if level == _COARSEST or k % 2]
        with ctx.workprec(ctx.prec + _EDGE_BITS):
            return [list(self._weighted(*piece, [arb(k) / 2**level for k in steps])) for piece in self._pieces]

    def _weighted(self, piece: sp.Expr, low: sp.Expr, high: sp.Expr, places: list[Any]) -> Iterator[tuple[Any, Any]]:
        density, start = _on_balls(piece, self._x), ball(real(low))
        width = None if high == sp.oo else ball(real(high)) - start
        for t in places:
            if width is None:
                offset = (arb.pi() / 2 * t.sinh()).exp()
                slope = offset * arb.pi() / 2 * t.cosh()
            else:
                odds = (arb.pi() * t.sinh()).exp()
                offset = width * odds / (1 + odds)
                slope = offset / (1 + odds) * arb.pi() * t.cosh()
            yield start + offset, slope * density(start + offset)


def _on_balls(formula: sp.Expr, x: sp.Symbol) -> _Function:
    """A formula in one variable, as a function on balls."""
    if formula == x:
        return lambda value: value
    if not formula.has(x):
        constant = ball(real(formula))
        return lambda _: constant
    if formula.is_Pow and formula.exp.is_Integer:
        base, exponent = _on_balls(formula.base, x), int(formula.exp)
        return lambda value: base(value) ** exponent
    parts = [_on_balls(part, x) for part in formula.args if isinstance(part, sp.Expr)]
    if formula.is_Add or formula.is_Mul:
        combine: Any = sum if formula.is_Add else math.prod
        return lambda value: combine(part(value) for part in parts)
    if formula.is_Pow:
        return lambda value: parts[0](value) ** parts[1](value)
    if formula.func in _METHODS:
        return lambda value: getattr(parts[0](value), _METHODS[formula.func])()
    raise UnsupportedError(f"qsym cannot integrate a density that holds {spell(formula)}")
