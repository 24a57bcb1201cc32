"""The engine: from a model to its estimates, their intervals and refits."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from .likelihood.dual import gradient_of, variables
from .likelihood.least_squares import deviance_limit, searching, square_root, t_quantile
from .likelihood.optimum import Optimum
from .likelihood.profile import extreme, limits
from .model import Model, Values

Quantity = Callable[[Values], Any]
M = TypeVar("M", bound=Model, covariant=True)
N = TypeVar("N", bound=Model)


def estimate(model: N, *starts: Values, tries: int = 1) -> "Estimate[N] | None":
    """Find a model's maximum, or None if its likelihood is zero at every start.

    The search ``tries`` that many of the likeliest starts, which by default are the model's own.
    """
    with searching():
        optimum = model.search(starts or model.starts(), tries)
    return Estimate(model, optimum, model.df) if optimum else None


@dataclass(frozen=True)
class Estimate(Generic[M]):
    """A model's best values. Its summaries are rows of estimate, standard error and 95% limits."""

    model: M
    optimum: Optimum
    df: float  # of the covariance
    refitted: bool = False  # whether only its values are wanted

    @property
    def names(self) -> list[str]:
        """The parameters that were searched."""
        return list(self.model.bounds)

    @property
    def values(self) -> dict[str, float]:
        """The estimates, by name."""
        return self.model.named(self.optimum.x)

    @property
    def loglik(self) -> float:
        """The log-likelihood there."""
        return -self.optimum.value

    @property
    def n(self) -> int:
        """The number of rows, with their repeats."""
        return round(self.model.count.sum())

    @property
    def sound(self) -> bool:
        """Whether the search converged, at a point that the data determine."""
        return self.optimum.converged and self.optimum.identifiable

    def on_bound(self, name: str) -> bool:
        """Whether a parameter ended on either bound."""
        return bool(self.optimum.on_bound[self.names.index(name)])

    def refit(self, model: N) -> "Estimate[N] | None":
        """Find the nearby maximum of the same model for other weights."""
        with searching():
            optimum = model.follow(self.optimum)
        return Estimate(model, optimum, self.df, refitted=True) if optimum else None

    def shift(self, weights: np.ndarray) -> np.ndarray:
        """Give how far the parameters move when the table's rows have other weights."""
        before = self.values
        after = (self.refit(self.model.reweighted(weights)) or self).values
        return np.array([after[name] - before[name] for name in self.names])

    def by_design(self) -> "Estimate[M]":
        """Take the covariance from how the rows were drawn, if that was not one by one."""
        design = self.model.design
        if design is None:
            return self
        influence = self.optimum.covariance @ self.model.table_scores(self.values)
        root = design.variance_root(influence, self.shift)
        return Estimate(self.model, replace(self.optimum, covariance=root @ root.T), design.df)

    @property
    def covariance_root(self) -> np.ndarray:
        """Cholesky's factor of the covariance, which may be singular."""
        variances, directions = np.linalg.eigh(self.optimum.covariance)
        root = square_root(directions * np.sqrt(variances.clip(0)))
        return root * np.where(np.diag(root) < 0, -1, 1)

    def standard_error(self, f: Quantity) -> np.ndarray:
        """Give the standard error of a function of the parameters, by the delta method."""
        with searching():
            return self.optimum.standard_error(lambda x: f(self.model.named(x)))

    def wald(self, f: Quantity) -> np.ndarray:
        """Summarise a function whose estimate is close to normal."""
        with searching():
            value = f(self.values)
        se = self.standard_error(f)
        margin = t_quantile(self.df) * se
        return np.array([value, se, value - margin, value + margin])

    def interval(self, f: Quantity) -> np.ndarray:
        """Summarise any smooth function by its profile: its range over the likely parameters."""

        def slope(x: np.ndarray) -> tuple[float, np.ndarray]:
            found = f(variables(self.model.named(x), self.names))
            return found.value, gradient_of(found, len(x))

        limit = deviance_limit(self.n, self.df)
        with searching():
            ends = [extreme(self.optimum, slope, side, limit) for side in (-1, 1)]
            return np.array([f(self.values), self.standard_error(f), *ends])

    def profiled(self, name: str) -> np.ndarray:
        """Summarise a parameter that may lie on a bound, where it has no standard error."""
        se = math.nan if self.on_bound(name) else self.standard_error(lambda p: p[name])
        with searching():
            ends = limits(self.optimum, self.names.index(name))
        return np.array([self.values[name], se, *ends])

    def root(self, variance: str) -> np.ndarray:
        """Summarise an SD whose variance is the parameter."""
        value, se, *ends = self.profiled(variance)
        sd = math.sqrt(value)
        return np.array([sd, se / (2 * sd) if sd else math.nan, *np.sqrt(ends)])

    def ratio(self, pair: Quantity) -> np.ndarray:
        """Summarise a / b with Fieller's interval, where ``pair`` gives a and b and is linear.

        It is open if b could be zero, and the ratio is infinite if b is zero or less.
        """
        a, b = pair(self.values)
        slopes = np.array([pair(self.model.named(unit)) for unit in np.eye(len(self.names))])
        margins = t_quantile(self.df) ** 2 * slopes.T @ self.optimum.covariance @ slopes
        # The limits r solve (a - r b)**2 = t**2 Var(a - r b), a quadratic in r.
        square = b * b - margins[1, 1]
        cross = a * b - margins[0, 1]
        constant = a * a - margins[0, 0]
        with searching():
            root = np.sqrt(cross**2 - square * constant)
            lower = constant / (cross + root) if cross + root > 0 else math.inf
            upper = (cross + root) / square if square > 0 and b > 0 else math.inf
        if constant <= 0:
            lower = 0.0
        if not self.optimum.identifiable:
            lower = upper = math.nan
        if b <= 0:
            return np.array([math.inf, math.nan, lower, upper])
        return np.array([a / b, self.standard_error(lambda p: np.divide(*pair(p))), lower, upper])
