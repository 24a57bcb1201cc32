"""The likelihood of a tagged fish's gain in length.

Francis writes the curve through the yearly growth at two lengths. The search uses the same curve as
a growth rate that falls in a line with length, ``rate - k (length - 1)``, which has no limits to
respect and is smooth through k = 0. Lengths are in units of the mean length at release, and times
in units of the mean time at liberty.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._curves.pieces.curves import exprel
from ..._inference.likelihood.dual import stacked
from ..._inference.likelihood.named import Likelihood, Maximum, Values
from ..._tables.columns import Sample
from ..records import least_error, tallies

# Each optional part of the model: its parameters with their bounds.
PARTS: dict[str, dict[str, tuple[float, float]]] = {
    "variability": {"nu squared": (0, 100)},
    "bias": {"m": (-math.inf, math.inf)},
    "seasonal": {"u": (-1, 1), "w": (-math.inf, math.inf)},  # -u at w is u half a year later
    "outliers": {"p": (0, 0.5)},
}
K_BOUNDS = (-3.0, 20.0)
_TRIAL_K = (0.0, 0.1, 0.3, 1.0, 3.0)
_TRIAL_W = np.arange(8) / 8
_SD_PER_MAD = 1.4826


@dataclass(frozen=True)
class Tags:
    """Recaptured fish, in the search's units."""

    release: np.ndarray
    gain: np.ndarray
    liberty: np.ndarray
    start: np.ndarray | None  # the time of release, in calendar years
    count: np.ndarray
    sex: np.ndarray  # places in ``sexes``
    sexes: list[Hashable]
    size: float  # the unit of length, in the user's
    span: float  # the unit of time
    least_sigma: float

    @classmethod
    def of(cls, sample: Sample) -> "Tags":
        """Scale a complete sample."""
        count = tallies(sample)
        size = np.average(sample["release"], weights=count)
        span = np.average(sample["liberty"], weights=count)
        sexes, codes = sample.levels("sex")
        return cls(
            release=sample["release"] / size,
            gain=(sample["recapture"] - sample["release"]) / size,
            liberty=sample["liberty"] / span,
            start=sample.values.get("start"),
            count=count,
            sex=codes,
            sexes=sexes,
            size=size,
            span=span,
            least_sigma=least_error(sample) / size,
        )

    def growing_time(self, p: Values, start: Any, liberty: Any) -> Any:
        """Give T2 - T1 + phi(T2) - phi(T1), where phi(T) = u sin(2 pi (T - w)) / 2 pi."""
        if "u" not in p or start is None:
            return liberty
        before = np.sin(math.tau * (start - p["w"]))
        after = np.sin(math.tau * (start + liberty * self.span - p["w"]))
        return liberty + p["u"] * (after - before) / (math.tau * self.span)

    def expected(self, p: Values) -> Any:
        """Give each fish's expected growth, mu."""
        rate, k = (self._by_sex(p, name) for name in ("rate", "k"))
        return growth(rate, k, self.release, self.growing_time(p, self.start, self.liberty))

    def residuals(self, p: Values) -> tuple[Any, Any]:
        """Give each measured gain less mu + m, and its variance."""
        mu = self.expected(p)
        return self.gain - mu - p.get("m", 0), variance(p, mu)

    def log_density(self, p: Values) -> Any:
        """Give the log of (1 - p) N(gain; mu + m, sqrt(nu² mu² + s²)) + p / range(gains)."""
        residual, var = self.residuals(p)
        normal = -0.5 * (np.log(math.tau * var) + residual * residual / var)
        if "p" not in p:
            return normal
        return np.log((1 - p["p"]) * np.exp(normal) + p["p"] / np.ptp(self.gain))

    def outlier_chance(self, p: Values) -> np.ndarray:
        """Give the chance that each fish is an outlier, by Bayes's rule."""
        with np.errstate(all="ignore"):
            return p["p"] / np.ptp(self.gain) / np.exp(self.log_density(p))

    def solve(self, parts: frozenset[str], near: Values | None = None) -> Maximum | None:
        """Fit the model with these optional parts. ``near`` is a simpler model's answer."""
        bounds: dict[str, tuple[float, float]] = {}
        for i in range(len(self.sexes)):
            bounds |= {f"rate {i}": (-math.inf, math.inf), f"k {i}": K_BOUNDS}
        bounds["sigma squared"] = (self.least_sigma**2, math.inf)
        for part in PARTS:
            bounds |= PARTS[part] if part in parts else {}
        likelihood = Likelihood(self._terms, bounds)

        extras = {"nu squared": 0.1, "m": 0.0, "u": 0.0, "w": 0.0, "p": 0.02}
        guesses = [*self._starts(), *([dict(near)] if near else [])]
        trials = [{name: (extras | guess)[name] for name in bounds} for guess in guesses]
        start = max(trials, key=likelihood.at)
        if "seasonal" in parts and not start["u"]:
            start = max((start | {"u": 0.3, "w": w} for w in _TRIAL_W), key=likelihood.at)
        best = likelihood.maximise(start)
        if best and best.values.get("u", 0) < 0:
            flipped = {"u": -best.values["u"], "w": best.values["w"] + 0.5}
            return likelihood.maximise(best.values | flipped)
        return best

    def _terms(self, p: Values) -> Iterator[tuple[Any, np.ndarray]]:
        yield self.log_density(p), self.count

    def _starts(self) -> Iterator[dict[str, float]]:
        """Try some k, each with the rate and scatter that suit all fish, and that suit most."""
        moved = self.liberty > 0
        for k in _TRIAL_K:
            # For a given k, the gain is a line in the rate.
            with np.errstate(invalid="ignore"):
                offset = growth(0, k, self.release, self.liberty)
                slope = growth(1, k, 1, self.liberty)
            rest = self.gain - offset
            mean_rate = (self.count * slope) @ rest / (self.count @ slope**2)
            median_rate = np.median(rest[moved] / slope[moved])
            mean_square = np.average((rest - mean_rate * slope) ** 2, weights=self.count)
            median_square = (_SD_PER_MAD * np.median(abs(rest - median_rate * slope))) ** 2
            for rate, square in [(mean_rate, mean_square), (median_rate, median_square)]:
                start = {"sigma squared": max(square, 4 * self.least_sigma**2)}
                for i in range(len(self.sexes)):
                    start |= {f"rate {i}": rate, f"k {i}": k}
                yield start

    def _by_sex(self, p: Values, name: str) -> Any:
        if len(self.sexes) == 1:
            return p[f"{name} 0"]
        return stacked([p[f"{name} {i}"] for i in range(len(self.sexes))])[self.sex]


def growth(rate: Any, k: Any, length: Any, time: Any) -> Any:
    """Give (linf - length)(1 - exp(-k time)), where linf = 1 + rate / k."""
    return (rate - k * (length - 1)) * time * exprel(-k * time)


def variance(p: Values, mu: Any) -> Any:
    """Give the variance of a measured gain, nu² mu² + s²."""
    if "nu squared" not in p:
        return p["sigma squared"]
    return p["nu squared"] * mu * mu + p["sigma squared"]
