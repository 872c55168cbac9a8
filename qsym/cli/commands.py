"""The commands and their options. Whatever needs SymPy is imported only once a command runs."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import qsym
from qsym.cli.checking import check
from qsym.cli.console import Commands, say
from qsym.models.topics import TOPICS


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(qsym.__version__, message="qsym %(version)s")
def main() -> None:
    """Checked, step-by-step derivations for queues and Markov chains.

    \b
    MODEL is a Kendall string, such as M/M/c/K or M/G/1, a .toml model
    file, or a topic of `qsym list`.
    QUERY is P0, L, Lq, W, Wq, throughput, utilisation, P_block, P_wait,
    or has a form such as "P(n >= 11)", "P(up)", "E[n^2]", "Var[n]",
    "E[S^2]", "hit(down)", "time_to(down)" or "L[node]".

    \b
      qsym derive M/M/1 -o notes.pdf
      qsym formula M/M/1/K P_block
      qsym eval M/M/4 Lq Wq --set lambda=40 --set mu=15
    """


def _read_settings(context: click.Context, option: click.Parameter, settings: tuple[str, ...]) -> dict[str, str]:
    values: dict[str, str] = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if not (name and value):
            raise click.BadParameter(f"`{setting}` is not of the form NAME=VALUE, as in lambda=2")
        if name in values:
            raise click.BadParameter(f"`{name}` is given twice")
        values[name] = value
    return values


def _model_options(command: Callable[..., None]) -> Callable[..., None]:
    start = "The state at time 0, or a law such as up=0.3,down=0.7."
    command = click.option("--start", metavar="STATE", help=start)(command)
    time = "Ask about this time, or number of steps, and not the steady state. A number or a symbol."
    command = click.option("--at", metavar="TIME", help=time)(command)
    explanation = "Give a parameter a value. Repeatable; wins over [values]."
    settings = click.option(
        "--set", "values", metavar="NAME=VALUE", multiple=True, callback=_read_settings, help=explanation
    )
    return settings(command)


@main.command()
@click.argument("model")
@click.argument("queries", metavar="[QUERY]...", nargs=-1)
@click.option("-o", "--output", metavar="FILE", type=Path, help="Write a .tex or a .pdf file.")
@click.option("--json", "as_json", is_flag=True, help="Print the steps as JSON.")
@_model_options
def derive(model: str, queries: tuple[str, ...], output: Path | None, as_json: bool, **options: Any) -> None:
    """The derivation, step by step."""
    from qsym.api.derivations import writer_for

    if output:
        writer_for(output)  # refuse a wrong ending before the work
    derivation = qsym.derive(model, *queries, **options)
    if output:
        derivation.save(output)
    if as_json:
        say(json.dumps({"steps": [asdict(step) for step in derivation.steps]}))
    elif not output:
        say(str(derivation).rstrip("\n"))


@main.command()
@click.argument("model")
@click.argument("query")
@click.option("--format", "style", type=click.Choice(["latex", "sympy"]), default="latex", show_default=True)
@_model_options
def formula(model: str, query: str, style: str, **options: Any) -> None:
    """One formula, with its conditions on standard error."""
    from qsym.api.sympy_text import sympy_text

    found = qsym.formula(model, query, **options)
    say(found.latex if style == "latex" else str(found))
    for condition in found.latex_conditions if style == "latex" else map(sympy_text, found.conditions):
        say(f"if {condition}", aside=True)
    for definition in found.latex_definitions if style == "latex" else ():
        say(f"where {definition}", aside=True)


@main.command("eval")
@click.argument("model")
@click.argument("queries", metavar="QUERY...", nargs=-1, required=True)
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
@_model_options
def evaluate(model: str, queries: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Numbers, exact where possible."""
    from qsym.cli.results import as_json_text, as_lines

    numbers = qsym.evaluate(model, *queries, **options)
    say(as_json_text(numbers) if as_json else as_lines(numbers))


@main.command()
@click.argument("source", metavar="[FOLDER]", default="derivations")
@click.option("-o", "--output", metavar="FOLDER", default="output", show_default=True, help="Where to write.")
@click.option("--no-pdf", is_flag=True, help="Write only the .tex files.")
def build(source: str, output: str, no_pdf: bool) -> None:
    """Every model file of a folder, and one book of them all.

    FOLDER is `derivations` unless given.
    """
    say("\n".join(map(str, qsym.build(source, output, pdf=not no_pdf))))


@main.command("list")
def list_topics() -> None:
    """The topics that `qsym derive NAME` explains."""
    width = max(len(name) for name, _ in TOPICS)
    say("\n".join(f"{name:<{width}}  {summary}" for name, summary in TOPICS))


main.add_command(check)
