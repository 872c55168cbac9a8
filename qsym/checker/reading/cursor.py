"""A place among the tokens of an expression, and the doubts met on the way through it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import sympy as sp

from qsym.checker.reading.tokens import NOTHING, Token, Tokens, UnreadableError, at, unexpected
from qsym.checker.reading.usage import Usage, inside


@dataclass
class Context:
    """One attempt at a reading. Each doubt has a name, and is settled the likelier way unless it is `reversed`."""

    usage: Usage
    expression: Callable[[Tokens, Context], sp.Expr]
    reversed: frozenset[str] = frozenset()
    doubts: list[str] = field(default_factory=list)

    def read(self, tokens: Tokens) -> sp.Expr:
        return self.expression(tokens, self)

    def settle(self, doubt: str, likelier: bool) -> bool:
        if doubt not in self.doubts:
            self.doubts.append(doubt)
        return likelier != (doubt in self.reversed)


class Cursor:
    def __init__(self, tokens: Tokens, context: Context) -> None:
        self.context = context
        self.tokens: list[Token] = []
        self.spaced: set[int] = set()  # where the author put a thin space
        self.index = 0
        for token in tokens:
            if token.is_sign("thin", "quad"):
                self.spaced.add(len(self.tokens))
            else:
                self.tokens.append(token)

    def peek(self, ahead: int = 0) -> Token:
        return at(self.tokens, self.index + ahead)

    def take(self) -> Token:
        self.index += 1
        return self.peek(-1)

    def accept(self, *signs: str) -> bool:
        found = self.peek().is_sign(*signs)
        self.index += found
        return found

    def argument(self) -> Tokens:
        """Without braces a command takes one digit, as in \\frac12."""
        token = self.peek()
        if token is NOTHING:
            raise unexpected(token)
        if token.kind == "number" and len(token.text) > 1:
            self.tokens[self.index] = replace(token, text=token.text[1:])
            return [replace(token, text=token.text[0])]
        return inside(self.take()) if token.is_group("{}") else [self.take()]

    def script(self) -> Tokens:
        """What follows ^ or _. In rho^10 and x^-1 the author means more than TeX would take."""
        start, token = self.index, self.peek()
        if token.kind == "command" and token.text == "frac":
            return [self.take(), *(replace(token, kind="group", text="{}", items=tuple(self.argument())) for _ in "ab")]
        self.accept("-")
        if self.take() is NOTHING:
            raise UnreadableError("a subscript or an exponent is missing", self.peek(-2))
        return token.items if token.is_group("{}") else self.tokens[start : self.index]

    def limits(self) -> tuple[Tokens, Tokens]:
        scripts: dict[str, Tokens] = {}
        while self.peek().is_sign("_", "^") and self.peek().text not in scripts:
            mark = self.take().text
            scripts[mark] = self.script()
        return scripts.get("_", ()), scripts.get("^", ())
