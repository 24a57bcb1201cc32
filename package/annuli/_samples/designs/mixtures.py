"""Rows that no one fit can suit: several species, or several kinds of length."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ..._errors import Refusal, listing
from ..._tables import names
from ..._tables.cells import fold, is_blank
from ..._tables.columns import Table
from ..._tables.files.rows import is_value
from ..._tables.sample import Sample
from ..._tables.screening import screen
from ..._tables.trends import within
from ..._tables.typed import label_key
from .clusters import MANY, crossed, unexplained_columns

_SEPARATING = ("by ", "effects ", "random ", "population")  # roles whose groups have their own fits
_KIND = re.compile(
    r"(total|fork|standard|pre ?-?anal|pre ?-?caudal|mid ?-?eye.*|[tfs]l|paf?l|pcl)(?: length)?"
)
_OF_KINDS = re.compile("(?:len|length|lngt)(?:meas|measure|measurement)?(?:type|kind|method)")
_MOST_LABELS = 60
_AGE_CLASSES = 30
_MOST_ROWS = 5000  # from which a column is judged
_PLAIN = 0.5  # of the scatter in log size, that a column must explain
# The SD of log size among its groups. Two of equal numbers are twice this apart.
_APART = {"length": 0.06, "weight": 0.12}
_MANY_APART = 0.25  # since many groups that differ by less may be lakes
_CHANCE = 1e-6


class Mixture(NamedTuple):
    """A column that divides the rows, with the evidence and the cure."""

    codes: np.ndarray
    text: str


def screen_table(table: Table, by: Sequence[str] = (), as_is: bool = False) -> None:
    """Refuse a mixture, and then blank the table's mistakes."""
    if not as_is and (found := mixture(table)):
        raise Refusal(found.text)
    screen(table.sample, by, as_is)


def mixture(table: Table, grouping: bool = True) -> Mixture | None:
    """Find a spare column that tells of one. ``grouping`` says that by= would be a cure."""
    rows = table.sample
    separate = [role for role in rows.values if role.startswith(_SEPARATING)]
    group = crossed(np.zeros(len(rows), np.intp), *(rows.levels(role)[1] for role in separate))
    spare = table.spare()
    species = [i for i in spare if names.means(table.names[i], "species")]
    # ICES's own codes come from two systems, so a species may have two of them.
    species = [i for i in species if "aphia" in fold(table.names[i])] or species
    if any(names.means(name, "species") for name in rows.names.values()):
        species = []
    sized = rows.values.keys() & {"length", "release", "x"}
    unexplained = unexplained_columns(table)
    for i in spare:
        key = "".join(names.words(str(table.names[i])))
        of_length = sized and names.suggestions("length", [table.names[i]])
        if not (i in species or i in unexplained or of_length or _OF_KINDS.fullmatch(key)):
            continue
        if not (
            found := _labels(table, i, words=i not in species and not _OF_KINDS.fullmatch(key))
        ):
            continue
        labels, codes = found
        if len(np.unique(crossed(group, codes)[codes >= 0])) == len(np.unique(group[codes >= 0])):
            continue
        shown = listing([*map(repr, labels)])
        if i in species:
            problem = f"has {len(labels):,} species ({shown}), and one fit would suit none"
        elif sized and (_OF_KINDS.fullmatch(key) or _are_kinds(labels)):
            problem = f"has {len(labels)} kinds of length ({shown}), which differ for one fish"
        elif i in unexplained and (trait := _differing(rows, group, labels, codes)):
            problem = (
                f"splits the fish into groups of plainly different {trait} ({shown}), such as "
                "species or kinds of length, and one fit would suit none"
            )
        else:
            continue
        cure = _cure(table, table.names[i], labels[0], grouping)
        return Mixture(codes, f"Column {table.names[i]!r} {problem}. {cure}")
    return None


def _labels(table: Table, i: int, words: bool) -> tuple[list[Hashable], np.ndarray] | None:
    """Give a column's labels, commonest first, and each row's place; -1 for a blank."""
    if words and table.is_numeric(i):
        return None
    column = table.cells(i)
    if words and (len(column) > _MOST_LABELS or any(map(is_value, column.chosen()))):
        return None
    cells = column.chosen()
    keys = [None if is_blank(cell) else label_key(cell) for cell in cells]
    kind = pd.factorize(np.array(keys, object))[0]
    codes = kind[column.codes][table.sample.positions]
    present, rows = np.unique(codes[codes >= 0], return_counts=True)
    if len(present) < 2:
        return None
    return [
        cells[np.argmax(kind == one)] for one in present[np.argsort(-rows, kind="stable")]
    ], codes


def _are_kinds(labels: list[Hashable]) -> bool:
    return sum(bool(_KIND.fullmatch(fold(label))) for label in labels) > max(1, len(labels) / 2)


def _differing(rows: Sample, group: np.ndarray, labels: list[Hashable], codes: np.ndarray) -> str:
    """Name the trait in which a column's groups plainly differ, if there is one."""
    if {"female", "male"} <= {*map(label_key, labels)} or "length" not in rows.values:
        return ""
    sampled = np.arange(len(rows)) % (len(rows) // _MOST_ROWS + 1) == 0
    measured = sampled & (rows["length"] > 0) & (codes >= 0)
    for role, trait in {"weight": "weight at length", "length": "length at age"}.items():
        given = "age" if role == "length" else "length"
        if role not in rows.values or given not in rows.values:
            continue
        used = measured & (rows[role] > 0) & (rows[given] >= 0)
        if used.sum() < 10:
            continue
        y, x, fish = np.log(rows[role][used]), rows[given][used], rows.fish[used]
        like = group[used]
        if role == "length":
            if _are_size_classes(y, codes[used]):
                continue
            ages = np.unique(x, return_inverse=True)[1]
            like = crossed(like, ages * _AGE_CLASSES // max(ages.max() + 1, _AGE_CLASSES))
        slope = np.log(x) if role == "weight" else None
        pooled, df_pooled = _scatter(like, y, slope, fish)
        apart, df = _scatter(crossed(like, codes[used]), y, slope, fish)
        if df < 10 or df == df_pooled or not apart > 0:
            continue
        among = pooled / df_pooled - apart / df
        least = _APART[role] if len(labels) < MANY else _MANY_APART
        ratio = (pooled - apart) / (df_pooled - df) / (apart / df)
        plain = among > max(_PLAIN * pooled / df_pooled, least**2)
        if plain and fdtrc(df_pooled - df, df, ratio) < _CHANCE:
            return trait
    return ""


def _scatter(
    codes: np.ndarray, y: np.ndarray, x: np.ndarray | None, fish: np.ndarray
) -> tuple[float, float]:
    """Give the sum of squares within groups, less any common slope, and its degrees of freedom."""
    left = within(codes, y, fish)
    if x is not None and (spread := fish @ (x := within(codes, x, fish)) ** 2) > 0:
        left = left - x * (fish @ (x * left)) / spread
    return fish @ left**2, fish.sum() - len(np.unique(codes)) - (x is not None)


def _are_size_classes(length: np.ndarray, codes: np.ndarray) -> bool:
    """Say whether the labels only name ranges of length, as "legal" and "short" do."""
    ends = pd.Series(length).groupby(codes).agg(["min", "max"]).sort_values("min").to_numpy()
    return bool((ends[:-1, 1] <= ends[1:, 0]).all())


def _cure(table: Table, name: Hashable, label: Hashable, grouping: bool) -> str:
    by = [column for role, column in table.sample.names.items() if role.startswith("by ")]
    keep = f"data[data[{name!r}] == {label!r}]"
    if table.from_file:
        keep = f"read_table(path, only={{{name!r}: {label!r}}})"
    if not grouping:
        return f"Keep one with {keep}."
    return f"Give by={[*by, name] if by else name!r}, or keep one with {keep}."
