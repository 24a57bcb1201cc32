"""Intervals and tests when the error model is wrong about the spread, as the default often is."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from verdicts import said

import annuli as an
from benchmarks.designs import WALLEYE, Population, random_sample

STOCKS = {"growing spread": WALLEYE, "equal spread": Population(sd=30)}
pytestmark = pytest.mark.filterwarnings("ignore::annuli.FitWarning")


@pytest.mark.parametrize("stock", STOCKS)
@pytest.mark.parametrize("n", [100, 300])
def test_intervals_and_bands_cover_and_doubts_are_rare(stock, n):
    truth = [600, 0.25, WALLEYE.mean_length(10)]
    hits, doubted = [], []
    for seed in range(600):
        fit = an.fit_growth(random_sample(seed, STOCKS[stock], n))
        rows = np.vstack([fit.params[:2], fit.predict(10)])
        hits.append((rows[:, 2] <= truth) & (truth <= rows[:, 3]))
        doubted.append(bool(fit.doubts))
    assert_allclose(np.mean(hits, axis=0), 0.95, atol=0.03)
    assert np.mean(doubted) <= 0.05


def test_the_estimates_stay_and_the_errors_are_hc3(slope):
    fish = random_sample(1)
    fit, usual = an.fit_growth(fish), an.fit_growth(fish, robust=False)
    assert fit.params["estimate"].equals(usual.params["estimate"])
    assert not fit.doubts
    assert "sandwich" not in said(usual)
    assert "sandwich" in fit.notes[0]

    def curve(x):
        return x[0] * (1 - np.exp(-x[1] * (fish["age"].to_numpy() - x[2])))

    best = fit.params["estimate"].to_numpy()[:3]
    jacobian = slope(curve, best).T
    projection = np.linalg.solve(jacobian.T @ jacobian, jacobian.T)
    deleted = (fish["length"].to_numpy() - curve(best)) / (1 - np.diag(jacobian @ projection))
    assert_allclose(fit.params["se"][:3], np.linalg.norm(projection * deleted, axis=1), rtol=1e-5)


def test_the_band_for_one_fish_and_the_residual_bootstrap_follow_the_spread():
    fit = an.fit_growth(random_sample(1, n=5000))
    band = fit.predict([1, 4, 12], interval="prediction")
    assert_allclose(band["upper"] / band["estimate"] - 1, 1.96 * WALLEYE.cv, rtol=0.1)
    drawn = fit.bootstrap(499, resample="residuals", seed=1).params["se"]
    assert_allclose(drawn[:3], fit.params["se"][:3], rtol=0.15)


@pytest.mark.parametrize(
    ("females", "males", "n"),
    [
        (WALLEYE, WALLEYE, 300),
        (Population(sd=30), Population(sd=30), 300),
        (Population(sd=20), Population(sd=40), 100),  # the smaller group is the more variable
    ],
)
def test_identical_curves_are_told_apart_one_time_in_twenty(females, males, n):
    rejected = []
    for seed in range(400):
        groups = {"F": random_sample(2 * seed, females), "M": random_sample(2 * seed + 1, males, n)}
        table = an.compare_groups(pd.concat(groups, names=["sex"]).reset_index()).table
        rejected.append(table.loc["linf":, ["p_value", "p_value_f"]] < 0.05)
    assert 0.02 <= np.mean(rejected) <= 0.08
    assert np.mean(rejected, axis=0).max() <= 0.05 + 3 * np.sqrt(0.05 * 0.95 / 400)


def test_a_real_difference_is_still_found():
    groups = {"F": random_sample(1), "M": random_sample(2, Population(linf=540))}
    tests = an.compare_groups(pd.concat(groups, names=["sex"]).reset_index())
    assert tests.table["p_value"]["all"] < 1e-6
    assert "inflation" in tests.notes[0]
