"""Formulas in LaTeX. Typst, Markdown and the lettering of SVG are made from what this writes."""

from __future__ import annotations

import re
from collections.abc import Iterable

from qsym.render.formula import notation as n
from qsym.render.formula.alphabet import GREEK_NAMES
from qsym.render.formula.arrange import arrange
from qsym.render.formula.escape import MATH_SIGNS, escape
from qsym.render.formula.notation import Node
from qsym.render.formula.slashes import displayed

SIGNS = {**MATH_SIGNS, "…": r"\dots", " ": "\\ ", n.THIN.text: r"\,", n.QUAD.text: r"\quad", n.WIDE.text: r"\qquad"}
BIG = {"Σ": r"\sum", "Π": r"\prod", "∫": r"\int", "lim": r"\lim"}
BRACKETS = {"⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil"}
_SIZES = (r"\big", r"\bigg", r"\Bigg")
_OPERATORS = frozenset(("min", "max", "ln", "sin", "cos", "tan", "sinh", "cosh", "tanh"))
_COMMAND_AT_END = re.compile(r"\\[A-Za-z]+$")


def latex(x: object) -> str:
    """An expression, a condition, a span or a statement in textbook form, with no dollar signs."""
    return write(displayed(arrange(x)))


def write(node: Node) -> str:
    match node:
        case n.Name(text):
            return _name(text)
        case n.Numeral(text):
            return text
        case n.Word(text):
            return rf"\text{{{escape(text)}}}"
        case n.Operator(text):
            return "\\" + text if text in _OPERATORS else rf"\operatorname{{{escape(text)}}}"
        case n.Sign(text):
            return SIGNS.get(text, text)
        case n.Row() | n.Call() | n.Differential():
            return _joined(map(write, node.parts()))
        case n.Terms():
            marks = list(node.parts())
            return _joined(map(write, marks[1:] if marks[0] == n.PLUS else marks))
        case n.Factors(items):
            return _joined(write(part) for pair in zip(n.joints(node), items, strict=True) for part in pair)
        case n.Fraction(top, bottom):
            return rf"\frac{{{write(top)}}}{{{write(bottom)}}}"
        case n.Slashed(top, bottom):
            return f"{write(top)}/{write(bottom)}"
        case n.Binomial(top, bottom):
            return rf"\binom{{{write(top)}}}{{{write(bottom)}}}"
        case n.Scripted(base, below, above):
            return (write(base) or r"\text{}") + _script("_", below) + _script("^", above)
        case n.Big(sign, below, above):
            return BIG[sign] + _script("_", below) + _script("^", above)
        case n.Applied(operator, body):
            return write(operator) + (r"\," if isinstance(operator, n.Fraction) else " ") + write(body)
        case n.Fenced(body, brackets):
            left, right = (BRACKETS.get(bracket, bracket) for bracket in brackets)
            sized = (r"\left" + left, r"\right" + right) if n.height(body) else (left, right)
            return _joined((sized[0], write(body), sized[1]))
        case n.Bracket(text, opening, size):
            return _SIZES[size] + ("l" if opening else "r") + BRACKETS.get(text, text)
        case n.Factorial(body):
            return write(body) + "!"
        case n.Root(body):
            return rf"\sqrt{{{write(body)}}}"
        case n.Barred(body):
            return rf"\bar{{{write(body)}}}"
        case n.Boxed(body):
            return rf"\boxed{{{write(body)}}}"
        case n.Shrunk(body, scale):
            return rf"\shrink{{{scale:.2f}}}{{{write(body)}}}"
        case n.Cases(rows):
            return _environment("cases", rows)
        case n.Grid(rows):
            return _environment("pmatrix", rows)
        case n.Stack(rows):
            return _environment("aligned", rows)
    raise TypeError(f"no LaTeX for {node!r}")


def _joined(parts: Iterable[str]) -> str:
    """A space goes only where a letter would run into the command before it."""
    written: list[str] = []
    for part in filter(None, parts):
        if written and part[0].isalpha() and _COMMAND_AT_END.search(written[-1][-24:]):
            written.append(" ")
        written.append(part)
    return "".join(written)


def _name(text: str) -> str:
    if re.fullmatch("[A-Za-z][A-Za-z0-9]+", text):
        return rf"\mathit{{{text}}}"
    if all(letter in GREEK_NAMES or (letter.isascii() and letter.isalpha()) for letter in text):
        return _joined(MATH_SIGNS.get(letter, letter) for letter in text)
    return rf"\textit{{{escape(text)}}}"


def _script(mark: str, node: Node | None) -> str:
    if node is None:
        return ""
    written = write(node)
    return mark + (written if len(written) == 1 else f"{{{written}}}")


def _environment(name: str, rows: Iterable[Iterable[Node]]) -> str:
    def cell(node: Node) -> str:
        # Cases are set in text style, where a fraction is hard to read.
        return (r"\displaystyle " if name == "cases" and n.height(node) else "") + write(node)

    lines = [" & ".join(map(cell, cells)).strip() for cells in rows]
    is_tall = any(r"\frac" in line or r"\sum" in line for line in lines)
    # A square bracket that opens a line would be taken for an optional argument.
    body = (r" \\[2ex] " if is_tall and name != "aligned" else r" \\ ").join(
        "{}" + line if line.startswith("[") else line for line in lines
    )
    return rf"\begin{{{name}}} {body} \end{{{name}}}"
