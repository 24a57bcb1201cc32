"""The likelihood of any model, with its derivatives, on the distinct rows of a table."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from ..._inference.model import Model
from ..._tables.arrays import distinct_rows
from ..families.curves import Values
from ..families.model import CurveModel
from ..families.parameters import Transform
from ..fish import Fish


class Likelihood(Model):
    """Each fish's length is drawn from the error model, around the curve at its age.

    A subclass may change ``loglik`` to say otherwise, and need not know the curve or the errors.
    """

    row: np.ndarray

    def __init__(self, model: CurveModel, fish: Fish) -> None:
        self.model = model
        self.fish = fish
        self.design = fish.design if fish.design and fish.design.replaces_variance else None
        size = np.ones(len(fish)) if fish.size is None else fish.size
        rules = [fish.design.rule] if fish.design and fish.design.rule is not None else []
        first, self.row = distinct_rows(fish.cell, fish.length, size, *rules)
        self.first = first
        self.count = np.bincount(self.row, fish.weight).astype(float)
        self.cell = fish.cell[first]
        self.length = fish.length[first]
        self.size = 1.0 if fish.size is None else size[first]

    def loglik(self, values: Mapping[str, Any]) -> Any:
        mean = self.model.curve.at(self.fish.ages, values)[self.cell]
        return self.model.error.log_density(self.length, mean, values, self.size)

    def of(self, fish: Fish) -> Self:
        """Give the same likelihood for other fish."""
        return type(self)(self.model, fish)

    def on(self, transforms: dict[str, Transform]) -> Self:
        """Say on what scales the free parameters are searched."""
        self.transforms = transforms
        self.bounds = {name: (one.lower, one.upper) for name, one in transforms.items()}
        return self

    def named(self, x: np.ndarray) -> Values:
        each = zip(self.transforms.items(), x, strict=True)
        return self.model.fixed | {name: one.value(at) for (name, one), at in each}

    def point(self, p: Mapping[str, Any]) -> np.ndarray:
        return np.array([one.working(p[name]) for name, one in self.transforms.items()])

    def slopes(self, x: np.ndarray) -> np.ndarray:
        each = zip(self.transforms.values(), x, strict=True)
        return np.array([one.slope(at) for one, at in each])

    def rough_fish(self) -> Fish:
        """Give fish to which a plain curve can be fitted, for starting values."""
        return self.fish
