"""The lengths of the fish that were only measured, when they come as a second table."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, listing
from ..._tables.columns import Data, Table
from ..._tables.sample import Sample
from ..._tables.typed import label_key
from ..._tables.wide import stack
from .classes import class_of
from .quotas import field_classes, filled
from .sampling import Sampling

NO_ROW = -1  # the position of a fish that is in no row of the user's table
_MOST_CLASSES = 150  # lengths that take more values than this were not grouped
_WHERE = "In measured=:"


def with_measured(rows: Sample, sampling: Sampling) -> tuple[Sample, Sampling]:
    """Add the measured fish that the table lacks, as rows with no age, and settle the classes."""
    labels = [role for role in rows.values if role.startswith(("by ", "cluster", "effects "))]
    tally = _read(sampling, rows, labels)
    labels = [role for role in labels if role in tally.values]
    held = rows.take(rows["length"] > 0)
    for width, start in _classes(held, tally, sampling):
        measured, aged = (_counts(one, labels, width, start) for one in (tally, held))
        unaged = measured.sub(aged, fill_value=0)
        if unaged.min() >= 0:
            break
    else:
        short = unaged[unaged < 0].index.to_frame(index=False)
        edges = [f"{start + width * number:g}" for number in short["class"].unique()]
        raise DataError(
            f"{_WHERE} the classes that start at {listing(edges)} hold fewer fish than the table "
            "itself does. Count the aged fish among the measured, in the same units and groups, "
            "and give the bin_width and bin_start that were used in the field."
        )

    unaged = unaged[unaged > 0]
    added = unaged.index.to_frame(index=False)
    columns = {"length": start + width * (added["class"].to_numpy(float) + 0.5)}
    for role in labels:
        spelled = {label_key(label): label for label in pd.unique(rows[role])}
        columns[role] = np.array([spelled.get(key, np.nan) for key in added[role]], object)
    columns["count"] = unaged.to_numpy(float)
    values = {}
    for role, own in ({"count": rows.fish} | rows.values).items():
        more = columns.get(role, np.full(len(added), np.nan))
        values[role] = np.concatenate([own, more if own.dtype == object else more.astype(float)])
    positions = np.r_[rows.positions, np.full(len(added), NO_ROW)]
    names = {"count": tally.names.get("count", "count")} | rows.names
    both = replace(rows, values=values, positions=positions, names=names)
    return both, replace(sampling, measured=None, bin_width=width, bin_start=start)


def _read(sampling: Sampling, rows: Sample, labels: list[str]) -> Sample:
    assert sampling.measured is not None
    try:
        table = Table(_as_table(sampling.measured))
        stack(table, length="length")
        _read_lengths(table, rows.names["length"])
        for role in labels:
            if table.has(rows.names[role]):
                table.labels(role, rows.names[role])
        spare = [table.names[i] for i in table.spare()]
        named = [name for name in ("count", "measured") if table.has(name)]
        lone = len(spare) == 1 and table.could_count(spare[0])
        counts = named or (spare if lone and _one_row_a_class(table.sample) else [])
        if counts:
            table.counts(counts[0])
        table.sample.refuse_negative("length")
    except DataError as error:
        raise DataError(f"{_WHERE} {error}") from None
    tally = table.sample.take(table.sample["length"] >= 0)
    if not len(tally):
        raise DataError(f"{_WHERE} there are no lengths.")
    return tally


def _one_row_a_class(rows: Sample) -> bool:
    """Say whether the rows can be classes. Among single fish, lengths repeat or are many."""
    frame = pd.DataFrame(rows.values).dropna(subset="length")
    return frame["length"].nunique() < _MOST_CLASSES and not frame.duplicated().any()


def _read_lengths(table: Table, usual: Hashable) -> None:
    """Read the column of lengths or classes, which in a table of one or two comes first."""
    names = [usual, "length", "class", "bin", "lower"]
    first = table.names[0] if len(table.names) <= 2 else usual
    table.numbers("length", next((name for name in names if table.has(name)), first))


def _as_table(measured: Any) -> Data:
    """Take a sequence for lengths, and a Series also for what ``value_counts`` makes of them."""
    if isinstance(measured, list | tuple | np.ndarray):
        return pd.DataFrame({"length": measured})
    if not isinstance(measured, pd.Series):
        return measured
    return measured.reset_index() if measured.name == "count" else measured.to_frame("length")


def _classes(held: Sample, tally: Sample, sampling: Sampling) -> list[tuple[float, float]]:
    """Give the widths and starts that the tally may have, the likeliest first."""
    values = np.unique(tally["length"])
    step = float(np.diff(values).min(initial=np.inf).round(9))
    quota = filled(held["length"], np.ones(len(held), bool), held.fish)
    finer = quota is not None and step < quota.width / 2
    grouped = step < np.inf and np.ptp(values) / step < _MOST_CLASSES and not finer
    width = sampling.bin_width
    if sampling.bin_start or (width and not grouped):
        return [(width or step, sampling.bin_start)]
    if not grouped:
        length = np.r_[held["length"], tally["length"]]
        aged = np.arange(len(length)) < len(held)
        return [field_classes(length, aged, np.r_[held.fish, tally.fish])]
    # Each value is a class's lower edge, or its middle.
    width = width or step
    starts = [round(float(values[0] - shift) % width, 9) % width for shift in (0, step / 2)]
    starts = [0.0, *starts] if sampling.bin_width else sorted(starts, key=bool)
    return [(width, start) for start in starts]


def _counts(rows: Sample, labels: list[str], width: float, start: float) -> pd.Series:
    keys = {role: [label_key(label) for label in rows[role].tolist()] for role in labels}
    frame = pd.DataFrame(keys, index=range(len(rows)), dtype=object).fillna("")
    frame["class"] = class_of(rows["length"], width, start)
    return frame.assign(fish=rows.fish).groupby([*labels, "class"], sort=False)["fish"].sum()
