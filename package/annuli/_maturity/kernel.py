"""Logistic regression on one variable, by maximum likelihood or with Firth's penalty."""

import math

import numpy as np

from .._jit import kernel


@kernel
def separated(mature: np.ndarray, total: np.ndarray) -> bool:
    """Say whether no finite line is best, for counts in order of x."""
    yes, no = np.flatnonzero(mature > 0), np.flatnonzero(mature < total)
    return not len(yes) or not len(no) or no[-1] <= yes[0] or yes[-1] <= no[0]


@kernel
def _assess(
    x: np.ndarray, mature: np.ndarray, total: np.ndarray, a: float, b: float, firth: bool
) -> tuple[float, float, float, float]:
    """Give the objective, the log-likelihood, and a scoring step in intercept and slope."""
    loglik = ga = gb = w0 = w1 = w2 = s0 = s1 = s2 = s3 = 0.0
    for i in range(len(x)):
        u, eta = x[i], a + b * x[i]
        e = math.exp(-abs(eta))
        p, w = (1 if eta > 0 else e) / (1 + e), total[i] * e / (1 + e) ** 2
        loglik += mature[i] * eta - total[i] * (max(eta, 0.0) + math.log1p(e))
        miss, s = mature[i] - total[i] * p, w * (0.5 - p)
        ga, gb, w0, w1, w2 = ga + miss, gb + miss * u, w0 + w, w1 + w * u, w2 + w * u * u
        s0, s1, s2, s3 = s0 + s, s1 + s * u, s2 + s * u * u, s3 + s * u**3
    det, value = w0 * w2 - w1 * w1, loglik
    if firth:  # half the log of the information, and its gradient
        value += 0.5 * np.log(det)
        ga += (w2 * s0 - 2 * w1 * s1 + w0 * s2) / det
        gb += (w2 * s1 - 2 * w1 * s2 + w0 * s3) / det
    return value, loglik, (w2 * ga - w1 * gb) / det, (w0 * gb - w1 * ga) / det


@kernel
def logistic(
    x: np.ndarray, mature: np.ndarray, total: np.ndarray, a: float, b: float
) -> tuple[float, float, float]:
    """Give intercept, slope and log-likelihood, from a start. NaN if only one x has fish."""
    if np.count_nonzero(total) < 2:
        return math.nan, math.nan, math.nan
    firth = separated(mature, total)
    if firth:
        a = b = 0.0
    value, loglik, da, db = _assess(x, mature, total, a, b, firth)
    for _ in range(1000):
        if not abs(da) + abs(db) > 1e-7 * (1 + abs(b)):
            break
        found = _assess(x, mature, total, a + da, b + db, firth)
        if found[0] >= value and math.isfinite(found[2] + found[3]):
            a, b, (value, loglik, da, db) = a + da, b + db, found
        else:
            da, db = da / 2, db / 2
    return a, b, loglik
