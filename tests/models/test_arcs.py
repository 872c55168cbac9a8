"""Matrices and graphs from Python."""

from fractions import Fraction

import networkx as nx
import pytest
import sympy as sp

from qsym.algebra.atoms import parameter
from qsym.errors import InputError
from qsym.models.reading.load import load
from qsym.models.structure.explore import explore

lam, mu, p = map(parameter, ["lambda", "mu", "p"])


def test_generator_gets_parameters_for_symbols():
    a, n = sp.symbols("lamda n")
    chain = load(sp.Matrix([[-a, a], [n, -n]])).system
    assert chain.time == "continuous" and chain.variables[0].name == "k"
    assert explore(chain).arcs == ({1: lam}, {0: parameter("n")})


def test_probabilities():
    q = sp.Symbol("p")
    chain = load(sp.Matrix([[1 - q, q], [0.1, 0.9]])).system
    assert chain.time == "discrete" and chain.conditions == (1 - p >= 0,)
    assert explore(chain).arcs == ({1: p}, {0: sp.Rational(1, 10)})


def test_rounded_floats_add_up():
    assert explore(load(sp.ones(6, 6) * (1 / 6)).system).arcs[0][1] == sp.Rational(1, 6)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([[1, 0]], "square"),
        ([[-1, 1], [2, -1]], "row 1 sums to 1"),
        ([[0.75, 0.5], [0.25, 0.5]], "transposed"),
        ([[1, -1], [2, -2]], "row 0, column 1.*negative"),
    ],
)
def test_faulty_matrices(rows, cause):
    with pytest.raises(InputError, match=cause):
        load(sp.Matrix(rows))


def test_a_rule_for_each_arc_of_a_thousand_states():
    entries = {(i, (i + step) % 1000): rate for i in range(1000) for step, rate in ((0, -3), (1, 1), (7, 2))}
    assert explore(load(sp.SparseMatrix(1000, 1000, entries)).system).arcs[999] == {0: 1, 6: 2}


def test_parallel_edges_add_up():
    graph = nx.MultiDiGraph()
    graph.add_edge("up", "in repair", rate="λ", weight=7)
    graph.add_edge("up", "in repair", weight=0.5)
    graph.add_edge("in repair", "up", rate=sp.Symbol("mu"))
    chain = load(graph).system
    assert chain.names == ("up", "in repair")
    assert explore(chain).arcs == ({1: lam + sp.Rational(1, 2)}, {0: mu})


def test_undirected_graph_of_numbers():
    graph = nx.Graph([(5, 2, {"weight": Fraction(1, 3)})])
    explored = explore(load(graph).system)
    assert explored.states == ((2,), (5,))
    assert explored.arcs == ({1: sp.Rational(1, 3)}, {0: sp.Rational(1, 3)})


def test_an_edge_needs_a_rate():
    with pytest.raises(InputError, match="edge a -> b has no attribute"):
        load(nx.DiGraph([("a", "b")]))


def test_other_things_are_no_models():
    with pytest.raises(InputError, match="not int"):
        load(3)
