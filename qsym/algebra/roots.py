"""A sum over the roots of a polynomial that does not factor."""

from __future__ import annotations

from typing import Any, cast

import sympy as sp


class OverRoots(sp.Expr):  # type: ignore[misc]
    """The sum of `term` over the values of `root` at which `polynomial` is zero.

    Unlike SymPy's RootSum it is left as written, and its polynomial may go by a name, such as q(s).
    """

    is_commutative = True

    def __new__(cls, term: sp.Expr, root: sp.Symbol, polynomial: sp.Expr) -> OverRoots:
        return cast(OverRoots, sp.Expr.__new__(cls, term, root, polynomial))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        term, root, polynomial = self.args
        return set(term.free_symbols | polynomial.free_symbols) - {root}

    @property
    def is_number(self) -> bool:
        return False  # or SymPy would find the roots whenever it wonders about a sign

    def doit(self, **hints: Any) -> sp.Expr:
        term, root, polynomial = self.args
        return sp.RootSum(polynomial, sp.Lambda(root, term), root)

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        return self if old == self.args[1] else None

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr | None:
        term, root, polynomial = self.args
        return None if polynomial.has(variable) else OverRoots(term.diff(variable), root, polynomial)

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        return None if self.free_symbols else self.doit()._eval_evalf(precision)

    def _sympystr(self, printer: Any) -> str:
        term, root, polynomial = map(printer._print, self.args)
        return f"RootSum({polynomial}, Lambda({root}, {term}), {root})"
