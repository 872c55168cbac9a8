"""Plant one slip at a time in pages that qsym wrote, and see whether the checker names its line and no other.

    python benchmarks/planted_slips.py [--trials 500] [--seed 0] output/[0-9]*.tex

A slip goes into any row of a displayed formula that states a relation: definitions, facts of the model and steps alike.
Left alone are matrices, side conditions, remarks and the o(dt) of a row, and all formulas in running text and tables.
A change that leaves the value of each side as it was is no slip, and another is drawn.
So is one that the model makes harmless; as only the checker says so, it is printed with the misses, to be read.
"""

from __future__ import annotations

import argparse
import cmath
import itertools
import random
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import sympy as sp

from qsym.checker.judging import SECONDS, judge_document
from qsym.checker.reading import as_text, exact, read
from qsym.checker.verdicts import Finding, Report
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

_INDICES = "ijkmn"

NAMED, STILL_HOLDS, AT_LINK, AT_USE, MISSED = _FATES = (
    "its line is named",
    "the changed line still holds",
    "the next link of its chain is named",
    "a line that rests on it is named",
    "nothing is named",
)


@dataclass(frozen=True)
class Page:
    name: str
    text: str
    model: Model | None = None  # unless the page names its own
    seconds: float = SECONDS  # for each claim

    def checked(self, text: str) -> Report:
        return judge_document(read(text, self.name), self.model, self.seconds, proofs=False)

    def with_row(self, line: int, row: str) -> str:
        lines = self.text.split("\n")
        return "\n".join([*lines[: line - 1], row, *lines[line:]])


@dataclass(frozen=True)
class Trial:
    page: Page
    line: int
    row: str
    report: Report

    @property
    def findings(self) -> list[Finding]:
        return [finding for finding in self.report.findings if finding.line == self.line]

    @property
    def fate(self) -> str:
        accused = {finding.line for finding in self.report.wrong}
        if self.line in accused:
            return NAMED
        judged = {finding.verdict for finding in self.findings if not finding.reason.startswith("it sets")}
        if judged and judged <= {"proved", "tested", "rounded"} and not accused:
            return STILL_HOLDS
        return AT_LINK if self._next_link in accused else AT_USE if accused else MISSED

    @property
    def false_alarms(self) -> list[int]:
        """A line that takes the changed one for its left side, or for a premise, is no longer sound."""
        others = (finding for finding in self.report.wrong if finding.line not in (self.line, self._next_link))
        return [
            each.line for each in others if self.fate == NAMED or str(self.line) not in re.findall(r"\d+", each.reason)
        ]

    @property
    def _next_link(self) -> int | None:
        return self.line + 1 if self.page.text.split("\n")[self.line].lstrip().startswith(("&=", r"&\approx")) else None


def rows_of(page: Page) -> list[int]:
    formulas = (formula for formula in read(page.text, page.name).formulas if formula.display and not formula.aside)
    lines = page.text.split("\n")
    stated = {claim.line for formula in formulas for claim in formula.claims}
    return sorted(line for line in stated if "=" in lines[line - 1] and r"\begin{" not in lines[line - 1])


def with_slip(row: str, kind: str, generator: random.Random) -> str | None:
    pattern, change = _KINDS[kind]
    end = found.start() if (found := _AFTER_FORMULA.search(row)) else len(row)
    formula = _WORDS.sub(lambda words: "#" * len(words[0]), row[:end])
    if not (places := [place for place in re.finditer(pattern, formula) if kind != "index" or _counts(place, row)]):
        return None
    place = generator.choice(places)
    return row[: place.start()] + change(place) + row[place.end() :]


def _counts(subscript: re.Match[str], row: str) -> bool:
    """The n of P_n can be off by one, but not the S of C_S, nor the name of a node."""
    return subscript[1] is None or subscript[1] in _INDICES or (subscript[1] in "crKN" and "P" in row)


def trials(pages: Sequence[Page], count: int, seed: int) -> Iterator[Trial]:
    """A change after which the line still holds is no slip, so another is drawn in its place."""
    slips = _slips(pages, random.Random(seed))
    while count:
        # Page by page, so that what the checker has worked out for a page serves all its trials.
        for page, line, row in sorted(itertools.islice(slips, count), key=lambda slip: pages.index(slip[0])):
            trial = Trial(page, line, row.strip(), page.checked(page.with_row(line, row)))
            count -= trial.fate != STILL_HOLDS
            yield trial


def _slips(pages: Sequence[Page], generator: random.Random) -> Iterator[tuple[Page, int, str]]:
    rows = [(page, line) for page in pages for line in rows_of(page)]
    while rows:
        (page, line), kind = generator.choice(rows), generator.choice(list(_KINDS))
        written = page.text.split("\n")[line - 1]
        row = with_slip(written, kind, generator)
        if row is not None and not says_the_same(written, row, _case_at(page, line)):
            yield page, line, row


def _case_at(page: Page, line: int) -> dict[str, sp.Expr]:
    """The value that the heading of a special case gives a letter, as in "The case rho = 1"."""
    above = "\n".join(page.text.split("\n")[:line])
    heading = above.rpartition(r"\subsection*")[2].partition("\n")[0]
    cases = re.findall(r"(?<=The case \$)[^$]*", heading)
    claims = (claim for case in cases for claim in read(f"${case}$", "case.md").claims if claim.relation == "=")
    return {as_text(claim.left): exact(claim.right) for claim in claims if claim.left.is_Symbol}


def says_the_same(row: str, changed: str, case: dict[str, sp.Expr]) -> bool:
    """Whether SymPy gives each side of the two rows one value at a random point. The checker's verdicts have no say."""
    before, after = (_values(each, case) for each in (row, changed))
    return bool(before) and len(before) == len(after) and all(map(cmath.isclose, before, after))


def _values(row: str, case: dict[str, sp.Expr]) -> list[complex]:
    opened = re.sub(r"^\s*&=", "x &=", re.sub(r"\\why\{.*", "", row))
    claims = read(rf"\begin{{align*}}{opened}\end{{align*}}", "row.tex").claims
    try:
        return [complex(_at_random(_in_case(side, case))) for claim in claims for side in (claim.left, claim.right)]
    except TypeError:
        return []


def _in_case(x: sp.Expr, case: dict[str, sp.Expr]) -> sp.Basic:
    return exact(x).xreplace({symbol: case[symbol.name] for symbol in x.free_symbols if symbol.name in case})


def _at_random(x: sp.Basic) -> sp.Basic:
    """Whatever is not arithmetic, such as P_n or an integral, is a number that depends on its spelling alone."""
    if x.is_Add or x.is_Mul or x.is_Pow or isinstance(x, sp.exp | sp.factorial):
        return x.func(*map(_at_random, x.args))
    if isinstance(x, sp.Sum) and len(x.limits) == 1 and (low := x.limits[0][1]).is_Integer:
        index, _, high = x.limits[0]
        first_terms = (_at_random(x.function.xreplace({index: sp.Integer(n)})) for n in range(low, 8))
        return sp.Add(*first_terms, _at_random(high) if high.is_finite else 0)
    return x if x.is_Number else sp.Float(random.Random(as_text(x)).uniform(0.2, 0.8))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pages", nargs="+", type=Path)
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    pages = [Page(str(path), path.read_text(encoding="utf-8")) for path in arguments.pages]
    fates, alarms = Counter[str](), 0
    for trial in trials(pages, arguments.trials, arguments.seed):
        fates[trial.fate] += 1
        alarms += bool(trial.false_alarms)
        if trial.false_alarms or trial.fate != NAMED:
            besides = f"; sound lines accused: {trial.false_alarms}" * bool(trial.false_alarms)
            print(f"{trial.page.name}:{trial.line}: {trial.fate}{besides}\n    {trial.row}")
            print("   ", "; ".join(f"{each.verdict}, {each.reason}" for each in trial.findings), flush=True)
    print(*(f"{fate}: {fates[fate]}" for fate in _FATES), f"a sound line is accused: {alarms}", sep="\n")


if __name__ == "__main__":
    main()
