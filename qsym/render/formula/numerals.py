"""Numbers as they are written."""

from __future__ import annotations

from decimal import Decimal

import sympy as sp

from qsym.render.formula.notation import MINUS, ONE, TIMES, Fraction, Node, Numeral, Scripted, Terms, row


def number(value: sp.Number) -> Node:
    """A rational or a Float that is not negative."""
    if value.is_Float:
        return _decimal(value)
    return _integer(value.p) if value.q == 1 else Fraction(_integer(value.p), _integer(value.q))


def _integer(value: int) -> Numeral:
    return Numeral(format(Decimal(value), "f"))  # str() refuses very long integers


def _decimal(value: sp.Float) -> Node:
    """With the digits that its precision gives, less the zeros at the end."""
    mantissa, _, exponent = sp.sstr(value, full_prec=False, min=-5, max=9).partition("e")
    digits = Numeral(mantissa.removesuffix(".0").removesuffix("."))
    if not exponent:
        return digits
    size = _integer(abs(int(exponent)))
    power = Scripted(Numeral("10"), above=Terms(((MINUS, size),)) if int(exponent) < 0 else size)
    return power if digits == ONE else row(digits, TIMES, power)
