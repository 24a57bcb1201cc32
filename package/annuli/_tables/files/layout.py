"""Finding the table among a file's titles, units, totals and blank space."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._errors import DataError, counted, listing
from ..cells import NO_VALUE, Cell, Row, fold
from ..distinct import Distinct, Text
from .limits import check_cells
from .outline import Outline
from .rows import ends_in_summary, filled, is_format, is_name, is_units, is_value
from .stacked import body_of, is_preamble, name_rows, numbered_name_rows, starts_from

_SAMPLE = 80  # rows
_NUMBER, _CELLS = itemgetter(0), itemgetter(1)  # of a row


class Merge(NamedTuple):
    """Merged cells. Rows are numbered from 1 and columns from 0, and both ends are included."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass
class Grid:
    """A table's cells by column, not yet typed."""

    names: list[str]
    columns: list[Distinct]
    rows: np.ndarray  # as the file numbers them
    notes: list[str]
    units: list[str]  # for each column, or ""
    shared: dict[int, list[int]] = field(default_factory=dict)  # by column, its merged numbers


def find_table(
    file: Outline, header: int | None, merges: Sequence[Merge] = (), even: bool = False
) -> Grid:
    """Split trimmed rows into names and data. Whatever else held text is named in the notes.

    With ``even``, a short row is an error, since nothing shows which of its cells is left out.
    """
    rows = [row for row in file.rows if any(row[1]) or filled(row[1])]  # the first test is quicker
    if not rows:
        raise DataError("The file is empty.")
    check_cells((len(rows) + len(file.numbers)) * max(map(len, map(_CELLS, rows))))
    starts = _table_starts(rows, header)
    top = starts[0]
    number = rows[top][0]
    names = _with_merged_names(rows, top, merges)
    body, notes = body_of(rows, starts, chosen=header is not None)
    if top:
        above = counted(top, "title row" if header is None else "other row")
        notes.insert(0, f"Column names came from row {number}, below {above}.")
    units = _take_units(body, notes)
    while len(body) > 1 and ends_in_summary(body):
        notes.append(f"Row {body.pop()[0]} was taken for a total or average, not data.")

    bulk = replace(file, rows=rows).among(body)
    _check_bulk(bulk, len(names), number)
    table = _padded(body, len(names), number, even)
    numbers = np.r_[[*map(_NUMBER, body)], bulk.numbers].astype(np.intp)
    order = np.argsort(numbers, kind="stable")
    grid = Grid([], [], numbers[order], notes, [])
    for i, name in enumerate(names):
        cells = list(map(itemgetter(i), table))
        more = None
        if len(bulk.numbers):
            absent = i >= len(bulk.columns)
            more = pa.chunked_array([[""] * len(bulk.numbers)]) if absent else bulk.columns[i]
        if name != "" or filled(cells) or (more is not None and _is_filled(more).any()):
            grid.names.append(" ".join(str(name).split()) or f"column {i + 1}")
            _fill_merged(grid, cells, [m for m in merges if m.left == i and m.top > number])
            if more is None:
                grid.columns.append(Distinct.of(cells))
            else:
                texts = pa.chunked_array([pa.array(cells, pa.string()), *more.chunks])
                grid.columns.append(Text(texts, order))
            grid.units.append(units.get(i, ""))
    return grid


def _is_filled(column: Any) -> np.ndarray:
    return pc.not_equal(column, "").to_numpy(zero_copy_only=False)


def _check_bulk(bulk: Outline, width: int, number: int) -> None:
    for column in bulk.columns[width:]:
        _refuse_long(bulk.numbers[_is_filled(column)].tolist(), width, number)


def _refuse_long(rows: list[int], width: int, number: int) -> None:
    if rows:
        raise DataError(
            f"More cells than the {width} column names of row {number} are in row {listing(rows)}. "
            "Look for an unquoted comma there, or pass header= (the row of names) or separator= "
            "to read_table."
        )


def _padded(body: list[Row], width: int, number: int, even: bool) -> list[Sequence[Cell]]:
    """Fill out short rows, and refuse long ones. The names are in row ``number``."""
    if even and (uneven := [n for n, cells in body if len(cells) != width]):
        raise DataError(
            f"Row {listing(uneven)} does not have a cell for each of the {width} column names of "
            f"row {number}, and spaces do not show which is which. Write NA in empty cells and put "
            "quotes round text with spaces, or pass header= (the row of names) to read_table."
        )
    _refuse_long([n for n, cells in body if filled(cells[width:])], width, number)
    blanks = ("",) * width
    return [(*cells, *blanks[len(cells) :]) for _, cells in body]


def _table_starts(rows: list[Row], header: int | None) -> list[int]:
    """Give the positions of the table's row of names, and of any further ones below it."""
    candidates = name_rows(rows)
    if header is None:
        # The first table ends where a second starts, and later rows would mislead the search.
        second = starts_from(rows, candidates[0], candidates)[1:2] if candidates else []
        starts = starts_from(rows, _header(rows[: min([_SAMPLE, *second])]), candidates)
        while len(starts) > 1 and is_preamble(rows, starts[0], starts[1]):
            del starts[0]
    else:
        starts = starts_from(rows, _chosen(rows, header), candidates)
    return sorted({*starts, *numbered_name_rows(rows, starts[0])})


def _take_units(body: list[Row], notes: list[str]) -> dict[int, str]:
    """Remove the rows of units and formats from the top of the body, and give the units."""
    units: dict[int, str] = {}
    while body and is_units(cells := body[0][1]):
        if is_format(cells):
            notes.append(f"Row {body.pop(0)[0]} was taken for column formats, not data.")
        elif units:
            break
        else:
            notes.append(f"Row {body.pop(0)[0]} was taken for units, not data.")
            units = {
                i: str(cell).strip("()[] ")
                for i, cell in enumerate(cells)
                if fold(cell) not in NO_VALUE and str(cell).strip("-–—=")
            }
    return units


def _with_merged_names(rows: list[Row], top: int, merges: Sequence[Merge]) -> list[Cell]:
    """Give the names, with any that are merged down from the row above."""
    number, names = rows[top][0], list(rows[top][1])
    above = dict(rows[:top])
    for merge in merges:
        if merge.top < number <= merge.bottom and merge.top in above and merge.left < len(names):
            names[merge.left] = above[merge.top][merge.left]
    return names


def _fill_merged(grid: Grid, column: list[Cell], merges: list[Merge]) -> None:
    """Repeat each merged cell of the newest column in all the rows that it spans, with a note."""
    name = grid.names[-1]
    down, across = [], []
    for merge in merges:
        span = range(bisect_left(grid.rows, merge.top), bisect_right(grid.rows, merge.bottom))
        if not span or grid.rows[span[0]] != merge.top or (value := column[span[0]]) == "":
            continue
        if merge.right > merge.left:
            across.append(merge.top)
        if len(span) > 1:
            down.append(f"{merge.top}-{merge.bottom}")
            column[span.start : span.stop] = [value] * len(span)
            if not isinstance(value, str):
                grid.shared.setdefault(len(grid.names) - 1, []).extend(span)
    if down:
        grid.notes.append(
            f"Column {name!r} has merged cells in rows {listing(down)}. Each was read as holding "
            "for all of its rows."
        )
    if across:
        grid.notes.append(
            f"Column {name!r} is merged with the cells to its right in row {listing(across)}. "
            "Those were read as empty."
        )


def _chosen(rows: list[Row], header: int) -> int:
    for i, (number, _) in enumerate(rows):
        if number == header:
            return i
    raise DataError(f"header={header!r} is not a row with text in it. Rows count from 1.")


def _header(rows: list[Row]) -> int:
    """Find the row that puts names over the most columns of numbers or dates."""
    table = [cells for _, cells in rows]
    lower = table[len(table) // 2 :]
    measured = [i for i in range(max(map(len, lower))) if _holds_values(_column(lower, i))]
    widths = list(map(filled, table[:-1] or table))  # the last row may be a footnote
    scores = [
        0 if i and is_units(cells) else sum(is_name(cells[j]) for j in measured if j < len(cells))
        for i, cells in enumerate(table)
    ]
    wide = next(i for i, n in enumerate(widths) if 2 * n > max(widths))
    if 2 * max(scores) <= len(measured):  # only text below, or names that are numbers (years)
        if not any(map(is_name, table[wide])) and any(map(is_value, table[wide])):
            raise DataError(
                f"The file has no column names: row {rows[wide][0]} holds only numbers. Add a row "
                f"of names, or pass header={rows[wide][0]} to read_table if those are the names."
            )
        return wide
    top = scores.index(max(scores))
    # Of two full rows of names, the upper one groups the columns and the lower one names them.
    while top + 1 < len(table) and scores[top + 1] == scores[top] and _all_names(table, top + 1):
        top += 1
    return top


def _column(table: list[Sequence[Cell]], i: int) -> list[Cell]:
    return [cells[i] for cells in table if i < len(cells) and fold(cells[i]) not in NO_VALUE]


def _holds_values(cells: list[Cell]) -> bool:
    return 2 * sum(map(is_value, cells)) > len(cells)


def _all_names(table: list[Sequence[Cell]], row: int) -> bool:
    """Names are distinct and, unlike labels, do not recur down their column."""
    cells = {i: cell for i, cell in enumerate(table[row]) if cell != ""}
    return len(set(cells.values())) == len(cells) and all(
        is_name(cell) and cell not in _column(table[row + 1 :], i) for i, cell in cells.items()
    )
