"""A failure in a user's template, as a refusal that names the file and the line."""

from __future__ import annotations

import re
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qsym.errors import InputError, QsymError
from qsym.language.places import at, did_you_mean, nearest


@contextmanager
def blaming_templates(folder: Path | None, names: Iterable[str] = ()) -> Iterator[None]:
    """For the templates of this folder. `names` are those that they may use."""
    from jinja2 import TemplateSyntaxError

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
            raise InputError(_cause(error, names)) from error


def _cause(error: Exception, names: Iterable[str]) -> str:
    from jinja2 import TemplateNotFound

    if isinstance(error, TemplateNotFound):
        return f"there is no template `{error.name}`"
    if isinstance(error, RecursionError):
        return "it calls itself without end, or is nested too deeply"
    if isinstance(error, MemoryError):
        return "it needs more memory than this process may have"
    unknown = re.fullmatch(r"'(\w+)' is undefined", str(error))
    return str(error) + did_you_mean(unknown and nearest(unknown[1], names, likeness=0.7))


def _place(error: Exception, folder: Path) -> str:
    # Jinja gives each template a frame of its own in the traceback.
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.endswith((".py", ">"))]
    users = [frame for frame in frames if Path(frame.filename).resolve().is_relative_to(folder.resolve())]
    return next(
        (f"{frame.filename}, line {frame.lineno}" for frame in reversed(users or frames)), f"a template in {folder}"
    )
