"""Comments addressed to qsym."""

from __future__ import annotations

import re
from dataclasses import replace

import sympy as sp

from qsym.algebra.atoms import Label, Unknown
from qsym.checker.reading.conditions import condition
from qsym.checker.reading.cursor import Context
from qsym.checker.reading.decoration import undecorated
from qsym.checker.reading.document import Directive
from qsym.checker.reading.expressions import expression
from qsym.checker.reading.pieces import Comment
from qsym.checker.reading.plain import as_tex
from qsym.checker.reading.rows import grouped
from qsym.checker.reading.sides import reading
from qsym.checker.reading.tokens import NOTHING, Token, UnreadableError, tokenize
from qsym.checker.reading.usage import Usage
from qsym.language.places import nearest, quoted

_FORMS = "`model M/M/1`, `W means Wq`, `rho = lambda/mu`, `assume rho < 1`, `new` and `ignore`"


def directive(comment: Comment, usage: Usage) -> Directive:
    blank = Directive(comment.file, comment.line, comment.text, "invalid")
    addressed = re.match(r"qsym\s*:\s*(.*)", comment.text, re.IGNORECASE)
    if not addressed:
        return replace(blank, problem="a directive starts with `qsym:`")
    try:
        with reading(NOTHING):
            return _understood(addressed[1].strip(), blank, Context(usage, expression))
    except UnreadableError as error:
        return replace(blank, problem=str(error))


def _understood(text: str, blank: Directive, context: Context) -> Directive:
    word, argument = [*text.split(maxsplit=1), "", ""][:2]
    word = word.lower().rstrip(":")
    if word in ("new", "ignore"):
        return replace(blank, kind="new" if word == "new" else "ignore", argument=argument)
    if word in ("model", "assume") and not argument:
        raise UnreadableError(f"nothing follows `{word}`")
    if word == "model":
        return replace(blank, kind="model", argument=argument)
    if word == "assume":
        assumed = sp.And.make_args(condition(_tokens(argument), context))
        return replace(blank, kind="assume", argument=argument, conditions=tuple(sorted(assumed, key=str)))
    if parts := re.fullmatch(r"(.+?)\s+means\s+(.+)", text):
        return replace(
            blank, kind="means", argument=parts[2], subject=_name(parts[1], context), value=_meant(parts[2], context)
        )
    close = nearest(word, ("model", "assume", "new", "ignore")) or nearest(argument.partition(" ")[0], ["means"])
    if parts := re.fullmatch(r"(\S+?)\s*:?=\s*(.+)", text):
        return replace(
            blank, kind="define", argument=text, subject=_name(parts[1], context), value=context.read(_tokens(parts[2]))
        )
    guess = f"; did you mean `{close}`?" if close else "."
    raise UnreadableError(f"{quoted(text)} is not a directive{guess} The forms are {_FORMS}")


def _tokens(text: str) -> list[Token]:
    return grouped(undecorated(tokenize(as_tex(text.replace("$", "")))))


def _name(text: str, context: Context) -> sp.Expr:
    name = context.read(_tokens(text))
    if not isinstance(name, sp.Symbol | Unknown | Label):
        raise UnreadableError(f"{quoted(text)} is not the name of a quantity")
    return name


def _meant(text: str, context: Context) -> sp.Expr | None:
    try:
        return context.read(_tokens(text))
    except UnreadableError:
        return None
