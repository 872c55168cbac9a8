"""One query's answer as a single formula, with all its cases and conditions."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from qsym.algebra.atoms import Quantity
from qsym.algebra.facts import facts
from qsym.algebra.size import size
from qsym.algebra.textbook import textbook
from qsym.methods.conclusion import HOPELESS, definitions_in, expanded
from qsym.methods.solution import Outcome, method_for, solve
from qsym.models.model import Model
from qsym.models.query import Query
from qsym.proof.step import Statement, Step

MOST_TERMS_WRITTEN_OUT = 60


@dataclass(frozen=True)
class ClosedForm:
    short: sp.Expr  # with abbreviations
    expanded: sp.Expr  # in the model's parameters alone
    conditions: tuple[Boolean, ...]
    expanded_conditions: tuple[Boolean, ...]
    where: tuple[Statement, ...]


@dataclass(frozen=True)
class _Case:
    step: Step
    results: list[Step]
    conditions: list[Boolean]


def closed_form(model: Model, query: Query) -> ClosedForm:
    method = method_for(model, [query])
    outcomes = solve(method, [query])[query]
    cases = [_case(outcome, outcome.answer) for outcome in outcomes if isinstance(outcome.answer, Step)]
    shared = [condition for condition in cases[0].conditions if all(condition in case.conditions for case in cases)]
    whens = [sp.And(*(condition for condition in case.conditions if condition not in shared)) for case in cases]
    conditions = [*model.system.conditions, *shared]
    conditions += [condition for span in cases[0].step.statement.over for condition in span.conditions]
    if not facts(conditions).holds(sp.Or(*whens)) and len(cases) > 1:
        conditions.append(sp.Or(*whens))

    letters = method.board.abbreviations
    kept = _kept(cases)
    short = _by_case([_shortened(case, kept) for case in cases], whens)
    where = [step.statement for step in definitions_in(short, kept)]
    used = sp.Tuple(short, *conditions, *(statement.right for statement in where), *(s.left for s in where)).free_symbols
    where += [Statement(letter, value) for letter, value in letters.items() if letter in used]

    values = [_written_out(expanded(case.step.statement.right, case.results).xreplace(letters)) for case in cases]
    whole = _by_case(values, [when.xreplace(letters) for when in whens])
    in_parameters = (condition.xreplace(letters) for condition in conditions)
    return ClosedForm(short, whole, tuple(conditions), tuple(c for c in in_parameters if c != sp.true), tuple(where))


def _case(outcome: Outcome, step: Step) -> _Case:
    earlier = [result for result in outcome.trail.results if result is not step]
    return _Case(step, earlier, [*outcome.trail.needs, *outcome.trail.choices])


def _kept(cases: list[_Case]) -> list[Step]:
    """The results that stay letters, as in books: a probability or an Erlang formula that holds a sum in every case."""
    shared = [step for step in cases[0].results if all(step in case.results for case in cases)]
    letters = (step for step in shared if isinstance(step.statement.left, Quantity))
    return [
        step
        for step in letters
        if (step.statement.left.arguments or all(entry.is_Integer for entry in step.statement.left.index or [sp.pi]))
        and expanded(step.statement.right, shared).has(sp.Sum)
    ]


def _shortened(case: _Case, kept: list[Step]) -> sp.Expr:
    value = case.step.statement.right
    written = expanded(value, [step for step in case.results if step not in kept])
    if written == value or written.has(sp.Sum, sp.Piecewise) or size(written) > HOPELESS:
        return written
    return textbook(written, facts(case.step.conditions))


def _by_case(values: list[sp.Expr], whens: list[Boolean]) -> sp.Expr:
    if len(set(values)) == 1:
        return values[0]
    return sp.Piecewise(*zip(values, whens, strict=True))


def _written_out(x: sp.Expr) -> sp.Expr:
    """The formula with its short sums and products of known length spelt term by term."""
    if not x.has(sp.Sum, sp.Product):
        return x
    if isinstance(x, sp.Sum | sp.Product):
        index, low, high = x.limits[0]
        if (count := high - low + 1).is_Integer and 0 <= count <= MOST_TERMS_WRITTEN_OUT:
            terms = (_written_out(x.function.subs(index, low + i)) for i in range(count))
            return sp.Add(*terms) if isinstance(x, sp.Sum) else sp.Mul(*terms)
        return x
    return x.func(*map(_written_out, x.args))
