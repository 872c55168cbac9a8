"""The commands that serve the user's own documents and files: `export`, `render` and `new`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import qsym
from qsym.api.starters import STARTERS, write_starter
from qsym.cli.console import deliver, say
from qsym.cli.options import model_options, notation_option, read_pairs, style_options


@click.command()
@click.argument("model")
@click.argument("names", metavar="[NAME=QUERY]...", nargs=-1)
@click.option("-o", "--output", metavar="FILE", type=Path, required=True, help="A .sty; or .tex, .tikz, .svg or .pdf.")
@click.option("--digits", metavar="N", type=click.IntRange(1, 15), default=4, help="Of each value; 4 unless given.")
@model_options
@notation_option
def export(model: str, names: tuple[str, ...], output: Path, **options: Any) -> None:
    """Named formulas and values for a paper, or a diagram.

    \b
      qsym export bank.toml wait="Wq in min" queue=Lq -o bank.sty
      qsym export M/M/c/K -o chain.svg

    The package gives \\qsymformula{wait}, \\qsymconditions{wait}, \\qsymdefinitions{wait} and \\qsymvalue{wait}.
    """
    qsym.export(model, output, read_pairs(names, "NAME=QUERY, as in wait=Wq"), **options)


@click.command()
@click.argument("template", type=Path)
@click.option("-o", "--output", metavar="FILE", type=Path, help="Write to this file; LaTeX also to a .pdf.")
@style_options
def render(template: Path, output: Path | None, **style: Any) -> None:
    """Fill your own notes with derivations, formulas and values.

    TEMPLATE is a Jinja template whose name ends in .tex.j2, .md.j2 or .html.j2. It holds calls such as

    \b
      << formula("M/M/1", "L") >>    << value("bank.toml", "Wq in min") >>
      << diagram("M/M/c") >>         << derivation("M/M/1/K", "P_block") >>
    """
    text = qsym.render_template(template, output, **style)
    if not output:
        deliver(text)


@click.command()
@click.argument("words", metavar=f"[{'|'.join(STARTERS)}] [FILE]", nargs=-1)
def new(words: tuple[str, ...]) -> None:
    """Write a model file to start from.

    It is a chain unless you say otherwise, and is named after its kind unless you give FILE.
    """
    kind, *names = words if words and words[0] in STARTERS else ("chain", *words)
    if len(names) > 1:
        raise click.UsageError(f"give one of {', '.join(STARTERS)}, and one file")
    path = Path(names[0] if names else f"{kind}.toml")
    write_starter(kind, path)
    say(f"Wrote {path}. Next: qsym derive {path}")
