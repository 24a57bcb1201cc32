"""The von Bertalanffy curve on which estimators of mortality rest."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..._curves.effects.result import GrowthEffectsFit
from ..._curves.families.curves import Seasonal, VonBertalanffy
from ..._curves.lengths.result import LengthFrequencyFit
from ..._curves.result import GrowthFit
from ..._errors import DataError, check_number, listing
from ..._findings import Finding, cure, inherited
from ..._individuals.fabens import FabensFit
from ..._individuals.francis.result import FrancisFit
from ..._individuals.histories.result import IndividualsFit
from ..._inference.results.fit import Fit
from ..._samples.designs.ages import seem_months
from ..._tables.names import A_YEAR, MILLIMETRES, not_in_years, unit_in
from ..._tables.sample import Sample

Given: TypeAlias = Fit | Mapping[str, float] | pd.Series

_DRAWS = 500


class Bertalanffy(NamedTuple):
    """Its two parameters, and what is known of the fit that gave them."""

    linf: Any
    k: Any
    unit: str | None
    findings: list[Finding]
    draws: np.ndarray | None = None  # rows of linf and k that the fit would also allow

    def age_at(self, length: Any) -> Any:
        """Give the time that it takes to grow to a length from nothing."""
        return -np.log1p(-length / self.linf) / self.k


def bertalanffy(growth: Given) -> Bertalanffy:
    """Take linf and k from a fit, or from a paper."""
    if isinstance(growth, Fit):
        values = growth.params["estimate"].to_dict()
        _check_curve(growth)
        a_year, findings = clock(growth)
        columns = _columns(growth)
        unit = unit_in(columns.get("length", columns.get("release", "")), MILLIMETRES)
        if not all(0 < values.get(name, math.nan) < math.inf for name in ("linf", "k")):
            problem = "The growth fit has no single, finite linf and k. Give them in a dict."
            raise DataError(" ".join([problem, *growth.doubts[:1]]))
        findings += inherited(growth.findings, "The growth fit")
        return Bertalanffy(
            values["linf"], values["k"] * a_year, unit, findings, _draws(growth, a_year)
        )
    values = (
        {str(name).lower(): v for name, v in growth.items()} if hasattr(growth, "items") else {}
    )
    if not {"linf", "k"} <= values.keys():
        raise TypeError("growth takes one fit, such as fits['female'], or a dict with linf and k.")
    linf, k = (check_number(name, values[name], above=0) for name in ("linf", "k"))
    return Bertalanffy(linf, k, None, [])


def _draws(fit: Fit, a_year: float) -> np.ndarray | None:
    """Give a fit's own draws, or lognormal ones with its standard errors and their correlation."""
    names = ["linf", "k"]
    if isinstance(fit, LengthFrequencyFit):
        return fit.draws[names].dropna().to_numpy()[: 4 * _DRAWS]
    value, se = fit.params.loc[names, ["estimate", "se"]].to_numpy().T
    if not np.isfinite(se).all():
        return None
    correlation = 0.0  # which errs towards a wide interval, since it is nearly always negative
    if isinstance(fit, GrowthFit) and {*names} <= {*(free := list(fit._solution.model.free))}:
        correlation = _cosine(*fit._uncertainty.root[[free.index(name) for name in names]])
    first, second = np.random.default_rng(0).standard_normal((2, _DRAWS))
    noise = np.c_[first, correlation * first + math.sqrt(1 - correlation**2) * second]
    return value * [1, a_year] * np.exp(noise * se / value)


def _cosine(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.clip(a @ b / math.sqrt((a @ a) * (b @ b) or math.inf), -1, 1))


def clock(fit: Fit) -> tuple[float, list[Finding]]:
    """Give the number of a fit's units of time in a year. Refuse units that are only suspected."""
    columns = _columns(fit)
    for name in (columns[role] for role in ("age", "liberty") if role in columns):
        if unit := not_in_years(name):
            text = f"Column {name!r} is in {unit}, so the fit was converted to years."
            return A_YEAR[unit], [cure("age_unit", text)]
    k = fit.params["estimate"].get("k", math.nan)
    for rows in (one for one in _samples(fit) if "age" in one.values and not one.as_is):
        if problem := seem_months(rows["age"], rows.names["age"], k):
            raise DataError(problem)
    return 1.0, []


def _samples(fit: Fit) -> list[Sample]:
    """Give the rows that a fit holds."""
    if isinstance(fit, GrowthEffectsFit):
        return [fit._solution.sample]
    if isinstance(fit, IndividualsFit):
        return [fit._problem.data.sample]
    if isinstance(fit, LengthFrequencyFit):  # whose aged fish are already in years
        return [fit._sample]
    return [one for one in vars(fit).values() if isinstance(one, Sample)]


def _columns(fit: Fit) -> dict[str, str]:
    """Give the names of the columns that a fit read, by role."""
    return {role: name for one in _samples(fit) for role, name in one.names.items()}


def _check_curve(fit: Fit) -> None:
    """Refuse a fit whose k is of another curve, or of only one kind of fish."""
    if isinstance(fit, FabensFit | FrancisFit):
        raise DataError(
            "This fit gives growth at length, and its k is too low for length at age if fish "
            "differ in size for life. Use a curve by age, from fit_tags_and_ages or fit_growth."
        )
    if isinstance(fit, GrowthEffectsFit):
        curve = fit._solution.structure.model.curve
        if labelled := [row for row in fit.params.index if re.match(r"(linf|k)\[.*=", row)]:
            raise DataError(
                f"This fit has a curve for each label, through {listing(labelled)}. Fit one kind "
                "of fish, or give its linf and k in a dict."
            )
    elif isinstance(fit, GrowthFit):
        curve = fit._solution.model.curve
    else:
        return
    if not isinstance(getattr(curve, "base", curve), VonBertalanffy | Seasonal):
        raise DataError(
            f"These estimators need the von Bertalanffy curve's k, and this fit is a "
            f"{fit._model}. Fit curve='von_bertalanffy' for them."
        )
