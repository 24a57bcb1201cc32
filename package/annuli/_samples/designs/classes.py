"""Two-phase samples: every fish is measured, and some in each length class are examined further."""

import math
from dataclasses import dataclass

import numpy as np

from ..._errors import Refusal
from ..._tables.counted import Count

_UNITS = (10, 5, 2, 1, 0.5, 0.25, 0.1, 0.01)  # to which lengths may have been rounded
_TELLING = 10  # distinct lengths, from which a unit coarser than 1 can be inferred
COARSE = 60  # lengths that take no more values than this are the labels of classes
_FULL = 10  # fish in two classes, between which an empty one is unlikely
_WIDER = 1.4


def class_of(length: np.ndarray, width: float, start: float = 0.0) -> np.ndarray:
    """Give each length's class h, which is ``[start + h width, start + (h + 1) width)``."""
    # Rounded first, or 0.3 / 0.1 would fall just short of 3.
    return np.floor(np.round((length - start) / width, 9)).astype(np.intp)


def rounding_unit(length: np.ndarray) -> float:
    """Give the unit to which lengths were rounded, or 0 if they seem not to have been."""
    distinct = np.unique(length)
    for unit in _UNITS:
        multiples = distinct / unit
        if (unit <= 1 or len(distinct) >= _TELLING) and np.allclose(
            multiples, multiples.round(), 0
        ):
            return unit
    return 0.0


def refuse_unequal(length: np.ndarray, fish: np.ndarray) -> None:
    """Refuse classes of several widths, for a method that compares their counts."""
    values, place = np.unique(length.round(9), return_inverse=True)
    full = np.bincount(place, fish) >= _FULL
    gaps = np.diff(values)[full[1:] & full[:-1]]
    if len(values) <= COARSE and np.sum(gaps > _WIDER * gaps.min(initial=np.inf)) > 1:
        raise Refusal(
            f"The length classes are from {gaps.min():g} to {gaps.max():g} apart, so the wide ones "
            "would seem to hold too many fish. Merge them into classes of one width."
        )


def round_width(length: np.ndarray) -> float:
    """Give a round width that makes about twenty classes."""
    low, high = np.nanquantile(length, [0.005, 0.995])
    ideal = (high - low or high) / 20
    widths = 10.0 ** np.floor(np.log10(ideal)) * np.array([1, 2, 5, 10])
    width = float(widths[np.argmin(abs(np.log(widths / ideal)))])
    unit = rounding_unit(length[~np.isnan(length)])  # a class holds whole steps of it
    return unit * math.ceil(width / unit) if unit > 1 else width


@dataclass(frozen=True)
class Classes:
    """The classes in which fish were measured, and the subsample of each that was examined."""

    lower: np.ndarray  # each class's lower edge
    measured: np.ndarray  # N_h, which includes the examined fish
    place: np.ndarray  # each examined fish's class, as an index of these
    count: np.ndarray  # and how many like fish it stands for, in a tally
    total: np.ndarray  # the summed expansions of each class's measured fish: by default, N_h
    squares: np.ndarray  # the sum of their squares
    part: np.ndarray  # each examined fish's part of its class: by default, 1 / n_h

    @classmethod
    def of(
        cls,
        length: np.ndarray,
        examined: np.ndarray,
        width: float,
        start: float = 0.0,
        count: Count = None,
        expansion: np.ndarray | None = None,
        of_examined: np.ndarray | None = None,
    ) -> "Classes":
        """Sort all the measured fish into classes. ``examined`` marks the subsample.

        Those fish share their class in proportion to their ``expansion``, or to one of their own.
        """
        numbers, place = np.unique(class_of(length, width, start), return_inverse=True)
        count = np.ones(len(length)) if count is None else count
        measured = np.bincount(place, count).astype(np.int64)
        each = np.ones(len(length)) if expansion is None else expansion
        total, squares = (np.bincount(place, count * each**power) for power in (1, 2))
        own = (each if of_examined is None else of_examined)[examined]
        place, count = place[examined], count[examined]
        part = own / np.bincount(place, count * own)[place] if len(place) else own
        return cls(start + width * numbers, measured, place, count, total, squares, part)

    @property
    def examined(self) -> np.ndarray:
        """n_h, the size of each class's subsample."""
        return np.bincount(self.place, self.count, len(self.lower)).astype(np.int64)

    @property
    def weights(self) -> np.ndarray:
        """N_h / n_h: the measured fish that each examined one stands for."""
        return self.total[self.place] * self.part

    def contributions(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give what an examined fish adds to the error of z's weighted means, and a measured one.

        z has a column for each examined fish. With w its share of the catch, such a fish adds
        w (z - mean_h) sqrt(n_h / (n_h - 1)). A measured fish of class h adds (mean_h - mean) / N,
        times its expansion. Classes in which no fish was examined count for nothing.
        """
        examined = self.examined
        total = np.where(examined > 0, self.total, 0)
        sums = [np.bincount(self.place, row * self.count * self.part, len(total)) for row in z]
        means = np.array(sums)
        unbiased = np.sqrt(examined / np.maximum(examined - 1, 1))[self.place]
        within = (z - means[:, self.place]) * self.weights * unbiased / total.sum()
        among = (means - np.average(means, 1, total)[:, None]) * (examined > 0) / total.sum()
        return within, among

    def variance_root(self, z: np.ndarray) -> np.ndarray:
        """Give R, with ``R @ R.T`` the two-phase covariance of the weighted means of z's rows.

        With W_h = N_h / N, that is sum(W_h**2 s_h**2 / n_h) + sum(W_h (mean_h - mean)**2) / N.
        """
        within, among = self.contributions(z)
        return np.hstack([within * np.sqrt(self.count), among * np.sqrt(self.squares)])

    def cluster_root(
        self,
        z: np.ndarray,
        place: np.ndarray,
        aged: np.ndarray,
        haul: np.ndarray,
        count: np.ndarray,
        expansion: np.ndarray | float = 1.0,
    ) -> np.ndarray:
        """Give the same root for fish caught in hauls, with a column for each haul.

        The other arrays describe every measured fish.
        """
        within, among = self.contributions(z)
        each = among[:, place] * expansion
        each[:, aged] += within
        totals = np.array([np.bincount(haul, row * count) for row in each])
        return totals * np.sqrt(totals.shape[1] / (totals.shape[1] - 1))
