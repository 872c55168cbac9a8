"""Model files: what they mean, and what is said when they are wrong."""

import pytest
import sympy as sp

from qsym.errors import InputError
from qsym.language.spelling import spell
from qsym.models.structure.explore import explore
from qsym.models.wording import spell_rule

LINE = ("n -> n+1 : lambda", "n -> n-1 : mu")


def rules(model):
    return [spell_rule(model.system, rule) for rule in model.system.transitions]


def counts(model):
    return {symbol.name for symbol in model.system.parameters if symbol.is_integer}


def test_whole_file(load_text):
    model = load_text("""
        title = "Callers"
        description = "They hang up."
        queries = ["Lq", "P(n > j)"]
        assume = ["theta < mu"]
        [chain]
        state = "n in 0..K"
        servers = "c"
        transitions = ["n → n+1 : λ", "n -> n-1 : n*mu if n <= c", "n -> n-1 : c*mu + (n-c)*theta if n > c"]
        [values]
        lambda = 0.1
        "μ" = "1/3"
        K = "c + 3"
        j = 0
    """)
    assert (model.title, model.description, model.queries) == ("Callers", "They hang up.", ("Lq", "P(n > j)"))
    assert list(map(spell, model.system.conditions)) == ["theta < mu"]
    assert counts(model) == {"c", "K"}
    values = {symbol.name: spell(value) for symbol, value in model.values.items()}
    assert values == {"lambda": "1/10", "mu": "1/3", "K": "c + 3", "j": "0"}


def test_queue(load_text):
    model = load_text('[queue]\nkendall = "M/M/c"\n[values]\nc = 2')
    assert model.kendall.text == "M/M/c"
    assert model.values == {model.kendall.servers: 2}


def test_named_states(load_chain):
    model = load_chain(
        "in -> both up : n",
        "both up -> on-hold : 1",
        "on-hold -> in : 2",
        customers={"in": 0, "both up": 2, "on-hold": 1},
        start={"in": 0.3, "on-hold": 0.7},
    )
    chain = model.system
    assert chain.names == ("in", "both up", "on-hold")
    assert {symbol.name for symbol in chain.parameters} == {"n"} and chain.variables[0].name != "n"
    assert [chain.customers.subs(chain.variables[0], i) for i in range(3)] == [0, 2, 1]
    assert chain.start == (((0,), sp.Rational(3, 10)), ((2,), sp.Rational(7, 10)))


def test_bare_numbers_make_variables(load_chain):
    line = load_chain("-1 -> 2 : a", "2 -> 1000000000 : b", "1000000000 -> -1 : n").system
    assert explore(line).states == ((-1,), (2,), (10**9,))
    grid = load_chain("(0,0) -> (1, 0) : a", "(1,0) -> (0,1) : b", "(0,1) -> (0,0) : c", start=[0, 1]).system
    assert explore(grid).states == ((0, 0), (0, 1), (1, 0))
    assert grid.customers == sum(grid.variables) and grid.start == (((0, 1), 1),)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("n+1 -> n : (n+1)*mu if n < 3", "n -> n - 1 : mu*n if n - 1 < 3"),
        ("K -> 0 : n*mu", "K -> 0 : K*mu"),
        ("0 -> n+2 : mu", "0 -> 2 : mu"),
        ("K-n -> K-n-1 : n", "n -> n - 1 : K - n"),
        ("K -> K+1 : lambda", "K -> K + 1 : lambda"),
    ],
)
def test_a_rule_is_put_in_terms_of_its_source(load_chain, written, meant):
    assert rules(load_chain(written, state="n in 0..K")) == [meant]


def test_sources_with_two_variables(load_chain):
    model = load_chain("(a, a) -> (a+1, 0) : 1", "(b, a) -> (a, b) : b", state=["a in 0..2", "b in 0..2"])
    assert rules(model) == ["(a, b) -> (a + 1, 0) : 1 if b == a", "(a, b) -> (b, a) : a"]


@pytest.mark.parametrize(
    "space",
    [
        {"state": ["a in 0..2", "b in 0..2-a"]},
        {"state": ["a in 0..inf", "b in 0..inf"], "where": "a + b <= 2"},
        {"state": ["a in 0..inf", "b in 0..inf"], "where": "2a + 2b < 5"},
    ],
)
def test_a_triangle_however_it_is_given(load_chain, space):
    chain = load_chain("(a, b) -> (a+1, b) : 1", **space).system
    assert explore(chain).states == ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0))


@pytest.mark.parametrize(
    ("rule", "integers"),
    [
        ("n -> n+r : lambda", {"r"}),
        ("n -> n-1 : min(n, c)*mu", {"c"}),
        ("n -> n-1 : min(n*mu, c*mu)", {"c"}),
        ("n -> n-1 : max(n - c, 0)*theta", {"c"}),
        ("n -> n-1 : mu if a < n < 2*b", {"a", "b"}),
        ("n -> n-1 : mu if n mod r == 0", {"r"}),
        ("n -> n-1 : min(n*mu, cap)", set()),
        ("n -> n+1 : lambda if n/mu < t", set()),
        ("n -> n+1 : lambda if n < t*mu", set()),
        ("n -> n+1 : max(lambda - n, 0)", set()),
        ("n -> n+1 : lambda if n < floor(x)", set()),
    ],
)
def test_what_counts_is_an_integer(load_chain, rule, integers):
    assert counts(load_chain(rule, state="n in 0..inf")) == integers


def test_labels_add_conditions(load_chain):
    model = load_chain("a -> b : mu(1-p)", "b -> a : p", "b -> a : x - y if x > y", "a -> a : 3")
    assert list(map(spell, model.system.conditions)) == ["1 - p >= 0"]
    assert len(model.system.transitions) == 3


@pytest.mark.parametrize(
    ("transitions", "keys", "cause"),
    [
        (["a -> b : 1", "b -> a : -2"], {}, r"model\.toml, line 4: `b -> a : -2`.*negative"),
        (["n -> n-1 : -n*mu"], {"state": "n in 0..inf"}, "negative"),
        (["a -> b : inf"], {}, "infinite"),
        (["a -> b"], {}, "line 3.*reads like"),
        (["a -> b : 3/2"], {"time": "discrete"}, "greater than 1"),
        (["idle -> busy : 1", "busy -> idle : 1", "busy -> idel : 1"], {}, "line 5.*did you mean `idle`"),
        (["up -> down : 1", "Down -> up : 1"], {}, "did you mean `down`"),
        (["up -> dwn : 1"], {"state": ["up", "down"]}, "did you mean `down`"),
        (LINE, {}, "give its range"),
        (LINE, {"state": "n"}, "give its range"),
        (LINE, {"state": "n in 3..1"}, "no states"),
        (LINE, {"state": "n in 0..2.5"}, "whole number"),
        (LINE, {"state": ["n in 0..1", "n in 0..2"]}, "already"),
        (LINE, {"state": ["n in 0..1", "m in 0..2"]}, "2 entries"),
        (LINE, {"state": "n in 0..3", "start": 4}, "not a state"),
        (LINE, {"state": "n in 0..3", "start": {"0": 0.5, "1": 0.4}}, "add up to 9/10"),
        (LINE, {"state": "n in 0..3", "servers": 0}, "at least 1"),
        (LINE, {"state": "n in 0..3", "servers": "n"}, "cannot depend on the state"),
        (LINE, {"state": "n in 0..3", "customers": "m"}, "does not depend on the state"),
        (LINE, {"state": "n in 0..3", "time": "discreet"}, "did you mean `discrete`"),
        (LINE, {"state": "n in 0..3", "server": 2}, "line 7.*did you mean `servers`"),
        (LINE, {"state": "n in 0..3", "title": "x"}, "top of the file"),
        (["k -> k+1 : 1"], {"state": "n in 0..3"}, "`k` is not a state variable; did you mean `n`"),
        (["k -> k+1 : 1", "k -> k-1 : k"], {"state": "n in 0..3"}, "`k` is not a state variable"),
        (["5 -> 2 : 1"], {"state": "n in 0..3"}, "5 is never a state"),
        (["1 -> 20 : 1"], {"state": "n in 0..3"}, "20 is never a state"),
        (["n -> N+1 : 1"], {"state": "n in 0..N"}, "never a state"),
        (["n -> n+1/2 : 1"], {"state": "n in 0..3"}, "whole numbers"),
        (["2n -> n : 1"], {"state": "n in 0..3"}, "cannot start from"),
        (["a -> b : 1"], {"customers": {"a": 0}}, "no count for the state `b`"),
        (["a -> b : 1"], {"start": "c"}, "no state `c`"),
    ],
)
def test_faults_in_a_chain(load_chain, transitions, keys, cause):
    with pytest.raises(InputError, match=cause):
        load_chain(*transitions, **keys)


@pytest.mark.parametrize("pair", [("box1", "box2"), ("line_a", "line_b"), ("hold", "sold"), ("HHTH", "HTHH"), "aA"])
def test_similar_names_may_be_meant(load_chain, pair):
    assert load_chain("{} -> {} : 1".format(*pair)).system.names == tuple(pair)


def test_lost_pairs_are_no_typo(load_chain):
    assert len(rules(load_chain("0 -> 2 : a", "1 -> 3 : a", "2 -> 4 : a", state="n in 0..2"))) == 3


QUEUE = '\n[queue]\nkendall = "M/M/1"\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "exactly one"),
        ("[chain]" + QUEUE, "exactly one"),
        ("[chian]", "did you mean `chain`"),
        ("[queue]\nkendall = M/M/1", "line 2.*goes in quotes"),
        ("title = 3" + QUEUE, "text in quotes"),
        ('queries = ["Wqq"]' + QUEUE, "line 1.*did you mean `Wq`"),
        ('assume = ["lambda < nu"]' + QUEUE, "did you mean `mu`"),
        ('assume = ["mu < 0"]' + QUEUE, "never hold"),
        (QUEUE + "[values]\nmu = 1\nlambada = 2", "line 6.*did you mean `lambda`"),
        (QUEUE + "[values]\nmu = true", "line 5.*neither a number"),
        (QUEUE + "[values]\nE[S] = 1", "put the key .* in quotes"),
    ],
)
def test_faults_in_a_file(load_text, text, cause):
    with pytest.raises(InputError, match=cause):
        load_text(text)


def test_questions_are_read_in_order(load_text):
    first, second = load_text(QUEUE + '[[question]]\nfind = "L"\n[[question]]\nfind = ["W", "Wq"]').questions
    assert (first.find, second.find) == (("L",), ("W", "Wq"))
    assert first.place != second.place
