"""A sum over the roots of a polynomial that does not factor."""

from __future__ import annotations

from typing import Any, cast

import sympy as sp

from qsym.algebra.partial_fractions import coefficients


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
        term, root, polynomial = map(printer._print, _paired(*self.args))
        return f"RootSum({polynomial}, Lambda({root}, {term}), {root})"


def _paired(term: sp.Expr, root: sp.Symbol, polynomial: sp.Expr) -> tuple[sp.Expr, sp.Symbol, sp.Expr]:
    """Roots c ± √y as a sum over y, since SymPy stalls on the radicals of the whole polynomial."""
    weights = coefficients(polynomial, root)
    if (degree := len(weights) - 1) < 6:
        return term, root, polynomial
    centre = -weights[-2] / (degree * weights[-1])
    shifted = coefficients(polynomial.xreplace({root: centre + root}), root)
    if any(weight != 0 for weight in shifted[1::2]):
        return term, root, polynomial
    pair = sp.Add(*(term.xreplace({root: centre + side * sp.sqrt(root)}) for side in (1, -1)))
    return pair, root, sp.Add(*(weight * root**k for k, weight in enumerate(shifted[::2])))
