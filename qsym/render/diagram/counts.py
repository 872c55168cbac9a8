"""The places where a chain's rules change, and integers that stand in for its symbolic counts.

A diagram with ellipses shows the case in which the counts are far apart. Guards are decided with stand-ins
of that kind, while the labels keep the symbols.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations, permutations, product

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from qsym.algebra.span import Span
from qsym.models.chain import Chain, Transition
from qsym.render.diagram.sketch import UndrawableError

StandIns = Mapping[sp.Symbol, sp.Integer]

MAX_COUNTS = 4
# Multiples of one large number, with no small linear relation among them. The second row is for conditions
# that keep the counts close, such as K < 2c.
_SPREADS = ((101, 1733, 29501, 501511), (1009, 1123, 1301, 1597))


def shift(chain: Chain, rule: Transition, axis: int) -> sp.Expr | None:
    """What a rule adds to a variable, if that is the same in every state."""
    step = rule.target[axis] - rule.source[axis]
    return None if step.has(*chain.variables) else step


def plain_rules(chain: Chain) -> list[Transition]:
    """The rules, with a target such as max(n - r, 0) split into its cases. They may promise moves too many."""
    return [
        replace(rule, target=target)
        for rule in chain.transitions
        for target in product(*map(_branches, rule.target, chain.variables))
    ]


def jumps(chain: Chain, axis: int) -> list[sp.Expr]:
    """The steps of the rules that hold all along an axis."""
    steps = (shift(chain, rule, axis) for rule in plain_rules(chain) if rule.source[axis] == chain.variables[axis])
    return list(dict.fromkeys(step for step in steps if step is not None and step != 0))


def thresholds(chain: Chain, axis: int) -> list[sp.Expr]:
    """The values of a variable at which a guard, a rate or the state space changes."""
    found = [
        entry
        for rule in chain.transitions
        for entry in (rule.source[axis], rule.target[axis])
        if not entry.has(*chain.variables)
    ]
    found += [root for border in _borders(chain) for root in _roots(border, chain.spans[axis], chain.spans)]
    return sorted(set(found), key=sp.default_sort_key)


def finite_bounds(span: Span) -> list[sp.Expr]:
    return [bound for bound in (span.low, span.high) if bound not in (sp.oo, -sp.oo)]


def stand_ins(chain: Chain) -> list[list[StandIns]]:
    """Families to try. Each opens with its most telling choice; a picture must hold under the others too."""
    axes = range(len(chain.spans))
    steps = [step for axis in axes for step in jumps(chain, axis)]
    sights = [sight for axis in axes for sight in _in_sight(chain, axis)]
    parts = [*steps, *_comparisons(chain), *(bound for span in chain.spans for bound in finite_bounds(span))]
    parts += [mark for axis in axes for mark in thresholds(chain, axis)]
    counts = {symbol for part in parts for symbol in part.free_symbols} - set(chain.variables)
    if len(counts) > MAX_COUNTS or not all(count.is_integer for count in counts):
        raise UndrawableError
    # A step is best seen when it is short beside the other counts.
    ordered = sorted(counts, key=lambda count: (not any(step.has(count) for step in steps), count.name))
    largest = max((abs(n) for part in (*parts, *chain.conditions) for n in part.atoms(sp.Integer)), default=sp.S.One)

    def unseen(choice: StandIns) -> list[Boolean]:
        return [sight for sight in sights if not sight.xreplace(choice)]

    families = ([choice for choice in family if _allows(chain, choice)] for family in _families(ordered, largest))
    ranked = [sorted(family, key=lambda choice: len(unseen(choice))) for family in families if family]
    fewest = min((len(unseen(family[0])) for family in ranked), default=0)
    # With c beyond a bound of 30, a picture would hold for such c only, and not say so.
    sound = (family for family in ranked if all(len(sight.free_symbols) > 1 for sight in unseen(family[0])))
    return [family for family in sound if len(unseen(family[0])) == fewest]


def _families(counts: list[sp.Symbol], largest: sp.Integer) -> Iterator[list[StandIns]]:
    """Values for the counts, in every order: above the `largest` number of the model, or else below it."""
    orders = list(permutations(counts))
    for spread in _SPREADS:
        yield [{c: (largest + 1) * k + 1 for c, k in zip(order, spread, strict=False)} for order in orders]
    for shares in (len(counts) + 1, 2 * len(counts) + 4):
        below = [{c: sp.Max(largest * k // shares, 2) for k, c in enumerate(order, 1)} for order in orders]
        # Small values may meet a number of the model by chance. Their neighbours give that away.
        yield below + [{**choice, c: choice[c] + nudge} for choice in below for c in counts for nudge in (1, -1)]


def _in_sight(chain: Chain, axis: int) -> list[Boolean]:
    """The conditions for the thresholds and the jumps to fall within the bounds, where that is open."""
    span = chain.spans[axis]
    sights = [side for mark in thresholds(chain, axis) for side in (span.low <= mark, mark <= span.high)]
    sights += [abs(step) <= span.high - span.low for step in jumps(chain, axis) if step.free_symbols]
    return [sight for sight in sights if sight.free_symbols and sp.expand(sight.lhs - sight.rhs).free_symbols]


def _comparisons(chain: Chain) -> list[Relational]:
    parts = [chain.where, *(part for rule in chain.transitions for part in (rule.guard, rule.rate))]
    return [comparison for part in parts for comparison in part.atoms(Relational)]


def _borders(chain: Chain) -> Iterator[sp.Expr]:
    """Expressions whose sign picks a case."""
    for comparison in _comparisons(chain):
        border = comparison.lhs - comparison.rhs
        if not border.has(*chain.variables):
            raise UndrawableError  # it picks one of two pictures, and neither would show which
        yield border
    for rule in chain.transitions:
        for part in (rule.rate, rule.guard, *rule.target):
            yield from (a - b for extreme in part.atoms(sp.Min, sp.Max) for a, b in combinations(extreme.args, 2))
            yield from (size.args[0] for size in part.atoms(sp.Abs))


def _roots(border: sp.Expr, span: Span, spans: tuple[Span, ...]) -> Iterator[sp.Expr]:
    """Where a border meets the edges of the state space that run along `span`."""
    others = [other for other in spans if other != span and border.has(other.variable)]
    for corner in product(*(finite_bounds(other) or [sp.S.Zero] for other in others)):
        edge = border.xreplace({other.variable: value for other, value in zip(others, corner, strict=True)})
        for branch in _branches(edge, span.variable):
            slope = branch.diff(span.variable)
            if slope.has(span.variable):
                raise UndrawableError  # an ellipsis might hide a change of rule
            root = sp.expand(-branch.xreplace({span.variable: sp.S.Zero}) / slope) if slope != 0 else None
            if root is not None and all(symbol.is_integer for symbol in root.free_symbols):
                yield sp.floor(root)


def _branches(expression: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """The expressions that a piecewise one is made of."""
    for part in sp.preorder_traversal(expression):
        if isinstance(part, sp.Min | sp.Max | sp.Abs) and part.has(variable):
            cases = (part.args[0], -part.args[0]) if isinstance(part, sp.Abs) else part.args
            return [branch for case in cases for branch in _branches(expression.xreplace({part: case}), variable)]
    return [expression]


def _allows(chain: Chain, choice: StandIns) -> bool:
    conditions = [*chain.conditions, *(span.low <= span.high for span in chain.spans)]
    return all(condition.xreplace(choice) != sp.false for condition in conditions)
