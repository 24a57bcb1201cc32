"""The chance that a fish of each length enters the sample, as a step function."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._tables.arrays import evaluated
from .classes import Classes, class_of, rounding_unit

_STEPS = 400  # that stand for a smooth selectivity
_WITHIN = 8  # points over which it is averaged in each


@dataclass(frozen=True)
class Selection:
    """A step function for each rule, which is a pair of size limits.

    Below ``edges[rule, j]``, and above the edge before, the chance is ``levels[rule, j]``.
    """

    edges: np.ndarray
    levels: np.ndarray  # one more than the edges, and at most 1

    @property
    def key(self) -> bytes:
        """What two fits must share for their likelihoods to compare."""
        return self.edges.tobytes() + self.levels.tobytes()

    @classmethod
    def of(
        cls,
        length: np.ndarray,
        limits: np.ndarray,
        selectivity: Callable[[Any], Any] | None,
        classes: tuple[Classes, float] | None,
    ) -> "Selection":
        """Combine limits (a row a rule), gear, and the shares examined in classes of a width."""
        unit = rounding_unit(length)
        edges = np.empty(0)
        if selectivity is not None:  # closer together among the small fish, whose SD is small too
            edges = np.linspace(math.sqrt(length.min() / 4), math.sqrt(2 * length.max()), _STEPS)
            edges = _below(edges**2, unit)
        if classes is not None:
            found, width = classes
            edges = np.r_[edges, _below(np.r_[found.lower, found.lower + width], unit)]
        edges = np.unique(edges[edges > 0])

        # Recorded lengths spread through each step, the two open ones included.
        ends = np.r_[0.999 * edges[:1], edges, 1.001 * edges[-1:]] if len(edges) else np.ones(2)
        along = (np.arange(_WITHIN) + 0.5) / _WITHIN
        points = ends[:-1, None] + np.diff(ends)[:, None] * along
        points = np.maximum(np.round(points / unit), 1) * unit if unit else points
        chance = np.ones(points.shape)
        if selectivity is not None:
            chance = evaluated("selectivity", selectivity, points.ravel(), math.inf)
            chance = chance.reshape(points.shape) / (chance.max() or 1)
        if classes is not None:
            chance = chance * _share_examined(points, *classes)
        return cls._within(limits, unit, edges, chance.mean(axis=1), length.max())

    @classmethod
    def _within(
        cls, limits: np.ndarray, unit: float, edges: np.ndarray, levels: np.ndarray, longest: float
    ) -> "Selection":
        """Cut one step function off at each pair of limits."""
        lower = _below(limits[:, :1], unit)
        upper = -_below(-limits[:, 1:], unit)
        # Where there is no limit, an edge far outside the data at which nothing changes.
        first = np.where(lower > 0, lower, 1e-6 * longest)
        last = np.where(np.isfinite(upper), upper, 1e3 * longest)
        below = np.where(lower > 0, 0.0, levels[0])
        above = np.where(np.isfinite(upper), 0.0, levels[-1])
        inside = np.tile(levels, (len(limits), 1))
        return cls(
            np.hstack([first, np.clip(edges, first, last), last]), np.hstack([below, inside, above])
        )


def _below(limit: np.ndarray, unit: float) -> np.ndarray:
    """Give the true length from which a fish is recorded as at least ``limit``."""
    return (np.ceil(np.round(limit / unit, 9)) - 0.5) * unit if unit else limit


def _share_examined(length: np.ndarray, classes: Classes, width: float) -> np.ndarray:
    """Give n_h / N_h. Where nothing was measured, any fish would have been examined."""
    numbers = class_of(classes.lower, width, classes.lower[0])
    wanted = class_of(length, width, classes.lower[0])
    place = np.searchsorted(numbers, wanted).clip(max=len(numbers) - 1)
    return np.where(numbers[place] == wanted, (classes.examined / classes.measured)[place], 1.0)
