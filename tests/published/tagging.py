"""Webber and Thorson (2016)."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import annuli as an
from annuli._individuals.tagging.study import _published_trial, _Times

from .claims import (
    LEVEL,
    ORIGINAL,
    SIMULATED,
    Claim,
    close,
    monte_carlo,
    rounded_inputs,
    unexplained,
    whole,
)

WEEKS = 52.15  # in the authors' year
REPLICATES = 50
THEIR_REPLICATES = 200
TRUE_GROWTH = {
    "l0[female]": -0.3409, "l0[male]": 3.9777, "k[female]": 0.090, "k[male]": 0.093,
    "gamma[female]": 16.218, "gamma[male]": 15.724,
}  # fmt: skip
TRANSIENT = {
    "l0": "34.66, 45.82", "k": "0.062, 0.054", "gamma": "11.371, 9.896", "cv": "0.048",
    "sigma_z": "0.632",
}  # fmt: skip
TABLE_3 = {
    "none": {"l0": "46.51, 51.45", "k": "0.040, 0.054", "gamma": "8.669, 9.534", "cv": "0.111"},
    "persistent": {
        "l0": "45.70, 52.11", "k": "0.041, 0.046", "gamma": "8.864, 8.801", "cv": "0.083",
        "sigma_k": "0.240, 0.217",
    },
    "transient": TRANSIENT,
    "both": TRANSIENT | {"sigma_k": "0.001, 0.001"},
}  # fmt: skip


def four_models(tags):
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):  # two are too simple
        return {kind: an.fit_tagging(tags, sex="sex", variation=kind) for kind in TABLE_3}


def printed_table_3():
    cells = {}
    for kind, rows in TABLE_3.items():
        for name, text in rows.items():
            names = [f"{name}[female]", f"{name}[male]"] if "," in text else [name]
            cells |= {(kind, n): value for n, value in zip(names, text.split(", "), strict=True)}
    return pd.Series(cells)


def as_printed(fits, column):
    """Give a column of our estimates, in the order and units of Table 3."""
    values = pd.concat({kind: fit.params[column] for kind, fit in fits.items()})
    values.loc[:, "sigma_z"] = values.loc[:, "sigma_z"].to_numpy() / np.sqrt(WEEKS)
    return values[printed_table_3().index]


def delta_aic(fits):
    aic = np.array([fit.aic for fit in fits.values()])
    return aic - aic.min()


def table_3(toothfish):
    """Table 3"""
    fits = four_models(toothfish)
    a_week_on = [
        four_models(toothfish.assign(**{time: toothfish[time] + 1 / WEEKS}))
        for time in ["age", "liberty"]
    ]
    source = "ages and times to the authors' step of one week"

    gaps = delta_aic(fits)
    weekly = rounded_inputs(gaps, map(delta_aic, a_week_on), source)
    yield close("ΔAIC: none, persistent, transient, both", "160, 92, 0, 4", gaps, ORIGINAL, weekly)

    printed = printed_table_3()
    ours = as_printed(fits, "estimate")
    weekly = rounded_inputs(ours, [as_printed(one, "estimate") for one in a_week_on], source)
    furthest = (abs(ours - printed.astype(float)) / as_printed(fits, "se")).max()
    note = (
        f"No estimate is off by more than {furthest:.2f} of its standard error. The likely cause "
        "is that Webber and Thorson step growth by weeks, where we use continuous time, but one "
        "week does not account for all of it. Their sigma_k of 0.001 is the bound of their search, "
        "and ours is 0."
    )
    result = "Table 3: the estimates of all four models"
    yield unexplained(whole(result, printed, ours, ORIGINAL, weekly), note)


def estimates(model, variation, n):
    """Fit one model to samples from one scenario of the published design."""
    trial = partial(_published_trial, _Times(), {0: (variation, n)}, model)
    study = an.run_study(trial, {"scenario": [0]}, REPLICATES, seed=1, workers=1, progress=False)
    return study["estimate"].sel(scenario=0).to_pandas()


def simulations():
    """The simulation study"""
    note = f"From {REPLICATES} samples, where Webber and Thorson drew {THEIR_REPLICATES}."
    few, many = (estimates("both", "both", n) for n in (50, 500))
    sd = np.array([one[f"l0[{sex}]"].std() for sex in ("female", "male") for one in (few, many)])
    # The SD of n normal numbers has a standard error of SD / sqrt(2 (n - 1)).
    relative_se = np.sqrt(1 / (2 * (REPLICATES - 1)) + 1 / (2 * (THEIR_REPLICATES - 1)))
    printed = "15.0, 3.8, 21.0, 4.5"
    chance = monte_carlo(relative_se * np.array(printed.split(", "), float), "the two studies")
    result = "SD of l0 with 50 and 500 fish: females, then males (cm)"
    yield close(result, printed, sd, SIMULATED, chance, note=note)

    yield bias("both", "Unbiased", note)
    yield bias("transient", "Can be biased", note)


def bias(model, published, note):
    """Look for bias in each growth parameter, when fish differ for life and in no other way."""
    truth = pd.Series(TRUE_GROWTH)
    errors = estimates(model, "persistent", 315)[truth.index] - truth
    t = stats.t.isf(LEVEL / 2 / len(truth), REPLICATES - 1)  # Bonferroni
    lower, upper = errors.mean() - t * errors.sem(), errors.mean() + t * errors.sem()
    biased = (lower > 0) | (upper < 0)
    columns = {"Truth simulated": truth, "Bias": errors.mean(), "From": lower, "To": upper}
    return Claim(
        f"Growth of fish that differ for life, fitted with variation={model!r}",
        published,
        f"Bias found in {biased.sum()} of {len(truth)} parameters",
        SIMULATED,
        bool(biased.any()) == (published != "Unbiased"),
        "A bias is found if its interval excludes zero. The intervals hold together 95% of the "
        "time, and a smaller bias would not show.",
        f"{note} This is one of their eight scenarios.",
        pd.DataFrame(columns).map("{:.3g}".format),
    )


CHECKS = [table_3, simulations]
