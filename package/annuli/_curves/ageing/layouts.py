"""Tables of annuli, with a row for each fish or for each annulus."""

import re
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._errors import DataError, listing
from ..._tables.arrays import OLDEST
from ..._tables.cells import fold
from ..._tables.columns import Table
from ..._tables.names import words
from ..._tables.sample import Sample

_UNIT = r"[(\[].*[)\]]|[mcuμ]m|microns?|px|pixels?|in"
_NUMBERED = re.compile(rf"(.*?)[ _.#-]*(\d{{1,3}})[ _.,]*({_UNIT})?")
_STRUCTURE = "(?:scale|otolith|oto|spine)?"
_RADII = re.compile(
    _STRUCTURE
    + "(?:anu|ann|annu|annul(?:us|i)|ring|rad|radius|radii|dist|distance)+(?:at)?(?:age)?"
    "|[arso]|[so]r"
)
_WIDTHS = re.compile(_STRUCTURE + "(?:inc|incr|increment|width)+|i")
_NUMBERS = re.compile("(?:annulus|ring|ann|anu)(?:no|nr|num|number)?")


class Layout(NamedTuple):
    """A row for each fish."""

    fish: Sample
    marks: np.ndarray  # a column for each annulus from 0; NaN where there is none
    faults: list[tuple[np.ndarray, str]]  # fish whose rows disagree, and how


def annulus_columns(table: Table, prefix: str, increments: bool) -> dict[Hashable, int]:
    """Give the columns of a wide table, with their numbers. The default prefix may be any usual."""
    families: dict[str, dict[Hashable, re.Match[str]]] = {}
    for name in table.names:
        if match := _NUMBERED.fullmatch(fold(name)):
            families.setdefault(match[1], {})[name] = match
    wanted = fold(prefix).rstrip(" _.#-")
    if wanted not in families and prefix == "rad":
        joined = {stem: "".join(words(stem)) for stem in families}
        usual = [stem for stem in families if increments and _WIDTHS.fullmatch(joined[stem])]
        usual = usual or [stem for stem in families if _RADII.fullmatch(joined[stem])]
        if len(usual) > 1:
            firsts = [repr(next(iter(families[stem]))) for stem in usual]
            raise DataError(
                f"The annuli could be in the columns from {' or from '.join(firsts)}. Give their "
                f"prefix, as with annuli={usual[0]!r}."
            )
        if usual:
            wanted = usual[0]
            table.sample.note(f"The annuli were taken from {_span(families[wanted])}.")
    found = families.get(wanted, {})
    if len({int(match[2]) for match in found.values()}) < len(found):  # as rad1 and rad1 (px)
        found = {name: match for name, match in found.items() if not match[3]}
    columns: dict[Hashable, int] = {name: int(match[2]) for name, match in found.items()}
    if columns and min(columns.values()) == 2:  # the first may be named in full
        before = table.names[: table.names.index(next(iter(columns)))][-1:]
        for name in before:
            if {"1", "first", "1st", "one", "i"} & {*words(str(name))}:
                table.sample.note(f"Column {name!r} was taken for the first annulus.")
                return {name: 1, **columns}
    return columns


def number_column(table: Table) -> Hashable | None:
    """Give the sole column that could number the annuli of a long table."""
    found = [name for name in table.names if _NUMBERS.fullmatch("".join(words(str(name))))]
    if len(found) != 1:
        return None
    table.sample.note(f"Column {found[0]!r} was taken for the number of the annulus.")
    return found[0]


def add_wide(table: Table, columns: dict[Hashable, int], prefix: str) -> None:
    """Add each annulus's column to the sample."""
    if not any(columns.values()) or len({*columns.values()}) < len(columns):
        raise DataError(
            f"There must be one column for each annulus, named {prefix}1, {prefix}2 and so on. The "
            f"columns are {listing([*map(repr, table.names)], 60)}. Give their prefix with "
            "annuli=, and increments=True if they are widths. For one row an annulus, name their "
            "numbers' column with annulus=."
        )
    for name, number in columns.items():
        table.numbers(f"annuli {number}", name)


def wide(sample: Sample, numbers: list[int]) -> Layout:
    """Gather the annuli of a table with a row for each fish."""
    marks = np.full((len(sample), max(numbers) + 1), np.nan)
    for number in numbers:
        marks[:, number] = sample[f"annuli {number}"]
    return Layout(sample, marks, [])


def long(sample: Sample, labels: list[str]) -> Layout:
    """Gather the annuli of a table with a row for each annulus."""
    sample.refuse("fish", pd.isna(sample["fish"]), "is missing", "Give every fish a label.")
    number = sample["annulus"]
    measured = ~np.isnan(sample["annuli"])
    numbered = measured & np.isin(number, np.arange(OLDEST + 1))
    rows = pd.DataFrame(sample.values)
    capture = [role for role in ("length", "age", "radius") if role in rows]

    def repeats(fish: np.ndarray) -> np.ndarray:
        """Mark the fish that have two measurements of one annulus."""
        twice = pd.DataFrame({"fish": fish, "number": number})[numbered].duplicated().to_numpy()
        return np.bincount(fish[numbered], twice, fish.max() + 1) > 0

    # Fish that share a label are told apart by their sizes at capture.
    label = rows.groupby(labels, dropna=False, sort=False).ngroup().to_numpy()
    size = rows.groupby(capture, dropna=False).ngroup().to_numpy()
    code = rows.groupby([label, size * repeats(label)[label]], sort=False).ngroup().to_numpy()
    fish = rows.groupby(code)
    each = sample.keeping(np.unique(code, return_index=True)[1])
    misnumbered = np.bincount(code, measured & ~numbered) > 0
    column = sample.names["annulus"]
    faults = [
        (misnumbered, f"Column {column!r} is not a whole number from 0 to {OLDEST}"),
        (repeats(code), f"Column {column!r} repeats within a fish"),
    ]
    for role in capture:
        each.values[role] = fish[role].first().to_numpy()
        varies = fish[role].nunique().to_numpy() > 1
        faults.append((varies, f"Column {sample.names[role]!r}, a value at capture, varies"))
    marks = np.full((len(each), int(number[numbered].max(initial=1)) + 1), np.nan)
    marks[code[numbered], number[numbered].astype(int)] = sample["annuli"][numbered]
    return Layout(each, marks, faults)


def _span(names: dict[Hashable, re.Match[str]]) -> str:
    first, *rest = names
    return f"{first!r} to {rest[-1]!r}" if rest else repr(first)
