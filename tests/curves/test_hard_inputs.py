import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from verdicts import said

import annuli as an


def curve(fit):
    return fit.params["estimate"][:3]


def test_where_the_walford_start_fails(hard):
    fit = an.fit_growth(hard("walford_start_fails"))
    assert_allclose(curve(fit), [585.602, 0.183972, -0.48728], rtol=2e-5)


@pytest.mark.parametrize("error", ["normal", "lognormal", "constant_cv"])
def test_young_fish_give_no_asymptote(hard, error):
    with pytest.warns(an.FitWarning, match="no levelling off") as caught:
        fit = an.fit_growth(hard("no_asymptote"), error=error)
    assert (len(caught), caught[0].filename, fit.converged) == (1, __file__, False)
    assert fit.params.loc["linf", "estimate"] == np.inf
    assert np.isfinite(fit.predict()).all(axis=None)


@pytest.fixture
def barely(hard):
    with pytest.warns(an.FitWarning, match="no upper limit on linf"):
        return an.fit_growth(hard("bootstrap_failures"))


def test_a_barely_bounded_asymptote_has_an_open_interval(barely):
    assert_allclose(curve(barely), [601.113, 0.165276, -0.64578], rtol=2e-5)
    assert barely.params.loc["linf", "lower"] == pytest.approx(405, rel=0.02)
    assert barely.params.loc["linf", "upper"] == np.inf


def test_resamples_with_no_asymptote_are_counted_and_kept(barely, hard):
    with pytest.warns(an.FitWarning, match="no asymptote"):
        result = barely.bootstrap(2999, seed=1)
    assert len(result.draws) == 2999
    assert result.params.loc["linf", "upper"] == np.inf
    # By brute force: a resample has no asymptote if a curve that bends upward fits it best.
    age, length = pd.read_csv(hard("bootstrap_failures"))[["age", "length"]].to_numpy(float).T
    picks = np.random.default_rng(0).integers(len(age), size=(10_000, len(age)))
    rates = np.r_[-np.geomspace(1e-3, 1, 20), np.geomspace(1e-3, 3, 30)]
    fit = []
    for k in rates:
        x = np.exp(-k * age[picks])
        x -= x.mean(axis=1, keepdims=True)
        fit.append((x * length[picks]).sum(axis=1) ** 2 / (x * x).sum(axis=1))
    share = np.mean(rates[np.argmax(fit, axis=0)] < 0)
    assert result.failed / 2999 == pytest.approx(share, abs=0.015)  # three standard errors


def test_groups_that_cannot_be_fitted_are_listed(hard):
    with pytest.warns(an.FitWarning, match="Not fitted: M, U"):
        fits = an.fit_growth(hard("sex_split"), by="sex")
    assert_allclose(curve(fits["F"]), [781.466, 0.142972, -1.48958], rtol=2e-5)
    assert all("different ages" in fits.failed[sex] for sex in "MU")
    assert "Left out 4 rows where 'sex' is missing" in said(fits)
    assert not fits.converged
    with pytest.raises(KeyError, match="M was not fitted"):
        fits["M"]


def test_t0_above_zero_gives_no_negative_length(hard):
    fit = an.fit_growth(hard("negative_length_age0"))
    assert_allclose(curve(fit), [546.561, 0.325795, 1.04939], rtol=2e-5)
    assert "t0 is above zero" in " ".join(fit.notes)
    for interval in ["confidence", "prediction"]:
        table = fit.predict([0, 0.5, 3], interval=interval)
        assert (table >= 0).all(axis=None)
        assert table.loc[0, "estimate"] == 0


@pytest.mark.parametrize(
    ("lengths", "note"),
    [
        ([50, 49, 48, 47, 45, 44], "does not increase"),
        ([10, 50, 49.8, 50.1, 49.7, 49.9], "cannot be estimated|no upper limit on k"),
    ],
)
def test_shapes_that_no_growth_curve_has(lengths, note):
    with pytest.warns(an.FitWarning, match=note):
        assert not an.fit_growth(pd.DataFrame({"age": range(1, 7), "length": lengths})).converged


def test_a_code_for_an_unknown_age_is_left_out(fish):
    fish.loc[95, "age"] = 99
    fit = an.fit_growth(fish)
    assert fit.left_out.index.tolist() == [95]
    assert_allclose(fit.params, an.fit_growth(fish[:95]).params)


def test_a_slipped_decimal_point_is_left_out_unless_the_table_is_taken_as_it_is(fish):
    fish.loc[60, "length"] /= 10
    assert an.fit_growth(fish).left_out.index.tolist() == [60]
    with pytest.warns(an.FitWarning, match="mistyped in the row with index 60:"):
        assert an.fit_growth(fish, as_is=True).n == 96


@pytest.mark.parametrize("error", ["normal", "lognormal", "constant_cv", "student"])
def test_k_has_no_upper_limit_when_only_the_youngest_age_is_still_growing(error):
    for seed in range(3 if error == "student" else 20):
        fish = an.simulate_growth(range(1, 8), linf=100, k=8, t0=0.7, sigma=1, per_age=4, seed=seed)
        with warnings.catch_warnings(action="ignore", category=an.FitWarning):
            fit = an.fit_growth(fish, error=error)
        # Beyond 16, the curve is within 1e-7 of linf at age 2 whatever k is.
        upper = fit.params["upper"]["k"]
        assert upper < 16 or (upper == np.inf and not fit.converged)
