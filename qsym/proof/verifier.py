"""The one judge of steps. It sees a statement, its premises and its conditions, and nothing of how it was found."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from sympy.logic.boolalg import Boolean

from qsym.algebra.facts import facts
from qsym.algebra.points import Point
from qsym.proof.deduction import follows
from qsym.proof.sampling import trial
from qsym.proof.step import Statement, Step


@dataclass(frozen=True)
class Verdict:
    outcome: Literal["proved", "tested", "refuted", "undecided"]
    counterexample: Point | None = None


def judge(claim: Statement, premises: Sequence[Statement] = (), conditions: Iterable[Boolean] = ()) -> Verdict:
    known = facts(conditions)
    if follows(claim, premises, known):
        return Verdict("proved")
    tried = trial(claim, premises, known)
    if tried.passed is None:
        return Verdict("undecided")
    return Verdict("tested") if tried.passed else Verdict("refuted", tried.counterexample)


def judge_step(statement: Statement, premises: Sequence[Step], conditions: Sequence[Boolean]) -> Verdict:
    """Judge a step from earlier ones. It may use only those whose conditions it carries too."""
    known = facts(conditions)
    if not all(known.holds(condition) for premise in premises for condition in premise.conditions):
        return Verdict("undecided")
    return judge(statement, [premise.statement for premise in premises], conditions)
