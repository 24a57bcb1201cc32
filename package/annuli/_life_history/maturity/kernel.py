"""Logistic regression on one variable, by maximum likelihood or with Firth's penalty.

The log odds of being mature are ``a + b x``. Counts come in order of x.
"""

import math

import numpy as np

from ..._jit import kernel


@kernel
def separated(mature: np.ndarray, total: np.ndarray) -> bool:
    """Say whether no finite line is best."""
    yes = np.flatnonzero(mature > 0)
    no = np.flatnonzero(mature < total)
    return not len(yes) or not len(no) or no[-1] <= yes[0] or yes[-1] <= no[0]


@kernel
def assess(
    x: np.ndarray, mature: np.ndarray, total: np.ndarray, a: float, b: float, firth: bool
) -> tuple[float, float, float, float]:
    """Give the objective, the log-likelihood, and a scoring step in a and in b."""
    loglik = gradient_a = gradient_b = 0.0
    w0 = w1 = w2 = 0.0  # sums of the weight times powers of x, which make up the information
    s0 = s1 = s2 = s3 = 0.0  # the same for half the weight's slope in the log odds
    for i in range(len(x)):
        u = x[i]
        log_odds = a + b * u
        e = math.exp(-abs(log_odds))
        p = (1 if log_odds > 0 else e) / (1 + e)
        loglik += mature[i] * log_odds - total[i] * (max(log_odds, 0.0) + math.log1p(e))
        residual = mature[i] - total[i] * p
        gradient_a += residual
        gradient_b += residual * u
        weight = total[i] * e / (1 + e) ** 2
        w0 += weight
        w1 += weight * u
        w2 += weight * u * u
        half_slope = weight * (0.5 - p)
        s0 += half_slope
        s1 += half_slope * u
        s2 += half_slope * u * u
        s3 += half_slope * u**3
    determinant = w0 * w2 - w1 * w1
    objective = loglik
    if firth:  # half the log of the information, and its gradient
        objective += 0.5 * np.log(determinant)
        gradient_a += (w2 * s0 - 2 * w1 * s1 + w0 * s2) / determinant
        gradient_b += (w2 * s1 - 2 * w1 * s2 + w0 * s3) / determinant
    step_a = (w2 * gradient_a - w1 * gradient_b) / determinant
    step_b = (w0 * gradient_b - w1 * gradient_a) / determinant
    return objective, loglik, step_a, step_b


@kernel
def logistic(
    x: np.ndarray, mature: np.ndarray, total: np.ndarray, a: float, b: float, penalised: bool
) -> tuple[float, float, float]:
    """Give a, b and the log-likelihood, from a start. NaN if only one x has fish.

    The penalty is used if it is asked for, or if there is no maximum without it.
    """
    if np.count_nonzero(total) < 2:
        return math.nan, math.nan, math.nan
    firth = penalised or separated(mature, total)
    if firth:
        a = b = 0.0
    objective, loglik, step_a, step_b = assess(x, mature, total, a, b, firth)
    for _ in range(1000):
        if not abs(step_a) + abs(step_b) > 1e-7 * (1 + abs(b)):
            break
        found = assess(x, mature, total, a + step_a, b + step_b, firth)
        if found[0] >= objective and math.isfinite(found[2] + found[3]):
            a += step_a
            b += step_b
            objective, loglik, step_a, step_b = found
        else:
            step_a /= 2
            step_b /= 2
    return a, b, loglik
