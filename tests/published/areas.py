"""Zhu and others (2016), whose fish are not public."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

import annuli as an
from benchmarks import stored
from benchmarks.surveys import WHITEFISH, WHITEFISH_DIC, whitefish

from .claims import (
    LEVEL,
    SIMULATED,
    Allowance,
    Claim,
    close,
    differs,
    gap_between,
    likely,
    recovered,
)
from .years import DECISIVE, OPTIONS, together

TIED = 2  # in DIC, by their rule


def zhu():
    """Zhu and others' Tables 3 and 4"""

    @cache
    def fit(area, replicate, varying, curve="generalized"):
        seed = len(WHITEFISH) * replicate + WHITEFISH.index.get_loc(area)
        return an.fit_yearly(
            whitefish(seed, area), curve, varying=varying, t0=0, as_is=True, **OPTIONS
        )

    both, rate = ("linf", "k"), ("k",)
    winners = {area: rate if area == "IE" else both for area in WHITEFISH.index}
    lakes = [{area: fit(area, i, varying) for area, varying in winners.items()} for i in range(2)]
    truth = {f"{area}: {p}": value for (area, p), value in WHITEFISH.stack().items() if value}
    note = "Area IE's SD of 2.21 for the asymptote is left out, as its best model has no such SD."
    yield recovered("Table 4: six areas", [*map(together, lakes)], truth, note)

    best = lakes[0]
    yield from table_3()

    lost = [fit("IE", i, both).dic - fit("IE", i, rate).dic for i in range(3)]
    n = len(lost)
    one_more = stats.t.isf(LEVEL / 2, n - 1) * np.std(lost, ddof=1) * np.sqrt(1 + 1 / n)
    chance = Allowance(one_more, f"a 95% prediction interval from our {n} surveys")
    result = "Table 3: DIC lost in area IE by letting the asymptote vary too"
    dic = WHITEFISH_DIC["IE"]
    leads = {
        varying: dic[f"von_bertalanffy: {varying}"] - dic[f"generalized: {varying}"]
        for varying in ["linf and k", "linf", "constant", "k"]
    }
    *others, odd = leads.values()
    ours = fit("IE", 0, rate, "von_bertalanffy").dic - fit("IE", 0, rate).dic
    why = (
        "Their one DIC of 2491 is the anomaly. With p = 1.08 the generalized curve is nearly von "
        f"Bertalanffy's, and leads it by {', '.join(map(str, others))} in three of their "
        f"scenarios, but by {odd} in this one. Our two are {abs(ours):.0f} apart."
    )
    claim = close(result, "147", np.mean(lost), SIMULATED, chance)
    yield differs(claim, why, max(*others, abs(ours)) < DECISIVE < odd)

    varying = WHITEFISH.index.drop("IE")
    draws = pd.concat({a: best[a].joint(best[a].years["year"][::8]) for a in varying})
    r = draws.groupby(level=[0, 1]).apply(lambda year: year["linf"].corr(year["k"]))
    yield Claim(
        "Figure 4: a year's asymptote and k are negatively correlated",
        "-0.941 to -0.739",
        f"{r.min():.3f} to {r.max():.3f}",
        SIMULATED,
        bool((r < 0).all()),
        f"Only the sign is tested, in every eighth year of the {len(varying)} areas where both "
        "vary. A year with few ages has a weak correlation.",
    )


def table_3():
    """Judge the stored ranking of all 96 models."""
    ours = stored.load("whitefish_models").pivot(index="model", columns="area", values="delta")
    ours, theirs = ours[WHITEFISH.index], WHITEFISH_DIC - WHITEFISH_DIC.min()
    ranks = theirs.corrwith(ours, method="spearman")
    least = stats.norm.isf(LEVEL / len(ranks)) / np.sqrt(len(ours) - 1)
    yield Claim(
        "Table 3: the order of sixteen models in each of six areas",
        "96 DICs",
        f"Ranks correlate at {ranks.min():.2f} to {ranks.max():.2f}",
        SIMULATED,
        bool((ranks > least).all()),
        f"Each correlation must pass {least:.2f}, which unrelated orders seldom would.",
    )
    behind = pd.Series({area: ours[area][theirs[area].idxmin()] for area in ours})
    shown = {"Their best": theirs.idxmin(), "Our best": ours.idxmin(), "Theirs trails by": behind}
    claim = Claim(
        "Table 3: the best model in each area",
        "The generalized curve in all 6",
        f"Their model is first in {(behind == 0).sum()} of {len(behind)}",
        SIMULATED,
        bool((behind == 0).all()),
        "Their best model must be ours in every area.",
        cells=pd.DataFrame(shown).round(1),
        gap=gap_between([WHITEFISH_DIC.min().min()], [WHITEFISH_DIC.min().min() + behind.max()]),
    )
    why = (
        "Their model made our fish, and trails by at most "
        f"{behind.max():.1f}, which is a tie. A survey as sparse as theirs can hardly tell the "
        "generalized curve from von Bertalanffy's, and we do not know which ages they had."
    )
    yield likely(claim, why, behind.max() < TIED)


def zhu_ages():
    """Zhu and others' conversion of scale ages"""
    truth = {"intercept": 0.142, "slope": 0.977, "sigma": 0.194}
    # About their 307 fish. The ages are our stand-ins.
    pairs = [an.simulate_age_readings(range(4, 16), **truth, per_age=26, seed=s) for s in range(40)]
    yield recovered("Scale to otolith age", [*map(an.fit_age_conversion, pairs)], truth)


CHECKS = [zhu, zhu_ages]
