"""The profile of one parameter: the best likelihood with that parameter held."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .optimum import Optimum, find_optimum
from .profile import interval_end

_CLOSE = 2e-3  # deviance still to gain, below which a Newton step's prediction will do
_PRESSING = 0.05  # a gradient against a bound that shows the bound to matter
_MOST_EVALUATIONS = 1500  # in the search for one end
_BETTER = 0.01  # log-likelihood


class Point(NamedTuple):
    """A point on a profile."""

    x: np.ndarray
    value: float  # the negative log-likelihood
    gradient: np.ndarray


class Profile:
    """The profile of an optimum's parameter i.

    ``closed`` says, for each parameter's two bounds, whether it is real or only where the search
    ends. ``restarts`` gives fresh starts, for a value of the parameter.
    """

    def __init__(
        self,
        optimum: Optimum,
        i: int,
        closed: np.ndarray,
        restarts: Callable[[float], list[np.ndarray]],
    ) -> None:
        self._optimum = optimum
        self._i = i
        self._closed = closed
        self._restarts = restarts
        self._evaluations = 0
        self._others = np.arange(len(optimum.x)) != i
        self._moving = moving = self._others & ~optimum.on_bound
        self._inverse = np.linalg.inv(optimum.information[np.ix_(moving, moving)])
        # Near the optimum, the others follow this line.
        self._path = np.zeros(len(optimum.x))
        self._path[moving] = -self._inverse @ optimum.information[moving, i]
        self._path[i] = 1.0
        self.last = Point(optimum.x, optimum.value, optimum.gradient)
        self.better: np.ndarray | None = None  # a point above the optimum, if one is met

    def end(self, edge: float, step: float, limit: float) -> float | None:
        """Find where the deviance has risen by ``limit``, about ``step`` towards ``edge``.

        None means an open interval: the search ended first, for this parameter or another.
        """
        optimum = self._optimum
        centre = optimum.x[self._i]
        self.last = Point(optimum.x, optimum.value, optimum.gradient)
        if edge == centre:
            return None
        visited = [self.last]
        budget = self._evaluations + _MOST_EVALUATIONS
        gave_up = False

        def rise(held: float) -> float:
            nonlocal gave_up
            if self._evaluations > budget:  # a likelihood this rough shows no limit to trust
                gave_up = True
                return 0.0
            found = self._near(visited, held)
            parabola = limit * ((held - centre) / step) ** 2
            deviance = 2 * (found.value - optimum.value)
            # Where the profile rises unexpectedly, the nearest optimum may not be the best one.
            if deviance > limit and (held == edge or not deviance < 2 * parabola):
                rivals = [self._refit(start, held) for start in self._restarts(held)[:2]]
                found = min(found, *rivals, key=lambda point: point.value) if rivals else found
            if found.value < math.inf:
                visited.append(found)
                self.last = found
            if found.value < optimum.value - _BETTER:
                self.better = found.x
            return 2 * (found.value - optimum.value)

        end = interval_end(rise, centre, step, edge, limit)
        if end is None or gave_up:
            return None
        self.last = min(visited, key=lambda point: abs(point.x[self._i] - end))
        return None if self._held_back(self.last) else end

    def _near(self, visited: list[Point], held: float) -> Point:
        """Start on the line through the two nearest points that are known."""
        i = self._i
        first, *rest = sorted(visited, key=lambda point: abs(point.x[i] - held))
        slope = self._path
        if rest and first.x[i] != rest[0].x[i]:
            slope = (first.x - rest[0].x) / (first.x[i] - rest[0].x[i])
        ahead = first.x + slope * (held - first.x[i])
        found = self._newton(ahead, held) or self._refit(ahead, held)
        return found if found.value < math.inf else self._refit(first.x, held)

    def _newton(self, x: np.ndarray, held: float) -> Point | None:
        """Use the optimum's own Hessian, which is all that a large sample needs."""
        optimum, moving = self._optimum, self._moving
        if not optimum.identifiable or optimum.on_bound.any():
            return None
        x = self._placed(x, held)
        before = math.inf
        for _ in range(4):
            value, gradient, _ = optimum.objective(x)
            step = -self._inverse @ gradient[moving]
            gain = -float(step @ gradient[moving])
            if not gain < before / 4:
                return None
            x = x.copy()
            x[moving] += step
            if ((x < optimum.lower) | (x > optimum.upper)).any():
                return None
            if gain < _CLOSE and abs(x - optimum.x).max() < 0.5:
                return Point(x, value - gain / 2, 0 * gradient)
            before = gain
        return None

    def _refit(self, start: np.ndarray, held: float) -> Point:
        optimum, others = self._optimum, self._others
        x = self._placed(start, held)

        def objective(free: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
            self._evaluations += 1
            x[others] = free
            value, gradient, hessian = optimum.objective(x)
            return value, gradient[others], hessian[np.ix_(others, others)]

        if others.any():
            # At the end of the search, only a curve that is already near the top matters.
            rounds = 6 if optimum.lower[self._i] < held < optimum.upper[self._i] else 1
            bounds = optimum.lower[others], optimum.upper[others]
            found = find_optimum(objective, x[others], *bounds, rounds)
            if found is None:
                return Point(x, math.inf, x)
            x[others] = found[0]
        return Point(x, *optimum.objective(x)[:2])

    def _placed(self, x: np.ndarray, held: float) -> np.ndarray:
        return np.where(self._others, x.clip(self._optimum.lower, self._optimum.upper), held)

    def _held_back(self, point: Point) -> bool:
        """Say whether the profile rose only because another parameter's search had ended."""
        optimum = self._optimum
        below = (point.x <= optimum.lower) & (point.gradient > _PRESSING) & ~self._closed[:, 0]
        above = (point.x >= optimum.upper) & (point.gradient < -_PRESSING) & ~self._closed[:, 1]
        return bool((below | above)[self._others].any())
