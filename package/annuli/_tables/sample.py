"""The checked rows of a table, as arrays."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import DataError, counted, listing
from .._findings import Finding, doubts_in, notes_in
from .convert import Locate
from .counted import Count

_MOST_REPEATED = 5_000_000


class Blank(NamedTuple):
    """Values that were rubbed out as mistakes."""

    role: str
    positions: np.ndarray
    code: str
    why: str  # completes "the length is ..."


@dataclass
class Sample:
    """Rows of a table, as one array for each role that a column plays."""

    values: dict[str, np.ndarray]
    names: dict[str, str]  # each role's column, as the user spelled it
    positions: np.ndarray  # in the user's table
    index: pd.Index  # of the user's table
    locate: Locate
    findings: list[Finding] = field(default_factory=list)
    as_is: bool = False  # whether nothing is to be cured, or refused on the table's evidence
    ranges: bool = False  # whether lengths were typed as ranges, and so are known to be midpoints
    suspicions: list[str] = field(default_factory=list)  # which screening makes refusals
    blanks: list[Blank] = field(default_factory=list)
    refused: dict[int, str] = field(default_factory=dict)  # why a position's group has no fit

    def __getitem__(self, role: str) -> np.ndarray:
        return self.values[role]

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def count(self) -> Count:
        """The fish in each row, if the rows are tallies."""
        return self.values.get("count")

    @property
    def fish(self) -> np.ndarray:
        """Those counts, or else ones."""
        return np.ones(len(self)) if self.count is None else self.count

    @property
    def n(self) -> int:
        """The number of fish, or of means."""
        return len(self) if self.count is None else int(self.count.sum())

    @property
    def labels(self) -> pd.Index:
        """The rows' labels in the user's table."""
        return self.index[self.positions]

    @property
    def notes(self) -> list[str]:
        """What has been found so far, in words."""
        return notes_in(self.findings)

    @property
    def doubts(self) -> list[str]:
        """The doubts among that."""
        return doubts_in(self.findings)

    def note(self, *texts: str) -> None:
        """Say how the table was read."""
        self.findings += [Finding("note", "table", text) for text in texts]

    def columns(self, *roles: str) -> list[np.ndarray]:
        """Give some columns, and the counts too if the rows are tallies."""
        return [self[role] for role in (*roles, "count") if role in self.values]

    def levels(self, role: str) -> tuple[list[Hashable], np.ndarray]:
        """Give a column's sorted labels and each row's place among them; [None] if it is absent."""
        if role not in self.values:
            return [None], np.zeros(len(self), np.intp)
        codes, labels = pd.factorize(self[role], sort=True)
        return [_plain(label) for label in labels], codes

    def rows(self, chosen: np.ndarray) -> str:
        """Name the rows where ``chosen`` is true."""
        return self.locate(pd.unique(self.positions[chosen]).tolist())

    def take(self, chosen: np.ndarray | slice) -> "Sample":
        """Keep some rows."""
        values = {role: column[chosen] for role, column in self.values.items()}
        return replace(self, values=values, positions=self.positions[chosen], findings=[])

    def repeated(self) -> "Sample":
        """Give one row a fish, for a fit that cannot use counts."""
        if self.count is None:
            return self
        if self.n > _MOST_REPEATED:
            raise DataError(
                f"Column {self.names['count']!r} adds up to {self.n:,} fish, and this fit "
                f"takes at most {_MOST_REPEATED:,}. Give the fish that were examined, and not "
                "numbers raised to the whole catch."
            )
        fish = self.keeping(np.repeat(np.arange(len(self)), self.count.astype(np.intp)))
        del fish.values["count"]
        return fish

    def tallied(self, roles: Iterable[str]) -> "Sample":
        """Give a row, with its count, for each distinct combination of these columns."""
        rows = self.only(roles)
        kind = np.zeros(len(self), np.intp)
        for column in rows.values.values():
            if (column == column[:1]).all():
                continue
            codes, distinct = pd.factorize(column, use_na_sentinel=False)
            kind = pd.factorize(kind * len(distinct) + codes)[0] if kind.any() else codes
        example = np.zeros(kind.max(initial=-1) + 1, np.intp)
        example[kind] = np.arange(len(self))
        tally = rows.take(example)
        tally.values["count"] = np.bincount(kind, self.fish, len(example))
        return tally

    def keeping(self, chosen: np.ndarray) -> "Sample":
        """Keep or reorder some rows, with the findings so far."""
        kept = self.take(chosen)
        kept.findings = list(self.findings)
        return kept

    def only(self, roles: Iterable[str]) -> "Sample":
        """Keep those of these columns that there are."""
        values = {role: self[role] for role in roles if role in self.values}
        return replace(self, values=values, findings=list(self.findings))

    def without(self, rows: np.ndarray, finding: Finding, reason: str) -> "Sample":
        """Leave rows out, with the finding that says so and a reason for ``left_out``."""
        kept = self.keeping(~rows)
        if rows.any():
            labels = self.index[pd.unique(self.positions[rows])]
            kept.findings.append(replace(finding, rows=labels, reason=reason))
        return kept

    def blank(self, role: str, rows: np.ndarray, code: str, why: str) -> None:
        """Rub out values that are mistakes. ``complete`` then leaves their rows out."""
        self.values[role] = np.where(rows, np.nan, self[role])
        self.blanks = [*self.blanks, Blank(role, self.positions[rows], code, why)]

    def refuse(self, role: str, bad: np.ndarray, problem: str, cure: str) -> None:
        """Raise if any row is bad."""
        if bad.any():
            raise DataError(f"Column {self.names[role]!r} {problem} in {self.rows(bad)}. {cure}")

    def refuse_negative(self, *roles: str) -> None:
        """Raise if any of these columns has a value below zero."""
        for role in roles:
            if (negative := self[role] < 0).any():
                codes = listing([f"{code:g}" for code in np.unique(self[role][negative])[:5]])
                cure = (
                    "Correct it; if it is a code for no value, blank it, as with read_table(path, "
                    f"missing=[{codes}])."
                )
                self.refuse(role, negative, "is negative", cure)

    def complete(self, roles: Sequence[str] = (), nonzero: Sequence[str] = ()) -> "Sample":
        """Leave out, with a note, rows that lack a value or have 0 where 0 means unmeasured."""
        roles = roles or list(self.values)
        kept = self
        for role, positions, code, why in self.blanks:
            if role in roles:
                rows = pd.isna(kept[role]) & np.isin(kept.positions, positions)
                kept = kept._lacking(role, rows, why, "cure", code)
        for role in roles:
            kept = kept._lacking(role, pd.isna(kept[role]), "missing", "note", "missing")
        for role in nonzero:
            kept = kept._lacking(role, kept[role] == 0, "zero", "note", "missing")
        return kept

    def split(self, roles: Sequence[str]) -> dict[Hashable, np.ndarray]:
        """Give the rows of each group, in sorted order. A row that lacks a label is in none."""
        if not roles:
            return {None: np.arange(len(self))}
        labels = pd.DataFrame({role: self[role] for role in roles})
        found = labels.groupby(list(roles) if len(roles) > 1 else roles[0]).indices
        if len(roles) == 1:
            return {_plain(key): found[key] for key in sorted(found)}
        whole = [key for key in found if not any(map(pd.isna, key))]
        return {tuple(map(_plain, key)): found[key] for key in sorted(whole)}

    def groups(self, roles: Sequence[str]) -> Iterator[tuple[Hashable, "Sample"]]:
        """Split by the labels in these roles, in sorted order."""
        others = self.only(role for role in self.values if role not in roles)
        for group, rows in self.split(roles).items():
            yield group, others.take(rows)

    def _lacking(self, role: str, rows: np.ndarray, why: str, kind: Any, code: str) -> "Sample":
        if not rows.any():
            return self
        reason = f"{self.names[role]!r} is {why}"
        text = f"Left out {counted(int(rows.sum()), 'row')} where {reason}: {self.rows(rows)}."
        return self.without(rows, Finding(kind, code, text), reason)


def _plain(label: Any) -> Hashable:
    """Give 2014 for a year that missing values turned into 2014.0."""
    label = label.item() if isinstance(label, np.generic) else label
    return int(label) if isinstance(label, float) and label.is_integer() else label
