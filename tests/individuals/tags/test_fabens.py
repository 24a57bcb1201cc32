import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import annuli as an
from benchmarks.unaged_tags import study

COLUMNS = ["length_release", "length_recapture", "days"]


def later(x, linf, k):
    return linf + (x[0] - linf) * np.exp(-k * x[1])


def simulated(seed, n=30):
    rng = np.random.default_rng(seed)
    x = rng.uniform([20, 0.2], [55, 3], (n, 2)).T
    lengths = rng.normal(later(x, 60, 0.3), 1.5)
    return pd.DataFrame({"release_length": x[0], "liberty": x[1], "recapture_length": lengths})


def test_a_recapture_before_release_is_refused_and_shrinkage_is_kept(hard):
    path = hard("tag_zero_days_shrinkage")
    with pytest.raises(an.DataError, match="before the release in row 13 of the file"):
        an.fit_fabens(path, *COLUMNS)
    tags = an.read_table(path).query("days >= 0")
    fit = an.fit_fabens(tags, *COLUMNS)
    assert_allclose(fit.params["estimate"][:2] * [1, 365.25], [474.2455, 0.362042], rtol=2e-6)
    assert (fit.n, fit.notes[0][:28]) == (11, "Kept 3 fish measured shorter")

    tags["out"] = pd.Timestamp("2019-06-20")
    tags["back"] = tags["out"] + pd.to_timedelta(tags["days"], "D")
    dated = an.fit_fabens(tags, *COLUMNS[:2], liberty=["out", "back"])
    assert_allclose(dated.params, fit.params.mul([1, 365.25, 1], axis=0), rtol=1e-4)


def test_against_a_general_least_squares_fit():
    tags = simulated(1)
    x, y = tags.to_numpy().T[:2], tags["recapture_length"]
    best, covariance = optimize.curve_fit(later, x, y, [60, 0.3])
    fit = an.fit_fabens(tags)
    assert_allclose(
        fit.params[["estimate", "se"]][:2].T, [best, np.diag(covariance) ** 0.5], rtol=1e-5
    )
    sigma = fit.params["estimate"]["sigma"]
    assert fit.loglik == pytest.approx(stats.norm.logpdf(y, later(x, *best), sigma).sum())
    assert fit.predict(30, 2)["estimate"].item() == pytest.approx(later([30, 2], *best))
    assert len(fit.plot()) == 3


def test_coverage():
    def trial(rng):
        return an.fit_fabens(simulated(rng)), {"linf": 60, "k": 0.3, "sigma": 1.5}

    found = an.run_study(trial, replicates=150, seed=1, workers=1)
    assert_allclose(found["coverage"], 0.95, atol=0.054)  # three standard errors


def test_growth_that_does_not_slow():
    tags = simulated(2)
    tags["recapture_length"] = tags["release_length"] * (1 + 0.1 * tags["liberty"])
    with pytest.warns(an.FitWarning, match="linf cannot be estimated"):
        fit = an.fit_fabens(tags)
    assert (fit.converged, fit.params["estimate"]["linf"]) == (False, np.inf)


def test_groups_and_their_failures():
    with pytest.warns(an.FitWarning, match="Not fitted: b"):
        fits = an.fit_fabens(simulated(3).assign(lake=["a"] * 28 + ["b"] * 2), by="lake")
    assert (fits["a"].n, list(fits.failed)) == (28, ["b"])


def test_swapped_columns():
    with pytest.raises(an.DataError, match="swapped"):
        an.fit_fabens(simulated(4), "recapture_length", "release_length")


def test_it_says_what_it_assumes_and_doubts_fish_that_differ():
    alike = [an.fit_fabens(study(seed, cv=0)[0]) for seed in range(20)]  # a doubt would raise
    assert "fit_tags_and_ages" in alike[0].notes[-1]
    with pytest.warns(an.FitWarning, match="k is too low.*fit_tags_and_ages.*fit_francis"):
        an.fit_fabens(study(0)[0])
