"""Growth from length frequencies, against simulated truth and against the otoliths of real fish."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import annuli as an
from annuli.selectivity import logistic

HEADER = ["Samples", "Mixture", "ELEFAN"]
MONTHS = 2020 + (np.arange(12) + 0.5) / 12
USUAL: dict[str, Any] = {"dates": MONTHS, "linf": 60, "k": 0.45, "m": 0.6, "f": 0.5, "hauls": 4}
QUICK: dict[str, Any] = {"linf": 30, "k": 0.9, "m": 1.4, "f": 1.0, "selectivity": logistic(9, 1)}
SHOWING: dict[str, dict[str, Any]] = {
    "Fish caught one by one": {"hauls": None, "recruitment_sd": 0.4},
    "Four hauls a month": {},
    "Seasonal growth": {"amplitude": 0.8},
    "Short-lived": {"linf": 20, "k": 1.4, "m": 2, "f": 1.5, "selectivity": logistic(7, 1.4)},
    "Two broods a year": QUICK | {"birthdays": (0.25, 0.7), "birthday_sd": 0.05},
    "Eight yearly surveys": {
        "dates": 2020.5 + np.arange(8), "k": 0.25, "m": 0.3, "f": 0.2, "hauls": 12,
        "per_sample": 600, "selectivity": logistic(12, 0.5),
    },
}  # fmt: skip
HIDDEN: dict[str, dict[str, Any]] = {
    "Long-lived": {"k": 0.12, "m": 0.12, "f": 0.1, "selectivity": logistic(30, 0.5)},
    "Spawning all year": QUICK | {"birthdays": MONTHS % 1, "recruitment_sd": 0.3},
}
_REPLICATES = 25
_SUBSAMPLES = 20


def gill_net(length: np.ndarray) -> np.ndarray:
    """Rise around 22 cm, and fall away beyond 30."""
    return logistic(22, 0.5)(length) * np.exp(-((np.maximum(length - 30, 0) / 9) ** 2) / 2)


def attempt(fish: pd.DataFrame, **options: Any) -> Any:
    """Fit, or give None for a refusal."""
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        try:
            return an.fit_length_frequencies(fish, progress=False, **options)
        except an.DataError:
            return None


def elefan(fish: pd.DataFrame, **options: Any) -> Any:
    """Give ELEFAN the true greatest age."""
    oldest = np.ceil(fish["age"].quantile(0.99)) + 1
    return attempt(fish, method="elefan", max_age=oldest, resamples=39, **options)


def judged(fit: Any, truth: Any) -> dict[str, float]:
    """Give the relative errors of a fit, and whether its intervals hold the truth."""
    if fit is None:
        return {"refused": 1}
    row = {"refused": 0, "two broods": float(fit.broods == 2)}
    for name in ("linf", "k"):
        estimate, _, lower, upper = fit.params.loc[name]
        row[name] = abs(estimate / truth[name] - 1)
        row[f"{name} covered"] = float(lower <= truth[name] <= upper)
    return row


def simulated(changes: dict[str, Any], seed: int) -> tuple[dict[str, float], dict[str, float]]:
    """Judge both methods on one set of samples, and the catch curves that follow from them."""
    truth = USUAL | changes
    fish = an.simulate_length_frequencies(**truth, seed=seed).round({"length": 1})
    rows = []
    for fit in attempt(fish), elefan(fish, seasonal="amplitude" in truth):
        rows.append(judged(fit, truth))
        with warnings.catch_warnings(action="ignore", category=an.FitWarning):
            try:
                z = an.fit_catch_curve(fish, method="length_converted", growth=fit or {})
            except (an.DataError, TypeError):
                continue
        estimate, _, lower, upper = z.params.loc["z"]
        total = truth["m"] + truth["f"]
        rows[-1] |= {"z": abs(estimate / total - 1), "z covered": float(lower <= total <= upper)}
    return rows[0], rows[1]


def netted(seed: int) -> tuple[dict[str, float], dict[str, float]]:
    """Judge the fit of a gill net's catch with its selectivity declared, and without."""
    fish = an.simulate_length_frequencies(**USUAL, selectivity=gill_net, seed=seed)
    declared = attempt(fish, sampling=an.Sampling(selectivity=gill_net))
    return judged(declared, USUAL), judged(attempt(fish), USUAL)


def aged(changes: dict[str, Any], seed: int) -> dict[str, float]:
    """Judge a fit with 50 of the simulated fish aged in whole years."""
    truth = USUAL | changes
    fish = an.simulate_length_frequencies(**truth, seed=seed)
    return judged(attempt(fish, aged=fish.sample(50, random_state=seed)), truth)


def summary(rows: Any, names: tuple[str, ...] = ("k", "linf")) -> str:
    """Give median absolute errors, with coverage in brackets."""
    table = pd.DataFrame(list(rows))
    parts = [
        f"{name} {table[name].median():.0%} ({table[f'{name} covered'].mean():.0%})"
        for name in names
        if name in table
    ]
    parts += [f"curve {table['curve'].median():.1%}"] if "curve" in table else []
    counts = table.filter(["refused", "two broods"]).sum()
    return ", ".join([*parts, *(f"{name} in {n:.0f}" for name, n in counts.items() if n)])


def stocks() -> dict[str, pd.DataFrame]:
    """Give real surveys, with decimal dates and with whole ages for some or all of the fish."""
    load = an.datasets.load
    lingcod = load("lingcod")
    lingcod["date"] = lingcod["date"].dt.year + lingcod["date"].dt.day_of_year / 366
    tables = {
        "Lake Erie walleye": load("walleye_erie").eval("date = year + 0.8"),
        "Lingcod": lingcod,
        "Haddock": load("haddock").assign(date=2015.2),
        "Sablefish": load("sablefish").query("year >= 2012").eval("date = year + 0.6"),
    }
    return {
        name: fish[["date", "length", "age"]].dropna(subset="length")
        for name, fish in tables.items()
    }


def otolith_curve(fish: pd.DataFrame) -> Any:
    """Fit all the ages, at their part of the year."""
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        return an.fit_growth(fish.eval("age = age + date % 1")[["age", "length"]])


def curve_error(fit: Any, truth: Any, fish: pd.DataFrame) -> float:
    """Give the root mean square gap over the main ages, with both curves pinned at a young one."""
    age = (fish["age"] + fish["date"] % 1).dropna()
    first, pinned, last = age.quantile([0.05, 0.25, 0.9])
    ages, count = np.unique(age[age.between(first, last)].round(1), return_counts=True)
    linf, k = fit.params["estimate"][["linf", "k"]]
    anchor = truth.predict([pinned])["estimate"].item()
    ours = linf - (linf - anchor) * np.exp(-k * (ages - pinned))
    gaps = ours / truth.predict(ages)["estimate"] - 1
    return float(np.sqrt(np.average(gaps**2, weights=count)))


def against_otoliths(fit: Any, truth: Any, fish: pd.DataFrame) -> dict[str, float]:
    """Judge a fit of real fish."""
    row = judged(fit, truth.params["estimate"])
    return row | {"curve": curve_error(fit, truth, fish)} if fit else row


def with_otoliths(fish: pd.DataFrame, truth: Any, count: int, seed: int) -> dict[str, float]:
    """Judge a fit with some aged fish, drawn so that their lengths are like those measured."""
    known = fish.dropna()
    classes = pd.qcut(fish["length"], 20, duplicates="drop")
    share_aged = fish["age"].notna().groupby(classes, observed=True).transform("mean")
    chosen = np.random.default_rng(seed).choice(
        len(known), count, p=(weight := 1 / share_aged[known.index]) / weight.sum()
    )
    return against_otoliths(attempt(fish, aged=known.iloc[chosen]), truth, fish)


def _rows() -> Iterator[tuple[str, ...]]:
    each = Parallel(2)
    real = stocks()
    truths = {name: otolith_curve(fish) for name, fish in real.items()}
    seeds = range(_REPLICATES)
    pooled = []
    for name, changes in (SHOWING | HIDDEN).items():
        results = each(delayed(simulated)(changes, seed) for seed in seeds)
        pooled += results * (name in SHOWING)
        yield name, *map(summary, zip(*results, strict=True))
        if name == [*SHOWING][-1]:
            yield (
                "All six",
                *(summary(one, ("k", "linf", "z")) for one in zip(*pooled, strict=True)),
            )
    declared, undeclared = zip(*each(delayed(netted)(seed) for seed in seeds), strict=True)
    yield "A gill net, declared", summary(declared), ""
    yield "A gill net, undeclared", summary(undeclared), ""
    for name in ("Four hauls a month", "Short-lived", "Long-lived"):
        rows = each(delayed(aged)((SHOWING | HIDDEN)[name], seed) for seed in seeds)
        yield f"{name}, with 50 otoliths", summary(rows), ""

    for name, fish in real.items():
        fits = attempt(fish), elefan(fish)
        yield name, *(summary([against_otoliths(fit, truths[name], fish)]) for fit in fits)
    for count in (10, 25, 50, 100):
        jobs = [
            (real[name], truths[name], count, seed) for name in real for seed in range(_SUBSAMPLES)
        ]
        rows = each(delayed(with_otoliths)(*job) for job in jobs)
        yield f"The four stocks, with {count} otoliths", summary(rows), ""


def run() -> Iterator[str]:
    """Give the rows of the table."""
    return (f"| {' | '.join(row)} |" for row in _rows())
