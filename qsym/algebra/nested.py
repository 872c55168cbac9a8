"""Nested sums in a form that SymPy can add up once their parameters have values."""

from __future__ import annotations

import sympy as sp


def rectangular(x: sp.Basic, outer: tuple[sp.Tuple, ...] = ()) -> sp.Basic:
    """Each inner sum whose end falls with an outer index runs to its furthest end, with a guard on its terms.

    SymPy works on an inner sum first. If its end is not a number yet, it seeks a closed form, slowly and not always
    rightly.
    """
    if not x.has(sp.Sum):
        return x
    if not isinstance(x, sp.Sum):
        return x.func(*(rectangular(part, outer) for part in x.args))
    guard, limits = sp.S.One, []
    for index, low, high in reversed(x.limits):
        furthest = high
        for other, start, _ in reversed(outer):
            if furthest.has(other) and _never_rises(furthest, other):
                furthest = furthest.subs(other, start)
        # The guard is no Piecewise, since SymPy would lift its condition out of the sum that binds the index.
        guard *= 1 if furthest == high else sp.Heaviside(high - index + sp.S.Half)
        outer = (*outer, sp.Tuple(index, low, high))
        limits.append((index, low, furthest))
    return sp.Sum(guard * rectangular(x.function, outer), *reversed(limits))


def _never_rises(end: sp.Expr, index: sp.Symbol) -> bool:
    if not end.has(index):
        return True
    if isinstance(end, sp.floor | sp.Min | sp.Add):
        return all(_never_rises(part, index) for part in end.args)
    return bool(end.is_polynomial(index) and end.diff(index).is_nonpositive)
