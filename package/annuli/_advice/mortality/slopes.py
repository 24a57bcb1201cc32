"""Estimators of total mortality, Z, from counts that fall with age.

Each takes the counts at x = 0, 1, 2, ... years past the first age used. ``whole`` says that no
older fish were left out.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln

from ..._errors import DataError
from ..._inference.engine import Estimate, estimate
from ..._inference.likelihood.dual import value_of
from ..._inference.model import Model, Values
from ..._inference.regression import Line, along

_LEAST_SHARE = 0.6  # since a small share is itself uncertain
_PADDING = 3  # times the oldest age, to which the mixed model appends zeros
_STEEPEST = 20.0
_MOST_VARIANCE = 50.0


class Slope(NamedTuple):
    """A line of log counts: ``intercept - z * x``."""

    z: float
    se: float
    df: float
    intercept: float
    intercept_se: float  # of the line where it is best known,
    pivot: float  # which is at this x
    loglik: float = math.nan
    estimated: int = 2  # parameters
    dispersion: float = math.nan  # the variance of the counts, over that of chance alone

    @classmethod
    def of(cls, best: Estimate[Model]) -> "Slope":
        """Describe a model whose first two parameters are an intercept and a slope."""
        intercept, slope = best.optimum.x[:2]
        covariance = best.optimum.covariance
        pivot = -covariance[0, 1] / covariance[1, 1]
        se = math.sqrt(covariance[1, 1])
        return cls(-slope, se, best.df, intercept, along(best, pivot)[1], pivot)


def chapman_robson(count: np.ndarray, first_age: int, whole: bool) -> Slope:
    """Estimate Z from the mean age, as the counts are geometric (Chapman and Robson 1960)."""
    x = np.arange(len(count))
    n = count.sum()
    total = x @ count
    if whole:
        survival = total / (n + total - 1)
        bias = (n - 1) * (n - 2) / (n * (total + 1) * (n + total - 1))
        z = -math.log(survival) - bias
        share = (1 - survival) * survival**x
        variance_of_x = survival / (1 - survival) ** 2
    else:  # maximum likelihood matches the mean of a geometric distribution that is cut short
        z = brentq(lambda z: x @ _shares(z, x) - total / n, -_STEEPEST, _STEEPEST)
        share = _shares(z, x)
        variance_of_x = x**2 @ share - (x @ share) ** 2
    # Uneven year classes scatter the counts more than chance does (Smith and others 2012).
    expected = np.maximum(n * share, 1e-300)
    df = len(count) - 1
    dispersion = float(np.sum((count - expected) ** 2 / expected) / df)
    variance = max(dispersion, 1) / n
    return Slope(
        z=z,
        se=math.sqrt(variance / variance_of_x),
        df=df,
        intercept=math.log(n * share[0]),
        intercept_se=math.sqrt(variance),
        pivot=total / n,
        loglik=float(count @ np.log(expected) - n - gammaln(count + 1).sum()),
        dispersion=dispersion,
    )


def poisson_glmm(count: np.ndarray, first_age: int, whole: bool) -> Slope:
    """Give each year class a normal error on its log count, integrated out (Millar 2015)."""
    seen = len(count)
    if whole:  # that no older fish was caught is evidence too
        oldest = first_age + seen - 1
        count = np.pad(count, (0, (_PADDING - 1) * oldest))
    rough = chapman_robson(count[:seen], first_age, whole)
    best = estimate(
        YearClasses(count), {"intercept": rough.intercept, "slope": -rough.z, "variance": 0.2}
    )
    if best is None or not best.sound:
        raise DataError("The Poisson mixed model did not converge. Use method='chapman_robson'.")
    line = Slope.of(best)
    # Only the year classes' share of the variance is estimated from the few ages (Satterthwaite).
    x = best.model.x
    mean = np.exp(line.intercept - line.z * x + best.values["variance"] / 2)
    poisson = 1 / (mean @ (x - np.average(x, weights=mean)) ** 2)
    share = max(float(1 - poisson / line.se**2), _LEAST_SHARE)
    return line._replace(df=(seen - 2) / share**2, loglik=best.loglik, estimated=3)


class YearClasses(Model):
    """Poisson counts whose log means scatter around a line."""

    def __init__(self, caught: np.ndarray) -> None:
        self.caught = caught
        self.x = np.arange(len(caught))
        self.count = np.ones(len(caught))
        self.bounds = {
            "intercept": (-50, 100),
            "slope": (-_STEEPEST, _STEEPEST),
            "variance": (0, _MOST_VARIANCE),
        }

    def loglik(self, p: Values) -> Any:
        return poisson_lognormal(self.caught, p["intercept"] + p["slope"] * self.x, p["variance"])


def poisson_lognormal(count: np.ndarray, log_mean: Any, variance: Any) -> Any:
    """Give each count's log-likelihood, by Laplace's approximation around its error's mode.

    At the mode, error = variance * (count - mean). Put so, a variance of 0 is no special case.
    """

    def newton(error: Any, log_mean: Any, variance: Any) -> Any:
        mean = np.exp(log_mean + error)
        return (variance * (count - mean) - error) / (1 + variance * mean)

    # The mode lies between 0 and the error that would fit the count exactly. From above it,
    # Newton's steps never overshoot.
    error = np.maximum(np.log(count + 1e-300) - value_of(log_mean), 0)
    for _ in range(200):
        step = newton(error, value_of(log_mean), value_of(variance))
        error = error + step
        if not abs(step).max() > 1e-11:
            break
    error = error + newton(error, log_mean, variance)  # one more step carries its derivatives
    mean = np.exp(log_mean + error)
    poisson = count * (log_mean + error) - mean - gammaln(count + 1)
    return poisson - error * (count - mean) / 2 - np.log1p(variance * mean) / 2


def regression(count: np.ndarray, first_age: int, whole: bool) -> Slope:
    """Regress log count on age, over the ages that have fish."""
    x = np.flatnonzero(count)
    return line(x, np.log(count[x]), np.ones(len(x)))


def weighted_regression(count: np.ndarray, first_age: int, whole: bool) -> Slope:
    """Weight that regression by its own fitted log counts, so that sparse ages count for less."""
    plain = regression(count, first_age, whole)
    x = np.flatnonzero(count)
    return line(x, np.log(count[x]), np.maximum(plain.intercept - plain.z * x, 0))


def line(x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> Slope:
    """Fit a falling line by weighted least squares."""
    points = np.count_nonzero(weight)
    if points < 3 or not (best := estimate(Line(x, y, weight * points / weight.sum()))):
        raise DataError(
            f"A regression needs three ages or classes with enough fish, and there are {points}."
        )
    return Slope.of(best)


def _shares(z: float, x: np.ndarray) -> np.ndarray:
    relative = np.exp(-z * x - np.max(-z * x))
    return relative / relative.sum()


class Estimator(NamedTuple):
    """A method for counts at age."""

    slope: Callable[[np.ndarray, int, bool], Slope]
    title: str
    past_peak: int  # years from the commonest age to the first that it uses


BY_AGE = {
    "chapman_robson": Estimator(chapman_robson, "Chapman-Robson", 1),
    "poisson_glmm": Estimator(poisson_glmm, "Poisson mixed model", 1),
    "regression": Estimator(regression, "regression", 0),
    "weighted_regression": Estimator(weighted_regression, "weighted regression", 0),
}
FOR_RATES = ("regression", "weighted_regression")  # which need no whole fish
