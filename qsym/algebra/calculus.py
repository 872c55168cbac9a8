"""Derivatives and limits, carried out under known facts."""

from __future__ import annotations

import sympy as sp

from qsym.algebra.atoms import Unknown
from qsym.algebra.facts import Facts
from qsym.algebra.terms import limit_at_infinity


def carried_out(operation: sp.Expr, operand: sp.Expr, facts: Facts) -> sp.Expr:
    """The derivative or limit, applied to `operand` in place of its own. It stays undone where it is not certain."""
    if isinstance(operation, sp.Derivative):
        # An abbreviation varies with what it stands for, unless it is itself the variable.
        in_parameters = not set(operation.variables) & facts.substitution.keys()
        return (facts.expand(operand) if in_parameters else operand).diff(*operation.variable_count)
    if isinstance(operation, sp.Limit) and operation.args[2] == sp.oo and not operand.has(Unknown):
        limit = limit_at_infinity(facts.expand(operand), operation.args[1], facts)
        if limit is not None:
            return limit
    return operation.func(operand, *operation.args[1:])
