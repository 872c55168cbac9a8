"""The `service` and `batch` tables of a model file."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from qsym.algebra.atoms import variable
from qsym.algebra.span import Span
from qsym.errors import InputError
from qsym.language.expressions import Scope, expression
from qsym.language.names import canonical
from qsym.language.places import at, enumerated
from qsym.language.syntax import parse
from qsym.language.units import LETTERS, SECONDS, unit, units_in, with_units
from qsym.models.laws import Density, Indexed, Listed
from qsym.models.parts import formulas_in, mapped
from qsym.models.reading.tables import Table, formula_with_units

_LISTED, _INDEXED, _DENSITY = ("values", "probabilities"), ("value", "probability", "over"), ("density", "over")
_EXAMPLE = '{ values = [1, 3], probabilities = ["1/2", "1/2"] }'


def read_law(queue: Table, key: str, scope: Scope) -> Listed | Indexed | Density:
    """With one unit throughout, so that its values can be compared and its density integrated."""
    law = _law(queue, key, scope)
    units = units_in(sp.Tuple(*formulas_in(law)))
    if len(units) < 2:
        return law
    least = min(units, key=lambda each: SECONDS[each.standard]).standard
    common = {each: SECONDS[each.standard] / SECONDS[least] * unit(least) for each in units}
    return mapped(law, lambda formula: formula.xreplace(common))


def _law(queue: Table, key: str, scope: Scope) -> Listed | Indexed | Density:
    if not isinstance(queue.entries[key], dict):
        raise InputError(f"{queue.place(key)}: `{key}` must be a table, such as {_EXAMPLE}")
    table = queue.table(key)
    table.allow(dict.fromkeys((*_LISTED, *_INDEXED, *_DENSITY)), {})
    if table.entries.keys() == set(_LISTED):
        return _listed(table, key, scope)
    if table.entries.keys() == set(_INDEXED):
        over, scope = _range(table, scope, whole=True)
        return Indexed(table.formula("value", scope), table.formula("probability", scope), over)
    if table.entries.keys() == set(_DENSITY):
        over, scope = _range(table, scope, whole=False)
        return Density(table.formula("density", scope), *over)
    found = enumerated(f"`{name}`" for name in table.entries) or "nothing"
    raise InputError(
        f"{table.place()}: `{key}` needs `values` and `probabilities`; or `value`, `probability` and `over`; "
        f"or `density` and `over`; but it has {found}"
    )


def _listed(table: Table, key: str, scope: Scope) -> Listed:
    values, chances = (_formulas(table, name, scope) for name in _LISTED)
    if len(values) != len(chances):
        raise InputError(
            f"{table.place()}: `{key}` needs as many `values` as `probabilities`, "
            f"but has {len(values)} and {len(chances)}"
        )
    return Listed(values, chances)


def _formulas(table: Table, key: str, scope: Scope) -> tuple[sp.Expr, ...]:
    written = table.entries[key]
    with at(f"{table.place(key)}: `{key}`"):
        if not isinstance(written, list) or not written:
            raise InputError("this must be a list in square brackets, with at least one entry")
        return tuple(formula_with_units(entry, scope) for entry in written)


def _range(table: Table, scope: Scope, *, whole: bool) -> tuple[Span, Scope]:
    """The range of the index or of the variable of integration, and the scope that knows its name."""
    text = table.string("over")
    with at(f"{table.place('over')}: `over`"):
        phrase = parse(text, "span")
        name = canonical(phrase.marks[0])
        if name in scope.symbols:
            raise InputError(f"`{name}` is a parameter of the queue: use another letter")
        running = variable(name) if whole else sp.Symbol(name, real=True)
        scope = replace(scope, symbols={**scope.symbols, name: running})
        taken = {*scope.symbols, *scope.mentioned}
        low, high = (expression(with_units(bound, LETTERS, taken), scope) for bound in phrase.parts)
        if sp.Tuple(low, high).has(running):
            raise InputError(f"the bounds of {name} cannot depend on {name}")
    return Span(running, low, high), scope
