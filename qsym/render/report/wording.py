"""The words that every form of a report shares."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from qsym.checker.verdicts import Finding, Verdict

MEANINGS: dict[Verdict, str] = {
    "proved": "follows from the model and the lines above",
    "tested": "holds at many sample points, but is not proved",
    "given": "a definition or premise, taken on trust",
    "rounded": "off only through rounding",
    "wrong": "false, with values that show it",
    "carried": "a sound step from an earlier wrong line",
    "undecided": "read, but neither shown nor refuted",
    "unread": "could not be read",
}
NEED_ATTENTION: tuple[Verdict, ...] = ("wrong", "carried", "undecided", "unread")
_DECIDED: tuple[Verdict, ...] = ("proved", "tested", "rounded", "wrong", "carried")


def tally(counts: Mapping[Verdict, int]) -> str:
    total = sum(counts.values())
    parts = (f"{count} {verdict}" for verdict, count in counts.items())
    return f"{total} {'claim' if total == 1 else 'claims'}: {', '.join(parts)}"


def warning(counts: Mapping[Verdict, int]) -> str | None:
    """Why a report with no wrong claim may still be no approval."""
    if any(counts[verdict] for verdict in _DECIDED):
        return None
    if not any(counts.values()):
        return "nothing was checked: no equation or inequality was found"
    if counts["given"] or counts["undecided"]:
        return "nothing was checked: no claim could be shown or refuted. Is the model named?"
    return "nothing was checked: no formula could be read"


def evidence(finding: Finding) -> Iterator[tuple[str, str]]:
    if finding.counterexample:
        yield "counterexample", ", ".join(f"{name} = {value}" for name, value in finding.counterexample)
    if finding.right_result:
        yield "right result", finding.right_result
    if finding.slip:
        yield "likely slip", finding.slip
