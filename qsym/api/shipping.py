"""Sending formulas to another process just as they are. SymPy's own pickling evaluates them anew."""

from __future__ import annotations

import io
import pickle
from typing import Any

import sympy as sp


def packed(thing: object) -> bytes:
    """Bytes for `pickle.loads`."""
    buffer = io.BytesIO()
    _Pickler(buffer).dump(thing)
    return buffer.getvalue()


class _Pickler(pickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if not isinstance(thing, sp.Basic) or not thing._args:
            return NotImplemented
        slots = {name for kind in type(thing).__mro__ for name in getattr(kind, "__slots__", ())}
        names = slots - {"_args", "_mhash", "_assumptions", "__dict__", "__weakref__"}
        state = {name: getattr(thing, name) for name in names if hasattr(thing, name)} | getattr(thing, "__dict__", {})
        return _rebuilt, (type(thing), thing._args, state)


def _rebuilt(kind: type, arguments: tuple[sp.Basic, ...], state: dict[str, Any]) -> sp.Basic:
    formula = sp.Basic.__new__(kind, *arguments)
    for name, value in state.items():
        if getattr(formula, name, state) is not value:  # a subclass may have made a slot a constant
            setattr(formula, name, value)
    return formula
