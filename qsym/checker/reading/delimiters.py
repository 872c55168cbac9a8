"""Where a formula ends. A delimiter with no partner must not turn the rest of the page inside out."""

from __future__ import annotations

import re

MAX_LENGTH = 200_000  # of one display
MAX_INLINE = 3_000
_PARAGRAPH_END = re.compile(r"\n[ \t]*\n|\Z")
_INLINE = re.compile(r"(?:\\(?:text\w*|mbox)\{[^{}]*\}|\\.|[^$\\])++(?=\$)", re.DOTALL)
_WORDS = re.compile(r"(?<![\\\w])[A-Za-z]{2,} +[a-z]{2,}\b")
_TEXT = re.compile(r"\\[A-Za-z]+\*?\{[^{}]*\}")


def paragraph_end(text: str, start: int, reach: int = MAX_LENGTH) -> int:
    match = _PARAGRAPH_END.search(text, start, start + reach)
    return match.start() if match else len(text)


def line_end(text: str, start: int) -> int:
    return end if (end := text.find("\n", start)) >= 0 else len(text)


def has_words(text: str) -> bool:
    return bool(_WORDS.search(_TEXT.sub("", text)))


def closing_dollar(text: str, start: int, is_latex: bool) -> int | None:
    """The end of the formula that begins at `start`, unless the dollar before it is money or a stray."""
    limit = paragraph_end(text, start, MAX_INLINE)
    match = _INLINE.match(text, start, limit)
    if not match:
        return None
    content, end = match[0], match.end()
    if is_latex and (text.count("$", start, limit) - text.count("\\$", start, limit)) % 2:
        return end
    after = text[end + 1 : end + 2]
    opens_next = content[-1] in " \n(" and not content[0].isspace() and bool(after.strip(" \n.,;:)"))
    is_money = content[0].isdigit() and (after.isdigit() or has_words(content))
    closes_last = (
        content[0] in " \n.,;" and text[start - 2 : start - 1].strip() and (has_words(content) or "\n" in content)
    )
    spills = "\n" in content and (has_words(content) or (content.rstrip(" -*").endswith("\n") and after.strip()))
    return None if opens_next or is_money or closes_last or spills else end


def closing_display(text: str, start: int, opening: str, closing: str) -> int | None:
    """The closing delimiter, unless another formula opens first."""
    pattern = rf"(?<!\\)(?:\\\\)*({re.escape(closing)}|{re.escape(opening)})"
    match = re.compile(pattern).search(text, start, start + MAX_LENGTH)
    if not match or match[1] != closing:
        return None
    content, end = text[start : match.start(1)], match.start(1)
    if paragraph_end(text, start) < end and has_words(content):
        return None
    if opening == closing and "\n" in content:
        starts_line = not content[content.rfind("\n") :].strip()
        rest = text[end + len(closing) : line_end(text, end)]
        if starts_line and rest.count(closing) % 2:
            return None
    return end
