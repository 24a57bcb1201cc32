"""Tags without ages: what each fit makes of fish that differ."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import annuli as an

HEADER = ["Fish", "Fit", "Samples", "Mean bias of k", "Coverage", "Doubted", "Refused"]
LINF = 600  # mm
K = 0.3
T0 = -0.3
# Each has a lasting 10% CV in size unless it says otherwise, with the number of samples to fit.
SCENARIOS: dict[str, tuple[dict[str, Any], int]] = {
    "300 tags, 150 aged": ({}, 200),
    "50 tags, 40 aged": ({"n": 50, "n_aged": 40}, 200),
    "Release ages uniform": ({"uniform_ages": True}, 50),
    "None tagged below 330 mm": ({"shortest": 330}, 50),
    "Passing variation only": ({"cv": 0, "sigma_z": 30}, 50),
}


def study(
    seed: int,
    n: int = 300,
    n_aged: int = 150,
    cv: float = 0.1,
    sigma: float = 9,
    sigma_z: float = 0,
    shortest: float = 0,
    uniform_ages: bool = False,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulate tags, at liberty for up to three years, and other fish aged 1 to 10."""
    rng = np.random.default_rng(seed)

    def grown(length: Any, linf: np.ndarray, time: np.ndarray) -> np.ndarray:
        spells = rng.normal(0, sigma_z * np.sqrt(-np.expm1(-2 * K * time) / (2 * K)))
        return linf + (length - linf) * np.exp(-K * time) + spells

    met = 5 * n
    linf = rng.normal(LINF, cv * LINF, met)
    since_t0 = rng.uniform(1, 8, met) if uniform_ages else rng.lognormal(np.log(3), 0.4, met)
    liberty = rng.uniform(0.2, 3, met)
    release = grown(0, linf, since_t0)
    tags = pd.DataFrame(
        {
            "release_length": rng.normal(release, sigma).round(),
            "recapture_length": rng.normal(grown(release, linf, liberty), sigma).round(),
            "liberty": liberty,
        }
    )
    age = rng.integers(1, 11, n_aged)
    length = grown(0, rng.normal(LINF, cv * LINF, n_aged), age - T0)
    aged = pd.DataFrame({"age": age, "length": rng.normal(length, sigma).round()})
    return tags[tags["release_length"] >= shortest].head(n), aged


def trial(seed: int, scenario: dict[str, Any]) -> list[dict[str, Any]]:
    tags, aged = study(seed, **scenario)
    calls = {
        "Fabens": lambda: an.fit_fabens(tags),
        "tags alone": lambda: an.fit_tags_and_ages(tags),
        "joint": lambda: an.fit_tags_and_ages(tags, aged),
    }
    fits = {}
    for name, call in calls.items():
        with warnings.catch_warnings(action="ignore"), suppress(an.DataError):  # counted instead
            fits[name] = call()
    return [
        {
            "fit": name,
            "bias": fit.params["estimate"]["k"] / K - 1,
            "k": fit.params["lower"]["k"] <= K <= fit.params["upper"]["k"],
            "linf": fit.params["lower"]["linf"] <= LINF <= fit.params["upper"]["linf"],
            "doubted": bool(fit.doubts),
        }
        for name, fit in fits.items()
    ]


def run() -> Iterator[str]:
    for name, (scenario, samples) in SCENARIOS.items():
        trials = Parallel(-1)(delayed(trial)(seed, scenario) for seed in range(samples))
        found = pd.DataFrame([row for rows in trials for row in rows])
        for fit, mean in found.groupby("fit", sort=False).mean().iterrows():
            bias = f"{100 * mean['bias']:+.1f}%"
            coverage = f"{mean['linf']:.0%}, {mean['k']:.0%}"
            refused = 1 - (found["fit"] == fit).sum() / samples
            cells = [name, fit, samples, bias, coverage, f"{mean['doubted']:.0%}", f"{refused:.0%}"]
            yield f"| {' | '.join(map(str, cells))} |"
