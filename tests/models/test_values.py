"""Giving parameters their values."""

from fractions import Fraction

import pytest
import sympy as sp

from qsym.algebra.atoms import parameter
from qsym.errors import InputError, LimitError
from qsym.language.spelling import spell
from qsym.models.reading.load import load
from qsym.models.reading.query_reader import read_query
from qsym.models.reading.values import read_values, require_values, specialise

lam, mu = parameter("lambda"), parameter("mu")


def given(model, **settings):
    model = load(model)
    return specialise(model, read_values(model, settings))


@pytest.mark.parametrize("value", ["0.1", "1/10", 0.1, Fraction(1, 10), sp.Rational(1, 10), sp.Float("0.1")])
def test_values_are_exact(value):
    assert read_values(load("M/M/1"), {"λ": value}) == {lam: sp.Rational(1, 10)}


def test_values_refer_to_each_other():
    model = given("M/M/c/K", K="c + 3", c=2, lamda="2*mu")
    assert model.kendall.text == "M/M/2/5"
    assert [spell(rule.rate) for rule in model.system.transitions] == ["2*mu", "mu*min(2, n)"]


def test_a_value_in_a_file_follows_a_setting(load_text):
    model = load_text('[queue]\nkendall = "M/M/1"\n[values]\nlambda = "mu/2"\nmu = 1')
    assert given(model, mu=6).values == {lam: 3}
    assert [rule.rate for rule in specialise(model, model.values).system.transitions] == [sp.Rational(1, 2), 1]


@pytest.mark.parametrize(
    ("general", "settings", "special"),
    [
        ("M/M/c", {"c": 1}, "M/M/1"),
        ("M/M/c", {"c": "inf"}, "M/M/inf"),
        ("M/M/c/K", {"K": "c"}, "M/M/c/c"),
        ("M/M/c/K/N", {"c": 5, "K": 3, "N": 3}, "M/M/5/3/3"),
        ("M/M/1/K/N", {"N": "∞"}, "M/M/1/K"),
    ],
)
def test_a_queue_with_values_is_the_special_queue(general, settings, special):
    model = given(general, **settings)
    assert (model.system, model.kendall) == (load(special).system, load(special).kendall)


def test_values_may_come_in_any_order():
    assert given(given("M/M/c/N/N", lamda=0.2, mu=3), c=2, N=4) == given("M/M/c/N/N", lamda=0.2, mu=3, c=2, N=4)


def test_zero(load_chain):
    assert len(given("M/M/1", lamda=0).system.transitions) == 1
    assert given(load_chain("n -> n+1 : 1", state="n in 0..K"), K=0).system.spans[0].high == 0


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"nu": 1}, "no parameter `nu`; did you mean `mu`"),
        ({"k": 1}, "did you mean `K`"),
        ({"n": 1}, "state variable"),
        ({"mu": "fast"}, "no parameter `fast`"),
        ({"mu": 1, "μ": 2}, "twice"),
        ({"c": 2.5}, "whole number"),
        ({"c": "K/2", "K": 3}, "whole number"),
        ({"c": 0}, "at least one server"),
        ({"c": 3, "K": 2}, "room"),
        ({"mu": -1}, "negative"),
        ({"mu": "1 - lambda", "lambda": 2}, "negative"),
        ({"mu": "inf"}, "infinite"),
        ({"mu": float("nan")}, "not a number"),
        ({"mu": None}, "neither"),
        ({"mu": "1/lambda", "lambda": 0}, "divides by zero"),
        ({"mu": "lambda", "lambda": "2mu"}, "each other"),
    ],
)
def test_faulty_values(settings, cause):
    with pytest.raises(InputError, match=cause):
        given("M/M/c/K", **settings)


def test_a_parameter_may_share_its_name_with_a_unit():
    assert given("M/M/s/K", K="s + 1", s=2).kendall.text == "M/M/2/3"


def test_conditions_are_told_in_words(load_text):
    model = load_text("""assume = ["theta < mu"]
        [chain]
        transitions = ["a -> b : (1 - p)*mu",
                       "b -> a : 1/theta + 2^(2^x)"]""")
    with pytest.raises(InputError, match=r"line 3: `a -> b : \(1 - p\)\*mu`: the rate -mu is negative"):
        given(model, p=2)
    with pytest.raises(InputError, match="assumes that theta < mu, which fails for theta = 2 and mu = 1"):
        given(model, theta=2, mu=1)
    with pytest.raises(InputError, match=r"line 4.*divides by zero"):
        given(model, theta=0)
    with pytest.raises(LimitError):
        given(model, x=100)


def test_missing_values():
    model = load("M/M/1")
    query = read_query("P(n > j)", model)
    with pytest.raises(InputError, match=r"j and mu have no values.*--set j=\.\.\. --set mu="):
        require_values(given(model, lamda=1), [query])
    require_values(given(model, lamda=1, mu=2))
    assert list(read_values(model, {"j": 0}, [query]).values()) == [0]
