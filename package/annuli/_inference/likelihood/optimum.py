"""Maximum likelihood with exact gradients, for parameters that may end on a bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from .least_squares import searching, t_quantile

# Gives the negative log-likelihood (infinite where impossible), its gradient, and an approximate
# Hessian that is never negative, such as the scatter of each unit's gradient.
Objective = Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]]
Z = t_quantile(math.inf)
_QUICK_STEPS = 15
_ROUNDING = 1e-13
_CONVERGED = 0.01  # deviance still to gain: a tenth of a standard error


class Found(NamedTuple):
    """Where a search ended."""

    x: np.ndarray
    value: float
    gradient: np.ndarray
    approximate: np.ndarray  # Hessian
    left: float  # deviance still to gain

    @property
    def converged(self) -> bool:
        """Whether that is next to nothing."""
        return self.left < _CONVERGED


@dataclass
class Optimum:
    """The best parameters found, and the shape of the likelihood there."""

    objective: Objective
    lower: np.ndarray
    upper: np.ndarray
    x: np.ndarray
    value: float
    gradient: np.ndarray
    hessian: np.ndarray
    information: np.ndarray  # the same; a stand-in where that is not positive
    covariance: np.ndarray  # zero for a parameter on a bound; NaN if the rest are not identifiable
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

    def nearby(self, objective: Objective) -> "Optimum | None":
        """Find the optimum of a like objective, as for other weights. It has no covariance."""
        found = self._newton(objective) or find_optimum(objective, self.x, self.lower, self.upper)
        if found is None:
            return None
        return replace(
            self,
            objective=objective,
            x=found.x,
            value=found.value,
            covariance=np.full_like(self.covariance, math.nan),
            converged=found.converged,
        )

    def _newton(self, objective: Objective) -> Found | None:
        """Step with this optimum's Hessian, updated as in BFGS, if a few steps will do."""
        if not self.identifiable:
            return None
        x = self.x
        hessian = _firm(self.information)
        value, gradient, approximate = objective(x)
        enough = 1e-7 * (gradient @ self.covariance @ gradient) + 1e-14
        for _ in range(_QUICK_STEPS if value < math.inf else 0):
            step = self._projected(x, gradient, hessian)
            there = self._inside(x + step)
            gain = -step @ gradient
            if 0 <= gain < enough:
                return Found(there, value - gain / 2, gradient, approximate, gain)
            ahead = objective(there)
            if not ahead[0] < value + 1e-10 * abs(value):
                step = step / 4
                there = x + step
                ahead = objective(there)
            change = ahead[1] - gradient
            if not (ahead[0] < value + 1e-10 * abs(value) and step @ change > 0):
                return None
            x, (value, gradient, approximate) = there, ahead
            expected = hessian @ step
            hessian = hessian - np.outer(expected, expected) / (step @ expected)
            hessian += np.outer(change, change) / (step @ change)
        return None

    def _projected(self, x: np.ndarray, gradient: np.ndarray, hessian: np.ndarray) -> np.ndarray:
        """Give Newton's step. A parameter that would pass a bound stops there."""
        step = -np.linalg.solve(hessian, gradient)
        if ((self.lower < x + step) & (x + step < self.upper)).all():
            return step
        stopped = _pressing(x, gradient, self.lower, self.upper)
        step = np.zeros(len(x))
        while True:
            free = ~stopped
            pull = gradient + hessian[:, stopped] @ step[stopped]
            step[free] = -np.linalg.solve(hessian[free][:, free], pull[free])
            past = free & ((x + step < self.lower) | (x + step > self.upper))
            if not past.any():
                return step
            step[past] = (self._inside(x + step) - x)[past]
            stopped |= past

    def _inside(self, x: np.ndarray) -> np.ndarray:
        """Put a parameter on a bound that it has passed, or missed only by rounding."""
        x = np.where(x < self.lower + _ROUNDING, self.lower, x)
        return np.where(x > self.upper - _ROUNDING, self.upper, x)

    def holds(self, x: np.ndarray, value: float) -> bool:
        """Say whether a start lies on this optimum's own parabola, and so would only lead back."""
        if not (self.converged and self.identifiable) or self.on_bound.any():
            return False
        parabola = (x - self.x) @ self.information @ (x - self.x) / 2
        return bool(0.7 * parabola <= value - self.value <= 1.4 * parabola)


def impossible(x: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """Give an objective's answer where the likelihood is zero or cannot be found."""
    return math.inf, np.full(len(x), math.nan), np.full((len(x), len(x)), math.nan)


def maximise(
    objective: Objective, start: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> Optimum | None:
    """Find the optimum nearest to ``start``; None if the likelihood is zero there."""
    found = find_optimum(objective, start, lower, upper)
    return found and with_hessian(objective, found, lower, upper)


def with_hessian(
    objective: Objective, found: Found, lower: np.ndarray, upper: np.ndarray
) -> Optimum:
    """Add the shape of the likelihood to where a search ended."""
    x, value, gradient, approximate, left = found
    hessian = _hessian(objective, found, upper)
    free = (lower < x) & (x < upper)
    block = np.ix_(free, free)
    covariance = np.zeros_like(approximate)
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
    information = hessian if _positive(hessian) else approximate
    converged = left < _CONVERGED
    return Optimum(
        objective, lower, upper, x, value, gradient, hessian, information, covariance, converged
    )


def find_optimum(
    objective: Objective,
    x: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    rounds: int = 6,
    tolerance: float = 1e-8,
) -> Found | None:
    """Search from x, and leave the Hessian unknown."""
    (value, _, approximate), everything = objective(x), np.ones(len(x), bool)
    for _ in range(rounds):
        if value == math.inf:
            return None
        before = value
        x, _ = descend(objective, x, everything, lower, upper, _firm(approximate), tolerance)
        value, gradient, approximate = objective(x)
        approximate = _firm(approximate)
        inside = ~_pressing(x, gradient, lower, upper)
        slope = gradient[inside]
        left = float(slope @ np.linalg.solve(approximate[np.ix_(inside, inside)], slope))
        if left < 1e-5 or before - value < 1e-4:
            break
    return Found(x, value, gradient, approximate, left) if value < math.inf else None


def _pressing(
    x: np.ndarray, gradient: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """Say which parameters are on a bound, and would gain by passing it."""
    return ((x <= lower) & (gradient > 0)) | ((x >= upper) & (gradient < 0))


def _first_order(objective: Objective) -> Callable[[np.ndarray], tuple[Any, ...]]:
    """Give what finds the value and the gradient soonest."""
    return getattr(objective, "first_order", objective)


def _firm(approximate: np.ndarray) -> np.ndarray:
    return approximate + np.diag(1e-9 * np.diag(approximate) + 1e-6)


def _positive(matrix: np.ndarray) -> bool:
    scale = np.diag(matrix)
    if not (np.isfinite(matrix).all() and (scale > 0).all()):
        return False
    correlation = matrix / np.outer(np.sqrt(scale), np.sqrt(scale))
    return bool(
        abs(correlation).max(initial=0) < 2 and (np.linalg.eigvalsh(correlation) > 1e-7).all()
    )


def _hessian(objective: Objective, found: Found, upper: np.ndarray) -> np.ndarray:
    """Difference the gradient over a small part of each standard error, away from any bound."""
    x, _, gradient, approximate, _ = found
    steps = 1e-4 / np.sqrt(np.maximum(np.diag(approximate), 1))
    steps[x + steps > upper] *= -1
    rows = np.array([_first_order(objective)(x + step)[1] - gradient for step in np.diag(steps)])
    rows /= steps[:, None]
    return (rows + rows.T) / 2


def descend(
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
        value, gradient = _first_order(objective)(x)[:2] if np.isfinite(x).all() else (math.inf, x)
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
