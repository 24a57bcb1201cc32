"""Dates as people write them."""

import re
from typing import TypeAlias

import numpy as np
import pandas as pd

from .cells import Cell, fold
from .distinct import Distinct

Dates: TypeAlias = dict[bool, np.ndarray]  # with the day first (True), and the month first

# calendar.month_name follows the locale; the same file must read the same everywhere.
_MONTHS = [month.lower() for month in (
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
)]  # fmt: skip
_MONTH_NUMBERS = {
    month[:letters]: number
    for number, month in enumerate(_MONTHS, 1)
    for letters in range(3, len(month) + 1)
}
_NAME = f"(?P<name>{'|'.join(_MONTH_NUMBERS)})"
_FIRST = r"(?P<first>\d{4}|\d\d?)"
_ORDINAL = "(?:st|nd|rd|th)?"
_TIME = (
    r"(?:[ t](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.(?P<fraction>\d{1,6})\d*)?)?"
    r" ?(?P<half>[ap]m)?(?: ?(?:z|utc|gmt|[+-]\d\d:?\d\d))?)?"
)
_FORMS = [
    re.compile(day + _TIME, re.ASCII)
    for day in (
        rf"{_FIRST}(?P<mark>[-/.]) ?(?P<middle>\d\d?)(?P=mark) ?(?P<last>\d{{4}}|\d\d?)",
        rf"{_FIRST}{_ORDINAL}[-/. ]*{_NAME}[-/., ]*(?P<last>\d{{4}}|\d\d)",
        rf"{_NAME}[-/. ]*(?P<first>\d\d?){_ORDINAL}[-/., ]+(?P<last>\d{{4}}|\d\d)",
    )
]
_DOTTED = re.compile(r"\d\d?\. ?\d\d?\..*")
_SERIALS = range(10_000, 80_000)  # spreadsheet day numbers from 1927 to 2119
_NO_DATE = np.datetime64("NaT", "us")
_SECOND = np.timedelta64(1_000_000, "us")


def looks_like_date(cell: Cell) -> bool:
    """Whether the cell has the form of a date, though the day may not exist."""
    text = fold(cell)
    return any(form.fullmatch(text) for form in _FORMS)


def written_dates(column: Distinct) -> Dates:
    """Give each cell's date in both orders of day and month, with NaT where there is none.

    A time of day is kept as written: its zone is ignored, so that no date shifts.
    """
    dates = {dayfirst: np.full(len(column), _NO_DATE) for dayfirst in (True, False)}
    for form in _FORMS:
        for shape, cells in column.matches(form):
            fields = _fields(shape, column.joined(cells))
            time = _time_of_day(shape, fields)
            for dayfirst, values in dates.items():
                values[cells] = _day(shape, fields, dayfirst) + time
    return dates


def possible_orders(column: Distinct, dates: Dates) -> set[bool]:
    """Give the day-month orders that can read every date in the column."""
    dated = ~np.isnat(dates[True]) | ~np.isnat(dates[False])
    orders = {order for order, values in dates.items() if not np.isnat(values[dated]).any()}
    # No country writes the month first with dots.
    dotted = column.matching(_DOTTED)[dated].any()
    return {True} if dotted and True in orders else orders


def numbered_dates(values: np.ndarray) -> np.ndarray:
    """Read 20240131, or a spreadsheet's day number, with NaT for any other number."""
    dates = np.full(len(values), _NO_DATE)
    serial = (values >= _SERIALS.start) & (values < _SERIALS.stop)
    seconds = np.round(values[serial] * 86_400).astype(np.int64)
    dates[serial] = np.datetime64("1899-12-30") + seconds * _SECOND
    compact = (values > 18_000_000) & (values < 22_000_000) & (values == np.floor(values))
    digits = values[compact].astype(np.int64)
    dates[compact] = _calendar_day(digits // 10_000, digits // 100 % 100, digits % 100)
    return dates


def month_day(keyword: str, text: object) -> pd.Timestamp:
    """Read a day of the year such as ``"05-01"``, and place it in a leap year."""
    try:
        return pd.to_datetime(f"2000-{text}", format="%Y-%m-%d")
    except ValueError:
        raise ValueError(f"{keyword} takes month and day, such as '05-01', not {text!r}.") from None


def mid_month(labels: np.ndarray) -> np.ndarray:
    """Give the 15th of months that are named or numbered, in one year, or else NaT."""
    codes, distinct = pd.factorize(labels)
    numbers = {str(number): number for number in range(1, 13)} | _MONTH_NUMBERS
    month = [numbers.get(fold(str(label)).removesuffix(".0"), 0) for label in distinct]
    return _calendar_day(np.array(2001), np.array([*month, 0]), np.array(15))[codes]


def part_of_year(dates: np.ndarray, birthday: str) -> np.ndarray:
    """Give the share of a year from the last birthday to each date."""
    day = month_day("birthday", birthday)
    caught = dates.astype("datetime64[D]")
    year = caught.astype("datetime64[Y]")

    def birthday_in(years: np.ndarray) -> np.ndarray:
        """29 February falls on 1 March in other years."""
        month = years.astype("datetime64[M]") + np.timedelta64(day.month - 1, "M")
        return month.astype("datetime64[D]") + np.timedelta64(day.day - 1, "D")

    a_year = np.timedelta64(1, "Y")
    last = np.where(caught >= birthday_in(year), year, year - a_year)
    return (caught - birthday_in(last)) / (birthday_in(last + a_year) - birthday_in(last))


def _fields(shape: re.Match[str], lines: str) -> dict[str, np.ndarray]:
    """Give the numbers in cells of one shape, which all have their digits in the same places."""
    characters = np.frombuffer(f"{lines}\n".encode("ascii", "replace"), np.uint8)
    digits = characters.reshape(-1, len(shape.string) + 1) - ord("0")
    return {
        field: digits[:, slice(*shape.span(field))] @ 10 ** np.arange(len(text))[::-1]
        for field, text in shape.groupdict("").items()
        if text.isdigit()
    }


def _day(shape: re.Match[str], fields: dict[str, np.ndarray], dayfirst: bool) -> np.ndarray:
    first, last = fields["first"], fields["last"]
    named = "middle" not in fields
    month = np.full_like(first, _MONTH_NUMBERS[shape["name"]]) if named else fields["middle"]
    if len(shape["first"]) == 4:
        return _calendar_day(first, month, last)
    year = last
    if len(shape["last"]) == 2:  # 1950 to 2049: a pivot that moved would change old results
        year = last + np.where(last < 50, 2000, 1900)
    if named or dayfirst:
        return _calendar_day(year, month, first)
    return _calendar_day(year, first, fields["middle"])


def _time_of_day(shape: re.Match[str], fields: dict[str, np.ndarray]) -> np.ndarray:
    hour, minute, second, fraction = (
        fields.get(field, 0) for field in ("hour", "minute", "second", "fraction")
    )
    if shape["half"]:
        hour = hour % 12 + 12 * (shape["half"] == "pm")
    microseconds = fraction * 10 ** (6 - len(shape["fraction"] or ""))
    return (3600 * hour + 60 * minute + second) * _SECOND + np.asarray(microseconds, "m8[us]")


def _calendar_day(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    dates = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    exists = (month >= 1) & (month <= 12) & (dates.astype("M8[M]") == months)
    return np.where(exists & (year >= 1700) & (year <= 2200), dates, _NO_DATE)
