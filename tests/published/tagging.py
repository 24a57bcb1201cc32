"""Webber and Thorson (2016)."""

import numpy as np

import annuli as an

from .claims import DIFFERS, ORIGINAL, SIMULATED, Claim, close

TRANSIENT = {
    "l0": "34.66, 45.82", "k": "0.062, 0.054", "gamma": "11.371, 9.896", "cv": "0.048",
    "sigma_z": "0.632",
}  # fmt: skip
TABLE_4 = {
    "none": {"l0": "46.51, 51.45", "k": "0.040, 0.054", "gamma": "8.669, 9.534", "cv": "0.111"},
    "persistent": {
        "l0": "45.70, 52.11", "k": "0.041, 0.046", "gamma": "8.864, 8.801", "cv": "0.083",
        "sigma_k": "0.240, 0.217",
    },
    "transient": TRANSIENT,
    "both": TRANSIENT,
}  # fmt: skip


def table_4(toothfish):
    """Table 4"""
    fits = {kind: an.fit_tagging(toothfish, sex="sex", variation=kind) for kind in TABLE_4}
    gaps = an.compare(fits).table["delta"][list(TABLE_4)]
    yield close("ΔAIC: none, persistent, transient, both", "160, 92, 0, 4", gaps, ORIGINAL, 0.5)
    for kind, printed in TABLE_4.items():
        parts, params = [], fits[kind].params
        for name, text in printed.items():
            rows = params[params.index.str.split("[").str[0] == name]
            rows = rows / (np.sqrt(52.15) if name == "sigma_z" else 1)  # printed per root week
            parts.append(close(name, text, rows["estimate"], ORIGINAL, 0.1 * rows["se"].to_numpy()))
        published, ours = ("; ".join(f"{p.result} {p[i]}" for p in parts) for i in (1, 2))
        holds, note = all(p.holds for p in parts), "Within a tenth of a standard error."
        yield Claim(f"Table 4, {kind} (female, male)", published, ours, ORIGINAL, holds, note)


def simulations(toothfish):
    """The simulation study"""
    study = an.tagging_study(25, [50, 500], like=toothfish, seed=1, workers=1, progress=False)
    both, note = study["estimate"].sel(variation="both"), "Reduced to 25 replicates."
    sd = both.sel(parameter="l0[female]").std("replicate").to_numpy()
    result, noise = "SD of female l0 with 50 and 500 fish (cm)", 3 * np.array([15.1, 2.6]) / 48**0.5
    yield close(result, "15.1, 2.6", sd, SIMULATED, noise, note)
    zero = (both.sel(parameter="sigma_z")[0] == 0).mean().item()
    why = f"We lose it less often, and do not know why. {note}"
    yield Claim("Samples of 50 that lose sigma_z", "Most", f"{zero:.0%}", DIFFERS, zero < 0.5, why)


CHECKS = [table_4, simulations]
