"""Diagrams of networks and queues: all is labelled, and no label touches anything else."""

import itertools
import random

import pytest
import sympy as sp

from qsym.algebra.atoms import Quantity, variable
from qsym.algebra.span import Span
from qsym.models.chain import Chain, Transition
from qsym.models.network import Network, Node
from qsym.models.reading.load import load
from qsym.proof.derivation import Figure
from qsym.render.diagram import draw, tikz, typst


def random_network(seed, size):
    chance = random.Random(seed)

    def node(i):
        routes = tuple((j, sp.Rational(chance.randint(1, 5), 17)) for j in chance.sample(range(size), 2))
        servers, arrivals = chance.choice([1, 2, 7, sp.oo]), chance.choice([0, sp.Symbol("lambda")]) if i else 1
        return Node(
            chance.choice(["x", "a long name"]), variable(f"n{i}"), sp.S(3), sp.S(servers), sp.S(arrivals), routes
        )

    return Network(tuple(map(node, range(size))))


def texts(subject):
    return sorted(label.latex for label in draw(Figure(subject, ())).labels)


def assert_clear(drawing):
    boxes = [label.box for label in drawing.labels]
    points = [point for curve in (*drawing.shafts, *drawing.wires, *drawing.dashes) for point in curve.points]
    assert all(first.gap(second) > 0 for first, second in itertools.combinations(boxes, 2))
    assert all(box.distance(point) > 0 for box in boxes for point in points)
    assert all(node.shape.gap(box) > 0 for node in drawing.nodes for box in boxes)


@pytest.mark.parametrize("seed", range(12))
def test_a_network_shows_every_route_without_overlap(seed):
    network = random_network(seed, 2 + seed % 3)
    assert_clear(draw(Figure(network, ())))
    assert {str(chance) for node in network.nodes for _, chance in node.to} <= set(texts(network))


@pytest.mark.parametrize(
    ("kendall", "label", "times"), [("M/E3/1", r"3\mu", 3), ("M/H2/1", r"\mu_2", 1), ("M/G/1", "S", 1)]
)
def test_a_queue_shows_its_stages(kendall, label, times):
    queue = load(kendall).system
    assert_clear(draw(Figure(queue, ())))
    assert texts(queue).count(label) == times


def test_a_network_too_wide_for_the_page_is_not_drawn():
    figure = Figure(random_network(0, 20), ())
    assert (tikz(figure), typst(figure)) == (None, None)


def test_rates_with_the_state_as_index_label_a_line():
    n = variable("n")
    rules = (Transition((n,), (n + 1,), Quantity("lambda", [n])), Transition((n,), (n - 1,), Quantity("mu", [n])))
    assert {r"\lambda_0", r"\lambda_1", r"\mu_1", r"\mu_2"} <= set(texts(Chain((Span(n, sp.S.Zero, sp.oo),), rules)))
