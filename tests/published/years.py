"""He and Bence (2007), whose fish are not public."""

import warnings
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import stats

import annuli as an
from benchmarks.surveys import TROUT, trout

from .claims import (
    LEVEL,
    SIMULATED,
    Claim,
    gap_between,
    likely,
    recovered,
    unexplained,
)

OPTIONS = {"seed": 1, "progress": False}
SHORT = OPTIONS | {"draws": 200}  # enough where only a large gap in DIC is wanted
TROUT_SEEDS = [1, 2, 3]
COHORT, YEAR = "year_and_cohort", "year"
K_STAR = "K* over the true one"

# He and Bence's Table 4: each rival's model and what varies in it, and its DIC above the best.
RIVALS = {
    "Year model": (YEAR, None, "33.7"),
    "Only the early lengths vary": (COHORT, ["l2", "l3"], "81"),
    "Only the asymptote varies": (COHORT, ["linf"], "1038.2"),
    "Nothing varies": (COHORT, [], "3827"),
}
# Their Table 6: the means at some ages, and the percentages in the 50% and 90% intervals.
INSIDE = {
    (4, 4): (28, "60.7", "96.4"),
    (5, 5): (27, "51.9", "81.5"),
    (6, 6): (26, "69.2", "88.5"),
    (7, 7): (25, "52.0", "88.0"),
    (8, 8): (24, "58.3", "95.8"),
    (9, 9): (23, "47.8", "91.3"),
    (10, 15): (94, "45.7", "83.0"),
    (4, 9): (153, "57", "90"),  # from their text
}
CELL_NOISE = 0.012  # of log length, shared by the fish of one year and age
# Their first priors for the SDs among years, and their others: each a centre, and what they call
# a variance in Table 2 and an SD in the text.
FIRST_PRIOR = (0.2, 0.08)
OTHER_PRIORS = {
    COHORT: {"sigma_linf": (0.1, 0.08), "sigma_l2": (0.25, 0.15), "sigma_l3": (0.1, 0.08)},
    YEAR: {"sigma_linf": (0.1, 0.08), "sigma_k": (0.3, 0.3), "sigma_l3": (0.1, 0.08)},
}
DECISIVE = 10  # a gap in DIC
MOST_CHANGE = 0.115  # their 11%, to its last digit


def together(fits):
    """Stack named fits as one, so that a table of several models or areas is judged whole."""
    params = pd.concat([fit.params.add_prefix(f"{name}: ", axis=0) for name, fit in fits.items()])
    return SimpleNamespace(params=params, converged=all(fit.converged for fit in fits.values()))


def he_and_bence():
    """He and Bence's Tables 4 to 6"""
    surveys = [trout(seed) for seed in TROUT_SEEDS]
    best = [an.fit_cohorts(fish, **OPTIONS) for fish in surveys]
    rivals = {
        name: [an.fit_cohorts(fish, model, varying=varying, **OPTIONS) for fish in surveys]
        for name, (model, varying, _) in RIVALS.items()
    }
    yield from table_5(surveys, best)
    yield from table_4(best, rivals)
    yield table_6(surveys, best)
    yield meanings_of_k(best, rivals["Year model"])
    yield prior_sensitivity(surveys)
    yield preliminary_rivals(surveys, best, rivals["Year model"])


def with_k_star(fish, fit):
    """Add the fitted K* to a fit's rows, as a multiple of that of the simulated years."""
    years = pd.DataFrame(fish.attrs["years"])
    year, age = fit.rates().index.to_frame().to_numpy().T
    linf = years["linf"][year].to_numpy()
    l2, l3 = years.loc[year - (age - 3), ["l2", "l3"]].to_numpy().T
    k = np.log((linf - l2) / (linf - l3))  # their equation 2b
    ratio = fit.rates(None).set_axis([K_STAR]) / np.exp(np.log(k).mean())
    return SimpleNamespace(params=pd.concat([fit.params, ratio]), converged=fit.converged)


def table_5(surveys, best):
    names = {COHORT: "Year and cohort", YEAR: "Year"}
    year_fits = [an.fit_cohorts(trout(seed, YEAR), YEAR, **OPTIONS) for seed in TROUT_SEEDS]
    pairs = [
        together({names[COHORT]: with_k_star(fish, cohort_fit), names[YEAR]: year_fit})
        for fish, cohort_fit, year_fit in zip(surveys, best, year_fits, strict=True)
    ]
    truth = {f"{names[model]}: {p}": value for model in TROUT for p, value in TROUT[model].items()}
    truth[f"{names[COHORT]}: {K_STAR}"] = 1
    note = (
        "The catch at each age and the SDs by age are our stand-ins. Their K* of 0.333 belongs to "
        "their own years, so ours is judged against that of each survey's simulated years."
    )
    yield recovered("Table 5: both models", pairs, truth, note)


def table_4(best, rivals):
    gaps = np.array([[fit.dic for fit in fits] for fits in rivals.values()]) - [f.dic for f in best]
    wins = (gaps > 0).all(axis=0)
    shown = {
        "Published DIC above the best": [printed for *_, printed in RIVALS.values()],
        "Ours, in each survey": [", ".join(f"{gap:.0f}" for gap in row) for row in gaps],
    }
    yield Claim(
        "Table 4: which model DIC puts first",
        "Year and cohort, all varying",
        f"The same in {wins.sum()} of {len(wins)} surveys",
        SIMULATED,
        bool(wins.all()),
        "It must be first of the five in every survey.",
    )

    theirs = np.array([printed for *_, printed in RIVALS.values()], float)
    agree = gaps.argmin(axis=0) == theirs.argmin()
    claim = Claim(
        "Table 4: which model comes second",
        "The year model, by 33.7",
        f"The same in {agree.sum()} of {len(agree)} surveys",
        SIMULATED,
        bool(agree.all()),
        "It must be second in every survey.",
        cells=pd.DataFrame(shown, list(RIVALS)),
        gap=gap_between(theirs[:1], [np.median(gaps[0])]),
    )
    yield unexplained(
        claim,
        "Our fish obey the year-and-cohort model exactly, and the year model fits them much worse "
        "than it did the real trout. Without their fish we cannot find out why.",
    )


def with_cell_noise(fish, seed):
    cell = fish.groupby(["year", "age"]).ngroup()
    noise = np.random.default_rng(seed).normal(0, CELL_NOISE, cell.max() + 1)
    return fish.assign(length=fish["length"] * np.exp(noise[cell]))


def table_6(surveys, best):
    noisy = map(with_cell_noise, surveys, TROUT_SEEDS)
    rougher = shares_inside([an.fit_cohorts(fish, **OPTIONS) for fish in noisy])
    why = (
        "Fish that obey the model must lie inside more often than that, since the fit has seen "
        f"them. Real means vary in other ways too. With noise of {CELL_NOISE:.1%} in each, a size "
        f"that we chose to suit, we get {rougher.ours}, and the whole table agrees."
    )
    return likely(shares_inside(best), why, rougher.holds)


def shares_inside(best):
    checks = [fit.check()["inside"] for fit in best]
    rows = {}
    for (young, old), (their_cells, *printed) in INSIDE.items():
        for level, theirs in zip([0.5, 0.9], printed, strict=True):
            found = [check.sel(level=level, age=slice(young, old)) for check in checks]
            inside, cells = sum(f.sum().item() for f in found), sum(f.count().item() for f in found)
            ages = f"Age {young}" if young == old else f"Ages {young} to {old}"
            their_inside = round(float(theirs) / 100 * their_cells)
            counts = [[their_inside, their_cells - their_inside], [inside, cells - inside]]
            p = stats.fisher_exact(counts).pvalue
            rows[f"{ages}, {level:.0%} interval"] = theirs, f"{100 * inside / cells:.1f}", p
    table = pd.DataFrame(rows, ["Published", "Ours", "p"]).T
    least = LEVEL / len(table)
    agree = table["p"] >= least
    return Claim(
        "Table 6: means within their predictive intervals (%)",
        "57, 90 at ages 4 to 9",
        ", ".join(table["Ours"][-2:]),
        SIMULATED,
        bool(agree.all()),
        f"Fisher's exact test of each of {len(table)} shares must give p of at least {least:.4f}.",
        cells=table.assign(p=table["p"].map("{:.2g}".format), Agree=np.where(agree, "yes", "no")),
        gap=gap_between(table["Published"][~agree], table["Ours"][~agree]),
    )


def meanings_of_k(cohort_fits, year_fits):
    def sd(fit, by):
        return np.log(fit.rates(by)["estimate"]).std()

    free = np.array([sd(fit, "year") for fit in year_fits])
    averaged = np.array([sd(fit, "year") for fit in cohort_fits])
    return Claim(
        "Figure 4: yearly k varies more in the year model",
        "More",
        f"SD of log k {free.mean():.2f}, against {averaged.mean():.2f}",
        SIMULATED,
        bool((free > averaged).all()),
        f"Both models are fitted to the same fish. The order must hold in all {len(free)} surveys.",
    )


@cache
def their_priors(model):
    return an.fit_cohorts(trout(1, model), model, priors="paper", draws=20, **OPTIONS).priors


def largest_change(fish, model, prior):
    """Fit under their first and other priors, read as ``prior`` reads their two numbers."""
    others = OTHER_PRIORS[model]
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):  # of their pull
        rest = their_priors(model)
        first, second = (
            an.fit_cohorts(fish, model, priors=rest | moved, **OPTIONS).params["estimate"]
            for moved in [
                dict.fromkeys(others, prior(*FIRST_PRIOR)),
                {name: prior(*numbers) for name, numbers in others.items()},
            ]
        )
    return (second / first - 1)[list(others)].abs().max()


def prior_sensitivity(surveys):
    def as_in_table(median, variance):
        return "lognormal", median, variance**0.5

    def on_the_sd(mean, sd):
        return "normal", mean, sd

    changes, reread = (
        [largest_change(fish, COHORT, prior) for fish in surveys]
        for prior in [as_in_table, on_the_sd]
    )
    by_year = [largest_change(trout(1, YEAR), YEAR, prior) for prior in [as_in_table, on_the_sd]]
    changes.append(by_year[0])
    claim = Claim(
        "Largest change in an SD among years under their other priors",
        "At most 11%",
        f"{', '.join(f'{change:.0%}' for change in changes[:-1])}; year model {changes[-1]:.0%}",
        SIMULATED,
        bool(max(changes) <= MOST_CHANGE),
        "At most the printed figure, to its last digit, in every survey.",
        gap=gap_between([0.11], [max(changes)]),
    )
    why = (
        "We follow their Table 2, whose prior pulls hard on a small SD. Their text suits a normal "
        f"prior on the SD itself, which gives {min(reread):.0%} to {max(reread):.0%}. That reading "
        f"does not suit the year model, where it gives {by_year[1]:.0%}."
    )
    return likely(claim, why, np.median(reread) <= MOST_CHANGE)


def preliminary_rivals(surveys, best, year_fits):
    """Try the two models that they fitted first, and gave up."""
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):  # they fit badly
        earlier = [an.fit_cohorts(fish, start_age=2, **SHORT) for fish in surveys]
        curves = [an.fit_yearly(fish, "von_bertalanffy", **SHORT) for fish in surveys]
    dic = np.array([[fit.dic for fit in fits] for fits in (best, year_fits, earlier, curves)])
    gaps = {"Early lengths at ages 1 and 2": dic[2] - dic[0], "A curve a year": dic[3] - dic[1]}
    worse = np.array([*gaps.values()]) > DECISIVE
    return Claim(
        "Early lengths at ages 1 and 2, and a curve for each year, fit much worse",
        "Much worse",
        f"Worse in {worse.sum()} of {worse.size} fits",
        SIMULATED,
        bool(worse.all()),
        "DIC must rise by over 10: from the best model for the first, and from the year "
        "model for the second.",
        "Our curve for each year has one SD for all ages, which adds to its misfit.",
        pd.DataFrame(gaps, [f"Survey {seed}" for seed in TROUT_SEEDS]).round().astype(int),
    )


CHECKS = [he_and_bence]
