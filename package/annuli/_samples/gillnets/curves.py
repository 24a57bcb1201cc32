"""The five selection curves of Millar and Holst (1997) and Millar and Fryer (1999).

Each gives log r, the log of the relative chance that a mesh retains a fish. All are searched in
the same terms, whatever their published parameters: the ``mode`` of the smallest mesh, and a
relative ``width`` that is about the curve's SD over its mode.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..._inference.likelihood.dual import value_of


@dataclass(frozen=True)
class Retention(ABC):
    """A family of curves, one for each mesh."""

    smallest: float  # m_1, the smallest mesh
    title: ClassVar[str]

    @abstractmethod
    def parameters(self, *args: Any, **kwargs: Any) -> dict[str, Any]:
        """Give the published parameters, from those that are searched."""

    @abstractmethod
    def log_retention(self, *args: Any, **kwargs: Any) -> Any:
        """Give log r at each length and mesh, from the published parameters."""


class Normal(Retention):
    """The mode is in proportion to the mesh, and the SD is the same in all."""

    title = "normal"

    def parameters(self, mode: Any, width: Any) -> dict[str, Any]:
        return {"k": mode / self.smallest, "sigma": width * mode}

    def log_retention(self, length: Any, mesh: Any, k: Any, sigma: Any) -> Any:
        return -((length - k * mesh) ** 2) / (2 * sigma**2)


class NormalScaled(Retention):
    """The mode and the SD are both in proportion to the mesh."""

    title = "scaled normal"

    def parameters(self, mode: Any, width: Any) -> dict[str, Any]:
        k1 = mode / self.smallest
        return {"k1": k1, "k2": (width * k1) ** 2}

    def log_retention(self, length: Any, mesh: Any, k1: Any, k2: Any) -> Any:
        return -((length - k1 * mesh) ** 2) / (2 * k2 * mesh**2)


class Gamma(Retention):
    """Skewed towards large fish, with shape alpha and scale k times the mesh."""

    title = "gamma"

    def parameters(self, mode: Any, width: Any) -> dict[str, Any]:
        return {"alpha": 1 + 1 / width**2, "k": width**2 * mode / self.smallest}

    def log_retention(self, length: Any, mesh: Any, alpha: Any, k: Any) -> Any:
        mode = (alpha - 1) * k * mesh
        return (alpha - 1) * (np.log(length / mode) + 1 - length / mode)


class Lognormal(Retention):
    """More skewed still. mu and sigma are on the log scale, for the smallest mesh."""

    title = "lognormal"

    def parameters(self, mode: Any, width: Any) -> dict[str, Any]:
        return {"mu": np.log(mode) + width**2, "sigma": width}

    def log_retention(self, length: Any, mesh: Any, mu: Any, sigma: Any) -> Any:
        log_x = np.log(length * self.smallest / mesh)
        return mu - sigma**2 / 2 - log_x - (log_x - mu) ** 2 / (2 * sigma**2)


class Binormal(Retention):
    """Two scaled normal curves, as when some fish are wedged and others tangled."""

    title = "binormal"

    def parameters(
        self, mode: Any, width: Any, second_mode: Any, second_width: Any, odds: Any
    ) -> dict[str, Any]:
        return {
            "a1": mode,
            "b1": width * mode,
            "a2": second_mode,
            "b2": second_width * second_mode,
            "p": odds / (1 + odds),
        }

    def log_retention(
        self, length: Any, mesh: Any, a1: Any, b1: Any, a2: Any, b2: Any, p: Any
    ) -> Any:
        x = length * self.smallest / mesh
        first = np.log(p) - (x - a1) ** 2 / (2 * b1**2)
        second = np.log(1 - p) - (x - a2) ** 2 / (2 * b2**2)
        return log_sum_exp([first, second])


CURVES: dict[str, type[Retention]] = {
    "normal": Normal,
    "normal_scaled": NormalScaled,
    "gamma": Gamma,
    "lognormal": Lognormal,
    "binormal": Binormal,
}


def log_sum_exp(terms: list[Any]) -> Any:
    """Give log(sum(exp(term))) without underflow, for terms that may carry gradients."""
    largest = np.max([value_of(term) for term in terms], axis=0)
    return largest + np.log(sum(np.exp(term - largest) for term in terms))
