"""Dates as people write them."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from .cells import Cell, fold
from .distinct import Distinct

Dates: TypeAlias = dict[str, np.ndarray]  # under each of the orders
ORDERS = DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "dmy", "mdy", "ymd"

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
    r"(?:[ t](?P<time>\d\d?:\d\d(?P<seconds>:\d\d(?:\.\d{1,9})?)?)"
    r" ?(?P<half>[ap]m)?(?: ?(?:z|utc|gmt|[+-]\d\d:?\d\d))?)?"
)
_FORMS = [
    re.compile(f"(?P<day>{day}){_TIME}", re.ASCII)
    for day in (
        rf"{_FIRST}(?P<mark>[-/.]) ?(?P<middle>\d\d?)(?P=mark) ?(?P<last>\d{{4}}|\d\d?)",
        rf"{_FIRST}{_ORDINAL}[-/. ]*{_NAME}[-/., ]*(?P<last>\d{{4}}|\d\d)",
        rf"{_NAME}[-/. ]*(?P<first>\d\d?){_ORDINAL}[-/., ]+(?P<last>\d{{4}}|\d\d)",
    )
]
_MONTH_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        rf"{_NAME}\.?(?:[-/._ ']*(?P<year>\d{{4}}|\d\d))?",
        rf"(?P<year>\d{{4}})[-/._ ]*{_NAME}",
        r"(?P<year>(?:19|20)\d\d)[-/_](?P<month>0?[1-9]|1[0-2])",
        r"(?P<month>0?[1-9]|1[0-2])[-/_](?P<year>(?:19|20)\d\d)",
    )
]
_DOTTED = re.compile(r"\d\d?\. ?\d\d?\..*")
_SERIALS = range(10_000, 80_000)  # spreadsheet day numbers from 1927 to 2119
_FIRST_YEAR = 1700
_LAST_YEAR = 2200
_ANY_YEAR = 2001
_PIVOT = 2050  # two digits mean the century before this: a pivot that moved would change results
_NO_DATE = np.datetime64("NaT", "us")
_SECOND = np.timedelta64(1_000_000, "us")


@lru_cache(4096)
def looks_like_date(cell: Cell) -> bool:
    """Whether the cell has the form of a date, though the day may not exist."""
    text = fold(cell)
    return any(form.fullmatch(text) for form in _FORMS)


def written_month(cell: Cell) -> tuple[int | None, int] | None:
    """Give the year, if there is one, and the month of a cell such as "Jan 2020" or "2020-01"."""
    for form in _MONTH_FORMS:
        if match := form.fullmatch(fold(cell)):
            parts = match.groupdict()
            year = int(parts["year"]) if parts["year"] else None
            if year is not None and year < 100:
                year = _PIVOT - 100 + (year - _PIVOT) % 100
            return year, _MONTH_NUMBERS[parts["name"]] if "name" in parts else int(parts["month"])
    return None


def month_middles(cells: Sequence[Cell]) -> list[float] | None:
    """Give decimal years, if every cell names a month. Months with no year follow one another."""
    middles = [_ANY_YEAR - 0.01]
    for cell in cells:
        if (found := written_month(cell)) is None:
            return None
        year, part = found[0], (found[1] - 0.5) / 12
        middles.append((year or math.ceil(middles[-1] - part)) + part)
    return middles[1:]


def written_dates(column: Distinct) -> Dates:
    """Give each cell's date in each order of its parts, with NaT where there is none.

    A time of day is kept as written: its zone is ignored, so that no date shifts.
    """
    dates = {order: np.full(len(column), _NO_DATE) for order in ORDERS}
    for form in _FORMS:
        for shape, cells in column.matches(form):
            texts = column.texts(cells)
            days, day = _part(texts, shape, "day")
            time = _time_of_day(texts, shape) if shape["time"] else np.timedelta64(0, "us")
            formats = {order: _format(shape, order) for order in ORDERS}
            parsed = {one: _days(days, shape, one)[day] + time for one in set(formats.values())}
            for order, values in dates.items():
                values[cells] = parsed[formats[order]]
    return dates


def is_dated(dates: Dates) -> np.ndarray:
    """Mark the cells that are a date in some order."""
    return np.any([~np.isnat(values) for values in dates.values()], axis=0)


def possible_orders(column: Distinct, dates: Dates) -> set[str]:
    """Give the orders that can read every date in the column.

    Most two-digit years could come first. That is thought of only if it draws the dates together.
    """
    dated = is_dated(dates)
    orders = {order for order, values in dates.items() if not np.isnat(values[dated]).any()}
    if YEAR_FIRST in orders and len(orders) > 1 and dated.any():
        spans = {order: np.ptp(dates[order][dated]) for order in orders}
        own = spans.pop(YEAR_FIRST)
        if 2 * own >= min(spans.values()):
            orders.remove(YEAR_FIRST)
    # No country writes the month first with dots.
    dotted = column.matching(_DOTTED)[dated].any()
    return orders - {MONTH_FIRST} if dotted and DAY_FIRST in orders else orders


def numbered_dates(values: np.ndarray) -> np.ndarray:
    """Read 20240131, or a spreadsheet's day number, with NaT for any other number."""
    dates = np.full(len(values), _NO_DATE)
    serial = (values >= _SERIALS.start) & (values < _SERIALS.stop)
    seconds = np.round(values[serial] * 86_400).astype(np.int64)
    dates[serial] = np.datetime64("1899-12-30") + seconds * _SECOND
    compact = (values > 18_000_000) & (values < 22_000_000) & (values == np.floor(values))
    if compact.any():
        dates[compact] = _parsed(values[compact].astype(np.int64).astype(str), "%Y%m%d")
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
    return _parsed([f"2001-{number}-15" for number in [*month, 0]], "%Y-%m-%d")[codes]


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


def _part(texts: Any, shape: re.Match[str], group: str) -> tuple[pd.Index, np.ndarray]:
    """Give the distinct values of one part of cells that share a shape, and each cell's place."""
    encoded = pc.utf8_slice_codeunits(texts, *shape.span(group)).dictionary_encode()
    return pd.Index(encoded.dictionary.to_pandas()), encoded.indices.to_numpy()


def _format(shape: re.Match[str], order: str) -> str:
    """Give the format of a shape's day, with a number in place of any month's name."""
    named = "name" in shape.groupdict()
    year = "%Y" if 4 in (len(shape["first"]), len(shape["last"])) else "%y"
    if len(shape["first"]) == 4:
        order = YEAR_FIRST
    elif named or (order == YEAR_FIRST and (year == "%Y" or len(shape["first"]) == 1)):
        order = DAY_FIRST if named else ""
    codes = [{"d": "%d", "m": "%m", "y": year}[letter] for letter in order]
    text = shape["day"]
    groups = zip(["first", "name" if named else "middle", "last"], codes, strict=False)
    for group, code in sorted(groups, key=lambda pair: -shape.start(pair[0])):
        text = text[: shape.start(group)] + code + text[shape.end(group) :]
    return text if order else ""


def _days(days: pd.Index, shape: re.Match[str], form: str) -> np.ndarray:
    if not form:
        return np.full(len(days), _NO_DATE)
    if name := shape.groupdict().get("name"):
        days = days.str.replace(name, f"{_MONTH_NUMBERS[name]:02}")
    dates = pd.DatetimeIndex(_parsed(days, form))
    if "%y" in form:
        dates = dates.where(dates.year < _PIVOT, dates - pd.DateOffset(years=100))
    return dates.to_numpy("M8[us]")


def _time_of_day(texts: Any, shape: re.Match[str]) -> np.ndarray:
    times, place = _part(texts, shape, "time")
    time = pd.to_timedelta(times if shape["seconds"] else times + ":00").to_numpy("m8[us]")
    if shape["half"]:
        half_a_day = np.timedelta64(12, "h")
        time = time % half_a_day + half_a_day * int(shape["half"] == "pm")
    return time[place]


def _parsed(texts: Any, form: str) -> np.ndarray:
    dates = pd.to_datetime(texts, format=form, errors="coerce")
    return dates.where((dates.year >= _FIRST_YEAR) & (dates.year <= _LAST_YEAR)).to_numpy("M8[us]")
