"""A lake's year, and the air's degree-days, from the mean air temperature alone."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ... import datasets
from ..._errors import DataError, check_number, listing, noted
from ..._tables.arrays import finite

WINTER = 4.0  # °C, of a lake under ice
_CLIMATES = (-20, 20)  # °C; any warmer, and the curves give more degree-days than a year can hold
_WARMEST_LAKE = 15  # °C of air; Honsey takes the model this far, past lakes that freeze


def lake_temperature(air: float, depth: float = 8) -> pd.Series:
    """Simulate a year of surface temperatures in a northern lake.

    Parameters
    ----------
    air : float
        Mean annual air temperature (°C).
    depth : float
        The lake's mean depth (m), or that of its thermocline if it has one.

    Returns
    -------
    pandas.Series
        °C on days 1 to 365 of a year that starts at freeze-up. It is 4 under the ice, and
        follows half a sine wave in open water.

    Warns
    -----
    FitWarning
        If the season of open water is longer than a year, as from 11 to 13 °C on, by depth. The
        year is then the last 365 days of the wave, as in Honsey's Figure 2.6. Above 15 °C such a
        lake is refused.

    References
    ----------
    Shuter, Schlesinger and Zimmerman (1983), Canadian Journal of Fisheries and Aquatic Sciences
    40: 1838-1845, as given by Honsey (2018), section 2.2.

    Examples
    --------
    >>> import annuli as an
    >>> round(float(an.lake_temperature(air=5, depth=8).max()), 1)
    22.2
    """
    air = float(_climates(check_number("air", air)))
    depth = check_number("depth", depth, above=0)
    # Empirical curves for the peak (°C) and for the days of open water.
    peak = 23.5 * depth**-0.108 * np.exp(0.0437 * air - 0.002 * air**2)
    season = 149 * depth**0.073 * np.exp(0.06 * air)
    if (season > 365 and air > _WARMEST_LAKE) or peak <= WINTER:
        raise DataError(
            f"The model is for lakes that freeze and thaw. At {air:g} °C and {depth:g} m it gives "
            f"{season:.0f} days of open water and a peak of {peak:.1f} °C. Use a real record."
        )
    day = pd.RangeIndex(1, 366, name="day")
    wave = np.sin(np.pi * np.clip((365 - day.to_numpy()) / season, 0, 1)).round(12)
    water = pd.Series(WINTER + (peak - WINTER) * wave, day, name="temperature")
    if season <= 365:
        return water
    doubt = (
        f"At {air:g} °C and {depth:g} m the model gives {season:.0f} days of open water, and is "
        "stretched beyond the lakes that freeze. Its year starts warmer than it ends. Use it for "
        "a rough total of degree-days, and a real record for anything else."
    )
    return noted(water, [], [doubt])


def air_degree_days(air: ArrayLike, base: float = 5) -> Any:
    """Estimate a year's air degree-days from its mean temperature.

    Parameters
    ----------
    air : float or array
        Mean annual air temperature (°C).
    base : float
        The base temperature, from 0 to 15 °C. Results are interpolated between whole degrees.

    Returns
    -------
    float or numpy.ndarray
        Degree-days (°C days), by curves fitted to 107 stations in the United States and Canada.
        They run high where the seasons are mild, as on a coast.

    References
    ----------
    Honsey (2018), Table A1.2.

    Examples
    --------
    >>> import annuli as an
    >>> round(an.air_degree_days(0, base=5), 1)
    1346.8
    """
    table = datasets.load("air_degree_days")
    if not table["base"].min() <= check_number("base", base) <= table["base"].max():
        raise ValueError(f"The published curves are for bases from 0 to 15 °C, not {base:g}.")
    # Each whole base has a curve, alpha * exp(beta * air). Interpolate between the nearest two.
    shares = np.clip(1 - abs(table["base"].to_numpy() - base), 0, None)
    curves = np.exp(np.multiply.outer(_climates(air), table["beta"].to_numpy()))
    total = curves @ (shares * table["alpha"].to_numpy())
    return total if total.ndim else float(total)


def _climates(air: ArrayLike) -> np.ndarray:
    values = finite("air", air)
    if (odd := (values < _CLIMATES[0]) | (values > _CLIMATES[1])).any():
        raise DataError(
            f"air must be a mean annual temperature from {_CLIMATES[0]} to {_CLIMATES[1]} °C, not "
            f"{listing(values[odd])}. For other climates use a record, with degree_days."
        )
    return values
