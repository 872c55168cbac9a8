"""Partial fractions and Hermite's reduction, at a point."""

import sympy as sp

from qsym.algebra.partial_fractions import Fraction, as_derivatives, partial_fractions


def test_partial_fractions_add_up():
    s, a, b = sp.symbols("s a b", positive=True)
    point, quadratic = {s: 3, a: 5, b: 7}, s**2 + b * s + 1
    function = (s**7 + a) / (s * (2 * s + a) ** 2 * quadratic**2)
    whole, fractions = partial_fractions(function, s)
    assert (whole + sum(fraction.value for fraction in fractions)).subs(point) == function.subs(point)
    cube = Fraction(s + a, quadratic, 3)
    parts = ((-1) ** k * part.value.diff(s, k) for k, part in enumerate(as_derivatives(cube, s)))
    assert sum(parts).subs(point) == cube.value.subs(point)
