"""The base temperature at which populations grow most alike."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..._errors import DataError, Refusal, check_level, listing, warn
from ..._findings import as_doubts, as_notes
from ..._tables.arrays import finite, nonnegative
from ..._tables.cells import fold
from ..._tables.columns import Data, Table
from ..._tables.screening import screen
from ..._tables.screens.units import mixed_units
from .base import BaseTemperature
from .climate import air_degree_days
from .equal_cv import equal_cv_test

_FEWEST = 4  # populations, as in Honsey's smallest analysis


def least_variable_base(
    data: Data,
    climate: pd.DataFrame | pd.Series,
    population: Hashable = "population",
    age: Hashable = "age",
    length: Hashable = "length",
    *,
    level: float = 0.95,
    seed: int | None = 0,
    as_is: bool = False,
) -> BaseTemperature:
    """Find the base at which growth per degree-day varies least among populations.

    Parameters
    ----------
    data : pandas.DataFrame or path
        Lengths or mean lengths of immature fish, from at least four populations.
    climate : pandas.DataFrame or pandas.Series
        Mean annual degree-days, with a row for each population and a column for each base (°C).
        Or each population's mean annual air temperature (°C), for :func:`air_degree_days`.
    population, age, length : str
        The columns of ``data``. Age is in years, and length in any unit.
    level : float
        The confidence of the range of bases.
    seed : int, optional
        Fixes the draws that calibrate the test.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    BaseTemperature
        Its ``table`` has, for each base, the ``cv`` of the populations' slopes of length on
        thermal age, their mean (``rate``, length per degree-day), and the ``p_value`` of the
        modified signed likelihood-ratio test that the CV equals the least.

    Notes
    -----
    The test takes two bases' slopes for independent samples, though they come from the same
    populations. The range is therefore wider than its level implies.

    References
    ----------
    Honsey (2018), section 3.2. Krishnamoorthy and Lee (2014), Computational Statistics 29: 215-232.

    Examples
    --------
    >>> import annuli as an
    >>> import pandas as pd
    >>> air = pd.Series({"north": 0, "east": 3, "west": 6, "south": 10})
    >>> rows = [(p, a, a * an.air_degree_days(air[p], 7) / 20) for p in air.index for a in (1, 2)]
    >>> fish = pd.DataFrame(rows, columns=["population", "age", "length"])
    >>> an.least_variable_base(fish, air).estimate
    7.0
    """
    check_level(level)
    slopes, notes = _slopes(data, population, age, length, as_is)
    doubts = []
    degree_days = _degree_days(climate, slopes.index)
    if (cold := (degree_days == 0).any()).any():
        notes.append(
            f"Left out bases {listing(degree_days.columns[cold])}: a population has no warmth."
        )
    rates = degree_days.loc[:, ~cold].rdiv(slopes, axis=0)
    if rates.shape[1] < 2:
        raise DataError("climate needs two or more bases at which every population has warmth.")
    table = pd.DataFrame({"cv": rates.std() / rates.mean(), "rate": rates.mean()})
    best = table["cv"].idxmin()
    rng = np.random.default_rng(seed)
    pairs = ([cv, table["cv"][best]] for cv in table["cv"])
    table["p_value"] = [equal_cv_test(pair, [len(rates)] * 2, rng)[1] for pair in pairs]
    table.loc[best, "p_value"] = 1.0
    alike = table.index[table["p_value"] >= 1 - level]
    if best in table.index[[0, -1]]:
        notes.append("The least variation is at an end of the bases tried, and may lie beyond it.")
    if len(alike) == len(table):
        doubts.append("The test rules out no base. More populations or climates would help.")
    if doubts:
        warn(" ".join(doubts))
    findings = as_doubts("open_interval", doubts) + as_notes("base", notes)
    method = f"least variation among {len(rates)} populations"
    label = "CV of growth per degree-day"
    interval = float(alike.min()), float(alike.max())
    return BaseTemperature(
        float(best), interval, table.rename_axis("base"), findings, method, label
    )


def _slopes(
    data: Data, population: Hashable, age: Hashable, length: Hashable, as_is: bool
) -> tuple[pd.Series, list[str]]:
    """Give each population's growth in a year, with notes."""
    table = Table(data)
    table.labels("population", population)
    table.exact_ages("age", age)
    table.numbers("length", length)
    screen(table.sample, ["population"], as_is)
    if table.sample.refused:
        raise Refusal(next(iter(table.sample.refused.values())))
    fish = table.sample.complete(nonzero=["length"])
    fish.refuse_negative("age", "length")
    groups = dict(fish.groups(["population"]))
    notes = list(fish.notes)
    if not as_is and (problems := mixed_units(fish)):
        raise Refusal(problems[0])
    if single := [name for name, rows in groups.items() if np.ptp(rows["age"]) == 0]:
        notes.append(f"Left out populations with only one age: {listing(single)}.")
    lines = {
        k: np.polyfit(v["age"], v["length"], 1)[0] for k, v in groups.items() if k not in single
    }
    slopes = pd.Series(lines, dtype=float)
    if len(slopes) < _FEWEST:
        raise DataError(f"This needs {_FEWEST} populations with two ages each, not {len(slopes)}.")
    if (flat := slopes <= 1e-9 * fish["length"].max()).any():
        problem = f"Length does not rise with age in {listing(slopes.index[flat])}. Check them."
        raise DataError(problem)
    return slopes, notes


def _degree_days(climate: pd.DataFrame | pd.Series, populations: pd.Index) -> pd.DataFrame:
    if not isinstance(climate, pd.DataFrame | pd.Series):
        raise TypeError("climate must be a DataFrame or Series, indexed by population.")
    climate = climate.rename(index=fold)
    keys = populations.map(fold)
    if len(odd := populations[~keys.isin(climate.index.drop_duplicates(keep=False))]):
        raise DataError(f"climate needs exactly one row for {listing(odd)}.")
    rows = climate.loc[keys]
    if isinstance(rows, pd.Series):
        return pd.DataFrame({b: air_degree_days(rows, b) for b in range(16)}, populations)
    bases = finite("The names of climate's columns", rows.columns)
    return pd.DataFrame(nonnegative("climate", rows), populations, bases).sort_index(axis=1)
