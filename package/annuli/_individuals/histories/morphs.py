"""The model of growth histories, as the fish of a stock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr, ndtri

from ..._curves.morphs import Growth, Morphs, even_noise, near, slowing_of
from .intervals import natural
from .model import HistoriesModel, Values

if TYPE_CHECKING:
    from .result import IndividualsFit

_EDGES = ndtri([0.001, *np.arange(1, 10) / 10, 0.999])  # of Stebbins's bins


@dataclass(frozen=True)
class HistoriesGrowth(Growth):
    """The model of growth histories, as parameters or as a fit."""

    values: Values
    size: float = 1.0
    fit: "IndividualsFit | None" = None

    def morphs(self, count: int, years: int) -> Morphs:
        v = self.values
        noise = even_noise(count, 3 + years + 1)[: count if v.fish.any() or v.process else 1]
        return self._grown(v.mean + noise[:, :3] @ v.fish.T, np.ones(len(noise)), noise[:, 3:])

    def thesis_morphs(self, years: int) -> Morphs:
        """Give Stebbins's grid of bin means, weighted by density and grown by her daily step."""
        values = self.values
        density = np.exp(-(_EDGES**2) / 2) / np.sqrt(2 * np.pi)
        bin_means = -np.diff(density) / np.diff(ndtr(_EDGES))  # her equation 2.1
        sds = np.linalg.norm(values.fish, axis=1)
        axes = np.meshgrid(*(bin_means * sd if sd else [0.0] for sd in sds), indexing="ij")
        offsets = np.column_stack([axis.ravel() for axis in axes])
        weights = np.exp(-0.5 * np.sum((offsets @ np.linalg.pinv(values.fish).T) ** 2, axis=1))
        traits = self._traits(values.mean + offsets)

        # Equations 3.1 and 3.2: each day closes 1/365 of the year's share of the gap to linf.
        noise = self._thesis_noise(len(offsets), years)
        luck = np.exp(values.process * noise - values.process**2 / 2)
        daily_share = -np.expm1(-traits["k"])[:, None] * luck / 365
        rate = -365 * np.log1p(-daily_share)  # the k of each year
        gap_left = np.exp(-np.cumsum(np.pad(rate, [(0, 0), (1, 0)]), axis=1))
        lengths = traits["linf"][:, None] - (traits["linf"] - traits["l1"])[:, None] * gap_left
        return Morphs(weights / weights.sum(), lengths, rate, traits)

    def _thesis_noise(self, morphs: int, years: int) -> np.ndarray:
        """Give each morph's years. Stebbins drew them at random; these are evenly spread."""
        return even_noise(1024, years)[:morphs]

    def draws(self, count: int, rng: np.random.Generator) -> Iterator[Growth | None]:
        if self.fit is None:
            yield from super().draws(count, rng)
        else:
            model = self.fit._problem.model
            for x in near(self.fit._best, count, rng):
                yield None if x is None else replace(self, values=model.unpack(x))

    def _grown(self, effects: np.ndarray, weights: np.ndarray, noise: np.ndarray) -> Morphs:
        v, traits = self.values, self._traits(effects)
        if v.beta:
            slowing = slowing_of(v._replace(process=0).grow(effects, noise))
        else:
            slowing = np.repeat(np.exp(effects[:, 1:2]), noise.shape[1] - 1, axis=1)
        lengths = v.grow(effects, noise[:, :-1]) * self.size
        return Morphs(weights / weights.sum(), lengths, slowing, traits)

    def _traits(self, effects: np.ndarray) -> dict[str, np.ndarray]:
        curve = "biphasic" if self.values.beta else "von_bertalanffy"
        return natural(HistoriesModel(curve, "all", None), effects, self.values.beta, self.size)
