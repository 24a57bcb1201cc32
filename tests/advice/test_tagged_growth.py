"""A fit of tagged fish as the growth of a stock."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import annuli as an
from annuli._advice.per_recruit.growth import growth_of

CURVE = {"l0": 10, "k": 0.2, "gamma": 20, "cv": 0.02}
PARTS = {
    "weight": (1e-5, 3),
    "maturity": (55, 0.2),
    "selectivity": an.selectivity.logistic(50, 0.2),
    "m": 0.25,
}


@pytest.fixture(scope="module")
def fit():
    tags = an.simulate_tagging(300, **CURVE, sigma_k=0.15, sigma_z=3, seed=1)
    return an.fit_tagging(tags, variation="both")


def test_fish_that_are_alike_give_the_answer_of_their_curve():
    fit = an.fit_tagging(an.simulate_tagging(300, **CURVE, seed=1), variation="none")
    curve = {**fit.params["estimate"][["linf", "k"]], "l1": fit.predict(1)["estimate"].item()}
    found, expected = (an.per_recruit(an.Stock(growth=g, **PARTS)) for g in (fit, curve))
    assert_allclose(found.reference_points, expected.reference_points, rtol=1e-6)


def test_morphs_have_the_fits_variance_in_true_length(fit):
    lengths = growth_of(fit).morphs(2048, 20).lengths
    split = fit.variance([1, 5, 20])
    true_sd = split["sd"] * np.sqrt(1 - split["measurement"])
    assert_allclose(lengths[:, [0, 4, 19]].std(axis=0), true_sd, rtol=0.02)


def test_the_fits_uncertainty_reaches_the_reference_points(fit):
    result = an.per_recruit(an.Stock(growth=fit, **PARTS), morphs=256)
    f35 = result.intervals(40, seed=1).params.loc["f35[morphs]"]
    assert 0.8 * f35["estimate"] < f35["lower"] < f35["estimate"] < f35["upper"]


def test_a_fit_by_sex_says_what_is_needed():
    tags = an.simulate_tagging(60, **CURVE | {"k": {"F": 0.2, "M": 0.3}}, seed=1)
    with pytest.raises(an.DataError, match=r"each of F, M.*rows of one sex"):
        an.Stock(growth=an.fit_tagging(tags, sex="sex", variation="none"), **PARTS)
