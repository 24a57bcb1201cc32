"""The fast path, as a ``Solution``."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..families.model import CurveModel
from ..fish import Fish
from ..solution import Refit, Solution, refit
from .boundaries import find_boundaries
from .intervals import profile_end
from .kernel import AGE, NAMES, ROWS
from .problem import Problem, kernels, summarise
from .search import Candidate, best_curve, candidate, descend, nearby_optima

_STACK = 200_000  # rows in a stack of resamples


class CompiledSolution(Solution):
    """The best classic curve, with one SD or CV."""

    def __init__(self, model: CurveModel, fish: Fish) -> None:
        self.model = model
        self.fish = fish
        self._problem = problem = Problem.build(model, fish)
        self._best = best = best_curve(problem, problem.pins)
        self.values = problem.named(best.values, best.sigma)
        self.loglik = float(best.loglik)
        self.converged = best.converged
        self.exact = best.exact
        self.boundaries = find_boundaries(problem, best) if self.loglik > -math.inf else []

    def interval(self, name: str, reach: float, deviance: float) -> tuple[float, float]:
        parameter = (self._problem, self._best, NAMES.index(name), self.transforms[name])
        lower = profile_end(*parameter, 0, reach, deviance)
        # A profile that is steep on one side is about as much flatter on the other.
        transform = self.transforms[name]
        centre = transform.working(self.values[name])
        below = (centre - transform.working(lower)) * transform.slope(centre)
        if 0.5 * reach < below < 2 * reach:
            reach *= reach / below
        upper = profile_end(*parameter, 1, reach, deviance)
        return lower, upper

    def without(self, rows: np.ndarray) -> Solution | None:
        found = CompiledSolution(self.model, self.fish.take(~rows))
        return found if found.loglik > -math.inf else None

    def refits(
        self, count: int, rng: np.random.Generator, lengths: Callable[[], np.ndarray] | None
    ) -> Iterator[Refit]:
        best = self._best
        trial = replace(self._problem)
        for stack in self._resamples(count, rng, lengths):
            ages = np.count_nonzero(stack[:, ROWS], axis=1)
            enough = ages >= len(self.model.free_in_curve)
            optima = zip(*nearby_optima(best, stack[enough]), strict=True)
            for trial.cells, usable in zip(stack, enough.tolist(), strict=True):
                if not usable:
                    yield Refit({}, "too few different ages")
                    continue
                theta, converged = next(optima)
                if converged and not self.boundaries:
                    yield self._refit(trial, candidate(trial, theta, best.setup, True))
                else:
                    yield self._refit(trial, descend(trial, best.theta, best.setup, 1e-10))

    def _resamples(
        self, count: int, rng: np.random.Generator, lengths: Callable[[], np.ndarray] | None
    ) -> Iterator[np.ndarray]:
        """Give the resamples' cells, a stack at a time."""
        fish, problem = self.fish, self._problem
        n = len(fish)
        size = np.ones(n) if fish.size is None else fish.size
        # In sorted order, a seed picks the same fish however the rows were arranged.
        order = np.lexsort((size, fish.length, fish.cell))
        transform = self.model.error.transform
        y = transform(fish.length / problem.size)
        ages = problem.cells[AGE]
        most = max(_STACK // n, 1)
        for done in range(0, count, most):
            samples = min(most, count - done)
            if fish.count is not None:
                tallies = np.empty((samples, n))
                tallies[:, order] = rng.multinomial(fish.n, fish.count[order] / fish.n, samples)
                yield np.array([summarise(ages, fish, y, drawn) for drawn in tallies])
            elif lengths:
                ys = (transform(lengths() / problem.size) for _ in range(samples))
                yield np.array([kernels().summarise(ages, fish.cell, y, size, order) for y in ys])
            else:
                rows = fish.cell[order], y[order], size[order]
                yield kernels().summarise_each(ages, *rows, rng.random((samples, n)))

    def _refit(self, trial: Problem, found: Candidate) -> Refit:
        """Describe a resample's optimum, after a full search if it is not an ordinary one."""
        boundaries = find_boundaries(trial, found)
        if boundaries or not found.converged or found.loglik == -math.inf:
            found = best_curve(trial, trial.pins, found.values)
            boundaries = find_boundaries(trial, found)
        return refit(
            self.model, trial.named(found.values, found.sigma), boundaries, found.converged
        )
