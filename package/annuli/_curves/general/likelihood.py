"""The likelihood of any model, with its derivatives, on the distinct rows of a table."""

import copy
import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from ..._inference.likelihood.dual import gradient_of, value_of, variables
from ..._inference.likelihood.optimum import impossible
from ..._tables.arrays import distinct_rows
from ..families.curves import Values
from ..families.model import CurveModel
from ..families.parameters import Transform
from ..fish import Fish


class Likelihood:
    """Each fish's length is drawn from the error model, around the curve at its age.

    A subclass may change ``terms`` to say otherwise, and need not know the curve or the errors.
    """

    def __init__(self, model: CurveModel, fish: Fish) -> None:
        self.model = model
        self.fish = fish
        size = np.ones(len(fish)) if fish.size is None else fish.size
        rules = [fish.design.rule] if fish.design and fish.design.rule is not None else []
        first, self.row = distinct_rows(fish.cell, fish.length, size, *rules)
        self.first = first
        self.count = np.bincount(self.row, fish.weight).astype(float)
        self.cell = fish.cell[first]
        self.length = fish.length[first]
        self.size = 1.0 if fish.size is None else size[first]

    def terms(self, values: Mapping[str, Any]) -> Any:
        """Give the log density of each distinct row."""
        mean = self.model.curve.at(self.fish.ages, values)[self.cell]
        return self.model.error.log_density(self.length, mean, values, self.size)

    def of(self, fish: Fish) -> Self:
        """Give the same likelihood for other fish."""
        return type(self)(self.model, fish)

    def resampled(self, rng: np.random.Generator) -> Self:
        """Give the likelihood of a bootstrap sample, drawn as the design requires."""
        if self.fish.design and self.fish.design.replaces_variance:
            return self.reweighted(self.fish.design.resampled(rng))
        drawn = copy.copy(self)
        drawn.count = rng.multinomial(self.fish.n, self.count / self.count.sum()).astype(float)
        return drawn

    def reweighted(self, weights: np.ndarray) -> Self:
        """Give the likelihood with other weights on the rows."""
        changed = copy.copy(self)
        changed.count = np.bincount(self.row, weights)
        return changed

    def rough_fish(self) -> Fish:
        """Give fish to which a plain curve can be fitted, for starting values."""
        return self.fish

    def scores(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Give the terms, and their gradients in the free parameters."""
        free = self.model.free
        terms = self.terms(variables(values, free))
        return value_of(terms), gradient_of(terms, len(free))


class Objective:
    """A likelihood as the optimiser sees it: negative, and on the parameters' working scales."""

    def __init__(self, likelihood: Likelihood, transforms: dict[str, Transform]) -> None:
        self.likelihood = likelihood
        self.transforms = transforms
        self.lower = np.array([transform.lower for transform in transforms.values()])
        self.upper = np.array([transform.upper for transform in transforms.values()])

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        terms, scores = self.likelihood.scores(self.values(x))
        count = self.likelihood.count
        value = -float(terms @ count)
        scores = scores * self.slopes(x)[:, None]
        weighted = scores * count
        scatter = weighted @ scores.T
        if not math.isfinite(value + scatter.sum()):
            return impossible(x)
        return value, -weighted.sum(axis=1), scatter

    def values(self, x: np.ndarray) -> Values:
        """Give every parameter in the user's units."""
        free = {
            name: transform.value(at)
            for (name, transform), at in zip(self.transforms.items(), x, strict=True)
        }
        return self.likelihood.model.fixed | free

    def working(self, values: Values) -> np.ndarray:
        """Give the free parameters on their working scales."""
        return np.array(
            [transform.working(values[name]) for name, transform in self.transforms.items()]
        )

    def slopes(self, x: np.ndarray) -> np.ndarray:
        """Give the user's units in one working unit of each free parameter."""
        return np.array(
            [transform.slope(at) for transform, at in zip(self.transforms.values(), x, strict=True)]
        )
