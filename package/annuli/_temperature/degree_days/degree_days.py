"""Sums of warmth above a base temperature."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, check_number, listing, noted
from ..._tables.dates import month_day
from .gaps import fill, whole_record
from .record import Source, read_record

_LEAST_FAHRENHEIT = 23  # a lower base was surely meant as °C
_MOST_CELSIUS = 31  # and a higher one as °F


def degree_days(
    data: Source,
    base: float | None = None,
    date: Hashable = "date",
    temperature: Hashable | tuple[Hashable, Hashable] = "temperature",
    gaps: Source = "raise",
    *,
    upper: float | None = None,
    penalty: float = 0,
    season: tuple[str, str] | None = None,
    cumulative: bool = False,
    units: str | None = None,
    monthly: bool = False,
) -> pd.Series:
    """Add up each day's excess over a base temperature.

    Parameters
    ----------
    data, date, temperature, gaps, units, monthly
        The record, as for :func:`daily_temperature`.
    base : float
        The temperature below which a day counts for nothing: 5 °C unless given. With
        ``units="F"`` it is in °F, like ``upper`` and the result, and is 41 unless given. A
        °F in the column's name alone leaves all three in °C.
    upper : float, optional
        A warmer day counts as this temperature.
    penalty : float
        The degree-days that such a day then loses for each degree above ``upper``, down to none.
        For growth that peaks at ``upper`` and ends at ``hottest``, give
        ``(upper - base) / (hottest - upper)``.
    season : (str, str), optional
        The first and last day to count in each year, such as ``("05-01", "09-30")``. One that
        spans the new year belongs to the year in which it starts. Gaps outside it do no harm.
    cumulative : bool
        Whether to give the running total for each day, from the start of the record.

    Returns
    -------
    pandas.Series
        Degree-days by year, or by date. A year that the record covers only in part brings a
        warning and is listed in ``attrs["partial"]``. ``attrs["notes"]`` says what was filled.

    References
    ----------
    Honsey (2018), equation 1 of chapter 2. He proposes a penalty in section 2.4, and
    gives it no form.

    Examples
    --------
    >>> import annuli as an
    >>> import pandas as pd
    >>> log = pd.DataFrame({"date": pd.date_range("2023", "2024-12-31"), "temperature": 7})
    >>> an.degree_days(log, base=5).to_dict()
    {2023: 730.0, 2024: 732.0}
    """
    record = read_record(data, date, temperature, units, monthly)
    inside, _ = _seasons(record.days.index, season)
    if not inside.any():
        raise DataError(f"The record has no day in the season {season}.")
    days, notes, doubts = fill(record, gaps, inside)
    daily = excess(days, base, upper, units == "F", penalty).rename("degree_days")
    if cumulative:
        return noted(daily.cumsum(), notes, doubts)
    years = daily.groupby(pd.Index(_seasons(days.index, season)[1], name="year"))
    total = years.sum()
    seen = years.size()
    calendar = pd.date_range(f"{total.index[0]}-01-01", f"{total.index[-1] + 1}-12-31")
    inside, year = _seasons(calendar, season)
    whole = pd.Series(year[inside]).value_counts()[total.index]
    partial = total.index[seen < whole].tolist()
    if partial:
        shown = [f"{y} ({seen[y]} of {whole[y]} days)" for y in partial]
        notes.append(f"The record covers only part of {listing(shown)}, so the sum falls short.")
        doubts.append(notes[-1])
    return noted(total, notes, doubts, partial=partial)


def compare_degree_days(air: Source, water: Source, base: float = 5) -> pd.DataFrame:
    """Set the degree-days of the air beside those of the water.

    Parameters
    ----------
    air, water : pandas.Series, pandas.DataFrame or path
        Records without gaps, which :func:`daily_temperature` gave or can read with no options.
    base : float
        The base temperature (°C).

    Returns
    -------
    pandas.DataFrame
        ``air``, ``water`` and the ``ratio`` of water to air, for each year that both records
        cover in full. ``attrs`` holds the correlations of those years' temperatures
        (``daily_r``) and degree-days (``annual_r``, which needs three years), and the ``notes``.

    References
    ----------
    Honsey (2018), section 2.3.

    Examples
    --------
    >>> import annuli as an
    >>> import pandas as pd
    >>> water = an.lake_temperature(5).set_axis(pd.date_range("2023", periods=365))
    >>> an.compare_degree_days(water - 2, water).columns.tolist()
    ['air', 'water', 'ratio']
    """
    above = whole_record("air", air)
    below = whole_record("water", water)
    days = pd.DataFrame({"air": above.days, "water": below.days}).dropna()
    year = days.index.year.rename("year")
    days = days[days["air"].groupby(year).transform("size") == 365 + days.index.is_leap_year]
    if days.empty:
        raise DataError("The two records have no whole calendar year in common.")
    table = excess(days, base).groupby(days.index.year.rename("year")).sum()
    annual = table.corr().iloc[0, 1] if len(table) > 2 else math.nan
    table["ratio"] = table["water"] / table["air"]
    correlations = {"daily_r": float(days.corr().iloc[0, 1]), "annual_r": float(annual)}
    return noted(table, above.notes + below.notes, above.doubts + below.doubts, **correlations)


def excess(
    celsius: Any,
    base: float | None,
    upper: float | None = None,
    fahrenheit: bool = False,
    penalty: float = 0,
) -> Any:
    """Give each day's degree-days."""
    base = (41 if fahrenheit else 5) if base is None else check_number("base", base)
    if base < _LEAST_FAHRENHEIT if fahrenheit else base > _MOST_CELSIUS:
        unit = "°F" if fahrenheit else "°C"
        raise ValueError(
            f"base is in {unit} here, so {base:g} cannot be meant. 5 °C is 41 °F. The base is in "
            "°F only where units='F' is given."
        )
    top = math.inf if upper is None else check_number("upper", upper, above=base)
    degrees = celsius * 1.8 + 32 if fahrenheit else celsius
    warmth = np.clip(degrees, base, top) - base
    if not check_number("penalty", penalty, least=0):
        return warmth
    if upper is None:
        raise ValueError("penalty needs upper=, the temperature above which it applies.")
    return np.maximum(warmth - penalty * np.maximum(degrees - top, 0), 0)


def _seasons(dates: pd.Index, season: tuple[str, str] | None) -> tuple[np.ndarray, np.ndarray]:
    """Say whether each date is in the season, and in which year its season began."""
    season = ("01-01", "12-31") if season is None else season
    if not isinstance(season, tuple | list) or len(season) != 2:
        raise ValueError("season takes a first and a last day, such as ('05-01', '09-30').")
    first, last = (100 * d.month + d.day for d in (month_day("season", text) for text in season))
    day = np.asarray(100 * dates.month + dates.day)
    begun = day >= first
    going = day <= last
    return begun & going if first <= last else begun | going, np.asarray(dates.year, int) - ~begun
