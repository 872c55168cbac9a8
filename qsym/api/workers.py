"""Work on many files, on all cores. A file at fault does not stop the others."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from qsym import progress
from qsym.api.shipping import packed
from qsym.errors import QsymError

T = TypeVar("T")


def on_all_cores(work: Callable[[Path], T], files: Sequence[Path], doing: str, faults: dict[str, str]) -> list[T]:
    """The results, in the order of the files. A file that fails has an entry in `faults` instead."""
    results: list[T] = []
    if len(files) <= 1:
        for file in files:
            with attempt(file, faults):
                results.append(work(file))
        return results
    with _workers(len(files)) as workers:
        jobs = [workers.submit(_quietly, packed(work), file) for file in files]
        for number, (file, job) in enumerate(zip(files, jobs, strict=True), 1):
            progress.report(f"{doing} {file.name}, {number} of {len(jobs)}")
            with attempt(file, faults):
                results.append(pickle.loads(job.result()))
    return results


@contextmanager
def attempt(path: Path, faults: dict[str, str]) -> Iterator[None]:
    try:
        yield
    except QsymError as error:
        faults[str(path)] = str(error) if str(error).startswith(str(path)) else f"{path}: {error}"
    except Exception as error:
        if os.environ.get("QSYM_DEBUG"):
            raise
        faults[str(path)] = f"{path}: internal error: {type(error).__name__}: {error}"


@contextmanager
def _workers(jobs: int) -> Iterator[ProcessPoolExecutor]:
    # A forked worker has SymPy loaded already.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(min(jobs, os.cpu_count() or 1), context, _begin)
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown()


def _begin() -> None:
    """Ctrl-C ends a worker at once, with no traceback, and so does the end of its parent."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _quietly(work: bytes, file: Path) -> bytes:
    with progress.listening(lambda message: None):
        return packed(pickle.loads(work)(file))
