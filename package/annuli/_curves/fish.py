"""Lengths at age as arrays, and whether a model can be fitted to them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._errors import DataError, counted
from .._samples.designs.design import Design
from .._tables.counted import Count, of_rows
from .._tables.sample import Sample
from .families.model import CurveModel
from .families.parameters import Extent, Transform


@dataclass(frozen=True)
class Fish:
    """Complete rows. A curve is worked out once for each distinct age."""

    ages: np.ndarray  # distinct, and sorted
    cell: np.ndarray  # each row's place among them
    length: np.ndarray
    size: np.ndarray | None = None  # the fish behind each row, if the rows are means
    design: Design | None = None  # None for a random sample
    count: Count = None  # the like fish in each row, if the rows are tallies

    @classmethod
    def of(
        cls,
        age: np.ndarray,
        length: np.ndarray,
        size: np.ndarray | None = None,
        design: Design | None = None,
        count: Count = None,
    ) -> "Fish":
        """Index the rows by age."""
        cell, ages = pd.factorize(age)
        order = np.argsort(ages)
        np.argsort(order).take(cell, out=cell, mode="clip")  # in place, for tables are long
        return cls(ages[order], cell, length, size, design, count)

    @classmethod
    def joined(cls, parts: list["Fish"]) -> "Fish":
        """Stack several groups, as if they were one random sample."""
        age = np.concatenate([part.age for part in parts])
        length = np.concatenate([part.length for part in parts])
        sizes = [part.size for part in parts if part.size is not None]
        counts = [part.count for part in parts if part.count is not None]
        size = np.concatenate(sizes) if sizes else None
        return cls.of(age, length, size, count=np.concatenate(counts) if counts else None)

    def __len__(self) -> int:
        return len(self.length)

    @cached_property
    def n(self) -> int:
        """The number of fish, or of means."""
        return len(self) if self.count is None else int(self.count.sum())

    @property
    def reweighted(self) -> bool:
        """Whether aged fish stand for unaged ones, so that there is no likelihood."""
        return bool(self.design and self.design.classes)

    @property
    def age(self) -> np.ndarray:
        """Each row's age."""
        return self.ages[self.cell]

    @cached_property
    def counts(self) -> np.ndarray:
        """The rows of each age, with their weights."""
        return np.bincount(self.cell, self.weight, len(self.ages))

    @cached_property
    def weight(self) -> np.ndarray | None:
        """The fish that each row stands for, which add up to ``n``. None stands for ones."""
        return self.design.weights() if self.design and self.reweighted else self.count

    @cached_property
    def longest(self) -> float:
        """The greatest length."""
        return float(self.length.max())

    def total(self, values: np.ndarray | None) -> np.ndarray:
        """Sum values by age, with the rows' weights. None stands for ones."""
        if values is None:
            return self.counts
        weighted = values if self.weight is None else values * self.weight
        return np.bincount(self.cell, weighted, len(self.ages))

    def take(self, rows: np.ndarray) -> "Fish":
        """Keep some rows."""
        size = None if self.size is None else self.size[rows]
        design = self.design and self.design.take(rows)
        return Fish.of(self.age[rows], self.length[rows], size, design, of_rows(self.count, rows))

    def under(self, design: Design) -> "Fish":
        """Give the same fish with another design."""
        return replace(self, design=design)

    def aged(self, age: np.ndarray) -> "Fish":
        """Give the same fish with other ages."""
        return Fish.of(age, self.length, self.size, self.design, self.count)

    def measuring(self, length: np.ndarray) -> "Fish":
        """Give the same fish with other lengths."""
        return replace(self, length=length)

    def transforms(self, model: CurveModel) -> dict[str, Transform]:
        """Give each free parameter's working scale."""
        youngest = float(self.ages[0])
        span = float(self.ages[-1]) - youngest or youngest or 1.0
        gaps = np.diff(self.ages) if len(self.ages) > 1 else np.array([span])
        # A curve that starts from zero can finish only before the second age; others, anywhere.
        gap = float(gaps[0] if model.curve.starts_at_t0 else gaps.min())
        origin = 0.0 if "l0" in model.fixed else model.fixed.get("t0", -math.inf)
        if (distances := abs(self.ages - origin)).any():
            gap = min(gap, float(distances[distances > 0].min()))
        extent = Extent(youngest, span, gap, self.longest)
        return {name: model.parameters[name].transform(extent) for name in model.free}


def checked_fish(model: CurveModel, sample: Sample, design: Design | None = None) -> Fish:
    """Give the sample's arrays, or say why the model cannot be fitted to them."""
    if not len(sample):
        raise DataError(
            " ".join(["There are no rows with both an age and a length.", *sample.notes])
        )
    size = sample.values.get("sample_size")
    fish = Fish.of(sample["age"], sample["length"], size, design, sample.count)
    free = model.free_in_curve
    model.curve.check(sample, free)
    if len(fish.ages) < len(free):
        raise DataError(
            f"Estimating {', '.join(free)} needs at least {len(free)} different ages, but "
            f"column {sample.names['age']!r} has {len(fish.ages)}. Add ages, or hold a parameter "
            "with fixed=."
        )
    if fish.n < len(model.free):
        raise DataError(
            f"With {counted(fish.n, 'row')}, a curve of {counted(len(free), 'parameter')} "
            "leaves nothing to measure the scatter by. Add rows, or hold a parameter with fixed=."
        )
    if len(fish) > 1 and fish.length.min() == fish.longest:
        raise DataError(
            f"Column {sample.names['length']!r} is {fish.longest:g} in every row, so there "
            "is no growth to fit. Check that it is the column of lengths."
        )
    t0 = model.fixed.get("t0", -math.inf)
    if model.curve.starts_at_t0 and t0 >= fish.ages[0]:
        if model.error.needs_positive_mean:
            cure = "Fix t0 lower, leave those fish out, or use error='normal'."
            problem = f"is not above the fixed t0 of {t0:g}, so the curve has no length"
            sample.refuse("age", sample["age"] <= t0, problem, cure)
        if np.sum(fish.ages > t0) < max(len(free), 1):
            raise DataError(f"Too few ages lie above the fixed t0 of {t0:g}. Fix it lower.")
    return fish
