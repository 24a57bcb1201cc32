"""One day in the life of a fish."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import DataError, listing
from ..._tables.arrays import finite, nonnegative, positive, together
from ..loggers.names import stated_unit
from . import kernel
from .species import Species, as_species

_WATER = (-2.5, 50)  # °C, from frozen brine to a hot spring
_FREEZING_F = 32


def daily_growth(
    species: Species | str,
    weight: ArrayLike,
    temperature: ArrayLike,
    ration: ArrayLike = 1,
    *,
    activity: ArrayLike = 1,
    prey: ArrayLike | None = None,
) -> Any:
    """Give the weight that a fish gains in a day.

    Parameters
    ----------
    species : Species or str
        The model, or the name of one that ships with the package.
    weight : float or array
        The fish's weight (g).
    temperature : float or array
        Of the water (°C).
    ration : float or array
        What the fish eats, as a share of the most that it could at that temperature.
    activity : float or array
        Multiplies respiration, on top of any activity in the species' own parameters.
    prey : float or array, optional
        The diet's energy (J/g), if not the species' usual.

    Returns
    -------
    float or numpy.ndarray
        Grams, negative for a loss. Arrays broadcast as in NumPy.

    Notes
    -----
    A fish does not eat at or above ``CTM`` (consumption equation 2). It dies at or above ``RTM``
    (respiration equation 2), or if it would lose all its weight, and then the result is NaN.
    Waste in water below 0.01 °C is that at 0.01 °C, and is never more than was eaten.

    References
    ----------
    Kitchell, Stewart and Weininger (1977), Journal of the Fisheries Research Board of Canada 34:
    1922-1935. Honsey (2018), chapter 2.

    Examples
    --------
    >>> import annuli as an
    >>> round(an.bioenergetics.daily_growth("yellow perch", weight=10, temperature=20), 4)
    0.3449
    """
    model = as_species(species)
    cases = _cases(model, weight, temperature, ration, activity, prey)
    budgets = kernel.budgets(model._kernel, cases.reshape(-1, kernel.CASE_COLUMNS))
    grams = budgets[:, kernel.GROWTH].reshape(cases.shape[:-1])
    return grams if grams.ndim else float(grams)


def energy_budget(
    species: Species | str,
    weight: ArrayLike,
    temperature: ArrayLike,
    ration: ArrayLike = 1,
    *,
    activity: ArrayLike = 1,
    prey: ArrayLike | None = None,
) -> pd.DataFrame:
    """Say where a day's food goes.

    Parameters
    ----------
    species, weight, temperature, ration, activity, prey
        As for :func:`daily_growth`: grams, °C, shares and J/g.

    Returns
    -------
    pandas.DataFrame
        A row for each case, with its ``temperature``. In joules: ``consumption``, and its parts
        ``egestion``, ``excretion``, ``digestion`` (specific dynamic action), ``respiration``
        and ``surplus``. In grams: the food ``eaten`` and the fish's ``growth``.

    References
    ----------
    Honsey (2018), chapter 2.

    Examples
    --------
    >>> import annuli as an
    >>> budget = an.bioenergetics.energy_budget("yellow perch", 10, 20, ration=[0.5, 1])
    >>> budget["growth"].round(3).tolist()
    [0.116, 0.345]
    """
    model = as_species(species)
    cases = _cases(model, weight, temperature, ration, activity, prey)
    return tabulate(model, cases.reshape(-1, kernel.CASE_COLUMNS))


def tabulate(model: Species, cases: np.ndarray) -> pd.DataFrame:
    """Label the budgets of rows of weight, temperature, ration, activity and prey energy."""
    table = pd.DataFrame(kernel.budgets(model._kernel, cases), columns=[*kernel.FLOWS, "growth"])
    table.insert(kernel.GROWTH, "eaten", table["consumption"] / cases[:, kernel.PREY])
    table.insert(0, "temperature", cases[:, kernel.TEMPERATURE])
    return table


def conditions(
    model: Species, temperature: ArrayLike, ration: ArrayLike, prey: ArrayLike | None
) -> dict[str, np.ndarray]:
    """Check what may change from day to day."""
    water = finite("temperature", temperature)
    _refuse_other_units(getattr(temperature, "name", None), water)
    if (odd := (water < _WATER[0]) | (water > _WATER[1])).any():
        raise DataError(
            f"temperature must be that of water, in °C from {_WATER[0]} to {_WATER[1]}, "
            f"not {listing(water[odd])}."
        )
    energy = positive("prey", model._kernel.prey if prey is None else prey)
    return {"temperature": water, "ration": nonnegative("ration", ration), "prey": energy}


def _refuse_other_units(name: Hashable, water: np.ndarray) -> None:
    """Refuse a Series that is named for °F or kelvin, unless its values have been converted."""
    scale = stated_unit(name).scale
    if scale in ("F", "K") and water.size and np.median(water) >= _FREEZING_F:
        conversion = "(temperature - 32) / 1.8" if scale == "F" else "temperature - 273.15"
        raise DataError(
            f"temperature must be in °C, but is named {name!r}. Give {conversion}, or read the "
            "record with annuli.daily_temperature."
        )


def _cases(
    model: Species,
    weight: ArrayLike,
    temperature: ArrayLike,
    ration: ArrayLike,
    activity: ArrayLike,
    prey: ArrayLike | None,
) -> np.ndarray:
    day = conditions(model, temperature, ration, prey)
    grams = positive("weight", weight)
    energy = day.pop("prey")
    return together(weight=grams, **day, activity=positive("activity", activity), prey=energy)
