"""Length frequencies as a mixture of year classes.

Lengths are in units of their 99th percentile, and R is their lower quartile. A year class that
passed the length R a time tau ago, on Somers's seasonal clock, has a nearly normal length with

    mean = [linf - (linf - R) exp(-k tau)] exp(size + stretch)
    variance = (cv mean)**2 + (spread k (linf - mean))**2 + width**2 / 12

whose terms are for lasting differences among fish, for their birthdays, and for the classes. Its
numbers are in proportion to exp(strength + presence - Z age). A sample takes the share

    logistic(length) exp(gear(length) + tilt(length))

of them. Each year class has its own strength and size. Each sample has its own stretch, its own
tilt, which is a smooth curve as the gear's is, and, if the model is patchy, its own presence of
each year class. All these are normal.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._inference.likelihood.counts import Expected, Group
from ..._inference.likelihood.dual import gradient_of, value_of, variables
from .frequencies import Frequencies

# The typical SD of each random effect, which the data may revise.
STRENGTH = 0.7
SIZE = 0.02
GEAR = 1.0
TILT = 0.5
PRESENCE = 0.4
STRETCH = 0.015
LOG_K = (math.log(0.4), 1.2)  # the mean and SD of its prior
TYPICAL_LINF = 1 / 0.9  # if Z/k is 2, one fish in 100 passes about 90% of linf
TYPICAL_CV = 0.08  # of lasting differences in size
SKEW = 0.1  # of lengths at one age, which is about that of a lognormal with this CV
_SINGLE = 12  # year classes, after which older fish are pooled
_POOLS = np.array([2, 4, 8, 16])  # years in each pool
_STRAYS = 0.002  # the share of the fish that may have any length
_WAVES = 6  # that make up a smooth curve
_SMEAR = 0.7  # years: a spread of birthdays in which no year class shows
_HELD = 1e-3  # the prior SD of a parameter that is not wanted


def seasonal_clock(time: Any, sin: Any, cos: Any) -> Any:
    """Give the time as a fish grows through it, which runs faster in one season (Somers 1988)."""
    angle = math.tau * time
    return time + (sin * np.sin(angle) + cos * np.cos(angle)) / math.tau


class Mixture:
    """The model of one table, with so many ``broods`` a year. With none, births are smeared."""

    def __init__(self, data: Frequencies, broods: int, patchy: bool) -> None:
        self.data = data
        self.counts = data.counts
        self.broods = broods
        self.unit = float(data.quantile(0.99))
        self.reference, least = data.quantile([0.25, 0.02]) / self.unit
        self.length = data.middles / self.unit
        self.waves = _waves(self.length)

        # The year classes of a sample: whole years since their birth, their brood, and their span.
        ages = np.r_[np.arange(_SINGLE), _SINGLE + _POOLS.cumsum() - (_POOLS + 1) / 2]
        self.brood = np.repeat(np.arange(max(broods, 1)), len(ages))
        self.age = np.resize(ages, len(self.brood))
        self.span = np.resize(np.r_[np.ones(_SINGLE), _POOLS], len(self.brood))
        born = 2 * (np.floor(data.dates)[:, None] - self.age) + self.brood
        cohorts = np.unique(born[:, self.span == 1]) if broods else np.empty(0)
        # By sample, cohort and year class: whether they are the same fish.
        self.same = ((cohorts[:, None] == born[:, None]) & (self.span == 1)).astype(float)

        self.priors = {
            "log room": (math.log(TYPICAL_LINF - self.reference), 0.4),  # linf less R
            "log k": LOG_K,
            "phase": (3.0, 10.0),  # the age at which the length R is passed
            "log cv": (math.log(TYPICAL_CV), 0.25),
            "log spread": (math.log(0.12), 0.6) if broods else (math.log(_SMEAR), _HELD),
            "log z/k": (math.log(2), 0.7),
            "l50": ((least + self.reference) / 2, 0.2),
            "log scale": (math.log(0.03), 0.8),  # of the logistic
            "sin": (0.0, 0.4 if broods else _HELD),
            "cos": (0.0, 0.4 if broods else _HELD),
            "lag": (0.5, 0.1),  # of a second brood, in years
            "log share": (0.0, 0.7),  # and its numbers, over those of the first
        }
        self.shared = [
            Group(len(cohorts), STRENGTH),
            Group(len(cohorts), SIZE),
            Group(_WAVES, GEAR),
        ]
        self.own = [
            Group(1, 1.0),  # the log of the sample's size
            Group(_WAVES, TILT),
            Group(len(self.age) if patchy else 0, PRESENCE),
            Group(1, STRETCH),
        ]

    def start(self, k: float, phase: float) -> dict[str, float]:
        """Give a start in which linf is 1, and the youngest year class is below the least fish."""
        below = math.log((1 - 0.7 * self.length[0]) / (1 - self.reference)) / k
        return {"log k": math.log(k), "phase": phase + below}

    def year_classes(self, p: Mapping[str, Any]) -> tuple[Any, Any, Any]:
        """Give the mean length, the log of its SD, and log numbers, by sample and year class."""
        k, room = np.exp(p["log k"]), np.exp(p["log room"])
        clock = seasonal_clock(self.data.dates[:, None] % 1, p["sin"], p["cos"])
        slowed = k * (clock + (self.age - self.brood * p["lag"] - p["phase"]))
        left = room * np.exp(np.where(value_of(slowed) > -8, -slowed, 8.0))  # linf less the mean
        mean = self.reference + room - left
        born = value_of(mean) > 0
        by_size = np.where(born, mean, 0.0) * np.exp(p["log cv"])
        by_birthday = np.where(born, left, self.reference + room) * (k * np.exp(p["log spread"]))
        by_class = self.data.width / self.unit / math.sqrt(12)
        log_sd = np.log(by_size * by_size + by_birthday * by_birthday + by_class**2) / 2
        z = k * np.exp(p["log z/k"])
        numbers = np.log(self.span) + self.brood * p["log share"] - z * (self.age - self.brood / 2)
        return mean, log_sd, numbers

    def expected(
        self, values: Mapping[str, float], shared: list[Any], own: list[Any], slopes: bool
    ) -> Expected:
        """Give the expected counts and, if wanted, the derivatives of their logs."""
        strength, size, gear = shared
        level, tilt, presence, stretch = own
        p = variables(values, values if slopes else [])
        mean, log_sd, numbers = self.year_classes(p)
        mean = mean * np.exp(size @ self.same + stretch)
        numbers = numbers + strength @ self.same + (presence if presence.size else 0.0)

        # By sample, year class and length class.
        sd = np.exp(value_of(log_sd))[..., None]
        plain = (self.length - value_of(mean)[..., None]) / sd
        skewed = np.maximum(1 + SKEW * (plain + SKEW / 2), 1e-3)
        z = np.log(skewed) / SKEW
        log_part = value_of(numbers)[..., None] - z * z / 2
        part = np.exp(np.maximum(log_part, -200)) / (sd * skewed)
        density = part.sum(axis=1)

        logistic = -np.logaddexp(0, (p["l50"] - self.length) / np.exp(p["log scale"]))
        caught = density * self.data.gear * np.exp(value_of(logistic) + (gear + tilt) @ self.waves)
        share = caught / caught.sum(axis=1, keepdims=True)
        with_strays = (1 - _STRAYS) * share + _STRAYS / len(self.length)
        counts = self.counts.sum(axis=1, keepdims=True) * np.exp(level) * with_strays
        if not slopes:
            return Expected(counts)

        # The chain rule, from each year class's three numbers to the log of the density.
        by_numbers = part / density[:, None]
        pull = by_numbers * (z + SKEW) / skewed
        by_mean = pull / sd
        by_log_sd = pull * plain - by_numbers
        fixed = gradient_of(logistic, len(p))
        for quantity, by in [(mean, by_mean), (log_sd, by_log_sd), (numbers, by_numbers)]:
            fixed = fixed + gradient_of(quantity, len(p), sd.shape[:2]).swapaxes(0, 1) @ by
        waves = np.broadcast_to(self.waves, (len(share), *self.waves.shape))
        by_size = by_mean * value_of(mean)[..., None]

        def of_counts(*blocks: np.ndarray) -> np.ndarray:
            """Allow for shares that add up to 1, and for the strays."""
            slope = np.concatenate(blocks, axis=1)
            slope -= slope @ share[..., None]
            return slope * ((1 - _STRAYS) * share / with_strays)[:, None]

        by_shared = of_counts(fixed, self.same @ by_numbers, self.same @ by_size, waves)
        by_stretch = by_size.sum(axis=1, keepdims=True)
        by_own = of_counts(waves, by_numbers[:, : presence.shape[1]], by_stretch)
        return Expected(counts, by_shared, np.hstack([np.ones_like(share)[:, None], by_own]))

    def separation(self, p: Mapping[str, float]) -> float:
        """Give the gap between year classes at the 10th percentile of length, in SDs."""
        k, room, cv, spread = np.exp([p[f"log {name}"] for name in ("k", "room", "cv", "spread")])
        length = self.data.quantile(0.1) / self.unit
        left = self.reference + room - length
        return left * -math.expm1(-k) / math.hypot(cv * length, spread * k * left)


def _waves(length: np.ndarray) -> np.ndarray:
    """Give the chief components of random curves that bend over a quarter of the range."""
    gap = (length[:, None] - length) / (np.ptp(length) / 4)
    variances, directions = np.linalg.eigh(np.exp(-gap * gap / 2))
    return (directions[:, -_WAVES:] * np.sqrt(variances[-_WAVES:])).T
