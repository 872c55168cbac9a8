"""What can be asked of a model."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

MEASURES = ("P0", "L", "Lq", "W", "Wq", "throughput", "utilisation", "P_block", "P_wait")


@dataclass(frozen=True)
class Measure:
    """One of `MEASURES`."""

    name: str


@dataclass(frozen=True)
class StateProbability:
    """P(up), P(2, 0). An entry may be a symbol, as in P(j)."""

    state: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Probability:
    """P(n >= 11)."""

    event: Boolean


@dataclass(frozen=True)
class Mean:
    """E[n^2]."""

    of: sp.Expr


@dataclass(frozen=True)
class Variance:
    """Var[n]."""

    of: sp.Expr


Query = Measure | StateProbability | Probability | Mean | Variance
