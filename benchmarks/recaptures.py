"""Bias, coverage and the rate of doubts, for fits to fish that were measured more than once."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

import annuli as an

HEADER = ["Fish", "Fit", "Samples", "Converged", "Median bias", "Coverage", "Doubted"]
STREAM_TROUT: dict[str, Any] = {
    "linf": 305, "k": 0.38, "l1": 120,
    "sigma_linf": 0.17, "sigma_k": 0.27, "sigma_l1": 0.12, "rho_linf_k": -0.73, "rho_k_l1": 0.4,
    "sigma_process": 0.33, "sigma": 0.019,
}  # fmt: skip
TAGGED = {"linf": 100, "k": 0.2}
_SAMPLES = 200


def stream_trout(rng: np.random.Generator, n: int = 400) -> pd.DataFrame:
    """Five fish in six are last seen by age 3 and a few at 9; three lengths in ten are missed."""
    last_ages = np.minimum(rng.geometric(0.45, n), 9)
    table = an.simulate_individuals(last_ages, **STREAM_TROUT, seed=rng)
    return table[rng.random(len(table)) < 0.7]


def lasting_sizes(rng: np.random.Generator, n: int = 300) -> pd.DataFrame:
    """Asymptotes have a CV of 10% and k is shared, which none of the tagging models says."""
    linf = rng.normal(TAGGED["linf"], 0.1 * TAGGED["linf"], n)
    age = rng.gamma(6, 5 / 6, n)
    liberty = rng.gamma(2, 1, n)
    true = -linf * np.expm1(-TAGGED["k"] * (np.array([age, age + liberty]) + 0.5))
    release, recapture = true * rng.normal(1, 0.02, true.shape)
    return pd.DataFrame(
        {"age": age, "liberty": liberty, "release_length": release, "recapture_length": recapture}
    )


def passing_luck(rng: np.random.Generator, n: int = 300) -> pd.DataFrame:
    """Transient variation alone."""
    gamma = TAGGED["linf"] * TAGGED["k"]
    return an.simulate_tagging(n, l0=10, k=TAGGED["k"], gamma=gamma, cv=0.02, sigma_z=3, seed=rng)


def transient(tags: pd.DataFrame) -> Any:
    return an.fit_tagging(tags, variation="transient")


Draw = Callable[[np.random.Generator, int], pd.DataFrame]
CASES: list[tuple[str, int, Draw, str, Callable[[pd.DataFrame], Any]]] = [
    ("short, gappy histories", 400, stream_trout, "`fit_individuals`", an.fit_individuals),
    ("tags, transient variation", 300, passing_luck, "`fit_tagging`", an.fit_tagging),
    ("tags, transient variation", 30, passing_luck, "`fit_tagging`", an.fit_tagging),
    ("tags, lasting sizes", 300, lasting_sizes, "`fit_tagging`", an.fit_tagging),
    ("tags, lasting sizes", 30, lasting_sizes, "`fit_tagging`", an.fit_tagging),
    ("tags, lasting sizes", 300, lasting_sizes, '`variation="transient"`', transient),
]


def run() -> Iterator[str]:
    for fish, n, draw, name, fit in CASES:
        true = STREAM_TROUT if draw is stream_trout else TAGGED
        truth = {key: float(true[key]) for key in ("linf", "k")}
        with warnings.catch_warnings(action="ignore", category=an.FitWarning):  # counted instead
            study = an.run_study(
                lambda rng, n=n, draw=draw, fit=fit, truth=truth: (fit(draw(rng, n)), truth),
                replicates=_SAMPLES,
                seed=1,
                progress=False,
            ).sel(parameter=list(truth))
        bias = study["median_bias"].to_numpy() / list(truth.values())
        cells = [
            f"{n} {fish}",
            name,
            str(_SAMPLES),
            f"{study['converged'].mean():.0%}",
            ", ".join(f"{value:+.1%}" for value in bias),
            ", ".join(f"{share:.0%}" for share in study["coverage"].to_numpy()),
            f"{(study['note'] != '').mean():.0%}",
        ]
        yield f"| {' | '.join(cells)} |"
