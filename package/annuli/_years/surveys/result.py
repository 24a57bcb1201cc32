"""A fitted model of growth through the years."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._curves.families.curves import CLASSIC
from ..._errors import DataError, check_choice, check_count, check_level
from ..._inference.bayes.posterior import inference_data
from ..._inference.results.bayesian import BayesianFit, by_parameter, summarise
from ..._inference.results.fit import relabel
from ..._tables.arrays import nonnegative
from .draws import Draws
from .kernel import MEAN, WEIGHT
from .models import Yearly
from .survey import MOST_YEARS, Survey, whole

_LEVELS = [0.5, 0.9]
_MOST_AGES = 201
_PLOTTED_AGES = 5
_WORDS = {"linf": "Asymptotic length", "k": "Growth coefficient"}


@dataclass(repr=False, eq=False, kw_only=True)
class YearsFit(BayesianFit):
    """A model from :func:`fit_cohorts` or :func:`fit_yearly`, with all that a :class:`Fit` has.

    ``params`` holds posterior means, SDs and equal-tailed intervals. ``linf`` and its like are
    medians over years, and ``sigma_linf`` and its like the SDs of their logs among years.
    With ``effects``, they are at the covariate's mean, and of what it leaves unexplained.
    ``loglik`` is taken at the posterior mean of each cell's log length and log SD.
    """

    _draws: Draws

    @property
    def years(self) -> Any:
        """Each year's parameters, as an xarray Dataset by ``year`` and ``statistic``.

        ``fit.years["linf"].to_pandas()`` is a table like ``params``. In :func:`fit_cohorts` a
        year's ``linf`` shapes growth from that survey to the next. Its early lengths belong to
        the cohort that is then of the starting age.
        """
        return by_parameter(self._series())

    @property
    def lengths(self) -> Any:
        """The columns of :meth:`predict`, as an xarray Dataset by ``year`` and ``age``."""
        return self.predict().to_xarray()

    @cached_property
    def idata(self) -> Any:
        """The draws, for ArviZ, with the sampler's statistics and each cell's log-likelihood.

        ``yearly_linf`` and its like are by ``year``. ``sigma`` is by ``age`` if it has ages.
        """
        model = self._draws.model
        survey = self._survey
        theta, u = self._draws.values()
        values = dict(zip(model.names, model.ordinary(theta).T, strict=True))
        dims = {"length": ["cell"]}
        if "sigma" not in values:
            values["sigma"] = np.column_stack([values.pop(f"sigma[{a}]") for a in survey.ages])
            dims["sigma"] = ["age"]
        for name, series in model.named(u).items():
            values[f"yearly_{name}"] = series
            dims[f"yearly_{name}"] = ["year"]
        cells = [f"{year}, age {age:g}" for year, age in zip(survey.year, survey.age, strict=True)]
        return inference_data(
            {name: self._draws.by_chain(draws) for name, draws in values.items()},
            {"year": model.years, "age": survey.ages, "cell": cells},
            dims,
            sample_stats=self._posterior.run.stats,
            log_likelihood={"length": self._draws.by_chain(survey.loglik(*self._draws.cells(1)))},
        )

    def predict(
        self,
        age: ArrayLike | None = None,
        year: ArrayLike | None = None,
        *,
        interval: str = "confidence",
        level: float = 0.95,
    ) -> pd.DataFrame:
        """Give the median length at each ``age`` in each ``year``, by default those of the survey.

        ``interval="confidence"`` gives the credible interval of that median, and ``"prediction"``
        the range of single fish. ``level`` is its coverage. Years after the last are forecasts.
        A cohort older than any in the data has no value.
        """
        check_choice("interval", interval, ["confidence", "prediction"])
        check_level(level)
        first = self._survey.year[0]
        years = self._survey.years if year is None else whole("year", year)
        if years.min() < first or years.max() > self._survey.year[-1] + MOST_YEARS:
            raise DataError(f"year must run from {first}, to at most {MOST_YEARS} after the last.")
        ages = self._ages if age is None else nonnegative("age", age).ravel()
        ages = self._draws.model.allowed(ages)
        tables = {}
        index = pd.Index(ages, name="age")
        for one, (mu, sigma) in zip(years, self._draws.grid(years, ages), strict=True):
            tables[one] = summarise(np.exp(mu), index, level)
            if interval == "prediction":
                fish = summarise(np.exp(mu + sigma * self._draws.noise(mu.shape)), index, level)
                tables[one] = fish.assign(estimate=tables[one]["estimate"])
        return pd.concat(tables, names=["year"])

    def forecast(
        self, years: int = 1, *, interval: str = "confidence", level: float = 0.95
    ) -> pd.DataFrame:
        """Give length at age some ``years`` after the last survey, as :meth:`predict` would.

        The interval allows for the growth of years not yet seen.
        """
        check_count("years", years)
        year = self._survey.year[-1] + years
        return self.predict(year=year, interval=interval, level=level).loc[year]

    def rates(self, by: str | Sequence[str] | None = ("year", "age")) -> pd.DataFrame:
        """Give ``k`` by ``"year"`` and ``"age"``, averaged over whichever is not in ``by``.

        In :func:`fit_cohorts` it is the rate of growth from that year and age to the next, up to
        each cohort's last catch. Only in the year-and-cohort model does it differ among ages. As in
        He and Bence (2007), averages are of logs, over draws too, and ``by=None`` gives their K*.
        """
        kept = [by] if isinstance(by, str) else list(by or [])
        for name in kept:
            check_choice("Each entry of by", name, ["year", "age"])
        logs = self._draws.model.log_rates(self._draws.values()[1]).T
        logs = logs.groupby(kept).mean() if kept else logs.mean().to_frame("k").T
        table = summarise(np.exp(logs.to_numpy().T), logs.index)
        return table.assign(estimate=np.exp(logs.mean(axis=1)))

    def joint(self, year: ArrayLike | None = None) -> pd.DataFrame:
        """Give draws of each ``year``'s parameters, a column for each, by year and draw.

        Plotted one against another, they show trade-offs that separate intervals hide.
        """
        model = self._draws.model
        known = model.years[model.shown :]
        years = known if year is None else whole("year", year)
        if not np.isin(years, known).all():
            raise DataError(f"year must run from {known[0]} to {known[-1]}.")
        u = self._draws.values()[1][:, years - model.years[0]]
        index = pd.MultiIndex.from_product([years, range(len(u))], names=["year", "draw"])
        return pd.DataFrame({name: v.T.ravel() for name, v in model.named(u).items()}, index)

    def check(self) -> Any:
        """Set each year and age's mean length beside those that the model would produce.

        The xarray Dataset has the ``observed`` geometric mean of ``n`` fish, and for a ``level``
        of 0.5 and 0.9 its posterior predictive limits, ``lower`` and ``upper``. ``inside`` is 1 or
        0, or missing for an empty cell, and ``coverage`` is its mean. A model that fits covers
        about the level or a little more, since it has seen these means.
        """
        import xarray as xr

        cells = self._survey.cells
        mu, sigma = self._draws.cells()
        means = np.exp(mu + sigma / np.sqrt(cells[WEIGHT]) * self._draws.noise(mu.shape))
        observed = self._observed
        tables = {}
        for level in _LEVELS:
            table = summarise(means, observed.index, level)[["lower", "upper"]]
            inside = observed["observed"].between(table["lower"], table["upper"])
            tables[level] = table.assign(inside=inside.astype(float))
        found = xr.merge([observed.to_xarray(), pd.concat(tables, names=["level"]).to_xarray()])
        return found.assign(coverage=found["inside"].mean(["year", "age"]))

    def plot(
        self, age: ArrayLike | None = None, *, xlabel: str | None = None, ylabel: str | None = None
    ) -> Any:
        """Draw observed and fitted length through the years, at each ``age`` or at a few."""
        names = self._survey.sample.names
        observed = self._observed["observed"]
        if age is None:
            shares = np.linspace(0.02, 0.98, _PLOTTED_AGES)
            age = np.unique(np.quantile(self._survey.sample["age"], shares, method="nearest"))
        chart = Chart(names["year"], names["length"])
        for one, fitted in self.predict(age).groupby("age"):
            year = fitted.index.get_level_values("year")
            label = f"Age {one:g}"
            seen = observed[self._survey.age == one]
            chart.band(year, fitted["lower"], fitted["upper"], label)
            chart.line(year, fitted["estimate"], label)
            chart.points(seen.index.get_level_values("year"), seen, label)
        return relabel(chart, xlabel, ylabel).plot()

    def plot_years(self, *, xlabel: str | None = None, unit: str | None = None) -> Any:
        """Draw each parameter that varies, with its 95% interval. ``unit`` is that of length."""
        model = self._draws.model
        series = self._series()
        charts = []
        for name in np.array(model.series)[model.varies]:
            table = series.loc[name]
            names = self._survey.sample.names
            shown = f"per unit of {names['age']}" if name == "k" else unit or names["length"]
            words = _WORDS.get(name, f"Length at age {name[1:]}")
            chart = Chart(xlabel or names["year"], f"{words} ({shown})")
            chart.line(table.index, table["estimate"])
            charts.append(chart.band(table.index, table["lower"], table["upper"]))
        if not charts:
            raise ValueError("No parameter of this model varies among years.")
        return charts[0].plot(*charts[1:])

    def _meaning(self, parameter: str) -> str:
        model = self._hierarchy
        if not isinstance(model, Yearly) or parameter.endswith(("linf", "sigma")):
            return "length at age"
        return list(CLASSIC.values())[model.curve].title

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        survey = self._survey
        first = chart is None
        chart = chart or Chart(survey.sample.names["age"], survey.sample.names["length"])
        if data or first:
            chart.points(survey.age, self._observed["observed"], label if data else "")
        return chart.line(self._ages, self._draws.median_year(self._ages), label)

    def _pointwise(self) -> np.ndarray:
        return self._draws.by_chain(self._survey.loglik(*self._draws.cells()))

    def _series(self) -> pd.DataFrame:
        model = self._draws.model
        u = self._draws.values()[1]
        index = pd.Index(model.years[model.shown :], name="year")
        named = model.named(u[:, model.shown :])
        return pd.concat({n: summarise(v, index) for n, v in named.items()}, names=["parameter"])

    @property
    def _survey(self) -> Survey:
        return self._draws.model.survey

    @property
    def _ages(self) -> np.ndarray:
        ages = self._survey.ages
        return ages[np.unique(np.linspace(0, len(ages) - 1, _MOST_AGES).round().astype(int))]

    @property
    def _observed(self) -> pd.DataFrame:
        survey = self._survey
        ages = survey.age.astype(survey.ages.dtype)
        index = pd.MultiIndex.from_arrays([survey.year, ages], names=["year", "age"])
        table = {"observed": np.exp(survey.cells[MEAN]), "n": survey.cells[WEIGHT]}
        return pd.DataFrame(table, index)
