"""The best variances of a mixed model, and how well they are known."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy.optimize import minimize

from ..._inference.likelihood.least_squares import t_quantile
from ..._inference.likelihood.profile import profile_limit
from .mixed import RHO, MixedModel, Variances

_START = 0.5  # each SD, as a share of the scatter around the fixed effects
_LEAST_SIGMA = 1e-4  # likewise; below it the rows are fitted exactly
_MOST_SD = 100.0  # likewise; an interval that reaches it is open
_FLAT = 0.05  # a gradient of the deviance, per rough standard error, that is near enough to zero
_NO_LOSS = 1e-5  # deviance
_NEAR_EDGE = 4  # standard errors, within which a Wald interval gives way to the profile
_STEP = 0.02  # rough standard errors, for second differences
_IMPOSSIBLE = 1e30
_Z = t_quantile(math.inf)


class Solution:
    """The maximum of the likelihood, or of the restricted likelihood.

    The search has no bounds to stick on. Its coordinates are the SDs, with either sign, the
    arcsine of the correlation, and the log of the residual SD.
    """

    def __init__(self, model: MixedModel, restricted: bool) -> None:
        self.model = model
        self.restricted = restricted
        self.names = list(model.groups)
        self._rough_se = 1 / np.sqrt(list(model.groups.values()))
        self.x, self.deviance, flat = self._search()
        self._tidy()
        self.variances = self._variances(self.x)
        self.exact = bool(self.variances["sigma"] < 10 * _LEAST_SIGMA * model.scale)
        self.converged = flat and not self.exact

    def intervals(self) -> list[list[float]]:
        """Give each variance parameter's estimate, standard error and 95% limits."""
        return [self._interval(i) for i in range(len(self.x))]

    def degrees_of_freedom(self) -> Callable[[np.ndarray], np.ndarray]:
        """Give Satterthwaite's degrees of freedom, as a function of rows of fixed effects."""

        def covariance(x: np.ndarray) -> np.ndarray:
            return self.model.modes(self._variances(x)).covariance

        steps = _STEP * self._rough_se
        slopes = [covariance(self.x + h) - covariance(self.x - h) for h in np.diag(steps)]
        gradient = np.array(slopes) / (2 * steps[:, None, None])
        return _Satterthwaite(covariance(self.x), gradient, self._covariance)

    def _value(self, name: str, coordinate: float) -> float:
        if name == RHO:
            return math.sin(coordinate)
        if name == "sigma":
            return self.model.scale * math.exp(min(max(coordinate, math.log(_LEAST_SIGMA)), 50))
        return self.model.scale * coordinate

    def _variances(self, x: np.ndarray) -> Variances:
        return {name: self._value(name, at) for name, at in zip(self.names, x, strict=True)}

    def _deviance(self, x: np.ndarray) -> float:
        try:
            return self.model.deviance(self._variances(x), self.restricted)
        except np.linalg.LinAlgError:
            return _IMPOSSIBLE

    def _search(self) -> tuple[np.ndarray, float, bool]:
        usual = {RHO: 0.0, "sigma": math.log(_START)}
        start = np.array([usual.get(name, _START) for name in self.names])
        found = [self._minimise(start)]
        # An end on an edge, with an SD of 0 or a correlation of 1, may be only a local optimum.
        ends = self._variances(found[0][0])
        least = min(abs(sd) for name, sd in ends.items() if name != RHO)
        if abs(ends.get(RHO, 0)) > 0.99 or least < 0.01 * self.model.scale:
            angles = [-1.0, 1.0] if RHO in self.names else [0.0]
            for angle in angles:
                wide = {RHO: angle, "sigma": start[-1]}
                found.append(self._minimise(np.array([wide.get(name, 1.0) for name in self.names])))
        return min(found, key=lambda one: one[1])

    def _minimise(
        self, start: np.ndarray, held: int | None = None
    ) -> tuple[np.ndarray, float, bool]:
        """Give the best point, its deviance, and whether the deviance is flat there."""
        directions = np.diag(self._rough_se)[np.arange(len(start)) != held]
        found = minimize(
            lambda moves: self._deviance(start + moves @ directions),
            np.zeros(len(directions)),
            method="BFGS",
            options={"eps": 1e-5, "gtol": 2e-4 if held is None else _FLAT},
        )
        return start + found.x @ directions, found.fun, bool(abs(found.jac).max() < _FLAT)

    def _tidy(self) -> None:
        """Make the SDs positive, and exactly zero where that fits as well."""
        x = self.x
        if RHO in self.names:
            level, slope, angle = map(self.names.index, ["sigma_fish", "sigma_slope", RHO])
            x[angle] = math.asin(math.sin(x[angle])) * np.sign(x[level] * x[slope])
        for i, name in enumerate(self.names):
            if name.startswith("sigma_"):
                x[i] = abs(x[i])
                if self._deviance(_with(x, i, 0)) < self.deviance + _NO_LOSS:
                    x[i] = 0

    @cached_property
    def _covariance(self) -> np.ndarray:
        """The inverse of the information in the search's coordinates, less any flat direction."""
        steps = np.diag(_STEP * self._rough_se)
        hessian = np.empty_like(steps)
        for i, j in combinations_with_replacement(range(len(steps)), 2):
            along = steps[i] + steps[j]
            across = steps[i] - steps[j]
            rise = self._deviance(self.x + along) + self._deviance(self.x - along)
            rise -= self._deviance(self.x + across) + self._deviance(self.x - across)
            hessian[i, j] = hessian[j, i] = rise / (4 * _STEP**2)
        curvatures, axes = np.linalg.eigh(hessian / 2)
        curved = curvatures > 1e-6
        inverse = (axes[:, curved] / curvatures[curved]) @ axes[:, curved].T
        return inverse * np.outer(self._rough_se, self._rough_se)

    def _interval(self, i: int) -> list[float]:
        name = self.names[i]
        at = self.x[i]
        se = math.sqrt(self._covariance[i, i])
        value = self.variances[name]
        if name == RHO and 0 in (self.variances["sigma_fish"], self.variances["sigma_slope"]):
            return [math.nan, math.nan, -1, 1]  # what does not vary has no correlation
        if name == RHO:
            edges = (-math.pi / 2, math.pi / 2)
            derivative = math.cos(at)
        elif name == "sigma":
            edges = (-math.inf, math.inf)
            derivative = value
        else:
            edges = (0, _MOST_SD)
            derivative = self.model.scale

        if self.converged and min(abs(at - edge) for edge in edges) <= _NEAR_EDGE * se:
            ends = [self._profile_end(i, edge, se) for edge in edges]
        elif name in (RHO, "sigma") or not self.converged:
            ends = list(np.clip([at - _Z * se, at + _Z * se], *edges))
        else:  # symmetric in the log of the SD
            ends = [at * math.exp(z * se / at) if at else 0 for z in (-_Z, _Z)]
        limits = [math.inf if end == _MOST_SD else self._value(name, end) for end in ends]
        return [value, derivative * se if value else math.nan, *limits]

    def _profile_end(self, i: int, edge: float, se: float) -> float:
        # An SD that starts at exactly zero would stay there, since the deviance is even in it.
        start = np.where(self.x == 0, 0.3 * self._rough_se, self.x)

        def rise(value: float) -> float:
            return self._minimise(_with(start, i, value), held=i)[1] - self.deviance

        if self.x[i] == edge:
            return edge
        end = profile_limit(rise, self.x[i], _Z * se, edge, _Z**2, tolerance=0.02)
        return edge if end is None else end


class _Satterthwaite:
    """df = 2 variance^2 / (the variance of that variance), by the delta method."""

    def __init__(self, covariance: np.ndarray, gradient: np.ndarray, of_x: np.ndarray) -> None:
        self.covariance = covariance
        self.gradient = gradient
        self.of_x = of_x

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        variance = np.einsum("ri,ij,rj->r", rows, self.covariance, rows)
        gradient = np.einsum("ri,kij,rj->rk", rows, self.gradient, rows)
        uncertainty = np.einsum("rk,kl,rl->r", gradient, self.of_x, gradient)
        return np.maximum(2 * variance**2 / np.maximum(uncertainty, 1e-9 * variance**2), 1)


def _with(x: np.ndarray, i: int, value: float) -> np.ndarray:
    return np.where(np.arange(len(x)) == i, value, x)
