"""`qsym table` and `qsym plot`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import qsym
from qsym.cli.console import say
from qsym.cli.options import fragment_option, model_options, notation_option, templates_option, together

if TYPE_CHECKING:
    from qsym.api.sweeps import Plot, Table

_sweep_options = together(
    click.argument("model"),
    click.argument("queries", metavar="QUERY...", nargs=-1, required=True),
    click.option(
        "--over",
        metavar="NAME=VALUES",
        multiple=True,
        required=True,
        help='What varies: rho=0..2, "t=0..10 min step 30 s", "a=0..5 points 11" or K=1,2,5.',
    ),
    click.option(
        "--for",
        "each",
        metavar="NAME=VALUES",
        multiple=True,
        help="A curve for each of these values, as in c=1,2,5. Repeatable.",
    ),
    fragment_option,
    model_options,
    notation_option,
    templates_option,
)


@click.command()
@_sweep_options
@click.option("-o", "--output", metavar="FILE", type=Path, help="Write a .csv, .tex, .pdf, .html or .md file.")
def table(model: str, queries: tuple[str, ...], output: Path | None, fragment: bool, **options: Any) -> None:
    """A table of numbers over a range of values.

    What varies is a parameter, a letter of a query, the time t, the offered load a, or the load per server rho.

    \b
      qsym table M/M/c/c P_block --over a=1..10 --for c=5,10,15
    """
    _check(options["over"], output, fragment, is_plot=False)
    _deliver(qsym.table(model, *queries, **options), output, fragment)


@click.command()
@_sweep_options
@click.option("--log", type=click.Choice(["x", "y", "xy"]), help="The axes that are logarithmic.")
@click.option("-o", "--output", metavar="FILE", type=Path, help="Write a .svg, .tex, .pdf, .html, .md or .csv file.")
def plot(model: str, queries: tuple[str, ...], output: Path | None, fragment: bool, **options: Any) -> None:
    """Curves over a range of values.

    What varies is a parameter, a letter of a query, the time t, the offered load a, or the load per server rho.

    \b
      qsym plot M/M/1/K P_block --over rho=0..2 --for K=2,5,10 -o blocking.pdf
    """
    _check(options["over"], output, fragment, is_plot=True)
    _deliver(qsym.plot(model, *queries, **options), output, fragment)


def _check(over: tuple[str, ...], output: Path | None, fragment: bool, *, is_plot: bool) -> None:
    """Before the work."""
    from qsym.api.sweeps import ending_for

    if len(over) > 1:
        raise click.UsageError("--over is given once; give any other quantity with --for")
    if output:
        ending_for(output, is_plot, fragment)


def _deliver(found: Table | Plot, output: Path | None, fragment: bool) -> None:
    if output:
        found.save(output, fragment=fragment)
    else:
        say((found.latex(fragment=True) if fragment else str(found)).rstrip("\n"))
