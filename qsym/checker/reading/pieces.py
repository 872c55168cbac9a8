"""What the scanner of each format finds, before any formula is read."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TypeAlias

from qsym.checker.reading.document import Heading, Prose

_EXAMPLE = r"(?:worked |numerical )?(?:example|exercise|problem|question|task|homework)"
_SOLUTION = r"(?:worked )?(?:solution|answer|proof)"
# A line that opens an example, in the manner of "Example 2.", "**Solution:**" or "\textbf{Exercise 3}".
RUN_IN_HEADING = rf"(?i:(?:{_EXAMPLE}|{_SOLUTION})(?: +[\dA-Z]\d*(?:\.\d+)*[a-z]?\b)?)(?= *(?:[.:)(}}*_]|$))"


@dataclass(frozen=True)
class Math:
    file: str
    line: int
    text: str  # in TeX
    display: bool
    in_table: bool = False
    written: str = ""  # the author's own line, if `text` is a translation of it
    problem: str = ""  # why it cannot be read at all

    def line_of(self, offset: int) -> int:
        return self.line + self.text.count("\n", 0, offset)

    def source(self, start: int, end: int) -> str:
        """The whole lines that hold a stretch of the text."""
        first, last = self.text.rfind("\n", 0, start) + 1, self.text.find("\n", max(start, end - 1))
        return self.written or self.text[first : last if last >= 0 else None].strip()

    def source_line(self, offset: int) -> str:
        return self.source(offset, offset)


@dataclass(frozen=True)
class Comment:
    """One that is addressed to qsym."""

    file: str
    line: int
    text: str


@dataclass(frozen=True)
class Include:
    file: str
    line: int
    target: str


@dataclass(frozen=True)
class Definition:
    """Of a macro."""

    text: str


Piece: TypeAlias = Math | Prose | Heading | Comment | Include | Definition


def heading(file: str, line: int, title: str, level: int = 1) -> Heading:
    if re.match(rf"[\W\d]*{_SOLUTION}s?\b", title, re.IGNORECASE):
        return Heading(file, line, title, "solution", level)
    is_example = re.search(rf"\b{_EXAMPLE}s?\b", title, re.IGNORECASE)
    return Heading(file, line, title, "example" if is_example else "section", level)


def is_directive(comment: str) -> bool:
    """A slip in the word qsym, or a lost colon, still makes a directive, so that it can be reported."""
    return bool(
        re.match(r"\s*(?:(?:q[sym]{2,4}|qsim)\s*:|qsym\s+(?:model|assume|new|ignore|\S+ means)\b)", comment, re.I)
    )
