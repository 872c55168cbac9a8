"""Expressions and conditions as plain text that the grammar reads back."""

from __future__ import annotations

import sympy as sp
from sympy.printing.str import StrPrinter


def spell(formula: sp.Basic | int) -> str:
    try:
        return str(_Speller().doprint(formula))
    except ValueError:  # Python declines to print an integer of thousands of digits
        return str(_Speller().doprint(sp.N(formula, 6)))


class _Speller(StrPrinter):  # type: ignore[misc]
    def _call(self, name: str, formula: sp.Basic) -> str:
        return f"{name}({', '.join(map(self._print, formula.args))})"

    def _print_Add(self, formula: sp.Expr, order: str | None = None) -> str:
        """Added terms come first: mu - lambda."""
        terms = sorted(formula.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
        words = [self._print(term) for term in terms]
        return str(words[0] + "".join(f" - {word[1:]}" if word[0] == "-" else f" + {word}" for word in words[1:]))

    def _print_Pow(self, formula: sp.Expr, rational: bool = False) -> str:
        if formula.exp.is_Integer and formula.exp < -1:
            return f"1/{self._print(sp.Pow(formula.base, -formula.exp, evaluate=False))}"
        return str(super()._print_Pow(formula, rational)).replace("**", "^")

    def _print_Mul(self, formula: sp.Expr) -> str:
        return str(super()._print_Mul(formula)).replace("**", "^")

    def _print_Min(self, formula: sp.Expr) -> str:
        return self._call(type(formula).__name__.lower(), formula)

    _print_Max = _print_Abs = _print_Mod = _print_Min

    def _print_gamma(self, formula: sp.Expr) -> str:
        return f"({self._print(formula.args[0] - 1)})!"

    def _print_Pi(self, formula: sp.Expr) -> str:
        """A `pi` would be read back as a parameter."""
        return "(4*(1/2)!^2)"

    def _print_factorial(self, formula: sp.Expr) -> str:
        (n,) = formula.args
        return f"{self._print(n)}!" if n.is_Symbol else f"({self._print(n)})!"

    def _print_Exp1(self, formula: sp.Expr) -> str:
        return "exp(1)"

    def _print_Infinity(self, formula: sp.Expr) -> str:
        return "inf"

    def _print_NegativeInfinity(self, formula: sp.Expr) -> str:
        return "-inf"

    def _print_BooleanTrue(self, formula: sp.Basic) -> str:
        return "true"

    def _print_BooleanFalse(self, formula: sp.Basic) -> str:
        return "false"

    def _print_Relational(self, formula: sp.Basic) -> str:
        return f"{self._print(formula.lhs)} {formula.rel_op} {self._print(formula.rhs)}"

    def _clause(self, formula: sp.Basic) -> str:
        return f"({self._print(formula)})" if isinstance(formula, sp.And | sp.Or) else str(self._print(formula))

    def _print_And(self, formula: sp.Basic) -> str:
        return " and ".join(map(self._clause, formula.args))

    def _print_Or(self, formula: sp.Basic) -> str:
        return " or ".join(map(self._clause, formula.args))

    def _print_Not(self, formula: sp.Basic) -> str:
        return f"not {self._clause(formula.args[0])}"

    def _print_ITE(self, formula: sp.Basic) -> str:
        return f"({self._print(formula.to_nnf())})"

    def _print_Piecewise(self, formula: sp.Expr) -> str:
        """For messages only: the grammar has guards in place of cases."""
        cases = (
            self._print(value) + (" otherwise" if case == sp.true else f" if {self._print(case)}")
            for value, case in formula.args
        )
        return f"({', '.join(cases)})"
