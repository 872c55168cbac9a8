"""Numbers, model files, Kendall strings and queries as people type them."""

import pytest

from qsym.errors import InputError
from qsym.language.decoding import decode
from qsym.language.expressions import read_expression
from qsym.models.reading.load import load
from qsym.models.reading.model_file import read_model_file
from qsym.models.reading.query_reader import read_query

CLEAN = """title = "Bob's “desk”"
[network.node."café"]
rate = "mu"
arrivals = "lambda"
to = { "café" = 0.25 }
[values]
lambda = 0.5  # "a day"
mu = 1500
"""


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("12,5 %", "1/8"),
        ("(1 - 5%)*mu", "19*mu/20"),
        ("1½", "3/2"),
        ("¾λ", "3*lambda/4"),
        ("0,5*min(1,2)", "1/2"),
        ("1/(2,5*x) + (1 − 0,5)×2", "2/(5*x) + 1"),
        ("2*log (8,2)", "6"),
        ("1.234,5", "2469/2"),
        ("𝑛𝜇", "n*mu"),
    ],
)
def test_numbers(typed, meant):
    assert read_expression(typed) == read_expression(meant)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("1,500", "ambiguous"),
        ("n == 1,2", "`or`"),
        ("1/2%", "ambiguous"),
        ("5 % 2", "mod"),
        ("5%n", "mod"),
        ("1,2,3", "not a number"),
    ],
)
def test_numbers_that_could_mean_two_things(typed, cause):
    with pytest.raises(InputError, match=cause):
        read_expression(typed)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"mu"', "“mu”"),
        ('"mu"', "„mu“"),
        ('"mu"', "‘mu’"),
        ('"mu"', '"mu”'),
        ('"Bob\'s “desk”"', "“Bob's “desk””"),
        ('"café"', "café"),
        ('"café"', "“café”"),
        ("lambda =", "λ\u00a0="),
        ("mu =", "µ ="),
        ("0.5", "0,5"),
        ("0.5", "1/2"),
        ("0.5", "50 %"),
        ("0.5", "½"),
        ("0.5", ".5"),
        ("0.25", "25%"),
        ("0.25", "1/4"),
        ("0.25", '"0,25"'),
        ("title", "```toml\ntitle"),
    ],
)
def test_model_files(old, new):
    assert read_model_file(CLEAN.replace(old, new), "a.toml") == read_model_file(CLEAN, "a.toml")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1500", "1,500", "line 8.*ambiguous"),
        ("0.25", "0,25", "line 5"),
        ('"mu"', "mu", "line 3.*goes in quotes"),
        ("mu =", "lambda =", "line 8.*twice"),
        ("rate =", "rate:", "line 3.*`=`"),
    ],
)
def test_model_files_that_are_not_mended(old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_model_file(CLEAN.replace(old, new), "a.toml")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("m|e_2|1", "M/E2/1"),
        ("'M/M/1'", "M/M/1"),
        ("M / M / 2 / 5 / fifo", "M/M/2/5"),
        ("Ｍ／Ｍ／１", "M/M/1"),
        ("M⁄E₂⁄1", "M/E2/1"),
        ("M²/M/1", "M^2/M/1"),
        ("M\\M\\1", "M/M/1"),
    ],
)
def test_kendall_strings(typed, meant):
    assert load(typed) == load(meant)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Utilization", "utilisation"),
        ("L_{q}", "Lq"),
        ("p₀", "P0"),
        ("P block", "P_block"),
        ("wq?", "Wq"),
        ("'P(n>2)'", "P(n > 2)"),
        ("P(Wq > 0,5)", "P(Wq > 1/2)"),
        ("p(wq>1)", "P(Wq > 1)"),
        ("P{n ≥ 2}", "P(n >= 2)"),
        ("e(n²)", "E[n^2]"),
        ("Wq IN min", "Wq in min"),
        ("Least c such that P_wait ≤ 1%", "least c such that P_wait <= 0.01"),
    ],
)
def test_queries(typed, meant):
    assert read_query(typed, load("M/M/c")) == read_query(meant, load("M/M/c"))


def test_a_code_page_that_is_not_the_western_one(monkeypatch):
    saved = "a\nочередь".encode("cp1251")
    with pytest.raises(InputError, match=r"line 2.*QSYM_ENCODING"):
        decode(saved)
    monkeypatch.setenv("QSYM_ENCODING", "cp1251")
    assert decode(saved) == "a\nочередь"
    assert decode("λ".encode()) == "λ"


def test_one_stray_byte_does_not_garble_the_rest():
    with pytest.raises(InputError, match="line 2"):
        decode("λ → μ\n".encode() + "é".encode("cp1252"))
