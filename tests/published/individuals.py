"""Stebbins (2022), chapter 1."""

import numpy as np

import annuli as an

from .claims import DIFFERS, INPUTS, close, recovered

FISH = an.lake_superior_trout().growth | {"sigma_process": np.exp(-1.45)}
AMONG = {"sigma_linf": 0.15, "sigma_k": 0.13, "sigma_l1": 0.06, "rho_linf_k": 0.63}


def table_4():
    """Table 4"""
    truth = {f"{k}[fish]" if "_l" in k or "_k" in k else k: v for k, v in FISH.items()}
    truth |= {f"{name}[population]": value for name, value in AMONG.items()}
    ages = np.random.default_rng(1).integers(8, 36, 410)
    lake = an.simulate_individuals(ages, populations=6, **truth, sigma=0.0004, seed=1)
    fit = an.fit_individuals(lake, population="population")
    del truth["rho_linf_k[population]"]
    note = "Without the correlation among populations, which six cannot determine."
    yield recovered("Table 4, from 410 fish in six populations", fit, truth, note)


def table_5():
    """Table 5"""
    fish = an.simulate_individuals([40] * 20_000, **FISH, seed=1)
    lengths = fish.groupby("age")["length"].agg(["mean", "std"])
    noise = 3 * lengths["std"][[15, 40]].to_numpy() / 2000**0.5
    note = "Within the noise of 1,000 simulated fish."
    result = "Table 5: SD of length at ages 15 and 40 (mm)"
    yield close(result, "88.93, 154.83", lengths["std"][[15, 40]], INPUTS, noise, note)
    at_three = lengths["mean"][3]
    why = f"The printed value looks like age 3, for which we get {at_three:.0f}."
    claim = close(
        "Table 5: mean length at age 4 (mm)", "222", lengths["mean"][4], DIFFERS, note=why
    )
    yield claim._replace(holds=abs(at_three - 222) < abs(lengths["mean"][4] - 222) / 4)


CHECKS = [table_4, table_5]
