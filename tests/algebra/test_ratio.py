import pytest
import sympy as sp

from qsym.algebra.normal import NormalForm
from qsym.algebra.ratio import Ratio
from qsym.algebra.series import polynomial_sum
from qsym.algebra.span import Span

x, y = sp.symbols("x y", positive=True)


@pytest.mark.parametrize("top", [3 - 2 * x * y + x**3, y - 5 * x**49 + x**50 * y + x**170, sp.S(7)])
def test_coefficients_and_substitution(top):
    form = NormalForm()
    value = form(top / (1 + y))
    coefficients = [form.expression(part * form(1 + y)) for part in value.coefficients(form.index(x))]
    assert coefficients == sp.Poly(top, x).all_coeffs()[::-1]
    assert value.substitute(form.index(x), form(y / 2)) == form(top.subs(x, y / 2) / (1 + y))


def test_a_reciprocal_keeps_its_sign_above():
    form = NormalForm()
    assert form(1 - x) ** -3 == Ratio.number(1) / form((1 - x) ** 3)
    with pytest.raises(ZeroDivisionError):
        Ratio.number(0) ** -1


def test_polynomial_sum():
    n = sp.Symbol("n", integer=True)
    for term in (y, n, (n + y) * (n - 1) ** 3):
        assert (
            sp.expand(polynomial_sum(term, Span(n, 2, x)).subs(x, 6) - sum(term.subs(n, k) for k in range(2, 7))) == 0
        )


def test_a_long_polynomial_is_written_as_sympy_writes_it():
    form, long = NormalForm(), sp.expand((x - 2 * y + 1) ** 7 + 3 * x**9)
    form.index(sp.exp(x))
    assert form.expression(form(long / (x + y))) == long / (x + y)
