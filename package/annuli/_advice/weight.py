"""Weight at length."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._chart import Chart
from .._errors import DataError, check_choice, check_level, check_number
from .._findings import Finding, as_doubts, as_notes
from .._inference.engine import Estimate, estimate
from .._inference.likelihood.least_squares import t_quantile
from .._inference.model import Model, Rows
from .._inference.regression import EXACT, Line, along, exponential
from .._inference.results.fit import draw, estimates, grid, relabel
from .._inference.results.groups import GroupFits, fit_each
from .._inference.results.model_fit import ModelFit
from .._inference.results.outliers import (
    Summary,
    Trial,
    confirmed_outliers,
    far_from_fit,
    if_influential,
    suspects,
)
from .._samples.designs.design import Design
from .._samples.designs.reading import read_survey
from .._samples.designs.sampling import Sampling
from .._samples.designs.survey import Chosen, Needs
from .._tables.arrays import positive
from .._tables.columns import By, Data, Table
from .._tables.counted import quantile
from .._tables.names import GRAMS, MILLIMETRES, unit_in
from .._tables.sample import Sample

# Changes that no user would care about, as shares. The SD matters only to bands for single fish.
_TRIVIAL = 0.01
_TRIVIAL_IN_SD = 0.25


@dataclass(repr=False, eq=False, kw_only=True)
class WeightLengthFit(ModelFit):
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
        log_se = along(self._best, np.log(at))[1]
        centre = mean
        if interval == "prediction":
            centre, log_se = a * at**b, np.hypot(log_se, _sd(self._best))
        wide = np.exp(t_quantile(self._best.df, level) * log_se)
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
        curve, first = self.predict(grid(length)), chart is None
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


class Allometry(Line):
    """Log weight is a straight line in log length."""

    def __init__(self, sample: Sample, design: Design | None = None) -> None:
        super().__init__(np.log(sample["length"]), np.log(sample["weight"]), sample.fish, design)
        self.constant = -self.count @ self.y

    def rows(self, best: Estimate[Model]) -> Rows:
        log_a, b, sigma = super().rows(best).values()
        return {"a": exponential(log_a), "b": b, "sigma": sigma}


def _fit(length_unit: str | None, weight_unit: str | None, chosen: Chosen) -> WeightLengthFit:
    sample, design, sampling, _ = chosen
    model = Allometry(sample, design)
    if (line := estimate(model)) is None:
        problem = "Weight at length needs three fish, of at least two lengths."
        raise DataError(" ".join([problem, *sample.notes]))
    if design and design.haul is not None:
        haul = design.haul[design.rows]
        largest = np.bincount(haul, sample.fish).argmax()
        if model.counting(sample.fish * (haul != largest)).solve() is None:
            raise DataError("Nearly all the fish are in one cluster. Leave out cluster=.")
    b = line.values["slope"]
    odd = f"The power is {b:.2f}, where fish have about 3. Check the columns, and for mixed units."
    units = f", in {weight_unit or 'unstated units'} and {length_unit}" if length_unit else ""
    return WeightLengthFit.of(
        line.by_design(),
        sample,
        f"weight at length{units}{sampling._described()}",
        *as_doubts("not_converged", [] if 2 < b < 4 else [odd]),
        *_outliers(sample, line),
        length_unit=length_unit,
        weight_unit=weight_unit,
        correction=math.exp(_sd(line) ** 2 / 2),
        _measurements=sample.columns("length", "weight"),
    )


def _sd(line: Estimate[Allometry]) -> float:
    """Give the SD of log weight, allowing for the two coefficients."""
    return math.exp(line.values["log sigma"]) * math.sqrt(line.n / (line.n - 2))


def _outliers(sample: Sample, line: Estimate[Allometry]) -> list[Finding]:
    """Doubt the line if outliers move it, or else point them out."""
    model = line.model
    if _sd(line) < 2 * EXACT:
        return []
    middle = quantile(model.x, 0.5, sample.count)

    def summaries(line: Estimate[Allometry]) -> dict[str, Summary]:
        _, b, sigma = model.rows(line).values()
        log_weight, se = along(line, middle)
        weight = math.exp(log_weight)
        return {
            "b": Summary(b[0], b[1], _TRIVIAL * b[0]),
            "the typical weight": Summary(weight, weight * se, _TRIVIAL * weight),
            "sigma": Summary(sigma[0], sigma[1], _TRIVIAL_IN_SD * sigma[0]),
        }

    def without(rows: np.ndarray) -> Trial | None:
        if (clean := estimate(model.counting(sample.fish * ~rows))) is None:
            return None
        fitted, se = along(clean, model.x)
        z = (model.y - fitted) / np.hypot(_sd(clean), se * rows)
        return Trial(summaries(clean), z, sample["length"], clean.df)

    fitted, se = along(line, model.x)
    z = (model.y - fitted) / _sd(line)
    marked = suspects(z, sample["length"].take, sample.count)
    # Among few fish an outlier pulls the line to itself, and so may have an ordinary residual.
    leverage = (se / _sd(line)) ** 2
    marked[np.argmax(z * z / np.maximum(1 - leverage, EXACT))] = True
    doubts = []
    if found := confirmed_outliers(marked, without, sample.count):
        before = {name: one.value for name, one in summaries(line).items()}
        doubts = if_influential(sample, found[0], before, found[1].estimates)
    return as_doubts("outlier", doubts) or as_notes("outlier", far_from_fit(sample, z, "weight"))
