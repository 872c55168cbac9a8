"""The variable of a generating function. An equation in it is an identity of analytic functions."""

from __future__ import annotations

import sympy as sp

from qsym.algebra.atoms import Unknown
from qsym.algebra.facts import Facts


class Formal(sp.Symbol):  # type: ignore[misc]
    """One may divide by any function of this symbol that is not zero everywhere, since its zeros are isolated."""


def is_nonzero_function(x: sp.Expr, facts: Facts) -> bool:
    """Whether an analytic function of one formal variable is shown not to vanish identically."""
    variables = x.atoms(Formal)
    if len(variables) != 1 or x.has(sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.floor, sp.ceiling):
        return False
    (z,) = variables
    if any(unknown.has(z) for unknown in x.atoms(Unknown)):
        return False
    if x.is_polynomial(z):
        witnesses = [*sp.Poly(x, z).coeffs(), x.subs(z, 1)]
    else:
        witnesses = [x.subs(z, 0), x.subs(z, 1), x.diff(z).subs(z, 1)]
    return any(not value.has(sp.nan, sp.zoo) and facts.is_nonzero(value) for value in witnesses)
