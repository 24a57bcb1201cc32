"""Stebbins (2022), chapter 1."""

import warnings

import numpy as np
import pandas as pd

import annuli as an

from .claims import (
    INPUTS,
    differs,
    gap_between,
    likely,
    monte_carlo,
    recovered,
    rounded_inputs,
    unexplained,
    whole,
)

# Table 4. It prints logs to two decimals, and correlations to three.
LOGS = {
    "linf": 6.59, "k": -2.34, "l1": 4.66,
    "sigma_linf[fish]": -1.43, "sigma_k[fish]": -1.1, "sigma_l1[fish]": -1.61,
    "sigma_process": -1.45, "sigma": -7.74,
}  # fmt: skip
FISH = {name: np.exp(value) for name, value in LOGS.items()} | {
    "rho_linf_k[fish]": -0.778,
    "rho_linf_l1[fish]": 0.023,
    "rho_k_l1[fish]": 0.214,
}
POPULATIONS = {
    "sigma_linf[population]": np.exp(-1.93),
    "sigma_k[population]": np.exp(-2.05),
    "sigma_l1[population]": np.exp(-2.8),
    "rho_linf_k[population]": 0.63,
}
# Table 6, for the males alone.
MALE_LOGS = [6.56, -2.29, 4.65, -1.39, -1.02, -1.51, -1.45, -7.18]
MALES = dict(zip(FISH, [*np.exp(MALE_LOGS), -0.81, -0.03, 0.28], strict=True))
MALE_POPULATIONS = dict(zip(POPULATIONS, [*np.exp([-1.94, -1.69, -2.85]), 0.3], strict=True))
SAMPLES = 5
THEIR_FISH = 1000
OUR_FISH = 20_000
AGES = [4, 15, 40]
TABLE_5 = {  # at each of those ages
    ("both", "mean"): ["222.34", "565.5", "723.2"],
    ("both", "SD"): ["39.45", "88.93", "154.83"],
    ("persistent", "mean"): ["222.4", "565.7", "772"],
    ("persistent", "SD"): ["34.22", "87.49", "115.37"],
    ("transient", "mean"): ["219.5", "570.6", "714.9"],
    ("transient", "SD"): ["19.09", "16.59", "3.46"],
}


def table_4():
    """Tables 4 and 6"""
    yield refitted("Table 4, from 410 fish", FISH | POPULATIONS, 410)
    yield refitted("Table 6, from 205 males", MALES | MALE_POPULATIONS, 205)


def refitted(result, truth, fish):
    rng = np.random.default_rng(1)
    fits = []
    for _ in range(SAMPLES):
        lake = an.simulate_individuals(rng.integers(8, 36, fish), populations=6, **truth, seed=rng)
        with warnings.catch_warnings(action="ignore", category=an.FitWarning):
            fits.append(an.fit_individuals(lake, population="population"))
    del truth["rho_linf_k[population]"]
    note = (
        "The correlation among populations is simulated but not fitted: with six of them its "
        "estimate often runs to 1. Stebbins gives it a standard error of 0.65 or more."
    )
    return recovered(f"{result} in six populations", fits, truth, note)


def lengths(parameters, fish, **options):
    """Give a row of lengths for each simulated fish, and a column for each age."""
    table = an.simulate_individuals([max(AGES)] * fish, **parameters, **options, seed=1)
    return pd.DataFrame(table["length"].to_numpy().reshape(fish, -1), columns=range(1, 41))


def three_cases(parameters, fish):
    medians_and_errors = {name: value for name, value in parameters.items() if "[" not in name}
    return {
        "both": lengths(parameters, fish),
        "persistent": lengths(parameters | {"sigma_process": 0}, fish),
        "transient": lengths(medians_and_errors, fish),
    }


def summaries(cases):
    """Give the cells of Table 5."""
    return np.ravel([[one[AGES].mean(), one[AGES].std()] for one in cases.values()])


def standard_errors(case):
    """Give those of the mean and the SD at each age, for a sample of one fish."""
    sd = case[AGES].std()
    return [sd, sd * np.sqrt(case[AGES].kurt() + 2) / 2]


def compared(result, printed, cases, rows):
    """Compare some rows of Table 5 with ours."""
    se = np.ravel([standard_errors(one) for one in cases["ours"].values()])[rows]
    chance = monte_carlo(se * np.sqrt(1 / THEIR_FISH + 1 / OUR_FISH), "her 1,000 fish and ours")
    moved = [summaries(one)[rows] for one in cases["moved"]]
    rounding = rounded_inputs(summaries(cases["few"])[rows], moved, "Table 4")
    ours = summaries(cases["ours"])[rows]
    return whole(result, printed[rows], ours, INPUTS, chance, rounding)


def table_5():
    """Table 5"""
    printed = pd.Series(
        {
            (f"{case} variation", f"{summary} at age {age}"): value
            for (case, summary), values in TABLE_5.items()
            for age, value in zip(AGES, values, strict=True)
        }
    )
    # The same few fish serve before and after each move, so their noise cancels.
    cases = {
        "ours": three_cases(FISH, OUR_FISH),
        "few": three_cases(FISH, 500),
        "moved": [three_cases(FISH | {n: FISH[n] * np.exp(0.005)}, 500) for n in LOGS],
    }
    at_4 = np.arange(len(printed)) % len(AGES) == 0
    passing_sds = (np.arange(len(printed)) >= len(printed) - len(AGES)) & ~at_4
    rest = ~at_4 & ~passing_sds
    varied = lengths(FISH | POPULATIONS, THEIR_FISH, populations=THEIR_FISH)[15].std()
    why = (
        "Her 772 and 115.37 read as 722 and 155.37, as her text implies, and then all agree. "
        "Variation among populations is off here. Her Table 2 lists it as on, but with it the SD "
        f"at age 15 is about {round(varied, -1):.0f} mm, where she has 89."
    )
    reread = printed.replace({"772": "722", "115.37": "155.37"})
    result = "Table 5: mean and SD of length at ages 15 and 40, with each kind of variation (mm)"
    claim = compared(result, printed, cases, rest)
    yield differs(claim, why, compared("", reread, cases, rest).holds)

    means = printed[at_4].iloc[::2]
    gap = gap_between(means, [one[3].mean() for one in cases["ours"].values()])
    why = f"Her ages seem to be out by one: our means at age 3 are within {gap:.0%} of these."
    claim = compared("Table 5: the same at age 4 (mm)", printed, cases, at_4)
    yield likely(claim, why, gap < claim.gap / 2)

    result = "Table 5: the SDs at ages 15 and 40 with transient variation alone (mm)"
    note = "Hers are 1 to 2 mm larger. Either way the persistent SD is far the larger."
    yield unexplained(compared(result, printed, cases, passing_sds), note)


CHECKS = [table_4, table_5]
