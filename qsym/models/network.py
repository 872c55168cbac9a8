"""A network of exponential queues."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.models.parts import symbols_in


@dataclass(frozen=True)
class Node:
    name: str
    variable: sp.Symbol  # the number of customers there: n1, n2, ...
    rate: sp.Expr  # of one server
    servers: sp.Expr = sp.S.One  # may be infinite
    arrivals: sp.Expr = sp.S.Zero  # from outside
    to: tuple[tuple[int, sp.Expr], ...] = ()  # (position of a node, probability); the rest leaves


@dataclass(frozen=True)
class Network:
    nodes: tuple[Node, ...]
    population: sp.Expr | None = None  # None for an open network
    conditions: tuple[Boolean, ...] = ()

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return tuple(node.variable for node in self.nodes)

    @property
    def parameters(self) -> frozenset[sp.Symbol]:
        return symbols_in(self) - set(self.variables)
