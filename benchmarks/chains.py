"""The chains of the benchmarks. Each is stated twice: as a plain [chain] for qsym, and arc by arc for the peers."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from flint import fmpq, fmpq_mat

State = tuple[int, ...]
Move = tuple[State, int, str]  # the target, and the rate as a number times a symbol


@dataclass(frozen=True)
class Chain:
    title: str
    spans: list[str]
    where: str | None
    transitions: list[str]
    states: list[State]
    moves: Callable[..., Iterable[Move]]

    def save(self, folder: Path) -> Path:
        path = folder / "chain.toml"
        where = f"where = {self.where!r}\n" if self.where else ""
        path.write_text(f"[chain]\nstate = {self.spans!r}\n{where}transitions = {self.transitions!r}\n")
        return path

    def arcs(self) -> list[tuple[int, int, int, str]]:
        """Source, target, and the rate. Symbols are spelt as SymPy spells them."""
        place = {state: i for i, state in enumerate(self.states)}
        return [
            (i, place[target], times, name.replace("lambda", "lamda"))
            for state, i in place.items()
            for target, times, name in self.moves(*state)
            if target in place
        ]

    def point(self) -> dict[str, Fraction]:
        """The values at which answers are compared, exactly."""
        names = sorted({name for *_, name in self.arcs()})
        return {name: Fraction(101 + 37 * k * k, 53 + 16 * k) for k, name in enumerate(names)}

    def law_at_point(self) -> list[Fraction]:
        """By a dense solution of the balance equations, which shares nothing with any of the contestants."""
        count, point = len(self.states), self.point()
        equations = fmpq_mat(count, count)
        for i, j, times, name in self.arcs():
            rate = times * fmpq(*point[name].as_integer_ratio())
            equations[j, i] += rate
            equations[i, i] -= rate
        for i in range(count):
            equations[0, i] = 1
        law = equations.solve(fmpq_mat(count, 1, [1] + [0] * (count - 1)))
        return [Fraction(int(chance.p), int(chance.q)) for chance in law.entries()]


def _box(*tops: int) -> list[State]:
    return list(itertools.product(*(range(top + 1) for top in tops)))


def line(room: int) -> Chain:
    rules = ["n -> n+1 : lambda", "n -> n-1 : mu"]

    def moves(n: int) -> list[Move]:
        return [((n + 1,), 1, "lambda"), ((n - 1,), 1, "mu")]

    return Chain(f"M/M/1/{room}", [f"n in 0..{room}"], None, rules, _box(room), moves)


def tandem(room: int) -> Chain:
    rules = ["(i, j) -> (i+1, j) : lambda", "(i, j) -> (i-1, j+1) : mu1", "(i, j) -> (i, j-1) : mu2"]

    def moves(i: int, j: int) -> list[Move]:
        return [((i + 1, j), 1, "lambda"), ((i - 1, j + 1), 1, "mu1"), ((i, j - 1), 1, "mu2")]

    return Chain(f"tandem, room {room}", [f"{x} in 0..{room}" for x in "ij"], None, rules, _box(room, room), moves)


def ring(jobs: int) -> Chain:
    rules = ["(i, j, k) -> (i-1, j+1, k) : mu1", "(i, j, k) -> (i, j-1, k+1) : mu2", "(i, j, k) -> (i+1, j, k-1) : mu3"]

    def moves(i: int, j: int, k: int) -> list[Move]:
        return [((i - 1, j + 1, k), 1, "mu1"), ((i, j - 1, k + 1), 1, "mu2"), ((i + 1, j, k - 1), 1, "mu3")]

    states = [(i, j, jobs - i - j) for i, j in _box(jobs, jobs) if i + j <= jobs]
    spans = [f"{x} in 0..{jobs}" for x in "ijk"]
    return Chain(f"ring of 3 nodes, {jobs} jobs", spans, f"i + j + k == {jobs}", rules, states, moves)


def loss(circuits: int) -> Chain:
    rules = ["(i, j) -> (i+1, j) : lambda1", "(i, j) -> (i, j+1) : lambda2"]
    rules += ["(i, j) -> (i-1, j) : i*mu1", "(i, j) -> (i, j-1) : j*mu2"]

    def moves(i: int, j: int) -> list[Move]:
        arrivals = [((i + 1, j), 1, "lambda1"), ((i, j + 1), 1, "lambda2")]
        return [*arrivals, ((i - 1, j), i, "mu1"), ((i, j - 1), j, "mu2")]

    states = [state for state in _box(circuits, circuits) if sum(state) <= circuits]
    spans = [f"{x} in 0..{circuits}" for x in "ij"]
    return Chain(f"two-class loss, {circuits} circuits", spans, f"i + j <= {circuits}", rules, states, moves)


def complete(count: int) -> Chain:
    rules = [f"{i} -> {j} : q{i}{j}" for i, j in itertools.permutations(range(count), 2)]

    def moves(i: int) -> list[Move]:
        return [((j,), 1, f"q{i}{j}") for j in range(count) if j != i]

    return Chain(f"complete graph of {count} states", [f"n in 0..{count - 1}"], None, rules, _box(count - 1), moves)


def phases(room: int) -> Chain:
    rules = ["(n, k) -> (n+1, k) : lambda", "(n, 0) -> (n, 1) : 2*mu", "(n, 1) -> (n-1, 0) : 2*mu"]

    def moves(n: int, k: int) -> list[Move]:
        return [((n + 1, k), 1, "lambda"), ((n - k, 1 - k), 2, "mu")]

    states = [(n, k) for n, k in _box(room, 1) if k <= n]
    return Chain(f"M/E2/1/{room} by phases", [f"n in 0..{room}", "k in 0..1"], "k <= n", rules, states, moves)


FAMILIES = {family.__name__: family for family in (line, tandem, ring, loss, complete, phases)}
