"""Running solvers and commands in fresh processes, so that nothing is cached from one to the next."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from benchmarks.chains import FAMILIES, Chain

ROOT = Path(__file__).parent.parent
COMMAND_LIMIT = 900  # seconds


class Failure(Exception):
    """A wrong answer, or a run that should have finished."""


def require_agreement(who: str, chain: Chain, law: Sequence[Fraction], *, whole: bool) -> None:
    expected = chain.law_at_point()
    if list(law) != (expected if whole else expected[:1]):
        raise Failure(f"{who} has a wrong answer for {chain.title}")


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    megabytes: float
    output: str


@dataclass(frozen=True)
class Bench:
    folder: Path
    limit: float  # of each peer, in seconds of CPU
    repeats: int  # of the runs that a target rests on; the least time counts

    def solve(self, solver: str, family: str, size: int, limit: float) -> dict[str, float] | None:
        """The times of a solver whose answer is right; None if it runs out of time."""
        chain = FAMILIES[family](size)
        command = [sys.executable, "-m", "benchmarks.solvers", solver, family, str(size), str(limit)]
        environment = os.environ | {"TMPDIR": str(self.folder)}  # a solver that is stopped cannot clear up
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
        if done.returncode == -signal.SIGPROF:
            return None
        if done.returncode:
            raise Failure(f"{solver} fails on {chain.title}: {done.stderr[-500:]}")
        found = json.loads(done.stdout.splitlines()[-1])
        is_whole = solver != "steps" and not solver.startswith("Storm")
        require_agreement(solver, chain, list(map(Fraction, found["law"])), whole=is_whole)
        return found["times"]

    def python(self, *arguments: object) -> Cost:
        command = [sys.executable, *map(str, arguments)]
        watched = [sys.executable, "-S", str(ROOT / "benchmarks/stopwatch.py"), str(COMMAND_LIMIT), *command]
        run = json.loads(subprocess.run(watched, cwd=ROOT, capture_output=True, check=True).stdout)
        if run["status"] != 0:
            raise Failure(f"`{' '.join(command[1:])}` fails: {(run['errors'] or run['output'])[-500:]}")
        return Cost(run["wall"], run["cpu"], run["megabytes"], run["output"])

    def qsym(self, *arguments: object) -> Cost:
        return self.python("-m", "qsym", *arguments)
