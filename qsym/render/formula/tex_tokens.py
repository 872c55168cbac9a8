"""Reading back the LaTeX that qsym writes, to measure it and to make other formats from it."""

from __future__ import annotations

import re
from collections.abc import Iterator

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\\\(?:\[[\d.]+ex\])?|\\[bB]igg?[lr](?:\\[a-z]+|.)|\\[A-Za-z]+|\\.|.")


def tokenised(latex_text: str) -> Iterator[str]:
    return iter(_TOKEN.findall(latex_text))


def group(tokens: Iterator[str]) -> str:
    """The source of the argument that comes next, without its braces."""
    depth, source = 0, []
    for token in tokens:
        source.append(token)
        depth += {"{": 1, "}": -1}.get(token, 0)
        if depth == 0:
            break
    return "".join(source[1:-1] if len(source) > 1 else source)
