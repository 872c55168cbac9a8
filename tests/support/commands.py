"""Running the command line in this process."""

from click.testing import CliRunner

from qsym.cli import main


def run(*arguments, status=0):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result
