"""Whole documents: their formats, their lines, and what goes wrong in them."""

import json
import random

import pytest

import qsym
from qsym.checker.reading import Directive, Heading, Prose, exact, read, read_file
from qsym.errors import InputError


def lines(document):
    return [(claim.line, claim.read_as) for claim in document.claims]


def unread(document):
    return [formula.unread.line for formula in document.formulas if formula.unread]


ALIGNED = r"""\newcommand{\why}[1]{&& \mbox{\small #1}}
\newcommand{\mean}[2][E]{\mathsf{#1}\left[#2\right]}
% $L = 7$
\begin{align}
  \mean{N} &= \left( a + b \right. \why{by (3)} \\
    &\quad \left. + c \right) \label{x} \\
    &= u \why{since $u = v$} \\
  % qsym: ignore
  g &= 7 \\
  h &= \frac{1}{2 \\
  x &= y & z &= w
\end{align}
\begin{verbatim} $p = q$ \end{verbatim}
\[ r = s \]
\[ \le 1 \]
"""


def test_each_link_stands_on_the_line_of_its_sign():
    document = read(ALIGNED, "notes.txt")
    assert document.format == "latex"
    assert lines(document) == [
        (5, "E[N] = a + b + c"),
        (7, "a + b + c = u"),
        (7, "u = v"),
        (11, "x = y"),
        (11, "z = w"),
        (14, "r = s"),
        (15, "s <= 1"),
    ]
    assert unread(document) == [10]
    assert [str(document.claims[i].first) for i in (1, -1)] == ["E[N]", "r"]
    assert [formula.line for formula in document.formulas if formula.aside or formula.ignored] == [7, 9]


@pytest.mark.parametrize("name", ["notes.tex", "notes.md"])
@pytest.mark.parametrize("damage", ["Let $x = 1 and so", "$$x = 1", r"\[ x = 1", r"\begin{align} x = 1", "$x = {1$"])
def test_damage_does_not_shift_the_rest(name, damage):
    document = read(f"{damage}\n$$a = b$$\nThen $c = d$ and \\[ e^x = f \\]\n", name)
    assert lines(document) == [(2, "a = b"), (3, "c = d"), (3, "exp(x) = f")]
    assert unread(document) == [1]


def test_a_macro_cannot_expand_for_ever():
    document = read("\\def\\a{\\a\\a}\n$x = \\a$\n$y = 2$", "notes.tex")
    assert (unread(document), lines(document)) == ([2], [(3, "y = 2")])


def test_markdown():
    text = (
        "# Costs\nIt costs $5, or $10 if $c = 2$.\n`$a = b$`\n```\n$a = b$\n```\n**Example 2.** $P_n = 0$ for $n > K$"
    )
    document = read(text, "notes.txt")
    assert document.format == "markdown"
    assert lines(document) == [(2, "c = 2"), (7, "P_n = 0, for n > K")]
    assert [(item.line, item.kind) for item in document.items if isinstance(item, Heading)] == [
        (1, "section"),
        (7, "example"),
    ]
    assert any(isinstance(item, Prose) and item.text.endswith("if") for item in document.items)


def test_a_notebook_has_the_lines_of_its_file():
    cells = [
        {"cell_type": "code", "source": ["x = 1\n", "# qsym: new"]},
        {"cell_type": "markdown", "source": ["# Title\n", "$L = \\lambda W$"]},
    ]
    text = json.dumps({"cells": cells}, indent=1)
    (claim,) = read(text, "sheet").claims
    assert "lambda W" in text.split("\n")[claim.line - 1]
    assert read(json.dumps({"cells": cells}), "sheet.ipynb").claims[0].line == 4
    with pytest.raises(InputError, match=r"sheet\.ipynb:1"):
        read("{", "sheet.ipynb")


@pytest.mark.parametrize(
    ("written", "claims"),
    [
        ("Lq = 0.06*4^4/(4!*(1 - 2/3)^2)", ["L_q = 0.06*4^4/(4!*(1 - 2/3)^2)"]),
        ("L = sum(n*Pn, n, 0, inf) ≈ 3 x 4", ["L = sum(n*P_n, n = 0..inf)", "sum(n*P_n, n = 0..inf) ≈ 3*4"]),
        ("P0 = 1/sum(a**n/n!, n=0..c)", ["P_0 = 1/sum(a^n/n!, n = 0..c)"]),
        ("Lq = ρ²/(1−ρ)  # by Little", ["L_q = rho^2/(1 - rho)"]),
        ("So the rate is lambda_eff = 3 per hour.", ["lambda_eff = 3 per hour"]),
        ("2) x = 5.5e-11", ["x = 5.5e-11"]),
        ("If the load is > what we like then we stop", []),
    ],
)
def test_plain_text(written, claims):
    document = read(f"Some words first.\n{written}\n", "work.txt")
    assert lines(document) == [(2, claim) for claim in claims]
    assert not unread(document)


def test_directives():
    comments = ["model M/M/1", "W means Wq", "rho = lambda/mu", "assume rho < 1", "new", "modle M/M/2", "assume"]
    document = read("".join(f"# qsym: {comment}\n" for comment in comments) + "# qysm: new", "work.txt")
    model, means, define, assume, new, *invalid = (item for item in document.items if isinstance(item, Directive))
    assert (model.argument, str(means.subject), means.argument, new.kind) == ("M/M/1", "W", "Wq", "new")
    assert (str(exact(define.value)), str(assume.conditions)) == ("lambda/mu", "(rho < 1,)")
    assert [directive.kind for directive in invalid] == ["invalid"] * 3
    assert "did you mean `model`" in invalid[0].problem


def test_input_stays_within_the_folder(tmp_path):
    folder = tmp_path / "notes"
    folder.mkdir()
    (tmp_path / "outside.tex").write_text("$z = 3$")
    (folder / "part.tex").write_text("\n$x = \\two$")
    (folder / "main.tex").write_text("\\def\\two{2}\\input{part}\n\\input{../outside}\n\\input{main}\n", "utf-16")
    document = read_file(folder / "main.tex")
    assert [(claim.file, claim.line, claim.read_as) for claim in document.claims] == [
        (str(folder / "part.tex"), 2, "x = 2")
    ]
    assert unread(document) == [2, 3]


def test_our_own_page_is_read():
    document = read(qsym.derive("M/M/1/K").latex(), "page.tex")
    assert not unread(document)
    assert "P_0 = (1 - rho)/(1 - rho^(K + 1)), for rho != 1" in [claim.read_as for claim in document.claims]


def test_typing_slips_never_raise():
    chance = random.Random(1)
    for _ in range(150):
        place = chance.randrange(len(ALIGNED))
        slip = chance.choice(["", "{", "}", "$", "^", "_", "=", "\\", "&", ",", "(", "|", r"\dots"])
        read(ALIGNED[:place] + slip + ALIGNED[place + chance.randrange(3) :], "notes.tex")


def test_long_formulas_broken_over_rows():
    text = r"""\begin{align*}
      P_n &= \boxed{\begin{aligned} & \bigl(a + b \\ & \qquad - c\bigr) \\ & \qquad\times d \end{aligned}} \\*
      &\qquad n\ge0 \qquad (\rho<1) \\
      & \qquad\mbox{\small as $u = v$} \\
      &= \begin{cases} a & \\ \qquad + b & \text{if } n < 3 \\ c & \text{otherwise} \end{cases} \\
      Q &= \begin{pmatrix} 1 & \cdots \\ 3 & \cdots \end{pmatrix} \\
      &\qquad \begin{pmatrix} \cdots & 2 \\ \cdots & 4 \end{pmatrix}
    \end{align*}"""
    assert lines(read(text, "page.tex")) == [
        (2, "P_n = (a + b - c)*d, for n >= 0, rho < 1"),
        (4, "u = v"),
        (5, "(a + b - c)*d = a + b, for n >= 0, rho < 1, n < 3"),
        (5, "(a + b - c)*d = c, for n >= 0, rho < 1, n >= 3"),
        (6, "Q = [1, 2; 3, 4]"),
    ]
