"""Anyone's text as LaTeX that prints it, in plain ASCII and with Computer Modern's outline fonts alone."""

from __future__ import annotations

import re
import unicodedata

from qsym.render.formula.alphabet import GREEK_NAMES
from qsym.render.markup import tidy

_COMMANDS = (
    "≤le ≥ge ≠neq ≈approx →to ←leftarrow ↔leftrightarrow ∞infty ×times ·cdot ±pm ∈in "
    "⋯cdots ⋮vdots ⋱ddots †dagger ‡ddagger •bullet ςvarsigma"
)
_LETTERS = "ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi"
MATH_SIGNS = {
    **{letter: "\\" + name for letter, name in GREEK_NAMES.items()},
    **{entry[0]: "\\" + entry[1:] for entry in _COMMANDS.split()},
    "−": "-",
    "ℤ": r"\mathbb{Z}",
}
_CHARACTERS = {
    **{sign: rf"\ensuremath{{{command}}}" for sign, command in MATH_SIGNS.items()},
    **{character: "\\" + character for character in "&%#_{}"},
    **{entry[0]: f"\\{entry[1:]}{{}}" for entry in _LETTERS.split()},
    "\\": r"\textbackslash{}",
    "$": r"\textup{\symbol{36}}",  # \$ and \pounds would load a bitmap font
    "£": r"\textit{\symbol{36}}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\`{}",
    '"': r"\texttt{\symbol{34}}",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
    "“": "``",
    "”": "''",
    "‘": "{`}",
    "’": "{'}",
    "…": r"\dots{}",
    "¿": r"\textquestiondown{}",
    "¡": r"\textexclamdown{}",
    "°": r"\ensuremath{^\circ}",
    "²": r"\ensuremath{^2}",
    "³": r"\ensuremath{^3}",
    "\N{NO-BREAK SPACE}": "~",
}
_LOOKALIKES = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo")
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)


def escape(text: str) -> str:
    """A character that the fonts lack is shown by its code, as [U+4E2D]."""
    return "".join(map(_character, tidy(text)))


def _character(character: str) -> str:
    if character in _CHARACTERS:
        return _CHARACTERS[character]
    if character.isascii():
        return character
    letter, *accents = list(unicodedata.normalize("NFKD", character).translate(_LOOKALIKES))
    if not accents and (letter.isascii() or letter in _CHARACTERS):
        return _character(letter)
    if letter.isascii() and letter.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    if letter in GREEK_NAMES:
        return _CHARACTERS[letter]
    return f"[U+{ord(character):04X}]"


_READINGS = {written: character for character, written in _CHARACTERS.items()}
_MARKS = {command: accent for accent, command in _ACCENTS.items()}
_WRITTEN = re.compile(
    "|".join(map(re.escape, sorted(_READINGS, key=len, reverse=True)))
    + r"|\\(?P<accent>[`'^~=u.\"rHvdc])\{(?P<letter>[A-Za-z])\}|\[U\+(?P<code>(?:10|[0-9A-F])?[0-9A-F]{4})\]"
)


def unescape(written: str) -> str:
    """The text that `escape` was given."""

    def reading(match: re.Match[str]) -> str:
        if match["code"]:
            return chr(int(match["code"], 16))
        return match["letter"] + _MARKS[match["accent"]] if match["accent"] else _READINGS[match[0]]

    return tidy(_WRITTEN.sub(reading, written))
