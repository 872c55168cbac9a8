"""Where the factors of a term stand: over or under the bar of a fraction, or beside it."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from qsym.algebra.atoms import Unknown
from qsym.render.formula.ordering import OPERATORS, base_and_exponent, flattened, is_negative, is_probability


class Places(NamedTuple):
    before: list[sp.Expr]
    top: list[sp.Expr]
    bottom: list[sp.Expr]
    after: list[sp.Expr]


def placed(term: sp.Expr) -> Places:
    """The factors, less the sign. With none at the bottom, all are at the top."""
    top, bottom = _over_and_under(term)
    if not any(factor.has(sp.Sum) for factor in top):
        # A sum with limits is too tall for a denominator.
        top += [sp.Pow(x, -1, evaluate=False) for x in bottom if x.has(sp.Sum)]
        bottom = [x for x in bottom if not x.has(sp.Sum)]
    beside = _beside_fraction(top, bottom) if bottom else []
    before = [x for x in beside if isinstance(x, sp.binomial)]
    return Places(before, [x for x in top if x not in beside], bottom, [x for x in beside if x not in before])


def sign_in_front(term: sp.Expr) -> sp.Expr:
    """SymPy stores -(λ + μ)P as (-λ - μ)P."""
    factors = []
    for factor in flattened(term, sp.Mul):
        if term.is_Mul and factor.is_Add and all(map(is_negative, flattened(factor, sp.Add))):
            opposites = (sp.Mul(-1, part, evaluate=False) for part in flattened(factor, sp.Add))
            factors += [sp.S.NegativeOne, sp.Add(*opposites, evaluate=False)]
        else:
            factors.append(factor)
    return sp.Mul(*factors, evaluate=False)


def under_one_root(factors: list[sp.Expr]) -> list[sp.Expr]:
    """SymPy stores √(λμ) as √λ √μ."""
    roots = [x for x in factors if x.is_Pow and x.exp is sp.S.Half and x.base.is_Atom and x.base.is_positive]
    if len(roots) < 2:
        return factors
    whole = sp.Pow(sp.Mul(*(x.base for x in roots), evaluate=False), sp.S.Half, evaluate=False)
    return [whole, *(x for x in factors if x not in roots)]


def _over_and_under(term: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
    top, bottom = [], []
    for factor in flattened(term, sp.Mul):
        base, exponent = base_and_exponent(factor)
        if factor.is_Rational:
            top.append(sp.Integer(abs(factor.p)))
            bottom.append(sp.Integer(factor.q))
        elif factor.is_Number:
            top.append(abs(factor))
        elif _belongs_under(base, exponent):
            bottom.append(base if exponent == -1 else sp.Pow(base, -exponent, evaluate=False))
        else:
            top.append(factor)
    return [x for x in top if x is not sp.S.One], [x for x in bottom if x is not sp.S.One]


def _belongs_under(base: sp.Expr, exponent: sp.Expr) -> bool:
    """x^-2, x^-n, 2^(1-n) and c^(c-n) do; ρ^(K-c) does not."""
    deciding = [term for term in flattened(exponent, sp.Add) if not term.is_Number and term != base]
    return all(map(is_negative, deciding or flattened(exponent, sp.Add)))


def _beside_fraction(top: list[sp.Expr], bottom: list[sp.Expr]) -> list[sp.Expr]:
    if any(factor.has(*OPERATORS) for factor in bottom):
        return []
    tall = [x for x in top if _is_tall(x)]
    decays = not any(x.has(sp.exp) for x in bottom)
    chances = [x for x in top if is_probability(x) or (decays and isinstance(x, sp.exp))]
    is_bare = len(tall) + len(chances) == len(top) and not tall
    return tall if is_bare or any(x.has(Unknown) for x in bottom) else tall + chances


def _is_tall(factor: sp.Expr) -> bool:
    base = base_and_exponent(factor)[0]
    if isinstance(base, sp.Add | sp.Mul):
        terms = flattened(base, sp.Add)
        return any(_over_and_under(x)[1] or any(map(_is_tall, _over_and_under(x)[0])) for x in terms)
    is_fraction = (base.is_Rational and not base.is_Integer) or (base.is_Pow and _belongs_under(*base.args))
    return is_fraction or isinstance(base, (*OPERATORS, sp.Piecewise, sp.binomial, sp.UnevaluatedExpr))
