"""A hierarchical model as a sampler sees it, and the draws that come back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from . import hierarchy
from .hierarchy import APPROXIMATION_SHAPE, RHO, SAVED_SHAPE, SD, VALUE
from .hook import Compiled
from .nuts import Run
from .priors import Parameter

_MOST_DIVERGENT = 0.001  # share of draws
NO_RIDGES = np.empty((0, 0, 0))


class Hierarchy(ABC):
    """A likelihood of some parameters, and of the logs of a few of them at each of several steps.

    The SD of series ``a`` is the parameter ``sigma_a``, if there is one. Correlations are named
    ``rho_...`` and the autocorrelation ``phi``.
    """

    draws = 1000  # of each chain, at first
    funnel = False  # whether the SDs rest on so few steps that an ordinary run would fail

    def __init__(self, parameters: Sequence[Parameter], series: Sequence[str], steps: int) -> None:
        self.parameters = list(parameters)
        self.series = list(series)
        self.names = [p.name for p in parameters]
        self.priors = np.array([p.row for p in parameters], float)
        self.links = links(self.names, series)
        self.varies = self.links[:, SD] >= 0
        self.approximation = np.zeros((steps, *APPROXIMATION_SHAPE))
        self.ridges = NO_RIDGES

    @abstractmethod
    def score(self, theta: np.ndarray, u: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Give the log-likelihood, less any constant, and its gradient in each argument."""

    @abstractmethod
    def density(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Give the log posterior of the sampler's coordinates, and its gradient."""

    @property
    def compiled(self) -> Compiled | None:
        """The same density as it now stands, if it can be compiled."""
        return None

    def expand(self, x: np.ndarray, ahead: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Give the parameters and effects of each row of x, which may run some steps ahead."""
        approximation = np.r_[self.approximation, np.zeros((ahead, *APPROXIMATION_SHAPE))]
        theta = np.empty((len(x), len(self.names)))
        u = np.empty((len(x), len(approximation), len(self.series)))
        saved = np.empty((len(approximation), *SAVED_SHAPE))
        for i, row in enumerate(np.ascontiguousarray(x)):
            constrained = hierarchy.constrain(row, self.priors)
            hierarchy.effects(row, constrained, self.links, approximation, self.ridges, u[i], saved)
            theta[i] = constrained[VALUE]
        return theta, u

    def along_ridge(self, u: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Give the third parameter that fits the data as u does, if the others' logs were moved.

        ``first``, ``second`` and the result have a row for each step. NaN means no ridge.
        """
        return np.full(second.shape, np.nan)

    def straighten(self, x: np.ndarray) -> np.ndarray:
        """Fit any ridge among the parameters to some draws, and give their new coordinates."""
        return x

    def ordinary(self, theta: np.ndarray) -> np.ndarray:
        """Turn the third correlation, which the kernel holds as a partial one, into a plain one."""
        theta = theta.copy()
        at = self.links[0, RHO]
        if at >= 0 and self.varies.sum() == 3:
            rho_12, rho_13, partial = theta[:, at : at + 3].T
            residual_sds = np.sqrt((1 - rho_12**2) * (1 - rho_13**2))
            theta[:, at + 2] = rho_12 * rho_13 + partial * residual_sds
        return theta


def links(names: list[str], series: Sequence[str]) -> np.ndarray:
    """Tell the kernel where each series finds its median, SD, correlations and autocorrelation."""
    rho = next((name for name in names if name.startswith("rho_")), "")
    wanted = [(name, f"sigma_{name}", rho, "phi") for name in series]
    positions = [[names.index(n) if n in names else -1 for n in row] for row in wanted]
    return np.array(positions, np.intp).reshape(-1, 4)


@dataclass
class Posterior:
    """The last run of the sampler, and what is wrong with it."""

    run: Run
    diagnostics: pd.DataFrame
    failures: list[str]
    seed: int

    @property
    def x(self) -> np.ndarray:
        """A row of coordinates for each draw, chain after chain."""
        return self.run.x.reshape(-1, self.run.x.shape[2])

    @property
    def divergences(self) -> int:
        """The number of draws whose path the sampler could not follow."""
        return int(self.run.stats["diverging"].sum())

    @property
    def divergent(self) -> bool:
        """Whether those are too many to pass over."""
        return self.divergences > _MOST_DIVERGENT * len(self.x)
