"""The kinds of model and query, by which both a derivation and a number find their method."""

from __future__ import annotations

import sympy as sp

from qsym.models.chain import Chain
from qsym.models.laws import Erlang
from qsym.models.query import Hit, Query, ServiceMoment, ServiceVariance, TimeTo, TimeTransform
from qsym.models.queue import Queue
from qsym.models.structure.steps import is_walk


def is_birth_death(chain: Chain) -> bool:
    return is_walk(chain) and chain.spans[0].low != -sp.oo


def unbounded_variables(chain: Chain) -> list[sp.Symbol]:
    return [span.variable for span in chain.spans if span.high == sp.oo or span.low == -sp.oo]


def is_mg1(queue: Queue) -> bool:
    """Whether the queue is M/G/1, with a law of service that does not fall into stages in series."""
    single = queue.arrivals.stages == 1 and queue.batch is None and queue.group == 1 and queue.servers == 1
    return single and queue.room == queue.population == sp.oo and not isinstance(queue.service, Erlang)


def is_about_passage(query: Query | None) -> bool:
    return isinstance(query, Hit | TimeTo)


def is_about_service(query: Query | None) -> bool:
    return isinstance(query, ServiceMoment | ServiceVariance | TimeTransform)
