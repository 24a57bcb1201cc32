"""A fitted gillnet."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from ..._chart import Chart
from ..._errors import check_level, check_number
from ..._inference.likelihood.least_squares import t_quantile
from ..._inference.likelihood.optimum import Optimum
from ..._inference.results.fit import Fit, draw, estimates
from ..._tables.arrays import nonnegative
from .curves import Binormal
from .model import Select

_POINTS = 300  # along a drawn curve
_MARGIN = 0.15  # drawn beyond the lengths caught, as a share of each end
# The scale on which each parameter's interval is symmetric, and the way back. The rest use logs.
_LINKS = {"mu": (np.positive, np.positive), "p": (logit, expit)}


@dataclass(repr=False, eq=False, kw_only=True)
class GillnetFit(Fit):
    """A net fitted by :func:`fit_gillnet`, with everything that a :class:`Fit` has.

    It is also a function: ``fit(length)`` is the whole net's relative selectivity, so the fit
    can be given wherever ``selectivity=`` is asked for.

    Attributes
    ----------
    deviance : float
        Twice the log-likelihood that a perfect fit would gain.
    df : int
        Its degrees of freedom, which it is near if the curve is right and fish are independent.
    """

    deviance: float
    df: int
    _net: Select
    _optimum: Optimum  # with its covariance inflated for overdispersion

    def __call__(self, length: ArrayLike) -> Any:
        """Give the whole net's selectivity, which peaks at 1 and is 0 at lengths of 0 or less."""
        return self._selectivity(np.asarray(length, float), None, self._peak)[()]

    def predict(
        self, length: ArrayLike | None = None, mesh: float | None = None, *, level: float = 0.95
    ) -> pd.DataFrame:
        """Give the relative selectivity at each length, with its interval.

        It is that of the whole net, or of one ``mesh`` of any size. Either peaks at 1.
        """
        check_level(level)
        net = self._net
        at = net.catches.length if length is None else nonnegative("length", length).ravel()
        if mesh is None:
            peak = self._peak
        else:
            peak = net.peak(self._optimum.x, check_number("mesh", mesh, above=0))
        index = pd.Index(at, name="length")
        value = self._selectivity(at, mesh, peak)
        if _unbounded(self._optimum):
            columns = [value, np.full_like(value, np.inf), np.zeros_like(value), 1.0 * (at > 0)]
            return estimates(np.column_stack(columns), index)
        # Where the curve is zero, the peak stands in: its standard error is zero too.
        caught = np.where(value > 0, at, peak)
        log_se = self._optimum.standard_error(
            lambda x: net.log_selectivity(x, caught, mesh) - net.log_selectivity(x, peak, mesh)
        )
        margin = t_quantile(self.df, level) * log_se
        with np.errstate(divide="ignore"):
            upper = np.exp(np.minimum(np.log(value) + margin, 0))
        columns = [value, value * log_se, value * np.exp(-margin), upper]
        return estimates(np.column_stack(columns), index)

    @property
    def residuals(self) -> pd.DataFrame:
        """Each ``length`` and ``mesh``, with its ``count``, ``fitted`` catch and ``residual``.

        They are deviance residuals, whose squares add up to the deviance.
        """
        catches = self._net.catches
        length, mesh = catches.cells
        fitted = self._net.expected(self._optimum.x)
        size = np.sqrt(self._net.cell_deviances(self._optimum.x))
        columns = {
            "length": length,
            "mesh": mesh,
            "count": catches.counts.astype(int),
            "fitted": fitted,
            "residual": np.sign(catches.counts - fitted) * size,
        }
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})

    def plot(self, *, xlabel: str | None = None) -> Any:
        """Draw each mesh's catch with its fit, then the curves of the meshes and the whole net."""
        catch = Chart(xlabel or "Length", "Fish caught")
        curves = Chart(xlabel or "Length", "Relative selectivity")
        for mesh, cells in self.residuals.groupby("mesh"):
            label = f"Mesh {mesh:g}"
            catch.points(cells["length"], cells["count"], label)
            catch.line(cells["length"], cells["fitted"], label)
            curves.line(self._grid, self.predict(self._grid, mesh)["estimate"], label)
        catch.title = "Catch by mesh size"
        curves.title = "Each mesh, and the whole net (dashed, with its 95% band)"
        whole = self.predict(self._grid)
        curves.band(self._grid, whole["lower"], whole["upper"])
        return catch.plot(curves.line(self._grid, whole["estimate"], dashed=True))

    def plot_residuals(self, *, xlabel: str | None = None) -> Any:
        """Draw deviance residuals against length, and against length over mesh size.

        A pattern that all the meshes share in the second panel is a fault in the curve's shape.
        """
        table = self.residuals
        table["ratio"] = table["length"] / table["mesh"]
        charts = {
            "length": Chart(xlabel or "Length", "Deviance residual", title="By mesh size"),
            "ratio": Chart("Length over mesh size", "Deviance residual"),
        }
        for column, chart in charts.items():
            for mesh, cells in table.groupby("mesh"):
                chart.points(cells[column], cells["residual"], f"Mesh {mesh:g}")
            chart.line([table[column].min(), table[column].max()], 0, dashed=True)
        for mesh, cells in table.groupby("mesh"):
            charts["length"].line(cells["length"], cells["residual"], f"Mesh {mesh:g}")
        return charts["length"].plot(charts["ratio"])

    @cached_property
    def _peak(self) -> float:
        return self._net.peak(self._optimum.x)

    @property
    def _grid(self) -> np.ndarray:
        shortest, longest = self._net.catches.length[[0, -1]]
        return np.linspace((1 - _MARGIN) * shortest, (1 + _MARGIN) * longest, _POINTS)

    def _selectivity(self, length: np.ndarray, mesh: float | None, peak: float) -> np.ndarray:
        top = self._net.log_selectivity(self._optimum.x, peak, mesh)
        # The formulas fail only at lengths that are not positive, or too extreme to be caught.
        with np.errstate(all="ignore"):
            value = np.exp(self._net.log_selectivity(self._optimum.x, length, mesh) - top)
        value = np.where((length > 0) & ~np.isnan(value), np.minimum(value, 1), 0.0)
        return np.where(np.isnan(length), np.nan, value)

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        chart = chart or Chart("Length", "Relative selectivity of the whole net")
        whole = self.predict(self._grid)
        return draw(chart, whole, label, band=data)

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        heading, facts, table = super()._report()
        return heading, f"{facts}; deviance {self.deviance:.1f} on {self.df:,} df", table


def parameters(model: Select, optimum: Optimum) -> pd.DataFrame:
    """Give the published parameters and the smallest mesh's mode, with Wald intervals."""

    def values(x: np.ndarray) -> dict[str, float]:
        mode = {} if isinstance(model.curve, Binormal) else {"mode": model.modes(x)[0]}
        return model.parameters(x) | mode

    def summary(name: str) -> list[Any]:
        link, inverse = _LINKS.get(name, (np.log, np.exp))
        value = values(optimum.x)[name]
        if _unbounded(optimum):
            return [value, np.inf, inverse(-np.inf), inverse(np.inf)]
        se = optimum.standard_error(lambda x: values(x)[name])
        margin = t_quantile(model.df) * optimum.standard_error(lambda x: link(values(x)[name]))
        with np.errstate(over="ignore"):
            return [value, se, inverse(link(value) - margin), inverse(link(value) + margin)]

    names = list(values(optimum.x))
    return estimates([summary(name) for name in names], names)


def _unbounded(optimum: Optimum) -> bool:
    """Say whether only the limits of the search, and not the data, could close an interval."""
    return bool(optimum.on_bound.any()) or not optimum.identifiable
