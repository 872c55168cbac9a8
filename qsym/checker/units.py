"""Units after numbers. Those of time are converted; no other is ground for an accusation."""

from __future__ import annotations

import re

import sympy as sp

from qsym.language.units import SECONDS, WORDS, TimePower, time_power, unit

_STEPS = (60, 3600, 1000, 60_000, 24, 7)
ANY_FACTOR = (sp.S.One, *(sp.Integer(step) ** sign for step in _STEPS for sign in (1, -1)))


def time_unit(text: str) -> TimePower | None:
    """Of "min", "calls per hour" or "s^-1"."""
    found = re.search(r"(/|\bper\b|\ban?\b)?\s*([A-Za-z]+)\.?\s*(?:\^\W*?(-?\d)\W*|(⁻¹))?$", text)
    if not found or (word := found[2] if found[2] in WORDS else found[2].lower()) not in WORDS:
        return None
    power = -1 if found[1] or found[4] else int(found[3] or 1)
    return time_power(unit(word) ** power)


def unit_in(prose: str) -> str:
    """The unit that opens the words after a formula, as in "$W = 4$ minutes"."""
    found = re.match(r"\s*(%|per ?cent|(?:[a-z]+ ?)?(?:/|per ) ?[a-z]+|[a-z]+)", prose)
    return found[1] if found and (is_percent(found[1]) or time_unit(found[1])) else ""


def is_percent(text: str) -> bool:
    return text in ("%", "percent", "per cent")


def factor(written: TimePower, base: str) -> sp.Rational:
    """What turns a number in the written unit into one in the base unit."""
    return (SECONDS[written.unit] / SECONDS[base]) ** written.power
