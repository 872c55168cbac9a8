"""The states of a finite chain, counted and listed without visiting the whole box that they lie in."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.algebra.compiled import compiled
from qsym.errors import InputError
from qsym.limits import STATES, Limit
from qsym.models.chain import Chain, State

MAX_STATES = STATES.default
_TOO_MANY = "the chain has too many states"
_CANDIDATES_PER_STATE = 8  # how many points may be tried for each state that the limit allows


@dataclass(frozen=True)
class _HalfSpace:
    """slopes · state <= bound."""

    slopes: tuple[int, ...]
    bound: int


def list_states(chain: Chain, usual: int = MAX_STATES) -> list[State]:
    """The states in lexicographic order. Bounds must be integers, and `where` free of parameters.

    `usual` is the limit on their number, unless the user has raised it.
    """
    limit = STATES.scaled(usual)
    box = [range(int(span.low), int(span.high) + 1) for span in chain.spans]
    if chain.where == sp.true:
        count = math.prod(side.stop - side.start for side in box)
        limit.require(count, f"the chain has {count:,} states" if count < 10**18 else _TOO_MANY)
        return list(product(*box))
    if chain.listed is None:
        return _carved(chain, box, limit)
    return sorted(state for state in chain.listed if all(map(range.__contains__, box, state)))


def _carved(chain: Chain, box: list[range], limit: Limit) -> list[State]:
    """Linear conditions narrow each variable's range. The others are tried at each point that is left."""
    linear = {part: _half_spaces(part, chain.variables) for part in sp.And.make_args(chain.where)}
    walls = [wall for half_spaces in linear.values() for wall in half_spaces]
    rest = sp.And(*(part for part, half_spaces in linear.items() if not half_spaces))
    rows, count, most = [], 0, limit.most
    for tried, (prefix, last) in enumerate(_rows((), box, walls)):
        size = max(0, last.stop - last.start)
        count += size
        if rest == sp.true and count > most:
            raise limit.passed(_TOO_MANY)
        if count > most * _CANDIDATES_PER_STATE or tried > 2 * most:
            raise limit.passed("there are too many possible states to try `where` on")
        rows += [(prefix, last)] if size else []
    holds, states = compiled(rest, chain.variables), []
    for state in ((*prefix, entry) for prefix, last in rows for entry in last):
        verdict = holds(state)
        if not isinstance(verdict, bool):
            raise InputError(f"`where` is undefined at {state if len(state) > 1 else state[0]}")
        states += [state] if verdict else []
        if len(states) > most:
            raise limit.passed(_TOO_MANY)
    return states


def _half_spaces(condition: Boolean, variables: Sequence[sp.Symbol]) -> list[_HalfSpace]:
    """What a linear comparison says, in integers; nothing for any other condition."""
    if not isinstance(condition, sp.Le | sp.Lt | sp.Ge | sp.Gt | sp.Eq):
        return []
    excess = condition.lhs - condition.rhs if condition.is_Equality else condition.lts - condition.gts
    terms = excess.as_coefficients_dict()
    if not terms.keys() <= {sp.S.One, *variables} or not all(number.is_Rational for number in terms.values()):
        return []
    scale = math.lcm(*(number.q for number in terms.values()))
    slopes, bound = tuple(int(terms[variable] * scale) for variable in variables), int(-terms[sp.S.One] * scale)
    if condition.is_Equality:
        return [_HalfSpace(slopes, bound), _HalfSpace(tuple(-slope for slope in slopes), -bound)]
    return [_HalfSpace(slopes, bound - isinstance(condition, sp.Lt | sp.Gt))]


def _rows(prefix: State, box: list[range], walls: list[_HalfSpace]) -> Iterator[tuple[State, range]]:
    """Each choice of all the variables but the last, with the range of the last. A dead end has an empty range."""
    side = _narrowed(prefix, box, walls)
    if len(prefix) == len(box) - 1 or not side:
        yield prefix, side
    else:
        for entry in side:
            yield from _rows((*prefix, entry), box, walls)


def _narrowed(prefix: State, box: list[range], walls: list[_HalfSpace]) -> range:
    """The values of the next variable for which the later ones can still meet each condition."""
    here = len(prefix)
    low, high = box[here].start, box[here].stop - 1
    for wall in walls:
        later = zip(wall.slopes[here + 1 :], box[here + 1 :], strict=True)
        room = wall.bound - sum(map(int.__mul__, wall.slopes, prefix))
        room -= sum(slope * (side.start if slope > 0 else side.stop - 1) for slope, side in later)
        slope = wall.slopes[here]
        if slope > 0:
            high = min(high, room // slope)
        elif slope < 0:
            low = max(low, -(room // -slope))
        elif room < 0:
            return range(0)
    return range(low, high + 1)
