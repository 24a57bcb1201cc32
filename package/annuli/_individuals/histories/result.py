"""A fitted model of growth histories."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._curves.morphs import Growth, even_noise, in_years
from ..._errors import check_choice, check_count, check_level
from ..._inference.likelihood.optimum import Optimum
from ..._inference.results.fit import Fit, estimates, relabel, symmetric
from ..._tables.arrays import whole_ages
from .intervals import natural
from .kernel import LENGTH, N_EFFECTS, RATE_1, RATE_2
from .model import Values
from .morphs import HistoriesGrowth
from .problem import Problem

_DRAWN = 150  # histories on a plot


@dataclass(repr=False, eq=False, kw_only=True)
class IndividualsFit(Fit):
    """A model fitted by :func:`fit_individuals`, with everything that a :class:`Fit` has.

    Its ``n`` counts lengths, not fish. Where a method takes ``age``, it means whole ages from 1,
    and defaults to all up to the oldest. Variances and forecasts come from a fixed set of simulated
    fish, so they repeat exactly and are good to about 1%.
    """

    _problem: Problem
    _best: Optimum

    def predict(
        self, age: ArrayLike | None = None, *, interval: str = "confidence", level: float = 0.95
    ) -> pd.DataFrame:
        """Give length at age for a fish with the median parameters and average years.

        ``interval="confidence"`` gives a band for that curve, and ``"prediction"`` the range of
        observed lengths among all fish. ``level`` is its coverage.
        """
        check_choice("interval", interval, ["confidence", "prediction"])
        check_level(level)
        ages = self._ages(age)
        size = self._problem.data.size

        def curve(x: np.ndarray) -> np.ndarray:
            values = self._problem.model.unpack(x)._replace(process=0)
            return values.grow(values.mean[None], np.zeros((1, ages.max() - 1)))[0, ages - 1] * size

        if interval == "confidence":
            return symmetric(curve(self._best.x), self._best.standard_error(curve), ages, level)
        lengths = self._simulated(ages, True)[0]
        ends = np.quantile(lengths, [0.5 - level / 2, 0.5 + level / 2], axis=0)
        return estimates(np.column_stack([curve(self._best.x), lengths.std(axis=0), *ends]), ages)

    def variance(self, age: ArrayLike | None = None, *, populations: bool = True) -> pd.DataFrame:
        """Split the variance of length at age, with or without that among ``populations``.

        The ``persistent``, ``transient`` and ``measurement`` shares sum to 1. ``sd`` is the total
        in units of length. ``sd_persistent`` and ``sd_transient`` are what it would be with that
        kind of variation alone, as in Stebbins's Table 5.
        """
        ages = self._ages(age)
        observed, true, persistent, transient = self._simulated(ages, populations)
        parts = np.array(
            [persistent.var(axis=0), (true - persistent).var(axis=0), (observed - true).var(axis=0)]
        )
        table = pd.DataFrame(
            (parts / parts.sum(axis=0)).T, ages, ["persistent", "transient", "measurement"]
        )
        sds = {"sd": observed, "sd_persistent": persistent, "sd_transient": transient}
        return table.assign(**{name: lengths.std(axis=0) for name, lengths in sds.items()})

    @property
    def individuals(self) -> pd.DataFrame:
        """Each fish's most likely parameters. Those of a short series lean on the average."""
        data = self._problem.data
        return self._named(
            self._problem.modes.states[data.first[:-1, None] + np.arange(N_EFFECTS)], data.index
        )

    @property
    def populations(self) -> pd.DataFrame:
        """Each population's most likely median parameters."""
        if not self._problem.model.population:
            raise AttributeError("This fit has no populations. Name their column with population=.")
        return self._named(
            self._problem.modes.means, pd.Index(self._problem.data.populations, name="population")
        )

    @property
    def residuals(self) -> pd.DataFrame:
        """Each fish's most likely true ``length`` at each age, and the ``process`` error of the
        year that led to it, in standard deviations. Errors that the data barely show are
        shrunk toward zero."""
        data = self._problem.data
        values = self._values
        states = self._problem.modes.states
        fish = data.fish
        age = data.age
        errors = np.full(len(age), np.nan)
        later = np.flatnonzero(age >= 2)
        rates = states[data.first[fish[later], None] + np.arange(2)]
        errors[later] = values.noise(
            rates, np.exp(states[later - 1]), np.exp(states[later]), age[later]
        )
        table = {"age": age, "length": np.exp(states) * data.size, "process": errors}
        return pd.DataFrame(table, data.index[fish])[age >= 1]

    def forecast(self, years: int = 1, *, level: float = 0.95) -> pd.DataFrame:
        """Give each fish's true length some ``years`` after its last, with the ``age`` it will be.

        The interval, of coverage ``level``, allows for doubt about the fish's own parameters and
        for the years to come.
        """
        check_count("years", years)
        check_level(level)
        problem = self._problem
        data = problem.data
        values = self._values
        start = data.first[:-1]
        last = data.first[1:] - 1
        modes = problem.modes.states[np.column_stack([start + RATE_1, start + RATE_2, last])]

        # log linf = rate 1 - power * rate 2 + offset, since a biphasic linf is 3 h / g.
        power = 1.0 if problem.model.biphasic else 0.0
        offset = np.log(3) if problem.model.biphasic else 0.0
        linf = np.exp(modes[:, RATE_1] - power * modes[:, RATE_2] + offset)
        length = np.exp(modes[:, LENGTH])

        # Draw the log of the gap to linf in place of the first rate, so that no gap is negative.
        gap = linf - length
        jacobian = np.tile(np.eye(N_EFFECTS), (len(modes), 1, 1))
        jacobian[:, RATE_1] = np.column_stack([linf, -power * linf, -length]) / gap[:, None]
        variances, axes = np.linalg.eigh(problem.last_covariance)
        roots = jacobian @ (axes * np.sqrt(variances.clip(0))[:, None])  # tempering can leave none
        modes[:, RATE_1] = np.log(gap)

        fish_noise, year_noise = np.hsplit(even_noise(1024, N_EFFECTS + years), [N_EFFECTS])
        quantiles = np.array([0.5, 0.5 - level / 2, 0.5 + level / 2])
        ranks = (quantiles * len(fish_noise)).astype(int)
        rows = []
        for mode, root, age in zip(modes, roots, data.last_age, strict=True):
            log_gap, rate_2, log_length = (mode + fish_noise @ root.T).T
            rate_1 = np.logaddexp(log_gap, log_length) + power * rate_2 - offset
            rates = np.column_stack([rate_1, rate_2])
            paths = values.grow_on(rates, np.exp(log_length), np.full(len(rates), age), year_noise)
            later = np.sort(paths[:, -1])
            median, lower, upper = later[ranks]
            rows.append([median, later.std(), lower, upper])
        return estimates(np.array(rows) * data.size, data.index).assign(age=data.last_age + years)

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw up to 150 of the histories, the median curve and the range of 95% of fish."""
        chart = self._chart(None, "Median fish")
        band = self.predict(interval="prediction")
        chart.band(band.index, band["lower"], band["upper"], "95% of fish")
        return relabel(chart, xlabel, ylabel).plot()

    def _growth(self, a_year: float) -> Growth:
        in_years(a_year)
        return HistoriesGrowth(self._values, self._problem.data.size, self)

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        histories = self._problem.data
        curve = self.predict()
        first = chart is None
        chart = chart or Chart(histories.sample.names["age"], histories.sample.names["length"])
        if data or first:
            fish = histories.fish
            every = math.ceil(len(histories.index) / _DRAWN)
            shown = fish % every == 0
            # The NaN at age 0 breaks the line between fish.
            shown &= (histories.age == 0) | ~np.isnan(histories.observed)
            x = histories.age[shown]
            y = np.exp(histories.observed[shown]) * histories.size
            chart.line(x, y[None], label if data and label != "Median fish" else "")
        return chart.line(curve.index, curve["estimate"], label)

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        heading, facts, table = super()._report()
        return heading, f"{len(self._problem.data.index):,} fish; {facts}", table

    @property
    def _values(self) -> Values:
        return self._problem.model.unpack(self._best.x)

    def _named(self, effects: np.ndarray, index: pd.Index) -> pd.DataFrame:
        problem = self._problem
        return pd.DataFrame(
            natural(problem.model, effects, self._values.beta, problem.data.size), index
        )

    def _ages(self, age: ArrayLike | None) -> pd.Index:
        oldest = self._problem.data.last_age.max()
        return pd.Index(whole_ages("age", range(1, oldest + 1) if age is None else age), name="age")

    def _simulated(self, ages: pd.Index, populations: bool) -> np.ndarray:
        """Give observed and true lengths, then true ones with each kind of variation alone."""
        values = self._values
        noise = even_noise(16_384, 6 + ages.max())
        fish, population, measurement, years = np.hsplit(noise, [3, 6, 7])
        effects = values.mean + fish @ values.fish.T
        effects += populations * population @ values.population.T
        true = values.grow(effects, years)
        persistent = values._replace(process=0).grow(effects, years)
        transient = values.grow(0 * effects + values.mean, years)
        paths = values.measure(true, measurement), true, persistent, transient
        return np.array([path[:, ages - 1] for path in paths]) * self._problem.data.size
