"""Writing a file so that a failed or interrupted run leaves the earlier one whole."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from qsym.errors import InputError


def write_whole(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    target = Path(os.path.realpath(path))
    draft = target.parent / f".qsym-{os.urandom(8).hex()}.part"
    try:
        if target.exists() and any(os.path.exists(source) and target.samefile(source) for source in inputs):
            raise InputError(f"{path}: this is an input, and qsym does not write over it")
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: this is not an ordinary file, and qsym does not write over it")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def ending_of(path: Path, known: Iterable[str], what: str = "the output") -> str:
    *others, last = endings = list(known)
    if path.suffix.lower() not in endings:
        raise InputError(f"{path}: the name of {what} must end in {', '.join(others)}{' or ' * bool(others)}{last}")
    return path.suffix.lower()
