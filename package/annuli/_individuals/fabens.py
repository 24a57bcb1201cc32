"""Fabens's fit to growth increments, for tags without ages."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._errors import DataError
from .._findings import Finding, as_doubts, note
from .._inference.engine import Estimate, estimate
from .._inference.model import Rows, Values
from .._inference.regression import Regression
from .._inference.results.groups import GroupFits, fit_each
from .._samples.designs.mixtures import screen_table
from .._tables.columns import By, Data, Sample, Table
from .francis.model import Tags
from .francis.result import GainsFit
from .records import Liberty, measured, measurements, read_recaptures, remarks, shrinking

_FASTEST = 3000.0  # k times the mean time at liberty
_NONE = 1e-6  # and one that is as good as zero
_TRIAL_K = (0.0, 0.1, 0.3, 1.0, 3.0, 10.0)
_SIGNIFICANT = 2.5  # standard errors, in one direction
_MATERIAL = 0.1  # a bias in k
_ASSUMES = (
    "This assumes that all fish share one curve, and that length at release is exact. Lasting "
    "differences in size make k too low, and errors in that length make it too high. "
    "fit_tags_and_ages allows for both; fit_francis gives growth at length and its variability."
)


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
    screen_table(table, groups, as_is)
    return fit_each(table.sample, groups, _fit)


class Fabens(Regression):
    """Francis's model of gains with none of its optional parts, and a k that is never negative."""

    def __init__(self, tags: Tags) -> None:
        self.tags = tags
        self.y = tags.gain
        self.count = tags.count
        self.constant = -tags.count.sum() * math.log(tags.size)
        self.bounds = {"rate 0": (-math.inf, math.inf), "k 0": (0, _FASTEST)}

    def mean(self, p: Values) -> Any:
        return self.tags.expected(p)

    def starts(self) -> Iterable[Values]:
        return self.tags.starts(_TRIAL_K)

    def rows(self, best: Estimate) -> Rows:
        # The reciprocal of linf is smooth where growth stops slowing.
        inverse, se, least, most = best.interval(lambda p: p["k 0"] / (p["rate 0"] + p["k 0"]))
        k = best.interval(lambda p: p["k 0"])
        k[2:] = np.where(k[2:] > _FASTEST / 2, math.inf, np.where(k[2:] < _NONE, 0, k[2:]))
        with np.errstate(all="ignore"):
            linf = 1 / np.array([inverse, inverse**2 / se, most, least * (k[2] > 0)])
        if best.on_bound("k 0"):
            k[:2] = math.inf if k[0] else 0, math.nan
            linf[1] = linf[1] if k[0] else math.nan
        size = self.tags.size
        return {"linf": size * linf, "k": k / self.tags.span, "sigma": size * self.sigma(best)}


class FabensFit(GainsFit):
    """A model fitted by :func:`fit_fabens`, with everything that a :class:`Fit` has."""

    @property
    def _values(self) -> Values:
        best = self._best
        assert isinstance(best.model, Fabens)
        return best.values | {"sigma squared": best.model.variance(best.values) * best.n / best.df}


def _fit(sample: Sample) -> FabensFit:
    sample = measured(sample)
    at_liberty = sample.take(sample["liberty"] > 0)
    if at_liberty.n < 3 or len(at_liberty.tallied(["release", "liberty"])) < 2:
        needs = (
            "The fit needs at least 3 fish with time at liberty, not all alike in it and in length."
        )
        raise DataError(" ".join([needs, *sample.notes]))
    tags = Tags.of(sample)
    best = estimate(Fabens(tags))
    if best is None or best.values["rate 0"] + best.values["k 0"] <= 0:
        raise DataError(
            "These fish did not grow. Check that release and recapture are not swapped."
        )
    rows = best.model.rows(best)
    return FabensFit.of(
        best,
        sample,
        "Fabens increments, normal errors",
        *(_limits(rows, shrinking(sample)) or _fish_differ(tags, best.values)),
        *remarks(sample),
        note("assumptions", _ASSUMES),
        rows=rows,
        _measurements=measurements(sample),
        _tags=tags,
    )


def _limits(rows: Rows, failures: list[str]) -> list[Finding]:
    """Say which parameter the data leave open, if any."""
    open_linf = []
    if math.isinf(rows["linf"][0]):
        failures.append(
            "Large fish grew no more slowly than small ones, so linf cannot be estimated."
        )
    elif math.isinf(rows["k"][3]):
        failures.append("Length at recapture hardly depends on release, so k has no upper limit.")
    elif math.isinf(rows["linf"][3]):
        open_linf.append(
            "The data put no upper limit on linf. Quote its interval, not its standard error."
        )
    return as_doubts("not_converged", failures) + as_doubts("open_interval", open_linf)


def _fish_differ(tags: Tags, p: Values) -> list[Finding]:
    """Doubt one curve for all, if gains scatter more the longer that fish were at liberty.

    A fish whose asymptote is d above the mean gains d (1 - exp(-k liberty)) more than expected. So
    the slope of squared residuals on the square of that factor estimates the variance of d.
    """
    with np.errstate(invalid="ignore"):
        squares = (tags.gain - tags.expected(p)) ** 2
    exposure = np.expm1(-p["k 0"] * tags.liberty) ** 2
    covariance = np.cov([exposure, squares, tags.release], aweights=tags.count, ddof=0)
    variances = np.diag(covariance)
    if np.ptp(exposure) == 0 or not (variances > 0).all():
        return []
    # Koenker's (1981) test: the correlation times the root of n is standard normal.
    z = covariance[0, 1] * math.sqrt(tags.count.sum() / (variances[0] * variances[1]))
    # Longer fish have larger d, by this much a unit of length, which flattens the fall in growth.
    grown = p["k 0"] / (p["rate 0"] + p["k 0"])  # the mean length at release, as a share of linf
    flattening = covariance[0, 1] / variances[0] * grown / variances[2]
    if z < _SIGNIFICANT or flattening < _MATERIAL:
        return []
    text = (
        f"Gains scatter more after longer times at liberty (z = {z:.1f}), so fish differ in "
        "growth, and if those differences last, k is too low and linf too high: use "
        "fit_tags_and_ages for length at age, or fit_francis for growth at length."
    )
    return as_doubts("too_simple", [text])
