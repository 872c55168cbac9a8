"""States and transitions as a message shows them."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from qsym.language.spelling import spell
from qsym.models.chain import Chain, Transition


def spell_state(chain: Chain, state: Sequence[sp.Expr | int]) -> str:
    if chain.names:
        return chain.names[int(state[0])]
    return spell(state[0]) if len(state) == 1 else f"({', '.join(map(spell, state))})"


def spell_rule(chain: Chain, rule: Transition) -> str:
    guard = "" if rule.guard == sp.true else f" if {spell(rule.guard)}"
    return f"{spell_state(chain, rule.source)} -> {spell_state(chain, rule.target)} : {spell(rule.rate)}{guard}"


def place_of(chain: Chain, rule: Transition) -> str:
    """Where the user wrote a rule, or else the rule itself."""
    return rule.place or f"`{spell_rule(chain, rule)}`"


def label_word(chain: Chain) -> str:
    return "rate" if chain.time == "continuous" else "probability"
