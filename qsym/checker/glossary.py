"""The usual names for the quantities of a model. Where books disagree, a name has several meanings."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cache

import sympy as sp
from sympy.core.relational import Relational

from qsym.algebra.atoms import Label, Quantity, Statistic
from qsym.checker.lines import entries, family, names_in
from qsym.checker.oracle import Asked
from qsym.checker.reading import Given
from qsym.errors import QsymError
from qsym.language.spelling import spell
from qsym.methods.closed_form import closed_form
from qsym.models.chain import Chain
from qsym.models.kendall import ARRIVAL_RATE, SERVICE_RATE
from qsym.models.laws import Erlang, Moments
from qsym.models.model import Model
from qsym.models.network import Network
from qsym.models.query import (
    Mean,
    Measure,
    Probability,
    ServiceMoment,
    ServiceVariance,
    StateProbability,
    Tail,
    Variance,
)
from qsym.models.queue import Queue
from qsym.models.reading.load import load
from qsym.models.reading.vocabulary import vocabulary
from qsym.models.structure.kinds import is_birth_death
from qsym.models.structure.service import as_queue

_MEASURES = {
    "L": ("the mean number in the system", "L N L_sys N_sys"),
    "Lq": ("the mean number waiting", "L_q N_q n_q"),
    "W": ("the mean time in the system", "W T W_sys T_sys"),
    "Wq": ("the mean wait before service", "W_q T_q"),
    "throughput": ("the rate of admitted customers", "lambda_eff lambda_e lambda_a lambda_ef lambda_effective"),
    "utilisation": ("the utilisation", "U"),
    "P0": ("the probability of an empty system", "P_empty"),
    "P_block": ("the share of arrivals that is lost", "P_block P_b P_loss P_lost P_blocking P_blocked"),
    "P_wait": ("the probability of waiting", "P_wait P_w P_q P_delay P_queue"),
}
_LOOSE = {"gamma": "throughput", "X": "throughput", "lambda'": "throughput", "R": "W", "B": "P_block", "C": "P_wait"}
_STATE_LETTERS = ("P", "p", "pi")
_COUNT_LETTERS = ("N", "L", "X", "Q", "n", "k")
_SERVICE_LETTERS = ("S", "X", "x", "B", "s")


@dataclass(frozen=True)
class Meaning:
    value: sp.Expr  # in the model's parameters, its answers, and the document's own indices
    words: str
    is_sure: bool = True  # otherwise the letter is often used for something else


Meanings = tuple[Meaning, ...]


def measure(name: str, node: str | None = None) -> Meaning:
    return Meaning(Asked(Measure(name, node)), _MEASURES[name][0] + (f" at {node}" if node else ""))


def _loose(meanings: Iterable[Meaning]) -> Meanings:
    return tuple(replace(meaning, is_sure=False) for meaning in meanings)


def _formulas(*values: sp.Expr) -> Meanings:
    return tuple(Meaning(value, spell(value)) for value in dict.fromkeys(values) if not value.has(sp.oo, sp.zoo))


def spelling(name: sp.Expr) -> str:
    """Such as L_q or mu1; empty for a name with an index or an argument."""
    if isinstance(name, Quantity) and len(name.index) == 1 and not name.arguments:
        (below,) = name.index
        if isinstance(below, Label):
            return f"{'P' if name.name in _STATE_LETTERS else name.name}_{below.text.lower()}"
        return f"{name.name}{below}" if below.is_Integer else ""
    return str(name.name) if name.is_Symbol else ""


@cache
def _erlang(letter: str) -> tuple[sp.Expr, sp.Symbol]:
    """Erlang's B or C formula, derived, with lambda for the load; and its letter for the servers."""
    model = load("M/M/c/c" if letter == "B" else "M/M/c")
    formula = closed_form(model, Measure("P_block" if letter == "B" else "P_wait")).expanded
    return formula.xreplace({SERVICE_RATE: 1}), model.chain.servers


class Glossary:
    def __init__(self, model: Model, used: Iterable[sp.Expr]) -> None:
        """`used` are all the names of the document: beside Wq, the letter W cannot be the wait."""
        self.model, self.space = model, vocabulary(model).space
        self.parameters = {symbol.name: symbol for symbol in model.system.parameters}
        inner = [name.operand if isinstance(name, Statistic) else name for name in used]
        spellings = frozenset(spelling(name) for name in inner if isinstance(name, sp.Expr))
        self._spellings = spellings & {"W_q", "T_q", "T", *self.parameters}
        states = (x for x in inner if isinstance(x, Quantity) and self._state(x.index or x.arguments))
        self._state_letters = frozenset(x.name for x in states if x.name in _STATE_LETTERS)
        try:
            self.queue: Queue | None = as_queue(model)
        except QsymError:
            self.queue = None
        self.underived: set[Hashable] = set()  # the queries whose formula has been sought already
        self._found: dict[sp.Expr, Meanings] = {}

    @property
    def key(self) -> Hashable:
        """Glossaries with the same key give the same meanings."""
        return self.model, self._spellings, self._state_letters

    def meanings(self, name: sp.Expr) -> Meanings:
        """The likeliest first."""
        if name not in self._found:
            self._found[name] = self._meanings(name)
        return self._found[name]

    def is_parameter(self, name: sp.Expr) -> bool:
        return spelling(name) in self.parameters or (isinstance(name, Statistic) and str(name) in self.parameters)

    @property
    def service_time(self) -> sp.Expr | None:
        if self.queue is not None:
            return self._moment(1)
        return 1 / self.parameters["mu"] if "mu" in self.parameters else None

    def _meanings(self, name: sp.Expr) -> Meanings:
        if isinstance(name, Statistic):
            return self._statistic(name)
        spelt = spelling(name)
        if spelt in self.parameters:
            return () if name.is_Symbol else _formulas(self.parameters[spelt])
        found = self._rate(name) or self._of_quantity(name) if isinstance(name, Quantity) else ()
        return found or (self._of_node(spelt) or self._measure(spelt, name) or self._letter(spelt) if spelt else ())

    def _measure(self, spelt: str, name: sp.Expr) -> Meanings:
        if self.space.customers is None:
            return ()
        if spelt == "W" and not self._spellings & {"W_q", "T_q"}:
            meanings = (measure("W"), measure("Wq"))
            return meanings[::-1] if "T" in self._spellings else meanings
        if spelt == "N" and name.is_integer:
            return (*self._letter(spelt), *_loose([measure("L")]))
        if spelt in ("L_s", "N_s"):
            return measure("L"), Meaning(measure("L").value - measure("Lq").value, "the mean number in service")
        if spelt in ("W_s", "T_s") and self.service_time is not None:
            return measure("W"), Meaning(self.service_time, "the mean service time")
        for query, (_, spellings) in _MEASURES.items():
            if spelt in spellings.split():
                return measure(query), *self._share_of_time(query)
        return _loose([measure(_LOOSE[spelt])]) if spelt in _LOOSE else ()

    def _share_of_time(self, query: str) -> Meanings:
        """Where arrivals do not see time averages, or some are lost, books differ on whose share is meant."""
        queue = self.queue
        if queue is None or query not in ("P_block", "P_wait") or queue.room == queue.population == sp.oo:
            return ()
        n, full = queue.customers, sp.Min(queue.room, queue.population)
        if query == "P_block":
            words = "the share of time that the system is full"
            return (Meaning(Asked(Probability(n >= full)), words),) if queue.population != sp.oo else ()
        return (
            Meaning(Asked(Probability(n >= queue.servers)), "the share of time that all servers are busy"),
            Meaning(Asked(Probability((n >= queue.servers) & (n < full))), "the share of all arrivals that waits"),
        )

    def _letter(self, spelt: str) -> Meanings:
        queue, time = self.queue, self.service_time
        servers = queue.servers if queue else self.space.servers
        if spelt in ("rho", "a", "A", "r") and time is not None and (queue or "lambda" in self.parameters):
            load = (queue.arrivals.rate if queue else self.parameters["lambda"]) * time
            loads = _formulas(load / servers, load) if spelt == "rho" and servers not in (None, sp.oo) else ()
            if spelt == "rho" and queue and (queue.batch or queue.group != 1):
                return *loads, measure("utilisation"), *_formulas(load / queue.group)
            return loads if loads and queue else _loose(loads or _formulas(load))
        if spelt == "mu" and time is not None:
            return _formulas(1 / time)
        if spelt in ("sigma", "sigma_s", "C_s", "c_s", "C_v") and queue and queue.is_mg1:
            return _loose(_formulas(sp.sqrt(self._variance()) / (1 if spelt.startswith("sigma") else time)))
        sizes = [servers] * (spelt in ("c", "m", "s", "S"))
        if queue is not None:
            sizes += [queue.room] * (spelt in ("K", "N", "m")) + [queue.population] * (spelt in ("N", "M", "K"))
        sizes = [size for size in sizes if size is not None and str(size) not in self._spellings]
        return _loose(_formulas(*sizes))

    def _of_node(self, spelt: str) -> Meanings:
        network = self.model.system
        if not isinstance(network, Network):
            return ()
        for place, node in enumerate(network.nodes, 1):
            if found := re.fullmatch(rf"(L|N|W|T|lambda|rho|U)(?:{place}|_{re.escape(node.name.lower())})", spelt):
                query = {"N": "L", "T": "W", "lambda": "throughput", "rho": "utilisation", "U": "utilisation"}
                meaning = measure(query.get(found[1], found[1]), node.name)
                if found[1] in ("lambda", "rho"):
                    return _loose([meaning])
                return (meaning, measure("Wq", node.name)) if found[1] == "W" else (meaning,)
        return ()

    def _rate(self, name: Quantity) -> Meanings:
        """The birth rate lambda_n or the death rate mu_n. At the end of the line, books give it or make it zero."""
        chain, step = self.model.system, {"lambda": 1, "mu": -1}.get(name.name)
        is_numbered = step is not None and not name.arguments and self._state(name.index)
        if not (is_numbered and isinstance(chain, Chain) and is_birth_death(chain) and not chain.names):
            return ()
        (n,) = chain.variables
        rules = [rule for rule in chain.transitions if rule.target[0] - rule.source[0] == step]
        rate = sp.Add(*(sp.Piecewise((rule.rate, chain.applies(rule)), (0, True)) for rule in rules))
        rates = sp.Piecewise((rate, chain.contains((n + step,))), (0, True)), rate
        words = f"the {'birth' if step == 1 else 'death'} rate in that state"
        return tuple(Meaning(x.xreplace({n: name.index[0]}), words, is_sure=False) for x in rates)

    def _state(self, parts: tuple[sp.Expr, ...]) -> tuple[sp.Expr, ...] | None:
        if names := self.space.names:
            is_named = len(parts) == 1 and isinstance(parts[0], Label) and parts[0].text in names
            return (sp.Integer(names.index(parts[0].text)),) if is_named else None
        is_whole = all(self._is_whole(part) for part in parts)
        return parts if is_whole and len(parts) == len(self.space.variables) else None

    def _is_whole(self, x: sp.Expr) -> bool:
        counts = {s: self.parameters[s.name] for s in x.free_symbols if s.name in self.parameters}
        return bool(isinstance(x, sp.Expr) and x.xreplace(counts).is_integer)

    def _of_quantity(self, name: Quantity) -> Meanings:
        if name.name in ("B", "C") and len(name.arguments) == 2 and not name.index:
            return self._erlang(name)
        if name.name not in _STATE_LETTERS and name.name not in ("G", "Pi"):
            return ()
        found: list[Meaning] = []
        is_timed = bool(name.index) and len(name.arguments) == 1 and isinstance(self.model.system, Chain)
        state = self._state(name.index if is_timed else entries(name))
        if state and name.name in _STATE_LETTERS and (is_timed or not (name.index and name.arguments)):
            time = name.arguments[0] if is_timed and name.arguments[0] != sp.oo else None
            found.append(Meaning(Asked(StateProbability(state), time), "the probability of that state"))
        if len(name.arguments) == 1 and not name.index and (z := name.arguments[0]).is_real is not False:
            may_generate = (
                z == 1 and name.name == "P" if state else not (z.has(Label) or z.is_integer or self.space.names)
            )
            if may_generate and self.space.customers is not None and not z.has(*_times(z)):
                found.append(Meaning(Asked(Mean(z**self.space.customers)), "the generating function"))
        is_sure = name.name == "P" or self._state_letters == {name.name}
        return tuple(found) if is_sure and not self._has_stages else _loose(found)

    @property
    def _has_stages(self) -> bool:
        """Whether books would count stages with the same letters."""
        laws = (self.queue.arrivals, self.queue.service) if self.queue else ()
        return any(isinstance(law, Erlang) and law.stages != 1 for law in laws)

    def _erlang(self, name: Quantity) -> Meanings:
        first, second = name.arguments
        count, load = (second, first) if self._is_whole(second) and not self._is_whole(first) else (first, second)
        if self.queue is None or count.has(Label) or load.has(Label):
            return ()
        formula, servers = _erlang(name.name)
        formula = formula.xreplace(
            {index: sp.Dummy("j", integer=True) for index in formula.atoms(sp.Symbol) - formula.free_symbols}
        )
        loads = [(load, "")] + [(count * load, ", with the load of one server")] * (spelling(load) == "rho")
        return tuple(
            Meaning(formula.xreplace({servers: count, ARRIVAL_RATE: a}), f"Erlang's {name.name} formula{words}")
            for a, words in loads
        )

    def _statistic(self, name: Statistic) -> Meanings:
        operand = name.operand
        if str(name) in self.parameters:
            return _formulas(self.parameters[str(name)])
        if operand.has(Given) or isinstance(operand, sp.Tuple):
            return ()
        if name.operator == "P":
            return self._event(operand)
        if name.operator == "E" and spelling(operand) == "lambda":
            return (measure("throughput"),) if self.space.customers is not None else ()
        if name.operator == "E" and spelling(operand)[:1] in ("W", "T", "L", "N", "n") and not operand.is_integer:
            return () if self.is_parameter(operand) else self.meanings(operand)
        found = list(self._of_service(name))
        if (function := self._of_state(operand)) is not None:
            query = Mean(function) if name.operator == "E" else Variance(function)
            is_length = query == Mean(self.space.customers)
            meaning = measure("L") if is_length else Meaning(Asked(query), "a moment of the number in the system")
            found.append(replace(meaning, is_sure=not self._has_stages))
        return tuple(found)

    def _of_service(self, name: Statistic) -> Meanings:
        base, order = name.operand.as_base_exp() if isinstance(name.operand, sp.Expr) else (sp.S.One, sp.S.One)
        if self.queue is None or spelling(base) not in _SERVICE_LETTERS or not (order.is_Integer and order > 0):
            return ()
        if (self.queue.batch and spelling(base) != "S") or (name.operator == "Var" and order != 1):
            return ()
        value = self._moment(int(order)) if name.operator == "E" else self._variance()
        return (Meaning(value, "a moment of the service time"),)

    def _moment(self, order: int) -> sp.Expr:
        law = self.queue.service if self.queue else None
        if isinstance(law, Moments) and order <= 2:
            return law.mean if order == 1 else law.square
        return 1 / law.rate if isinstance(law, Erlang) and order == 1 else Asked(ServiceMoment(order))

    def _variance(self) -> sp.Expr:
        square = self._moment(2)
        return Asked(ServiceVariance()) if isinstance(square, Asked) else square - self._moment(1) ** 2

    def _event(self, event: sp.Basic) -> Meanings:
        if isinstance(event, Label):
            state = self._state((event,))
            return (Meaning(Asked(StateProbability(state)), "the probability of that state"),) if state else ()
        if isinstance(event, Relational) and event.rel_op in ("<", "<=", ">", ">=") and self.queue is not None:
            queries = [getattr(meaning.value, "query", None) for meaning in self.meanings(event.lhs)]
            times = [time for query in queries for time in ("W", "Wq") if query == Measure(time)]
            if times and all(name.is_Symbol for name in names_in(event.rhs)):
                return tuple(
                    Meaning(Asked(Tail(time, event.rhs, event.rel_op)), f"the law of {time}")  # type: ignore[arg-type]
                    for time in times
                )
        condition = self._of_state(event) if isinstance(event, Relational | sp.And | sp.Or) else None
        return () if condition is None else (Meaning(Asked(Probability(condition)), "a probability of the state"),)

    def _of_state(self, x: sp.Basic) -> sp.Basic | None:
        """In the model's state variables, if its random letters are known. Other letters become parameters."""
        if not all(name.is_Symbol for name in names_in(x)):
            return None
        letters = {symbol.name: symbol for symbol in x.free_symbols if symbol.name not in self.parameters}
        own = {} if self.space.names else {symbol.name: symbol for symbol in self.space.variables}
        changes = {letters[name]: own[name] for name in own.keys() & letters.keys()} if len(own) > 1 else {}
        if not changes:
            leading = {symbol.name for symbol in x.lhs.free_symbols} if isinstance(x, Relational) else set()
            wishes = sorted((*_COUNT_LETTERS, *own), key=lambda name: (name.islower(), name not in leading))
            count = next((name for name in wishes if name in letters), None)
            is_batch = count == "X" and self.queue is not None and self.queue.batch is not None
            if count is None or self.space.customers is None or is_batch:
                return None
            changes = {letters[count]: self.space.customers}
        rest = x.free_symbols - changes.keys()
        if any(s.name.isupper() and s.name not in self.parameters and not self.meanings(s) for s in rest):
            return None
        return x.xreplace(changes | {s: sp.Symbol(s.name, nonnegative=True, integer=s.is_integer) for s in rest})


def _times(x: sp.Expr) -> list[sp.Symbol]:
    return [symbol for symbol in x.free_symbols if symbol.name == "t"]


def headword(name: sp.Expr) -> object:
    """Names with the same headword keep the same meaning: W and E[W], or P_0 and P_n."""
    if isinstance(name, Statistic) and name.operator == "E" and spelling(name.operand) == "W":
        return "W"
    if isinstance(name, Statistic) and name.operator != "P" and len(name.operand.free_symbols) == 1:
        return "E", next(iter(name.operand.free_symbols)).name, name.operand.has(Quantity)
    if isinstance(name, Quantity) and (name.arguments == (1,) or (spelling(name) and name.name not in _STATE_LETTERS)):
        return name
    return family(name)


def namesakes(name: sp.Expr) -> list[sp.Expr]:
    """If P_n is the document's own, as where it counts stages, then so are P(z) and P(1)."""
    if not isinstance(name, Quantity) or name.name not in _STATE_LETTERS or name.has(Label):
        return []
    return [Quantity(name.name, [0]), Quantity(name.name, [], [0]), Quantity(name.name, [], [1])]
