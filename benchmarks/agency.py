"""An agency's job: size structure, length limits, and a report on many waters."""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import annuli as an

from .start import clock
from .timing import Row, cpu, duration

SPECIES = {"Walleye": (650, 0.25, 4e-6, 3.15), "Yellow Perch": (300, 0.35, 5e-6, 3.2)}
QUOTA, WIDTH = 10, 25  # fish aged in each class of so many mm


def true_length(species: str, lake: int, age: float | np.ndarray, seed: int) -> np.ndarray:
    """Give the mean length in a lake, whose linf and k are its own."""
    linf, k = SPECIES[species][:2] * np.random.default_rng([seed, lake]).lognormal(0, 0.08, 2)
    return -linf * np.expm1(-k * (age + 0.5))


def export(lakes: int, sizes: Sequence[int] = (12, 40, 300, 600), seed: int = 1) -> pd.DataFrame:
    """Simulate two years of surveys of two species, aged by length class."""
    rng, surveys = np.random.default_rng(seed), []
    for species, (_, _, a, b) in SPECIES.items():
        for lake in range(lakes):
            survival = np.exp(-rng.uniform(0.35, 0.7))
            for year in (2021, 2024):
                age = rng.geometric(1 - survival, rng.choice(sizes)).clip(1, 20).astype(float)
                length = (
                    true_length(species, lake, age, seed) * rng.normal(1, 0.07, len(age))
                ).round()
                age[pd.Series(age).groupby(length // WIDTH).cumcount() >= QUOTA] = np.nan
                weight = (a * length**b * rng.lognormal(0, 0.08, len(age))).round(1)
                survey = {"Species": species, "Lake": f"Lake {lake}", "Year": year}
                fish = {"Length (mm)": length, "Weight (g)": weight, "Age": age}
                surveys.append(pd.DataFrame(survey | fish))
    return pd.concat(surveys, ignore_index=True)


def limits() -> "partial[an.Limits]":
    walleye = export(1, [600]).query("Species == 'Walleye'")
    stock = an.Stock(
        growth=an.fit_growth(walleye), weight=(4e-6, 3.15), maturity=(430, 0.03), m=0.2
    )
    rules: dict[str, Any] = {
        "380": 380,
        "430": 430,
        "480": 480,
        "slot": an.selectivity.slot(380, 500),
    }
    rules["protected"] = an.selectivity.slot(450, 600, taken_from=330)
    rates = np.linspace(0.05, 0.5, 10)
    return partial(an.compare_limits, stock, rules, exploitation=rates, vulnerable=250, trophy=630)


def run() -> Iterator[Row]:
    yield Row(
        "Five length limits at ten rates and two release mortalities", duration(cpu(limits(), 3))
    )
    with tempfile.TemporaryDirectory() as folder:
        export(25).to_csv(file := Path(folder) / "export.csv", index=False)
        command = Path(sys.executable).with_name("annuli"), "report", file
        seconds = clock(*command, "--by", "species", "lake", "year", cwd=Path(folder))
    yield Row("A report on 100 groups, from a new process", duration(seconds))


def details() -> Iterator[Row]:
    yield Row("Intervals for those limits", duration(cpu(partial(limits()().intervals, seed=1), 1)))
    fish = export(25)
    for index in (an.size_structure, an.relative_weight):
        seconds = cpu(partial(index, fish, by=["Lake", "Year"]), 3)
        yield Row(f"{index.__name__} of 100 groups", duration(seconds))
