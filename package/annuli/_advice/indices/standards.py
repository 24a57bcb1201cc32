"""Published length categories and standard weights, by species."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ... import datasets
from ..._errors import DataError, check_choice, check_number, listing
from ..._tables.cells import fold
from ..._tables.names import GRAMS, MILLIMETRES

CATEGORIES = ("stock", "quality", "preferred", "memorable", "trophy")
_ROUNDING = 0.12  # the share by which a length in inches may differ from that in centimetres
# Where the table contradicts itself, the figure that fits the rest of its row.
_TRUSTED = {"White Perch": "cm", "Saugeye": "cm", "Pallid Sturgeon": "in"}
_SAME_WEIGHT = 0.02
_KINDS = {"TL": "total", "FL": "fork", "BL": "body", "CL": "caudal"}


class Categories(NamedTuple):
    """The least length of each category, in the data's unit."""

    lengths: dict[str, float]
    source: str

    def __str__(self) -> str:
        edges = ", ".join(f"{name} {length:g}" for name, length in self.lengths.items())
        return f"Categories start at: {edges} ({self.source})."

    def of(self, length: np.ndarray) -> np.ndarray:
        """Give each fish's category, from 1 for stock length. Shorter fish have 0."""
        return np.searchsorted(np.round([*self.lengths.values()], 9), length.round(9), "right")


class Standard(NamedTuple):
    """log10 Ws as a polynomial in log10 L, with the ratios of the data's units to its own."""

    coefficients: Sequence[float]
    source: str
    least: float = 0.0
    most: float = np.inf
    per_length: float = 1.0
    per_weight: float = 1.0

    def __str__(self) -> str:
        terms = zip(self.coefficients, ["", " log10 L", " (log10 L)²"], strict=False)
        formula = " + ".join(f"{value:g}{term}" for value, term in terms if value)
        return f"The standard is log10 Ws = {formula}, {self.source}."

    def weight(self, length: np.ndarray) -> np.ndarray:
        """Give the standard weight, or NaN outside the lengths for which it holds."""
        own = (length * self.per_length).round(9)
        own = np.where((own >= self.least) & (own <= self.most) & (own > 0), own, np.nan)
        return 10 ** np.polyval(self.coefficients[::-1], np.log10(own)) / self.per_weight


def own_categories(lengths: Mapping[str, float]) -> Categories:
    """Check the user's."""
    if not isinstance(lengths, Mapping) or "stock" not in lengths:
        raise ValueError("categories takes least lengths, such as {'stock': 80, 'quality': 150}.")
    for name, length in lengths.items():
        check_choice("A key of categories", name, CATEGORIES)
        check_number(name, length, above=0)
    ordered = {name: lengths[name] for name in CATEGORIES if name in lengths}
    if (np.diff([*ordered.values()]) <= 0).any():
        raise ValueError(f"The lengths must rise in the order {', '.join(ordered)}.")
    return Categories(ordered, "as given")


@lru_cache(256)
def published_categories(species: str, unit: str) -> Categories:
    """Look them up in the data's own system, since the two were rounded separately."""
    row = _rows("psd_lengths", species, "categories").iloc[0]
    own = "in" if unit == "in" else "cm"
    lengths = {}
    for name in CATEGORIES:
        both = {system: row[f"{name}.{system}"] * MILLIMETRES[system] for system in ("in", "cm")}
        system = own
        if abs(np.log(both["in"] / both["cm"])) > _ROUNDING:
            if row["species"] not in _TRUSTED:
                raise DataError(
                    f"The published {name} length of {row['species']} is {row[f'{name}.in']:g} "
                    f"inches but {row[f'{name}.cm']:g} cm. Give the lengths as categories=."
                )
            system = _TRUSTED[row["species"]]
        if both[system] > 0:
            lengths[name] = round(both[system] / MILLIMETRES[unit], 9)
    system = "inches" if own == "in" else "centimetres"
    return Categories(lengths, f"{row['name']}, from {row['source']}'s lengths in {system}")


@lru_cache(256)
def published_standard(species: str, length_unit: str, weight_unit: str) -> Standard:
    """Take the 75th percentile, or the nearest. The English equation serves inches and pounds."""
    rows = _rows("standard_weights", species, "standard")
    rows = rows[rows["ref"] == rows["ref"].max()]
    found = {row["units"]: _standard(row, length_unit, weight_unit) for _, row in rows.iterrows()}
    metric = found.get("metric") or found["English"]
    if (length_unit, weight_unit) != ("in", "lb") or "English" not in found:
        return metric
    # A few English equations were misprinted.
    length = np.array([1.5 * metric.least / metric.per_length])
    ratio = found["English"].weight(length) / metric.weight(length)
    return found["English"] if abs(ratio[0] - 1) < _SAME_WEIGHT else metric


def _standard(row: pd.Series, length_unit: str, weight_unit: str) -> Standard:
    length, weight = ("mm", "g") if row["units"] == "metric" else ("in", "lb")
    kind = _KINDS.get(row["measure"], row["measure"])
    return Standard(
        np.nan_to_num(row[["int", "slope", "quad"]].to_numpy(float)).tolist(),
        f"in {weight} and {length} of {kind} length ({row['name']}, {row['ref']}th percentile, "
        f"from {row['source']})",
        np.nan_to_num(row["min.len"]),
        np.nan_to_num(row["max.len"], nan=np.inf),
        MILLIMETRES[length_unit] / MILLIMETRES[length],
        GRAMS[weight_unit] / GRAMS[weight],
    )


def _rows(dataset: str, species: str, keyword: str) -> pd.DataFrame:
    """Find a species, or one of its groups, as in "Brown Trout (lotic)"."""
    table = datasets.load(dataset)
    group = table["group"].fillna("overall")
    table["name"] = table["species"].where(
        group == "overall", table["species"] + " (" + group + ")"
    )
    wanted = fold(species)
    if (same := table["name"].map(fold) == wanted).any():
        return table[same]
    if groups := [*table["name"][table["species"].map(fold) == wanted].unique()]:
        if len(groups) == 1:
            return table[table["name"] == groups[0]]
        raise DataError(f"Say which is meant as species=: {listing([*map(repr, groups)])}.")
    names = {fold(name): name for name in table["name"]}
    near = [name for name in names if wanted in name.split()] or get_close_matches(wanted, names)
    hint = f" The nearest are {listing([repr(names[name]) for name in near])}." if near else ""
    raise DataError(
        f"Nothing is published for {species!r}.{hint} Give a common name as species=, or a dict "
        f"from your codes to such names, or give your own {keyword}=."
    )
