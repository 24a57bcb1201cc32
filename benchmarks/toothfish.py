"""The whole simulation study of Webber and Thorson (2016): every model in every scenario."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

import annuli as an

from . import stored

HEADER = [
    "Truth",
    "Fish",
    "Model",
    "Error in $k$ (%)",
    "Error in $L_\\infty$ (%)",
    "Coverage",
    "SD of $L_0$ (cm)",
    "Doubted",
    "Failed",
]


def by_sex(values: xr.DataArray, name: str, form: str) -> str:
    sexes = values.sel(parameter=[f"{name}[female]", f"{name}[male]"]).to_numpy()
    return ", ".join(format(value, form) for value in sexes)


def rows(study: xr.Dataset) -> Iterator[str]:
    curve = [name for name in study["parameter"].to_numpy() if name.startswith(("k[", "linf["))]
    for scenario in study["scenario"].to_numpy():
        for model in study["model"].to_numpy():
            cell = study.sel(scenario=scenario, model=model)
            error = 100 * cell["median_bias"] / cell["truth"].mean("replicate")
            l0 = cell["estimate"].sel(parameter=["l0[female]", "l0[male]"])
            first = model == study["model"].to_numpy()[0]
            cells = [
                cell["variation"].item() if first else "",
                str(cell["n"].item()) if first else "",
                model,
                by_sex(error, "k", "+z.0f"),
                by_sex(error, "linf", "+z.0f"),
                f"{cell['coverage'].sel(parameter=curve).mean():.0%}",
                by_sex(l0.std("replicate", ddof=1), "l0", ".1f"),
                f"{(cell['note'] != '').mean():.0%}",
                str(cell["failed"].item()),
            ]
            yield f"| {' | '.join(cells)} |"
    fits = f"**{study['converged'].size:,} fits**"
    yield f"| **All** | | {fits} | | | | | | **{study['failed'].sum().item()}** |"


def draft() -> pd.DataFrame:
    """Run the design of their draft: each kind of variation at each size, with the right model."""
    study = an.tagging_study(like=an.datasets.load("toothfish"), seed=1, progress=False)
    estimate = study["estimate"]
    summaries = {
        "truth": study["truth"].mean("replicate"),
        "sd": estimate.std("replicate", ddof=1),
        "zero": (estimate == 0).mean("replicate"),
    }
    for name, share in {"lower": 0.05, "median": 0.5, "upper": 0.95}.items():
        summaries[name] = estimate.reduce(np.quantile, "replicate", q=share)
    return xr.Dataset(summaries).to_dataframe().dropna(subset="truth").reset_index()


def run() -> Iterator[str]:
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):  # counted instead
        study = an.tagging_study(design="published", seed=1, progress=False)
        stored.save("toothfish_draft", draft())
    return rows(study)
