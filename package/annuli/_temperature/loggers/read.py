"""Finding the temperatures in a logger's or an agency's table, in a wide or a long layout."""

import gzip
import os
import re
import zlib
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._errors import DataError, listing
from ..._tables.cells import fold
from ..._tables.columns import Data, Table
from ..._tables.sample import Sample
from .flags import read_temperatures, screen_temperatures, texts
from .names import (
    NOAA_ELEMENTS,
    USGS_UNITS,
    Unit,
    date_columns,
    is_temperature,
    key,
    stated_unit,
    statistic,
    subject,
)
from .places import check_one_series
from .times import read_times

_PAIRS = [("minimum", "maximum"), ("tmin", "tmax")]
_ELEMENT = {"datatype", "element", "elem", "variable"}
_VALUE = {"value", "datavalue"}
_USGS_STATISTICS = {"00001": "tmax", "00002": "tmin", "00003": "tavg", "00011": "tobs"}
# The GHCN's files by station have these columns, and no row to name them.
_GHCN = ["ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME"]
_GHCN_ROW = re.compile(r"[A-Z]{2}[\w-]{9},\d{8},[A-Z][A-Z\d]{3},-?\d+,")


class Readings(NamedTuple):
    """A row for each time, in the table's own unit."""

    rows: Sample  # with the role "date"
    roles: list[str]  # of the temperatures: one, or the minima and the maxima
    noaa: bool  # whether whole numbers may be tenths of a °C
    archive: bool  # whether they surely are, as in the GHCN's files by station
    units: dict[str, Unit | None]  # by role, from a row or a column of units


def open_record(data: Data, date: Hashable) -> Table:
    """Open a table that may have its dates in the index, or be a GHCN file with no names."""
    if isinstance(data, str | os.PathLike) and _is_ghcn_file(os.path.expanduser(data)):
        data = pd.read_csv(data, names=_GHCN, dtype=str, encoding_errors="replace")
        data.index += 1  # as the file's rows are numbered
    elif isinstance(data, pd.DataFrame):
        numbered = list(data.columns) == list(range(len(_GHCN)))
        dated = isinstance(data.index, pd.DatetimeIndex) and date in ("date", data.index.name)
        if numbered and len(data) and _GHCN_ROW.match(",".join(map(str, data.iloc[0]))):
            data = data.set_axis(_GHCN, axis=1)
        elif dated and not date_columns(list(data.columns)):
            data = data.assign(**{str(date): data.index})
    return Table(data)


def _is_ghcn_file(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    try:
        with gzip.open(path) if path.endswith(".gz") else open(path, "rb") as file:
            return bool(_GHCN_ROW.match(file.read(50).decode("latin-1")))
    except (OSError, EOFError, zlib.error):  # the reader will say what is wrong
        return False


def read_readings(table: Table, date: Hashable, temperature: Hashable) -> Readings:
    """Read the times and temperatures of one place. Flagged and coded values become NaN."""
    asked = list(temperature) if isinstance(temperature, tuple | list) else [temperature]
    if isinstance(temperature, tuple | list) and len(asked) != 2:
        raise ValueError("temperature takes one column, or two: the minima and the maxima.")
    read_times(table, date)
    if {"statisticid", "value"} <= {key(name) for name in table.names}:
        return _usgs(table, asked)
    elements = [name for name in table.names if key(name) in _ELEMENT]
    values = [name for name in table.names if key(name) in _VALUE]
    if len(elements) == len(values) == 1:
        others = {fold(name) for name in table.names} - {fold(values[0])}
        element = texts(table, elements[0])
        if fold(asked[0]) not in others and NOAA_ELEMENTS.keys() & set(element):
            return _long(table, element, values[0], asked, noaa=True)
    return _wide(table, asked)


def _wide(table: Table, asked: list[Hashable]) -> Readings:
    sample = table.sample
    if asked == ["temperature"] and "temperature" not in map(fold, table.names):
        pairs = {name for pair in _PAIRS for name in pair}
        named = [name for name in table.names if is_temperature(name) or fold(name) in pairs]
        filled = [name for name in named if set(texts(table, name)) - {"", "-9999", "-9999.0"}]
        if not named and _unit_column(table, np.arange(len(sample))):
            named = [name for name in table.names if key(name) in _VALUE]
        if named:
            asked = _choose(filled or named, sample)
            _refuse_one_sided(asked)
    roles = _roles(asked)
    keys = {key(name) for name in table.names}
    noaa = bool(keys & {"tmax", "tavg"}) or key(asked[0]) in NOAA_ELEMENTS
    for role, name in zip(roles, asked, strict=True):
        read_temperatures(table, role, name)
        screen_temperatures(table, role, np.ones(len(sample), bool), noaa)
    rows = sample.complete(["date"])
    measured = ~np.isnan(np.fmax(rows[roles[0]], rows[roles[-1]]))
    check_one_series(table, rows.take(measured), None)
    return Readings(rows, roles, noaa, False, _units(table, rows, roles))


def _usgs(table: Table, asked: list[Hashable]) -> Readings:
    """Read the USGS's row for each statistic of each day, as if it were one of NOAA's elements."""
    column = {key(name): name for name in table.names}

    def codes(name: str) -> list[str]:
        return [text.removesuffix(".0").zfill(5) for text in texts(table, column[name])]

    element = np.array([_USGS_STATISTICS.get(code, "") for code in codes("statisticid")], object)
    if "parametercode" in column:
        parameter = np.array(codes("parametercode"))
        held = [code for code in USGS_UNITS if code in parameter]  # the water's come first
        element[parameter != (held or [""])[0]] = ""
    if not any(element):
        raise DataError("The table holds no temperatures, whose parameter_code is 00010.")
    if [*map(fold, asked)] in (["temperature"], ["value"]):
        offered: list[Hashable] = [name.upper() for name in NOAA_ELEMENTS if name in set(element)]
        asked = ["TAVG"] if "TAVG" in offered else _choose(offered, table.sample)
        _refuse_one_sided(asked)
    return _long(table, element, column["value"], asked, noaa=False)


def _long(
    table: Table, element: np.ndarray, value: Hashable, asked: list[Hashable], noaa: bool
) -> Readings:
    """Read NOAA's row for each element of each day, and set a day's elements side by side."""
    sample = table.sample
    offered: list[Hashable] = [name.upper() for name in NOAA_ELEMENTS if name in set(element)]
    if asked == ["temperature"] or [*map(fold, asked)] == [fold(value)]:
        unasked = asked == ["temperature"] or len(set(element)) > 1
        asked = _choose(offered, sample)
        if unasked:
            _refuse_one_sided(asked)
    wanted = [fold(name) for name in asked]
    if not set(wanted) <= set(element):
        raise DataError(
            f"The table has no {listing([*map(repr, asked)])}. Its temperatures are "
            f"{listing(offered)}. Name one, or the minima and maxima, with temperature=."
        )
    used = np.isin(element, wanted)
    read_temperatures(table, "temperature", value)
    screen_temperatures(table, "temperature", used, noaa)
    rows = sample.keeping(used).complete(["date"])
    element = element[rows.positions]
    check_one_series(table, rows, element)
    _, first, time = np.unique(rows["date"], return_index=True, return_inverse=True)
    days = rows.keeping(first)
    roles = _roles(asked)
    for role, name in zip(roles, wanted, strict=True):
        days.values[role] = np.full(len(days), np.nan)
        days[role][time[element == name]] = rows["temperature"][element == name]
        days.names[role] = str(value)
    archive = {"element", "qflag"} <= {key(name) for name in table.names}
    return Readings(days, roles, noaa, archive, _units(table, days, roles))


def _units(table: Table, rows: Sample, roles: list[str]) -> dict[str, Unit | None]:
    """Give each role's unit from the row under a file's names, or from a column of units."""
    row = table._source.grid.units if table._frame is None else []
    under = dict(zip(map(str, table.names), row, strict=False))
    stated = {role: stated_unit(f"({under.get(rows.names[role], '')})") for role in roles}
    column = _unit_column(table, rows.positions)
    return {role: column if unit == Unit() else unit for role, unit in stated.items()}


def _unit_column(table: Table, positions: np.ndarray) -> Unit | None:
    """Give the unit of temperature that a column of units states for these rows."""
    for name in table.names:
        if re.fullmatch("(?:temp|temperature)?units?(?:ofmeasure)?", key(name)):
            written = set(texts(table, name)[positions]) - {""}
            units = {stated_unit(f"({text})") for text in written}
            if Unit() in units or not units:  # it may label something else
                continue
            if len(units) > 1:
                raise DataError(
                    f"Column {name!r} holds several units ({listing(sorted(written))}). Convert "
                    "the temperatures to one, and drop that column."
                )
            return units.pop()
    return None


def _choose(names: Sequence[Hashable], sample: Sample) -> list[Hashable]:
    """Give the column, or the pair, that holds one thermometer's daily temperatures."""
    folded = {fold(name): name for name in names}
    # NOAA's means are missing from most years, so its extremes come first.
    chosen = next(([folded[n] for n in pair] for pair in _PAIRS if set(pair) <= set(folded)), [])
    kinds = pd.Series([statistic(name) or "mean" for name in names])
    if "tavg" in folded and folded.keys() <= NOAA_ELEMENTS.keys():
        chosen = chosen or [folded["tavg"]]
    if not chosen and kinds.is_unique and len({subject(name) for name in names}) == 1:
        by_kind = dict(zip(kinds, names, strict=True))
        best = ["mean"] if "mean" in by_kind else ["minimum", "maximum"]
        chosen = [by_kind[kind] for kind in best if kind in by_kind]
    if not chosen:
        raise DataError(
            f"The temperatures could be in {listing([*map(repr, names)], 20)}. Name one, or a pair "
            "of minima and maxima, with temperature=."
        )
    what = "the mean of " * (len(chosen) - 1) + " and ".join(map(repr, chosen))
    sample.note(f"Took {what} for the temperature.")
    return chosen


def _refuse_one_sided(chosen: list[Hashable]) -> None:
    kind = statistic(chosen[0])
    if len(chosen) == 1 and kind in ("minimum", "maximum"):
        raise DataError(
            f"The only temperature is the daily {kind}, which is no daily mean. If that is what "
            f"you want, say temperature={chosen[0]!r}."
        )


def _roles(columns: list[Hashable]) -> list[str]:
    return ["temperature low", "temperature high"] if len(columns) > 1 else ["temperature"]
