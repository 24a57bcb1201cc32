"""What both indices read from a table: species, units, hauls and gear."""

from collections.abc import Collection, Hashable, Mapping
from typing import TypeAlias

import numpy as np

from ..._errors import DataError, check_choice
from ..._findings import doubt
from ..._samples.designs.design import Design
from ..._tables import names
from ..._tables.cells import fold
from ..._tables.columns import By, Table
from ..._tables.sample import Sample

Species: TypeAlias = str | Mapping[Hashable, str] | None


def read_groups(table: Table, by: By | None, species: Species, needed: bool) -> list[str]:
    """Add the ``by`` columns. One of species comes first, unless a single species is named."""
    columns = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    if isinstance(species, str) or (species is None and not needed):
        return table.grouping(columns)
    if not table.has("species"):
        raise DataError(
            "There is no column of species. Give a common name, as in species='Walleye'."
        )
    table.labels("species name", "species")
    column = table.sample.names["species name"]
    return table.grouping(columns if {column, "species"} & {*columns} else [column, *columns])


def species_of(part: Sample, species: Species) -> str:
    """Give the common name of a group's fish."""
    if isinstance(species, str):
        return species
    label = part.levels("species name")[0][0]
    return {fold(str(code)): name for code, name in (species or {}).items()}.get(
        fold(str(label)), str(label)
    )


def unit_of(rows: Sample, role: str, given: str | None, units: Collection[str]) -> str:
    """Give the stated unit, or that in the column's name."""
    check_choice(f"{role}_unit", given, [None, *units])
    name = rows.names[role]
    named = names.unit_in(f"{role} {name}", units)
    if given and named and given != named:
        raise DataError(f"Column {name!r} is in {named}, but {role}_unit={given!r}.")
    if unit := given or named:
        return unit
    offered = ", ".join(map(repr, units))
    raise DataError(f"Standards need the unit of {name!r}. Give {role}_unit=, one of {offered}.")


def doubt_gears(table: Table) -> None:
    """Doubt one result for several gears."""
    for i in table.spare():
        name = table.names[i]
        codes = table.codes(i) if "gear" in fold(name) else None
        if codes is not None and (gears := len(np.unique(codes[codes >= 0]))) > 1:
            text = (
                f"Column {name!r} has {gears} gears, which take different sizes, so this describes "
                f"their mixed catch. Add {name!r} to by=."
            )
            table.sample.findings.append(doubt("gears", text))


def mean_of(
    values: np.ndarray, among: np.ndarray, rows: Sample, design: Design | None
) -> tuple[float, float, float]:
    """Give a mean ``among`` some rows, with its variance and degrees of freedom, by any hauls."""
    fish = rows.fish * among
    n = fish.sum()
    mean = fish @ values / n
    variance = fish @ (values - mean) ** 2 / (n - 1) / n if n > 1 else np.nan
    if design is None or design.haul is None:
        return mean, variance, n - 1
    hauls = len(np.unique(design.haul[design.rows][among]))
    if hauls < 2:
        return mean, variance, n - 1

    def moved(weights: np.ndarray) -> np.ndarray:
        return np.array([np.average(values, weights=weights * among) - mean])

    root = design.variance_root((among * (values - mean) / n)[None], moved)
    return mean, max(float(np.sum(root**2)), variance), hauls - 1
