"""Bias, coverage and the rate of doubts for catch curves, on simulated catches with a known Z."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import annuli as an

HEADER = ["Catch", "Method", "Median bias", "Coverage", "Doubted"]
Z = 0.4
_AGES = np.arange(1, 41)
_SELECTED = np.r_[0.2, 0.6, np.ones(38)]
_REPLICATES = 400


def catch(seed: int, n: int = 500, year_classes: float = 0.0) -> pd.DataFrame:
    """Draw fish that are fully selected from age 3. ``year_classes`` is the SD of their logs."""
    rng = np.random.default_rng(seed)
    numbers = _SELECTED * np.exp(-Z * _AGES) * rng.lognormal(0, year_classes, len(_AGES))
    age = rng.choice(_AGES, n, p=numbers / numbers.sum())
    length = 600 * -np.expm1(-0.3 * (age + 0.5)) * rng.normal(1, 0.08, n)
    return pd.DataFrame({"age": age.astype(float), "length": length.round()})


def by_class(seed: int) -> pd.DataFrame:
    """Measure 3,000 fish, and age 15 in each class of 25 mm."""
    fish = catch(seed, 3000)
    return fish.assign(age=fish["age"].where(fish.groupby(fish["length"] // 25).cumcount() < 15))


def covered(data: Any, method: str | None = None) -> tuple[float, bool, bool]:
    """Give Z's relative error, whether its interval holds, and whether it is in doubt."""
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):  # counted instead
        fit = an.fit_catch_curve(data, method=method)
    z = fit.params.loc["z"]
    return z["estimate"] / Z - 1, z["lower"] <= Z <= z["upper"], bool(fit.doubts)


def run() -> Iterator[str]:
    every = [None, "chapman_robson", "regression", "weighted_regression"]
    cases = {
        "500 fish, even year classes": (catch, every),
        "500 fish, year classes with a log SD of 0.6": (lambda s: catch(s, 500, 0.6), every),
        "15 aged in each length class, through a key": (
            lambda s: an.age_length_key(by_class(s), 25),
            every[:1],
        ),
    }
    for name, (draw, methods) in cases.items():
        with warnings.catch_warnings(action="ignore", category=an.FitWarning):
            samples = [draw(seed) for seed in range(_REPLICATES)]
        for method in methods:
            error, inside, doubted = np.array([covered(one, method) for one in samples]).T
            named = f"`{method}`" if method else "The default"
            cells = [f"{np.median(error):+.1%}", f"{inside.mean():.0%}", f"{doubted.mean():.0%}"]
            yield f"| {' | '.join([name, named, *cells])} |"
