"""A fitted catch curve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._errors import check_level
from ..._inference.likelihood.least_squares import t_quantile
from ..._inference.results.fit import Fit, draw, estimates, relabel
from ..._tables.arrays import nonnegative
from ...selectivity import logistic
from .slopes import Slope


class Points(NamedTuple):
    """What a catch curve is drawn through."""

    age: np.ndarray
    fish: np.ndarray
    used: np.ndarray
    xlabel: str
    ylabel: str
    length: np.ndarray | None = None  # if the ages came from lengths


@dataclass(repr=False, eq=False, kw_only=True)
class CatchCurveFit(Fit):
    """A fit of :func:`fit_catch_curve`, with everything that a :class:`Fit` has.

    Attributes
    ----------
    methods : pandas.DataFrame
        Z by every method that the same table allows, with the first age that each used.
    selectivity : callable or None
        From lengths, a logistic curve for the gear, which a :class:`Stock` can take. Its
        ``midpoint`` is the length at first capture.
    """

    methods: pd.DataFrame
    selectivity: logistic | None = None
    _slope: Slope
    _origin: float  # the age at which the slope's x is 0
    _points: Points
    # Fits the same catch from a later age, unless the user chose the first.
    _from_age: Callable[[int], "CatchCurveFit"] | None = None

    def predict(self, age: ArrayLike | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """Give the expected catch at each age, by default those used, with a band."""
        check_level(level)
        points, slope = self._points, self._slope
        ages = points.age[points.used] if age is None else nonnegative("age", age).ravel()
        x = ages - self._origin
        count = np.exp(slope.intercept - slope.z * x)
        log_se = np.hypot(slope.intercept_se, slope.se * (x - slope.pivot))
        factor = np.exp(t_quantile(slope.df, level) * log_se)
        table = np.c_[count, count * log_se, count / factor, count * factor]
        return estimates(table, pd.Index(ages, name="age"))

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw log catch against age, with the ages that were used and the line through them."""
        chart = self._chart(None, "Used, with the line and its 95% band")
        return relabel(chart, xlabel, ylabel).plot()

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        points = self._points
        chart = chart or Chart(points.xlabel, points.ylabel)
        caught = points.fish > 0
        if (unused := caught & ~points.used).any():
            chart.points(points.age[unused], np.log(points.fish[unused]), "Not used", grey=True)
        chart.points(
            points.age[caught & points.used], np.log(points.fish[caught & points.used]), label
        )
        line = np.log(self.predict())
        return draw(chart, line, label)

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        heading, _, table = super()._report()
        others = ", ".join(f"{name} {z:.3g}" for name, z in self.methods["estimate"].items())
        return heading, f"n = {self.n:,}; Z by each method: {others}", table


def parameters(slope: Slope) -> pd.DataFrame:
    """Give Z, and the share of fish that die in a year, 1 - exp(-Z)."""
    half = t_quantile(slope.df) * slope.se
    z = np.array([slope.z, max(slope.z - half, 0), slope.z + half])
    dead = -np.expm1(-z)
    rows = [[z[0], slope.se, *z[1:]], [dead[0], (1 - dead[0]) * slope.se, *dead[1:]]]
    return estimates(rows, pd.Index(["z", "annual_mortality"]))
