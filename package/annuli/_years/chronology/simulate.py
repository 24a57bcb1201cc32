"""Simulated increments."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..._errors import check_count, check_number


def simulate_chronology(
    years: Mapping[int, float] | pd.Series,
    caught: Sequence[int],
    ages: Sequence[int],
    *,
    per_year: int = 20,
    width: float = 0.2,
    slope: float = -0.6,
    sigma_fish: float = 0.12,
    sigma_slope: float = 0.1,
    sigma: float = 0.18,
    seed: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Simulate the finished increments of fish that lived through good and bad years.

    Parameters
    ----------
    years : dict or Series
        Each calendar year's effect on log width. It must cover every year that a fish could live.
    caught : sequence of int
        The years of capture. A fish's last increment formed in the year before.
    ages : sequence of int
        The ages at capture, in years, from which each fish's is drawn.
    per_year : int
        Fish caught in each of those years.
    width, slope : float
        A typical fish's first increment, in any unit, and the slope of log width on log age.
    sigma_fish, sigma_slope : float
        The SDs among fish of log width, at the table's mean log age, and of that slope.
    sigma : float
        The SD of what is left in each log width.
    seed : int or Generator, optional
        For repeatable draws.

    Returns
    -------
    pandas.DataFrame
        ``fish``, ``capture_age``, ``age``, ``year`` and ``increment``, for :func:`fit_chronology`.

    References
    ----------
    Morrongiello and Thresher (2015), Ecological Monographs 85: 93-115.

    Examples
    --------
    >>> import annuli as an
    >>> years = {2000: 0.1, 2001: -0.2, 2002: 0.0}
    >>> an.simulate_chronology(years, [2003], [3], per_year=1, seed=1)["year"].tolist()
    [2000, 2001, 2002]
    """
    check_count("per_year", per_year)
    check_number("width", width, above=0)
    check_number("slope", slope)
    for name, sd in {"sigma_fish": sigma_fish, "sigma_slope": sigma_slope, "sigma": sigma}.items():
        check_number(name, sd, least=0)
    for name, values in {"caught": caught, "ages": ages}.items():
        check_count(f"The number of {name}", len(values))
        for value in values:
            check_count(f"Each of {name}", value)
    effects = pd.Series(years, dtype=float).dropna()
    lived = range(min(caught) - max(ages), max(caught))
    if not set(lived) <= set(effects.index):
        raise ValueError(f"years must have an effect for each of {lived[0]} to {lived[-1]}.")

    rng = np.random.default_rng(seed)
    capture_year = np.repeat(caught, per_year)
    capture_age = rng.choice(ages, len(capture_year))
    fish = np.repeat(np.arange(len(capture_age)), capture_age)
    age = np.concatenate([np.arange(1, oldest + 1) for oldest in capture_age])
    year = (capture_year - capture_age)[fish] + age - 1

    log_age = np.log(age)
    own_level = rng.normal(0, sigma_fish, len(capture_age))[fish]
    own_slope = rng.normal(0, sigma_slope, len(capture_age))[fish]
    log_width = np.log(width) + slope * log_age + effects.loc[year].to_numpy()
    log_width += own_level + own_slope * (log_age - log_age.mean())
    log_width += rng.normal(0, sigma, len(age))
    columns = {"fish": fish + 1, "capture_age": capture_age[fish], "age": age, "year": year}
    return pd.DataFrame(columns).assign(increment=np.exp(log_width))
