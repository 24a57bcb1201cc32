"""Empirical weight at age, as Stock Synthesis's wtatage file holds it."""

from collections.abc import Hashable, Mapping
from numbers import Real

import numpy as np
import pandas as pd

from ..._errors import DataError
from ..._samples.keys.result import GroupKeys
from ..._tables.names import GRAMS, means, unit_in

_FEWEST = 3  # aged fish, for a year's own mean
_KEYS = ["year", "season", "sex", "pattern", "birthseason", "fleet"]
SPAWNING = -2  # the fleet that holds weight times maturity


def weights_at_age(
    keys: GroupKeys, sexes: Mapping[Hashable, int], modelled: np.ndarray, unit: str | None
) -> pd.DataFrame:
    """Give kilograms by year, sex and age, and the ``source`` of each.

    A year with too few fish of an age takes the mean of all years, or else the ``modelled`` weight,
    which has a row for each sex.
    """
    if not isinstance(keys, GroupKeys) or "weight" not in keys.ages:
        raise TypeError("weight_at_age takes age_length_key(data, by='year') of weighed fish.")
    years = [name for name in keys._by if means(name, "year")]
    others = [name for name in keys._by if name not in years]
    if len(years) != 1 or len(others) > 1:
        raise DataError(f"Weight at age needs keys by year, or by year and sex, not by {keys._by}.")
    name = next(iter(keys.values()))._fish.names["weight"]
    if not (unit := unit_in(f"weight {name}", GRAMS) or unit):
        raise DataError("Stock Synthesis takes kilograms. Give weight_unit=, such as 'g'.")
    table = keys.ages.reset_index().rename(columns={years[0]: "year"})
    if not all(isinstance(year, Real) and year % 1 == 0 for year in table["year"].unique()):
        raise DataError(f"Column {years[0]!r} must hold whole years.")
    if others:
        table = table.assign(sex=table[others[0]].map(sexes)).dropna(subset="sex")
        if table.empty:
            raise DataError(f"The labels in {others[0]!r} are not the sexes of the growth fits.")
    else:
        table = pd.concat(table.assign(sex=i) for i in range(1, len(modelled) + 1))
    oldest = modelled.shape[1] - 1
    table = table.assign(
        age=table["age"].clip(upper=oldest), total=table["weight"] * table["count"]
    )
    table = table.astype({"year": int, "sex": int})
    sums = table.groupby(["year", "sex", "age"])[["total", "count", "aged"]].sum()
    overall = sums.groupby(["sex", "age"]).sum()

    every = [range(table["year"].min(), table["year"].max() + 1), range(1, len(modelled) + 1)]
    index = pd.MultiIndex.from_product([*every, range(oldest + 1)], names=["year", "sex", "age"])
    choices = [
        (one["total"] / one["count"]).where(one["aged"] >= _FEWEST).to_numpy() * GRAMS[unit] / 1000
        for one in (sums.reindex(index), overall.reindex(index.droplevel("year")))
    ]
    known = [~np.isnan(one) for one in choices]
    return pd.DataFrame(
        {
            "weight": np.select(known, choices, np.tile(modelled.ravel(), len(every[0]))),
            "source": np.select(known, ["this year", "all years"], "growth curve"),
        },
        index,
    )


def wtatage(weights: pd.DataFrame, mature: np.ndarray, fleets: int) -> str:
    """Write the file. ``mature`` is the share of females at each age."""
    ages = weights.index.get_level_values("age").unique()
    lines = [f"{ages.max()} # maxage", f"#_{' '.join([*_KEYS, *map(str, ages)])}"]
    for fleet in range(SPAWNING, fleets + 1):
        for (year, sex), own in weights.groupby(["year", "sex"]):
            kilograms = own["weight"].to_numpy() * (mature * (sex == 1) if fleet == SPAWNING else 1)
            filled = " ".join(map(str, ages[own["source"] != "this year"]))
            numbers = " ".join(f"{one:.6g}" for one in kilograms)
            lines.append(
                f"{year} 1 {sex} 1 1 {fleet} {numbers}" + f" # filled: {filled}" * bool(filled)
            )
    return "\n".join([*lines, "-9999" + " 0" * (len(_KEYS) - 1 + len(ages)), ""])
