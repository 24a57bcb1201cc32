"""Models of a mean: nonlinear least squares, a straight line, and generalised linear models."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np
from scipy.special import expit

from .engine import Estimate
from .likelihood.dual import gradient_of, value_of, variables
from .likelihood.least_squares import root_covariance, sd_estimate, t_quantile
from .likelihood.optimum import Optimum
from .model import Model, Resampling, Rows, Solved, Values

UNBOUNDED = (-math.inf, math.inf)
EXACT = 1e-10  # a residual this small, relative to the measurements, is rounding error
_POLISHING = 20  # steps
_LONGEST_STEP = 10  # of a linear predictor


class Regression(Model):
    """Measurements with normal errors of one SD, which is not among the parameters searched."""

    y: np.ndarray

    @abstractmethod
    def mean(self, p: Values) -> Any:
        """Give each row's expected measurement."""

    def variance(self, p: Values) -> float:
        """Give the variance that is likeliest at these parameters."""
        residual = self.y - value_of(self.mean(p))
        least = (EXACT * abs(self.y).max()) ** 2
        return max(self.count @ residual**2 / self.count.sum(), least)

    def loglik(self, p: Values) -> Any:
        # The likelihood is flat in the likeliest variance, so the gradient may take that as fixed.
        variance = self.variance({name: value_of(value) for name, value in p.items()})
        residual = self.y - self.mean(p)
        return -0.5 * (np.log(math.tau * variance) + residual * residual / variance)

    def rows(self, best: Estimate[Model]) -> Rows:
        rows = {name: best.interval(itemgetter(name)) for name in self.bounds}
        return rows | {"sigma": self.sigma(best)}

    def sigma(self, best: Estimate[Model]) -> np.ndarray:
        """Give the row for the SD of the errors."""
        return np.array(sd_estimate(math.sqrt(self.variance(best.values)), best.n, best.df))

    def search(self, starts: Iterable[Values], tries: int) -> Optimum | None:
        """Finish by Gauss and Newton's steps, and give the covariance of least squares."""
        if (optimum := super().search(starts, tries)) is None:
            return None
        x = optimum.x
        free = ~optimum.on_bound
        root_count = np.sqrt(self.count)
        for _ in range(_POLISHING):
            mean = self.mean(variables(self.named(x), self.bounds))
            jacobian = gradient_of(mean, len(x), self.y.shape) * root_count
            step = np.zeros(len(x))
            step[free] = np.linalg.lstsq(jacobian[free].T, (self.y - mean.value) * root_count)[0]
            ahead = (x + step).clip(optimum.lower, optimum.upper)
            if not self.variance(self.named(ahead)) < self.variance(self.named(x)):
                break
            x = ahead
        n = self.count.sum()
        root, identifiable = root_covariance(jacobian)
        covariance = root @ root.T * self.variance(self.named(x)) * n / (n - len(x))
        covariance *= 1 if identifiable else math.nan
        value = -self.total(self.named(x))
        return replace(optimum, x=x, value=value, covariance=covariance, converged=True)


class Line(Solved):
    """A straight line with normal errors. Its covariance allows for the two coefficients."""

    def __init__(
        self, x: np.ndarray, y: np.ndarray, count: np.ndarray, design: Resampling | None = None
    ) -> None:
        self.x = x
        self.y = y
        self.count = count
        self.design = design
        self.bounds = dict.fromkeys(["intercept", "slope", "log sigma"], UNBOUNDED)

    @property
    def df(self) -> float:
        return super().df + 1

    def z(self, p: Values) -> Any:
        """Give each residual, in SDs."""
        return (self.y - p["intercept"] - p["slope"] * self.x) / np.exp(p["log sigma"])

    def loglik(self, p: Values) -> Any:
        z = self.z(p)
        return -0.5 * (math.log(math.tau) + z * z) - p["log sigma"]

    def solve(self) -> tuple[np.ndarray, np.ndarray, float] | None:
        x, y, count = self.x, self.y, self.count
        n = count.sum()
        if self.df < 1 or np.ptp(x[count > 0]) == 0:
            return None
        mean_x = count @ x / n
        squares = count @ (x - mean_x) ** 2
        slope = count * (x - mean_x) @ y / squares
        intercept = count @ y / n - slope * mean_x
        variance = max(count @ (y - intercept - slope * x) ** 2 / n, EXACT**2)

        covariance = np.diag([0, 0, 1 / (2 * n)])
        unscaled = np.array([[squares / n + mean_x**2, -mean_x], [-mean_x, 1]]) / squares
        covariance[:2, :2] = unscaled * variance * n / (n - 2)
        loglik = -n / 2 * math.log(math.tau * math.e * variance)
        return np.array([intercept, slope, math.log(variance) / 2]), covariance, loglik

    def rows(self, best: Estimate[Model]) -> Rows:
        values = best.optimum.x
        se = np.sqrt(np.diag(best.optimum.covariance))
        half = t_quantile(best.df) * se
        intercept, slope, log_sigma = np.c_[values, se, values - half, values + half]
        sigma = np.array(sd_estimate(math.exp(log_sigma[0]), best.n, best.df))
        if self.design:
            sigma = exponential(log_sigma)
        return {"intercept": intercept, "slope": slope, "sigma": sigma}


def along(best: Estimate[Model], x: Any) -> tuple[Any, Any]:
    """Give the height and standard error of a line whose first two parameters describe it."""
    intercept, slope = best.optimum.x[:2]
    covariance = best.optimum.covariance
    variance = covariance[0, 0] + 2 * x * covariance[0, 1] + x * x * covariance[1, 1]
    return intercept + slope * x, np.sqrt(np.maximum(variance, 0))


def exponential(row: np.ndarray) -> np.ndarray:
    """Turn the summary of a log into that of the quantity itself."""
    with np.errstate(over="ignore"):
        value, _, lower, upper = np.exp(row)
    return np.array([value, value * row[1], lower, upper])


def poisson(columns: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Regress counts, with a log link. Give the coefficients and their covariance."""

    def score(eta: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        mean = np.exp(eta)
        return y - mean, mean, 0.0

    root = np.sqrt(y + 0.5)
    return _scoring(columns, np.linalg.lstsq((columns * root).T, 2 * np.log(root) * root)[0], score)


def firth(columns: np.ndarray, y: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Regress zeros and ones, with a logit link and a penalty that keeps the estimates finite."""

    def score(eta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        p = expit(eta)
        return count * (y - p), count * p * (1 - p), 0.5 - p

    return _scoring(columns, np.zeros(len(columns)), score)


def _scoring(
    columns: np.ndarray, best: np.ndarray, score: Callable[[np.ndarray], tuple[Any, Any, Any]]
) -> tuple[np.ndarray, np.ndarray]:
    """Take Fisher's steps. ``score`` gives each row's, its variance, and Firth's term if any."""
    for _ in range(100):
        residual, variance, penalty = score(best @ columns)
        covariance = np.linalg.pinv(columns * variance @ columns.T, hermitian=True)
        leverage = variance * np.sum(columns * (covariance @ columns), axis=0)
        gradient = columns @ (residual + leverage * penalty)
        step = covariance @ gradient
        best = best + step / max(1, abs(step @ columns).max() / _LONGEST_STEP)
        if step @ gradient < 1e-12:
            break
    return best, covariance
