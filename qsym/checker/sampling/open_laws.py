"""One law of service that a model allows, where it leaves the law open. What holds for all of them holds for this."""

from __future__ import annotations

import random
from dataclasses import replace

import sympy as sp

from qsym.models.laws import Branches, Hyperexponential, Law, Listed, Moments
from qsym.models.model import Model
from qsym.models.queue import Queue

MOST_BRANCHES = 12


def with_some_law(model: Model) -> Model | None:
    """For a model with values. None if its law is not open."""
    queue = model.system
    if not isinstance(queue, Queue) or (law := _some_law(queue.service, queue.arrivals.rate)) is None:
        return None
    return replace(model, system=replace(queue, service=law, conditions=()), kendall=None)


def _some_law(law: Law, arrivals: sp.Expr) -> Law | None:
    if isinstance(law, Moments) and law.mean > 0:
        return _two_values(law.mean, law.square - law.mean**2)
    if isinstance(law, Hyperexponential) and sp.Tuple(*law.rates).free_symbols:
        law = Branches(sp.Integer(len(law.rates)))
    if isinstance(law, Branches) and law.count <= MOST_BRANCHES:
        generator = random.Random(str(arrivals))
        weights, rates = ([sp.Integer(generator.randint(101, 199)) for _ in range(law.count)] for _ in range(2))
        return Hyperexponential(tuple(x / sum(weights) for x in weights), tuple(x / 83 for x in rates))
    return None


def _two_values(mean: sp.Expr, variance: sp.Expr) -> Listed:
    if variance == 0:
        return Listed((mean,), (sp.S.One,))
    below = 2 * mean / 3
    above = variance / below
    return Listed((mean - below, mean + above), (above / (above + below), below / (above + below)))
