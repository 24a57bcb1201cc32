"""The report's tables as a workbook, in which text is never a formula."""

import io
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._findings import notes_in
from .section import Section

_WIDEST = 90  # characters


def workbook(sections: list[Section], doubts: list[tuple[str, str]]) -> bytes:
    """Give a sheet for the doubts, one for each table, and one for the notes."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    _sheet(book, "Doubts", ["Bears on", "Doubt"], doubts)
    for section in sections:
        for name, table in section.sheets.items():
            rows = (
                [*(labels if isinstance(labels, tuple) else [labels]), *values]
                for labels, *values in table.itertuples(name=None)
            )
            levels = [level or "parameter" for level in table.index.names]
            _sheet(book, name, [*levels, *table.columns], rows)
    notes = [(one.title, f"Not done. {one.missing}") for one in sections if one.missing]
    notes += [
        (one.title, note) for one in sections for note in dict.fromkeys(notes_in(one.findings))
    ]
    _sheet(book, "Notes", ["Part", "Note"], notes)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _sheet(book: Any, name: str, heads: list[Any], rows: Iterable[Any]) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font

    sheet = book.create_sheet(name)
    for i, row in enumerate([heads, *rows], 1):
        for j, value in enumerate(row, 1):
            value = _storable(value)
            cell = sheet.cell(i, j)
            if isinstance(value, str):
                cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value)
                cell.data_type = "s"  # or a leading = would make a formula of it
                if value.startswith(tuple("=+-@")):
                    cell.quotePrefix = True  # even once it is edited
                if len(value) > _WIDEST:
                    cell.alignment = Alignment(wrap_text=True, vertical="top")
            else:
                cell.value = value
            if i == 1:
                cell.font = Font(bold=True)
    for column in sheet.columns:
        longest = max(len(cell.value) if isinstance(cell.value, str) else 10 for cell in column)
        sheet.column_dimensions[column[0].column_letter].width = min(longest, _WIDEST) + 2
    sheet.freeze_panes = "A2"


def _storable(value: Any) -> Any:
    """A workbook has no NaN and no infinity."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if isinstance(value, int | float) else str(value)
