"""The commands for tables, plots and exercise sheets."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qsym.cli.console import say
from qsym.cli.options import Command, model_options, notation_option, read_pairs, style_options

if TYPE_CHECKING:
    from qsym.api.sweeps import Plot, Table
    from qsym.methods.sheets.sheets import Show

_FRAGMENT = click.option("--fragment", is_flag=True, help="Write a piece for another document, and not a whole page.")


def _sweep_options(command: Command) -> Command:
    folder = "A folder whose templates take the place of qsym's own."
    command = notation_option(click.option("--templates", metavar="FOLDER", type=Path, help=folder)(command))
    command = _FRAGMENT(model_options(command))
    curves = "A curve for each of these values, as in c=1,2,5. Repeatable."
    command = click.option("--for", "each", metavar="NAME=VALUES", multiple=True, help=curves)(command)
    axis = 'What varies: rho=0..2, "t=0..10 min step 30 s", "a=0..5 points 11" or K=1,2,5.'
    command = click.option("--over", metavar="NAME=VALUES", multiple=True, required=True, help=axis)(command)
    return click.argument("model")(click.argument("queries", metavar="QUERY...", nargs=-1, required=True)(command))


@click.command()
@_sweep_options
@click.option("-o", "--output", metavar="FILE", type=Path, help="Write a .csv, .tex, .pdf, .html or .md file.")
def table(model: str, queries: tuple[str, ...], output: Path | None, fragment: bool, **options: Any) -> None:
    """A table of numbers over a range of values.

    What varies is a parameter, a letter of a query, the time t, the offered load a, or the load per server rho.

    \b
      qsym table M/M/c/c P_block --over a=1..10 --for c=5,10,15
    """
    from qsym.api import sweeps

    _check(options["over"], output, fragment, is_plot=False)
    _deliver(sweeps.table(model, *queries, **options), output, fragment)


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
    from qsym.api import sweeps

    _check(options["over"], output, fragment, is_plot=True)
    _deliver(sweeps.plot(model, *queries, **options), output, fragment)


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


@click.command()
@click.argument("models", metavar="MODEL...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE", type=Path, help="Write a .tex, .pdf, .html or .md file.")
@click.option("--answers", is_flag=True, help="Put a short answer after each question.")
@click.option("--solutions", is_flag=True, help="Put a worked solution after each question.")
@click.option("--variants", metavar="N", type=int, help="Write N sheets, with values drawn from [ranges].")
@click.option("--seed", metavar="S", type=int, help="The same seed gives the same variants.  [default: 0]")
@click.option(
    "--key", "keys", metavar="FILE", type=Path, multiple=True, help="Write the answer key: a page or .csv. Repeatable."
)
@click.option("--no-data", is_flag=True, help="Print your texts alone, without the model and the values.")
@click.option("--title", metavar="TEXT", help="The title of the sheet.")
@click.option(
    "--set",
    "values",
    metavar="NAME=VALUE",
    multiple=True,
    callback=lambda context, option, pairs: read_pairs(pairs, "NAME=VALUE, as in lambda=2"),
    help="Give a parameter a value. Repeatable; wins over [values] and [ranges].",
)
@_FRAGMENT
@style_options
def exercises(
    models: tuple[str, ...], output: Path | None, keys: tuple[Path, ...], fragment: bool, **options: Any
) -> None:
    """A sheet of the [[question]]s of model files.

    \b
      qsym exercises desk.toml -o sheet.pdf
      qsym exercises desk.toml --variants 30 --seed 7 -o sheets.pdf --key key.csv
    """
    from qsym.api import exercises as sheets
    from qsym.api.derivations import writer_for

    extras: tuple[Show, ...] = ("answers", "solutions")
    shown = [name for name in extras if options.pop(name)]
    if len(shown) > 1:
        raise click.UsageError("give --answers or --solutions, not both")
    if options["seed"] is not None and options["variants"] is None:
        raise click.UsageError("--seed chooses among variants, and needs --variants")
    if output and os.path.realpath(output) in map(os.path.realpath, keys):
        raise click.UsageError("the key would be written over the sheet: give it another name")
    if output:
        writer_for(output, fragment=fragment)  # refuse a wrong ending before the work
    for key in keys:
        sheets.key_ending(key)
    options["data"] = not options.pop("no_data")
    given = {name: value for name, value in options.items() if value is not None}
    sheet = sheets.exercises(*models, **given, show=shown[0] if shown else "questions")
    if output:
        sheet.save(output, fragment=fragment)
    else:
        say((sheet.latex(fragment=True) if fragment else str(sheet)).rstrip("\n"))
    for key in keys:
        sheet.save_key(key)
    for caveat in sheet.caveats:
        say(f"qsym: warning: {caveat}", aside=True)


COMMANDS = [table, plot, exercises]
