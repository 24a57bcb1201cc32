"""Sizes whose unit is stated row by row, in a column beside them."""

import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._findings import cure
from . import names
from .cells import fold

if TYPE_CHECKING:
    from .columns import Table

# ICES's LngtCode gives the width of the class, and with it the unit.
_ICES = {".": "mm", "0": "mm", "0.0": "mm"} | {
    f"{n}{end}": "cm" for n in (1, 2, 5) for end in ("", ".0")
}
_ALIKE = 2  # a ratio of typical sizes
_APART = 5.5
_NAMES = {
    "length": re.compile("(?:length|len|lngt|[tfs]l)?units?(?:of)?(?:length)?|lngtcode"),
    "weight": re.compile("(?:weight|wt|wgt|mass)?units?(?:of)?(?:weight)?"),
}


def to_one_unit(table: "Table", role: str, quantity: str) -> None:
    """Convert a role's values to centimetres or grams, if a column states several units."""
    sample = table.sample
    factors, unit = (names.MILLIMETRES, "cm") if quantity == "length" else (names.GRAMS, "g")
    if names.unit_in(sample.names[role], factors):
        return
    for i, name in enumerate(table.names):
        key = "".join(names.words(str(name)))
        if not _NAMES[quantity].fullmatch(key):
            continue
        column = table.cells(i)
        spelled = _ICES if key == "lngtcode" else names.SPELLED
        units = [spelled.get(text, text) for text in map(fold, column.chosen())]
        factor = np.array([factors.get(one, np.nan) for one in units])[column.codes]
        factor = factor[sample.positions]
        if len(np.unique(factor[(factor > 0) & (sample[role] > 0)])) < 2:
            continue
        if _already_converted(sample[role], factor):
            return
        unknown = np.isnan(factor) & (sample[role] > 0)
        sample.refuse(role, unknown, f"has no unit in {name!r}", "State it, or drop those rows.")
        sample.values[role] = sample[role] * factor / factors[unit]
        text = f"Column {name!r} states several units, so {sample.names[role]!r} was put in {unit}."
        sample.findings.append(cure("units", text))
        return


def _already_converted(size: np.ndarray, factor: np.ndarray) -> bool:
    """Say whether the rows of each unit are alike as they stand, and would be far apart."""
    typical = pd.Series(np.where(size > 0, size, np.nan)).groupby(factor).median().dropna()
    converted = typical * typical.index
    return typical.max() < _ALIKE * typical.min() and converted.max() > _APART * converted.min()
