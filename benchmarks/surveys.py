"""Simulated surveys of the sizes of He and Bence's (2007) and Zhu and others' (2016)."""

import numpy as np
import pandas as pd

import annuli as an

# He and Bence's Table 5. They give the SDs by age only in a figure, so those are stand-ins.
TROUT = {
    "year_and_cohort": {
        "linf": 787, "l2": 219, "l3": 385,
        "sigma_linf": 0.056, "sigma_l2": 0.32, "sigma_l3": 0.094,
        "rho_linf_l2": -0.265, "rho_linf_l3": -0.274, "rho_l2_l3": 0.908,
    },
    "year": {
        "linf": 798, "k": 0.311, "l3": 377,
        "sigma_linf": 0.1, "sigma_k": 0.484, "sigma_l3": 0.124,
        "rho_linf_k": -0.791, "rho_linf_l3": 0.398, "rho_k_l3": -0.689,
    },
}  # fmt: skip
TROUT_SD = np.linspace(0.1, 0.06, 12)
_CATCH = np.array([170, 150, 100, 60, 35, 20, 12, 8, 5, 3, 2, 1])

# Zhu and others' Table 4. The best model for area IE has a constant linf.
WHITEFISH = pd.DataFrame(
    [
        [515.0, 0.171, 1.17, 0.04, 0.03, 0.123],
        [492.8, 0.184, 1.08, 0.05, 0.00, 0.088],
        [515.3, 0.143, 0.69, 0.04, 0.09, 0.330],
        [492.4, 0.161, 0.80, 0.04, 0.06, 0.231],
        [495.9, 0.139, 0.71, 0.05, 0.04, 0.170],
        [466.5, 0.202, 0.75, 0.04, 0.05, 0.300],
    ],
    ["IW", "IE", "II", "III", "IV", "V"],
    ["linf", "k", "p", "sigma", "sigma_linf", "sigma_k"],
)
# Their Table 3: DIC, by area as above. In area III it lists von Bertalanffy's curve with both
# varying twice, and not with linf alone, which we take the second to be.
WHITEFISH_DIC = pd.DataFrame.from_dict(
    {
        "generalized: linf and k": [2105, 2638, 2395, 1571, 2277, 2182],
        "generalized: k": [2128, 2491, 2495, 1614, 2304, 2246],
        "generalized: linf": [2149, 2780, 2527, 1624, 2321, 2286],
        "generalized: constant": [2195, 2831, 2596, 1661, 2390, 2302],
        "von_bertalanffy: linf and k": [2109, 2642, 2482, 1578, 2306, 2229],
        "von_bertalanffy: k": [2128, 2754, 2548, 1620, 2327, 2259],
        "von_bertalanffy: linf": [2147, 2781, 2567, 1636, 2330, 2291],
        "von_bertalanffy: constant": [2193, 2832, 2620, 1666, 2389, 2303],
        "gompertz: linf and k": [2193, 2935, 2647, 1623, 2365, 2323],
        "gompertz: k": [2194, 2936, 2660, 1629, 2384, 2328],
        "gompertz: linf": [2197, 2939, 2649, 1628, 2367, 2355],
        "gompertz: constant": [2237, 2980, 2721, 1668, 2447, 2387],
        "logistic: linf and k": [2255, 3058, 2787, 1655, 2427, 2440],
        "logistic: k": [2269, 3072, 2825, 1673, 2472, 2445],
        "logistic: linf": [2256, 3058, 2787, 1656, 2428, 2442],
        "logistic: constant": [2291, 3096, 2853, 1703, 2506, 2482],
    },
    "index",
    columns=WHITEFISH.index,
)
_TYPICAL_LENGTH = 420  # mm
_USUAL_AGE, _AGE_SD, _EFFORT_SD = 11, 3, 1.5  # stand-ins, which place the means that were seen


def trout(seed: int, model: str = "year_and_cohort", fish: int = 15_675) -> pd.DataFrame:
    """Give 29 years of lake trout aged 4 to 15, each cohort seen from the youngest age."""
    shares = np.tril(np.tile(_CATCH, (29, 1))).astype(float)
    counts = np.random.default_rng(seed).multinomial(fish, shares.ravel() / shares.sum())
    truth: dict = TROUT[model]
    return an.simulate_cohorts(
        range(1976, 2005), range(4, 16), model, **truth, sigma=TROUT_SD,
        per_age=counts.reshape(shares.shape), seed=seed,
    )  # fmt: skip


def whitefish(seed: int, area: str) -> pd.DataFrame:
    """Give mean lengths of lake whitefish, about as many of the 38 years by 17 ages as they had.

    They do not give that number. But each mean adds about log(2 pi e SD²) to the deviance, so
    their DIC does. The means that we keep are of the commonest ages, in years of uneven effort.
    """
    rng = np.random.default_rng(seed)
    means = an.simulate_yearly(range(1972, 2010), range(4, 21), **WHITEFISH.loc[area], seed=rng)
    each = 1 + np.log(2 * np.pi * (WHITEFISH["sigma"][area] * _TYPICAL_LENGTH) ** 2)
    seen = round(WHITEFISH_DIC[area]["generalized: linf and k"] / each)
    log_effort = rng.normal(0, _EFFORT_SD, 38)[means["year"] - 1972]
    log_catch = log_effort - ((means["age"] - _USUAL_AGE) / _AGE_SD) ** 2 / 2
    return means[log_catch.rank(ascending=False) <= seen].assign(area=area)
