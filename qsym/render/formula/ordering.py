"""The order in which a textbook writes the terms of a sum and the factors of a product."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from enum import IntEnum, auto
from functools import lru_cache
from typing import Any

import sympy as sp

from qsym.algebra.atoms import DELTA_T, Label, LittleO, Quantity, Statistic, Unknown, parameter
from qsym.algebra.roots import OverRoots
from qsym.models.laws import MEAN_SERVICE, MEAN_SQUARE_SERVICE
from qsym.render.formula.alphabet import GREEK

Key = tuple[Any, ...]
OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative, OverRoots)
_ARGUMENTS = ("s", "t", "x", "z")  # of the transforms and of a density, and the time
_CONSTANTS = tuple(map(Quantity, "ABC"))  # of a general solution, as in A + Brⁿ
# Parameters of a general law of service, which are written as the moments that they are.
MOMENTS = {MEAN_SERVICE: Statistic("E", parameter("S")), MEAN_SQUARE_SERVICE: Statistic("E", parameter("S") ** 2)}


class _Rank(IntEnum):
    """The kinds of factor, from left to right."""

    NUMBER = auto()
    COUNT = auto()
    COUNT_BRACKET = auto()
    FACTORIAL = auto()
    COUNT_POWER = auto()
    PARAMETER = auto()
    LONE_POWER = auto()
    BRACKET = auto()
    ARGUMENT = auto()
    TRANSFORMED = auto()
    POWER = auto()
    EXPONENTIAL = auto()
    UNKNOWN = auto()
    INTERVAL = auto()
    PROBABILITY = auto()
    MARKER = auto()
    OPERATOR_POWER = auto()
    CASES = auto()
    OPERATOR = auto()


def flattened(expression: sp.Basic, kind: type) -> Iterator[sp.Expr]:
    """The terms or factors, through the nesting that unevaluated expressions have."""
    if isinstance(expression, kind):
        for argument in expression.args:  # type: ignore[attr-defined]
            yield from flattened(argument, kind)
    else:
        yield expression


def is_negative(term: sp.Basic) -> bool:
    """Whether the term is written with a minus sign."""
    return sum(bool(factor.is_Number and factor.is_extended_negative) for factor in flattened(term, sp.Mul)) % 2 == 1


def base_and_exponent(factor: sp.Basic) -> tuple[sp.Expr, sp.Expr]:
    # Not as_base_exp, which turns (1/2)^n into 2^-n.
    return (factor.base, factor.exp) if isinstance(factor, sp.Pow) else (factor, sp.S.One)


def ordered_terms(unordered: Iterable[sp.Expr]) -> list[sp.Expr]:
    """By rising power or index, except that a sum opens with a positive term if it has one."""
    terms = list(unordered)
    if all(term.is_Number for term in terms):
        return terms  # only a sum that was left unevaluated on purpose has several numbers
    terms = _leading_with_argument(sorted(terms, key=_term_key))
    opening = next((i for i, term in enumerate(terms) if not is_negative(term) and not term.has(LittleO)), 0)
    return [terms[opening], *terms[:opening], *terms[opening + 1 :]]


def _leading_with_argument(terms: list[sp.Expr]) -> list[sp.Expr]:
    """A monic polynomial in a transform's s or an eigenvalue's x goes by falling powers: s + λ."""
    bases = {base_and_exponent(term)[0] for term in terms}
    letter = next((x for name in "sx" for x in bases if x.is_Symbol and x.name == name and not x.is_integer), None)
    if letter is None or (letter.name == "x" and all(term.free_symbols <= {letter} for term in terms)):
        return terms
    powers = {term: term.as_independent(letter, as_Add=False)[1] for term in terms}
    degrees = {term: sp.S.Zero if power == 1 else base_and_exponent(power)[1] for term, power in powers.items()}
    if not all(base_and_exponent(powers[term])[0] in (1, letter) and degrees[term].is_Integer for term in terms):
        return terms
    falling = sorted(terms, key=lambda term: -degrees[term])
    return falling if falling[0] == powers[falling[0]] else terms


def ordered_factors(factors: Iterable[sp.Expr]) -> list[sp.Expr]:
    factors = list(factors)
    in_brackets = {
        symbol for x in factors if _rank(*base_and_exponent(x)) == _Rank.BRACKET for symbol in x.free_symbols
    }
    return sorted(factors, key=lambda factor: (_rank_among(factor, factors, in_brackets), _factor_key(factor)))


def ordered(items: Iterable[sp.Basic]) -> list[sp.Basic]:
    """The arguments of min or max, or conditions: variables, then parameters, then numbers."""
    return sorted(items, key=lambda x: (not x.free_symbols, not has_variable(x), _names(x), _spelling(x)))


def is_variable(x: sp.Basic) -> bool:
    """State variables and indices are the integers that have no sign."""
    return bool(x.is_Symbol and x.is_integer and not x.is_positive)


def is_probability(factor: sp.Basic) -> bool:
    if isinstance(factor, Statistic):
        return factor.operator == "P"
    return isinstance(factor, Quantity) and factor.name in ("P", "p", "pi") and bool(factor.index)


def _is_known(x: sp.Basic) -> bool:
    """The moments of the service time and the roots zᵢ are known, and stand among the parameters."""
    if isinstance(x, Quantity):
        return x.name == "z"
    return isinstance(x, Statistic) and x.operator == "E" and base_and_exponent(x.operand)[0] == parameter("S")


def has_variable(x: sp.Basic) -> bool:
    return any(map(is_variable, x.free_symbols))


def _counts(x: sp.Basic) -> bool:
    """Whether it is made of numbers and integer symbols alone."""
    return all(symbol.is_integer for symbol in x.free_symbols) and not x.has(Unknown, Label, *OPERATORS)


def _term_key(term: sp.Expr) -> Key:
    """Counts, a sum from zero, unknowns, other sums from a number, parameters, a sum over a tail, and o(Δt)."""
    factors = [factor for factor in flattened(term, sp.Mul) if not factor.is_Number]
    sign, spelling = is_negative(term), _spelling(term)
    if term.has(LittleO):
        return (7, spelling)
    if sums := sorted((x for x in sp.preorder_traversal(term) if isinstance(x, sp.Sum)), key=_spelling):
        low = min((total.limits[0][1] for total in sums), key=_index_key)
        return (1 if low == 0 else 3 if low.is_Number else 6, _index_key(low), sign, _degree(factors), spelling)
    if unknowns := [x for x in term.atoms(Unknown) if not _is_known(x)]:
        return (2, min(map(_unknown_key, unknowns)), sign, term.has(DELTA_T), _degree(factors), _names(term), spelling)
    counts, others = [x for x in factors if _counts(x)], [x for x in factors if not _counts(x)]
    falling = tuple(-part for part in _degree(counts))
    if not others:
        return (0, falling, bool(factors), sign, not has_variable(term), _names(term), spelling)
    # A capital is a bound, so ρᶜ is the lower power beside ρᴷ.
    bounded = any(x.name.isupper() for factor in others for x in base_and_exponent(factor)[1].free_symbols)
    return (4, term.has(DELTA_T), bounded, _degree(others), sign, _monomial(others), falling, spelling)


def _degree(factors: Iterable[sp.Expr]) -> tuple[int, float]:
    """Of the numerator: how many exponents are symbolic, and what their numeric parts add up to."""
    symbolic, numeric = 0, 0.0
    for base, exponent in map(base_and_exponent, factors):
        if not is_negative(exponent):
            symbolic += not exponent.is_Number or isinstance(base, sp.exp)
            numeric += _offset(exponent)
    return symbolic, numeric


def _offset(x: sp.Basic) -> float:
    return sum(float(term) for term in flattened(x, sp.Add) if term.is_Number)


def _monomial(factors: Iterable[sp.Expr]) -> Key:
    """λ² before λμ before μ²."""
    return tuple(sorted((_names(base), -_offset(exponent)) for base, exponent in map(base_and_exponent, factors)))


def _index_key(entry: sp.Basic) -> Key:
    symbolic = [term for term in flattened(entry, sp.Add) if not term.is_Number]
    return (sorted(map(_spelling, symbolic)), _offset(entry))


def _unknown_key(unknown: sp.Basic) -> Key:
    if isinstance(unknown, Quantity):
        return (is_probability(unknown), _name_key(unknown.name), tuple(map(_index_key, unknown.index)))
    return (is_probability(unknown), _name_key(_spelling(unknown)), ())


def _rank_among(factor: sp.Expr, factors: list[sp.Expr], in_brackets: set[sp.Symbol]) -> _Rank:
    base, exponent = base_and_exponent(factor)
    rank = _rank(base, exponent)
    if not base.is_Symbol:
        return rank
    indices = (index for x in factors if isinstance(x, Quantity) for index in x.index)
    if rank == _Rank.POWER and base.name == "z" and has_variable(exponent) and any(map(has_variable, indices)):
        return _Rank.MARKER  # Pₙzⁿ
    if rank == _Rank.POWER and base not in in_brackets and base.name not in _ARGUMENTS:
        return _Rank.LONE_POWER  # aᶜ(1 − ρ), but (1 − ρ)ρⁿ
    if rank == _Rank.PARAMETER and base.name in _ARGUMENTS and base not in in_brackets:
        return _Rank.ARGUMENT  # (λ + μ)t, but s(s + λ)
    if rank == _Rank.PARAMETER and base.name[0].isupper() and any(x.is_Symbol and x.name == "s" for x in factors):
        return _Rank.TRANSFORMED  # sS
    return rank


@lru_cache(maxsize=4096)
def _factor_key(factor: sp.Expr) -> Key:
    """Among factors of one rank."""
    base = base_and_exponent(factor)[0]
    terms = [list(flattened(term, sp.Mul)) for term in flattened(base, sp.Add)]
    degrees = sorted(_degree(x for x in term if not x.is_Number) for term in terms)
    numbers = sorted(abs(x) for term in terms for x in term if x.is_Rational)
    adds = not any(map(is_negative, flattened(base, sp.Add)))
    unknowns = sorted(map(_unknown_key, base.atoms(Unknown)))
    return (unknowns, len(terms), degrees, _names(base), adds, numbers, _spelling(factor))


def _rank(base: sp.Expr, exponent: sp.Expr) -> _Rank:
    if isinstance(base, OPERATORS):
        return _Rank.OPERATOR if exponent == 1 else _Rank.OPERATOR_POWER
    if isinstance(base, LittleO | sp.Piecewise):
        return _Rank.CASES
    if base in _CONSTANTS:
        return _Rank.PARAMETER
    if isinstance(base, Unknown) or base in MOMENTS:
        return _Rank.PROBABILITY if is_probability(base) else _Rank.UNKNOWN
    if isinstance(base, sp.exp | sp.log):
        return _Rank.EXPONENTIAL
    if not exponent.is_Number:
        return _Rank.COUNT_POWER if _counts(base) else _Rank.POWER
    if base.is_Number:
        return _Rank.NUMBER
    if base == DELTA_T:
        return _Rank.INTERVAL
    if isinstance(base, sp.factorial):
        return _Rank.FACTORIAL
    if _counts(base):
        return _Rank.COUNT if base.is_Symbol else _Rank.COUNT_BRACKET
    return _Rank.PARAMETER if base.is_Symbol else _Rank.BRACKET


def _names(x: sp.Basic) -> Key:
    return tuple(sorted(_name_key(symbol.name) for symbol in x.free_symbols))


def _name_key(name: str) -> Key:
    """Latin before Greek, but the time t after both; mu2 before mu10."""
    stem = re.split(r"[_0-9]", name)[0]
    return (2 if name == "t" else int(stem in GREEK), stem.casefold(), len(name), name)


def _spelling(x: sp.Basic) -> str:
    """A last tie-break that does not depend on hashes or on the order of arguments."""
    if x.is_Rational:
        return f"{x.p:x}/{x.q:x}"  # Python refuses to write very long integers in decimal
    if not x.args:
        return str(x)
    parts = list(map(_spelling, x.args))
    return f"{type(x).__name__}({','.join(sorted(parts) if x.is_Add or x.is_Mul else parts)})"
