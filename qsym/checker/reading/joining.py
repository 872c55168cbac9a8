"""Formulas that are one statement, though delimiters part them: "$P_n = 0$ for $n > K$"."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from qsym.checker.reading.clauses import CONDITIONAL
from qsym.checker.reading.document import Prose
from qsym.checker.reading.pieces import Math, Piece

_INEQUALITY = r"[<>≠≤≥]|\\(?:[lg]eq?|neq?|in)(?![a-z])"
_RELATION = re.compile(rf"[=≈]|\\approx|{_INEQUALITY}")
_CONDITION_COLUMN = re.compile(r"[&|] *(?:holds for|conditions?|valid for|when|range) *(?:[&|]|$)", re.I | re.M)


def joined(pieces: Iterable[Piece]) -> list[Piece]:
    found: list[Piece] = []
    is_conditional = has_condition_column = False
    for piece in pieces:
        if isinstance(piece, Prose) and _CONDITION_COLUMN.search(piece.text):
            has_condition_column = True
        if isinstance(piece, Math) and not piece.problem:
            gap = found[-1].text if found and isinstance(found[-1], Prose) else None
            place = len(found) - 1 - (gap is not None)
            earlier = found[place] if place >= 0 else None
            if isinstance(earlier, Math) and not earlier.problem and earlier.file == piece.file:
                joint = _joint(earlier, gap or "", piece, is_conditional, has_condition_column)
                lead = found[place - 1] if place else None
                is_mid_sentence = isinstance(lead, Prose) and lead.text[-1:].isalpha()
                if joint is not None and not (is_mid_sentence and joint.strip() in ("=", "≈")):
                    found[place:] = [_merged(earlier, joint, piece)]
                    is_conditional = "text" in joint
                    continue
            is_conditional = False
        found.append(piece)
    return found


def _joint(earlier: Math, gap: str, later: Math, is_conditional: bool, has_condition_column: bool) -> str | None:
    """What stands between the two in one formula, or None if they are separate."""
    words, before = gap.strip(" ,("), earlier.text.rstrip()
    if not gap.strip():
        is_broken_off = before.endswith(("+", "-", "=", r"\times", r"\cdot", "*")) and not before.endswith("^*")
        return " " if is_broken_off or later.text.lstrip().startswith(("+", r"\times")) else None
    if words in ("=", "≈") and not later.display:
        return f" {words} "
    if later.display or not _RELATION.search(before) or not _RELATION.search(later.text) or before.endswith("."):
        return None
    if re.fullmatch(CONDITIONAL, words):
        return rf" \text{{ {words} }} "
    is_value = re.search(r"≈|\\approx", later.text)
    if later.in_table and has_condition_column and words in ("&", "|") and not (is_conditional or is_value):
        return r" \text{ for } "
    is_bound = len(later.text) < 30 and re.search(_INEQUALITY, later.text) and "=" not in later.text
    if is_conditional and words in ("", "and") and (is_bound or later.in_table):
        return r" \text{ and for } "
    return r" \text{ for } " if is_bound and gap.strip(" ,") == "(" else None


def _merged(earlier: Math, joint: str, later: Math) -> Math:
    breaks = "\n" * (later.line - earlier.line_of(len(earlier.text)))
    written = f"{earlier.written}\n{later.written}".strip()
    return replace(earlier, text=earlier.text + joint + breaks + later.text, written=written)
