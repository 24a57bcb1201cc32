"""From the bytes of a text file to rows of cells."""

import csv
import io
import re
import statistics
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ..._errors import DataError, counted
from ..cells import Row, visible
from .aligned import split_aligned
from .limits import check_cells
from .outline import Outline, outline
from .rows import is_value

# Each with its rank, for a file that several of them could be.
_ENCODINGS = {"utf_8": 0, "utf_16": 0, "utf_32": 0, "cp1252": 1, "utf_16_le": 2, "utf_16_be": 2}
_MESS = 0.8  # charset_normalizer's measure of text that was decoded wrongly
_SEPARATORS = "\t;|, "  # in order of preference, since decimal commas split lines evenly too
_COMMENT = re.compile(r"(?m)^#(?:[ #].*|\t*)$")
_SAMPLE = 20_000  # characters
_LONGEST_ROW = 1 << 22  # bytes
_SNIFFED = 7  # lines
_OLDER_THAN_FISH = 30  # so many distinct whole numbers are row numbers, not ages


def decode(raw: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """Give the text, and a note if its code page was a guess."""
    from charset_normalizer import from_bytes

    if encoding:
        try:
            return raw.decode(encoding), []
        except (ValueError, LookupError) as error:
            raise DataError(
                f"The file cannot be read as {encoding} ({error}). Pass its real encoding= to "
                "read_table, or save it again as CSV UTF-8."
            ) from None
    found = from_bytes(raw, cp_isolation=[*_ENCODINGS], threshold=_MESS)
    best = min(found, key=lambda one: (_ENCODINGS[one.encoding], one.chaos), default=None)
    if best is None:
        raise DataError(
            "The file is not text, or its code page cannot be told from its bytes. Name that, as "
            "in read_table(path, encoding='cp1252') or 'cp1251', or save the file as CSV UTF-8."
        )
    note = "The file was read as Windows code page 1252; pass encoding= if accents look wrong."
    return str(best), [note] * (best.encoding == "cp1252" and not raw.isascii())


def split(text: str, separator: str | None) -> tuple[Outline, str, list[str]]:
    """Give the rows, the separator between their cells, and notes."""
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:4000])) > 10:
        raise DataError("The file is not text. Save the table as CSV, TSV or xlsx.")
    text = visible(text)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    commented = bool(_COMMENT.match(text))
    sample = (_COMMENT.sub("", text) if commented else text).lstrip("\n")[:_SAMPLE]
    lines = [line for line in sample.split("\n") if line.strip(_SEPARATORS)]
    lower = lines[len(lines) // 2 :]
    lower = lower[:: -(-len(lower) // _SNIFFED) or 1]
    separator = separator or _separator(text[:_SAMPLE], lower)
    width = statistics.mode([len(_cells(line, separator)) for line in lower] or [1])
    notes: list[str] = []
    if commented:
        text, notes = _without_comments(text, separator, width)
    found = (
        Outline(split_aligned(text.rstrip("\n")))
        if separator == " "
        else _delimited(text, separator, width)
    )
    if _has_row_names(found.rows, text, separator):
        found.rows[0] = (1, ("", *found.rows[0][1]))
        notes.append("The first column has no name, so it was taken for R's row names.")
    return found, separator, notes


def _separator(head: str, lower: list[str]) -> str:
    """Sniff the lower lines, which are clear of titles."""
    sniffer = csv.Sniffer()
    sniffer.preferred = list(_SEPARATORS)
    # Commas that only ever lie between digits may be decimal marks.
    marks = _SEPARATORS if re.search(r"(?<!\d),|,(?!\d)", head) else _SEPARATORS.replace(",", "")
    found = []
    for line in lower:
        with suppress(csv.Error):  # a line of one cell
            found.append(sniffer.sniff(re.sub(r'"[^"]*"', "x", line), marks).delimiter)
    if not found or (set(found) == {" "} and all(map(is_value, lower))):  # as 1 200 is
        return "," if "," in marks or any(line.count(",") > 1 for line in lower) else "\t"
    return statistics.mode(found)


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error as error:
        raise DataError(f"The file cannot be split into cells ({error}).") from None


def _delimited(text: str, separator: str, width: int) -> Outline:
    """Let Arrow split the rows that have the usual number of cells, and hand back the others."""
    # A spreadsheet may write a million empty rows at the end.
    raw = text.encode(errors="replace")
    last = len(raw.rstrip(f"{separator}\n".encode()))
    raw = raw[:end] if (end := raw.find(b"\n", last) + 1) else raw + b"\n"
    lines = raw.count(b"\n")
    check_cells(lines * width)
    odd: dict[int, str] = {}
    names = [str(i) for i in range(width)]
    try:
        table = pa.csv.read_csv(
            pa.py_buffer(raw),
            pa.csv.ReadOptions(column_names=names, use_threads=False, block_size=_LONGEST_ROW),
            pa.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=lambda row: odd.update({row.number: row.text}) or "skip",
            ),
            pa.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid as error:
        _check_quotes(text, separator)
        raise DataError(f"The file cannot be split into rows ({error}).") from None
    check_cells(len(table) * (1 + max((line.count(separator) for line in odd.values()), default=0)))
    numbers = np.delete(np.arange(1, len(table) + len(odd) + 1), np.array([*odd], int) - 1)
    if lines > len(table) + len(odd):
        _check_quotes(text, separator)
    columns = table.columns
    padded = not raw.isascii() or any(mark.encode() in raw for mark in {*' \t"'} - {separator})
    del raw, table  # which may be large
    for i in range(width * padded):
        columns[i] = _trimmed(columns[i])
    others: list[Row] = [
        (n, tuple(map(str.strip, _cells(line, separator)))) for n, line in odd.items()
    ]
    return outline(numbers, columns, others)


def _trimmed(column: Any) -> Any:
    """Remove padding, and quotation marks that came after it."""
    column = pc.utf8_trim_whitespace(column)
    if pc.any(pc.starts_with(column, '"')).as_py():
        return pc.replace_substring_regex(column, r'^"\s*([^"]*?)\s*"$', r"\1")
    return column


def _check_quotes(text: str, separator: str) -> None:
    """Refuse a cell that runs over several lines, unless all quotation marks are in order."""
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    last: deque[tuple[int, Any]] = deque([(0, None)], 1)
    try:
        last.extend(enumerate(reader, 1))
    except csv.Error:
        raise DataError(
            f"Row {last[0][0] + 1} of the file opens a quotation mark that does not close, which "
            "would swallow the rows below. Close or remove it."
        ) from None


def _without_comments(text: str, separator: str, width: int) -> tuple[str, list[str]]:
    """Blank the lines that start with #, but for those that may be rows, as "# caught,age" is."""
    skipped = 0

    def blanked(line: re.Match[str]) -> str:
        nonlocal skipped
        if separator != " " and line[0].count(separator) + 1 == width > 1:
            return line[0]
        skipped += 1
        return ""

    text = _COMMENT.sub(blanked, text)
    return text, [f"Skipped {counted(skipped, 'comment line')}, marked with #."] * bool(skipped)


def _has_row_names(rows: list[Row], text: str, separator: str) -> bool:
    """R's write.table starts every row with its name, and gives that column no heading."""
    if len(rows) < 2 or len(rows[1][1]) != len(rows[0][1]) + 1 or not rows[0][1]:
        return False
    body = [cells for _, cells in rows[1:]]
    if len(set(map(len, body))) > 1 or not any(cells[-1] for cells in body):
        return False
    names = [str(cells[0]) for cells in body]
    if len(set(names)) < len(names):
        return False
    if re.match(r'".*"\n"', text):
        return True
    plausible = separator == " " or (separator != "," and len(names) > _OLDER_THAN_FISH)
    return plausible and len(rows[0][1]) > 1 and all(map(str.isdecimal, names))
