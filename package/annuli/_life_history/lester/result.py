"""A Lester curve fitted to a sample of fish."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ..._chart import Chart
from ..._errors import check_choice, check_level, counted
from ..._inference.results.fit import Fit, estimates, relabel
from ..._tables.arrays import nonnegative
from ..._tables.sample import Sample
from . import kernel
from .intervals import allowed, envelope
from .profile import Profile


def at_maturity(label: str) -> str:
    """Turn "Age (years)" into "Age at maturity (years)"."""
    name, bracket, unit = label.partition(" (")
    return f"{name} at maturity{bracket}{unit}"


@dataclass(repr=False, eq=False, kw_only=True)
class AgeCurveFit(Fit):
    """A fit whose ``predict`` gives length at age."""

    _sample: Sample
    _cycle: float

    def _ages(self, age: ArrayLike | None) -> pd.Index:
        ages = np.unique(self._sample["age"]) if age is None else nonnegative("age", age).ravel()
        return pd.Index(ages, name="age")

    def _meaning(self, parameter: str) -> str:
        shared = {"linf": "length at age", "sigma": "normal errors"}
        return shared.get(parameter, "Lester curve")

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        age, length = self._sample["age"], self._sample["length"]
        mature = np.clip(self.params["estimate"]["t_mat"], age.min(), age.max())
        curve = self.predict(np.union1d(np.linspace(age.min(), age.max(), 120), mature))
        if chart is None:
            chart = Chart(self._sample.names["age"], self._sample.names["length"])
            chart = chart if data else chart.points(age, length)
        if data:
            chart.points(age, length, label).band(
                curve.index, curve["lower"], curve["upper"], label
            )
        return chart.line(curve.index, curve["estimate"], label)

    def _with_maturity(self, xlabel: str | None, ylabel: str | None) -> Chart:
        chart, best = self._chart(None, "Lester curve", data=False), self.params["estimate"]
        chart.line([best["t_mat"]] * 2, [0, best["l_mat"]], "Age at maturity", dashed=True)
        return relabel(chart, xlabel, ylabel)


@dataclass(repr=False, eq=False, kw_only=True)
class LesterFit(AgeCurveFit):
    """A curve fitted by :func:`fit_lester`, with everything that a :class:`Fit` has.

    Attributes
    ----------
    precision : float
        One over the CV of length at each age, averaged over the fish. NaN if no age has two fish.
    gonads : pandas.DataFrame or None
        If the table has a column of maturity: the age at maturity from ``growth``, that from
        ``gonads`` (the ogive's midpoint), and their ``difference``, each with its interval.
    """

    precision: float
    gonads: pd.DataFrame | None = None
    _contradicted: bool = False  # by the gonads
    _profile: Profile
    _extra: np.ndarray

    @property
    def peaks(self) -> int:
        """The number of separate peaks that are at least 1/8 as likely as the best."""
        return self._profile.peaks

    @property
    def verdict(self) -> str:
        """``"good"`` for one narrow peak that no gonads contradict, or else ``"poor"``.

        Without gonads it shows only that the bend is precise, and not that it marks maturity.
        """
        return "good" if self.converged and not self._contradicted else "poor"

    @property
    def profile(self) -> pd.DataFrame:
        """By age at maturity: the ``likelihood`` as a share of the best, and the estimates."""
        support, l0, h, g, t = self._profile.rows[:, : kernel.SQUARES].T
        columns = {"likelihood": np.exp(support), "l0": l0, "h": h / self._cycle, "g": g}
        return pd.DataFrame(columns, pd.Index(t * self._cycle, name="t_mat"))

    def predict(
        self, age: ArrayLike | None = None, *, interval: str = "confidence", level: float = 0.95
    ) -> pd.DataFrame:
        """Give length at age, with a band. The arguments are those of :meth:`GrowthFit.predict`."""
        check_choice("interval", interval, ["confidence", "prediction"])
        check_level(level)
        ages, z = self._ages(age), ndtri(0.5 + level / 2)
        curves, covariance, left = allowed(self._profile, level)
        found = kernel.lengths(curves, ages.to_numpy() / self._cycle)
        best, ends = found[0, 0], envelope(found[0], found[1:], covariance, self._extra, left)
        scatter = z * self.params["estimate"]["sigma"] * (interval == "prediction")
        below, above = np.hypot(ends - best, scatter)
        rows = np.column_stack([best, (below + above) / (2 * z), best - below, best + above])
        return estimates(rows.clip(0), ages)

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw the data and curve, and the likelihood of each age at maturity."""
        curve, likelihood = self._with_maturity(xlabel, ylabel), self.profile["likelihood"]
        profile = Chart(at_maturity(curve.xlabel), "Relative likelihood")
        profile.line(likelihood.index, likelihood, "Likelihood")
        profile.line(likelihood.index[[0, -1]], 1 / 8, "One eighth of the best", dashed=True)
        return curve.plot(profile)

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        heading, facts, table = super()._report()
        found = f"{self.verdict} fit, {counted(self.peaks, 'peak')}"
        precision = "" if np.isnan(self.precision) else f"; precision {self.precision:.1f}"
        if self._contradicted:
            found += ", contradicted by the gonads"
        elif self.converged and self.gonads is None:
            found += ": the bend is precise, but no gonads show that it marks maturity"
        return heading, f"{facts}{precision}; {found}", table
