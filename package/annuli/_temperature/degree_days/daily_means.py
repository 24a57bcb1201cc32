"""Daily means from a logger that records many times a day."""

import numpy as np
import pandas as pd

from ..._errors import DataError, counted, listing

_LONGEST_PAUSE = 8  # hours without a reading, in a day that counts as whole
_EVEN = 1.1  # readings are evenly spaced if no pause is more than this times their mean


def daily_means(readings: pd.Series, notes: list[str]) -> pd.Series:
    """Average readings, which are indexed by time, by calendar day. A partial day is NaN.

    The hours of a day are taken as a circle, and each reading stands for the time that is nearer
    to it than to any other. Evenly spaced readings thus get their plain mean.
    """
    readings = readings.dropna().sort_index()
    day = readings.index.normalize()
    hour = pd.Series((readings.index - day) / pd.Timedelta(hours=1))
    hours = hour.groupby(day)
    until_next = hours.shift(-1).fillna(hours.transform("first") + 24) - hour
    since_last = hour - hours.shift(1).fillna(hours.transform("last") - 24)
    share = (since_last + until_next) / 2 / 24
    means = (share * readings.to_numpy()).groupby(day).sum()

    number = hours.size()
    pause = until_next.groupby(day).max()
    even = (number > 1) & (pause <= _EVEN * 24 / number)
    whole = even | (pause <= _LONGEST_PAUSE)
    notes.append(f"Averaged {counted(len(readings), 'reading')} into daily means.")
    if not np.allclose((share * hours.transform("size"))[whole[day].to_numpy()], 1, atol=0.01):
        notes.append("Readings at uneven intervals were weighted by the time that each stands for.")
    if number[whole].sum() < len(readings) / 2:
        raise DataError(
            f"A typical day has no reading for {pause.median():.0f} hours, so its mean would miss "
            "part of the daily cycle. If that does no harm, average each day's readings yourself."
        )
    if not whole.all():
        partial = means.index[~whole].strftime("%Y-%m-%d")
        notes.append(
            f"Left out {counted(len(partial), 'partial day')}, with over {_LONGEST_PAUSE} hours "
            f"unrecorded: {listing(partial)}."
        )
    # The days on which a logger was set and lifted are not gaps in its record.
    ends = means.index[[0, -1]]
    return means.where(whole).drop(ends[~whole[ends].to_numpy()])
