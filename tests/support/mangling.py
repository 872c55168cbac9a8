"""Sound input with random slips in it, and random formulas."""

import sympy as sp

from qsym.algebra.atoms import parameter

SCRAPS = [
    *"()[]{}\"'“”,;:.=<>+-*/^_!|%$#&\\ \t\n01½²∞λµ→≤−×é\0\u200b٣",
    *["..", "->", "inf", " if ", " in ", " and ", " not ", "1e9", "1e-400", "9^9^9", "1/0", "0,5", "1,500", "nan"],
    *["min(", "sqrt(-1)", "E[", "P(", "n", "K", " h", "/min", "true", "[]", "{}", '""', "-1", "99999999999999999999"],
]


def mangled(chance, samples, scraps=SCRAPS):
    text = chance.choice(samples)
    for _ in range(chance.choice([1, 1, 2, 3])):
        start = chance.randint(0, len(text))
        other = chance.choice(samples)
        borrowed = other[chance.randint(0, len(other)) :][: chance.randint(1, 12)]
        put = chance.choice(["", borrowed, chance.choice(scraps), chance.choice(scraps)])
        text = text[:start] + put + text[start + chance.choice([0, 0, 1, 1, 2, 6]) :]
    return text


def formula(chance, depth):
    if depth == 0:
        names = map(parameter, ["lambda", "mu1", "n", "E", "e", "S", "gamma", "x_a"])
        return chance.choice([*names, sp.Integer(2), sp.Integer(-3), sp.Rational(1, 2), sp.Rational(-2, 3)])
    a, b = formula(chance, depth - 1), formula(chance, chance.randrange(depth))
    ways = [lambda: a + b, lambda: a - b, lambda: a * b, lambda: a / b, lambda: a ** formula(chance, 0)] * 3
    ways += [lambda: sp.Min(a, b), lambda: sp.Max(a, b), lambda: sp.exp(a), lambda: sp.sqrt(a), lambda: sp.log(a)]
    ways += [lambda: sp.factorial(a), lambda: sp.binomial(a, b), lambda: sp.floor(a), lambda: sp.Mod(a, b)]
    ways += [lambda: abs(a), lambda: parameter("z") ** a]
    return chance.choice(ways)()


def condition(chance, depth):
    if depth == 0:
        return chance.choice([sp.Lt, sp.Le, sp.Gt, sp.Ge, sp.Eq, sp.Ne])(
            formula(chance, 0) - formula(chance, 0), formula(chance, 0)
        )
    a, b = condition(chance, depth - 1), condition(chance, chance.randrange(depth))
    return chance.choice([a & b, a | b, ~(a & b), ~(a | b)])
