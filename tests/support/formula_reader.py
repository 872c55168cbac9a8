"""Random formulas, and a strict reader that finds the value of what was printed."""

import math
import random
import re
from fractions import Fraction

import sympy as sp

from qsym.algebra.atoms import Quantity, parameter, variable

VALUES = {r"\lambda": Fraction(3, 7), r"\mu": Fraction(13, 5), r"\rho": Fraction(2, 11), "a": Fraction(17, 3)}
VALUES |= {"c": Fraction(2), "K": Fraction(5), "n": Fraction(3)}
_REALS = [parameter(name) for name in ("lambda", "mu", "rho", "a")]
c, K, n, j = parameter("c", integer=True), parameter("K", integer=True), variable("n"), variable("j")
_NOISE = re.compile(r"\\left|\\right|\\[bB]igg?[lr]|\\,|\\q?quad|\\allowbreak")


def random_formula(rng: random.Random, depth: int, counts=(c, K, n)):
    """Evaluated or not, as the methods build them."""
    if depth == 0:
        count = rng.choice(counts)
        numbers = [sp.Integer(rng.randint(-4, 12) or 1), sp.Rational(rng.randint(-5, 5) or 1, rng.randint(2, 7))]
        others = [count, sp.factorial(count + rng.randint(0, 1)), Quantity("P", [count - 1]), sp.binomial(K + 1, count)]
        return rng.choice(_REALS + numbers + others)
    kind, evaluate = rng.random(), rng.random() < 0.5

    def parts():
        return [
            random_formula(rng, rng.randint(max(depth - 2, 0), depth - 1), counts) for _ in range(rng.randint(2, 3))
        ]

    if kind < 0.35:
        return sp.Add(*(rng.choice([1, -1]) * part for part in parts()), evaluate=evaluate)
    if kind < 0.65:
        return sp.Mul(*parts(), evaluate=evaluate)
    if kind < 0.9 or j in counts:
        exponent = rng.choice([-1, -1, -1, -2, 2, n, -n, c - n, n - c, 1 - K])
        return sp.Pow(random_formula(rng, depth - 1, counts), exponent, evaluate=evaluate)
    return rng.choice([sp.Sum, sp.Product])(random_formula(rng, depth - 1, (*counts, j, j)), (j, 1, c))


def chance(index):
    return 1 / (index + Fraction(7, 2))


def value_of(x, values=VALUES):
    """Straight from the expression's tree."""
    if x.is_Rational:
        return Fraction(x.p, x.q)
    if x.is_Symbol:
        return values[x.name if len(x.name) == 1 else "\\" + x.name]
    if isinstance(x, sp.Sum | sp.Product):
        terms = [value_of(x.function, values | {"j": Fraction(k)}) for k in (1, 2)]
        return sum(terms) if isinstance(x, sp.Sum) else math.prod(terms)
    if isinstance(x, Quantity):
        return chance(value_of(x.index[0], values))
    if not x.args:
        raise ZeroDivisionError
    parts = [value_of(argument, values) for argument in x.args]
    if x.is_Add or x.is_Mul:
        return sum(parts) if x.is_Add else math.prod(parts)
    if x.is_Pow:
        return parts[0] ** parts[1]
    return Fraction((math.factorial if isinstance(x, sp.factorial) else math.comb)(*map(int, parts)))


def samples(seed, count, depth):
    rng = random.Random(seed)
    while count:
        formula = random_formula(rng, depth)
        try:
            yield formula, value_of(formula)
        except ZeroDivisionError:
            continue
        count -= 1


def read(latex_text):
    # TeX ignores spaces, so digits that only a space divides are one number. A script takes one character.
    source = re.sub(r"([_^])(\w)", r"\1{\2}", _NOISE.sub(" ", latex_text))
    reader = _Reader(re.findall(r"\\[A-Za-z]+|\d[\d ]*|\S", source))
    value = reader.total(VALUES)
    assert reader.next == "", f"unread from {reader.next} in {latex_text}"
    return value


class _Reader:
    def __init__(self, tokens):
        self.tokens, self.at = [*tokens, ""], 0

    @property
    def next(self):
        return self.tokens[self.at]

    def take(self, *wanted):
        token = self.next
        assert not wanted or token in wanted, f"{token} in place of {wanted}"
        self.at += 1
        return token

    def total(self, values):
        value = 0 if self.next == "-" else self.term(values)
        while self.next in ("+", "-"):
            value += (1 if self.take() == "+" else -1) * self.term(values)
        return value

    def term(self, values):
        value = self.power(values)
        while self.next not in ("+", "-", ")", "]", "}", ""):
            if self.next == "/":
                self.take()
                value /= self.power(values)
                assert self.next in ("+", "-", ")", "]", "}", ""), "a/bc is ambiguous"
                continue
            if self.next in (r"\cdot", r"\times"):
                self.take()
            else:
                assert not self.next[0].isdigit(), "a number follows a factor"
            value *= self.power(values)
        return value

    def power(self, values):
        value = self.atom(values)
        if self.next == "!":
            self.take()
            return Fraction(math.factorial(int(value)))
        if self.next == "^":
            self.take()
            return value ** self.atom(values)
        return value

    def atom(self, values):
        token = self.take()
        if token in ("(", "[", "{"):
            value = self.total(values)
            self.take({"(": ")", "[": "]", "{": "}"}[token])
            return value
        if token in (r"\frac", r"\binom"):
            top, bottom = self.atom(values), self.atom(values)
            return top / bottom if token == r"\frac" else Fraction(math.comb(int(top), int(bottom)))
        if token in (r"\sum", r"\prod"):
            return self.series(sum if token == r"\sum" else math.prod, values)
        if token == "P":
            self.take("_")
            return chance(self.atom(values))
        return Fraction(token.replace(" ", "")) if token[0].isdigit() else values[token]

    def series(self, combine, values):
        """Its scope is the rest of the term."""
        for mark in "_{j=1}^{c}":
            self.take(mark)
        start, terms = self.at, []
        for index in (1, 2):
            self.at = start
            terms.append(self.term(values | {"j": Fraction(index)}))
        return combine(terms)
