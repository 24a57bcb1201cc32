"""A fitted growth curve."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._chart import Chart
from .._errors import check_choice, check_count, noted
from .._findings import notes_in
from .._inference.likelihood.least_squares import searching
from .._inference.results.bootstrap import FEWEST_REFITS, Bootstrap
from .._inference.results.fit import Fit, relabel
from .._parallel import with_progress
from .._tables.arrays import nonnegative
from .._tables.sample import Sample
from .families.curves import Values
from .families.model import CurveModel
from .intervals import band
from .morphs import CurveGrowth, Growth
from .solution import Solution
from .synthesis import Calendar, growth_sections
from .uncertainty import Uncertainty

_DRAWN_AGES = 120
_A_YEAR = 24  # ages drawn in each year of a seasonal curve


@dataclass(repr=False, eq=False, kw_only=True)
class GrowthFit(Fit):
    """A curve fitted by :func:`fit_growth`, with everything that a :class:`Fit` has."""

    _sample: Sample
    _uncertainty: Uncertainty
    _birthday: str | None = None  # from which the parts of a year were counted

    def predict(
        self, age: ArrayLike | None = None, *, interval: str = "confidence", level: float = 0.95
    ) -> pd.DataFrame:
        """Give length at age, with a band.

        Parameters
        ----------
        age : float or sequence, optional
            In the data's units. By default, each age that was sampled.
        interval : {"confidence", "prediction"}
            The band for the curve itself, or for the length of one more fish.
        level : float
            The band's coverage.

        Returns
        -------
        pandas.DataFrame
            ``estimate``, ``se``, ``lower`` and ``upper`` by age, in the data's units and never
            below 0. With lognormal errors the curve is the median length. Bands use the delta
            method, so beyond the ages sampled they are only a rough guide.
        """
        ages = self._solution.fish.ages if age is None else nonnegative("age", age).ravel()
        with np.errstate(all="ignore"):
            return band(self._uncertainty, ages, interval, level)

    @property
    def residuals(self) -> pd.DataFrame:
        """Each row's ``age``, ``length``, ``fitted`` length, ``residual`` and ``standardized``
        residual (in SDs, or scales of Student's t), under the index of the fitted table.
        Under a limit or gear, that is its place among the fish of its age that could be caught."""
        fish = self._uncertainty.fish
        fitted = self._uncertainty.mean[fish.cell]
        columns = {
            "age": fish.age,
            "length": fish.length,
            "fitted": fitted,
            "residual": fish.length - fitted,
            "standardized": self._uncertainty.z,
        }
        return pd.DataFrame(columns, index=self._sample.labels)

    def bootstrap(
        self, refits: int = 999, *, resample: str = "rows", seed: int | None = None
    ) -> Bootstrap:
        """Refit the curve to resampled data.

        Parameters
        ----------
        refits : int
            At least 39, the fewest that give a 95% interval.
        resample : {"rows", "residuals"}
            Drawing whole rows does not rely on the error model. Drawing residuals keeps the
            ages as they are, which suits small samples and tables of means. Under a
            :class:`Sampling`, rows are drawn as the survey drew them, by cluster or in two phases.
        seed : int, optional
            Fixes the draws.

        Returns
        -------
        Bootstrap
            Percentile intervals in the data's units, every refit, and the count that failed.
        """
        check_count("refits", refits, FEWEST_REFITS)
        check_choice("resample", resample, ["rows", "residuals"])
        rng = np.random.default_rng(seed)
        names = list(self.params.index)
        with searching():
            lengths = self._resampled_lengths(rng) if resample == "residuals" else None
            found = [*with_progress(self._solution.refits(refits, rng, lengths), refits, "refit")]
        values = np.array([[one.values.get(name, np.nan) for name in names] for one in found])
        status = [one.status for one in found]
        result = Bootstrap(self.params["estimate"], values, status, resample, self.findings)
        kinds = self._solution.model.parameters
        least = [kinds[name].allowed[0] if name in kinds else -np.inf for name in names]
        result.params["lower"] = np.maximum(result.params["lower"], least)
        return result

    def stock_synthesis(
        self,
        ages: tuple[float, float] | None = None,
        *,
        length_unit: str | None = None,
        survey_month: float | None = None,
        settlement_month: float = 1,
        settlement_age: int = 0,
    ) -> pd.Series:
        """Give the curve and its CVs as the control file of Stock Synthesis takes them.

        The arguments are those of :func:`stock_synthesis`, which also writes the other rows.

        Returns
        -------
        pandas.Series
            Under that file's names, with mean lengths in centimetres at real ages.
        """
        calendar = Calendar(survey_month, settlement_month, settlement_age)
        (section,), findings = growth_sections([self], ages, length_unit, calendar)
        return noted(section, notes_in(findings), self.doubts)

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw the data, the curve and its 95% bands. Labels default to the column names."""
        ages = self._ages()
        chart = self._observed()
        curve = self.predict(ages)
        chart.line(ages, curve["estimate"], "Fitted length, 95% confidence")
        chart.band(ages, curve["lower"], curve["upper"], "Fitted length, 95% confidence")
        if "sample_size" not in self._sample.values:  # a band for one fish says nothing of means
            fish = self.predict(ages, interval="prediction")
            chart.band(ages, fish["lower"], fish["upper"], "95% of fish")
        return relabel(chart, xlabel, ylabel).plot()

    def plot_residuals(self, *, xlabel: str | None = None) -> Any:
        """Draw standardized residuals against age, and against the error model's quantiles."""
        table = self.residuals
        z, ages = table["standardized"], self._ages()[[0, -1]]
        by_age = Chart(xlabel or self._axes().xlabel, "Residual (SDs)")
        by_age.points(table["age"], z, "Observed", grey=True).line(ages, 0, dashed=True)
        if table["age"].nunique() <= len(table) / 2:
            placed = self._uncertainty.fish
            sums = np.bincount(placed.cell, self._sample.fish * z)
            by_age.line(
                placed.ages, sums / np.bincount(placed.cell, placed.count), "Mean at each age"
            )
        error = self._solution.model.error
        fish = self._sample.fish[np.argsort(z.to_numpy())]
        expected = error.quantile((np.cumsum(fish) - fish / 2) / self.n, self._solution.values)
        label = "Normal quantile (SDs)" if error.gaussian else f"Quantile of {error.title}"
        quantiles = Chart(label, by_age.ylabel).points(expected, np.sort(z))
        return by_age.plot(quantiles.line(expected[[0, -1]], expected[[0, -1]], dashed=True))

    @property
    def _solution(self) -> Solution:
        return self._uncertainty.solution

    def _resolved(self, model: CurveModel) -> Solution:
        """Fit another model to the same fish, in the same way."""
        from .solve import Method

        solution = self._solution
        conversion = getattr(getattr(solution, "likelihood", None), "conversion", None)
        return Method(model, conversion).solve(solution.fish)

    def _meaning(self, parameter: str) -> str:
        return self._solution.model.meaning(parameter)

    @property
    def _points(self) -> tuple[np.ndarray, np.ndarray]:
        return self._uncertainty.fish.age, self._uncertainty.fish.length

    def _observed(self) -> Chart:
        return self._axes().points(*self._points, "Observed", grey=True)

    def _resampled_lengths(self, rng: np.random.Generator) -> Callable[[], np.ndarray]:
        """Give a function that draws lengths: the curve, plus residuals rescaled to each age."""
        solution, uncertainty = self._solution, self._uncertainty
        if not solution.ages_known:
            raise ValueError("With doubtful ages there are no fixed ones to keep. Resample rows.")
        if solution.fish.design:
            raise ValueError("Residuals cannot carry the sampling's design. Resample rows.")
        if solution.fish.count is not None:
            raise ValueError("The fish of a tally have no residuals of their own. Resample rows.")
        fish, error = solution.fish, solution.model.error
        size = np.ones(len(fish)) if fish.size is None else fish.size
        mean = uncertainty.mean[fish.cell]
        # Any unequal spread is taken out of the residuals, and put back at their new ages.
        stretch = uncertainty.scale(mean) / error.scale(mean, solution.values)
        pool = uncertainty.z / stretch * solution.unbiased
        # In sorted order, a seed gives the same draws however the rows were arranged.
        order = np.lexsort((size, fish.length, fish.cell))
        pool = (pool - pool.mean())[order]
        place = np.argsort(order)

        def draw() -> np.ndarray:
            picks = (rng.random(len(fish)) * len(fish)).astype(np.intp)
            z = pool[picks[place]] * stretch / np.sqrt(size)
            return error.length_at(z, mean, solution.values)

        return draw

    def _growth(self, a_year: float) -> Growth:
        return CurveGrowth(self, self.params["estimate"].to_dict(), a_year)

    def _drawn(self, count: int, rng: np.random.Generator) -> Iterable[Values | None]:
        """Give parameters that the data would also allow, with None for a refit that failed."""
        fish = self._solution.fish
        how = "residuals" if fish.size is not None and not fish.design else "rows"
        refits = self.bootstrap(count, resample=how, seed=int(rng.integers(2**32))).draws
        for status, row in zip(refits.pop("status"), refits.to_dict("records"), strict=True):
            yield row if status == "ok" else None

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        ages, points = self._ages(), self._points
        curve = self.predict(ages)
        chart = chart or (self._axes() if data else self._observed())
        if data:
            chart.points(*points, label).band(ages, curve["lower"], curve["upper"], label)
        return chart.line(ages, curve["estimate"], label)

    def _axes(self) -> Chart:
        return Chart(self._sample.names["age"], self._sample.names["length"])

    def _ages(self) -> np.ndarray:
        youngest, oldest = self._uncertainty.fish.ages[[0, -1]]
        seasons = 0 if self._solution.model.compiled else min(int(_A_YEAR * oldest), 1000)
        return np.linspace(youngest, oldest, max(_DRAWN_AGES, seasons))


@dataclass(repr=False, eq=False, kw_only=True)
class ConvertedGrowthFit(GrowthFit):
    """A :class:`GrowthFit` made with ``age_conversion``. Each fish stands at its expected age."""

    @property
    def ages(self) -> pd.Series:
        """Each fish's expected true age, given its reading and its length."""
        return pd.Series(self._uncertainty.fish.age, self._sample.labels, name="age")

    def _axes(self) -> Chart:
        return Chart("true age", self._sample.names["length"])
