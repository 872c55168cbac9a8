"""The law of a service time or of the size of a batch."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from qsym.algebra.atoms import parameter
from qsym.algebra.span import Span

MEAN_SERVICE, MEAN_SQUARE_SERVICE = parameter("E[S]"), parameter("E[S^2]")


@dataclass(frozen=True)
class Listed:
    """Finitely many values. A constant is a single one."""

    values: tuple[sp.Expr, ...]
    probabilities: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Indexed:
    """For each index of the span, a value and its probability."""

    value: sp.Expr
    probability: sp.Expr
    over: Span


@dataclass(frozen=True)
class Density:
    density: sp.Expr
    variable: sp.Symbol
    low: sp.Expr
    high: sp.Expr


@dataclass(frozen=True)
class Erlang:
    """Exponential stages in series, each at `stages` times `rate`, so that the mean is 1/rate. One is exponential."""

    stages: sp.Expr
    rate: sp.Expr


@dataclass(frozen=True)
class Hyperexponential:
    """Exponential stages in parallel."""

    probabilities: tuple[sp.Expr, ...]
    rates: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Branches:
    """A symbolic number of exponential stages in parallel: branch i has the chance alpha_i and the rate mu_i."""

    count: sp.Expr


@dataclass(frozen=True)
class Moments:
    """A law known only by its mean and its mean square: at first the parameters named "E[S]" and "E[S^2]"."""

    mean: sp.Expr
    square: sp.Expr


Law = Listed | Indexed | Density | Erlang | Hyperexponential | Branches | Moments
