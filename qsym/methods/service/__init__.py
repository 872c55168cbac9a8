"""The service time of any queue, and the M/G/1 queue."""

from __future__ import annotations

from qsym.methods.common.method import Method
from qsym.methods.service.answers import SingleServer
from qsym.models.model import Model
from qsym.proof.board import Board


def method(model: Model, board: Board) -> Method:
    return SingleServer(model, board)
