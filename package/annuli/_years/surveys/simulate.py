"""Made-up surveys, from known parameters."""

import itertools
import math
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._curves.simulate import growth_curve
from ..._errors import DataError, check_choice, check_number
from ..._inference.bayes import hierarchy
from ..._inference.bayes.model import NO_RIDGES, links
from ..._tables.arrays import nonnegative
from . import kernel
from .drivers import drivers_of
from .models import COHORT_MODELS, cohort_series, start_of
from .survey import whole

Driven: TypeAlias = Mapping[str, tuple[pd.Series, float]]


def simulate_yearly(
    year: ArrayLike,
    age: ArrayLike,
    curve: str = "generalized",
    *,
    linf: float,
    k: float,
    t0: float = 0.0,
    p: float | None = None,
    sigma: float,
    sigma_linf: float = 0.0,
    sigma_k: float = 0.0,
    per_age: ArrayLike = 1,
    seed: int | np.random.Generator | None = None,
    effects: Driven | None = None,
) -> pd.DataFrame:
    """Simulate a survey in which each year has its own curve, for :func:`fit_yearly`.

    Parameters
    ----------
    year, age : sequence
        The years of the survey, and the ages in each.
    curve, linf, k, t0, p
        The median year's curve, as in :func:`growth_curve`.
    sigma : float
        The SD of log length around a year's curve.
    sigma_linf, sigma_k : float
        The SDs of log ``linf`` and log ``k`` among years.
    per_age : int or array
        Rows in each cell: one number, one for each age, or an array of years by ages.
    seed : int or numpy.random.Generator, optional
        Fixes the draws.
    effects : dict, optional
        As in :func:`simulate_cohorts`.

    Returns
    -------
    pandas.DataFrame
        ``year``, ``age`` and ``length``, in the units of ``linf``.
        ``pandas.DataFrame(result.attrs["years"])`` has each year's true parameters.

    References
    ----------
    Zhu and others (2016), Journal of Great Lakes Research.

    Examples
    --------
    >>> import annuli as an
    >>> truth = {"linf": 515, "k": 0.17, "p": 1.2, "sigma": 0.04, "sigma_k": 0.12}
    >>> an.simulate_yearly(range(1972, 2010), range(4, 21), **truth, seed=1).shape
    (646, 3)
    """
    years = whole("year", year)
    ages = nonnegative("age", age).ravel()
    rng = np.random.default_rng(seed)
    values = {"linf": linf, "k": k, "sigma_linf": sigma_linf, "sigma_k": sigma_k}
    u = _effects(values, ["linf", "k"], rng.standard_normal((len(years), 2)))
    yearly = np.exp(u + _driven(effects, ["linf", "k"], years, years))
    medians = np.array([growth_curve(ages, curve, linf=a, k=b, t0=t0, p=p) for a, b in yearly])
    if (medians == 0).any():
        raise DataError(f"The curve has no length until after age {t0:g}.")
    return _survey(
        years, ages, medians, sigma, per_age, rng, pd.DataFrame(yearly, years, ["linf", "k"])
    )


def simulate_cohorts(
    year: ArrayLike,
    age: ArrayLike,
    model: str = "year_and_cohort",
    *,
    sigma: ArrayLike,
    per_age: ArrayLike = 1,
    start_age: int | None = None,
    old_cohorts: bool = True,
    seed: int | np.random.Generator | None = None,
    effects: Driven | None = None,
    **parameters: float,
) -> pd.DataFrame:
    """Simulate a survey of cohorts that grow through good and bad years, for :func:`fit_cohorts`.

    Parameters
    ----------
    year, age : sequence of int
        The years of the survey, and the ages in each.
    model, start_age
        As in :func:`fit_cohorts`.
    sigma : float or sequence
        The SD of log length within a year and age: one number, or one for each age.
    per_age : int or array
        Fish in each cell: one number, one for each age, or an array of years by ages.
    old_cohorts : bool
        Whether to keep the cohorts that are past the youngest age in the first year.
    seed : int or numpy.random.Generator, optional
        Fixes the draws.
    effects : dict, optional
        For a parameter, a Series by year and the percentage by which one unit of it changes that
        parameter, such as ``{"linf": (temperature, 3)}``. It acts from its mean over the years of
        the survey, and not at all in other years that it lacks.
    **parameters : float
        Named as the rows of a fit's ``params``. With a ``start_age`` of 3, the cohort model needs
        ``linf``, ``l2`` and ``l3``, in one unit of length, and the year model ``linf``, ``k`` (per
        year) and ``l3``. SDs such as ``sigma_linf``, correlations such as ``rho_l2_l3`` and the
        autocorrelation ``phi`` default to 0.

    Returns
    -------
    pandas.DataFrame
        ``year``, ``age`` and ``length``, one row a fish.
        ``pandas.DataFrame(result.attrs["years"])`` has each year's true parameters.

    Notes
    -----
    A year whose lengths are out of order, such as ``l2`` above ``l3``, is drawn again.

    References
    ----------
    He and Bence (2007), Transactions of the American Fisheries Society 136: 318-330.

    Examples
    --------
    >>> import annuli as an
    >>> truth = {"linf": 787, "l2": 219, "l3": 385, "sigma_linf": 0.06, "sigma_l3": 0.09}
    >>> fish = an.simulate_cohorts(range(2000, 2010), range(4, 9), **truth, sigma=0.08, per_age=20)
    >>> len(fish)
    1000
    """
    check_choice("model", model, COHORT_MODELS)
    years = whole("year", year)
    ages = whole("age", age)
    rng = np.random.default_rng(seed)
    inherited = model == "year_and_cohort"
    youngest = int(ages.min())
    oldest = int(ages.max())
    start = start_of(youngest, inherited, start_age)
    series = cohort_series(start, inherited)
    related = [f"rho_{a}_{b}" for a, b in itertools.combinations(series, 2)]
    defaults = dict.fromkeys([*(f"sigma_{name}" for name in series), *related, "phi"], 0.0)
    for name in parameters:
        check_choice("A parameter of this model", name, [*series, *defaults])
    if absent := [name for name in series if name not in parameters]:
        raise ValueError(f"This model needs {' and '.join(absent)}.")

    steps = np.arange(years.min() - oldest + start, years.max() + 2)
    z = rng.standard_normal((len(steps), 3))
    values = defaults | parameters
    driven = _driven(effects, series, years, steps)
    for _ in range(20 * len(steps)):
        u = _effects(values, series, z) + driven
        linf, early, late = u.T
        wrong = (late >= linf) | (inherited & (early >= late))
        if not wrong.any():
            break
        z[wrong.argmax()] = rng.standard_normal(3)
    else:
        order = [*series[1 + (not inherited) :], "linf"]
        raise ValueError(f"Nearly every year breaks the rule {' < '.join(order)}.")
    length = kernel.cohorts(u, max(oldest - start + 2, 2), inherited)[kernel.LENGTH]
    medians = length[years[:, None] - ages + start - steps[0], ages - start + 1]
    if not old_cohorts:
        medians[years[:, None] - ages < years.min() - youngest] = np.nan
    truth = pd.DataFrame(np.exp(u), steps, series)
    return _survey(years, ages, medians, sigma, per_age, rng, truth)


def _effects(values: Mapping[str, float], series: list[str], z: np.ndarray) -> np.ndarray:
    """Give log parameters by year, from standard normal numbers."""
    for name, value in values.items():
        if name in series:
            check_number(name, value, above=0)
        elif name.startswith("sigma_"):
            check_number(name, value, least=0)
        elif abs(check_number(name, value)) >= 1:
            raise ValueError(f"{name} must lie between -1 and 1, not {value!r}.")
    theta = np.array(list(values.values()), float)
    at = links(list(values), series)
    if (first := at[0, hierarchy.RHO]) >= 0:
        # The kernel takes the third correlation as a partial one.
        rho_12, rho_13, rho_23 = theta[first : first + 3]
        residual_sds = math.sqrt((1 - rho_12**2) * (1 - rho_13**2))
        theta[first + 2] = (rho_23 - rho_12 * rho_13) / residual_sds
        if abs(theta[first + 2]) >= 1:
            raise ValueError("No three quantities can have these three correlations at once.")
    u = np.empty(z.shape)
    no_data = np.zeros((len(z), *hierarchy.APPROXIMATION_SHAPE))
    saved = np.empty((len(z), *hierarchy.SAVED_SHAPE))
    hierarchy.effects(np.r_[theta, z.ravel()], theta[None], at, no_data, NO_RIDGES, u, saved)
    return u


def _driven(
    effects: Driven | None, series: list[str], sampled: np.ndarray, steps: np.ndarray
) -> np.ndarray:
    """Give the covariates' part of each log parameter in each step."""
    effects = {} if effects is None else effects
    if not isinstance(effects, Mapping) or not all(
        isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[0], pd.Series)
        for pair in effects.values()
    ):
        raise TypeError("effects takes a Series by year and a percentage, as in {'k': (heat, 5)}.")
    covariates = {name: pair[0] for name, pair in effects.items()}
    part = np.zeros((len(steps), len(series)))
    for driver in drivers_of(covariates, series, series, sampled):
        percent = check_number("An effect's percentage", effects[driver.parameter][1], above=-100)
        x = np.nan_to_num(driver.centred(steps))
        part[:, series.index(driver.parameter)] = math.log1p(percent / 100) * x
    return part


def _survey(
    years: np.ndarray,
    ages: np.ndarray,
    medians: np.ndarray,
    sigma: ArrayLike,
    per_age: ArrayLike,
    rng: np.random.Generator,
    truth: pd.DataFrame,
) -> pd.DataFrame:
    counts = nonnegative("per_age", per_age)
    sd = nonnegative("sigma", sigma)
    for keyword, array in {"per_age": counts, "sigma": sd}.items():
        if array.shape not in [(), ages.shape, medians.shape]:
            raise ValueError(f"{keyword} needs one value, one for each age, or years by ages.")
    if (counts % 1).any():
        raise ValueError("per_age must hold whole numbers.")
    repeats = (counts * ~np.isnan(medians)).astype(np.intp).ravel()
    columns = np.broadcast_arrays(years[:, None], ages, medians, sd)
    year, age, median, sd = (np.repeat(column.ravel(), repeats) for column in columns)
    length = median * np.exp(sd * rng.standard_normal(len(sd)))
    table = pd.DataFrame({"year": year, "age": age, "length": length})
    table.attrs["years"] = truth.to_dict()
    return table
