"""From the text of a query to a `Query`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.algebra.bounded import is_undefined, substitute
from qsym.errors import InputError, UnsupportedError
from qsym.language.expressions import Scope, condition, expression, is_condition
from qsym.language.names import canonical
from qsym.language.places import advice, at, enumerated, quoted
from qsym.language.spelling import spell
from qsym.language.syntax import Phrase, parse, parse_formula, plain
from qsym.language.units import unit_refusal
from qsym.models.chain import Chain
from qsym.models.counts import thresholds, unrounded
from qsym.models.listed import position_of, state_name
from qsym.models.model import Model
from qsym.models.query import MEASURES, Mean, Measure, Probability, Query, StateProbability, Variance
from qsym.models.references import resolve
from qsym.models.rules import read_state
from qsym.models.soundness import is_fractional

_MEASURES = {name.lower().replace("_", ""): name for name in MEASURES} | {"utilization": "utilisation"}
_FORMS = (*MEASURES, "Pn", "P(...)", "E[...]", "Var[...]")
_LATER = {"hit": "the chance of reaching a state", "timeto": "the mean time to reach a state"}


def read_query(text: str, model: Model) -> Query:
    if not isinstance(text, str):
        raise InputError(f"a query is text, such as 'Lq', not {type(text).__name__}")
    with at(f"the query {quoted(text)}"):
        return _with_integer_letters(_query(plain(text), model.system), model.system)


def query_symbols(query: Query) -> frozenset[sp.Symbol]:
    """The parameters and new letters of a query. State variables, which alone have no sign, are left out."""
    return frozenset(symbol for part in _parts(query) for symbol in part.free_symbols if symbol.is_nonnegative)


def specialise_query(query: Query, values: Mapping[sp.Symbol, sp.Expr]) -> Query:
    values = resolve(values)
    parts = [substitute(part, values) for part in _parts(query)]
    for old, new in zip(_parts(query), parts, strict=True):
        if is_undefined(new) or (isinstance(new, sp.Expr) and new.has(sp.oo, -sp.oo)):
            raise InputError(f"with these values, `{spell(old)}` in the query is undefined")
    if isinstance(query, StateProbability):
        return _state_probability(tuple(parts))
    return query if isinstance(query, Measure) else type(query)(parts[0])


def _parts(query: Query) -> tuple[sp.Basic, ...]:
    match query:
        case StateProbability(state):
            return state
        case Probability(part) | Mean(part) | Variance(part):
            return (part,)
    return ()


def _with_integer_letters(query: Query, chain: Chain) -> Query:
    """A new letter that is compared with states may be any count, 0 too."""
    parts = _parts(query)
    counts = unrounded(parts) if isinstance(query, StateProbability) else thresholds(parts, chain.variables)
    letters = counts - chain.parameters - set(chain.variables) if counts else set()
    return specialise_query(query, {old: sp.Symbol(old.name, integer=True, nonnegative=True) for old in letters})


def _query(text: str, chain: Chain) -> Query:
    if re.match(r"least\s", text, re.IGNORECASE):
        raise UnsupportedError("sizing with `least` is not supported yet")
    # A graph's nodes may be called anything, so a name is looked for before the grammar has its say.
    if text[:2] in ("P(", "p(") and text.endswith(")") and state_name(text[2:-1]) in chain.names:
        return _named_state(text[2:-1], chain)
    phrase, *unit = parse(text, "query").parts
    if unit:
        raise unit_refusal(unit[0].text)
    if phrase.name:
        return _word(phrase.text, chain)
    if phrase.kind == "juxtaposition" and len(phrase.parts) == 2:
        head, bracket = phrase.parts
        if head.name and bracket.kind in ("round", "square"):
            return _applied(head.name, replace(bracket, kind="round"), chain)
    raise InputError(f"this is not one query{advice(text, _FORMS, 'queries')}")


def _key(name: str) -> str:
    return canonical(name).lower().replace("_", "")


def _word(word: str, chain: Chain) -> Query:
    """Lq, P0, P_3, Pn, P_up."""
    match = re.fullmatch(r"[Pp]_?\{?(\w+)\}?", word)
    index = match[1] if match else ""
    if index in chain.names and (_key(word) not in _MEASURES or chain.customers is None):
        return _named_state(index, chain)
    if _key(word) in _MEASURES:
        return Measure(_MEASURES[_key(word)])
    index, scope = canonical(index), _scope(chain)
    if index == "n" and len(chain.variables) == 1 and not chain.names and "n" not in scope.symbols:
        return StateProbability(chain.variables)
    if index.isdecimal() or index in set("ijkmn") or (index in scope.symbols and scope.symbols[index].is_integer):
        return _probability(parse_formula(f"({index})"), chain)
    raise InputError(f"there is no such query{advice(word, _FORMS, 'queries')}")


def _applied(name: str, bracket: Phrase, chain: Chain) -> Query:
    key = _key(name)
    if key in ("p", "pr", "prob"):
        return _probability(bracket, chain)
    if key in ("e", "mean"):
        return Mean(_observable(bracket, chain))
    if key in ("var", "variance", "v"):
        return Variance(_observable(bracket, chain))
    if key in _LATER:
        raise UnsupportedError(f"{_LATER[key]} is not supported yet")
    if key in _MEASURES:
        raise UnsupportedError(f"measures of one node of a network are not supported yet; ask for `{_MEASURES[key]}`")
    raise InputError(f"there is no query `{name}`{advice(name, ['P', 'E', 'Var'], 'queries with brackets')}")


def _scope(chain: Chain) -> Scope:
    """The variable that numbers named states is not for users to see: their `n` is the number of customers."""
    counted = (
        {} if chain.customers is None else dict.fromkeys(["customers", *["n"] * bool(chain.names)], chain.customers)
    )
    known = chain.parameters | set(() if chain.names else chain.variables)

    def event(phrase: Phrase) -> Boolean | None:
        if not chain.names or is_condition(phrase):
            return None
        return sp.Eq(chain.variables[0], position_of(phrase.text, chain.names))

    return Scope(counted | {symbol.name: symbol for symbol in known}, event=event)


def _named_state(text: str, chain: Chain) -> Query:
    return StateProbability((sp.Integer(position_of(text, chain.names)),))


def _probability(bracket: Phrase, chain: Chain) -> Query:
    scope = _scope(chain)
    if any(map(is_condition, bracket.parts)):
        _refuse_times(bracket, chain, ("W", "Wq", "W_q"), "tails of the waiting times")
        for part in bracket.walk():
            if part.kind == "comparison" and chain.names:
                _require_state(part, chain)
        if not chain.names:
            _require_state(bracket, chain)
        return Probability(sp.And(*(condition(part, scope) for part in bracket.parts)))
    if chain.names:
        return _named_state(bracket.text[1:-1], chain)
    if any(re.fullmatch("[A-Za-z]{2,}", part.name or "") and part.name not in scope.symbols for part in bracket.parts):
        raise InputError(
            f"the states have no names: ask with numbers or a condition, as in P({chain.variables[0]} > 0)"
        )
    return _state_probability(read_state(bracket, chain.variables, scope))


def _state_probability(state: tuple[sp.Expr, ...]) -> Query:
    for entry in state:
        if is_fractional(entry) or entry.is_infinite:
            raise InputError(f"states are whole numbers, which {spell(entry)} is not")
    return StateProbability(state)


def _observable(bracket: Phrase, chain: Chain) -> sp.Expr:
    _refuse_times(bracket, chain, ("S",), "moments of the service time")
    _refuse_times(bracket, chain, ("W", "Wq", "W_q"), "moments of the waiting times, other than `W` and `Wq`,")
    _require_state(bracket, chain)
    return expression(bracket, _scope(chain))


def _refuse_times(phrase: Phrase, chain: Chain, times: tuple[str, ...], what: str) -> None:
    if {part.name for part in phrase.walk()} & (set(times) - set(_scope(chain).symbols)):
        raise UnsupportedError(f"{what} are not supported yet")


def _require_state(phrase: Phrase, chain: Chain) -> None:
    """A query that names no state variable has one misspelt."""
    moving = [name for name, value in _scope(chain).symbols.items() if value.has(*chain.variables)]
    if any(part.name in moving for part in phrase.walk()):
        return
    if not moving:
        raise InputError(
            f"the states count nothing: ask for one by name, as in P({chain.names[0]}), or give `customers`"
        )
    names = enumerated((f"`{name}`" for name in sorted(moving) if name != "customers"), "or")
    raise InputError(f"nothing in it depends on the state; did you mean {names}?")
