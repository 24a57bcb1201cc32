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

    @classmethod
    def of(
        cls,
        length: np.ndarray,
        examined: np.ndarray,
        width: float,
        start: float = 0.0,
        count: Count = None,
    ) -> "Classes":
        """Sort all the measured fish into classes. ``examined`` marks the subsample."""
        numbers, place = np.unique(class_of(length, width, start), return_inverse=True)
        count = np.ones(len(length)) if count is None else count
        measured = np.bincount(place, count).astype(np.int64)
        return cls(start + width * numbers, measured, place[examined], count[examined])

    @property
    def examined(self) -> np.ndarray:
        """n_h, the size of each class's subsample."""
        return np.bincount(self.place, self.count, len(self.lower)).astype(np.int64)

    @property
    def weights(self) -> np.ndarray:
        """N_h / n_h: the measured fish that each examined one stands for."""
        return self.measured[self.place] / self.examined[self.place]

    def variance_root(self, z: np.ndarray) -> np.ndarray:
        """Give R, with ``R @ R.T`` the two-phase covariance of the weighted means of z's rows.

        z has a column for each examined fish. With W_h = N_h / N, the covariance is
        sum(W_h**2 s_h**2 / n_h) + sum(W_h (mean_h - mean)**2) / N. Classes in which no fish was
        examined count for nothing.
        """
        examined = self.examined
        measured = np.where(examined > 0, self.measured, 0)
        share = measured / measured.sum()
        means = self._means(z)
        pairs = np.maximum(examined * (examined - 1.0), 1)
        within = (z - means[:, self.place]) * (share / np.sqrt(pairs))[self.place]
        within *= np.sqrt(self.count)
        among = (means - (means @ share)[:, None]) * np.sqrt(share / measured.sum())
        return np.hstack([within, among])

    def cluster_root(
        self,
        z: np.ndarray,
        place: np.ndarray,
        aged: np.ndarray,
        haul: np.ndarray,
        count: np.ndarray,
    ) -> np.ndarray:
        """Give the same root for fish caught in hauls, with a column for each haul.

        The other arrays describe every measured fish. Each adds (mean_h - mean) / N to its haul,
        and an examined one also (z - mean_h) W_h / sqrt(n_h (n_h - 1)).
        """
        examined = self.examined
        measured = np.where(examined > 0, self.measured, 0)
        share = measured / measured.sum()
        means = self._means(z)
        among = (means - (means @ share)[:, None]) * (examined > 0) / measured.sum()
        pairs = np.maximum(examined * (examined - 1.0), 1)
        each = among[:, place]
        each[:, aged] += (z - means[:, self.place]) * (share / np.sqrt(pairs))[self.place]
        totals = np.array([np.bincount(haul, row * count) for row in each])
        return totals * np.sqrt(totals.shape[1] / (totals.shape[1] - 1))

    def _means(self, z: np.ndarray) -> np.ndarray:
        """Give the mean of each row of z in each class."""
        sums = [np.bincount(self.place, row * self.count, len(self.lower)) for row in z]
        return np.array(sums) / np.maximum(self.examined, 1)
