"""The moves out of a state whose entries may be symbolic, such as c - 1."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.models.chain import Chain, State, Transition
from qsym.render.diagram.axis import value
from qsym.render.diagram.counts import StandIns
from qsym.render.diagram.sketch import UndrawableError


class Rules:
    """A chain's rules, with the guards decided by stand-ins."""

    def __init__(self, chain: Chain, counts: StandIns) -> None:
        self.chain, self.counts = chain, counts
        self._space = chain.contains(chain.variables).xreplace(counts)
        self._guards = [chain.applies(rule).xreplace(counts) for rule in chain.transitions]
        self._known: dict[State, bool] = {}

    def contains(self, state: State) -> bool:
        if state not in self._known:
            self._known[state] = _holds(self._space, self._values(state))
        return self._known[state]

    def moves(self, state: State, names: tuple[sp.Expr, ...], to: State | None = None) -> dict[State, sp.Expr]:
        """The rate to each other state, or only `to` one, written in terms of the entries' `names`."""
        at = _At(self._values(state), dict(zip(self.chain.variables, names, strict=True)), self.chain.variables)
        rates: dict[State, sp.Expr] = {}
        for rule, guard in zip(self.chain.transitions, self._guards, strict=True):
            if _holds(guard, at.values):
                target = self._target(rule, at.values)
                if target != state and to in (None, target) and self.contains(target):
                    rates[target] = rates.get(target, sp.S.Zero) + at.written(rule.rate)
        if any(rate.has(sp.zoo, sp.nan, sp.oo) for rate in rates.values()):
            raise UndrawableError
        return {target: rate for target, rate in rates.items() if not _vanishes(rate)}

    def _values(self, state: State) -> StandIns:
        return {**self.counts, **dict(zip(self.chain.variables, map(sp.Integer, state), strict=True))}

    def _target(self, rule: Transition, values: StandIns) -> State:
        return tuple(value(entry, values) for entry in rule.target)


@dataclass(frozen=True)
class _At:
    """One state, both as stand-in `values` and by the `names` of its entries."""

    values: StandIns
    names: Mapping[sp.Symbol, sp.Expr]
    variables: tuple[sp.Symbol, ...]

    def written(self, rate: sp.Expr) -> sp.Expr:
        if rate in self.names:
            return self.names[rate]
        if not rate.has(*self.variables):
            return rate
        case = self._case(rate)
        return rate.func(*map(self.written, rate.args)) if case is None else self.written(case)

    def _case(self, rate: sp.Expr) -> sp.Expr | None:
        """The branch of a piecewise expression that holds here, if the stand-ins tell."""
        if isinstance(rate, sp.Piecewise):
            return next((branch for branch, condition in rate.args if _holds(condition, self.values)), sp.nan)
        if isinstance(rate, sp.Abs):
            return self._largest([rate.args[0], -rate.args[0]], 1)
        if isinstance(rate, sp.Min | sp.Max):
            # In a tie the state's own name is the safer one: min(n, K) at n = min(K, N) need not be K.
            cases = sorted(rate.args, key=lambda case: not case.has(*self.variables))
            return self._largest(cases, 1 if isinstance(rate, sp.Max) else -1)
        return None

    def _largest(self, cases: list[sp.Expr], sign: int) -> sp.Expr | None:
        if not all(s in self.values or not s.is_integer for case in cases for s in case.free_symbols):
            return None
        sizes = [sign * case.xreplace(self.values) for case in cases]
        best = (case for case, size in zip(cases, sizes, strict=True) if all((size - s).is_nonnegative for s in sizes))
        return next(best, None)


def _holds(condition: Boolean, values: StandIns) -> bool:
    verdict = condition.xreplace(values)
    if verdict not in (sp.true, sp.false):
        raise UndrawableError
    return bool(verdict)


def _vanishes(rate: sp.Expr) -> bool:
    return bool(rate == 0 or (rate.is_Add and sp.expand(rate) == 0))
