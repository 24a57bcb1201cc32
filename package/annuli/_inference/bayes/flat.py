"""A model of a few parameters and no random effects, which is sampled without compiling."""

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from . import hierarchy
from .hierarchy import D_LOG_JACOBIAN, JACOBIAN, VALUE
from .model import Hierarchy
from .priors import Parameter

_STEP = 1e-6  # of a central difference, in the sampler's coordinates


class Flat(Hierarchy):
    """A likelihood that takes many sets of parameters at once.

    For a small sample NumPy's cost is in its calls, so central differences in one call are several
    times as quick as exact derivatives. Their error cannot bias the draws, which the sampler
    accepts by the density alone.
    """

    draws = 500

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        super().__init__(parameters, [], 0)
        steps = _STEP * np.eye(len(parameters))
        self._stencil = np.vstack([np.zeros(len(parameters)), steps, -steps])
        self._rows = self.priors.tolist()  # which Python reads faster than an array

    @abstractmethod
    def loglik(self, theta: np.ndarray) -> np.ndarray:
        """Give the log-likelihood, less any constant, of each row of parameters."""

    def constrained(self, x: np.ndarray) -> np.ndarray:
        """Give the parameters and their derivatives, as ``hierarchy.constrain`` does."""
        return hierarchy.constrain.py_func(x, self.priors)

    def slope(self, theta: np.ndarray, unit: np.ndarray) -> tuple[float, np.ndarray]:
        """Give the log-likelihood, and its gradient in these units of the parameters."""
        found = self.loglik(theta + self._stencil * unit)
        ahead, behind = found[1:].reshape(2, -1)
        return found[0], (ahead - behind) / (2 * _STEP)

    def score(self, theta: np.ndarray, u: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        unit = np.where(theta, abs(theta), 1)
        loglik, gradient = self.slope(theta, unit)
        return loglik, gradient / unit, u

    def density(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        constrained = self.constrained(x)
        theta = constrained[VALUE]
        jacobian = constrained[JACOBIAN]
        log_density, gradient = self.slope(theta, jacobian)
        for i, prior in enumerate(self._rows):
            log_prior, d_prior = hierarchy.prior_density(prior, theta[i])
            log_density += log_prior + np.log(abs(jacobian[i]))
            gradient[i] += d_prior * jacobian[i] + constrained[D_LOG_JACOBIAN, i]
        if not math.isfinite(log_density + gradient.sum()):
            return -math.inf, np.zeros(len(x))
        return float(log_density), gradient

    def expand(self, x: np.ndarray, ahead: int = 0) -> tuple[np.ndarray, np.ndarray]:
        return np.array([self.constrained(row)[VALUE] for row in x]), np.empty((len(x), 0, 0))

    def ordinary(self, theta: np.ndarray) -> np.ndarray:
        return theta
