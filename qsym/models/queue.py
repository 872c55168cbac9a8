"""A queue that is more than M/M/c/K/N: with another law of service, stages, batches or groups."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.models.laws import Erlang, Indexed, Law, Listed


@dataclass(frozen=True)
class Queue:
    customers: sp.Symbol  # the variable by which queries know the number in the system
    arrivals: Erlang  # the time between arrivals, of customers or of batches
    service: Law
    batch: Listed | Indexed | None = None
    group: sp.Expr = sp.S.One  # how many are served together
    partial_groups: bool = False
    servers: sp.Expr = sp.S.One
    room: sp.Expr = sp.oo
    population: sp.Expr = sp.oo
    conditions: tuple[Boolean, ...] = ()

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (self.customers,)
