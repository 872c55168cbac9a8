"""The benchmarks run, and refuse a wrong answer."""

from pathlib import Path

import pytest
from click.testing import CliRunner


@pytest.fixture
def benchmarks(monkeypatch):
    """The command, cut down to one small chain."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    from benchmarks import tables
    from benchmarks.__main__ import main

    monkeypatch.setattr(tables, "LAWS", [("tandem", 4, 1, 100)])
    monkeypatch.setattr(tables, "FORMULAS", [("ring", 20, 2, 0.2)])
    return lambda *names: CliRunner().invoke(main, ["--quick", *names], catch_exceptions=False)


def test_quick_run(benchmarks):
    result = benchmarks("laws", "formulas")
    assert result.exit_code == 0, result.output
    assert "| tandem, room 1 | 4 |" in result.output
    assert "| ring of 3 nodes, 2 jobs | 6 |" in result.output


def test_a_wrong_answer_is_caught(benchmarks, monkeypatch):
    from benchmarks.chains import Chain

    save = Chain.save

    def with_a_wrong_rate(chain, folder):
        path = save(chain, folder)
        path.write_text(path.read_text().replace(": mu2", ": 2*mu2"))
        return path

    monkeypatch.setattr(Chain, "save", with_a_wrong_rate)
    result = benchmarks("formulas")
    assert result.exit_code == 1
    assert "qsym formula has a wrong answer for ring of 3 nodes, 2 jobs" in result.output
