"""The weights of the fish in one fit, and the variance that their sampling brings."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._tables.sample import Sample
from .classes import Classes
from .sampling import Sampling
from .selection import Selection

_REFITTED = 64  # clusters, so that the jackknife's cost stays in proportion to the number of fish


@dataclass(frozen=True)
class Design:
    """The measured fish of a ``frame``, of which ``rows`` are the ones being fitted."""

    sampling: Sampling
    frame: Sample
    rows: np.ndarray
    examined: np.ndarray  # whether each measured fish was, though it may belong to another fit
    classes: Classes | None = None  # if the rows are reweighted
    place: np.ndarray | None = None  # each measured fish's class
    haul: np.ndarray | None = None  # and its cluster, as an index of the labels
    labels: tuple[Hashable, ...] = ()
    selection: Selection | None = None
    rule: np.ndarray | None = None  # each fitted row's, in the selection
    other: "Design | None" = None  # the same, under the other method for length classes

    def take(self, chosen: np.ndarray) -> "Design":
        """Keep some of the fitted rows."""
        rule = None if self.rule is None else self.rule[chosen]
        return replace(self, rows=self.rows[chosen], rule=rule, other=None)

    @cached_property
    def count(self) -> np.ndarray:
        """How many like fish each measured row stands for: 1, unless the rows are tallies."""
        return self.frame.fish

    @property
    def replaces_variance(self) -> bool:
        """Whether the variance must come from the design, and not from a likelihood."""
        return self.classes is not None or self.haul is not None

    @cached_property
    def hauls(self) -> np.ndarray:
        """The clusters that bear on the fit: by its rows or, through the weights, by any fish."""
        assert self.haul is not None
        return np.unique(self.haul[self.rows] if self.classes is None else self.haul)

    @property
    def df(self) -> float:
        """The degrees of freedom of that variance."""
        if self.haul is not None:
            return len(np.unique(self.haul[self.rows])) - 1
        assert self.place is not None
        n = self.count[self.rows].sum()
        return max(n - len(np.unique(self.place[self.rows])), n / 2)

    def weights(self, times: np.ndarray | None = None) -> np.ndarray:
        """Give the fitted rows' weights, which average 1 a fish.

        ``times`` says how often each measured fish counts, in a resample.
        """
        times = self.count if times is None else times
        if self.classes is None or self.place is None:
            return times[self.rows]
        measured = np.bincount(self.place, times)
        examined = np.bincount(self.place, times * self.examined)
        stands_for = np.divide(measured, examined, out=np.zeros(len(measured)), where=examined > 0)
        return times[self.rows] * stands_for[self.place[self.rows]] / self._mean_weight

    def resampled(self, rng: np.random.Generator) -> np.ndarray:
        """Give the weights of a bootstrap sample of the clusters, or of the measured fish."""
        if self.haul is None:
            n = int(self.count.sum())
            if n > len(self.count):
                return self.weights(rng.multinomial(n, self.count / n).astype(float))
            return self.weights(np.bincount(rng.integers(n, size=n), minlength=n).astype(float))
        # Drawing one cluster fewer makes the variance unbiased (Rao and Wu).
        count = len(self.hauls)
        times = np.ones(len(self.labels))
        times[self.hauls] = rng.multinomial(count - 1, np.full(count, 1 / count))
        times[self.hauls] *= count / (count - 1)
        return self.weights(times[self.haul] * self.count)

    def variance_root(
        self, influence: np.ndarray, refit: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """Give a root of some estimates' covariance. With clusters it has a column for each.

        ``influence`` is how they move with each fitted row's weight, a row for each estimate.
        ``refit`` gives how far they move, exactly, under other weights.
        """
        if self.haul is not None:
            return self.scaled(self.jackknife(influence, refit))
        assert self.classes is not None
        measured = self.classes.measured[self.classes.examined > 0].sum()
        z = np.zeros((len(influence), len(self.examined)))
        z[:, self.rows] = influence * measured / self._mean_weight
        return self.classes.variance_root(z[:, self.examined])

    def jackknife(
        self, influence: np.ndarray, refit: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """Give how far the estimates move as each cluster is left out."""
        moves = self._linear_moves(influence)
        size = np.linalg.norm(moves, axis=1, keepdims=True)
        importance = np.linalg.norm(moves / np.where(size > 0, size, 1), axis=0)
        for column in np.argsort(-importance, kind="stable")[:_REFITTED]:
            moves[:, column] = refit(self.weights((self.haul != self.hauls[column]) * self.count))
        return moves

    def scaled(self, replicates: np.ndarray) -> np.ndarray:
        """Turn the jackknife's columns into a root of the covariance."""
        count = len(self.hauls)
        return (replicates - replicates.mean(axis=1, keepdims=True)) * math.sqrt(1 - 1 / count)

    def _linear_moves(self, influence: np.ndarray) -> np.ndarray:
        """Multiply each row's influence by the change in its weight, for all clusters at once."""
        assert self.haul is not None
        place = np.zeros(len(self.haul), np.intp) if self.place is None else self.place
        shape = (len(self.labels), place.max() + 1)
        cell = np.ravel_multi_index((self.haul, place), shape)

        def without_each(rows: np.ndarray, values: np.ndarray | float) -> np.ndarray:
            """Give totals by class: those of all clusters, then those less each in turn."""
            sums = np.bincount(cell[rows], values * self.count[rows], math.prod(shape)).reshape(
                shape
            )
            return sums.sum(axis=0) - np.vstack([np.zeros(shape[1]), sums[self.hauls]])

        weights = np.ones((len(self.hauls) + 1, 1))
        if self.classes is not None:
            examined = without_each(self.examined, 1.0)
            measured = without_each(np.arange(len(cell)), 1.0)
            weights = measured / np.maximum(examined, 1) / self._mean_weight
        totals = np.array([(weights * without_each(self.rows, one)).sum(1) for one in influence])
        return (totals[:, 1:] - totals[:, :1]).reshape(len(influence), len(self.hauls))

    @cached_property
    def _mean_weight(self) -> float:
        assert self.classes is not None
        assert self.place is not None
        place = self.place[self.rows]
        stands_for = self.classes.measured[place] / self.classes.examined[place]
        return float(np.average(stands_for, weights=self.count[self.rows]))
