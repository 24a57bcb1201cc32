"""Yield and spawning biomass against fishing mortality, by morphs and by the standard method."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from . import kernel
from .life import Curve, Life
from .stock import Stock

HIGHEST_F = 10.0  # per year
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

    life: Life
    followed: kernel.Followed
    methods: dict[str, Method]
    schedules: dict[str, np.ndarray]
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


def analyse(stock: Stock, life: Life) -> Analysis:
    """Follow the morphs, and work out what an analyst would see at the baseline F."""
    assert stock.selectivity is not None
    gear = life.at_lengths("selectivity", stock.selectivity)
    followed = life.fished(gear, baseline=stock.baseline)
    schedules = _schedules(followed.sums, stock.baseline)
    standard = _Standard(schedules, life.spawning + stock.thesis / 365)
    methods = {
        "morphs": Method(partial(followed.change, rows=kernel.HARVEST), followed.spawners),
        "standard": Method(standard.harvest, standard.spawners),
    }
    reached = followed.sums[kernel.CATCH].sum() > 1e-6
    return Analysis(life, followed, methods, schedules, bool(reached), followed.matures)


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
