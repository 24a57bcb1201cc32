"""The chance of each reading at each true age, and the likelihood of several (Punt et al. 2008)."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtr

from ..._inference.likelihood.dual import Dual, gradient_of, value_of
from ..._inference.model import Model, Values
from ..._inference.results.fit import row_name

# The parameters of each form. All but the curvatures are searched as logarithms.
SDS = {"cv": ["cv"], "linear": ["sd_young", "sd_old"]}
SDS["curved"] = [*SDS["linear"], "sd_curvature"]
BIASES = {"proportional": ["bias"], "curved": ["mean_young", "mean_old", "mean_curvature"]}
_LEAST, _MOST = 1e-3, 500.0  # of an SD or a mean, in years
_MOST_CURVATURE = 12.0  # times the oldest age
_TINY = 1e-300
_SOLVED = 1e-9  # the excess slope of the mean log-likelihood in any proportion


class Reader(NamedTuple):
    """The labels of a reader's parameters. Readers with one label share them."""

    spread: str | None = None
    biased: bool = False
    bias: str | None = None


class Errors(NamedTuple):
    """The forms of the mean and the SD of a reading, for true ages from 0 to ``oldest``."""

    sd: str
    bias: str | None
    readers: tuple[Reader, ...]
    oldest: int

    @property
    def names(self) -> list[str]:
        """The parameters."""
        names = [row_name(one, r.spread) for r in self.readers for one in SDS[self.sd]]
        biased = [r for r in self.readers if r.biased]
        names += [row_name(one, r.bias) for r in biased for one in BIASES[self.bias or ""]]
        return list(dict.fromkeys(names))

    def mean(self, p: Values, reader: Reader, age: np.ndarray) -> Any:
        """Give the mean reading, plus a half since readings are rounded down."""
        if not reader.biased:
            return age + 0.5
        own = [p[row_name(name, reader.bias)] for name in BIASES[self.bias or ""]]
        if self.bias == "proportional":
            return np.exp(own[0]) * (age + 0.5)
        return 0.5 + self._between(age, *own)

    def spread(self, p: Values, reader: Reader, age: np.ndarray) -> Any:
        """Give the SD. Age 0 has that of age 1."""
        own = [p[row_name(name, reader.spread)] for name in SDS[self.sd]]
        age = np.maximum(age, 1.0)
        return np.exp(own[0]) * age if self.sd == "cv" else self._between(age, *own)

    def chances(self, p: Values, reader: Reader, last: int | None = None) -> Any:
        """Give a row for each reading and a column for each true age. The ends take the tails."""
        ages = np.arange((last or self.oldest) + 1.0)
        within = np.minimum(ages, self.oldest) if self.sd == "curved" else ages
        mean, sd = self.mean(p, reader, ages), self.spread(p, reader, within)
        far = 1e4 * len(ages)
        lower, upper = np.r_[-far, ages[1:]][:, None], np.r_[ages[1:], far][:, None]
        side = np.where(lower > value_of(mean), -1.0, 1.0)  # the smaller tail keeps its digits
        return side * (ndtr(side * (upper - mean) / sd) - ndtr(side * (lower - mean) / sd)) + _TINY

    def _between(self, age: np.ndarray, young: Any, old: Any, curvature: Any = None) -> Any:
        """Go from exp(young) at age 1 to exp(old) at the oldest."""
        along = (age - 1) / (self.oldest - 1)
        if curvature is not None:
            rate = -curvature * (self.oldest - 1) + 1e-9
            along = np.expm1(rate * along) / np.expm1(rate)
        return np.exp(young) + (np.exp(old) - np.exp(young)) * along


class Readings(Model):
    """Each fish's readings are independent, given a true age whose proportions are free.

    Those are solved for at each step, so the search is only over the few parameters of error.
    """

    def __init__(
        self, errors: Errors, read: np.ndarray, known: np.ndarray, count: np.ndarray
    ) -> None:
        self.errors = errors
        self.read = read  # a row for each reader, with -1 for no reading
        self.count = count
        ages = np.arange(errors.oldest + 1)
        self.allowed = np.where((known[:, None] < 0) | (known[:, None] == ages), 0.0, -np.inf)
        self.shares = np.full(len(ages), 1 / len(ages))  # as last solved
        curvature = _MOST_CURVATURE / errors.oldest
        self.bounds = {
            name: (-curvature, curvature) if is_plain(name) else (math.log(_LEAST), math.log(_MOST))
            for name in errors.names
        }

    def starts(self) -> Iterable[Values]:
        read = np.where(self.read < 0, np.nan, self.read)
        several = np.sum(self.read >= 0, axis=0) > 1
        cv = 0.1
        if several.any():
            each = (
                np.nanvar(read[:, several], axis=0, ddof=1)
                / (np.nanmean(read[:, several], 0) + 1) ** 2
            )
            cv = float(np.clip(np.average(each, weights=self.count[several]) ** 0.5, 0.03, 0.5))
        oldest = self.errors.oldest
        guesses = {
            "cv": cv,
            "sd_young": max(2 * cv, 0.2),
            "sd_old": cv * oldest,
            "mean_old": oldest,
        }
        return [
            {
                name: 0.01 / oldest
                if is_plain(name)
                else math.log(guesses.get(name.split("[")[0], 1))
                for name in self.bounds
            }
        ]

    def loglik(self, p: Values) -> Any:
        logs = {reader: np.log(self.errors.chances(p, reader)) for reader in {*self.errors.readers}}
        each = [(logs[reader], x) for reader, x in zip(self.errors.readers, self.read, strict=True)]
        joint = self.allowed + sum(value_of(log)[x] * (x >= 0)[:, None] for log, x in each)
        greatest = joint.max(axis=1)
        likelihood = np.exp(joint - greatest[:, None])
        self.shares = best_shares(likelihood, self.count / self.count.sum(), self.shares)
        total = likelihood @ self.shares
        if not any(type(log) is Dual for log in logs.values()):
            return greatest + np.log(total)
        # At their best the proportions add nothing to the gradient: it is the posterior mean.
        posterior = likelihood * self.shares / total[:, None]
        gradient = sum(
            np.einsum("pia,ia->pi", gradient_of(log, len(self.bounds))[:, x], posterior) * (x >= 0)
            for log, x in each
        )
        return Dual(greatest + np.log(total), np.asarray(gradient))


def is_plain(name: str) -> bool:
    """Say whether a parameter is searched as it is, and not as a logarithm."""
    return "curvature" in name.split("[")[0]


def best_shares(likelihood: np.ndarray, weight: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Maximise sum(weight log(likelihood @ p)) - sum(p) over p >= 0, which then adds to 1.

    Each Newton step is a non-negative least-squares problem (Wang 2007).
    """
    shares = start
    if (likelihood @ shares).min() < 1e-8:
        shares = (shares + 1 / len(shares)) / 2
        for _ in range(3):  # of EM, which is surer from afar
            shares = shares * (weight / (likelihood @ shares) @ likelihood)
    root = np.sqrt(weight)
    for _ in range(100):
        total = likelihood @ shares
        ratio = likelihood / total[:, None]
        if (weight @ ratio).max() < 1 + _SOLVED:
            break
        # With sum(p) = 1, the quadratic is |root (ratio - 2) p|**2: solve it for p up to scale.
        design = np.vstack([root[:, None] * (ratio - 2), np.ones(len(shares))])
        best = nnls(design, np.r_[np.zeros(len(weight)), 1.0], maxiter=50 * len(shares))[0]
        step = best / best.sum() - shares
        change = ratio @ step
        size = 1.0
        while size > 1e-6 and not (
            size * change.min() > -0.9 and weight @ np.log1p(size * change) > -1e-15
        ):
            size /= 2
        shares = shares + size * step
    return shares
