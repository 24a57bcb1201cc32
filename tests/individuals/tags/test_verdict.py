"""Doubts about a tag fit, and its intervals when there are few fish."""

import re

import numpy as np
import pytest

import annuli as an
from benchmarks.recaptures import TAGGED, lasting_sizes, passing_luck

pytestmark = pytest.mark.filterwarnings("ignore::annuli.FitWarning")


def samples(draw, n, count):
    return [draw(np.random.default_rng(seed), n) for seed in range(count)]


def test_fish_that_differ_for_life_are_fitted_by_default_and_doubted_if_left_out():
    for tags in samples(lasting_sizes, 300, 4):
        with pytest.warns(an.FitWarning, match="differ for life.*variation='both'"):
            named = an.fit_tagging(tags, variation="transient")
        cured = an.fit_tagging(tags)
        assert named.params["upper"]["k"] < TAGGED["k"]
        k, se = cured.params.loc["k"][:2]
        assert abs(k - TAGGED["k"]) < 3 * se
        gain = float(re.search(r"lowers AIC by (\d+)", named.doubts[0])[1])
        assert gain == pytest.approx(named.aic - cured.aic, abs=0.6)
        assert float(named.doubts[0].split()[-1][:-1]) == pytest.approx(k, rel=0.01)


def test_clean_samples_are_seldom_doubted():
    assert sum(bool(an.fit_tagging(tags).doubts) for tags in samples(passing_luck, 100, 40)) <= 2


@pytest.mark.parametrize(("cv", "message"), [(0, "estimated as zero"), (0.13, "as 1[234]% of")])
def test_an_unlikely_measurement_error_is_doubted(cv, message):
    tags = an.simulate_tagging(200, l0=10, k=0.2, gamma=20, cv=cv, sigma_z=3, seed=2)
    with pytest.warns(an.FitWarning, match=f"measurement error is.*{message}"):
        an.fit_tagging(tags)


def test_thirty_fish_give_intervals_even_with_no_measurement_error():
    fits = [
        an.fit_tagging(tags, variation=variation)
        for tags in samples(lasting_sizes, 30, 12)
        for variation in ["transient", "both"]
    ]
    assert sum(fit.params["estimate"]["cv"] == 0 for fit in fits) >= 4
    for fit in fits:
        assert fit.converged
        assert np.isfinite(fit.params.drop("linf")[["lower", "upper"]]).all(axis=None)


def test_a_failed_laplace_approximation_gives_way_to_the_grid():
    k = {"f": 0.09, "m": 0.093}
    tags = an.simulate_tagging(
        30, l0=5, k=k, gamma=16.2, cv=0.05, sigma_z=2.2, sigma_k=0.15, seed=14
    )
    laplace = an.fit_tagging(tags, sex="sex", variation="both", exact=False)
    assert not laplace.converged
    assert laplace.params[["lower", "upper"]].notna().all(axis=None)
    fit = an.fit_tagging(tags, sex="sex", variation="both")
    assert "integrated on a grid" in " ".join(fit.notes)


@pytest.mark.parametrize(
    "change", [lambda t: t.drop(columns="age"), lambda t: t.assign(age=np.nan)]
)
def test_a_table_without_ages_is_sent_to_the_fits_that_need_none(change):
    with pytest.raises(an.DataError, match="fit_francis, or fit_tags_and_ages"):
        an.fit_tagging(change(passing_luck(np.random.default_rng(0), 30)))


def test_the_published_study_fits_every_model_to_the_same_fish():
    study = an.tagging_study(1, [100], design="published", seed=1, workers=1, progress=False)
    assert study["converged"].sizes == {"model": 4, "scenario": 5, "replicate": 1}
    assert study["n"].to_numpy().tolist() == [315] * 4 + [100]
    assert study["truth"].sel(model="both", scenario="none, 315", parameter="sigma_z") == 0
    l0 = study["estimate"].sel(scenario="none, 315", parameter="l0[male]")
    assert np.ptp(l0.to_numpy()) < 1  # its SD among data sets is about 5
