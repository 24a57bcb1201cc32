"""One likelihood for several groups, which share their errors and some of their curves."""

import math
from collections.abc import Callable, Collection

import numpy as np

from ..._inference.likelihood.optimum import find_optimum
from ..fish import Fish
from ..solution import Solution
from .likelihood import Likelihood


class Joint:
    """Groups that have each been fitted alone. The two functions take any fish."""

    def __init__(
        self,
        groups: list[Solution],
        likelihood: Callable[[Fish], Likelihood],
        solve: Callable[[Fish], Solution],
    ) -> None:
        self._model = groups[0].model
        everyone = Fish.joined([group.fish for group in groups])
        self._pooled = solve(everyone)
        # Pooling forgets weights and selection, and then gives only a place to start.
        designs = [group.fish.design for group in groups]
        corrected = any(one and (one.classes or one.selection) for one in designs)
        self._least = -math.inf if corrected else self._pooled.loglik
        transforms = everyone.transforms(self._model)
        self._parts = [likelihood(group.fish).on(transforms) for group in groups]
        self._own = np.array([self._parts[0].point(group.values) for group in groups])
        self._rows = np.array([group.fish.n for group in groups])

    def loglik(self, shared: Collection[str]) -> float:
        """Give the best log-likelihood when the groups share these parameters of the curve."""
        model, first = self._model, self._parts[0]
        common = np.array([one in shared or one not in model.free_in_curve for one in model.free])
        if common.all() and self._least > -math.inf:
            return self._least
        # Where each group's parameters lie among all of them.
        own = np.arange(self._own.size).reshape(self._own.shape)
        first_of, places = np.unique(np.where(common, own[0], own), return_inverse=True)
        places = places.reshape(own.shape)

        def objective(x: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
            value = 0.0
            gradient = np.zeros(len(x))
            scatter = np.zeros((len(x), len(x)))
            for part, place in zip(self._parts, places, strict=True):
                found = part.objective(x[place])
                value += found[0]
                gradient[place] += found[1]
                scatter[np.ix_(place, place)] += found[2]
            return value, gradient, scatter

        starts = [np.where(common, np.average(self._own, 0, self._rows), self._own)]
        if shared and self._pooled.loglik > -math.inf:
            starts.append(np.tile(first.point(self._pooled.values), (len(own), 1)))
        column = first_of % len(common)
        lower, upper = first.walls
        best = self._least
        for start in starts:
            x = start.ravel()[first_of]
            if found := find_optimum(objective, x, lower[column], upper[column]):
                best = max(best, -found.value)
        return best
