"""The Lester model: one profile beside R, single fish, and Honsey's simulation study."""

import time
import warnings
from collections.abc import Iterator

import annuli as an
from annuli._life_history.lester.study import _DESIGNS

from .timing import Row, agree, cpu, duration, faster, r


def run() -> Iterator[Row]:
    fish = an.simulate_lester(
        range(1, 26), l0=100, h=50, g=0.2, t_mat=5, cv=0.08, per_age=_DESIGNS[5][2], seed=1
    ).sample(300, random_state=1)
    peer, fit = r("lester.R", fish=fish), an.fit_lester(fish, settings="paper")
    agree("Age at maturity", fit.params["estimate"]["t_mat"], peer["t_mat"][0], 0.051)
    ours = cpu(lambda: an.fit_lester(fish, settings="paper"), 99)
    yield faster("Age at maturity from 300 lengths", ours, "R's `optim`", peer["seconds"][0])

    lengths = an.simulate_life_histories(an.datasets.load("red_snapper"), seed=1)
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        an.fit_life_histories(lengths.query("fish == 0"), seed=1, workers=1)  # to compile
        start = time.perf_counter()
        fits = an.fit_life_histories(lengths, seed=1, progress=False)
    seconds = time.perf_counter() - start
    yield Row(f"Life histories of {len(fits)} fish, on all cores", duration(seconds))


def details() -> Iterator[Row]:
    start = time.perf_counter()
    study = an.lester_study(seed=1, progress=False)
    seconds = time.perf_counter() - start
    estimate = study["estimate"]
    narrow = (study["upper"] - study["lower"] <= 2 + 1e-9).mean()
    result = f"mean {estimate.mean():.2f}, SD {estimate.std():.2f}, {narrow:.1%} narrow"
    task = f"{estimate.size:,} simulated samples, on all cores"
    yield Row(task, f"{duration(seconds)}: {result}", "Published: 5.39, 1.85, 52.6%")
