"""Exercise sheets, their variants and their keys."""

import csv
import itertools

import pytest
from support.commands import run
from support.typesetting import pdflatex_log

import qsym

SHOP = """
title = "A shop"
[queue]
kendall = "M/M/1"
[values]
lambda = "7/h"
mu = "1/(6 min)"
[ranges]
{ranges}
[[question]]
text = "{text}"
find = "W in min"
[[question]]
text = "Trade grows by a fifth."
find = "L"
set = {{ lambda = "+20%" }}
"""
RANGES = 'lambda = "4..14/h step 1"\n"1/mu" = ["4 min", "5 min", "6 min"]'


@pytest.fixture
def shop(tmp_path):
    def write(ranges=RANGES, text="Customers come at {lambda}, and need {1/mu} each."):
        (path := tmp_path / "shop.toml").write_text(SHOP.format(ranges=ranges, text=text))
        return path

    return write


def key_of(sheet, folder):
    sheet.save_key(folder / "key.csv")
    rows = csv.DictReader((folder / "key.csv").read_text().splitlines())
    variants = itertools.groupby(rows, lambda row: row["variant"])
    return [{(row["quantity"] + " " + row["case"]).strip(): float(row["value"]) for row in x} for _, x in variants]


def test_variants_are_distinct_stable_and_rightly_answered(shop, tmp_path):
    sheet = qsym.exercises(shop(), variants=12, seed=3)
    key, pages = key_of(sheet, tmp_path), str(sheet).split("A shop (variant")[1:]
    assert len({(row["lambda"], row["1/mu"]) for row in key}) == len(pages) == 12
    for row, page in zip(key, pages, strict=True):
        load = row["lambda"] * row["1/mu"] / 60
        assert 1.2 * load < 1
        assert row["W in min"] == pytest.approx(row["1/mu"] / (1 - load))
        assert row["L after the change"] == pytest.approx(1.2 * load / (1 - 1.2 * load))
        assert f"come at {row['lambda']:g}/h, and need {row['1/mu']:g} min each" in page
    assert sheet.caveats == ()


def test_a_seed_gives_the_same_variants_for_ever(shop, tmp_path):
    def drawn(variants, seed):
        return [
            (x["lambda"], x["1/mu"]) for x in key_of(qsym.exercises(shop(), variants=variants, seed=seed), tmp_path)
        ]

    assert drawn(3, 1) == drawn(5, 1)[:3] == [(6, 4), (4, 4), (8, 6)]
    assert drawn(3, 2) != drawn(3, 1)


def test_too_few_variants_repeat(shop, tmp_path):
    sheet = qsym.exercises(shop('lambda = "7..12/h step 1"'), variants=4)
    assert sorted(row["lambda"] for row in key_of(sheet, tmp_path)) == [7, 7, 8, 8]
    assert "only 2 of the 4" in sheet.caveats[0]


def test_a_drawn_load_and_a_set_value(shop, tmp_path):
    sheet = qsym.exercises(shop('rho = [0.5]\nmu = "1..9/h"'), variants=1, values={"mu": "30/h"})
    assert key_of(sheet, tmp_path)[0]["W in min"] == 4


def test_a_text_that_does_not_follow_is_pointed_out(shop):
    (caveat,) = qsym.exercises(shop(text="Each needs 6 minutes."), variants=1).caveats
    assert "write {1/mu}" in caveat


@pytest.mark.parametrize(
    ("ranges", "complaint"),
    [
        ('lambda = "10..20/h"', "no values in .ranges. give every question an answer.*no steady state"),
        ('lambda = "1..5"', "has no unit"),
        ('lamda1 = "1..5/h"', "line 9.*no parameter"),
        ('lambda = "5..1/h"', "line 9.*empty"),
        ('mu = "9..12/h"\n"1/mu" = "5..6 min"', "each set `mu`"),
        ("", "need values to draw"),
    ],
)
def test_faulty_ranges(shop, ranges, complaint):
    with pytest.raises(qsym.QsymError, match=complaint):
        qsym.exercises(shop(ranges), variants=2)


@pytest.mark.parametrize("ending", ["tex", "html", "md"])
def test_only_a_sheet_with_answers_has_them(shop, tmp_path, ending):
    def page(show):
        qsym.exercises(shop('lambda = ["7/h"]'), show=show, variants=1, seed=987654).save(tmp_path / f"a.{ending}")
        return (tmp_path / f"a.{ending}").read_text()

    assert "2.333" in page("answers") and "2.333" in page("solutions")
    assert not any(secret in page("questions") for secret in ("2.333", "5.25", "987654", "shop.toml"))


def test_the_size_that_is_sought_is_not_among_the_data(shop, tmp_path):
    (path := tmp_path / "trunks.toml").write_text(
        '[queue]\nkendall = "M/M/c/c"\n[values]\nlambda = 10\nmu = 1\nc = 18\n'
        '[[question]]\ntext = "How many trunks?"\nfind = "least c such that P_block <= 0.01"\n'
    )
    sheet = str(qsym.exercises(shop(), path))
    assert "Question 3" in sheet and "λ = 10" in sheet and "18" not in sheet
    assert "is 18" in str(qsym.exercises(path, show="answers"))
    assert "λ" not in str(qsym.exercises(path, data=False))


def test_answer_that_is_a_formula(tmp_path):
    (path := tmp_path / "open.toml").write_text('[queue]\nkendall = "M/M/1"\n[[question]]\nfind = "L"\n')
    assert "L = ρ/(1 − ρ)" in str(qsym.exercises(path, show="answers"))


@pytest.mark.parametrize(
    "arguments", [["--answers", "--solutions"], ["--seed", "1"], ["--variants", "0"], ["-o", "a.md", "--key", "a.md"]]
)
def test_command_refuses(shop, arguments):
    run("exercises", str(shop()), *arguments, status=2)


@pytest.mark.tex
def test_each_variant_has_its_page(shop, tmp_path):
    log = pdflatex_log(qsym.exercises(shop(), variants=3).latex(), tmp_path)
    assert "(3 pages" in log and "Overfull" not in log


def test_a_sheet_tells_the_wait_from_its_mean(tmp_path):
    (tmp_path / "a.toml").write_text(
        '[queue]\nkendall = "M/M/1"\n[[question]]\ntext = "How often?"\nfind = "P(Wq > 2)"'
    )
    assert "Find P(T_q > 2). Here T_q is a customer's wait." in str(qsym.exercises(tmp_path / "a.toml"))
