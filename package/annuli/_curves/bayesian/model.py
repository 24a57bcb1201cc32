"""A growth model and its priors, as the sampler sees them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._inference.bayes.flat import Flat
from ..._inference.bayes.priors import Prior
from ..families.model import CurveModel
from ..families.own_curve import OwnCurve
from ..fish import Fish
from .priors import parameters_for
from .ridge import Ridge


@dataclass(frozen=True)
class Rows:
    """Lengths, each with its age, the fish that it counts and the fish that it is a mean of."""

    age: np.ndarray
    length: np.ndarray
    count: np.ndarray
    size: np.ndarray | float

    @classmethod
    def of(cls, fish: Fish) -> "Rows":
        """Give the rows of the table."""
        count = np.ones(len(fish)) if fish.count is None else fish.count
        return cls(fish.age, fish.length, count, 1.0 if fish.size is None else fish.size)


class CurveWithPriors(Flat):
    """Each length is drawn from the error model, around the curve at its age."""

    def __init__(self, model: CurveModel, fish: Fish, priors: Mapping[str, Prior]) -> None:
        super().__init__(parameters_for(model, fish, priors))
        self.model = model
        self.fish = fish
        self.given = [name for name in self.names if name in priors]
        self.rows = _sufficient(model, fish)
        self.ridge = Ridge.of(model, fish, self.parameters)

    def plain(self, x: np.ndarray) -> np.ndarray:
        """Give the coordinates that ``constrained`` takes, from the sampler's."""
        return self.ridge.bend(x) if self.ridge else x

    def density(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = super().density(self.plain(x))
        if self.ridge and math.isfinite(value):
            gradient[self.ridge.k] += self.ridge.through_k(x, gradient)
        return value, gradient

    def expand(self, x: np.ndarray, ahead: int = 0) -> tuple[np.ndarray, np.ndarray]:
        return super().expand(self.plain(x))

    def straighten(self, x: np.ndarray) -> np.ndarray:
        return self.ridge.fit(x) if self.ridge else x

    def values(self, theta: np.ndarray) -> dict[str, Any]:
        """Name the parameters. Each that is free is a column, with a row for each of theta's."""
        return self.model.fixed | dict(zip(self.names, theta.T[:, :, None], strict=True))

    def mean(self, ages: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """Give a row of lengths at these ages for each row of parameters."""
        curve = self.model.curve
        if isinstance(curve, OwnCurve):  # which may take only single numbers
            each = (self.model.fixed | dict(zip(self.names, row, strict=True)) for row in theta)
            return np.array([curve.at(ages, values) for values in each])
        lengths = curve.at(ages, self.values(theta))
        return lengths if lengths.ndim == 2 else np.tile(lengths, (len(theta), 1))

    def terms(self, theta: np.ndarray, rows: Rows) -> np.ndarray:
        """Give the log density of each length, for each row of parameters."""
        mean = self.mean(rows.age, theta)
        return self.model.error.log_density(rows.length, mean, self.values(theta), rows.size)

    def loglik(self, theta: np.ndarray) -> np.ndarray:
        return self.terms(theta, self.rows) @ self.rows.count


def _sufficient(model: CurveModel, fish: Fish) -> Rows:
    """Give few rows that have the table's likelihood, up to a constant.

    Gaussian errors see only the mean and SD at each age. Two lengths, an SD either side of the
    mean, have the same.
    """
    error = model.error
    if fish.size is not None or len(fish) <= 2 * len(fish.ages):
        return Rows.of(fish)
    if not error.gaussian:
        (age, length), row = np.unique([fish.age, fish.length], axis=1, return_inverse=True)
        return Rows(age, length, np.bincount(row.ravel(), fish.count).astype(float), 1.0)
    y = error.transform(fish.length)
    mean = fish.total(y) / fish.counts
    sd = np.sqrt(fish.total((y - mean[fish.cell]) ** 2) / fish.counts)
    pairs = np.r_[mean - sd, mean + sd]
    length = np.exp(pairs) if error.on_logs else pairs
    return Rows(np.tile(fish.ages, 2), length, np.tile(fish.counts / 2, 2), 1.0)
