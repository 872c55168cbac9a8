"""Textbook form: equal to what went in, and written as a book writes it."""

import random

import pytest
import sympy as sp
from support.specimens import unicode

from qsym.algebra.atoms import parameter
from qsym.algebra.facts import facts
from qsym.algebra.textbook import textbook

lam, mu, rho, a = map(parameter, ["lambda", "mu", "rho", "a"])
K, N = parameter("K", integer=True), parameter("N", integer=True)
LOAD = sp.Eq(rho, lam / mu)


@pytest.mark.parametrize(
    ("expression", "conditions", "written"),
    [
        (-rho / (rho - 1), [LOAD, rho < 1], "ρ/(1 − ρ)"),
        (lam / (mu - lam), [LOAD, rho < 1], "ρ/(1 − ρ)"),
        (rho / (lam * (1 - rho)), [LOAD, rho < 1], "1/(μ − λ)"),
        (1 / (1 - rho) - 1 / (1 + rho), [LOAD, rho < 1], "2ρ/(1 − ρ²)"),
        ((rho - 1) / (rho * rho**K - 1), [LOAD, sp.Ne(rho, 1)], "(1 − ρ)/(1 − ρᴷ⁺¹)"),
        ((rho - 1) / (rho**27 - 1), [LOAD, sp.Ne(rho, 1)], "(1 − ρ)/(1 − ρ²⁷)"),
        (1 - mu / (lam + mu), [], "λ/(λ + μ)"),
        (a**K / (K * sp.factorial(K - 1)), [], "aᴷ/K!"),
        (sp.factorial(N) / (sp.factorial(K) * sp.factorial(N - K)), [K <= N], "binom(N, K)"),
        ((sp.exp(a) - 1) / sp.exp(a), [], "1 − e⁻ᵃ"),
    ],
    ids=str,
)
def test_form(expression, conditions, written):
    assert unicode(textbook(expression, facts(conditions))) == written


@pytest.mark.parametrize("seed", range(30))
def test_value_is_kept(seed):
    generator = random.Random(seed)
    leaves = [lam, mu, rho, K, rho**K, rho**9, 1 - rho, sp.exp(-rho), sp.factorial(K), sp.factorial(K + 1), sp.S(2)]

    def part():
        return generator.choice(leaves) * generator.choice(leaves) + generator.choice([1, -3]) * generator.choice(
            leaves
        )

    expression = part() / part() + generator.choice(leaves)
    point = {lam: sp.Rational(5, 7), mu: sp.Rational(13, 3), rho: sp.Rational(15, 91), K: 4}
    tidy = textbook(expression, facts([LOAD, rho < 1]))
    assert float(tidy.subs(point)) == pytest.approx(float(expression.subs(point)), rel=1e-12)
