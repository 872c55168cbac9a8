"""Which cells of a table are its title, the names of its states, and its matrix."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from qsym.errors import InputError
from qsym.language.cells import Row
from qsym.language.places import advice, quoted
from qsym.models.reading.listed import state_name

AddsUp = Callable[[Sequence[str]], bool]  # whether these cells can be read, and sum to 0 or 1

_NUMBER = re.compile(r"[-+−–]?[\d.,/ %]*[\d¼-¾⅐-⅞][ %]*([eE][-+]?\d+)?|\(\d+(\.\d+)?\)|[\d.,]+-")
_TOTAL = re.compile(r"(row |column |col )?(sums?|totals?)|summe|somme|suma|[σ∑]", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    title: str
    states: list[str]
    rows: list[Row]  # of the entries alone, with the columns in the order of the rows


def lay_out(rows: list[Row], adds_up: AddsUp) -> Layout:
    if not rows:
        raise InputError("the file holds no matrix")
    if _is_bare(rows, adds_up):
        return Layout("", _counted(len(rows)), rows)
    title, rows = _without_prose(rows, adds_up)
    rows = _without_totals(_with_names_first(_without_empty_columns(_even(rows))))
    top, side = list(rows[0].cells), [row.cells[0] for row in rows]
    beside = [replace(row, cells=row.cells[1:]) for row in rows]
    if len(side) == len(top):
        if not _has_corner(top, side) or all(adds_up(row.cells) for row in rows):
            return Layout(title, _counted(len(rows)), rows)
        return _matched(title, _names(top[1:], "column"), _names(side[1:], "row"), beside[1:])
    if len(side) == len(top) + 1 and _is_header(top, adds_up):
        return Layout(title, _names(top, "column"), rows[1:])
    if len(top) == len(side) + 1 and _are_names(side) and not all(adds_up(row.cells) for row in rows):
        return Layout(title, _names(side, "row"), beside)
    raise InputError(_not_square(rows))


def _counted(count: int, first: int = 0) -> list[str]:
    return [str(first + i) for i in range(count)]


def _is_bare(rows: list[Row], adds_up: AddsUp) -> bool:
    """Where zeros are left blank, an empty column is a state that nothing enters."""
    return all(len(row.cells) == len(rows) and "0" not in row.cells and adds_up(row.cells) for row in rows)


def _without_prose(rows: list[Row], adds_up: AddsUp) -> tuple[str, list[Row]]:
    """Titles above the matrix and notes below it. Whatever might be a part of the matrix stays."""
    middle = rows[len(rows) // 2 :]
    width = max(1, len({i for row in middle for i, cell in enumerate(row.cells) if cell}))
    named = Counter(cell for row in rows for cell in row.cells)

    def is_prose(row: Row, others: int) -> bool:
        words = row.filled
        if _NUMBER.fullmatch(words[0]) or adds_up(row.cells) or any(named[word] > 1 for word in words):
            return False
        if len(words) == 1:  # unless it is the name of a state that is never left, and the matrix needs its row
            return others > 0 and (others != width - 2 or len(row.cells) < width)
        is_sentence = not all(map(_NUMBER.fullmatch, words[1:])) and abs(len(words) - width) > 1
        return others > width or (others >= width - 1 and (is_sentence or _is_wordy(row, width)))

    first, last = 0, len(rows)
    while last - first > 1 and len(rows[last - 1].filled) == 1 and is_prose(rows[last - 1], last - first - 1):
        last -= 1
    while last - first > 1 and (is_prose(rows[first], last - first - 1) or _is_year(rows[first], width)):
        first += 1
    return ", ".join(rows[0].filled) if first and rows[0].cells[0] else "", rows[first:last]


def _is_wordy(row: Row, width: int) -> bool:
    """A title that a comma has cut in two."""
    return len(row.filled) < width and bool(row.cells[0]) and any(" " in cell or ":" in cell for cell in row.cells)


def _is_year(row: Row, width: int) -> bool:
    return width > 1 and len(row.filled) == 1 and bool(re.fullmatch(r"\d{4}", row.cells[0]))


def _even(rows: list[Row]) -> list[Row]:
    """A cell that is missing may be missing anywhere in its row, so a short row is not filled up."""
    width = max(row.width for row in rows)
    if len(rows) == width > 1 and len(rows[0].cells) == width - 1 and all(rows[0].cells):
        rows = [replace(rows[0], cells=("", *rows[0].cells)), *rows[1:]]  # R writes no corner
    if any(len(row.cells) < width for row in rows):
        lengths = Counter(len(row.cells) for row in reversed(rows))
        usual = max(lengths, key=lambda length: (lengths[length], length == len(rows)))
        odd = next(row for row in rows if len(row.cells) != usual)
        like = next(row for row in rows if len(row.cells) == usual)
        raise InputError(
            f"the matrix must be square, but line {odd.line} has {_count(len(odd.cells), 'cell')} "
            f"and line {like.line} has {usual}{_comma_hint(rows)}"
        )
    return [replace(row, cells=row.cells[:width]) for row in rows]


def _without_empty_columns(rows: list[Row]) -> list[Row]:
    kept = [i for i in range(len(rows[0].cells)) if any(row.cells[i] for row in rows)]
    return [replace(row, cells=tuple(row.cells[i] for i in kept)) for row in rows]


def _with_names_first(rows: list[Row]) -> list[Row]:
    """The column that names the rows may stand anywhere: it repeats the names of the other columns."""
    top = rows[0].cells
    for j in range(1, len(top) if len(top) == len(rows) > 2 and all(map(_is_word, filter(None, top))) else 0):
        if {row.cells[j] for row in rows[1:]} == {*top[:j], *top[j + 1 :]}:
            return [replace(row, cells=(row.cells[j], *row.cells[:j], *row.cells[j + 1 :])) for row in rows]
    return rows


def _without_totals(rows: list[Row]) -> list[Row]:
    """A last column or row of sums. A state that is called `total` would have both."""
    column, row = (bool(_TOTAL.fullmatch(cell)) for cell in (rows[0].cells[-1], rows[-1].cells[0]))
    if column == row or len(rows) < 3 or len(rows[0].cells) < 3:
        return rows
    return rows[:-1] if row else [replace(each, cells=each.cells[:-1]) for each in rows]


def _has_corner(top: list[str], side: list[str]) -> bool:
    """Whether a square table has a header row and a first column of names."""
    if len(top) < 2 or _NUMBER.fullmatch(top[0]) or re.match("[-−–]." + r"|1 ?[-−–]", top[0]):
        return False
    across, down = top[1:], side[1:]
    if set(across) == set(down) or len(top) == 2:
        return set(across) == set(down)
    return (_are_names(across) and _are_names(down)) or (
        not top[0] and sum(map(_is_word, [*across, *down])) >= len(top)
    )


def _is_word(cell: str) -> bool:
    return bool(re.fullmatch(r"[^\W\d][\w ]*", cell))


def _are_names(cells: Sequence[str]) -> bool:
    is_fraction = (_NUMBER.fullmatch(cell) and not re.fullmatch(r"[-−]?\d+(\.0)?", cell) for cell in cells)
    return all(cells) and not any(is_fraction) and (len(set(cells)) == len(cells) or all(map(_is_word, cells)))


def _is_header(cells: Sequence[str], adds_up: AddsUp) -> bool:
    """A row too many is no header if it could be a row of the matrix. The header 0, 1 is too common to refuse."""
    return _are_names(cells) and (list(cells) == _counted(len(cells)) or not adds_up(cells))


def _names(cells: Sequence[str], kind: str) -> list[str]:
    prefix = "from " if kind == "row" else "to "
    if all(cell.lower().startswith(prefix) for cell in cells):
        cells = [cell[len(prefix) :] for cell in cells]
    names = [state_name(re.sub(r"^(-?\d+)\.0$", r"\1", cell)) for cell in cells]
    if "" in names:
        raise InputError(f"{kind} {names.index('') + 1} of the matrix has no name, though others have")
    for name, count in Counter(names).items():
        if re.search("[\0-\x1f\x7f-\x9f]", name):
            raise InputError(f"the name {quoted(name)} holds a control character")
        if count > 1:
            raise InputError(f"{count} {kind}s are called {quoted(name)}")
    return names


def _matched(title: str, columns: list[str], states: list[str], rows: list[Row]) -> Layout:
    """Columns are matched to rows by name. Mere counters, as a data frame has them, give way to names."""
    counters = _counted(len(states)), _counted(len(states), 1)
    for counter, names in ((states, columns), (columns, states)):
        if counter in counters and not any(map(_NUMBER.fullmatch, names)):
            return Layout(title, names, rows)
    key = str.casefold if len({name.casefold() for name in states}) == len(states) else str
    positions = {key(name): position for position, name in enumerate(columns)}
    known = set(map(key, states))
    if missing := [name for name in states if key(name) not in positions]:
        stray = next((name for name in columns if key(name) not in known), missing[0])
        raise InputError(
            f"the column {quoted(stray)} has no row of that name{advice(stray, missing, 'rows with no column')}"
        )
    order = [positions[key(name)] for name in states]
    return Layout(title, states, [replace(row, cells=tuple(row.cells[j] for j in order)) for row in rows])


def _not_square(rows: list[Row]) -> str:
    height, width = len(rows), len(rows[0].cells)
    hint = _comma_hint(rows)
    if height == width + 1 and _are_names(rows[0].cells):
        hint = f"; if line {rows[0].line} names the states, name them in a first column too"
    elif height < width and not hint:
        hint = "; a row with no entry is skipped, so write 0 in it" * any("" in row.cells for row in rows)
    return (
        f"the matrix must be square, but the table from line {rows[0].line} on has "
        f"{_count(height, 'row')} and {_count(width, 'column')}{hint}"
    )


def _comma_hint(rows: list[Row]) -> str:
    is_cut = len(rows[-1].cells) > len(rows) and all(re.fullmatch(r"-?\d+", cell) for cell in rows[-1].cells[1:])
    return "; with decimal commas, put semicolons between the cells" * (is_cut and "0" in rows[-1].cells)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
