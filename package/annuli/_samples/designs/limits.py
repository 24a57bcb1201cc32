"""Size limits, which show as lengths that stop more sharply than growth alone would make them."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, ndtr

from ..._tables.counted import medians
from .classes import rounding_unit

_FEWEST = 30  # fish
_NEAR = 0.04  # of the range of lengths: the fish this close to an end show whether it is sharp
_AGE_GROUPS = 24
_BORROWED = 30  # degrees of freedom
_MISSING = 4.5  # fish expected beyond an edge; chance leaves none there one time in 90
_FEW_LONG = 0.003  # of the fish
_JUST_UNDER = 0.85  # of a limit: fish between the two may be the very ones that seem to be missing
_TAIL = 0.88  # of the youngest age's median length, below which few of its fish lie
_MISREAD = 0.05  # of the fish, that may seem to be missing when ages have errors
_NEWBORN = 0.18  # of the longest fish: an edge so low is a size at birth, and no limit
_CUT = 0.05  # the share of some age that must be missing, which skewness alone does not explain

_WINDOW = 0.04  # of a length, on each side of which a step is sought
_STEP = 1e-3  # the p-value against half as many fish outside a step as inside
_LEAK = 0.12  # the most that the fish outside may be, as a share of those inside
_LEVEL = 0.6  # the least that those inside may be, as a share of the next ones in
_STRAYS = 0.15  # of all the fish, that may lie beyond a limit

_NARROWEST = 0.05  # slot, as a share of its lower end
_EMPTY = 20  # fish that a slot should have held, and eight more for each that it does hold
_NATURAL = 1.5  # times the fish found there, that a gap between two ages may be expected to hold
_POACHED = (0, 1, 2, 4, 8, 16, 32)


class Fish(NamedTuple):
    """Lengths at age, each standing for some measured fish."""

    age: np.ndarray
    length: np.ndarray
    weight: np.ndarray

    def take(self, rows: np.ndarray) -> "Fish":
        """Keep some rows."""
        return Fish(self.age[rows], self.length[rows], self.weight[rows])


class Lengths:
    """A length frequency."""

    def __init__(self, length: np.ndarray, count: np.ndarray) -> None:
        self.values, place = np.unique(length, return_inverse=True)
        count = np.bincount(place, count)
        # Numbers that were raised, or a table that was copied, are no further evidence.
        self.copies = max(np.gcd.reduce(count.astype(np.int64)), 1) if len(count) > _FEWEST else 1
        self._running = np.r_[0, np.cumsum(count)] / self.copies
        self.n = self._running[-1]
        self.unit = rounding_unit(self.values)

    def below(self, length: np.ndarray) -> np.ndarray:
        """Count the fish that are shorter than each length."""
        return self._running[np.searchsorted(self.values, length)]

    def up_to(self, length: np.ndarray) -> np.ndarray:
        """Count those that are no longer."""
        return self._running[np.searchsorted(self.values, length, "right")]


def find_limit(
    fish: Fish, lengths: Lengths, side: int, misread: bool = False
) -> tuple[float, str] | None:
    """Give the least length (side -1) or the greatest (+1) that was kept, with the evidence."""
    if lengths.n < _FEWEST or len(fish.age) < _FEWEST / 2 or len(lengths.values) < _FEWEST / 3:
        return None
    fish = fish._replace(weight=fish.weight / lengths.copies)
    beyond = "below" if side < 0 else "above"
    for end, strays in _edges(lengths, side):
        if end < _NEWBORN * lengths.values[-1]:
            continue
        inside = fish.take(side * fish.length <= side * end)
        # A minimum also hides whole ages, which are not counted. The longest fish are always few,
        # and so stop sharply by chance.
        near = lengths.below(np.array(end)) - lengths.below(np.array(_JUST_UNDER * end))
        needed = max(strays / 3, near) if side < 0 else 2 * strays + _FEW_LONG * lengths.n
        # Misread fish widen the youngest age upwards only, as if its short ones were cut off.
        if misread and end < _TAIL * _youngest_median(fish):
            needed += _MISREAD * lengths.n
        if (missing := _missing_beyond(inside, end, side, lengths.unit)) > _MISSING + needed:
            but = f", but for {strays:,.0f} fish" if strays else ""
            return end, (
                f"Lengths stop sharply at {end:g}{but}, where about {missing:,.0f} more would be "
                f"expected {beyond} it, as under a size limit."
            )
    return None


def _youngest_median(fish: Fish) -> float:
    """Give the median length of the youngest twentieth of the fish, and any others of their age."""
    return float(np.median(fish.length[fish.age <= np.quantile(fish.age, 0.05)]))


def find_slot(fish: Fish, lengths: Lengths) -> tuple[float, float, str] | None:
    """Give the lengths seen on each side of a stretch in which fish were put back."""
    values = lengths.values
    if lengths.n < _FEWEST or len(values) < _FEWEST / 2:
        return None
    strays = np.array(_POACHED)[:, None]
    up_to = lengths.up_to(values)
    ahead = np.searchsorted(up_to, up_to + strays, "right").clip(max=len(values) - 1)
    upper = values[ahead]
    gap = upper - values
    wide = gap > np.maximum(_NARROWEST * values, 2.5 * np.median(np.diff(values)))
    window = np.maximum(np.minimum(gap / 2, 2 * _WINDOW * values), 1e-9)
    beside = np.minimum(
        up_to - lengths.up_to(values - window), lengths.below(upper + window) - lengths.below(upper)
    )
    inside = lengths.below(upper) - up_to
    excess = np.where(wide & (beside >= 5), beside / window * gap - _EMPTY - 8 * inside, 0)
    if excess.max() <= 0:
        return None
    # The best stretch may have gained its width by crossing one or two of the fish at its ends.
    level, i = np.unravel_index(np.argmax(excess - 8 * inside), excess.shape)
    if excess[level, i] <= 0:
        level, i = np.unravel_index(excess.argmax(), excess.shape)
    low, high = values[i], upper[level, i]
    if ((excess > 0) & ((values >= high) | (upper <= low))).any():  # several are heaps, or modes
        return None
    missing = max(
        _missing_beyond(fish.take(fish.length <= low), low, 1, lengths.unit),
        _missing_beyond(fish.take(fish.length >= high), high, -1, lengths.unit),
    )
    if missing < _MISSING + _NATURAL * inside[level, i]:
        return None
    found = f"{inside[level, i]:,.0f}" if inside[level, i] else "no"
    return low, high, (
        f"Between {low:g} and {high:g} there are {found} fish, though many lie just outside, as "
        "under a protected slot."
    )  # fmt: skip


def _edges(lengths: Lengths, side: int) -> list[tuple[float, float]]:
    """Give the sharpest step and the last length, if crowded, each with the fish beyond it."""
    values = lengths.values
    window = np.maximum(_WINDOW * values, 1.01 * lengths.unit)
    # The fish beyond each length, and beyond the far ends of windows on its two sides.
    strays, outer, inner, further = (
        lengths.below(values + step * window)
        if side < 0
        else lengths.n - lengths.up_to(values - step * window)
        for step in (0, -1, 1, 2)
    )
    outside = strays - outer
    inside = inner - strays
    # A tail thins out step by step, but a limit cuts numbers that were not yet falling fast.
    abrupt = (outside < _LEAK * inside) & (inside > _LEVEL * (further - inner))
    edges = []
    steps = np.flatnonzero((strays <= _STRAYS * lengths.n) & abrupt)
    if len(steps):
        chance = bdtr(outside[steps], np.round(outside + inside)[steps].astype(int), 1 / 3)
        # In a large sample chances reach zero, and the steepest step breaks the tie.
        best = np.lexsort([(outside[steps] + 1) / inside[steps], chance])[0]
        if chance[best] < _STEP and strays[steps[best]]:
            edges.append((float(values[steps[best]]), float(strays[steps[best]])))
    end = values[0 if side < 0 else -1]
    near = end - side * _NEAR * np.ptp(values) * np.array([1, 2])
    crowd, wider = lengths.up_to(near) if side < 0 else lengths.n - lengths.below(near)
    # Errors in ages skew the lengths of old fish, so a maximum must not be a tail that thins fast.
    level = side < 0 or crowd > _LEVEL * (wider - crowd)
    if level and crowd >= max(5, 0.01 * lengths.n):
        edges.append((float(end), 0.0))
    return edges


def _missing_beyond(inside: Fish, end: float, side: int, unit: float) -> float:
    """Give the fish that normal lengths at each age would put beyond an end, if it cuts deep."""
    age, length, fish = inside
    if not len(age):
        return 0.0
    ages, group = np.unique(age, return_inverse=True)
    if len(ages) > _AGE_GROUPS and (ages % 1).any():
        group = group * min(_AGE_GROUPS, len(age) // 15 + 1) // len(ages)
    edge = end + side * unit / 2
    # Outliers would inflate the SDs, so lengths under half or over twice their age's are set aside.
    usual = abs(np.log2(length / medians(group, length, fish)[group])) < 1
    group, age, length = group[usual], age[usual], length[usual]
    fish = fish[usual]
    count = np.bincount(group, fish)
    mean = np.bincount(group, fish * length) / count
    # Where ages were merged, the growth within each group is no part of its scatter.
    older = age - (np.bincount(group, fish * age) / count)[group]
    age_squares = np.bincount(group, fish * older**2)
    sloped = age_squares > 1e-12 * ages[-1] ** 2
    slope = np.bincount(group, fish * older * length) / np.where(sloped, age_squares, np.inf)
    expected = mean[group] + slope[group] * older
    squares = np.bincount(group, fish * (length - expected) ** 2)
    df = count - 1 - sloped

    # An age that is cut has too small an SD of its own, so it borrows from the other ages.
    borrowed = np.sum(squares / mean**2) / max(df.sum(), 1) * mean**2
    if side > 0:  # a constant CV may overstate the spread of the old fish
        borrowed = np.minimum(borrowed, squares.sum() / max(df.sum(), 1))
    if not borrowed.all():
        return 0.0
    variance = (squares + _BORROWED * borrowed) / (df + _BORROWED)
    sd = np.sqrt(np.maximum(variance - unit**2 / 12, variance / 4))  # less rounding's (Sheppard)
    missing = np.bincount(group, fish * ndtr(side * (expected - edge) / sd[group]))
    return float(missing.sum()) if (missing > _CUT * count).any() else 0.0
