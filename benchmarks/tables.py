"""The four tables. Each yields its header, and then its rows as they are measured."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from fractions import Fraction
from importlib.util import find_spec

import sympy as sp

from benchmarks import workloads
from benchmarks.chains import FAMILIES, ring
from benchmarks.running import ROOT, Bench, Cost, Failure, require_agreement
from benchmarks.solvers import first_probability

Table = Iterator[list[str]]

# The family, its size, its size with --quick, and the target.
LAWS = [
    ("line", 200, 10, 30),
    ("tandem", 4, 1, 100),
    ("ring", 5, 2, 30),
    ("loss", 6, 2, 100),
    ("complete", 5, 3, 30),
    ("phases", 50, 4, 100),
]
FORMULAS = [("ring", 20, 4, 0.2), ("loss", 20, 4, 0.2), ("tandem", 6, 3, 0.75)]
SYMPY = ("nullspace", "ContinuousMarkovChain")
STORM = ("Storm by elimination", "Storm")
YARDSTICK_LIMITS = 3  # the one run that others are measured by may take so many times the limit of a peer


def _seconds(time: float) -> str:
    return f"{time * 1000:.{int(time < 0.01)}f} ms" if time < 1 else f"{time:.1f} s"


def _against(target: str, is_met: bool, quick: bool) -> str:
    return "" if quick else target if is_met else f"{target}, missed"


def _solving(bench: Bench, solvers: tuple[str, ...], family: str, size: int, limit: float) -> tuple[float, str]:
    """The time of the quickest, or the limit if none finishes; and its name. None gets longer than the best so far."""
    best = limit, solvers[0]
    for solver in solvers:
        if run := bench.solve(solver, family, size, best[0]):
            best = min(best, (run["solve"], solver))
    return best


def _own(bench: Bench, solver: str, family: str, size: int) -> dict[str, float]:
    if run := bench.solve(solver, family, size, bench.limit):
        return run
    raise Failure(f"qsym runs out of time on {FAMILIES[family](size).title}")


def laws(bench: Bench, quick: bool) -> Table:
    """The whole stationary law (CPU time)"""
    peers = [(solver,) for solver in SYMPY] + [STORM] * bool(find_spec("stormpy"))
    ours = ["qsym", "of it reading", "faster", "target", "to SymPy", "with steps"]
    yield ["model", "states", *(names[-1] for names in peers), *ours]
    for family, usual, small, target in LAWS:
        size = small if quick else usual
        chain, steps = FAMILIES[family](size), _own(bench, "steps", family, size)
        best = [_solving(bench, solvers, family, size, bench.limit) for solvers in peers]
        runs = [_own(bench, "qsym", family, size)]
        # The speed of a machine drifts, so qsym and its closest rival take turns, and each counts with its best.
        rival = best.index(min(best))
        for _ in range(bench.repeats - 1):
            if best[rival][0] < bench.limit:
                best[rival] = _solving(bench, (best[rival][1],), family, size, best[rival][0])
            runs.append(_own(bench, "qsym", family, size))
        times, own = [time for time, _ in best], min(runs, key=lambda run: run["solve"])
        ratio = min(times) / own["solve"]
        yield [
            *(chain.title, str(len(chain.states))),
            *(_seconds(time) if time < bench.limit else f"over {bench.limit:g} s" for time in times),
            *map(_seconds, (own["solve"], own["read"])),
            f"{'over ' * (min(times) >= bench.limit)}{ratio:,.{int(ratio < 10)}f}×",
            _against(f"{target}×", ratio >= target, quick),
            *map(_seconds, (own["convert"], steps["solve"])),
        ]


def formulas(bench: Bench, quick: bool) -> Table:
    """`qsym formula` for one probability, as a share of SymPy's time for the tandem with room 4 (CPU time)"""
    patience = YARDSTICK_LIMITS * bench.limit
    room = 1 if quick else 4
    yardstick, rival = _solving(bench, SYMPY, "tandem", room, patience)
    chains = [FAMILIES[family](small if quick else usual) for family, usual, small, _ in FORMULAS]
    costs: list[list[Cost]] = [[] for _ in chains]
    for turn in range(bench.repeats):
        if turn and yardstick < patience:
            yardstick, _ = _solving(bench, (rival,), "tandem", room, yardstick)
        for chain, runs in zip(chains, costs, strict=True):
            runs.append(bench.qsym("formula", chain.save(bench.folder), first_probability(chain)))
    share_of = f"share of {'over ' * (yardstick >= patience)}{_seconds(yardstick)}"
    yield ["model", "states", "time", "memory", share_of, "target"]
    for chain, runs, (*_, target) in zip(chains, costs, FORMULAS, strict=True):
        cost = min(runs, key=lambda run: run.cpu)
        text = bench.qsym("formula", chain.save(bench.folder), first_probability(chain), "--format", "sympy").output
        value = sp.sympify(text, {name: sp.Rational(value) for name, value in chain.point().items()})
        require_agreement("qsym formula", chain, [Fraction(value.p, value.q)], whole=False)
        share = cost.cpu / yardstick
        yield [
            *(chain.title, str(len(chain.states)), _seconds(cost.cpu), f"{cost.megabytes:.0f} MB", f"{share:.2f}"),
            _against(str(target), share <= target, quick),
        ]


def commands(bench: Bench, quick: bool) -> Table:
    """Whole commands, in multiples of `python -c "import sympy"` (elapsed time)"""
    folder = bench.folder
    yield ["command", "time", "CPU time", "memory", "multiple", "target"]
    centre = ("--set", "c=100000", "--set", "lambda=99700", "--set", "mu=1")
    course = workloads.course(folder, 2) if quick else ROOT / "derivations"
    for title, arguments, target in [
        ("`qsym --help`", ["--help"], 0.5),
        ("`qsym formula M/M/1 L`", ["formula", "M/M/1", "L"], 2.5),
        ("`qsym derive M/M/c/K -o a.tex`", ["derive", "M/M/c/K", "-o", folder / "a.tex"], 6),
        ("`qsym eval M/M/c P_wait`, 100,000 servers", ["eval", "M/M/c", "P_wait", *centre], 5),
        ("`qsym check`, 30 claims", ["check", "--strict", workloads.page(folder / "page.tex", 30)], 6),
        ("`qsym build --no-pdf`, the whole course", ["build", course, "--no-pdf", "-o", folder / "output"], 100),
    ]:
        turns = range(1 if arguments[0] == "build" else bench.repeats)
        runs = [(bench.python("-c", "import sympy").wall, bench.qsym(*arguments)) for _ in turns]
        unit, cost = min(unit for unit, _ in runs), min((cost for _, cost in runs), key=lambda cost: cost.wall)
        yield [
            *(title, _seconds(cost.wall), _seconds(cost.cpu), f"{cost.megabytes:.0f} MB", f"{cost.wall / unit:.1f}"),
            _against(str(target), cost.wall / unit <= target and cost.megabytes < 500, quick),
        ]


def growth(bench: Bench, quick: bool) -> Table:
    """Ten times the usual size (CPU time)"""
    folder = bench.folder

    def evaluated(path: object, query: str = "E[i]") -> Cost:
        cost = bench.qsym("eval", path, query, "--json")
        if not json.loads(cost.output)["results"][0]["value"] > 0:
            raise Failure(f"qsym eval has a wrong answer for {path}")
        return cost

    def derived(states: int) -> Cost:
        chain = ring(round((2 * states) ** 0.5 - 1.5))
        return bench.qsym("formula", chain.save(folder), first_probability(chain))

    def checked(path: object) -> Cost:
        return bench.qsym("check", "--strict", path)

    def built(files: int) -> Cost:
        source = workloads.course(folder, files)
        return bench.qsym("build", source, "--no-pdf", "-o", source / "output")

    jobs: list[tuple[str, int, Callable[[int], Cost]]] = [
        ("`eval`, states of two queues in tandem", 10_000, lambda n: evaluated(workloads.lattice(folder, n, 2))),
        ("`eval`, states of three queues in tandem", 10_000, lambda n: evaluated(workloads.lattice(folder, n, 3))),
        ("`eval`, states with scattered jumps", 10_000, lambda n: evaluated(workloads.scattered(folder, n))),
        ("`eval`, states listed arc by arc", 500, lambda n: evaluated(workloads.listed(folder, n), "P(s0)")),
        ("`formula`, states of a ring", 230, derived),
        ("`check`, claims in one file", 30, lambda n: checked(workloads.page(folder / "page.tex", n))),
        ("`check`, files of 6 claims", 10, lambda n: checked(workloads.pages(folder, n))),
        ("`build`, model files", 6, built),
    ]
    yield ["job", "size", "time", "memory", "time at 10×", "memory at 10×", "growth of time", "of memory"]
    for title, usual, run in jobs:
        size = max(1, round(usual**0.5 / 3)) if quick else usual
        before, after = run(size), run(10 * size)
        yield [
            *(title, f"{size:,}"),
            *(entry for cost in (before, after) for entry in (_seconds(cost.cpu), f"{cost.megabytes:.0f} MB")),
            *(f"{after.cpu / before.cpu:.1f}×", f"{after.megabytes / before.megabytes:.1f}×"),
        ]


TABLES = {table.__name__: table for table in (laws, formulas, commands, growth)}
