"""The tagging models on the toothfish, beside TMB."""

import time
import warnings
from collections.abc import Iterator
from functools import partial

import pandas as pd

import annuli as an

from .timing import Row, agree, cpu, duration, faster, r, tenfold


def four(tags: pd.DataFrame) -> list:
    kinds = ["none", "persistent", "transient", "both"]
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):  # two are too simple
        return [an.fit_tagging(tags, sex="sex", variation=kind) for kind in kinds]


def run() -> Iterator[Row]:
    tags = an.datasets.load("toothfish")
    peer = r("tagging.R", tags=tags)
    for fit, nll in zip(four(tags), peer["nll"], strict=True):
        agree("Negative log-likelihood", -fit.loglik, nll, 0.001)
    task = f"Four models of {len(tags)} toothfish"
    yield faster(task, cpu(partial(four, tags)), "TMB", peer["seconds"][0])


def details() -> Iterator[Row]:
    tags = an.datasets.load("toothfish")
    yield from tenfold(partial(four, tags), partial(four, pd.concat([tags] * 10)))

    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        fits = an.tagging_study(like=tags, seed=1, workers=2, progress=False)["converged"].size
    taken = time.perf_counter() - start
    task = f"Simulation study of {fits:,} fits, by the clock on two cores"
    yield Row(task, duration(taken))
