"""The [network] table, and queries about nodes."""

import pytest
import sympy as sp

from qsym.errors import InputError, NoAnswerError, QsymError
from qsym.language.spelling import spell
from qsym.models.query import Mean, Measure, Probability, StateProbability
from qsym.models.reading.query_reader import read_query
from qsym.models.reading.values import read_values, specialise

OFFICE = """
[network.node."front desk"]
servers = "c"
mean = "1/mu"
arrivals = "lambda"
to = { web-1 = "p", b = 0.25 }

[network.node.web-1]
servers = "inf"
rate = "3/c"
to = "b"

[network.node.b]
rate = 2
"""


def nodes(*bodies, population=None):
    head = "" if population is None else f"[network]\npopulation = {population}\n"
    tables = (f"[network.node.{name}]\n{body}\n" for name, body in zip("abc", bodies, strict=False))
    return head + "".join(tables).replace("; ", "\n")


def test_nodes_are_read_in_order(load_text):
    network = load_text(OFFICE).system
    desk, web, last = network.nodes
    assert [node.name for node in network.nodes] == ["front desk", "web-1", "b"]
    assert [spell(part) for part in (desk.rate, desk.arrivals, web.servers, last.servers)] == [
        "mu",
        "lambda",
        "inf",
        "1",
    ]
    assert ([(place, spell(chance)) for place, chance in desk.to], web.to) == ([(1, "p"), (2, "1/4")], ((2, 1),))
    assert {symbol.name: bool(symbol.is_integer) for symbol in network.parameters} == {
        "c": True,
        "lambda": False,
        "mu": False,
        "p": False,
    }
    assert list(map(spell, network.conditions)) == ["3/4 - p >= 0"]


def test_a_name_is_the_count_of_its_node(load_text):
    model = load_text(OFFICE)
    desk, web, b = model.system.variables
    expected = {
        "E[b]": Mean(b),
        "E[front desk]": Mean(desk),
        "E[web-1 * 2b]": Mean(2 * web * b),
        "E[n]": Mean(desk + web + b),
        "P(front desk + b >= 2)": Probability(desk + b >= 2),
        "P('web-1' > n1)": Probability(web > desk),
        "P(2, 0, 0)": StateProbability((2, 0, 0)),
        "Pn": StateProbability((desk, web, b)),
        "Wq[front desk]": Measure("Wq", "front desk"),
        "utilization(web-1)": Measure("utilisation", "web-1"),
        "P0[b]": Measure("P0", "b"),
        "L": Measure("L"),
    }
    assert {text: read_query(text, model) for text in expected} == expected


def test_nodes_named_like_numbers_or_counts(load_text):
    model = load_text('[network.node.2]\nrate = 1\narrivals = 1\nto = "n1"\n[network.node.n1]\nrate = 1')
    first, second = model.system.variables
    assert (first.name, second.name) == ("k1", "k2")
    assert [read_query(text, model) for text in ("E[2]", "E[2*n1]", "L[2]")] == [
        Mean(first),
        Mean(2 * second),
        Measure("L", "2"),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("L[frontdesk]", "did you mean `front desk`"), ("E[web1]", "did you mean `web-1`"), ("P(1, 2)", "3 entries")],
)
def test_faulty_queries(load_text, text, cause):
    with pytest.raises(InputError, match=cause):
        read_query(text, load_text(OFFICE))


def test_a_closed_network(load_text):
    model = load_text(nodes('rate = 1; to = { a = "p", b = "1 - p" }', 'rate = 2; to = "a"', population='"N"'))
    assert model.system.population.is_integer
    assert list(map(spell, model.system.conditions)) == ["1 - p >= 0"]
    special = specialise(model, read_values(model, {"N": 3, "p": 0})).system
    assert (special.population, special.nodes[0].to, special.parameters) == (3, ((1, sp.S.One),), set())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[network]", "needs nodes"),
        (nodes("rate = 1; arrivals = 1; to = { bb = 1 }", "rate = 1"), "line 4.*did you mean `b`"),
        (nodes("rate = 1; arrivals = 1; to = { b = 1 }", "rate = 0"), "line 5: the node `b`.*must be positive"),
        (nodes("rate = 1; arrivals = 1; to = { a = 0.5, b = 0.6 }", "rate = 1"), "11/10, which is more than 1"),
        (nodes("rate = 1; arrivals = 1; to = { a = -0.5 }"), "-1/2 is negative"),
        (nodes("rate = 1; mean = 1; arrivals = 1"), "exactly one of `rate`"),
        (nodes("rate = 1; arrivals = 1; servers = 1.5"), "whole number"),
        (nodes("rate = 1; arivals = 1"), "did you mean `arrivals`"),
        (nodes("rate = 1; population = 1"), r"belongs under \[network\]"),
        (nodes("rate = 1"), "nobody enters"),
        (nodes('rate = 1; arrivals = 1; to = "a"', population=2), "no `arrivals`"),
        (nodes("rate = 1; to = { a = 0.9 }", population=2), "nobody leaves"),
        (nodes('rate = 1; to = "a"', population=0), "population must be"),
        (
            nodes("rate = 1; arrivals = 1; to = { b = 0.5 }", 'rate = 1; to = "c"', 'rate = 1; to = "b"'),
            "`b` or `c` can never leave",
        ),
    ],
)
def test_faults(load_text, text, cause):
    with pytest.raises(QsymError, match=cause):
        load_text(text)


def test_values_are_checked_like_the_file(load_text):
    model = load_text(nodes('rate = 1; arrivals = 1; to = { a = "p" }'))
    with pytest.raises(NoAnswerError, match="never leave"):
        specialise(model, read_values(model, {"p": 1}))
    with pytest.raises(InputError, match="more than 1"):
        specialise(model, read_values(model, {"p": 2}))
