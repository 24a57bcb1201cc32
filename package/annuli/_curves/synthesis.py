"""A fitted curve in the terms of Stock Synthesis, an age-structured assessment model.

Its ages are real years since settlement, its lengths are means in centimetres, and its spread is a
CV that is linear in length.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import DataError, check_choice, check_number
from .._findings import Finding, cure, note
from .._inference.likelihood.least_squares import searching
from .._samples.designs.ages import seem_months
from .._tables.arrays import nonnegative
from .._tables.dates import month_day
from .._tables.names import A_YEAR, MILLIMETRES, not_in_years, unit_in
from .families.curves import Schnute
from .families.errors import LinearCV
from .families.model import CurveModel
from .solution import Solution

if TYPE_CHECKING:
    from .result import GrowthFit

LINF = 999  # as the second age, it makes the second length the asymptote
_NEARLY_ZERO = 1e-4  # Stock Synthesis divides by b
_VON_BERTALANFFY, _RICHARDS = 1, 2  # its growth models
_CV_BY_LENGTH = 0  # its pattern of spread
_AS_A_CV = ("constant_cv", "linear_cv", "lognormal")  # errors that need no refit


class Calendar(NamedTuple):
    """When the fish were caught, if the table does not say, and when they settle."""

    survey_month: float | None = None
    settlement_month: float = 1
    settlement_age: int = 0

    def clock(self, fit: "GrowthFit") -> "Clock":
        """Give the relation between a fit's ages and real ones."""
        for name, month in zip(self._fields[:2], self[:2], strict=True):
            if month is not None and not 1 <= check_number(name, month) < 13:
                raise ValueError(f"{name} runs from 1 to 12, not {month!r}.")
        settles = (self.settlement_month - 1) / 12 + check_number(
            "settlement_age", self.settlement_age, 0
        )
        rows = fit._sample
        if unit := not_in_years(rows.names["age"]):  # which were counted from hatching
            return Clock(A_YEAR[unit], -self.settlement_age)
        k = fit.params["estimate"].get("k", math.nan)
        if not rows.as_is and (problem := seem_months(rows["age"], rows.names["age"], k)):
            raise DataError(problem)
        if "season" in rows.values or (rows["age"] % 1).any():
            return Clock(1, _after_new_year(fit._birthday) - settles)
        if self.survey_month is not None:
            middle = 0.5 * (self.survey_month % 1 == 0)
            return Clock(1, (self.survey_month + middle - 1) / 12 - settles)
        if "caught" in rows.values:
            return Clock(1, np.average(rows["caught"], weights=rows.fish) - settles)
        raise DataError(
            "Stock Synthesis counts real years since settlement, and these ages are whole. Taken "
            "for fish of 1 January, they would make the young far too large. Give the month of the "
            "survey as survey_month=, or fit a table that has a column of dates."
        )


class Clock(NamedTuple):
    """A real age is the fit's, over its units in a year, plus a shift."""

    a_year: float
    shift: float

    def real(self, age: Any) -> Any:
        """Convert from the fit's ages."""
        return np.asarray(age) / self.a_year + self.shift

    def fitted(self, real: Any) -> Any:
        """Convert to them."""
        return (np.asarray(real) - self.shift) * self.a_year


def growth_sections(
    fits: Sequence["GrowthFit"],
    ages: tuple[float, float] | None,
    unit: str | None,
    calendar: Calendar,
) -> tuple[list[pd.Series], list[Finding]]:
    """Give each sex's switches and parameters. They share the two reference ages."""
    check_choice("length_unit", unit, [None, *MILLIMETRES])
    name = fits[0]._sample.names["length"]
    named = unit_in(f"length {name}", MILLIMETRES)
    if unit and named and unit != named:
        raise DataError(f"Column {name!r} is in {named}, but length_unit={unit!r}.")
    if not (unit := unit or named):
        raise DataError(
            f"Stock Synthesis takes centimetres, and column {name!r} names no unit. Give "
            "length_unit=, such as 'mm'."
        )
    clocks = [calendar.clock(fit) for fit in fits]
    if ages is None:
        ages = _usual_ages(fits, clocks)
    elif nonnegative("ages", ages).shape != (2,) or ages[0] >= ages[1]:
        raise ValueError("ages takes a younger and an older age, such as (1, 20).")
    findings = []
    if any(fit._solution.model.error.name not in _AS_A_CV for fit in fits):
        text = "The fish were fitted again with Stock Synthesis's spread, as in error='linear_cv'."
        findings.append(cure("error_model", text))
    if shift := clocks[0].shift:
        findings.append(note("real_ages", f"Real ages are the fit's {shift:+.2f} years."))
    scale = MILLIMETRES[unit] / 10
    with np.errstate(all="ignore"), searching():
        return [_section(*pair, ages, scale) for pair in zip(fits, clocks, strict=True)], findings


def _usual_ages(fits: Sequence["GrowthFit"], clocks: list[Clock]) -> tuple[float, float]:
    """Give the fits' own reference ages, or else the youngest fish's and the oldest's."""
    ends = np.array([
        clock.real(getattr(one.model.error, "ages", None) or one.fish.ages[[0, -1]])
        for one, clock in zip((fit._solution for fit in fits), clocks, strict=True)
    ])  # fmt: skip
    young, old = max(ends[:, 0].min(), 0), ends[:, 1].max()
    one_cv = all(fit._solution.model.error.name in ("constant_cv", "lognormal") for fit in fits)
    own = all(isinstance(fit._solution.model.error, LinearCV) for fit in fits)
    second = round(old, 3) if own else math.floor(old)
    return round(young, 3), LINF if one_cv else second


def _section(fit: "GrowthFit", clock: Clock, ages: tuple[float, float], scale: float) -> pd.Series:
    young, old = ages
    at = clock.fitted([young, 1e6 if old == LINF else old])
    solution = fit._solution
    b = _richards_power(solution)
    if solution.model.error.name not in _AS_A_CV:
        curve = solution.model.curve
        held = {name: x for name, x in solution.model.fixed.items() if name in curve.parameters}
        solution = fit._resolved(CurveModel(curve, LinearCV(curve, tuple(at)), held))
        b = _richards_power(solution)
    model, values = solution.model, solution.values
    if solution.boundaries:
        raise DataError(f"The fit has no finite estimate. {solution.boundaries[0].note}")
    if solution.reported["k"] <= 0:
        raise DataError("Stock Synthesis needs a curve that levels off, with k above 0.")
    lengths = model.curve.at(at, values)
    if not (np.isfinite(lengths).all() and 0 < lengths[0] < lengths[1]):
        raise DataError(
            f"The curve must have a length at age {young:g} and a greater one at {old:g}. Choose "
            "ages= within those that were sampled."
        )
    if model.error.on_logs:  # the curve is the median
        variance = values["sigma"] ** 2
        lengths, cv = lengths * math.exp(variance / 2), np.full(2, math.expm1(variance) ** 0.5)
    else:
        cv = model.error.scale(lengths, values) / lengths
    section = {
        "GrowthModel": _VON_BERTALANFFY if b == 1 else _RICHARDS,
        "Growth_Age_for_L1": young,
        "Growth_Age_for_L2": old,
        "CV_Growth_Pattern": _CV_BY_LENGTH,
        "L_at_Amin": lengths[0] * scale,
        "L_at_Amax": lengths[1] * scale,
        "VonBert_K": solution.reported["k"] * clock.a_year,
        **({} if b == 1 else {"Richards": b if abs(b) > _NEARLY_ZERO else _NEARLY_ZERO}),
        "CV_young": cv[0],
        "CV_old": cv[1],
    }
    return pd.Series(section, dtype=float)


def length_at(section: pd.Series, age: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the mean and SD of length on that curve."""
    _, young, old, _, first, second, k, *_ = section
    b = section.get("Richards", 1)
    grown = np.expm1(-k * (age - young)) / np.expm1(-k * (old - young))
    mean = (first**b + (second**b - first**b) * grown).clip(1e-9) ** (1 / b)
    return mean, mean * np.interp(mean, [first, second], section[["CV_young", "CV_old"]])


def _after_new_year(birthday: str | None) -> float:
    return (month_day("birthday", birthday or "01-01").day_of_year - 1) / 365


def _richards_power(solution: Solution) -> float:
    """Give b, for which length**b follows a von Bertalanffy curve with the same k."""
    curve, values = solution.model.curve, solution.reported
    powers = {
        "von_bertalanffy": 1.0,
        "gompertz": 0.0,
        "logistic": -1.0,
        "generalized": 1 / values.get("p", 1),
        "schnute": values.get("b", 1),
    }
    base = getattr(curve, "base", curve)
    name = "schnute" if isinstance(base, Schnute) else getattr(base, "name", "")
    if name not in powers:
        raise DataError(
            f"Stock Synthesis has no {curve.title}. Fit one of {', '.join(map(repr, powers))}."
        )
    return powers[name]
