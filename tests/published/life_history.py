"""Honsey (2018), chapters 4 and 5."""

import numpy as np
import pandas as pd

import annuli as an
from annuli._life_history.lester.traits import UNITS, traits
from benchmarks import stored
from benchmarks.lester_study import SUMMARIES, WAYS, summarised

from .claims import (
    ARITHMETIC,
    SIMULATED,
    close,
    differs,
    monte_carlo,
    rounded_inputs,
    whole,
)

REPLICATES = 5  # of his 100


def simulations():
    """The simulation study"""
    found = an.lester_study(replicates=REPLICATES, seed=1000, workers=1, progress=False)
    live = summarised(found)
    text, grid, script = map(stored.load("lester_summaries").groupby("way").get_group, WAYS)
    result = "Simulation study: the share of narrow intervals, and the estimates of age at maturity"

    def compared(printed, ours):
        return whole(result, printed, ours["value"], SIMULATED, monte_carlo(ours["se"], "chance"))

    # The stored runs must still be what the package gives.
    current = compared(text["value"].map("{:.4f}".format), live).holds
    as_his = compared(pd.Series(SUMMARIES), script)
    shares = [f"{one['value'].iloc[0]:.1f}%" for one in (text, grid, script)]
    why = (
        f"We follow his text, and {shares[0]} of our intervals are narrow, against his 52.6%. His "
        f"public script cuts the profile at 1.92 on a coarser grid, which gives {shares[1]}. Its "
        f"optimiser also stops short at some ages, and with that we get {shares[2]} and "
        f"{as_his.ours}."
    )
    yield differs(compared(pd.Series(SUMMARIES), text), why, as_his.holds and current)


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


# Table A4.3: means for females and for unsexed fish of 1981-85, and then of 1996-2000.
BY_SEX = {
    "t_mat": "3.52, 3.59, 3.35, 2.81",
    "h": "126.87, 115.90, 104.99, 127.47",
    "g": "0.35, 0.42, 0.39, 0.45",
}


def snapper_sexes():
    """Table A4.3"""
    fish = an.datasets.load("red_snapper").query("trusted")
    printed, ours = {}, []
    for trait, values in BY_SEX.items():
        groups = [(first, sex) for first in (1981, 1996) for sex in ("female", "unknown")]
        for (first, sex), value in zip(groups, values.split(", "), strict=True):
            printed[trait, f"{sex}, {first} to {first + 4}"] = value
            chosen = fish["cohort"].between(first, first + 4) & (fish["sex"] == sex)
            ours.append(fish[trait][chosen].mean())
    rounding = rounded_inputs(ours, [np.add(ours, 0.005)], "his table of fish")
    result = "Table A4.3: female and unsexed snapper of the same cohorts"
    yield whole(result, pd.Series(printed), ours, ARITHMETIC, rounding)


CHECKS = [simulations, walleye, other_species, red_snapper, snapper_sexes]
