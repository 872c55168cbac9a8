"""The commands and their options. Whatever needs SymPy is imported only once a command runs."""

from __future__ import annotations

import atexit
import gc
import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

import click

import qsym
from qsym.cli import exporting, sheets
from qsym.cli.checking import check
from qsym.cli.console import Commands, say
from qsym.cli.options import model_options, notation_option, style_options
from qsym.models.topics import TOPICS


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(qsym.__version__, message="qsym %(version)s")
def main() -> None:
    """Checked, step-by-step derivations for queues and Markov chains.

    \b
    MODEL is a Kendall string, such as M/M/c/K or M/G/1, a .toml model
    file, a .csv matrix, or a topic of `qsym list`.
    QUERY is P0, L, Lq, W, Wq, throughput, utilisation, P_block, P_wait,
    or has a form such as "P(n >= 11)", "P(up)", "E[n^2]", "Var[n]",
    "E[S^2]", "hit(down)", "time_to(down)" or "L[node]".

    \b
      qsym derive M/M/1 -o notes.pdf
      qsym formula M/M/1/K P_block
      qsym eval M/M/4 Lq Wq --set lambda=40 --set mu=15
      qsym check homework.tex --model M/M/1
    """
    # SymPy makes many small objects and few cycles, so collecting often, or on the way out, only costs time.
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the sparse solvers gain nothing from threads


@main.command()
@click.argument("model")
@click.argument("queries", metavar="[QUERY]...", nargs=-1)
@click.option("-o", "--output", metavar="FILE", type=Path, help="Write a .tex, .pdf, .html or .md file.")
@click.option("--slides", is_flag=True, help="Make it Beamer slides, as .tex or .pdf.")
@click.option("--fragment", is_flag=True, help="Make it a piece for your own document, as .tex or .html.")
@click.option("--json", "as_json", is_flag=True, help="Print the steps as JSON.")
@model_options
@style_options
def derive(
    model: str,
    queries: tuple[str, ...],
    output: Path | None,
    slides: bool,
    fragment: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """The derivation, step by step."""
    from qsym.api.derivations import writer_for

    if output:
        writer_for(output, slides, fragment)  # refuse a wrong ending before the work
    elif slides or fragment:
        raise click.UsageError(f"--{'slides' if slides else 'fragment'} needs a file to write: add -o FILE.tex")
    derivation = qsym.derive(model, *queries, **options)
    if output:
        derivation.save(output, slides=slides, fragment=fragment)
    if as_json:
        say(json.dumps({"steps": [asdict(step) for step in derivation.steps]}))
    elif not output:
        say(str(derivation).rstrip("\n"))


@main.command()
@click.argument("model")
@click.argument("query")
@click.option(
    "--format",
    "form",
    type=click.Choice(["latex", "sympy", "mathml", "typst", "python"]),
    default="latex",
    show_default=True,
)
@model_options
@notation_option
def formula(
    model: str, query: str, form: Literal["latex", "sympy", "mathml", "typst", "python"], **options: Any
) -> None:
    """One formula, with its conditions on standard error."""
    from qsym.api.formulas import spelling_of
    from qsym.api.sympy_text import sympy_text

    if options["notation"] and form in ("sympy", "python"):
        raise click.UsageError(f"--format {form} keeps the model's own names, and takes no --notation")
    found = qsym.formula(model, query, **options)
    if form == "python":
        say(found.python.rstrip("\n"))
        return
    if form == "sympy":
        text, conditions, definitions = str(found), tuple(map(sympy_text, found.conditions)), tuple[str, ...]()
    else:
        spelt = spelling_of(found)
        text, conditions, definitions = spelt.formula(form), spelt.conditions(form), spelt.definitions(form)
    say(text)
    for remark in [*(f"if {x}" for x in conditions), *(f"where {x}" for x in definitions), *filter(None, [found.note])]:
        say(remark, aside=True)


@main.command("eval")
@click.argument("model")
@click.argument("queries", metavar="QUERY...", nargs=-1, required=True)
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
@model_options
def evaluate(model: str, queries: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Numbers, exact where possible."""
    from qsym.cli.results import as_json_text, as_lines

    numbers = qsym.evaluate(model, *queries, **options)
    say(as_json_text(numbers) if as_json else as_lines(numbers))


@main.command()
@click.argument("source", metavar="[FOLDER]", default="derivations")
@click.option("-o", "--output", metavar="FOLDER", default="output", show_default=True, help="Where to write.")
@click.option(
    "--format",
    "formats",
    type=click.Choice(["latex", "slides", "html", "md"]),
    multiple=True,
    default=["latex"],
    help="What to write; latex unless given. Repeatable.",
)
@click.option("--no-pdf", is_flag=True, help="Leave LaTeX and slides as .tex files.")
@style_options
def build(source: str, output: str, no_pdf: bool, **options: Any) -> None:
    """Every model file of a folder, and one book of them all.

    FOLDER is `derivations` unless given. A file book.toml in it can give the book's title, order, parts and style.
    """
    say("\n".join(map(str, qsym.build(source, output, pdf=not no_pdf, **options))))


@main.command("list")
def list_topics() -> None:
    """The topics that `qsym derive NAME` explains."""
    width = max(len(name) for name, _ in TOPICS)
    say("\n".join(f"{name:<{width}}  {summary}" for name, summary in TOPICS))


for command in (check, *exporting.COMMANDS, *sheets.COMMANDS):
    main.add_command(command)
