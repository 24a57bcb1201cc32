"""A stock's morphs from recruitment to old age, ready to be fished by any gear."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._curves.morphs import Growth, grown_by
from ..._errors import DataError
from ..._individuals.histories.morphs import HistoriesGrowth
from ..._life_history.maturity.result import MaturityFit
from ..._tables.arrays import evaluated
from . import kernel
from .parts import Parts
from .rates import natural_of
from .reaction_norm import ReactionNorm
from .stock import CONTINUOUS, Stock

Curve: TypeAlias = Callable[[Any], Any]
_BINS = 4096  # of exposure to the gear; the table by length has twice as many rows
_ROUGHER = 16  # times less work for each draw of an interval
_FEWEST_MORPHS = 64  # in such a draw
_WORK = 400_000  # morphs times years times steps, which sets the default steps
_MOST_WORK = 200_000_000
_LONGEST_LIFE = 200
_NEGLIGIBLE = 0.01  # years of full exposure to the gear
_LARVA = 0.1  # of the greatest length; mortality by length is not followed below it


class Resolution(NamedTuple):
    """Which ages are followed, and how finely."""

    recruit_age: float
    oldest: int
    morphs: int
    steps: int | None
    bins: int = _BINS


class Life:
    """The morphs, with their weight, natural mortality and maturity."""

    def __init__(self, stock: Stock, parts: Parts, resolution: Resolution) -> None:
        recruit_age, oldest, count, steps, bins = self.resolution = resolution
        growth = parts.growth
        if stock.thesis and isinstance(growth, HistoriesGrowth):
            morphs = growth.thesis_morphs(oldest)
            steps = steps or 365
        else:
            morphs = growth.morphs(count, oldest)
        longest = morphs.lengths.max()
        if not 0 < longest < math.inf or morphs.lengths[:, -1].sum() <= morphs.lengths[:, 0].sum():
            raise DataError("These fish do not grow after age 1. Are the ages in years?")
        self.typical = morphs.share @ morphs.lengths  # from age 1
        least = min(morphs.lengths.min(), _LARVA * longest)
        self.morphs = morphs = growth.from_age(morphs, recruit_age)
        self.ages = recruit_age + np.arange(morphs.slowing.shape[1])

        # Each year is counted from the day of recruitment.
        day = stock._spawning_time
        self.spawning = (day - recruit_age) % 1
        self._survey = self.spawning + (
            (stock.survey_day - 1) / 365 - day if stock.survey_day else 0
        )
        steps = steps or int(np.clip(_WORK // morphs.slowing.size, 4, 365))
        if (work := steps * morphs.slowing.size) > _MOST_WORK:
            raise ValueError(
                f"morphs times steps times ages must be at most {_MOST_WORK:,}, not {work:,}."
            )
        self._times = np.unique(np.r_[np.linspace(0, 1, steps + 1), self.spawning].round(12))
        self._step_of_spawning = int(abs(self._times - self.spawning).argmin())
        if stock.spawning_day == CONTINUOUS:
            self._step_of_spawning = kernel.EVERY_STEP

        self._unit = morphs.lengths.max() / (2 * bins - 2)
        self._lengths = at = np.arange(2 * bins) * self._unit
        self._table = table = np.ones((len(at), kernel.COLUMNS))
        table[:, kernel.WEIGHT] = np.exp(parts.weight[0]) * at ** parts.weight[1]
        table[:, kernel.MORTALITY] = mortality(stock, at.clip(max(least, self._unit)))
        table[:, kernel.MORTALITY] *= parts.mortality
        self._matured = np.ones(morphs.slowing.shape)
        if parts.maturity is None:
            self._matured[:] = 0
        elif stock._by_age() or isinstance(parts.maturity, ReactionNorm):
            self._matured[:] = self._matured_by_age(stock, parts.maturity)
        else:
            table[:, kernel.MATURITY] = evaluated("maturity", parts.maturity, at, 1)

    def at_lengths(self, name: str, shape: Curve) -> np.ndarray:
        """Give a share at each of the lengths that :meth:`fished` takes."""
        return evaluated(name, shape, self._lengths + self._unit / 2, 1)

    def fished(
        self,
        killed: np.ndarray,
        landed: np.ndarray | None = None,
        trophy: float = math.inf,
        baseline: float = 0.0,
    ) -> kernel.Followed:
        """Follow the morphs under these shares of F, by length. By default all are landed."""
        table = self._table
        table[:, kernel.KILLED] = np.cumsum(killed) - killed
        table[:, kernel.LANDED] = 0 if landed is None else np.cumsum(landed) - landed
        share, lengths, slowing, _ = self.morphs
        followed = kernel.follow(
            share, lengths / self._unit, slowing, table, self._matured, self._times,
            self._step_of_spawning, self._survey, float(baseline), landed is not None,
            trophy / self._unit, self.resolution.bins,
        )  # fmt: skip
        followed.terms[kernel.LENGTH] *= self._unit
        return followed

    def rough(self) -> Resolution:
        """Give the resolution of a quicker version of this."""
        morphs, years = self.morphs.slowing.shape
        count = max(2 ** math.ceil(math.log2(morphs)) // _ROUGHER, _FEWEST_MORPHS)
        steps = int(np.clip(_WORK // _ROUGHER // (min(count, morphs) * years), 4, 52))
        return self.resolution._replace(morphs=count, steps=steps, bins=_BINS // 4)

    def _matured_by_age(self, stock: Stock, maturity: Any) -> np.ndarray:
        """Give maturity by morph and age, where it does not go by length alone."""
        ages = np.floor(self.ages + self.spawning + 1e-9)
        if isinstance(maturity, ReactionNorm):
            return maturity._mature(self.morphs.within(self._survey), ages)
        if isinstance(stock.maturity, MaturityFit) and (stock.maturity._measurements[0] % 1).any():
            ages = self.ages + self._survey
        return evaluated("maturity", maturity, ages, 1)


def resolution_of(
    stock: Stock, growth: Growth, gears: Sequence[Curve], morphs: int, steps: int | None
) -> Resolution:
    """Settle the first and last ages, where the stock does not."""
    first = math.floor(stock.recruit_age or 1) or 1
    oldest = stock.oldest
    if not oldest:  # that which one unfished recruit in 1,000 reaches
        lengths = np.median(growth.morphs(_FEWEST_MORPHS, _LONGEST_LIFE).lengths, axis=0)
        lost = np.cumsum(mortality(stock, (lengths[1:] + lengths[:-1]) / 2)[first - 1 :])
        oldest = min(int(np.searchsorted(lost, math.log(1000))) + first + 1, _LONGEST_LIFE)
    recruit_age = stock.recruit_age
    if recruit_age is None:
        recruit_age = 0 if matters_before(1, stock, growth, gears, oldest) else 1
    return Resolution(recruit_age, oldest, morphs, steps)


def matters_before(
    age: float, stock: Stock, growth: Growth, gears: Sequence[Curve], oldest: int
) -> bool:
    """Say whether fish are caught before this age, or are so short-lived that they may spawn."""
    grown = growth.morphs(_FEWEST_MORPHS, oldest)
    share, lengths, slowing, _ = growth.from_age(grown, 0)
    year, time = np.divmod(age * (np.arange(50) + 0.5) / 50, 1)
    year = year.astype(int)
    young = lengths[:, year] + grown_by(time, slowing[:, year]) * np.diff(lengths)[:, year]
    short_lived = share @ lengths[:, 1] > share @ lengths[:, -1] / 2
    if short_lived and stock.maturity is not None and (stock._spawning_time or 1) < age:
        return True
    for gear in gears:
        taken = evaluated("selectivity", gear, np.r_[young.clip(0).ravel(), 1e-9], 1)
        # Gear that takes every length alike says only that all recruits are fished.
        exposure = age * share @ taken[:-1].reshape(young.shape).mean(axis=1)
        if exposure > _NEGLIGIBLE and (np.ptp(taken) > 0 or short_lived):
            return True
    return False


def mortality(stock: Stock, lengths: np.ndarray) -> np.ndarray:
    """Give natural mortality at these lengths."""
    m = natural_of(stock.m).value
    return evaluated("m", m if callable(m) else lambda _: m, lengths, math.inf).clip(1e-9)
