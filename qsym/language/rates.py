"""Whether the letters s, h and d in the rates of one chain are units or parameters."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from qsym.language.expressions import standing_names
from qsym.language.syntax import Phrase
from qsym.language.units import LETTERS, has_units, may_have_units, with_units


def rates_with_units(rates: Sequence[Phrase], known: Collection[str] = (), *, timed: bool = False) -> list[Phrase]:
    """In `3/h`, h is the hour, unless it is a parameter elsewhere or the model shows no other sign of units.

    `known` are the parameters that stand outside the rates, and `timed` tells whether any value has a unit.
    """
    if not any(map(may_have_units, rates)):
        return list(rates)
    parameters = set(known).union(*(standing_names(with_units(rate, LETTERS)) for rate in rates))
    marked = [with_units(rate, LETTERS, parameters) for rate in rates]
    plain = [with_units(rate, LETTERS, parameters | LETTERS) for rate in rates]
    # Rates such as 1/d and 1/h alone are more likely one over a mean.
    throughout = all(map(has_units, marked)) and not all(re.fullmatch(r"-?1 ?/ ?\w", rate.text) for rate in rates)
    is_spelt_out = any(re.search(r"\d [shd]\b|\bper ", rate.text) for rate in marked if has_units(rate))
    return marked if timed or throughout or is_spelt_out or any(map(has_units, plain)) else plain
