"""Our own pages pass the checker. These are a spread of them; `qsym check output/[0-9]*.tex` takes them all."""

from pathlib import Path

import pytest

from qsym.checker.judging import judge_document
from qsym.checker.reading import read_file

OUTPUT = Path(__file__).parents[2] / "output"
NUMBERS = (1, 6, 12, 15, 18, 20, 24, 36, 37, 38, 39, 41, 45, 52, 54, 57, 59, 60, 65, 70)


@pytest.mark.parametrize("number", NUMBERS)
def test_nothing_is_wrong_or_unread(number: int) -> None:
    (page,) = OUTPUT.glob(f"{number:02}-*.tex")
    findings = judge_document(read_file(page), seconds=600, proofs=False).findings
    assert any(finding.verdict in ("proved", "tested") for finding in findings)
    assert [(each.line, each.reason) for each in findings if each.verdict in ("wrong", "unread")] == []
