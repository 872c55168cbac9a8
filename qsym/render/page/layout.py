"""What the templates for paper are told of the fit. LaTeX and Typst both set what is decided here."""

from __future__ import annotations

from functools import partial
from typing import Any

from qsym.render.page.alignment import alignment
from qsym.render.page.columns import findings_columns, table_columns
from qsym.render.page.heights import fits_page

MEASURE = 460.0  # the text is 472pt wide; the rest is for errors of estimate


def filters(measure: float = MEASURE) -> dict[str, Any]:
    """For a format whose text is so wide."""
    fitting = {fit.__name__: partial(fit, measure=measure) for fit in (alignment, table_columns, findings_columns)}
    return {"fits_page": fits_page, **fitting}
