"""Honsey's simulation study of the Lester model: as his text has it, and as his script runs it."""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
import xarray as xr
from joblib import Parallel, delayed

import annuli as an
from annuli._life_history.lester import profile, study

from . import simplex, stored

TRUE_AGE = 5
THEIR_REPLICATES = 100
SCRIPT_REPLICATES = 12  # since his optimiser is slow
SUMMARIES = {
    "narrow intervals (%)": "52.6",
    "mean": "5.39",
    "SD": "1.85",
    "wide intervals: mean": "5.74",
    "wide intervals: SD": "2.46",
    "narrow intervals: mean": "5.07",
    "narrow intervals: SD": "0.92",
    "narrow, with an estimate of 13 or more (%)": "0.338",
    "narrow, below 13: mean": "5.01",
    "narrow, below 13: SD": "0.37",
}
WAYS = ["his text", "his cut and grid", "his optimiser too"]
HEADER = ["Age at maturity (years)", "Published", *(f"With {way}" for way in WAYS)]


def summaries(t: np.ndarray, narrow: np.ndarray) -> list[float]:
    """Give what ``SUMMARIES`` names."""
    usual = narrow & (t < 13)
    wide = ~narrow & ~np.isnan(t)
    return [
        100 * narrow.mean(),
        np.nanmean(t), np.nanstd(t),
        t[wide].mean(), t[wide].std(),
        t[narrow].mean(), t[narrow].std(),
        100 * np.mean(narrow & (t >= 13)),
        t[usual].mean(), t[usual].std(),
    ]  # fmt: skip


def summarised(found: xr.Dataset) -> pd.DataFrame:
    """Give the summaries, with the standard error of each one's difference from Honsey's."""
    replicates = found.sizes["replicate"]
    t = found["estimate"].to_numpy().reshape(-1, replicates)
    narrow = (found["upper"] - found["lower"] <= 2 + 1e-9).to_numpy().reshape(t.shape)
    # Resample within each cell of the design. Drawing one fewer makes the variance unbiased.
    rng = np.random.default_rng(1)
    cell = np.arange(len(t))[:, None]
    picks = (rng.integers(replicates, size=(len(t), replicates - 1)) for _ in range(400))
    se = np.std([summaries(t[cell, pick], narrow[cell, pick]) for pick in picks], axis=0)
    se *= np.sqrt(1 + replicates / THEIR_REPLICATES)
    return pd.DataFrame({"summary": list(SUMMARIES), "value": summaries(t, narrow), "se": se})


def one_replicate(way: str, seed: int) -> xr.Dataset:
    changes: dict[str, Any] = {
        WAYS[0]: nullcontext(),
        WAYS[1]: patch.multiple(profile, DROP=simplex.DROP, PAPER_GRID=simplex.GRID),
        WAYS[2]: patch.object(study, "find_profile", simplex.find_profile),
    }
    with changes[way]:
        found = an.lester_study(replicates=1, seed=seed, workers=1, progress=False)
    return found[["estimate", "lower", "upper"]]


def run() -> Iterator[str]:
    studies = {}
    for way in WAYS:  # on the same fish, as far as the replicates go
        seeds = range(THEIR_REPLICATES if way == WAYS[0] else SCRIPT_REPLICATES)
        parts = Parallel(-1)(delayed(one_replicate)(way, seed) for seed in seeds)
        studies[way] = xr.concat(parts, "replicate")
    tables = {way: summarised(found).assign(way=way) for way, found in studies.items()}
    stored.save("lester_summaries", pd.concat(tables))

    whole = studies[WAYS[0]]
    by_cell = {
        "error": abs(whole["estimate"] - TRUE_AGE),
        "width": whole["upper"] - whole["lower"],
        "coverage": (whole["lower"] <= TRUE_AGE + 1e-9) & (whole["upper"] >= TRUE_AGE - 1e-9),
    }
    cells = xr.Dataset(by_cell).mean("replicate").to_dataframe().round(3)
    stored.save("lester_cells", cells.reset_index())
    for i, (name, printed) in enumerate(SUMMARIES.items()):
        ours = (f"{table['value'][i]:.2f} ± {table['se'][i]:.2f}" for table in tables.values())
        yield f"| {name} | {printed} | {' | '.join(ours)} |"
