"""Yield and spawning biomass against fishing mortality, by morphs and by the standard method."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ..._curves.morphs import Morphs
from ..._errors import DataError
from ..._individuals.histories.morphs import HistoriesGrowth
from ..._life_history.maturity.result import MaturityFit
from ..._tables.arrays import evaluated
from . import kernel
from .parts import Parts
from .rates import natural_of
from .reaction_norm import ReactionNorm
from .stock import Stock

Curve: TypeAlias = Callable[[Any], Any]
HIGHEST_F = 10.0  # per year
_BINS = 4096  # of exposure to the gear; the table by length has twice as many rows
_ROUGHER = 16  # times less work for each draw of an interval
_FEWEST_MORPHS = 64  # in such a draw
_WORK = 400_000  # morphs times years times steps, which sets the default steps
_LONGEST_LIFE = 200
_SEARCH = np.r_[0, np.geomspace(1e-3, HIGHEST_F, 40)]
_TINY = 1e-250  # keeps a mean finite at an age that no fish reaches


class Method(NamedTuple):
    """Per recruit, as functions of F."""

    harvest: Curve
    spawners: Curve

    def fmax(self) -> float:
        """Give the F of greatest yield, or infinity if yield is still rising."""
        yields = self.harvest(_SEARCH)
        if (i := int(yields.argmax())) == 0 or yields[i] <= yields[-1] * (1 + 1e-6):
            return math.inf
        bounds = _SEARCH[i - 1], _SEARCH[i + 1]
        return minimize_scalar(lambda f: -self.harvest(f), bounds=bounds, options={"xatol": 1e-6}).x

    def f01(self) -> float:
        """Give the F at which yield rises a tenth as fast as it does at first."""

        def slope(f: Any) -> Any:
            return self.harvest(f + 1e-6) - self.harvest(f)

        return _falls_to(slope, 0.1)

    def percent(self, percent: float) -> float:
        """Give the F that leaves this percentage of the unfished spawning biomass."""
        return _falls_to(self.spawners, percent / 100)


class Analysis(NamedTuple):
    """One pass over the morphs, and the two methods that follow from it."""

    morphs: Morphs
    methods: dict[str, Method]
    schedules: dict[str, np.ndarray]
    survivors: np.ndarray
    reached: bool  # whether any fish meets the gear
    matures: bool

    def points(self) -> np.ndarray:
        """Give Fmax, F0.1, F35% and F50%, with a column for each method."""
        rows = [
            [m.fmax(), m.f01(), *(m.percent(p) if self.matures else math.nan for p in (35, 50))]
            if self.reached
            else [math.nan] * 4
            for m in self.methods.values()
        ]
        return np.array(rows).T


def analyse(
    stock: Stock, parts: Parts, count: int, steps: int | None, years: int, bins: int = _BINS
) -> Analysis:
    """Follow the morphs, and work out what an analyst would see at the baseline F."""
    growth = parts.growth
    if stock.thesis and isinstance(growth, HistoriesGrowth):
        morphs = growth.thesis_morphs(years)
        steps = steps or 365
    else:
        morphs = growth.morphs(count, years)
    steps = steps or int(np.clip(_WORK // (len(morphs.share) * years), 4, 365))
    spawning = (stock.spawning_day - 1) / 365
    survey = (stock._judging_day - 1) / 365
    times = np.unique(np.r_[np.linspace(0, 1, steps + 1), spawning].round(12))

    unit = morphs.lengths.max() / (2 * bins - 2)
    if not 0 < unit < math.inf or morphs.lengths[:, -1].sum() <= morphs.lengths[:, 0].sum():
        raise DataError("These fish do not grow after age 1. Are the ages in years?")
    at = np.arange(2 * bins) * unit
    by_length = not (stock._by_age() or isinstance(parts.maturity, ReactionNorm))
    gear = evaluated("selectivity", stock.selectivity, at + unit / 2, 1)
    # The kernel's columns: GEAR, WEIGHT, MORTALITY and MATURITY.
    table = np.column_stack([
        np.cumsum(gear) - gear,
        np.exp(parts.weight[0]) * at ** parts.weight[1],
        parts.mortality * mortality(stock, at.clip(max(morphs.lengths.min(), unit))),
        evaluated("maturity", parts.maturity, at, 1) if by_length else np.ones_like(at),
    ])  # fmt: skip
    matured = np.ones(morphs.slowing.shape) if by_length else _matured(stock, parts, morphs, survey)
    grid, terms, sums, survivors = kernel.follow(
        morphs.share, morphs.lengths / unit, morphs.slowing, table, matured, times,
        int(abs(times - spawning).argmin()), survey, float(stock.baseline), bins,
    )  # fmt: skip
    used = terms.any(axis=0)
    exposure = grid[used]
    caught, spawned = terms[:, used]
    by_morphs = _ByMorphs(exposure, caught, spawned)
    schedules = _schedules(sums, stock.baseline)
    standard = _Standard(schedules, spawning + stock.thesis / 365)
    methods = {
        "morphs": Method(by_morphs.harvest, by_morphs.spawners),
        "standard": Method(standard.harvest, standard.spawners),
    }
    reached = sums[kernel.CATCH].sum() > 1e-6
    matures = sums[kernel.MATURE].sum() > 1e-9
    return Analysis(morphs, methods, schedules, survivors, bool(reached), bool(matures))


def rough_resolution(found: Analysis) -> tuple[int, int, int, int]:
    """Give the last four arguments of :func:`analyse` for a quicker version of this analysis."""
    morphs, years = found.morphs.slowing.shape
    count = max(2 ** math.ceil(math.log2(morphs)) // _ROUGHER, _FEWEST_MORPHS)
    steps = int(np.clip(_WORK // _ROUGHER // (min(count, morphs) * years), 4, 52))
    return count, steps, years, _BINS // 4


def _matured(stock: Stock, parts: Parts, morphs: Morphs, survey: float) -> np.ndarray:
    """Give maturity by morph and age, where it does not go by length alone."""
    if isinstance(parts.maturity, ReactionNorm):
        k = np.where(abs(morphs.slowing) > 1e-9, morphs.slowing, 1e-9)
        grown = np.expm1(-k * survey) / np.expm1(
            -k
        )  # the share of the year's gain, as in the kernel
        return parts.maturity._mature(morphs.lengths[:, :-1] + grown * np.diff(morphs.lengths))
    ages = np.arange(1.0, morphs.slowing.shape[1] + 1)
    if isinstance(stock.maturity, MaturityFit) and (stock.maturity._measurements[0] % 1).any():
        ages += survey
    return np.tile(evaluated("maturity", parts.maturity, ages, 1), (len(morphs.share), 1))


def life_span(stock: Stock, parts: Parts) -> int:
    """Give the last age: the stock's own, or that which one unfished recruit in 1,000 reaches."""
    if stock.oldest:
        return stock.oldest
    lengths = np.median(parts.growth.morphs(64, _LONGEST_LIFE).lengths, axis=0)
    lost = np.cumsum(mortality(stock, (lengths[1:] + lengths[:-1]) / 2))
    return min(int(np.searchsorted(lost, math.log(1000))) + 2, _LONGEST_LIFE)


def mortality(stock: Stock, lengths: np.ndarray) -> np.ndarray:
    """Give natural mortality at these lengths."""
    m = natural_of(stock.m).value
    return evaluated("m", m if callable(m) else lambda _: m, lengths, math.inf).clip(1e-9)


def _schedules(sums: np.ndarray, baseline: float) -> dict[str, np.ndarray]:
    """Give means at age, with the selectivity at which Baranov's equation gives the catch."""
    alive, catch, harvest, natural, years, spawners, biomass, mature = sums
    m = (natural + _TINY) / (years + _TINY)
    rate = catch / (alive + _TINY)
    selectivity = catch / (years + _TINY)
    for _ in range(4):  # Newton's method, from a start that is already close
        z = m + baseline * selectivity
        # Solve selectivity * mean_alive = rate.
        mean_alive = -np.expm1(-z) / z
        derivative = mean_alive + baseline * selectivity * (np.exp(-z) - mean_alive) / z
        selectivity = selectivity - (selectivity * mean_alive - rate) / derivative
    return {
        "alive": alive,
        "m": m,
        "selectivity": selectivity,
        "catch_weight": harvest / (catch + _TINY),
        "spawning_weight": biomass / (spawners + _TINY),
        "maturity": mature / (spawners + _TINY),
    }


class _ByMorphs(NamedTuple):
    """Sums over the morphs, with a term for each exposure to the gear."""

    exposure: np.ndarray
    caught: np.ndarray
    spawned: np.ndarray

    def harvest(self, f: Any) -> Any:
        return np.expm1(-np.multiply.outer(f, self.exposure)) @ self.caught

    def spawners(self, f: Any) -> Any:
        return np.exp(-np.multiply.outer(f, self.exposure)) @ self.spawned


class _Standard(NamedTuple):
    """Sums over ages, as if every fish followed the schedules."""

    schedules: dict[str, np.ndarray]
    spawning: float  # the time of year

    def fates(self, f: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give fishing and total mortality at each age, and the survivors to it."""
        fishing = np.multiply.outer(f, self.schedules["selectivity"])
        z = fishing + self.schedules["m"]
        return fishing, z, np.exp(z - np.cumsum(z, axis=-1))

    def harvest(self, f: Any) -> Any:
        fishing, z, alive = self.fates(f)
        return (alive * fishing * -np.expm1(-z) / z) @ self.schedules["catch_weight"]

    def spawners(self, f: Any) -> Any:
        _, z, alive = self.fates(f)
        biomass = self.schedules["spawning_weight"] * self.schedules["maturity"]
        return (alive * np.exp(-self.spawning * z)) @ biomass


def _falls_to(curve: Curve, share: float) -> float:
    """Give the first F at which a curve is this share of its value at 0, or infinity."""
    values = curve(_SEARCH)
    if not (below := values < share * values[0]).any():
        return math.inf
    i = int(below.argmax())
    return brentq(lambda f: curve(f) - share * values[0], _SEARCH[i - 1], _SEARCH[i], xtol=1e-9)
