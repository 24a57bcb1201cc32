"""Ogives from samples that were not random.

Choosing fish by length leaves the chance of being mature at a given length as it is. An ogive by
age does change, since the larger fish of an age are the more likely to be mature.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import expit, logit, ndtri

from ..._curves.result import GrowthFit
from ..._inference.engine import Estimate, estimate
from ..._inference.likelihood.least_squares import square_root, t_quantile
from ..._inference.model import Solved, Values
from ..._inference.regression import UNBOUNDED, firth
from ..._samples.designs.design import Design
from .counts import Counts

_DIRECTIONS = 720
_QUANTILES = 40  # of length, over which maturity is averaged at an age
_TRIED_AGES = 100


class Ogive(Solved):
    """A logistic regression whose rows are the mature fish at each x, and then the immature."""

    def __init__(
        self, x: np.ndarray, mature: np.ndarray, total: np.ndarray, design: Design
    ) -> None:
        self.x, self._cell = np.unique(x, return_inverse=True)
        self._mature = mature
        self._total = total
        self.design = design
        self.bounds = dict.fromkeys(["intercept", "slope"], UNBOUNDED)
        self.count = self._tallies(design.weights())

    @property
    def counts(self) -> Counts:
        """The fish, where there are any."""
        mature, immature = self.count.reshape(2, -1)
        used = mature + immature > 0
        return Counts(self.x[used], mature[used], (mature + immature)[used])

    def loglik(self, p: Values) -> Any:
        sign = np.repeat([1, -1], len(self.x))
        return -np.logaddexp(0, -sign * (p["intercept"] + p["slope"] * np.tile(self.x, 2)))

    def solve(self) -> tuple[np.ndarray, np.ndarray, float] | None:
        counts = self.counts
        if not counts.enough:
            return None
        line, loglik = counts.best()
        return line, counts.covariance(line), loglik

    def table_scores(self, p: Values) -> np.ndarray:
        if_mature, if_not = np.split(self.scores(p)[1], 2, axis=1)
        immature = self._total - self._mature
        return if_mature[:, self._cell] * self._mature + if_not[:, self._cell] * immature

    def reweighted(self, weights: np.ndarray) -> Self:
        return self.counting(self._tallies(weights))

    def _tallies(self, weights: np.ndarray) -> np.ndarray:
        states = self._mature, self._total - self._mature
        return np.concatenate([np.bincount(self._cell, weights * fish) for fish in states])


class ByAgeAndLength(Solved):
    """A logistic regression on both. Given them, the sampling is ignorable."""

    def __init__(self, columns: np.ndarray, mature: np.ndarray, design: Design) -> None:
        self.columns = columns
        self.mature = mature
        self.count = design.count[design.rows]
        self.bounds = dict.fromkeys(["intercept", "age", "length"], UNBOUNDED)
        if design.haul is not None:
            self.design = replace(design, classes=None, place=None)

    def loglik(self, p: Values) -> Any:
        log_odds = sum(p[name] * x for name, x in zip(self.bounds, self.columns, strict=True))
        return -np.logaddexp(0, (1 - 2 * self.mature) * log_odds)

    def solve(self) -> tuple[np.ndarray, np.ndarray, float]:
        best, covariance = firth(self.columns, self.mature, self.count)
        return best, covariance, self.total(self.named(best))


@dataclass(frozen=True)
class Ellipse:
    """A line whose covariance comes from the design, with what ``Counts`` offers for intervals."""

    best: Estimate[Ogive]

    def standard_errors(self) -> np.ndarray:
        """Give those of the midpoint and the slope, by the delta method."""
        return self.best.standard_error(
            lambda p: np.array([-p["intercept"] / p["slope"], p["slope"]])
        )

    def resampled(self, refits: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Give the line and then draws around it, none of which has an infinite slope."""
        return _with_draws(self.best, refits, rng), np.zeros(refits + 1, bool)

    def refitted(self, refits: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Give the line and then those of bootstrap refits, and which have no finite slope."""
        best = self.best
        drawn = [best.refit(best.model.resampled(rng)) for _ in range(refits)]
        lines = [one.optimum.x if one else [math.nan] * 2 for one in [best, *drawn]]
        steep = [bool(one and one.model.counts.separated) for one in drawn]
        return np.array(lines), np.array([False, *steep])

    def region(self, level: float) -> np.ndarray:
        """Give lines around the edge of Wald's region, and of the likelihood's if that is wider.

        Among few fish, residuals that happen to be small would otherwise promise too much.
        """
        angles = np.linspace(0, math.tau, _DIRECTIONS, endpoint=False)
        circle = t_quantile(self.best.df, level) * np.c_[np.cos(angles), np.sin(angles)]
        wald = self.best.optimum.x + circle @ self.best.covariance_root.T
        return np.vstack([self.best.model.counts.region(level), wald])


@dataclass(frozen=True)
class Population:
    """Maturity by age and length, averaged over a corrected growth curve's lengths at each age.

    Row 0 of each array is the estimate, and the others are draws around it.
    """

    coefficients: np.ndarray  # of the log odds on 1, age and length
    growth: GrowthFit
    curves: list[dict[str, float]]
    ages: np.ndarray  # a fine grid, on which to seek a share

    @classmethod
    def of(
        cls,
        columns: np.ndarray,
        mature: np.ndarray,
        design: Design,
        growth: GrowthFit,
        refits: int,
        rng: np.random.Generator,
    ) -> "Population":
        """Fit maturity to rows of ones, ages and lengths."""
        found = estimate(ByAgeAndLength(columns, mature, design))
        assert found is not None
        best = replace(found, df=math.inf).by_design()
        coefficients = _with_draws(best, refits, rng)

        solution = growth._solution
        names = solution.model.free
        moves = student_draws(square_root(growth._uncertainty.root), best.df, refits, rng)
        centre = np.array([solution.values[name] for name in names])
        curves = [dict(zip(names, row, strict=True)) for row in [centre, *(centre + moves)]]
        return cls(coefficients, growth, curves, np.linspace(0, columns[1].max(), _TRIED_AGES))

    def share(self, age: np.ndarray, draw: int) -> np.ndarray:
        """Give the share mature at each age."""
        model, values = self.growth._solution.model, self.curves[draw]
        z = ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
        mean = model.curve.at(np.asarray(age, float)[..., None], values)
        length = model.error.length_at(z / z.std(), mean, values)
        intercept, by_age, by_length = self.coefficients[draw]
        return expit(intercept + by_age * np.asarray(age)[..., None] + by_length * length).mean(-1)

    def shares(self, age: np.ndarray) -> np.ndarray:
        """Give those shares for every draw."""
        return np.array([self.share(age, draw) for draw in range(len(self.curves))])

    def tangents(self, share: float) -> np.ndarray:
        """Give the line that touches each draw's log odds at this share."""
        log_odds = self._log_odds
        step = np.sum(log_odds < logit(share), axis=1).clip(1, len(self.ages) - 1)
        draws = np.arange(len(log_odds))
        after = log_odds[draws, step]
        slope = (after - log_odds[draws, step - 1]) / (self.ages[1] - self.ages[0])
        return np.c_[after - slope * self.ages[step], slope]

    @cached_property
    def _log_odds(self) -> np.ndarray:
        return logit(self.shares(self.ages).clip(1e-12, 1 - 1e-12))


def student_draws(root: np.ndarray, df: float, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw errors whose covariance was itself estimated, on ``df`` degrees of freedom."""
    stretch = 1 if math.isinf(df) else np.sqrt(df / rng.chisquare(df, (count, 1)))
    return stretch * rng.standard_normal((count, len(root))) @ root.T


def _with_draws(best: Estimate[Solved], count: int, rng: np.random.Generator) -> np.ndarray:
    x = best.optimum.x
    return np.vstack([x, x + student_draws(best.covariance_root, best.df, count, rng)])
