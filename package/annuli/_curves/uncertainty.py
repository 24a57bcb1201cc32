"""The covariance of a solution, allowing for a spread that the error model does not describe."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import stdtrit

from .._inference.likelihood.dual import gradient_of, value_of, variables
from .._inference.likelihood.least_squares import root_covariance, sd_trend
from .general.solution import GeneralSolution
from .solution import Solution

# The score test's limits. A spread that grows with length is so usual, and allowing for it costs
# so little, that weak evidence is enough: one-sided p = 0.1. One that shrinks needs p = 0.01.
_GROWS = 1.28
_SHRINKS = -2.33
_FEWEST_DF = 15  # below which residuals say too little about their spread to test it
_ALONE = 0.5  # a row with this leverage has too little residual left, and takes the trend's
_LEAST_DF = 5


class Uncertainty:
    """What a solution's gradients and residuals say about its precision.

    Attributes
    ----------
    root : numpy.ndarray
        ``root @ root.T`` is the covariance of the free parameters, in the user's units.
    model_root : numpy.ndarray
        The same, if the error model were right and nothing else were uncertain.
    determined : bool
        Whether the data can tell the parameters apart.
    unequal : bool
        Whether ``root`` is a sandwich estimate, which allows for any pattern of spread.
    """

    from_design = False

    def __init__(self, solution: Solution, robust: bool | None = None) -> None:
        self.solution = solution
        model = solution.model
        self.fish = fish = solution.placed(solution.fish)
        self.z = solution.standardized(solution.fish)

        # Gradients by age, of the curve in SDs and of the log of the scale.
        values = variables(solution.values, model.free)
        mean = model.curve.at(fish.ages, values)
        scale = model.error.scale(mean, values)
        shape = (len(model.free), fish.ages.shape)
        self.mean = value_of(mean)
        self._by_centre = gradient_of(model.error.transform(mean), *shape) / value_of(scale)
        self._by_scale = gradient_of(scale, *shape) / value_of(scale)

        self._normal_theory = model.error.gaussian and solution.normal_theory
        if self._normal_theory:
            self._root, self.identifiable = self._expected_root()
        else:
            assert isinstance(solution, GeneralSolution)
            self._root, self.identifiable = solution.observed_root()
        self.root = self.model_root = self._root * solution.unbiased

        self.testable = bool(model.free_in_curve) and not solution.exact and solution.df < math.inf
        self.unequal = self.testable and (self.spread_is_unequal if robust is None else robust)
        if self.unequal:
            self.root = self.sandwich_root
        if isinstance(solution, GeneralSolution):
            self.root = np.hstack([self.root, solution.added_root()])

    @cached_property
    def influence(self) -> np.ndarray:
        """How far the curve at each age moves, in SDs, along each column of the root."""
        return self._root.T @ self._by_centre

    @cached_property
    def leverage(self) -> np.ndarray:
        """At each age, the share of its own fitted length that one fish decides."""
        return np.sum(self.influence**2, axis=0)

    @cached_property
    def squares(self) -> np.ndarray:
        """The sum of z squared at each age, or of its bounded counterpart for Student's t."""
        return self.fish.total(self._weighted_z * self.z)

    @cached_property
    def spread_is_unequal(self) -> bool:
        """Whether the residuals' spread changes with length, by Breusch and Pagan's score test."""
        design = self.fish.design
        if self.solution.df < _FEWEST_DF or (design and design.selection):
            return False
        counts = self.fish.counts
        x = self._log_length
        expected = counts - np.minimum(self.leverage * self.fish.total(self.fish.size), counts)
        x = x - x @ expected / expected.sum()
        level = self.squares.sum() / expected.sum()
        variance = 2.0
        if not self.solution.model.error.gaussian:
            variance = float(np.cov(self._weighted_z * self.z, aweights=self.fish.count, ddof=0))
        score = x @ self.squares / level / math.sqrt(variance * (x * x) @ expected or math.inf)
        return bool(score > _GROWS or score < _SHRINKS)

    @cached_property
    def sandwich_root(self) -> np.ndarray:
        """A root of the HC3 covariance: each row's score is divided by one less its leverage."""
        weights, directions = np.linalg.eigh(np.nan_to_num(self._score_products()))
        root = self._root @ directions * np.sqrt(weights.clip(0))
        # Only the curve's own parameters mean the same whatever the spread.
        curve = len(self.solution.model.free_in_curve)
        root[curve:] = self.model_root[curve:]
        return root

    def scale(self, mean: np.ndarray) -> np.ndarray:
        """Give the scale of one fish's error at each mean length, with any unequal spread."""
        solution = self.solution
        scale = solution.model.error.scale(mean, solution.values) * solution.unbiased
        if not self.unequal:
            return scale + 0 * mean
        factor, power = self._power_law
        x = np.log(np.maximum(mean, 1e-300)).clip(self._log_length.min(), self._log_length.max())
        return scale * factor * np.exp(power * (x - self._log_length.mean()))

    def standard_error(self, quantity: Any) -> np.ndarray:
        """Give the standard error of something computed from ``variables``, by the delta method."""
        gradient = gradient_of(quantity, len(self.root))
        return np.linalg.norm(np.tensordot(self.root, gradient, (0, 0)), axis=0)

    def error_of_curve(self, ages: np.ndarray, mean: Any) -> np.ndarray:
        """Give the standard error of ``mean``, which is the curve at these ages."""
        return self.standard_error(mean)

    def quantile(self, gradient: np.ndarray, share: float = 0.975) -> np.ndarray:
        """Give the standard errors in half an interval, along each column of ``gradient``."""
        return stdtrit(self.df(gradient), share) * self.stretch(gradient)

    def stretch(self, gradient: np.ndarray) -> np.ndarray | float:
        """Give what makes up for a standard error that is known to run small."""
        return 1.0

    def df(self, gradient: np.ndarray) -> np.ndarray:
        """Give the degrees of freedom of the variance along each column of ``gradient``."""
        if not self.unequal:
            return np.full(gradient.shape[1:], self.solution.df)
        return self.sandwich_df(gradient)

    def sandwich_df(self, gradient: np.ndarray) -> np.ndarray:
        """Give Satterthwaite's count: a sandwich variance that rests on a few old fish is shaky."""
        fish = self.fish
        # An age adds (g . i)**2 v to the variance along g, which is linear in the outer products
        # of g and of i. So the sums over ages are made once, for all columns.
        along = self._root.T @ gradient
        along = _outer(along / np.linalg.norm(along, axis=0))
        parts = _outer(self.influence) * self.variance_of_z
        squared_size = None if fish.size is None else fish.size**2
        if fish.weight is not None and fish.reweighted:
            squared_size = fish.weight / (1 if fish.count is None else fish.count)
        squares = parts * fish.total(squared_size) @ parts.T
        df = (parts @ fish.total(fish.size) @ along) ** 2 / np.sum(
            along * (squares @ along), axis=0
        )
        return np.fmin(np.maximum(df, _LEAST_DF), self.solution.df)

    @cached_property
    def variance_of_z(self) -> np.ndarray:
        """At each age, the variance of z by a smooth trend. It is 1 if the error model holds."""
        factor, power = self._power_law
        return factor**2 * np.exp(2 * power * (self._log_length - self._log_length.mean()))

    def _expected_root(self) -> tuple[np.ndarray, bool]:
        """Invert the expected information, which for least squares is the usual J'J."""
        fish, solution = self.fish, self.solution
        centre = self._by_centre * np.sqrt(fish.total(fish.size))
        scale = self._by_scale * np.sqrt(2 * fish.counts)
        inside = np.array([name not in solution.bounded for name in solution.model.free], bool)
        found, full_rank = root_covariance(np.nan_to_num(np.hstack([centre, scale])[inside]))
        root = np.zeros((len(inside), found.shape[1]))
        root[inside] = found
        return root, full_rank

    def _score_products(self) -> np.ndarray:
        """Sum the outer products of the rows' scores, along the columns of the root."""
        fish, solution = self.fish, self.solution
        if self._normal_theory and fish.size is None and not self._scale_follows_curve:
            # Least squares: a score is the age's influence times z, so totals by age will do.
            kept = 1 - self.leverage
            deleted = np.where(self.leverage < _ALONE, self.squares / kept**2, self._trend)
            return self.influence * deleted @ self.influence.T
        size = 1.0 if fish.size is None else fish.size
        influence = self.influence[:, fish.cell] * np.sqrt(size)
        if self._normal_theory:
            scores = influence * self.z
            scores += (self._root.T @ self._by_scale)[:, fish.cell] * (self.z**2 - 1)
        else:
            assert isinstance(solution, GeneralSolution)
            scores = self._root.T @ solution.likelihood.table_scores(solution.values)
        leverage = self.leverage[fish.cell] * size
        modelled = influence * np.sqrt(self._trend)[fish.cell]
        scores = np.where(leverage < _ALONE, scores / (1 - leverage), modelled)
        return (scores if fish.count is None else scores * fish.count) @ scores.T

    @property
    def _trend(self) -> np.ndarray:
        return self.variance_of_z * self.solution.unbiased**2

    @property
    def _scale_follows_curve(self) -> bool:
        return bool(self._by_scale[: len(self.solution.model.free_in_curve)].any())

    @cached_property
    def _weighted_z(self) -> np.ndarray:
        """Minus the slope of the log density in z, which is z itself for Gaussian errors."""
        error = self.solution.model.error
        if error.gaussian:
            return self.z
        z = self.z + variables({"shift": 0.0}, ["shift"])["shift"]
        return -gradient_of(error.standard_log_density(z, self.solution.values), 1)[0]

    @cached_property
    def _log_length(self) -> np.ndarray:
        return np.log(np.maximum(self.mean, 0.01 * self.fish.longest))

    @cached_property
    def _power_law(self) -> tuple[float, float]:
        """The SD of z as a factor times a power of mean length."""
        x = self._log_length - self._log_length.mean()
        return sd_trend(x, self.squares, self.fish.counts)


def _outer(columns: np.ndarray) -> np.ndarray:
    """Give each column's outer product with itself, as a column."""
    return (columns[:, None] * columns).reshape(-1, *columns.shape[1:])
