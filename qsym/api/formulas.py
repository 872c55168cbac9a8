"""`formula`: one closed form."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from qsym.api.request import Settings, read_request
from qsym.api.sympy_text import sympy_text, with_plain_symbols
from qsym.methods.closed_form import ClosedForm, closed_form
from qsym.render.latex import latex


@dataclass(frozen=True, repr=False)
class Formula:
    """The answer to a query, and the conditions under which it holds. `str` gives text that `sympify` reads."""

    _form: ClosedForm = field(hash=False)

    @cached_property
    def expression(self) -> sp.Expr:
        """In the model's own parameters, as plain symbols. Special cases are a Piecewise."""
        return with_plain_symbols(self._form.expanded)

    @property
    def conditions(self) -> tuple[sp.Basic, ...]:
        """What `expression` asks of the parameters, beyond their being positive."""
        return tuple(map(with_plain_symbols, self._form.expanded_conditions))

    @property
    def latex(self) -> str:
        """As a textbook has it, with the usual abbreviations."""
        return latex(self._form.short)

    @property
    def latex_conditions(self) -> tuple[str, ...]:
        return tuple(map(latex, self._form.conditions))

    @property
    def latex_definitions(self) -> tuple[str, ...]:
        """What the abbreviations in `latex` and `latex_conditions` stand for."""
        return tuple(map(latex, self._form.where))

    def __str__(self) -> str:
        return sympy_text(self.expression)

    def __repr__(self) -> str:
        return f"<Formula {self}>"


def formula(
    model: object, query: str, values: Settings | None = None, *, at: object = None, start: object = None
) -> Formula:
    """The formula for a query. It obeys `values`, and ignores the model's own so as to stay symbolic."""
    request = read_request(model, [query], values, at, start)
    special, (asked,) = request.with_values(request.settings)
    return Formula(closed_form(special, asked))
