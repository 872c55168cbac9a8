"""Numbers as someone else's document quotes them: rounded, and with their units."""

from __future__ import annotations

from decimal import Context

import sympy as sp

from qsym.algebra.atoms import Measured
from qsym.api.numbers import Number
from qsym.api.request import Request
from qsym.errors import InputError
from qsym.methods.common.figures import as_written
from qsym.models.parts import symbols_in
from qsym.models.references import resolve

DIGITS, MOST_DIGITS = 4, 15


def quoted_value(number: Number, digits: int) -> sp.Expr:
    """The digits before the point are all kept, up to nine of them."""
    if type(digits) is not int or not 1 <= digits <= MOST_DIGITS:
        raise InputError(f"the number of digits must be from 1 to {MOST_DIGITS}, not {digits!r}")
    whole = number.decimal.adjusted() + 1
    short = Context(prec=max(digits, whole if whole <= 9 else 0), Emin=-(10**8)).create_decimal(number.decimal)
    amount = sp.Float(str(short), 20) if short else sp.S.Zero
    return Measured(amount, number.unit.replace("^2", "²").replace("^3", "³")) if number.unit else amount


def quoted_parameters(request: Request) -> dict[str, sp.Expr]:
    """Each in the unit that it was given in."""
    values = resolve({**request.model.values, **request.settings})
    return {symbol.name: as_written(value) for symbol, value in values.items() if not symbols_in(value)}
