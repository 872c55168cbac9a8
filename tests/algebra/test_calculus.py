"""Integrals and limits as the verifier carries them out, against quadrature and nearby values."""

import mpmath
import pytest
import sympy as sp

from qsym.algebra.atoms import Statistic, parameter
from qsym.algebra.calculus import carried_out
from qsym.algebra.facts import facts

a, b, t, z = map(parameter, "abtz")
r = parameter("r", integer=True)
x = sp.Symbol("x", real=True)
KNOWN = facts([a > 2, b > a])
POINT = {a: sp.Rational(7, 2), b: 5, t: sp.Rational(3, 4), r: 3}


def done(operation):
    return carried_out(operation, operation.args[0], KNOWN)


@pytest.mark.parametrize(
    ("f", "ends"),
    [
        (x**2 * sp.exp(-(b - a) * x), (0, sp.oo)),
        (x**2 * sp.exp(-a * (x - t)), (t, sp.oo)),
        (x * sp.exp(-a * x) * sp.sin(b * x), (0, sp.oo)),
        (x * sp.sin(x) ** 2, (0, t)),
        (x**r * sp.exp(-a * x), (0, sp.oo)),
        (x**2 * a / x ** (a + 1), (1, sp.oo)),
        (x * a / (1 + x) ** (a + 1), (0, sp.oo)),
        (1 / sp.sqrt(x), (0, t)),
        (x * sp.log(x), (0, 1)),
        (1 / ((x + 1) * (x + 2)), (0, sp.oo)),
        (x**2 / (1 + x**2) ** 2, (0, sp.oo)),
        (x**2 * sp.exp(-(x**2) / 2), (-sp.oo, sp.oo)),
        (sp.Piecewise((x, x < 1), (2 - x, True)) * x, (0, 1, 2)),
        ((1 - sp.Abs(x - 1)) * sp.exp(-t * x), (0, 1, 2)),
        (x / (b - a), (a, b)),
        ((1 + x) * sp.exp(-x), (0, sp.oo)),
    ],
)
def test_an_integral_agrees_with_quadrature(f, ends):
    value = done(sp.Integral(f, (x, ends[0], ends[-1])))
    assert not value.has(sp.Integral)
    expected = mpmath.quad(sp.lambdify(x, f.subs(POINT), "mpmath"), [float(sp.S(e).subs(POINT)) for e in ends])
    assert float(value.subs(POINT)) == pytest.approx(float(expected), rel=1e-6)


@pytest.mark.parametrize(
    "integral",
    [
        sp.Integral(1 / x**2, (x, -1, 1)),
        sp.Integral(1 / x, (x, 1, sp.oo)),
        sp.Integral(1 / x, (x, 0, 1)),
        sp.Integral(sp.sin(x), (x, 0, sp.oo)),
        sp.Integral(sp.exp((b - a) * x), (x, 0, sp.oo)),
        sp.Integral(sp.exp((t - a) * x), (x, 0, sp.oo)),
        sp.Integral(x ** (2 - a), (x, 1, sp.oo)),
        sp.Integral(x / (1 + x**2), (x, -sp.oo, sp.oo)),
        sp.Limit(1 / (1 - z), z, 1),
        sp.Limit(sp.Abs(x) / x, x, 0, "+-"),
        sp.Limit(sp.sin(t), t, sp.oo),
        sp.Subs(1 / (1 - z), z, 1),
        sp.Derivative(Statistic("E", z**r), z),
    ],
)
def test_what_may_not_exist_stays_undone(integral):
    assert done(integral) == integral


@pytest.mark.parametrize(
    ("operation", "value"),
    [
        (sp.Limit((1 - z) / (1 - z**r), z, 1), 1 / r),
        (sp.Limit(((1 - z) / (1 - z**r)).diff(z), z, 1), (1 - r) / (2 * r)),
        (sp.Limit((1 - sp.exp(-a * t)) / t, t, 0), a),
        (sp.Limit(t * sp.log(t), t, 0), 0),
        (sp.Limit(a + t * sp.exp((a - b) * t) * sp.cos(t), t, sp.oo), a),
        (sp.Limit((a * t + 1) / (b * t + 2), t, sp.oo), a / b),
        (sp.Subs(z / (a - z), z, 1), 1 / (a - 1)),
    ],
)
def test_limits(operation, value):
    assert KNOWN.is_zero(done(operation) - value)
