"""From a logger's or weather station's table to one temperature a day."""

from collections.abc import Hashable
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..._errors import DataError, check_choice
from ..._tables.columns import Data
from ..loggers.read import open_record, read_readings
from .daily_means import daily_means
from .units import UNITS, celsius, series_name

Source: TypeAlias = Data | pd.Series
_LONGEST = 300 * 366


class Record(NamedTuple):
    """°C for every day from the first date to the last, with NaN in the gaps."""

    days: pd.Series
    notes: list[str]
    doubts: list[str]


def read_record(
    data: Source,
    date: Hashable = "date",
    temperature: Hashable | tuple[Hashable, Hashable] = "temperature",
    units: str | None = None,
    monthly: bool = False,
) -> Record:
    """Read and check a record. ``temperature`` may name a column of minima and one of maxima."""
    check_choice("units", units, [None, *UNITS])
    if isinstance(data, pd.Series):
        if not isinstance(data.index, pd.DatetimeIndex):
            raise DataError(
                "A Series of temperatures needs dates as its index. For days of the year, give "
                "a table with columns named year, doy and temperature."
            )
        temperature = "temperature"
        if units is None:
            values = pd.to_numeric(data, errors="coerce").to_numpy(float, na_value=np.nan)
            temperature = series_name(data.name, values)
        data = pd.DataFrame({date: data.index, temperature: data.to_numpy()})
    table = open_record(data, date)
    readings = read_readings(table, date, temperature)
    rows = readings.rows
    times = pd.DatetimeIndex(rows["date"])
    dates = times.to_period("M" if monthly else "D")
    measured = ~np.isnan(sum(rows[role] for role in readings.roles))
    several = dates.where(measured).duplicated(keep=False) & measured
    mean = celsius(readings, units, table.names, spot=several.any())
    middle = np.sort(rows["date"])[len(rows) // 2]
    far = abs(rows["date"] - middle) > np.timedelta64(_LONGEST, "D")
    rows.refuse("date", far, "is centuries from the other dates", "Correct the year.")
    notes = list(rows.notes)
    if monthly:
        rows.refuse("date", several, "repeats a month", "Give one mean a month, or drop monthly=.")
        notes.append("Days come from a smooth curve with the monthly means.")
    if several.any():
        values = daily_means(pd.Series(mean, times), notes).to_period("D")
    else:
        values = pd.Series(mean, dates).groupby(level=0).first()
    values = values.reindex(pd.period_range(values.index[0], values.index[-1]))
    days = _daily_from_monthly(values) if monthly else values.to_timestamp()
    return Record(days.rename("temperature").rename_axis("date"), notes, [])


def _daily_from_monthly(months: pd.Series) -> pd.Series:
    """Join the middles of the months by straight lines, moved until each month has its mean."""
    dates = pd.date_range(months.index[0].start_time, months.index[-1].end_time)
    month = months.index.get_indexer(dates.to_period("M"))
    day = np.arange(len(dates))
    size = np.bincount(month)
    known = months.notna().to_numpy()
    middles = (np.bincount(month, day) / size)[known]
    means = months.to_numpy()[known]
    knots = means.copy()
    for _ in range(60):  # each pass at least halves the error
        curve = np.interp(day, middles, knots)
        knots += means - (np.bincount(month, curve) / size)[known]
    return pd.Series(curve, dates).where(known[month])
