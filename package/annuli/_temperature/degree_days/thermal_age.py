"""A fish's age in degree-days."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..._errors import noted
from ..._tables.arrays import OLDEST
from ..._tables.columns import Data, Table
from ..._tables.dates import month_day
from ..._tables.screening import screen
from .degree_days import excess
from .gaps import whole_record
from .record import Source


def thermal_age(
    data: Data,
    record: Source,
    base: float = 5,
    age: Hashable = "age",
    date: Hashable = "date",
    *,
    upper: float | None = None,
    penalty: float = 0,
    birthday: str = "01-01",
    hatch: str | None = None,
    exact: bool = False,
    as_is: bool = False,
) -> pd.Series:
    """Give the degree-days that each fish has lived through.

    Parameters
    ----------
    data : pandas.DataFrame or path
        A row for each fish.
    record : pandas.Series, pandas.DataFrame or path
        A record without gaps, which :func:`daily_temperature` gave or can read with no options.
    base, upper, penalty : float
        The base temperature, any upper threshold (°C), and the loss for each degree above that,
        as for :func:`degree_days`.
    age, date : str
        The columns of age (years) and date of capture. Ages are whole, and count birthdays.
    birthday : str
        The month and day on which a whole age goes up by one.
    hatch : str, optional
        The month and day on which the sum starts, if that is after the birthday.
    exact : bool
        Whether each age is instead the exact time since hatching.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    pandas.Series
        Degree-days (°C days) up to the day before capture, for every row. It is NaN where the
        age or date is missing. Add it to the table, and name it as any fit's ``age``.

    References
    ----------
    Neuheimer and Taggart (2007), Canadian Journal of Fisheries and Aquatic Sciences 64: 375-385.

    Examples
    --------
    >>> import annuli as an
    >>> import pandas as pd
    >>> record = pd.Series(7.0, pd.date_range("2021", "2024"))
    >>> fish = pd.DataFrame({"age": [0, 2], "date": "2023-01-11"})
    >>> an.thermal_age(fish, record).tolist()
    [20.0, 1480.0]
    """
    table = Table(data)
    table.exact_ages("age", age)
    table.dates("date", date)
    screen(table.sample, as_is=as_is)
    fish = table.sample.complete()
    fish.refuse_negative("age")
    fish.refuse("age", fish["age"] > OLDEST, "is too great", "Ages are in years.")
    days, notes, doubts = whole_record("record", record)
    total = np.r_[0, excess(days.to_numpy(), base, upper, penalty=penalty).cumsum()]
    caught = fish["date"].astype("M8[D]")
    ages = fish["age"]
    if exact and (hatch, birthday) != (None, "01-01"):
        raise ValueError("Exact ages fix the day of hatching, so leave out hatch= and birthday=.")
    if not exact:
        fish.refuse(
            "age",
            ages % 1 > 0,
            "has a fraction",
            "If ages are exact, say exact=True.",
        )
        year = caught.astype("M8[Y]")
        year -= (ages.astype(int) + (caught < _on(year, "birthday", birthday))).astype("m8[Y]")
        born = _on(year, "birthday", birthday)
        if hatch is not None:
            later = (_on(year, "hatch", hatch) < born).astype("m8[Y]")
            born = _on(year + later, "hatch", hatch)
        fish.refuse("date", caught < born, "is before the fish hatched", "Check hatch=.")
    else:
        born = caught - (ages * 365.25).round().astype(int).astype("m8[D]")
    start, end = ((day - days.index.to_numpy("M8[D]")[0]).astype(int) for day in (born, caught))
    cure = f"It runs from {days.index[0]:%Y-%m-%d} to {days.index[-1]:%Y-%m-%d}."
    fish.refuse("age", start < 0, "reaches back before the temperature record", cure)
    fish.refuse("date", end > len(days), "is after the temperature record", cure)
    result = np.full(len(fish.index), np.nan)
    result[fish.positions] = total[end] - total[start]
    warmth = pd.Series(result, fish.index, name="thermal_age")
    return noted(warmth, fish.notes + notes, doubts)


def _on(years: np.ndarray, keyword: str, text: str) -> np.ndarray:
    day = month_day(keyword, text)
    return years + np.timedelta64(day.month - 1, "M") + np.timedelta64(day.day - 1, "D")
