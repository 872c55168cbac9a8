"""Greek letters, and how the name of a symbol divides into a letter and a subscript."""

from __future__ import annotations

import re

from qsym.render.formula.notation import COMMA, Name, Node, Numeral, Scripted, Sign, Word, separated

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
GREEK = dict(zip(_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
GREEK_NAMES = {letter: name for name, letter in GREEK.items()}


def named(name: str, index: tuple[Node, ...] = ()) -> Node:
    """mu1 and mu_1 are μ₁; a final star is a superscript. `index` follows the name's own subscripts."""
    star = Sign("*") if name.endswith("*") and len(name) > 1 else None
    name = name[:-1] if star else name
    stem, *subscripts = name.split("_")
    if not stem or "" in subscripts:
        stem, subscripts = name, []
    if numbered := re.fullmatch(r"(\D+)([0-9]+)", stem):
        stem, subscripts = numbered[1], [numbered[2], *subscripts]
    letter = Name(GREEK.get("lambda" if stem == "lamda" else stem, stem))
    below = [*map(_subscript, subscripts), *index]
    return Scripted(letter, separated(below, COMMA) if below else None, star) if below or star else letter


def _subscript(text: str) -> Node:
    if text.isascii() and text.isdigit():
        return Numeral(text)
    return Name(GREEK[text]) if text in GREEK else label(text)


def label(text: str) -> Node:
    """One letter is italic, as the q of L_q; anything else is upright."""
    return Name(text) if len(text) == 1 and text.isalpha() else Word(text)
