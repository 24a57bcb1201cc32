"""From R's rds and rda files to columns of cells, by rdata's converter."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import DataError, listing
from ..cells import Cell, trim
from ..distinct import Distinct
from .contents import as_data_error, find_name
from .layout import Grid
from .limits import check_cells

R_FILE = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n|B\n[\2\3]\0\0\0")
_MISSING_INTEGER_64 = np.iinfo(np.int64).min


class _Vector(NamedTuple):
    values: Any
    unit: str = ""
    note: str = ""


class _Frame(NamedTuple):
    columns: dict[str, Any]


class _EveryClass(dict[Any, Any]):
    """Sends objects of any class to ``_construct``."""

    def get(self, name: Any, default: Any = None) -> Any:
        return _construct


def read_r(raw: bytes, wanted: str | None, encoding: str | None) -> Grid:
    """Give the chosen table, or the only one. Its rows are numbered from 1, as in R."""
    with as_data_error("R data file", "Save it again in R, or use write.csv."):
        objects = dict(_objects(raw, encoding))
        tables = dict(table for item in objects.items() for table in _tables(*item))
        if not tables:
            raise DataError("The R file holds no data frame. Save one, with saveRDS or write.csv.")
        if wanted is None and len(tables) > 1:
            raise DataError(
                f"The R file holds several tables: {listing(list(map(repr, tables)), 20)}. "
                f"Choose one with read_table(path, sheet={next(iter(tables))!r})."
            )
        names = list(tables)
        name = names[0] if wanted is None else find_name(wanted, names, "R file", "table")
        grid = _grid(tables[name])
    if wanted is None and len(objects) > 1:
        grid.notes.insert(0, f"Object {name!r} was read: no other is a table.")
    return grid


def _objects(raw: bytes, encoding: str | None) -> Iterator[tuple[str, Any]]:
    """Convert each saved object alone, so that a function or a model among them stops nothing."""
    from rdata.conversion import SimpleConverter
    from rdata.parser import parse_data

    several = raw.startswith(b"RD")
    parsed = parse_data(raw, extension=".rda" if several else ".rds")
    code_page = encoding or parsed.extra.encoding or "utf-8"
    convert = SimpleConverter(_EveryClass(), default_encoding=code_page).convert
    rest = parsed.object
    if not several:
        yield "", convert(rest)
    while several and rest.tag is not None:
        name, (item, rest), value = convert(rest.tag), rest.value, None
        with suppress(AssertionError, NotImplementedError):
            value = convert(item)
        yield str(name), value


def _construct(value: Any, attributes: Mapping[str, Any]) -> Any:
    classes = set(attributes["class"])
    if "data.frame" in classes:
        if len(value) < len(attributes["names"]):
            raise DataError("Two columns of an R table have one name. Use make.unique on them.")
        labels = np.asarray(attributes.get("row.names", []))
        named = labels.dtype.kind == "U" and not np.char.isdecimal(labels).all()
        return _Frame({"row names": labels, **value} if named else value)
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "if":
        return value
    if "integer64" in classes:  # whole numbers, kept in the bits of doubles
        return np.ma.masked_equal(np.asarray(value).view(np.int64), _MISSING_INTEGER_64)
    numbers = _numbers(value)
    if "factor" in classes:
        return np.array([None, *attributes["levels"]], object)[np.nan_to_num(numbers).astype(int)]
    if "Date" in classes:
        return _times(np.floor(numbers) * 86_400)
    if "dates" in classes:  # chron's, whose origin is a month, a day and a year
        month, day, year = map(int, np.asarray(attributes.get("origin", [1, 1, 1970])))
        return _times(numbers * 86_400 + pd.Timestamp(year, month, day).timestamp())
    if "POSIXct" in classes:  # as R would print them, in the column's own zone
        times = _times(numbers)
        with suppress(LookupError, ValueError):
            zone = str(attributes["tzone"][0]) or "unknown"
            return times.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        return _Vector(times, note="names no known time zone, so its times are UTC")
    return _Vector(value, "".join(map(str, attributes.get("units", ""))))


def _tables(name: str, item: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """Find data frames and matrices. One in a list takes those of its vectors that fit."""
    if columns := _columns(item):
        yield name, columns
    elif isinstance(item, list | dict) and "call" not in (parts := _parts(item)):  # not a model
        sizes = {key: len(cells) for key, part in parts.items() if (cells := _cells(part))}
        found = False
        for key, part in parts.items():
            across = [parts[one] for one, n in sizes.items() if (n,) == np.shape(_bare(part))[1:]]
            inner = f"{name}${key}".removeprefix("$")
            if columns := _columns(part, across[-1] if across else None):
                rows = len(_cells(next(iter(columns.values()))))
                beside = {one: parts[one] for one, n in sizes.items() if n == rows > 1}
                found = True
                yield inner, beside | columns
            else:
                yield from _tables(inner, part)
        longest = [key for key, n in sizes.items() if n == max(sizes.values()) > 1]
        if not found and len(longest) > 1:
            yield name, {key: parts[key] for key in longest}


def _parts(item: list[Any] | dict[Any, Any]) -> dict[str, Any]:
    pairs = item.items() if isinstance(item, dict) else enumerate(item, 1)
    return {str(key): part for key, part in pairs}


def _bare(item: Any) -> np.ndarray:
    """Give a matrix's values, or else nothing."""
    return np.asanyarray(item) if getattr(item, "ndim", 0) == 2 else np.empty(0)


def _columns(item: Any, names: Any = None) -> dict[str, Any]:
    """Give those of a data frame, or of a matrix that has names or is given them."""
    if isinstance(item, _Frame):
        return _parts(item.columns)
    if not (matrix := _bare(item)).size:
        return {}
    labels = {}
    if hasattr(item, "coords"):
        down, across = map(dict(item.coords).get, item.dims)
        if across is not None and not isinstance(names, pd.DatetimeIndex):  # dates say more
            names = across.to_numpy()
        if down is not None and [*down.to_numpy()] != [str(i + 1) for i in range(len(down))]:
            labels = {"row names": down.to_numpy()}
    if names is None:
        return {}
    return labels | dict(zip(map(str, _cells(names)), matrix.T, strict=True))


def _grid(columns: dict[str, Any]) -> Grid:
    grid = Grid([], [], np.empty(0, np.intp), [], [])
    for j, (name, column) in enumerate(columns.items(), 1):
        if not (cells := _cells(column)) and getattr(column, "size", None) != 0:
            grid.notes.append(f"Column {name!r} was left out: it is not one value to a row.")
            continue
        check_cells(len(cells) * len(columns))
        vector = column if isinstance(column, _Vector) else _Vector(column)
        grid.names.append(" ".join(name.split()) or f"column {j}")
        grid.columns.append(Distinct.of(cells))
        grid.units.append(vector.unit)
        grid.notes += [f"Column {name!r} {vector.note}."] * bool(vector.note)
    if len(heights := {len(column.codes) for column in grid.columns}) != 1:
        raise ValueError("its table has no columns, or columns of unequal length")
    grid.rows = np.arange(1, heights.pop() + 1)
    return grid


def _cells(vector: Any) -> list[Cell]:
    """Give a vector's cells. Anything else has none."""
    values = vector.values if isinstance(vector, _Vector) else vector
    if isinstance(values, pd.DatetimeIndex):
        return [str(time).removesuffix(" 00:00:00") if pd.notna(time) else "" for time in values]
    if not hasattr(values, "ndim") or values.size != len(np.atleast_1d(values)):
        return []
    values = values if isinstance(values, np.ndarray) else np.asarray(values)
    return [*map(_cell, values.ravel().tolist())]


def _cell(value: Any) -> Cell:
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and abs(value) < 2**53:  # beyond which digits would be lost
        return value if value % 1 else int(value)
    return trim(value.decode("cp1252", "replace") if isinstance(value, bytes) else str(value))


def _numbers(values: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):  # R's NA may be a signalling NaN
        return np.ma.filled(np.ma.asarray(values).astype(float), np.nan) + 0.0


def _times(seconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(pd.to_datetime(np.round(seconds * 1e3), unit="ms"))
