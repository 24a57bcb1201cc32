"""The model of tags and ages, as the fish of a stock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..._curves.morphs import Growth, Morphs, even_noise, near

if TYPE_CHECKING:
    from .result import TagsAndAgesFit


@dataclass(frozen=True)
class AsymptotesGrowth(Growth):
    """The model of tags and ages: each fish has its own asymptote, and perhaps its own luck."""

    fit: "TagsAndAgesFit"
    x: np.ndarray  # the parameters, as its search has them

    def morphs(self, count: int, years: int) -> Morphs:
        curve = self.fit._solution.unscaled(self.x)
        varied = curve.cv_linf or curve.sigma_z
        size, *luck = even_noise(count, years + 2)[: count if varied else 1].T
        linf = curve.linf * (1 + curve.cv_linf * size)
        lengths = [np.zeros(len(linf))]  # at t0
        for time, noise in zip([1 - curve.t0, *[1] * years], luck, strict=True):
            kept = np.exp(-curve.k * time)
            sd = curve.sigma_z * np.sqrt(max(1 - kept**2, 0) / (2 * curve.k))
            lengths.append(linf + kept * (lengths[-1] - linf) + sd * noise)
        share = np.full(len(linf), 1 / len(linf))
        slowing = np.full((len(linf), years), curve.k)
        return Morphs(share, np.column_stack(lengths[1:]).clip(0), slowing, {"linf": linf})

    def draws(self, count: int, rng: np.random.Generator) -> Iterator[Growth | None]:
        solution = self.fit._solution
        for x in near(solution.best.optimum, count, rng):
            yield None if x is None or solution.unscaled(x).k <= 0 else replace(self, x=x)
