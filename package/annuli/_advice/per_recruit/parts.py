"""A stock as plain functions and numbers: its best estimates, or one draw from its fits."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._curves.lengths.result import LengthFrequencyFit
from ..._curves.morphs import Growth
from ..._findings import Finding, inherited
from ..._individuals.histories.result import IndividualsFit
from ..._individuals.tags_and_ages.result import TagsAndAgesFit
from ..._inference.results.fit import Fit
from ..._life_history.maturity.result import MaturityFit
from ..._tables.arrays import evaluated
from ..._tables.names import A_YEAR, MILLIMETRES, not_in_years, unit_in
from ..._tables.sample import Sample
from ...selectivity import logistic
from ..mortality.growth import clock, seem_months
from ..weight import WeightLengthFit
from .growth import growth_of
from .reaction_norm import ReactionNorm
from .stock import Stock

_WIDEST = 1.5  # an SD of logs
_UNCOUNTED = 0.1  # the fishing mortality, at F35%, that may come before age 1
_FEW_MATURE = 0.25  # of the fish as long as the oldest
_SIMILAR = 2.2  # times; an inch is 2.54 cm


class Parts(NamedTuple):
    """What may be uncertain."""

    growth: Growth
    weight: np.ndarray  # log a and b, for the mean
    maturity: Any  # a function, or a reaction norm
    mortality: float = 1.0  # a multiplier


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
        yield Parts(growth, weight, maturity, factor) if growth else None


def check_units(stock: Stock, recruit: float, adult: float) -> list[str]:
    """Object to a part in other units, given typical lengths at age 1 and at the last."""
    fit, problems = stock.weight, []
    if isinstance(fit, WeightLengthFit):
        stated = _unit(stock) and fit.length_unit
        longest = fit._measurements[0].max() / (fit._per(_unit(stock)) if stated else 1)
        similar = 1 / _SIMILAR < longest / adult < _SIMILAR
        if not (similar or (stated and stock.length_unit)):
            problems.append(
                f"Old fish reach {adult:.3g}, but the longest fish weighed was {longest:.3g}. "
                "Are the units the same? Give length_unit= to both the Stock and "
                "fit_weight_length."
            )
    small, large = np.linspace(0, recruit / 2, 50), np.linspace(recruit, adult, 50)
    maturity = best_parts(stock).maturity
    if isinstance(maturity, ReactionNorm):
        maturity = logistic(maturity.length, maturity.slope)
    ogive = {} if stock._by_age() else {"Maturity": maturity}
    for name, shape in ({"Selectivity": stock.selectivity} | ogive).items():
        below, above = (np.ptp(evaluated(name, shape, x, 1)) for x in (small, large))
        if below > 0.5 and above < 0.01:
            problems.append(f"{name} changes only below the length of a recruit. Check its units.")
    if ogive and 0 < (share := evaluated("maturity", maturity, large[-1:], 1)[0]) < _FEW_MATURE:
        problems.append(
            f"Almost no fish mature: old ones reach {adult:.3g}, where only {share:.0%} are. Check "
            "that maturity and growth are of one stock, and in one unit and kind of length."
        )
    if ogive and isinstance(stock.maturity, MaturityFit):
        longest = stock.maturity._measurements[0].max() / _per_ogive(stock)
        if not 1 / _SIMILAR < longest / adult < _SIMILAR:
            problems.append(
                f"Old fish reach {adult:.3g}, but the longest in the maturity fit was "
                f"{longest:.3g}. Are the units the same?"
            )
    return problems


def check_recruits(stock: Stock, recruit: float, f35: float) -> list[str]:
    """Object to gear that takes many fish before age 1, when the analysis starts."""
    first_year = evaluated("selectivity", stock.selectivity, np.linspace(0, recruit, 50)[1:], 1)
    # Gear that takes every length alike says only that all recruits are fished.
    if np.ptp(first_year) == 0 or not first_year.mean() * f35 > _UNCOUNTED:
        return []
    return [
        f"The gear takes fish for about {first_year.mean():.0%} of their first year, and the "
        "analysis starts at age 1, so its rates would be too high."
    ]


def check_ages(stock: Stock, alive: np.ndarray) -> list[str]:
    """Object to ages that seem not to be years, given the unfished share alive at each."""
    problems, end = [], len(alive) if alive[-1] < 0.01 else np.inf
    fit = stock.growth
    if isinstance(fit, LengthFrequencyFit):
        if stock._by_age() and fit._aged is None:
            problems.append("Lengths alone give no ages, so maturity must be by length.")
    elif isinstance(fit, Fit) and np.median(_rows(fit)["age"]) / clock(fit)[0] > end:
        problems.append(
            "Most fish in the growth fit are older than m allows. Are its ages in years?"
        )
    ogive = stock.maturity
    if stock._by_age() and isinstance(ogive, MaturityFit) and not not_in_years(ogive._name):
        problems += filter(None, [seem_months(ogive._measurements[0], ogive._name)])
    last = np.array([min(len(alive), int(np.sum(alive > 0.01)) + 1)], float)
    if stock._by_age() and evaluated("maturity", best_parts(stock).maturity, last, 1)[0] < 0.5:
        problems.append(f"Most fish are still immature at age {last[0]:g}. Is that ogive in years?")
    return problems


def check_numbers(stock: Stock) -> list[str]:
    """Object to numbers that seem to have been copied from a paper into the wrong place."""
    problems = []
    if not isinstance(stock.growth, Fit):
        for name, value in stock.growth.items():
            if str(name).startswith("sigma_") and value > _WIDEST:
                problems.append(
                    f"{name} is {value:g}, but is the SD of a logarithm, which is nearly a CV such "
                    "as 0.1. Divide an SD by its mean."
                )
    if isinstance(stock.weight, tuple | list) and not 1.5 < stock.weight[1] < 4.5:
        problems.append(
            f"weight takes a and then b, and a power b of {stock.weight[1]:g} fits no fish."
        )
    if isinstance(stock.maturity, tuple | list):
        midpoint, slope = stock.maturity
        if not stock._by_age() and 10 < midpoint < slope < 2 * midpoint:
            problems.append(
                f"maturity takes a midpoint and a slope. If {slope:g} is the length at which 95% "
                f"are mature, give the slope {np.log(19) / (slope - midpoint):.3g}."
            )
    return problems


def doubtful_fits(stock: Stock) -> list[Finding]:
    """Pass on the fits' own doubts, and say if one was converted to years."""
    fits = {name: getattr(stock, name) for name in ("growth", "weight", "maturity", "selectivity")}
    found = clock(stock.growth)[1] if isinstance(stock.growth, Fit) else []
    for name, fit in fits.items():
        found += inherited(fit.findings, f"The {name} fit") if isinstance(fit, Fit) else []
    return found


def _unit(stock: Stock) -> str | None:
    """Give the stated unit, or that in the name of the growth fit's column."""
    if stock.length_unit or not isinstance(stock.growth, Fit):
        return stock.length_unit
    names = _rows(stock.growth).names
    return unit_in(names.get("length") or names["release"], MILLIMETRES)


def _weight(stock: Stock, noise: np.ndarray) -> np.ndarray:
    fit = stock.weight
    if not isinstance(fit, WeightLengthFit):
        return np.array([np.log(fit[0]), fit[1]])
    a, b = fit.params["estimate"].to_numpy()[:2]
    log_a, b = np.array([np.log(a * fit.correction), b]) + fit._best.covariance_root[:2, :2] @ noise
    return np.array([log_a + b * np.log(fit._per(fit.length_unit and _unit(stock))), b])


def _ogive(stock: Stock, fit: MaturityFit, refit: int) -> Callable[[Any], Any]:
    ogive = fit._ogive(refit)
    return lambda x: ogive(x * _per_ogive(stock))


def _per_ogive(stock: Stock) -> float:
    """Give the units of the maturity fit's column in one of the stock's, if both are known."""
    if stock._by_age():
        return A_YEAR.get(not_in_years(getattr(stock.maturity, "_name", "")) or "", 1.0)
    theirs, ours = unit_in(getattr(stock.maturity, "_name", ""), MILLIMETRES), _unit(stock)
    return MILLIMETRES[ours] / MILLIMETRES[theirs] if ours and theirs else 1.0


def _rows(growth: Any) -> Sample:
    """Give the rows of a growth fit that have ages."""
    if isinstance(growth, TagsAndAgesFit) and growth._aged is not None:
        return growth._aged
    return growth._problem.data.sample if isinstance(growth, IndividualsFit) else growth._sample
