"""Negative binomial counts in several samples, whose log means depend on normal random effects.

Some effects are shared by the samples, and others are each sample's own. Fisher's scoring climbs to
their joint mode, with each sample's own effects eliminated. Between steps the variances are revised
(Schall 1991, Biometrika 78: 719-727), and Laplace's approximation gives the evidence.
"""

import math
from collections.abc import Mapping
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np
from scipy.special import gammaln

_TYPICAL_CV = 0.1  # of a count, beyond that of chance
_PRIOR_DF = 3  # the weight of a typical variance, as so many effects
_LONGEST_STEP = 1.0  # of a parameter, in SDs of its prior
_SHORTER = (1, 0.4, 0.1, 0.02)  # shares of a step, tried in turn
_LEVEL = 0.03  # a change in log evidence that is as good as none


class Group(NamedTuple):
    """Random effects that share a variance."""

    size: int
    typical_sd: float


class Expected(NamedTuple):
    """Counts by sample and cell, with derivatives of their logs by sample, effect and cell."""

    counts: np.ndarray
    by_shared: Any = None  # the parameters, and then the shared effects
    by_own: Any = None


class CountModel(Protocol):
    """What such a model states."""

    counts: np.ndarray
    priors: dict[str, tuple[float, float]]  # each parameter's mean and SD
    shared: list[Group]
    own: list[Group]

    def expected(
        self, values: Mapping[str, float], shared: list[Any], own: list[Any], slopes: bool
    ) -> Expected:
        """Give the expected counts, from the parameters and an array for each group."""


M = TypeVar("M", bound=CountModel)


class Mode(Generic[M]):
    """A climb to one mode of the posterior.

    Attributes
    ----------
    evidence : float
        The log of the likelihood, integrated over the mode's surroundings.
    covariance : numpy.ndarray
        That of the parameters.
    """

    def __init__(self, model: M, start: Mapping[str, float]) -> None:
        self.model = model
        groups = [*model.shared, *model.own]
        self._typical = np.array([*(one.typical_sd for one in groups), _TYPICAL_CV]) ** 2
        self.variances = self._typical.copy()  # of each group, and last of the counts
        group = np.repeat(np.arange(len(groups)), [one.size for one in groups])
        self._shared, self._own = np.split(group, [sum(one.size for one in model.shared)])
        means, self._prior_sd = np.transpose([*model.priors.values()])
        self._centre = np.r_[means, np.zeros(len(self._shared))]
        self.x = self._centre.copy()
        self.x[: len(means)] = [start.get(name, prior[0]) for name, prior in model.priors.items()]
        self.u = np.zeros((len(model.counts), len(self._own)))
        self.evidence = -math.inf
        self.covariance = np.diag(self._prior_sd**2)
        self._steps = 0
        self._done = False

    @property
    def values(self) -> dict[str, float]:
        """The parameters."""
        return dict(zip(self.model.priors, self.x, strict=False))

    def climb(self, steps: int) -> Self:
        """Take up to so many more steps. A climb that goes astray has no evidence."""
        for _ in range(steps):
            if self._done:
                break
            before = self.evidence
            try:
                self._step()
            except np.linalg.LinAlgError:
                self.evidence = math.nan
            self._steps += 1
            self._done = abs(self.evidence - before) < _LEVEL and self._steps > 4
            if not math.isfinite(self.evidence):
                self.evidence, self._done = -math.inf, True
        return self

    def _expected(self, x: np.ndarray, u: np.ndarray, slopes: bool) -> Expected:
        model = self.model
        effects = x[len(model.priors) :]
        first_own = len(model.shared)
        shared = [effects[self._shared == i] for i in range(first_own)]
        own = [u[:, self._own == first_own + i] for i in range(len(model.own))]
        return model.expected(dict(zip(model.priors, x, strict=False)), shared, own, slopes)

    def _precisions(self) -> tuple[np.ndarray, np.ndarray]:
        shared = np.concatenate([self._prior_sd**2, self.variances[self._shared]])
        return 1 / shared, 1 / self.variances[self._own]

    def _height(self, mean: np.ndarray, x: np.ndarray, u: np.ndarray) -> float:
        """Give the part of the log posterior that changes with the effects."""
        y, extra = self.model.counts, self.variances[-1]
        of_x, of_u = self._precisions()
        loglik = np.vdot(y, np.log(mean)) - np.vdot(y + 1 / extra, np.log1p(extra * mean))
        return float(loglik - (of_x @ (x - self._centre) ** 2 + np.sum(u * u @ of_u)) / 2)

    def _step(self) -> None:
        x, u, y, extra = self.x, self.u, self.model.counts, self.variances[-1]
        of_x, of_u = self._precisions()
        mean, by_x, by_u = self._expected(x, u, True)
        weight = mean / (1 + extra * mean)
        score = (y - mean) / (1 + extra * mean)  # in each log mean

        # Each sample's own effects, given the shared ones.
        weighted_u = by_u * weight[:, None]
        own_information = weighted_u @ by_u.mT + np.diag(of_u)
        own_covariance = np.linalg.inv(own_information)
        own_step = own_covariance @ (by_u @ score[..., None] - (of_u * u)[..., None])
        cross = weighted_u @ by_x.mT
        follow = own_covariance @ cross

        # The shared ones, with those eliminated.
        information = _summed(by_x.mT * weight[..., None], by_x.mT) - _summed(cross, follow)
        information += np.diag(of_x)
        gradient = np.sum(by_x @ score[..., None] - cross.mT @ own_step, axis=0)[:, 0]
        gradient -= of_x * (x - self._centre)
        covariance = np.linalg.inv(information)

        height = self._height(mean, x, u)
        size = 1 / extra
        constant = np.sum(gammaln(y + size) - gammaln(y + 1)) - y.size * gammaln(size)
        log_det = np.linalg.slogdet(information)[1] + np.linalg.slogdet(own_information)[1].sum()
        volume = np.log(of_x).sum() + len(u) * np.log(of_u).sum() - log_det
        ratio = self._typical / self.variances
        prior = _PRIOR_DF / 2 * np.sum(np.log(ratio) - ratio + 1)
        self.evidence = height + constant + y.sum() * math.log(extra) + volume / 2 + prior
        fixed = len(self._prior_sd)
        self.covariance = covariance[:fixed, :fixed]

        step = covariance @ gradient
        step /= max(1, abs(step[:fixed] / self._prior_sd).max() / _LONGEST_STEP)
        own_step = own_step[..., 0] - follow @ step
        for share in _SHORTER:
            ahead = x + share * step, u + share * own_step
            if self._height(self._expected(*ahead, False).counts, *ahead) > height:
                self.x, self.u = ahead
                break
        if self._steps < 2:  # far from the mode, every variance would seem large
            return

        # Each variance is a sum of squares, over the degrees of freedom that its effects use.
        leverage = np.sum(own_covariance @ by_u * weighted_u, axis=1)
        group = np.concatenate([self._shared, self._own, [len(self.variances) - 1]])
        squares = [self.x[fixed:] ** 2, np.sum(self.u**2, axis=0), [np.sum((extra * score) ** 2)]]
        used = [
            1 - (np.diag(covariance) * of_x)[fixed:],
            np.sum(1 - np.diagonal(own_covariance, axis1=1, axis2=2) * of_u, axis=0),
            [extra * np.vdot(weight, 1 - leverage)],
        ]
        sums, df = (np.bincount(group, np.concatenate(parts)) for parts in (squares, used))
        self.variances = (sums + _PRIOR_DF * self._typical) / (df + _PRIOR_DF)


def _summed(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Add up a.T @ b over the samples."""
    return a.reshape(-1, a.shape[-1]).T @ b.reshape(-1, b.shape[-1])
