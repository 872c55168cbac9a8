"""Formulas as one line of Unicode: ρ/(1 − ρ), Pₙ₋₁, Σ[n=0..K] ρⁿ."""

from __future__ import annotations

import re

from qsym.render.formula import notation as n
from qsym.render.formula.notation import Node
from qsym.render.formula.slashes import on_one_line
from qsym.render.markup import tidy

_BELOW = dict(zip("0123456789+−=(),aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎,ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", strict=True))
_ABOVE = dict(
    zip("0123456789+−()*abcdefghijklmnoprstuvwxyzKMNRT", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾*ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴷᴹᴺᴿᵀ", strict=True)
)
_SIGNS = {",": ", ", n.THIN.text: " ", n.QUAD.text: " ", n.WIDE.text: "  ", " ": ""}


def spell(node: Node) -> str:
    return _spell(on_one_line(node))


def _spell(node: Node) -> str:
    match node:
        case n.Name(text) | n.Numeral(text) | n.Word(text) | n.Operator(text) | n.Bracket(text):
            return tidy(text)
        case n.Sign(text):
            return f" {text} " if text in n.SPACED else _SIGNS.get(text, text)
        case n.Terms(((sign, first), *rest)):
            return ("−" if sign == n.MINUS else "") + _spell(first) + "".join(_spell(s) + _spell(x) for s, x in rest)
        case n.Factors(items, arithmetic=True):
            return " × ".join(map(_spell, items))
        case n.Factors(items):
            return _spell(items[0]) + "".join(map(_next_factor, items, items[1:]))
        case n.Slashed(top, bottom) | n.Fraction(top, bottom):
            return f"{_spell(top)}/{_spell(bottom)}"
        case n.Binomial(top, bottom):
            return f"binom({_spell(top)}, {_spell(bottom)})"
        case n.Scripted(base, below, above):
            return _spell(base) + _script("_", below, _BELOW) + _script("^", above, _ABOVE)
        case n.Big(sign, below, above):
            limits = "..".join(_tight(limit) for limit in (below, above) if limit)
            return f"{sign}[{limits}]" if limits else sign
        case n.Applied(operator, body):
            return f"{_spell(operator)} {_spell(body)}"
        case n.Fenced(body, brackets):
            return brackets[0] + _spell(body) + brackets[1]
        case n.Factorial(body):
            return _spell(body) + "!"
        case n.Barred(body):
            return _spell(body) + "\N{COMBINING MACRON}"
        case n.Root(body):
            return "√" + _spell(body if isinstance(body, n.Name | n.Numeral) else n.Fenced(body))
        case n.Cases(rows):
            return "{" + "; ".join(f"{_spell(value)} {_spell(case)}" for value, case in rows) + "}"
        case n.Grid(rows):
            return "[" + "; ".join(", ".join(map(_spell, entries)) for entries in rows) + "]"
    return "".join(map(_spell, node.parts()))


def _next_factor(left: Node, right: Node) -> str:
    """A space ends a script that has no small letters, as in ρ^α P₀."""
    joint, spelt = n.joint(left, right), _spell(right)
    if joint == "dot":
        return "·" + spelt
    runs_on = isinstance(left, n.Root) or (isinstance(left, n.Scripted) and re.search(r"[_^]", _spell(left)))
    is_word = isinstance(right, n.Applied | n.Binomial) or re.match(r"[A-Za-z]{2}", spelt)
    return " " + spelt if joint or runs_on or is_word else spelt


def _tight(node: Node) -> str:
    return re.sub(r" ([+−=→]) |(,) ", r"\1\2", _spell(node))


def _script(mark: str, node: Node | None, small: dict[str, str]) -> str:
    if node is None:
        return ""
    text = _tight(node)
    if all(character in small for character in text) and not any(isinstance(x, n.Word) for x in (node, *node.parts())):
        return "".join(small[character] for character in text)
    is_one_mark = isinstance(node, n.Name | n.Numeral | n.Word) and text.isalnum()
    return mark + (text if is_one_mark else f"({text})")
