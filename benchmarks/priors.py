"""Coverage and the rate of doubts, for curves with priors and for yearly covariates."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import annuli as an

HEADER = ["Fish", "Samples", "Converged", "Parameters", "Coverage", "Doubted"]
_SAMPLES = 100
Outcome = tuple[Any, dict[str, float]]


def sharks(rng: np.random.Generator, oldest: int) -> Outcome:
    """The two lengths are drawn from their priors, as they must be for coverage to hold."""
    linf = rng.normal(200, 20)
    l0 = rng.normal(70, 7)
    k = 0.15
    age = rng.uniform(0, oldest, 40)
    length = rng.normal(linf - (linf - l0) * np.exp(-k * age), 8)
    priors = {"linf": ("normal", 200.0, 20.0), "l0": ("normal", 70.0, 7.0)}
    table = pd.DataFrame({"age": age, "length": length})
    fit = an.fit_growth(table, priors=priors, seed=int(rng.integers(2**31)))
    return fit, {"linf": linf, "k": k, "l0": l0}


def warm_years(rng: np.random.Generator) -> Outcome:
    summer = pd.Series(rng.normal(18, 1.2, 20), range(1990, 2010))
    truth: dict[str, Any] = {"linf": 515, "k": 0.17, "sigma": 0.04, "sigma_k": 0.06}
    curve = "von_bertalanffy"
    effects = {"k": (summer, 8.0)}
    means = an.simulate_yearly(
        summer.index, range(4, 21), curve, **truth, effects=effects, seed=rng
    )
    fit = an.fit_yearly(means, curve, ["k"], 0, effects={"k": summer}, seed=rng, progress=False)
    return fit, {"percent_k": 8}


CASES: dict[str, Any] = {
    "40 sharks, up to age 20": partial(sharks, oldest=20),
    "40 sharks, up to age 6": partial(sharks, oldest=6),
    "20 years of mean lengths": warm_years,
}


def run() -> Iterator[str]:
    for fish, trial in CASES.items():
        with warnings.catch_warnings(action="ignore", category=an.FitWarning):  # counted instead
            study = an.run_study(trial, replicates=_SAMPLES, seed=1, workers=1, progress=False)
        cells = [
            fish,
            str(_SAMPLES),
            f"{study['converged'].mean():.0%}",
            ", ".join(f"`{name}`" for name in study["parameter"].to_numpy()),
            ", ".join(f"{share:.0%}" for share in study["coverage"].to_numpy()),
            f"{(study['note'] != '').mean():.0%}",
        ]
        yield f"| {' | '.join(cells)} |"
