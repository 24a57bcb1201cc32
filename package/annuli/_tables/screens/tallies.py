"""Rows that stand for several like fish, and how to tell them from rows that are means."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import distinct_rows
from ..sample import Sample

_SIZES = ("length", "age")
_ROWS_AN_AGE = 3  # at least, in a tally
_UNBROKEN = 0.7  # the share of lengths that are one class from the next of their age
_FEWEST = 20  # rows
_FEWEST_CLASSES = 8
_PILED = 1.5  # times the fish of the classes before it
_SMALL = 3  # fish, whose mean would seldom be a whole number


def tally_as_means(sample: Sample) -> list[str]:
    """Object to a ``sample_size`` whose rows run through the length classes of each age."""
    size = sample["sample_size"]
    grid = _grid(sample, size > 0)
    if grid is None or np.nanmax(size) <= 1:
        return []
    # Rounded means of many years also fill a few classes, but each of them again and again.
    filled = grid.repeats < 1.1 or (grid.repeats < 2.2 and grid.kinds > 2 * _ROWS_AN_AGE)
    unrounded = np.median(size[size > 0]) <= _SMALL and (grid.unbroken or grid.whole)
    if not ((grid.unbroken and filled) or unrounded):
        return []
    name = sample.names["sample_size"]
    return [
        f"The rows look like tallies of fish of one length, and not mean lengths. As means, they "
        f"give the wrong spread and intervals. If they are tallies, give count={name!r} in place "
        "of sample_size=."
    ]


def pooled_top(length: np.ndarray, fish: np.ndarray) -> float | None:
    """Give the greatest length, if far more fish have it than the classes just below it."""
    known = length > 0
    if not known.any() or (top := fish @ (length == length[known].max())) < _FEWEST:
        return None
    classes, place = np.unique(length[known], return_inverse=True)
    below = np.bincount(place, fish[known])[-4:-1]
    if len(classes) < _FEWEST_CLASSES or top < _PILED * below.max() + 3 * np.sqrt(top):
        return None
    return float(classes[-1])


def is_tally(sample: Sample, labels: Sequence[np.ndarray] = ()) -> bool:
    """Say whether the rows run through their classes, with none twice under the same ``labels``.

    Single fish that filled so many neighbouring classes would often share one.
    """
    size = next((role for role in _SIZES if role in sample.values), None)
    if size is None or len(sample) < _FEWEST or sample.values.keys() & {"weight", "fish"}:
        return False
    grid = _grid(sample, sample[size] >= 0, size, labels)
    return grid is not None and grid.unbroken and grid.repeats == 1


class _Grid(NamedTuple):
    """How the rows lie over ages and lengths."""

    kinds: float  # of length, at the average age
    repeats: float  # rows of each kind
    unbroken: bool
    whole: bool  # whether every length is a whole number


def _grid(
    sample: Sample, rows: np.ndarray, size: str = "length", labels: Sequence[np.ndarray] = ()
) -> _Grid | None:
    roles = [role for role in ("year", "age", "mature", "mesh") if role != size]
    keys = [sample[role] for role in [*roles, size] if role in sample.values]
    known = ~np.isnan(keys).any(axis=0) & rows
    if not known.any():
        return None
    *ages, length = (key[known] for key in keys)
    ages += [sample.levels(role)[1][known] for role in sample.values if role.startswith("by ")]
    ages += [np.zeros(len(length)), *(codes[known] for codes in labels)]
    cells, cell = distinct_rows(*ages)
    kinds = distinct_rows(cell, length)[0]
    if len(kinds) < _ROWS_AN_AGE * len(cells):
        return None
    width = np.diff(np.unique(length)).min()
    steps = np.diff(length[kinds])[np.diff(cell[kinds]) == 0]
    unbroken = bool(np.mean(steps < 1.01 * width) > _UNBROKEN)
    return _Grid(
        len(kinds) / len(cells), len(length) / len(kinds), unbroken, not (length % 1).any()
    )
