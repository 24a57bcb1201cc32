"""The rows that show how a long file is laid out, apart from the bulk that is plainly data."""

import string
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..cells import Row

_HEAD = 80  # rows
_AROUND = 24  # rows, on each side of one that may not be data
_MARKS = "-+.,/: T"


@dataclass
class Outline:
    """Some ``rows``, and the others as Arrow's columns, with their row ``numbers``."""

    rows: list[Row]
    numbers: np.ndarray = field(default_factory=lambda: np.empty(0, np.intp))
    columns: list[Any] = field(default_factory=list)

    def among(self, body: list[Row]) -> "Outline":
        """Keep these rows, and the stretches of the bulk that follow any of them."""
        shown = np.array([number for number, _ in self.rows])
        inside = np.isin(shown, [number for number, _ in body])
        kept = inside[np.searchsorted(shown, self.numbers) - 1]
        if kept.all():
            return Outline(body, self.numbers, self.columns)
        return Outline(body, self.numbers[kept], [one.filter(kept) for one in self.columns])


def outline(numbers: np.ndarray, columns: list[Any], others: list[Row]) -> Outline:
    """Pick out the top, the foot, and whatever lies near a row of words or one of ``others``."""
    wordy = np.ones(len(numbers), bool)
    for column in sorted(
        columns, key=lambda one: not _has_numerals(one[len(one) // 2 :][:1]).any()
    ):
        wordy[wordy] = ~_has_numerals(column if wordy.all() else column.filter(wordy))
    filled = ~wordy
    for column in columns:
        filled[wordy] |= _marks(pc.not_equal(column.filter(wordy), ""))
    places = np.flatnonzero(filled)
    odd = np.searchsorted(numbers[places], [number for number, cells in others if any(cells)])
    marked = np.r_[np.flatnonzero(wordy[places]), odd, len(places), _repeats(columns[0], places)]

    # Each mark opens a stretch, and closes it again.
    edges = np.zeros(len(places) + 1, np.intp)
    np.add.at(edges, np.r_[0, (marked - _AROUND).clip(0)], 1)
    np.add.at(edges, np.r_[_HEAD, marked + _AROUND].clip(max=len(places)), -1)
    near = np.cumsum(edges[:-1]) > 0
    shown = places[near]
    cells = zip(*(column.take(shown).to_pylist() for column in columns), strict=True)
    rows = sorted([*zip(numbers[shown].tolist(), cells, strict=True), *others])
    filled[shown] = False
    bulk = pa.array(filled)
    return Outline(rows, numbers[filled], [column.filter(bulk) for column in columns])


def _has_numerals(column: Any) -> np.ndarray:
    """Mark the cells that are numbers or dates, in their usual spellings."""
    around_digits = pc.ascii_trim(column, _MARKS)
    nothing_else = pc.equal(pc.ascii_ltrim(around_digits, _MARKS + string.digits), "")
    return _marks(pc.and_(nothing_else, pc.not_equal(around_digits, "")))


def _repeats(first: Any, places: np.ndarray) -> np.ndarray:
    """Find rows such as "length, 38, 51", which put a word in a first column of numbers."""
    head = first.take(places[:_HEAD])
    if 2 * (numeric := _has_numerals(head)).sum() <= len(head):
        return np.empty(0, np.intp)
    words = head.filter(~numeric & _marks(pc.not_equal(head, "")))[:3].combine_chunks()
    return np.flatnonzero(_marks(pc.is_in(first, words))[places])


def _marks(mask: Any) -> np.ndarray:
    return mask.to_numpy(zero_copy_only=False).astype(bool)
