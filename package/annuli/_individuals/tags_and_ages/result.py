"""A curve fitted to tags and aged fish."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._curves.morphs import Growth, in_years
from ..._errors import DataError
from ..._inference.model import Values
from ..._inference.results.fit import draw, relabel
from ..._inference.results.model_fit import ModelFit, table
from ..._tables.arrays import nonnegative
from ..._tables.columns import Sample
from ..records import NO_AGES
from .model import likely_ages, mean_length, moments
from .morphs import AsymptotesGrowth
from .solve import Solution

_POINTS = 100  # along a drawn curve


@dataclass(repr=False, eq=False, kw_only=True)
class TagsAndAgesFit(ModelFit):
    """A curve fitted by :func:`fit_tags_and_ages`, with everything that a :class:`Fit` has.

    Attributes
    ----------
    sources : pandas.DataFrame
        ``linf``, ``k`` and ``t0`` with their intervals, from the ``"tags"`` alone, the ``"aged"``
        fish alone and the ``"joint"`` fit. A source that cannot identify a curve is left out.
    """

    sources: pd.DataFrame
    _aged: Sample | None
    _solution: Solution

    def predict(
        self, age: ArrayLike, *, interval: str = "confidence", level: float = 0.95
    ) -> pd.DataFrame:
        """Give the length at each ``age``. Without aged fish, that is the time since ``t0``.

        ``interval="confidence"`` gives a band for the mean, and ``"prediction"`` for one fish.
        ``level`` is its coverage.
        """
        ages = nonnegative("age", age).ravel()
        size = self._solution.model.size
        return self._band(
            lambda p: self._length(p, ages),
            lambda p: size**2 * moments(p, self._since_t0(p, ages))[1],
            pd.Index(ages, name="age" if self._aged else "time since t0"),
            interval,
            level,
        )

    @property
    def release_ages(self) -> pd.Series:
        """Each tagged fish's expected age at release; without aged fish, its time since ``t0``.

        These come from the curve. Never fit a curve to them.
        """
        p = self._solution.best.values
        assert self._solution.model.tagged
        with np.errstate(all="ignore"):
            ages = likely_ages(p, self._solution.model.tagged) + p.get("t0", 0)
        return pd.Series(ages * self._solution.model.span, self._sample.labels, name="age")

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw the curve, the aged fish, and each tag as a stroke from its expected age.

        With both sources, a second panel has the growth rate at each length by each alone.
        """
        curve = relabel(
            self._chart(None, "Joint" if self._aged else "Fitted length"), xlabel, ylabel
        )
        if self._aged is None:
            return curve.plot()
        solution = self._solution
        rates = Chart(curve.ylabel, "Growth rate (length per unit of age)")
        both = np.r_[self._sample["release"], self._sample["recapture"], self._aged["length"]]
        lengths = np.linspace(both.min(), both.max(), _POINTS)

        def rate(p: Values) -> np.ndarray:
            return (p["gamma"] * solution.model.size - p["k"] * lengths) / solution.model.span

        for source, label in [("tags", "Tags"), ("aged", "Aged fish")]:
            if (own := solution.alone[source]) and own.sound:
                mean, _, lower, upper = own.wald(rate)
                rates.band(lengths, lower, upper, label).line(lengths, mean, label)
        return curve.plot(rates.line(lengths, rate(solution.best.values), "Joint", dashed=True))

    def _since_t0(self, p: Values, ages: np.ndarray) -> np.ndarray:
        return ages / self._solution.model.span - p.get("t0", 0)

    def _length(self, p: Values, ages: np.ndarray) -> np.ndarray:
        return self._solution.model.size * mean_length(p, self._since_t0(p, ages))

    def _growth(self, a_year: float) -> Growth:
        in_years(a_year)
        if self._aged is not None:
            return AsymptotesGrowth(self, self._best.optimum.x)
        linf, k = self.params["estimate"][:2]
        by_hand = (
            " Or, if k is per year and you know the length at age 1, give "
            f"growth={{'linf': {linf:.4g}, 'k': {k:.3g}, 'l1': ...}}, which leaves out the "
            "differences among fish."
        )
        raise DataError(NO_AGES + by_hand * self.converged)

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        tags = self._sample
        first = self.release_ages.to_numpy()
        ages = np.column_stack([first, first + tags["liberty"]])
        if chart is None:
            chart = Chart("Age" if self._aged else "Time since t0", "Length")
            data = True
        if data:
            chart.line(ages, np.column_stack([tags["release"], tags["recapture"]]), "Tags")
        if data and self._aged:
            chart.points(self._aged["age"], self._aged["length"], "Aged fish")
        seen = np.r_[ages.ravel(), self._aged["age"] if self._aged else []]
        grid = np.linspace(max(seen.min(), 0), seen.max(), _POINTS)
        curve = self.predict(grid)
        return draw(chart, curve, label)

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        heading, facts, params = super()._report()
        if self._aged is None:
            return heading, facts, params
        own = self.sources["estimate"].unstack("source").drop(columns="joint")
        return heading, facts, params.join(own.add_suffix(" alone"))


def sources(solution: Solution) -> pd.DataFrame:
    """Set each source's own curve beside the joint one."""
    fits = {name: own for name, own in solution.alone.items() if own and own.sound}
    fits["joint" if solution.alone else "tags"] = solution.best
    tables = {name: table(solution.model.curve_rows(fit)) for name, fit in fits.items()}
    return pd.concat(tables, names=["source", "parameter"])
