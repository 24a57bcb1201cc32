"""All 96 models of Zhu and others (2016), on a lake simulated from their estimates."""

import warnings
from collections.abc import Iterator
from typing import Any

import pandas as pd

import annuli as an

from . import stored
from .surveys import WHITEFISH, WHITEFISH_DIC, whitefish

HEADER = ["Area", "Means", "Their best model", "Our best model", "Correlation of the ranks"]
THEIR_WAY: dict[str, Any] = {
    "t0": 0,
    "priors": "paper",
    "as_is": True,
    "seed": 1,
    "progress": False,
}


def run() -> Iterator[str]:
    surveys = {area: whitefish(seed, area) for seed, area in enumerate(WHITEFISH.index)}
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):  # kept in the table
        ranked: Any = an.compare_yearly(pd.concat(surveys), by="area", **THEIR_WAY)
    table = ranked.table[["delta", "weight", "converged"]].rename_axis(["area", "model"])
    stored.save("whitefish_models", table.round(3).reset_index())

    series = []
    for area, means in surveys.items():
        truth = pd.DataFrame(means.attrs["years"])
        for name in ["linf", "k"]:
            years = ranked[area].years[name].to_pandas()[["estimate", "lower", "upper"]]
            series.append(years.assign(truth=truth[name], area=area, parameter=name).reset_index())
        ours, theirs = table["delta"][area], WHITEFISH_DIC[area]
        ranks = f"{ours.corr(theirs, method='spearman'):.2f}"
        yield f"| {area} | {len(means)} | {theirs.idxmin()} | {ours.idxmin()} | {ranks} |"
    stored.save("whitefish_years", pd.concat(series))
