"""The numbers of a queue with stages, phases, batches or groups. Every query is about customers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from qsym.errors import InputError, LimitError, NoAnswerError, UnsupportedError
from qsym.models.chain import Chain
from qsym.models.laws import Erlang, Indexed, Listed
from qsym.models.model import Model
from qsym.models.query import Mean, Measure, Probability, Query, StateProbability, Variance
from qsym.models.queue import Queue
from qsym.models.structure import flows, stages
from qsym.numeric.batches import Geometric, cut_short, geometric, loading
from qsym.numeric.real import DIGITS

MOST_STAGES = 120  # the longest period over which a function of the state is summed in closed form
_AGREEMENT = sp.Rational(1, 10**18)


def queue_numbers(model: Model, queries: Sequence[Query]) -> list[sp.Expr]:
    queue = model.system
    assert isinstance(queue, Queue)
    stages.require_markovian(queue)
    if not stages.is_endless(queue.batch):
        return _Numbers(model, queue).answers(queries)
    assert isinstance(queue.batch, Indexed)
    stages.require_room_for_any_batch(queue)
    if (law := geometric(queue.batch)) is not None:
        return _Numbers(model, queue, law).answers(queries)
    # The largest batches are left out, and then fewer of them, to see that they do not matter.
    coarse, fine = (_Numbers(model, replace(queue, batch=b)).answers(queries) for b in cut_short(queue.batch))
    if any(abs(x - y) > _AGREEMENT * abs(y) for x, y in zip(coarse, fine, strict=True)):
        raise LimitError("the answer depends on batches that are too large and too rare for qsym to follow")
    return [x if x == 0 else x.evalf(DIGITS) for x in fine]


class _Numbers:
    def __init__(self, model: Model, queue: Queue, batch: Geometric | None = None) -> None:
        self.model, self.queue = model, queue
        listed = queue if batch is None else replace(queue, batch=Listed((batch.first,), (sp.S.One,)))
        is_staged = stages.has_service_stages(queue) or stages.has_arrival_stages(queue)
        if any(isinstance(law, Erlang) and law.stages > MOST_STAGES for law in (queue.arrivals, queue.service)):
            raise LimitError(f"in this queue, an Erlang time may have at most {MOST_STAGES} stages")
        self.expansion = (stages.by_stages if is_staged else stages.by_phases)(listed, set())
        self.chain: Chain = self.expansion.chain
        self.real_time: sp.Expr = sp.S.One  # whether a state is one of the queue's own
        if batch is not None:
            each = queue.service.stages if is_staged and isinstance(queue.service, Erlang) else 1
            self.chain, self.real_time = loading(self.expansion, batch, each)
        size = batch.mean if batch else sum(size * chance for size, chance in stages.batch_sizes(queue))
        self.offered = queue.arrivals.rate * size
        if stages.is_open(queue) and not self.offered < (most := stages.capacity(queue)):
            raise stages.overload(self.offered, most)

    def answers(self, queries: Sequence[Query]) -> list[sp.Expr]:
        from qsym.numeric.answers import chain_numbers

        forms = [self._form(query) for query in queries]
        # In a form, each Mean stands as a symbol, so that all are found from one solution of the chain.
        wanted = list(dict.fromkeys(mean for form in forms for mean in form.atoms(_Mean)))
        asked = [Mean(mean.args[0]) for mean in wanted]
        found = chain_numbers(replace(self.model, system=self.chain), asked) if asked else []
        return [_value(form.xreplace(dict(zip(wanted, found, strict=True)))) for form in forms]

    def _mean(self, function: sp.Expr) -> sp.Expr:
        if function.is_number:
            return function
        return _Mean(function) if self.real_time == 1 else _Mean(function * self.real_time) / _Mean(self.real_time)

    def _of_customers(self, function: sp.Expr) -> sp.Expr:
        return self._mean(function.xreplace({self.queue.customers: self.expansion.customers}))

    def _form(self, query: Query) -> sp.Expr:
        n = self.queue.customers
        match query:
            case StateProbability((state,)):
                if state.has(n):
                    raise InputError("this is a formula for every state, not a number: name one state, as in P(3)")
                return self._measure("P0") if state == 0 else self._of_customers(flows.indicator(sp.Eq(n, state)))
            case Probability(event):
                return self._of_customers(flows.indicator(event))
            case Mean(function):
                return self._of_customers(function)
            case Variance(function):
                return self._of_customers(function**2) - self._of_customers(function) ** 2
            case Measure(name):
                return self._measure(name)
        raise UnsupportedError("this query does not apply to the steady state of a queue")

    def _measure(self, name: str) -> sp.Expr:
        queue, expansion = self.queue, self.expansion
        match name:
            case "P0" if queue.servers == 1 and queue.group == 1 and stages.is_open(queue):
                return 1 - self._measure("utilisation")
            case "P0":
                return self._of_customers(flows.indicator(sp.Eq(queue.customers, 0)))
            case "L":
                return self._mean(expansion.customers)
            case "Lq":
                return self._mean(expansion.waiting)
            case "W" | "Wq":
                return self._measure("L" + name[1:]) / self._measure("throughput")
            case "throughput":
                return self.offered if stages.is_open(queue) else self._mean(expansion.admitted)
            case "utilisation":
                return self._utilisation()
            case "P_block":
                refused = self._mean(expansion.refused)
                return refused / (refused + self._measure("throughput"))
            case "P_wait":
                stages.require_order_of_arrival(self.model)
                if stages.is_endless(queue.batch):
                    return 1 - self._of_customers(stages.served_at_once(queue)) / self.offered
                return self._mean(expansion.delayed) / self._measure("throughput")
        raise UnsupportedError(f"there is no way to work out {name} yet")

    def _utilisation(self) -> sp.Expr:
        queue = self.queue
        if queue.servers == sp.oo:
            raise NoAnswerError("infinitely many servers have no utilisation; L is the mean number that is busy")
        if stages.is_open(queue) and not (queue.partial_groups and queue.group != 1):
            return self.offered / stages.capacity(queue)  # Little's law for the servers, which keeps it exact
        return self._mean(self.expansion.busy) / queue.servers


class _Mean(sp.Function):  # type: ignore[misc]
    """The mean of a function of the state, until it is known."""


def _value(x: sp.Expr) -> sp.Expr:
    if x.has(sp.nan, sp.zoo):
        raise NoAnswerError("no customer is admitted in the steady state, so there are none to average over")
    return x.evalf(DIGITS) if x.has(sp.Float) else x
