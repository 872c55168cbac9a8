"""Functions of several counts, taken apart: into factors by variable, and into regions under linear bounds."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from qsym.algebra.facts import Facts
from qsym.errors import LimitError

MOST_TERMS = 2000

Group = tuple[sp.Symbol, ...]


@dataclass(frozen=True)
class Bound:
    """`usage <= limit`, where the usage is a sum of positive multiples of counts, such as a + 2b."""

    usage: sp.Expr
    limit: sp.Expr

    @property
    def condition(self) -> Boolean:
        return self.usage <= self.limit

    def step(self, count: sp.Symbol) -> sp.Expr:
        """What one more of a count uses up."""
        return self.usage.diff(count)

    def top(self, count: sp.Symbol, zeros: Iterable[sp.Symbol]) -> sp.Expr:
        """The largest value of a count while the `zeros` are 0."""
        others = self.usage.xreplace(dict.fromkeys([count, *zeros], sp.S.Zero))
        return sp.floor((self.limit - others) / self.step(count))


Region = tuple[sp.Expr, tuple[Bound, ...]]  # a function that holds under the bounds, and is zero beyond them


class _UnevenError(Exception):
    """A condition is no combination of bounds."""


def upper_bound(relation: Boolean, counts: Sequence[sp.Symbol]) -> Bound | None:
    """The relation as a bound, if it is one."""
    if not isinstance(relation, Relational) or isinstance(relation, sp.Eq | sp.Ne):
        return None
    excess = sp.expand(relation.lts - relation.gts)
    steps = [excess.diff(count) for count in counts]
    if not excess.is_polynomial(*counts) or any(step.has(*counts) or not step.is_nonnegative for step in steps):
        return None
    scale = sp.ilcm(1, 1, *(step.q for step in steps if step.is_Rational))
    constant, usage = sp.expand(scale * excess).as_independent(*counts, as_Add=True)
    if usage == 0 or not usage.is_integer:
        return None
    return Bound(usage, sp.ceiling(-constant) - 1 if relation.rel_op in ("<", ">") else sp.floor(-constant))


def essential_bounds(bounds: Iterable[Bound], counts: Sequence[sp.Symbol], facts: Facts) -> tuple[Bound, ...]:
    """Without the bounds that the others imply."""
    kept = list(dict.fromkeys(bounds))
    inside = facts.given(*(count >= 0 for count in counts))
    for bound in list(kept):
        if inside.given(*(other.condition for other in kept if other != bound)).holds(bound.condition):
            kept.remove(bound)
    return tuple(kept)


def regions(function: sp.Expr, counts: Sequence[sp.Symbol]) -> list[Region] | None:
    """The function as a sum of plain formulas under bounds; None if a case of it turns on something like a > b."""
    try:
        found = _regions(function.rewrite(sp.Piecewise) if function.has(sp.Min, sp.Max) else function, counts)
    except _UnevenError:
        return None
    collected: dict[tuple[Bound, ...], sp.Expr] = {}
    for value, bounds in found:
        key = tuple(sorted(set(bounds), key=str))
        collected[key] = collected.get(key, 0) + value
    return [(value, bounds) for bounds, value in collected.items() if value != 0]


def _regions(x: sp.Expr, counts: Sequence[sp.Symbol]) -> list[Region]:
    if not x.has(sp.Piecewise):
        return [(x, ())] if x != 0 else []
    if isinstance(x, sp.Piecewise):
        found, untaken = [], sp.true
        for value, condition in x.args:
            if value != 0:
                found += _common([_regions(value, counts), _where(sp.And(untaken, condition), counts)])
            untaken = sp.And(untaken, sp.Not(condition))
        return found
    if x.is_Add:
        return [region for term in x.args for region in _regions(term, counts)]
    if x.is_Mul:
        return _common([_regions(factor, counts) for factor in x.args])
    if not isinstance(folded := sp.piecewise_fold(x), sp.Piecewise):
        raise _UnevenError
    return _regions(folded, counts)


def _where(condition: Boolean, counts: Sequence[sp.Symbol]) -> list[Region]:
    """The indicator of a condition, by inclusion and exclusion."""
    if condition in (sp.true, sp.false):
        return [(sp.S.One, ())] if condition else []
    if isinstance(condition, sp.And):
        return _common([_where(part, counts) for part in condition.args])
    if isinstance(condition, sp.Or):
        return _outside(_common([_outside(_where(part, counts)) for part in condition.args]))
    if isinstance(condition, sp.Not | sp.Ne):
        return _outside(_where(sp.Not(condition), counts))
    if isinstance(condition, sp.Eq):
        for low, high in itertools.permutations(condition.args):
            if (within := upper_bound(low <= high, counts)) and (below := upper_bound(low < high, counts)):
                return [(sp.S.One, (within,)), (sp.S.NegativeOne, (below,))]
    elif bound := upper_bound(condition, counts):
        return [(sp.S.One, (bound,))]
    elif bound := upper_bound(sp.Not(condition), counts):
        return _outside([(sp.S.One, (bound,))])
    raise _UnevenError


def _outside(inside: list[Region]) -> list[Region]:
    return [(sp.S.One, ()), *((-value, bounds) for value, bounds in inside)]


def _common(factors: list[list[Region]]) -> list[Region]:
    found: list[Region] = [(sp.S.One, ())]
    for factor in factors:
        found = [(x * y, some + others) for x, some in found for y, others in factor]
        if len(found) > MOST_TERMS:
            raise _UnevenError
    return found


def linked(groups: Sequence[Group], links: Iterable[sp.Basic]) -> list[Group]:
    """The groups of counts, with those that occur in one link made one."""
    order, found = [count for group in groups for count in group], list(groups)
    for link in links:
        if joined := [group for group in found if link.has(*group)]:
            whole = tuple(count for count in order if any(count in group for group in joined))
            found = [whole if group == joined[0] else group for group in found if group not in joined[1:]]
    return found


def separated(function: sp.Expr, groups: Sequence[Group]) -> list[dict[Group, sp.Expr]]:
    """The function as a sum of products. Each factor depends on as few of the groups as it can.

    The factor that depends on none stands under the empty group.
    """
    terms = []
    for term in _multiplied_out(function, groups):
        factors = sp.Mul.make_args(term)
        joint = [group for group in linked(groups, factors) if term.has(*group)]
        by_group = {group: sp.Mul(*(factor for factor in factors if factor.has(*group))) for group in joint}
        constant = sp.Mul(*(factor for factor in factors if not any(factor.has(*group) for group in joint)))
        terms.append({(): constant, **by_group})
    return terms


def _multiplied_out(x: sp.Expr, groups: Sequence[Group]) -> list[sp.Expr]:
    if sum(x.has(*group) for group in groups) < 2:
        return [x]
    if x.is_Add:
        return [term for addend in x.args for term in _multiplied_out(addend, groups)]
    factors = _factors(x)
    terms = [sp.S.One] if factors[1:] else [x]
    for factor in factors if factors[1:] else ():
        if len(terms) > MOST_TERMS:
            raise LimitError(f"the function has more than {MOST_TERMS:,} terms when it is multiplied out")
        parts = _multiplied_out(factor, groups)
        terms = list(sp.Add.make_args(sp.Add(*(sp.Mul(term, part) for term in terms for part in parts))))
    return terms


def _factors(x: sp.Expr) -> list[sp.Expr]:
    base, exponent = x.as_base_exp()
    if exponent.is_Add:
        return [base**addend for addend in exponent.args]
    if exponent.is_Mul and (spread := sp.expand_mul(exponent)).is_Add:
        return [base**addend for addend in spread.args]
    if base.is_Add and exponent.is_Integer and 1 < exponent <= MOST_TERMS:
        return [base] * int(exponent)
    if isinstance(x, sp.Piecewise) and [value for value, _ in x.args] == [1, 0] and x.args[1].cond == sp.true:
        return [sp.Piecewise((1, part), (0, True)) for part in sp.And.make_args(x.args[0].cond)]
    return list(sp.Mul.make_args(x))
