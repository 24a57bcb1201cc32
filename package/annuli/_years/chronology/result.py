"""A fitted chronology."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._errors import DataError, check_level, listing
from ..._inference.likelihood.least_squares import t_quantile
from ..._inference.results.fit import Fit, draw, estimates
from ..._tables.arrays import nonnegative
from ..._tables.columns import Table
from .model import Covariates, Design


@dataclass
class FixedEffects:
    """The fixed effects, with what their intervals need."""

    values: np.ndarray
    covariance: np.ndarray
    degrees_of_freedom: Callable[[np.ndarray], np.ndarray]

    def combined(self, rows: np.ndarray, level: float = 0.95) -> np.ndarray:
        """Give the estimate, standard error and limits of each row's weighted sum of them."""
        value = rows @ self.values
        se = np.sqrt(np.einsum("ri,ij,rj->r", rows, self.covariance, rows))
        half = se * [t_quantile(df, level) for df in self.degrees_of_freedom(rows)]
        return np.column_stack([value, se, value - half, value + half])


@dataclass(repr=False, eq=False, kw_only=True)
class ChronologyFit(Fit):
    """A chronology fitted by :func:`fit_chronology`, with everything that a :class:`Fit` has.

    Attributes
    ----------
    years : pandas.DataFrame
        The chronology, indexed by year: ``estimate``, ``se``, ``lower``, ``upper``, and the number
        of ``fish``. It is in log width, so 0.1 is about 10% wider than usual, or with
        ``log=False`` in the table's unit. It is what the covariates leave unexplained:
        ``total`` adds back those, such as a trend, that have one value a year.
    residuals : pandas.DataFrame
        The ``fish``, ``age``, ``year`` and ``increment`` of each row used, with the ``residual``
        that is left after every effect, on the scale of ``years``.
    loglik : float
        The greatest log-likelihood of the log widths, or with ``log=False`` of the widths. It
        is that of maximum likelihood whatever the ``method``, so :func:`compare` can rank
        models whose covariates differ.
    restricted_loglik : float
        The greatest restricted log-likelihood. NaN with ``method="ml"``.
    """

    years: pd.DataFrame
    residuals: pd.DataFrame
    restricted_loglik: float
    _design: Design
    _fixed: FixedEffects
    _log: bool
    _fish: int

    def predict(
        self, age: ArrayLike | pd.DataFrame | None = None, *, level: float = 0.95
    ) -> pd.DataFrame:
        """Give the width of a typical fish's increment in a typical year, with its interval.

        Given ages, the covariates are held at their means. For other conditions give a table with
        ``age``, every column of ``effects`` and, if you wish, ``capture_age``.
        """
        check_level(level)
        design = self._design
        table = age if isinstance(age, pd.DataFrame) else None
        if table is not None:
            needed = ["age", *(design.covariates.table if design.covariates else [])]
            if absent := [name for name in needed if name not in table]:
                raise DataError(f"The table of conditions needs a column for {listing(absent)}.")
            age = table["age"]
        ages = np.unique(self.residuals["age"]) if age is None else _ages("age", age)
        if design.ages is not None and not np.isin(ages, design.ages).all():
            raise DataError(f"This form has means only at ages {listing(design.ages.astype(int))}.")
        effects = np.empty((len(ages), 0))
        if design.covariates and table is not None:
            effects = design.covariates.at(_conditions(table, design.covariates))
        elif design.covariates:
            effects = self._usual_effects(ages)
        capture = None
        if table is not None and "capture_age" in table:
            capture = _ages("capture_age", table["capture_age"])
        values = self._fixed.combined(design.columns(ages, capture, effects), level)
        if self._log:
            se = values[:, 1]
            values = np.exp(values)
            values[:, 1] = values[:, 0] * se
        return estimates(values, pd.Index(ages, name="age") if table is None else table.index)

    def plot(self) -> Any:
        """Draw the chronology with its 95% band, the fish in each year, and width against age."""
        rows = self.residuals
        widths = Chart("Age (years)", "Width of increment", title="A typical fish and year")
        typical = self.predict()
        widths.points(rows["age"], rows["increment"], "Increments", grey=True)
        widths.line(typical.index, typical["estimate"], "Fitted width")
        if self.years.empty:
            return widths.plot()
        depth = Chart("Year", "Fish", title="Fish behind each year")
        depth.band(self.years.index, 0, self.years["fish"])
        depth.line(self.years.index, self.years["fish"])
        if self.years["total"].equals(self.years["estimate"]):
            return self._chart(None, "Chronology").plot(depth, widths)
        chart = self._chart(None, "Left by the covariates")
        chart.line(self.years.index, self._shown_as(self.years["total"]), "Total", dashed=True)
        return chart.plot(depth, widths)

    def _shown_as(self, effects: Any) -> Any:
        return 100 * np.expm1(effects) if self._log else effects

    def _usual_effects(self, ages: np.ndarray) -> np.ndarray:
        """Give the covariates' columns at each age, averaged over the conditions in the table."""
        covariates = self._design.covariates
        assert covariates is not None
        if "age" not in covariates.table:
            return np.tile(covariates.columns.mean(axis=0), (len(ages), 1))
        tables = ({**covariates.table, "age": np.full(self.n, float(age))} for age in ages)
        return np.array([covariates.at(table).mean(axis=0) for table in tables])

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        unit = "% of the usual width" if self._log else "width"
        chart = chart or Chart("Year", f"Year's effect ({unit})")
        shown = self._shown_as(self.years[["estimate", "lower", "upper"]])
        return draw(chart, shown, label, band=data)

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        heading, facts, table = super()._report()
        first, last = self.residuals["year"].agg(["min", "max"])
        return heading, f"{self._fish:,} fish, {first} to {last}; {facts}", table


def _conditions(data: pd.DataFrame, covariates: Covariates) -> dict[str, np.ndarray]:
    table = Table(data)
    for name, fitted in covariates.table.items():
        add = table.numbers if fitted.dtype.kind == "f" else table.labels
        add(name, name)
        table.sample.refuse(name, pd.isna(table.sample[name]), "is missing", "Give it a value.")
    return table.sample.values


def _ages(name: str, values: Any) -> np.ndarray:
    ages = nonnegative(name, values).ravel()
    if not (ages > 0).all():
        raise ValueError(f"{name} must be above 0: the first year of life is age 1.")
    return ages
