import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import annuli as an

LINE = {"intercept": 0.1, "slope": 1.08, "sigma": 0.25}
CURVE = {"linf": 550, "k": 0.2, "t0": -0.5}


def survey(rng, n=400, **error):
    fish = an.simulate_age_readings(rng.integers(1, 15, n), **LINE, seed=rng)
    lengths = an.simulate_growth(fish["otolith"], **CURVE, **error or {"sigma": 25}, seed=rng)
    return fish.assign(length=lengths["length"])


def test_whitefish_agreement_is_fsas(real):
    found = an.reader_agreement(real("whitefish_ages"), ["scale", "otolith"])
    assert_allclose(found[:4], [151, 19.868, 14.929, 21.113], atol=5e-4)


def test_unread_structures_and_a_pair_of_zeros(hard):
    found = an.reader_agreement(hard("reader_agreement_na"), ["reader1", "reader2"])
    assert_allclose(found[:4], [8, 75, 3.8889, 5.4997], atol=5e-5)
    assert "row 8 of the file" in found.attrs["notes"][0]


def test_three_readers():
    ages = pd.DataFrame({"a": [4, 3], "b": [4, np.nan], "c": [7, 3]})
    assert_allclose(
        an.reader_agreement(ages, list("abc"))[:4], [2, 50, 100 * 4 / 15 / 2, 100 * 3**0.5 / 5 / 2]
    )


def test_age_bias_plot_shows_the_mean_reading_at_each_reference_age():
    figure = an.plot_age_bias(pd.DataFrame({"scale": [2, 4, 5, 6], "otolith": [2, 8, 8, 8]}))
    assert_allclose(figure.Scatter.II.array(), [[2, 2], [8, 5]])
    assert_allclose(figure.Curve.II.array()[3:5, 1], stats.t.interval(0.95, 2, 5, 3**-0.5))


def test_whitefish_conversion(real):
    assert_allclose(
        an.fit_age_conversion(real("whitefish_ages")).params["estimate"],
        [0.0930, 1.0607, 0.342],
        atol=5e-4,
    )


def test_the_closed_form_is_the_posterior_on_a_grid():
    pairs = survey(np.random.default_rng(1), 14)
    fit = an.fit_age_conversion(pairs, seed=1)
    grid = np.meshgrid(
        *(
            np.linspace(max(x - 8 * se, -9 if i < 2 else 0.02), x + 8 * se, 70)
            for i, (x, se, *_) in enumerate(fit.params.to_numpy())
        )
    )
    a, b, sigma = (axis.reshape(-1, 1) for axis in grid)
    loglik = stats.lognorm.logpdf(
        pairs["otolith"], sigma, scale=np.exp(a) * pairs["scale"].to_numpy() ** b
    ).sum(axis=1)
    weights = np.exp(loglik) / np.exp(loglik).sum()
    means = np.array([weights @ x for x in (a, b, sigma)]).ravel()
    sds = np.sqrt(weights @ (np.hstack([a, b, sigma]) - means) ** 2)
    assert_allclose(fit.params["se"], sds, rtol=0.01)
    at_mean = stats.lognorm.logpdf(
        pairs["otolith"], means[2], scale=np.exp(means[0]) * pairs["scale"] ** means[1]
    ).sum()
    assert fit.dic == pytest.approx(-4 * weights @ loglik + 2 * at_mean, abs=0.03)
    draws = [fit.idata.posterior[name].std() for name in fit.params.index]
    assert_allclose(draws, sds, rtol=0.06)


def test_age_zero():
    pairs = an.simulate_age_readings(range(12), **LINE, per_age=5, seed=1)
    fit = an.fit_age_conversion(pairs)
    assert (fit.n, fit.notes) == (60, ["Some ages are 0, so the regression is of log(age + 1)."])
    assert 0 <= fit.predict(0)["estimate"].item() < 0.2
    without = an.fit_age_conversion(pairs[5:])
    assert (without.predict(0, interval="prediction") == 0).all(axis=None)
    pairs["length"] = an.simulate_growth(pairs["otolith"], **CURVE, sigma=15, seed=1)["length"]
    for conversion in (fit, without):
        ages = an.fit_growth(pairs, age="scale", age_conversion=conversion).ages
        assert ages[:5].max() < 0.1


@pytest.mark.parametrize("error", ["normal", "lognormal", "constant_cv"])
def test_the_likelihood_over_true_ages_and_its_gradient(error, slope):
    fish = survey(np.random.default_rng(2), 150)
    conversion = an.fit_age_conversion(fish)
    fit = an.fit_growth(fish, age="scale", error=error, age_conversion=conversion)
    (a, b, s), (linf, k, t0, spread) = conversion.params["estimate"], fit.params["estimate"]
    ages = np.arange(1, 200)[:, None]
    below = stats.lognorm.cdf(ages + 0.5, s, scale=np.exp(a) * fish["scale"].to_numpy() ** b)
    mu = an.growth_curve(ages, linf=linf, k=k, t0=t0)
    scatter = (
        stats.lognorm(spread, scale=mu)
        if error == "lognormal"
        else stats.norm(mu, spread * (mu if error == "constant_cv" else 1))
    )
    expected = np.log(
        (np.diff(below, axis=0, prepend=0) * scatter.pdf(fish["length"])).sum(axis=0)
    ).sum()
    assert fit.loglik == pytest.approx(expected, abs=1e-3)
    assert fit.predict(5)["estimate"].item() == pytest.approx(mu[4, 0])
    assert len(fit.plot()) == 4

    objective, x = fit._solution.optimum.objective, fit._solution.optimum.x - 0.01
    with np.errstate(all="ignore"):
        assert_allclose(objective(x)[1], slope(lambda x: objective(x)[0], x), rtol=1e-5)


def test_a_fit_over_converted_ages_has_all_that_any_other_has():
    fish = survey(np.random.default_rng(2), 150)
    fit = an.fit_growth(fish, age="scale", age_conversion=an.fit_age_conversion(fish))
    assert isinstance(fit, an.GrowthFit)
    assert_allclose(fit.residuals["age"], fit.ages)
    assert np.mean(fit.residuals["standardized"] ** 2) == pytest.approx(1, abs=1e-3)
    assert_allclose(fit.bootstrap(199, seed=1).params["se"], fit.params["se"], rtol=0.3)
    assert len(fit.plot_residuals()) == 2
    with pytest.raises(ValueError, match="Resample rows"):
        fit.bootstrap(resample="residuals")


def test_integrating_over_age_removes_the_bias_that_plugging_in_leaves():
    def trial(rng, way):
        fish, conversion = survey(rng), an.fit_age_conversion(survey(rng, 150))
        if way == "plugged":
            fish["scale"] = conversion.predict(fish["scale"])["estimate"].to_numpy()
        return an.fit_growth(
            fish, age="scale", age_conversion=conversion if way == "summed" else None
        ), CURVE

    study = an.run_study(trial, {"way": ["ignored", "plugged", "summed"]}, 60, seed=1, workers=1)
    bias = abs(study["bias"].sel(parameter="k"))
    assert bias.sel(way="ignored") > 0.04
    assert bias.sel(way="summed") < 0.005
    coverage = study["coverage"].sel(parameter=["linf", "k"])
    assert (coverage.sel(way="summed") > 0.86).all()
    assert coverage.sel(way="plugged").mean() < coverage.sel(way="summed").mean()
