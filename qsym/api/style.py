"""The arguments that say how a page looks."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from qsym.errors import InputError
from qsym.render.style import Detail, Notation, Style

Letters = str | Mapping[str, str] | None
Folder = str | os.PathLike[str] | None


def read_style(
    detail: Detail | None = None, notation: Letters = None, templates: Folder = None, over: Style | None = None
) -> Style:
    """What is not given is taken from the style that this one is laid `over`."""
    if not isinstance(notation, str | Mapping | None):
        raise InputError(f"a notation is a text such as 'kleinrock, servers=s', or a dict, not {notation!r}")
    base = over or Style()
    letters = dict([*base.notation.letters, *Notation.read(notation or "").letters])
    folder = base.templates if templates is None else Path(templates)
    return Style(detail or base.detail, Notation(tuple(letters.items())), folder)
