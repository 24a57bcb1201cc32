"""Whether the Bayesian fits find the truth, over surveys as large as the source studies'."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import annuli as an

from .surveys import TROUT, WHITEFISH, trout, whitefish

HEADER = ["Simulated from", "Converged", "Parameters covered", "Yearly values covered"]
HEADER += ["Largest mean error", "DIC picks the true model"]


def score(fit: Any, truth: pd.Series, data: pd.DataFrame, chosen: bool) -> dict[str, Any]:
    params, years = fit.params.loc[truth.index], pd.DataFrame(data.attrs["years"])
    inside = [
        years[name].reindex(table.index).between(table["lower"], table["upper"]).mean()
        for name in years
        if f"sigma_{name}" in truth
        for table in [fit.years[name].to_pandas()]
    ]
    return {
        "z": (params["estimate"] - truth) / params["se"],
        "parameters": truth.between(params["lower"], params["upper"]).mean(),
        "years": np.mean(inside),
        "converged": fit.converged,
        "chosen": chosen,
    }


def cohorts(model: str, seed: int) -> dict[str, Any]:
    warnings.simplefilter("ignore", an.FitWarning)  # counted instead
    fish = trout(seed, model)
    fits: dict[str, Any] = {m: an.fit_cohorts(fish, m, seed=seed, progress=False) for m in TROUT}
    best = min(fits, key=lambda name: fits[name].dic)
    return score(fits[model], pd.Series(TROUT[model]), fish, best == model)


def yearly(area: str, seed: int) -> dict[str, Any]:
    warnings.simplefilter("ignore", an.FitWarning)
    means, truth = whitefish(seed, area), WHITEFISH.loc[area]
    right = "generalized: linf and k" if truth["sigma_linf"] else "generalized: k"
    ranked: Any = an.compare_yearly(means, t0=0, seed=seed, workers=1, progress=False, as_is=True)
    return score(ranked.fits[right], truth[truth > 0], means, ranked.table.index[0] == right)


def run() -> Iterator[str]:
    studies = {
        "Year and cohort effects": [delayed(cohorts)("year_and_cohort", s) for s in range(20)],
        "Year effects": [delayed(cohorts)("year", s) for s in range(20, 40)],
        "Yearly curves": [delayed(yearly)(a, s) for s, a in enumerate([*WHITEFISH.index] * 2)],
    }
    for name, jobs in studies.items():
        found = pd.DataFrame(Parallel(-1)(jobs))
        bias, n = pd.DataFrame(found["z"].tolist()).mean(), len(found)
        worst = bias.abs().idxmax()
        cells = [
            name,
            f"{found['converged'].sum()} of {n}",
            f"{found['parameters'].mean():.0%}",
            f"{found['years'].mean():.0%}",
            f"{bias[worst]:+.2f} SDs, in `{worst}`",
            f"{found['chosen'].sum()} of {n}",
        ]
        yield f"| {' | '.join(cells)} |"
