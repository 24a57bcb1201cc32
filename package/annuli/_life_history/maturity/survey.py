"""Ogives from samples that were not random.

Choosing fish by length leaves the chance of being mature at a given length as it is. An ogive by
age does change, since the larger fish of an age are the more likely to be mature.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, logit, ndtri

from ..._curves.result import GrowthFit
from ..._inference.likelihood.least_squares import square_root, t_quantile
from ..._samples.designs.design import Design
from .counts import Counts

_DIRECTIONS = 720
_QUANTILES = 40  # of length, over which maturity is averaged at an age
_TRIED_AGES = 100


@dataclass(frozen=True)
class Ellipse:
    """A line whose covariance comes from the design, with what ``Counts`` offers for intervals."""

    line: np.ndarray
    root: np.ndarray  # two by two
    df: float
    counts: Counts

    @classmethod
    def of(cls, x: np.ndarray, mature: np.ndarray, total: np.ndarray, design: Design) -> "Ellipse":
        """Fit the weighted logistic regression."""

        def weighted(weights: np.ndarray) -> Counts:
            used = weights > 0
            return Counts.of(x[used], (weights * mature)[used], (weights * total)[used])

        def moved(weights: np.ndarray) -> np.ndarray:
            counts = weighted(weights)
            return counts.best()[0] - line if counts.enough else np.zeros(2)

        counts = weighted(design.weights())
        line, _ = counts.best()
        residual = mature - total * expit(line[0] + line[1] * x)
        influence = counts.covariance(line) @ [residual, residual * x]
        return cls(line, square_root(design.variance_root(influence, moved)), design.df, counts)

    def standard_errors(self) -> np.ndarray:
        """Give those of the midpoint and the slope, by the delta method."""
        intercept, slope = self.line
        gradients = np.array([[-1 / slope, intercept / slope**2], [0, 1]])
        return np.linalg.norm(gradients @ self.root, axis=1)

    def resampled(self, refits: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Give the line and then draws around it, none of which has an infinite slope."""
        draws = self.line + student_draws(self.root, self.df, refits, rng)
        return np.vstack([self.line, draws]), np.zeros(refits + 1, bool)

    def region(self, level: float) -> np.ndarray:
        """Give lines around the edge of Wald's region, and of the likelihood's if that is wider.

        Among few fish, residuals that happen to be small would otherwise promise too much.
        """
        angles = np.linspace(0, math.tau, _DIRECTIONS, endpoint=False)
        circle = t_quantile(self.df, level) * np.c_[np.cos(angles), np.sin(angles)]
        return np.vstack([self.counts.region(level), self.line + circle @ self.root.T])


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
        """Fit maturity to rows of ones, ages and lengths. Given both, the sampling is ignorable."""
        best, covariance = _firth(columns, mature, design.count[design.rows])
        root, df = np.linalg.cholesky(covariance), math.inf
        if design.haul is not None:
            hauls = replace(design, classes=None, place=None)
            influence = covariance @ (columns * (mature - expit(best @ columns)))
            root = hauls.variance_root(influence, lambda w: _firth(columns, mature, w)[0] - best)
            root, df = square_root(root), hauls.df
        coefficients = np.vstack([best, best + student_draws(root, df, refits, rng)])

        solution = growth._solution
        names = solution.model.free
        moves = student_draws(square_root(growth._uncertainty.root), df, refits, rng)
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


def _firth(
    columns: np.ndarray, mature: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give logistic coefficients and their covariance. The penalty keeps them finite."""
    best = np.zeros(len(columns))
    for _ in range(100):
        p = expit(best @ columns)
        variance = weights * p * (1 - p)
        covariance = np.linalg.inv(columns * variance @ columns.T)
        leverage = variance * np.sum(columns * (covariance @ columns), axis=0)
        score = columns @ (weights * (mature - p) + leverage * (0.5 - p))
        step = covariance @ score
        best = best + step / max(1, abs(step @ columns).max() / 10)
        if step @ score < 1e-12:
            break
    return best, covariance
