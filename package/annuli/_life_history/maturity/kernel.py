"""Logistic regression on one variable, by maximum likelihood or with Firth's penalty.

The log odds of being mature are ``a + b x``. Counts come in order of x.
"""

import math

import numpy as np

from ..._jit import inner, kernel


@kernel
def separated(mature: np.ndarray, total: np.ndarray) -> bool:
    """Say whether no finite line is best: no state is seen on both sides of the other."""
    yes = no = rises = falls = False
    for i in range(len(total)):
        rises |= no and mature[i] > 0
        falls |= yes and mature[i] < total[i]
        yes |= mature[i] > 0
        no |= mature[i] < total[i]
    return not (rises and falls)


@inner
def assess(
    x: np.ndarray, mature: np.ndarray, total: np.ndarray, a: float, b: float, firth: bool
) -> tuple[float, float, float, float]:
    """Give the objective, the log-likelihood, and a scoring step in a and in b."""
    loglik = gradient_a = gradient_b = 0.0
    w0 = w1 = w2 = 0.0  # sums of the weight times powers of x, which make up the information
    s0 = s1 = s2 = s3 = 0.0  # the same for half the weight's slope in the log odds
    for i in range(len(x)):
        if total[i] == 0:
            continue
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


@kernel
def refit(
    x: np.ndarray, mature: np.ndarray, total: np.ndarray, lines: np.ndarray, steep: np.ndarray
) -> None:
    """Fit each row of counts from its line, in place, and mark those with no finite slope."""
    for i in range(len(lines)):
        a, b, _ = logistic(x, mature[i], total[i], lines[i, 0], lines[i, 1], False)
        lines[i, 0] = a
        lines[i, 1] = b
        steep[i] = separated(mature[i], total[i])


@kernel
def edge(
    x: np.ndarray,
    mature: np.ndarray,
    total: np.ndarray,
    centre: np.ndarray,
    directions: np.ndarray,
    radii: np.ndarray,
    target: float,
) -> None:
    """Fill in how far in each direction the root of the penalised deviance reaches ``target``."""
    top = assess(x, mature, total, centre[0], centre[1], True)[0]
    radius = target
    for i in range(len(radii)):
        inside, outside = 0.0, math.inf
        for _ in range(60):
            a = centre[0] + radius * directions[i, 0]
            b = centre[1] + radius * directions[i, 1]
            fall = top - assess(x, mature, total, a, b, True)[0]
            root = math.sqrt(2 * max(fall, 1e-12)) if fall < math.inf else math.inf
            if abs(root - target) < 1e-6:
                break
            inside, outside = (radius, outside) if root < target else (inside, radius)
            ahead = radius * min(target / root, 4.0)  # the root is nearly in proportion
            radius = ahead if inside < ahead < outside else (inside + outside) / 2
        radii[i] = radius
