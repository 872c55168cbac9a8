"""Markdown, and the Markdown cells of a Jupyter notebook."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator

from qsym.checker.reading.document import Heading
from qsym.checker.reading.markup import Scanner
from qsym.checker.reading.pieces import RUN_IN_HEADING, Comment, Piece, heading, is_directive
from qsym.errors import InputError

_HIDDEN = (
    r"^[ \t>]*(?P<fence>```+|~~~+)(?s:.*?)(?:^[ \t>]*(?P=fence)|\Z)|(?P<ticks>`+)[^`\n].*?(?P=ticks)"
    r"|<!--(?P<comment>(?s:.*?))-->|<(?P<tag>code|pre)>(?s:.*?)</(?P=tag)>|^[ \t]*>+(?= |$)(?! *[\d\\].*\n *\$\$)"
)


class Markdown(Scanner):
    marks = (
        r"^[ \t]*(?P<hashes>#{1,6})[ \t]+(?=(?P<title>.*))|^(?P<underlined>[^\W\d][^$\n]*)\n(?:={3,}|-{3,})[ \t]*$"
        r"|^[ \t]*(?P<rule>-{3,}|\*{3,}|_{3,})[ \t]*$|(?P<row>^[ \t]*\|)|(?P<end>\n(?![ \t]*\|))"
        rf"|^[ \t]*(?:[-*] +)?[*_]*(?P<run_in>{RUN_IN_HEADING})"
    )

    def __init__(self, text: str, file: str, first_line: int = 1) -> None:
        text = re.sub(r"(?m)^```math[ \t]*\n([^`]*)^```", lambda match: f"$$\n{match[1]}$$", text)
        super().__init__(re.sub(r"\$`([^`\n]+)`\$", r"$\1$", text), file, first_line)
        self.hide(_HIDDEN)
        self.hide(r"^[ \t]*%(?P<comment> *qsym.*)")

    def mark(self, match: re.Match[str]) -> list[Piece] | None:
        line = self.line(match.start())
        if match["row"] or match["end"]:
            self.in_table = bool(match["row"])
            return None
        if match["rule"]:
            return [Heading(self.file, line, "", "break")]
        if match["hashes"]:
            if not re.search(r"\$.*(?:[=<>]|\\ne|\\[lg]e)", match["title"]):
                self.position = match.end("title")
            return [heading(self.file, line, match["title"].strip(" #*\r"), len(match["hashes"]))]
        return [heading(self.file, line, match["underlined"] or match["run_in"], 4 if match["run_in"] else 1)]

    def plain(self, prose: str) -> str:
        prose = re.sub(r"\n[ \t]*(?:[-*+•]|\d+[.)])[ \t]", "\n\n", prose)
        return re.sub(r"\*+|</?[a-z]+>|\\(?=\$)", "", prose)


def notebook(text: str, file: str) -> Iterator[Piece]:
    cells = _cells(text, file)
    starts = [number for number, line in enumerate(text.split("\n"), 2) if re.match(r'\s*"source": \[\]?,?$', line)]
    line = 1
    for number, (kind, source) in enumerate(cells):
        line = starts[number] if len(starts) == len(cells) else line
        if kind == "markdown":
            yield from Markdown(source + "\n\n", file, line).pieces()
        else:
            for offset, code in enumerate(source.split("\n")):
                if code.startswith("#") and is_directive(code[1:]):
                    yield Comment(file, line + offset, code[1:].strip())
        line += len(source.splitlines())


def _cells(text: str, file: str) -> list[tuple[str, str]]:
    try:
        return [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
    except json.JSONDecodeError as error:
        raise InputError(f"{file}:{error.lineno}: the notebook is not valid JSON: {error.msg.lower()}") from None
    except (KeyError, TypeError, RecursionError):
        raise InputError(f"{file}: this is not a notebook: it has no list of cells, each with a source") from None
