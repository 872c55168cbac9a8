"""Units of time. They are recognised so that they are never mistaken for symbols."""

from __future__ import annotations

from collections.abc import Container

from qsym.errors import UnsupportedError
from qsym.language.syntax import Phrase

_WORDS = ("millisecond", "second", "sec", "minute", "min", "hour", "hr", "day", "week", "month", "year")
UNITS = frozenset({"ms", "s", "h", "d", "Hz", *_WORDS, *(f"{word}s" for word in _WORDS)})


def unit_refusal(unit: str) -> UnsupportedError:
    return UnsupportedError(
        f"units such as `{unit}` are not supported yet: give every rate and time as a plain number, in one unit of time"
    )


def refuse_units(value: Phrase, parameters: Container[str]) -> None:
    """A parameter may be called `s` or `h`, but in `40/s` and `2 s` the reader sees a unit."""
    for phrase in value.walk():
        if phrase.name in UNITS and phrase.name not in parameters:
            raise unit_refusal(phrase.text)
        for index, part in enumerate(phrase.parts[1:]):
            per = phrase.kind == "product" and phrase.marks[index] == "/"
            counted = phrase.kind == "juxtaposition" and phrase.parts[index].kind == "number"
            if part.name in UNITS and (per or counted):
                raise unit_refusal(part.text)


def refuse_quantity(value: Phrase, parameters: Container[str]) -> None:
    """Where any letter may be a new parameter, `s` and `x/h` are formulas; but `40/h` has a unit."""
    names = [phrase.name for phrase in value.walk() if phrase.name]
    if not value.name and all(name in UNITS and name not in parameters for name in names):
        refuse_units(value, parameters)
