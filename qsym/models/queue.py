"""A queue that is more than M/M/c/K/N: with another law of service, stages, batches or groups."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.models.laws import Density, Erlang, Indexed, Law, Listed
from qsym.models.parts import symbols_in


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

    @property
    def parameters(self) -> frozenset[sp.Symbol]:
        running = {law.over.variable for law in (self.service, self.batch) if isinstance(law, Indexed)}
        running |= {self.service.variable} if isinstance(self.service, Density) else set()
        return symbols_in(self) - running - {self.customers}
