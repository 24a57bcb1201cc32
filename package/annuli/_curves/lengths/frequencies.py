"""From fish, or tallies of them, to a table of counts by sample and length class."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._errors import DataError

_CLASSES = 36  # about
_TAIL = 5e-4  # of the fish at each end, which the classes need not hold
_SPARE = 2  # empty classes above those, which show that no fish is longer
_MOST_MONTHS = 48  # beyond which samples are pooled by quarter
_MONTH, _QUARTER = 0.07, 0.23  # years; a little short, so that regular samples stay apart
_MOST_YEARS = 60
FEWEST_IN_SAMPLE = 5  # fish
_FEWEST_CLASSES = 8
_FEWEST_FISH = 100
_HEAP = 1.2  # times the count beside it
_FEWEST_HEAPS = 4


@dataclass(frozen=True)
class Frequencies:
    """Counts by sample and class, for classes of one width."""

    dates: np.ndarray  # in decimal years
    edges: np.ndarray
    counts: np.ndarray
    gear: np.ndarray | float = 1.0  # the known part of each class's chance of capture

    @property
    def middles(self) -> np.ndarray:
        """Those of the classes."""
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def width(self) -> float:
        """That of a class."""
        return float(self.edges[1] - self.edges[0])

    def quantile(self, share: Any) -> Any:
        """Give the length below which a share of all the fish lie."""
        running = np.r_[0, self.counts.sum(axis=0).cumsum()]
        return np.interp(share, running / running[-1], self.edges)


def tabulate(
    date: np.ndarray, length: np.ndarray, fish: np.ndarray, width: float | None = None
) -> tuple[Frequencies, np.ndarray]:
    """Pool by month, in classes that hold whole steps of the ruler. Mark the rows that are in."""
    values, place = np.unique(length.round(9), return_inverse=True)
    of_each = np.bincount(place, fish)
    if fish.sum() < _FEWEST_FISH or len(values) < _FEWEST_CLASSES:
        raise DataError(
            f"Year classes can show only among {_FEWEST_FISH} fish or more, of {_FEWEST_CLASSES} "
            f"different lengths. There are {fish.sum():,.0f}, of {len(values)}."
        )
    if np.ptp(date) > _MOST_YEARS:
        raise DataError(
            f"The dates run from {date.min():.0f} to {date.max():.0f}, and the limit is "
            f"{_MOST_YEARS} years. Check them, or fit shorter periods with by=."
        )
    low, high = values[np.searchsorted(of_each.cumsum() / fish.sum(), [_TAIL, 1 - _TAIL])]
    # A few fish may have been measured more finely than the rest.
    common = values[of_each >= min(0.1 * of_each.max(), np.sort(of_each)[-3])]
    step = float(np.quantile(np.diff(common), 0.5, method="lower"))
    origin = common[0]
    for many in (5, 2):
        if _heaped(values / step, of_each, many):
            step, origin = many * step, 0.0
    width = width or step * max(1, round((high - low) / _CLASSES / step))
    start = origin - step * (np.ceil((origin - low) / step - 1e-6) + 0.5)
    classes = int((high - start) / width) + 1 + _SPARE
    if not _FEWEST_CLASSES <= classes <= 10 * _CLASSES:
        raise DataError(
            f"Most lengths are in steps of {step:g}, and classes {width:g} wide would number "
            f"{classes:,}. The fit needs {_FEWEST_CLASSES} to {10 * _CLASSES}. Check bin_width=."
        )
    edges = start + width * np.arange(classes + 1)

    starts = _starts(date, _MONTH)
    starts = starts if len(starts) <= _MOST_MONTHS else _starts(date, _QUARTER)
    sample = np.searchsorted(starts, date, "right") - 1
    dates = np.bincount(sample, date * fish) / np.bincount(sample, fish)
    counts = np.histogram2d(sample, length, [np.arange(len(dates) + 1), edges], weights=fish)[0]
    kept = counts.sum(axis=1) >= FEWEST_IN_SAMPLE
    if not kept.any():
        raise DataError(f"No month has {FEWEST_IN_SAMPLE} fish. Check the column of dates.")
    inside = kept[sample] & (length >= edges[0]) & (length <= edges[-1])
    return Frequencies(dates[kept], edges, counts[kept]), inside


def _heaped(steps: np.ndarray, fish: np.ndarray, many: int) -> bool:
    """Say whether measurers favoured every so ``many`` steps, which would pass for year classes."""
    near = np.floor(steps + 0.5).astype(int)
    if np.ptp(near) > _CLASSES**3:
        return False
    counts = np.bincount(near - near.min() + 1, fish, np.ptp(near) + 3)
    heaps = 1 + np.flatnonzero((near.min() + np.arange(len(counts) - 2)) % many == 0)
    heaps = heaps[counts[heaps - 1] + counts[heaps] + counts[heaps + 1] >= 6 * FEWEST_IN_SAMPLE]
    on, beside = counts[heaps], (counts[heaps - 1] + counts[heaps + 1]) / 2
    plain = on.sum() > _HEAP * beside.sum() + 2 * np.sqrt(on.sum())
    return bool(len(heaps) >= _FEWEST_HEAPS and plain and np.mean(on > beside) > 0.7)


def _starts(date: np.ndarray, span: float) -> list[float]:
    """Begin a sample at the first date that lies a ``span`` after the last one began."""
    dates = np.unique(date)
    starts = [dates[0]]
    while (i := np.searchsorted(dates, starts[-1] + span)) < len(dates):
        starts.append(dates[i])
    return starts
