import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import annuli as an
from annuli._individuals.tagging import kernel
from annuli._individuals.tagging.growth import Growth
from annuli._individuals.tagging.problem import VARIATIONS, Problem
from annuli._inference.likelihood.optimum import maximise

TRUTH = {"l0": 20, "k": 0.1, "gamma": 17, "cv": 0.03, "sigma_k": 0.15, "sigma_z": 3}
pytestmark = pytest.mark.filterwarnings("ignore::annuli.FitWarning")


@pytest.fixture(scope="module")
def tags():
    return an.simulate_tagging(200, **TRUTH | {"k": {"F": 0.1, "M": 0.13}}, seed=1)


@pytest.fixture(scope="module")
def fit(tags):
    return an.fit_tagging(tags.drop(columns="sex"), variation="both")


@pytest.mark.parametrize("k", [1e-6, 0.0009, 0.0011, 0.3])
def test_a_step_is_the_closed_form(k):
    mean, sd = Growth(0, k, 17, sigma_z=3, psi=0.4).after(50, 10)
    assert mean == pytest.approx(50 + (50 - 17 * k**-0.6) * np.expm1(-10 * k), rel=1e-12)
    assert sd**2 == pytest.approx(9 * k**0.8 * -np.expm1(-20 * k) / (2 * k), rel=1e-12)


def test_laplaces_formula_matches_one_built_by_finite_differences(slope):
    l0, k, gamma, cv, sigma_k, sigma_z, psi, *boosts = 0.2, 1.3, 1.5, 0.07, 0.3, 0.1, 0.4, 1.1, 0.8
    times, measured = [0.8, 0.3], [0.9, 1.2]

    def cost(w):
        rate, length, total = k * np.exp(sigma_k * w[0]), l0, w @ w / 2
        for time, y, boost, z in zip(times, measured, boosts, w[1:], strict=True):
            mean, sd = Growth(0, rate, gamma * boost, sigma_z=sigma_z, psi=psi).after(length, time)
            length = mean + sd * z
            total -= stats.norm.logpdf(y, length, cv * length)
        return total

    fish = [l0, k, gamma, cv**2, sigma_k**2, sigma_z**2, psi, *boosts]
    modes, out = np.zeros((1, 1, 3)), np.empty((1, 1, 10))
    given = (np.array([row]) for row in (fish, times, measured))
    kernel.marginal(*given, np.zeros(1), modes, out, *kernel.scratch())
    w = modes.ravel()
    assert_allclose(slope(cost, w), 0, atol=1e-6)
    hessian = slope(lambda at: slope(cost, at, 1e-4), w, 1e-4)
    assert out[0, 0, -1] == pytest.approx(cost(w) + np.linalg.slogdet(hessian)[1] / 2, abs=1e-6)


@pytest.mark.parametrize("variation", VARIATIONS)
@pytest.mark.parametrize("exact", [False, True])
def test_marginal_gradient_matches_finite_differences(tags, variation, exact, slope):
    sample = an.fit_tagging(tags[:40], sex="sex", variation="none")._sample
    problem = Problem(sample, variation, None, exact)
    x = problem.start(0.3) * 1.05
    expected = slope(lambda x: problem.objective(x)[0], x, 1e-7)
    assert_allclose(problem.objective(x)[1], expected, rtol=1e-5, atol=1e-4)


def test_laplace_is_close_to_the_exact_integral(tags, fit):
    """Sum over a grid of k and both true lengths, with the paper's equations written afresh."""
    l0, k, gamma, _, cv, sigma_k, sigma_z = fit.params["estimate"]
    e, grid, total = np.linspace(-5, 5, 41)[:, None, None], np.linspace(-5, 5, 31), 0
    rate = k * np.exp(sigma_k * e)

    def step(start, end, time):
        mean = gamma / rate + (start - gamma / rate) * np.exp(-rate * time)
        return stats.norm.logpdf(
            end, mean, sigma_z * np.sqrt(-np.expm1(-2 * rate * time) / (2 * rate))
        )

    for age, liberty, y1, y2 in tags.iloc[:, 1:].to_numpy():
        a, b = y1 * (1 + cv * grid[:, None]), y2 * (1 + cv * grid)
        log = stats.norm.logpdf(e) + step(l0, a, age) + step(a, b, liberty)
        log += stats.norm.logpdf(y1, a, cv * a) + stats.norm.logpdf(y2, b, cv * b)
        total += special.logsumexp(log) + np.log(0.25 * y1 * y2 * (cv / 3) ** 2)
    assert fit.loglik == pytest.approx(total, abs=0.005 * fit.n)


def test_the_grid_over_k_is_exact(tags):
    fit = an.fit_tagging(tags[:30], variation="persistent", psi=0.5)
    l0, k, gamma, _, cv, sigma_k, _ = fit.params["estimate"]
    age, liberty, *lengths = tags.iloc[:30, 1:].to_numpy().T

    def density(e):
        rate = k * np.exp(sigma_k * e)
        linf = gamma / np.sqrt(rate)
        true = linf + (l0 - linf) * np.exp(-rate * np.array([age, age + liberty]))
        return stats.norm.pdf(e) * stats.norm.pdf(lengths, true, cv * true).prod(axis=0)

    assert fit.loglik == pytest.approx(
        np.log(integrate.quad_vec(density, -7, 7)[0]).sum(), abs=1e-3
    )


def test_the_full_model_holds_the_simpler_ones(tags):
    loglik = {v: an.fit_tagging(tags, variation=v).loglik for v in VARIATIONS}
    assert loglik["none"] <= min(loglik["persistent"], loglik["transient"])
    assert max(loglik["persistent"], loglik["transient"]) <= loglik["both"] + 1e-6


def test_other_starts_find_nothing_better():
    rng = np.random.default_rng(0)
    for variation in VARIATIONS:
        found = an.fit_tagging(an.simulate_tagging(40, **TRUTH, seed=rng), variation=variation)
        problem = found._problem
        for _ in range(3):
            start = problem.start(0.3) * rng.lognormal(0, 0.5, len(problem.kinds))
            rival = maximise(problem.objective, start, problem.lower, problem.upper)
            assert rival.value > found._best.value - 1e-3


@pytest.mark.parametrize("psi", [0, 0.5])
def test_units_and_row_order_change_nothing(tags, psi):
    first = an.fit_tagging(tags[:50], variation="both", psi=psi)
    other = (tags.iloc[:50, 1:] * [365, 365, 10, 10]).sample(frac=1, random_state=0)
    second = an.fit_tagging(other, variation="both", psi=psi)
    scale = [10, 1 / 365, 10 * 365 ** (psi - 1), 10, 1, 1, 10 * 365 ** (psi - 0.5)]
    assert_allclose(second.params[:7], first.params[:7].mul(scale, axis=0), rtol=2e-3)
    assert second.loglik == pytest.approx(first.loglik - 100 * np.log(10))


def test_recovery_and_coverage():
    def trial(rng):
        tags = an.simulate_tagging(200, **TRUTH, seed=rng)
        return an.fit_tagging(tags, variation="both"), TRUTH | {"linf": 170}

    study = an.run_study(trial, replicates=120, seed=1, workers=1)
    assert study["failed"] == 0
    assert_allclose(study["coverage"], 0.95, atol=0.06)  # three standard errors
    assert (abs(study["median_bias"]) < 0.35 * study["rmse"]).all()


def test_psi_is_recovered_where_laplace_would_fail():
    tags = an.simulate_tagging(300, l0=20, k=0.1, gamma=60, cv=0.02, sigma_k=0.3, psi=0.55, seed=1)
    estimate, se = an.fit_tagging(tags, variation="persistent", psi=None).params.loc["psi"][:2]
    assert abs(estimate - 0.55) < 3 * se < 0.1


def test_variance_shares_match_a_simulation(fit):
    values = fit.params["estimate"].drop("linf").to_dict()
    design = pd.DataFrame({"age": [8.0], "liberty": [1.0]})

    def variance(**off):
        return an.simulate_tagging(100_000, **values | off, like=design, seed=1)[
            "release_length"
        ].var()

    found = fit.variance(8).iloc[0]
    assert found["sd"] ** 2 == pytest.approx(variance(), rel=0.02)
    assert found["persistent"] == pytest.approx(variance(cv=0, sigma_z=0) / variance(), abs=0.01)
    assert found["measurement"] == pytest.approx(1 - variance(cv=0) / variance(), abs=0.01)
    assert found.iloc[:3].sum() == pytest.approx(1)


def test_trajectories_are_the_conditional_means_of_the_process(tags, fit):
    age, liberty = tags.loc[3, ["age", "liberty"]]
    fish, l0 = fit.individuals.loc[3], fit.params["estimate"]["l0"]
    t = np.array([age, age + liberty, 0, age / 2, age + liberty / 3, age + liberty + 4])
    mean = fish["linf"] + (l0 - fish["linf"]) * np.exp(-fish["k"] * t)
    cov = np.exp(-fish["k"] * abs(t - t[:, None])) - np.exp(-fish["k"] * (t + t[:, None]))
    expected = mean + cov[:, :2] @ np.linalg.solve(
        cov[:2, :2], fish[["release", "recapture"]] - mean[:2]
    )
    assert_allclose(fit.trajectories(t).sel(fish=3), expected)


def test_prediction_bands_hold_most_fish(tags):
    fit = an.fit_tagging(tags, sex="sex", variation="both")
    males = tags.query("sex == 'M'")
    band = fit.predict(males["age"], interval="prediction").loc["M"].set_index(males.index)
    assert males["release_length"].between(band["lower"], band["upper"]).mean() == pytest.approx(
        0.95, abs=0.06
    )
    assert len(fit.plot()) == 6


def test_dates_and_age_at_recapture_give_the_same_fit(tags):
    days = (tags["liberty"] * 365.25).round()
    plain = tags.assign(liberty=days / 365.25)
    dated = plain.assign(out="25/01/2001", age=plain["age"] + plain["liberty"]).drop(
        columns="liberty"
    )
    dated["back"] = pd.Timestamp("2001-01-25") + pd.to_timedelta(days, "D")
    fit = an.fit_tagging(dated, liberty=("out", "back"), age_at="recapture")
    assert fit.loglik == pytest.approx(an.fit_tagging(plain).loglik)


@pytest.mark.parametrize("variation", VARIATIONS)
def test_same_day_recaptures_and_shrinkage_are_kept(tags, variation):
    same_day = tags.assign(liberty=tags["liberty"].mask(tags.index < 2, 0))
    same_day.loc[:1, "recapture_length"] = tags["release_length"][:2] - 1
    fit = an.fit_tagging(same_day, variation=variation)
    assert (fit.n, fit.converged) == (200, True)
    assert "Kept 2 fish with no time at liberty" in fit.notes[-1]


@pytest.mark.parametrize(
    ("change", "keywords", "message"),
    [
        (
            lambda d: d.assign(liberty=d.liberty.mask(d.index == 4, -1)),
            {},
            "before the release.*index 4",
        ),
        (lambda d: d[:3], {}, "at least 5 complete rows"),
        (
            lambda d: d.assign(sex=d.sex.mask(d.index == 9, "U")),
            {"sex": "sex"},
            "'U' falls short.*index 9",
        ),
        (lambda d: d.assign(age=5, liberty=1), {}, "3 different ages"),
        (lambda d: d.assign(liberty=d.liberty * 365), {"age_at": "recapture"}, "same units"),
        (lambda d: d.assign(liberty=d.liberty * 365), {}, "same units"),
        (lambda d: d, {"psi": None, "variation": "transient"}, "only with variation="),
    ],
)
def test_impossible_input(tags, change, keywords, message):
    with pytest.raises(ValueError, match=message):
        an.fit_tagging(change(tags), **keywords)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda d: d.assign(
                release_length=d.recapture_length, recapture_length=d.release_length
            ),
            "swapped",
        ),
        (
            lambda d: d.assign(
                release_length=9 + d.age**1.2, recapture_length=10 + (d.age + d.liberty) ** 1.2
            ),
            "no levelling off",
        ),
        (lambda d: d.assign(release_length=50, recapture_length=50), "did not grow"),
    ],
)
def test_doubtful_input_warns(tags, change, message):
    with pytest.warns(an.FitWarning, match=message):
        an.fit_tagging(change(tags))


def test_resampling_draws_from_the_table_and_gives_no_negative_time(tags):
    drawn = an.simulate_tagging(3000, **TRUTH | {"k": {"F": 0.1, "M": 0.2}}, like=tags, seed=1)
    assert (drawn.iloc[:, 1:] >= 0).all(axis=None)
    direct = drawn["age"].isin(tags["age"]).astype(int) + drawn["liberty"].isin(tags["liberty"])
    assert direct.min() == 1
    assert 1 / 3 < (direct == 2).mean() < 0.45  # a third, before negative times are drawn again
    with pytest.raises(an.DataError, match="not one of"):
        an.simulate_tagging(9, **TRUTH | {"k": {"female": 0.1}}, like=tags)
