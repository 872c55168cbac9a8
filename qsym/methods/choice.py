"""Which method serves a model and a query. A method is imported only when it is needed."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import sympy as sp

from qsym.errors import QsymError, UnsupportedError
from qsym.methods.common.method import Method
from qsym.models.chain import Chain
from qsym.models.model import Model
from qsym.models.network import Network
from qsym.models.query import DelayedWait, Query, Tail
from qsym.models.queue import Queue
from qsym.models.structure.explore import is_explicit
from qsym.models.structure.kinds import is_about_passage, is_about_service, is_birth_death, is_mg1, unbounded_variables
from qsym.proof.board import Board

SHORT_LINE = 5  # a birth–death chain of no more states is clearer written out

Maker = Callable[[Model, Board], Method]


def maker_for(model: Model, query: Query | None = None) -> Maker:
    """What makes the method for a query; with none, for the model's usual ones."""
    return _once_on_a_board(_maker_for(model, query))


@cache
def _once_on_a_board(maker: Maker) -> Maker:
    """So that a method which builds on another finds what that has derived already."""
    return lambda model, board: board.recall((maker, "method"), lambda: maker(model, board))


def _maker_for(model: Model, query: Query | None) -> Maker:
    system = model.system
    if model.at is not None and not isinstance(system, Chain):
        raise UnsupportedError("answers at a given time need a chain: write out the states and rates as a [chain]")
    if isinstance(query, Tail):
        from qsym.methods.waiting_times import Tails

        return Tails
    if isinstance(query, DelayedWait):
        from qsym.methods.delayed import Delayed

        return Delayed
    if is_about_passage(query):
        from qsym.methods import first_step

        return first_step.method
    if is_about_service(query) or (isinstance(system, Queue) and is_mg1(system)):
        from qsym.methods import service

        return service.method
    if isinstance(system, Network):
        from qsym.methods import networks

        return networks.method
    if isinstance(system, Queue):
        from qsym.methods import generating

        return generating.method
    if model.chain.time == "discrete":
        from qsym.methods import discrete

        return discrete.method
    if model.at is not None:
        from qsym.methods import transient

        return transient.method
    return steady_state_method


def steady_state_method(model: Model, board: Board) -> Method:
    """The method for the stationary law of a chain, in either kind of time."""
    from qsym.methods.birth_death.shortcuts import BirthDeath
    from qsym.methods.finite.law import FiniteChain

    chain = model.chain
    if is_birth_death(chain) and not (is_explicit(chain) and _is_clearer_written_out(model)):
        return BirthDeath(model, board)
    if is_explicit(chain):
        return FiniteChain(model, board)
    if len(chain.spans) > 1 and not _is_strip(chain):
        from qsym.methods import reversible

        return reversible.method(model, board)
    from qsym.methods import generating, renewal

    if (method := renewal.method(model, board)) is not None:
        return method
    if not _is_strip(chain):
        raise UnsupportedError("no method solves this chain while its size is a symbol: give that a value")
    return generating.method(model, board)


def _is_strip(chain: Chain) -> bool:
    """Whether one variable has no bound, and the others have numbers for bounds."""
    sized = [span for span in chain.spans if sp.S(span.high - span.low).is_Integer]
    return len(unbounded_variables(chain)) == 1 and len(sized) == len(chain.spans) - 1


def _is_clearer_written_out(model: Model) -> bool:
    from qsym.methods.birth_death.line import line_of

    _, low, high = model.chain.spans[0]
    if high - low < SHORT_LINE:
        return True
    try:
        line = line_of(model.chain, Board(model.chain.conditions))
    except QsymError:
        return True
    return len(line.cuts) > SHORT_LINE
