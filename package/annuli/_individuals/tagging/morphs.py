"""The tagging model, as the fish of a stock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..._curves.morphs import Growth, Morphs, even_noise, near

if TYPE_CHECKING:
    from .result import TaggingFit


@dataclass(frozen=True)
class TaggingGrowth(Growth):
    """The tagging model: each fish has its own k, and its own luck in every year."""

    fit: "TaggingFit"
    x: np.ndarray  # the parameters, as its search has them

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        youngest = self.fit._sample["age"].min()
        extrapolated = f"No fish was tagged before age {youngest:.3g}, so early growth is a guess."
        average = "Growth is that of an average area and average years."
        notes = {extrapolated: youngest >= 2, average: self.fit._problem.effects.size > 0}
        return tuple(note for note, holds in notes.items() if holds)

    def morphs(self, count: int, years: int) -> Morphs:
        median = self.fit._problem.unscaled(self.x, 0)
        varied = median.sigma_k or median.sigma_z
        own_k, *luck = even_noise(count, years + 2)[: count if varied else 1].T
        fish = median._replace(k=median.k * np.exp(median.sigma_k * own_k))
        lengths = [fish.l0]  # at birth
        for noise in luck:
            mean, sd = fish.after(lengths[-1], 1)
            lengths.append(mean + sd * noise)
        share = np.full(len(own_k), 1 / len(own_k))
        slowing = np.repeat(fish.k[:, None], years, axis=1)
        traits = {"linf": fish.linf, "k": fish.k}
        return Morphs(share, np.column_stack(lengths[1:]).clip(0), slowing, traits)

    def draws(self, count: int, rng: np.random.Generator) -> Iterator[Growth | None]:
        for x in near(self.fit._best, count, rng):
            yield None if x is None else replace(self, x=x)
