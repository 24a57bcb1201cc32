"""From checked tables to the best curve, for each source and for both."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._errors import DataError
from ..._inference.engine import Estimate, estimate
from ..._inference.model import Values
from ..._samples.designs.classes import rounding_unit
from ..._tables.columns import Sample
from ..records import least_error, tallies
from .model import Aged, Tagged, TagsAndAges, slowed

_TRIAL_LINF = (1.0, 1.3, 2.0)  # times the length of the largest fish
_TRIAL_CV = (0.03, 0.1)
_TRIAL_K = (0.1, 0.3, 1.0, 3.0)
_FEWEST_AGES = 4  # for a curve of their own, with a scatter


class TrueGrowth(NamedTuple):
    """True growth, in the user's units."""

    linf: float
    k: float
    t0: float
    cv_linf: float
    sigma_z: float


@dataclass(frozen=True)
class Solution:
    """A model, its maximum, and those of each source alone where it has two."""

    model: TagsAndAges
    best: Estimate
    alone: dict[str, Estimate | None]

    def unscaled(self, x: np.ndarray) -> TrueGrowth:
        """Give the growth at a point of the search. It needs aged fish."""
        p = dict(zip(self.best.names, x, strict=True))
        return TrueGrowth(
            linf=self.model.size * p["gamma"] / p["k"],
            k=p["k"] / self.model.span,
            t0=p["t0"] * self.model.span,
            cv_linf=math.sqrt(p["cv squared"]),
            sigma_z=self.model.size * math.sqrt(p.get("sigma_z squared", 0) / self.model.span),
        )


def solve(
    tags: Sample, aged: Sample | None, transient: bool, min_release: float | None
) -> Solution:
    """Fit each source, then both from the better of their answers."""
    count = tallies(tags)
    size = _quantile(tags["release"], count, 0.5)
    # The time in which a tagged fish would reach its length, at half again its present rate.
    gain = np.clip(tags["recapture"] - tags["release"], -size, size)
    rate = abs(count @ gain) / (count @ tags["liberty"])
    span = size / (1.5 * rate) if rate else tags["liberty"].max()

    columns = [tags["release"] / size, tags["recapture"] / size, tags["liberty"] / span, count]
    model = TagsAndAges(
        tagged=Tagged(*(column[:, None] for column in columns)),
        aged=None,
        size=size,
        span=span,
        least_sigma=least_error(tags) / size,
        transient=transient,
        min_release=None if min_release is None else true_limit(tags, min_release) / size,
    )
    assert model.tagged
    tag_starts = list(_tag_starts(model.tagged))
    by_tags = best_from(model, tag_starts)
    if aged is None:
        return Solution(model, _found(by_tags), {})

    fish = Aged(aged["age"] / span, aged["length"] / size, tallies(aged))
    joint = replace(model, aged=fish)
    by_ages = None
    if len(np.unique(fish.age)) >= _FEWEST_AGES:
        by_ages = best_from(replace(joint, tagged=None), list(_age_starts(fish)))
    starts = [{**start, "t0": _t0(start, fish)} for start in tag_starts]
    if by_tags:
        starts.append(by_tags.values | {"t0": _t0(by_tags.values, fish)})
    if by_tags and by_ages:
        curve = {name: by_ages.values[name] for name in ("gamma", "k", "t0")}
        starts.append(by_tags.values | curve)
    best = _found(best_from(joint, starts))
    return Solution(joint, best, {"tags": by_tags, "aged": by_ages})


def best_from(model: TagsAndAges, starts: list[dict[str, float]]) -> Estimate | None:
    """Fit a model from starts that may lack its passing variation."""
    return estimate(model, *({"sigma_z squared": 1e-3} | start for start in starts))


def true_limit(tags: Sample, limit: float) -> float:
    """Give the length from which a fish is recorded as at least ``limit``."""
    unit = rounding_unit(tags["release"])
    return (math.ceil(round(limit / unit, 9)) - 0.5) * unit if unit else limit


def _found(best: Estimate | None) -> Estimate:
    if best is None:
        raise DataError("No growth curve comes near these lengths. Check the columns and units.")
    return best


def _tag_starts(tagged: Tagged) -> Iterator[dict[str, float]]:
    """Try some asymptotes. Each gives a k from the mean gain, and then an A for every fish."""
    release, recapture, liberty, count = (column[:, 0] for column in tagged)
    largest = _quantile(np.maximum(release, recapture), count, 0.95)
    for linf in largest * np.array(_TRIAL_LINF):
        gap = np.maximum(linf - (release + recapture) / 2, 0.05 * linf)
        k = max(count @ (recapture - release) / (count @ (gap * liberty)), 0.01)
        log_age = np.log(-np.log1p(-np.minimum(release / linf, 0.95)) / k)
        mean = np.average(log_age, weights=count)
        sd = math.sqrt(np.average((log_age - mean) ** 2, weights=count))
        residual = recapture - release - (linf - release) * -np.expm1(-k * liberty)
        variance = max(np.average(residual**2, weights=count) / 2, 1e-6)  # of one of two lengths
        for cv in _TRIAL_CV:
            yield {
                "gamma": k * linf,
                "k": k,
                "cv squared": cv**2,
                "sigma squared": variance,
                "mean log A": mean,
                "sd log A": max(sd, 0.05),
            }


def _age_starts(aged: Aged) -> Iterator[dict[str, float]]:
    """Try some k. For each, length is a line in (1 - exp(-k age)) / k."""
    for k in np.array(_TRIAL_K) / np.average(aged.age, weights=aged.fish):
        with np.errstate(invalid="ignore"):
            x = slowed(k, aged.age)
        slope, intercept = np.polyfit(x, aged.length, 1, w=np.sqrt(aged.fish))
        variance = np.average((aged.length - intercept - slope * x) ** 2, weights=aged.fish) + 1e-6
        gamma = max(slope + k * intercept, 0.01)
        start = {
            "gamma": gamma,
            "k": k,
            "cv squared": variance / 2 / np.average(aged.length**2, weights=aged.fish),
            "sigma squared": variance / 2,
        }
        yield start | {"t0": _t0(start, aged)}


def _t0(p: Values, aged: Aged) -> float:
    """Give the t0 that puts a curve through the shorter half of the aged fish."""
    young = aged.length <= _quantile(aged.length, aged.fish, 0.5)
    k = max(p["k"], 1e-6)
    share = np.minimum(aged.length[young] * k / p["gamma"], 0.95)  # of linf
    return np.average(aged.age[young] + np.log1p(-share) / k, weights=aged.fish[young])


def _quantile(values: np.ndarray, count: np.ndarray, share: float) -> float:
    return float(np.quantile(values, share, weights=count, method="inverted_cdf"))
