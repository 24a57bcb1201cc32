"""A fitted Francis model."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._errors import check_choice, check_level, check_number
from ..._inference.likelihood.named import Maximum, Values
from ..._inference.results.fit import Fit, estimates, relabel, row_name, symmetric
from ..._tables.arrays import nonnegative
from ..._tables.columns import Sample
from .model import Tags, growth, variance


@dataclass(repr=False, eq=False, kw_only=True)
class FrancisFit(Fit):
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
    _sample: Sample
    _tags: Tags
    _best: Maximum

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

        Seasons count only if ``start`` gives the time of release, as a decimal year. Measurement
        bias is left out. ``interval="confidence"`` gives a band for the mean, and ``"prediction"``
        for one measured fish. ``level`` is its coverage.
        """
        check_choice("interval", interval, ["confidence", "prediction"])
        check_level(level)
        tags = self._tags
        lengths = nonnegative("length", length).ravel()
        time = check_number("liberty", liberty, least=0)
        if start is not None:
            check_number("start", start)
        tables = {}
        for i, sex in enumerate(tags.sexes):
            gain = partial(gain_of, tags, i, lengths, time, start)
            mean, se, _, _ = self._best.wald(gain, self._df)
            if interval == "prediction":
                se = np.sqrt(se**2 + tags.size**2 * variance(self._best.values, mean / tags.size))
            index = pd.Index(lengths, name="length")
            tables[sex] = symmetric(lengths + mean, se, index, level, self._df)
        return tables[None] if None in tables else pd.concat(tables, names=["sex"])

    @property
    def residuals(self) -> pd.DataFrame:
        """Each row's measured ``gain``, its ``expected`` gain, and the ``residual`` in SDs."""
        tags = self._tags
        with np.errstate(invalid="ignore"):
            residual, var = tags.residuals(self._best.values)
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
    def _df(self) -> float:
        return self.n - self._estimated

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        tags = self._tags
        chart = chart or Chart(self._sample.names["release"], "gain in length")
        time = float(f"{tags.span:.2g}")
        residual = self.residuals.eval("gain - expected").to_numpy()
        for i, sex in enumerate(tags.sexes):
            name = f"{label}{'' if sex is None else f', {sex}'}, liberty {time:g}"
            release = self._sample["release"][tags.sex == i]
            moved = self._best.wald(partial(gain_of, tags, i, release, time, None), self._df)[0]
            chart.points(release, moved + residual[tags.sex == i], name)
            grid = np.linspace(release.min(), release.max(), 50)
            gain = partial(gain_of, tags, i, grid, time, None)
            mean, _, lower, upper = self._best.wald(gain, self._df)
            chart.band(grid, lower, upper, name).line(grid, mean, name)
        return chart


def gain_of(tags: Tags, sex: int, length: Any, time: float, start: float | None, p: Values) -> Any:
    """Give expected growth, in the user's units."""
    growing = tags.growing_time(p, start, np.float64(time / tags.span))
    return tags.size * growth(p[f"rate {sex}"], p[f"k {sex}"], length / tags.size, growing)


def reference_growth(tags: Tags, lengths: tuple[float, float], p: Values) -> np.ndarray:
    """Give g_alpha for each sex, then g_beta."""
    by_sex = [gain_of(tags, i, np.array(lengths), 1, None, p) for i in range(len(tags.sexes))]
    return np.transpose(by_sex).ravel()


def parameters(tags: Tags, best: Maximum, lengths: tuple[float, float]) -> pd.DataFrame:
    """Give Francis's parameters in the user's units, then linf and k."""
    df = tags.count.sum() - len(best.names)
    names = [row_name(name, sex) for name in ("g_alpha", "g_beta") for sex in tags.sexes]
    rows = dict(zip(names, best.wald(partial(reference_growth, tags, lengths), df).T, strict=True))
    if "nu squared" in best.names:
        rows["nu"] = best.root("nu squared")
    rows["sigma"] = tags.size * best.root("sigma squared")
    if "m" in best.names:
        rows["m"] = tags.size * best.wald(lambda p: p["m"], df)
    if "u" in best.names:
        rows["u"], rows["w"] = _season(best, df)
    if "p" in best.names:
        rows["p"] = best.profiled("p")
    for i, sex in enumerate(tags.sexes):
        rows[row_name("linf", sex)] = tags.size * best.ratio(partial(_gamma_and_k, i), df)
    for i, sex in enumerate(tags.sexes):
        rows[row_name("k", sex)] = best.wald(partial(_gamma_and_k, i), df)[:, 1] / tags.span
    return estimates([*rows.values()], pd.Index([*rows]))


def _gamma_and_k(sex: int, p: Values) -> np.ndarray:
    """Give the growth rate at a length of zero, and k. Their ratio is linf."""
    return np.array([p[f"rate {sex}"] + p[f"k {sex}"], p[f"k {sex}"]])


def _season(best: Maximum, df: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the rows of u and w. The interval of w may run past the new year, but not all round."""
    u = best.profiled("u") if best.on_bound("u") else best.wald(lambda p: p["u"], df)
    u[2:] = u[2:].clip(0, 1)
    w, se, lower, _ = best.wald(lambda p: p["w"], df)
    margin = 0.5 if u[2] == 0 else np.minimum(w - lower, 0.5)
    w -= math.floor(w)
    return u, np.array([w, se, w - margin, w + margin])
