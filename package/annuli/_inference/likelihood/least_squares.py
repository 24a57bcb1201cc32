"""Nonlinear least squares, and the small-sample theory that goes with it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import leastsq
from scipy.special import chdtri, stdtrit

_GAVE_UP = 5  # MINPACK's code for too many evaluations
_STEEPEST = 3.0  # of an SD's trend
_UNSCALED = np.ones(1000)


def searching() -> np.errstate:
    """Silence the overflows of impossible trial values. A search's outcome says as much."""
    return np.errstate(all="ignore")


def minimise(
    residuals: Callable[..., np.ndarray],
    jacobian: Callable[..., np.ndarray],
    start: np.ndarray,
    args: tuple[Any, ...],
    tolerance: float = 1e-14,
    most: int = 1000,
) -> tuple[np.ndarray, bool]:
    """Minimise by Levenberg-Marquardt; give the optimum and whether the search converged.

    Parameters must be of order one. ``jacobian`` has a row for each.
    ``most`` limits the evaluations. Call it inside ``searching``.
    """
    if not len(start):
        return start, True
    # A first step of about one, unscaled, cannot leap onto a distant plateau.
    best, *_, code = leastsq(
        residuals, start, args, jacobian, col_deriv=True, ftol=tolerance, xtol=1e-11, maxfev=most,
        factor=1 / (math.hypot(*start) or 1.0), diag=_UNSCALED[: len(start)], full_output=True,
    )  # fmt: skip
    return best, code != _GAVE_UP


def root_covariance(jacobian: np.ndarray) -> tuple[np.ndarray, bool]:
    """Give R with ``R @ R.T`` the inverse of J'J, and whether J has full rank.

    Working from J itself keeps the digits that forming J'J would lose on a long ridge.
    """
    if not len(jacobian):
        return np.empty((0, 0)), True
    norms = np.linalg.norm(jacobian, axis=1, keepdims=True)
    norms[norms == 0] = 1
    u, s, _ = np.linalg.svd(jacobian / norms, full_matrices=False)
    kept = s > 1e-10 * s[0]
    return u[:, kept] / s[kept] / norms, bool(kept.all())


def square_root(root: np.ndarray) -> np.ndarray:
    """Give a square matrix that is a root of the same covariance."""
    square = np.zeros((len(root), len(root)))
    triangle = np.transpose(np.linalg.qr(root.T, mode="r"))
    square[:, : triangle.shape[1]] = triangle
    return square


def t_quantile(df: float, level: float = 0.95) -> float:
    """Give Student's two-sided multiplier, which is the normal one for infinite ``df``."""
    return float(stdtrit(df, 0.5 + level / 2))


def deviance_limit(n: int, df: float) -> float:
    """Give the rise in deviance that bounds a 95% profile interval.

    This is the F form (Bates and Watts 1988): exact for a linear model, and 3.84 for large n.
    """
    t = t_quantile(df)
    return t * t if math.isinf(df) else n * math.log1p(t * t / df)


def sd_estimate(sigma: float, n: int, df: float) -> list[float]:
    """Give a maximum-likelihood SD with its standard error and 95% chi-square interval."""
    lower, upper = sigma * np.sqrt(n / chdtri(df, [0.025, 0.975]))
    return [sigma, sigma / math.sqrt(2 * df), lower, upper]


def sd_trend(x: np.ndarray, squares: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """Fit SD = factor * exp(slope * x) to sums of squared residuals, by maximum likelihood."""
    x_bar = x @ counts / counts.sum()
    slope = 0.0
    for _ in range(20):  # Newton's method: the scaled squares must show no trend with x
        shares = squares * np.exp(-2 * slope * x)
        shares /= shares.sum()
        centre = shares @ x
        step = (centre - x_bar) / (2 * shares @ (x - centre) ** 2 or math.inf)
        slope = min(max(slope + min(max(step, -1), 1), -_STEEPEST), _STEEPEST)
        if not abs(step) > 1e-3:
            break
    return math.sqrt(squares @ np.exp(-2 * slope * x) / counts.sum()), slope
