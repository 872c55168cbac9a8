"""Choosing a method, and running it for every query in every case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from sympy.logic.boolalg import Boolean

from qsym.errors import NoAnswerError, QsymError, UnsupportedError
from qsym.methods.birth_death.line import is_birth_death
from qsym.methods.birth_death.shortcuts import BirthDeath
from qsym.methods.finite.law import FiniteChain
from qsym.methods.measures import Method
from qsym.models.explore import is_explicit
from qsym.models.model import Model
from qsym.models.query import Query
from qsym.models.query_reader import query_symbols
from qsym.proof.board import Board
from qsym.proof.cases import Trail
from qsym.proof.step import Step, listed, text

MOST_CASES = 16
SHORT_LINE = 5  # a birth–death chain of no more states is clearer written out


@dataclass(frozen=True)
class Outcome:
    """The answer to a query in one case, or why there is none."""

    answer: Step | QsymError
    trail: Trail


def method_for(model: Model, queries: Sequence[Query] = ()) -> Method:
    chain = model.system
    board = Board(chain.conditions, chain.parameters.union(chain.variables, *map(query_symbols, queries)))
    if chain.time != "continuous":
        raise UnsupportedError("chains in discrete time are not supported yet")
    if is_birth_death(chain) and not (is_explicit(chain) and _is_clearer_written_out(model)):
        return BirthDeath(model, board)
    if is_explicit(chain):
        return FiniteChain(model, board)
    raise UnsupportedError(
        "no method solves this chain: it is no birth–death chain, and its states cannot be listed. "
        "If its size is a symbol, give that a value"
    )


def _is_clearer_written_out(model: Model) -> bool:
    _, low, high = model.system.spans[0]
    if high - low < SHORT_LINE:
        return True
    try:
        line = BirthDeath(model, Board(model.system.conditions)).line()
    except QsymError:
        return True
    return len(line.cuts) > SHORT_LINE


def solve(method: Method, queries: Sequence[Query]) -> dict[Query, list[Outcome]]:
    """Answer each query in the usual case, and then in every other that it turned out to have."""
    board = method.board
    outcomes: dict[Query, list[Outcome]] = {query: [] for query in queries}
    pending: dict[tuple[Boolean, ...], list[Query]] = {(): list(outcomes)}
    for _ in range(MOST_CASES):
        board.case = next(iter(pending))
        if board.case:
            board.section(text("The case {}", listed(board.case)), level=1)
            board.say("Whatever depended on the case is worked out again here.")
        for query in pending.pop(board.case):
            outcome = Outcome(*board.traced(lambda query=query: _attempt(method, query)))
            outcomes[query].append(outcome)
            for case in board.other_cases(outcome.trail):
                pending.setdefault(case, []).append(query)
        if not pending:
            break
    else:
        raise UnsupportedError(f"the answer has more than {MOST_CASES} cases: order the thresholds with `assume`")
    board.case = ()
    for found in outcomes.values():
        if all(isinstance(outcome.answer, QsymError) for outcome in found):
            raise found[0].answer
    return outcomes


def _attempt(method: Method, query: Query) -> Step | QsymError:
    try:
        return method.answer(query)
    except (NoAnswerError, UnsupportedError) as refusal:
        if not (method.board.trail.choices or method.board.case):
            raise
        method.board.remark(f"In this case {refusal}.")
        return refusal
