"""The likelihood of a tagged fish's gain in length.

Francis writes the curve through the yearly growth at two lengths. The search uses the same curve as
a growth rate that falls in a line with length, ``rate - k (length - 1)``, which has no limits to
respect and is smooth through k = 0. Lengths are in units of the mean length at release, and times
in units of the mean time at liberty.
"""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from ..._curves.families.curves import exprel
from ..._inference.engine import Estimate, estimate
from ..._inference.likelihood.dual import stacked
from ..._inference.model import Model, Rows, Values
from ..._inference.results.fit import row_name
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
    lengths: tuple[float, float]  # at which growth is reported, in the user's units

    @classmethod
    def of(cls, sample: Sample, lengths: tuple[float, float] = (0, 0)) -> "Tags":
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
            lengths=lengths,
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

    def solve(self, parts: frozenset[str], near: Values | None = None) -> Estimate | None:
        """Fit the model with these optional parts. ``near`` is a simpler model's answer."""
        model = Francis(self, parts, near)
        best = estimate(model, tries=1)
        if best and "u" in best.names:
            u, w = best.values["u"], best.values["w"]
            if u < 0 or not 0 <= w < 1:
                return estimate(model, best.values | {"u": abs(u), "w": (w + 0.5 * (u < 0)) % 1})
        return best

    def gain_of(self, sex: int, length: Any, time: float, start: float | None, p: Values) -> Any:
        """Give expected growth, in the user's units."""
        growing = self.growing_time(p, start, np.float64(time / self.span))
        return self.size * growth(p[f"rate {sex}"], p[f"k {sex}"], length / self.size, growing)

    def reference_growth(self, p: Values) -> np.ndarray:
        """Give g_alpha for each sex, then g_beta."""
        lengths = np.array(self.lengths)
        by_sex = [self.gain_of(i, lengths, 1, None, p) for i in range(len(self.sexes))]
        return np.transpose(by_sex).ravel()

    def starts(self, trial_k: Iterable[float] = _TRIAL_K) -> Iterator[dict[str, float]]:
        """Try some k, each with the rate and scatter that suit all fish, and that suit most."""
        moved = self.liberty > 0
        for k in trial_k:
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


class Francis(Model):
    """The likelihood of some tags, with some of its optional parts."""

    def __init__(self, tags: Tags, parts: frozenset[str], near: Values | None) -> None:
        self.tags = tags
        self.near = near
        self.count = tags.count
        self.constant = -tags.count.sum() * math.log(tags.size)
        bounds: dict[str, tuple[float, float]] = {}
        for i in range(len(tags.sexes)):
            bounds |= {f"rate {i}": (-math.inf, math.inf), f"k {i}": K_BOUNDS}
        bounds["sigma squared"] = (tags.least_sigma**2, math.inf)
        for part in PARTS:
            bounds |= PARTS[part] if part in parts else {}
        self.bounds = bounds

    def loglik(self, p: Values) -> Any:
        return self.tags.log_density(p)

    def starts(self) -> list[Values]:
        extras = {"nu squared": 0.1, "m": 0.0, "u": 0.0, "w": 0.0, "p": 0.02}
        guesses = [*self.tags.starts(), *([dict(self.near)] if self.near else [])]
        trials = [{name: (extras | guess)[name] for name in self.bounds} for guess in guesses]
        start = max(trials, key=self.total)
        if "u" in self.bounds and not start["u"]:
            return [start | {"u": 0.3, "w": w} for w in _TRIAL_W]
        return [start]

    def rows(self, best: Estimate) -> Rows:
        """Give Francis's parameters in the user's units, then linf and k."""
        tags = self.tags
        names = [row_name(name, sex) for name in ("g_alpha", "g_beta") for sex in tags.sexes]
        rows = dict(zip(names, best.wald(tags.reference_growth).T, strict=True))
        if "nu squared" in best.names:
            rows["nu"] = best.root("nu squared")
        rows["sigma"] = tags.size * best.root("sigma squared")
        if "m" in best.names:
            rows["m"] = tags.size * best.wald(lambda p: p["m"])
        if "u" in best.names:
            rows["u"], rows["w"] = _season(best)
        if "p" in best.names:
            rows["p"] = best.profiled("p")
        for i, sex in enumerate(tags.sexes):
            rows[row_name("linf", sex)] = tags.size * best.ratio(partial(_gamma_and_k, i))
        for i, sex in enumerate(tags.sexes):
            rows[row_name("k", sex)] = best.wald(itemgetter(f"k {i}")) / tags.span
        return rows


def _gamma_and_k(sex: int, p: Values) -> np.ndarray:
    """Give the growth rate at a length of zero, and k. Their ratio is linf."""
    return np.array([p[f"rate {sex}"] + p[f"k {sex}"], p[f"k {sex}"]])


def _season(best: Estimate) -> tuple[np.ndarray, np.ndarray]:
    """Give the rows of u and w. The interval of w may run past the new year, but not all round."""
    u = best.profiled("u") if best.on_bound("u") else best.wald(lambda p: p["u"])
    u[2:] = u[2:].clip(0, 1)
    w, se, lower, _ = best.wald(lambda p: p["w"])
    margin = 0.5 if u[2] == 0 else np.minimum(w - lower, 0.5)
    return u, np.array([w, se, w - margin, w + margin])


def growth(rate: Any, k: Any, length: Any, time: Any) -> Any:
    """Give (linf - length)(1 - exp(-k time)), where linf = 1 + rate / k."""
    return (rate - k * (length - 1)) * time * exprel(-k * time)


def variance(p: Values, mu: Any) -> Any:
    """Give the variance of a measured gain, nu² mu² + s²."""
    if "nu squared" not in p:
        return p["sigma squared"]
    return p["nu squared"] * mu * mu + p["sigma squared"]
