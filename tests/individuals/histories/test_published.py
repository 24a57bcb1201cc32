"""TMB's fit to simulated lake trout, Stebbins's (2022) Table 5, and two real data sets."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from verdicts import said

import annuli as an

# On the log scale, with standard errors.
TMB = {
    "linf": (6.599, 0.049),
    "k": (-2.319, 0.028),
    "l1": (4.642, 0.031),
    "sigma_linf[fish]": (-1.465, 0.039),
    "sigma_k[fish]": (-1.084, 0.044),
    "sigma_l1[fish]": (-1.572, 0.035),
    "sigma_process": (-1.452, 0.009),
    "sigma": (-7.77, 0.06),
}
TMB_CORRELATIONS = {"rho_linf_k[fish]": -0.737, "rho_linf_l1[fish]": 0.069, "rho_k_l1[fish]": 0.202}


@pytest.fixture(scope="module")
def ranking():
    path = Path(__file__).parents[3] / "benchmarks/peers/lake_trout_simulated.csv"
    return an.compare_correlations(path, population="population", progress=False)


def test_structure_d_agrees_with_tmb(ranking):
    fit = ranking.fits["D: all, pair"]
    for name, (value, se) in TMB.items():
        found = fit.params.loc[name]
        # TMB's figures make no allowance for there being only six populations.
        stretch = np.sqrt(6 / 5)
        estimate = found["estimate"] / (stretch if "[population]" in name else 1)
        error = found["se"] / (1 if name.startswith("sigma") and "[pop" not in name else stretch)
        assert abs(np.log(estimate) - value) < se / 2, name
        assert error / estimate == pytest.approx(se, rel=0.12), name
    for name, value in TMB_CORRELATIONS.items():
        assert abs(fit.params["estimate"][name] - value) < fit.params["se"][name] / 2
    assert -fit.loglik == pytest.approx(26293.0, abs=4)  # the two approximate on different scales


def test_all_nine_structures_converge_and_nest(ranking):
    table = ranking.table.rename(index=lambda name: name[0])
    assert table["converged"].all()
    assert table["parameters"][list("ABCDEFGHI")].tolist() == [13, 11, 17, 15, 15, 12, 14, 14, 12]
    for chain in ["BIHEC", "BFGDC", "IADC", "FAE"]:
        assert (np.diff(table["loglik"][list(chain)]) > -1e-4).all()


def test_table_5():
    """Stebbins's estimates, put in the place of a fit's own."""
    sd, rho = (
        np.exp([-1.43, -1.1, -1.61]),
        [[1, -0.778, 0.023], [-0.778, 1, 0.214], [0.023, 0.214, 1]],
    )
    medians = {"linf": 700, "k": 0.1, "l1": 100}
    spreads = {"sigma_linf": 0.2, "sigma_k": 0.2, "sigma_l1": 0.2, "sigma_process": 0.2}
    fit = an.fit_individuals(an.simulate_individuals([20] * 40, **medians, **spreads, seed=1))
    size = np.log(fit._problem.data.size)
    fit._best.x = fit._problem.model.pack(
        fit._values._replace(
            mean=np.array([6.59 - size, -2.34, 4.66 - size]),
            fish=sd[:, None] * np.linalg.cholesky(rho),
            process=np.exp(-1.45),
            observation=np.exp(-7.74),
        )
    )
    table = fit.variance([4, 15, 40])[["sd", "sd_persistent", "sd_transient"]]
    expected = [[43.2, 38.5, 19.4], [89.3, 88.0, 14.6], [154.3, 154.3, 2.2]]
    assert_allclose(table, expected, rtol=0.02, atol=0.05)


def test_perch_in_heated_water_grow_larger(real):
    fits = an.fit_individuals(real("perch_biotest"), by="area")
    assert fits.converged
    assert sum(len(fit.individuals) for fit in fits.values()) == 12_786 - 1  # for a repeated age
    at_five = fits.predict(5).droplevel("age")
    assert at_five["lower"]["heated"] > at_five["upper"]["reference"]


def test_mille_lacs_walleye(real):
    fits = an.fit_individuals(
        real("walleye_mille_lacs"), curve="biphasic", by="sex", fish_correlations="none"
    )
    assert fits.converged
    assert "Left out 10 fish with two different lengths" in said(fits["female"])
    t_mat = pd.Series({sex: fit.params["estimate"]["t_mat"] for sex, fit in fits.items()})
    assert 3 < t_mat["male"] < t_mat["female"] < 5
