"""Growth morphs: a few thousand made-up fish that stand for all the ways of growing."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from ..._curves.bayesian.result import BayesianGrowthFit
from ..._curves.effects.result import GrowthEffectsFit
from ..._curves.pieces.curves import Seasonal
from ..._curves.pieces.errors import root_mean_square
from ..._curves.result import GrowthFit
from ..._errors import DataError, check_number, listing
from ..._individuals.fabens import FabensFit
from ..._individuals.francis.result import FrancisFit
from ..._individuals.histories.intervals import natural
from ..._individuals.histories.model import Model, Values
from ..._individuals.histories.result import IndividualsFit, even_noise
from ..._individuals.histories.simulate import checked_values
from ..._individuals.tagging.result import TaggingFit
from ..._individuals.tags_and_ages.result import TagsAndAgesFit
from ..._inference.likelihood.optimum import Optimum
from ..mortality.growth import clock

_EDGES = ndtri([0.001, *np.arange(1, 10) / 10, 0.999])  # of Stebbins's bins


class Morphs(NamedTuple):
    """Arrays with a row for each morph."""

    share: np.ndarray
    lengths: np.ndarray  # at each birthday from the first
    slowing: np.ndarray  # how fast growth slows within each year, as k does
    traits: dict[str, np.ndarray]


class Growth(ABC):
    """A source of morphs."""

    notes: tuple[str, ...] = ()

    @abstractmethod
    def morphs(self, count: int, years: int) -> Morphs:
        """Give up to this many morphs, grown for this many years."""

    def draws(self, count: int, rng: np.random.Generator) -> Iterator["Growth | None"]:
        """Give versions that the data would also allow, with None for a refit that failed."""
        yield from [self] * count


@dataclass(frozen=True)
class Histories(Growth):
    """The model of growth histories, as parameters or as a fit."""

    values: Values
    size: float = 1.0
    fit: IndividualsFit | None = None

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
            for x in _near(self.fit._best, count, rng):
                yield None if x is None else replace(self, values=model.unpack(x))

    def _grown(self, effects: np.ndarray, weights: np.ndarray, noise: np.ndarray) -> Morphs:
        v, traits = self.values, self._traits(effects)
        if v.beta:
            slowing = _slowing(v._replace(process=0).grow(effects, noise))
        else:
            slowing = np.repeat(np.exp(effects[:, 1:2]), noise.shape[1] - 1, axis=1)
        lengths = v.grow(effects, noise[:, :-1]) * self.size
        return Morphs(weights / weights.sum(), lengths, slowing, traits)

    def _traits(self, effects: np.ndarray) -> dict[str, np.ndarray]:
        curve = "biphasic" if self.values.beta else "von_bertalanffy"
        return natural(Model(curve, "all", None), effects, self.values.beta, self.size)


@dataclass(frozen=True)
class Curve(Growth):
    """One fitted curve, with each fish a fixed share larger or smaller for life."""

    fit: GrowthFit
    values: dict[str, float]  # as in its params
    a_year: float = 1.0  # in the fit's units of age

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        lasting = (
            "Fish that were each measured once cannot show how their growth differs, so the "
            "scatter around the growth curve is taken to last for life."
        )
        smooth = "The seasonal curve is read at whole ages, and growth between them is smooth."
        curve = self.fit._solution.model.curve
        seasonal = isinstance(getattr(curve, "base", curve), Seasonal)
        return (lasting, smooth) if seasonal else (lasting,)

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
        count = min(count, 512)
        z = ndtri((np.arange(count) + 0.5) / count)
        sd = self._sd_of_log_size()
        # The curve is the median under lognormal errors, and otherwise the mean.
        size = np.exp(sd * z / (z.std() or 1) - (0 if model.error.on_logs else sd**2 / 2))
        slowing = np.repeat(_slowing(lengths[None]), count, axis=0)
        traits = {"linf": size * self.values["linf"]} if "linf" in self.values else {"size": size}
        return Morphs(np.full(count, 1 / count), np.outer(size, lengths[:-1]), slowing, traits)

    def _sd_of_log_size(self) -> float:
        """Give the scatter as a share of length, from the range of the central 68% of fish."""
        error = self.fit._solution.model.error
        fish = self.fit._solution.fish
        root_weight = 1 if fish.weight is None else np.sqrt(fish.weight / fish.weight.mean())
        sd = root_mean_square(root_weight * error.scale(fish.length, self.values))
        sd *= error.quantile(ndtr(1), self.values)
        return sd if error.on_logs else sd / root_mean_square(root_weight * fish.length)

    def draws(self, count: int, rng: np.random.Generator) -> Iterator[Growth | None]:
        if isinstance(self.fit, BayesianGrowthFit):
            yield from (replace(self, values=values) for values in self.fit._drawn(count, rng))
            return
        fish = self.fit._solution.fish
        how = "residuals" if fish.size is not None and not fish.design else "rows"
        refits = self.fit.bootstrap(count, resample=how, seed=int(rng.integers(2**32))).draws
        for status, row in zip(refits.pop("status"), refits.to_dict("records"), strict=True):
            yield replace(self, values=row) if status == "ok" else None


@dataclass(frozen=True)
class Tagged(Growth):
    """The tagging model: each fish has its own k, and its own luck in every year."""

    fit: TaggingFit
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
        for x in _near(self.fit._best, count, rng):
            yield None if x is None else replace(self, x=x)


@dataclass(frozen=True)
class Asymptotes(Growth):
    """The model of tags and ages: each fish has its own asymptote, and perhaps its own luck."""

    fit: TagsAndAgesFit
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
        for x in _near(solution.best.optimum, count, rng):
            yield None if x is None or solution.unscaled(x).k <= 0 else replace(self, x=x)


def _near(best: Optimum, count: int, rng: np.random.Generator) -> list[np.ndarray | None]:
    """Draw parameters from the normal distribution of the estimates, if there is one."""
    if not best.determined:
        return [None] * count
    drawn = rng.multivariate_normal(best.x, best.covariance, count, check_valid="ignore")
    return list(drawn.clip(best.lower, best.upper))


def growth_of(given: object) -> Growth:
    """Accept a fit, or the parameters of :func:`simulate_individuals`."""
    if isinstance(given, IndividualsFit | TaggingFit | TagsAndAgesFit) and clock(given)[0] != 1:
        raise DataError("A Stock needs this kind of fit to be in years. Convert its times.")
    if isinstance(given, BayesianGrowthFit):
        return Curve(given, given._solution.values, clock(given)[0])
    if isinstance(given, GrowthFit):
        return Curve(given, given.params["estimate"].to_dict(), clock(given)[0])
    if isinstance(given, IndividualsFit):
        return Histories(given._values, given._problem.data.size, given)
    if isinstance(given, TaggingFit):
        if len(sexes := given._problem.sexes) > 1:
            raise DataError(
                f"This fit has a curve for each of {listing(sexes)}, and a Stock needs one. Give "
                "fit_tagging the rows of one sex, or leave sex= out to pool them."
            )
        return Tagged(given, given._best.x)
    if isinstance(given, TagsAndAgesFit) and given._aged is not None:
        return Asymptotes(given, given._solution.best.optimum.x)
    if isinstance(given, FabensFit | FrancisFit | TagsAndAgesFit):
        raise DataError(_no_ages(given))
    if isinstance(given, GrowthEffectsFit):
        raise DataError(
            "This fit has many curves, and a Stock needs one. Fit those fish by themselves or, for "
            "a von Bertalanffy curve with no differences among fish, give one group's row, as in "
            "growth=fit.groups.loc[label, 'estimate'], or a dict of linf, k and t0."
        )
    if isinstance(given, Mapping | pd.Series):
        values = _at_age_one({str(name).lower(): value for name, value in given.items()})
        return Histories(checked_values("biphasic" if "h" in values else "von_bertalanffy", values))
    raise TypeError(
        "growth takes a dict of parameters, or one fit of fit_growth, fit_tagging, "
        "fit_tags_and_ages or fit_individuals, such as fits['female']. It cannot use a "
        f"{type(given).__name__}."
    )


def _no_ages(fit: FabensFit | FrancisFit | TagsAndAgesFit) -> str:
    """Say what a fit to tags alone lacks."""
    missing = (
        "Tags alone give no length at any age, and a Stock needs that at age 1. Add aged fish, "
        "even of one age, with fit_tags_and_ages(tags, aged)."
    )
    estimate = fit.params["estimate"]
    if not (isinstance(fit, TagsAndAgesFit) and fit.converged):
        return missing
    return (
        f"{missing} Or, if k is per year and you know the length at age 1, give "
        f"growth={{'linf': {estimate['linf']:.4g}, 'k': {estimate['k']:.3g}, 'l1': ...}}, which "
        "leaves out the differences among fish."
    )


def _at_age_one(values: dict[str, float]) -> dict[str, float]:
    """Replace t0 or l0, as papers print them, with the length at age 1."""
    if "h" in values or not {"linf", "k"} <= values.keys():
        return values
    if {"t0", "l1", "l2"} <= values.keys():  # a group's row, whose l1 and l2 are at other ages
        values = {name: value for name, value in values.items() if name not in ("l1", "l2")}
    if len(values.keys() & {"t0", "l0", "l1"}) != 1:
        raise ValueError("Besides linf and k, growth needs one of t0, l0 and l1.")
    if "l1" in values:
        return values
    linf, k = (check_number(name, values[name], above=0) for name in ("linf", "k"))
    if "l0" in values:
        l0 = check_number("l0", values.pop("l0"), 0)
        return values | {"l1": linf - (linf - l0) * np.exp(-k)}
    t0 = check_number("t0", values.pop("t0"))
    # A curve that starts after age 1 is not followed from there, so its recruits must have a size.
    if t0 >= 1:
        raise DataError(
            f"With t0 = {t0:g} the curve has no length at age 1, when recruits start. Count ages "
            f"from a later birthday: t0 = {t0 % 1:g} gives the same reference points if no fish is "
            "caught or matures sooner, and maturity by age is shifted too."
        )
    return values | {"l1": -linf * np.expm1(-k * (1 - t0))}


def _slowing(lengths: np.ndarray) -> np.ndarray:
    """Give the rate at which each year's growth gives way to the next one's."""
    gains = np.diff(lengths).clip(1e-12 * lengths.max())
    return -np.diff(np.log(gains)).clip(-5, 1)
