"""The Jinja environment. Its delimiters, <% %> and << >>, mean nothing in LaTeX, Typst, HTML or Markdown."""

from __future__ import annotations

import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qsym.errors import InputError, QsymError
from qsym.language.decoding import read_text
from qsym.language.places import at
from qsym.limits import limited
from qsym.render.style import Style

if TYPE_CHECKING:
    from jinja2 import Environment

OWN = Path(__file__).parent / "templates"
SYNTAX: dict[str, Any] = {
    "block_start_string": "<%",
    "block_end_string": "%>",
    "variable_start_string": "<<",
    "variable_end_string": ">>",
    "comment_start_string": "<#",
    "comment_end_string": "#>",
    "trim_blocks": True,
    "lstrip_blocks": True,
}
# SymPy's methods read strings as Python, so a template may pass a formula or a model to a filter but not look inside.
_OPEN_PACKAGES = ("builtins", "jinja2", "markupsafe", "qsym.render")


@limited
def fill(template: str, filters: Mapping[str, Any], style: Style, **values: object) -> str:
    folder = None if style.templates is None else Path(style.templates)
    if folder:
        _refuse_misnamed(folder)
    jinja = environment(folder)
    jinja.filters.update({"kind": lambda part: type(part).__name__, **filters})
    with blaming_templates(folder):
        return jinja.get_template(template).render(values, detail=style.detail)


def environment(folder: Path | None) -> Environment:
    """A sandbox that looks in the user's folder first. qsym's own templates are also at qsym/NAME."""
    from jinja2 import ChoiceLoader, FileSystemLoader, FunctionLoader, PrefixLoader, StrictUndefined
    from jinja2.sandbox import ImmutableSandboxedEnvironment

    class Sandbox(ImmutableSandboxedEnvironment):
        def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
            return type(obj).__module__.startswith(_OPEN_PACKAGES) and super().is_safe_attribute(obj, attr, value)

    own = FileSystemLoader(OWN)
    return Sandbox(
        loader=ChoiceLoader([PrefixLoader({"qsym": own}), FunctionLoader(partial(_users, folder)), own]),
        **SYNTAX,
        keep_trailing_newline=True,
        undefined=StrictUndefined,
    )


def _users(folder: Path | None, name: str) -> tuple[str, str, None] | None:
    """A user's template is read like any other input, so in whatever encoding it was saved."""
    from jinja2.loaders import split_template_path

    path = folder.joinpath(*split_template_path(name)) if folder else None
    return (read_text(path), str(path), None) if path and path.is_file() else None


def _refuse_misnamed(folder: Path) -> None:
    """Or the user would wonder why nothing changes."""
    names = sorted(path.name for path in OWN.glob("*.j2"))
    if not any((folder / name).is_file() for name in names):
        raise InputError(f"{folder}: no file here has the name of a template: {', '.join(names)}")


@contextmanager
def blaming_templates(folder: Path | None) -> Iterator[None]:
    """A failure in a template of this folder becomes a refusal that names the file and the line."""
    from jinja2 import TemplateNotFound, TemplateSyntaxError

    try:
        yield
    except TemplateSyntaxError as error:
        raise InputError(f"{error.filename or error.name}, line {error.lineno}: {error.message}") from error
    except Exception as error:
        if folder is None:
            raise
        with at(_place(error, folder)):
            if isinstance(error, QsymError):
                raise
            if isinstance(error, TemplateNotFound):
                raise InputError(f"there is no template `{error.name}`") from error
            raise InputError("it calls itself without end" if isinstance(error, RecursionError) else error) from error


def _place(error: Exception, folder: Path) -> str:
    # Jinja gives each template a frame of its own in the traceback.
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.endswith((".py", ">"))]
    users = [frame for frame in frames if Path(frame.filename).resolve().is_relative_to(folder.resolve())]
    return next((f"{frame.filename}, line {frame.lineno}" for frame in reversed(users or frames)), str(folder))
