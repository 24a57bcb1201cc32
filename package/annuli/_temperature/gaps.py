"""Refusing or filling the days that a temperature record lacks."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from .._errors import DataError, counted, listing, warn
from .record import Record, Source, read_record

_LONG_GAP, _LEAST_OVERLAP, _LEAST_R2 = 120, 10, 0.5


def daily_temperature(
    data: Source,
    date: Hashable = "date",
    temperature: Hashable | tuple[Hashable, Hashable] = "temperature",
    gaps: Source = "raise",
    *,
    units: str | None = None,
    monthly: bool = False,
) -> pd.Series:
    """Turn a temperature record into one checked value for every day.

    Parameters
    ----------
    data : pandas.DataFrame, path or pandas.Series
        A row for each day, in any order, or a Series indexed by date. Blanks and NOAA's -9999
        are gaps. Repeated dates and implausible temperatures are refused.
    date : str
        The column of dates.
    temperature : str or (str, str)
        The column of means, or those of minima and maxima, which are averaged. If there is no
        column ``temperature``, ``minimum`` and ``maximum`` or ``TMIN`` and ``TMAX`` are used.
    gaps : "raise", "interpolate" or a second record
        What to do about days without a value: name them in an error, join their neighbours
        with a straight line, or predict them by regression on another record in °C.
    units : {"C", "F", "tenths"}, optional
        Of the record. By default °C, though NOAA's tenths of a °C are recognised.
    monthly : bool
        Whether each row is the mean of its date's month. Days then follow a smooth curve with
        those means, which misses warm spells in cold months.

    Returns
    -------
    pandas.Series
        °C by date. ``attrs["notes"]`` says what was filled.

    References
    ----------
    Honsey (2018), sections 2.2 and 2.3, fills gaps in both ways.

    Examples
    --------
    >>> import annuli as an
    >>> import pandas as pd
    >>> log = pd.DataFrame({"date": ["2024-05-01", "2024-05-03"], "temperature": [50, 59]})
    >>> an.daily_temperature(log, units="F", gaps="interpolate").tolist()
    [10.0, 12.5, 15.0]
    """
    days, notes = fill(read_record(data, date, temperature, units, monthly), gaps)
    days.attrs = {"notes": notes}
    return days


def fill(record: Record, gaps: Source, needed: np.ndarray | None = None) -> Record:
    """Give the ``needed`` days, with none missing."""
    days, notes = record.days, list(record.notes)
    needed = np.ones(len(days), bool) if needed is None else needed
    lacking = days.isna() & needed
    word = gaps if isinstance(gaps, str) and "." not in gaps else None
    if word not in (None, "raise", "interpolate"):
        raise ValueError(f"gaps must be 'raise', 'interpolate' or a second record, not {gaps!r}.")
    if not lacking.any():
        return Record(days[needed], notes)
    if word == "raise":
        raise DataError(
            f"The record has no temperature for {_spans(lacking)}. Fill the gaps with "
            "gaps='interpolate', or give a nearby record as gaps=. If the rows are monthly "
            "means, say monthly=True."
        )
    if word == "interpolate":
        days = days.interpolate(limit_area="inside")
        if (ends := days.isna() & needed).any():
            notes.append(f"Left off {_spans(ends)}, with no value beyond to draw a line to.")
            warn(notes[-1])
        if (lacking := lacking & ~ends).any():
            longest = record.days.isna().groupby(record.days.notna().cumsum()).transform("sum")
            notes.append(f"Interpolated {_spans(lacking)}.")
            if (most := longest[lacking].max()) > _LONG_GAP:
                warn(f"A straight line across a gap of {most} days may miss a whole season.")
        return Record(days[needed & ~ends], notes)
    other = read_record(gaps).days.reindex(days.index)
    if (still := lacking & other.isna()).any():
        raise DataError(f"Neither record has a temperature for {_spans(still)}.")
    both = days.notna() & other.notna()
    if both.sum() < _LEAST_OVERLAP or min(days[both].nunique(), other[both].nunique()) < 2:
        raise DataError(f"A regression needs {_LEAST_OVERLAP} varied days that both records have.")
    line, r2 = np.polyfit(other[both], days[both], 1), days.corr(other) ** 2
    notes.append(f"Filled {_spans(lacking)} by regression on {both.sum():,} days, R² {r2:.3f}.")
    if r2 < _LEAST_R2:
        warn(f"The second record says little about the first. {notes[-1]}")
    return Record(days.fillna(line[0] * other + line[1])[needed], notes)


def _spans(chosen: pd.Series) -> str:
    edges = np.diff(np.r_[0, chosen.to_numpy(int), 0])
    first, last = chosen.index[edges[:-1] > 0], chosen.index[edges[1:] < 0]
    spans = [
        f"{a:%Y-%m-%d}" if a == b else f"{a:%Y-%m-%d} to {b:%Y-%m-%d}"
        for a, b in zip(first, last, strict=True)
    ]
    return f"{counted(int(chosen.sum()), 'day')} ({listing(spans)})"
