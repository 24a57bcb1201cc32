"""Zhu's conversion from one reading of age to a better one."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtri, digamma, gammaln, ndtr

from ..._chart import Chart
from ..._errors import DataError, check_choice, check_count, check_level, check_number, listing
from ..._findings import as_doubts, as_notes
from ..._inference.bayes.posterior import inference_data
from ..._inference.engine import estimate
from ..._inference.likelihood.least_squares import t_quantile
from ..._inference.regression import Line
from ..._inference.results.fit import Fit, estimates, relabel
from ..._inference.results.groups import GroupFits, fit_each
from ..._inference.results.outliers import outlier_findings
from ..._tables.arrays import nonnegative
from ..._tables.columns import By, Data, Table
from ..._tables.sample import Sample
from .readings import read_ages, unused_readings

_FEWEST = 8


def fit_age_conversion(
    data: Data,
    reading: Hashable = "scale",
    reference: Hashable = "otolith",
    *,
    count: Hashable | None = None,
    seed: int | None = None,
    by: By | None = None,
    as_is: bool = False,
) -> "AgeConversion | GroupFits[AgeConversion]":
    """Regress the log of a trusted age on the log of a doubtful one.

    The priors are flat on the intercept, the slope and the SD, as the paper's are for any
    practical purpose. The posterior then has a closed form, and needs no sampler.

    Parameters
    ----------
    data : DataFrame or path
        One row for each fish that was aged both ways. If any age is 0, 1 is added to all of them
        before logs are taken, and a note says so.
    reading, reference : str
        The columns of doubtful and of trusted ages, in any one unit.
    count : str, optional
        The column of numbers of fish, if each row tallies those with the same readings.
    seed : int, optional
        Fixes the draws in ``idata``. Nothing else is random.
    by : str or list of str, optional
        Fit each group in these columns separately.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    AgeConversion, or GroupFits if ``by`` is given
        Posterior modes, SDs and 95% credible limits of ``intercept``, ``slope`` and ``sigma``, on
        the log scale. Pass it to :func:`fit_growth` as ``age_conversion``.

    References
    ----------
    Zhu and others (2016), Journal of Great Lakes Research.

    Examples
    --------
    >>> import annuli as an
    >>> pairs = an.simulate_age_readings(
    ...     range(2, 15), intercept=0.14, slope=1, sigma=0.2, per_age=20, seed=1)
    >>> print(an.fit_age_conversion(pairs).predict(10)["estimate"].round().item())
    11.0
    """
    table = Table(data)
    sample = read_ages(table, {"reading": reading, "reference": reference}, count, as_is)
    groups = table.grouping(by)
    used = [sample.names["reading"], sample.names["reference"]]
    if (reading, reference) == ("scale", "otolith") and (others := unused_readings(table, used)):
        sample.note(f"The readings in {listing(others, 20)} were not used.")
    return fit_each(sample, groups, partial(_fit, seed))


def _fit(seed: int | None, rows: Sample) -> "AgeConversion":
    sample = rows.complete()
    fish = sample.fish
    n = sample.n
    ages = np.array([sample["reading"], sample["reference"]])
    if n < _FEWEST or not np.ptp(ages, axis=1).all():
        needs = f"A conversion needs {_FEWEST} fish with both readings, not all of one age."
        raise DataError(" ".join([needs, *sample.notes]))
    offset = float((ages == 0).any())
    x, y = np.log(ages + offset)
    best = estimate(Line(x, y, fish))
    assert best is not None
    line = best.optimum.x[:2]
    squares = n * max(math.exp(2 * best.values["log sigma"]), 1e-12)
    df = n - 3
    scale = best.optimum.covariance[:2, :2] * (n - 2) / df  # of a t distribution
    half = t_quantile(df) * np.sqrt(np.diag(scale))
    sd = np.sqrt(np.diag(scale) * df / (df - 2))
    # The posterior mean of sigma, where squares / sigma**2 is chi-square with df degrees.
    sigma = math.sqrt(squares / 2) * math.exp(gammaln((df - 1) / 2) - gammaln(df / 2))
    sigma_row = [
        math.sqrt(squares / (n - 2)),
        math.sqrt(squares / (df - 2) - sigma**2),
        *np.sqrt(squares / chdtri(df, [0.025, 0.975])),
    ]

    constant = n * math.log(2 * math.pi) + 2 * fish @ y
    mean_deviance = constant + n * (math.log(squares / 2) - digamma(df / 2)) + df + 2
    failures = []
    if line[1] - half[1] <= 0:
        failures.append(
            "The reference age does not clearly rise with the reading. Check the columns."
        )
    zero = ["Some ages are 0, so the regression is of log(age + 1)."] if offset else []
    distinct, place = np.unique(sample["reference"], return_inverse=True)
    return AgeConversion(
        params=estimates(
            [*np.column_stack([line, sd, line - half, line + half]), sigma_row],
            pd.Index(["intercept", "slope", "sigma"]),
        ),
        loglik=-(constant + n * math.log(squares / n) + n) / 2,
        dic=2 * mean_deviance - (constant + 2 * n * math.log(sigma) + squares / sigma**2),
        n=n,
        converged=not failures,
        findings=[
            *as_doubts("not_converged", failures),
            *outlier_findings(sample, best.model.z(best.values), "age"),
            *sample.findings,
            *as_notes("model", zero),
        ],
        _model=f"conversion of {sample.names['reading']} to {sample.names['reference']} ages",
        _estimated=3,
        _measurements=[distinct, np.bincount(place, fish)],
        _sample=sample,
        _offset=offset,
        _scale=scale,
        _variance=squares / df,
        _seed=seed,
    )


@dataclass(repr=False, eq=False, kw_only=True)
class AgeConversion(Fit):
    """A conversion fitted by :func:`fit_age_conversion`, with everything that a :class:`Fit` has.

    Attributes
    ----------
    dic : float
        The deviance information criterion.
    """

    dic: float
    _sample: Sample
    _offset: float
    _scale: np.ndarray
    _variance: float
    _seed: int | None

    @cached_property
    def idata(self) -> Any:
        """Independent draws from the posterior, as ArviZ data."""
        rng = np.random.default_rng(self._seed)
        df = self.n - 3
        stretch = np.sqrt(df / rng.chisquare(df, (4, 1000)))
        errors = np.moveaxis(rng.multivariate_normal([0, 0], self._scale, stretch.shape), -1, 0)
        intercept, slope = self._point[:2, None, None] + errors * stretch
        return inference_data(
            {"intercept": intercept, "slope": slope, "sigma": stretch * self._variance**0.5}
        )

    def predict(
        self, reading: ArrayLike | None = None, *, interval: str = "confidence", level: float = 0.95
    ) -> pd.DataFrame:
        """Give the median reference age of fish with each ``reading``; by default, those sampled.

        ``interval="confidence"`` gives a band for that median, and ``"prediction"`` for one fish.
        ``level`` is its coverage. If no age 0 was fitted, a reading of 0 is taken to be right.
        """
        check_choice("interval", interval, ["confidence", "prediction"])
        check_level(level)
        read = (
            np.unique(self._sample["reading"])
            if reading is None
            else nonnegative("reading", reading).ravel()
        )
        known = read + self._offset > 0
        design = np.column_stack([known, np.log(np.where(known, read + self._offset, 1))])
        sd = np.sqrt(
            np.sum(design @ self._scale * design, axis=1)
            + self._variance * (interval == "prediction")
        )
        median = np.exp(design @ self._point[:2]) * known
        factor = np.exp(t_quantile(self.n - 3, level) * sd)
        ages = np.maximum(np.array([median, median / factor, median * factor]) - self._offset, 0)
        return estimates(
            np.column_stack([ages[0], median * sd, *ages[1:]]), pd.Index(read, name="reading")
        )

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw the pairs of ages, the conversion, and the range of 95% of fish."""
        chart = self._chart(None, "Conversion")
        band = self.predict(interval="prediction")
        chart.band(band.index, band["lower"], band["upper"], "95% of fish")
        return relabel(chart.line(band.index, band.index, dashed=True), xlabel, ylabel).plot()

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        sample = self._sample
        line = self.predict()
        chart = chart or Chart(sample.names["reading"], sample.names["reference"])
        chart.points(sample["reading"], sample["reference"], "Observed", grey=True)
        return chart.line(line.index, line["estimate"], label)

    @property
    def _point(self) -> np.ndarray:
        return self.params["estimate"].to_numpy()

    def _covariance_root(self) -> np.ndarray:
        """Give a root of the three parameters' covariance."""
        root = np.diag([0, 0, self.params["se"]["sigma"]])
        root[:2, :2] = np.linalg.cholesky(self._scale * (self.n - 3) / (self.n - 5))
        return root

    def _drawn_shift(self, rng: np.random.Generator) -> np.ndarray:
        """Draw a change in the parameters that leaves the SD positive."""
        change = self._covariance_root() @ rng.standard_normal(3)
        change[-1] = max(change[-1], -0.9 * self._point[-1])
        return change

    def _typical(self, readings: np.ndarray) -> np.ndarray:
        return self.predict(readings)["estimate"].to_numpy()

    def _part_of_year(self, readings: np.ndarray) -> np.ndarray:
        return np.zeros(len(readings))

    def _true_ages(self, readings: np.ndarray) -> np.ndarray:
        """Give a grid that holds every likely true age: whole ages, if the reference's were."""
        intercept, slope, sigma = self._point
        top = math.exp(intercept + slope * math.log(readings.max() + self._offset) + 4 * sigma)
        reference = self._sample["reference"]
        if (reference == np.round(reference)).all() and top < 300:
            return np.arange(float(self._offset == 0 and readings.min() > 0), math.ceil(top) + 1)
        return np.r_[
            [0.0] * int(self._offset or readings.min() == 0), np.geomspace(top / 300, top, 200)
        ]

    def _chances(
        self, readings: np.ndarray, ages: np.ndarray, shift: ArrayLike = 0.0
    ) -> np.ndarray:
        """Give the probability of each true age, a row for each reading."""
        intercept, slope, sigma = self._point + shift
        edges = np.log((ages[1:] + ages[:-1]) / 2 + self._offset)
        centre = intercept + slope * np.log(np.maximum(readings + self._offset, 1e-300))
        return np.diff(ndtr((edges - centre[:, None]) / sigma), prepend=0, append=1)


def simulate_age_readings(
    reading: ArrayLike,
    *,
    intercept: float,
    slope: float,
    sigma: float,
    per_age: int = 1,
    seed: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Simulate the true ages behind doubtful ones, as :func:`fit_age_conversion` reads them.

    Parameters
    ----------
    reading : sequence of float
        The doubtful ages, in years.
    intercept, slope, sigma : float
        The regression of log true age on log reading.
    per_age : int
        Fish for each entry of ``reading``.
    seed : int or numpy.random.Generator, optional
        Fixes the draws.

    Returns
    -------
    pandas.DataFrame
        The reading as ``scale``, and the true age, rounded to a whole year, as ``otolith``.

    References
    ----------
    Zhu and others (2016), Journal of Great Lakes Research.

    Examples
    --------
    >>> import annuli as an
    >>> an.simulate_age_readings([0, 3, 10], intercept=0.2, slope=1, sigma=0)["otolith"].tolist()
    [0.0, 4.0, 12.0]
    """
    check_count("per_age", per_age)
    read = np.repeat(nonnegative("reading", reading), per_age)
    error = np.random.default_rng(seed).normal(0, check_number("sigma", sigma, 0), len(read))
    true = read ** check_number("slope", slope, above=0) * np.exp(
        check_number("intercept", intercept) + error
    )
    return pd.DataFrame({"scale": read, "otolith": np.maximum(np.round(true), read > 0)})
