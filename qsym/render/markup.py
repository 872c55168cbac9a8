"""Anyone's words, and lengths, as they may stand in markup. LaTeX has more to it: see `formula.escape`."""

from __future__ import annotations

import re
import unicodedata
from html import escape


def tidy(text: str) -> str:
    """On one line, and with no control characters."""
    spaced = re.sub(r"[^\S\N{NO-BREAK SPACE}]+", " ", unicodedata.normalize("NFC", text))
    return "".join(character for character in spaced if unicodedata.category(character) not in ("Cc", "Cs"))


def html_text(words: str) -> str:
    """Anyone's text, as XML or HTML that shows it."""
    return escape(tidy(words).replace("\ufffe", "").replace("\uffff", ""))


def typst_string(text: str) -> str:
    """A Typst string. Nothing in one is markup or code."""
    return '"' + tidy(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def number(value: float, digits: int = 2) -> str:
    """A length as the back ends write it: short, and never "-0"."""
    return f"{round(value, digits) + 0.0:g}"
