"""Formulas as SymPy's users have them: with plain symbols, and as text that `sympify` reads back."""

from __future__ import annotations

import builtins
import keyword

import sympy as sp
from flint import fmpz
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from qsym.algebra.atoms import Label, Quantity, Statistic, Unknown
from qsym.language.spelling import spell

_TAKEN = frozenset([*sp.__all__, *dir(builtins), *keyword.kwlist])
_LONGEST_SUM = 200  # Python's compiler gives up on a chain of some thousand additions


def with_plain_symbols(formula: sp.Basic) -> sp.Basic:
    """Symbols lose their assumptions, so that they equal the user's own, and lambda is spelt as SymPy spells it."""
    formula = formula.replace(lambda x: isinstance(x, Unknown | Label), _named)
    symbols = [symbol for symbol in formula.atoms(sp.Symbol) if not symbol.is_Dummy]
    plain = {symbol: sp.Symbol(symbol.name.replace("lambda", "lamda")) for symbol in symbols}
    return formula.xreplace(plain)


def _named(unknown: sp.Expr) -> sp.Expr:
    """What a model leaves open becomes a symbol or a function: E[S^3], alpha(i), B_star(s)."""
    if isinstance(unknown, Statistic):
        brackets = "({})" if unknown.operator == "P" else "[{}]"
        return sp.Symbol(unknown.operator + brackets.format(spell(unknown.operand)))
    if not isinstance(unknown, Quantity):
        return sp.Symbol(str(unknown))
    name, arguments = unknown.name.replace("*", "_star"), (*unknown.index, *unknown.arguments)
    return sp.Function(name.replace("lambda", "lamda"))(*arguments) if arguments else sp.Symbol(name)


def sympy_text(formula: sp.Basic) -> str:
    return str(_Printer().doprint(formula))


class _Printer(StrPrinter):  # type: ignore[misc]
    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        name = str(symbol.name)
        return name if name.isascii() and name.isidentifier() and name not in _TAKEN else f"Symbol({name!r})"

    def _print_Function(self, call: sp.Function) -> str:
        if not isinstance(call, AppliedUndef):
            return str(super()._print_Function(call))
        return f"Function({call.name!r})({', '.join(map(self._print, call.args))})"

    def _print_Add(self, formula: sp.Expr, order: str | None = None) -> str:
        if len(formula.args) > _LONGEST_SUM:
            return f"Add({', '.join(map(self._print, formula.args))})"
        return str(super()._print_Add(formula, order))

    def _print_Rational(self, number: sp.Rational) -> str:
        # Python declines to print an integer of thousands of digits, and FLINT does not.
        return str(fmpz(int(number.p))) + ("" if number.q == 1 else f"/{fmpz(int(number.q))}")

    _print_Integer = _print_Rational
