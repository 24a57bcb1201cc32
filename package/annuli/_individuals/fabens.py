"""Fabens's fit to growth increments, for tags without ages."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from .._chart import Chart
from .._errors import DataError, check_choice, check_level, check_number
from .._findings import as_doubts, note
from .._inference.likelihood.least_squares import deviance_limit, root_covariance, sd_estimate
from .._inference.likelihood.profile import profile_limit
from .._inference.results.fit import Fit, estimates, relabel, symmetric
from .._inference.results.groups import GroupFits, fit_each
from .._tables.arrays import nonnegative
from .._tables.columns import By, Data, Sample, Table
from .._tables.screening import screen
from .records import Liberty, measured, measurements, read_recaptures, remarks, shrinking, tallies
from .tagging.growth import Growth

_LOG_RATES = np.linspace(-16, 8, 49)  # of k times the mean time at liberty
_NO_SLOWING = 4  # a best rate among this many of the lowest is as good as zero
_STEP = 1e-4  # in log k, for a central difference
_SIGNIFICANT = 2.5  # standard errors, in one direction
_MATERIAL = 0.1  # a bias in k
_ASSUMES = (
    "This assumes that all fish share one curve, and that length at release is exact. Lasting "
    "differences in size make k too low, and errors in that length make it too high. "
    "fit_tags_and_ages allows for both; fit_francis gives growth at length and its variability."
)


@overload
def fit_fabens(
    data: Data,
    release: Hashable = ...,
    recapture: Hashable = ...,
    liberty: Liberty = ...,
    by: None = ...,
    *,
    count: Hashable | None = ...,
    as_is: bool = ...,
) -> "FabensFit": ...
@overload
def fit_fabens(
    data: Data,
    release: Hashable = ...,
    recapture: Hashable = ...,
    liberty: Liberty = ...,
    by: By = ...,
    *,
    count: Hashable | None = ...,
    as_is: bool = ...,
) -> "GroupFits[FabensFit]": ...
def fit_fabens(
    data: Data,
    release: Hashable = "release_length",
    recapture: Hashable = "recapture_length",
    liberty: Liberty = "liberty",
    by: By | None = None,
    *,
    count: Hashable | None = None,
    as_is: bool = False,
) -> "FabensFit | GroupFits[FabensFit]":
    """Fit von Bertalanffy growth to recaptured fish whose ages are unknown.

    A fish's gain is ``(linf - release) (1 - exp(-k liberty))``, with a normal error of SD
    ``sigma``. The length at release is taken to be exact, and every fish to have the same curve.
    Where either is far from true, ``linf`` and ``k`` are biased: :func:`fit_tags_and_ages` allows
    for both, and :func:`fit_francis` describes growth at length with its variability.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish. Fish that shrank, or had no time at liberty, are kept.
        :func:`recaptures` makes such a table from one with a row for each capture.
    release, recapture : str
        The columns of length at tagging and at recapture, in any one unit.
    liberty : str, or a pair of str
        The column of time at liberty, in any unit. Or the columns of the times of release and
        recapture: dates, which give years of 365.25 days, or numbers such as decimal years.
    by : str or list of str, optional
        Fit each group in these columns separately.
    count : str, optional
        The column that counts the like fish in each row.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    FabensFit, or GroupFits if ``by`` is given
        ``linf`` and ``sigma`` in units of length and ``k`` per unit of time, with profile
        intervals. Without ages there is no ``t0``.

    Raises
    ------
    DataError
        If a column is absent or impossible, or a recapture comes before its release.

    References
    ----------
    Fabens (1965), Growth 29: 265-289.

    Examples
    --------
    >>> import annuli as an
    >>> tags = an.simulate_tagging(200, l0=5, k=0.3, gamma=18, cv=0.01, seed=1)
    >>> print(an.fit_fabens(tags).params["estimate"]["linf"].round())
    60.0
    """
    table = Table(data)
    read_recaptures(table, release, recapture, liberty)
    groups = table.grouping(by)
    table.counts(count)
    screen(table.sample, groups, as_is)
    return fit_each(table.sample, groups, _fit)


@dataclass(repr=False, eq=False, kw_only=True)
class FabensFit(Fit):
    """A model fitted by :func:`fit_fabens`, with everything that a :class:`Fit` has."""

    _sample: Sample
    _growth: Growth
    _root: np.ndarray  # of the covariance of gamma and log k
    _sigma: float

    def predict(
        self,
        length: ArrayLike,
        liberty: float = 1.0,
        *,
        interval: str = "confidence",
        level: float = 0.95,
    ) -> pd.DataFrame:
        """Give the length that fish of each ``length`` reach after ``liberty``, in your units.

        ``interval="confidence"`` gives a band for the mean, and ``"prediction"`` for one fish.
        ``level`` is its coverage.
        """
        check_choice("interval", interval, ["confidence", "prediction"])
        check_level(level)
        lengths = nonnegative("length", length).ravel()
        time = check_number("liberty", liberty, least=0)
        se = np.linalg.norm(self._root.T @ _jacobian(self._growth, lengths, time), axis=0)
        se = np.hypot(se, self._sigma * (interval == "prediction"))
        later = self._growth.after(lengths, time)[0]
        return symmetric(later, se, pd.Index(lengths, name="length"), level, self.n - 2)

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw growth against length at release. Each fish is moved to the mean time at liberty,
        keeping its residual."""
        return relabel(self._chart(None, "Growth"), xlabel, ylabel).plot()

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        sample = self._sample
        release = self._sample["release"]
        time = float(f"{sample['liberty'].mean():.2g}")
        chart = chart or Chart(sample.names["release"], "gain in length")
        label = f"{label}, for a time at liberty of {time:g}"
        residual = sample["recapture"] - self._growth.after(release, sample["liberty"])[0]
        chart.points(release, self._growth.after(release, time)[0] + residual - release, label)
        lengths = np.linspace(release.min(), release.max(), 50)
        gain = self.predict(lengths, time).sub(lengths, axis=0)
        return chart.band(lengths, gain["lower"], gain["upper"], label).line(
            lengths, gain["estimate"], label
        )


def _jacobian(growth: Growth, length: np.ndarray, time: ArrayLike) -> np.ndarray:
    """Give the later length's derivatives in gamma and log k."""
    by_gamma, _ = growth._replace(gamma=1).after(0 * length, time)
    up, _ = growth._replace(k=growth.k * math.exp(_STEP)).after(length, time)
    down, _ = growth._replace(k=growth.k * math.exp(-_STEP)).after(length, time)
    return np.array([by_gamma, (up - down) / (2 * _STEP)])


def _best_rate(squares: Callable[[float], float]) -> tuple[float, float]:
    """Give the best log rate and its sum of squares. A scan first rules out false minima."""
    scanned = [squares(x) for x in _LOG_RATES]
    i = int(np.argmin(scanned))
    if i < _NO_SLOWING or scanned[-1] <= scanned[i] * (1 + 1e-12):
        i = 0 if i < _NO_SLOWING else -1
        return _LOG_RATES[i], scanned[i]
    found = minimize_scalar(squares, bounds=_LOG_RATES[[i - 1, i + 1]], options={"xatol": 1e-10})
    return found.x, found.fun


def _fish_differ(sample: Sample, best: Growth) -> list[str]:
    """Doubt one curve for all, if gains scatter more the longer that fish were at liberty.

    A fish whose asymptote is d above the mean gains d (1 - exp(-k liberty)) more than expected. So
    the slope of squared residuals on the square of that factor estimates the variance of d.
    """
    count = tallies(sample)
    release = sample["release"]
    squares = (sample["recapture"] - best.after(release, sample["liberty"])[0]) ** 2
    exposure = np.expm1(-best.k * sample["liberty"]) ** 2
    covariance = np.cov([exposure, squares, release], aweights=count, ddof=0)
    variances = np.diag(covariance)
    if np.ptp(exposure) == 0 or not (variances > 0).all():
        return []
    # Koenker's (1981) test: the correlation times the root of n is standard normal.
    z = covariance[0, 1] * math.sqrt(count.sum() / (variances[0] * variances[1]))
    # Longer fish have larger d, by this much a unit of length, which flattens the fall in growth.
    grown = np.average(release, weights=count) / best.linf
    flattening = covariance[0, 1] / variances[0] * grown / variances[2]
    if z < _SIGNIFICANT or flattening < _MATERIAL:
        return []
    return [
        f"Gains scatter more after longer times at liberty (z = {z:.1f}), so fish differ in "
        "growth, and if those differences last, k is too low and linf too high: use "
        "fit_tags_and_ages for length at age, or fit_francis for growth at length."
    ]


def _fit(sample: Sample) -> FabensFit:
    sample = measured(sample)
    release, recapture, time = (sample[role] for role in ("release", "recapture", "liberty"))
    count = tallies(sample)
    n = int(count.sum())
    at_liberty = time > 0
    kinds = {*zip(release[at_liberty], time[at_liberty], strict=True)}
    if count[at_liberty].sum() < 3 or len(kinds) < 2:
        needs = (
            "The fit needs at least 3 fish with time at liberty, not all alike in it and in length."
        )
        raise DataError(" ".join([needs, *sample.notes]))
    span = np.average(time[at_liberty], weights=count[at_liberty])
    floor = n * (1e-10 * release.mean()) ** 2

    def curve(log_rate: float, linf: float | None = None) -> Growth:
        k = math.exp(log_rate) / span
        if linf is not None:
            return Growth(l0=0, k=k, gamma=k * linf)
        # For a given k, gamma is the slope of a line through the origin.
        gain, _ = Growth(l0=0, k=k, gamma=1).after(0, time)
        kept, _ = Growth(l0=0, k=k, gamma=0).after(release, time)
        return Growth(l0=0, k=k, gamma=(count * gain) @ (recapture - kept) / (count @ gain**2))

    def squares(log_rate: float, linf: float | None = None) -> float:
        return max(count @ (recapture - curve(log_rate, linf).after(release, time)[0]) ** 2, floor)

    log_rate, least = _best_rate(squares)
    best = curve(log_rate)
    limit = deviance_limit(n, n - 2)
    sigma = math.sqrt(least / (n - 2))
    if best.gamma <= 0:
        raise DataError(
            "These fish did not grow. Check that release and recapture are not swapped."
        )

    def interval(held: Callable[[float], float], centre: float, edges: ArrayLike) -> list[float]:
        ends = [
            profile_limit(lambda x: n * math.log(held(x) / least), centre, 0.1, edge, limit)
            for edge in np.asarray(edges)
        ]
        return [
            beyond if x is None else math.exp(x)
            for x, beyond in zip(ends, [0, math.inf], strict=True)
        ]

    k_limits = np.array(interval(squares, log_rate, _LOG_RATES[[0, -1]])) / span
    edges = np.log(recapture.max() * np.array([1e-3, 1e3]))
    linf_limits = interval(
        lambda x: _best_rate(lambda rate: squares(rate, math.exp(x)))[1],
        min(math.log(best.linf), edges[1]),
        edges,
    )
    root = root_covariance(_jacobian(best, release, time) * np.sqrt(count))[0] * sigma
    # The delta method, with log linf = log gamma - log k.
    gamma_root, log_k_root = root
    linf_estimate = [best.linf, best.linf * np.linalg.norm(gamma_root / best.gamma - log_k_root)]
    k_estimate = [best.k, best.k * np.linalg.norm(log_k_root)]
    failures = shrinking(sample)
    doubts = []
    if math.log(best.linf) >= edges[1]:
        linf_estimate = [math.inf, math.nan]
        k_estimate = [0, math.nan]
        failures.append(
            "Large fish grew no more slowly than small ones, so linf cannot be estimated."
        )
    elif math.isinf(k_limits[1]):
        if log_rate == _LOG_RATES[-1]:
            k_estimate = [math.inf, math.nan]
        failures.append("Length at recapture hardly depends on release, so k has no upper limit.")
    elif math.isinf(linf_limits[1]):
        doubts.append(
            "The data put no upper limit on linf. Quote its interval, not its standard error."
        )
    differ = [] if failures or doubts else _fish_differ(sample, best)
    rows = [
        [*linf_estimate, *linf_limits],
        [*k_estimate, *k_limits],
        sd_estimate(math.sqrt(least / n), n, n - 2),
    ]
    return FabensFit(
        params=estimates(rows, pd.Index(["linf", "k", "sigma"])),
        loglik=-n / 2 * (math.log(2 * math.pi * least / n) + 1),
        n=n,
        converged=not failures,
        findings=[
            *as_doubts("not_converged", failures),
            *as_doubts("open_interval", doubts),
            *as_doubts("too_simple", differ),
            *sample.findings,
            *remarks(sample),
            note("assumptions", _ASSUMES),
        ],
        _model="Fabens increments, normal errors",
        _estimated=3,
        _measurements=measurements(sample),
        _sample=sample,
        _growth=best,
        _root=root,
        _sigma=sigma,
    )
