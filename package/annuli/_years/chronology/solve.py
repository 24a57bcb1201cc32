"""The best variances of a mixed model, and how well they are known."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ..._errors import DataError
from ..._inference.likelihood.dual import variables
from ..._inference.likelihood.optimum import (
    Found,
    Optimum,
    Z,
    find_optimum,
    impossible,
    with_hessian,
)
from ..._inference.likelihood.profile import Profile, profile_limit
from .mixed import RHO, MixedModel, Variances

_START = 0.5  # each SD, as a share of the scatter around the fixed effects
_LEAST_SIGMA = 1e-4  # likewise; below it the rows are fitted exactly
_MOST_SD = 100.0  # likewise; an interval that reaches it is open
_FLAT = 1e-4  # a curvature, per rough standard error, that is as good as none
_NO_LOSS = 1e-5  # deviance
_NEAR_EDGE = 4  # standard errors, within which a Wald interval gives way to the profile
_STEP = 0.02  # rough standard errors, for a central difference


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
        is_sigma = np.array(self.names) == "sigma"
        self._walls = (
            np.where(is_sigma, math.log(_LEAST_SIGMA), -math.inf),
            np.where(is_sigma, math.log(_MOST_SD), math.inf),
        )
        found = self._search()
        self.x = found.x
        self.deviance = 2 * found.value
        self._tidy()
        self.variances = self._variances(self.x)
        self.exact = bool(self.variances["sigma"] < 10 * _LEAST_SIGMA * model.scale)
        self.converged = found.converged and not self.exact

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

    def _value(self, name: str, coordinate: Any) -> Any:
        if name == RHO:
            return np.sin(coordinate)
        return self.model.scale * (np.exp(coordinate) if name == "sigma" else coordinate)

    def _variances(self, x: Iterable[Any]) -> Variances:
        return {name: self._value(name, at) for name, at in zip(self.names, x, strict=True)}

    def _objective(self, x: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        point = variables(dict(zip(self.names, x, strict=True)), self.names)
        try:
            deviance = self.model.deviance(self._variances(point.values()), self.restricted)
        except ValueError:  # the equations are singular, or not finite
            return impossible(x)
        return deviance.value / 2, deviance.gradient / 2, np.diag(self._rough_se**-2)

    def _search(self) -> Found:
        def search(sd: float, angle: float) -> Found | None:
            special = {RHO: angle, "sigma": math.log(_START)}
            start = np.array([special.get(name, sd) for name in self.names])
            return find_optimum(self._objective, start, *self._walls)

        if (first := search(_START, 0)) is None:
            raise DataError("These increments give no chronology. Check the columns.")
        # An end on an edge, with an SD of 0 or a correlation of 1, may be only a local optimum.
        ends = self._variances(first.x)
        least = min(abs(sd) for name, sd in ends.items() if name != RHO)
        if abs(ends.get(RHO, 0)) <= 0.99 and least >= 0.01 * self.model.scale:
            return first
        others = [search(1, angle) for angle in ([-1, 1] if RHO in self.names else [0])]
        return min(filter(None, [first, *others]), key=lambda one: one.value)

    def _tidy(self) -> None:
        """Make the SDs positive, and exactly zero where that fits as well."""
        x = self.x
        if RHO in self.names:
            level, slope, angle = map(self.names.index, ["sigma_fish", "sigma_slope", RHO])
            x[angle] = math.asin(math.sin(x[angle])) * np.sign(x[level] * x[slope])
        for i, name in enumerate(self.names):
            if name.startswith("sigma_"):
                x[i] = abs(x[i])
                if 2 * self._objective(_with(x, i, 0))[0] < self.deviance + _NO_LOSS:
                    x[i] = 0

    @cached_property
    def _optimum(self) -> Optimum:
        found = Found(self.x, *self._objective(self.x), 0.0)
        return with_hessian(self._objective, found, *self._walls)

    @cached_property
    def _covariance(self) -> np.ndarray:
        """The inverse of the information in the search's coordinates, less any flat direction."""
        scales = np.outer(self._rough_se, self._rough_se)
        curvatures, axes = np.linalg.eigh(self._optimum.hessian * scales)
        curved = curvatures > _FLAT
        return (axes[:, curved] / curvatures[curved]) @ axes[:, curved].T * scales

    def _interval(self, i: int) -> list[float]:
        name = self.names[i]
        at = self.x[i]
        se = math.sqrt(self._covariance[i, i])
        value = self.variances[name]
        if name == RHO and 0 in (self.variances["sigma_fish"], self.variances["sigma_slope"]):
            return [math.nan, math.nan, -1, 1]  # what does not vary has no correlation
        if name == RHO and self._optimum.hessian[i, i] * self._rough_se[i] ** 2 < 10 * _FLAT:
            return [value, math.nan, -1, 1]  # and what hardly varies could have any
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
            ends = list(np.clip([at - Z * se, at + Z * se], *edges))
        else:  # symmetric in the log of the SD
            ends = [at * math.exp(z * se / at) if at else 0 for z in (-Z, Z)]
        limits = [math.inf if end == _MOST_SD else self._value(name, end) for end in ends]
        return [value, derivative * se if value else math.nan, *limits]

    def _profile_end(self, i: int, edge: float, se: float) -> float:
        # An SD that starts at exactly zero would stay there, since the deviance is even in it.
        start = np.where(self.x == 0, 0.3 * self._rough_se, self.x)
        profile = Profile(self._optimum, i)

        def rise(value: float) -> float:
            return 2 * profile.refit(start, value).value - self.deviance

        if self.x[i] == edge:
            return edge
        end = profile_limit(rise, self.x[i], Z * se, edge, Z**2, tolerance=0.02)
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
