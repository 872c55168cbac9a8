import itertools

import sympy as sp

from qsym.algebra.affine import compared, is_whole
from qsym.algebra.atoms import parameter, variable

n, m, K, x = variable("n"), variable("m"), parameter("K", integer=True), parameter("x")
SIDES = [*map(sp.S, (0, 3, "1/2")), n, n + 1, 2 * n, 2 * m + 1, n + m, K, K - n, x, n * x, n**2, sp.oo]


def test_a_comparison_is_the_one_that_sympy_builds():
    for relation, left, right in itertools.product((sp.Eq, sp.Ne, sp.Le, sp.Gt), SIDES, SIDES):
        assert compared(relation, left, right) == relation(left, right)


def test_what_is_plainly_whole():
    assert [side for side in SIDES if is_whole(side)] == [0, 3, n, n + 1, 2 * n, 2 * m + 1, n + m, K, K - n]
