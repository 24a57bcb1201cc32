"""The marginal likelihood of growth histories: the kernel's fish, joined by their populations."""

import math
from typing import NamedTuple

import numpy as np

from ..._inference.likelihood.optimum import impossible
from . import kernel
from .histories import Histories
from .kernel import EXACT, LAPLACE, N_EFFECTS, TEMPERED
from .model import HistoriesModel, Values

_LEAST_VARIANCE = 1e-6  # among fish, so that its inverse exists
_FLATTEST = 0.5  # a fish's curvature over the prior's, below which the Laplace term is tempered
_MOST_NEWTON_STEPS = 30
_STRAYED = 20  # a rise in cost beyond which the modes would be a poor start for the next search
_IDENTITY = np.eye(N_EFFECTS)


class Modes(NamedTuple):
    """The most likely effects."""

    states: np.ndarray  # laid out as in Histories
    means: np.ndarray  # of each population


class _Fish(NamedTuple):
    """Each fish at its mode, given its population's mean."""

    cost: np.ndarray  # its negative log marginal likelihood, without normalising constants
    deviation: np.ndarray  # of its effects from that mean
    covariance: np.ndarray  # of its effects
    tempered: np.ndarray  # the covariance that the gradient uses: see _temper
    tempered_prior: np.ndarray
    tempered_cost: float
    regression: np.ndarray  # of its effects on that mean


class _Populations(NamedTuple):
    """Each population at its mode."""

    means: np.ndarray
    information: np.ndarray  # that its fish give about its mean
    shrinkage: np.ndarray  # inverse(identity + information @ among)
    score: np.ndarray  # inverse(among) @ (its mean - the overall mean), even if among is singular


class Problem:
    """Finds the modes for given parameters, each time starting from the last good ones.

    ``within`` is the covariance of effects among the fish of a population, ``precision`` is its
    inverse, and ``among`` is the covariance of population means.
    """

    def __init__(self, model: HistoriesModel, histories: Histories, modes: Modes) -> None:
        self.model = model
        self.data = histories
        self.modes = modes
        # Of each fish's rates and last log length.
        self.last_covariance = np.empty((0, N_EFFECTS, N_EFFECTS))
        self._factors = np.empty((2, len(modes.states), kernel.FACTOR_COLUMNS))
        self._least_cost = math.inf
        self.failed = 0  # the last fish for which no mode was found

    def objective(self, x: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Give the negative log-likelihood of scaled lengths, its gradient and a rough Hessian."""
        values = self.model.unpack(x)
        within = values.fish @ values.fish.T + _LEAST_VARIANCE * _IDENTITY
        among = values.population @ values.population.T
        precision = np.linalg.inv(within)
        states = self.modes.states.copy()
        found = self._find_modes(values, states, within, precision, among)
        if found is None:
            return impossible(x)
        fish, populations = found

        cost = self._cost(values, within, among, fish, populations)
        if cost < self._least_cost + _STRAYED:
            self._least_cost = min(cost, self._least_cost)
            self.modes = Modes(states, populations.means)

        scores, gradient = self._gradient(values, states, within, precision, among, *found)
        hessian = scores.T @ scores
        hessian += self._expected(populations.shrinkage @ populations.information, len(x))
        return cost, gradient + scores.sum(axis=0), hessian

    def _find_modes(
        self,
        values: Values,
        states: np.ndarray,
        within: np.ndarray,
        precision: np.ndarray,
        among: np.ndarray,
    ) -> tuple[_Fish, _Populations] | None:
        """Take Newton steps in the population means, moving ``states`` to their modes each time."""
        data = self.data
        chains = states, data.observed, data.first, values.shared
        effects = data.first[:-1, None] + np.arange(N_EFFECTS)
        means = self.modes.means if self.model.population else values.mean[None]
        for iteration in range(_MOST_NEWTON_STEPS):
            own_mean = means[data.population]
            cost, covariance = kernel.find_modes(*chains, own_mean, precision, self._factors)
            if np.isnan(cost).any():
                self.failed = int(np.isnan(cost).argmax())
                return None
            tempering = _temper(covariance[TEMPERED], within, precision)
            deviation = states[effects] - own_mean
            regression = tempering[0] @ precision

            information = self._totals(precision - precision @ regression)
            shrinkage = np.linalg.inv(_IDENTITY + information @ among)
            from_fish = self._totals(deviation @ precision)
            score = _times(shrinkage, from_fish + _times(information, means - values.mean))
            step = values.mean + score @ among - means
            longest = np.abs(step).max()
            if longest < (1e-9 if iteration else 1e-14):  # stricter at first, for differencing
                fish = _Fish(cost, deviation, covariance[EXACT], *tempering, regression)
                return fish, _Populations(means, information, shrinkage, score)
            means = means + step / max(1, 2 * longest)  # no log moves by more than a half
        return None

    def _cost(
        self,
        values: Values,
        within: np.ndarray,
        among: np.ndarray,
        fish: _Fish,
        populations: _Populations,
    ) -> float:
        """Give the negative log-likelihood."""
        observed = self.data.observed[~np.isnan(self.data.observed)]
        years = int(np.sum(self.data.last_age - 1))
        cost = fish.cost.sum() + fish.tempered_cost

        # The normalising constants of the effects, the years and the lognormal measurements.
        cost += len(fish.cost) * np.linalg.slogdet(within)[1] / 2
        cost += years * math.log(values.process)
        per_measurement = math.log(values.observation * math.sqrt(2 * math.pi))
        cost += observed.sum() + len(observed) * per_measurement

        # The prior of the population means, and their Laplace term.
        squares = np.sum(populations.score @ among * populations.score)
        return cost + (squares - np.linalg.slogdet(populations.shrinkage)[1].sum()) / 2

    def _gradient(
        self,
        values: Values,
        states: np.ndarray,
        within: np.ndarray,
        precision: np.ndarray,
        among: np.ndarray,
        fish: _Fish,
        populations: _Populations,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give each fish's part of the gradient, and the part that belongs to populations."""
        data = self.data
        model = self.model
        _, information, shrinkage, score = populations

        # A fish's effects are uncertain in themselves, and through its population's mean.
        mean_covariance = (among @ shrinkage)[data.population]
        covariance = fish.tempered + fish.regression @ mean_covariance @ fish.regression.mT
        direct, mixed, self.last_covariance = kernel.differentiate(
            states, data.observed, data.first, values.shared, self._factors, covariance
        )

        # Any parameter moves the modes, and the Laplace term changes with them. One solve serves
        # them all: the adjoint is inverse(Hessian) @ (the gradient of the Laplace term).
        adjoint_given_mean = _times(fish.covariance, mixed[:, LAPLACE])
        d_laplace_in_mean = adjoint_given_mean @ precision
        exact_regression = fish.covariance @ precision
        exact_information = self._totals(precision - precision @ exact_regression)
        exact_shrinkage = np.linalg.inv(_IDENTITY + exact_information @ among)
        score_adjoint = _times(exact_shrinkage, self._totals(d_laplace_in_mean))
        mean_adjoint = (score_adjoint @ among)[data.population]
        adjoint = adjoint_given_mean + _times(exact_regression, mean_adjoint)

        # Twice the gradient in each covariance, which times its root is the gradient in that root.
        lag = fish.regression - _IDENTITY
        mean_square = fish.tempered + fish.tempered_prior + lag @ mean_covariance @ lag.mT
        mean_square += _outer(fish.deviation, fish.deviation)
        through_modes = _symmetric_outer(adjoint - mean_adjoint, fish.deviation)
        d_within = precision @ (within - mean_square + through_modes) @ precision
        d_among = shrinkage @ information - _outer(score, score)
        d_among += _symmetric_outer(score_adjoint, score)
        d_fish_root = d_within @ values.fish
        d_population_root = d_among @ values.population

        n_shared = 3 if model.biphasic else 2
        gradient = np.zeros(model.errors_at + n_shared)
        scores = np.zeros((len(adjoint), len(gradient)))
        d_shared = direct - _times(mixed[:, :LAPLACE], adjoint)
        scores[:, model.errors_at :] = d_shared[:, :n_shared]
        for j, (level, a, b) in enumerate(model.entries, N_EFFECTS):
            if level == "fish":
                scores[:, j] = d_fish_root[:, a, b]
            else:
                gradient[j] = d_population_root[:, a, b].sum()
        if model.population:
            gradient[:N_EFFECTS] = (score_adjoint - score).sum(axis=0)
        else:
            scores[:, :N_EFFECTS] = d_laplace_in_mean - fish.deviation @ precision
        return scores, gradient

    def _totals(self, values: np.ndarray) -> np.ndarray:
        """Sum over the fish of each population, which lie together."""
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.data.population, prepend=-1)))

    def _expected(self, precision: np.ndarray, size: int) -> np.ndarray:
        """Give a rough Hessian for the population level, whose units are too few to show one."""
        rough = np.zeros((size, size))
        if self.model.population:
            total = precision.sum(axis=0)
            rough[:N_EFFECTS, :N_EFFECTS] = total
            for j, (level, a, b) in enumerate(self.model.entries, N_EFFECTS):
                rough[j, j] = total[a, a] * (1 + (a == b)) * (level == "population")
        return rough


def _temper(
    covariance: np.ndarray, within: np.ndarray, precision: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Keep the approximation finite for a fish whose mode is about to split in two.

    Its curvature then falls to zero, and Laplace's formula would give it an infinite likelihood.
    Below half the curvature of the prior, its log is continued as a parabola. This gives the
    covariances that the gradient must then use, their part in the gradient in ``precision``, and
    the change in cost.
    """
    # No eigenvalue of covariance @ precision can exceed its trace.
    flat = np.flatnonzero(np.einsum("nab,ba->n", covariance, precision) > 1 / _FLATTEST)
    root = np.linalg.cholesky(within)
    variances, axes = np.linalg.eigh(root.T @ precision @ covariance[flat] @ precision @ root)
    axes = root @ axes
    ratio = 1 / np.maximum(variances * _FLATTEST, 1)  # the curvature over its limit, at most 1
    shortfall = 1 - ratio**2

    tempered = covariance.copy()
    tempered[flat] -= axes * (variances * shortfall)[:, None] @ axes.mT
    tempered_prior = np.zeros_like(covariance)
    tempered_prior[flat] = axes * shortfall[:, None] @ axes.mT
    return tempered, tempered_prior, float(np.sum(-shortfall / 2 - np.log(ratio))) / 2


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("nab,nb->na", matrices, vectors)


def _outer(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[:, :, None] * b[:, None]


def _symmetric_outer(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return _outer(a, b) + _outer(b, a)
