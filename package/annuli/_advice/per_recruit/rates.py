"""Natural and total mortality as a stock takes them."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..._errors import check_number
from ..._findings import Finding, as_doubts, inherited, note
from ..mortality.result import CatchCurveFit


class Natural(NamedTuple):
    """M per year, or a function of length that gives it."""

    value: float | Callable[[Any], Any]
    log_sd: float = 0.0
    findings: tuple[Finding, ...] = ()


def natural_of(m: Any) -> Natural:
    """Accept a number, a function, or the table of ``natural_mortality`` or one of its rows."""
    if callable(m):
        return Natural(m)
    if not isinstance(m, pd.DataFrame | pd.Series):
        return Natural(check_number("m", m, above=0))
    row = m.iloc[0] if isinstance(m, pd.DataFrame) and len(m) else m
    if not (isinstance(row, pd.Series) and {"estimate", "log_sd"} <= {*row.index}):
        raise TypeError("m takes a number, a function, or a table or row of natural_mortality.")
    value = check_number("m", row["estimate"], above=0)
    doubts = inherited(as_doubts("growth", m.attrs.get("doubts", [])), "Natural mortality")
    text = f"M is {value:.3g} a year, by the estimator {row.name!r}"
    if math.isnan(row["log_sd"]):
        log_sd, text = 0.0, f"{text}, which has no SD. Intervals take it as known."
    else:
        log_sd = check_number("log_sd", row["log_sd"], 0)
        text = f"{text}. Intervals allow for its error."
    return Natural(value, log_sd, (*doubts, note("natural_mortality", text)))


def exploitation_at(f: Any, m: Any) -> Any:
    """Give the share of fully selected fish that are harvested in a year: Baranov's equation."""
    return f * -np.expm1(-f - m) / (f + m)


class Total(NamedTuple):
    """Z per year, with its Student's t, and the ages that it describes."""

    z: float
    se: float = 0.0
    df: float = math.inf
    ages: np.ndarray | None = None
    findings: tuple[Finding, ...] = ()

    def at(self, share: Any) -> Any:
        """Give quantiles."""
        return self.z + self.se * stdtrit(self.df, share)


def total_of(z: CatchCurveFit | float, ages_of_stock: np.ndarray, typical: np.ndarray) -> Total:
    """Accept a catch curve, or a number. ``typical`` is the stock's length at its ages."""
    if not isinstance(z, CatchCurveFit):
        if hasattr(z, "params"):
            raise TypeError(
                "z takes a number or one fit of fit_catch_curve, such as fits['female']."
            )
        return Total(check_number("z", z, above=0))
    doubts = tuple(inherited(z.findings, "The catch curve"))
    slope, points = z._slope, z._points
    ages = points.age
    if points.length is not None:  # whose ages count from another origin than the stock's
        ages = np.interp(points.length, typical, ages_of_stock)
    return Total(slope.z, slope.se, slope.df, ages[points.used], doubts)
