import random

import pytest
from flint import fmpz_mpoly_ctx

from qsym.algebra.arithmetic import gcd, power, times
from qsym.errors import LimitError

a, b, c, d = fmpz_mpoly_ctx.get(("x", 4), "lex").gens()


@pytest.mark.parametrize("seed", range(30))
def test_the_gcd_is_flints(seed, monkeypatch):
    monkeypatch.setattr("qsym.algebra.arithmetic.HIGH_DEGREE", 30)
    chance = random.Random(seed)
    factors = [a, b, c, a - b, b - 2 * a, b + c, a * d - 3 * b, a**17 - b**17, 6 * a**20 + 4 * b**20, a + 1]
    x, y = ((a**31 - b**31) * chance.choice((1, -2, 6)) for _ in range(2))
    for _ in range(4):
        x, y = x * chance.choice(factors), y * chance.choice(factors)
    assert gcd(x, y) == x.gcd(y)


def test_the_gcd_of_high_powers():
    assert gcd(b**3 * c * (a**20_000 - b**20_000), b**2 * (a**15_000 - b**15_000)) == b**2 * (a**5000 - b**5000)


def test_what_is_long_but_affordable_is_worked_out():
    assert times(power(a + b, 300), power(a + b, 400)) == (a + b) ** 700
    assert len(power(1 - a, 20_000)) == 20_001


@pytest.mark.parametrize(
    "work",
    [lambda: power(1 - a, 90_000), lambda: power(a + b + c + d, 2000), lambda: times((a + b) ** 5000, (c + d) ** 5000)],
)
def test_what_would_fill_the_memory_is_refused(work):
    with pytest.raises(LimitError, match=r"300 MB for one formula.*QSYM_MAX_SECONDS"):
        work()


def test_what_would_take_too_long_is_refused(monkeypatch):
    monkeypatch.setenv("QSYM_MAX_SECONDS", "2")
    long = (a + b) ** 4000
    with pytest.raises(LimitError, match="limit is 2 seconds"):
        times(long, long)
