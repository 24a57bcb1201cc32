"""What a file holds, as far as the report can use it."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError
from .._samples.designs.clusters import place_columns
from .._tables.columns import By, Table
from .._tables.names import candidates, means
from .._tables.sample import Sample
from .._tables.times import read_dates
from .._tables.typed import label_key
from .._tables.wide import stack

MEANINGS = {
    "age": "Age",
    "length": "Length",
    "weight": "Weight",
    "sex": "Sex",
    "mature": "Maturity",
    "count": "Fish in the row",
    "year": "Year",
}
_LABELS = ("sex", "mature", "year")
_MOST_SEXES = 6
_FIRST_YEAR = 1800


@dataclass
class Contents:
    """The columns that were found, by role, and why the others were not."""

    rows: Sample
    lacking: dict[str, str]
    doubts: list[str]  # about the table as a whole
    roles: list[str]  # of the columns that the user groups by
    waters: dict[Hashable, list[Hashable]]  # the labels of each column that may name some
    only_species: Hashable | None  # the label of a column of species that has only one

    @classmethod
    def of(cls, data: Any, given: Mapping[str, Hashable | None], by: By | None) -> "Contents":
        """Read every column that may serve. One that the user named must be there."""
        table = Table(data)
        if not len(table.sample):
            raise DataError("The table has column names, but no rows.")
        needs = {role: given[role] or role for role in ("age", "length")}
        count = stack(table, given["count"], "length", **needs)
        count = stack(table, count, None, **needs)
        lacking = {}
        doubts = []
        for role in MEANINGS:
            name = role if given.get(role) is None else given[role]
            if role == "count":
                continue
            try:
                _read(table, role, name)
            except DataError as error:
                if given.get(role) is not None and not table.has(name):
                    raise
                found = table.has(name) or role in table.sample.names
                lacking[role] = str(error) if found else _absent(role)
                if found and role != "year" and "is blank" not in str(error):
                    doubts.append(f"{MEANINGS[role]} could not be read. {error}")
                table.sample.values.pop(role, None)
        waters, only_species = _labels(table)
        roles = table.grouping(by)
        for role in roles:
            name = table.sample.names[role]
            if not (means(name, "species") or name == table.sample.names.get("sex")):
                waters.setdefault(name, _levels(table.sample, role))
        if "year" not in table.sample.values:
            with suppress(DataError):
                read_dates(table)
                table.sample.values["year"] = np.floor(table.sample["date"])
                table.sample.names["year"] = table.sample.names["date"]
        table.counts(count)
        return cls(table.sample, lacking, doubts, roles, waters, only_species)

    @property
    def columns(self) -> list[Hashable]:
        """The columns that the user groups by."""
        return [self.rows.names[role] for role in self.roles]

    @property
    def by(self) -> Any:
        """The same, as a fit takes them."""
        return self.columns[0] if len(self.roles) == 1 else self.columns

    @cached_property
    def groups(self) -> dict[Hashable, np.ndarray]:
        """The rows of each of the user's groups."""
        return self.rows.split(self.roles)

    @cached_property
    def group_of(self) -> pd.Series:
        """Each row's group, by its position in the table."""
        labels = pd.Series([*self.groups], dtype=object).repeat([*map(len, self.groups.values())])
        labels.index = self.rows.positions[np.concatenate([*self.groups.values()])]
        return labels[~labels.index.duplicated()]

    @cached_property
    def species_place(self) -> int | None:
        """Which of those columns names the species."""
        return next((i for i, name in enumerate(self.columns) if means(name, "species")), None)

    def by_species(self, groups: Iterable[Hashable]) -> dict[Hashable, list[Hashable]]:
        """Sort groups by their species, which is None if they are not told apart."""
        found: dict[Hashable, list[Hashable]] = {}
        for group in sorted(groups, key=_in_order):
            place = self.species_place
            found.setdefault(None if place is None else _parts(group)[place], []).append(group)
        return found

    def within_species(self, group: Hashable) -> str:
        """Name a group among those of its species."""
        parts = [part for i, part in enumerate(_parts(group)) if i != self.species_place]
        return ", ".join(map(str, parts)) or "all"

    def years(self, group: Hashable) -> tuple[int, int] | None:
        """Give the first and last years in which a group was caught, or else all the fish."""
        if not self.has("year") or self.rows["year"].dtype.kind not in "iuf":
            return None
        years = self.rows["year"][self.groups.get(group, slice(None))]
        years = years[years > _FIRST_YEAR]
        return (int(years.min()), int(years.max())) if len(years) else None

    @property
    def pools_years(self) -> bool:
        """Whether some group was caught in several years."""
        parts = self.groups.values() if self.has("year") else []
        return any(pd.Series(self.rows["year"][rows]).nunique() > 1 for rows in parts)

    def need(self, *roles: str) -> dict[str, Any]:
        """Give the names of these columns, or say what is missing."""
        if reasons := [self.lacking[role] for role in roles if role in self.lacking]:
            raise DataError(" ".join(reasons))
        return {role: self.rows.names[role] for role in roles}

    def has(self, role: str) -> bool:
        """Say whether a column was found, and could be read."""
        return role in self.rows.values

    @property
    def sexes(self) -> list[Hashable]:
        """The groups to fit, if there are several."""
        found = self.rows.complete(["sex"]).levels("sex")[0] if self.has("sex") else []
        return found if len(found) > 1 else []

    def female(self, label: Hashable | None) -> Hashable | None:
        """Give the label of the females; None if the sexes are not told apart."""
        if not self.sexes:
            return None
        wanted = "female" if label is None else label
        for sex in self.sexes:
            if label_key(str(sex)) == label_key(str(wanted)):
                return sex
        raise DataError(
            f"Eggs limit a stock, so this part follows the females, and the sexes are "
            f"{', '.join(map(repr, self.sexes))}. Say which is female with female=."
        )

    def unaged(self) -> np.ndarray:
        """Mark the fish that were measured and not aged."""
        if not (self.has("age") and self.has("length")):
            return np.zeros(len(self.rows), bool)
        return np.isnan(self.rows["age"]) & (self.rows["length"] > 0)

    def summary(self, unit: Callable[[str], str | None]) -> pd.DataFrame:
        """Describe each column that was used."""
        rows = {}
        for role in filter(self.has, MEANINGS):
            values = self.rows[role]
            known = ~pd.isna(values)
            if role in ("sex", "mature"):
                labels = [*map(str, self.rows.take(known).levels(role)[0])]
                held = ", ".join(labels[:12]) + " and more" * (len(labels) > 12)
            elif not known.any():
                held = ""
            else:
                ends = dict.fromkeys([min(values[known]), max(values[known])])
                held = " to ".join(end if isinstance(end, str) else f"{end:.6g}" for end in ends)
            if role in ("age", "length", "weight"):
                held += f" {unit(role) or '(unit unknown)'}"
            rows[MEANINGS[role]] = [self.rows.names[role], known.sum(), (~known).sum(), held]
        columns = ["Column", "Rows with a value", "Blank", "Values"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Taken for")


def _parts(group: Hashable) -> tuple[Hashable, ...]:
    return group if isinstance(group, tuple) else (group,)


def _in_order(group: Hashable) -> list[Any]:
    """Put Lake 3 before Lake 24."""
    return [
        int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d{1,9})", str(group)))
    ]


def _levels(rows: Sample, role: str) -> list[Hashable]:
    return rows.take(~pd.isna(rows[role])).levels(role)[0]


def _labels(table: Table) -> tuple[dict[Hashable, list[Hashable]], Hashable | None]:
    """Give the labels of each column of several places, and that of a lone species."""

    def of(name: Hashable) -> list[Hashable]:
        if not table.optional(table.labels, "label", name):
            return []
        found = _levels(table.sample, "label")
        del table.sample.values["label"], table.sample.names["label"]
        return found

    places = {table.names[i]: of(table.names[i]) for i in place_columns(table)}
    species = [of(table.names[i]) for i in candidates("species", table.names)]
    lone = [labels[0] for labels in species if len(labels) == 1]
    lone.sort(key=lambda label: -len(str(label)) * isinstance(label, str))  # a name before a code
    return {name: own for name, own in places.items() if len(own) > 1}, next(iter(lone), None)


def _read(table: Table, role: str, name: Hashable) -> None:
    if role == "age":
        table.ages(role, name)
    elif role in _LABELS:
        table.labels(role, name)
    else:
        table.numbers(role, name)
    rows = table.sample
    if role not in _LABELS:
        rows.refuse_negative(role)
    if pd.isna(rows[role]).all():
        raise DataError(f"Column {rows.names[role]!r} is blank.")
    if role == "sex" and pd.Series(rows[role]).nunique() > _MOST_SEXES:
        raise DataError(f"Column {rows.names[role]!r} has too many values to be the sex.")


def _absent(role: str) -> str:
    return (
        f"No column of {MEANINGS[role].lower()} was found. If there is one, name it with {role}=."
    )
