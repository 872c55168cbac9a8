"""For a terminal that lacks a character, its name: λ² becomes lambda^2."""

from __future__ import annotations

import codecs
import io
import sys
import unicodedata

_SIGNS = {"−": "-", "–": "-", "—": "--", "·": "*", "×": "*", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "→": "->"}
_SIGNS |= {"∞": "inf", "∑": "sum", "∏": "prod", "√": "sqrt", "…": "...", "⋯": "...", "⋮": ":", "′": "'", "’": "'"}
_SIGNS |= {"─": "-", "━": "-", "═": "=", "│": "|", "⌊": "floor(", "⌋": ")", "⌈": "ceil(", "⌉": ")"}


def accept_any_character() -> None:
    codecs.register_error("qsym-spell", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="qsym-spell")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return in_ascii(error.object[error.start : error.end]), error.end


def in_ascii(text: str) -> str:
    spelt, previous = "", ""
    for character in text:
        script = {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(character).partition(" ")[0], "")
        parts = character if character in _SIGNS else unicodedata.normalize("NFKD", character)
        spelt += (script if script != previous else "") + "".join(map(_letter, parts))
        previous = script
    return spelt


def _letter(character: str) -> str:
    name = unicodedata.name(character, "")
    if character.isascii() or character in _SIGNS:
        return _SIGNS.get(character, character)
    if name.startswith("GREEK"):
        word = name.split()[-1].lower().replace("lamda", "lambda")
        return word.title() if "CAPITAL" in name else word
    return "+" if name.startswith("BOX") else "" if unicodedata.combining(character) else "?"
