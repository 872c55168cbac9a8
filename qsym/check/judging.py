"""A verdict on each claim of a document, in reading order."""

from __future__ import annotations

from qsym.check.reading import Document
from qsym.check.verdicts import Finding, Report
from qsym.models.model import Model

SECONDS = 5.0


def judge_document(document: Document, model: Model | None = None, seconds: float = SECONDS) -> Report:
    """`seconds` is the processor time that one claim may take."""
    findings = [Finding(c.file, c.line, c.source, c.read_as, "undecided", "not judged") for c in document.claims]
    return Report(document.name, tuple(findings))
