"""When each row of a temperature record was measured."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..._errors import DataError, listing
from ..._tables.cells import fold
from ..._tables.columns import Table
from .flags import texts
from .names import date_columns, is_clock, key, words

_CLOCK = re.compile(r"(?:.*[ t])?(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?")
_SHORT = {"yr": "year", "mo": "month", "dy": "day"}
_DAY_OF_YEAR = ("doy", "yday", "dayofyear", "jday", "julian", "julianday")


def read_times(table: Table, date: Hashable) -> None:
    """Add the role "date": from one column, a date and a time, or a year, a month and a day."""
    if date == "date" and "date" not in map(fold, table.names):
        found = date_columns(table.names)
        if all(map(is_clock, found)) and _from_parts(table):
            _add_clock(table)
            return
        if len(found) > 1:
            raise DataError(
                f"The dates could be in {listing([*map(repr, found)], 20)}. Name one with date=."
            )
        if found:
            date = found[0]
            table.sample.note(f"Took {date!r} for the dates.")
    table.dates("date", date)
    _add_clock(table)


def _from_parts(table: Table) -> bool:
    names = {key(name): name for name in table.names}
    names |= {part: names[short] for short, part in _SHORT.items() if short in names}
    calendar = {"year", "month", "day"} <= names.keys()
    ordinal = [part for part in _DAY_OF_YEAR if part in names]
    if "year" not in names or not (calendar or ordinal):
        return False
    parts = ["year", "month", "day"] if calendar else ["year", ordinal[0]]
    sample = table.sample
    for part in parts:
        table.numbers(f"date {part}", names[part])
    numbers = pd.DataFrame({part: sample.values.pop(f"date {part}") for part in parts})
    if calendar:
        dates = pd.to_datetime(numbers, errors="coerce")
    else:
        first = pd.to_datetime(numbers[["year"]].assign(month=1, day=1), errors="coerce")
        dates = first + pd.to_timedelta(numbers[ordinal[0]].clip(0, 367) - 1, "D")
        dates = dates.where(dates.dt.year == numbers["year"])
    sample.values["date"] = dates.to_numpy("M8[us]")
    sample.names["date"] = str(names[parts[-1]])
    impossible = (dates.isna() & numbers.notna().all(axis=1)).to_numpy()
    sample.refuse("date", impossible, "gives no real date", "Correct it.")
    sample.note(f"Made dates from {listing([repr(names[part]) for part in parts])}.")
    return True


def _add_clock(table: Table) -> None:
    """Add the time of day from a column of its own, if there is one and the dates need it."""
    sample = table.sample
    dates = sample["date"]
    clocks = [name for name in table.names if is_clock(name) and str(name) != sample.names["date"]]
    whole_days = (dates == dates.astype("M8[D]")) | np.isnat(dates)
    if len(clocks) != 1 or not whole_days.all() or pd.Index(dates).is_unique:
        return
    cells = texts(table, clocks[0])
    hours = {cell: _hours(cell, "hour" in words(clocks[0])) for cell in set(cells)}
    times = np.array([hours[cell] for cell in cells])
    if not np.isnan(times[~np.isnat(dates)]).any():
        sample.values["date"] = dates + np.round(np.nan_to_num(times) * 3600).astype("m8[s]")
        sample.note(f"Took {clocks[0]!r} for the time of day.")


def _hours(text: str, plain: bool) -> float:
    """Read "1:30 pm", "1330" or, if ``plain`` hours are expected, 13.5."""
    if clock := _CLOCK.fullmatch(text):
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        return hour + int(clock[2]) / 60 + float(clock[3] or 0) / 3600
    if re.fullmatch(r"[012]\d[0-5]\d", text):
        return int(text[:2]) + int(text[2:]) / 60
    number = plain and re.fullmatch(r"\d\d?(?:\.\d+)?", text)
    return float(text) if number and float(text) <= 24 else np.nan
