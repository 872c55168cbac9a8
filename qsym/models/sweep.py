"""Tables, plots and ranges of values, as they are written. They are read against the model only when they are used."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Scale = Literal["", "x", "y", "xy"]  # the axes that are logarithmic


@dataclass(frozen=True)
class Range:
    """The values of one quantity, such as `lambda` and "30/h..50/h step 5/h"."""

    name: str
    values: str
    place: str = ""  # for messages


@dataclass(frozen=True)
class Sweep:
    """Queries over a range, with a curve for each query and each choice of the values in `each`."""

    form: Literal["table", "plot"]
    find: tuple[str, ...]
    over: Range
    each: tuple[Range, ...] = ()
    settings: Mapping[str, object] = field(default_factory=dict)
    at: object = None
    start: object = None
    log: Scale = ""
    title: str = ""
    text: str = ""  # the author's words about it
    place: str = ""
