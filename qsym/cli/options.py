"""The options that several commands share."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

import click

Command = Callable[..., None]


def read_pairs(pairs: Iterable[str], form: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for pair in pairs:
        name, _, value = (part.strip() for part in pair.partition("="))
        if not (name and value):
            raise click.BadParameter(f"`{pair}` is not of the form {form}")
        if name in values:
            raise click.BadParameter(f"`{name}` is given twice")
        values[name] = value
    return values


def model_options(command: Command) -> Command:
    """`values`, `at` and `start`."""
    start = "The state at time 0, or a law such as up=0.3,down=0.7."
    command = click.option("--start", metavar="STATE", help=start)(command)
    time = "Ask about this time, or number of steps, and not the steady state. A number or a symbol."
    command = click.option("--at", metavar="TIME", help=time)(command)
    return click.option(
        "--set",
        "values",
        metavar="NAME=VALUE",
        multiple=True,
        callback=lambda context, option, pairs: read_pairs(pairs, "NAME=VALUE, as in lambda=2"),
        help="Give a parameter a value. Repeatable; wins over [values].",
    )(command)


def notation_option(command: Command) -> Command:
    explanation = "A textbook's letters, or your own: kleinrock, NT, P=pi, servers=m, ... Repeatable."
    return click.option(
        "--notation",
        metavar="LETTERS",
        multiple=True,
        callback=lambda context, option, wishes: ",".join(wishes),
        help=explanation,
    )(command)


def style_options(command: Command) -> Command:
    """`detail`, `notation` and `templates`."""
    folder = "A folder whose templates take the place of qsym's own."
    command = notation_option(click.option("--templates", metavar="FOLDER", type=Path, help=folder)(command))
    levels = click.Choice(["full", "normal", "brief"])
    return click.option("--detail", type=levels, help="How many of the steps to show.")(command)
