"""Temperatures that an agency has flagged, or replaced with a code."""

import re
from collections.abc import Hashable

import numpy as np

from ..._errors import counted, listing
from ..._tables.cells import MISSING, fold
from ..._tables.columns import Table
from ..._tables.sample import Sample
from .names import key

# None of these can be a temperature, in any unit.
_CODES = [
    -999999, -99999, -9999.9, -9999, -7999, -6999, -999.99, -999.9, -999, -888.88, -888.9,
    999, 999.9, 999.99, 9999, 9999.9, 99999,
]  # fmt: skip
# What the USGS writes for a value lost to ice, failed equipment and so on, and NOAA's M.
_WORDS = frozenset({
    "ice", "eqp", "ssn", "dis", "mnt", "bkw", "rat", "fld", "dry", "pr", "tst", "zfl", "***", "m",
})  # fmt: skip
_FAILURES = {"equip", "maint", "seasonal", "discontinued", "backwater", "flood", "unavail"}
_ATTRIBUTES = re.compile(r"\w? ?, ?[a-z] ?,.*")  # measurement, quality and source flags


def texts(table: Table, name: Hashable) -> np.ndarray:
    """Give a column as text in lower case, with "" for a missing value."""
    return _texts(table, table.names.index(name))


def read_temperatures(table: Table, role: str, name: Hashable) -> None:
    """Add a column to the sample, with NaN for the words that stand for lost values."""
    usual = table._rules.missing
    table._rules.missing = usual | _WORDS
    table.numbers(role, name)
    table._rules.missing = usual


def screen_temperatures(table: Table, role: str, used: np.ndarray, noaa: bool) -> None:
    """Make gaps of coded and flagged values among the ``used`` rows, with notes."""
    sample = table.sample
    column = [str(name) for name in table.names].index(sample.names[role])
    values = sample[role]
    coded = used & np.isin(values, _CODES)
    shown = listing([f"{code:g}" for code in np.unique(values[coded])])
    make_gaps(sample, role, coded, f"with the code {shown}")
    if np.isnan(values).any():
        cells = _texts(table, column)
        worded = used & np.isin(cells, list(_WORDS))
        make_gaps(sample, role, worded, f"written as {listing(np.unique(cells[worded]))}")
    for place, kind in _flag_columns(table.names, column, noaa):
        flags = _texts(table, place)
        present = used & ~np.isnan(values)
        kinds = {flag: _verdict(flag, kind) for flag in set(flags)}
        verdicts = np.array([kinds[flag] for flag in flags])
        failed = present & (verdicts == "failed")
        make_gaps(sample, role, failed, f"flagged in {table.names[place]!r}")
        for verdict in ("provisional", "estimated"):
            if n := int((present & (verdicts == verdict)).sum()):
                sample.note(
                    f"Kept {counted(n, 'value')} that {table.names[place]!r} marks as {verdict}."
                )


def make_gaps(sample: Sample, role: str, chosen: np.ndarray, why: str) -> None:
    """Blank some values, and say which."""
    if chosen.any():
        sample[role][chosen] = np.nan
        sample.note(
            f"Took as missing {counted(int(chosen.sum()), 'value')} of {sample.names[role]!r} "
            f"{why}: {sample.rows(chosen)}."
        )


def _flag_columns(names: list[Hashable], column: int, noaa: bool) -> list[tuple[int, str]]:
    """Find the columns that judge one column's values, and the kind of each."""
    keys = [key(name) for name in names]
    own = keys[column]
    kinds = {f"{own}attributes": "attributes", f"{own}cd": "usgs", f"{own}qflag": "quality"}
    kinds[f"qflag{own}"] = "quality"
    if own == "value":
        kinds |= {"qualifier": "usgs", "approvalstatus": "usgs"}
    if found := [(i, kinds[name]) for i, name in enumerate(keys) if name in kinds]:
        return found
    kinds = {"qflag": "quality"}
    if noaa:  # elsewhere, a "quality flag" may as well mean good
        kinds |= {"qualityflag": "quality", "flq": "quality", "attributes": "attributes"}
    stems = [name.rstrip("0123456789") for name in keys]  # pandas numbers repeated names
    found = [(i, kinds[name]) for i, name in enumerate(stems) if name in kinds]
    # Where each column has flags of its own, they follow it.
    return found if len(found) == 1 else [flags for flags in found if flags[0] > column][:1]


def _verdict(flag: str, kind: str) -> str:
    if kind == "attributes":
        return "failed" if _ATTRIBUTES.fullmatch(flag) else ""
    if kind == "quality":
        return "failed" if flag not in ("", "0", "0.0") else ""
    qualifiers = set(re.findall(r"[\w*]+", flag))
    if qualifiers & (_WORDS | _FAILURES):
        return "failed"
    if qualifiers & {"e", "estimated"}:
        return "estimated"
    return "provisional" if qualifiers & {"p", "provisional"} else ""


def _texts(table: Table, place: int) -> np.ndarray:
    column = table.cells(place)
    folded = ["" if text in MISSING else text for text in map(fold, column.chosen())]
    return np.array(folded, dtype=object)[column.codes]
