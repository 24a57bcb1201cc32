"""The likelihood of tagged fish of unknown age, and of aged fish, on one curve.

Each fish has its own asymptote, normal around linf with a constant CV. A is the time from t0 to a
fish's release; it is lognormal, and is integrated out (Laslett, Eveson and Polacheck 2002).

The search uses gamma = k linf and the squares of SDs, so that it is smooth where k or an SD is
zero. Lengths are in units of the median at release, and times in units of a typical A.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from ..._curves.families.curves import exprel
from ..._inference.engine import Estimate
from ..._inference.likelihood.dual import summed, value_of
from ..._inference.model import Model, Rows, Values

SCATTER = ("cv squared", "sigma squared", "sigma_z squared")
_BLOCK = 256  # tags at a time, which bounds the memory used
_REACH = 8.0  # SDs of log A, either way
_NODES = np.linspace(0, 1, 32)
_NEGLIGIBLE = 15.0  # a fall in the log of an integrand
_POPULATION = np.linspace(-6, 6, 601)  # SDs of log A


class Deviation(NamedTuple):
    """A normal variable's distance from its mean."""

    residual: Any
    variance: Any

    def log_density(self) -> Any:
        """Give the log of the normal density."""
        square = self.residual * self.residual / self.variance
        return -0.5 * (np.log(math.tau * self.variance) + square)


class Tagged(NamedTuple):
    """Recaptured fish. Each array has a row a fish and one column, to broadcast over ages."""

    release: np.ndarray
    recapture: np.ndarray
    liberty: np.ndarray
    fish: np.ndarray  # in each row

    def blocks(self) -> Iterator["Tagged"]:
        """Give a few rows at a time."""
        for first in range(0, len(self.fish), _BLOCK):
            yield Tagged(*(column[first : first + _BLOCK] for column in self))


class Aged(NamedTuple):
    """Fish with one length and an age."""

    age: np.ndarray
    length: np.ndarray
    fish: np.ndarray


@dataclass
class TagsAndAges(Model):
    """One source or both, with what is assumed of them."""

    tagged: Tagged | None
    aged: Aged | None
    size: float  # the model's unit of length, in the user's
    span: float  # its unit of time
    least_sigma: float
    transient: bool = False
    min_release: float | None = None
    own_scatter: bool = False  # whether aged fish have their own CV and SDs

    def __post_init__(self) -> None:
        self._sources = [one.fish.ravel() for one in (self.tagged, self.aged) if one]
        self.count = np.concatenate(self._sources)
        lengths = self.count.sum() + (self.tagged.fish.sum() if self.tagged else 0)
        self.constant = -lengths * math.log(self.size)
        bounds = {
            "gamma": (1e-3, 1e3),
            "k": (-1.0, 100.0),
            "cv squared": (0.0, 1.0),
            "sigma squared": (self.least_sigma**2, math.inf),
        }
        if self.transient:
            bounds["sigma_z squared"] = (0.0, math.inf)
        if self.tagged:
            bounds["mean log A"] = (-6.0, 6.0)
            bounds["sd log A"] = (0.01, 3.0)
        if self.aged:
            bounds["t0"] = (-math.inf, math.inf)
        if self.own_scatter:
            bounds |= {f"aged {name}": bounds[name] for name in SCATTER if name in bounds}
        self.bounds = bounds

    def loglik(self, p: Values) -> Any:
        return np.concatenate([*self.blocks(p)])

    def blocks(self, p: Values) -> Iterator[Any]:
        if self.tagged:
            taggable = 0 if self.min_release is None else np.log(share_above(p, self.min_release))
            for block in self.tagged.blocks():
                yield log_marginal(p, block) - taggable
        if self.aged:
            if self.own_scatter:
                p = {**p, **{name: p[f"aged {name}"] for name in SCATTER if name in p}}
            mean, variance = moments(p, self.aged.age - p["t0"])
            yield Deviation(self.aged.length - mean, variance).log_density()

    def resampled(self, rng: np.random.Generator) -> Self:
        """Draw the tags and the aged fish apart."""
        drawn = [rng.multinomial(int(fish.sum()), fish / fish.sum()) for fish in self._sources]
        return self.counting(np.concatenate(drawn).astype(float))

    def curve_rows(self, best: Estimate) -> Rows:
        """Give linf, k and any t0, in the user's units."""
        rows = {
            "linf": self.size * best.ratio(lambda p: np.array([p["gamma"], p["k"]])),
            "k": best.wald(lambda p: p["k"]) / self.span,
        }
        if "t0" in best.names:
            rows["t0"] = self.span * best.wald(lambda p: p["t0"])
        return rows

    def rows(self, best: Estimate) -> Rows:
        rows = self.curve_rows(best)
        rows["cv_linf"] = best.root("cv squared")
        rows["sigma"] = self.size * best.root("sigma squared")
        if self.transient:
            rows["sigma_z"] = self.size / math.sqrt(self.span) * best.root("sigma_z squared")
        log_median, se, *limits = best.wald(lambda p: p["mean log A"])
        with np.errstate(over="ignore"):
            median = self.span * np.exp([log_median, *limits])
        rows["median_A"] = np.insert(median, 1, median[0] * se)
        rows["sd_log_A"] = best.profiled("sd log A")
        return rows


def slowed(k: Any, time: Any) -> Any:
    """Give (1 - exp(-k time)) / k."""
    return time * exprel(-k * time)


def mean_length(p: Values, time: Any) -> Any:
    """Give linf (1 - exp(-k time)), at a time since t0."""
    return p["gamma"] * slowed(p["k"], time)


def transient_variance(p: Values, time: Any) -> Any:
    """Give the variance that passing good and bad spells build up in a time."""
    if "sigma_z squared" not in p:
        return 0.0
    return p["sigma_z squared"] * slowed(2 * p["k"], np.where(time > 0, time, 0.0))


def moments(p: Values, time: Any) -> tuple[Any, Any]:
    """Give the mean and variance of measured length, at a time since t0."""
    mean = mean_length(p, time)
    return mean, p["cv squared"] * mean * mean + transient_variance(p, time) + p["sigma squared"]


def deviations(p: Values, tagged: Tagged, age: np.ndarray) -> tuple[Deviation, Deviation]:
    """Split the bivariate normal at a known A: the first length, and the second given the first."""
    kept = np.exp(-p["k"] * tagged.liberty)  # the share of the gap to linf that is left
    mean_1 = mean_length(p, age)
    mean_2 = kept * mean_1 + mean_length(p, tagged.liberty)

    lasting = p["cv squared"] * mean_1
    variance_1 = lasting * mean_1 + p["sigma squared"]
    variance_2 = p["cv squared"] * mean_2 * mean_2 + p["sigma squared"]
    covariance = lasting * mean_2
    if "sigma_z squared" in p:
        before = transient_variance(p, age)
        variance_1 = variance_1 + before
        variance_2 = variance_2 + kept * kept * before + transient_variance(p, tagged.liberty)
        covariance = covariance + kept * before

    residual_1 = tagged.release - mean_1
    slope = covariance / variance_1
    residual_2 = tagged.recapture - mean_2 - slope * residual_1
    return Deviation(residual_1, variance_1), Deviation(residual_2, variance_2 - slope * covariance)


def log_joint(p: Values, tagged: Tagged, log_age: np.ndarray) -> Any:
    """Give the log density of log A and both lengths."""
    first, second = deviations(p, tagged, np.exp(log_age))
    age = Deviation(log_age - p["mean log A"], p["sd log A"] * p["sd log A"])
    return age.log_density() + first.log_density() + second.log_density()


def nodes(p: Values, tagged: Tagged) -> np.ndarray:
    """Give each fish evenly spaced values of log A, over the range that its lengths allow.

    Precise lengths pin A down so closely that one grid for all fish would step over the peak.
    """
    p = {name: value_of(value) for name, value in p.items()}
    rows = np.arange(len(tagged.fish))[:, None]
    grid = p["mean log A"] + _REACH * p["sd log A"] * (2 * _NODES - 1) + 0 * rows
    for _ in range(2):
        height = log_joint(p, tagged, grid)
        matters = height > height.max(axis=1, keepdims=True) - _NEGLIGIBLE
        # Close in on the nodes that matter, with one more on each side.
        first = np.maximum(matters.argmax(axis=1, keepdims=True) - 1, 0)
        last = -np.maximum(matters[:, ::-1].argmax(axis=1, keepdims=True), 1)
        grid = grid[rows, first] + (grid[rows, last] - grid[rows, first]) * _NODES
    return grid


def log_marginal(p: Values, tagged: Tagged) -> Any:
    """Give the log density of each fish's two lengths, by the trapezoid rule over log A."""
    grid = nodes(p, tagged)
    height = log_joint(p, tagged, grid)
    top = value_of(height).max(axis=1)  # taken out, so that nothing underflows
    step = grid[:, 1] - grid[:, 0]
    return top + np.log(step * summed(np.exp(height - top[:, None])))


def likely_ages(p: Values, tagged: Tagged) -> np.ndarray:
    """Give each fish's mean A, given its two lengths."""
    ages = []
    for block in tagged.blocks():
        grid = nodes(p, block)
        height = log_joint(p, block, grid)
        weights = np.exp(height - height.max(axis=1, keepdims=True))
        ages.append(np.average(np.exp(grid), axis=1, weights=weights))
    return np.concatenate(ages)


def share_above(p: Values, limit: float) -> Any:
    """Give the share of fish that are long enough to be tagged."""
    mean, variance = moments(p, np.exp(p["mean log A"] + p["sd log A"] * _POPULATION))
    weights = np.exp(-(_POPULATION**2) / 2)
    return summed(weights * ndtr((mean - limit) / np.sqrt(variance))) / weights.sum()
