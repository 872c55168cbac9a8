"""Reversible chains in several counts, by detailed balance."""

from __future__ import annotations

from qsym.methods.common.method import Method
from qsym.methods.reversible.measures import Reversible
from qsym.models.model import Model
from qsym.proof.board import Board


def method(model: Model, board: Board) -> Method:
    return Reversible(model, board)
