"""Sure bounds on a formula over a whole range of the index, an endless one too."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import sympy as sp
from mpmath.ctx_iv import MPIntervalContext

from qsym.numeric.sequences.terms import INDEX

Interval: TypeAlias = Any

REALS = MPIntervalContext()
REALS.prec = 160
_ANYTHING = REALS.mpf(["-inf", "inf"])
_POSITIVE = REALS.mpf([0, "inf"])


class Scale(NamedTuple):
    """base^m m^power (log m)^logs. Scales compare as they grow."""

    base: sp.Expr = sp.S.One
    power: sp.Expr = sp.S.Zero
    logs: sp.Expr = sp.S.Zero

    def times(self, other: Scale) -> Scale:
        return Scale(self.base * other.base, self.power + other.power, self.logs + other.logs)

    def raised(self, exponent: sp.Expr) -> Scale:
        return Scale(self.base**exponent, self.power * exponent, self.logs * exponent)


class Growth(NamedTuple):
    """Over the range, the formula is the scale times some number of the interval."""

    factor: Interval
    scale: Scale = Scale()


@dataclass(frozen=True)
class Range:
    """The indices from `first` to `last`. An endless range starts at 3 or later, where log m > 1."""

    first: int
    last: int | None = None

    def bounds(self, formula: sp.Expr) -> Interval:
        return self._flat(self.growth(formula))

    def sign(self, formula: sp.Expr) -> int | None:
        """1 or -1 where the formula surely has that sign throughout."""
        factor = self.growth(formula).factor
        if factor.a > 0 or factor.b < 0:
            return 1 if factor.a > 0 else -1
        if isinstance(formula, sp.exp) or (formula.is_Pow and self.sign(formula.base) == 1):
            return 1
        signs: list[int | None]
        signs = [self.sign(part) for part in formula.args] if formula.is_Mul or formula.is_Add else [None]
        if None in signs:
            return None
        return (-1) ** signs.count(-1) if formula.is_Mul else signs[0] if len(set(signs)) == 1 else None

    def growth(self, formula: sp.Expr) -> Growth:
        if formula.is_Rational:
            return Growth(REALS.mpf(int(formula.p)) / int(formula.q))
        if formula.is_NumberSymbol:
            return Growth(REALS.mpf(str(formula.evalf(60))) * (1 + REALS.mpf([-1e-55, 1e-55])))
        if formula == INDEX:
            endless = self.last is None
            return (
                Growth(REALS.mpf(1), Scale(power=sp.S.One)) if endless else Growth(REALS.mpf([self.first, self.last]))
            )
        if formula.is_Add or formula.is_Mul:
            parts = [self.growth(part) for part in formula.args]
            return self._sum(parts) if formula.is_Add else reduce(_product, parts)
        if formula.is_Pow or isinstance(formula, sp.exp):
            return self._power(*formula.as_base_exp()) if formula.is_Pow else self._exponential(formula.exp)
        return self._function(formula)

    def _function(self, formula: sp.Expr) -> Growth:
        if isinstance(formula, sp.log):
            return self._logarithm(self.growth(formula.args[0]))
        if isinstance(formula, sp.floor | sp.ceiling):
            return self._rounded(formula.args[0], up=isinstance(formula, sp.ceiling))
        if isinstance(formula, sp.Mod):
            return Growth(REALS.mpf([0, 1]) * self.bounds(formula.args[1]))
        if isinstance(formula, sp.factorial) and self.bounds(x := formula.args[0]).a >= 1:
            # (x/e)^x <= x! <= x^x
            return Growth(REALS.exp(self.bounds(x) * (self.bounds(sp.log(x)) - REALS.mpf([0, 1]))))
        return Growth(_ANYTHING)

    def _sum(self, terms: list[Growth]) -> Growth:
        scale = max(term.scale for term in terms)
        inverse = Growth(REALS.mpf(1), scale.raised(sp.S.NegativeOne))
        return Growth(sum(self._flat(_product(term, inverse)) for term in terms), scale)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Growth:
        if exponent.has(INDEX):
            return self._exponential(exponent * sp.log(base)) if self.sign(base) == 1 else Growth(_ANYTHING)
        inner = self.growth(base)
        if exponent.is_Integer:
            return Growth(inner.factor ** int(exponent), inner.scale.raised(exponent))
        if not inner.factor.a >= 0:
            return Growth(_ANYTHING)
        return Growth(REALS.exp(REALS.log(inner.factor) * self.bounds(exponent)), inner.scale.raised(exponent))

    def _exponential(self, exponent: sp.Expr) -> Growth:
        if self.last is not None or not exponent.has(INDEX):
            return Growth(REALS.exp(self.bounds(exponent)))
        terms = sp.Add.make_args(sp.expand_mul(exponent))
        slope = sp.Add(*(term / INDEX for term in terms if not (term / INDEX).has(INDEX)))
        rest = sp.Add(*(term for term in terms if (term / INDEX).has(INDEX)))
        return Growth(REALS.exp(self.bounds(rest)), Scale(base=sp.exp(slope)))

    def _logarithm(self, inner: Growth) -> Growth:
        if not inner.factor.a >= 0 or inner.scale.logs != 0:
            return Growth(_ANYTHING)
        terms = [Growth(REALS.log(inner.factor))]
        if inner.scale.base != 1:
            terms.append(Growth(REALS.log(self.bounds(inner.scale.base)), Scale(power=sp.S.One)))
        if inner.scale.power != 0:
            terms.append(Growth(self.bounds(inner.scale.power), Scale(logs=sp.S.One)))
        return self._sum(terms)

    def _rounded(self, inner: sp.Expr, up: bool) -> Growth:
        return self._sum([self.growth(inner), Growth(REALS.mpf([0, 1] if up else [-1, 0]))])

    def _flat(self, growth: Growth) -> Interval:
        return growth.factor * self._scale_bounds(growth.scale)

    def _scale_bounds(self, scale: Scale) -> Interval:
        if scale == Scale():
            return REALS.mpf(1)
        rises = scale > Scale()
        base, power, logs = map(self.bounds, scale.raised(sp.S.NegativeOne) if rises else scale)
        # The slope of the logarithm of a falling scale is log(base) + (power + logs/log m)/m.
        slope = power + REALS.mpf([0, 1]) * logs / REALS.log(self.first)
        if scale.base != 1:
            slope = REALS.log(base) + REALS.mpf([0, 1]) * slope / self.first
        if not slope.b <= 0:
            return _POSITIVE
        start = self.scale_at_first(scale)
        return REALS.mpf([start.a, "inf"] if rises else [0, start.b])

    def scale_at_first(self, scale: Scale) -> Interval:
        base, power, logs = map(self.bounds, scale)
        log = REALS.log(self.first)
        return REALS.exp(self.first * REALS.log(base) + power * log + logs * REALS.log(log))


def _product(x: Growth, y: Growth) -> Growth:
    return Growth(x.factor * y.factor, x.scale.times(y.scale))


def far_ranges() -> list[Range]:
    """Endless ranges that start further and further out, for a bound that holds only in the end."""
    return [Range(4 << step) for step in (*range(0, 12, 2), *range(12, 130, 8))]
