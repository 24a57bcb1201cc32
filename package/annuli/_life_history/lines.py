"""Straight lines between two things that are both measured with error."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from .._chart import Chart
from .._errors import DataError, check_level
from .._findings import as_doubts
from .._inference.likelihood.least_squares import deviance_limit, t_quantile
from .._inference.likelihood.profile import profile_limit
from .._inference.results.fit import Fit, draw, estimates, relabel
from .._tables.arrays import finite
from .._tables.columns import Data, Table
from .._tables.sample import Sample

_ROWS = pd.Index(["intercept", "slope"])


@dataclass(repr=False, eq=False, kw_only=True)
class LineFit(Fit):
    """A straight line, with everything that a :class:`Fit` has."""

    _sample: Sample
    _pivot: tuple[float, float, float]  # the point at which the line is best known, and its SE

    def predict(self, x: ArrayLike | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """Give the line at ``x``, with a band, in the data's units."""
        check_level(level)
        at = np.unique(self._sample["x"]) if x is None else finite("x", x).ravel()
        rows = _along(at, self._pivot, self.params.loc["slope"].to_numpy(), self.n, level)
        return estimates(rows, pd.Index(at, name="x"))

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw the points, the line and its 95% band."""
        return relabel(self._chart(None, "Fitted line, 95% confidence"), xlabel, ylabel).plot()

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        x, y = self._measurements
        line = self.predict(np.linspace(x.min(), x.max(), 50))
        names = self._sample.names
        chart = chart or Chart(names["x"], names["y"]).points(x, y, "Observed", grey=True)
        return draw(chart, line, label)


def standard_major_axis(data: Data, x: Hashable, y: Hashable) -> LineFit:
    """Fit the line whose slope is the ratio of two SDs, as when two methods are compared.

    Parameters
    ----------
    data : DataFrame or path
        A row for each pair.
    x, y : str
        Column names. Swapping them gives the same line.

    Returns
    -------
    LineFit
        ``intercept`` and ``slope`` in the data's units. It is not converged if the correlation
        could be zero, since the slope then has a size but no sign.

    References
    ----------
    Honsey (2018), section 4.2.

    Examples
    --------
    >>> import annuli as an
    >>> lakes = an.datasets.load("walleye_maturity").query("single_peak")
    >>> an.standard_major_axis(lakes, "t_mat", "a50").params.index.tolist()
    ['intercept', 'slope']
    """
    sample = _read(data, {"x": x, "y": y})
    u = sample["x"]
    v = sample["y"]
    n = len(sample)
    r = np.clip(np.corrcoef(u, v)[0, 1], -1 + 1e-15, 1 - 1e-15)
    t = t_quantile(n - 2)
    slope = math.copysign(v.std() / u.std(), r)
    relative_se = math.sqrt((1 - r * r) / (n - 2))
    ends = sorted(
        slope * (math.hypot(1, t * relative_se) + side * t * relative_se) for side in (-1, 1)
    )
    pivot_se = math.sqrt(np.var(v - slope * u) / (n - 2))
    loglik = -n * math.log(2 * math.pi * math.e * u.std() * v.std() * math.sqrt(1 - r * r))
    doubts = [f"The correlation, {r:.2f}, could be zero."] if abs(r) < t * relative_se else []
    row = [slope, abs(slope) * relative_se, *ends]
    return _line("standard major axis", sample, row, (u.mean(), v.mean(), pivot_se), loglik, doubts)


def regress_with_error(
    data: Data,
    x: Hashable,
    y: Hashable,
    x_se: Hashable | None = None,
    y_se: Hashable | None = None,
) -> LineFit:
    """Regress one set of estimates on another, given the standard errors of both.

    The true values of x are taken to be normal, and those of y to scatter around the line. Error
    in x, if ignored, would flatten the slope.

    Parameters
    ----------
    data : DataFrame or path
        A row for each pair, such as a cohort's degree-days and its mean age at maturity.
    x, y : str
        Column names.
    x_se, y_se : str, optional
        The columns of their standard errors, in the same units. With neither, this is ordinary
        least squares.

    Returns
    -------
    LineFit
        ``intercept`` and ``slope`` by maximum likelihood, the slope with a profile interval.

    References
    ----------
    Honsey (2018), section 5.2, fits such a line to posterior draws.

    Examples
    --------
    >>> import annuli as an
    >>> import pandas as pd
    >>> means = pd.DataFrame({"warmth": [1, 2, 3, 4], "age": [8.1, 5.9, 3.9, 2.1], "se": 0.1})
    >>> an.regress_with_error(means, "warmth", "age", y_se="se").params["estimate"].round().tolist()
    [10.0, -2.0]
    """
    sample = _read(data, {"x": x, "y": y, "x_se": x_se, "y_se": y_se})
    n = len(sample)
    sample.refuse_negative(*sample.values.keys() & {"x_se", "y_se"})

    # Standardise both columns, and the variances of their errors.
    centre = {k: np.mean(sample[k]) for k in "xy"}
    scale = {k: np.std(sample[k]) for k in "xy"}
    u, v = ((sample[k] - centre[k]) / scale[k] for k in "xy")
    u_error, v_error = (
        (sample.values.get(f"{k}_se", np.zeros(n)) / scale[k]) ** 2 + 1e-12 for k in "xy"
    )

    def given(slope: float, log_variances: np.ndarray) -> tuple[float, float, float, float]:
        """Give the deviance, the line's pivot, and the precision of its height there."""
        among, around = np.exp(log_variances)  # of the true x, and of the true y about the line

        # The marginal distribution of u.
        u_variance = among + u_error
        u_mean = np.average(u, weights=1 / u_variance)

        # The distribution of v given u, which shrinks toward its mean.
        reliability = among / u_variance
        true_u = u_mean + reliability * (u - u_mean)
        v_variance = around + v_error + slope**2 * reliability * u_error
        pivot = np.average(true_u, weights=1 / v_variance)
        height = np.average(v, weights=1 / v_variance)
        residual = v - height - slope * (true_u - pivot)

        squares = (u - u_mean) ** 2 / u_variance + residual**2 / v_variance
        deviance = np.sum(np.log(u_variance * v_variance) + squares)
        return deviance, pivot, height, np.sum(1 / v_variance)

    def minimise(cost: Any, start: list[float]) -> Any:
        bounds = [(-25, 25)] * 2 + [(None, None)] * (len(start) - 2)
        return minimize(cost, start, method="Nelder-Mead", bounds=bounds, tol=1e-7)

    r = float(u @ v / n)
    start = [-0.1, math.log(1 - r * r + 1e-9)]
    best = minimise(lambda p: given(p[2], p[:2])[0], [*start, r])
    slope = best.x[2]
    limit = deviance_limit(n, n - 2)

    def rise(b: float) -> float:
        return minimise(lambda p: given(b, p)[0], start).fun - best.fun

    found = [profile_limit(rise, slope, 0.3, slope + side * 100, limit) for side in (-1, 1)]
    ends = [side * math.inf if e is None else e for e, side in zip(found, (-1, 1), strict=True)]
    doubts = []
    if None in found:
        doubts.append("The errors in x are as large as its spread, so the slope has no limit.")
    row = np.array([slope, np.ptp(ends) / (2 * t_quantile(n - 2)), *ends]) * scale["y"] / scale["x"]
    _, pivot, height, weight = given(slope, best.x[:2])
    point = centre["x"] + scale["x"] * pivot, centre["y"] + scale["y"] * height
    error = scale["y"] * math.sqrt(n / (n - 2) / weight)
    loglik = -best.fun / 2 - n * math.log(2 * math.pi * scale["x"] * scale["y"])
    return _line("regression with error in both", sample, row, (*point, error), loglik, doubts)


def _read(data: Data, columns: dict[str, Hashable | None]) -> Sample:
    table = Table(data)
    for role, name in columns.items():
        if name is not None or role in "xy":
            table.numbers(role, name)
    sample = table.sample.complete()
    if len(sample) < 3 or min(np.ptp(sample["x"]), np.ptp(sample["y"])) == 0:
        problem = "A line needs three rows, and both columns must vary."
        raise DataError(" ".join([problem, *sample.notes]))
    return sample


def _line(
    model: str,
    sample: Sample,
    slope: Any,
    pivot: tuple[float, float, float],
    loglik: float,
    doubts: list[str],
) -> LineFit:
    n = len(sample)
    fit = LineFit(
        params=estimates([*_along(np.zeros(1), pivot, slope, n, 0.95), slope], _ROWS),
        loglik=float(loglik),
        n=n,
        converged=not doubts,
        findings=[*as_doubts("not_converged", doubts), *sample.findings],
        _model=model,
        _estimated=5,
        _measurements=[sample["x"], sample["y"]],
        _sample=sample,
        _pivot=pivot,
    )
    fit._warn()
    return fit


def _along(
    at: np.ndarray, pivot: tuple[float, float, float], slope: Any, n: int, level: float
) -> np.ndarray:
    """Give the line with its SE and limits, each side from the matching limit of the slope."""
    x, y, pivot_se = pivot
    t = t_quantile(n - 2, level)
    errors = np.abs(np.subtract(slope[2:], slope[0])) / t_quantile(n - 2)
    sides = np.where((at > x)[:, None], errors, errors[::-1]) * (abs(at - x)[:, None] + 1e-300)
    below, above = np.hypot(pivot_se, sides).T
    line = y + slope[0] * (at - x)
    return np.c_[line, (below + above) / 2, line - t * below, line + t * above]
