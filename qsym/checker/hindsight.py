"""A slip in a line that was taken on trust, such as a definition, which only the lines below can show.

A line that contradicts a premise is usually the wrong one. The blame moves to the premise only if, without it, nothing
is wrong; two lines below then agree with the model on what its name stands for; and one small change mends it.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import partial

from qsym.checker.asking import Asked, Branch
from qsym.checker.doubts import loosely_meant, unconfirmed
from qsym.checker.glossary.meanings import Meaning, headword
from qsym.checker.hearing import Hearing, Ruling, basis
from qsym.checker.reading import Claim, Reading
from qsym.checker.session import PROOF_SHARE, Session
from qsym.checker.slips import likely_slip
from qsym.checker.trial import Outcome
from qsym.checker.verdicts import Finding
from qsym.models.query import ServiceMoment, ServiceVariance

MOST_SUSPECTS = 3


def reconsidered(first: Session) -> tuple[Session, tuple[Finding, ...]] | None:
    """The findings with the blame on a premise, if it lies there."""
    for suspect in itertools.islice(_suspects(first), MOST_SUSPECTS):
        if _Retrial(first, suspect, proofs=False).convicts():
            retrial = _Retrial(first, suspect, proofs=first.proofs)
            findings = tuple(retrial.findings())
            if (verdict := retrial.verdict) is not None:
                return retrial, tuple(verdict if each is retrial.placeholder else each for each in findings)
    return None


def _suspects(first: Session) -> Iterator[Claim]:
    """The premises of the first wrong line, and lines that are one slip away from a name's usual meaning."""
    trusted: list[Claim] = []
    for hearing, ruling in first.heard:
        if ruling.verdict == "wrong" and ruling.outcome is not None:
            lines = {line.number for line in ruling.outcome.support}
            is_second_link = hearing.claim.link == 1 and trusted and trusted[-1].left == hearing.claim.first
            lines |= {trusted[-1].line} if is_second_link else set()
            yield from (claim for claim in reversed(trusted) if claim.line in lines)
            return
        is_open = ruling.verdict in ("given", "undecided") and not hearing.claim.link and not hearing.is_apart
        if is_open and hearing.scope.glossary and hearing.claim.relation == "=":
            if _is_near_usual_meaning(ruling, first):
                yield hearing.claim
            else:
                trusted.append(hearing.claim)


def _is_near_usual_meaning(ruling: Ruling, session: Session) -> bool:
    if ruling.excused is None or not loosely_meant(ruling.excused):
        return False
    return session.limited(partial(likely_slip, ruling.excused), PROOF_SHARE) is not None


class _Retrial(Session):
    """The document once more, with one claim put off until the lines below have settled its names."""

    def __init__(self, first: Session, suspect: Claim, *, proofs: bool) -> None:
        super().__init__(first.document, first.first_model, first.seconds, proofs)
        self.suspect = suspect
        self.placeholder: Finding | None = None
        self.verdict: Finding | None = None
        self._put_off: Hearing | None = None
        self._guessed: set[object] = set()  # headwords whose usual meaning had not been confirmed
        self._witnesses: set[bool] = set()  # for the lines that use its own names, whether they speak of the model

    def convicts(self) -> bool:
        for finding in self.findings():
            is_over = self._put_off is not None and self._put_off.scope is not self.scope
            if is_over or finding.verdict == "wrong":
                return is_over and self.verdict is not None
        return self.verdict is not None

    def finding(self, claim: Claim, ruling: Ruling) -> Finding:
        finding = super().finding(claim, ruling)
        self.placeholder = self.placeholder or (finding if claim is self.suspect else None)
        return finding

    def rule(self, hearing: Hearing) -> Ruling:
        if hearing.claim is self.suspect:
            self._put_off = hearing
            loose = (x for x in hearing.lines[0].names if (m := self.scope.grounds().meaning(x)) and not m.is_sure)
            self._guessed = set(map(headword, loose)) - self.scope.options.keys()
            return Ruling("undecided", "")
        if self._put_off is None or self._put_off.scope is not self.scope:
            return super().rule(hearing)
        if self.heard[-1][0] is self._put_off and hearing.claim.link == 1:
            hearing = replace(hearing, claim=_from_the_start(hearing.claim))
        ruling = super().rule(hearing)
        if self.verdict is None and self._is_settled_by(hearing, ruling, self._put_off):
            self.verdict = self.limited(self._second_hearing)
        return ruling

    def _is_settled_by(self, hearing: Hearing, ruling: Ruling, put_off: Hearing) -> bool:
        """A slip that is carried on agrees with itself too, but then no line both does without the model and fits."""
        if ruling.verdict not in ("proved", "tested", "given"):
            return False
        if self._guessed and self._guessed <= self.scope.options.keys():
            return True
        line, grounds = hearing.lines[0], self.scope.grounds()
        own: set[Hashable] = grounds.unknown_families(put_off.lines[0])
        if own & line.families or (ruling.outcome and any(own & x.families for x in ruling.outcome.support)):
            self._witnesses.add(any(_is_result(grounds.meaning(name)) for name in line.names))
        return len(self._witnesses) == 2 and ruling.verdict != "given"

    def _second_hearing(self) -> Finding | None:
        assert self._put_off is not None
        hearing = replace(self._put_off)
        outcomes: list[Outcome] = [x for line in hearing.lines for found in hearing.trials(line) for x in found]
        failure = outcomes[0]
        if any(outcome.kind != "fails" or hearing.is_near(outcome) for outcome in outcomes):
            return None
        if failure.support & self.scope.stale or unconfirmed(failure, self.scope) or failure.presumes_law:
            return None
        if not failure.failures[0].world.is_consistent or not likely_slip(failure):
            return None
        reason = f"the two sides differ, {basis(failure) or 'by the lines below'}, and the work goes on rightly"
        finding = self.finding(hearing.claim, Ruling("wrong", reason, failure))
        return finding if finding.verdict == "wrong" else None


def _is_result(meaning: Meaning | None) -> bool:
    """Whether it is something to derive, as L is and E[S^2] is not."""
    data = ServiceMoment | ServiceVariance | Branch
    return meaning is not None and any(not isinstance(each.query, data) for each in meaning.value.atoms(Asked))


def _from_the_start(claim: Claim) -> Claim:
    """The second link of a chain, without the expression between."""
    readings = tuple(Reading(claim.first, each.right, each.read_as) for each in claim.readings)
    return replace(claim, readings=readings, link=0)
