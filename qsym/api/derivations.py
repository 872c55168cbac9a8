"""`derive`: the steps, and the page."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from qsym.api.files import write_whole
from qsym.api.request import Settings, read_request
from qsym.errors import InputError, UnsupportedError
from qsym.methods.notes import notes
from qsym.proof import derivation as proof
from qsym.render.article import article
from qsym.render.latex import latex
from qsym.render.pdf import pdf
from qsym.render.terminal import terminal

_FORMATS: dict[str, Callable[[proof.Derivation], bytes]] = {
    ".tex": lambda derivation: article(derivation).encode(),
    ".pdf": pdf,
}


@dataclass(frozen=True)
class Step:
    """One line of a derivation: the rule that gives it, its statement, and how it is known to hold."""

    rule: str
    latex: str
    status: Literal["proved", "tested", "cited", "given"]


@dataclass(frozen=True, eq=False, repr=False)
class Derivation:
    """A checked derivation. `str` gives it as text for a terminal."""

    _notes: proof.Derivation
    _origin: str

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """Every step, in reading order."""
        return tuple(Step(step.rule, latex(step.statement), step.status) for step in self._notes.steps)

    def latex(self) -> str:
        """A whole LaTeX document."""
        return article(self._notes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .tex or a .pdf file, by the ending of its name."""
        write_whole(Path(path), writer_for(Path(path))(self._notes), inputs=[Path(self._origin)])

    def __str__(self) -> str:
        return terminal(self._notes, min(max(shutil.get_terminal_size((100, 24)).columns, 40), 120))

    def __repr__(self) -> str:
        return f"<Derivation for {self._origin}, of {sum(1 for _ in self._notes.steps)} steps>"


def derive(
    model: object, *queries: str, values: Settings | None = None, at: object = None, start: object = None
) -> Derivation:
    """Derive the answers to the queries; with none, the model's own or the usual measures."""
    request = read_request(model, queries, values, at, start)
    return Derivation(notes(request.model, request.queries, request.settings), request.model.origin)


def writer_for(path: Path) -> Callable[[proof.Derivation], bytes]:
    ending, known = path.suffix.lower(), " or ".join(_FORMATS)
    if ending in (".html", ".md"):
        raise UnsupportedError(f"{path}: {ending} is not supported yet; write {known}")
    if ending not in _FORMATS:
        raise InputError(f"{path}: the name of the output must end in {known}")
    return _FORMATS[ending]
