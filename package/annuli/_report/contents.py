"""What a file holds, as far as the report can use it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError
from .._tables.columns import Table
from .._tables.sample import Sample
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


@dataclass
class Contents:
    """The columns that were found, by role, and why the others were not."""

    rows: Sample
    lacking: dict[str, str]
    doubts: list[str]  # about the table as a whole

    @classmethod
    def of(cls, data: Any, given: Mapping[str, Hashable | None]) -> "Contents":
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
        table.counts(count)
        return cls(table.sample, lacking, doubts)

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

    def summary(self) -> pd.DataFrame:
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
                ends = min(values[known]), max(values[known])
                held = " to ".join(end if isinstance(end, str) else f"{end:.6g}" for end in ends)
            rows[MEANINGS[role]] = [self.rows.names[role], known.sum(), (~known).sum(), held]
        columns = ["Column", "Rows with a value", "Blank", "Values"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Taken for")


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
