"""Our own pages pass the checker."""

from pathlib import Path

import pytest

from qsym.checker.judging import judge_document
from qsym.checker.reading import read_file

PAGES = sorted((Path(__file__).parents[2] / "output").glob("[0-9]*.tex"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_nothing_is_wrong_or_unread(page: Path) -> None:
    report = judge_document(read_file(page), seconds=600, proofs=False)
    assert report.counts["proved"] + report.counts["tested"]
    assert [(each.line, each.reason) for each in report.findings if each.verdict in ("wrong", "unread")] == []
    assert [note.text for note in report.notes if note.is_problem] == []
