"""Growth as length frequencies show it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._errors import check_level, counted
from ..._inference.results.bootstrap import percentiles
from ..._inference.results.fit import Fit, draw, grid, relabel
from ..._tables.arrays import nonnegative
from ..._tables.sample import Sample
from ..morphs import Growth, Morphs, lasting
from .frequencies import Frequencies
from .mixture import TYPICAL_CV, seasonal_clock

_NEARLY_GROWN = 3  # k times age, at 95% of linf
_MOST_COHORTS = 12  # that are drawn through a sample


class Cohorts(NamedTuple):
    """When in the year each brood passes a certain length, on a seasonal clock."""

    length: float
    phases: tuple[float, ...]
    sin: float
    cos: float


@dataclass(repr=False, eq=False, kw_only=True)
class LengthFrequencyFit(Fit):
    """A fit of :func:`fit_length_frequencies`, with everything that a :class:`Fit` has.

    Attributes
    ----------
    draws : pandas.DataFrame
        Values of the parameters that the data allow, from which the intervals come.
    evidence : float
        The log of the odds that the samples give for year classes, against a smear without them.
    broods : int
        Those found in a year: 1 or 2, or 0 if no year classes show.
    score : float
        ELEFAN's Rn. NaN for the mixture.
    """

    draws: pd.DataFrame
    evidence: float
    broods: int
    score: float
    _data: Frequencies
    _cohorts: Cohorts
    _sample: Sample
    _aged: Sample | None = None

    @property
    def frequencies(self) -> pd.DataFrame:
        """The counts that were fitted, with midpoints of length down and decimal years across."""
        data = self._data
        index, columns = pd.Index(data.middles, name="length"), pd.Index(data.dates, name="date")
        return pd.DataFrame(data.counts.T, index, columns)

    def predict(self, age: ArrayLike | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """Give the mean length at each age, with a band.

        Without aged fish, ``age`` is the time in years since a length of zero.
        """
        check_level(level)
        ages = self._ages() if age is None else nonnegative("age", age).ravel()
        p = pd.concat([self.params[["estimate"]].T, self.draws])
        lengths = np.column_stack([_length(p, one) for one in ages])
        return percentiles(lengths, pd.Index(ages, name="age"), level)

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw the samples through time with the cohorts' curves, and then length at age."""
        curve = relabel(self._chart(None, "Fit, with its 95% band"), None, ylabel)
        return relabel(self._samples(), xlabel, ylabel).plot(curve)

    def _samples(self) -> Chart:
        """Draw each sample as bars that point back in time from its date."""
        data, cohorts = self._data, self._cohorts
        gap = np.median(np.diff(data.dates)) if len(data.dates) > 1 else 1.0
        bars = 0.85 * gap * data.counts / data.counts.max(axis=1, keepdims=True)
        sample, length = np.nonzero(data.counts)
        ends = data.dates[sample, None] - np.outer(bars[sample, length], [0, 1, np.nan])
        span = (data.dates[0] - gap, data.dates[-1] + gap / 4)
        chart = Chart("Date", self._sample.names["length"], span, (0, data.edges[-1]))
        chart.line(ends.ravel(), np.repeat(data.middles[length], 3))

        linf, k = self.params["estimate"][["linf", "k"]]
        if not cohorts.phases:
            return chart
        time = np.linspace(*span, max(100, round(12 * np.ptp(span))))
        years = np.arange(np.floor(span[0]) - _MOST_COHORTS, span[1] + _MOST_COHORTS)
        passing = np.add.outer(years, np.mod(cohorts.phases, 1)).reshape(-1, 1)
        since = seasonal_clock(time, cohorts.sin, cohorts.cos) - passing
        lengths = linf - (linf - cohorts.length) * np.exp(-k * since)
        shown = (lengths > 0) & (lengths < -linf * np.expm1(-_NEARLY_GROWN))
        curves = np.where(shown, lengths, np.nan)[shown.any(axis=1)]
        return chart.line(time, curves, "Cohorts") if len(curves) else chart

    def _ages(self) -> np.ndarray:
        if self._aged is not None:
            return grid(self._aged["age"])
        return grid(np.array([0, _NEARLY_GROWN / self.params["estimate"]["k"]]))

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        age = "Years since a length of zero" if self._aged is None else "Age (years)"
        chart = chart or Chart(age, self._sample.names["length"])
        if data and self._aged is not None:
            chart.points(self._aged["age"], self._aged["length"], label)
        return draw(chart, self.predict(), label, data)

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        heading, _, table = super()._report()
        facts = [f"n = {self.n:,} in {counted(len(self._data.dates), 'sample')}"]
        if np.isfinite(self.evidence):
            facts.append(f"log evidence for year classes {self.evidence:.0f}")
        if np.isfinite(self.score):
            facts.append(f"Rn {self.score:.3f}")
        return heading, "; ".join(facts), table

    def _growth(self, a_year: float) -> Growth:
        return LengthsGrowth(self, self.params["estimate"])


@dataclass(frozen=True)
class LengthsGrowth(Growth):
    """That curve, with each fish a fixed share larger or smaller for life."""

    fit: LengthFrequencyFit
    values: pd.Series

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        spread = f"Fish are taken to differ in size for life, with a CV of {TYPICAL_CV:.0%}."
        origin = (
            "Lengths give no ages, so the stock's ages count from a length of zero, and its "
            "spawning from that time of year."
        )
        return (spread,) if "t0" in self.values else (spread, origin)

    def morphs(self, count: int, years: int) -> Morphs:
        lengths = _length(self.values, np.arange(1.0, years + 3))
        return lasting(count, lengths, -(TYPICAL_CV**2) / 2, TYPICAL_CV, self.values["linf"])

    def draws(self, count: int, rng: np.random.Generator) -> Iterator[Growth | None]:
        for i in rng.choice(len(self.fit.draws), count):
            values = self.fit.draws.iloc[i]
            yield None if values.isna().any() else replace(self, values=values)


def _length(p: Any, age: Any) -> Any:
    return -p["linf"] * np.expm1(-p["k"] * np.maximum(age - p.get("t0", 0.0), 0))
