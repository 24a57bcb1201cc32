"""Profile-likelihood intervals: the range of a quantity over the parameters that fit well."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, brentq, minimize

from .optimum import Optimum, Z, descend, find_optimum

# Tolerances, in standard errors. A narrow profile is so near a parabola that a last secant removes
# nearly all of a rough one's error.
_FINE = 2e-4
_ROUGH = 0.01
_NARROW = 0.35
_WIDE = 0.7  # a factor of two

_CLOSE = 2e-3  # deviance still to gain, below which a Newton step's prediction will do
_PRESSING = 0.05  # a gradient against a bound that shows the bound to matter
_MOST_EVALUATIONS = 1500  # in the search for one end
_LOOSE = 0.01  # log-likelihood, at which a quick refit stops
_BETTER = 0.01  # log-likelihood
_CLEAR = 5  # standard errors above zero, from which a log is as good as normal
_FURTHEST = 1e5  # half-widths, at which the search for a limit ends


def profile_limit(
    rise: Callable[[float], float],
    estimate: float,
    step: float,
    edge: float,
    limit: float,
    tolerance: float = _FINE,
) -> float | None:
    """Find where the profile deviance has risen by ``limit``, going from estimate towards edge.

    ``step`` is a guess at the distance, and ``tolerance`` is in standard errors.
    None means that the interval is still open at the edge.
    """
    target, reach = math.sqrt(limit), abs(edge - estimate)
    known = {0.0: -target}

    def excess(distance: float) -> float:
        # The square root is close to linear in the distance, so secants land almost at once.
        if distance not in known:
            value = estimate + math.copysign(distance, edge - estimate)
            known[distance] = math.sqrt(min(max(rise(value), 0.0), 1e12)) - target
        return 0.0 if abs(known[distance]) < tolerance else known[distance]

    inner, outer = 0.0, min(step if 0 < step < 1 else 1.0, reach)
    for tries in range(200):
        if excess(outer) >= 0:
            break
        if outer == reach:
            return None
        slope = (excess(outer) - excess(inner)) / (outer - inner)
        ahead = -1.01 * excess(outer) / slope if slope > 0 and tries < 4 else math.inf
        inner, outer = outer, min(outer + min(ahead, 3 * outer), reach)
    else:
        return None
    distance = brentq(excess, inner, outer, xtol=1e-7 * outer) if excess(outer) else outer
    if not excess(distance):  # close enough for one more secant, which needs no refit
        near = min(known.keys() - {distance}, key=lambda other: abs(other - distance))
        if rate := (known[near] - known[distance]) / (near - distance):
            distance = min(
                max(distance - known[distance] / rate, 0.9 * distance), 1.1 * distance, reach
            )
    return estimate + math.copysign(distance, edge - estimate)


def interval_end(
    rise: Callable[[float], float],
    estimate: float,
    step: float,
    edge: float,
    limit: float,
) -> float | None:
    """Give ``profile_limit``, unless a wide profile has fallen below the limit again at the edge.

    The parameter must be on a scale such as its log, where 1 is a large change.
    """
    end = profile_limit(rise, estimate, step, edge, limit, _ROUGH if step < _NARROW else _FINE)
    if end is not None and abs(end - estimate) > _WIDE and rise(edge) < limit:
        return None
    return end


class Point(NamedTuple):
    """A point on a profile."""

    x: np.ndarray
    value: float  # the negative log-likelihood
    gradient: np.ndarray


class Profile:
    """The profile of an optimum's parameter i.

    ``closed`` says, for each parameter's two bounds, whether it is real or only where the search
    ends. By default all are real. ``restarts`` gives fresh starts, for a value of the parameter.
    """

    def __init__(
        self,
        optimum: Optimum,
        i: int,
        closed: np.ndarray | None = None,
        restarts: Callable[[float], list[np.ndarray]] = lambda _: [],
    ) -> None:
        self._optimum = optimum
        self._i = i
        self._closed = np.ones((len(optimum.x), 2), bool) if closed is None else closed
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

    def limit(self, bound: float, deviance: float = Z**2) -> float:
        """Give the end of the interval towards a real bound, whatever the parameter's units."""
        optimum, i = self._optimum, self._i
        at = optimum.x[i]
        # The distance at which a parabola, tilted if on a bound, reaches the limit.
        slope = abs(optimum.gradient[i])
        curve = max(self._path @ optimum.information @ self._path, 1e-12)
        reach = deviance / (slope + math.sqrt(slope**2 + curve * deviance))
        # Above a bound of zero a profile leans to the right, so the search is nearly in logs.
        leans = optimum.lower[i] > 0 and not optimum.on_bound[i]
        scale = at + reach / 4 if leans else 10 * _FURTHEST * reach
        visited = [Point(optimum.x, optimum.value, optimum.gradient)]

        def held(distance: float) -> float:
            return at + scale * math.expm1(distance * reach / scale)

        def rise(distance: float) -> float:
            found = self._near(visited, held(distance), self._quick_refit)
            if found.value < math.inf:
                visited.append(found)
            return 2 * (found.value - optimum.value)

        room = np.clip(bound - at, -_FURTHEST * reach, _FURTHEST * reach)
        edge = scale / reach * math.log1p(room / scale)
        end = profile_limit(rise, 0.0, 1.0, edge, deviance, _ROUGH) if edge else None
        return bound if end is None else held(end)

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
            found = self._near(visited, held, self.refit)
            parabola = limit * ((held - centre) / step) ** 2
            deviance = 2 * (found.value - optimum.value)
            # Where the profile rises unexpectedly, the nearest optimum may not be the best one.
            if deviance > limit and (held == edge or not deviance < 2 * parabola):
                rivals = [self.refit(start, held) for start in self._restarts(held)[:2]]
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

    def _near(self, visited: list[Point], held: float, refit: Callable[..., Point]) -> Point:
        """Start on the line through the two nearest points that are known."""
        i = self._i
        first, *rest = sorted(visited, key=lambda point: abs(point.x[i] - held))
        slope = self._path
        if rest and first.x[i] != rest[0].x[i]:
            slope = (first.x - rest[0].x) / (first.x[i] - rest[0].x[i])
        ahead = first.x + slope * (held - first.x[i])
        found = self._newton(ahead, held) or refit(ahead, held)
        return found if found.value < math.inf else refit(first.x, held)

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

    def _quick_refit(self, start: np.ndarray, held: float) -> Point:
        """Make one short search, which the optimum's Hessian guides."""
        best = self._optimum
        walls = best.lower, best.upper
        if not self._others.any():
            return self.refit(start, held)
        x = self._placed(start, held)
        x, value = descend(best.objective, x, self._others, *walls, best.information, _LOOSE)
        return Point(x, value, 0 * x)

    def refit(self, start: np.ndarray, held: float) -> Point:
        """Give the best point from a start, with the parameter held."""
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
            x[others] = found.x
            gradient = np.zeros(len(x))
            gradient[others] = found.gradient
            return Point(x, found.value, gradient)
        return Point(x, *optimum.objective(x)[:2])

    def _placed(self, x: np.ndarray, held: float) -> np.ndarray:
        return np.where(self._others, x.clip(self._optimum.lower, self._optimum.upper), held)

    def _held_back(self, point: Point) -> bool:
        """Say whether the profile rose only because another parameter's search had ended."""
        optimum = self._optimum
        below = (point.x <= optimum.lower) & (point.gradient > _PRESSING) & ~self._closed[:, 0]
        above = (point.x >= optimum.upper) & (point.gradient < -_PRESSING) & ~self._closed[:, 1]
        return bool((below | above)[self._others].any())


def limits(optimum: Optimum, i: int) -> tuple[float, float]:
    """Give a parameter's 95% interval, which may end at its bounds."""
    if not (optimum.converged and optimum.identifiable):
        return math.nan, math.nan
    at = optimum.x[i]
    se = math.sqrt(optimum.covariance[i, i])
    if optimum.lower[i] >= 0 and at > _CLEAR * se > 0:
        factor = math.exp(Z * se / at)
        return at / factor, at * factor
    profile = Profile(optimum, i)
    return profile.limit(optimum.lower[i]), profile.limit(optimum.upper[i])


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
    bounded = np.isfinite(optimum.lower) | np.isfinite(optimum.upper)
    room = [(bound - optimum.x)[bounded] for bound in (optimum.lower, optimum.upper)]
    walls = [LinearConstraint(axes[bounded], *room)] if bounded.any() else []
    start = side * gradient @ axes / se * math.sqrt(limit)
    found = minimize(target, start, jac=True, method="SLSQP", constraints=[likely, *walls])
    return f(at(*found.x)[0])[0]
