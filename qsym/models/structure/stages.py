"""A queue with stages, phases, batches or groups, written out as a Markov chain."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.algebra.atoms import unused_name, variable
from qsym.algebra.span import Span
from qsym.errors import LimitError, NoAnswerError, UnsupportedError
from qsym.language.spelling import spell
from qsym.models.chain import Chain, Transition
from qsym.models.laws import Erlang, Hyperexponential, Indexed, Listed
from qsym.models.model import Model
from qsym.models.queue import Queue

MOST_BATCH_SIZES = 1000
MOST_COUNTED_PHASES = 8

_ONE, _ZERO = sp.S.One, sp.S.Zero
_Change = dict[sp.Symbol, sp.Expr]  # the variables that a move changes, with their new values


@dataclass(frozen=True)
class Expansion:
    """A queue's chain, and what its states say about customers. The functions are of the state."""

    queue: Queue
    chain: Chain
    customers: sp.Expr
    arrivals: tuple[tuple[sp.Expr, sp.Expr], ...]  # (how many come at once, at what rate)
    meanings: tuple[tuple[sp.Symbol, str], ...] = ()  # the variables that hold phases, in words

    @property
    def waiting(self) -> sp.Expr:
        return waiting(self.queue, self.customers)

    @property
    def busy(self) -> sp.Expr:
        """The number of busy servers."""
        queue = self.queue
        if queue.group == 1 or queue.partial_groups:
            return sp.Min(self.customers, queue.servers)
        return _by_groups(queue, self.customers)

    @property
    def admitted(self) -> sp.Expr:
        """The rate at which customers enter. A batch enters whole or not at all."""
        return sp.Add(*(_if(self._fits(size), rate * size) for size, rate in self.arrivals))

    @property
    def refused(self) -> sp.Expr:
        return sp.Add(*(_if(sp.Not(self._fits(size)), rate * size) for size, rate in self.arrivals))

    @property
    def delayed(self) -> sp.Expr:
        """The rate at which customers enter and are not at once in service. Newcomers are the last in the line."""
        n = self.queue.customers
        terms = (_if(self._fits(size), rate * _newly_waiting(self.queue, size)) for size, rate in self.arrivals)
        return sp.Add(*terms).xreplace({n: self.customers})

    def _fits(self, size: sp.Expr) -> Boolean:
        return sp.true if self.queue.room == sp.oo else self.customers + size <= self.queue.room


def waiting(queue: Queue, n: sp.Expr) -> sp.Expr:
    """How many of n customers are not in service."""
    if queue.group != 1 and not queue.partial_groups:
        return n - queue.group * _by_groups(queue, n)
    return _ZERO if queue.servers == sp.oo else sp.Max(n - queue.group * queue.servers, 0)


def _newly_waiting(queue: Queue, size: sp.Expr) -> sp.Expr:
    n = queue.customers
    if queue.group == 1 or queue.partial_groups:
        if size == 1:
            return _if(n >= queue.group * queue.servers, _ONE)
        return waiting(queue, n + size) - waiting(queue, n)
    if size == 1:
        completing = (sp.Eq(n, queue.group * (k + 1) - 1) for k in range(queue.servers))
        return sp.Piecewise((0, sp.Or(*completing)), (1, True))
    return sp.Min(size, waiting(queue, n + size))


def _by_groups(queue: Queue, n: sp.Expr) -> sp.Expr:
    """The number of full groups in service."""
    return sp.Piecewise(*((k, n < (k + 1) * queue.group) for k in range(queue.servers)), (queue.servers, True))


def _if(condition: Boolean, value: sp.Expr) -> sp.Expr:
    return sp.Piecewise((value, condition), (0, True))


def is_open(queue: Queue) -> bool:
    """Whether everybody who comes is admitted."""
    return bool(queue.room == sp.oo and queue.population == sp.oo)


def has_service_stages(queue: Queue) -> bool:
    """Whether the number of stages of service that remain is the whole state, but for the stage of an arrival."""
    staged = isinstance(queue.service, Erlang) and queue.service.stages != 1
    return staged and queue.group == 1 and queue.servers == 1 and is_open(queue)


def has_arrival_stages(queue: Queue) -> bool:
    """Whether the number of stages of arrival that are done is the whole state."""
    plain = isinstance(queue.service, Erlang) and queue.service.stages == 1 and queue.group == 1
    return plain and queue.arrivals.stages != 1 and queue.batch is None and queue.servers.is_Integer and is_open(queue)


def by_stages(queue: Queue, taken: set[sp.Symbol]) -> Expansion:
    """The first variable counts stages, so that their number may be a symbol."""
    assert isinstance(queue.service, Erlang)
    k = variable(unused_name("kjm", taken | {queue.customers}))
    (s, arrival), (r, service) = ((law.stages, law.stages * law.rate) for law in (queue.arrivals, queue.service))
    spans, arrivals = [Span(k, _ZERO, sp.oo)], [(size, arrival * chance) for size, chance in batch_sizes(queue)]
    if has_arrival_stages(queue):
        busy = 1 if queue.servers == 1 else _by_groups(replace(queue, group=s), k)
        rules = [Transition((k,), (k + 1,), arrival), Transition((k,), (k - s,), busy * service)]
        customers, last = sp.floor(k / s), sp.Eq(sp.Mod(k, s), s - 1)
    elif s == 1:
        rules = [Transition((k,), (k + r * size,), rate, place="arrivals") for size, rate in arrivals]
        rules.append(Transition((k,), (k - 1,), service))
        customers, last = sp.ceiling(k / r), sp.true
    else:
        spans.append(Span(i := variable(unused_name("ia", taken | {queue.customers})), _ONE, s))
        rules = [Transition((k, s), (k + r * size, _ONE), rate, place="arrivals") for size, rate in arrivals]
        rules += [Transition((k, i), (k, i + 1), arrival), Transition((k, i), (k - 1, i), service)]
        customers, last = sp.ceiling(k / r), sp.Eq(i, s)
    chain = Chain(tuple(spans), tuple(rules), conditions=queue.conditions)
    return Expansion(queue, chain, customers, tuple((size, _if(last, rate)) for size, rate in arrivals))


def by_phases(queue: Queue, taken: set[sp.Symbol]) -> Expansion:
    """The first variable is the number of customers; the others say how far arrival and service have got."""
    return _Phases(queue, taken).expansion()


def is_endless(batch: Listed | Indexed | None) -> bool:
    return isinstance(batch, Indexed) and not sp.S(batch.over.high - batch.over.low).is_Integer


def batch_sizes(queue: Queue) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each size that a batch may have, with its probability."""
    batch = queue.batch
    if batch is None:
        return [(_ONE, _ONE)]
    if isinstance(batch, Listed):
        pairs = list(zip(batch.values, batch.probabilities, strict=True))
    elif is_endless(batch):
        raise UnsupportedError("this needs a batch whose sizes can be listed: give them a number as their bound")
    else:
        k, low, high = batch.over
        if high - low >= MOST_BATCH_SIZES:
            raise LimitError(f"a batch may have at most {MOST_BATCH_SIZES:,} sizes")
        pairs = [(batch.value.subs(k, i), batch.probability.subs(k, i)) for i in range(low, high + 1)]
    return [(size, chance) for size, chance in pairs if size != 0 and chance != 0]


def first_and_step(batch: Indexed) -> tuple[sp.Expr, sp.Expr]:
    """The least size of a batch, and the gap between sizes."""
    k, low, _ = batch.over
    first, step = batch.value.subs(k, low), sp.expand(batch.value.subs(k, k + 1) - batch.value)
    if not (first.is_Integer and step.is_Integer and step > 0):
        raise UnsupportedError("the sizes of an unbounded batch must rise from a given number in equal steps")
    return first, step


def chance_of(batch: Indexed, size: int) -> sp.Expr:
    (first, step), (k, low, high) = first_and_step(batch), batch.over
    steps, rest = divmod(size - first, step)
    return _ZERO if rest or steps < 0 else _if(low + steps <= high, batch.probability.subs(k, low + steps))


def served_at_once(queue: Queue) -> sp.Expr:
    """The rate at which members of unbounded batches arrive and need not wait, by the number of customers."""
    assert isinstance(queue.batch, Indexed)
    places = queue.servers * queue.group
    if not places.is_Integer or (queue.group != 1 and not queue.partial_groups):
        raise UnsupportedError("with unbounded batches, P_wait needs a given number of places that fill one by one")
    free = range(places, 0, -1)
    means = (room - sum((room - size) * chance_of(queue.batch, size) for size in range(room)) for room in free)
    return sp.Add(*(_if(sp.Eq(queue.customers, n), queue.arrivals.rate * mean) for n, mean in enumerate(means)))


def capacity(queue: Queue) -> sp.Expr:
    """The rate at which customers leave while there is no lack of them."""
    service = queue.service
    if isinstance(service, Erlang):
        return queue.servers * queue.group * service.rate
    assert isinstance(service, Hyperexponential)
    return queue.servers / sum(chance / rate for chance, rate in zip(service.probabilities, service.rates, strict=True))


def overload(offered: sp.Expr, most: sp.Expr) -> NoAnswerError:
    rates = [spell(x.evalf(6) if x.is_number and len(str(x)) > 12 else x) for x in (offered, most)]
    return NoAnswerError(
        f"there is no steady state: customers arrive at the mean rate {rates[0]}, "
        f"which is not below the rate {rates[1]} at which they can be served"
    )


class _Phases:
    def __init__(self, queue: Queue, taken: set[sp.Symbol]) -> None:
        require_markovian(queue)
        self.queue, self.n = queue, queue.customers
        self.taken = {*taken, self.n}
        self.spans = [Span(self.n, _ZERO, sp.Min(queue.room, queue.population))]
        self.meanings: list[tuple[sp.Symbol, str]] = []
        self.moves: list[tuple[_Change, sp.Expr, Boolean, str]] = []
        self.where: Boolean = sp.true

    def expansion(self) -> Expansion:
        queue, n = self.queue, self.n
        last, restart, rate = self._arrival_stages()
        self._service()
        arrivals = [(size, rate * chance) for size, chance in batch_sizes(queue)]
        for size, share in arrivals:
            for starts, chance, guard in self._starts(size):
                self.moves.append(({n: n + size, **restart, **starts}, share * chance, last & guard, "arrivals"))
        if restart and queue.room != sp.oo:
            self.moves.append((restart, rate, last & sp.Eq(n, queue.room), "lost arrivals"))
        state = tuple(span.variable for span in self.spans)
        rules = tuple(
            Transition(state, tuple(change.get(x, x) for x in state), value, guard, place)
            for change, value, guard, place in sorted(self.moves, key=lambda move: move[3])
            if guard != sp.false and value != 0
        )
        chain = Chain(tuple(self.spans), rules, self.where, customers=n, conditions=queue.conditions)
        if queue.group == 1:
            chain = replace(chain, servers=queue.servers)
        return Expansion(queue, chain, n, tuple((size, _if(last, x)) for size, x in arrivals), tuple(self.meanings))

    def _variable(self, wishes: list[str], low: int, high: sp.Expr, meaning: str) -> sp.Symbol:
        if not high.is_Integer:
            raise UnsupportedError(f"the states of this queue cannot be written out until {spell(high)} has a value")
        symbol = variable(unused_name(wishes, self.taken))
        self.taken.add(symbol)
        self.spans.append(Span(symbol, sp.Integer(low), high))
        self.meanings.append((symbol, meaning))
        return symbol

    def _arrival_stages(self) -> tuple[Boolean, _Change, sp.Expr]:
        """When an arrival is next, what it does to the stage, and its rate then."""
        queue, (r, rate) = self.queue, (self.queue.arrivals.stages, self.queue.arrivals.rate)
        if r == 1:
            return sp.true, {}, rate * (1 if queue.population == sp.oo else queue.population - self.n)
        a = self._variable(["i", "a"], 1, r, "the stage that the next arrival has reached")
        self.moves.append(({a: a + 1}, r * rate, a < r, "arrival stages"))
        return sp.Eq(a, r), {a: _ONE}, r * rate

    def _service(self) -> None:
        service = self.queue.service
        self.branches: list[tuple[_Change, sp.Expr]] = [({}, _ONE)]  # what a start of service changes, and its chance
        if isinstance(service, Erlang) and service.stages == 1:
            self._exponential(service.rate)
        elif isinstance(service, Erlang) and self.queue.servers == 1:
            self._one_in_series(service)
        else:
            assert isinstance(service, Erlang | Hyperexponential)
            self._counted(service)

    def _exponential(self, rate: sp.Expr) -> None:
        queue, n = self.queue, self.n
        r, c = queue.group, queue.servers
        if r == 1:
            self.moves.append(({n: n - 1}, rate * (1 if c == 1 else sp.Min(n, c)), sp.true, "service"))
            return
        self.moves.append(({n: n - r}, rate * (1 if c == 1 else _by_groups(queue, n)), sp.true, "service"))
        if queue.partial_groups:
            self.moves.append(({n: _ZERO}, rate, sp.And(n >= 1, n < r), "service of a partial group"))

    def _one_in_series(self, service: Erlang) -> None:
        n, r = self.n, service.stages
        s = self._variable(["s", "j"], 1, r, "the stage of the service in progress, or 1 if there is none")
        self.where = sp.Or(n >= 1, sp.Eq(s, 1))
        self.moves.append(({s: s + 1}, r * service.rate, sp.And(n >= 1, s < r), "service stages"))
        self.moves.append(({n: n - 1, s: _ONE}, r * service.rate, sp.Eq(s, r), "service"))

    def _counted(self, service: Erlang | Hyperexponential) -> None:
        """Count the servers in each phase but the first, which has the other busy ones."""
        n, c, in_series = self.n, self.queue.servers, isinstance(service, Erlang)
        phases = service.stages if isinstance(service, Erlang) else sp.Integer(len(service.rates))
        if not phases.is_Integer:
            raise UnsupportedError(f"the states of this queue cannot be written out until {spell(phases)} has a value")
        if phases > MOST_COUNTED_PHASES:
            raise LimitError(f"with several servers, a service may have at most {MOST_COUNTED_PHASES} phases")
        most, word = sp.Min(c, self.spans[0].high), "in stage" if in_series else "on branch"
        if most == sp.oo:
            raise UnsupportedError("infinitely many servers with phases make a chain in several unbounded variables")
        counts = [
            self._variable(["s" if phases == 2 else f"s{i}", f"b{i}"], 0, most, f"the number of services {word} {i}")
            for i in range(2, phases + 1)
        ]
        self.where = sp.And(sp.Add(*counts) <= n, sp.Add(*counts) <= most)
        occupied = [sp.Min(n, c) - sp.Add(*counts), *counts]
        enter: list[_Change] = [{}, *({x: x + 1} for x in counts)]
        leave: list[_Change] = [{}, *({x: x - 1} for x in counts)]
        if isinstance(service, Erlang):
            rate = phases * service.rate
            for i in range(phases - 1):
                self.moves.append((leave[i] | enter[i + 1], occupied[i] * rate, sp.true, "service stages"))
            self.moves.append(({n: n - 1} | leave[-1], occupied[-1] * rate, sp.true, "service"))
            return
        self.branches = list(zip(enter, service.probabilities, strict=True))
        for i, rate in enumerate(service.rates):
            self.moves.append(({n: n - 1} | leave[i], occupied[i] * rate, n <= c, "service"))
            for j, (start, chance) in enumerate(self.branches):
                change = {} if i == j else leave[i] | start
                self.moves.append(({n: n - 1} | change, occupied[i] * rate * chance, n > c, "service"))

    def _starts(self, size: sp.Expr) -> Iterator[tuple[_Change, sp.Expr, Boolean]]:
        """The branches that the newcomers who find a free server may take: the change, its chance, and when."""
        n, c = self.n, self.queue.servers
        if len(self.branches) == 1:
            yield {}, _ONE, sp.true
            return
        if size != 1 and c != 1:
            raise UnsupportedError("batches that meet several servers with branches are not supported")
        yield from ((change, chance, n < c) for change, chance in self.branches)
        yield {}, _ONE, n >= c


def require_markovian(queue: Queue) -> None:
    if not isinstance(queue.service, Erlang | Hyperexponential):
        raise UnsupportedError(
            "with this law of service qsym solves only single Poisson arrivals at one server with unlimited room; "
            "any other queue needs exponential, Erlang or hyperexponential service"
        )
    if queue.population != sp.oo and (queue.arrivals.stages != 1 or queue.batch is not None):
        raise UnsupportedError("customers from a finite population must arrive one by one, after exponential times")
    if queue.group == 1:
        return
    if not (isinstance(queue.service, Erlang) and queue.service.stages == 1):
        raise UnsupportedError("service in groups must be exponential")
    if queue.partial_groups and queue.servers != 1:
        raise UnsupportedError("partial groups need a single server: with more, it is not said which group one joins")
    if not queue.servers.is_Integer:
        raise UnsupportedError("service in groups needs a number for the count of servers")


def require_room_for_any_batch(queue: Queue) -> None:
    if queue.room != sp.oo:
        raise UnsupportedError("a queue with limited room needs a batch whose sizes can be listed")


def require_order_of_arrival(model: Model) -> None:
    """Which members of a batch get into a full group depends on the discipline."""
    queue, is_fair = model.system, model.kendall is None or model.kendall.discipline == "FCFS"
    assert isinstance(queue, Queue)
    if queue.batch is not None and queue.group != 1 and not queue.partial_groups and not is_fair:
        raise UnsupportedError("with batches and full groups, P_wait is worked out for FCFS only")
