"""Yearly covariates, such as temperature, that move the parameters of growth.

A driven series has ``log value = log median + beta * (x - mean x) + the year's own departure``.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..._errors import DataError, check_choice, listing
from ..._tables.columns import Table
from ..._tables.sample import Sample

Effects: TypeAlias = Mapping[str, Hashable | pd.Series] | None
_ROLE = "effects "  # and then the parameter
_FEWEST_YEARS = 4  # for a median, a slope, and the scatter around them


@dataclass(frozen=True)
class Driver:
    """One parameter's covariate."""

    parameter: str
    name: str
    values: pd.Series  # by year, where it is known
    mean: float  # over the years with fish
    sd: float

    @classmethod
    def of(cls, parameter: str, values: pd.Series, sampled: np.ndarray) -> "Driver":
        """Check a covariate by year against the years that have fish."""
        name = "the covariate" if values.name is None else repr(str(values.name))
        values = _by_year(values, name)
        if len(lacking := np.setdiff1d(sampled, values.index)):
            raise DataError(
                f"There are fish from {listing(lacking.astype(int))}, but {name} has no value "
                "then. Fill it in, or leave out those years. A Series must be indexed by year."
            )
        seen = values.loc[np.unique(sampled).astype(int)]
        if len(seen) < _FEWEST_YEARS or seen.min() == seen.max():
            raise DataError(
                f"To have an effect on {parameter}, {name} must change among at least "
                f"{_FEWEST_YEARS} years with fish. Add years, or leave it out of effects=."
            )
        return cls(parameter, name, values, float(seen.mean()), float(seen.std()))

    def centred(self, years: np.ndarray) -> np.ndarray:
        """Give the covariate less its mean, with NaN where it is not known."""
        return self.values.reindex(years).to_numpy() - self.mean

    def notes(self, percent: pd.Series, years: np.ndarray) -> list[str]:
        """Put the effect in words, and name the modelled years that lack the covariate."""
        estimate, lower, upper = (f"{percent[end]:+.3g}%" for end in ("estimate", "lower", "upper"))
        notes = [
            f"One unit more of {self.name} changes {self.parameter} by {estimate} (95% interval "
            f"{lower} to {upper}). The table's {self.parameter} is for the covariate's mean, "
            f"{self.mean:.4g}, and sigma_{self.parameter} is what the covariate leaves unexplained."
        ]
        if len(unknown := years[np.isnan(self.centred(years))]):
            notes.append(
                f"The model also covers {listing(unknown)}, when {self.name} is not known and was "
                "taken at its mean. A Series by year in effects= can supply it."
            )
        return notes


def _by_year(values: pd.Series, name: str) -> pd.Series:
    """Give the known values under whole years."""
    index = getattr(values.index, "year", values.index)  # of dates or periods
    try:
        years = np.asarray(index, float)
        numbers = values.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        raise DataError(f"In effects=, {name} must hold numbers, and be indexed by year.") from None
    if (years % 1 != 0).any() or len(set(years)) < len(years) or np.isinf(numbers).any():
        raise DataError(
            f"In effects=, {name} needs one finite value for each whole year. Average it by year "
            "first, as with groupby('year').mean()."
        )
    return pd.Series(numbers, years.astype(int)).dropna()


def read_columns(table: Table, effects: Effects) -> None:
    """Add the columns that ``effects`` names to the table's sample. One may be the year itself."""
    if not isinstance(effects, Mapping | None):
        raise TypeError("effects takes a dict, such as {'k': 'temperature'}.")
    sample = table.sample
    roles = {sample.names["year"]: "year", "year": "year"}
    for parameter, given in (effects or {}).items():
        role = f"{_ROLE}{parameter}"
        if isinstance(given, pd.Series):
            continue
        if not isinstance(given, Hashable):
            raise TypeError("Each entry of effects is one column's name, or a Series by year.")
        if same := roles.get(str(given)):
            sample.values[role] = sample[same]
            sample.names[role] = sample.names[same]
        else:
            table.numbers(role, given)
            roles[str(given)] = role


def split(sample: Sample, effects: Effects) -> tuple[Sample, dict[str, pd.Series]]:
    """Take the covariates out of the rows, so that a blank loses no fish, and give them by year."""
    found = {}
    for parameter, given in (effects or {}).items():
        role = f"{_ROLE}{parameter}"
        if isinstance(given, pd.Series):
            found[parameter] = given
            continue
        by_year = pd.Series(sample[role], name=sample.names[role]).groupby(sample["year"])
        if len(mixed := by_year.size().index[by_year.nunique() > 1]):
            raise DataError(
                f"Column {sample.names[role]!r} has several values in {listing(mixed.astype(int))}"
                ", and effects= needs one a year. Give a Series of yearly means in its place."
            )
        found[parameter] = by_year.first()
    rest = {role: values for role, values in sample.values.items() if not role.startswith(_ROLE)}
    return replace(sample, values=rest), found


def drivers_of(
    covariates: Mapping[str, pd.Series] | None,
    series: Sequence[str],
    varying: Sequence[str],
    sampled: np.ndarray,
) -> list[Driver]:
    """Check which parameters are driven, and give their drivers in the model's order."""
    covariates = covariates or {}
    for name in covariates:
        check_choice("A parameter in effects", name, series)
        if name not in varying:
            raise ValueError(
                f"{name} has a covariate, so add it to varying=. Without years that also differ "
                "for other reasons, the effect's interval would be far too narrow."
            )
    return [Driver.of(name, covariates[name], sampled) for name in series if name in covariates]
