"""Refusing or filling the days that a temperature record lacks."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..._errors import DataError, counted, listing, noted
from .record import Record, Source, read_record

_LEAST_OVERLAP = 10
_LEAST_R2 = 0.5
_COLD = 12  # °C
_COLD_GAP = 120  # days; a long gap matters less in winter
_WARM_GAP = 45  # days
_PREPARE = "Pass that record through daily_temperature first, with any options that it needs."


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
        One place's record, in any order: a logger's file, an export from NOAA or the USGS, or a
        Series indexed by date. Several readings a day are averaged over time, and a day with
        over 8 hours unrecorded is a gap. So are blanks, codes such as -9999, and values that NOAA
        has flagged. Repeated times and implausible temperatures are refused.
    date : str
        The column of dates. By default, the only one with such a name, or else columns of year,
        month and day.
    temperature : str or (str, str)
        The column of means, or those of minima and maxima, which are averaged. By default they
        are found by name, as ``TMIN`` and ``TMAX`` or ``Temp, °F`` are. In NOAA's long layout,
        name the elements.
    gaps : "raise", "interpolate" or a second record
        What to do about days without a value: name them in an error, join their neighbours
        with a straight line, or predict them by regression on another record.
    units : {"C", "F", "K", "tenths"}, optional
        Of the record. By default, the unit in the column's name, which this may not contradict,
        or else °C. NOAA's tenths of a °C are recognised where they cannot be °F.
    monthly : bool
        Whether each row is the mean of its date's month. Days then follow a smooth curve with
        those means, which misses warm spells in cold months.

    Returns
    -------
    pandas.Series
        °C by date. ``attrs["notes"]`` says how the record was read and filled.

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
    return noted(*fill(read_record(data, date, temperature, units, monthly), gaps))


def whole_record(keyword: str, data: Source) -> Record:
    """Read a record that takes no options of its own, and must have no gaps."""
    record = _plain_record(keyword, data)
    if (lacking := record.days.isna()).any():
        problem = f"{keyword}= has no temperature for {_spans(lacking)}. {_PREPARE}"
        raise DataError(" ".join([problem, *record.notes]))
    return record


def _plain_record(keyword: str, data: Source) -> Record:
    try:
        days, notes, doubts = read_record(data)
    except DataError as error:
        raise DataError(f"In {keyword}=: {error} {_PREPARE}") from None
    where = f"In {keyword}=: "
    return Record(days, [where + note for note in notes], [where + doubt for doubt in doubts])


def fill(record: Record, gaps: Source, needed: np.ndarray | None = None) -> Record:
    """Give the ``needed`` days, with none missing."""
    days = record.days
    notes = list(record.notes)
    doubts = list(record.doubts)
    needed = np.ones(len(days), bool) if needed is None else needed
    lacking = days.isna() & needed
    word = gaps if isinstance(gaps, str) and "." not in gaps else None
    if word not in (None, "raise", "interpolate"):
        raise ValueError(f"gaps must be 'raise', 'interpolate' or a second record, not {gaps!r}.")
    if not lacking.any():
        return Record(days[needed], notes, doubts)
    if word == "raise":
        problem = (
            f"The record has no temperature for {_spans(lacking)}. Fill the gaps with "
            "gaps='interpolate', or give a nearby record as gaps=. If the rows are monthly "
            "means, say monthly=True."
        )
        raise DataError(" ".join([problem, *notes]))
    if word == "interpolate":
        days = days.interpolate(limit_area="inside")
        if (ends := days.isna() & needed).any():
            doubts.append(f"Left off {_spans(ends)}, with no value beyond to draw a line to.")
        if (lacking := lacking & ~ends).any():
            longest = record.days.isna().groupby(record.days.notna().cumsum()).transform("sum")
            notes.append(f"Interpolated {_spans(lacking)}.")
            long = lacking & (longest > np.where(days > _COLD, _WARM_GAP, _COLD_GAP))
            if most := longest[long].to_numpy().max(initial=0):
                doubts.append(f"A line across a gap of {most} days may miss a whole season.")
        return Record(days[needed & ~ends], notes, doubts)
    second = _plain_record("gaps", gaps)
    notes += second.notes
    doubts += second.doubts
    other = second.days.reindex(days.index)
    if (still := lacking & other.isna()).any():
        raise DataError(f"Neither record has a temperature for {_spans(still)}.")
    both = days.notna() & other.notna()
    if both.sum() < _LEAST_OVERLAP or min(days[both].nunique(), other[both].nunique()) < 2:
        raise DataError(f"A regression needs {_LEAST_OVERLAP} varied days that both records have.")
    line = np.polyfit(other[both], days[both], 1)
    r2 = days.corr(other) ** 2
    notes.append(f"Filled {_spans(lacking)} by regression on {both.sum():,} days, R² {r2:.3f}.")
    low = other[both].min()
    high = other[both].max()
    beyond = lacking & ~other.between(low - (high - low) / 10, high + (high - low) / 10)
    if beyond.sum() > _LEAST_OVERLAP:
        doubts.append(f"The regression is extrapolated for {_spans(beyond)}, and may be far out.")
    elif r2 < _LEAST_R2:
        doubts.append(f"The second record says little about the first: R² is {r2:.3f}.")
    return Record(days.fillna(line[0] * other + line[1])[needed], notes, doubts)


def _spans(chosen: pd.Series) -> str:
    edges = np.diff(np.r_[0, chosen.to_numpy(int), 0])
    first = chosen.index[edges[:-1] > 0]
    last = chosen.index[edges[1:] < 0]
    spans = [
        f"{a:%Y-%m-%d}" if a == b else f"{a:%Y-%m-%d} to {b:%Y-%m-%d}"
        for a, b in zip(first, last, strict=True)
    ]
    return f"{counted(int(chosen.sum()), 'day')} ({listing(spans)})"
