"""He and Bence (2007), and Zhu and others (2016)."""

import annuli as an
from benchmarks.surveys import TROUT, WHITEFISH, trout, whitefish

from .claims import SIMULATED, Claim, close, recovered

OPTIONS = {"seed": 1, "progress": False}
ONCE = "Reduced to one survey."


def he_and_bence():
    """He and Bence's Tables 4 and 5"""
    fits = {model: an.fit_cohorts(trout(1), model, **OPTIONS) for model in TROUT}
    fit = fits["year_and_cohort"]
    yield recovered("He and Bence, Table 5", fit, TROUT["year_and_cohort"], ONCE)
    gap = fits["year"].dic - fit.dic
    note = f"The order holds. The size of the gap depends on the sample. {ONCE}"
    yield Claim(
        "DIC of the year model, above the best", "33.7", f"{gap:.1f}", SIMULATED, gap > 0, note
    )
    inside = fit.check()["inside"].sel(age=slice(4, 9))
    shares, cells = 100 * inside.mean(["year", "age"]), inside[{"level": 0}].count().item()
    noise = [300 * (2 * p * (1 - p) / cells) ** 0.5 for p in (0.57, 0.9)]
    result = "Means within their 50% and 90% intervals, ages 4 to 9 (%)"
    yield close(result, "57, 90", shares, SIMULATED, noise, f"Within sampling error. {ONCE}")


def zhu():
    """Zhu and others' Table 4"""
    ranked = an.compare_yearly(whitefish(1, "IW"), ["generalized"], t0=0, workers=1, **OPTIONS)
    right, best = "generalized: linf and k", ranked.table.index[0]
    truth = WHITEFISH.loc["IW"].to_dict()
    yield recovered("Zhu and others, Table 4, area IW", ranked.fits[right], truth, ONCE)
    ours = best.removeprefix("generalized: ")
    yield Claim(
        "What varies in that area, by DIC", "linf and k", ours, SIMULATED, best == right, ONCE
    )
    truth = {"intercept": 0.142, "slope": 0.977, "sigma": 0.194}
    pairs = an.simulate_age_readings(range(4, 16), **truth, per_age=20, seed=1)
    yield recovered("Zhu and others: scale to otolith age", an.fit_age_conversion(pairs), truth)


CHECKS = [he_and_bence, zhu]
