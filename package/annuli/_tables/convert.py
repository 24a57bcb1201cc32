"""Turning a column of cells into numbers, dates or labels, without guessing."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from .._errors import DataError, listing
from .cells import MISSING, NO_VALUE, holds_measurement, label_spellings, merged
from .dates import (
    DAY_FIRST,
    ORDERS,
    YEAR_FIRST,
    Dates,
    is_dated,
    numbered_dates,
    possible_orders,
    written_dates,
)
from .distinct import Distinct

Locate = Callable[[Sequence[int]], str]  # names the rows at these positions


@dataclass
class Conventions:
    """What the user said, and what the rest of the file shows, about how values are written."""

    decimal: str | None = None
    order: str | None = None  # of the parts of a date
    missing: frozenset[str] = frozenset()
    separator: str | None = None
    columns: list[Distinct] = field(default_factory=list)

    @cached_property
    def marks_seen(self) -> set[str]:
        """The decimal marks that the file's number columns prove."""
        marks: set[str] = set()
        for column in self.columns:
            if (column.is_number | column.among(NO_VALUE)).all():
                marks |= _proofs(column.numbers["."], column.numbers[","]).keys()
        return marks

    @cached_property
    def orders_seen(self) -> set[str]:
        """The orders that fit every date in the file that could be read in more than one."""
        orders = set(ORDERS)
        for column in self.columns:
            dates = written_dates(column)
            if _differ(dates, set(ORDERS)).any():
                orders &= possible_orders(column, dates)
        return orders

    def present(self, column: Distinct, spellings: frozenset[str] = NO_VALUE) -> np.ndarray:
        """Mark the cells that do not say that nothing was recorded."""
        absent = column.among(spellings | self.missing)
        for code in self.missing:
            with suppress(ValueError):  # a word
                for values in column.numbers.values():
                    absent |= np.isclose(values, float(code), rtol=5e-15, atol=0)
        return ~absent


def to_numbers(column: Distinct, name: str, rules: Conventions, locate: Locate) -> np.ndarray:
    """Give floats, with NaN for missing values."""
    if (plain := plain_numbers(column, rules)) is not None:
        return plain
    present = rules.present(column)
    if (text := present & ~column.is_number).any():
        culprits, cure = cure_for_text(column, text)
        raise DataError(
            f"Column {name!r} should hold numbers but has {where(column, culprits, locate)}. {cure}"
        )
    point, comma = column.numbers["."], column.numbers[","]
    mark = _decimal_mark(point[present], comma[present], rules)
    doubtful = present & (np.isnan(column.numbers[mark]) if mark else point != comma)
    if doubtful.any():
        cause = f"does not fit the decimal mark {mark!r}" if mark else "could be read in two ways"
        raise DataError(
            f"Column {name!r} has {where(column, doubtful, locate)}, which {cause}. Use one style "
            "throughout, and name it with read_table(path, decimal='.') or decimal=','."
        )
    return np.where(present, column.numbers[mark or "."], np.nan)[column.codes]


def plain_numbers(column: Distinct, rules: Conventions) -> np.ndarray | None:
    """Read a column at once, if its numbers are whole or its first rows prove a decimal point."""
    if rules.missing or rules.decimal == ",":
        return None
    head = column.head()
    proven = "." in _proofs(head.numbers["."], head.numbers[","])
    values = column.plainly(pa.float64() if proven else pa.int64())
    return None if values is None else values.astype(float, copy=False)


def plain_dates(column: Distinct, rules: Conventions) -> np.ndarray | None:
    """Likewise, for dates such as 2024-01-31 12:00."""
    return None if rules.missing else column.plainly(pa.timestamp("us"))


def cure_for_text(column: Distinct, text: np.ndarray) -> tuple[np.ndarray, str]:
    """Choose the text among numbers to name, and its cure. Real fish are never called missing."""
    measured = text.copy()
    measured[text] = [holds_measurement(cell) for cell in column.chosen(text)]
    if not measured.any():
        words = column.chosen(text)[:5]
        return text, f"Correct it, or mark it as missing with read_table(path, missing={words!r})."
    return measured, "Write each as a plain number, in the unit of the rest of the column."


def to_dates(column: Distinct, name: str, rules: Conventions, locate: Locate) -> np.ndarray:
    """Give datetimes, with NaT for missing values."""
    if (plain := plain_dates(column, rules)) is not None:
        return plain
    return settle_dates(column, written_dates(column), name, rules, locate)


def settle_dates(
    column: Distinct, written: Dates, name: str, rules: Conventions, locate: Locate
) -> np.ndarray:
    """Choose the order of day and month, and give each row's datetime."""
    present = rules.present(column)
    numbered = numbered_dates(column.numbers["."])
    dates = {}
    for order, values in written.items():
        either = np.where(np.isnat(values), numbered, values)
        dates[order] = np.where(present, either, np.datetime64("NaT", "us"))
    if (text := present & ~is_dated(dates)).any():
        raise DataError(
            f"Column {name!r} should hold dates but has {where(column, text, locate)}. "
            "Write dates like 2024-01-31."
        )
    orders = possible_orders(column, dates) if rules.order is None else {rules.order}
    if (twofold := _differ(dates, orders)).any():
        if len(shared := orders & rules.orders_seen) != 1:
            doubt = "day and month could be either way round"
            cure = "dayfirst=True) or False"
            if YEAR_FIRST in orders:
                doubt = "the year could come first or last"
                cure = "yearfirst=True), or else with dayfirst=True or False"
            raise DataError(
                f"Column {name!r} has {where(column, twofold, locate)}, where {doubt}. Say which "
                f"with read_table(path, {cure}."
            )
        orders = shared
    order = min(orders, default=DAY_FIRST)
    if (misfits := present & np.isnat(dates[order])).any():
        parts = ", ".join({"d": "day", "m": "month", "y": "year"}[letter] for letter in order)
        raise DataError(
            f"Column {name!r} has {where(column, misfits, locate)}, which cannot be read as "
            f"{parts}. Use one order of day and month throughout."
        )
    return dates[order][column.codes]


def to_labels(column: Distinct, name: str, rules: Conventions) -> tuple[Any, list[str]]:
    """Give one spelling for each label, as pandas holds text, and notes."""
    present = rules.present(column, MISSING)
    if not (doubtful := present & (column.untidy | column.has_twin)).any():
        return column.labels(present), []
    cells = column.chosen(doubtful)
    counts: Counter[str] = Counter()
    for cell, count in zip(cells, np.bincount(column.codes)[doubtful], strict=True):
        counts[str(cell)] += count
    spellings = label_spellings(counts)
    column = column.replaced({cell: spellings[str(cell)] for cell in cells})
    changes = merged(spellings)
    notes = [f"Column {name!r}: read {listing(changes)}."] if changes else []
    return column.labels(rules.present(column, MISSING)), notes


def where(column: Distinct, culprits: np.ndarray, locate: Locate) -> str:
    """Show the first few of the marked cells, and name their rows."""
    shown = [repr(cell)[:40] for cell in column.chosen(culprits)]
    return f"{listing(shown, 3)} in {locate(column.rows(culprits))}"


def _differ(dates: Dates, orders: set[str]) -> np.ndarray:
    """Mark the cells on whose date these orders disagree."""
    days = np.array([dates[order].view(np.int64) for order in orders or [DAY_FIRST]])
    return np.any(days != days[0], axis=0)


def _proofs(point: np.ndarray, comma: np.ndarray) -> Counter[str]:
    """Count the cells that only one decimal mark can read."""
    only_point = np.isnan(comma) & ~np.isnan(point)
    only_comma = np.isnan(point) & ~np.isnan(comma)
    return +Counter({".": int(only_point.sum()), ",": int(only_comma.sum())})


def _decimal_mark(point: np.ndarray, comma: np.ndarray, rules: Conventions) -> str | None:
    """Choose the column's decimal mark, or None where it does not matter or nothing settles it."""
    if rules.decimal:
        return rules.decimal
    if marks := _proofs(point, comma):
        return max(marks, key=lambda mark: (marks[mark], mark))
    twofold = point != comma
    if not twofold.any():
        return None
    # Only cells like 1,234 or 1.234 are left. Beside a plain 950, they are thousands.
    written = "," if (abs(comma) < abs(point)).any() else "."
    plain = point[~twofold]
    small = (np.minimum(point, comma)[twofold] < 100).all()
    grouped = small and ((plain >= 100) & (plain < 1000)).any()
    if len(rules.marks_seen) == 1:
        mark = next(iter(rules.marks_seen))
        return None if grouped and mark == written and rules.separator != "," else mark
    if rules.separator == ",":
        return "."
    if grouped:
        return "." if written == "," else "," if rules.separator == ";" else None
    return "." if written == "." and rules.separator != ";" else None
