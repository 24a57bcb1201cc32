"""Coverage and the rate of doubts for chronologies, on simulated otoliths with known years."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import annuli as an

HEADER = [
    "Otoliths",
    "Mean bias of slope",
    "Slope covered",
    "Years covered",
    "SDs covered",
    "Doubted",
]
SLOPE = 0.15  # of log width, per degree
SDS = {"sigma_fish": 0.12, "sigma_slope": 0.1, "sigma_year": 0.1, "sigma": 0.18}
_YEARS = pd.RangeIndex(1960, 2020, name="year")
_REPLICATES = 300


def _series(rng: np.random.Generator, sd: float, carried: float) -> pd.Series:
    """Draw a value a year. ``carried`` is the correlation of each with the one before."""
    values = rng.normal(0, sd, len(_YEARS))
    for i in range(1, len(values)):
        values[i] = carried * values[i - 1] + np.sqrt(1 - carried**2) * values[i]
    return pd.Series(values, _YEARS)


def trial(
    seed: int,
    caught: tuple[int, ...] = (1990, 2005, 2020),
    ages: range = range(8, 26),
    per_year: int = 20,
    carried: float = 0.0,
    misdated: bool = False,
    **options: Any,
) -> list[float]:
    """Give the slope's relative error, the share of each kind of interval that holds, and doubt."""
    rng = np.random.default_rng(seed)
    temperature = _series(rng, 0.6, carried).rename("temperature")
    unexplained = _series(rng, SDS["sigma_year"], carried)
    years = SLOPE * temperature + unexplained
    otoliths = an.simulate_chronology(years, caught, ages, per_year=per_year, seed=rng)
    if misdated:
        slips = rng.choice([-1, 0, 0, 1], otoliths["fish"].max() + 1)
        otoliths["year"] += slips[otoliths["fish"]]
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):  # counted instead
        fit: Any = an.fit_chronology(
            otoliths, effects="temperature", yearly=temperature.to_frame(), **options
        )

    def covered(table: pd.DataFrame, truth: pd.Series) -> float:
        both = table.assign(truth=truth).dropna(subset="truth")
        return float(both["truth"].between(both["lower"], both["upper"]).mean())

    return [
        fit.params["estimate"]["temperature"] / SLOPE - 1,
        covered(fit.params, pd.Series({"temperature": SLOPE})),
        covered(fit.years, unexplained) if len(fit.years) else np.nan,
        covered(fit.params, pd.Series(SDS)),
        bool(fit.doubts),
    ]


def run() -> Iterator[str]:
    cases: dict[str, dict[str, Any]] = {
        "60 fish, over 55 years": {},
        "30 fish, over 12 years": {"caught": (2016, 2020), "ages": range(4, 9), "per_year": 15},
        "60 fish, all caught in one year": {"caught": (2020,), "per_year": 60},
        "60 fish, fitted without the year's effect": {"random": []},
        "60 fish, half of them misdated by a year": {"misdated": True},
        "60 fish, with years that come in runs": {"carried": 0.7},
    }
    for name, case in cases.items():
        bias, *shares = np.mean([trial(seed, **case) for seed in range(_REPLICATES)], axis=0)
        cells = ["–" if np.isnan(share) else f"{share:.0%}" for share in shares]
        yield f"| {' | '.join([name, f'{bias:+.1%}', *cells])} |"
