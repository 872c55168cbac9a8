"""Sums of exponentials in time, with like terms gathered."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator

import sympy as sp

from qsym.algebra.factored import product
from qsym.algebra.facts import Facts
from qsym.algebra.textbook import textbook


def decay(rate: sp.Expr, t: sp.Symbol, facts: Facts) -> sp.Expr:
    """e^(-rate t), with the rate kept in one bracket."""
    return sp.exp(product([-1, textbook(rate, facts, split=False), t]))


def gathered(value: sp.Expr, t: sp.Symbol, facts: Facts) -> sp.Expr:
    """A constant, and one term for each exponential, with powers of t, sines and cosines in a bracket beside it."""
    groups: dict[sp.Expr, dict[sp.Expr, sp.Expr]] = defaultdict(lambda: defaultdict(lambda: sp.S.Zero))
    for coefficient, rate, shape in _terms(value, t):
        groups[sp.expand(rate)][shape] += coefficient
    terms = []
    for rate, shapes in groups.items():
        tidy = {shape: textbook(coefficient, facts, split=False) for shape, coefficient in shapes.items()}
        bracket = sp.Add(*(product([coefficient, shape]) for shape, coefficient in tidy.items() if coefficient != 0))
        terms.append(product([bracket, decay(rate, t, facts)]) if bracket != 0 else bracket)
    return sp.Add(*terms)


def _terms(x: sp.Expr, t: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """Each (c, r, f) of x = Σ c e^(-r t) f(t)."""
    if not x.has(t):
        yield x, sp.S.Zero, sp.S.One
    elif x.is_Add:
        for addend in x.args:
            yield from _terms(addend, t)
    elif x.is_Mul or (x.is_Pow and x.exp == 2):
        factors = x.args if x.is_Mul else [x.base] * 2
        for choice in itertools.product(*(list(_terms(factor, t)) for factor in factors)):
            coefficients, rates, shapes = zip(*choice, strict=True)
            yield sp.Mul(*coefficients), sp.Add(*rates), sp.Mul(*shapes)
    elif isinstance(x, sp.exp) and not (rate := sp.expand(-x.args[0] / t)).has(t):
        yield sp.S.One, rate, sp.S.One
    else:
        yield sp.S.One, sp.S.Zero, x
