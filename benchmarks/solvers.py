"""One solver on one chain, in a process of its own: `python -m benchmarks.solvers SOLVER FAMILY SIZE LIMIT`.

The last line of output holds the CPU times, and the probabilities at the chain's point. Imports are not timed, and
each solver first warms up on a chain of two states.
"""

from __future__ import annotations

import json
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path

import sympy as sp

from benchmarks.chains import FAMILIES, Chain, line


@dataclass
class Clock:
    limit: float = 0  # seconds of CPU for solving, after which the process is ended; 0 for no limit
    times: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def timed(self, name: str) -> Iterator[None]:
        start = time.thread_time()  # under a limit, the clock of the whole process only moves in ticks
        yield
        self.times[name] = time.thread_time() - start

    @contextmanager
    def solving(self) -> Iterator[None]:
        signal.setitimer(signal.ITIMER_PROF, self.limit)
        with self.timed("solve"):
            yield
        signal.setitimer(signal.ITIMER_PROF, 0)


def _at_point(formulas: list[sp.Expr], chain: Chain) -> list[str]:
    point = {name: sp.Rational(value) for name, value in chain.point().items()}
    return [str(x.xreplace({symbol: point[symbol.name] for symbol in x.free_symbols})) for x in formulas]


def _generator(chain: Chain) -> sp.Matrix:
    matrix = sp.zeros(len(chain.states))
    for i, j, times, name in chain.arcs():
        matrix[i, j] += times * sp.Symbol(name)
        matrix[i, i] -= times * sp.Symbol(name)
    return matrix


def qsym_law(chain: Chain, folder: Path, clock: Clock) -> list[str]:
    """From the file to the whole law, checked and in lowest terms."""
    from qsym import load, stationary_law

    path = chain.save(folder)
    with clock.solving():
        with clock.timed("read"):
            model = load(path)
        law = stationary_law(model)
    with clock.timed("convert"):
        formulas = [law[state] for state in chain.states]
    return _at_point(formulas, chain)


def qsym_steps(chain: Chain, folder: Path, clock: Clock) -> list[str]:
    """One probability as the end of a derivation, with every step through the verifier."""
    from qsym import formula

    path = chain.save(folder)
    with clock.solving():
        found = formula(path, first_probability(chain))
    return _at_point([found.expression], chain)


def first_probability(chain: Chain) -> str:
    return f"P({', '.join(map(str, chain.states[0]))})"


def markov_chain(chain: Chain, folder: Path, clock: Clock) -> list[str]:
    from sympy.stats import ContinuousMarkovChain

    generator = _generator(chain)
    with clock.solving():
        law = ContinuousMarkovChain("X", list(range(len(chain.states))), generator).limiting_distribution()
    return _at_point(list(law), chain)


def nullspace(chain: Chain, folder: Path, clock: Clock) -> list[str]:
    from sympy.polys.matrices import DomainMatrix

    matrix = DomainMatrix.from_Matrix(_generator(chain).T)
    with clock.solving():
        (weights,) = matrix.nullspace().to_list()
        total = sum(weights)
        law = [weight.cancel(total) for weight in weights]
    return _at_point([above.as_expr() / below.as_expr() for above, below in law], chain)


def storm(chain: Chain, folder: Path, clock: Clock, *, elimination: bool) -> list[str]:
    """Storm's query gives the probability of the first state alone."""
    import stormpy

    path = folder / "chain.prism"
    path.write_text(_prism(chain))
    with clock.solving():
        program = stormpy.parse_prism_program(str(path))
        query = stormpy.parse_property("S=? [s=0]", program)
        model = stormpy.build_model[stormpy.RationalFunction](program, [query])
        options = {}
        if elimination:
            options["environment"] = environment = stormpy.Environment()
            environment.solver().set_linear_equation_solver_type(stormpy.environments.EquationSolverType.ELIMINATION)
        result = stormpy.model_checking(model, query, only_initial_states=True, **options)
        chance = result.get_value(model.initial_states[0])
    point = {name: stormpy.RationalFunctionCoefficient(str(value)) for name, value in chain.point().items()}
    return [str(chance.evaluate({variable: point[variable.name] for variable in chance.gather_variables()}))]


def _prism(chain: Chain) -> str:
    constants = [f"const double {name};" for name in chain.point()]
    commands = [f"<> s={i} -> {times}*{name} : (s'={j});" for i, j, times, name in chain.arcs()]
    module = ["module chain", f"s : [0..{len(chain.states) - 1}] init 0;", *commands, "endmodule"]
    return "\n".join(["ctmc", *constants, *module, ""])


SOLVERS: dict[str, Callable[[Chain, Path, Clock], list[str]]] = {
    "qsym": qsym_law,
    "steps": qsym_steps,
    "ContinuousMarkovChain": markov_chain,
    "nullspace": nullspace,
    "Storm": partial(storm, elimination=False),
    "Storm by elimination": partial(storm, elimination=True),
}


def main(solver: str, family: str, size: str, limit: str) -> None:
    sys.set_int_max_str_digits(0)
    clock = Clock(float(limit))
    with tempfile.TemporaryDirectory() as folder:
        SOLVERS[solver](line(1), Path(folder), Clock())
        law = SOLVERS[solver](FAMILIES[family](int(size)), Path(folder), clock)
    print(json.dumps({"times": clock.times, "law": [str(Fraction(chance)) for chance in law]}))


if __name__ == "__main__":
    main(*sys.argv[1:])
