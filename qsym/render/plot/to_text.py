"""A plot in characters, for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from itertools import pairwise

from qsym.proof.derivation import Plot
from qsym.render.page.charts import Chart, Series
from qsym.render.page.composer import lone_graph
from qsym.render.page.parts import plain_text
from qsym.render.style import DEFAULT, Style

_MARKS = "*o+x#@%&=~"
_ROWS, _WIDEST = 21, 73

Cell = tuple[int, int]  # the column, and the row from the foot


def to_text(plot: Plot, width: int = 100, style: Style = DEFAULT) -> str:
    graph = lone_graph(plot, style)
    chart = graph.chart
    ticks = zip(chart.y.ticks, chart.y.labels, strict=True)
    labels = {round(chart.y.share(tick) * (_ROWS - 1)): plain_text((label,)) for tick, label in ticks}
    margin = max(map(len, labels.values()), default=0) + 1
    columns = min(_WIDEST, max(width - margin - 6, 20))
    marks = [_MARKS[i % len(_MARKS)] for i in range(len(chart.series))]
    drawn = {cell: mark for mark, x in zip(marks, chart.series, strict=True) for cell in _cells(chart, x, columns)}
    lines = [plain_text(graph.y_label)]
    for row in reversed(range(_ROWS)):
        edge = f"{labels[row]} ┤" if row in labels else "│"
        lines.append(f"{edge:>{margin + 1}}" + "".join(drawn.get((column, row), " ") for column in range(columns)))
    lines += [" " * margin + line for line in _abscissa(chart, columns)]
    lines += [" " * margin + plain_text(graph.x_label).center(columns), ""]
    lines += [f"  {mark}  {plain_text(legend)}" for mark, legend in zip(marks, graph.legends, strict=True) if legend]
    lines += [""] * any(graph.legends) + textwrap.wrap(plain_text(graph.caption), width)
    return "\n".join(line.rstrip() for line in lines).strip("\n") + "\n"


def _cells(chart: Chart, series: Series, columns: int) -> Iterator[Cell]:
    for stretch in series.stretches:
        places = [(chart.x.share(x) * (columns - 1), chart.y.share(y) * (_ROWS - 1)) for x, y in stretch]
        yield from ((round(x), round(y)) for x, y in places)
        for (x0, y0), (x1, y1) in pairwise(places if chart.kind == "lines" else []):
            steps = round(max(abs(x1 - x0), abs(y1 - y0)))
            yield from ((round(x0 + (x1 - x0) * k / steps), round(y0 + (y1 - y0) * k / steps)) for k in range(steps))


def _abscissa(chart: Chart, columns: int) -> list[str]:
    """The axis, and below it those labels that have room."""
    places = [1 + round(chart.x.share(tick) * (columns - 1)) for tick in chart.x.ticks]
    below = ""
    for place, label in zip(places, chart.x.labels, strict=True):
        words = plain_text((label,))
        if (start := max(place - len(words) // 2, 0)) > len(below) or not below:
            below = below.ljust(start) + words
    return ["└" + "".join("┬" if column in places else "─" for column in range(1, columns + 1)), below]
