"""Wide tables, which have ages, length classes, meshes, years, dates or fish across the top."""

import re
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from .._errors import DataError
from .._findings import cure
from . import names
from .cells import Cell, fold, is_blank, readings
from .columns import Table
from .dates import looks_like_date, month_middles, written_month
from .distinct import Distinct

_NUMBER = r"\d+(?:[.,]\d+)?"
_HEADING = re.compile(
    rf"([^\d<>≥]*?)[ _.-]*((?:>=?|≥)? ?{_NUMBER}(?: ?[-–] ?{_NUMBER})?(?: ?\+|_?plus)?)"
    r"[ _]*\(?(mm|cm|in|y|yrs?|years?)?\)?"
)
_PREFIXES = {"a": "age", "y": "year", "m": "mesh", "l": "length"}
_UNNAMED = ("", "x", "n", "no", "count", "catch")  # R puts an X before a number
_TOTAL = re.compile(r"(?:grand ?)?totals?|sum|all|n")
_FEWEST = {"age": 3, "length": 3, "mesh": 2, "year": 2, "date": 2, "fish": 3}  # columns
_YOUNG = 6  # bare numbers that start no higher, and go up by ones, are ages
_MOST_LABELS = 4  # columns beside those across the top, in a table of counts
_RISING = 0.7  # the correlation of mean length with age
_OF_A_FISH = ("length", "weight", "sex", "mature", "count", "date", "increment", "species")
_PLURALS = {"length": "length classes", "mesh": "meshes", "fish": "fish"}


class _Top(NamedTuple):
    """The columns across the top."""

    kind: str
    places: list[int]
    labels: list[Cell]


def stack(
    table: Table, count: Hashable | None = None, measure: str | None = None, **needs: Hashable
) -> Hashable | None:
    """Give a wide table one row a cell, in place, if it lacks the columns that a fit ``needs``.

    The cells are the ``measure`` if no column is, and otherwise counts. Give the column of those.
    """
    if not all(isinstance(name, Hashable) for name in (count, *needs.values())):
        return count
    if count is not None and table.has(count):
        return count
    absent = {role for role, name in needs.items() if name == role and not table.has(role)}
    top = _numbered(table, "mesh" in absent) or (_fish(table) if measure in absent else None)
    if top is None or (top.kind != "fish" and table.has(top.kind)):
        return count
    values = measure if measure in absent and measure != top.kind else "count"
    labels = [i for i, name in enumerate(table.names) if i not in top.places]
    labels = [i for i in labels if not _TOTAL.fullmatch(fold(table.names[i]))]
    if values == "count" and top.kind not in absent and (absent or len(labels) > _MOST_LABELS):
        return count
    if values == "length" and not _rises(table, top):
        return count

    cells = np.array([table.cells(i).cells() for i in top.places], object).T
    row, column = np.nonzero(~np.vectorize(is_blank, [bool])(cells))
    columns = {str(table.names[i]): table.cells(i).take(row) for i in labels}
    columns[top.kind] = Distinct.of(top.labels).take(column)
    columns[str(values)] = Distinct.of(cells[row, column].tolist())
    first, last = (table.names[top.places[i]] for i in (0, -1))
    text = (
        f"The columns from {first!r} to {last!r} were taken for "
        f"{_PLURALS.get(top.kind, f'{top.kind}s')}, and their cells for {values}s."
    )
    if top.kind == "fish" and "age" in absent:
        year = _numbers(table, names.candidates("year", table.names)[0])[row]
        began = np.full(len(top.places), np.inf)
        np.fmin.at(began, column, year)
        columns["age"] = Distinct.of((year - began[column] + 1).tolist())
        text += " Each fish's first was taken for age 1; if it is not, give a column of ages."
    table.become(columns, row)
    table.sample.findings.append(cure("wide_table", text))
    return "count" if values == "count" else count


def _numbered(table: Table, meshes: bool) -> _Top | None:
    """Find the largest set of names that differ only in a number, or that are dates."""
    families: dict[str, list[tuple[int, str, str]]] = {}
    for i, name in enumerate(map(fold, table.names)):
        if looks_like_date(name) or written_month(name):
            families.setdefault("date", []).append((i, name, ""))
        elif match := _HEADING.fullmatch(name):
            label = re.sub(r"_?plus", "+", match[2])
            families.setdefault(match[1], []).append((i, label, match[3] or ""))
    for prefix, family in sorted(families.items(), key=lambda item: -len(item[1])):
        places, labels, units = map(list, zip(*family, strict=True))
        kind = prefix if prefix == "date" else _kind(prefix, labels, units[0], table, meshes)
        if kind and len(set(labels)) == len(labels) >= _FEWEST[kind]:
            if kind == "date" and (middles := month_middles(labels)):
                return _Top(kind, places, [*middles])
            return _Top(kind, places, [readings(label).get(".", label) for label in labels])
    return None


def _kind(prefix: str, labels: list[str], unit: str, table: Table, meshes: bool) -> str | None:
    """Say what the numbers are, by their own pattern unless a word before them settles it."""
    numbers = np.array([re.findall(_NUMBER, one)[0].replace(",", ".") for one in labels], float)
    by_ones = numbers[0] <= _YOUNG and (np.diff(numbers) == 1).all() and unit[:1] in ("", "y")
    word = re.sub("at(?=age)", "", "".join(names.words(prefix)))
    named = [kind for kind in ("age", "year", "mesh", "length") if names.means(word, kind)]
    kind = _PREFIXES.get(word) or next(iter(named), None)
    if kind is None and word.endswith("age"):  # as in "length at age 3"
        return "age"
    if kind == "length":  # L1, L2 and L3 are lengths at those ages
        return "age" if by_ones and numbers[0] <= 1 else "length"
    if kind or prefix not in _UNNAMED:
        return kind
    if (numbers > 1850).all() and (numbers < 2150).all():
        return "year"
    if meshes:
        return "mesh"
    return "age" if by_ones and not table.has("age") else "length"


def _fish(table: Table) -> _Top | None:
    """Take every column for a fish, if one of ages or years runs down the side."""
    side = [*names.candidates("age", table.names), *names.candidates("year", table.names)]
    if len(side) != 1 or len(table.cells(side[0])) < len(table.sample):
        return None
    places = [i for i in range(len(table.names)) if i != side[0]]
    if any(names.means(table.names[i], one) for i in places for one in _OF_A_FISH):
        return None
    # The series of different fish are of one order of size, unlike columns of other things.
    sizes = [np.median(x[x > 0]) for x in (_numbers(table, i) for i in places) if (x > 0).any()]
    if len(sizes) < max(len(places) / 2, _FEWEST["fish"]) or max(sizes) > 10 * min(sizes):
        return None
    return _Top("fish", places, [str(table.names[i]) for i in places])


def _rises(table: Table, top: _Top) -> bool:
    """Say whether the cells rise with age, as lengths do and counts do not."""
    cells = np.array([_numbers(table, i) for i in top.places])
    if top.kind == "age":
        age = np.arange(len(cells))[:, None] + 0 * cells
    elif found := names.candidates("age", table.names):
        age = _numbers(table, found[0]) + 0 * cells
    else:
        return False
    known = (cells > 0) & ~np.isnan(age)
    ages, place = np.unique(age[known], return_inverse=True)
    means = np.bincount(place, cells[known]) / np.bincount(place)
    return bool(len(ages) > 2 and np.ptp(means) and np.corrcoef(ages, means)[0, 1] > _RISING)


def _numbers(table: Table, i: int) -> np.ndarray:
    try:
        return table.floats(i)
    except DataError:
        column = table.cells(i)
        return column.numbers["."][column.codes]
