"""What a workbook's XML says that its values do not: its reach, merges and uncalculated cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse

from .layout import Merge
from .limits import check_cells, check_span

_FILLED = re.compile(rb'[<:]c r="([A-Z]+)(\d+)"[^/>]*>')


class Markup(NamedTuple):
    """Rows are numbered from 1, and columns from 0."""

    uncalculated: list[tuple[int, int]]
    merges: list[Merge]  # of ods only: calamine reports the others


def read_markup(raw: bytes, sheet: str) -> Markup:
    """Look through one sheet of a zipped workbook."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = archive.namelist()
        if "content.xml" in parts:
            return _open_document(archive.read("content.xml"), sheet)
        part = _excel_part(archive, sheet) if "xl/workbook.xml" in parts else None
        xml = archive.read(part) if part in parts else b""
    if places := _FILLED.findall(xml):
        letters, rows = zip(*places, strict=True)
        last_column = max(_column_number(one.decode()) for one in set(letters))
        check_span(max(map(int, set(rows))), last_column + 1, len(places))
    return Markup(list(_excel_formulas(xml)), [])


def _excel_part(archive: zipfile.ZipFile, sheet: str) -> str | None:
    sheets = fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for found in map(_attributes, sheets):
        if found["name"] == sheet:
            return "xl/" + targets[found["id"]].removeprefix("/").removeprefix("xl/")
    return None


def _excel_formulas(xml: bytes) -> Iterator[tuple[int, int]]:
    if not re.search(rb"[<:]f[ >/]", xml):
        return
    number = 0
    for _, row in iterparse(io.BytesIO(xml)):
        if _tag(row) != "row":
            continue
        number = int(row.get("r", number + 1))
        column = -1
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column_number(letters) if letters else column + 1
            inside = {_tag(child): child.text for child in cell}
            # A formula that gives empty text has a stored value, though an empty one.
            stored = inside.get("v") or "is" in inside or (cell.get("t") == "str" and "v" in inside)
            if "f" in inside and not stored:
                yield number, column
        row.clear()


def _column_number(letters: str) -> int:
    places = enumerate(reversed(letters.upper()))
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in places) - 1


def _open_document(xml: bytes, sheet: str) -> Markup:
    markup = Markup([], [])
    name = None
    number = 1
    last_row = last_column = cells = 0
    for event, element in iterparse(io.BytesIO(xml), ["start", "end"]):
        if (event, _tag(element)) == ("start", "table"):
            name = _attributes(element).get("name")
        elif (event, _tag(element)) == ("end", "table-row"):
            if name == sheet:
                repeats = int(_attributes(element).get("number-rows-repeated", 1))
                filled = _open_document_row(element, range(number, number + repeats), markup)
                number += repeats
                if filled:
                    last_row = number - 1
                    last_column = max(last_column, filled[-1])
                    cells += len(filled) * repeats
            element.clear()
    check_span(last_row, last_column, cells)
    return markup


def _open_document_row(row: Element, numbers: range, markup: Markup) -> list[int]:
    """Note a row's formulas and merges, and give where each run of filled cells ends."""
    filled = []
    column = 0
    for cell in row:
        found = _attributes(cell)
        repeats = int(found.get("number-columns-repeated", 1))
        if "formula" in found and "value-type" not in found and not len(cell):
            check_cells(len(markup.uncalculated) + len(numbers) * repeats)
            markup.uncalculated.extend((n, column + j) for n in numbers for j in range(repeats))
        bottom = numbers.start + int(found.get("number-rows-spanned", 1)) - 1
        right = column + int(found.get("number-columns-spanned", 1)) - 1
        if bottom > numbers.start or right > column:
            markup.merges.append(Merge(numbers.start, bottom, column, right))
        column += repeats
        if "value-type" in found:
            filled.append(column)
    return filled


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    """Give them without their namespaces, which differ among versions of each format."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}
