"""Values for a model's parameters: reading them, and putting them in."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import sympy as sp

from qsym.algebra.bounded import is_undefined, substitute
from qsym.errors import InputError
from qsym.language.exact import exact
from qsym.language.expressions import Scope
from qsym.language.names import canonical
from qsym.language.places import advice, at, enumerated, quoted
from qsym.language.spelling import spell
from qsym.language.syntax import parse_formula
from qsym.language.units import refuse_units
from qsym.models.chain import Chain
from qsym.models.kendall import expand, kendall_of
from qsym.models.model import Kendall, Model
from qsym.models.query import Query
from qsym.models.query_reader import query_symbols
from qsym.models.references import resolve
from qsym.models.rewriting import rewritten
from qsym.models.soundness import is_fractional, sound, with_label_conditions

Values = Mapping[sp.Symbol, sp.Expr]


def read_values(
    model: Model,
    settings: Mapping[str, object],
    queries: Iterable[Query] = (),
    *,
    place: Callable[[str], str] = lambda name: "",
    resolved: bool = True,
) -> dict[sp.Symbol, sp.Expr]:
    """The settings alone, without the model's own values.

    Unless they are `resolved`, a value that refers to another is kept so, and follows it when it is set anew.
    """
    scope = Scope.of([*model.values, *_needed(model, queries)])
    values: dict[sp.Symbol, sp.Expr] = {}
    for name, written in settings.items():
        with at(place(name)):
            symbol = _symbol(str(name), model.system, scope)
            if symbol in values:
                raise InputError(f"`{symbol}` is given twice")
            with at(f"the value of `{symbol}`"):
                values[symbol] = _value(written, model.system, scope)
            _check(symbol, values[symbol])
    final = _checked(values)
    return final if resolved else values


def specialise(model: Model, values: Values) -> Model:
    """The model with values in the place of parameters. The values may refer to one another."""
    values = _checked(values)
    if not values:
        return model
    chain, queue = model.system, model.kendall
    if queue is not None:
        chain, queue = _resized(chain, queue, values)
    special = rewritten(chain, values)
    checked = sound(special)
    for before, after in zip(chain.conditions, special.conditions, strict=True):
        if after == sp.false or is_undefined(after):
            given = [f"{symbol} = {spell(value)}" for symbol, value in values.items() if before.has(symbol)]
            raise InputError(f"the model assumes that {spell(before)}, which fails for {enumerated(given)}")
    kept = {symbol: substitute(value, values) for symbol, value in model.values.items() if symbol not in values}
    return replace(model, system=_with_value_conditions(checked, values), kendall=queue, values=kept)


def require_values(model: Model, queries: Iterable[Query] = ()) -> None:
    """Refuse unless every parameter has been put in, or has a value in the model."""
    values = resolve(model.values)
    symbols = {free for symbol in _needed(model, queries) for free in values.get(symbol, symbol).free_symbols}
    if missing := sorted(symbol.name for symbol in symbols):
        options = " ".join(f"--set {name}=..." for name in missing[:4])
        subject = f"{missing[0]} has no value: give it" if len(missing) == 1 else ""
        subject = subject or f"{enumerated(missing)} have no values: give them"
        raise InputError(f"{subject} with {options}, or under [values] in a model file")


def _needed(model: Model, queries: Iterable[Query]) -> frozenset[sp.Symbol]:
    return model.system.parameters.union(*map(query_symbols, queries))


def _symbol(written: str, chain: Chain, scope: Scope) -> sp.Symbol:
    name = canonical(written)
    if name in scope.symbols:
        return scope.symbols[name]
    if not chain.names and name in (variable.name for variable in chain.variables):
        raise InputError(f"`{name}` is a state variable, not a parameter; to ask about one state, use P({name} == 3)")
    raise InputError(f"there is no parameter {quoted(written)}{advice(name, sorted(scope.symbols), 'parameters')}")


def _value(written: object, chain: Chain, scope: Scope) -> sp.Expr:
    if isinstance(written, str):
        refuse_units(parse_formula(written), scope.symbols)
    value = exact(written, scope)
    for name in sorted(symbol.name for symbol in value.free_symbols):
        _symbol(name, chain, scope)
    return value


def _check(symbol: sp.Symbol, value: sp.Expr) -> None:
    if is_undefined(value):
        raise InputError(f"the value of `{symbol}` is undefined: it divides by zero, or is not a real number")
    if value.is_extended_negative:
        raise InputError(f"`{symbol}` cannot be negative, but is given as {spell(value)}")
    if symbol.is_integer and is_fractional(value):
        raise InputError(f"`{symbol}` counts something, so it must be a whole number (an integer), not {spell(value)}")
    if not symbol.is_integer and value.has(sp.oo):
        raise InputError(f"`{symbol}` cannot be infinite")


def _checked(values: Values) -> dict[sp.Symbol, sp.Expr]:
    resolved = resolve(values)
    for symbol, value in resolved.items():
        _check(symbol, value)
    return resolved


def _resized(chain: Chain, queue: Kendall, values: Values) -> tuple[Chain, Kendall]:
    """A Kendall string is expanded anew, so that M/M/c with c = 1 is just what M/M/1 is."""
    (n,) = chain.variables
    sizes = [substitute(size, values) for size in (queue.servers, queue.room, queue.population)]
    if sizes == [queue.servers, queue.room, queue.population]:
        return chain, queue
    if any(map(is_fractional, sizes)) or any(size.is_negative for size in sizes):
        raise InputError(f"with these values, the sizes in {queue.text} are {enumerated(map(spell, sizes))}")
    resized = kendall_of(sizes[0], sizes[1], sizes[2], queue.discipline)
    old, new = expand(queue, n), expand(resized, n)
    # The rates of one customer may have been put in already, and a rule whose rate was 0 is gone.
    pairs = {before.target: (before, after) for before, after in zip(old.transitions, new.transitions, strict=True)}
    rules = []
    for rule in chain.transitions:
        before, after = pairs[rule.target]
        rules.append(replace(rule, rate=sp.cancel(rule.rate / before.rate) * after.rate))
    assumed = tuple(condition for condition in chain.conditions if condition not in old.conditions)
    return replace(new, transitions=tuple(rules), conditions=new.conditions + assumed), resized


def _with_value_conditions(chain: Chain, values: Values) -> Chain:
    """With mu = 1 - p, the model needs what a label 1 - p would; with c = K - 3, that there is a server."""
    if all(value.is_number for value in values.values()):
        return chain
    doubtful = [value for value in values.values() if not value.is_number and not value.is_nonnegative]
    added = [value >= 0 for value in doubtful if value.free_symbols <= chain.parameters and value != chain.servers]
    added += [chain.servers >= 1] if chain.servers is not None and chain.servers in doubtful else []
    return with_label_conditions(replace(chain, conditions=(*chain.conditions, *added)))
