"""Tagged fish with known parameters, in any units."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import kernel


class Growth(NamedTuple):
    """The model's parameters. Each is a number, or an array that broadcasts over fish."""

    l0: Any
    k: Any
    gamma: Any
    cv: Any = 0.0
    sigma_k: Any = 0.0
    sigma_z: Any = 0.0
    psi: Any = 0.0

    @property
    def linf(self) -> Any:
        """The asymptotic length."""
        return self.gamma * self.k ** (self.psi - 1)

    def after(self, length: ArrayLike, time: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Give the mean and the transient SD of a length, some time later."""
        k, span = np.broadcast_arrays(np.asarray(self.k, float), np.asarray(time, float))
        rows = np.empty((3, k.size))
        kernel.intervals(k.flatten(), span.flatten(), rows)
        kept, gain, sd = rows.reshape(3, *k.shape)
        k_to_psi = k**self.psi
        return kept * length + self.gamma * k_to_psi * gain, self.sigma_z * k_to_psi * sd

    def variances(self, age: np.ndarray) -> np.ndarray:
        """Give rows of persistent, transient and measurement variance in length at age."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(31)
        weights /= weights.sum()
        fish = self._replace(k=self.k * np.exp(self.sigma_k * nodes[:, None]))
        mean, sd = fish.after(self.l0, age)
        deviation = mean - mean[len(nodes) // 2]  # exactly zero when the fish are alike
        parts = [(deviation - weights @ deviation) ** 2, sd**2, self.cv**2 * (mean**2 + sd**2)]
        return weights @ np.array(parts)
