"""What every fit returns."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._chart import Chart
from ..._findings import Finding
from ..likelihood.least_squares import t_quantile
from .report import TableReport

_POINTS = 100  # along a drawn curve
_COLUMNS = pd.Index(["estimate", "se", "lower", "upper"])


def estimates(values: Any, index: Any) -> pd.DataFrame:
    """Label rows of estimate, standard error, lower and upper limit."""
    return pd.DataFrame(np.asarray(values, dtype=float), index=index, columns=_COLUMNS)


def symmetric(
    value: np.ndarray, se: np.ndarray, index: Any, level: float, df: float = math.inf
) -> pd.DataFrame:
    """Give predictions of something that cannot be negative, with a symmetric band."""
    half = t_quantile(df, level) * se
    return estimates(np.maximum(np.column_stack([value, se, value - half, value + half]), 0), index)


def row_name(parameter: str, level: object) -> str:
    """Give ``k[female]``, or plain ``k`` if it has no levels."""
    return parameter if level is None else f"{parameter}[{level}]"


@dataclass(repr=False, eq=False, kw_only=True)
class Fit(TableReport):
    """A fitted model. Every ``fit_*`` function returns a kind of this.

    Attributes
    ----------
    params : pandas.DataFrame
        ``estimate``, ``se`` and the 95% limits ``lower`` and ``upper``, in the data's units.
        An open interval ends in infinity. A fixed parameter has a standard error of 0.
    loglik : float
        Log-likelihood of the measurements as given, constants included. NaN for a weighted fit.
    n : int
        Rows used, or the fish that they count.
    converged : bool
        Whether the data identify every parameter. If not, ``doubts`` says why.
    findings : list of Finding
        What was cured, what is doubted and what else to know. ``doubts`` and ``notes`` give their
        texts, and ``left_out`` their rows. The doubts are raised as one :class:`FitWarning`.
    """

    params: pd.DataFrame
    loglik: float
    n: int
    converged: bool
    findings: list[Finding]
    _model: str
    _estimated: float
    _measurements: Sequence[np.ndarray]  # equal between fits whose likelihoods compare
    _selection: bytes | None = None  # likewise: what the likelihood is conditional on

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Every estimated parameter counts, the spread too."""
        return 2 * self._estimated - 2 * self.loglik

    @abstractmethod
    def predict(self, *args: Any, **kwargs: Any) -> pd.DataFrame:
        """Give fitted values with intervals."""

    @abstractmethod
    def plot(self) -> Any:
        """Draw the fit over its data."""

    @abstractmethod
    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        """Add the fit, as one of several, to a chart or to a new one."""

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        verdict = "converged" if self.converged else "NOT CONVERGED"
        likelihood = f"log-likelihood {self.loglik:.2f}; AIC {self.aic:.2f}"
        facts = (
            f"n = {self.n:,}; {'weighted' if math.isnan(self.loglik) else likelihood}; {verdict}"
        )
        return self._cured(self._title), facts, self.params

    def _meaning(self, parameter: str) -> str:
        """Say what a parameter belongs to. Fits that say the same can be averaged in it."""
        return type(self).__name__

    @property
    def _title(self) -> str:
        return self._model[0].upper() + self._model[1:]


def grid(x: np.ndarray) -> np.ndarray:
    """Give the places at which to draw a curve through these."""
    return np.linspace(x.min(), x.max(), _POINTS)


def draw(chart: Chart, fitted: pd.DataFrame, label: str, band: bool = True) -> Chart:
    """Add predictions to a chart, as a line in its band."""
    if band:
        chart.band(fitted.index, fitted["lower"], fitted["upper"], label)
    return chart.line(fitted.index, fitted["estimate"], label)


def relabel(chart: Chart, xlabel: str | None, ylabel: str | None) -> Chart:
    """Replace the axis labels that the user gave."""
    chart.xlabel, chart.ylabel = xlabel or chart.xlabel, ylabel or chart.ylabel
    return chart
