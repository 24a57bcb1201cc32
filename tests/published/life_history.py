"""Honsey (2018), chapters 4 and 5."""

import numpy as np

import annuli as an

from .claims import DIFFERS, INPUTS, SIMULATED, close


def simulations():
    """The simulation study"""
    study = an.lester_study(replicates=5, seed=1, workers=1, progress=False)
    t, narrow = study["estimate"], study["upper"] - study["lower"] <= 2 + 1e-9
    note = "Reduced to 5,000 samples."
    yield close(
        "Mean and SD of the estimates", "5.39, 1.85", [t.mean(), t.std()], SIMULATED, 0.1, note
    )
    yield close("Intervals within two years (%)", "52.6", 100 * narrow.mean(), SIMULATED, 5, note)
    yield close("Their mean estimate", "5.07", t.where(narrow).mean(), SIMULATED, 0.1, note)
    sd, usual = t.where(narrow).std(), t.where(narrow & (t < 13)).std()
    yield close("Their SD, without estimates of 13 or more", "0.37", usual, SIMULATED, 0.1, note)
    why = "It rests on rare estimates of 13 or more, of which we get fewer."
    claim = close("Their SD, with those", "0.92", sd, DIFFERS, note=why)
    yield claim._replace(holds=(narrow & (t >= 13)).sum() / narrow.sum() < 338 / 52_581)


def walleye():
    """Figure 4.3 and Table A3.3"""
    good = an.datasets.load("walleye_maturity").query(
        "single_peak and t_mat_upper - t_mat_lower <= 2"
    )
    yield close("Good fits among 57 samples of walleye", "40", len(good), INPUTS)
    kept = good.query("lake not in ['Regnault', 'St. Joseph']")
    line = an.standard_major_axis(kept, "t_mat", "a50").params.drop(columns="se")
    note = "From a table rounded to two decimals."
    yield close(
        "Slope of A50 on T, and its limits",
        "0.99, 0.84, 1.18",
        line.loc["slope"],
        INPUTS,
        0.005,
        note,
    )
    yield close("Its intercept", "-0.01", line["estimate"]["intercept"], INPUTS, 0.005, note)
    whitefish = an.difference((7, 6.27, 7.78), (6.80, 6.19, 7.53))[2:]
    yield close("Limits of T less A50, whitefish", "-0.81, 1.21", whitefish, INPUTS)
    skate = an.difference((10.65, 9.875, 11.1), (9.94, 9.63, 10.46))[2:]
    yield close("Limits of T less A50, skate", "-0.03, 1.45", skate, INPUTS)


def red_snapper():
    """Figures 5.2 and 5.3"""
    fish = an.datasets.load("red_snapper").query("trusted")
    ends = [fish.query(years) for years in ["cohort <= 1950", "cohort > 2000"]]
    note = "Plain means of the table's legible rows, to within 1%."
    for name, printed in {"t_mat": "7.45, 3.06", "h": "63.84, 124.47"}.items():
        ours = np.array([group[name].mean() for group in ends])
        yield close(
            f"Snapper {name}: first and last cohorts", printed, ours, INPUTS, ours / 100, note
        )


CHECKS = [simulations, walleye, red_snapper]
