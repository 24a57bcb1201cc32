"""Growth morphs: a few thousand made-up fish that stand for all the ways of growing."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

import numpy as np
from scipy.special import ndtr, ndtri

from .._errors import DataError
from .._inference.likelihood.optimum import Optimum
from .families.curves import Seasonal
from .families.errors import root_mean_square

if TYPE_CHECKING:
    from .result import GrowthFit


class Morphs(NamedTuple):
    """Arrays with a row for each morph."""

    share: np.ndarray
    lengths: np.ndarray  # at each birthday from the first
    slowing: np.ndarray  # how fast growth slows within each year, as k does
    traits: dict[str, np.ndarray]

    def within(self, time: float) -> np.ndarray:
        """Give the lengths at this time of each year."""
        return self.lengths[:, :-1] + grown_by(time, self.slowing) * np.diff(self.lengths)


class Growth(ABC):
    """A source of morphs."""

    notes: tuple[str, ...] = ()

    @abstractmethod
    def morphs(self, count: int, years: int) -> Morphs:
        """Give up to this many morphs, grown for this many years."""

    def draws(self, count: int, rng: np.random.Generator) -> Iterator["Growth | None"]:
        """Give versions that the data would also allow, with None for a refit that failed."""
        yield from [self] * count

    def from_age(self, morphs: Morphs, age: float) -> Morphs:
        """Start the morphs' years at another age than 1. Early lengths may be negative."""
        share, lengths, slowing, traits = morphs
        whole, part = divmod(age, 1)
        if whole == 0:  # each fish is the same share of the mean curve as it is at age 1
            ratio, first_slowing = self._first_year(morphs)
            lengths = np.column_stack([ratio * lengths[:, 0], lengths])
            slowing = np.column_stack([np.full(len(share), first_slowing), slowing])
        skipped = max(int(whole) - 1, 0)
        morphs = Morphs(share, lengths[:, skipped:], slowing[:, skipped:], traits)
        if part:
            morphs = Morphs(share, morphs.within(part), morphs.slowing[:, :-1], traits)
        return morphs._replace(slowing=np.ascontiguousarray(morphs.slowing))

    def _first_year(self, morphs: Morphs) -> tuple[float, float]:
        """Give the length at age 0 over that at age 1, and the slowing between them."""
        first, second = morphs.share @ morphs.lengths[:, :2]
        slowing = morphs.share @ morphs.slowing[:, 0]
        return 1 - (second / first - 1) * np.exp(slowing) if first > 0 else 0, slowing


@runtime_checkable
class HasGrowth(Protocol):
    """What a stock asks of any fit."""

    def _growth(self, a_year: float) -> Growth:
        """Give its fish, or say why it cannot. ``a_year`` is in its own units of time."""


def in_years(a_year: float) -> None:
    """Refuse other units of time, for a model that cannot convert them."""
    if a_year != 1:
        raise DataError("A Stock needs this kind of fit to be in years. Convert its times.")


@dataclass(frozen=True)
class CurveGrowth(Growth):
    """One fitted curve, with each fish a fixed share larger or smaller for life."""

    fit: "GrowthFit"
    values: dict[str, float]  # as in its params
    a_year: float = 1.0  # in the fit's units of age

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        for_life = (
            "Fish that were each measured once cannot show how their growth differs, so the "
            "scatter around the growth curve is taken to last for life."
        )
        smooth = "The seasonal curve is read at whole ages, and growth between them is smooth."
        curve = self.fit._solution.model.curve
        seasonal = isinstance(getattr(curve, "base", curve), Seasonal)
        return (for_life, smooth) if seasonal else (for_life,)

    def morphs(self, count: int, years: int) -> Morphs:
        model = self.fit._solution.model
        ages = np.arange(1.0, years + 3)
        with np.errstate(all="ignore"):
            lengths = np.maximum(model.curve.at(ages * self.a_year, self.values), 0)
        if not (finite := np.isfinite(lengths)).all():
            raise DataError(
                f"The growth curve has no length at age {ages[~finite][0]:g}, and the stock needs "
                f"ages 1 to {ages[-1]:g}. Use a curve that levels off, or lower oldest=."
            )
        sd = self._sd_of_log_size()
        # The curve is the median under lognormal errors, and otherwise the mean.
        centre = 0 if model.error.on_logs else -(sd**2) / 2
        return lasting(count, lengths, centre, sd, self.values.get("linf"))

    def _first_year(self, morphs: Morphs) -> tuple[float, float]:
        curve = self.fit._solution.model.curve
        with np.errstate(all="ignore"):
            lengths = curve.at(np.array([0, 0.5, 1]) * self.a_year, self.values)
        if not (lengths[-1] > 0 and (np.diff(lengths) > 0).all()):
            return super()._first_year(morphs)
        return lengths[0] / lengths[-1], 2 * slowing_of(lengths).item()

    def _sd_of_log_size(self) -> float:
        """Give the scatter as a share of length, from the range of the central 68% of fish."""
        error = self.fit._solution.model.error
        fish = self.fit._solution.fish
        root_weight = 1 if fish.weight is None else np.sqrt(fish.weight / fish.weight.mean())
        sd = root_mean_square(root_weight * error.scale(fish.length, self.values))
        sd *= error.quantile(ndtr(1), self.values)
        return sd if error.on_logs else sd / root_mean_square(root_weight * fish.length)

    def draws(self, count: int, rng: np.random.Generator) -> Iterator[Growth | None]:
        for values in self.fit._drawn(count, rng):
            yield None if values is None else replace(self, values=values)


def lasting(count: int, lengths: np.ndarray, mean: float, sd: float, linf: float | None) -> Morphs:
    """Scale one curve, which runs a year past the last, by lognormal factors that last for life."""
    count = min(count, 512)
    z = ndtri((np.arange(count) + 0.5) / count)
    size = np.exp(mean + sd * z / (z.std() or 1))
    slowing = np.repeat(slowing_of(lengths[None]), count, axis=0)
    traits = {"size": size} if linf is None else {"linf": size * linf}
    return Morphs(np.full(count, 1 / count), np.outer(size, lengths[:-1]), slowing, traits)


def near(best: Optimum, count: int, rng: np.random.Generator) -> list[np.ndarray | None]:
    """Draw parameters from the normal distribution of the estimates, if there is one."""
    if not best.identifiable:
        return [None] * count
    drawn = rng.multivariate_normal(best.x, best.covariance, count, check_valid="ignore")
    return list(drawn.clip(best.lower, best.upper))


def grown_by(time: float | np.ndarray, slowing: np.ndarray) -> np.ndarray:
    """Give the share of a year's gain that is made by this time of it."""
    k = np.where(abs(slowing) > 1e-9, slowing, 1e-9)
    return np.expm1(-k * time) / np.expm1(-k)


def slowing_of(lengths: np.ndarray) -> np.ndarray:
    """Give the rate at which each year's growth gives way to the next one's."""
    gains = np.diff(lengths).clip(1e-12 * lengths.max())
    return -np.diff(np.log(gains)).clip(-5, 1)


@lru_cache(2)
def even_noise(draws: int, columns: int) -> np.ndarray:
    """Give evenly spaced standard normal numbers, the same every time. Do not change them."""
    from scipy.stats import qmc

    return ndtri(qmc.Sobol(columns, seed=0).random(draws).clip(1e-12))
