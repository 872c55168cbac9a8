"""Sums and products written with dots. They are read only when the written terms leave one pattern."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import sympy as sp

from qsym.algebra.atoms import CDOTS, Quantity, unused_name, variable
from qsym.checker.reading.tokens import UnreadableError
from qsym.checker.reading.written import exact

MAX_NUMBERS = 6  # in one term, any of which may be the one that grows


class Pattern(NamedTuple):
    term: sp.Expr
    low: sp.Expr
    high: sp.Expr
    covered: int  # how many of the terms before the dots it accounts for


def without_dots(parts: list[sp.Expr], operator: type[sp.Sum] | type[sp.Product]) -> list[sp.Expr]:
    while CDOTS in parts:
        place = parts.index(CDOTS)
        before, after = parts[:place], parts[place + 1 :]
        taken = set().union(*(part.atoms(sp.Symbol) for part in parts))
        index = variable(unused_name("kjil" if operator is sp.Sum else "ijlk", taken))
        if not before or (after and after[0] == CDOTS):
            pattern = None
        elif not after:
            pattern = _endless(before, index) or (_growing(before, index) if operator is sp.Sum else None)
        elif pattern := _ending(before, after[0], index):
            after = after[1:]
            if after == [CDOTS]:
                pattern, after = pattern._replace(high=sp.oo), []
        elif pattern := _ending(after[::-1], before[-1], index):
            before, after, pattern = before[:-1], after[pattern.covered :], pattern._replace(covered=0)
        if pattern is None:
            raise UnreadableError("the terms around the dots do not fix a pattern; write the general term")
        series = operator(pattern.term, (index, pattern.low, pattern.high))
        parts = [*before[: len(before) - pattern.covered], series, *after]
    return parts


def _value(term: sp.Expr, index: sp.Symbol, number: sp.Expr) -> sp.Expr:
    value = exact(exact(term).xreplace({index: sp.S(number)}))
    short = [part for part in value.atoms(sp.Product) if _is_short(part)]
    return sp.expand_power_base(value.xreplace({part: part.doit() for part in short}), force=True)


def _is_short(factors: sp.Product) -> bool:
    return all((high - low).is_Integer and abs(high - low) < 10 for _, low, high in factors.limits)


def _covered(term: sp.Expr, index: sp.Symbol, last: int, before: Sequence[sp.Expr]) -> int:
    """How many written terms, counted back from the dots, the general term gives."""
    for back, written in enumerate(reversed(before)):
        if _value(term, index, last - back) != _value(written, index, 0):
            return back
    return len(before)


def _agreed(patterns: list[Pattern], index: sp.Symbol) -> Pattern | None:
    """The pattern that accounts for most, if its rivals say the same."""
    best = [pattern for pattern in patterns if pattern.covered == max(other.covered for other in patterns)]
    sequels = {(_value(p.term, index, p.low + p.covered + 1), p.high - p.low) for p in best}
    return best[0] if len(sequels) == 1 else None


def _ending(before: Sequence[sp.Expr], last: sp.Expr, index: sp.Symbol) -> Pattern | None:
    """The last term is the general one, with some part of it in the place of the index."""
    last, patterns = exact(last), []
    ends = [part for part in dict.fromkeys(sp.preorder_traversal(last)) if _may_count(part)]
    ends = [end for end in ends if end.free_symbols <= last.free_symbols]
    for end in ends[: 2 * MAX_NUMBERS]:
        term = last.xreplace({end: index})
        for number in _starts(before[-1], last):
            covered = _covered(term, index, number, before)
            # One term at each end does not tell whether mu_n ... mu_c goes up or down.
            is_lone = (len(before) == 1 or term.has(Quantity)) and (number.is_Integer or not term.has(Quantity))
            if covered > 1 or (
                covered and is_lone and _is_simple(term, index) and (number.is_Integer or not end.is_Integer)
            ):
                patterns.append(Pattern(term, number - covered + 1, end, covered))
    return _agreed([pattern for pattern in patterns if not (pattern.high - pattern.low).is_nonpositive], index)


def _starts(term: sp.Expr, last: sp.Expr) -> list[sp.Expr]:
    """What the index may be in an early term: a small number, or just past a letter that the last term lacks."""
    letters = sorted(term.free_symbols - last.free_symbols, key=str)[:2]
    return [*map(sp.Integer, range(6)), *(letter + step for letter in letters for step in range(3))]


def _may_count(part: sp.Basic) -> bool:
    if isinstance(part, sp.Add):
        return len(part.args) == 2 and part.args[0].is_Integer and part.args[1].is_Symbol
    return bool(part.is_Symbol or (part.is_Integer and part > 1))


def _is_simple(term: sp.Expr, index: sp.Symbol) -> bool:
    """Whether the index stands only in subscripts and exponents, so that few terms tell the rest."""
    if isinstance(term, Quantity) or not term.has(index):
        return True
    if term.is_Pow:
        return not term.base.is_number and _is_simple(term.base, index)
    return term != index and all(_is_simple(part, index) for part in term.args)


def _endless(before: Sequence[sp.Expr], index: sp.Symbol) -> Pattern | None:
    """Some of the whole numbers in the last written term go up by one from term to term."""
    numbers = [part for part in sp.preorder_traversal(before[-1]) if part.is_Integer and part >= 0]
    if len(numbers) > MAX_NUMBERS:
        return None
    patterns = []
    for grows in product((False, True), repeat=len(numbers)):
        if any(grows):
            last = min(number for number, growing in zip(numbers, grows, strict=True) if growing)
            term = exact(_generalised(before[-1], iter(grows), index - last))
            covered = _covered(term, index, last, before)
            if covered > 2 or (covered == 2 and _is_simple(term, index)):
                patterns.append(Pattern(term, last - covered + 1, sp.oo, covered))
    return _agreed(patterns, index)


def _generalised(term: sp.Basic, grows: Iterator[bool], step: sp.Expr) -> sp.Basic:
    if term.is_Integer and term >= 0:
        return term + step if next(grows) else term
    return term.func(*(_generalised(part, grows, step) for part in term.args)) if term.args else term


def _growing(before: Sequence[sp.Expr], index: sp.Symbol) -> Pattern | None:
    """Each term is the one before times a ratio that follows a pattern: 1 + a_0 + a_0 a_1 + ..."""
    ratios = [exact(later) / exact(earlier) for earlier, later in pairwise(before)]
    if len(ratios) < 2 or not ratios[-1].has(Quantity):
        return None
    taken = set().union(*(ratio.free_symbols for ratio in ratios))
    inner = variable(unused_name("ijl", [index, *taken]))
    ratio = _endless(ratios, inner)
    if ratio is None:
        return None
    factors = sp.Product(ratio.term, (inner, ratio.low, ratio.low + index - 1))
    return Pattern(exact(before[-ratio.covered - 1]) * factors, sp.S.One, sp.oo, ratio.covered)
