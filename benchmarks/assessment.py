"""An assessor's job: ageing error against TMB, and plans."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import annuli as an

from .timing import Row, agree, cpu, duration, faster, r


def against_tmb(task: str, reads: pd.DataFrame) -> Row:
    fit: Callable[[], Any] = partial(an.fit_ageing_error, reads, sd="linear", as_is=True)
    peer = r("ageing.R", reads=reads)
    # With many rare ages its search stops a little short, which favours its time.
    ours = fit().loglik
    agree("The log-likelihood of the readings", ours, max(ours, -peer["nll"][0]), 0.05)
    agree(
        "The SD at the oldest age", fit().params["estimate"]["sd_old"] / peer["sd_old"][0], 1, 0.02
    )
    return faster(task, cpu(fit), "TMB", peer["seconds"][0])


def run() -> Iterator[Row]:
    yield against_tmb("Ageing error of 1,202 striped bass", an.datasets.load("striped_bass_reads"))
    lingcod = an.datasets.load("lingcod")
    pilot = lingcod[lingcod["date"].dt.year == 2018]
    plan = partial(an.plan_ageing, pilot, 4, budget=300)
    yield Row("A plan for ageing, from a year of lingcod", duration(cpu(plan)))


def details() -> Iterator[Row]:
    ages = np.random.default_rng(1).geometric(0.06, 5000).clip(max=80)
    reads = an.simulate_ageing_error(ages, cv=0.07, seed=1).drop(columns="true_age").astype(int)
    yield against_tmb("Ageing error of 5,000 simulated fish, to age 80", reads)
    yield Row("The same, choosing the form", duration(cpu(partial(an.fit_ageing_error, reads), 3)))
