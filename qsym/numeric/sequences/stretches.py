"""Cut a range of integers into stretches, on each of which piecewise and periodic formulas have one smooth form."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import ctx, fmpq_poly

from qsym.errors import LimitError, UnsupportedError
from qsym.numeric.sequences.growth import Range, far_ranges
from qsym.numeric.sequences.terms import INDEX, rational_function

# Becomes -1, 0 or 1 on each stretch, or nan where its argument is no real number.
Sign = sp.Function("Sign")

_LONGEST_PERIOD = 120
_MOST_HALVINGS = 4000

Run = tuple[int, int | None, sp.Expr]  # first, last (None for no end), sign


@dataclass(frozen=True)
class Stretch:
    """`cycles` repeats of a few phases, from the integer `first` on.

    Each phase holds the formulas' values at one integer of cycle number `INDEX`.
    """

    first: int
    cycles: int | None
    phases: tuple[tuple[sp.Expr, ...], ...]


def stretches(formulas: Sequence[sp.Expr], variable: sp.Symbol, first: int, last: int | None) -> Iterator[Stretch]:
    """The stretches from `first` to `last` in order. With no `last`, the final one is endless."""
    whole = sp.Tuple(*formulas)
    waves = dict(_waves(whole, variable))
    period = math.lcm(*waves.values())
    if period > _LONGEST_PERIOD:
        waves, period = {}, 1

    def phase(start: int, step: sp.Expr) -> sp.Tuple:
        return whole.xreplace({wave: _level(wave, variable, start) for wave in waves}).xreplace(
            {variable: start + step}
        )

    cycles, left = (None, 0) if last is None else divmod(last - first + 1, period)
    if cycles != 0:
        phases = sp.Tuple(*(phase(first + offset, period * INDEX) for offset in range(period)))
        for low, high, smooth in _resolve(phases, 0, None if cycles is None else cycles - 1):
            smooth = smooth.xreplace({INDEX: sp.Integer(low) if low == high else INDEX + low})
            yield Stretch(first + period * low, None if high is None else high - low + 1, tuple(map(tuple, smooth)))
    if last is not None and left:
        start = last - left + 1
        ((_, _, smooth),) = _resolve(sp.Tuple(*(phase(start + offset, sp.S.Zero) for offset in range(left))), 0, 0)
        yield Stretch(start, 1, tuple(map(tuple, smooth)))


def risks(function: sp.Expr) -> list[sp.Expr]:
    """The signs of its divisors, radicands and logarithms. With them, an undefined value gets a stretch of its own."""
    parts = [power.base for power in function.atoms(sp.Pow) if not power.exp.is_Integer or power.exp < 0]
    parts += [logarithm.args[0] for logarithm in function.atoms(sp.log)]
    return [Sign(part) for part in sorted(parts, key=sp.default_sort_key)]


def _waves(whole: sp.Basic, variable: sp.Symbol) -> Iterator[tuple[sp.Expr, int]]:
    """The parts that repeat, such as n mod 3, floor(n/2) and (-1)^n, with their periods."""
    for part in whole.atoms(sp.Mod, sp.floor, sp.ceiling, sp.Pow):
        if part.is_Pow:
            turns = part.exp / 2 if part.base.is_number and part.base.is_negative else sp.S.Zero
        else:
            turns = part.args[0] / part.args[1] if isinstance(part, sp.Mod) else part.args[0]
        parts = rational_function(turns.xreplace({variable: INDEX})) if turns.has(variable) else None
        if parts and parts[1].degree() == 0:
            yield part, int((parts[0] / parts[1][0]).denom())


def _level(wave: sp.Expr, variable: sp.Symbol, start: int) -> sp.Expr:
    """What a wave is at `start` and at every whole number of periods from there."""
    at = {variable: sp.Integer(start)}
    if wave.is_Pow:
        return sp.S.NegativeOne ** wave.exp.xreplace(at) * (-wave.base) ** wave.exp
    return wave.xreplace(at) if isinstance(wave, sp.Mod) else wave.args[0] + (wave - wave.args[0]).xreplace(at)


def _resolve(whole: sp.Tuple, first: int, last: int | None) -> Iterator[tuple[int, int | None, sp.Tuple]]:
    branch = _innermost_branch(whole)
    if branch is None:
        yield first, last, whole
        return
    deciding = branch.args[0] - (branch.args[1] if len(branch.args) > 1 else 0)
    for low, high, sign in _merged(_sign_runs(deciding, first, last)):
        yield from _resolve(whole.xreplace({branch: _chosen(branch, sign)}), low, high)


def _innermost_branch(formula: sp.Basic) -> sp.Basic | None:
    # Conditions come first, since a piece need not be defined where its condition fails.
    parts = [piece.cond for piece in formula.args] if isinstance(formula, sp.Piecewise) else formula.args
    for part in parts:
        if (branch := _innermost_branch(part)) is not None:
            return branch
    return formula if formula.is_Relational or isinstance(formula, (sp.Min, sp.Max, sp.Abs, Sign)) else None


def _chosen(branch: sp.Basic, sign: sp.Expr) -> sp.Basic:
    if branch.is_Relational:
        return sp.false if sign is sp.nan else branch.func(sign, 0)
    if isinstance(branch, Sign) or sign is sp.nan:
        return sign
    if isinstance(branch, sp.Abs):
        return sign * branch.args[0]
    keeps_first = bool(sign > 0) == isinstance(branch, sp.Max)
    return branch.func(branch.args[0 if keeps_first else 1], *branch.args[2:])


def _merged(runs: Iterator[Run]) -> Iterator[Run]:
    held = next(runs)
    for run in runs:
        if run[2] == held[2]:
            held = held[0], run[1], held[2]
        else:
            yield held
            held = run
    yield held


def _sign_runs(formula: sp.Expr, first: int, last: int | None) -> Iterator[Run]:
    if not formula.has(INDEX):
        yield first, last, _sign_at(formula, first)
    elif parts := rational_function(formula):
        cuts = sorted(
            {first} | {m for m in _near_roots(parts[0] * parts[1]) if first < m and (last is None or m <= last)}
        )
        for low, following in zip(cuts, [*cuts[1:], None], strict=True):
            yield low, last if following is None else following - 1, _sign_at(formula, low)
    elif last is not None:
        yield from _by_halving(formula, first, last)
    else:
        start, sign = _final_sign(formula, first)
        yield from _by_halving(formula, first, start - 1)
        yield start, None, sp.Integer(sign)


def _near_roots(polynomial: fmpq_poly) -> Iterator[int]:
    whole: Any = polynomial.numer()
    with ctx.workprec(64 + whole.height_bits()):
        middles = [int(root.real.mid().floor().unique_fmpz()) for root, _ in whole.complex_roots() if root.imag == 0]
    return (middle + step for middle in middles for step in range(-1, 3))


def _sign_at(formula: sp.Expr, index: int) -> sp.Expr:
    value = formula.xreplace({INDEX: sp.Integer(index)})
    if value is sp.nan or not value.is_extended_real:
        return sp.nan
    sign = sp.sign(value)
    if not sign.is_Integer and not value.equals(0):
        raise UnsupportedError(f"qsym cannot tell the sign of {value}")
    return sign if sign.is_Integer else sp.S.Zero


def _final_sign(formula: sp.Expr, first: int) -> tuple[int, int]:
    for tail in far_ranges():
        if sign := tail.sign(formula):
            return max(first, tail.first), sign
    shown = formula.xreplace({INDEX: sp.Symbol("n")})
    raise UnsupportedError(f"qsym cannot tell what sign {shown} has for large n")


def _by_halving(formula: sp.Expr, first: int, last: int) -> Iterator[Run]:
    waiting = [(first, last)] if first <= last else []
    for _ in range(_MOST_HALVINGS):
        if not waiting:
            return
        low, high = waiting.pop()
        if sign := Range(low, high).sign(formula):
            yield low, high, sp.Integer(sign)
        elif low == high:
            yield low, high, _sign_at(formula, low)
        else:
            middle = (low + high) // 2
            waiting += [(middle + 1, high), (low, middle)]
    raise LimitError(f"qsym cannot follow the sign of {formula.xreplace({INDEX: sp.Symbol('n')})} over so many states")
