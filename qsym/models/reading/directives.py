"""The comments by which a page tells `qsym check` its model."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

MARGIN = "|"  # opens each line of a model file that stands within a document
NO_MODEL = ("qsym: model none",)


def directives_for(file: Mapping[str, Any]) -> tuple[str, ...]:
    """For the entries of a model file. Only the system is carried: no comment, question or value of the author's."""
    lines = [f"assume = {_value(file['assume'])}"] if "assume" in file else []
    for name in ("chain", "queue", "network"):
        lines += [f"[{name}]"] * (name in file)
        lines += [f"{_key(key)} = {_value(value)}" for key, value in file.get(name, {}).items()]
    return tuple(f"qsym: model {MARGIN} {line}" for line in lines)


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z_]+", key) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_value(entry)}" for key, entry in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, str):
        # Nothing may end the comment, in LaTeX or in Markdown.
        return '"' + re.sub(r'[^ -~]|["\\$%]|(?<=-)-|(?<=\^)\^', lambda mark: f"\\U{ord(mark[0]):08X}", value) + '"'
    return str(value).lower()
