"""From an xlsx, xlsb, xls or ods workbook to rows of cells."""

import io
import math
from datetime import date
from typing import Any, NamedTuple

from ..._errors import DataError, listing
from ..cells import UNCALCULATED, Cell, Row, readings, trim
from . import limits
from .contents import as_data_error, find_name
from .layout import Merge
from .markup import read_markup
from .rows import filled

ZIPPED = b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_EXACT = 1e15  # a spreadsheet keeps 15 digits


class Sheet(NamedTuple):
    """The rows of one sheet, its merged cells, and notes on why it was chosen."""

    rows: list[Row]
    merges: list[Merge]
    notes: list[str]


def read_workbook(raw: bytes, wanted: str | None) -> Sheet:
    """Give the chosen sheet, or the only one that holds numbers."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with as_data_error("xlsx, xls or ods workbook", "Save it again as xlsx or CSV, unprotected."):
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        listed = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            names = [s.name for s in listed if s.visible == SheetVisibleEnum.Visible]
        else:
            names = [find_name(wanted, [s.name for s in listed], "workbook", "sheet")]
        sheets = {name: _sheet(raw, book, name) for name in names}
    used = [name for name, sheet in sheets.items() if sheet.rows]
    tables = [name for name in used if _has_numbers(sheets[name].rows)] or used
    if not tables:
        raise DataError("The file is empty.")
    if len(tables) > 1:
        raise DataError(
            f"The workbook has tables on several sheets: {listing(list(map(repr, tables)), 20)}. "
            f"Choose one with read_table(path, sheet={tables[0]!r})."
        )
    if len(used) > 1:
        sheets[tables[0]].notes.append(f"Sheet {tables[0]!r} was read: no other holds a table.")
    return sheets[tables[0]]


def _sheet(raw: bytes, book: Any, name: str) -> Sheet:
    markup = read_markup(raw, name) if raw.startswith(ZIPPED) else None
    sheet = book.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    # An xls file has no markup to count its cells by, but it has more bytes than those.
    limits.check_span(last_row + 1, last_column + 1, math.inf if markup else len(raw))
    table = sheet.to_python(skip_empty_area=False)
    cells = {
        number: list(map(_cell, values)) for number, values in enumerate(table, 1) if filled(values)
    }
    merges = [
        Merge(top + 1, bottom + 1, left, right)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
    ]
    if markup:
        merges += markup.merges
        width = max([last_column, *(column for _, column in markup.uncalculated)]) + 1
        limits.check_cells(len(cells.keys() | dict(markup.uncalculated)) * width)
        for number, _ in markup.uncalculated:
            cells.setdefault(number, [])
        for row in cells.values():
            row += [""] * (width - len(row))
        for number, column in markup.uncalculated:
            cells[number][column] = UNCALCULATED
    return Sheet(sorted(cells.items()), sorted(merges), [])


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        if value != value:  # NaN
            return ""
        return int(value) if value.is_integer() and abs(value) < _EXACT else value
    if isinstance(value, date):
        return value.isoformat()
    return value if type(value) is int else trim(str(value))


def _has_numbers(rows: list[Row]) -> bool:
    """A page of notes may hold a year or a version, but not row after row of numbers."""
    wide = [cells for _, cells in rows[:200] if filled(cells) > 1]
    return sum(UNCALCULATED in cells or any(map(readings, cells)) for cells in wide) >= 2
