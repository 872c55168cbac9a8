"""What every method of derivation offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from qsym.models.model import Model
from qsym.models.query import Query
from qsym.proof.board import Board
from qsym.proof.step import Step

P = ParamSpec("P")
T = TypeVar("T")
M = TypeVar("M", bound="Method")


_DERIVED_BY = {
    "P0": "empty",
    "L": "length",
    "Lq": "queue_length",
    "W": "stay",
    "Wq": "wait",
    "P_block": "blocking",
    "P_wait": "waiting",
}


class Method(ABC):
    """A way to answer queries about one model, writing on one board."""

    def __init__(self, model: Model, board: Board) -> None:
        self.model, self.board = model, board

    @abstractmethod
    def present(self) -> None:
        """Open the page: the model in words, and its diagram."""

    @abstractmethod
    def answer(self, query: Query) -> Step:
        """The boxed step that answers the query, derived if it is not on the board yet."""

    @abstractmethod
    def usual_queries(self) -> list[Query]:
        """What a lecture on this model would work out."""


def measure(method: Method, name: str) -> Step:
    """Derive a measure of a single queue, by the function that the method has for it."""
    derive: Callable[[], Step] = getattr(method, _DERIVED_BY.get(name, name))
    return derive()


def once(derive: Callable[Concatenate[M, P], T]) -> Callable[Concatenate[M, P], T]:
    """Derive something once for each case, however often it is asked for.

    Such a function first asks for all that it builds on, and only then starts its own section.
    """

    @wraps(derive)
    def recalled(self: M, /, *arguments: P.args, **named: P.kwargs) -> T:
        key = (self, derive.__name__, arguments, tuple(named.items()))
        return self.board.recall(key, lambda: derive(self, *arguments, **named))

    return recalled
