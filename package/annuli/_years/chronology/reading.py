"""From a table of increments or of radii to one row for each increment."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._curves.ageing import layouts
from ..._curves.ageing.radii import read_radii
from ..._errors import DataError, listing
from ..._findings import as_doubts
from ..._tables.cells import fold
from ..._tables.columns import Data, Table
from ..._tables.names import candidates
from ..._tables.wide import stack

DERIVED = ("age", "year", "cohort", "capture_age")  # a formula may name these without a column


@dataclass
class Columns:
    """The columns that the user named."""

    fish: Hashable
    age: Hashable
    year: Hashable
    increment: Hashable
    capture_age: Hashable | None
    annuli: str
    annulus: Hashable | None
    increments: bool
    keep: list[Hashable]
    by: list[Hashable]


def read_increments(
    data: Data, columns: Columns, variables: Sequence[str], yearly: pd.DataFrame, as_is: bool
) -> tuple[Table, dict[str, str]]:
    """Give the table, and the role of each variable of the formula that ``yearly`` lacks."""
    table = Table(data)
    if both := [name for name in yearly if name in table.names]:
        raise DataError(f"Both the table and yearly= have {listing(both)}. Keep it in only one.")
    variables = [name for name in variables if name not in yearly]
    if columns.annulus is None and columns.annuli == "rad" and not table.has("age"):
        needs = {"fish": columns.fish, "age": columns.age, "increment": columns.increment}
        stack(table, measure="increment", **needs)
    if _holds_radii(table, columns):
        covariates = [name for name in variables if name not in DERIVED]
        table, columns = _from_radii(table, columns, covariates, as_is)
    if columns.capture_age == "capture_age" and not table.has("capture_age"):
        columns.capture_age = None
    if columns.capture_age is not None:
        table.ages("capture_age", columns.capture_age)
    table.numbers("increment", columns.increment)
    table.exact_ages("age", columns.age)
    table.numbers("year", columns.year)
    table.labels("fish", columns.fish)
    for i, name in enumerate(columns.keep):
        table.labels(f"keep {i}", name)
    return table, {name: _add_covariate(table, name) for name in variables}


def read_yearly(data: Data | None, year: Hashable, variables: Sequence[str]) -> pd.DataFrame:
    """Give the formula's variables that a table of years holds, indexed by year."""
    if data is None:
        return pd.DataFrame()
    table = Table(data.reset_index() if isinstance(data, pd.DataFrame | pd.Series) else data)
    table.numbers("year", year if table.has(year) else "year")
    held = [name for name in variables if name not in DERIVED and table.has(name)]
    if not held:
        raise DataError(
            f"effects= names none of the columns of yearly=, which are {listing(table.names, 20)}."
        )
    roles = {name: _add_covariate(table, name) for name in held}
    sample = table.sample.complete(["year"])
    repeated = pd.Index(sample["year"]).duplicated()
    sample.refuse("year", repeated, "of yearly= repeats", "Give one row a year.")
    return pd.DataFrame({name: sample[role] for name, role in roles.items()}, sample["year"])


def _add_covariate(table: Table, name: str) -> str:
    """Add a variable of the formula, unless the increments have it already. Give its role."""
    sample = table.sample
    taken = {fold(sample.names[role]): role for role in DERIVED if role in sample.names}
    if fold(name) in taken or name in DERIVED:
        return taken.get(fold(name), name)
    role = f"effects {name}"
    table.covariate(role, name)
    if sample.names[role] == sample.names.get("increment"):
        raise DataError(f"Column {name!r} cannot explain itself. Take it out of effects=.")
    return role


def _holds_radii(table: Table, columns: Columns) -> bool:
    if columns.annulus is not None or columns.annuli != "rad":
        return True
    if columns.increment != "increment" or table.has("increment"):
        return False
    findings = list(table.sample.findings)
    numbered = layouts.annulus_columns(table, "rad", columns.increments)
    found = bool(numbered) or (table.has("rad") and layouts.number_column(table) is not None)
    table.sample.findings = findings  # read_radii makes them again
    if not found:
        raise DataError(
            f"There is no column 'increment'. The columns are "
            f"{listing([*map(repr, table.names)], 60) or 'none'}. Name the widths with increment=. "
            "For a column an annulus, give their prefix with annuli=, and increments=True if they "
            "are widths and not radii."
        )
    return True


def _from_radii(
    table: Table, columns: Columns, covariates: list[str], as_is: bool
) -> tuple[Table, Columns]:
    """Give a table of increments, in which the year is still that of capture."""
    table.numbers("year", columns.year)
    table.ages("age", columns.age)
    year = table.sample.names["year"]
    for name in covariates:
        table.labels("effects", name)  # so that an absent one is blamed on the right keyword
    carried = list(dict.fromkeys([year, *columns.keep, *columns.by, *covariates]))
    roles = {
        "length": "length" if len(candidates("length", table.names)) == 1 else None,
        "age": columns.age,
        "radius": None,
        "fish": None if columns.fish == "fish" else columns.fish,
        "annulus": columns.annulus,
    }
    radii = read_radii(table, roles, columns.annuli, carried, columns.increments, as_is)
    widths = np.diff(radii.annuli, axis=1, prepend=0)
    fish, ring = np.nonzero(~np.isnan(widths))
    labels = radii.labels.iloc[fish]
    rows = pd.DataFrame(
        {name: labels.iloc[:, i].to_numpy() for i, name in enumerate(carried, 1)}
        | {
            "fish": labels.iloc[:, 0].to_numpy(),
            "age": ring + 1,
            "capture_age": radii.age[fish],
            "increment": widths[fish, ring],
        }
    )
    made = Table(rows)
    sample = made.sample
    sample.locate = lambda at: f"fish {listing(rows['fish'].iloc[list(at)].unique().tolist())}"
    sample.note(*dict.fromkeys(radii.notes))
    if (none := np.isnan(widths).all(axis=1) & ~radii.left_out).any():
        sample.note(f"There is no finished increment in {radii.named(none)}.")
    sample.findings += as_doubts("radii", radii.doubts)
    names = ("fish", "age", year, "increment", "capture_age")
    sample.values["caught"] = np.ones(len(rows), bool)
    return made, Columns(*names, "rad", None, False, carried, columns.by)
