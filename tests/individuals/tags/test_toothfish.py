"""Webber and Thorson's (2016) toothfish, against the same models in TMB."""

import pytest
from numpy.testing import assert_allclose

import annuli as an
from annuli._individuals.tagging.study import _Times

TMB = {"none": 2479.026, "persistent": 2442.906, "transient": 2397.769, "both": 2397.769}
pytestmark = pytest.mark.filterwarnings("ignore::annuli.FitWarning")


@pytest.fixture(scope="module")
def fits(real):
    return {kind: an.fit_tagging(real("toothfish"), sex="sex", variation=kind) for kind in TMB}


@pytest.mark.parametrize("kind", TMB)
def test_likelihoods(fits, kind):
    fit = fits[kind]
    assert fit.converged
    assert -fit.loglik == pytest.approx(TMB[kind], abs=0.01)


def test_standard_errors_are_tmbs(fits):
    se = fits["transient"].params["se"].filter(regex="^(l0|k|gamma|cv)")
    assert_allclose(se, [5.02, 3.90, 0.0108, 0.0104, 1.18, 1.12, 0.0034], rtol=0.005)


def test_a_variance_of_zero_is_a_result_and_not_a_failure(fits):
    rows = fits["both"].params.filter(like="sigma_k", axis=0)
    assert (rows[["estimate", "lower"]] == 0).all(axis=None)
    assert rows["upper"].between(0.01, 0.2).all()
    assert "sigma_k[female] is estimated as zero" in fits["both"].notes[0]


def test_an_exact_integral_moves_sigma_k_by_under_a_standard_error(real, fits):
    exact = an.fit_tagging(real("toothfish"), sex="sex", variation="persistent", exact=True)
    laplace = fits["persistent"].params.filter(like="sigma_k", axis=0)
    shift = (exact.params["estimate"][laplace.index] - laplace["estimate"]) / laplace["se"]
    assert shift.abs().between(0.2, 1).all()


def test_only_the_models_without_transient_variation_are_doubted(fits):
    assert [kind for kind, fit in fits.items() if fit.doubts] == ["none", "persistent"]
    assert "use variation='both'" in fits["persistent"].doubts[0]


def test_areas_and_years_extend_the_published_model(real, fits):
    tags = real("toothfish")
    dates = {"liberty": ("release_date", "recapture_date"), "year": "release_date"}
    years = an.fit_tagging(tags, sex="sex", **dates)
    both = an.fit_tagging(tags, sex="sex", area="area", **dates)
    assert both.converged
    assert both.loglik > years.loglik > fits["transient"].loglik
    assert "fewer than 5 fish: 1, 3, 6, 7." in " ".join(both.notes)


def test_the_published_design_has_the_toothfishs_ages_and_times(real):
    assert_allclose(_Times(), _Times.fitted(real("toothfish")), atol=5e-4)
