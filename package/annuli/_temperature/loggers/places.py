"""Checking that a temperature record is of one place."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..._errors import DataError, listing
from ..._tables.columns import Table
from ..._tables.sample import Sample
from .flags import texts
from .names import key

_KINDS = {
    "sites": re.compile(
        "(?:station|stn|site|(?:monitoring)?location|lake)(?:id|no|number|name|code)?|staid"
    ),
    "depths": re.compile("(?:sample|sensor|logger)?depth(?:c?m|ft|feet|met(?:er|re)s)?"),
    "loggers": re.compile("(?:logger|sensor|serial)(?:id|no|number|sn)?"),
}
_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?([+-]\d\d:?\d\d)$")
_ZONES = {"tzcd", "tz", "timezone"}
_MOST_LEVELS = 30  # depths that someone chose; a gauge of the water's depth gives more


def check_one_series(table: Table, rows: Sample, element: np.ndarray | None) -> None:
    """Refuse repeated times, and a mixture of sites, depths or loggers.

    In NOAA's long layout, each ``element`` may have its own row for a time.
    """
    times = pd.DataFrame({"time": rows["date"], "element": 0 if element is None else element})
    if times.duplicated().any():  # an hour comes twice when the clocks go back
        times["zone"] = _zones(table, rows.names["date"])[rows.positions]
    repeated = times.duplicated(keep=False).to_numpy()
    day = rows["date"].astype("M8[D]")
    usgs = "statisticid" in map(key, table.names)  # whose id is that of the row
    for name in table.names:
        if not (kind := _kind(name, element is not None, usgs)):
            continue
        places = pd.Series(texts(table, name)[rows.positions]).replace("", None)
        if places.nunique() < 2:
            continue
        cells = table.cells(table.names.index(name)).cells()
        shown = [cells[rows.positions[i]] for i in places.dropna().drop_duplicates().index]
        several = f"Column {name!r} holds {len(shown):,} {kind} ({listing(shown)})"
        cure = f"Read the table with read_table, and keep the rows of one {name!r}."
        at_once = (places[repeated].groupby(rows["date"][repeated]).nunique() > 1).any()
        shared_days = places.groupby(day).nunique() > 1
        if at_once or (kind == "sites" and shared_days.any()):
            raise DataError(f"{several}, but a record is of one place. {cure}")
        if kind == "depths":
            mixed = _is_profile(pd.to_numeric(places, errors="coerce").abs(), day)
        else:  # one logger may replace another
            mixed = kind == "sites" or shared_days.sum() >= len(shown)
        if mixed:
            raise DataError(f"{several}, which cannot be joined. {cure} Or drop that column.")
    cure = "Keep one site and depth, and one reading for each time."
    rows.refuse("date", repeated, "repeats a date", cure)


def _kind(name: Hashable, long: bool, usgs: bool) -> str | None:
    if long and key(name) == "id" and not usgs:
        return "sites"
    return next((kind for kind, names in _KINDS.items() if names.fullmatch(key(name))), None)


def _is_profile(depths: pd.Series, day: np.ndarray) -> bool:
    """Tell readings at several depths from the rise and fall of the water over one logger."""
    if depths.nunique() <= _MOST_LEVELS:
        shallow, deep = depths.quantile([0.05, 0.95])
    else:
        shallow, deep = depths.groupby(day).agg(["min", "max"]).median()
    return not deep <= 2 * shallow + 1


def _zones(table: Table, date: str) -> np.ndarray:
    if zones := [name for name in table.names if key(name) in _ZONES]:
        return texts(table, zones[0])
    written = texts(table, next(name for name in table.names if str(name) == date))
    return np.array([found[1] if (found := _OFFSET.search(text)) else "" for text in written])
