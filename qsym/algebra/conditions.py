"""Conditions in the form in which a reader expects them."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from qsym.algebra.facts import Facts, conjuncts


def plain(condition: Boolean, facts: Facts) -> Boolean:
    """An equivalent condition without positive factors, and with each term on its positive side: p < 1."""
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(plain(part, facts) for part in condition.args))
    if not isinstance(condition, Relational) or condition.has(sp.oo) or _is_load_bound(condition):
        return condition
    factors = sp.Mul.make_args(sp.factor_terms(condition.lhs - condition.rhs))
    terms = sp.Add.make_args(sp.expand_mul(sp.Mul(*(factor for factor in factors if not facts.is_positive(factor)))))
    right = -sp.Add(*(term for term in terms if term.could_extract_minus_sign()))
    simple = condition.func(sp.Add(*terms) + right, right)
    if not isinstance(simple, Relational):
        return simple
    simple = simple.reversed if simple.lhs.is_number else simple
    times, lone = simple.lhs.as_coeff_Mul()
    return simple.func(lone, simple.rhs / times) if lone.is_Symbol and simple.rhs.is_number and times > 0 else simple


def _is_load_bound(condition: Relational) -> bool:
    """Such as zρ < 1 or λ/μ < 1, which is as plain as it gets."""
    return bool(condition.rhs == 1 and not condition.lhs.as_coeff_Mul()[1].is_Symbol)


def essential(conditions: Iterable[Boolean], facts: Facts) -> list[Boolean]:
    """The conditions without those that follow from the others; x <= y beside x >= y becomes x = y."""
    kept = list(dict.fromkeys(part for condition in conditions for part in conjuncts(condition)))
    for pinch in [c for c in kept if isinstance(c, sp.Le | sp.Ge)]:
        if pinch in kept and (
            opposites := {pinch.func(pinch.rhs, pinch.lhs), pinch.reversed.func(*pinch.args)} & set(kept)
        ):
            kept = [c for c in kept if c not in opposites]
            kept[kept.index(pinch)] = sp.Eq(pinch.lhs, pinch.rhs)
    for condition in list(kept):
        others = [other for other in kept if other != condition]
        if facts.given(*others).holds(condition):
            kept = others
    return kept
