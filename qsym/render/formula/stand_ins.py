"""Another notation for some symbols or unknowns, for as long as a block lasts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import sympy as sp

from qsym.render.formula.notation import Node

# None leaves a letter as it is. Terms keep the order that the original letters give them.
StandIn = Callable[[sp.Basic], Node | None]
_STAND_INS: ContextVar[tuple[StandIn, ...]] = ContextVar("stand-ins", default=())


@contextmanager
def standing_in(stand_in: StandIn) -> Iterator[None]:
    token = _STAND_INS.set((stand_in, *_STAND_INS.get()))
    try:
        yield
    finally:
        _STAND_INS.reset(token)


def stand_in_for(leaf: sp.Basic) -> Node | None:
    return next((node for stand_in in _STAND_INS.get() if (node := stand_in(leaf))), None)
