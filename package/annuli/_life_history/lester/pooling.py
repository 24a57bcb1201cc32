"""The mean of estimates that each have a standard error of their own."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ..._inference.likelihood.least_squares import t_quantile


def pooled_mean(values: ArrayLike, se: ArrayLike) -> list[float]:
    """Give the mean, its standard error and 95% limits, and the SD of the true values.

    That SD is the one at which the weighted scatter is just what the weights predict, so that
    equal errors give the plain mean and Student's interval.
    """
    y = np.asarray(values, float)
    variance = np.asarray(se, float) ** 2
    if len(y) < 2:
        return [y[0], math.inf, -math.inf, math.inf, math.nan] if len(y) else [math.nan] * 5
    variance = variance + 1e-14 * (y.var() or 1)

    def excess(between: float) -> float:
        weights = 1 / (variance + between)
        return weights @ (y - np.average(y, weights=weights)) ** 2 - (len(y) - 1)

    most = 2 * y.var(ddof=1)
    between = brentq(excess, 0, most, xtol=1e-12 * most) if excess(0) > 0 else 0.0
    weights = 1 / (variance + between)
    mean = np.average(y, weights=weights)
    error = weights.sum() ** -0.5
    half = t_quantile(len(y) - 1) * error
    return [mean, error, mean - half, mean + half, math.sqrt(between)]
