"""A curve fitted to tags and aged fish."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._errors import check_choice, check_level
from ..._inference.likelihood.named import Maximum, Values
from ..._inference.results.fit import Fit, estimates, relabel, symmetric
from ..._tables.arrays import nonnegative
from ..._tables.columns import Sample
from .model import likely_ages, mean_length, moments
from .solve import Solution

_POINTS = 100  # along a drawn curve


@dataclass(repr=False, eq=False, kw_only=True)
class TagsAndAgesFit(Fit):
    """A curve fitted by :func:`fit_tags_and_ages`, with everything that a :class:`Fit` has.

    Attributes
    ----------
    sources : pandas.DataFrame
        ``linf``, ``k`` and ``t0`` with their intervals, from the ``"tags"`` alone, the ``"aged"``
        fish alone and the ``"joint"`` fit. A source that cannot settle a curve is left out.
    """

    sources: pd.DataFrame
    _tags: Sample
    _aged: Sample | None
    _solution: Solution

    def predict(
        self, age: ArrayLike, *, interval: str = "confidence", level: float = 0.95
    ) -> pd.DataFrame:
        """Give the length at each ``age``. Without aged fish, that is the time since ``t0``.

        ``interval="confidence"`` gives a band for the mean, and ``"prediction"`` for one fish.
        ``level`` is its coverage.
        """
        check_choice("interval", interval, ["confidence", "prediction"])
        check_level(level)
        ages = nonnegative("age", age).ravel()
        best = self._solution.best
        mean, se, _, _ = best.wald(lambda p: self._length(p, ages), math.inf)
        if interval == "prediction":
            with np.errstate(invalid="ignore"):
                _, variance = moments(best.values, self._since_t0(best.values, ages))
            se = np.sqrt(se**2 + self._solution.size**2 * variance)
        index = pd.Index(ages, name="age" if self._aged else "time since t0")
        return symmetric(mean, se, index, level, self.n - self._estimated)

    @property
    def release_ages(self) -> pd.Series:
        """Each tagged fish's expected age at release; without aged fish, its time since ``t0``.

        These come from the curve. Never fit a curve to them.
        """
        p = self._solution.best.values
        assert self._solution.model.tagged
        with np.errstate(all="ignore"):
            ages = likely_ages(p, self._solution.model.tagged) + p.get("t0", 0)
        return pd.Series(ages * self._solution.span, self._tags.labels, name="age")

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
        both = np.r_[self._tags["release"], self._tags["recapture"], self._aged["length"]]
        lengths = np.linspace(both.min(), both.max(), _POINTS)

        def rate(p: Values) -> np.ndarray:
            return (p["gamma"] * solution.size - p["k"] * lengths) / solution.span

        for source, label in [("tags", "Tags"), ("aged", "Aged fish")]:
            if (own := solution.alone[source]) and own.sound:
                mean, _, lower, upper = own.wald(rate, math.inf)
                rates.band(lengths, lower, upper, label).line(lengths, mean, label)
        return curve.plot(rates.line(lengths, rate(solution.best.values), "Joint", dashed=True))

    def _since_t0(self, p: Values, ages: np.ndarray) -> np.ndarray:
        return ages / self._solution.span - p.get("t0", 0)

    def _length(self, p: Values, ages: np.ndarray) -> np.ndarray:
        return self._solution.size * mean_length(p, self._since_t0(p, ages))

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        tags = self._tags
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
        chart.band(grid, curve["lower"], curve["upper"], label)
        return chart.line(grid, curve["estimate"], label)

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        heading, facts, table = super()._report()
        if self._aged is None:
            return heading, facts, table
        own = self.sources["estimate"].unstack("source").drop(columns="joint")
        return heading, facts, table.join(own.add_suffix(" alone"))


def curve_rows(solution: Solution, best: Maximum, df: float) -> dict[str, np.ndarray]:
    """Give linf, k and any t0, in the user's units."""
    rows = {
        "linf": solution.size * best.ratio(lambda p: np.array([p["gamma"], p["k"]]), df),
        "k": best.wald(lambda p: p["k"], df) / solution.span,
    }
    if "t0" in best.names:
        rows["t0"] = solution.span * best.wald(lambda p: p["t0"], df)
    return rows


def sources(solution: Solution, df: float) -> pd.DataFrame:
    """Set each source's own curve beside the joint one."""
    fits = {name: own for name, own in solution.alone.items() if own and own.sound}
    fits["joint" if solution.alone else "tags"] = solution.best
    tables = {name: _table(curve_rows(solution, fit, df)) for name, fit in fits.items()}
    return pd.concat(tables, names=["source", "parameter"])


def parameters(solution: Solution, df: float) -> pd.DataFrame:
    """Give every parameter, in the user's units."""
    best = solution.best
    rows = curve_rows(solution, best, df)
    rows["cv_linf"] = best.root("cv squared")
    rows["sigma"] = solution.size * best.root("sigma squared")
    if solution.model.transient:
        rows["sigma_z"] = solution.size / math.sqrt(solution.span) * best.root("sigma_z squared")
    log_median, se, *limits = best.wald(lambda p: p["mean log A"], df)
    with np.errstate(over="ignore"):
        median = solution.span * np.exp([log_median, *limits])
    rows["median_A"] = np.insert(median, 1, median[0] * se)
    rows["sd_log_A"] = best.profiled("sd log A")
    return _table(rows)


def _table(rows: dict[str, np.ndarray]) -> pd.DataFrame:
    return estimates([*rows.values()], pd.Index([*rows]))
