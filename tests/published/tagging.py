"""Webber and Thorson (2016)."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import annuli as an
from annuli._individuals.tagging.study import _published_trial, _Times
from benchmarks import stored

from . import weekly
from .claims import (
    LEVEL,
    ORIGINAL,
    SIMULATED,
    Claim,
    close,
    differs,
    likely,
    monte_carlo,
    rounded_inputs,
    whole,
)
from .weekly import WEEKS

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


def as_printed(estimates):
    """Give each model's estimates in the order and units of Table 3."""
    values = pd.concat(estimates)
    values.loc[:, "sigma_z"] = values.loc[:, "sigma_z"].to_numpy() / np.sqrt(WEEKS)
    return values.reindex(printed_table_3().index, fill_value=0)


def column(fits, name):
    return as_printed({kind: fit.params[name] for kind, fit in fits.items()})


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
    a_week = rounded_inputs(gaps, map(delta_aic, a_week_on), source)
    yield close("ΔAIC: none, persistent, transient, both", "160, 92, 0, 4", gaps, ORIGINAL, a_week)

    printed = printed_table_3()
    ours = column(fits, "estimate")
    furthest = (abs(ours - printed.astype(float)) / column(fits, "se")).max()
    stepped = {kind: weekly.fit(toothfish, fit) for kind, fit in fits.items()}
    # Their search for sigma_k stops at 0.001, and ours at 0.
    free = printed.index.difference([("both", "sigma_k[female]"), ("both", "sigma_k[male]")], False)
    last_digit = printed[free].map(lambda text: 0.1 ** len(text.partition(".")[2]))
    left = abs(as_printed(stepped)[free] - printed[free].astype(float))
    why = (
        "Their code steps growth by weeks, and sums one step too few. Ours uses continuous time. "
        f"No estimate moves by more than {furthest:.2f} of its standard error. With their steps, "
        "each of ours is within one unit of the last digit that they print. We leave out two "
        "more, which lie on the bound of their search."
    )
    claim = whole("Table 3: the estimates of all four models", printed[free], ours[free], ORIGINAL)
    yield differs(claim, why, (left <= last_digit).all())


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
    yield sds_of_l0("article", "15.0, 3.8, 21.0, 4.5", sd, REPLICATES)._replace(note=note)

    draft = stored.load("toothfish_draft").set_index(["variation", "parameter", "n"])
    rows = draft.loc[[("both", f"l0[{sex}]", n) for sex in ("female", "male") for n in (50, 500)]]
    # The SD that normal estimates would have, given the middle 90% of ours.
    tame = ((rows["upper"] - rows["lower"]) / (2 * stats.norm.ppf(0.95))).iloc[0]
    why = (
        f"With 50 fish a few wild fits set the SD: the middle 90% of our females' suggest "
        f"{tame:.1f}. They report that some such fits failed, and we keep every one."
    )
    claim = sds_of_l0("draft", "15.1, 2.6, 15.7, 2.7", rows["sd"], THEIR_REPLICATES)
    yield likely(claim, why, tame < 15.1 < rows["sd"].iloc[0])

    yield bias("both", "Unbiased", note)
    yield bias("transient", "Can be biased", note)


def sds_of_l0(version, printed, sd, replicates):
    # The SD of n normal numbers has a standard error of SD / sqrt(2 (n - 1)).
    relative_se = np.sqrt(1 / (2 * (replicates - 1)) + 1 / (2 * (THEIR_REPLICATES - 1)))
    chance = monte_carlo(relative_se * np.array(printed.split(", "), float), "the two studies")
    result = f"SD of l0 in the {version}, with 50 and 500 fish: females, then males (cm)"
    return close(result, printed, sd, SIMULATED, chance)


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
