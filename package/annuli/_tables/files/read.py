"""Reading a table from a file."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..._errors import DataError, check_choice, listing, warn
from ..cells import MISSING, UNCALCULATED, fold, holds_measurement
from ..convert import (
    Conventions,
    Locate,
    cure_for_text,
    plain_dates,
    plain_numbers,
    settle_dates,
    to_labels,
    to_numbers,
    where,
)
from ..dates import DAY_FIRST, MONTH_FIRST, YEAR_FIRST, is_dated, numbered_dates, written_dates
from ..distinct import Distinct, Text
from ..names import candidates
from ..typed import is_age_or_class
from .contents import File, contents, unzipped
from .layout import Grid, find_table
from .outline import Outline
from .r_data import R_FILE, read_r
from .rows import is_value
from .text import decode, split
from .workbook import OLD_EXCEL, ZIPPED, read_workbook

Codes: TypeAlias = Iterable[str | float] | str | float
Missing: TypeAlias = Codes | Mapping[str | None, Codes]

_EXACT = 1e15  # a longer whole number may lose its last digits


def read_table(
    path: File,
    *,
    sheet: str | None = None,
    header: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    yearfirst: bool = False,
    encoding: str | None = None,
    missing: Missing = (),
    only: Mapping[Hashable, Any] | None = None,
) -> pd.DataFrame:
    """Read a text file, a workbook or an R data file as it was saved.

    The encoding, separator, decimal mark, row of column names and order of day and month are
    worked out from the file. Where the file cannot settle one, the error names the keyword
    that does. Files above 100 MB, 500 MB unpacked or 50 million cells are refused.

    Parameters
    ----------
    path : str, path or open file
        CSV, TSV or text aligned with spaces; xlsx, xls or ods; rds or rda. It may be compressed
        with zip, gzip, bzip2 or xz. Its contents decide the format, not its extension.
    sheet : str, optional
        The name of the worksheet, R object or zipped file, if several hold tables.
    header : int, optional
        The row of column names, counted from 1 as a spreadsheet does. It also chooses among
        tables stacked in one file.
    separator : str, optional
        The one character between cells, or ``" "`` for any number of spaces.
    decimal : {".", ","}, optional
        The decimal mark. The other is then a thousands separator.
    dayfirst : bool, optional
        Whether 03/04/2020 is in April.
    yearfirst : bool
        Whether 21/06/01 is in 2021.
    encoding : str, optional
        A code page such as ``"cp1251"``, for text that is neither Unicode nor western European.
    missing : list or dict, optional
        Your own codes for a missing value, such as ``[-999, "lost"]``. A code that
        could be real in another column is given for its own, as in ``{"age": [99]}``.
    only : dict, optional
        The rows to keep, by a label or a list of labels in any columns, as in
        ``{"Species": "Pike", "Lake": ["Erie", "Huron"]}``.

    Returns
    -------
    pandas.DataFrame
        Numbers, dates and text, in the file's own units. ``attrs["notes"]`` lists the rows that
        were not data and the labels that were respelled.

    Raises
    ------
    DataError
        If the file is ambiguous, damaged or too large.

    Warns
    -----
    UserWarning
        If a column of numbers or dates also holds text, naming the rows. The column stays text.
        Also for formulas with no stored value, and numbers merged over several rows.

    References
    ----------
    Shafranovich (2005), RFC 4180, describes the plain CSV that is read here with its variants.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import annuli as an
    >>> path = pathlib.Path(tempfile.mkdtemp()) / "survey.csv"
    >>> _ = path.write_text("Autumn survey\\n\\nAge;Length\\n1;15,4\\n2;n/a\\n")
    >>> an.read_table(path)
       Age  Length
    0    1    15.4
    1    2     NaN
    """
    source = open_file(
        path, sheet=sheet, header=header, separator=separator, decimal=decimal, dayfirst=dayfirst,
        yearfirst=yearfirst, encoding=encoding, missing=missing, only=only,
    )  # fmt: skip
    columns = {}
    for i, column in enumerate(source.grid.columns):
        columns[i] = source.typed(i)
        column.forget()
    table = pd.DataFrame(columns, copy=False)
    table.columns = source.grid.names
    table.attrs["notes"] = source.grid.notes
    return table


@dataclass
class _FileRows:
    """Names rows as a spreadsheet numbers them. A fit keeps this, and not the whole file."""

    numbers: np.ndarray

    def __call__(self, positions: Sequence[int]) -> str:
        rows = pd.unique(self.numbers[list(positions)]).tolist()
        return f"row{'s' if len(rows) > 1 else ''} {listing(rows)} of the file"


@dataclass
class Source:
    """An opened file. Columns are typed on request, so a fault in an unused one stops nothing."""

    grid: Grid
    rules: Conventions

    @property
    def locate(self) -> Locate:
        """Names the rows at some positions."""
        return _FileRows(self.grid.rows)

    def cells(self, i: int) -> Distinct:
        """Give one column as it was written."""
        if problem := self._uncalculated(i):
            raise DataError(problem)
        return self._written(i)

    def only(self, labels: Mapping[Hashable, Any]) -> "Source":
        """Keep the rows with these labels, which are still named as the file numbers them."""
        if not labels:
            return self
        grid = self.grid
        masks = [
            labelled(grid.columns[place("only", name, grid.names)], name, wanted)
            for name, wanted in labels.items()
        ]
        rows = np.flatnonzero(np.all(masks, axis=0))
        shared = {i: np.flatnonzero(np.isin(rows, at)).tolist() for i, at in grid.shared.items()}
        columns = [column.take(rows) for column in grid.columns]
        kept = replace(grid, columns=columns, rows=grid.rows[rows], shared=shared)
        return Source(kept, self.rules)

    def typed(self, i: int) -> Any:
        """Give one column as the kind of value that most of it holds."""
        name, rules = self.grid.names[i], self.rules
        column = self._written(i)
        if problem := self._uncalculated(i):
            self._report(f"{problem} Until then they are missing.")
        named_date = bool(re.search(r"(?<![a-z])date", fold(name)))
        if not named_date and (plain := plain_numbers(column, rules)) is not None:
            if not _are_codes(column, plain):
                return _whole(plain)
        elif (plain := plain_dates(column, rules)) is not None and not np.isnat(plain).all():
            return plain
        head = column.head()
        only_words = rules.present(head).any() and not any(map(is_value, head.chosen()))
        if not only_words and (values := self._values(column, name, named_date)) is not None:
            return values
        if len(column) == len(column.codes) and (present := rules.present(column)).all():
            return column.labels(present)  # nothing repeats, so "a1" and "A1" may be two fish
        labels, notes = to_labels(column, name, rules)
        self.grid.notes += notes
        return labels

    def _values(self, column: Distinct, name: str, named_date: bool) -> np.ndarray | None:
        """Give a column's dates or numbers, if it holds nothing else."""
        rules = self.rules
        present = rules.present(column)
        numbers = present & column.is_number
        written = written_dates(column)
        dates = present & is_dated(written)
        if (dates.any() or named_date) and present.any():
            serials = ~np.isnat(numbered_dates(column.numbers["."]))
            if (dates | serials)[present].all():
                return settle_dates(column, written, name, rules, self.locate)
        only_words = not present.any() and rules.present(column, MISSING).any()
        if only_words or not numbers[present].all():
            self._report_strays(name, column, present, numbers, dates)
            return None
        values = to_numbers(column, name, rules, self.locate)
        return None if _are_codes(column, values) else _whole(values)

    def _written(self, i: int) -> Distinct:
        if shared := self.grid.shared.pop(i, None):
            warn(
                f"Column {self.grid.names[i]!r} has numbers in merged cells, which were repeated "
                f"in {self.locate(shared)}. If one is a total, unmerge and correct it.",
                UserWarning,
            )
        return self.grid.columns[i]

    def _uncalculated(self, i: int) -> str | None:
        column = self.grid.columns[i]
        if isinstance(column, Text) or not (marked := column.equal_to(UNCALCULATED)).any():
            return None
        positions = column.rows(marked)
        return (
            f"Column {self.grid.names[i]!r} has formulas with no stored value in "
            f"{self.locate(positions)}. Open the workbook in a spreadsheet program and save it."
        )

    def _report_strays(
        self,
        name: str,
        column: Distinct,
        present: np.ndarray,
        numbers: np.ndarray,
        dates: np.ndarray,
    ) -> None:
        """Warn of text in a column that is mostly values. The fits read typed ages and classes."""
        values = max(numbers, dates, key=np.sum)
        if not values.any():
            return
        strays = present & ~values
        if values is numbers:
            strays[strays] = [not is_age_or_class(cell) for cell in column.chosen(strays)]
        if not 0 < len(column.rows(strays)) < len(column.rows(present & ~strays)):
            return
        if values is dates and any(map(holds_measurement, column.chosen(strays))):
            cure = "Write dates like 2024-01-31."
        else:
            strays, cure = cure_for_text(column, strays)
        culprits = where(column, strays, self.locate)
        self._report(f"Column {name!r} was kept as text because of {culprits}. {cure}")

    def _report(self, note: str) -> None:
        self.grid.notes.append(note)
        warn(note, UserWarning)


def _are_codes(column: Distinct, values: np.ndarray) -> bool:
    """Say whether numbers would lose their leading zeros, or their last digits."""
    long = (abs(values) >= _EXACT).any() and column.matching(re.compile(r"\d{16,}")).any()
    return bool(long) or column.has_leading_zeros()


def _whole(values: np.ndarray) -> np.ndarray:
    whole = np.all((abs(values) < _EXACT) & (values == np.round(values)))
    return values.astype(np.int64) if whole else values


def open_file(
    path: File,
    *,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    yearfirst: bool = False,
    missing: Missing = (),
    only: Mapping[Hashable, Any] | None = None,
    separator: str | None = None,
    **layout: Any,
) -> Source:
    """Open a file with the keywords of ``read_table``."""
    check_choice("decimal", decimal, [None, ".", ","])
    check_choice("dayfirst", dayfirst, [None, True, False])
    if separator is not None and not re.fullmatch(r"[\t !#-~]", separator):
        raise ValueError(f"separator must be one character, such as ';', not {separator!r}.")
    source = open_table(path, separator=separator, **layout)
    grid = source.grid
    by_column = dict(missing) if isinstance(missing, Mapping) else {None: missing}
    everywhere = _spelled(by_column.pop(None, ()))
    for name, codes in by_column.items():
        i = place("missing", name, grid.names)
        column = grid.columns[i]
        coded = ~Conventions(missing=_spelled(codes)).present(column, frozenset())
        grid.columns[i] = column.replaced(dict.fromkeys(column.chosen(coded), ""))
    order = YEAR_FIRST if yearfirst else {None: None, True: DAY_FIRST, False: MONTH_FIRST}[dayfirst]
    source.rules = Conventions(decimal, order, everywhere, source.rules.separator, grid.columns)
    return source.only(only or {})


def labelled(column: Distinct, name: Hashable, labels: Any) -> np.ndarray:
    """Mark the rows that have any of these labels, each of which must be there."""
    chosen = np.zeros(len(column), bool)
    for label in _spelled(labels):
        same = ~Conventions(missing=frozenset([label])).present(column, frozenset())
        if not same.any():
            held = listing([repr(cell) for cell in column.chosen() if cell != ""], 30)
            raise DataError(f"Column {name!r} has no {label!r}, only {held}.")
        chosen |= same
    return chosen[column.codes]


def place(keyword: str, name: Hashable, names: list[Any]) -> int:
    """Give the position of the column that a keyword names."""
    places = [i for i, column in enumerate(names) if fold(column) == fold(name)]
    if not places and len(found := candidates(name, names)) == 1:
        return found[0]
    if not places:
        columns = listing([*map(repr, names)], 60)
        raise DataError(f"{keyword}= names {name!r}, but the columns are {columns}.")
    return places[0]


def _spelled(codes: Codes) -> frozenset[str]:
    codes = [codes] if isinstance(codes, str) or not isinstance(codes, Iterable) else codes
    return frozenset(fold(code if isinstance(code, str) else f"{code:.15g}") for code in codes)


def open_table(
    path: File,
    *,
    sheet: str | None = None,
    header: int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
) -> Source:
    """Find the table in a file, given by its path or already open."""
    raw = contents(path)
    if isinstance(raw, bytes) and raw.startswith(ZIPPED) and (inner := unzipped(raw, sheet)):
        raw = inner
        sheet = None if "." in (sheet or "") else sheet  # which named the file, and not its sheet
        if raw.startswith(ZIPPED) and unzipped(raw, None):
            raise DataError("The zip archive holds another. Unpack it, and read the table's file.")
    notes: list[str] = []
    if isinstance(raw, bytes) and raw.startswith((ZIPPED, OLD_EXCEL)):
        rows, merges, notes = read_workbook(raw, sheet)
        grid = find_table(Outline(rows), header, merges)
    elif isinstance(raw, bytes) and R_FILE.match(raw):
        if header is not None:
            raise DataError(f"header={header!r} was given, but an R table has its own names.")
        grid = read_r(raw, sheet, encoding)
    elif sheet is not None:
        raise DataError(f"sheet={sheet!r} was given, but the file is not a workbook or an R file.")
    else:
        raw, notes = (raw, []) if isinstance(raw, str) else decode(raw, encoding)
        file, separator, remarks = split(raw, separator)
        del raw  # which may be large
        notes += remarks
        grid = find_table(file, header, even=separator == " ")
    grid.notes[:0] = notes
    return Source(grid, Conventions(separator=separator, columns=grid.columns))
