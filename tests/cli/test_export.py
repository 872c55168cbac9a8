import ast
from pathlib import Path
from xml.etree import ElementTree

import pytest
import sympy as sp
from support.commands import run
from support.typesetting import pdflatex, words_of

import qsym
from qsym.render.formula.python_text import python_text

PAPER = r"\documentclass{article}\usepackage{%s}\begin{document}%s\end{document}"
CYCLE = """[network]
population = "N"
[network.node.a]
rate = "mu1"
to = { b = 1 }
[network.node.b]
rate = "mu2"
servers = "inf"
to = { a = 1 }
"""


def function_of(source):
    names = {}
    exec(source, names)
    return names[ast.parse(source).body[-1].name]


@pytest.mark.parametrize(
    ("model", "query", "options", "cases"),
    [
        ("M/M/1/K", "L", {}, [{"lambda": x, "mu": 3, "K": 5} for x in (1, 3, 3.000000001, 7)]),
        ("M/M/c", "Wq", {}, [{"lambda": 2, "mu": 3, "c": 1}, {"lambda": 390, "mu": 1, "c": 400}]),
        ("M/M/c/K", "P_block", {}, [{"lambda": x, "mu": 0.1, "c": 3, "K": 6} for x in (0.3, 0.5)]),
        ("M/M/inf", "P(n == j)", {}, [{"lambda": 900, "mu": 1, "j": 880}, {"lambda": 1, "mu": 2, "j": 0}]),
        ("M/G/1", "Wq", {}, [{"lambda": 0.5, "E[S]": 1, "E[S^2]": 3}]),
        ("M/M/1/1", "P0", {"at": "t"}, [{"lambda": 1, "mu": 2, "t": 0.25}]),
        ("M/E2/1", "P(n == 1)", {}, [{"lambda": 1, "mu": 2}]),
        ("E2/M/1", "L", {}, [{"lambda": 1, "mu": 2}]),
        ("cycle.toml", "L[a]", {}, [{"N": 4, "mu1": 2, "mu2": 0.5}]),
    ],
)
def test_a_python_function_agrees_with_eval(model, query, options, cases):
    Path("cycle.toml").write_text(CYCLE)
    function = function_of(qsym.formula(model, query, **options).python)
    spelt = {"lambda": "lamda", "E[S]": "E_S", "E[S^2]": "E_S2"}
    for values in cases:
        (expected,) = qsym.evaluate(model, query, values=values, **options)
        found = function(**{spelt.get(name, name): value for name, value in values.items()})
        assert found == pytest.approx(expected.value, rel=1e-14, abs=0)


def test_a_python_function_checks_its_conditions():
    function = function_of(run("formula", "M/M/c", "Lq", "--format", "python").stdout)
    for values, complaint in [((2, 4, 2), "needs"), ((1.5, 1, 2), "integer"), ((2, -1, 2), "positive")]:
        with pytest.raises(ValueError, match=complaint):
            function(**dict(zip(("c", "lamda", "mu"), values, strict=True)))


def test_names_never_become_code():
    names = ["import", "Decimal", "x); print(1", "x_print_1", "float", "λ"]
    total = sum(weight * sp.Symbol(name, positive=True) for weight, name in enumerate(names, 1))
    function = function_of(python_text('f"""\nraise', total, [], '"""\nraise \\'))
    assert function(**dict.fromkeys(function.__code__.co_varnames[: len(names)], 1)) == 21


def test_what_python_cannot_evaluate_is_refused():
    k = sp.Symbol("k", integer=True)
    with pytest.raises(qsym.UnsupportedError, match="infinite sum"):
        python_text("L", sp.Sum(sp.Symbol("x") ** k**2, (k, 0, sp.oo)), [], "")


def test_a_formula_in_other_languages():
    result = run("formula", "M/M/1", "L", "--format", "mathml")
    assert "".join(ElementTree.fromstring(result.stdout).itertext()) == "ρ1−ρ"
    assert result.stderr.startswith("if <math")
    assert run("formula", "M/M/1", "L", "--format", "typst").stdout == "frac(rho, 1 - rho)\n"
    assert "m" in run("formula", "M/M/c", "utilisation", "--notation", "servers=m").stderr.replace(r"\mu", "").replace(
        r"\lambda", ""
    )


def test_sympy_reads_what_a_model_leaves_open():
    found = sp.sympify(str(qsym.formula("M/G/1", "E[z^n]")))
    z, rate = sp.symbols("z lamda")
    exponential = found.replace(sp.Function("B_star"), lambda s: 2 / (2 + s))
    assert exponential.subs({rate: 1, sp.Symbol("E[S]"): sp.S.Half, z: sp.S.Half}) == sp.Rational(2, 3)


@pytest.mark.tex
def test_a_package_keeps_a_paper_in_step(bank):
    run("export", bank, "mean_wait=Wq in min", "queue=Lq", "tail=P(n >= j)", "--set", "j=2", "-o", "bank.sty")
    run("export", "M/M/c/K", "lost=P_block", "-o", "other.sty")
    body = r"\section{\qsymvalue{mean_wait}} \qsymvalue{queue}, \qsymvalue{tail}, "
    body += r"\qsymvalue{lambda}, \qsymconditions{queue}"
    body += r"\[\qsymformula{lost}\] \[\qsymdefinitions{lost}\] \qsymdefinitions{mean_wait}"
    assert pdflatex(PAPER % ("bank,other", body)).returncode == 0
    assert "3.2 min 1.067, 0.5333, 20/h, ρ < 1" in words_of("notes.pdf")
    for misuse in (r"\qsymvalue{qeue}", r"\qsymvalue{lost}"):
        assert "There is no value named" in pdflatex(PAPER % ("bank,other", misuse)).stdout


def test_a_package_leaves_the_rates_as_letters():
    qsym.export("M/M/c", "a.sty", {"busy": "P_wait"}, values={"c": 1, "lambda": 1, "mu": 3}, digits=2)
    text = Path("a.sty").read_text()
    assert r"{formula}{busy}{\rho}" in text
    assert "{value}{busy}{0.33}" in text


def test_a_diagram_alone():
    run("export", "M/M/1/2", "-o", "chain.svg")
    run("export", "M/M/c", "-o", "chain.tikz", "--notation", "lambda=alpha")
    assert ElementTree.parse("chain.svg").getroot().tag.endswith("svg")
    assert r"\alpha" in Path("chain.tikz").read_text()


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["L=L", "-o", "a.svg"], ".sty"),
        (["-o", "a.sty"], "wait=Wq"),
        (["a}b=L", "-o", "a.sty"], "cannot be a name"),
        (["n=L", "--set", "lambda=40/h", "-o", "a.sty"], "n: there is no steady state"),
    ],
)
def test_export_refuses(arguments, reason, bank):
    assert reason in run("export", bank, *arguments, status=2).stderr
    assert not list(Path().glob("a.*"))


@pytest.mark.parametrize("option", [{"at": 2}, {"digits": 6}])
def test_an_option_that_a_diagram_has_no_use_for_is_refused(option):
    with pytest.raises(qsym.InputError, match="a diagram has no time and no digits"):
        qsym.export("M/M/1/2", "chain.svg", **option)
    assert not Path("chain.svg").exists()
