"""Expressions and conditions as people write them."""

import random

import pytest
import sympy as sp

from qsym.algebra.atoms import parameter, variable
from qsym.errors import InputError, LimitError, QsymError
from qsym.language.expressions import Scope, read_condition, read_expression
from qsym.language.spelling import spell
from qsym.language.syntax import parse, parse_formula

lam, mu, mu1, p, c = map(parameter, ["lambda", "mu", "mu1", "p", "c"])
n = variable("n")
SCOPE = Scope.of([n])

EXPRESSIONS = {
    "2μ + 2 µ + 2*mu": 6 * mu,
    "mu_1 + μ₁ + mu1 + mu_{1}": 4 * mu1,
    "λ + lamda + lambda": 3 * lam,
    "nμ + λp": n * mu + lam * p,
    "0.1 + .2 + 1e-3": sp.Rational(301, 1000),
    "-2^2": -4,
    "2^3^2": 512,
    "2**-n": 2**-n,
    "1/2*mu": mu / 2,
    "8/4/2": 1,
    "1 - 2 - 3": -4,
    "p² × 3 − p⁻¹": 3 * p**2 - 1 / p,
    "mu(1-p)^2": mu * (1 - p) ** 2,
    "p(1-p)": p * (1 - p),
    "n(n-1)/2": n * (n - 1) / 2,
    "[1 - p]*mu": (1 - p) * mu,
    "(n+1)!/n!": sp.factorial(n + 1) / sp.factorial(n),
    "min(n, c)mu": sp.Min(n, c) * mu,
    "max(n - c, 0)": sp.Max(n - c, 0),
    "exp(-n)^2": sp.exp(-2 * n),
    "sqrt(8) + log(8, 2)": 2 * sp.sqrt(2) + 3,
    "binomial(5, 2) + floor(7/2) + ceil(7/2) + abs(-1)": 18,
    "n mod 3 + 1": sp.Mod(n, 3) + 1,
    "mod(n, 3)^2": sp.Mod(n, 3) ** 2,
    "3*mod(n, 2)": 3 * sp.Mod(n, 2),
    "N + S + E + I + gamma + beta + pi": sum(map(parameter, ["N", "S", "E", "I", "gamma", "beta", "pi"])),
    "index + order + minimum": sum(map(parameter, ["index", "order", "minimum"])),
}
CONDITIONS = {
    "0 < n <= c": sp.And(n > 0, n <= c),
    "n ≥ 1 and not n = 3 or n == -1": sp.Or(sp.And(n >= 1, sp.Ne(n, 3)), sp.Eq(n, -1)),
    "n!=3": sp.Ne(n, 3),
    "n! = 6": sp.Eq(sp.factorial(n), 6),
    "(n + 1) ≤ 2 and (n < 0 or n ≠ c)": sp.And(n + 1 <= 2, sp.Or(n < 0, sp.Ne(n, c))),
}


def same_condition(one, other):
    points = [{n: i, c: j} for i in range(-2, 5) for j in (1, 2, 3)]
    return all(one.xreplace(point) == other.xreplace(point) for point in points)


@pytest.mark.parametrize(("text", "expected"), EXPRESSIONS.items())
def test_expression_is_read_and_spelt(text, expected):
    assert read_expression(text, SCOPE) == expected
    assert read_expression(spell(sp.S(expected)), SCOPE) == expected


@pytest.mark.parametrize(("text", "expected"), CONDITIONS.items())
def test_condition_is_read_and_spelt(text, expected):
    assert same_condition(read_condition(text, SCOPE), expected)
    assert same_condition(read_condition(spell(expected), SCOPE), expected)


def test_spelling_puts_added_terms_first():
    assert spell(1 / (mu - lam) ** 2) == "1/(mu - lambda)^2"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("len('abc')", "character 5"),
        ("mu.real", "character 3"),
        ("sqr(2)", "did you mean `sqrt`"),
        ("gamma(n + 1)", "no function"),
        ("mu(n)", "ambiguous"),
        ("lambda/2mu", "ambiguous"),
        ("2^2n", "ambiguous"),
        ("n!!", "ambiguous"),
        ("1 000", "sign is missing"),
        ("(0,5 x)", "list"),
        ("(1 - p", "not closed"),
        ("1 +", "ends too soon"),
        ("", "nothing"),
        ("1/(p - p)", "divides by zero"),
        ("n mod 0", "divides by zero"),
        ("sqrt(-1)", "undefined"),
        ("(-8)^(1/3)", "not a real number"),
        ("min(n)", "arguments"),
        ("n < 2", "is a condition"),
    ],
)
def test_refusal_names_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read_expression(text, SCOPE)


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "(10^9)!",
        "1e999999999",
        "(2mu)^(10^9)",
        "sqrt(2)^(10^12)",
        "exp(exp(exp(99)))",
        "binomial(10^9, 10^8)",
        "binomial(n, 10^8)",
        "2^(10^12 + n)",
        pytest.param("(" * 5000 + "1" + ")" * 5000, id="brackets"),
        pytest.param("-" * 5000 + "1", id="signs"),
        pytest.param("9" * 5000, id="digits"),
    ],
)
def test_limits(text):
    with pytest.raises(LimitError, match="limit"):
        read_expression(text, SCOPE)


def test_a_unit_is_no_symbol():
    with pytest.raises(InputError, match="no unit may stand"):
        read_expression("1/(4 min)")


def random_formula(chance, depth):
    if not depth or chance.random() < 0.2:
        return chance.choice(["n", "mu", "p", "0", "1", "2", "0.5", "inf", "-1"])
    forms = ["({} + {})", "({} - {})", "{}*{}", "{}/({})", "({})^({})", "min({}, {})", "({})!", "sqrt({})", "-{}"]
    forms += ["log({})", "exp({})", "floor({})", "binomial({}, {})", "mod({}, {})", "abs({})"]
    return chance.choice(forms).format(random_formula(chance, depth - 1), random_formula(chance, depth - 1))


def test_random_formulas_are_refused_or_read_back():
    chance, read = random.Random(1), 0
    for _ in range(300):
        try:
            value = read_expression(random_formula(chance, 3), SCOPE)
        except QsymError:
            continue
        read += 1
        again = read_expression(spell(value), SCOPE)
        assert again == value or sp.expand((again - value).rewrite(sp.gamma)) == 0
    assert read > 150


@pytest.mark.parametrize("text", ["L", "P_wait", "mu1", "a_1_b", "min", "in", "per", "nothing", "e5", "007", "2.50"])
def test_a_lone_word_or_number_is_read_as_the_grammar_reads_it(text):
    assert parse_formula(text) == parse(text, "formula").parts[0]
