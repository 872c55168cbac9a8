"""Plant one slip at a time in pages that qsym wrote, and see whether the checker names its line and no other.

    python benchmarks/planted_slips.py [--trials 500] [--seed 0] output/*.tex

A slip goes into any row of a displayed formula that states a relation: definitions, facts of the model and steps alike.
Left alone are matrices, side conditions, remarks and the o(dt) of a row, and all formulas in running text and tables.
A change after which the verifier still proves the row is no slip, and another is drawn.
"""

from __future__ import annotations

import argparse
import random
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from qsym.checker.judging import judge_document
from qsym.checker.reading import read
from qsym.checker.verdicts import Report
from qsym.models.model import Model

_AFTER_FORMULA = re.compile(r"\\qquad|\\quad|\\why|\\tag|\\label|\\\\|[+]\\frac\{o\(|[+]o\(")
_WORDS = re.compile(r"\\(?:text|operatorname|mathrm)\{[^}]*\}|\\frac\{d[^}]*\}\{d[^}]*\}")

# For each kind of slip, where it can happen and what is then written.
_KINDS: dict[str, tuple[str, Callable[[re.Match[str]], str]]] = {
    "sign": (r"(?<=[\w})\]])[+-]", lambda found: "+" if found[0] == "-" else "-"),
    "index": (r"_(?:([a-pA-Z])|\{([a-zA-Z][+-]\d)\})", lambda found: f"_{{{found[1] or found[2]}+1}}"),
    "exponent": (r"\^(?:(\w)|\{([^{}\\]+)\})", lambda found: f"^{{{found[1] or found[2]}-1}}"),
    "factor": (r"(?<![_^\d])\\(?:lambda|mu|rho)(?![a-z_])", lambda found: rf"\,2{found[0]}"),
    "digit": (r"\d", lambda found: str((int(found[0]) + 1) % 10)),
}


@dataclass(frozen=True)
class Page:
    name: str
    text: str
    model: Model | None = None  # unless the page names its own

    def checked(self, text: str, *, proofs: bool = False) -> Report:
        return judge_document(read(text, self.name), self.model, proofs=proofs)


@dataclass(frozen=True)
class Trial:
    page: Page
    kind: str
    line: int
    row: str
    accused: frozenset[int]
    verdicts: str  # on the row itself

    @property
    def is_caught(self) -> bool:
        return self.line in self.accused

    @property
    def false_alarms(self) -> list[int]:
        return sorted(self.accused - {self.line})


def rows_of(page: Page) -> list[int]:
    formulas = (formula for formula in read(page.text, page.name).formulas if formula.display and not formula.aside)
    lines = page.text.split("\n")
    stated = {claim.line for formula in formulas for claim in formula.claims}
    return sorted(line for line in stated if "=" in lines[line - 1] and r"\begin{" not in lines[line - 1])


def with_slip(row: str, kind: str, generator: random.Random) -> str | None:
    pattern, change = _KINDS[kind]
    end = found.start() if (found := _AFTER_FORMULA.search(row)) else len(row)
    formula = _WORDS.sub(lambda words: "#" * len(words[0]), row[:end])
    if not (places := list(re.finditer(pattern, formula))):
        return None
    place = generator.choice(places)
    return row[: place.start()] + change(place) + row[place.end() :]


def trials(pages: Sequence[Page], seed: int) -> Iterator[Trial]:
    generator = random.Random(seed)
    rows = [(page, line) for page in pages for line in rows_of(page)]
    while rows:
        (page, line), kind = generator.choice(rows), generator.choice(list(_KINDS))
        lines = page.text.split("\n")
        if (row := with_slip(lines[line - 1], kind, generator)) is None:
            continue
        text = "\n".join([*lines[: line - 1], row, *lines[line:]])
        report = page.checked(text)
        accused = frozenset(finding.line for finding in report.wrong)
        verdicts = "; ".join(f"{each.verdict}, {each.reason}" for each in report.findings if each.line == line)
        if accused or not _is_still_true(page, text, line):
            yield Trial(page, kind, line, row.strip(), accused, verdicts)


def _is_still_true(page: Page, text: str, line: int) -> bool:
    findings = page.checked(text, proofs=True).findings
    return {finding.verdict for finding in findings if finding.line == line} == {"proved"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pages", nargs="+", type=Path)
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    pages = [Page(str(path), path.read_text(encoding="utf-8")) for path in arguments.pages]
    planted, caught, alarms = Counter[str](), Counter[str](), 0
    for _, trial in zip(range(arguments.trials), trials(pages, arguments.seed), strict=False):
        planted[trial.kind] += 1
        caught[trial.kind] += trial.is_caught
        alarms += bool(trial.false_alarms)
        if trial.false_alarms or not trial.is_caught:
            print(f"{trial.page.name}:{trial.line}: accused {sorted(trial.accused)}: {trial.row}")
            print(f"    {trial.verdicts}", flush=True)
    for kind in _KINDS:
        print(f"{kind}: {caught[kind]} of {planted[kind]}")
    print(f"named {caught.total()} of {planted.total()} slips; accused a sound line in {alarms} trials")


if __name__ == "__main__":
    main()
