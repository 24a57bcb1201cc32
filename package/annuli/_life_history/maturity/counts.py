"""Counts of mature fish, and the lines of log odds that they allow.

A line is an intercept and a slope, in the user's units of age or length.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, logit, ndtri

from . import kernel

_DIRECTIONS = 180  # in which the edge of the likelihood region is sought
_CELLS_AT_ONCE = 1_000_000  # of resampled counts
_STEEP = 1e6  # log odds per SD of x: as good as a step


@dataclass(frozen=True)
class Counts:
    """The fish at each distinct age or length, in order."""

    x: np.ndarray
    mature: np.ndarray
    total: np.ndarray

    @classmethod
    def of(cls, x: np.ndarray, mature: np.ndarray, total: np.ndarray | None) -> "Counts":
        """Add up rows, which are single fish if they have no ``total``."""
        distinct, cell = np.unique(x, return_inverse=True)
        return cls(distinct, np.bincount(cell, mature), np.bincount(cell, total).astype(float))

    @property
    def enough(self) -> bool:
        """Whether there are both immature and mature fish, and two values of x."""
        return len(self.x) > 1 and 0 < self.mature.sum() < self.total.sum()

    @cached_property
    def separated(self) -> bool:
        """Whether immature and mature fish do not overlap."""
        return kernel.separated(self.mature, self.total)

    def best(self, penalised: bool = False) -> tuple[np.ndarray, float]:
        """Give the best line and its log-likelihood."""
        a, b, loglik = kernel.logistic(self._u, self.mature, self.total, 0.0, 0.0, penalised)
        return self._unscaled(np.array([a, b])), loglik

    def covariance(self, line: np.ndarray) -> np.ndarray:
        """Give the inverse of the information about a line."""
        to_user = self._unscaled(np.eye(2))
        return to_user.T @ np.linalg.pinv(self._information(line)) @ to_user

    def curvature(self, line: np.ndarray) -> float:
        """Give the score test, in standard errors, for a square term in the log odds."""
        p = expit(line[0] + line[1] * self.x)
        root_weight = np.sqrt(self.total * p * (1 - p))
        columns = np.c_[np.ones(len(p)), self._u]
        fitted = np.linalg.lstsq(columns * root_weight[:, None], self._u**2 * root_weight)[0]
        square = self._u**2 - columns @ fitted  # the part that a line cannot mimic
        se = np.linalg.norm(square * root_weight)
        return float(abs(square @ (self.mature - self.total * p)) / se) if se > 1e-6 else 0.0

    def resampled(self, refits: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Give the best line and then those of bootstrap refits, and which have no finite slope."""
        u = self._u
        a, b, _ = kernel.logistic(u, self.mature, self.total, 0.0, 0.0, False)
        lines = np.tile([a, b], (refits + 1, 1))
        steep = np.zeros(refits + 1, bool)
        batch = max(_CELLS_AT_ONCE // len(u), 1)
        for first in range(1, refits + 1, batch):
            rows = slice(first, first + batch)
            drawn = self._drawn(len(lines[rows]), expit(a + b * u), rng)
            kernel.refit(u, *drawn, lines[rows], steep[rows])
        if self.separated:  # the midpoint could lie anywhere in the gap
            steep[1::2] = False  # and half of the refits keep Firth's slope
            gap = np.ptp(u[self._gap])
            lines[1:, 0] += lines[1:, 1] * gap * rng.uniform(-0.5, 0.5, refits)
        return self._unscaled(lines), steep

    def _drawn(
        self, sets: int, ogive: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give rows of the numbers mature and of the totals, for fish drawn with replacement."""
        if self.separated:  # resampled fish would never overlap, so draw from the ogive
            total = np.tile(self.total, (sets, 1))
            return rng.binomial(total.astype(int), ogive).astype(float), total
        fish = np.r_[self.mature, self.total - self.mature]
        drawn = rng.multinomial(int(fish.sum()), fish / fish.sum(), sets).astype(float)
        mature, immature = np.hsplit(drawn, 2)
        return mature.copy(), mature + immature

    def region(self, level: float) -> np.ndarray:
        """Give lines around the edge of the region that the penalised likelihood ratio allows.

        The extremes of any quantity over them are the ends of its profile interval.
        """
        target = ndtri(0.5 + level / 2)
        counts = (self._u, self.mature, self.total)
        centre = np.array(kernel.logistic(*counts, 0.0, 0.0, True)[:2])
        # On these axes the region is nearly a circle of radius ``target``.
        information = self._information(self._unscaled(centre))
        axes = np.linalg.inv(np.linalg.cholesky(information + 1e-12 * np.eye(2)))
        angles = np.linspace(0, math.tau, _DIRECTIONS, endpoint=False)
        directions = np.c_[np.cos(angles), np.sin(angles)] @ axes
        radii = np.empty(_DIRECTIONS)
        kernel.edge(*counts, centre, directions, radii, target)
        lines = list(centre + radii[:, None] * directions)
        if self.separated:  # a step at either end of the gap fits as well as anything
            slope = math.copysign(_STEEP, centre[1])
            log_odds = logit((self.mature / self.total)[self._gap].clip(1e-9, 1 - 1e-9))
            lines += list(np.c_[log_odds - slope * self._u[self._gap], [slope, slope]])
        return np.vstack([self.best()[0], self._unscaled(np.array(lines))])

    @cached_property
    def _u(self) -> np.ndarray:
        """x, standardised."""
        return (self.x - self.x.mean()) / self.x.std()

    @property
    def _gap(self) -> np.ndarray:
        """The places of the nearest immature and mature fish, if they do not overlap."""
        yes = np.flatnonzero(self.mature > 0)
        no = np.flatnonzero(self.mature < self.total)
        return np.array([no[-1], yes[0]] if no[-1] <= yes[0] else [yes[-1], no[0]])

    def _information(self, line: np.ndarray) -> np.ndarray:
        """Give Fisher's information about the standardised line."""
        log_odds = line[0] + line[1] * self.x
        design = np.array([np.ones(len(self.x)), self._u])
        return design * (self.total * expit(log_odds) * expit(-log_odds)) @ design.T

    def _unscaled(self, lines: np.ndarray) -> np.ndarray:
        mean, sd = self.x.mean(), self.x.std()
        return lines @ [[1, 0], [-mean / sd, 1 / sd]]
