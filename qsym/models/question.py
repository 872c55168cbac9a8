"""An exercise about a model, as it is written. It is read against the model only when it is posed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Alternative:
    """Another model, or the same one with other values, to stand beside the question's own."""

    model: str = ""  # a Kendall string or the path of a file; empty for the same model
    settings: Mapping[str, object] = field(default_factory=dict)
    name: str = ""


@dataclass(frozen=True)
class Question:
    text: str
    find: tuple[str, ...]
    settings: Mapping[str, object] = field(default_factory=dict)  # they may refer to the values that they replace
    at: object = None
    start: object = None
    compare: tuple[Alternative, ...] = ()
    title: str = ""
    name: str = ""  # of the question's own model, in a comparison
    place: str = ""  # for messages
