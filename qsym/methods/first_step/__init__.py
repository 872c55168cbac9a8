"""First-step analysis: the chance of reaching a target, and the mean time to it, in either kind of time."""

from __future__ import annotations

from qsym.methods.common.method import Method
from qsym.models.model import Model
from qsym.proof.board import Board


def method(model: Model, board: Board) -> Method:
    from qsym.methods.first_step.routes import FirstStep  # steady states use this package, and it uses them

    return FirstStep(model, board)
