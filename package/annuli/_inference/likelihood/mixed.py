"""The likelihood of a nonlinear mixed model, by Laplace's method, with its gradient.

Each cell of data has a few linear predictors: eta = design x coefficients + root x w. With w at
its mode, and F the expected information of the data about w, the negative log-likelihood is

    -loglik(eta) + w'w / 2 + log det(I + F) / 2

For normal errors this is the likelihood that R's nlme reports. Unlike ``laplace``, it lets
groupings cross, and needs only a model's first derivatives.

In subscripts, n is a cell, u a unit, j a predictor, r and s are predictors that have random
effects, a and b are entries of a unit's w, and k is a coefficient.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .dual import Dual, gradient_of, value_of
from .groupings import Grouping, Precision, Units
from .optimum import impossible

# Given the predictors, each cell's log-likelihood, and pairs of a quantity and a weight. The
# expected information sums, over pairs, weight x the outer square of the quantity's gradient.
Terms = Callable[[list[Any]], tuple[Any, list[tuple[Any, Any]]]]

_STEP = 1e-5  # in a predictor, for second derivatives
_CONVERGED = 1e-13  # of the Newton decrement
_MOST_NEWTON_STEPS = 60
_MOST_HALVINGS = 20
_ROUNDING = 1e-12  # a relative rise in value that does not count as one


class Point(NamedTuple):
    """The cells at some predictors. Derivatives have a row for each predictor."""

    value: float  # the negative log-likelihood
    gradient: np.ndarray
    slopes: list[np.ndarray]  # of each quantity in the information
    weights: list[Any]


class Mode(NamedTuple):
    """The most likely w, and the likelihood around it."""

    w: np.ndarray
    point: Point
    nudged: list[Point]  # a step along each random predictor
    hessian: np.ndarray  # rjn
    observed: Precision


class MixedModel:
    """An objective for ``maximise``, in the coefficients and then each grouping's SDs and angles.

    ``design`` has a row for each coefficient, which belongs to the predictor ``owner``. ``groups``
    has two rows, as for ``Units``, and the cells must be sorted by them.
    """

    def __init__(
        self,
        terms: Terms,
        predictors: int,
        design: np.ndarray,
        owner: np.ndarray,
        groupings: Sequence[Grouping],
        groups: np.ndarray,
    ) -> None:
        self.terms = terms
        self.predictors = predictors
        self.design = design
        self.owner = owner
        self.groupings = groupings
        self.random = sorted({j for grouping in groupings for j in grouping.predictors})
        begins = np.r_[True, np.diff(groups).any(axis=0)]
        self._starts = np.flatnonzero(begins)
        self.unit = np.cumsum(begins) - 1
        self.units = Units(groupings, groups[:, begins])
        ends = np.cumsum([len(design), *(grouping.parameters for grouping in groupings)])
        self.spans = [slice(*ends[i : i + 2]) for i in range(len(groupings))]  # of x
        self._best = (math.inf, np.zeros(self.units.size))  # whose modes start each search

    def __call__(self, x: np.ndarray, rough: bool = True) -> tuple[float, np.ndarray, np.ndarray]:
        try:
            mode = self.mode(x)
            found = self._marginal(x, mode, rough)
        except np.linalg.LinAlgError:
            return impossible(x)
        if not all(np.isfinite(part).all() for part in found):
            return impossible(x)
        if found[0] < self._best[0]:
            self._best = (found[0], mode.w)
        return found

    def first_order(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Leave out the rough Hessian, which takes most of the time if coefficients are many."""
        return self(x, rough=False)[:2]

    def root(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the matrix that turns a unit's w into its effects, and its gradient in x."""
        root = np.zeros((len(self.random), self.units.width))
        gradient = np.zeros((len(x), *root.shape))
        column = 0
        for grouping, span in zip(self.groupings, self.spans, strict=True):
            rows = [self.random.index(j) for j in grouping.predictors]
            columns = slice(column, column + len(rows))
            root[rows, columns], gradient[span, rows, columns] = grouping.root(x[span])
            column += len(rows)
        return root, gradient

    def fixed_part(self, x: np.ndarray, design: np.ndarray) -> list[Any]:
        """Give the predictors without group effects. One with only an intercept is one number."""
        parts = []
        for j in range(self.predictors):
            own = np.flatnonzero(self.owner == j)
            parts.append(x[own] @ design[own] if len(own) > 1 else x[own].sum())
        return parts

    def shifted(self, fixed: list[Any], effects: np.ndarray) -> list[Any]:
        """Add a row of effects to each random predictor, and mark all for differentiation."""
        eta = list(fixed)
        for j, effect in zip(self.random, effects, strict=True):
            eta[j] = eta[j] + effect
        return [Dual(value, seed) for value, seed in zip(eta, np.eye(len(eta)), strict=True)]

    def at(self, fixed: list[Any], effects: np.ndarray) -> Point:
        """Evaluate the cells."""
        loglik, information = self.terms(self.shifted(fixed, effects))
        slopes = [self._gradient(quantity) for quantity, _ in information]
        weights = [weight for _, weight in information]
        return Point(-float(value_of(loglik).sum()), -self._gradient(loglik), slopes, weights)

    def mode(self, x: np.ndarray) -> Mode:
        """Find w by Newton's method, or raise LinAlgError."""
        fixed = self.fixed_part(x, self.design)
        root = self.root(x)[0]
        w = self._best[1]
        point = self.at(fixed, self.effects(root, w))
        if not math.isfinite(point.value):
            w = np.zeros(len(w))
            point = self.at(fixed, self.effects(root, w))
        for steps in range(_MOST_NEWTON_STEPS if math.isfinite(point.value) else 0):
            effects = self.effects(root, w)
            nudged = [
                self.at(fixed, effects + _STEP * direction[:, None])
                for direction in np.eye(len(self.random))
            ]
            hessian = np.array([(one.gradient - point.gradient) / _STEP for one in nudged])
            hessian = hessian.reshape(len(nudged), *point.gradient.shape)
            try:
                by_unit = self._by_unit(hessian[:, self.random])
                precision = Precision(self.units, root.T @ (by_unit + by_unit.mT) @ root / 2)
            except np.linalg.LinAlgError:  # far from the mode, Fisher's scoring still goes downhill
                precision = self.expected(root, point)[1]
            gradient = w + self.units.total(self._by_unit(point.gradient[self.random]) @ root)
            step = -precision.solve(gradient)
            # Always one step, however small: the gradients get differenced.
            if -step @ gradient <= (_CONVERGED if steps else 0):
                return Mode(w, point, nudged, hessian, precision)
            w, point = self._downhill(fixed, root, w, step, point)
        raise np.linalg.LinAlgError("The effects have no mode.")

    def expected(self, root: np.ndarray, point: Point) -> tuple[np.ndarray, Precision]:
        """Give each unit's expected information about its effects, and I + F."""
        by_cell = np.zeros((len(self.random), len(self.random), len(self.unit)))
        for slope, weight in zip(point.slopes, point.weights, strict=True):
            by_cell += value_of(weight) * slope[self.random] * slope[self.random, None]
        by_unit = self._by_unit(by_cell)
        return by_unit, Precision(self.units, root.T @ by_unit @ root)

    def _downhill(
        self, fixed: list[Any], root: np.ndarray, w: np.ndarray, step: np.ndarray, point: Point
    ) -> tuple[np.ndarray, Point]:
        acceptable = point.value + w @ w / 2 + _ROUNDING * (len(self.unit) + abs(point.value))
        for halvings in range(_MOST_HALVINGS):
            ahead = w + step / 2**halvings
            there = self.at(fixed, self.effects(root, ahead))
            if there.value + ahead @ ahead / 2 <= acceptable:
                return ahead, there
        raise np.linalg.LinAlgError("No step goes downhill.")

    def _marginal(
        self, x: np.ndarray, mode: Mode, rough: bool
    ) -> tuple[float, np.ndarray, np.ndarray]:
        point = mode.point
        units = self.units
        root, root_gradient = self.root(x)
        information, precision = self.expected(root, point)
        value = point.value + mode.w @ mode.w / 2 + precision.log_det / 2
        cross_covariance = root @ precision.covariance(units.groups)  # of the effects and w
        covariance = cross_covariance @ root.T

        # Moving a parameter moves the mode, and so the determinant. One solve serves them all.
        by_predictor = self._log_det_gradient(mode, covariance)
        in_w = units.total(self._by_unit(by_predictor[self.random]) @ root)
        adjoint = mode.observed.solve(in_w)
        by_predictor -= np.einsum("rjn,rn->jn", mode.hessian, self.effects(root, adjoint))
        by_predictor += point.gradient

        # The root moves the effects, and also enters the gradient in w and the determinant.
        by_root = self._by_unit(by_predictor[self.random]).T @ mode.w[units.slots]
        by_root -= self._by_unit(point.gradient[self.random]).T @ adjoint[units.slots]
        by_root += (information @ cross_covariance).sum(axis=0)
        gradient = np.einsum("xra,ra->x", root_gradient, by_root)
        fixed = slice(len(self.design))
        gradient[fixed] = np.einsum("kn,kn->k", self.design, by_predictor[self.owner])
        if not rough:
            return value, gradient, np.empty(0)

        # A rough Hessian. For the root, a unit tells what it would about the mean of its effects.
        about_mean = (information - information @ covariance @ information).sum(axis=0)
        for_root = np.einsum("xra,rs,xsa->x", root_gradient, about_mean, root_gradient)
        hessian = np.diag(1 + abs(for_root))
        hessian[fixed, fixed] = self._coefficient_information(root, point, precision)
        return value, gradient, hessian

    def _log_det_gradient(self, mode: Mode, covariance: np.ndarray) -> np.ndarray:
        """Differentiate log det(I + F) / 2 in each cell's predictors."""
        gradient = np.zeros(mode.point.gradient.shape)
        by_cell = covariance.transpose(1, 2, 0)[:, :, self.unit]
        for i, (slope, weight) in enumerate(
            zip(mode.point.slopes, mode.point.weights, strict=True)
        ):
            direction = np.einsum("rsn,sn->rn", by_cell, slope[self.random])
            variance = np.einsum("rn,rn->n", direction, slope[self.random])
            gradient += variance / 2 * self._gradient(weight)
            for along, nudged in zip(direction, mode.nudged, strict=True):
                gradient += value_of(weight) * along / _STEP * (nudged.slopes[i] - slope)
        return gradient

    def _coefficient_information(
        self, root: np.ndarray, point: Point, precision: Precision
    ) -> np.ndarray:
        """Give their expected information, less what the effects take up."""
        information = np.zeros((len(self.design), len(self.design)))
        shared = np.zeros((len(self._starts), len(self.random), len(self.design)))
        for slope, weight in zip(point.slopes, point.weights, strict=True):
            jacobian = self.design * slope[self.owner]
            weighted = jacobian * value_of(weight)
            information += weighted @ jacobian.T
            shared += self._by_unit(slope[self.random, None] * weighted)
        with_w = self.units.total(root.T @ shared)
        return information - with_w.T @ precision.solve(with_w)

    def effects(self, root: np.ndarray, w: np.ndarray) -> np.ndarray:
        """Give each cell's effects, a row for each random predictor."""
        return (root @ w[self.units.slots].T).take(self.unit, axis=1)

    def _by_unit(self, by_cell: np.ndarray) -> np.ndarray:
        """Sum the last axis over each unit's cells, and put the units first."""
        return np.moveaxis(np.add.reduceat(by_cell, self._starts, axis=-1), -1, 0)

    def _gradient(self, quantity: Any) -> np.ndarray:
        return gradient_of(quantity, self.predictors, self.unit.shape)
