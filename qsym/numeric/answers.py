"""The numbers that answer queries. Every measure is a mean under the steady-state law, or a ratio of two."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import sympy as sp
from flint import arb

from qsym.errors import InputError, LimitError, NoAnswerError, UnsupportedError
from qsym.language.spelling import spell
from qsym.models.chain import Chain
from qsym.models.model import Model
from qsym.models.network import Network
from qsym.models.query import (
    DelayedWait,
    Hit,
    InUnit,
    Least,
    Mean,
    Measure,
    Probability,
    Query,
    StateProbability,
    Tail,
    TimeTo,
    Variance,
)
from qsym.models.queue import Queue
from qsym.models.structure import flows
from qsym.models.structure.explore import is_explicit
from qsym.models.structure.kinds import is_about_passage, is_about_service, is_mg1, unbounded_variables
from qsym.numeric.birth_death import BirthDeathLaw
from qsym.numeric.finite import FiniteLaw
from qsym.numeric.labels import check_labels
from qsym.numeric.law import Law, defined_mean
from qsym.numeric.line import is_birth_death, recurrent_line
from qsym.numeric.real import DIGITS, Real, add, divide, is_zero, multiply, real, sharp, subtract

_LONGEST_LINE_AS_GRAPH = 500

_Route = Callable[[Model, Sequence[Query]], list[sp.Expr]]


def numbers(model: Model, queries: Sequence[Query]) -> list[sp.Expr]:
    """For a model with no parameters left: exact numbers where possible, else Floats good to 30 digits."""
    groups: dict[_Route, list[Query]] = {}
    for query in dict.fromkeys(queries):
        groups.setdefault(_route(model, query), []).append(query)
    found = {q: x for route, asked in groups.items() for q, x in zip(asked, route(model, asked), strict=True)}
    return [found[query] for query in queries]


def _route(model: Model, query: Query) -> _Route:
    system = model.system
    if model.at is not None and not isinstance(system, Chain):
        raise UnsupportedError("answers at a given time need a chain: write out the states and rates as a [chain]")
    if isinstance(query, Least):
        raise UnsupportedError("sizing needs the model with its size left open: use `numeric.sizing.sizing`")
    if isinstance(query, InUnit | DelayedWait):
        return _derived_numbers
    if isinstance(query, Tail):
        from qsym.numeric.waiting_times import tail_numbers

        return tail_numbers
    if is_about_passage(query):
        return chain_numbers
    if is_about_service(query) or (isinstance(system, Queue) and is_mg1(system)):
        from qsym.numeric.service import service_numbers

        return service_numbers
    if isinstance(system, Network):
        from qsym.numeric.network import network_numbers

        return network_numbers
    if isinstance(system, Queue):
        from qsym.numeric.queues import queue_numbers

        return queue_numbers
    return chain_numbers


def _derived_numbers(model: Model, queries: Sequence[Query]) -> list[sp.Expr]:
    """Answers that follow from others, whatever the model is."""
    found = []
    for query in queries:
        if isinstance(query, InUnit):
            found.append(numbers(model, [query.of])[0] * query.unit.per(model.unit or query.unit.unit))
        elif isinstance(query, DelayedWait):
            wait, delayed = numbers(model, [Measure("Wq", query.node), Measure("P_wait", query.node)])
            if delayed == 0:
                raise NoAnswerError("nobody has to wait, so those who do have no mean wait")
            found.append(wait / delayed)
    return [x.evalf(DIGITS) if x.has(sp.Float) else x for x in found]


def chain_numbers(model: Model, queries: Sequence[Query]) -> list[sp.Expr]:
    return sharp(lambda: list(map(_Measures(model).answer, queries)))


def law_at(chain: Chain, time: sp.Expr | None) -> Law:
    if time is None:
        return steady_state(chain)
    if chain.time == "discrete":
        from qsym.numeric.discrete import law_after

        return law_after(chain, time)
    from qsym.numeric.transient.law import transient_law

    return transient_law(chain, time)


def steady_state(chain: Chain) -> Law:
    """In discrete time too: probabilities balance just as rates do."""
    is_long_line = is_birth_death(chain) and chain.spans[0].high - chain.spans[0].low >= _LONGEST_LINE_AS_GRAPH
    if chain.time == "discrete" and (is_long_line or not is_explicit(chain)):
        check_labels(chain)
    if is_long_line:
        try:
            return BirthDeathLaw(recurrent_line(chain))
        except NoAnswerError:
            if not (chain.start and is_explicit(chain)):  # a start decides between several closed classes
                raise
    if is_explicit(chain):
        return FiniteLaw(chain)
    if len(unbounded_variables(chain)) > 1:
        from qsym.numeric.reversible import reversible_law

        return reversible_law(chain)
    from qsym.numeric.renewal import renewal_law
    from qsym.numeric.repeating.law import repeating_law

    return renewal_law(chain) or repeating_law(chain)


class _Measures:
    def __init__(self, model: Model) -> None:
        self.model, self.chain = model, model.chain
        self.mean = cache(self._mean)

    @cached_property
    def law(self) -> Law:
        return law_at(self.chain, self.model.at)

    def answer(self, query: Query) -> Real:
        match query:
            case StateProbability(state):
                if sp.Tuple(*state).has(*self.chain.variables):
                    raise InputError("this is a formula for every state, not a number: name one state, as in P(3)")
                return self.probability(sp.And(*map(sp.Eq, self.chain.variables, state)))
            case Probability(event):
                return self.probability(event)
            case Mean(function):
                return self.mean(function)
            case Variance(function):
                return subtract(self.mean(function**2), multiply(self.mean(function), self.mean(function)))
            case Measure(name):
                return self.measure(name)
        from qsym.numeric.first_step import first_step

        assert isinstance(query, Hit | TimeTo)
        return first_step(self.chain, query)

    def probability(self, event: sp.Basic) -> Real:
        return self.mean(flows.indicator(event))

    def measure(self, name: str) -> Real:
        chain = self.chain
        if self.model.at is not None and name in ("W", "Wq"):
            raise NoAnswerError(f"{name} comes from Little's law, which holds in the steady state and not at one time")
        match name:
            case "P0":
                return self.probability(sp.Eq(flows.customers(chain), 0))
            case "L":
                return self.mean(flows.customers(chain))
            case "Lq":
                return self.mean(flows.waiting(chain))
            case "throughput":
                return self.mean(flows.admitted(chain))
            case "W":
                return self._per_admitted(flows.customers(chain), name)
            case "Wq":
                return self._per_admitted(flows.waiting(chain), name)
            case "P_wait":
                return self._per_admitted(flows.delayed(chain), name)
            case "P_block":
                return self._blocking()
            case "utilisation":
                return self._utilisation()
        raise UnsupportedError(f"there is no way to work out {name} yet")

    def _per_admitted(self, function: sp.Expr, name: str) -> Real:
        throughput = self.measure("throughput")
        if is_zero(throughput):
            raise NoAnswerError(f"{name} has no value, since no customer is admitted in the steady state")
        return divide(self.mean(function), throughput)

    def _blocking(self) -> Real:
        offered = add(refused := self.mean(flows.refused(self.chain)), self.measure("throughput"))
        if is_zero(offered):
            raise NoAnswerError("P_block has no value, since no customer arrives in the steady state")
        if self.model.kendall is None and not is_zero(self.probability(sp.Not(flows.arrivals_are_known(self.chain)))):
            raise UnsupportedError(
                "P_block needs the rate of arrivals in every state, and in some no rule tells whether nobody comes or "
                "everybody is turned away. Write arrivals with no guard, as in `n -> n+1 : lambda`, so that the bound "
                "of the state space refuses them; or ask for the probability of the full states, as in P(n == K)"
            )
        return divide(refused, offered)

    def _utilisation(self) -> Real:
        servers = flows.servers(self.chain)
        if servers == sp.oo or not servers.is_number or servers == 0:
            raise NoAnswerError(
                "utilisation is the busy share of a fixed, finite number of servers, "
                f"and here that number is {spell(servers)}"
            )
        return divide(self.mean(flows.busy(self.chain)), real(servers))

    def _mean(self, function: sp.Expr) -> Real:
        law = self.law  # even for a constant, since there may be no steady state
        if function.is_Rational:
            return real(function)
        mean = defined_mean(law, function)
        if isinstance(mean, arb) and not mean.is_finite():
            raise LimitError(f"qsym cannot bound the mean of {spell(function)}, which may be undefined in some state")
        return mean
