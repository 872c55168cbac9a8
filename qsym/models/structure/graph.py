"""A finite chain with its states written out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from qsym.models.chain import State


@dataclass(frozen=True)
class Graph:
    """States in lexicographic order, and for each the rates to other states, by position.

    Moves between the same two states are added up. There are no loops, and no rates that are plainly zero.
    """

    states: tuple[State, ...]
    arcs: tuple[Mapping[int, sp.Expr], ...]
