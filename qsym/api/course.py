"""`build`: a page for every model file of a folder, and one book of them all."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from qsym import progress
from qsym.api.files import write_whole
from qsym.api.request import read_request
from qsym.api.shipping import packed
from qsym.errors import InputError, QsymError
from qsym.methods.notes import notes
from qsym.proof.derivation import Derivation
from qsym.render import pdf as typesetting
from qsym.render.article import article, book

BOOK = "course"


@dataclass(frozen=True)
class _Page:
    source: Path
    derivation: Derivation
    latex: str


def build(
    source: str | os.PathLike[str] = "derivations", output: str | os.PathLike[str] = "output", *, pdf: bool = True
) -> list[Path]:
    """Write NAME.tex and NAME.pdf for every NAME.toml, and the book course.tex and course.pdf. Return their paths.

    A file at fault does not stop the others: one QsymError at the end names them all.
    """
    course = _Course(_model_files(Path(source)), Path(output))
    if pdf:
        typesetting.route()  # with no way to a PDF, say so before the work
    pages = course.derive()
    course.write_latex(pages)
    if pdf:
        course.write_pdfs(pages)
    if course.faults:
        raise QsymError("\n".join([*course.faults, f"files written to {output} all the same: {len(course.written)}"]))
    return sorted(course.written)


def _model_files(folder: Path) -> list[Path]:
    try:
        files = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".toml" and path.name[0] != ".")
    except OSError as error:
        raise InputError(f"{folder}: cannot be read as a folder of model files: {error.strerror}") from error
    if not files:
        raise InputError(f"{folder}: there are no .toml model files in this folder")
    return files


@dataclass
class _Course:
    sources: list[Path]
    output: Path
    written: list[Path] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def derive(self) -> list[_Page]:
        pages = []
        with _workers(len(self.sources)) as workers:
            jobs = [workers.submit(_packed_page, source) for source in self.sources]
            for number, (source, job) in enumerate(zip(self.sources, jobs, strict=True), 1):
                progress.report(f"deriving {source.name}, {number} of {len(jobs)}")
                with self._attempt(source):
                    pages.append(pickle.loads(job.result()))
        return pages

    def write_latex(self, pages: list[_Page]) -> None:
        for page in pages:
            self._write(f"{page.source.stem}.tex", page.latex.encode)
        if pages:
            self._write(f"{BOOK}.tex", lambda: book(page.derivation for page in pages).encode())

    def write_pdfs(self, pages: list[_Page]) -> None:
        # Threads only wait for pdflatex: SymPy stays in this one.
        threads, has_tex = ThreadPoolExecutor(os.cpu_count()), typesetting.route() == "tex"
        try:
            jobs = [
                threads.submit(typesetting.run_pdflatex, page.latex).result
                if has_tex
                else partial(typesetting.pdf, page.derivation)
                for page in pages
            ]
            if pages:
                self._write(f"{BOOK}.pdf", lambda: typesetting.book_pdf([page.derivation for page in pages]))
            for page, job in zip(pages, jobs, strict=True):
                self._write(f"{page.source.stem}.pdf", job)
        finally:
            threads.shutdown(cancel_futures=True)

    def _write(self, name: str, content: Callable[[], bytes]) -> None:
        progress.report(f"writing {name}")
        with self._attempt(self.output / name):
            write_whole(self.output / name, content(), inputs=self.sources)
            self.written.append(self.output / name)

    @contextmanager
    def _attempt(self, path: Path) -> Iterator[None]:
        try:
            yield
        except QsymError as error:
            self.faults.append(str(error) if str(error).startswith(str(path)) else f"{path}: {error}")
        except Exception as error:
            if os.environ.get("QSYM_DEBUG"):
                raise
            self.faults.append(f"{path}: internal error: {type(error).__name__}: {error}")


@contextmanager
def _workers(jobs: int) -> Iterator[ProcessPoolExecutor]:
    # A forked worker has SymPy loaded already. Ctrl-C ends it at once, with no traceback.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(min(jobs, os.cpu_count() or 1), context, signal.signal, (signal.SIGINT, signal.SIG_DFL))
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown()


def _packed_page(source: Path) -> bytes:
    if source.stem.lower() == BOOK:
        raise InputError(f"{source}: the name `{BOOK}` is the book's; give this file another")
    with progress.listening(lambda message: None):
        request = read_request(source)
        derivation = notes(request.model, request.queries, request.settings)
        return packed(_Page(source, derivation, article(derivation)))
