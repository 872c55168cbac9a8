"""Spans and transitions as they are written, put in the form that a chain holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.algebra.affine import compared
from qsym.algebra.bounded import substitute
from qsym.algebra.span import Span
from qsym.errors import InputError
from qsym.language.expressions import Scope, expression
from qsym.language.places import enumerated, quoted
from qsym.language.spelling import spell
from qsym.language.syntax import Phrase
from qsym.models.chain import Transition


def read_state(phrase: Phrase, variables: Sequence[sp.Symbol], scope: Scope) -> tuple[sp.Expr, ...]:
    if len(phrase.entries) != len(variables):
        wanted = "one entry" if len(variables) == 1 else f"{len(variables)} entries"
        names = enumerated(variable.name for variable in variables)
        raise InputError(f"{quoted(phrase.text)} is not a state: a state has {wanted}, {names}")
    return tuple(expression(entry, scope) for entry in phrase.entries)


def normalised(rule: Transition, variables: Sequence[sp.Symbol]) -> Transition:
    """Say a rule in terms of the state that it leaves: `n+1 -> n : (n+1)*mu` is `n -> n-1 : n*mu`."""
    if all(entry == v or entry.is_Integer for v, entry in zip(variables, rule.source, strict=True)):
        fixed = {v: entry for v, entry in zip(variables, rule.source, strict=True) if entry.is_Integer}
        return _in_terms_of(rule, fixed) if fixed else rule
    actual = {variable: sp.Dummy(integer=True) for variable in variables}
    written: dict[sp.Symbol, sp.Expr] = {}  # each variable as the rule uses it, in terms of the actual state
    source, ties = [], []
    for variable, entry in zip(variables, rule.source, strict=True):
        unknown = (entry.free_symbols & set(variables)) - set(written)
        source.append(entry if entry.free_symbols.isdisjoint(variables) else variable)
        if unknown:
            written |= _solved(entry, unknown, actual[variable], written)
        elif source[-1] == variable:  # as in (n, n)
            ties.append(sp.Eq(actual[variable], entry.xreplace(written)))
    # In `0 -> n+1`, n can only be 0.
    written |= {v: entry for v, entry in zip(variables, source, strict=True) if v not in written and entry != v}
    back = {dummy: variable for variable, dummy in actual.items()}
    meaning = {variable: value.xreplace(back) for variable, value in written.items() if value != actual[variable]}
    rule = _in_terms_of(replace(rule, source=tuple(source)), meaning)
    if rule.guard is sp.nan:
        return rule
    return replace(rule, guard=sp.And(rule.guard, *(tie.xreplace(back) for tie in ties)))


def _in_terms_of(rule: Transition, meaning: dict[sp.Symbol, sp.Expr]) -> Transition:
    *target, rate, guard = (substitute(part, meaning) for part in (*rule.target, rule.rate, rule.guard))
    return Transition(rule.source, tuple(target), rate, guard, rule.place)


def _solved(
    entry: sp.Expr, unknown: set[sp.Symbol], actual: sp.Symbol, written: dict[sp.Symbol, sp.Expr]
) -> dict[sp.Symbol, sp.Expr]:
    variable = min(unknown, key=str)
    offset, moving = entry.as_independent(variable, as_Add=True)
    if len(unknown) > 1 or moving not in (variable, -variable):
        raise InputError(
            f"a transition cannot start from `{spell(entry)}`: start it from `{variable}`, and add an `if`"
        )
    return {variable: (actual - offset.xreplace(written)) * (moving / variable)}


def boxed(spans: Sequence[Span], where: Boolean) -> tuple[tuple[Span, ...], Boolean]:
    """Bounds that are free of the state: `b in 0..m-a` becomes `b in 0..m`, where b <= m - a."""
    variables = {span.variable for span in spans}
    box: list[Span] = []
    for span in spans:
        for bound, relation in ((span.low, sp.Ge), (span.high, sp.Le)):
            if bound.free_symbols & (variables - {earlier.variable for earlier in box}):
                raise InputError(f"the bounds of {span.variable} may use only the variables that come before it")
            if bound.free_symbols & variables:
                where &= compared(relation, span.variable, bound)
        box.append(Span(span.variable, -_greatest(-span.low, box), _greatest(span.high, box)))
    return tuple(_tightened(span, box, where) for span in box), where


def _greatest(bound: sp.Expr, box: Sequence[Span]) -> sp.Expr:
    """No less than the greatest value of `bound` in the box."""
    ends = {span.variable: span for span in box}
    if bound.free_symbols.isdisjoint(ends):
        return bound
    constant, moving = bound.as_independent(*ends, as_Add=True)
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(moving)]
    if any(variable not in ends for _, variable in terms):
        return sp.oo
    return constant + sum(slope * (ends[v].high if slope > 0 else ends[v].low) for slope, v in terms)


def _tightened(span: Span, box: Sequence[Span], where: Boolean) -> Span:
    """`a in 0..inf` where a + b <= m has the bound m, so that a finite chain is seen to be one."""
    others = [other for other in box if other != span]
    for limit in sp.And.make_args(where) if span.high == sp.oo else ():
        if isinstance(limit, sp.Le | sp.Lt | sp.Ge | sp.Gt | sp.Eq):
            slacks = [limit.rhs - limit.lhs, limit.lhs - limit.rhs] if limit.is_Equality else [limit.gts - limit.lts]
            for slack in slacks:
                rest, moving = slack.as_independent(span.variable, as_Add=True)
                slope = -moving / span.variable
                if slope.is_Rational and slope > 0 and (high := _greatest(rest, others) / slope) != sp.oo:
                    whole = slope == 1 and all(number.is_Integer for number in high.atoms(sp.Number))
                    return span._replace(high=high if whole and high.is_polynomial() else sp.floor(high))
    return span
