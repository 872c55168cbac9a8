"""Chains of every shape that a diagram takes."""

import json
import random
import tempfile
from functools import cache
from pathlib import Path

from qsym.models.reading.load import load


def chain(*transitions, assume=(), **keys):
    lines = [f"assume = {json.dumps(list(assume))}", "[chain]"]
    lines += [f"{key} = {json.dumps(value)}" for key, value in {**keys, "transitions": transitions}.items()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.toml")
        path.write_text("\n".join(lines), encoding="utf-8")
        return load(str(path)).system


def line(span, *transitions, **keys):
    return chain(*transitions, state=f"n in {span}", **keys)


def complete(size, **keys):
    names = "ABCDE"[:size]
    pairs = [(i, j) for i in range(size) for j in range(size) if i != j]
    return chain(*(f"{names[i]} -> {names[j]} : q{i + 1}{j + 1}" for i, j in pairs), **keys)


def two_classes(bound):
    return chain(
        "(a, b) -> (a+1, b) : lambda1",
        "(a, b) -> (a, b+1) : lambda2",
        "(a, b) -> (a-1, b) : a*mu1",
        "(a, b) -> (a, b-1) : b*mu2",
        state=[f"a in 0..{bound}", f"b in 0..{bound}"],
        where=f"a + b <= {bound}",
    )


def tandem(first, second):
    return chain(
        "(a, b) -> (a+1, b) : lambda",
        "(a, b) -> (a-1, b+1) : mu1",
        "(a, b) -> (a, b-1) : mu2",
        state=[f"a in 0..{first}", f"b in 0..{second}"],
    )


def impatient(servers, room):
    return line(
        f"0..{room}",
        "n -> n+1 : lambda",
        f"n -> n-1 : n*mu if n <= {servers}",
        f"n -> n-1 : {servers}*mu + (n-{servers})*theta if n > {servers}",
    )


def closed_cycle(jobs):
    return chain(
        "(a, b, c) -> (a-1, b, c+1) : mu1",
        "(a, b, c) -> (a+1, b-1, c) : mu2",
        "(a, b, c) -> (a, b+1, c-1) : mu3",
        state=[f"{name} in 0..{jobs}" for name in "abc"],
        where=f"a + b + c == {jobs}",
    )


KENDALL = "M/M/1 M/M/1/1 M/M/1/2 M/M/2 M/M/c M/M/1/K M/M/inf M/M/c/c M/M/c/K M/M/8/30 M/M/1/N/N M/M/c/N/N M/M/c/K/N"

_RECIPES = {text: lambda text=text: load(text).system for text in KENDALL.split()} | {
    "discouraged": lambda: line("0..inf", "n -> n+1 : lambda/(n+1)", "n -> n-1 : mu"),
    "impatient": lambda: impatient("c", "K"),
    "impatient, in numbers": lambda: impatient(2, 8),
    "pure birth": lambda: line("0..inf", "n -> n+1 : lambda"),
    "pairs": lambda: line("0..inf", "n -> n+2 : lambda", "n -> n-1 : mu"),
    "one or two": lambda: line("0..K", "n -> n+1 : alpha", "n -> n+2 : beta", "n -> n-1 : mu"),
    "batches": lambda: line("0..inf", "n -> n+r : lambda", "n -> n-1 : mu"),
    "groups": lambda: line("0..inf", "n -> n+1 : lambda", "n -> n-r : mu"),
    "partial groups": lambda: line("0..inf", "n -> n+1 : lambda", "n -> n-r : mu", "n -> 0 : mu if n < r"),
    "partial admission": lambda: line("0..2", "0 -> 2 : lambda", "1 -> 2 : lambda", "n -> n-1 : mu"),
    "catastrophes": lambda: line("0..inf", "n -> n+1 : lambda", "n -> n-1 : mu", "n -> 0 : n*gamma"),
    "success runs": lambda: line("0..inf", "n -> n+1 : p", "n -> 0 : 1 - p", time="discrete"),
    "ruin": lambda: line("0..N", "n -> n+1 : p if n > 0", "n -> n-1 : 1 - p if n < N", time="discrete"),
    "lazy walk": lambda: line("-K..K", "n -> n+1 : p", "n -> n-1 : q", time="discrete"),
    "taxis and riders": lambda: line("-inf..inf", "n -> n+1 : lambda + max(-n, 0)*theta", "n -> n-1 : mu"),
    "blocking tandem": lambda: tandem(1, 1),
    "tandem": lambda: tandem("inf", "inf"),
    "tandem with a buffer": lambda: tandem("K", 2),
    "two classes": lambda: two_classes("m"),
    "two classes, in numbers": lambda: two_classes(3),
    "unequal servers": lambda: chain(
        "(0, 0) -> (1, 0) : lambda",
        "(n, slow) -> (n+1, 0) : lambda if n >= 1",
        "(1, 0) -> (0, 0) : mu1",
        "(1, 1) -> (0, 0) : mu2",
        "(2, 0) -> (1, 0) : mu2",
        "(2, 0) -> (1, 1) : mu1",
        "(n, slow) -> (n-1, 0) : mu1 + mu2 if n >= 3",
        state=["n in 0..inf", "slow in 0..1"],
        where="slow == 0 or n == 1",
    ),
    "breakdowns": lambda: chain(
        "(up, n) -> (up, n+1) : lambda",
        "(1, n) -> (1, n-1) : mu",
        "(1, n) -> (0, n) : alpha",
        "(0, n) -> (1, n) : beta",
        state=["up in 0..1", "n in 0..inf"],
    ),
    "closed cycle": lambda: closed_cycle(2),
    "operator": lambda: chain("idle -> in_use : lambda", "in_use -> idle : mu"),
    "two boxes": lambda: chain("box1 -> box2 : 0.4", "box2 -> box1 : 0.2", time="discrete"),
    "failure": lambda: chain("both -> one : 2*lambda", "one -> both : mu", "one -> down : lambda"),
    "cycle": lambda: chain("working -> broken : lambda", "broken -> under_repair : nu", "under_repair -> working : mu"),
    "star": lambda: chain(*(f"{a} -> {b} : {r}{i}" for i in range(1, 5) for a, b, r in _spokes(i))),
    "weather": lambda: complete(3, time="discrete"),
    "complete on four": lambda: complete(4),
    "complete on five": lambda: complete(5),
}
NAMES = tuple(_RECIPES)


def _spokes(number):
    return ("up", f"fault{number}", "lambda"), (f"fault{number}", "up", "mu")


@cache
def example(name):
    return _RECIPES[name]()


def random_graph(seed):
    """A connected chain of named states, with names and rates of mixed lengths."""
    chance = random.Random(seed)
    names = chance.sample(["A", "B", "up", "down", "idle", "busy", "repair", "waiting_for_parts"], chance.randint(3, 7))
    arcs = {(names[chance.randrange(i)], name) for i, name in enumerate(names) if i}
    arcs |= {tuple(chance.sample(names, 2)) for _ in range(len(names) + 1)}
    rates = ["lambda", "mu", "2*mu", "alpha + beta", "p*mu1", "(1 - p)*lambda", "3/4"]
    return chain(*(f"{a} -> {b} : {chance.choice(rates)}" for a, b in sorted(arcs)))


def random_line(seed):
    """A birth-death chain with a threshold, and perhaps a longer jump."""
    chance = random.Random(seed)
    high, servers = chance.choice([("inf", "c"), ("K", "c"), ("K", 2), (40, 7), (6, 3), ("inf", 3)])
    births = ["lambda", "lambda/(n+1)", f"lambda if n < {servers}"]
    deaths = ["n*mu", f"min(n, {servers})*mu", f"mu + max(n - {servers}, 0)*theta"]
    extras = [[], ["n -> n+2 : beta"], ["n -> n-2 : nu"], ["n -> 0 : gamma"], ["0 -> 3 : alpha"]]
    rules = [f"n -> n+1 : {chance.choice(births)}", f"n -> n-1 : {chance.choice(deaths)}", *chance.choice(extras)]
    return line(f"0..{high}", *rules)
