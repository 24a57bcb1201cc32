"""A fit to the gains of tagged fish."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._curves.morphs import Growth
from ..._errors import DataError, check_number
from ..._inference.model import Values
from ..._inference.results.fit import draw, grid, relabel
from ..._inference.results.model_fit import ModelFit
from ..._tables.arrays import nonnegative
from ..records import NO_AGES
from .model import Tags, variance


@dataclass(repr=False, eq=False, kw_only=True)
class GainsFit(ModelFit):
    """Growth at length, from fish whose ages are unknown."""

    _tags: Tags

    def predict(
        self,
        length: ArrayLike,
        liberty: float = 1.0,
        *,
        start: float | None = None,
        interval: str = "confidence",
        level: float = 0.95,
    ) -> pd.DataFrame:
        """Give the length that fish of each ``length``, and each sex, reach after ``liberty``.

        Any seasons count only if ``start`` gives the time of release, as a decimal year. Any bias
        of measurement is left out. ``interval="confidence"`` gives a band for the mean, and
        ``"prediction"`` for one measured fish. ``level`` is its coverage.
        """
        lengths = nonnegative("length", length).ravel()
        time = check_number("liberty", liberty, least=0)
        if start is not None:
            check_number("start", start)
        tables = {
            sex: self._later(i, lengths, time, start, interval, level)
            for i, sex in enumerate(self._tags.sexes)
        }
        return tables[None] if None in tables else pd.concat(tables, names=["sex"])

    @property
    def residuals(self) -> pd.DataFrame:
        """Each row's measured ``gain``, its ``expected`` gain, and the ``residual`` in SDs."""
        tags = self._tags
        with np.errstate(invalid="ignore"):
            residual, var = tags.residuals(self._values)
        columns = {
            "gain": tags.gain * tags.size,
            "expected": (tags.gain - residual) * tags.size,
            "residual": residual / np.sqrt(var),
        }
        return pd.DataFrame(columns, self._sample.labels)

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw growth against length at release. Each fish is moved to the mean time at liberty,
        keeping its residual."""
        return relabel(self._chart(None, "Growth"), xlabel, ylabel).plot()

    def plot_residuals(self) -> Any:
        """Draw residuals against expected gain, and against length at release."""
        table = self.residuals
        charts = [
            Chart(label, "Residual (SDs)").points(x, table["residual"], "Fish")
            .line([x.min(), x.max()], 0, dashed=True)
            for label, x in [
                ("Expected gain", table["expected"]),
                ("Length at release", self._sample["release"]),
            ]
        ]  # fmt: skip
        return charts[0].plot(charts[1])

    @property
    def _values(self) -> Values:
        return self._best.values

    def _later(
        self,
        sex: int,
        lengths: np.ndarray,
        time: float,
        start: float | None = None,
        interval: str = "confidence",
        level: float = 0.95,
    ) -> pd.DataFrame:
        size = self._tags.size
        gain = partial(self._tags.gain_of, sex, lengths, time, start)
        return self._band(
            lambda p: lengths + gain(p),
            lambda p: size**2 * variance(self._values, gain(p) / size),
            pd.Index(lengths, name="length"),
            interval,
            level,
        )

    def _growth(self, a_year: float) -> Growth:
        raise DataError(NO_AGES)

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        tags = self._tags
        chart = chart or Chart(self._sample.names["release"], "gain in length")
        time = float(f"{tags.span:.2g}")
        residual = self.residuals.eval("gain - expected").to_numpy()
        for i, sex in enumerate(tags.sexes):
            name = f"{label}{'' if sex is None else f', {sex}'}, liberty {time:g}"
            release = self._sample["release"][tags.sex == i]
            moved = self._later(i, release, time)["estimate"].to_numpy() - release
            chart.points(release, moved + residual[tags.sex == i], name)
            lengths = grid(release)
            draw(chart, self._later(i, lengths, time).sub(lengths, axis=0), name)
        return chart


@dataclass(repr=False, eq=False, kw_only=True)
class FrancisFit(GainsFit):
    """A model fitted by :func:`fit_francis`, with everything that a :class:`Fit` has.

    Attributes
    ----------
    lengths : (float, float)
        The lengths at which ``g_alpha`` and ``g_beta`` are the growth in one unit of time.
    outliers : pandas.Series
        The rows that are more likely outliers than not, each with that probability. They are
        judged by the model with ``outliers=True``, whether or not that was asked for.
    """

    lengths: tuple[float, float]
    outliers: pd.Series
