"""Numbers as the page prints them."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pandas as pd

from .._inference.results.groups import name

_SIDE_BY_SIDE = 3  # groups, which then get a column each


def figure(value: float, digits: int = 3) -> str:
    """Write a few significant figures, and never round away whole units."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "infinity"
    if value == 0:
        return "0"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    return f"{value:,.{min(decimals, 15)}f}".replace("-", "−")


def percent(share: float) -> str:
    """Write a share, with a decimal if it is small."""
    if math.isnan(share):
        return "–"
    if 0 < share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.095 else f"{share:.0%}"


def ranged(row: Any, write: Any = figure) -> str:
    """Write an estimate, with its interval on a second line."""
    if math.isnan(row["lower"]) or write(row["lower"]) == write(row["upper"]):
        return write(row["estimate"])
    return f"{write(row['estimate'])}\n{write(row['lower'])} to {write(row['upper'])}"


def in_prose(row: Any, write: Any = figure) -> str:
    """Write an interval to follow its estimate in a sentence."""
    return f"(likely range {write(row['lower'])} to {write(row['upper'])})"


def in_words(items: Iterable[object]) -> str:
    """Join a few things as a sentence would."""
    *first, last = [*map(str, items)] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def of_groups(rows: Mapping[Hashable, Mapping[str, str]], head: str = "") -> pd.DataFrame:
    """Lay out each group's cells: a column for each of a few groups, or a row for each of many."""
    table = pd.DataFrame([*rows.values()], ["All fish" if g is None else name(g) for g in rows])
    table = table.fillna("–")
    return table.T if len(rows) <= _SIDE_BY_SIDE else table.rename_axis(head)


def of_fits(
    fits: Mapping[Hashable, Any], labels: Mapping[str, str], write: Any = figure
) -> pd.DataFrame:
    """Lay out some parameters of each group's fit, under these labels."""
    tables = {group: fit.params.to_dict("index") for group, fit in fits.items()}
    return of_groups({
        group: {label: ranged(table[row], write) for row, label in labels.items() if row in table}
        for group, table in tables.items()
    })  # fmt: skip
