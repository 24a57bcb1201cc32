"""Whole ages that are not what they seem: a plus group, and fish caught at different seasons."""

import math
from collections.abc import Hashable

import numpy as np

from ..._errors import Refusal
from ..._tables.columns import Table
from ..._tables.dates import mid_month, part_of_year
from ..._tables.names import words
from ..._tables.sample import Sample
from ..._tables.trends import within

_PILE = 5  # fish of the oldest age, fewer than which show nothing
_BEFORE = 4  # ages, whose fall says how many the oldest should hold
_MOST_SURVIVAL = 0.85
_TOO_MANY = 5  # times the fish that all older ages should hold
_SUPPORT = 5  # log-likelihood, for a plus group that is no larger than the age before
_FALLEN = 1.3  # times the oldest age's fish that the average age has, in a catch that falls
_ONE_SEASON = 2 / 12  # of a year, within which nine fish in ten were caught
_ILLEGIBLE = 0.2  # of the rows, beyond which a column is not one of dates
_SLOWEST = 0.025  # a k per year below that of nearly any fish
_OLDEST = 200  # years
_SURELY = 2.5  # standard errors


def find_plus_group(age: np.ndarray, fish: np.ndarray) -> tuple[float, str] | None:
    """Give the oldest age, if it holds about as many fish as it and all older ages should."""
    known = ~np.isnan(age)
    oldest = age[known].max(initial=0)
    if oldest < _BEFORE or oldest % 1:
        return None
    count = fish @ (age == oldest)
    if count < _PILE:
        return None
    before = np.array([fish @ (age == oldest - years) for years in range(1, _BEFORE + 1)])
    before = before[: before.argmax() + 1] if before.argmax() > 1 else np.trim_zeros(before, "b")
    if len(before) < 3 or not before[1:].all():
        return None
    years = np.arange(1, len(before) + 1)
    survival = min(before[:-1].sum() / before[1:].sum(), 1.0)
    alone = before.sum() / np.sum(survival**-years)
    pooled = alone / (1 - min(survival, _MOST_SURVIVAL))
    if count > _TOO_MANY * (pooled + 1):  # after ages that hold next to none: one great year class
        return None
    # The log of the likelihood ratio against there being no older fish by chance. Against a table
    # that was simply cut off at this age, it is less by the older fish that are expected.
    support = count * math.log(pooled / alone)
    # Where year classes differ severalfold, one of them may be any size.
    sd = _year_class_sd(age[known], fish[known])
    if math.log(count / alone) < max(sd, 1.5 * sd**2):
        return None
    heaped = count > before[0]
    falling = fish @ known > _FALLEN * count * oldest
    if not (heaped and falling) and (
        support <= pooled - alone or not (heaped or support > _SUPPORT)
    ):
        return None
    return float(oldest), (
        f"The oldest age, {oldest:g}, holds {count:,.0f} fish where the ages before it suggest "
        f"{alone:.0f}, as if it stood for that age and older."
    )


def _year_class_sd(age: np.ndarray, fish: np.ndarray) -> float:
    """Give the SD of log numbers at age beyond chance, from their second differences."""
    count = np.bincount(np.unique(np.floor(age), return_inverse=True)[1], fish)[:-1] + 0.5
    count = count[count.argmax() :]
    if len(count) <= _BEFORE:
        return 0.0
    chance = np.convolve(1 / count, [1, 4, 1], "valid")
    return math.sqrt(max(np.mean(np.diff(np.log(count), 2) ** 2 - 2 * chance), 0) / 6)


def seem_months(age: np.ndarray, name: str, k: float = math.nan) -> str:
    """Say why ages seem not to be years, unless their column's name says that they are."""
    ages = np.unique(age[~np.isnan(age)])
    if len(ages) < 3 or {"year", "years", "yr", "yrs", "y"} & {*words(name)}:
        return ""
    usual = np.quantile(ages, 0.9)
    if np.mean(np.diff(ages) % 12 == 0) > 0.8:
        evidence = "go in steps of 12"
    elif np.median(ages) > _OLDEST / 2 and usual > _OLDEST:
        evidence = f"reach {ages[-1]:g}"
    elif 0 < k < _SLOWEST and usual > 36:
        evidence = f"reach {ages[-1]:g}, with a k of only {k:.2g}"
    else:
        return ""
    return (
        f"The ages in {name!r} {evidence}, so they seem not to be years. Put the unit in the "
        "column's name, as in 'age_months', 'age_days' or 'age_years'. Check too that age and "
        "length are not swapped."
    )


def read_seasons(table: Table, birthday: str) -> np.ndarray | None:
    """Give the part of a year since each fish's birthday, from spare dates or months."""
    rows = table.sample
    taken = set(rows.names.values())
    day = None
    if table.optional(table.dates, "date", "date"):
        day = rows.values.pop("date")
    elif table.optional(table.legible_dates, "date", "date"):
        day = _likelier(rows.values.pop("date").T, rows.names["date"], birthday)
    elif table.optional(table.labels, "date", "month"):
        day = mid_month(rows.values.pop("date"))
    if day is not None and np.isnat(day).mean() > _ILLEGIBLE:
        day = None
    if day is None or rows.names["date"] in taken:
        rows.names.pop("date", None)
        return None
    return part_of_year(day, birthday)


def _likelier(readings: np.ndarray, name: Hashable, birthday: str) -> np.ndarray:
    """Choose the order of day and month that puts the survey in one season, if either does."""
    short = [day for day in readings if not spread_over_seasons(part_of_year(day, birthday))]
    if not (short or np.array_equal(readings[0], readings[-1], equal_nan=True)):
        raise Refusal(
            f"The fish were caught in several seasons, which adds to their ages, but in {name!r} "
            "day and month could be either way round. Say which with read_table(path, "
            "dayfirst=True) or False."
        )
    return short[0] if short else readings[0]


def spread_over_seasons(part: np.ndarray) -> bool:
    """Say whether fish were caught at times of year so far apart that their ages differ."""
    known = part[~np.isnan(part)]
    return bool(len(known) and np.ptp(np.quantile(known, [0.05, 0.95])) > _ONE_SEASON)


def grows_through_year(rows: Sample, part: np.ndarray) -> bool:
    """Say whether fish of an age may be longer later in the year, by even half a year's gain."""
    used = (rows["age"] >= 0) & (rows["length"] > 0) & ~np.isnan(part)
    ages, place = np.unique(rows["age"][used], return_inverse=True)
    if len(ages) < 2:
        return True
    fish = rows.fish[used]
    length = rows["length"][used]
    gain = np.gradient(np.bincount(place, fish * length) / np.bincount(place, fish), ages)
    x = gain.clip(0)[place] * within(place, part[used], fish)
    y = within(place, length, fish)
    squares = fish @ x**2
    if squares < 1e-9 * (fish @ y**2):
        return True
    slope = fish * x @ y / squares
    se = math.sqrt(fish @ (x * (y - slope * x)) ** 2) / squares
    return bool(slope + _SURELY * se > 0.5)
