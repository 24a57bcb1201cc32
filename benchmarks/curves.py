"""Growth curves on the Lake Erie walleye, beside R's nls, and the other pieces and designs."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import annuli as an

from .lakes import fit_lakes, lakes
from .lengths import USUAL
from .timing import Row, agree, cpu, duration, faster, r, tenfold


def run() -> Iterator[Row]:
    warnings.simplefilter("ignore", an.FitWarning)  # some of these models fit badly, on purpose
    walleye = an.datasets.load("walleye_erie")
    everyone = walleye[["age", "length"]]
    females = walleye.query("year == 2014 and area == 1 and sex == 'female'")[["age", "length"]]
    peer = r("curves.R", everyone=everyone, females=females)
    whole = partial(an.fit_growth, everyone)
    agree("linf", whole().params["estimate"]["linf"], peer["linf"][0], 0.01)
    task = f"A growth curve for {len(everyone):,} walleye"
    yield faster(task, cpu(whole, 45), "`nls`", peer["whole"][0])

    refits = cpu(partial(an.fit_growth(females).bootstrap, 999, seed=1), 45)
    task = f"999 bootstrap refits of {len(females)} of them"
    yield faster(task, refits, "`nls`", peer["bootstrap"][0])

    by_sex = dict.fromkeys(["linf", "k", "t0"], "sex")
    mixed = partial(an.fit_growth, walleye, effects=by_sex, random="net")
    peer = r("lakes.R", fish=walleye[["net", "sex", "age", "length"]])
    # nlme alternates two approximate steps, and so stops a little short of the top.
    agree("Log-likelihood", mixed().loglik, peer["loglik"][0] + 0.1, 0.1)
    task = f"All of them, by sex, with {walleye['net'].nunique()} nets as random effects"
    yield faster(task, cpu(mixed, 5), "`nlme`", peer["seconds"][0])

    months = an.simulate_length_frequencies(**USUAL, seed=1)
    lengths = partial(an.fit_length_frequencies, months, progress=False)
    yield Row("Growth from twelve length frequencies", duration(cpu(lengths, 3)))
    clams = an.datasets.load("abra_alba")
    settings: dict[str, Any] = {
        "max_age": 2,
        "window": 7,
        "bounds": {"linf": (8, 15), "k": (0.1, 5)},
    }
    elefan: Any = partial(an.fit_length_frequencies, clams, method="elefan", **settings)
    agree("ELEFAN's best score", elefan().score, 0.693734, 1e-5)  # as TropFishR 1.6.5 finds it
    yield Row("ELEFAN on seven samples, with 200 resamples", duration(cpu(elefan, 3)))


def details() -> Iterator[Row]:
    walleye = an.datasets.load("walleye_erie")
    once, ten_times = (pd.concat([walleye[["age", "length"]]] * copies) for copies in (1, 10))
    yield from tenfold(partial(an.fit_growth, once), partial(an.fit_growth, ten_times), 45)
    yield from _pieces(an.datasets.load("haddock"))
    yield from _designs(walleye)
    lingcod = partial(an.fit_length_frequencies, an.datasets.load("lingcod"), progress=False)
    yield Row("Twenty years of lingcod lengths", duration(cpu(lingcod, 1)))
    few, many = (partial(fit_lakes, lakes(1, count, 100)) for count in (500, 5000))
    for row in tenfold(few, many, 1):
        yield replace(row, task=row.task.replace("fish", "fish and lakes, from 50,000 in 500"))


def power(age: np.ndarray, a: float = 100, b: float = 0.5) -> np.ndarray:
    return a * age**b


def _pieces(haddock: pd.DataFrame) -> Iterator[Row]:
    # The survey is made in spring, so the seasonal curve is given a made-up month for each fish.
    months = np.random.default_rng(1).integers(12, size=len(haddock))
    fits: dict[str, dict[str, Any]] = {
        "Schnute's curve": {"curve": "schnute"},
        "seasons": {"curve": "seasonal", "data": haddock.assign(age=haddock["age"] + months / 12)},
        "a known size at birth": {"fixed": {"l0": 0.5}},
        "a user's function": {"curve": power},
        "Student's t": {"error": "student"},
        "a linear SD": {"error": "linear_sd"},
    }
    for name, options in fits.items():
        seconds = cpu(partial(an.fit_growth, **{"data": haddock} | options), 5)
        yield Row(f"{len(haddock):,} haddock, with {name}", duration(seconds))


def _designs(walleye: pd.DataFrame) -> Iterator[Row]:
    place = walleye.groupby(walleye["length"] // 25).cumcount()
    stratified = walleye.assign(age=walleye["age"].where(place < 300))
    trawl = an.selectivity.logistic(350, 0.03)
    for name, fish, sampling in [
        ("length classes", stratified, an.Sampling(bin_width=25)),
        ("a size limit", walleye, an.Sampling(min_length=381)),
        ("selectivity", walleye, an.Sampling(selectivity=trawl)),
        (f"{walleye['net'].nunique()} nets", walleye, an.Sampling(cluster="net")),
    ]:
        fit = partial(an.fit_growth, error="constant_cv", sampling=sampling)
        yield Row(f"The walleye, allowing for {name}", duration(cpu(partial(fit, fish), 5)))
    copies = [walleye.assign(net=walleye["net"] * 10 + copy) for copy in range(10)]
    for row in tenfold(partial(fit, walleye), partial(fit, pd.concat(copies))):
        yield replace(row, task=row.task.replace("fish", "fish and nets"))
