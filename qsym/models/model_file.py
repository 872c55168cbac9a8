"""Model files."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.errors import InputError, UnsupportedError
from qsym.language.expressions import Scope, condition
from qsym.language.names import canonical
from qsym.language.places import advice, at
from qsym.language.syntax import parse_formula
from qsym.models import chain_reader
from qsym.models.chain import Chain
from qsym.models.kendall import expand, read_kendall
from qsym.models.model import Model
from qsym.models.query import Query
from qsym.models.query_reader import read_query
from qsym.models.tables import Table, read_toml
from qsym.models.values import read_values

_SYSTEMS = ("chain", "queue", "network")
_OPENING = ("title", "description", "queries", "assume")
_QUEUE_KEYS = ("kendall", "service", "batch", "partial_groups")
_HOMES = {
    **dict.fromkeys(_OPENING, "at the top of the file, before the first [heading]"),
    **dict.fromkeys(chain_reader.KEYS, "under [chain]"),
    **dict.fromkeys(_QUEUE_KEYS, "under [queue]"),
}


def read_model_file(text: str, origin: str) -> Model:
    file = read_toml(text, origin)
    file.allow((*_OPENING, *_SYSTEMS, "values", "question"), _HOMES)
    _refuse_unsupported(file, "network", "question")
    if sum(key in file.entries for key in _SYSTEMS) != 1:
        raise InputError(f"{origin}: a model file has exactly one of [chain] and [queue]")
    model = _queue(file.table("queue")) if "queue" in file.entries else _chain(file)
    assumed = [_assumption(text, place, model.system) for text, place in file.strings("assume")]
    conditions = dict.fromkeys([*model.system.conditions, *(part for whole in assumed for part in whole)])
    model = replace(
        model,
        system=replace(model.system, conditions=tuple(conditions)),
        title=file.string("title").strip(),
        description=file.string("description").strip(),
        queries=tuple(text for text, _ in file.strings("queries")),
        origin=origin,
    )
    return replace(model, values=_values(file, model))


def _refuse_unsupported(table: Table, *keys: str) -> None:
    for key in keys:
        if key in table.entries:
            raise UnsupportedError(f"{table.place(key)}: `{key}` is not supported yet")


def _queue(table: Table) -> Model:
    table.allow(_QUEUE_KEYS, _HOMES)
    _refuse_unsupported(table, "service", "batch", "partial_groups")
    if "kendall" not in table.entries:
        raise InputError(f'{table.place()}: [queue] needs `kendall`, such as "M/M/1"')
    text = table.string("kendall")
    with at(table.place("kendall")):
        queue = read_kendall(text)
        return Model(expand(queue), kendall=queue)


def _chain(file: Table) -> Model:
    table = file.table("chain")
    table.allow(chain_reader.KEYS, _HOMES)
    return Model(chain_reader.read_chain(table, [canonical(name) for name in file.table("values").entries]))


def _assumption(text: str, place: str, chain: Chain) -> list[Boolean]:
    scope = Scope.of(chain.parameters)
    with at(place):
        phrase = parse_formula(text)
        assumed = condition(phrase, scope)
        for name in sorted({symbol.name for symbol in assumed.free_symbols} - set(scope.symbols)):
            raise InputError(f"`{name}` is not a parameter{advice(name, sorted(scope.symbols), 'parameters')}")
        if assumed == sp.false:
            raise InputError("this can never hold, since every parameter is positive")
    return [part for part in sp.And.make_args(assumed) if part != sp.true]


def _values(file: Table, model: Model) -> dict[sp.Symbol, sp.Expr]:
    queries: list[Query] = []
    for text, place in file.strings("queries"):
        with at(place.partition(": `")[0]):
            queries.append(read_query(text, model))
    table = file.table("values")
    for key in table.entries.keys() & _OPENING:
        raise InputError(f"{table.place(key)}: `{key}` belongs {_HOMES[key]}")
    return read_values(model, table.entries, queries, place=table.place, resolved=False)
