"""Honsey (2018), chapters 4 and 5."""

from unittest.mock import patch

import numpy as np
import pandas as pd

import annuli as an
from annuli._life_history.lester import profile
from annuli._life_history.lester.traits import UNITS, traits

from .claims import (
    ARITHMETIC,
    SIMULATED,
    close,
    differs,
    monte_carlo,
    rounded_inputs,
    unexplained,
    whole,
)

REPLICATES = 5  # of his 100
SUMMARIES = pd.Series(
    {
        "mean": "5.39",
        "SD": "1.85",
        "wide intervals: mean": "5.74",
        "wide intervals: SD": "2.46",
        "narrow intervals: mean": "5.07",
        "narrow intervals: SD": "0.92",
        "narrow, with an estimate of 13 or more (%)": "0.338",
        "narrow, below 13: mean": "5.01",
        "narrow, below 13: SD": "0.37",
    }
)


def summaries(t, narrow):
    """Give the share of narrow intervals (%), and then what ``SUMMARIES`` names."""
    usual = narrow & (t < 13)
    wide = ~narrow & ~np.isnan(t)
    return [
        100 * narrow.mean(),
        np.nanmean(t), np.nanstd(t),
        t[wide].mean(), t[wide].std(),
        t[narrow].mean(), t[narrow].std(),
        100 * np.mean(narrow & (t >= 13)),
        t[usual].mean(), t[usual].std(),
    ]  # fmt: skip


def study():
    """Give the summaries, and the standard error of each one's difference from Honsey's."""
    found = an.lester_study(replicates=REPLICATES, seed=1, workers=1, progress=False)
    t = found["estimate"].to_numpy().reshape(-1, REPLICATES)
    narrow = (found["upper"] - found["lower"] <= 2 + 1e-9).to_numpy().reshape(t.shape)
    # Resample within each cell of the design. Drawing one fewer makes the variance unbiased.
    picks = np.random.default_rng(1).integers(REPLICATES, size=(400, len(t), REPLICATES - 1))
    cell = np.arange(len(t))[:, None]
    se = np.std([summaries(t[cell, pick], narrow[cell, pick]) for pick in picks], axis=0)
    return np.array(summaries(t, narrow)), se * np.sqrt(1 + REPLICATES / 100)


def simulations():
    """The simulation study"""
    source = "our 5,000 samples and his 100,000"

    written, se = study()
    claim = close(
        "Intervals within two years (%)", "52.6", written[0], SIMULATED, monte_carlo(se[0], source)
    )
    with patch.multiple(profile, DROP=1.92, PAPER_GRID=np.linspace(1, 16, 301)):
        ours, se = study()
    note = (
        "Honsey's text cuts the profile at ln 8 = 2.08, on a grid of 0.025 years. His public "
        "script cuts at 1.92 on a grid of 0.05. On the same fish those settings give "
        f"{ours[0]:.1f}, with a standard error of {se[0]:.2f}. That closes most of the gap."
    )
    yield unexplained(claim, note)
    result = "Estimates of age at maturity, with the settings of his script"
    claim = whole(result, SUMMARIES, ours[1:], SIMULATED, monte_carlo(se[1:], source))
    yield unexplained(
        claim, "We get fewer estimates that are far out and yet have a narrow interval."
    )


def major_axis(lakes):
    """Give the slope and intercept with their limits, then limits from those of the slope alone."""
    params = an.standard_major_axis(lakes, "t_mat", "a50").params[["estimate", "lower", "upper"]]
    slope, intercept = params.loc[["slope", "intercept"]].to_numpy()
    pivoted = lakes["a50"].mean() - slope[[2, 1]] * lakes["t_mat"].mean()
    return np.r_[slope, intercept, pivoted]


def walleye():
    """Figure 4.3"""
    lakes = an.datasets.load("walleye_maturity")
    good = lakes.query("single_peak and t_mat_upper - t_mat_lower <= 2")
    yield close("Good fits among 57 samples of walleye", "40", len(good), ARITHMETIC)
    kept = good.query("lake not in ['Regnault', 'St. Joseph']")[["t_mat", "a50"]]
    ours = major_axis(kept)
    steps = 0.005 * np.eye(kept.size).reshape(-1, *kept.shape)
    moved = np.array([major_axis(kept + step) for step in steps])

    def compare(result, published, part):
        rounding = rounded_inputs(ours[part], moved[:, part], "his 76 ages")
        return close(result, published, ours[part], ARITHMETIC, rounding)

    result = "Age from gonads on age from growth: slope, its limits, and intercept"
    yield compare(result, "0.99, 0.84, 1.18, -0.01", slice(4))
    limits = compare("Limits of that intercept", "-0.83, 0.68", slice(4, 6))
    pivoted = compare("", "-0.83, 0.68", slice(6, 8))
    why = f"Ours allow for error in the means too. From the slope's alone they are {pivoted.ours}."
    yield differs(limits, why, pivoted.holds)

    def distances(ages):
        return (ages["t_mat"] - ages["a50"]).abs().agg(["mean", "std", "min", "max"])

    rounding = rounded_inputs(distances(kept), [distances(kept + s) for s in steps], "his 76 ages")
    result = "Distance between those two ages: mean, SD, least and greatest"
    yield close(result, "0.50, 0.41, 0, 2", distances(kept), ARITHMETIC, rounding)


# Each age at maturity with its limits, from growth and then from gonads, and their difference.
OTHER_SPECIES = {
    "whitefish": ([7, 6.27, 7.78, 6.80, 6.19, 7.53], "-0.81", "1.21"),
    "haddock": ([3, 2.93, 3.23, 3.14, 2.71, 3.83], "-0.72", "0.44"),
    "skate": ([10.65, 9.875, 11.1, 9.94, 9.63, 10.46], "-0.03", "1.45"),
    "salamander": ([4.1, 3.72, 4.45, 4.14, 3.66, 4.63], "-0.65", "0.56"),
}


def other_species():
    """Table A3.3"""

    def limits(ages):
        return [an.difference(row[:3], row[3:])[["lower", "upper"]] for row in ages]

    ages = np.array([row[0] for row in OTHER_SPECIES.values()])
    published = pd.Series(
        {
            f"{name}: {end}": text
            for name, (_, *printed) in OTHER_SPECIES.items()
            for end, text in zip(["lower", "upper"], printed, strict=True)
        }
    )
    ours = limits(ages)
    rounding = rounded_inputs(ours, [limits(ages + 0.005 * step) for step in np.eye(6)], "his ages")
    result = "Limits of age from growth less age from gonads, in four other species"
    yield whole(result, published, ours, ARITHMETIC, rounding)


def red_snapper():
    """Figures 5.2 and 5.3"""
    snapper = an.datasets.load("red_snapper")
    counts = [len(snapper), (~snapper["trusted"]).sum(), *snapper["sex"].value_counts()]
    result = "Snapper: all, not trusted, unsexed, female, male"
    yield close(result, "166, 19, 106, 58, 2", counts, ARITHMETIC)

    fish = snapper.query("trusted and sex != 'male'")
    groups = [fish.query(years) for years in ["cohort <= 1950", "cohort > 2000"]]
    values = [group[trait] for trait in ["t_mat", "h"] for group in groups]
    ours = [one.mean() for one in values]
    # His means are of 12,000 draws. With his flat priors each posterior is t on n - 2 degrees.
    sds = [one.sem() * np.sqrt((len(one) - 1) / (len(one) - 4)) for one in values]
    chance = monte_carlo(np.divide(sds, np.sqrt(12_000)), "his 12,000 posterior draws")
    rounding = rounded_inputs(ours, [np.add(ours, 0.005)], "his table of fish")
    result = "Snapper of 1941-50 and 2001-05: age at maturity, then early growth"
    yield close(result, "7.45, 3.06, 63.84, 124.47", ours, ARITHMETIC, chance, rounding)

    recent = fish.query("cohort > 1985")
    z = pd.DataFrame(traits(recent[["l0", "h", "g", "t_mat"]].to_numpy()), columns=list(UNITS))
    means = z[["z_g", "z_t"]].groupby((recent["cohort"].to_numpy() - 1986) // 5).mean()
    result = "Least and greatest mean mortality from 1986 on: from g, then from age at maturity"
    yield close(result, "0.45, 0.58, 0.39, 0.47", means.agg(["min", "max"]).T, ARITHMETIC)


CHECKS = [simulations, walleye, other_species, red_snapper]
