"""Reading and checking the radii of annuli."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, Refusal, listing
from ..._tables.columns import Table
from ..._tables.screening import screen
from . import layouts
from .labels import distinct_labels, label_column

_FEW = 0.2  # of the fish; a fault in more of them is the table's
_ROUNDING = 1.001
_TINY = 0.1  # of the radius; an outermost annulus within this is in another unit
_LARGE_CORE = 1 / 3  # of the first annulus


@dataclass
class Radii:
    """One row a fish."""

    labels: pd.DataFrame  # the fish, and any columns kept with it
    length: np.ndarray
    age: np.ndarray
    radius: np.ndarray
    annuli: np.ndarray  # a column for each age from 1; NaN where there is none
    left_out: np.ndarray
    notes: list[str]
    doubts: list[str]

    def named(self, chosen: np.ndarray, most: int = 5) -> str:
        """Name some fish."""
        return f"fish {listing(self.labels['fish'][chosen].tolist(), most)}"

    def leave_out(self, bad: Any, problem: str, cure: str, among: np.ndarray | None = None) -> None:
        """Blank a few bad fish, with a doubt. Raise if they are many ``among`` those judged."""
        bad = bad & ~self.left_out
        if not bad.any():
            return
        judged = len(bad) if among is None else among.sum()
        lone = bad.sum() == 1 and judged > 2
        if not lone and bad.sum() > _FEW * judged:
            raise DataError(" ".join([f"{problem} in {self.named(bad)}. {cure}", *self.doubts]))
        self.doubts.append(f"{problem} in {self.named(bad, 30)}, left out for that reason. {cure}")
        self.left_out |= bad
        for values in (self.length, self.age, self.radius, self.annuli):
            values[bad] = np.nan


def read_radii(
    table: Table,
    columns: dict[str, Hashable | None],
    annuli: str,
    keep: Sequence[Hashable],
    increments: bool,
    as_is: bool,
) -> Radii:
    """Read the columns, which are given by role, and check the radii."""
    roles = ["fish", *(f"keep {i}" for i in range(len(keep)))]
    sample, marks, faults = _read(
        table, columns, annuli, dict(zip(roles[1:], keep, strict=True)), increments
    )
    screen(sample, as_is=as_is, sizes=False)  # the radius says how long a fish should be
    doubts: list[str] = []
    labels = distinct_labels(sample, roles, doubts)
    blank = np.full(len(sample), np.nan)
    capture = {role: sample.values.get(role, blank).copy() for role in ("length", "age", "radius")}
    found = Radii(
        labels,
        **capture,
        annuli=marks[:, 1:],
        left_out=np.zeros(len(sample), bool),
        notes=list(sample.notes),
        doubts=doubts,
    )
    for bad, problem in faults:
        found.leave_out(bad, problem, "Correct it, or name what tells the fish apart with keep=.")
    cure = "Correct it; if it is a code for no value, pass it to read_table as missing=."
    for role, values in capture.items():
        found.leave_out(values < 0, f"Column {sample.names.get(role)!r} is negative", cure)
    found.leave_out((marks < 0).any(axis=1), "A measurement is negative", cure)
    _set_core_aside(found, marks[:, 0], increments, as_is)
    _tidy(found, increments, columns["radius"] is None)
    return found


def _read(
    table: Table,
    columns: dict[str, Hashable | None],
    annuli: str,
    keep: dict[str, Hashable],
    increments: bool,
) -> layouts.Layout:
    """Read the annuli first, so that none of their columns is taken for the age or the radius."""
    sample = table.sample
    annulus = columns["annulus"]
    numbered = layouts.annulus_columns(table, annuli, increments) if annulus is None else {}
    if annulus is None and not numbered:
        annulus = layouts.number_column(table)
    if annulus is None:
        layouts.add_wide(table, numbered, annuli)
    else:
        table.numbers("annulus", annulus)
        table.numbers("annuli", annuli)
    if columns["length"] is not None:
        table.numbers("length", columns["length"])
    if columns["age"] == "age" and not table.has("age"):
        sample.note("There is no column of ages, so every measurement is an annulus.")
    elif columns["age"] is not None:
        table.ages("age", columns["age"])
    if columns["radius"] is not None:
        table.numbers("radius", columns["radius"])
    fish = columns["fish"]
    if fish is None:
        fish = label_column(table, list(keep.values())) if annulus is None else "fish"
    for role, name in {"fish": fish, **keep}.items():
        if name is not None:
            table.labels(role, name)
    sample.values.setdefault("fish", np.arange(1, len(sample) + 1))
    if not len(sample):
        raise DataError("The table has no rows.")
    if annulus is None:
        return layouts.wide(sample, list(numbered.values()))
    return layouts.long(sample, ["fish", *keep])


def _set_core_aside(found: Radii, core: np.ndarray, increments: bool, as_is: bool) -> None:
    """Deal with annulus 0, the radius at hatching."""
    if np.isnan(core).all():
        return
    both = (core > 0) & (found.annuli[:, 0] > 0)
    large = core[both] > _LARGE_CORE * found.annuli[both, 0]
    one_short = ((found.annuli > 0).sum(axis=1) == found.age - 1)[core > 0]
    if not as_is and (large.sum() > len(large) / 2 or one_short.sum() > len(one_short) / 2):
        raise Refusal(
            "Annulus 0 looks like the first year's and not the radius at hatching, which would put "
            "each length a year too young. If so, number the annuli from 1."
        )
    if increments:
        found.annuli[:, 0] += np.where(both, core, 0)
    found.notes.append(
        "Annulus 0 was taken for the radius at hatching, and gives no length."
        + " It was added to the first increment." * increments
    )


def _tidy(found: Radii, increments: bool, to_edge: bool) -> None:
    """Turn measurements into radii, set the edge aside, and check the rest."""
    marks = found.annuli
    number = np.arange(1, found.annuli.shape[1] + 1)
    last = np.where(marks > 0, number, 0).max(axis=1)
    marks[number > last[:, None]] = np.nan  # spreadsheets pad with zeros
    if increments:
        gaps = (np.isnan(marks) & (number < last[:, None])).any(axis=1)
        cure = "The later radii cannot be added up without it."
        found.leave_out(gaps, "An increment is missing", cure)
        marks[:] = marks.cumsum(axis=1)
    marks[marks == 0] = np.nan
    shrink = (marks < np.fmax.accumulate(marks, axis=1)).any(axis=1)
    cure = "Correct them, or pass increments=True."
    found.leave_out(shrink, "The radii shrink", cure, among=last > 1)
    outermost = np.fmax.reduce(marks, axis=1)
    if to_edge:
        found.radius = outermost
    found.length[found.length == 0] = np.nan
    found.radius[found.radius == 0] = np.nan
    cure = "Check that both are in one unit."
    beyond = outermost > found.radius * _ROUNDING
    found.leave_out(beyond, "An annulus lies beyond the radius at capture", cure, among=last > 0)
    if np.fmax.reduce(outermost / found.radius) < _TINY * _ROUNDING:
        raise DataError(f"Every annulus is tiny beside the radius. {cure}")

    found.age = np.where(np.isnan(found.age) & (last > 0) & ~found.left_out, last, found.age)
    problem = "There are more annuli than the age allows"
    found.leave_out(last > found.age + 1, problem, "Correct one or the other.")
    if (edge := last > found.age).any():
        marks[number > found.age[:, None]] = np.nan
        found.notes.append(
            f"The last measurement is the edge, not an annulus, in {found.named(edge)}."
        )
    if (short := (last > 0) & (np.sum(marks > 0, axis=1) < np.floor(found.age))).any():
        found.notes.append(f"Some annuli were not measured in {found.named(short)}.")
