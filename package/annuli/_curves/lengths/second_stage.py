"""Adding a few aged or tagged fish to what the lengths say.

The lengths' answer is the prior, and only linf and k are searched: every other parameter has been
integrated out. In one joint likelihood, thousands of lengths would outvote the otoliths.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import logsumexp

from ..._tables.sample import Sample
from .frequencies import Frequencies
from .mixture import LOG_K, TYPICAL_CV
from .search import Normal

Loglik = Callable[[np.ndarray, np.ndarray], np.ndarray]  # of columns of linf and k

_WEAK_SHARE = 0.5  # of the prior, which lets the fish overrule the lengths
_WEAK_SD = 0.25  # of log linf, around the 99th percentile of length
_STEPS = np.linspace(-5, 5, 51)  # SDs along each side of the grid
_ZOOMS = 7
_MOST_AGES = 120  # beyond which fish of nearly one age are pooled
_LASTING_CV = TYPICAL_CV * np.array([0.4, 0.7, 1, 1.3])  # equally likely values
_STEEPEST = 0.9  # the slope of a fish's own linf on its length at release
_TAG_CLASSES = 15  # of length, and of time at liberty, in which many tags are pooled


def updated(
    parts: list[Normal],
    data: Frequencies,
    logliks: list[Loglik],
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draw rows of linf and k, from a grid that closes in on their posterior."""
    mean = np.array([math.log(data.quantile(0.99)), LOG_K[0]])
    covariance = np.diag([_WEAK_SD, LOG_K[1]]) ** 2
    prior = [part._replace(weight=part.weight * (1 - _WEAK_SHARE)) for part in parts]
    prior.append(Normal(_WEAK_SHARE, mean, covariance))

    square = np.stack(np.meshgrid(_STEPS, _STEPS), axis=-1).reshape(-1, 2)
    step = _STEPS[1] - _STEPS[0]
    for _ in range(_ZOOMS):
        root = np.linalg.cholesky(covariance)
        grid = mean + square @ root.T
        height = logsumexp([_log_density(part, grid) for part in prior], axis=0)
        with np.errstate(all="ignore"):
            height += sum(loglik(*np.exp(grid.T[..., None])) for loglik in logliks)
        chance = np.nan_to_num(np.exp(height - np.nanmax(height)))
        chance /= chance.sum()
        mean = chance @ grid
        # The size of a cell keeps the next grid from closing on one point.
        covariance = np.cov(grid.T, aweights=chance, ddof=0) + step**2 * covariance
    within = rng.uniform(-step / 2, step / 2, (count, 2)) @ root.T
    return np.exp(rng.choice(grid, count, p=chance) + within)


def _log_density(part: Normal, x: np.ndarray) -> np.ndarray:
    root = np.linalg.cholesky(part.covariance)
    z = np.linalg.solve(root, (x - part.mean).T)
    with np.errstate(divide="ignore"):
        return np.log(part.weight / np.prod(np.diag(root))) - np.sum(z * z, axis=0) / 2


class Otoliths:
    """Normal lengths around ``linf - room exp(-k age)``, with a variance in proportion to that.

    Ages count from the youngest. ``room`` has a flat prior, and so has the log of the variance.
    """

    def __init__(self, fish: Sample) -> None:
        age, length, weight = fish["age"], fish["length"], fish["weight"] * fish.fish
        self.n = weight.sum() ** 2 / (weight @ fish["weight"])  # Kish's effective number
        group = _classes(age, _MOST_AGES)
        self.weight = np.bincount(group, weight)
        self.youngest = age.min()
        self.age = np.bincount(group, weight * age) / self.weight - self.youngest
        self.mean = np.bincount(group, weight * length) / self.weight
        self.squares = np.bincount(group, weight * (length - self.mean[group]) ** 2)

    def __call__(self, linf: np.ndarray, k: np.ndarray) -> np.ndarray:
        _, rss, information, log_variance = self._line(linf, k)
        return -(self.n * log_variance + np.log(information) + (self.n - 1) * np.log(rss)) / 2

    def t0(self, draws: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw the age of length zero that goes with each row of linf and k."""
        linf, k = draws.T
        room, rss, information, _ = self._line(linf[:, None], k[:, None])
        room += np.sqrt(rss / (self.n - 1) / information) * rng.standard_t(self.n - 1, len(room))
        return self.youngest + np.log(np.maximum(room / linf, 1e-6)) / k

    def _line(self, linf: np.ndarray, k: np.ndarray) -> tuple[np.ndarray, ...]:
        """Regress ``linf - length`` on ``exp(-k age)``, and again with the variances that gives."""
        x = np.exp(-k * self.age)
        y = linf - self.mean
        fitted = np.ones_like(x)
        for _ in range(2):
            variance = fitted
            weight = self.weight / variance
            information = np.sum(weight * x * x, axis=1)
            room = np.maximum(np.sum(weight * x * y, axis=1) / information, 0)
            fitted = np.maximum(linf - room[:, None] * x, self.mean.min() / 2)
        rss = np.sum(weight * (y - room[:, None] * x) ** 2 + self.squares / variance, axis=1)
        return room, rss, information, np.log(variance) @ self.weight / self.weight.sum()


class Recaptures:
    """Normal gains around ``(linf + slope (release - its mean) - release) (1 - exp(-k liberty))``.

    Fish that are long at release tend to have a high linf of their own (Wang 1998, Canadian Journal
    of Fisheries and Aquatic Sciences 55: 2393-2401). Without that slope, k would be too low.
    """

    def __init__(self, tags: Sample) -> None:
        release, liberty, fish = tags["release"], tags["liberty"], tags.fish
        self.n = tags.n
        self.typical = np.average(release, weights=fish)
        self.variance = np.average((release - self.typical) ** 2, weights=fish)
        group = np.arange(len(tags))
        if len(tags) > _TAG_CLASSES**2:
            group = _classes(release, _TAG_CLASSES) * _TAG_CLASSES + _classes(liberty, _TAG_CLASSES)
            group = np.unique(group, return_inverse=True)[1]
        self.fish = np.bincount(group, fish)
        gain = tags["recapture"] - release
        self.release, self.liberty, self.gain = (
            np.bincount(group, fish * one) / self.fish for one in (release, liberty, gain)
        )
        self.squares = np.bincount(group, fish * (gain - self.gain[group]) ** 2)

    def __call__(self, linf: np.ndarray, k: np.ndarray) -> np.ndarray:
        grown = -np.expm1(-k * self.liberty)
        # Differences among fish count for more the longer that they grow. Errors of measurement,
        # which do not, are given half their average.
        variance = grown**2 + (grown**2 @ self.fish / self.n)[:, None] / 2
        each = []
        for cv in _LASTING_CV:
            slope = np.minimum(cv**2 * linf * self.typical / self.variance, _STEEPEST)
            own_linf = linf + slope * (self.release - self.typical)
            residual = self.gain - (own_linf - self.release) * grown
            rss = np.sum((self.fish * residual**2 + self.squares) / variance, axis=1)
            each.append(-(self.n * np.log(rss) + np.log(variance) @ self.fish) / 2)
        return logsumexp(each, axis=0)


def _classes(values: np.ndarray, most: int) -> np.ndarray:
    """Number the distinct values, with neighbours pooled if there are more than ``most``."""
    rank = np.unique(values, return_inverse=True)[1]
    return rank * most // max(rank.max() + 1, most)
