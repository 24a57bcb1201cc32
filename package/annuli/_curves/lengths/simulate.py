"""Samples of lengths through time, made fish by fish."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import DataError, check_count, check_number
from ..._tables.arrays import evaluated, nonnegative
from ...selectivity import logistic
from .mixture import seasonal_clock

_POOL = 20  # fish that are grown for each one caught
_LIFE = 8  # M times the age beyond which no fish is followed
_PAST = (np.arange(6) + 0.5) / 6  # shares of a life, at which its exposure to fishing is averaged
_FASTEST = 0.55  # the time of year of fastest growth
_MOST_FISH = 1_000_000


def simulate_length_frequencies(
    dates: ArrayLike,
    *,
    linf: float,
    k: float,
    m: float,
    f: float = 0.0,
    per_sample: int = 200,
    cv: float = 0.07,
    birthdays: Sequence[float] = (0.3,),
    birthday_sd: float = 0.08,
    recruitment_sd: float = 0.7,
    amplitude: float = 0.0,
    selectivity: Callable[[Any], Any] | None = None,
    hauls: int | None = None,
    seed: int | None = None,
) -> pd.DataFrame:
    """Simulate the catch of a fishery on each of several dates.

    Every fish has its own birthday, ``linf`` and ``k``, and fishing takes the fast growers first.
    So this is not the model that :func:`fit_length_frequencies` fits.

    Parameters
    ----------
    dates : sequence of float
        In decimal years.
    linf, k : float
        The von Bertalanffy curve of a typical fish, in any unit of length and per year.
    m, f : float
        Natural mortality, and the fishing mortality of fully selected fish, per year.
    per_sample : int
        The fish measured on each date.
    cv : float
        The SD of log ``linf`` among fish. That of log ``k`` is 1.4 times as large.
    birthdays : sequence of float
        The time of year at which each brood is born, from 0 to 1.
    birthday_sd : float
        The SD of birthdays within a brood, in years.
    recruitment_sd : float
        The SD of the log of a brood's numbers.
    amplitude : float
        Somers's C, from 0 to 1. Growth is fastest in July.
    selectivity : callable, optional
        The gear's chance of taking each length, from 0 to 1. By default it is logistic, and is a
        half at a quarter of ``linf``.
    hauls : int, optional
        The hauls that make up a sample. Each favours one size, and its fish are about 2% longer
        or shorter than others. By default, fish are caught one by one.
    seed : int, optional
        Fixes the sample.

    Returns
    -------
    pandas.DataFrame
        A row a fish, with ``date``, ``length``, and ``age`` in whole years from the 1 January
        before its brood was born.

    References
    ----------
    Somers (1988), Fishbyte 6(1): 8-11.

    Examples
    --------
    >>> import annuli as an
    >>> an.simulate_length_frequencies([2020.2, 2020.7], linf=60, k=0.45, m=0.6, seed=1).shape
    (400, 3)
    """
    times, births = nonnegative("dates", dates).ravel(), nonnegative("birthdays", birthdays).ravel()
    for name, value in {"linf": linf, "k": k, "m": m}.items():
        check_number(name, value, above=0)
    spreads = {"cv": cv, "birthday_sd": birthday_sd, "recruitment_sd": recruitment_sd}
    for name, value in {"f": f, "amplitude": amplitude, **spreads}.items():
        check_number(name, value, 0)
    check_count("per_sample", per_sample)
    check_count("hauls", 1 if hauls is None else hauls)
    if not (len(times) and len(births)) or len(times) * per_sample > _MOST_FISH:
        raise DataError(f"Give a date and a birthday, and ask for at most {_MOST_FISH:,} fish.")
    rng = np.random.default_rng(seed)
    gear = selectivity or logistic(linf / 4, 30 / linf)
    years = np.arange(np.floor(times.min() - min(_LIFE / m, 200)), times.max())
    broods = np.add.outer(years, births).ravel()
    log_numbers = rng.normal(0, recruitment_sd, len(broods))
    season = amplitude * math.cos(math.tau * _FASTEST), -amplitude * math.sin(math.tau * _FASTEST)

    def taken(length: np.ndarray) -> np.ndarray:
        return evaluated("selectivity", gear, length.ravel(), 1).reshape(length.shape)

    samples = []
    pool = _POOL * per_sample
    for date in times:
        alive = np.exp(log_numbers - m * abs(date - broods)) * (broods < date + 3 * birthday_sd)
        brood = rng.choice(broods, pool, p=alive / alive.sum())
        birth = np.minimum(rng.normal(brood, birthday_sd), date)
        own_linf, own_k = linf * rng.lognormal(0, cv, pool), k * rng.lognormal(0, 1.4 * cv, pool)
        grown = own_k * (seasonal_clock(date, *season) - seasonal_clock(birth, *season))
        length = -own_linf * np.expm1(-np.maximum(grown, 0))
        exposure = taken(-own_linf * np.expm1(-np.outer(_PAST, grown))).mean(axis=0)
        chance = (length > 0) * taken(length) * np.exp(-f * (date - birth) * exposure)
        if not chance.any():
            raise DataError("The gear takes no fish. Check that it is in the units of linf.")
        for haul in np.array_split(np.arange(per_sample), hauls or 1):
            local, stretch = chance, 1.0
            if hauls:
                favoured = rng.choice(length, p=chance / chance.sum())
                local = chance * np.exp(-2 * np.log(np.maximum(length / favoured, 1e-9)) ** 2)
                stretch = rng.lognormal(0, 0.02)
            i = rng.choice(pool, len(haul), p=local / local.sum())
            age = np.maximum(np.floor(date) - np.floor(brood[i]), 0)
            samples.append(np.column_stack([np.full(len(i), date), stretch * length[i], age]))
    return pd.DataFrame(np.vstack(samples), columns=["date", "length", "age"])
