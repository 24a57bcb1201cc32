"""Ages and lengths in the kernel's scaled units, and the way back."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._tables.counted import Count, total
from ..families.curves import Classic, Values
from ..families.model import CurveModel
from ..fish import Fish
from . import kernel
from .dispatch import kernels
from .kernel import LINF, NAMES, ROWS, T0, WEIGHT, K, P

Scaled = tuple[float, float, float, float]  # linf, k, t0, p
Pins = dict[int, float]  # parameters held fixed, by position, in scaled units


def summarise(ages: np.ndarray, fish: Fish, y: np.ndarray, count: Count) -> np.ndarray:
    """Reduce the rows to the kernel's cells. With a ``count``, each stands for that many."""
    if count is None:
        weight = np.ones(len(fish)) if fish.size is None else fish.size
        return kernels().summarise(ages, fish.cell, y, weight, np.arange(len(fish)))
    cells = kernels().summarise(ages, fish.cell, y, count, np.flatnonzero(count))
    cells[ROWS] = cells[WEIGHT]
    return cells


@dataclass
class Problem:
    """Everything the search needs. Its answer cannot depend on units, since it never sees them."""

    model: CurveModel
    curve: int  # the kernel's codes
    error: int
    youngest: float
    span: float
    size: float  # the mean length
    n: int
    longest: float  # scaled
    constant: float  # the part of the log-likelihood that no parameter changes
    cells: np.ndarray

    @classmethod
    def build(cls, model: CurveModel, fish: Fish) -> "Problem":
        """Scale and summarise the rows."""
        assert isinstance(model.curve, Classic)
        n = fish.n
        youngest = float(fish.ages[0])
        span = float(fish.ages[-1] - youngest) or youngest or 1.0
        if len(fish.ages) == 1:  # sits at scaled age 1, where the kernel anchors the curve
            youngest -= span
        size = float(total(fish.length, fish.count) / n)
        y = model.error.transform(fish.length / size)
        constant = -n * math.log(size * math.sqrt(math.tau))
        if fish.size is not None:
            constant += np.log(fish.size).sum() / 2
        if model.error.on_logs:
            constant -= total(y, fish.count)
        scaled_ages = (fish.ages - youngest) / span
        return cls(
            model=model,
            curve=kernel.CURVES.index(model.curve.name),
            error=kernel.ERRORS.index(model.error.name),
            youngest=youngest,
            span=span,
            size=size,
            n=n,
            longest=fish.longest / size,
            constant=constant,
            cells=summarise(scaled_ages, fish, y, fish.count),
        )

    @cached_property
    def sigma(self) -> float:
        """The scaled spread if it is known, and otherwise 0."""
        return self.model.fixed.get(self.model.spread or "", 0.0) / self.sigma_unit

    @cached_property
    def sigma_unit(self) -> float:
        """The user's units in one scaled unit of spread."""
        return self.size if self.error == kernel.NORMAL else 1.0

    @cached_property
    def pins(self) -> Pins:
        """The parameters that the user fixed."""
        fixed = self.model.fixed
        return {i: self.scaled(i, fixed[name]) for i, name in enumerate(NAMES) if name in fixed}

    @cached_property
    def units(self) -> Scaled:
        """The user's units in one scaled unit of each parameter."""
        return self.size, 1 / self.span, self.span, 1.0

    def scaled(self, i: int, value: float) -> float:
        """Convert a parameter from the user's units."""
        return (value - self.youngest * (i == T0)) / self.units[i]

    def unscaled(self, i: int, value: float) -> float:
        """Convert a parameter to the user's units."""
        return value * self.units[i] + self.youngest * (i == T0)

    def named(self, scaled: Scaled, sigma: float) -> Values:
        """Convert a whole curve, and its spread, to the user's units."""
        each = zip(self.model.curve.parameters, scaled, self.units, strict=False)
        values = {name: value * unit for name, value, unit in each}
        values["t0"] += self.youngest
        values[self.model.spread or ""] = sigma * self.sigma_unit
        return values | self.model.fixed

    def setup(self, pins: Pins) -> np.ndarray:
        """Describe the model to the kernel."""
        no_p = P in pins or self.curve != kernel.GENERALIZED
        flags = [LINF in pins, K in pins, T0 in pins, no_p]
        return np.array([*flags, self.curve, self.error, self.sigma], float)
