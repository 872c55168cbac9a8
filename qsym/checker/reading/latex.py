"""LaTeX documents and fragments."""

from __future__ import annotations

import re

from qsym.checker.reading.delimiters import line_end
from qsym.checker.reading.document import Heading
from qsym.checker.reading.macros import DEFINERS
from qsym.checker.reading.markup import DISPLAYS, Scanner
from qsym.checker.reading.pieces import RUN_IN_HEADING, Definition, Include, Piece, heading

_LEVELS = {"part": 1, "chapter": 1, "section": 1, "subsection": 2, "subsubsection": 3, "paragraph": 4, "frametitle": 2}
_UNREAD = "verbatim|Verbatim|lstlisting|minted|comment|tikzpicture|picture|pspicture|thebibliography"
_HIDDEN = (
    rf"\\begin\{{(?P<name>(?:{_UNREAD})\*?)\}}(?s:.*?)\\end\{{(?P=name)\}}|\\verb\*?(?P<bar>[^\w\s]).*?(?P=bar)"
    r"|\\iffalse\b(?s:.*?)\\fi\b|\\end\{document\}(?s:.*)|\\url\{[^{}]*\}|(?P<kept>\\[\\%])|%+(?P<comment>.*)"
)
_SHORTHAND = re.compile(
    rf"\\(?:(?:re)?newcommand|def)\s*\{{?(\\[A-Za-z]+)\}}?\s*\{{\s*(\\(?:begin|end)\{{(?:{DISPLAYS})\*?\}})\s*\}}"
)


class Latex(Scanner):
    is_latex = True
    marks = (
        rf"(?P<definition>\\(?:{'|'.join(DEFINERS)})(?![A-Za-z])\*?)"
        rf"|\\(?P<section>{'|'.join(_LEVELS)})\*?(?:\[[^\]\n]*\])?\s*(?=\{{)"
        r"|\\begin\{(?P<block>frame|example|exercise|problem|question|solution|answer|proof)\*?\}(?:\[[^\]\n]*\])?"
        r"|\\(?:input|include|subfile)(?:\s*\{(?P<input>[^{}\n]*)\}| +(?P<bare_input>[\w./-]+))"
        r"|\\(?P<table>begin|end)\{(?:tabular[x*]?|longtable)\}|(?P<rule>\\hrule\b|\\question\b)"
        rf"|^[ \t]*(?:\\noindent\s*)?(?:\\(?:textbf|emph|textit)\{{|\{{\\bf )?(?P<run_in>{RUN_IN_HEADING})"
    )

    def __init__(self, text: str, file: str) -> None:
        super().__init__(_without_shorthands(text), file)
        self.hide(_HIDDEN)
        self.body = max(self.text.find(r"\begin{document}"), 0)

    def mark(self, match: re.Match[str]) -> list[Piece] | None:
        line = self.line(match.start())
        if match["definition"]:
            return self._definition(match)
        if match["section"] or match["block"]:
            title = self._title() if match["block"] in (None, "frame") else match["block"].capitalize()
            return [
                heading(self.file, line, title, _LEVELS.get(match["section"], 2 if match["block"] == "frame" else 4))
            ]
        if match["run_in"]:
            return [heading(self.file, line, match["run_in"], 4)]
        if match["rule"]:
            return [Heading(self.file, line, "", "break" if "hrule" in match[0] else "example", 4)]
        if match["table"]:
            self.in_table = match["table"] == "begin"
            self.position = self._after_group(self.position) if self.in_table else self.position
        else:
            return [Include(self.file, line, (match["input"] or match["bare_input"] or "").strip())]
        return []

    def plain(self, prose: str) -> str:
        prose = re.sub(r"\\(?:item|par)\b", "\n\n", prose)
        prose = re.sub(
            r"\\(?:begin|end|label|[vh]space|usepackage|includegraphics)\*?(?:\[[^\]]*\])?\{[^{}]*\}", " ", prose
        )
        prose = re.sub(r"\\\\", "\n\n" if self.in_table else " ", prose)
        return re.sub(r"\\[A-Za-z]+\*?|\\[ ,;]|~", " ", prose).replace("{", "").replace("}", "").replace("\\", "")

    def _after_group(self, start: int) -> int:
        """The end of the braces that open here. With none, or none that close, it is where they would start."""
        depth = 0
        for brace in re.compile(r"\\.|[{}]").finditer(self.text, start, start + 10_000):
            if not depth and self.text[start : brace.start()].strip():
                break
            depth += (brace[0] == "{") - (brace[0] == "}")
            if not depth:
                return brace.end()
        return start

    def _title(self) -> str:
        """A title with a formula in it is read again as running text."""
        end = self._after_group(self.position)
        title = self.text[self.position : end]
        if not re.search(r"\$.*[=<>].*\$|\$.*\\(?:ne|[lg]e)", title):
            self.position = end
        return " ".join(
            self.plain(re.sub(r"\$[^$]*\$", lambda m: m[0].replace("\\", " "), title)).replace("$", "").split()
        )

    def _definition(self, match: re.Match[str]) -> list[Piece]:
        head = re.compile(r"\s*(?:\{\s*\\[A-Za-z@]+\s*\}|\\[A-Za-z@]+)(?:\s*\[[^\]\n]*\]|#\d)*").match(
            self.text, match.end()
        )
        end = self._after_group(head.end()) if head else match.end()
        if not head or end == head.end():
            self.position = line_end(self.text, match.end())
            return []
        self.position = end
        return [Definition(self.text[match.start() : end])]


def _without_shorthands(text: str) -> str:
    """Spell out macros such as \\be and \\ee, which open and close a display."""
    shorthands = dict(_SHORTHAND.findall(text))
    if not shorthands:
        return text
    text = _SHORTHAND.sub(lambda match: "\n" * match[0].count("\n"), text)
    return re.sub(r"\\[A-Za-z]+", lambda match: shorthands.get(match[0], match[0]), text)
