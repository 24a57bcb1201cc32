"""Signs that fish were aged to a quota in each length class, and the width of those classes."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, chdtr

from ..._tables.counted import quantile
from .classes import class_of, round_width
from .limits import Lengths

_BINS = 15  # of length, in which the share aged is examined
_UNEVEN = 1.3  # the ratio of the shares aged that is enough to matter
_FEWEST = 5  # aged fish, and unaged

_WIDTHS = np.array([1, 1.27, 2, 2.5, 2.54, 3, 4, 5])  # of classes, times a power of ten
_STARTS = np.arange(1, 8) / 8  # of a class, as shares of its width
_RUNS = (4, 5, 6, 8, 10, 12, 15, 18, 24, 32)  # of neighbouring classes
_FULL = 4.5  # fish a class, on average, in a run
_IN_RUN = 0.4  # the share of the fish that such a run must hold
_PROMISING = 0.02  # a chance at which every start of the classes is tried
_NO_CEILING = 1000  # times smaller a chance must be, if few classes share the greatest count
_ODD_START = 50  # likewise, for classes that do not start from zero
_QUOTAS = np.arange(4, 31)
_ODD_QUOTA = 300  # likewise, for a quota that is no multiple of five
_LIKELY = 0.01  # the chance at which a run shows the classes, once it is known that there were some
_EMPTY = 0.02  # the share of measured fish that a guessed width may leave in unaged classes


class Quota(NamedTuple):
    """Classes that seem to have been filled to a quota, and the chance of that by accident."""

    chance: float
    width: float
    start: float
    fish: float

    def __str__(self) -> str:
        return (
            f"Length classes {self.width:g} wide hold about {self.fish:.0f} fish each, more evenly "
            "than chance allows, as when a quota is aged in each."
        )


_NONE = Quota(1.0, math.nan, 0.0, 0.0)


def uneven_ageing(length: np.ndarray, aged: np.ndarray, fish: np.ndarray) -> tuple[float, str]:
    """Test whether the chance of being aged depends on length, or on how common a length is.

    Give a standard normal score, which is 0 if the unevenness is slight, and the evidence.
    """
    best = 0.0, ""
    if min(fish @ aged, fish @ ~aged) < _FEWEST:
        return best
    share = fish @ aged / fish.sum()
    low, high = quantile(length, [0.002, 0.998], fish)
    place = np.digitize(length, np.linspace(low, high, _BINS + 1)[1:-1])
    rarity = -np.log(np.bincount(place, fish)[place])
    for x in (rarity, length.clip(low, high)):
        x = x - np.average(x, weights=fish)
        score = abs(fish * x @ aged) / math.sqrt(share * (1 - share) * (fish @ x**2) or math.inf)
        outer = quantile(x, [0.15, 0.85], fish)
        tails = [x <= outer[0], x >= outer[1]]
        fewer, more = np.sort([np.average(aged, weights=fish * tail) for tail in tails])
        if score > best[0] and more > _UNEVEN * fewer:
            best = score, (
                f"The {fish @ aged:,.0f} aged fish were chosen by length: {more:.0%} were aged at "
                f"some lengths and {fewer:.0%} at others."
            )  # fmt: skip
    return best


def filled(length: np.ndarray, aged: np.ndarray, fish: np.ndarray) -> Quota | None:
    """Give the classes in which the aged fish, known to have been chosen by length, are even."""
    quota = even_run(Lengths(length[aged], fish[aged]))
    return quota if quota.chance < _LIKELY else None


def field_classes(length: np.ndarray, aged: np.ndarray, fish: np.ndarray) -> tuple[float, float]:
    """Guess the width and the start of the classes by which fish were chosen for ageing."""
    if quota := filled(length, aged, fish):
        return quota.width, quota.start
    # Classes narrower than the true ones do no harm, so long as each has an aged fish.
    inside = length >= length[aged].min()
    width = round_width(length[aged])
    for _ in range(2):
        number = class_of(length, width)
        if fish @ (inside & ~np.isin(number, number[aged])) <= _EMPTY * fish.sum():
            break
        width *= 2
    return width, 0.0


def even_run(lengths: Lengths) -> Quota:
    """Find the run of neighbouring classes whose counts are the most nearly equal.

    In a random sample, sum((count - mean)**2) / mean is at least a chi-square on one fewer degrees
    of freedom than there are classes. Counts are whole, which adds a twelfth for each.
    """
    if lengths.n < _RUNS[0] * _FULL or len(lengths.values) < _RUNS[0]:
        return _NONE
    widths = _usual_widths(lengths.values)
    found = _evenest(lengths, widths, 0 * widths)
    width, share = (grid.ravel() for grid in np.meshgrid(widths, _STARTS))
    if (near := _evenest(lengths, width, width * share, ceiling=False)).chance < _PROMISING:
        starts = np.arange(0, near.width, max(lengths.unit, near.width / 50))
        starts = np.union1d(starts, near.start)
        near = _evenest(lengths, np.full(len(starts), near.width), starts)
        return min(found, near._replace(chance=_ODD_START * near.chance))
    return found


def _evenest(lengths: Lengths, width: np.ndarray, start: np.ndarray, ceiling: bool = True) -> Quota:
    """Search among these pairs of a width and a start."""
    best = _NONE
    values = lengths.values
    low, high = values[np.searchsorted(lengths.up_to(values), [0.002 * lengths.n, lengths.n - 1])]
    # Every choice of classes, end to end, with an empty class between one and the next.
    first = np.floor((low - start) / width)
    sizes = (np.floor((high - start) / width) - first + 2).astype(np.intp)
    choice = np.repeat(np.arange(len(sizes)), sizes)
    number = np.arange(len(choice)) - np.repeat(np.cumsum(sizes) - sizes, sizes) + first[choice]
    edges = start[choice] + width[choice] * (number - 1e-9)
    count = np.diff(lengths.below(edges), append=0) * (np.diff(choice, append=-1) == 0)
    sums, squares, empty = (np.r_[0, np.cumsum(one)] for one in (count, count**2, count == 0))
    greatest = np.maximum.reduceat(count, np.cumsum(sizes) - sizes)[choice]
    full = np.r_[0, np.cumsum(count == greatest)]
    for k in _RUNS:
        mean = (sums[k:] - sums[:-k]) / k
        runs = np.flatnonzero(
            (mean >= max(_FULL, _IN_RUN * lengths.n / k)) & (empty[k:] == empty[:-k])
        )
        statistic = (squares[runs + k] - squares[runs] + (k - 1) / 12) / mean[runs] - k * mean[runs]
        runs, statistic = runs[statistic < k / 2], statistic[statistic < k / 2]
        if len(runs):
            chance = chdtr(k - 1, statistic)
            if ceiling:
                chance *= np.where(full[runs + k] - full[runs] >= max(k / 4, 3), 1, _NO_CEILING)
            if chance[i := chance.argmin()] < best.chance:
                found = choice[runs[i]]
                best = Quota(chance[i], float(width[found]), float(start[found]), mean[runs[i]])
    return best


def common_quota(length: np.ndarray, survey: np.ndarray, fish: np.ndarray) -> Quota:
    """Find the count at which the classes of many surveys stop too often.

    Of the Poisson counts that are q - 1, q or q + 1, at most r / (r + 2) are q, whatever their
    means, where r = sqrt(1 + 1 / q).
    """
    best = _NONE
    ratio = np.sqrt(1 + 1 / _QUOTAS)
    values, place = np.unique(length, return_inverse=True)
    for width in _usual_widths(values):
        number = np.unique(class_of(values, width), return_inverse=True)[1]
        count = np.bincount(survey * (number[-1] + 1) + number[place], fish)
        count = count[count > 0].astype(np.int64)
        if np.gcd.reduce(count) > 1:  # these are raised numbers
            continue
        classes = np.bincount(count.clip(max=_QUOTAS[-1] + 2), minlength=_QUOTAS[-1] + 3)
        at = classes[_QUOTAS]
        near = classes[_QUOTAS - 1] + at + classes[_QUOTAS + 1]
        chance = bdtrc(at - 1, near + (near == 0), ratio / (ratio + 2))
        chance *= np.where(_QUOTAS % 5, _ODD_QUOTA, 1)
        # A quota is a ceiling, which few classes pass.
        chance[len(count) - np.cumsum(classes)[_QUOTAS] >= at] = 1
        if chance[i := chance.argmin()] < best.chance:
            best = Quota(chance[i], float(width), 0.0, _QUOTAS[i])
    return best


def chosen_by_age(age: np.ndarray, fish: np.ndarray) -> bool:
    """Say whether most ages have the same number of fish, which evens out lengths harmlessly."""
    known = ~np.isnan(age)
    count = np.bincount(np.unique(age[known], return_inverse=True)[1], fish[known])
    usual = np.median(count) if len(count) else 0
    return bool(usual > 2 and np.mean(count == usual) > 0.7) or np.all(count == usual).item()


def _usual_widths(values: np.ndarray) -> np.ndarray:
    """Give the widths in use in the field that would make from 6 to 120 classes."""
    span = np.ptp(np.quantile(values, [0.005, 0.995])) or values[-1]
    widths = np.outer(10.0 ** (np.floor(np.log10(span)) - np.arange(3)), _WIDTHS).ravel().round(9)
    return widths[(widths > span / 120) & (widths < span / 6)]
