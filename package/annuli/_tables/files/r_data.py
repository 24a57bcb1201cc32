"""From R's rds and rda files to columns of cells.

rdata parses the file. Only its tables are converted, so that a fitted model or a function saved
beside them stops nothing.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, listing
from ..cells import Cell, trim
from .layout import Grid
from .limits import check_cells
from .text import decode
from .workbook import as_data_error, find_name

R_FILE = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n|B\n[\2\3]\0\0\0")
_LATIN_1 = 1 << 2  # among a string's flags
_UTF_8 = 1 << 3
_MISSING_INTEGER_64 = np.iinfo(np.int64).min


def read_r(raw: bytes, wanted: str | None, encoding: str | None) -> Grid:
    """Give the chosen data frame, or the only one."""
    from rdata.parser import parse_data

    with as_data_error("R data file", "Save it again in R, or use write.csv."):
        saved = parse_data(raw, extension=".rda" if raw.startswith(b"RD") else ".rds").object
        reader = _Reader(encoding)
        objects = reader.tagged(saved) if raw.startswith(b"RD") else {"": saved}
        tables = dict(table for item in objects.items() for table in reader.tables(*item))
        if not tables:
            raise DataError("The R file holds no data frame. Save one, with saveRDS or write.csv.")
        if wanted is None and len(tables) > 1:
            raise DataError(
                f"The R file holds several tables: {listing(list(map(repr, tables)), 20)}. "
                f"Choose one with read_table(path, sheet={next(iter(tables))!r})."
            )
        names = list(tables)
        name = names[0] if wanted is None else find_name(wanted, names, "R file", "table")
        grid = reader.grid(tables[name])
    if wanted is None and len(objects) > 1:
        grid.notes.insert(0, f"Object {name!r} was read: no other is a table.")
    return grid


class _Reader:
    """Converts rdata's parsed objects."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self._notes: list[str] = []

    def tagged(self, pairs: Any) -> dict[str, Any]:
        """Give the items of a pairlist, which is how R keeps attributes and saved objects."""
        items = {}
        while pairs is not None and _kind(pairs) == "LIST":
            item, rest = pairs.value
            items[self._text(_target(pairs.tag).value)] = _target(item)
            pairs = rest
        return items

    def tables(self, name: str, item: Any) -> Iterator[tuple[str, Any]]:
        """Find data frames and matrices with column names, in plain lists too."""
        attributes = self.tagged(item.attributes)
        classes = self._texts(attributes.get("class"))
        if "data.frame" in classes or self._matrix_names(attributes):
            yield name, item
        elif _kind(item) == "VEC" and set(classes) <= {"list"}:
            labels = self._texts(attributes.get("names")) or [""] * len(item.value)
            for i, (label, part) in enumerate(zip(labels, item.value, strict=True), 1):
                yield from self.tables(f"{name}${label or i}".removeprefix("$"), _target(part))

    def grid(self, table: Any) -> Grid:
        """Convert a table. Its rows are numbered from 1, as in R."""
        attributes = self.tagged(table.attributes)
        if names := self._matrix_names(attributes):
            check_cells(len(table.value))
            cells = self._cells(table, "")
            height = len(cells) // len(names)
            columns = [cells[j * height : (j + 1) * height] for j in range(len(names))]
            units = [""] * len(names)
            row_names = attributes["dimnames"].value[0]
        else:
            names, columns, units = self._frame(table, self._texts(attributes["names"]))
            row_names = attributes.get("row.names")
        labels = self._texts(row_names)
        if not all(map(str.isdecimal, labels)):
            names, columns, units = ["row names", *names], [[*labels], *columns], ["", *units]
        if len(set(map(len, columns))) != 1:
            raise ValueError("its table has no columns, or columns of unequal length")
        names = [" ".join(name.split()) or f"column {j}" for j, name in enumerate(names, 1)]
        notes = list(dict.fromkeys(self._notes))
        return Grid(names, columns, list(range(1, len(columns[0]) + 1)), notes, units)

    def _frame(self, frame: Any, names: list[str]) -> tuple[list[str], list[list[Cell]], list[str]]:
        kept, columns, units = [], [], []
        for name, vector in zip(names, map(_target, frame.value), strict=True):
            attributes = self.tagged(vector.attributes)
            wide = "dim" in attributes and np.prod(attributes["dim"].value[1:]) > 1
            if wide or _kind(vector) not in {"LGL", "INT", "REAL", "STR"}:
                self._notes.append(f"Column {name!r} was left out: it is not one value to a row.")
                continue
            check_cells(len(vector.value) * len(names))
            kept.append(name)
            columns.append(self._cells(vector, name))
            units.append("".join(self._texts(attributes.get("units"))))
        return kept, columns, units

    def _cells(self, vector: Any, name: str) -> list[Cell]:
        if _kind(vector) == "STR":
            return [*self._texts(vector)]
        attributes = self.tagged(vector.attributes)
        classes = self._texts(attributes.get("class"))
        if "integer64" in classes:  # whole numbers, kept in the bits of doubles
            whole = vector.value.view(np.int64).tolist()
            return ["" if n == _MISSING_INTEGER_64 else str(n) for n in whole]
        with np.errstate(invalid="ignore"):  # R's NA may be a signalling NaN
            values = np.ma.filled(np.ma.asarray(vector.value).astype(float), np.nan)
        known = values[~np.isnan(values)]
        found: list[Any]
        if "factor" in classes:
            levels = dict(enumerate(self._texts(attributes["levels"]), 1))
            found = [levels[code] for code in known.tolist()]
        elif _kind(vector) == "LGL":
            found = np.where(known, "TRUE", "FALSE").tolist()
        elif "Date" in classes:
            found = np.floor(known).astype(np.int64).astype("M8[D]").astype(str).tolist()
        elif "POSIXct" in classes:
            found = self._times(known, self._texts(attributes.get("tzone")), name)
        else:
            found = [int(v) if v.is_integer() and abs(v) < 2**53 else v for v in known.tolist()]
        cells = np.full(len(values), "", object)
        cells[~np.isnan(values)] = found
        return cells.tolist()

    def _times(self, seconds: np.ndarray, zones: list[str], name: str) -> list[str]:
        """Give the times that R would print: those of the column's own zone."""
        times = pd.DatetimeIndex(np.round(seconds * 1e6).astype(np.int64).astype("M8[us]"))
        zone = zones[0] if zones and zones[0] else "unknown"
        try:
            times = times.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        except (LookupError, ValueError):
            self._notes.append(f"Column {name!r} names no known time zone, so its times are UTC.")
        return times.to_numpy().astype(str).tolist()

    def _matrix_names(self, attributes: dict[str, Any]) -> list[str]:
        if "dim" not in attributes or "dimnames" not in attributes:
            return []
        names = attributes["dimnames"].value
        return self._texts(names[1]) if len(names) == 2 else []

    def _texts(self, vector: Any) -> list[str]:
        if vector is None or _kind(vector) != "STR":
            return []
        return list(map(self._text, vector.value))

    def _text(self, string: Any) -> str:
        raw = string.value or b""  # NA is None
        if raw.isascii():
            return trim(raw.decode())
        if string.info.gp & _LATIN_1:
            return trim(raw.decode("cp1252", "replace"))
        text, notes = decode(raw, None if string.info.gp & _UTF_8 else self._encoding)
        self._notes += notes
        return trim(text)


def _kind(item: Any) -> str:
    return item.info.type.name


def _target(item: Any) -> Any:
    """Follow a reference to an object that was saved earlier in the file."""
    return item.referenced_object or item
