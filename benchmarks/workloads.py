"""Inputs for the whole commands, of any size."""

from __future__ import annotations

import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path


def _claims(k: int) -> Iterator[str]:
    yield rf"(\lambda + \mu) P_{{{k}}} = \lambda P_{{{k - 1}}} + \mu P_{{{k + 1}}}"
    yield rf"P_{{{k}}} = \rho^{{{k}}} P_0"
    yield rf"P_{{{k + 1}}} = (1 - \rho) \rho^{{{k + 1}}}"
    yield rf"\sum_{{n={k}}}^{{\infty}} \rho^n = \frac{{\rho^{{{k}}}}}{{1 - \rho}}"
    yield rf"P(n \geq {k}) = \rho^{{{k}}}"
    yield rf"L - L_q + {k} = \rho + {k}"


def page(path: Path, claims: int, first: int = 1) -> Path:
    """True claims about M/M/1, no two alike: balance, recursion, series, tails and means."""
    lines = itertools.islice((claim for k in itertools.count(first) for claim in _claims(k)), claims)
    opening = "% qsym: model M/M/1\nLet $\\rho = \\lambda / \\mu$.\n"
    path.write_text(opening + "".join(f"\\[ {line} \\]\n" for line in lines))
    return path


def pages(folder: Path, files: int) -> Path:
    folder = Path(tempfile.mkdtemp(dir=folder))
    for number in range(files):
        page(folder / f"{number}.tex", 6, first=number + 1)
    return folder


def course(folder: Path, files: int) -> Path:
    folder = Path(tempfile.mkdtemp(dir=folder))
    for number in range(files):
        rules = [f"n -> n+1 : {number + 1}*lambda", "n -> n-1 : mu"]
        (folder / f"{number}.toml").write_text(f"[chain]\nstate = 'n in 0..K'\ntransitions = {rules!r}\n")
    return folder


def lattice(folder: Path, states: int, nodes: int) -> Path:
    """Queues in tandem with blocking, which have no product form."""
    counts = "ijk"[:nodes]

    def state(leaves: int, joins: int) -> str:
        entries = (x + "-1" * (node == leaves) + "+1" * (node == joins) for node, x in enumerate(counts))
        return f"({', '.join(entries)})"

    rules = [f"{state(-1, -1)} -> {state(k - 1, k)} : {rate}" for k, rate in enumerate((10, 11, 12, 13)[: nodes + 1])]
    spans = [f"{x} in 0..{round(states ** (1 / nodes)) - 1}" for x in counts]
    path = folder / "lattice.toml"
    path.write_text(f"[chain]\nstate = {spans!r}\ntransitions = {rules!r}\n")
    return path


def scattered(folder: Path, states: int) -> Path:
    """Jumps all over the state space, so that no order of elimination keeps the equations sparse."""
    far = f"7*i + 3 - {states}*floor((7*i + 3)/{states})"
    rules = ["i -> i+1 : 1", f"i -> {far} : 2", "i -> floor(i/3) : 1 + i/1000"]
    path = folder / "scattered.toml"
    path.write_text(f"[chain]\nstate = 'i in 0..{states - 1}'\ntransitions = {rules!r}\n")
    return path


def listed(folder: Path, states: int) -> Path:
    """Named states, with a rule for each arc, as a program would write them."""
    arcs = ((i, j % states, rate) for i in range(states) for j, rate in ((i + 1, 2), (i - 1, 3), (i + 2, 1 + i % 2)))
    rules = "".join(f'  "s{i} -> s{j} : {rate}",\n' for i, j, rate in arcs)
    path = folder / "listed.toml"
    path.write_text(f"[chain]\ntransitions = [\n{rules}]\n")
    return path
