"""The growth of a stock, from a fit or from published parameters."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._curves.morphs import Growth, HasGrowth
from ..._errors import DataError, check_number
from ..._individuals.histories.morphs import HistoriesGrowth
from ..._individuals.histories.simulate import checked_values
from ..._inference.results.fit import Fit
from ..mortality.growth import clock


def growth_of(given: object) -> Growth:
    """Accept a fit, or the parameters of :func:`simulate_individuals`."""
    if isinstance(given, Fit) and isinstance(given, HasGrowth):
        return given._growth(clock(given)[0])
    if isinstance(given, Mapping | pd.Series):
        values = _at_age_one({str(name).lower(): value for name, value in given.items()})
        return HistoriesGrowth(
            checked_values("biphasic" if "h" in values else "von_bertalanffy", values)
        )
    raise TypeError(
        "growth takes a dict of parameters, or one fit of fit_growth, fit_tagging, "
        "fit_tags_and_ages, fit_individuals or fit_length_frequencies, such as fits['female']. "
        f"It cannot use a {type(given).__name__}."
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
