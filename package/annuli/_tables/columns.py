"""From a user's table to checked arrays."""

import os
import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from .._errors import DataError, listing
from . import names
from .cells import NO_VALUE, Cell, fold, readings
from .convert import Conventions, Locate, plain_numbers, to_dates, to_labels, to_numbers
from .dates import DAY_FIRST, possible_orders, written_dates
from .distinct import Distinct
from .files.layout import Grid
from .files.read import Source, open_table
from .sample import Sample
from .screens.tallies import is_tally
from .typed import class_midpoints, described, one_spelling_a_sex, typed_ages
from .unit_columns import to_one_unit

Data: TypeAlias = pd.DataFrame | str | os.PathLike[str] | IO[Any]
By: TypeAlias = Hashable | Sequence[Hashable]

_LENGTHS = ("length", "release", "recapture", "x")  # roles that may be typed as classes
_MOST_SPARE = 12  # columns of a tally, which has few things to say of each row
_TALLIED = 2000  # rows, from which one is known
_RIVAL = 0.6  # the correlation of two readings of the same ages
_MOST_FISH = 10**12  # in a row, so that sums of counts stay exact


class Table:
    """A DataFrame or a file, whose columns are found by name and checked."""

    def __init__(self, data: Data | Source) -> None:
        self._frame: pd.DataFrame | None = None
        self.from_file = not isinstance(data, pd.DataFrame)
        if isinstance(data, pd.DataFrame):
            self._frame, self.names, self._rules = data, list(data.columns), Conventions()
            index, locate, notes = data.index, _IndexLocator(data.index), []
        else:
            self._source = source = data if isinstance(data, Source) else open_table(data)
            self.names, self._rules = source.grid.names, source.rules
            index, notes = pd.RangeIndex(len(source.grid.rows)), list(source.grid.notes)
            locate = source.locate  # type: ignore[assignment]
        self.sample = Sample({}, {}, np.arange(len(index)), index, locate)
        self.sample.note(*notes)
        self.plus_age: float | None = None  # of a plus group that was typed as one, such as 8+
        self._used: dict[int, str] = {}
        self._series: dict[int, pd.Series] = {}
        self._distinct: dict[int, Distinct] = {}

    def become(self, columns: dict[str, Distinct], rows: np.ndarray) -> None:
        """Take other columns, whose rows came from these positions and are named as those were."""
        before = self.sample
        grid = Grid([*columns], [*columns.values()], rows, [], [""] * len(columns))
        self._frame, self._source, self.names = None, Source(grid, self._rules), grid.names
        locate = _Through(before.locate, rows)
        self.sample = Sample({}, {}, np.arange(len(rows)), before.index[rows], locate)
        self.sample.findings = before.findings

    def has(self, name: Hashable) -> bool:
        """Say whether there is a column of this name, or of another that means the same."""
        return bool(self._named(name) or self._candidates(name))

    def numbers(self, role: str, name: Hashable) -> None:
        """Add a column of finite numbers to the sample. A length may be a class, such as 18-20."""
        i = self._find(role, name)
        midpoints = {}
        if (role in _LENGTHS or names.means(self.names[i], "length")) and not self.is_numeric(i):
            midpoints = class_midpoints(self._texts(i))
            self.sample.ranges |= bool(midpoints)
        self._add_numbers(role, i, midpoints, "classes by their midpoints, ")
        if role in ("length", "weight"):
            to_one_unit(self, role, role)
        elif role == "x" and names.means(self.names[i], "length"):
            to_one_unit(self, role, "length")

    def ages(self, role: str, name: Hashable) -> None:
        """Add a column of ages, which may be typed as 3+, YOY or III."""
        i = self._find(role, name)
        if self.is_numeric(i):
            self._add_numbers(role, i, {})
            return
        typed = typed_ages(set(self.cells(i).chosen()))
        self._add_numbers(role, i, typed.values)
        if typed.plus_group is not None:
            self.plus_age = min(typed.plus_group, self.plus_age or typed.plus_group)

    def exact_ages(self, role: str, name: Hashable) -> None:
        """Add ages for a method that has no use for a plus group, whose ages are then blank."""
        self.plus_age = None
        self.ages(role, name)
        if self.plus_age is not None:
            plus = self.sample[role] >= self.plus_age
            self.sample.blank(
                role, plus, "plus_group", f"a plus group, {self.plus_age:g} and older"
            )

    def counts(self, name: Hashable | None, means: bool = False, rates: bool = False) -> None:
        """Add the number of fish in each row. Given None, suspect a column that looks like one.

        Call this after the other columns have been added. ``means`` says that the fit also takes
        rows of means, and ``rates`` that it takes numbers which are not whole, in the role "rate".
        """
        sample = self.sample
        if name is not None:
            if "sample_size" in sample.values:
                raise ValueError("Give count= for tallies or sample_size= for means, not both.")
            self.numbers("count", name)
            sample.refuse_negative("count")
            if rates and (sample["count"] % 1 > 0).any():
                sample.values["rate"] = sample.values.pop("count")
                return
            cure = "Give the numbers of fish examined, not rates or numbers raised to a catch."
            sample.refuse("count", sample["count"] % 1 > 0, "is not a whole number", cure)
            sample.refuse("count", sample["count"] > _MOST_FISH, f"is over {_MOST_FISH:,}", cure)
            # In place, since callers hold the sample. A count of zero is no fish, so needs no note.
            tallies = sample.complete(["count"])
            vars(sample).update(vars(tallies.keeping(tallies["count"] > 0)))
        elif "sample_size" not in sample.values:
            named = [i for i in self._candidates("count") if self._could_count(i)]
            for i in (named or self._counts_by_structure())[:1]:
                sample.suspicions.append(
                    f"Column {self.names[i]!r} may count the fish of each row, which would change "
                    f"the result. Give count={self.names[i]!r} if the rows tally like "
                    f"fish{', or sample_size= if they are means' * means}. Otherwise drop that "
                    "column."
                )

    def optional(self, read: Callable[[str, Hashable], None], role: str, name: Hashable) -> bool:
        """Add a column that a fit can do without, if it is there and can be read. Say if so."""
        sample = self.sample
        findings = list(sample.findings)
        used = dict(self._used)
        try:
            if self.has(name):
                read(role, name)
        except DataError:
            sample.values.pop(role, None)
            sample.names.pop(role, None)
            self._used = used
        sample.findings = findings
        return role in sample.values

    def could_count(self, name: Hashable) -> bool:
        """Say whether a column holds whole numbers that could count the fish of each row."""
        return self._could_count(self.names.index(name))

    def spare(self) -> list[int]:
        """Give the places of the columns that have a name of their own, and no role."""
        taken = {name for role, name in self.sample.names.items() if not role.startswith("cluster")}
        times = Counter(self.names)
        return [
            i for i, name in enumerate(self.names) if str(name) not in taken and times[name] == 1
        ]

    def codes(self, i: int) -> np.ndarray | None:
        """Number the labels of a column, with -1 for a blank. One with decimals has no labels."""
        if self._frame is not None:
            codes, labels = pd.factorize(self._column(i))
        else:
            column = self._source.grid.columns[i]
            codes, labels = column.codes, column.chosen(np.arange(len(column)) < 100)
        texts = [str(label) for label in labels[:100]]
        if any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", text) for text in texts):
            return None
        blank = [place for place, text in enumerate(texts) if fold(text) in NO_VALUE]
        return np.where(np.isin(codes, blank), -1, codes)[self.sample.positions]

    def dates(self, role: str, name: Hashable) -> None:
        """Add a column of dates to the sample."""
        i = self._find(role, name)
        if self._frame is not None and self._frame.dtypes.iloc[i].kind == "M":
            values = np.array(self._frame.iloc[:, i].dt.tz_localize(None), "datetime64[us]")
        else:
            values = to_dates(self.cells(i), str(self.names[i]), self._rules, self.sample.locate)
        self._store(role, values)

    def legible_dates(self, role: str, name: Hashable) -> None:
        """Add what dates a column has, under each order of day and month that it allows."""
        column = self.cells(self._find(role, name))
        dates = written_dates(column)
        stated = self._rules.order
        orders = (possible_orders(column, dates) or {DAY_FIRST}) if stated is None else {stated}
        self._store(role, np.array([dates[order][column.codes] for order in sorted(orders)]).T)

    def labels(self, role: str, name: Hashable) -> None:
        """Add a column of group labels to the sample. Labels that are all numbers stay numbers."""
        i = self._find(role, name, exclusive=False)
        if self._frame is not None and self._frame.dtypes.iloc[i].kind in "iufb":
            labels = self._frame.iloc[:, i].to_numpy()
        else:
            found, notes = to_labels(self.cells(i), str(self.names[i]), self._rules)
            texts = found.to_numpy(object, na_value=None).tolist()
            self.sample.note(*notes)
            if sexes := one_spelling_a_sex(texts):
                texts = [sexes.get(text or "", text) for text in texts]
                changes = [f"{old!r} as {new!r}" for old, new in sorted(sexes.items())]
                self.sample.note(f"Column {self.names[i]!r}: read {listing(changes)}.")
            numbers = {text: readings(text).get(".") for text in set(texts) if text is not None}
            distinct = set(numbers.values())
            if self._frame is None and None not in distinct and len(distinct) == len(numbers):
                labels = np.array([numbers.get(text or "") for text in texts], dtype=float)
            else:
                labels = np.array(texts, dtype=object)
        self._store(role, labels)

    def covariate(self, role: str, name: Hashable) -> None:
        """Add a column as numbers if most of its values are, and otherwise as labels."""
        i = self._find(role, name, exclusive=False)
        numeric = self.is_numeric(i)
        if not numeric and (self._frame is None or self._column(i).dtype != "category"):
            cells = {cell for cell in self.cells(i).chosen() if cell != ""}
            numbers = [not isinstance(cell, str) or bool(readings(cell)) for cell in cells]
            numeric = sum(numbers) > len(numbers) / 2
        if numeric:
            self._add_numbers(role, i, {})
        else:
            self.labels(role, name)

    def grouping(self, by: By | None) -> list[str]:
        """Add the ``by=`` columns to the sample, and give their roles."""
        columns = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
        roles = [f"by {i}" for i in range(len(columns))]
        for role, name in zip(roles, columns, strict=True):
            self.labels(role, name)
        return roles

    def cells(self, i: int) -> Distinct:
        """Give a whole column as it was written."""
        if self._frame is None:
            return self._source.cells(i)
        if i not in self._distinct:
            series = self._column(i)
            codes, values = pd.factorize(series.map(_cell) if series.dtype == object else series)
            self._distinct[i] = Distinct.of([*map(_cell, values.tolist()), ""]).take(codes)
        return self._distinct[i]

    def other_columns(self) -> pd.DataFrame:
        """Give the columns that have no role. One that cannot be typed stays as it was written."""
        columns: dict[str, Any] = {}
        for i, name in enumerate(map(str, self.names)):
            if name in self.sample.names.values():
                continue
            if name in columns:
                self.sample.note(f"Left out a second column named {name!r}.")
            elif self._frame is not None:
                columns[name] = self._column(i).array
            else:
                try:
                    columns[name] = self._source.typed(i)
                except DataError:
                    columns[name] = self.cells(i).cells()
        return pd.DataFrame(columns, pd.RangeIndex(len(self.sample)))

    def _add_numbers(self, role: str, i: int, typed: dict[Cell, float], what: str = "") -> None:
        """Add a column, in which the ``typed`` cells stand for numbers."""
        name = str(self.names[i])
        if typed:
            self.sample.note(f"Column {name!r}: read {what}{described(typed)}.")
        values = self.floats(i, typed)
        values = self._store(role, values)
        self.sample.refuse(role, np.isinf(values), "is infinite", "Correct it or leave it blank.")

    def _store(self, role: str, column: np.ndarray) -> np.ndarray:
        """Add a whole column, less any rows that ``counts`` has dropped."""
        sample = self.sample
        sample.values[role] = column if len(column) == len(sample) else column[sample.positions]
        return sample[role]

    def floats(self, i: int, typed: dict[Cell, float] | None = None) -> np.ndarray:
        """Give a whole column as numbers, for which the ``typed`` cells also stand."""
        if self.is_numeric(i):
            return self._column(i).to_numpy(float, copy=True, na_value=np.nan)
        cells = self.cells(i).replaced(typed) if typed else self.cells(i)
        return to_numbers(cells, str(self.names[i]), self._rules, self.sample.locate)

    def _counts_by_structure(self) -> list[int]:
        """Find whole numbers beside rows that never repeat, and that run through their classes."""
        spare = self.spare()
        if len(spare) > _MOST_SPARE or not spare:
            return []
        head = self.sample.take(slice(_TALLIED))
        labels = {i: codes[:_TALLIED] for i in spare if (codes := self.codes(i)) is not None}
        plainly = is_tally(head)
        for i in labels:
            others = [codes for j, codes in labels.items() if j != i]
            if (plainly or is_tally(head, others)) and self._could_count(i):
                return [i]
        return []

    def _could_count(self, i: int) -> bool:
        """Say whether a column holds whole numbers that could count the fish of each row."""
        try:
            values = self.floats(i)
        except DataError:
            return False
        if np.array_equal(values, self.sample.values.get("age", ()), equal_nan=True):
            return False
        values = values[~np.isnan(values)]
        if not (values > 1).any() or (values % 1).any() or (values < 0).any():
            return False
        if len(values) < 3:
            return False
        # Fish are numbered upwards or all differently, and a haul's total runs down its rows.
        steps = np.diff(values)
        numbering = np.mean(steps > 0) > 0.8 or np.mean(np.diff(np.sort(values)) == 1) > 0.9
        of_a_haul = np.mean((steps == 0) & (values[1:] > 1)) > 0.7
        by_frequency = (steps <= 0).all() and np.count_nonzero(steps) > 3  # as tallies are listed
        return not (numbering or (of_a_haul and not by_frequency))

    def _find(self, role: str, name: Hashable, exclusive: bool = True) -> int:
        keyword = role.split()[0]
        if not isinstance(name, Hashable):
            raise TypeError(f"{keyword}= takes the name of a column, not its values.")
        found = self._named(name) or [self._stand_in(keyword, name)]
        if len(found) > 1:
            raise DataError(f"{len(found)} columns are named {name!r}. Rename all but one.")
        if exclusive and (first := self._used.setdefault(found[0], role)) != role:
            raise DataError(f"Column {name!r} was given for both {first}= and {keyword}=.")
        self.sample.names[role] = str(self.names[found[0]])
        return found[0]

    def _named(self, name: Hashable) -> list[int]:
        exact = [i for i, column in enumerate(self.names) if column == name]
        return exact or [i for i, column in enumerate(self.names) if fold(column) == fold(name)]

    def _candidates(self, name: Hashable) -> list[int]:
        """Give the unused columns whose names mean the same. A blank one yields to any other."""
        found = [i for i in names.candidates(name, self.names) if i not in self._used]
        if len(found) < 2:
            return found
        return [i for i in found if not self._blank(i)] or found

    def _blank(self, i: int) -> bool:
        return not self._rules.present(self.cells(i)).any()

    def _stand_in(self, keyword: str, name: Hashable) -> int:
        """Give the sole column that could be the one asked for, with a note."""
        found = self._candidates(name)
        if name == "age" and len(found) == 1:
            found += self._rival_ages(found[0])
        if len(found) == 1:
            self.sample.note(f"Column {self.names[found[0]]!r} was taken for {name}.")
            return found[0]
        if found:
            several = [self.names[i] for i in found]
            # The example should not be the scales, which make old fish too young.
            several.sort(key=lambda name: "scale" in names.words(str(name)))
            raise DataError(
                f"There is no column {name!r}, and it could be any of "
                f"{listing([*map(repr, several)], 20)}. Choose one, as with "
                f"{keyword}={several[0]!r}."
            )
        similar = [*map(repr, names.suggestions(name, self.names))]
        raise DataError(
            f"There is no column {name!r}. The columns are "
            f"{listing([repr(column) for column in self.names], 60) or 'none'}. "
            f"Name the right one with {keyword}={f', perhaps {listing(similar)}' * bool(similar)}."
        )

    def _rival_ages(self, taken: int) -> list[int]:
        """Give other columns that speak of age or of a structure, and nearly agree with this."""
        rivals = []
        for i, name in enumerate(self.names):
            if i == taken or i in self._used or not names.tells_age(name):
                continue
            with suppress(DataError):
                both = pd.DataFrame({"taken": self.floats(taken), "other": self.floats(i)}).dropna()
                if len(both) > 2 and both.std().all() and not both["taken"].equals(both["other"]):
                    alike = 0.5 < both["other"].mean() / both["taken"].mean() < 3
                    rivals += [i] * bool(alike and both.corr().iloc[0, 1] > _RIVAL)
        return rivals

    def is_numeric(self, i: int) -> bool:
        """Say whether a column is a DataFrame's, and holds numbers."""
        return self._frame is not None and self._column(i).dtype.kind in "iuf"

    def _column(self, i: int) -> pd.Series:
        """Give a DataFrame's column, by name if that is safe, which is several times as quick."""
        assert self._frame is not None
        if i not in self._series:
            name = self.names[i]
            by_name = isinstance(name, str) and self.names.count(name) == 1
            self._series[i] = self._frame[name] if by_name else self._frame.iloc[:, i]
        return self._series[i]

    def _texts(self, i: int) -> list[Cell]:
        """Give a column's distinct cells that are not numbers."""
        column = self.cells(i)
        if plain_numbers(column, self._rules) is not None:
            return []
        return column.chosen(~column.is_number)


def _cell(value: Any) -> Cell:
    if pd.isna(value) is True:
        return ""
    return value if type(value) in (int, float) else str(value)


@dataclass
class _Through:
    locate: Locate
    rows: np.ndarray

    def __call__(self, positions: Sequence[int]) -> str:
        return self.locate(pd.unique(self.rows[list(positions)]).tolist())


@dataclass
class _IndexLocator:
    index: pd.Index

    def __call__(self, positions: Sequence[int]) -> str:
        labels = self.index[list(positions)].tolist()
        return f"the row{'s' if len(labels) > 1 else ''} with index {listing(labels)}"
