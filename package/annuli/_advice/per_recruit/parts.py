"""A stock as plain functions and numbers: its best estimates, or one draw from its fits."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._curves.morphs import Growth
from ..._individuals.histories.result import IndividualsFit
from ..._individuals.tags_and_ages.result import TagsAndAgesFit
from ..._inference.results.fit import Fit
from ..._life_history.maturity.result import MaturityFit
from ..._tables.names import A_YEAR, MILLIMETRES, not_in_years, unit_in
from ..._tables.sample import Sample
from ...selectivity import logistic
from ..weight import WeightLengthFit
from .growth import growth_of
from .stock import Stock


class Parts(NamedTuple):
    """What may be uncertain."""

    growth: Growth
    weight: np.ndarray  # log a and b, for the mean
    maturity: Any  # a function, a reaction norm, or None
    mortality: float = 1.0  # a multiplier
    drawn: bool = False


def best_parts(stock: Stock) -> Parts:
    """Give the estimates."""
    given = stock.maturity
    maturity: Any
    if isinstance(given, MaturityFit):
        maturity = _ogive(stock, given, 0)
    else:
        maturity = logistic(*given) if isinstance(given, tuple | list) else given
    return Parts(growth_of(stock.growth), _weight(stock, np.zeros(2)), maturity)


def drawn_parts(
    stock: Stock, count: int, log_sd_of_m: float, rng: np.random.Generator
) -> Iterator[Parts | None]:
    """Draw from each fit in turn. None stands for a draw from a refit that failed."""
    best = best_parts(stock)
    for growth in best.growth.draws(count, rng):
        maturity = best.maturity
        if isinstance(stock.maturity, MaturityFit):
            refit = 1 + rng.choice(len(stock.maturity._lines) - 1)
            maturity = _ogive(stock, stock.maturity, refit)
            growth = growth if np.isfinite(stock.maturity._lines[refit]).all() else None
        weight = _weight(stock, rng.standard_normal(2))
        factor = rng.lognormal(0, log_sd_of_m)
        yield Parts(growth, weight, maturity, factor, drawn=True) if growth else None


def unit_of_length(stock: Stock) -> str | None:
    """Give the stated unit, or that in the name of the growth fit's column."""
    if stock.length_unit or not isinstance(stock.growth, Fit):
        return stock.length_unit
    names = aged_rows(stock.growth).names
    return unit_in(names.get("length") or names["release"], MILLIMETRES)


def _weight(stock: Stock, noise: np.ndarray) -> np.ndarray:
    fit = stock.weight
    if not isinstance(fit, WeightLengthFit):
        return np.array([np.log(fit[0]), fit[1]])
    a, b = fit.params["estimate"].to_numpy()[:2]
    log_a, b = np.array([np.log(a * fit.correction), b]) + fit._best.covariance_root[:2, :2] @ noise
    return np.array([log_a + b * np.log(fit._per(fit.length_unit and unit_of_length(stock))), b])


def _ogive(stock: Stock, fit: MaturityFit, refit: int) -> Callable[[Any], Any]:
    ogive = fit._ogive(refit)
    return lambda x: ogive(x * per_ogive(stock))


def per_ogive(stock: Stock) -> float:
    """Give the units of the maturity fit's column in one of the stock's, if both are known."""
    if stock._by_age():
        return A_YEAR.get(not_in_years(getattr(stock.maturity, "_name", "")) or "", 1.0)
    theirs, ours = unit_in(getattr(stock.maturity, "_name", ""), MILLIMETRES), unit_of_length(stock)
    return MILLIMETRES[ours] / MILLIMETRES[theirs] if ours and theirs else 1.0


def aged_rows(growth: Any) -> Sample:
    """Give the rows of a growth fit that have ages."""
    if isinstance(growth, TagsAndAgesFit) and growth._aged is not None:
        return growth._aged
    return growth._problem.data.sample if isinstance(growth, IndividualsFit) else growth._sample
