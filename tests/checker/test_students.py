"""Working as students write it. After an arrow, each line lists the verdicts that its claims should get.

A language model wrote these labels, working each line by hand; no person has reviewed them.
"""

import re
from pathlib import Path

import pytest

from qsym.checker.judging import judge_document
from qsym.checker.reading import read

DOCUMENTS = sorted(path for path in (Path(__file__).parent / "documents").iterdir() if path.suffix != ".toml")
LABEL = re.compile(r" *⟵ (.*)")


@pytest.mark.parametrize("path", DOCUMENTS, ids=lambda path: path.name)
def test_each_line_gets_its_verdicts(path: Path) -> None:
    text = path.read_text(encoding="utf-8")
    labels = ((line, LABEL.search(row)) for line, row in enumerate(text.split("\n"), 1))
    expected = {line: set(label[1].split()) for line, label in labels if label}
    found: dict[int, set[str]] = {}
    for finding in judge_document(read(LABEL.sub("", text), str(path)), seconds=600, proofs=False).findings:
        found.setdefault(finding.line, set()).add(re.sub("proved|tested", "sound", finding.verdict))
        assert bool(finding.counterexample) == (finding.verdict == "wrong")
    assert found == expected
