"""The law after n steps, taken apart by the eigenvalues of the transition matrix.

The vector P(0)(x - T)^-1 is rational in x. Each of its partial fractions A(x)/q(x)^m adds to the law the residues of
x^n A(x)/q(x)^m.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from qsym.algebra.facts import Facts
from qsym.algebra.partial_fractions import Fraction, partial_fractions, poles
from qsym.algebra.ratio import Ratio
from qsym.errors import LimitError

MOST_TERMS = 150  # in one coefficient of the characteristic polynomial, or one entry of a power
MOST_WORK = 1200  # the terms of all numerators, times the degree of the hardest factor

Row = Mapping[int, Ratio]


@dataclass(frozen=True)
class Spectrum:
    factors: tuple[tuple[sp.Expr, int], ...]  # of the characteristic polynomial: monic, with their powers
    fractions: tuple[tuple[Fraction, ...], ...]  # for each state


def spectrum(
    matrix: Sequence[Mapping[int, sp.Expr]], start: Mapping[int, sp.Expr], x: sp.Symbol, facts: Facts
) -> Spectrum:
    """By Faddeev and LeVerrier's recursion, which gives the determinant and the adjugate together."""
    form, zero = facts.normal_form(), Ratio.number(0)
    *rows, first = ({j: form(facts.expand(value)) for j, value in row.items()} for row in (*matrix, start))
    adjugate: list[Row] = [{i: Ratio.number(1)} for i in range(len(rows))]
    polynomial, tops = Ratio.number(1), [zero] * len(rows)
    for k in range(1, len(rows) + 1):
        weighted = times(first, adjugate)
        tops = [top * form(x) + weighted.get(j, zero) for j, top in enumerate(tops)]
        adjugate = [times(row, adjugate) for row in rows]
        coefficient = -sum((row.get(i, zero) for i, row in enumerate(adjugate)), zero) / k
        adjugate = [{**row, i: row.get(i, zero) + coefficient} for i, row in enumerate(adjugate)]
        polynomial = polynomial * form(x) + coefficient
        if any(len(entry) > MOST_TERMS for row in adjugate for entry in row.values()):
            raise _too_large()
    factors = poles(1 / form.expression(polynomial), x)
    hard = [sp.degree(factor, x) for factor, _ in factors if factor.free_symbols - {x}]
    if sum(map(len, tops)) * (max(hard, default=1) - 1) * (len(factors) - 1) > MOST_WORK:
        raise _too_large()
    fractions = (tuple(partial_fractions(form.expression(top / polynomial), x)[1]) for top in tops)
    return Spectrum(tuple(factors), tuple(fractions))


def times(vector: Row, rows: Sequence[Row]) -> dict[int, Ratio]:
    product: dict[int, Ratio] = {}
    for i, weight in vector.items():
        for j, entry in rows[i].items():
            product[j] = product[j] + weight * entry if j in product else weight * entry
    return product


def _too_large() -> LimitError:
    return LimitError("the formula for any number of steps is too large to work out: give the parameters values")
