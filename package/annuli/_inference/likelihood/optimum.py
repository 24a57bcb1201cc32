"""Maximum likelihood with exact gradients, for parameters that may end on a bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, minimize

from .least_squares import searching, t_quantile
from .profile import profile_limit

# Gives the negative log-likelihood (infinite where impossible), its gradient, and a rough Hessian
# that is never negative, such as the scatter of each unit's gradient.
Objective = Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]]
Z = t_quantile(math.inf)
_CONVERGED = 0.01  # deviance still to gain: a tenth of a standard error


@dataclass
class Optimum:
    """The best parameters found, and the shape of the likelihood there."""

    objective: Objective
    lower: np.ndarray
    upper: np.ndarray
    x: np.ndarray
    value: float
    gradient: np.ndarray
    information: np.ndarray  # the Hessian; a stand-in where that is not positive
    covariance: np.ndarray  # zero for a parameter on a bound; NaN if the rest are not determined
    converged: bool

    @property
    def on_bound(self) -> np.ndarray:
        """Which parameters ended on a bound."""
        return (self.x <= self.lower) | (self.x >= self.upper)

    @property
    def identifiable(self) -> bool:
        """Whether the likelihood falls away in every direction that the bounds allow."""
        return not np.isnan(self.covariance).any()

    def standard_error(self, f: Callable[[np.ndarray], Any]) -> np.ndarray:
        """Give the standard error of a function of the parameters, by the delta method."""
        sd = np.sqrt(np.diag(self.covariance))
        steps = np.where(sd > 0, 1e-6 * sd, 0)
        centre = np.asarray(f(self.x))
        slopes = [
            (f(self.x + step) - centre) / size if size else 0 * centre
            for step, size in zip(np.diag(steps), steps, strict=True)
        ]
        return np.sqrt(np.einsum("i...,ij,j...->...", slopes, self.covariance, slopes))

    def limits(self, i: int) -> tuple[float, float]:
        """Give a parameter's 95% profile interval, which may end at its bounds.

        Far above a bound of zero, the interval for the log is as good and costs nothing.
        """
        if not (self.converged and self.identifiable):
            return math.nan, math.nan
        se = math.sqrt(self.covariance[i, i])
        if self.lower[i] >= 0 and self.x[i] > 5 * se > 0:
            factor = math.exp(Z * se / self.x[i])
            return self.x[i] / factor, self.x[i] * factor
        others = np.arange(len(self.x)) != i
        moving = others & ~self.on_bound
        path = np.zeros(len(self.x))
        path[i] = 1
        path[moving] = -np.linalg.solve(
            self.information[np.ix_(moving, moving)], self.information[moving, i]
        )
        # The distance at which a parabola, tilted if on a bound, reaches the limit.
        slope, curve = abs(self.gradient[i]), max(path @ self.information @ path, 1e-12)
        reach = Z**2 / (slope + math.sqrt(slope**2 + curve * Z**2))

        # Above a bound of zero a profile leans to the right, so the search is nearly in logs.
        scale = self.x[i] + reach / 4 if self.lower[i] > 0 and not self.on_bound[i] else 1e6 * reach
        visited = [(0.0, self.x)]

        def rise(distance: float) -> float:
            # The ridge bends, so each point starts from the nearest one already found.
            move = scale * math.expm1(distance * reach / scale)
            near, x = min(visited, key=lambda point: abs(point[0] - move))
            for start in (x + (move - near) * ((x - self.x) / near if near else path), x):
                start = np.where(others, start, self.x + move).clip(self.lower, self.upper)
                found, value = _descend(
                    self.objective, start, others, self.lower, self.upper, self.information, 0.05
                )
                if value < math.inf:
                    visited.append((move, found))
                    break
            return 2 * (value - self.value)

        ends = []
        for bound in (self.lower[i], self.upper[i]):
            room = np.clip(bound - self.x[i], -1e5 * reach, 1e5 * reach)
            edge = scale / reach * math.log1p(room / scale)
            end = profile_limit(rise, 0.0, 1.0, edge, Z**2, 0.03) if edge else None
            ends.append(
                bound if end is None else self.x[i] + scale * math.expm1(end * reach / scale)
            )
        return ends[0], ends[1]


def extreme(
    optimum: Optimum, f: Callable[[np.ndarray], tuple[float, np.ndarray]], side: int, limit: float
) -> float:
    """Give the least (side -1) or greatest (+1) value of f whose deviance is within ``limit``.

    That is an end of its profile interval. ``f`` gives its own gradient too.
    """
    if not optimum.identifiable:
        return math.nan
    # In these coordinates the likely region is nearly a ball, and f changes by about 1 across it.
    variances, directions = np.linalg.eigh(optimum.covariance)
    axes = directions * np.sqrt(variances.clip(0))
    centre, gradient = f(optimum.x)
    if not (se := np.linalg.norm(gradient @ axes)) > 0:
        return centre

    @lru_cache(2)
    def at(*y: float) -> tuple[np.ndarray, float, np.ndarray]:
        x = (optimum.x + axes @ y).clip(optimum.lower, optimum.upper)
        value, slope, _ = optimum.objective(x)
        return x, limit / 2 - min(value - optimum.value, 1e9), -np.nan_to_num(slope) @ axes

    def target(y: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = f(at(*y)[0])
        return -side * (value - centre) / se, -side * slope @ axes / se

    likely = {"type": "ineq", "fun": lambda y: at(*y)[1], "jac": lambda y: at(*y)[2]}
    walls = LinearConstraint(axes, optimum.lower - optimum.x, optimum.upper - optimum.x)
    bounded = np.isfinite([optimum.lower, optimum.upper]).any()
    start = side * gradient @ axes / se * math.sqrt(limit)
    found = minimize(
        target, start, jac=True, method="SLSQP", constraints=[likely, *[walls] * bool(bounded)]
    )
    return f(at(*found.x)[0])[0]


def impossible(x: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """Give an objective's answer where the likelihood is zero or cannot be found."""
    return math.inf, np.full(len(x), math.nan), np.full((len(x), len(x)), math.nan)


def maximise(
    objective: Objective, start: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> Optimum | None:
    """Find the optimum nearest to ``start``; None if the likelihood is zero there."""
    if not (found := find_optimum(objective, start, lower, upper)):
        return None
    x, value, gradient, guess, left = found
    hessian, free = _hessian(objective, x, gradient, guess, upper), (lower < x) & (x < upper)
    block, covariance = np.ix_(free, free), np.zeros_like(guess)
    if _positive(hessian[block]):
        covariance[block] = np.linalg.inv(hessian[block])
        # A small jump in the likelihood, as one unit changes mode, can stall a line search just
        # short of the top. Newton's steps look only at the gradient.
        for _ in range(8 if left >= _CONVERGED and free.all() else 0):
            ahead = (x - covariance @ gradient).clip(lower, upper)
            there, slope, _ = objective(ahead)
            if there < value + 2 and slope @ covariance @ slope < left:
                x, value, gradient, left = ahead, there, slope, slope @ covariance @ slope
            else:
                break
    else:
        covariance[:] = math.nan
    information = hessian if _positive(hessian) else guess
    return Optimum(
        objective, lower, upper, x, value, gradient, information, covariance, left < _CONVERGED
    )


def find_optimum(
    objective: Objective,
    x: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    rounds: int = 6,
    tolerance: float = 1e-8,
) -> tuple[np.ndarray, float, np.ndarray, np.ndarray, float] | None:
    """Give the optimum, its value, gradient and rough curvature, and the deviance still to gain."""
    (value, _, guess), everything = objective(x), np.ones(len(x), bool)
    for _ in range(rounds):
        if value == math.inf:
            return None
        before = value
        x, _ = _descend(objective, x, everything, lower, upper, _firm(guess), tolerance)
        value, gradient, guess = objective(x)
        guess = _firm(guess)
        inside = ~(((x <= lower) & (gradient > 0)) | ((x >= upper) & (gradient < 0)))
        slope = gradient[inside]
        left = float(slope @ np.linalg.solve(guess[np.ix_(inside, inside)], slope))
        if left < 1e-5 or before - value < 1e-4:
            break
    return (x, value, gradient, guess, left) if value < math.inf else None


def _firm(guess: np.ndarray) -> np.ndarray:
    return guess + np.diag(1e-9 * np.diag(guess) + 1e-6)


def _positive(matrix: np.ndarray) -> bool:
    scale = np.diag(matrix)
    if not (np.isfinite(matrix).all() and (scale > 0).all()):
        return False
    correlation = matrix / np.outer(np.sqrt(scale), np.sqrt(scale))
    return bool(
        abs(correlation).max(initial=0) < 2 and (np.linalg.eigvalsh(correlation) > 1e-7).all()
    )


def _hessian(
    objective: Objective, x: np.ndarray, gradient: np.ndarray, guess: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """Difference the gradient over a small part of each standard error, away from any bound."""
    steps = 1e-4 / np.sqrt(np.maximum(np.diag(guess), 1))
    steps[x + steps > upper] *= -1
    rows = np.array([objective(x + step)[1] - gradient for step in np.diag(steps)])
    rows /= steps[:, None]
    return (rows + rows.T) / 2


def _descend(
    objective: Objective,
    start: np.ndarray,
    free: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    information: np.ndarray,
    tolerance: float,
) -> tuple[np.ndarray, float]:
    """Minimise over the free parameters, in coordinates where ``information`` is the identity."""
    block = information[np.ix_(free, free)]
    scale = np.sqrt(np.diag(block))
    axes = np.zeros((len(start), len(block)))
    axes[free] = (
        np.linalg.inv(np.linalg.cholesky(block / np.outer(scale, scale))).T / scale[:, None]
    )
    size = np.linalg.norm(axes, axis=1)
    low, high = free & np.isfinite(lower), free & np.isfinite(upper)
    normals = np.r_[axes[low] / size[low, None], -axes[high] / size[high, None]]
    room = np.r_[(start - lower)[low] / size[low], (upper - start)[high] / size[high]]
    best = start, math.inf

    def evaluate(y: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal best
        x, near = start + axes @ y, 1e-8 * size
        x = np.where(x < lower + near, lower, np.where(x > upper - near, upper, x))
        value, gradient = objective(x)[:2] if np.isfinite(x).all() else (math.inf, x)
        if value < best[1]:
            best = x, value
        return (value, gradient @ axes) if value < math.inf else (1e30, 0 * y)

    walls = {"type": "ineq", "fun": lambda y: room + normals @ y, "jac": lambda y: normals}
    with searching():
        minimize(
            evaluate, np.zeros(len(block)), jac=True, method="SLSQP",
            constraints=[walls] if len(room) else [], options={"ftol": tolerance, "maxiter": 60},
        )  # fmt: skip
    return best
