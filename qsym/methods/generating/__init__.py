"""Generating functions: for infinite chains whose jumps repeat, and queues with stages, batches or groups."""

from __future__ import annotations

from qsym.methods.common.method import Method
from qsym.methods.generating.chains import RepeatingChain
from qsym.methods.generating.queues import queue_method
from qsym.models.model import Model
from qsym.models.queue import Queue
from qsym.proof.board import Board


def method(model: Model, board: Board) -> Method:
    return queue_method(model, board) if isinstance(model.system, Queue) else RepeatingChain(model, board)
