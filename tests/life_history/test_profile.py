"""The Lester curve and its profile, against the textbook form and Honsey's chapter 4."""

import numpy as np
import pytest
from scipy import optimize, stats

import annuli as an
from annuli._life_history.lester import kernel

TRUTH = {"l0": 100, "h": 50, "g": 0.25, "t_mat": 5}


def sample(seed=1, per_age=10, **changes):
    return an.simulate_lester(range(1, 21), **TRUTH | changes, sigma=25, per_age=per_age, seed=seed)


def textbook(age, l0, h, g, t_mat):
    k = np.log(1 + g / 3)
    t0 = t_mat + np.log(1 - g * (t_mat + l0 / h) / 3) / k
    return np.where(age <= t_mat, l0 + h * age, 3 * h / g * (1 - np.exp(-k * (age - t0))))


def test_the_curve_and_its_traits_match_the_textbook_form():
    age = np.arange(0.5, 30)
    exact = an.simulate_lester(age, **TRUTH)
    np.testing.assert_allclose(exact["length"], textbook(age, **TRUTH))
    best = an.fit_lester(exact, grid=np.arange(2, 9, 0.25)).params["estimate"]
    assert best[list(TRUTH)].to_dict() == pytest.approx(TRUTH, rel=1e-5)
    adult = an.growth_curve(age[5:], **best[["linf", "k", "t0"]])
    np.testing.assert_allclose(adult, exact["length"][5:], rtol=1e-5)
    expected = [350, -np.log(1 - 0.25 / 1.18), np.log(1.95 / 7 + 1)]
    assert best[["l_mat", "z_g", "z_t"]].tolist() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("g", [1e-7, 0.01, 0.3])
def test_slopes_match_finite_differences(slope, g):
    ages, x = np.arange(1.0, 20), np.array([100, 50, g, 5.3])
    found = slope(lambda v: kernel.lengths(v[None], ages)[0, 0], x, min(g, 1e-4))
    np.testing.assert_allclose(kernel.lengths(x[None], ages)[1:, 0], found[:3], rtol=1e-5)


@pytest.mark.filterwarnings("ignore::annuli.FitWarning")
@pytest.mark.parametrize(("g", "seed"), [(0.25, 1), (0.03, 2), (0.42, 3)])
def test_the_profile_matches_a_general_optimiser(g, seed):
    fish = sample(seed, 3, g=g)
    age, length = fish.to_numpy().T
    h0, l0 = np.polyfit(age[age <= 4], length[age <= 4], 1)

    def cost(v, t):  # the third entry is length at maturity over the asymptote
        mu = textbook(age, v[0], v[1], 3 * v[2] / (t + v[0] / v[1]), t)
        penalty = ((v[0] - l0) / 25) ** 2 + ((v[1] - h0) / 5) ** 2
        return (len(age) * np.log(np.mean((length - mu) ** 2)) + penalty) / 2

    ours = an.fit_lester(fish, settings="paper").profile["likelihood"].iloc[::60]
    bounds = [(0, 400), (5, 200), (1e-6, 1 - 1e-9)]
    theirs = [
        min(
            optimize.minimize(cost, [l0, h0, u], t, bounds=bounds, tol=1e-12).fun
            for u in (0.1, 0.9)
        )
        for t in ours.index
    ]
    assert np.ptp(np.log(ours) + theirs) < 1e-3


def test_lake_erie_females(real):
    females = real("walleye_erie").query("sex == 'female'")
    fit = an.fit_lester(females, settings="paper")
    assert fit.params.loc["t_mat", ["estimate", "lower", "upper"]].tolist() == pytest.approx(
        [2.5, 2.475, 2.55]
    )
    best = fit.params["estimate"]
    assert (round(best["l0"], 1), round(best["h"], 2), round(best["g"], 3)) == (265.8, 92.07, 0.33)
    assert round(an.fit_maturity(females, refits=39).params["estimate"]["midpoint"], 3) == 2.384


def test_planning_rewards_more_and_tidier_fish():
    poor, more, tidier = (an.plan_lester(n, p, 0.2) for n, p in [(100, 6), (2000, 6), (100, 30)])
    assert poor["within"] + 4 * poor["se"] < min(more["within"], tidier["within"])
    assert an.plan_lester(3, 10, 0.2, replicates=5)["within"] == 0


def test_intervals_cover_the_truth():
    def trial(rng):
        truth = TRUTH | {"t_mat": 5.4, "linf": 600, "l_mat": 370, "sigma": 25}
        return an.fit_lester(sample(rng, 30, t_mat=5.4)), truth

    with pytest.warns(an.FitWarning, match="failed"):
        study = an.run_study(trial, replicates=300, seed=1, workers=1, progress=False)
    for share in study["coverage"].values:
        assert stats.binomtest(round(300 * share), 300, 0.95).pvalue > 0.005


def test_units_and_order_change_nothing():
    fish = sample()
    usual = an.fit_lester(fish)
    other = fish.assign(age=12 * fish["age"], length=fish["length"] / 25.4).sample(
        frac=1, random_state=1
    )
    fit = an.fit_lester(other, cycle=12)
    scale = [
        12,
        1 / 25.4,
        1 / 25.4 / 12,
        1,
        1 / 25.4,
        1 / 12,
        12,
        1 / 25.4,
        1 / 12,
        1 / 12,
        1 / 25.4,
    ]
    np.testing.assert_allclose(fit.params, usual.params.mul(scale, axis=0), rtol=1e-4)
    np.testing.assert_allclose(25.4 * fit.predict([36, 120]), usual.predict([3, 10]), rtol=1e-4)
    assert fit.precision == pytest.approx(usual.precision)


@pytest.mark.parametrize(
    ("ages", "truth", "sigma"),
    [
        (range(3, 90), {"l0": 6, "h": 1.6, "g": 0.1, "t_mat": 20}, 1.5),  # a rockfish
        (range(10, 400, 3), {"l0": 4, "h": 0.35, "g": 0.02, "t_mat": 95}, 2),  # a minnow, in days
    ],
)
def test_defaults_suit_other_lives(ages, truth, sigma):
    fit = an.fit_lester(an.simulate_lester(ages, **truth, sigma=sigma, per_age=5, seed=1))
    assert fit.converged
    assert abs(fit.params["estimate"]["t_mat"] - truth["t_mat"]) < 3 * fit.params["se"]["t_mat"]


def test_aic_tells_a_bend_from_a_smooth_curve():
    smooth = an.simulate_growth(range(1, 21), linf=600, k=0.2, sigma=25, per_age=30, seed=1)
    with pytest.warns(an.FitWarning):
        ranked = an.compare([an.fit_lester(smooth), an.fit_growth(smooth)])
    assert "Bertalanffy" in ranked.table.index[0]
    fish = sample(per_age=30, g=0.35)
    fit = an.fit_lester(fish)
    assert "Lester" in an.compare([fit, an.fit_growth(fish)]).table.index[0]
    mu, sigma = fit.predict(fish["age"])["estimate"], fit.params["estimate"]["sigma"]
    assert fit.loglik == pytest.approx(stats.norm.logpdf(fish["length"], mu, sigma).sum())
    assert len(fit.plot()) == 2


@pytest.mark.parametrize(
    ("fish", "options", "why"),
    [
        (sample().query("age > 6"), {"as_is": True}, "no line of immature"),
        (sample(g=0), {}, "no adult growth"),
        (sample(), {"grid": [2, 2.5, 3]}, "wider grid"),
    ],
)
def test_samples_that_cannot_show_maturity_say_so(fish, options, why):
    with pytest.warns(an.FitWarning, match=why):
        assert not an.fit_lester(fish, **options).converged


def test_a_sample_without_young_fish_is_refused():
    with pytest.raises(an.DataError, match="Add younger fish"):
        an.fit_lester(sample().query("age > 6"))


def test_impossible_input_is_refused():
    with pytest.raises(an.DataError, match="5 different ages"):
        an.fit_lester(sample().query("age < 5"))
    with pytest.raises(an.DataError, match="does not rise"):
        an.fit_lester(sample().assign(length=300))
    with pytest.raises(ValueError, match="adults would shrink"):
        sample(g=0.5)


def test_ripples_are_not_peaks():
    heights = np.array([-9, -1, -1.01, 0, -3, -2.5, -5, -1.5, -4, -1])
    assert kernel.count_peaks(heights, -np.log(8), 0.05) == 3


@pytest.mark.filterwarnings(r"ignore:\d+ fits? of")
@pytest.mark.parametrize(
    ("truth", "scatter"),
    [
        (
            {"l0": 265, "h": 92, "g": 0.33, "t_mat": 2.5},
            {"sigma": 25},
        ),  # adults among the first four
        (TRUTH, {"cv": 0.07}),
    ],
)
def test_intervals_cover_with_early_maturity_or_a_growing_sd(truth, scatter):
    def trial(rng):
        counts = (60 * 0.85 ** np.arange(18)).round()
        fish = an.simulate_lester(range(1, 19), **truth, **scatter, per_age=counts, seed=rng)
        return an.fit_lester(fish), truth | {"linf": 3 * truth["h"] / truth["g"]}

    study = an.run_study(trial, replicates=200, seed=1, workers=1, progress=False)
    for share in study["coverage"].values:
        assert stats.binomtest(round(200 * share), 200, 0.95, "less").pvalue > 0.005


def test_a_coarse_grid_is_refined():
    rows = [an.fit_lester(sample(), grid=grid).params.loc["t_mat"] for grid in (None, range(1, 12))]
    np.testing.assert_allclose(*rows, atol=0.02)
