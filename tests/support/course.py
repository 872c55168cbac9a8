"""The course, derived once for each process."""

from functools import cache
from pathlib import Path

from qsym.api.book import PLAN
from qsym.methods.notes import notes
from qsym.models.reading.load import load

ROOT = Path(__file__).parents[2]
PAGES = sorted(path.stem for path in (ROOT / "derivations").glob("*.toml") if path.name != PLAN)


@cache
def derived(page):
    return notes(load(ROOT / "derivations" / f"{page}.toml"))
