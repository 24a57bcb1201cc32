"""Straight lines between two things that are both measured with error."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._chart import Chart
from .._errors import DataError, check_level
from .._findings import as_doubts
from .._inference.engine import Estimate, estimate
from .._inference.likelihood.least_squares import deviance_limit, t_quantile
from .._inference.likelihood.profile import profile_limit
from .._inference.model import Model, Rows, Solved, Values
from .._inference.regression import UNBOUNDED
from .._inference.results.fit import draw, estimates, grid, relabel
from .._inference.results.groups import GroupFits, fit_each
from .._inference.results.model_fit import ModelFit
from .._tables.arrays import finite
from .._tables.columns import By, Data, Table
from .._tables.sample import Sample

Pivot = tuple[float, float, float]  # the point at which a line is best known, and its SE there

_STEEPEST = 100  # slope between standardised columns, at which an interval is open
_LEAST_VARIANCE = 1e-10  # of a standardised column


@dataclass(repr=False, eq=False, kw_only=True)
class LineFit(ModelFit):
    """A straight line, with everything that a :class:`Fit` has."""

    def predict(self, x: ArrayLike | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """Give the line at ``x``, with a band, in the data's units."""
        check_level(level)
        at = np.unique(self._sample["x"]) if x is None else finite("x", x).ravel()
        pivot = self._best.model.pivot(self._best.values)
        rows = _along(at, pivot, self.params.loc["slope"].to_numpy(), self.n, level)
        return estimates(rows, pd.Index(at, name="x"))

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw the points, the line and its 95% band."""
        chart = self._chart(None, "Fitted line, 95% confidence", data=False)
        return relabel(chart, xlabel, ylabel).plot()

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        x, y = self._measurements
        if data or chart is None:
            chart = chart or Chart(self._sample.names["x"], self._sample.names["y"])
            chart.points(x, y, label if data else "Observed", grey=not data)
        return draw(chart, self.predict(grid(x)), label)


def standard_major_axis(
    data: Data, x: Hashable, y: Hashable, by: By | None = None
) -> LineFit | GroupFits[LineFit]:
    """Fit the line whose slope is the ratio of two SDs, as when two methods are compared.

    Parameters
    ----------
    data : DataFrame or path
        A row for each pair.
    x, y : str
        Column names. Swapping them gives the same line.
    by : str or list of str, optional
        Fit each group in these columns separately.

    Returns
    -------
    LineFit, or GroupFits if ``by`` is given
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
    return _fit_each(MajorAxis, data, {"x": x, "y": y}, by)


def regress_with_error(
    data: Data,
    x: Hashable,
    y: Hashable,
    x_se: Hashable | None = None,
    y_se: Hashable | None = None,
    by: By | None = None,
) -> LineFit | GroupFits[LineFit]:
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
    by : str or list of str, optional
        Fit each group in these columns separately.

    Returns
    -------
    LineFit, or GroupFits if ``by`` is given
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
    return _fit_each(ErrorsInBoth, data, {"x": x, "y": y, "x_se": x_se, "y_se": y_se}, by)


class MajorAxis(Solved):
    """Pairs from a bivariate normal distribution."""

    title = "standard major axis"

    def __init__(self, sample: Sample) -> None:
        self.x = sample["x"]
        self.y = sample["y"]
        self.count = sample.fish
        self.bounds = dict.fromkeys(["mean x", "mean y", "sd x", "sd y", "r"], UNBOUNDED)

    def loglik(self, p: Values) -> Any:
        u = (self.x - p["mean x"]) / p["sd x"]
        v = (self.y - p["mean y"]) / p["sd y"]
        left = 1 - p["r"] ** 2  # the variance of v, given u
        squares = u * u + (v - p["r"] * u) ** 2 / left
        return -np.log(math.tau * p["sd x"] * p["sd y"] * np.sqrt(left)) - squares / 2

    def solve(self) -> tuple[np.ndarray, np.ndarray, float] | None:
        pairs = np.array([self.x, self.y])
        if not np.ptp(pairs[:, self.count > 0], axis=1).all():
            return None
        moments = np.cov(pairs, aweights=self.count, ddof=0)
        sds = np.sqrt(np.diag(moments))
        r = np.clip(moments[0, 1] / sds.prod(), -1 + 1e-15, 1 - 1e-15)
        best = np.r_[np.average(pairs, axis=1, weights=self.count), sds, r]
        unused = np.zeros((len(best), len(best)))  # since the slope has an exact interval
        return best, unused, self.total(self.named(best))

    def pivot(self, p: Values) -> Pivot:
        """Give the mean point."""
        scatter = 2 * p["sd y"] ** 2 * (1 - abs(p["r"]))  # the variance of y - slope x
        return p["mean x"], p["mean y"], math.sqrt(scatter / (self.count.sum() - 2))

    def rows(self, best: Estimate[Model]) -> Rows:
        p = best.values
        slope = math.copysign(p["sd y"] / p["sd x"], p["r"])
        relative_se = math.sqrt((1 - p["r"] ** 2) / (best.n - 2))
        margin = t_quantile(best.n - 2) * relative_se
        ends = sorted(slope * (math.hypot(1, margin) + side * margin) for side in (-1, 1))
        return _rows(self.pivot(p), [slope, abs(slope) * relative_se, *ends], best.n)

    def failures(self, best: Estimate[Model], rows: Rows) -> list[str]:
        """Say whether the slope may have either sign."""
        r = best.values["r"]
        unsure = abs(r) < t_quantile(best.n - 2) * math.sqrt((1 - r * r) / (best.n - 2))
        return [f"The correlation, {r:.2f}, could be zero."] if unsure else []


class ErrorsInBoth(Model):
    """True values of x are normal, and those of y scatter around a line. Both are standardised."""

    title = "regression with error in both"

    def __init__(self, sample: Sample) -> None:
        self.centre = {k: sample[k].mean() for k in "xy"}
        self.scale = {k: sample[k].std() for k in "xy"}
        self.u, self.v = ((sample[k] - self.centre[k]) / self.scale[k] for k in "xy")
        self.u_error, self.v_error = (
            (sample.values.get(f"{k}_se", 0 * self.u) / self.scale[k]) ** 2 for k in "xy"
        )
        self.count = sample.fish
        self.constant = -sample.n * math.log(self.scale["x"] * self.scale["y"])
        self.bounds = {
            "slope": (-_STEEPEST, _STEEPEST),
            "height": UNBOUNDED,  # at the mean of the true u
            "mean": UNBOUNDED,
            "among": (_LEAST_VARIANCE, math.inf),  # the variance of the true u
            "around": (_LEAST_VARIANCE, math.inf),  # and of the true v, about the line
        }

    def starts(self) -> Iterable[Values]:
        r = self.u @ self.v / len(self.u)
        return [{"slope": r, "height": 0, "mean": 0, "among": 0.9, "around": 1 - r * r}]

    def given_u(self, p: Values) -> tuple[Any, Any]:
        """Give the expected true u, which shrinks toward the mean, and the variance of v."""
        reliability = p["among"] / (p["among"] + self.u_error)
        true_u = p["mean"] + reliability * (self.u - p["mean"])
        return true_u, p["around"] + self.v_error + p["slope"] ** 2 * reliability * self.u_error

    def loglik(self, p: Values) -> Any:
        u_variance = p["among"] + self.u_error
        true_u, v_variance = self.given_u(p)
        residual = self.v - p["height"] - p["slope"] * (true_u - p["mean"])
        squares = (self.u - p["mean"]) ** 2 / u_variance + residual**2 / v_variance
        return -math.log(math.tau) - (np.log(u_variance * v_variance) + squares) / 2

    def pivot(self, p: Values) -> Pivot:
        """Give the point at which the line is best known."""
        true_u, v_variance = self.given_u(p)
        weight = self.count / v_variance
        u = np.average(true_u, weights=weight)
        v = p["height"] + p["slope"] * (u - p["mean"])
        n = self.count.sum()
        se = self.scale["y"] * math.sqrt(n / (n - 2) / weight.sum())
        return self.centre["x"] + self.scale["x"] * u, self.centre["y"] + self.scale["y"] * v, se

    def rows(self, best: Estimate[Model]) -> Rows:
        n = best.n
        slope = best.values["slope"]
        ends = np.full(2, math.nan)
        if not best.refitted:
            limit = deviance_limit(n, n - 2)
            for i, edge in enumerate(self.bounds["slope"]):
                end = profile_limit(partial(self._rise, best), slope, 0.3, edge, limit)
                ends[i] = edge * math.inf if end is None else end
        row = np.array([slope, np.ptp(ends) / (2 * t_quantile(n - 2)), *ends])
        return _rows(self.pivot(best.values), row * self.scale["y"] / self.scale["x"], n)

    def _rise(self, best: Estimate[Model], slope: float) -> float:
        """Give the profile deviance. Among few pairs, the variances may have two optima."""
        around = np.mean((self.v - slope * self.u) ** 2)
        starts = [
            {"height": 0, "mean": 0, "among": 0.9, "around": around},
            best.values,
            best.values | {"among": min(1 / (slope**2 + _LEAST_VARIANCE), 1)},
        ]
        found = estimate(self.holding(slope=slope), *starts, tries=len(starts))
        return 2 * (best.loglik - found.loglik) if found else math.inf

    def failures(self, best: Estimate[Model], rows: Rows) -> list[str]:
        """Say whether the slope is open."""
        unlimited = "The errors in x are as large as its spread, so the slope has no limit."
        return [unlimited] if np.isinf(rows["slope"]).any() else []


def _fit_each(
    kind: type[MajorAxis | ErrorsInBoth],
    data: Data,
    columns: dict[str, Hashable | None],
    by: By | None,
) -> LineFit | GroupFits[LineFit]:
    table = Table(data)
    for role, name in columns.items():
        if name is not None or role in "xy":
            table.numbers(role, name)
    table.sample.refuse_negative(*table.sample.values.keys() & {"x_se", "y_se"})
    groups = table.grouping(by)
    return fit_each(table.sample, groups, partial(_fit, kind))


def _fit(kind: type[MajorAxis | ErrorsInBoth], rows: Sample) -> LineFit:
    sample = rows.complete()
    if len(sample) < 3 or min(np.ptp(sample["x"]), np.ptp(sample["y"])) == 0:
        problem = "A line needs three rows, and both columns must vary."
        raise DataError(" ".join([problem, *sample.notes]))
    model = kind(sample)
    best = estimate(model)
    assert best is not None
    table = model.rows(best)
    doubts = as_doubts("not_converged", model.failures(best, table))
    pairs = [sample["x"], sample["y"]]
    return LineFit.of(best, sample, model.title, *doubts, rows=table, _measurements=pairs)


def _rows(pivot: Pivot, slope: Any, n: int) -> Rows:
    return {"intercept": _along(np.zeros(1), pivot, slope, n, 0.95)[0], "slope": slope}


def _along(at: np.ndarray, pivot: Pivot, slope: Any, n: int, level: float) -> np.ndarray:
    """Give the line with its SE and limits, each side from the matching limit of the slope."""
    x, y, pivot_se = pivot
    t = t_quantile(n - 2, level)
    errors = np.abs(np.subtract(slope[2:], slope[0])) / t_quantile(n - 2)
    sides = np.where((at > x)[:, None], errors, errors[::-1]) * (abs(at - x)[:, None] + 1e-300)
    below, above = np.hypot(pivot_se, sides).T
    line = y + slope[0] * (at - x)
    return np.c_[line, (below + above) / 2, line - t * below, line + t * above]
