"""Checking that a series of temperatures runs day by day."""

import re

import numpy as np
import pandas as pd

from ..._errors import DataError
from ..._tables.columns import Table
from ..loggers.names import words

_DAY = re.compile(r"days?|doy|[jy]day|julian|jd|dayofyear|daynum(?:ber)?")
_YEAR_ENDS = [365, 366]


def day_index(temperature: object, n: int) -> pd.Index:
    """Give the labels of ``n`` days: their dates if they have them, or else 1, 2 and so on."""
    index = getattr(temperature, "index", None)
    if isinstance(index, pd.DatetimeIndex):
        _check_dates(index)
        return index
    if isinstance(index, pd.PeriodIndex):
        _check_dates(index.to_timestamp())
    elif isinstance(index, pd.TimedeltaIndex):
        _check_numbers(pd.Index(index / pd.Timedelta(days=1), name="day"))
    elif isinstance(index, pd.Index) and index.nlevels == 1:
        if index.dtype.kind in "iuf":
            _check_numbers(index)
        elif (dates := _written_dates(index)) is not None:
            _check_dates(dates)
    return pd.RangeIndex(1, n + 1, name="day")


def name_day(index: pd.Index, i: int) -> str:
    """Name a day by its date or its number."""
    return f"{index[i]:%Y-%m-%d}" if isinstance(index, pd.DatetimeIndex) else f"day {index[i]}"


def _check_dates(index: pd.DatetimeIndex) -> None:
    steps = np.diff(index.date).astype("m8[D]").astype(int)
    # Whole years may be skipped, as when a study lacks one.
    new_year = index.is_year_start[1:] & index.is_year_end[:-1] & (steps > 0)
    if (jumps := (steps != 1) & ~new_year).any():
        raise DataError(
            f"The dates do not run day by day after {name_day(index, int(jumps.argmax()))}. "
            "annuli.daily_temperature puts a record in order, averages each day's readings, and "
            "can fill gaps."
        )


def _check_numbers(index: pd.Index) -> None:
    day = index.to_numpy(float, na_value=np.nan)
    new_year = np.isin(day[:-1], _YEAR_ENDS) & (day[1:] == 1)
    jumps = ~np.isclose(np.diff(day), 1) & ~new_year
    named = any(map(_DAY.fullmatch, words(index.name)))
    if not named:  # row numbers start again where series were joined
        jumps &= np.diff(day) > 0
    if not jumps.any():
        return
    i = int(jumps.argmax())
    skip = f"goes from {day[i]:g} to {day[i + 1]:g}"
    days = f"range({np.nanmin(day):.0f}, {np.nanmax(day) + 1:.0f})"
    cure = f"give temperature.reindex({days}).interpolate(), which joins them by straight lines"
    if named:
        raise DataError(
            f"The index {index.name!r} does not run day by day: it {skip}. With one value for each "
            f"of some days, {cure}. If the values are successive days, give temperature.to_numpy()."
        )
    raise DataError(
        f"The index of temperature {skip}. If the values are successive days, give "
        f"temperature.to_numpy(). If the index numbers the days, {cure}."
    )


def _written_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    table = Table(pd.DataFrame({"date": index}))
    try:
        table.dates("date", "date")
    except DataError:
        return None
    dates = pd.DatetimeIndex(table.sample["date"])
    return None if dates.hasnans else dates
