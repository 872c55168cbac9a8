"""What a diagram says is true."""

from collections import Counter

import pytest
import sympy as sp
from support.diagram_chains import NAMES, chain, example, line, random_line, tandem

from qsym.models.reading.load import load
from qsym.render.diagram.axis import Detail
from qsym.render.diagram.lattice import excerpt
from qsym.render.diagram.layout import GRID_DETAILS, LINE_DETAILS
from qsym.render.diagram.sketch import UndrawableError

FULL = LINE_DETAILS[0]
LATTICES = [name for name in NAMES if not example(name).names and len(example(name).spans) <= 2]


def plain(expression):
    return str(expression).replace(" ", "")


def states(sketch):
    return " ".join("..." if place.state is None else ",".join(map(plain, place.state)) for place in sketch.places)


def rates(sketch, step):
    moves = sorted(sketch.moves, key=lambda move: move.source)
    return " ".join(plain(move.rate) for move in moves if move.target - move.source == step)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("M/M/1", "0 1 2 ..."),
        ("M/M/2", "0 1 2 3 ..."),
        ("M/M/1/2", "0 1 2"),
        ("M/M/c", "0 1 2 ... c-1 c c+1 ..."),
        ("M/M/c/c", "0 1 2 ... c-1 c"),
        ("M/M/c/K", "0 1 2 ... c-1 c c+1 ... K-1 K"),
        ("M/M/8/30", "0 1 2 ... 7 8 9 ... 29 30"),
        ("batches", "0 1 2 ... r r+1 r+2 ... ..."),
        ("lazy walk", "-K 1-K 2-K ... K-1 K"),
        ("taxis and riders", "... -1 0 1 ..."),
    ],
)
def test_a_line_shows_the_states_where_its_rates_change(name, shown):
    assert states(excerpt(example(name), FULL)) == shown


def test_rates_keep_their_symbols_and_their_factors():
    assert rates(excerpt(example("M/M/c"), FULL), -1) == "mu 2*mu 3*mu mu*(c-1) c*mu c*mu c*mu"
    assert rates(excerpt(example("M/M/1/N/N"), FULL), 1) == "N*lambda lambda*(N-1) lambda*(N-2) 2*lambda lambda"


def test_what_is_left_over_stays_put():
    assert rates(excerpt(example("ruin"), FULL), 0) == "1 1"
    assert rates(excerpt(example("lazy walk"), FULL), 0) == "1-p -p-q+1 -p-q+1 -p-q+1 1-q"


def test_a_reset_from_an_ellipsis_has_the_general_rate():
    sketch = excerpt(example("catastrophes"), FULL)
    assert [plain(move.rate) for move in sketch.moves if move.target == 0] == ["gamma+mu", "2*gamma", "gamma*n"]


def test_a_target_with_cases_is_reached_from_an_ellipsis():
    capped = line("0..inf", "n -> n+1 : lambda", "n -> max(n-r, 0) : mu")
    assert excerpt(capped, FULL).moves == excerpt(example("partial groups"), FULL).moves


def test_a_lone_diagonal_is_a_line():
    rules = ("(a, b) -> (a-1, b+1) : mu1", "(a, b) -> (a+1, b-1) : mu2")
    sketch = excerpt(chain(*rules, state=["a in 0..N", "b in 0..N"], where="a + b == N"), GRID_DETAILS[0])
    assert states(sketch) == "0,N 1,N-1 ... N-1,1 N,0"
    assert {place.cell[1] for place in sketch.places} == {0}


def test_a_triangle_keeps_its_corners():
    sketch = excerpt(example("two classes"), GRID_DETAILS[0])
    assert states(sketch) == "0,0 0,1 ... 0,m-1 0,m 1,0 1,1 ... 1,m-1 ... ... ... m-1,0 m-1,1 m,0"


def test_a_symbolic_count_falls_within_a_numeric_bound():
    assert states(excerpt(load("M/M/c/30").system, FULL)) == "0 1 2 ... c-1 c c+1 ... 29 30"
    assert_true(line("0..40", "n -> n+r : lambda", "n -> n-1 : mu"), FULL, {"r": 9})


def test_a_count_that_no_stand_in_decides_stays_in_the_rate():
    assert rates(excerpt(load("M/M/c/3").system, FULL), -1) == "mu mu*Min(2,c) mu*Min(3,c)"


def test_conditions_order_the_thresholds():
    rules = ("n -> n+1 : lambda if n < a", "n -> n+1 : nu", "n -> n-1 : min(n, b)*mu")
    bare = Detail(3, 1, 1, 0)
    assert states(excerpt(line("0..K", *rules, assume=["b < a"]), bare)) == "0 ... b ... a ... K"
    assert states(excerpt(line("0..K", *rules, assume=["a < b"]), bare)) == "0 ... a ... b ... K"


@pytest.mark.parametrize(
    ("span", "rule"),
    [
        ("0..inf", "n -> n-1 : mu if c > 3"),
        ("0..inf", "n -> n-1 : mu if n*mu > lambda"),
        ("0..12", "n -> n-1 : mu if n < 9*c"),
        ("0..min(K, N)", "n -> n-1 : mu if n < K"),
    ],
)
def test_no_picture_rests_on_a_case_that_it_does_not_show(span, rule):
    with pytest.raises(UndrawableError):
        excerpt(line(span, "n -> n+1 : lambda", rule), FULL)


def true_rates(system, values, horizon):
    """The rates between states, straight from the rules, with every parameter a number."""
    ranges = [range(max(s.low.subs(values), -horizon), min(s.high.subs(values), horizon) + 1) for s in system.spans]
    inside = system.contains(system.variables).subs(values)
    space = {state for state in sp.utilities.iterables.cartes(*ranges) if inside.xreplace(at(system, state))}
    found = Counter()
    for rule in system.transitions:
        guard, rate, target = (x.subs(values) for x in (system.applies(rule), rule.rate, sp.Tuple(*rule.target)))
        for state in space:
            here = at(system, state)
            if guard.xreplace(here) and (there := tuple(map(int, target.xreplace(here)))) in space and there != state:
                found[state, there] += rate.xreplace(here)
    return space, {pair: rate for pair, rate in found.items() if rate}


def at(system, state):
    return dict(zip(system.variables, map(sp.Integer, state), strict=True))


def assert_true(system, detail, counts):
    symbols = sorted(system.parameters, key=str)
    values = {s: counts[s.name] if s.is_integer else sp.Rational(1, sp.prime(i + 3)) for i, s in enumerate(symbols)}
    space, truth = true_rates(system, values, horizon=45 if len(system.spans) == 1 else 9)
    sketch = excerpt(system, detail)
    named = [place.state and tuple(int(entry.subs(values)) for entry in place.state) for place in sketch.places]
    assert set(named) - {None} <= space
    drawn = {(named[m.source], named[m.target], m.rate.subs(values)) for m in sketch.moves}
    seen = {(a if a in named else None, b if b in named else None, rate) for (a, b), rate in truth.items()}
    if system.time == "discrete":
        seen |= {(s, s, 1 - sum(rate for (a, _), rate in truth.items() if a == s)) for s in named if s}
    general = {arrow for arrow in drawn if arrow[2].free_symbols}
    assert drawn - general <= seen
    assert {arrow for arrow in seen if arrow[0] and arrow[2]} <= drawn
    for _, target, rate in general:
        assert any(truth.get((s, target)) == rate.xreplace(at(system, s)) for s in space if s not in named)
    if len(system.spans) == 1:
        assert_hidden_in_the_right_gap(sketch, named, truth, values)


def assert_hidden_in_the_right_gap(sketch, named, truth, values):
    for move in sketch.moves:
        if (rate := move.rate.subs(values)).is_number and move.source != move.target:
            (low, high), (first, last) = between(named, move.source), between(named, move.target)
            assert any(low <= a <= high and first <= b <= last and r == rate for ((a,), (b,)), r in truth.items())


def between(named, place):
    if named[place]:
        return named[place] * 2
    before, after = ([state[0] for state in part if state] for part in (named[:place], named[place:]))
    return max(before, default=-99) + 1, min(after, default=99) - 1


@pytest.mark.parametrize("name", LATTICES)
def test_every_arrow_is_a_move_of_the_chain(name):
    system = example(name)
    detail = FULL if len(system.spans) == 1 else GRID_DETAILS[0]
    assert_true(system, detail, {"r": 7, "c": 9, "m": 7, "K": 19, "N": 23} | ({"K": 7} if "tandem" in name else {}))


def test_a_bound_that_is_a_minimum_holds_in_either_order():
    assert_true(example("M/M/c/K/N"), FULL, {"c": 8, "K": 25, "N": 17})


@pytest.mark.parametrize("seed", range(20))
def test_random_lines_are_true_at_every_level_of_detail(seed):
    assert_true(random_line(seed), LINE_DETAILS[seed % 4], {"c": 11, "K": 26})


def test_a_huge_grid_shows_its_corners():
    assert states(excerpt(tandem(100000, 100000), GRID_DETAILS[0])).endswith("100000,99999 100000,100000")


def test_a_tall_grid_lies_on_its_side():
    system = chain("(a, b) -> (a, b+1) : lambda", "(a, b) -> (1-a, b) : mu", state=["a in 0..1", "b in 0..4"])
    assert max(place.cell for place in excerpt(system, GRID_DETAILS[0]).places) == (4, 1)
