"""Columns of times: dates, decimal years, or numbers in a unit of the user's own."""

import math
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from .._errors import DataError, listing
from .cells import readings
from .columns import Sample, Table
from .dates import mid_month, month_middles

DAYS_A_YEAR = 365.25
_FIRST_DAY_NUMBER = 10_000  # smaller numbers are never read as a spreadsheet's dates
_CALENDAR = (1900, 2100)  # decimal years
_NEAR_CALENDAR = (1000, 3000)


def read_times(table: Table, columns: Mapping[str, Hashable]) -> None:
    """Add these roles' columns to the sample, all as dates or all as numbers.

    Numbers from 10,000 up are dates: a spreadsheet's day numbers, or written like 20200314.
    """
    sample = table.sample
    written_as_dates = [
        role for role, name in columns.items() if not _read_numbers(table, role, name)
    ]
    if not written_as_dates and _plain(np.concatenate([sample[role] for role in columns])):
        _refuse_stray_years(sample, list(columns))
        return
    for role in columns:
        if role not in written_as_dates:
            sample.refuse(
                role,
                sample[role] < _FIRST_DAY_NUMBER,
                "has a number that is no date, though other times are dates,",
                "Write all the times as dates like 2024-01-31, or all as decimal years.",
            )
            table.dates(role, _found(table, role))
            sample.note(f"Read the numbers in {sample.names[role]!r} as dates.")


def read_dates(table: Table, name: Hashable = "date") -> None:
    """Add decimal years, from dates, months such as "Jan 2020", or columns of year and month."""
    sample = table.sample
    if name == "date" and not table.has(name):
        name = next((other for other in ("year", "month") if table.has(other)), name)
    if not table.has(name):
        raise DataError(
            f"There is no column {name!r} among {listing([*map(repr, table.names)], 12)}. Name the "
            "dates or years with date=, or give date=None if all the fish were caught within about "
            "a month."
        )
    if table.optional(table.labels, "date", name) and sample["date"].dtype == object:
        codes, labels = pd.factorize(sample["date"])
        if middles := month_middles([*labels]):
            sample.values["date"] = np.append(middles, math.nan)[codes]
            return
    read_times(table, {"date": name})
    if not in_years(sample["date"]):
        sample.refuse(
            "date",
            ~np.isnan(sample["date"]),
            "is neither a date nor a calendar year",
            "Write dates like 2024-01-31, months like Jan 2024, or add a column of years.",
        )
    date = decimal_years(sample["date"])
    hundredths = np.unique((date[~np.isnan(date)] % 1 * 100).round(6))
    if not hundredths.any():
        date = date + _part_of_year(table)
    elif len(hundredths) > 2 and np.isin(hundredths, np.arange(1, 13)).all():
        date = np.floor(date) + ((date % 1 * 100).round() - 0.5) / 12
        sample.note(f"Column {sample.names['date']!r} was read as year.month.")
    sample.values["date"] = date


def are_dates(times: np.ndarray) -> bool:
    """Whether a column of times was read as dates."""
    return times.dtype.kind == "M"


def in_years(times: np.ndarray) -> bool:
    """Whether times are dates or decimal calendar years, so that their unit is known."""
    return are_dates(times) or bool(np.all(_within(times[~np.isnan(times)], _CALENDAR)))


def elapsed(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Give the time between dates in years of 365.25 days, and between numbers in their unit."""
    if are_dates(start):
        return (end - start) / np.timedelta64(1, "D") / DAYS_A_YEAR
    return end - start


def decimal_years(times: np.ndarray) -> np.ndarray:
    """Give dates as decimal calendar years, to within a day. Numbers stay as they are."""
    return 1970 + elapsed(np.array("1970-01-01", "M8[D]"), times) if are_dates(times) else times


def _part_of_year(table: Table) -> np.ndarray | float:
    """Give the middle of each row's month or quarter, or else of the year."""
    sample = table.sample
    name = next((one for one in ("month", "quarter", "qtr", "season") if table.has(one)), None)
    if name is None:
        sample.note("With years alone, every sample is taken to be from the same season.")
        return 0.5
    table.labels("part", name)
    labels = sample.values.pop("part")
    part = decimal_years(mid_month(labels)) % 1
    if name != "month":
        quarter = pd.Series(labels).astype(str).str.extract(r"^\D*([1-4])(?:\.0)?\D*$")[0]
        part = (quarter.to_numpy(float, na_value=math.nan) - 0.5) / 4
    advice = "Give months, from 1 to 12, or quarters, from 1 to 4, in a column of that name."
    sample.refuse("part", np.isnan(part) & pd.notna(labels), "is no time of year", advice)
    return part


def _read_numbers(table: Table, role: str, name: Hashable) -> bool:
    """Add the column as numbers if it holds only numbers, or else as dates. Say if numbers."""
    try:
        table.numbers(role, name)
    except DataError as not_numbers:
        if role not in table.sample.names:  # there is no such column
            raise
        try:
            table.dates(role, _found(table, role))
        except DataError as not_dates:
            # Blame the odd cells, not the many.
            table.labels(role, _found(table, role))
            values = [readings(str(cell)).get(".", np.inf) for cell in table.sample[role]]
            mostly_numbers = np.mean(np.array(values) < _FIRST_DAY_NUMBER) > 0.5
            raise (not_numbers if mostly_numbers else not_dates) from None
        return False
    return True


def _found(table: Table, role: str) -> Hashable:
    """Give the column that was taken for a role, which may not be the name asked for."""
    return next(name for name in table.names if str(name) == table.sample.names[role])


def _plain(numbers: np.ndarray) -> bool:
    """Whether numbers are not dates. A count of days may run on past the first day number."""
    small = numbers[numbers < _FIRST_DAY_NUMBER]
    large = numbers[numbers >= _FIRST_DAY_NUMBER]
    if not len(large):
        return True
    return bool(len(small)) and large.max() < 2 * small.max()


def _refuse_stray_years(sample: Sample, roles: list[str]) -> None:
    """Refuse a 0 or a 19.5 among calendar years: it would add two thousand years."""
    times = np.concatenate([sample[role] for role in roles])
    times = times[~np.isnan(times)]
    calendar = _within(times, _CALENDAR)
    if 2 * calendar.sum() > len(times) and np.all(calendar == _within(times, _NEAR_CALENDAR)):
        for role in roles:
            stray = ~_within(sample[role], _CALENDAR) & ~np.isnan(sample[role])
            cure = "Correct it; if it is a code for no value, pass it to read_table as missing=."
            sample.refuse(role, stray, "holds calendar years, but not", cure)


def _within(values: np.ndarray, limits: tuple[int, int]) -> np.ndarray:
    return (limits[0] <= values) & (values <= limits[1])
