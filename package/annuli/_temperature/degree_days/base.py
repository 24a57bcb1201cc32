"""Base temperatures from a bioenergetics model, and from the published table."""

import difflib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ... import datasets
from ..._chart import Chart
from ..._errors import DataError, check_choice, check_number, listing, warn
from ..._findings import Finding, as_doubts
from ..._inference.results.report import Report
from ..._tables.arrays import finite
from ..._tables.cells import fold
from ..bioenergetics.budget import daily_growth
from ..bioenergetics.runs import final_lengths
from ..bioenergetics.species import Species, as_species
from .climate import WINTER, air_degree_days, lake_temperature
from .degree_days import excess


@dataclass(repr=False, eq=False)
class BaseTemperature(Report):
    """An estimate of the base temperature, with the evidence at each base that was tried.

    Attributes
    ----------
    estimate : float
        The best base (°C).
    interval : (float, float) or None
        The least and greatest base (°C) that a test cannot tell from it, if the method has one.
    table : pandas.DataFrame
        A row for each base. Its first column is what the method judges by.
    findings : list of Finding
        Rows left out, and reasons for doubt.
    """

    estimate: float
    interval: tuple[float, float] | None
    table: pd.DataFrame
    findings: list[Finding]
    _method: str
    _label: str

    def plot(self) -> Any:
        """Draw the method's criterion against the base."""
        values = self.table.iloc[:, 0]
        chart = Chart("Base temperature (°C)", self._label)
        if self.interval:
            chart.band(self.interval, values.min(), values.max(), "Cannot be told from the best")
        best = np.interp(self.estimate, values.index, values)
        return chart.line(values.index, values).points(self.estimate, best, "Estimate").plot()

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        facts = f"{self.estimate:.3g} °C"
        if self.interval:
            facts += "; bases from {:g} to {:g} °C cannot be told from it".format(*self.interval)
        return f"Base temperature, by {self._method}", facts, pd.DataFrame()


def ten_degree_rule(species: Species | str, weight: float) -> float:
    """Estimate the base for water degree-days as 10 °C below the middle of the growth curve.

    Of the temperatures below the optimum at which a fully fed fish grows, the middle one is where
    growth is halfway between its least and its greatest.

    Parameters
    ----------
    species : Species or str
        A bioenergetics model, or the name of one that ships with the package.
    weight : float
        The fish's weight (g).

    Returns
    -------
    float
        The base (°C), to a hundredth of a degree and never below 0.

    Raises
    ------
    DataError
        If the fish never grows, or has no optimum, between 0 and 40 °C.

    References
    ----------
    Honsey (2018), section 3.2 and appendix A2.1.

    Examples
    --------
    >>> import annuli as an
    >>> an.ten_degree_rule("yellow perch", weight=20)
    6.31
    """
    model = as_species(species)
    water = np.arange(1, 4001) / 100  # °C, in hundredths up to 40
    growth = daily_growth(model, check_number("weight", weight, above=0), water)
    if not (growth > 0).any():
        raise DataError(f"{model.name} of {weight:g} g never grows on this prey. Is it richer?")
    if (best := np.nanargmax(growth)) == len(water) - 1:
        raise DataError(f"{model.name} still grows faster at 40 °C, so it has no optimum.")
    rising = np.flatnonzero(growth[: best + 1] > 0)
    halfway = (growth[rising].min() + growth[best]) / 2
    middle = rising[abs(growth[rising] - halfway).argmin()]
    return max(round(float(water[middle]) - 10, 2), 0.0)


def proportional_base(
    species: Species | str,
    length: float,
    ration: float = 1,
    *,
    activity: float = 1,
    medium: str = "air",
    air: ArrayLike | None = None,
    depth: float = 8,
) -> BaseTemperature:
    """Find the base at which simulated annual growth is proportional to degree-days.

    Parameters
    ----------
    species : Species or str
        A bioenergetics model with a weight at length.
    length : float
        The fish's length (mm) at the start of the year.
    ration, activity : float
        The share of the most that it could eat, and a multiplier of respiration. The answer can
        depend strongly on these and on the climates, so try several.
    medium : {"air", "water"}
        Whose degree-days. Bases run from 0 to 15 °C.
    air : sequence of float, optional
        The climates, as mean annual air temperatures (°C). By default 0 to 10 in steps of 0.5.
    depth : float
        Of the simulated lakes (m).

    Returns
    -------
    BaseTemperature
        Where the line of growth on degree-days passes through the origin. Its ``table`` has the
        line's ``intercept`` (mm), ``slope`` (mm per degree-day) and ``r2`` for each base.

    Notes
    -----
    Honsey tried this across species and rejected it, because the answer turns on settings that
    are a matter of opinion. Use it to see how much they matter, and not to choose a base.

    References
    ----------
    Honsey (2018), appendices A1.4 and A2.2.

    Examples
    --------
    >>> import annuli as an
    >>> 7 < an.proportional_base("yellow perch", length=100).estimate < 10
    True
    """
    check_choice("medium", medium, ["air", "water"])
    climates = np.unique(finite("air", np.linspace(0, 10, 21) if air is None else air))
    if len(climates) < 3:
        raise ValueError("air needs at least three different climates.")
    fish: dict[str, Any] = {"length": length, "ration": ration, "activity": activity}
    fish = {keyword: check_number(keyword, value, above=0) for keyword, value in fish.items()}
    lakes = np.array([lake_temperature(one, depth) for one in climates])
    growth = final_lengths(as_species(species), lakes, dormant=WINTER, **fish) - length
    if np.isnan(growth).any() or not growth[-1] > max(growth[0], 0):
        raise DataError(
            "The fish dies, or grows no more in the warmest lake than in the coldest, so no base "
            "will do. Give it more food, less activity or cooler climates."
        )
    rows = {}
    for base in range(16):
        if medium == "air":
            degree_days = air_degree_days(climates, base)
        else:
            degree_days = excess(lakes, base).sum(1)
        if np.ptp(degree_days) > 0:
            rows[base] = _regress(growth, degree_days)
    table = pd.DataFrame(rows, ["intercept", "slope", "r2"]).T.rename_axis("base")
    intercept = table["intercept"].to_numpy()
    notes = []
    if len(crossings := np.flatnonzero(intercept[:-1] * intercept[1:] <= 0)):
        i = crossings[0]
        estimate = table.index[i] + intercept[i] / (intercept[i] - intercept[i + 1])
    else:
        estimate = table["intercept"].abs().idxmin()
        notes.append(f"No base from 0 to 15 °C gives proportion. {estimate} °C comes nearest.")
        warn(notes[0])
    method = f"proportion to {medium} degree-days"
    return BaseTemperature(
        float(estimate), None, table, as_doubts("not_converged", notes), method, "Intercept (mm)"
    )


def _regress(y: np.ndarray, x: np.ndarray) -> tuple[float, float, float]:
    """Give the intercept, slope and R² of a straight line."""
    slope, intercept = np.polyfit(x, y, 1)
    return intercept, slope, np.corrcoef(x, y)[0, 1] ** 2


def published_base(name: str) -> pd.DataFrame:
    """Look up a species' published base temperatures.

    Parameters
    ----------
    name : str
        A common or scientific name in any case, or part of one, such as a genus.

    Returns
    -------
    pandas.DataFrame
        A row for each life stage, with its thermal ``guild``. ``air_base`` (°C) is the base of
        least variation among a number of ``populations``, with the range from ``lower`` to
        ``upper``. ``water_base`` (°C) is from the 10 °C rule.

    References
    ----------
    Honsey (2018), Table 3.1. ``datasets.load("base_temperatures")`` gives all of it.

    Examples
    --------
    >>> import annuli as an
    >>> an.published_base("Perca flavescens")["water_base"].tolist()
    [8.18, 6.28, 0.9]
    """
    table = datasets.load("base_temperatures")
    key = fold(name)
    names = table[["species", "scientific_name"]].map(fold)
    for found in (names == key, names.map(lambda text: f" {key} " in f" {text} ")):
        if key and found.any(axis=None):
            return table[found.any(axis=1)].drop(columns=["order", "family", "oldest_stage"])
    near = difflib.get_close_matches(key, set(names.to_numpy().ravel()))
    hint = f"The nearest names are {listing(near)}." if near else "Try a relative, by its genus."
    raise DataError(f"The table has no {name!r}. {hint}")
