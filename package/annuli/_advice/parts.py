"""A stock as plain functions and numbers: its best estimates, or one draw from its fits."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from .._errors import DataError
from .._inference.result import Fit
from .._maturity.result import MaturityFit
from ..selectivity import logistic
from .morphs import Growth, growth_of
from .stock import Stock
from .weight import MILLIMETRES, WeightLengthFit, unit_in

_SIMILAR = 2.2  # times; an inch is 2.54 cm


class Parts(NamedTuple):
    """What may be uncertain."""

    growth: Growth
    weight: np.ndarray  # log a and b, for the mean
    maturity: Callable[[Any], Any]
    mortality: float = 1.0  # a multiplier


def best_parts(stock: Stock) -> Parts:
    """Give the estimates."""
    given = stock.maturity
    if isinstance(given, MaturityFit):
        maturity = _ogive(given._lines[0])
    else:
        maturity = given if callable(given) else logistic(*given)
    return Parts(growth_of(stock.growth), _weight(stock, np.zeros(2)), maturity)


def drawn_parts(
    stock: Stock, count: int, m_cv: float, rng: np.random.Generator
) -> Iterator[Parts | None]:
    """Draw from each fit in turn. None stands for a draw from a refit that failed."""
    best = best_parts(stock)
    for growth in best.growth.draws(count, rng):
        maturity = best.maturity
        if isinstance(stock.maturity, MaturityFit):
            maturity = _ogive(line := rng.choice(stock.maturity._lines[1:]))
            growth = growth if np.isfinite(line).all() else None
        weight = _weight(stock, rng.standard_normal(2))
        factor = rng.lognormal(0, np.sqrt(np.log1p(m_cv**2)))
        yield Parts(growth, weight, maturity, factor) if growth else None


def check_units(stock: Stock, recruit: float, adult: float) -> list[str]:
    """Refuse a fit in other units, given typical lengths at age 1 and at the last; give doubts."""
    fit, doubts = stock.weight, []
    if isinstance(fit, WeightLengthFit):
        stated = _unit(stock) and fit.length_unit
        longest = fit._measurements[0].max() / (fit._per(_unit(stock)) if stated else 1)
        if not 1 / _SIMILAR < longest / adult < _SIMILAR:
            problem = f"Old fish reach {adult:.3g}, but the longest fish weighed was {longest:.3g}."
            if not (stated and stock.length_unit):
                raise DataError(
                    f"{problem} Are the units the same? Give length_unit= to both the Stock and "
                    "fit_weight_length."
                )
            doubts.append(problem)
    small = np.linspace(0, recruit / 2, 50)
    ogive = {} if stock._by_age() else {"Maturity": best_parts(stock).maturity}
    for name, shape in ({"Selectivity": stock.selectivity} | ogive).items():
        below, above = (np.ptp(shape(x)) for x in (small, np.linspace(recruit, adult, 50)))
        if below > 0.5 and above < 0.01:
            doubts.append(f"{name} changes only below the length of a recruit. Check its units.")
    return doubts


def doubtful_fits(stock: Stock) -> list[str]:
    """Pass on the fits' own verdicts."""
    fits = {"growth": stock.growth, "weight": stock.weight, "maturity": stock.maturity}
    return [
        f"The {name} fit is in doubt. {fit._doubts[0]}"
        for name, fit in fits.items()
        if isinstance(fit, Fit) and fit._doubts
    ]


def _unit(stock: Stock) -> str | None:
    """Give the stated unit, or that in the name of the growth fit's column."""
    growth: Any = stock.growth
    if stock.length_unit or not isinstance(growth, Fit):
        return stock.length_unit
    sample = getattr(growth, "_sample", None) or growth._problem.data.sample  # type: ignore[attr-defined]
    return unit_in(sample.names["length"], list(MILLIMETRES))


def _weight(stock: Stock, noise: np.ndarray) -> np.ndarray:
    fit = stock.weight
    if not isinstance(fit, WeightLengthFit):
        return np.array([np.log(fit[0]), fit[1]])
    a, b = fit.params["estimate"].to_numpy()[:2]
    log_a, b = np.array([np.log(a * fit.correction), b]) + fit._root @ noise
    return np.array([log_a + b * np.log(fit._per(fit.length_unit and _unit(stock))), b])


def _ogive(line: np.ndarray) -> Callable[[Any], Any]:
    return lambda x: expit(line[0] + line[1] * x)
