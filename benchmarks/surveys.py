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
    """Give 38 years of mean lengths of lake whitefish aged 4 to 20."""
    means = an.simulate_yearly(range(1972, 2010), range(4, 21), **WHITEFISH.loc[area], seed=seed)
    return means.assign(area=area)
