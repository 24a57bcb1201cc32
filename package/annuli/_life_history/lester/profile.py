"""The likelihood profile for age at maturity, and Honsey's reading of it."""

import math
from typing import NamedTuple

import numpy as np

from ..._tables.counted import Count
from . import kernel

DROP = math.log(8)  # Royall's benchmark of strong evidence
PAPER_GRID, PAPER_SDS, PAPER_WIDEST = np.linspace(1, 16, 601), (25.0, 5.0), 2.0
_DIP = 0.05  # in log-likelihood; the kinks at whole ages leave ripples that are no peaks


class Cells(NamedTuple):
    """Rows of age, count and mean length, and each age's sum of squares."""

    table: np.ndarray
    squares: np.ndarray

    @classmethod
    def of(cls, age: np.ndarray, length: np.ndarray, fish: Count = None) -> "Cells":
        """Reduce fish to what the likelihood needs."""
        ages, cell = np.unique(age, return_inverse=True)
        fish = np.ones(len(age)) if fish is None else fish
        count = np.bincount(cell, fish)
        mean = np.bincount(cell, fish * length) / count
        squares = np.bincount(cell, fish * (length - mean[cell]) ** 2)
        return cls(np.array([ages, count, mean]), squares)

    @property
    def precision(self) -> float:
        """One over the CV of length, averaged over the fish in ages that have a CV."""
        _, count, mean = self.table[:, (varied := self.squares > 1e-20 * self.table[2] ** 2)]
        if not varied.any():
            return math.nan
        return float(np.average(mean / np.sqrt(self.squares[varied] / (count - 1)), weights=count))

    def young_line(self, ages: int) -> tuple[np.ndarray, np.ndarray]:
        """Give the intercept and slope through the first few ages, and their standard errors."""
        age, count, mean = self.table[:, :ages]
        n = count.sum()
        middle, level = count @ age / n, count @ mean / n
        age_squares = count @ (age - middle) ** 2
        slope = count @ ((age - middle) * mean) / age_squares
        left = self.squares[:ages].sum() + count @ (mean - level - slope * (age - middle)) ** 2
        variances = (
            left / max(n - 2, 1) * np.array([1 / n + middle**2 / age_squares, 1 / age_squares])
        )
        return np.array([level - slope * middle, slope]), np.sqrt(variances)


class Profile(NamedTuple):
    """The kernel's rows, with support measured from its greatest."""

    rows: np.ndarray
    best: int
    lower: float
    upper: float
    peaks: int
    good: bool

    @property
    def estimate(self) -> float:
        """The most likely age at maturity."""
        return self.rows[self.best, kernel.T_MAT]


def find_profile(
    cells: Cells, paper: bool, grid: np.ndarray | None = None, sds: np.ndarray | None = None
) -> Profile:
    """Profile with the paper's settings, or with ones that scale with the data.

    The default penalties are weak, since the first four ages may include adults, and a line
    through them is then too shallow.
    """
    age, _, mean = cells.table
    reach = 3 if paper else max((age[-1] - age[0]) / 8, min(3, (age[-1] - age[0]) / 3))
    centre, se = cells.young_line(max(4, int(np.sum(age <= age[0] + reach))))
    if sds is None:
        shares = [0.25 * mean.max(), 0.75 * max(centre[1], mean.max() / age[-1])]
        sds = np.array(PAPER_SDS) if paper else np.hypot(shares, 2 * se)
    # The floor keeps the logarithm finite for lengths that lie exactly on a curve.
    setup = cells.table, cells.squares.sum() + 1e-14 * mean.max() ** 2, np.r_[centre, sds]
    if paper and grid is None:
        rows = kernel.profile(*setup, PAPER_GRID)
    else:
        coarse = np.linspace(age[0], age[-2], 601) if grid is None else grid
        rows = kernel.profile(*setup, coarse)
        inside = np.flatnonzero(rows[:, kernel.SUPPORT] > rows[:, kernel.SUPPORT].max() - DROP)
        first, last = max(inside[0] - 1, 0), min(inside[-1] + 1, len(coarse) - 1)
        if last - first < 100:
            fine = kernel.profile(*setup, np.linspace(coarse[first], coarse[last], 201))
            rows = np.concatenate([rows[:first], fine, rows[last + 1 :]])
    support, t = rows[:, kernel.SUPPORT], rows[:, kernel.T_MAT]
    support -= support[best := int(support.argmax())]
    lower, upper = t[support > -DROP][[0, -1]]
    peaks = kernel.count_peaks(support.copy(), -DROP, _DIP)
    widest = PAPER_WIDEST if paper else 0.4 * t[best]  # two years in five
    return Profile(rows, best, lower, upper, peaks, peaks == 1 and upper - lower <= widest + 1e-9)
