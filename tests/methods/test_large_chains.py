"""Chains too large to solve by hand: packed polynomials, product forms, the whole law, and the sparse solver."""

import itertools
import pickle
import random

import pytest
import sympy as sp
from flint import arb, ctx, fmpq
from support.closed_forms import assert_agrees, chain_file

import qsym
from qsym.algebra import bareiss, kernel
from qsym.algebra.atoms import Quantity, parameter
from qsym.algebra.packed import Packed, Terms
from qsym.algebra.polynomials import Polynomials
from qsym.api import laws
from qsym.numeric import sparse
from qsym.proof.step import Statement
from qsym.proof.verifier import judge

x, y = parameter("x"), parameter("y")
TANDEM = ["(a, b) -> (a+1, b) : x", "(a, b) -> (a-1, b+1) : y", "(a, b) -> (a, b-1) : z"]
CENTRAL_SERVER = [
    "(a, b, c) -> (a-1, b+1, c) : p*x",
    "(a, b, c) -> (a-1, b, c+1) : (1 - p)*x",
    "(a, b, c) -> (a, b-1, c+1) : min(b, 2)*y",
    "(a, b, c) -> (a+1, b, c-1) : c*z",
]


def packed(polynomial):
    ring = Polynomials([polynomial])
    return Packed(Terms(ring.ratio(polynomial)[0]), *ring.generators)


def closed_network(folder, jobs, rules=CENTRAL_SERVER):
    return chain_file(folder, [f"{node} in 0..{jobs}" for node in "abc"], rules, f"where = 'a + b + c == {jobs}'")


def test_the_verifier_reads_packed_polynomials():
    w = Quantity("w")
    premise = Statement(w, packed((x + 2 * y) ** 3))
    assert judge(Statement(w * y, y * (x + 2 * y) ** 3), [premise]).outcome == "proved"
    assert judge(Statement(w * y, y * (2 * x + y) ** 3), [premise]).outcome == "refuted"


def test_a_packed_polynomial_takes_values_and_travels():
    cube = packed((x + 2 * y) ** 3)
    assert (cube.subs({x: 1, y: 2}), cube.xreplace({y: x}), cube.free_symbols) == (125, 27 * x**3, {x, y})
    assert pickle.loads(pickle.dumps(cube)) == cube != packed((2 * x + y) ** 3)


def test_a_wrong_weight_stops_the_derivation_and_the_law(tmp_path, monkeypatch):
    def spoilt(arcs, points):
        weights = kernel.null_weights(arcs, points)
        weights.polynomials[-1] *= 2
        return weights

    monkeypatch.setattr("qsym.methods.finite.law.null_weights", spoilt)
    monkeypatch.setattr(laws, "null_weights", spoilt)
    model = chain_file(tmp_path, ["a in 0..3", "b in 0..3"], TANDEM)
    with pytest.raises(qsym.VerificationError):
        qsym.formula(model, "P(0, 0)")
    with pytest.raises(qsym.VerificationError):
        laws.stationary_law(model)


def test_formulas_for_a_network_written_as_a_chain(tmp_path):
    assert_agrees(closed_network(tmp_path, 5), ["P(5, 0, 0)", "E[b]"], ["x=3 y=1/2 z=2 p=1/3"])


def test_a_product_form_needs_no_large_elimination(tmp_path, monkeypatch):
    monkeypatch.setattr(bareiss, "MOST_EXACT_OPERATIONS", 10)
    law = laws.stationary_law(closed_network(tmp_path, 9))
    p, x, y = sp.symbols("p x y")
    assert sp.cancel(law[6, 3, 0] / law[9, 0, 0]) == (p * x / y) ** 3 / 4
    assert law.conditions


def test_a_chain_that_only_looks_like_a_network(tmp_path):
    rules = [*CENTRAL_SERVER[:3], "(a, b, c) -> (a+1, b, c-1) : (c + b)*z"]
    assert_agrees(closed_network(tmp_path, 4, rules), ["P(4, 0, 0)"], ["x=3 y=1/2 z=2 p=1/3"])


def test_the_whole_law_is_in_lowest_terms(tmp_path):
    rules = ["a -> a+1 : x", "a -> 0 : y"]
    law = laws.stationary_law(chain_file(tmp_path, "a in 0..3", rules))
    x, y = sp.symbols("x y")
    assert dict(law) == {(k,): x**k * (y if k < 3 else 1) / sp.expand((x + y) ** min(k + 1, 3)) for k in range(4)}


def test_the_whole_law_with_names_and_a_transient_state(tmp_path):
    law = laws.stationary_law(
        chain_file(tmp_path, None, ["new -> up : 1", "up -> down : 2", "down -> up : r"]), {"r": 3}
    )
    assert [law[name] for name in ("new", "up", "down")] == [0, sp.Rational(3, 5), sp.Rational(2, 5)]


def scattered(count, seed):
    chance = random.Random(seed)
    targets = ({(i + 1) % count, *chance.sample(range(count), 2)} - {i} for i in range(count))
    return [{j: fmpq(chance.randint(1, 1000), 7) for j in row} for row in targets]


def lattice(room, speed):
    states = {state: i for i, state in enumerate(itertools.product(range(room + 1), repeat=2))}
    moves = ({(a + 1, b): 1, (a - 1, b + 1): speed, (a, b - 1): 2 * speed} for a, b in states)
    return [{states[to]: fmpq(rate) for to, rate in row.items() if to in states} for row in moves]


@pytest.mark.parametrize(
    ("arcs", "narrow"),
    [(scattered(150, 1), 1000), (scattered(150, 2), 0), (lattice(11, 2), 0), (lattice(11, 10**40), 1000)],
    ids=["factorised", "iterated", "iterated lattice", "weights below the range of a float"],
)
def test_sparse_weights_enclose_the_exact_ones(arcs, narrow, monkeypatch):
    monkeypatch.setattr(sparse, "NARROW", narrow)
    exact = kernel.integer_null_vector(arcs)
    with ctx.workprec(384):
        weights = sparse.sparse_weights(arcs)
        shares = [weight / weights[0] for weight in weights]
    with ctx.workprec(2000):
        assert all(share.contains(arb(fmpq(w, exact[0]))) for share, w in zip(shares, exact, strict=True))
    assert min(share.rel_accuracy_bits() for share in shares) > 110


def test_a_solver_that_errs_is_not_believed(monkeypatch):
    def careless(jumps):
        system, solve, is_relative = factorised(jumps)
        return system, lambda right: solve(right)[::-1].copy(), is_relative

    factorised = sparse._factorised
    monkeypatch.setattr(sparse, "_factorised", careless)
    monkeypatch.setattr(sparse, "_iterated", careless)
    with ctx.workprec(384), pytest.raises(qsym.LimitError, match="sure answer"):
        sparse.sparse_weights(scattered(50, 3))


def test_eval_of_a_large_chain_is_sure_but_not_exact(tmp_path):
    # Two cycles that turn independently, so that the law is known although nothing tells qsym of it.
    rules = ["(a, b) -> (a+1, b) : a+1", "(79, b) -> (0, b) : 80", "(a, b) -> (a, b+1) : 2", "(a, 79) -> (a, 0) : 2"]
    rules += ["(a, b) -> (a, b+7) : 1", "(a, b) -> (a, b-73) : 1"]
    (number,) = qsym.evaluate(chain_file(tmp_path, ["a in 0..79", "b in 0..79"], rules), "P(0, 5)")
    assert number.exact is None
    assert abs(sp.Rational(str(number.decimal)) * 80 * sp.harmonic(80) - 1) < 1e-29
