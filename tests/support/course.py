"""The pages of the course."""

from pathlib import Path

from qsym.api.book import PLAN

ROOT = Path(__file__).parents[2]
PAGES = sorted(path.stem for path in (ROOT / "derivations").glob("*.toml") if path.name != PLAN)
