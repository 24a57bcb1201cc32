"""Straightening the ridge along which linf and k trade off, so that the sampler can follow it.

A von Bertalanffy curve that gains g in the a years after it has length l must have::

    linf = l + g / (1 - exp(-k a))

Without old fish, the posterior lies along that bend. So each other coordinate has a multiple of
the log of this linf added to it. That changes no volume, and so never the posterior.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._inference.bayes.priors import Parameter
from ..families import parameters as kinds
from ..families.model import CurveModel
from ..fish import Fish


@dataclass
class Ridge:
    """The bend, and how much of it each coordinate follows."""

    k: int  # its position among the coordinates
    length: float
    gain: float
    years: float  # times the k that a coordinate of 0 roughly stands for
    curvature: np.ndarray

    @classmethod
    def of(cls, model: CurveModel, fish: Fish, parameters: Sequence[Parameter]) -> "Ridge | None":
        """Read the bend from the younger and the older fish, if the model has one."""
        older = fish.age > fish.age.mean()
        if model.parameters.get("k") != kinds.RATE or "k" not in model.free or not older.any():
            return None
        length = fish.length[~older].mean()
        gain = fish.length[older].mean() - length
        years = fish.age[older].mean() - fish.age[~older].mean()
        k = model.free.index("k")
        low, high = parameters[k].limits
        unit = high - low if math.isfinite(high) else 1.0
        return cls(k, length, gain, years * unit, np.zeros(len(parameters))) if gain > 0 else None

    def bend(self, x: np.ndarray) -> np.ndarray:
        """Give the plain coordinates of a point of the sampler's, or of a row for each."""
        return x + self._log_linf(x)[..., None] * self.curvature

    def through_k(self, x: np.ndarray, gradient: np.ndarray) -> float:
        """Give what the bend adds to the gradient in k's coordinate."""
        s = self.years * np.exp(x[self.k])
        closed = -np.expm1(-s)
        d_log_linf = -self.gain * s * (1 - closed) / (closed * (self.length * closed + self.gain))
        return gradient @ self.curvature * d_log_linf

    def fit(self, x: np.ndarray) -> np.ndarray:
        """Regress some draws on the bend, allowing for a straight line, and straighten them."""
        plain = self.bend(x)
        log_linf = self._log_linf(x)
        design = np.c_[log_linf, x[:, self.k], np.ones(len(x))]
        self.curvature = np.linalg.lstsq(design, plain)[0][0]
        self.curvature[self.k] = 0
        return plain - np.outer(log_linf, self.curvature)

    def _log_linf(self, x: np.ndarray) -> Any:
        closed = -np.expm1(-self.years * np.exp(x[..., self.k]))  # share of the gap to linf
        return np.log(self.length + self.gain / closed)
