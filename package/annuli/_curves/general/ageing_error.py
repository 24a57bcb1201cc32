"""The likelihood when each fish's true age is only known by its chances."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._findings import Finding, doubt, inherited
from ..._inference.likelihood.dual import Dual, gradient_of, value_of
from ..._tables.sample import Sample
from ..ageing.conversion import AgeConversion
from ..ageing.true_ages import TrueAges
from ..families.curves import Values
from ..families.model import CurveModel
from ..fish import Fish
from .likelihood import Likelihood
from .solution import GeneralSolution

_NEGLIGIBLE = 1e-12  # a true age with less chance than this is left out of a reading's sum
_STEP = 1e-3  # of the conversion's parameters, in standard errors


class ConvertedLikelihood(Likelihood):
    """A fish's likelihood is the sum, over true ages, of the age's chance times the density.

    The ages in ``fish`` are the readings.
    """

    def __init__(self, model: CurveModel, fish: Fish, conversion: AgeConversion | TrueAges) -> None:
        super().__init__(model, fish)
        self.conversion = conversion
        self.true_ages = conversion._true_ages(fish.ages)
        chances = conversion._chances(fish.ages, self.true_ages)
        # Every pair of a distinct row and a true age that it could have, in order of row.
        self.pair_row, self.pair_age = np.nonzero(chances[self.cell] > _NEGLIGIBLE)
        self._first_pair = np.searchsorted(self.pair_row, np.arange(len(self.cell)))
        part = conversion._part_of_year(fish.ages)[self.cell[self.pair_row]]
        self._times, self._time = np.unique(
            self.true_ages[self.pair_age] + part, return_inverse=True
        )
        self.shift(0.0)

    def shift(self, change: np.ndarray | float) -> None:
        """Move the conversion's parameters from their estimates."""
        chances = self.conversion._chances(self.fish.ages, self.true_ages, change)
        self._log_chance = np.log(chances[self.cell[self.pair_row], self.pair_age])

    def loglik(self, values: Mapping[str, Any]) -> Any:
        density = self._log_densities(values)
        total, shares = self._posterior(value_of(density))
        if type(density) is not Dual:
            return total
        # The gradient of a mixture's log is the posterior mean of its parts' gradients.
        gradient = gradient_of(density, len(density.gradient))
        return Dual(total, self._by_row(np.where(shares > 0, shares * gradient, 0)))

    def expected(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Give each row's mean true age and mean squared z, given its reading and its length."""
        _, shares = self._posterior(self._log_densities(values))
        mean = self.model.curve.at(self._times, values)[self._time]
        z = self.model.error.standardized(self.length[self.pair_row], mean, values)
        age = self._by_row(shares * self._times[self._time])
        return age[self.row], self._by_row(np.where(shares > 0, shares * z * z, 0))[self.row]

    def of(self, fish: Fish) -> Self:
        return type(self)(self.model, fish, self.conversion)

    def resampled(self, rng: np.random.Generator) -> Self:
        drawn = super().resampled(rng)
        drawn.shift(self.conversion._drawn_shift(rng))
        return drawn

    def rough_fish(self) -> Fish:
        return self._converted

    @cached_property
    def _converted(self) -> Fish:
        ages = self.conversion._typical(self.fish.ages)
        return self.fish.aged(ages[self.fish.cell])

    def _log_densities(self, values: Mapping[str, Any]) -> Any:
        mean = self.model.curve.at(self._times, values)[self._time]
        return self.model.error.log_density(self.length[self.pair_row], mean, values)

    def _posterior(self, density: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the log of each row's sum, and each pair's share of it."""
        # At an age where the curve has no length, no fish can be.
        joint = self._log_chance + np.where(np.isnan(density), -math.inf, density)
        greatest = np.maximum.reduceat(joint, self._first_pair)
        scaled = np.exp(joint - greatest[self.pair_row])
        total = self._by_row(scaled)
        return greatest + np.log(total), scaled / total[self.pair_row]

    def _by_row(self, pairs: np.ndarray) -> np.ndarray:
        return np.add.reduceat(pairs, self._first_pair, axis=-1)


class ConvertedSolution(GeneralSolution):
    """The best curve over converted ages."""

    likelihood: ConvertedLikelihood
    ages_known = False
    normal_theory = False

    def placed(self, fish: Fish) -> Fish:
        age, _ = self.likelihood.of(fish).expected(self.values)
        return fish.aged(age)

    def standardized(self, fish: Fish) -> np.ndarray:
        age, squares = self.likelihood.of(fish).expected(self.values)
        return np.copysign(np.sqrt(squares), fish.length - self.model.curve.at(age, self.values))

    def added_root(self) -> np.ndarray:
        """Give how far the optimum moves with a standard error of each of the conversion's axes."""
        root, _ = self.observed_root()
        count = self.likelihood.count
        gradient = self.likelihood.scores(self.values)[1] @ count
        changes = []
        for direction in self.likelihood.conversion._covariance_root().T:
            self.likelihood.shift(_STEP * direction)
            changes.append((self.likelihood.scores(self.values)[1] @ count - gradient) / _STEP)
        self.likelihood.shift(0.0)
        return root @ root.T @ np.transpose(changes)


def conversion_doubts(conversion: AgeConversion, sample: Sample) -> list[Finding]:
    """Pass on the conversion's doubts, and doubt readings that it cannot speak for."""
    doubts = inherited(conversion.findings, "The age conversion")
    known = conversion._sample["reading"]
    read = sample["age"]
    beyond = (read > 1.5 * known.max()) | ((read > 0) & (read < known.min() / 3))
    if beyond.any():
        rows = sample.rows(beyond)
        text = f"The reading is far beyond those that fitted the conversion in {rows}."
        doubts.append(doubt("extrapolated", text))
    return doubts
