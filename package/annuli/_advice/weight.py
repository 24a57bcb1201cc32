"""Weight at length."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._chart import Chart
from .._errors import DataError, check_choice, check_level, check_number
from .._findings import as_doubts, as_notes
from .._inference.likelihood.least_squares import sd_estimate, square_root, t_quantile
from .._inference.results.fit import Fit, draw, estimates, relabel
from .._inference.results.groups import GroupFits, fit_each
from .._inference.results.influence import Estimate, Trial, moved, suspects, wild_rows
from .._inference.results.outliers import far_from_fit
from .._samples.designs.design import Design
from .._samples.designs.reading import read_survey
from .._samples.designs.sampling import Sampling
from .._samples.designs.survey import Chosen, Needs
from .._tables.arrays import positive
from .._tables.columns import By, Data, Table
from .._tables.counted import fish_in, quantile
from .._tables.names import GRAMS, MILLIMETRES, unit_in
from .._tables.sample import Sample

_EXACT = 1e-12  # an SD this small is rounding error
# Changes that no user would care about, as shares. The SD matters only to bands for single fish.
_TRIVIAL = 0.01
_TRIVIAL_IN_SD = 0.25


@dataclass(repr=False, eq=False, kw_only=True)
class WeightLengthFit(Fit):
    """A fit of :func:`fit_weight_length`, with everything that a :class:`Fit` has.

    Attributes
    ----------
    length_unit, weight_unit : str or None
        The units of the table, where they are known.
    correction : float
        What turns the median weight, ``a * length**b``, into the mean.
    """

    length_unit: str | None
    weight_unit: str | None
    correction: float
    _sample: Sample
    _line: "_Line"

    def predict(
        self,
        length: ArrayLike | None = None,
        *,
        unit: str | None = None,
        interval: str = "confidence",
        level: float = 0.95,
    ) -> pd.DataFrame:
        """Give mean weight at length, with a band for that mean or a ``"prediction"`` for one fish.

        ``unit`` is that of ``length``, if it is not the table's: "mm", "cm", "m" or "in".
        """
        check_choice("interval", interval, ["confidence", "prediction"])
        check_level(level)
        given = np.unique(self._sample["length"]) if length is None else positive("length", length)
        at = given.ravel() * (1 if length is None else self._per(unit))
        a, b = self.params["estimate"][:2]
        mean = self.correction * a * at**b
        log_se = self._line.se(np.log(at))
        centre = mean
        if interval == "prediction":
            centre, log_se = a * at**b, np.hypot(log_se, self._line.sd)
        wide = np.exp(t_quantile(self._line.df, level) * log_se)
        index = pd.Index(given.ravel(), name="length")
        return estimates(np.c_[mean, mean * log_se, centre / wide, centre * wide], index)

    def condition(self) -> pd.DataFrame:
        """Give each fish's condition, under the index of the fitted table.

        Returns
        -------
        pandas.DataFrame
            ``length`` and ``weight``; Le Cren's ``relative`` condition, which is weight over
            ``a * length**b`` and so has a median of 1 at every length; and ``fulton``, which is
            100 times grams over cubic centimetres. That needs both units, and is otherwise NaN.
            Unless ``b`` is 3 it changes with length, so use it only among fish of one size.
        """
        length, weight = self._measurements[:2]
        a, b = self.params["estimate"][:2]
        table = pd.DataFrame({"length": length, "weight": weight}, self._sample.labels)
        table["relative"] = weight / (a * length**b)
        table["fulton"] = math.nan
        if self.length_unit and self.weight_unit:
            centimetres = length * MILLIMETRES[self.length_unit] / 10
            table["fulton"] = 100 * weight * GRAMS[self.weight_unit] / centimetres**3
        else:
            note = "Fulton's condition needs length_unit= and weight_unit= in fit_weight_length."
            table.attrs["notes"] = [note]
        return table

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw the fish, and mean weight at length with its 95% band."""
        return relabel(
            self._chart(None, "Mean weight, 95% confidence", data=False), xlabel, ylabel
        ).plot()

    def _per(self, unit: str | None) -> float:
        """Give the table's units of length in one of these."""
        check_choice("unit", unit, [None, *MILLIMETRES])
        if unit and not self.length_unit:
            raise DataError("The table's unit of length is not known. Fit it with length_unit=.")
        return MILLIMETRES[unit] / MILLIMETRES[self.length_unit] if unit and self.length_unit else 1

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        length, weight = self._measurements[:2]
        curve, first = self.predict(np.linspace(length.min(), length.max(), 100)), chart is None
        chart = chart or Chart(self._sample.names["length"], self._sample.names["weight"])
        if data or first:
            chart.points(length, weight, label if data else "Observed", grey=not data)
        return draw(chart, curve, label)


def fit_weight_length(
    data: Data,
    length: Hashable = "length",
    weight: Hashable = "weight",
    by: By | None = None,
    *,
    length_unit: str | None = None,
    weight_unit: str | None = None,
    sampling: Sampling | None = None,
    count: Hashable | None = None,
    as_is: bool = False,
) -> WeightLengthFit | GroupFits[WeightLengthFit]:
    """Fit weight as a power of length, by regression of their logs.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish. Rows with a missing value or a zero are listed in ``left_out``, as are
        outliers.
    length, weight : str
        Column names.
    by : str or list of str, optional
        Fit each group in these columns separately.
    length_unit : {"mm", "cm", "m", "in"}, optional
        By default, what the column's name says, as in ``"TL (mm)"`` or ``"length_cm"``.
    weight_unit : {"g", "kg", "lb", "oz"}, optional
        Likewise.
    sampling : Sampling, optional
        How the fish were chosen. Only clusters matter here, since choosing fish by length does not
        change their weight at a given length.
    count : str, optional
        For a tally, the column that counts the like fish in each row.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    WeightLengthFit, or GroupFits if ``by`` is given
        ``a * length**b`` is the median weight, and ``sigma`` the SD of log weight. ``predict``
        and :class:`Stock` use the mean, which is larger by ``exp(sigma**2 / 2)``.

    References
    ----------
    Stebbins (2022), chapter 2, equation 3.4.

    Examples
    --------
    >>> import annuli as an
    >>> fish = an.simulate_weight_length(range(100, 600), a=1e-5, b=3, sigma=0.1, seed=1)
    >>> fit = an.fit_weight_length(fish, length_unit="mm")
    >>> fit.predict(10, unit="cm")["estimate"].round().item()
    10.0
    """
    check_choice("length_unit", length_unit, [None, *MILLIMETRES])
    check_choice("weight_unit", weight_unit, [None, *GRAMS])
    table = Table(data)
    table.numbers("length", length)
    table.numbers("weight", weight)
    rows = table.sample
    rows.refuse_negative("length", "weight")
    units = (
        length_unit or unit_in(rows.names["length"], MILLIMETRES),
        weight_unit or unit_in(rows.names["weight"], GRAMS),
    )
    roles = table.grouping(by)
    table.counts(count)
    survey = read_survey(table, sampling, roles, Needs(("weight",), by_age=False), as_is)
    return fit_each(survey.sample, roles, survey.of(partial(_fit, *units)))


def simulate_weight_length(
    length: ArrayLike,
    *,
    a: float,
    b: float,
    sigma: float = 0,
    seed: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Simulate weights.

    Parameters
    ----------
    length : sequence of float
        Each fish's length, in any unit.
    a, b, sigma : float
        The median weight is ``a * length**b``, and ``sigma`` is the SD of its log.
    seed : int or numpy.random.Generator, optional
        Fixes the draws.

    Returns
    -------
    pandas.DataFrame
        ``length`` and ``weight``, which :func:`fit_weight_length` reads.

    References
    ----------
    Stebbins (2022), chapter 2, equation 3.4.

    Examples
    --------
    >>> import annuli as an
    >>> an.simulate_weight_length([10], a=0.01, b=3)["weight"].round(6).item()
    10.0
    """
    lengths = positive("length", length).ravel()
    errors = np.random.default_rng(seed).lognormal(0, check_number("sigma", sigma, 0), len(lengths))
    median = check_number("a", a, above=0) * lengths ** check_number("b", b)
    return pd.DataFrame({"length": lengths, "weight": median * errors})


class _Line(NamedTuple):
    """A regression of log weight on log length."""

    log_a: float
    b: float
    sigma: float  # by maximum likelihood
    sd: float  # allowing for the two parameters
    root: np.ndarray  # of the covariance of log a and b
    df: float  # of that covariance

    @classmethod
    def through(cls, x: np.ndarray, y: np.ndarray, fish: np.ndarray) -> "_Line":
        n = fish.sum()
        mean_x = fish @ x / n
        sd_x = math.sqrt(fish @ (x - mean_x) ** 2 / n)
        b = fish * (x - mean_x) @ y / (n * sd_x**2)
        log_a = fish @ y / n - b * mean_x
        sigma = max(math.sqrt(fish @ (y - log_a - b * x) ** 2 / n), _EXACT)
        sd = sigma * math.sqrt(n / (n - 2))
        root = sd / math.sqrt(n) * np.array([[1, -mean_x / sd_x], [0, 1 / sd_x]])
        return cls(log_a, b, sigma, sd, root, n - 2)

    def se(self, x: Any) -> Any:
        """Give the standard error of the line at log lengths."""
        return np.hypot(*self.root.T @ [x**0, x])


def _fit(length_unit: str | None, weight_unit: str | None, chosen: Chosen) -> WeightLengthFit:
    sample, design, sampling, _ = chosen
    n = sample.n
    x = np.log(sample["length"])
    y = np.log(sample["weight"])
    if n < 3 or np.ptp(x) == 0:
        problem = "Weight at length needs three fish, of at least two lengths."
        raise DataError(" ".join([problem, *sample.notes]))
    line = _Line.through(x, y, sample.fish)
    sigma = sd_estimate(line.sigma, n, n - 2)
    if design:
        line, sigma = _clustered(line, x, y, design)
    t = t_quantile(line.df)
    se_log_a, se_b = np.hypot(*line.root.T)
    with np.errstate(over="ignore"):
        a, *ends = np.exp(line.log_a + t * se_log_a * np.array([0, -1, 1]))
    rows = [
        [a, a * se_log_a, *ends],
        [line.b, se_b, line.b - t * se_b, line.b + t * se_b],
        sigma,
    ]
    odd = (
        f"The power is {line.b:.2f}, where fish have about 3. Check the columns, and for mixed "
        "units."
    )
    failures = [] if 2 < line.b < 4 else [odd]
    z = (y - line.log_a - line.b * x) / line.sd
    slips = _slips(sample, x, y, z)
    far = [] if slips else far_from_fit(sample, z, "weight")
    units = f", in {weight_unit or 'unstated units'} and {length_unit}" if length_unit else ""
    return WeightLengthFit(
        params=estimates(rows, pd.Index(["a", "b", "sigma"])),
        loglik=float(
            -n * (math.log(line.sigma) + math.log(math.tau * math.e) / 2) - sample.fish @ y
        ),
        n=n,
        converged=not failures,
        findings=[
            *as_doubts("not_converged", failures),
            *as_doubts("outlier", slips),
            *sample.findings,
            *as_notes("outlier", far),
        ],
        length_unit=length_unit,
        weight_unit=weight_unit,
        correction=math.exp(line.sd**2 / 2),
        _model=f"weight at length{units}{sampling._described()}",
        _estimated=3,
        _measurements=sample.columns("length", "weight"),
        _sample=sample,
        _line=line,
    )


def _clustered(
    line: _Line, x: np.ndarray, y: np.ndarray, design: Design
) -> tuple[_Line, list[float]]:
    """Give the line with the jackknife's covariance, and the row for sigma."""
    residual = y - line.log_a - line.b * x
    unscaled = line.root @ line.root.T / line.sd**2
    by_log_sigma = (residual**2 / line.sigma**2 - 1) / (2 * design.count.sum())
    influence = np.vstack([unscaled @ [residual, residual * x], by_log_sigma])

    def moved_by(weights: np.ndarray) -> np.ndarray:
        kept = weights > 0
        if weights.sum() < 3 or np.ptp(x[kept]) == 0:
            raise DataError("Nearly all the fish are in one cluster. Leave out cluster=.")
        other = _Line.through(x[kept], y[kept], weights[kept])
        return np.array(
            [other.log_a - line.log_a, other.b - line.b, math.log(other.sigma / line.sigma)]
        )

    root = design.variance_root(influence, moved_by)
    log_se = float(np.linalg.norm(root[2]))
    factor = math.exp(t_quantile(design.df) * log_se)
    sigma = [line.sigma, line.sigma * log_se, line.sigma / factor, line.sigma * factor]
    return line._replace(root=square_root(root[:2]), df=design.df), sigma


def _slips(sample: Sample, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> list[str]:
    """Doubt the line if wild rows move it."""
    line = _Line.through(x, y, sample.fish)
    if line.sigma <= _EXACT:
        return []
    middle = quantile(x, 0.5, sample.count)
    length = sample["length"]

    def described(line: _Line, n: int) -> dict[str, Estimate]:
        weight = math.exp(line.log_a + line.b * middle)
        return {
            "b": Estimate(line.b, math.hypot(*line.root[1]), _TRIVIAL * line.b),
            "the typical weight": Estimate(weight, weight * line.se(middle), _TRIVIAL * weight),
            "sigma": Estimate(line.sigma, line.sd / math.sqrt(2 * n), _TRIVIAL_IN_SD * line.sigma),
        }

    def without(rows: np.ndarray) -> Trial | None:
        n = fish_in(~rows, sample.count)
        if n < 3 or np.ptp(x[~rows]) == 0:
            return None
        clean = _Line.through(x[~rows], y[~rows], sample.fish[~rows])
        sd = np.hypot(clean.sd, clean.se(x) * rows)
        return Trial(described(clean, n), (y - clean.log_a - clean.b * x) / sd, length, n - 2)

    # Among few fish a slip pulls the line to itself, and so may have an ordinary residual.
    leverage = (line.se(x) / line.sd) ** 2
    marked = suspects(z, length.take, sample.count)
    marked[np.argmax(z * z / np.maximum(1 - leverage, _EXACT))] = True
    if not (found := wild_rows(marked, without, sample.count)):
        return []
    before = {name: estimate.value for name, estimate in described(line, sample.n).items()}
    return moved(sample, found[0], before, found[1].estimates)
