"""`evaluate`: numbers."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation

import sympy as sp

from qsym.api.request import Settings, read_request
from qsym.errors import InputError, LimitError
from qsym.models.values import require_values
from qsym.numeric.answers import numbers
from qsym.numeric.real import decimal


@dataclass(frozen=True)
class Number:
    """The answer to one query. `decimal` has 30 digits, and goes on where a float ends, below 1e-308."""

    query: str
    value: float
    decimal: Decimal = field(repr=False)
    exact: sp.Expr | None = field(repr=False)  # None where the answer was found numerically
    unit: str | None = None

    def __float__(self) -> float:
        return self.value


def evaluate(
    model: object, *queries: str, values: Settings | None = None, at: object = None, start: object = None
) -> list[Number]:
    """The answers to the queries, in order. `values` win over the model's own."""
    request = read_request(model, queries, values, at, start)
    if not queries:
        raise InputError("nothing is asked: give a query, such as 'L'")
    special, asked = request.with_values({**request.model.values, **request.settings})
    require_values(special, asked)
    return [_number(query, answer) for query, answer in zip(queries, numbers(special, asked), strict=True)]


def _number(query: str, answer: sp.Expr) -> Number:
    try:
        digits = Decimal(str(decimal(answer)))
    except InvalidOperation:
        raise LimitError(f"{query} is {answer.evalf(3)}, whose exponent is too long for a decimal number") from None
    return Number(query, float(digits), digits, None if answer.is_Float else answer)
