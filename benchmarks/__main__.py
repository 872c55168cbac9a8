"""Sets qsym beside its peers, checks that all answers agree, and prints the tables of docs/performance.md."""

from __future__ import annotations

import compileall
import os
import platform
import sys
import tempfile
import time
from importlib import metadata
from pathlib import Path

import click

from benchmarks.running import ROOT, Bench, Failure
from benchmarks.tables import TABLES, Table


def _version(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"no {package}"


def _print(table: Table) -> None:
    """In Markdown, a row at a time."""
    header = next(table)
    print(f"| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    for row in table:
        print(f"| {' | '.join(row)} |", flush=True)


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--quick", is_flag=True, help="Small sizes and single runs, to see that everything works.")
@click.option("--limit", type=click.IntRange(1), default=12, show_default=True, help="Seconds of CPU for each peer.")
def main(tables: tuple[str, ...], quick: bool, limit: int) -> None:
    start = time.monotonic()
    sys.set_int_max_str_digits(0)
    compileall.compile_dir(ROOT / "qsym", quiet=2)  # as an install does
    versions = ", ".join(map(_version, ("qsym", "sympy", "python-flint", "scipy", "stormpy")))
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(versions)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), limit, repeats=1 if quick else 4)
        for name in tables or TABLES:
            print(f"\n{TABLES[name].__doc__}, starting at a load of {os.getloadavg()[0]:.1f}:\n", flush=True)
            try:
                _print(TABLES[name](bench, quick))
            except Failure as failure:
                raise click.ClickException(str(failure)) from None
    print(f"\nThe run took {(time.monotonic() - start) / 60:.1f} minutes.")


if __name__ == "__main__":
    main()
