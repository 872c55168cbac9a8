"""The form in which a book would print a formula: the shortest of a few equal ones."""

from __future__ import annotations

import itertools
from functools import lru_cache

import sympy as sp

from qsym.algebra.factored import Factoriser, product
from qsym.algebra.facts import Facts
from qsym.algebra.normal import NormalForm
from qsym.algebra.ratio import Ratio
from qsym.algebra.size import size

MOST_TERMS_TO_SPLIT = 40
MOST_WRITTEN = 3
_Change = list[tuple[int, Ratio]]


@lru_cache(maxsize=2048, typed=True)
def textbook(expression: sp.Expr, facts: Facts, *, split: bool = True) -> sp.Expr:
    """An equal expression, as short as can be found. With `split` it may be a sum of several fractions.

    The abbreviations are the equations among the facts.
    """
    expression = sp.S(expression)
    if expression.is_Rational or expression.has(sp.oo, sp.zoo, sp.nan):
        return expression
    fixed = {symbol: value for symbol, value in facts.substitution.items() if value.is_integer}
    expression = expression.xreplace(fixed)
    writer = _Writer(expression, facts)
    written = writer.best(depth=2 if split else 0)
    return expression if split and size(expression) < size(written) - 1 else written


class _Writer:
    def __init__(self, expression: sp.Expr, facts: Facts) -> None:
        self._form = facts.normal_form()
        stand_ins, frozen = _frozen(expression)
        self._frozen = frozen
        self._factored = Factoriser(self._form, facts, frozen)
        self.value = self._form.reduced(self._form(expression.xreplace(stand_ins)))
        self._known_versions: dict[Ratio, list[Ratio]] = {}
        self._changes = _changes_of_letters(self._form, facts)

    def best(self, depth: int) -> sp.Expr:
        """Writing a form out is dear, so only the most promising ways are written and compared."""
        ways = self._ways(self.value, depth)
        promising = [parts for cost, parts in ways[:MOST_WRITTEN] if cost <= 1.3 * ways[0][0] + 1]
        sums = ((len(parts), sp.Add(*map(self._written, parts))) for parts in promising)
        return min(sums, key=lambda option: size(option[1]) + 0.4 * option[0])[1]

    def _ways(self, value: Ratio, depth: int) -> list[tuple[float, tuple[Ratio, ...]]]:
        """Ways to write a value as a sum of fractions, cheapest first."""
        shortest = min(self._versions(value), key=self._factored.estimate)
        ways: list[tuple[float, tuple[Ratio, ...]]] = [(self._factored.estimate(shortest), (value,))]
        if depth and 2 < len(shortest) <= MOST_TERMS_TO_SPLIT:
            for halves in self._splits(shortest):
                (first_cost, first), (second_cost, second) = (self._ways(half, depth - 1)[0] for half in halves)
                ways.append((first_cost + second_cost, first + second))
        return sorted(ways, key=lambda way: way[0])

    def _written(self, value: Ratio) -> sp.Expr:
        versions = self._versions(value)
        least = min(map(self._factored.estimate, versions))
        promising = (version for version in versions if self._factored.estimate(version) <= 1.3 * least + 1)
        return min(
            (self._relettered(self._factored(version, flip=value is self.value)) for version in promising), key=size
        )

    def _relettered(self, written: sp.Expr) -> sp.Expr:
        """The product with its lone letters in their shortest form: λ for μρ."""
        factors = sp.Mul.make_args(written)
        letters = [
            f for f in factors if f.is_Rational or (f.as_base_exp()[0].is_Symbol and f.as_base_exp()[1].is_Integer)
        ]
        if len(letters) < 2 or any(abs(f.as_base_exp()[1]) > 3 for f in letters):
            return written
        rest = [f for f in factors if f not in letters]
        lone = self._form(sp.Mul(*letters))
        shorter = (x for x in self._versions(lone) if self._factored.estimate(x) < self._factored.estimate(lone))
        others = (product([self._factored(version), *rest]) for version in shorter)
        return min([written, *others], key=size)

    def _versions(self, value: Ratio) -> list[Ratio]:
        if value in self._known_versions:
            return self._known_versions[value]
        versions = []
        for change in self._changes:
            version = value
            try:
                for generator, replacement in change:
                    version = version.substitute(generator, replacement)
            except ZeroDivisionError:
                continue
            versions.append(version)
        return self._known_versions.setdefault(value, list(dict.fromkeys(versions)) or [value])

    def _splits(self, value: Ratio) -> list[tuple[Ratio, Ratio]]:
        """For each power, sum or unknown: the part that is free of it, and the remainder."""
        found = []
        for generator in value.generators:
            atom = self._form.atoms[generator]
            if (not atom.is_Symbol or atom.is_integer or atom in self._frozen) and value.denominator.coefficients(
                generator
            )[0]:
                free = value.substitute(generator, Ratio.number(0))
                found += [(free, value - free)] if free else []
        return found


def _frozen(expression: sp.Expr) -> tuple[dict[sp.Expr, sp.Expr], dict[sp.Expr, sp.Expr]]:
    """Stand-ins for sums, products and lone high powers, so that 1 - ρ^27 is not factorised; and the way back."""
    stand_ins, frozen = {}, {}
    for series in sorted(expression.atoms(sp.Sum, sp.Product), key=sp.default_sort_key):
        _, low, high = series.limits[0]
        if high - low in (-1, 0):
            stand_ins[series] = series.doit(deep=False)
        else:
            stand_ins[series] = sp.Dummy(real=True)
            frozen[stand_ins[series]] = series
    powers = [x for x in expression.atoms(sp.Pow) if x.base.is_Symbol and x.exp.is_Integer]
    for base in sorted({x.base for x in powers}, key=sp.default_sort_key):
        exponents = sorted({1} | {abs(int(x.exp)) for x in powers if x.base == base})
        for start in (high for low, high in itertools.pairwise(exponents) if high - low > 3):
            stand_in = sp.Dummy(positive=True)
            frozen[stand_in] = base**start
            high = (x for x in powers if x.base == base and abs(x.exp) >= start)
            stand_ins |= {x: (stand_in * base ** (abs(x.exp) - start)) ** sp.sign(x.exp) for x in high}
    return stand_ins, frozen


def _changes_of_letters(form: NormalForm, facts: Facts) -> list[_Change]:
    """Ways to use the abbreviations: each set of them, with a rate traded for each one kept. Most kept come first."""
    meanings = {form.index(symbol): form(value) for symbol, value in facts.substitution.items()}
    letters = [i for i, meaning in meanings.items() if meaning.generators and len(meaning) <= 4][-3:]
    changes = []
    for count in range(len(letters), -1, -1):
        for kept in itertools.combinations(reversed(letters), count):
            change = list(meanings.items())
            for letter in kept:
                if not (trade := _traded(form, letter, meanings[letter], change[len(meanings) :], set(meanings))):
                    break
                change.append(trade)
            else:
                changes.append(change)
    return changes


def _traded(
    form: NormalForm, letter: int, meaning: Ratio, earlier: _Change, letters: set[int]
) -> tuple[int, Ratio] | None:
    """A rate, and its value in terms of an abbreviation: λ = cμρ."""
    for generator, replacement in earlier:
        meaning = meaning.substitute(generator, replacement)
    equation = (Ratio.generator(letter) - meaning).numerator
    rates = [i for i in meaning.generators if i not in letters and not form.atoms[i].is_integer]
    for rate in sorted(rates, key=lambda i: (meaning.degree(i) < 1, str(form.atoms[i]))):
        if equation.degree(rate) == 1:
            rest, slope = equation.coefficients(rate)
            return rate, -rest / slope
    return None
