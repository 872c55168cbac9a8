"""Arguments, exit status and progress. No mathematics."""

from qsym.cli.commands import main

__all__ = ["main"]
