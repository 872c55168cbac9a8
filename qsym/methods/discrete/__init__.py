"""Chains in discrete time."""

from __future__ import annotations

from qsym.methods.common.method import Method
from qsym.models.model import Model
from qsym.proof.board import Board


def method(model: Model, board: Board) -> Method:
    if model.at is not None:
        from qsym.methods.discrete.law import AfterSteps

        return AfterSteps(model, board)
    # Probabilities balance just as rates do, and the equations are led up to in the chain's own kind of time.
    from qsym.methods.choice import steady_state_method

    return steady_state_method(model, board)
