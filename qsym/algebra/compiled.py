"""Formulas as plain Python functions of integers, for evaluation at very many points."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.logic.boolalg import BooleanAtom

from qsym.algebra.bounded import require_digits, substitute

Point = tuple[int, ...]
Function = Callable[[Point], Any]


class _NotRational(Exception):
    """A formula's value, at every point or at one, is not for integer arithmetic to find."""


def compiled(formula: sp.Basic, variables: Sequence[sp.Symbol]) -> Function:
    """The function that gives a formula's value where `variables` take the integers of a point.

    A rational value is an `int` or an `fmpq`, and a decided condition is a `bool`. Anything else is left as SymPy
    has it: symbolic, irrational, or `zoo` or `nan` where the formula is undefined.
    """
    variables = tuple(variables)
    try:
        rational = _rational(formula, variables)
    except _NotRational:
        return _mixed(formula, variables)

    def value(point: Point) -> Any:
        try:
            return rational(point)
        except (ZeroDivisionError, _NotRational):
            return from_sympy(substitute(formula, dict(zip(variables, map(sp.Integer, point), strict=True))))

    return value


def to_sympy(value: Any) -> sp.Basic:
    """A value of a compiled function, as SymPy holds it."""
    if isinstance(value, bool):
        return sp.true if value else sp.false
    if isinstance(value, int):
        return sp.Integer(value)
    return sp.Rational.from_coprime_ints(int(value.p), int(value.q)) if isinstance(value, fmpq) else value


def from_sympy(value: sp.Basic) -> Any:
    if isinstance(value, BooleanAtom):
        return bool(value)
    if value.is_Rational:
        return value.p if value.q == 1 else fmpq(value.p, value.q)
    return value


def _mixed(formula: sp.Basic, variables: tuple[sp.Symbol, ...]) -> Function:
    """Work out the rational parts quickly, and ask SymPy once for each combination of their values."""
    if isinstance(formula, sp.Piecewise) and all(_is_rational(piece.cond, variables) for piece in formula.args):
        pieces = [(compiled(value, variables), compiled(case, variables)) for value, case in formula.args]
        return lambda point: next((value(point) for value, case in pieces if case(point) is True), sp.nan)
    if formula.is_Mul:
        constant, moving = formula.as_independent(*variables, as_Add=False)
        if moving != 1 and _is_rational(moving, variables):
            return _multiple(compiled(moving, variables), constant)
    parts = list(dict.fromkeys(_rational_parts(formula, variables)))
    functions = [compiled(part, variables) for part in parts]

    @lru_cache(maxsize=4096, typed=True)
    def finish(*values: Any) -> Any:
        return from_sympy(substitute(formula, dict(zip(parts, map(to_sympy, values), strict=True))))

    return lambda point: finish(*[function(point) for function in functions])


def _multiple(function: Function, constant: sp.Expr) -> Function:
    """n*mu, the commonest symbolic rate. Its factors are known to be in order, which spares SymPy's slow checks."""
    coefficient, rest = constant.as_coeff_Mul(rational=True)
    factors = sp.Mul.make_args(rest)

    def value(point: Point) -> Any:
        number = coefficient * to_sympy(function(point))
        if not number.is_Rational or number.p == 0 or number is sp.S.One or rest.is_Add or rest.is_Number:
            return from_sympy(number * rest)
        return sp.Mul(number, *factors, evaluate=False)

    return value


def _rational_parts(formula: sp.Basic, variables: tuple[sp.Symbol, ...]) -> Iterator[sp.Basic]:
    if formula.free_symbols.isdisjoint(variables):
        return
    if _is_rational(formula, variables):
        yield formula
    else:
        for part in formula.args:
            yield from _rational_parts(part, variables)


def _is_rational(formula: sp.Basic, variables: tuple[sp.Symbol, ...]) -> bool:
    try:
        _rational(formula, variables)
    except _NotRational:
        return False
    return True


def _rational(formula: sp.Basic, variables: tuple[sp.Symbol, ...]) -> Function:
    if formula.is_Rational or isinstance(formula, BooleanAtom):
        constant = from_sympy(formula)
        return lambda point: constant
    if formula in variables:
        return operator.itemgetter(variables.index(formula))
    if isinstance(formula, sp.Piecewise):
        return _cases([(_rational(value, variables), _rational(case, variables)) for value, case in formula.args])
    if formula.is_Pow and not formula.exp.is_integer:
        raise _NotRational
    if formula.func not in _UNARY | _FOLDED and formula.func not in (sp.And, sp.Or, sp.ITE):
        raise _NotRational
    return _combined(formula.func, [_rational(part, variables) for part in formula.args])


def _combined(head: object, parts: list[Function]) -> Function:
    if head is sp.And:
        return lambda point: all(part(point) for part in parts)
    if head is sp.Or:
        return lambda point: any(part(point) for part in parts)
    if head is sp.ITE:
        case, then, otherwise = parts
        return lambda point: then(point) if case(point) else otherwise(point)
    if head in _UNARY:
        unary, (only,) = _UNARY[head], parts
        return lambda point: unary(only(point))
    binary = _FOLDED[head]
    if len(parts) == 2:
        left, right = parts
        return lambda point: binary(left(point), right(point))
    return lambda point: reduce(binary, [part(point) for part in parts])


def _cases(pieces: list[tuple[Function, Function]]) -> Function:
    def value(point: Point) -> Any:
        for piece, case in pieces:
            if case(point):
                return piece(point)
        raise _NotRational

    return value


def _whole(number: Any) -> int:
    if number.denominator != 1:
        raise _NotRational
    return int(number.numerator)


def _natural(number: Any) -> int:
    if number < 0:
        raise _NotRational
    return _whole(number)


def _power(base: Any, exponent: Any) -> Any:
    exponent, height = _whole(exponent), int(max(abs(base.numerator), base.denominator))
    if height > 1 and abs(exponent) > 1:
        require_digits(min(abs(exponent), 10**18) * math.log10(height))
    elif abs(exponent) > 2:  # FLINT takes no huge exponent, even of 0 or ±1
        exponent = (2 - exponent % 2) * (1 if exponent > 0 else -1)
    return base**exponent if exponent >= 0 else fmpq(base) ** exponent


def _factorial(number: Any) -> int:
    n = _natural(number)
    require_digits(min(n, 10**18) * math.log10(n + 1))
    return math.factorial(n)


def _binomial(above: Any, below: Any) -> int:
    n, k = _natural(above), _natural(below)
    require_digits(max(0, min(k, n - k, 10**18)) * math.log10(n + 1))
    return math.comb(n, k)


def _floor(number: Any) -> int:
    return int(number.numerator // number.denominator)


def _modulo(number: Any, modulus: Any) -> Any:
    if isinstance(number, int) and isinstance(modulus, int):
        return number % modulus
    return number - modulus * _floor(fmpq(number) / modulus)


_UNARY: dict[object, Callable[..., Any]] = {
    sp.Not: operator.not_,
    sp.Abs: abs,
    sp.floor: _floor,
    sp.ceiling: lambda number: -_floor(-number),
    sp.factorial: _factorial,
}
_FOLDED: dict[object, Callable[..., Any]] = {
    sp.Add: operator.add,
    sp.Mul: operator.mul,
    sp.Pow: _power,
    sp.Min: min,
    sp.Max: max,
    sp.Mod: _modulo,
    sp.binomial: _binomial,
    sp.Eq: operator.eq,
    sp.Ne: operator.ne,
    sp.Lt: operator.lt,
    sp.Le: operator.le,
    sp.Gt: operator.gt,
    sp.Ge: operator.ge,
}
