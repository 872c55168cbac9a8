"""From a number as Python, TOML or SymPy holds it to an exact expression."""

from __future__ import annotations

import math
from decimal import Decimal
from numbers import Rational, Real

import sympy as sp

from qsym.algebra import bounded
from qsym.algebra.atoms import parameter
from qsym.errors import InputError
from qsym.language.expressions import Scope, exact_decimal, read_expression, require_written
from qsym.language.names import canonical
from qsym.language.places import quoted


def exact(value: object, scope: Scope) -> sp.Expr:
    """A string is read, a float is the decimal that it shows, and SymPy's symbols are matched by name."""
    if isinstance(value, str):
        return read_expression(value, scope)
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        return _adopted(value, scope)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{quoted(str(value))} is neither a number nor an expression")
    if isinstance(value, Rational):
        number = sp.Rational(int(value.numerator), int(value.denominator))
        require_written(bounded.digits(number))
        return number
    if (isinstance(value, Decimal) and value.is_finite()) or math.isfinite(value):
        return exact_decimal(str(value))
    if math.isnan(value):
        raise InputError("`nan` is not a number")
    return sp.oo if float(value) > 0 else -sp.oo


def _adopted(value: sp.Expr, scope: Scope) -> sp.Expr:
    if value.is_Rational:
        return value
    if unknown := value.atoms(sp.core.function.AppliedUndef, sp.Indexed):
        raise InputError(f"{quoted(str(min(unknown, key=str)))} has no definition: write it out, or use a symbol")
    names = {symbol: canonical(symbol.name.lstrip("\\")) for symbol in value.free_symbols}
    symbols = {symbol: scope.symbols.get(name, parameter(name)) for symbol, name in names.items()}
    decimals = {number: exact_decimal(str(number)) for number in value.atoms(sp.Float)}
    adopted = bounded.substitute(value, symbols | decimals)
    if bounded.is_undefined(adopted):
        raise InputError(f"{quoted(str(value))} is not a real number")
    return adopted
