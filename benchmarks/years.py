"""Yearly growth, beside JAGS, and the two source studies at full size."""

import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import annuli as an
from annuli._inference.bayes.posterior import effective_draws

from .surveys import WHITEFISH, trout, whitefish
from .timing import Row, agree, duration, faster, r

SEEDS = range(1, 6)


def timed(fit: Callable[..., Any], **options: Any) -> tuple[Any, float]:
    start = time.process_time()
    return fit(progress=False, **options), time.process_time() - start


def over_seeds(task: str, fit: Callable[[int], Any], count: int = 20) -> Row:
    """Give the median and the longest time of a default call, reruns included."""
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):  # counted instead
        runs = [timed(fit(seed), seed=seed) for seed in range(count + 1)][1:]  # after a warm-up
    times = [seconds for _, seconds in runs]
    usual = statistics.median(times)
    slowest = f"slowest {max(times) / usual:.1f} times that"
    converged = f"{sum(one.converged for one, _ in runs)} of {count} converged"
    return Row(task, f"{duration(usual)}; {slowest}; {converged}")


def run() -> Iterator[Row]:
    means = pd.read_csv(Path(__file__).parent / "peers" / "whitefish_simulated.csv")
    fit = partial(an.fit_yearly, means, t0=0, priors="paper")
    peer, first = r("yearly.R"), timed(fit, seed=0)[0]
    for name, ours in first.params["estimate"].items():
        agree(name, ours, np.mean(peer[name]), np.std(peer[name]) / 4)
    draws = np.stack([np.reshape(peer[name], (3, -1)) for name in first.params.index], axis=2)
    theirs = effective_draws(draws).min() / peer["seconds"][0]
    runs = [timed(fit, seed=seed) for seed in SEEDS]
    ours = statistics.median(one.diagnostics["ess"].min() / seconds for one, seconds in runs)
    task = "1,000 effective draws of a yearly curve's worst parameter"
    yield faster(task, 1000 / ours, "JAGS", 1000 / theirs)


def details() -> Iterator[Row]:
    males = an.datasets.load("walleye_erie").query("sex == 'male'")
    yield over_seeds("Cohorts of male walleye", lambda _: partial(an.fit_cohorts, males))
    yield over_seeds("Cohorts of 15,675 trout", lambda s: partial(an.fit_cohorts, trout(s)))
    yield over_seeds(
        "Ten times the trout", lambda s: partial(an.fit_cohorts, trout(s, fish=156_750)), 5
    )
    yield over_seeds("The year model", lambda s: partial(an.fit_cohorts, trout(s, "year"), "year"))

    lake, start = pd.concat(whitefish(i, a) for i, a in enumerate(WHITEFISH.index)), time.time()
    table = an.compare_yearly(
        lake, t0=0, by="area", seed=1, workers=2, progress=False, as_is=True
    ).table
    task = f"{len(table)} whitefish fits on two cores, by the clock"
    yield Row(task, f"{duration(time.time() - start)}; {table['converged'].sum()} converged")
