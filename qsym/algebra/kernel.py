"""The null vector of a matrix whose rows sum to zero, exactly, through FLINT.

The matrix is given by its arcs: for each row, the entries off the diagonal. Its graph is strongly connected.
"""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cmp_to_key
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq, fmpz, fmpz_mpoly_ctx

from qsym import progress
from qsym.errors import LimitError

Element: TypeAlias = Any  # an fmpz or an fmpz_mpoly
Ratio: TypeAlias = tuple[Element, Element]

MOST_WORK = 10**9  # roughly, products of two terms or of two machine words: some ten seconds
MOST_OPERATIONS = 5 * 10**7  # in one elimination, whatever its numbers
MOST_TERMS = 500_000  # in the whole answer


def null_vector(arcs: Sequence[Mapping[int, sp.Expr]]) -> list[sp.Expr]:
    """Weights w with wQ = 0: polynomials with integer coefficients and no common factor, positive where the arcs are.

    Whatever is not a rational function of symbols, such as exp(-a), counts as one more variable.
    """
    rates = list(dict.fromkeys(rate for row in arcs for rate in row.values()))
    ring = _Polynomials(rates)
    if not ring.generators:
        numbers = {rate: fmpq(*map(int, sp.Rational(rate).as_numer_denom())) for rate in rates}
        integers = integer_null_vector([{j: numbers[rate] for j, rate in row.items()} for row in arcs])
        return [sp.Integer(int(weight)) for weight in integers]
    ratios = {rate: ring.ratio(rate) for rate in rates}
    homogeneous = _is_homogeneous(list(ratios.values()))
    if homogeneous:  # the unit of time is free, and FLINT is much quicker with one variable less
        ratios = {rate: (above.subs({0: 1}), below.subs({0: 1})) for rate, (above, below) in ratios.items()}
    weights = _weights([{j: ratios[rate] for j, rate in row.items()} for row in arcs], ring.one)
    if sum(map(len, weights)) > MOST_TERMS:
        raise _too_large(len(arcs))
    if homogeneous:
        weights = ring.homogenised(weights)
    if ring.is_negative(min(weights, key=len), rates):
        weights = [-weight for weight in weights]
    return ring.expressions(weights)


def integer_null_vector(arcs: Sequence[Mapping[int, fmpq]]) -> list[fmpz]:
    """`null_vector` for arcs that are positive numbers."""
    return _weights([{j: (rate.p, rate.q) for j, rate in row.items()} for row in arcs], fmpz(1))


def elimination_order(arcs: Sequence[Mapping[int, object]]) -> list[tuple[int, set[int]]]:
    """Every row but one, with its neighbours when its turn comes. The row with the fewest goes first."""
    order, operations = [], 0
    for k, around in _by_least_degree(arcs):
        order.append((k, around))
        operations += len(around) ** 2
        if operations > MOST_OPERATIONS:
            raise LimitError(f"solving for these {len(arcs):,} states takes more than {MOST_OPERATIONS:,} operations")
    return order


def _by_least_degree(arcs: Sequence[Mapping[int, object]]) -> Iterator[tuple[int, set[int]]]:
    neighbours = [set(row) for row in arcs]
    for i, row in enumerate(arcs):
        for j in row:
            neighbours[j].add(i)
    waiting = [(len(around), k) for k, around in enumerate(neighbours)]
    heapq.heapify(waiting)
    while waiting:
        degree, k = heapq.heappop(waiting)
        around = neighbours[k]
        if degree and degree == len(around):
            neighbours[k] = set()
            for i in around:
                neighbours[i] |= around
                neighbours[i] -= {i, k}
                heapq.heappush(waiting, (len(neighbours[i]), i))
            yield k, around


def _weights(arcs: Sequence[Mapping[int, Ratio]], one: Element) -> list[Element]:
    # Multiplying a row by a number divides its weight by that number.
    scales = [_lcm([below for _, below in row.values()], one) for row in arcs]
    rows = [
        {j: above * (scale / below) for j, (above, below) in row.items()}
        for row, scale in zip(arcs, scales, strict=True)
    ]
    budget = _Budget(len(rows))
    weights = _by_detailed_balance(rows, one, budget) or _by_elimination(rows, one, budget)
    weights = [weight * scale for weight, scale in zip(weights, scales, strict=True)]
    common = weights[0] if len(weights) == 1 else weights[0].gcd(weights[-1])
    for weight in weights:
        if common != 1 and weight % common != 0:
            common = common.gcd(weight)
    return weights if common == 1 else [weight / common for weight in weights]


def _by_detailed_balance(rows: list[dict[int, Element]], one: Element, budget: _Budget) -> list[Element] | None:
    """The weights with w_i q_ij = w_j q_ji on every arc, if there are any."""
    if any(i not in rows[j] for i, row in enumerate(rows) for j in row):
        return None
    ratios, reached = {0: (one, one)}, [0]
    for i in reached:
        for j, rate in rows[i].items():
            budget.spend(rate, ratios[i])
            above, below = ratios[i][0] * rate, ratios[i][1] * rows[j][i]
            if j not in ratios:
                common = above.gcd(below)
                ratios[j] = above / common, below / common
                reached.append(j)
            elif above * ratios[j][1] != below * ratios[j][0]:
                return None
    common = _lcm([ratios[i][1] for i in reversed(reached)], one)
    budget.spend(common, [above for above, _ in ratios.values()])
    return [ratios[i][0] * (common / ratios[i][1]) for i in range(len(rows))]


def _by_elimination(rows: list[dict[int, Element]], one: Element, budget: _Budget) -> list[Element]:
    """Remove the states one by one, sending the flow into each onward, and then put them back.

    This is Bareiss's elimination made sparse. The removed states form connected blocks, and a row is kept multiplied
    by the determinants of just the blocks that it touches. So every division is exact, and no gcd is needed.
    """
    determinants: dict[int, Element] = {}  # a block is named after the last state to join it
    touched: list[set[int]] = [set() for _ in rows]
    removed: list[tuple[int, dict[int, Element]]] = []

    def determinant(blocks: set[int]) -> Element:
        return math.prod((determinants[block] for block in blocks), start=one)

    for k, around in _affordable_order(rows):
        progress.report(f"eliminating state {len(removed) + 1:,} of {len(rows):,}")
        pivot = determinants[k] = sum(rows[k].values())
        inflow = {}
        for i in around:
            entry = rows[i].pop(k, None)
            budget.spend(pivot, [*rows[i].values(), *rows[k].values()])
            row = {j: pivot * rate for j, rate in rows[i].items()}
            if entry is not None:
                inflow[i] = entry * determinant(touched[k] - touched[i]) / determinant(touched[i] - touched[k])
                row.update({j: row.get(j, 0) + entry * rate for j, rate in rows[k].items() if j != i})
            shared = determinant(touched[i] & touched[k])
            rows[i] = row if shared == 1 else {j: rate / shared for j, rate in row.items()}
            touched[i] = touched[i] - touched[k] | {k}
        removed.append((k, inflow))
        rows[k] = {}

    (last,) = set(range(len(rows))) - set(determinants)
    weights = {last: determinant(touched[last])}
    for k, inflow in reversed(removed):
        budget.spend(weights[last], [determinants[k], *inflow.values()])
        weights[k] = sum(weights[i] * rate for i, rate in inflow.items()) / determinants[k]
    return [weights[i] for i in range(len(rows))]


def _affordable_order(rows: list[dict[int, Element]]) -> list[tuple[int, set[int]]]:
    """Work that will pass the budget is refused before it starts, from a low guess of its numbers' lengths."""
    work = 0.0
    joined = [1] * len(rows)  # the size of the block that a row will head
    order = elimination_order(rows)
    turn = {k: position for position, (k, _) in enumerate(order)}
    for k, around in order:
        work += len(around) ** 2 * (50 + (joined[k] / 40) ** 1.6)
        joined[min(around, key=lambda i: turn.get(i, len(rows)))] += joined[k]
    if work > MOST_WORK:
        raise _too_large(len(rows))
    return order


def _lcm(elements: Sequence[Element], one: Element) -> Element:
    multiple = one
    for element in elements:
        if multiple % element != 0:
            multiple = multiple * (element / multiple.gcd(element))
    return multiple


class _Budget:
    """Counts work before it is done, so that the same input is refused on every machine."""

    def __init__(self, states: int) -> None:
        self.states, self.left = states, float(MOST_WORK)

    def spend(self, factor: Element, others: Sequence[Element]) -> None:
        """Pay for multiplying each of the others by the factor."""
        if isinstance(factor, fmpz):
            words = factor.bit_length() / 64
            self.left -= sum(100 + (words * other.bit_length() / 64) ** 0.8 for other in others)
        else:
            # With many variables, few of the products of terms fall together.
            weight = max(1, sum(degree > 0 for degree in factor.degrees()) - 1) ** 2
            self.left -= weight * len(factor) * sum(map(len, others)) + 200 * len(others)
        if self.left < 0:
            raise _too_large(self.states)


def _too_large(states: int) -> LimitError:
    return LimitError(
        f"the exact solution for these {states:,} states is too large to work out: "
        "give values to some of the parameters, or ask `eval` for numbers"
    )


def _is_homogeneous(ratios: Sequence[Ratio]) -> bool:
    degrees = [[{sum(powers) for powers in part.monoms()} for part in ratio] for ratio in ratios]
    return len({a - b for above, below in degrees for a in above for b in below}) == 1


class _Polynomials:
    """The way from SymPy's expressions to FLINT's polynomials, and back."""

    def __init__(self, expressions: Sequence[sp.Expr]) -> None:
        found = {generator for expression in expressions for generator in self._generators(expression)}
        self.generators = sorted(found, key=sp.default_sort_key)
        self.context = fmpz_mpoly_ctx.get(("x", max(len(found), 1)), "lex")
        self.one = self.context.constant(1)

    @classmethod
    def _generators(cls, expression: sp.Expr) -> Iterator[sp.Expr]:
        if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
            for part in expression.args:
                yield from cls._generators(part)
        elif not expression.is_Number:
            yield expression

    def ratio(self, expression: sp.Expr) -> Ratio:
        """The numerator and the denominator."""
        if expression.is_Number:
            number = sp.Rational(expression)
            return self.one * number.p, self.one * number.q
        if expression.is_Pow and expression.exp.is_Integer:
            above, below = (part ** abs(int(expression.exp)) for part in self.ratio(expression.base))
            return (above, below) if expression.exp > 0 else (below, above)
        if not (expression.is_Add or expression.is_Mul):
            return self.context.gen(self.generators.index(expression)), self.one
        above, below = self.ratio(expression.args[0])
        for a, b in map(self.ratio, expression.args[1:]):
            above, below = above * b + a * below if expression.is_Add else above * a, below * b
        common = above.gcd(below)
        return above / common, below / common

    def homogenised(self, polynomials: Sequence[Element]) -> list[Element]:
        """Put back the first generator, which was set to 1."""
        degree = max(polynomial.total_degree() for polynomial in polynomials)
        return [
            self.context.from_dict({(degree - sum(powers), *powers[1:]): c for powers, c in polynomial.terms()})
            for polynomial in polynomials
        ]

    def is_negative(self, polynomial: Element, positive: Sequence[sp.Expr]) -> bool:
        """The sign of a polynomial that keeps one sign wherever the given expressions are all positive."""
        doubtful = [expression for expression in positive if not expression.is_positive]
        symbols = sorted(sp.Tuple(*self.generators).free_symbols, key=sp.default_sort_key)
        chance = random.Random(0)
        for _ in range(500):
            point = {
                symbol: sp.Rational(chance.randint(1, 2 ** chance.randint(1, 12)), 1 if symbol.is_integer else 67)
                for symbol in symbols
            }
            if all(expression.xreplace(point).is_positive for expression in doubtful):
                values = [generator.xreplace(point).evalf(200) for generator in self.generators]
                if all(value.is_Number for value in values):
                    numbers = [fmpq(value.p, value.q) for value in map(_simple_fraction, values)]
                    terms = (c * math.prod(map(pow, numbers, map(int, powers))) for powers, c in polynomial.terms())
                    return bool(sum(terms) < 0)
        return bool(polynomial.leading_coefficient() < 0)

    def expressions(self, polynomials: Sequence[Element]) -> list[sp.Expr]:
        power = cache(lambda position, exponent: self.generators[position] ** exponent)
        sums = [
            [
                [sp.Integer(int(c))] * (c != 1) + [power(at, int(e)) for at, e in enumerate(powers) if e]
                for powers, c in polynomial.terms()
            ]
            for polynomial in polynomials
        ]
        if not all(generator.is_Symbol for generator in self.generators):  # their powers may combine
            return [sp.Add(*(sp.Mul(*factors) for factors in terms)) for terms in sums]
        return _assembled(sums)


def _simple_fraction(number: sp.Expr) -> sp.Rational:
    return sp.Rational(number).limit_denominator(10**30)


def _assembled(sums: list[list[list[sp.Expr]]]) -> list[sp.Expr]:
    """What Add and Mul would make of sums of distinct monomials, without their slow search for like terms."""
    canonical = cmp_to_key(sp.Basic.compare)
    leaves = {factor for terms in sums for factors in terms for factor in factors}
    ordered = sorted((leaf for leaf in leaves if leaf.is_Integer), key=int)
    ordered += sorted((leaf for leaf in leaves if not leaf.is_Integer), key=canonical)
    place = {leaf: position for position, leaf in enumerate(ordered)}
    rank = {leaf: position for position, leaf in enumerate(sorted(ordered, key=canonical))}

    def assemble(terms: list[list[sp.Expr]]) -> sp.Expr:
        products = [sorted(factors, key=place.__getitem__) for factors in terms if len(factors) > 1]
        products.sort(key=lambda factors: (len(factors), [rank[factor] for factor in factors]))
        simple = sp.Add(*(sp.Mul(*factors) for factors in terms if len(factors) <= 1))
        head = sp.Add.make_args(simple) if simple != 0 else ()
        return sp.Add._from_args([*head, *(sp.Mul._from_args(factors, True) for factors in products)], True)

    return [assemble(terms) for terms in sums]
