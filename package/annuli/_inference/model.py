"""What a model of independent rows must state. The engine gives it everything else."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np

from .likelihood.dual import gradient_of, value_of, variables
from .likelihood.least_squares import searching
from .likelihood.optimum import Optimum, impossible, maximise

if TYPE_CHECKING:
    from .engine import Estimate

Values = Mapping[str, Any]  # the parameters, as numbers or as dual numbers
Rows = dict[str, Any]  # for each name: an estimate, its standard error and its 95% limits

_HOPELESS = 50  # a start this far behind the best optimum, in log-likelihood, is not followed
_HIGHER = 1e-6  # log-likelihood, by which another optimum must be better


class Resampling(Protocol):
    """How the table's rows were drawn, if not one by one."""

    @property
    def df(self) -> float:
        """The degrees of freedom of the variance that follows."""

    def resampled(self, rng: np.random.Generator) -> np.ndarray:
        """Give the rows' weights in a bootstrap sample."""

    def variance_root(
        self, influence: np.ndarray, refit: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """Give a root of the covariance, from each row's influence and from exact refits."""


class Model(ABC):
    """A likelihood of independent rows.

    The search works best on numbers of order one. A model whose parameters are not such can say, in
    ``named``, ``point`` and ``slopes``, how they follow from the search's coordinates.
    """

    bounds: Mapping[str, tuple[float, float]]  # of each coordinate
    count: np.ndarray  # the times that each row occurs
    constant = 0.0  # what the log-likelihood gains in the user's units
    held: Values = MappingProxyType({})  # parameters that are not searched
    design: Resampling | None = None
    row: np.ndarray | None = None  # if like rows were merged, where each of the table's went

    @abstractmethod
    def loglik(self, p: Values) -> Any:
        """Give each row's log density, by a formula in NumPy. It needs no derivatives."""

    def starts(self) -> Iterable[Values]:
        """Give one or more rough guesses."""
        return [dict.fromkeys(self.bounds, 1.0)]

    def rows(self, best: "Estimate") -> Rows:
        """Give the table of parameters, as the user is to see it."""
        return {name: best.profiled(name) for name in self.bounds}

    def blocks(self, p: Values) -> Iterator[Any]:
        """Give ``loglik`` a few rows at a time, if all at once would take too much memory."""
        yield self.loglik(p)

    @property
    def df(self) -> float:
        """The rows, less the parameters that use them up."""
        return round(self.count.sum()) - len(self.bounds)

    def named(self, x: np.ndarray) -> dict[str, float]:
        """Give the parameters at a point of the search."""
        return {**self.held, **dict(zip(self.bounds, x, strict=True))}

    def point(self, p: Values) -> np.ndarray:
        """Give the nearest point of the search to some parameters."""
        return np.clip([p[name] for name in self.bounds], *self.walls)

    def slopes(self, x: np.ndarray) -> np.ndarray:
        """Give each parameter's derivative in its coordinate."""
        return np.ones(len(x))

    @property
    def walls(self) -> tuple[np.ndarray, np.ndarray]:
        """The lower bounds, and the upper ones."""
        lower, upper = np.array([*self.bounds.values()], float).reshape(-1, 2).T
        return lower, upper

    def total(self, p: Values) -> float:
        """Give the log-likelihood, which is minus infinity where the formula fails."""
        with searching():
            total = self.count @ np.concatenate([*self.blocks(p)])
        return total if math.isfinite(total) else -math.inf

    def scores(self, p: Values) -> tuple[np.ndarray, np.ndarray]:
        """Give each row's log density, and a column with its gradient in the parameters."""
        blocks = list(self.blocks(variables(p, self.bounds)))
        gradients = [gradient_of(block, len(self.bounds)) for block in blocks]
        if len(blocks) == 1:
            return value_of(blocks[0]), gradients[0]
        return np.concatenate([value_of(block) for block in blocks]), np.hstack(gradients)

    def table_scores(self, p: Values) -> np.ndarray:
        """Give those gradients for each row of the table."""
        scores = self.scores(p)[1]
        return scores if self.row is None else scores[:, self.row]

    def objective(self, x: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Give the negative log-likelihood, its gradient, and the scatter of the rows' scores."""
        with searching():
            terms, scores = self.scores(self.named(x))
            scores = scores * self.slopes(x)[:, None]
            weighted = scores * self.count
            value = -float(terms @ self.count)
            scatter = weighted @ scores.T
            if not math.isfinite(value + scatter.sum()):
                return impossible(x)
        return value, -weighted.sum(axis=1), scatter

    def search(self, starts: Iterable[Values], tries: int) -> Optimum | None:
        """Climb from the likeliest starts, and from one more if none of them converged."""
        points = [self.point(start) for start in starts]
        costs = [-self.total(self.named(x)) for x in points] if len(points) > 1 else [0.0]
        best = None
        for done, i in enumerate(np.argsort(costs, kind="stable")[: tries + 1]):
            if best and best.converged and (done == tries or self.hopeless(costs[i] - best.value)):
                break
            if best and best.holds(points[i], costs[i]):
                continue
            found = maximise(self.objective, points[i], *self.walls)
            if found and (best is None or found.value < best.value - _HIGHER):
                best = found
        return best

    def hopeless(self, behind: float) -> bool:
        """Say whether a start so far behind an optimum, in log-likelihood, cannot beat it."""
        return behind > _HOPELESS

    def follow(self, optimum: Optimum) -> Optimum | None:
        """Find the maximum, given that of the same model for other weights."""
        return optimum.nearby(self.objective)

    def holding(self, **values: float) -> Self:
        """Give the same model, with some parameters fixed."""
        other = copy.copy(self)
        other.held = {**self.held, **values}
        other.bounds = {name: ends for name, ends in self.bounds.items() if name not in values}
        return other

    def counting(self, count: np.ndarray) -> Self:
        """Give the same model, with other numbers of each row."""
        other = copy.copy(self)
        other.count = count
        return other

    def reweighted(self, weights: np.ndarray) -> Self:
        """Give the same model, with these weights on the rows of the table."""
        return self.counting(weights if self.row is None else np.bincount(self.row, weights))

    def resampled(self, rng: np.random.Generator) -> Self:
        """Give the model of a bootstrap sample, drawn as the table was."""
        if self.design:
            return self.reweighted(self.design.resampled(rng))
        n = self.count.sum()
        return self.counting(rng.multinomial(round(n), self.count / n).astype(float))


class Solved(Model):
    """A model with a quicker way to its maximum than a search, such as a closed form."""

    @abstractmethod
    def solve(self) -> tuple[np.ndarray, np.ndarray, float] | None:
        """Give the estimates, their covariance and the log-likelihood, if there are any."""

    def search(self, starts: Iterable[Values], tries: int) -> Optimum | None:
        if (solution := self.solve()) is None:
            return None
        x, covariance, loglik = solution
        unused = np.full_like(covariance, math.nan)  # since such a model has no profiles
        return Optimum(
            self.objective, *self.walls, x, -loglik, 0 * x, unused, unused, covariance, True
        )

    def follow(self, optimum: Optimum) -> Optimum | None:
        return self.search([], 1)
