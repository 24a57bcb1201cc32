"""The engine. A model of independent rows states its likelihood, and gets everything else."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any, Self

import numpy as np

from .likelihood.dual import gradient_of, value_of, variables
from .likelihood.least_squares import (
    deviance_limit,
    root_covariance,
    sd_estimate,
    searching,
    t_quantile,
)
from .likelihood.optimum import Optimum, extreme, find_optimum, impossible, maximise

Values = Mapping[str, Any]  # the parameters, as numbers or as dual numbers
Quantity = Callable[[Values], Any]
Rows = dict[str, Any]  # for each name: an estimate, its standard error and its 95% limits

_EXACT = 1e-10  # a residual this small, relative to the measurements, is rounding error
_POLISHING = 20  # steps


class Model(ABC):
    """A likelihood of independent rows. Its parameters are best of order one."""

    bounds: Mapping[str, tuple[float, float]]
    count: np.ndarray  # the times that each row occurs
    constant = 0.0  # what the log-likelihood gains in the user's units

    @abstractmethod
    def loglik(self, p: Values) -> Any:
        """Give each row's log density, by a formula in NumPy. It needs no derivatives."""

    def starts(self) -> Iterable[Values]:
        """Give one or more rough guesses."""
        return [dict.fromkeys(self.bounds, 1.0)]

    def blocks(self, p: Values) -> Iterator[Any]:
        """Give ``loglik`` a few rows at a time, if all at once would take too much memory."""
        yield self.loglik(p)

    def rows(self, best: "Estimate") -> Rows:
        """Give the table of parameters, as the user is to see it."""
        return {name: best.profiled(name) for name in self.bounds}

    def refined(self, optimum: Optimum) -> Optimum:
        """Improve on the search's optimum and covariance, if the model knows better."""
        return optimum

    def reweighted(self, count: np.ndarray) -> Self:
        """Give the same model, with other numbers of each row."""
        other = copy.copy(self)
        other.count = count
        return other

    def resampled(self, rng: np.random.Generator) -> Self:
        """Give the model of a bootstrap sample."""
        n = self.count.sum()
        return self.reweighted(rng.multinomial(int(n), self.count / n).astype(float))

    def total(self, p: Values) -> float:
        """Give the log-likelihood, which is minus infinity where the formula fails."""
        with searching():
            total = self.count @ np.concatenate([*self.blocks(p)])
        return total if math.isfinite(total) else -math.inf

    def objective(self, x: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Give the negative log-likelihood, its gradient, and the scatter of the rows' scores."""
        with searching():
            blocks = list(self.blocks(variables(self.named(x), self.bounds)))
            total = self.count @ np.concatenate([block.value for block in blocks])
            scores = np.hstack([gradient_of(block, len(x)) for block in blocks])
            scatter = (scores * self.count) @ scores.T
        if not math.isfinite(total + scatter.sum()):
            return impossible(x)
        return -total, -scores @ self.count, scatter

    def named(self, x: np.ndarray) -> dict[str, float]:
        """Name the entries of a point."""
        return dict(zip(self.bounds, x, strict=True))


class Regression(Model):
    """Measurements with normal errors of one SD, which is not among the parameters searched."""

    y: np.ndarray

    @abstractmethod
    def mean(self, p: Values) -> Any:
        """Give each row's expected measurement."""

    def variance(self, p: Values) -> float:
        """Give the variance that is likeliest at these parameters."""
        residual = self.y - value_of(self.mean(p))
        least = (_EXACT * abs(self.y).max()) ** 2
        return max(self.count @ residual**2 / self.count.sum(), least)

    def loglik(self, p: Values) -> Any:
        # The likelihood is flat in the likeliest variance, so the gradient may take that as fixed.
        variance = self.variance({name: value_of(value) for name, value in p.items()})
        residual = self.y - self.mean(p)
        return -0.5 * (np.log(math.tau * variance) + residual * residual / variance)

    def rows(self, best: "Estimate") -> Rows:
        rows = {name: best.interval(itemgetter(name)) for name in self.bounds}
        return rows | {"sigma": self.sigma(best)}

    def sigma(self, best: "Estimate") -> np.ndarray:
        """Give the row for the SD of the errors."""
        return np.array(sd_estimate(math.sqrt(self.variance(best.values)), best.n, best.df))

    def refined(self, optimum: Optimum) -> Optimum:
        """Finish by Gauss and Newton's steps, and give the covariance of least squares."""
        x = optimum.x
        free = ~optimum.on_bound
        root_count = np.sqrt(self.count)
        for _ in range(_POLISHING):
            mean = self.mean(variables(self.named(x), self.bounds))
            jacobian = gradient_of(mean, len(x), self.y.shape) * root_count
            step = np.zeros(len(x))
            step[free] = np.linalg.lstsq(jacobian[free].T, (self.y - mean.value) * root_count)[0]
            ahead = (x + step).clip(optimum.lower, optimum.upper)
            if not self.variance(self.named(ahead)) < self.variance(self.named(x)):
                break
            x = ahead
        n = self.count.sum()
        root, identifiable = root_covariance(jacobian)
        covariance = root @ root.T * self.variance(self.named(x)) * n / (n - len(x))
        covariance *= 1 if identifiable else math.nan
        value = -self.total(self.named(x))
        return replace(optimum, x=x, value=value, covariance=covariance, converged=True)


def estimate(model: Model, *also: Values, tries: int | None = None) -> "Estimate | None":
    """Find a model's maximum, or None if its likelihood is zero at every start.

    The search goes from the likeliest start, and from the next if that does not settle. A number of
    ``tries`` makes it go from that many. Starts that are ``also`` given replace the model's own.
    """
    lower, upper = np.array([*model.bounds.values()], float).T
    starts = also or model.starts()
    points = [np.clip([start[name] for name in model.bounds], lower, upper) for start in starts]
    if len(points) > 1:
        points.sort(key=lambda x: -model.total(model.named(x)))
    found = []
    with searching():
        for x in points[: tries or 2]:
            if optimum := maximise(model.objective, x, lower, upper):
                found.append(optimum)
                if optimum.converged and not tries:
                    break
        best = min(found, key=lambda one: one.value, default=None)
        return Estimate(model, model.refined(best)) if best else None


@dataclass(frozen=True)
class Estimate:
    """A model's best values. Its summaries are rows of estimate, standard error and 95% limits."""

    model: Model
    optimum: Optimum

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
        return int(self.model.count.sum())

    @property
    def df(self) -> int:
        """Those less the parameters."""
        return self.n - len(self.names)

    @property
    def sound(self) -> bool:
        """Whether the search settled, at a point that the data determine."""
        return self.optimum.converged and self.optimum.identifiable

    def on_bound(self, name: str) -> bool:
        """Whether a parameter ended on either bound."""
        return bool(self.optimum.on_bound[self.names.index(name)])

    def refit(self, model: Model) -> "Estimate | None":
        """Find the nearby maximum of the same model for other weights. It has no covariance."""
        optimum = self.optimum
        with searching():
            found = find_optimum(model.objective, optimum.x, optimum.lower, optimum.upper)
        if found is None:
            return None
        unknown = np.full_like(optimum.covariance, math.nan)
        return Estimate(model, replace(optimum, x=found[0], value=found[1], covariance=unknown))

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
            limits = self.optimum.limits(self.names.index(name))
        return np.array([self.values[name], se, *limits])

    def root(self, variance: str) -> np.ndarray:
        """Summarise an SD whose variance is the parameter."""
        value, se, *limits = self.profiled(variance)
        sd = math.sqrt(value)
        return np.array([sd, se / (2 * sd) if sd else math.nan, *np.sqrt(limits)])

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
