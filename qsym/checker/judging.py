"""The verdicts on a document."""

from __future__ import annotations

from qsym.checker.hindsight import reconsidered
from qsym.checker.reading import Document
from qsym.checker.session import Session
from qsym.checker.verdicts import Report
from qsym.models.model import Model, Topic

SECONDS = 10.0


def judge_document(
    document: Document, model: Model | None = None, seconds: float = SECONDS, *, proofs: bool = True
) -> Report:
    """`seconds` is the processor time that one claim may take. Without `proofs`, most sound lines are `tested`."""
    session = Session(document, None if model is None or isinstance(model.system, Topic) else model, seconds, proofs)
    findings = tuple(session.findings())
    session, findings = reconsidered(session) or (session, findings)
    return Report(document.name, findings, tuple(session.notes.values()))
