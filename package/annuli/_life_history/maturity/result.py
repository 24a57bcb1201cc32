"""A fitted maturity ogive."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from ..._chart import Chart
from ..._errors import check_count, check_level
from ..._inference.results.bootstrap import FEWEST_REFITS, NOT_CONVERGED, OK, Bootstrap, percentiles
from ..._inference.results.fit import Fit, draw, relabel
from ..._tables.arrays import nonnegative
from ..._tables.names import means
from .counts import Counts
from .survey import Ellipse, Population

_BINS = 25


@dataclass(repr=False, eq=False, kw_only=True)
class MaturityFit(Fit):
    """An ogive fitted by :func:`fit_maturity`, with everything that a :class:`Fit` has."""

    _name: str
    _limits: Counts | Ellipse
    _lines: np.ndarray  # the intercept and slope of the fit, then of each refit

    def at(self, share: ArrayLike = 0.5, *, level: float = 0.95) -> pd.DataFrame:
        """Give the age or length at which each share of the fish is mature, with its interval."""
        check_level(level)
        shares = nonnegative("share", share).ravel()
        if not ((shares > 0) & (shares < 1)).all():
            raise ValueError("share must lie between 0 and 1, such as 0.95.")
        return self._at(shares, level)

    def predict(self, x: ArrayLike | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """Give the share mature at each age or length, with its interval."""
        check_level(level)
        at = self._measurements[0] if x is None else nonnegative("x", x).ravel()
        return self._shares(pd.Index(at, name=self._name), level)

    def bootstrap(self, refits: int = 999, *, seed: int | None = None) -> Bootstrap:
        """Fit the ogive again to ``refits`` sets of fish, or of hauls, drawn with replacement."""
        check_count("refits", refits, FEWEST_REFITS)
        limits = self._limits
        draw = limits.refitted if isinstance(limits, Ellipse) else limits.resampled
        lines, steep = (one[1:] for one in draw(refits, np.random.default_rng(seed)))
        with np.errstate(divide="ignore", invalid="ignore"):
            values = np.c_[-lines[:, 0] / lines[:, 1], lines[:, 1] * np.where(steep, np.inf, 1)]
        status = np.select([np.isnan(lines[:, 0]), steep], [NOT_CONVERGED, "separation"], OK)
        return Bootstrap(self.params["estimate"], values, status.tolist(), "rows", self.findings)

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw the shares seen, in up to 25 classes, with the ogive and its 95% band."""
        return relabel(self._chart(None, "Ogive"), xlabel, ylabel).plot()

    def _at(self, shares: np.ndarray, level: float) -> pd.DataFrame:
        return _reaching(self._lines, self._limits.region(level), shares)

    def _shares(self, x: pd.Index, level: float) -> pd.DataFrame:
        refits, region = (
            expit(lines[:, :1] + lines[:, 1:] * x.to_numpy())
            for lines in (self._lines, self._limits.region(level))
        )
        return _summary(refits, region, x)

    def _ogive(self, refit: int) -> Callable[[Any], Any]:
        """Give the ogive of one refit, or for 0 that of the fit."""
        intercept, slope = self._lines[refit]
        return lambda x: expit(intercept + slope * x)

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        x, mature, total = self._measurements
        edges = x if len(x) <= _BINS else np.linspace(x[0], x[-1], _BINS + 1)[:-1]
        sums = pd.DataFrame([x * total, mature, total]).T.groupby(np.digitize(x, edges)).sum()
        curve = self.predict(np.linspace(x[0], x[-1], 200))
        chart = chart or Chart(self._name, "Share mature")
        chart.points(sums[0] / sums[2], sums[1] / sums[2], label)
        return draw(chart, curve, label)


@dataclass(repr=False, eq=False, kw_only=True)
class PopulationFit(MaturityFit):
    """An ogive by age that is corrected for a size limit or gear, and is not quite logistic."""

    _population: Population

    def bootstrap(self, refits: int = 999, *, seed: int | None = None) -> Bootstrap:
        """Refuse, since the ogive rests on a growth curve too."""
        raise ValueError(
            "This ogive also rests on a growth curve, and its intervals already come from draws of "
            "both. For more of them, give fit_maturity a larger refits=."
        )

    def _at(self, shares: np.ndarray, level: float) -> pd.DataFrame:
        lines = np.array([self._population.tangents(share) for share in shares])
        with np.errstate(divide="ignore", invalid="ignore"):
            ages = (logit(shares) - lines[..., 0].T) / lines[..., 1].T
        return percentiles(ages, pd.Index(shares, name="share"), level)

    def _shares(self, x: pd.Index, level: float) -> pd.DataFrame:
        return percentiles(self._population.shares(x.to_numpy()), x, level)

    def _ogive(self, refit: int) -> Callable[[Any], Any]:
        return lambda age: self._population.share(age, refit)


def measures(name: str) -> str | None:
    """Say whether a column's name is one of "age" or of "length", if that is clear."""
    for quantity in ("age", "length"):
        if means(name, quantity):
            return quantity
    age = any(word in name.lower() for word in ["age", "year"])
    length = any(word in name.lower() for word in ["len", "tl", "fl", "mm", "cm", "size"])
    return None if age == length else "age" if age else "length"


def parameters(lines: np.ndarray, region: np.ndarray | None, steep: bool = False) -> pd.DataFrame:
    """Give the midpoint and the slope, from the best line and its refits.

    The limits are those of the refits if there is no ``region``. A ``steep`` slope has only one.
    """
    index = pd.Index(["midpoint", "slope"])
    if region is None:
        with np.errstate(divide="ignore", invalid="ignore"):
            return percentiles(np.c_[-lines[:, 0] / lines[:, 1], lines[:, 1]], index)
    slopes = np.r_[region[:, 1], [lines[0, 1] * np.inf] * steep][:, None]
    midpoint = _reaching(lines, region, np.array([0.5]))
    return pd.concat([midpoint, _summary(lines[:, 1:], slopes, index[1:])]).set_axis(index)


def _reaching(lines: np.ndarray, region: np.ndarray, shares: np.ndarray) -> pd.DataFrame:
    """Give where the ogive reaches each share."""
    with np.errstate(divide="ignore", invalid="ignore"):
        refits, allowed = ((logit(shares) - one[:, :1]) / one[:, 1:] for one in (lines, region))
    table = _summary(refits, allowed, pd.Index(shares, name="share"))
    if region[:, 1].min() <= 0 <= region[:, 1].max():  # a flat ogive never gets there
        return table.assign(lower=-np.inf, upper=np.inf)
    return table


def _summary(refits: np.ndarray, region: np.ndarray, index: pd.Index) -> pd.DataFrame:
    """Take the estimate and its standard error from the refits, and its limits from the region."""
    return percentiles(refits, index).assign(lower=region.min(axis=0), upper=region.max(axis=0))
