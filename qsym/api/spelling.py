"""A formula, with its conditions and abbreviations, in the notation and the language of someone else's document."""

from __future__ import annotations

from dataclasses import dataclass

from qsym.algebra.atoms import Label
from qsym.methods.closed_form import ClosedForm
from qsym.render.formats import export
from qsym.render.style import Style


@dataclass(frozen=True)
class Spelling:
    closed: ClosedForm
    subject: object  # the chain or queue, which tells the notation what counts the servers
    style: Style
    note: str | None  # on the units

    def formula(self, form: export.Form) -> str:
        return self._written(self.closed.short, form)

    def conditions(self, form: export.Form) -> tuple[str, ...]:
        return tuple(self._written(condition, form) for condition in self.closed.conditions)

    def definitions(self, form: export.Form) -> tuple[str, ...]:
        return tuple(self._written(definition, form) for definition in self.closed.where)

    def parts(self, form: export.Form = "latex") -> dict[str, str]:
        """Each as one piece that flows with the text round it."""
        comma = r",\quad " if form == "latex" else ", "
        units = [export.formula(Label(self.note), form)] if self.note else []
        parts = {
            "formula": self.formula(form),
            "conditions": comma.join(self.conditions(form)),
            "definitions": comma.join([*self.definitions(form), *units]),
        }
        return {name: part.replace('display="block"', 'displaystyle="true"') for name, part in parts.items()}

    def _written(self, x: object, form: export.Form) -> str:
        return export.formula(x, form, self.style, self.subject)
