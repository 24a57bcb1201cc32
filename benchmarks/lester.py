"""The Lester model: one profile beside R, the thesis's simulation study, and single fish."""

import time
import warnings
from collections.abc import Iterator

import annuli as an
from annuli._lester.study import _DESIGNS

from .timing import Row, agree, cpu, duration, faster, r


def run() -> Iterator[Row]:
    fish = an.simulate_lester(
        range(1, 26), l0=100, h=50, g=0.2, t_mat=5, cv=0.08, per_age=_DESIGNS[5][2], seed=1
    ).sample(300, random_state=1)
    peer, fit = r("lester.R", fish=fish), an.fit_lester(fish, settings="paper")
    agree("Age at maturity", fit.params["estimate"]["t_mat"], peer["t_mat"][0], 0.051)
    ours = cpu(lambda: an.fit_lester(fish, settings="paper"), 99)
    yield faster("A profile of 601 points", ours, "R's `optim`", peer["seconds"][0], 3000)

    start = time.time()
    study = an.lester_study(seed=1, progress=False)
    seconds, estimate = time.time() - start, study["estimate"]
    narrow = (study["upper"] - study["lower"] <= 2 + 1e-9).mean()
    result = f"Mean {estimate.mean():.2f}, SD {estimate.std():.2f}, {narrow:.1%} narrow"
    peer_result = "Published: 5.39, 1.85, 52.6%"
    task = f"{estimate.size:,} simulated samples"
    yield Row(task, duration(seconds), peer_result, result, "4 minutes", seconds <= 240)

    table = an.datasets.load("red_snapper").sample(166, replace=True, random_state=1)
    lengths = an.simulate_life_histories(table.reset_index(drop=True), seed=1)
    start = time.time()
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        fits = an.fit_life_histories(lengths, seed=1, progress=False)
    seconds, result = time.time() - start, f"{fits.fish['trusted'].sum()} trusted"
    yield Row("Posteriors of 166 fish", duration(seconds), "", result, "2 minutes", seconds <= 120)
