"""Maturity ogives."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import annuli as an


def sample(seed=1):
    return an.simulate_maturity(np.repeat(range(1, 10), 20), midpoint=4.3, slope=1.2, seed=seed)


def test_estimates_match_a_general_optimiser():
    fish = sample()

    def cost(v):
        return -stats.bernoulli.logpmf(
            fish["mature"], special.expit(v[1] * (fish["age"] - v[0]))
        ).sum()

    best, fit = optimize.minimize(cost, [4, 1]), an.fit_maturity(fish)
    assert [*fit.params["estimate"], fit.loglik] == pytest.approx([*best.x, -best.fun], rel=1e-5)
    assert fit.predict(fit.at([0.1, 0.95])["estimate"])["estimate"].tolist() == pytest.approx(
        [0.1, 0.95]
    )
    assert len(fit.plot()) == 3


def test_counts_words_units_and_order_agree(tmp_path):
    fish, usual = sample(), an.fit_maturity(sample()).params
    counts = fish.groupby("age")["mature"].agg(mature="sum", n="size").reset_index()
    pd.testing.assert_frame_equal(an.fit_maturity(counts, sample_size="n").params, usual)
    for words in [["Immature", " MATURE"], ["no", "Yes"], [False, True], [0.0, 1.0]]:
        table = fish.assign(mature=np.array(words)[fish["mature"]], age=12 * fish["age"])[::-1]
        table.to_csv(tmp_path / "fish.csv", index=False)
        for data in [table, tmp_path / "fish.csv"]:
            np.testing.assert_allclose(
                an.fit_maturity(data).params, usual.mul([12, 1 / 12], axis=0), rtol=1e-5
            )


def test_intervals_cover_the_truth():
    def trial(rng):
        return an.fit_maturity(sample(rng), refits=399, seed=1), {"midpoint": 4.3, "slope": 1.2}

    study = an.run_study(trial, replicates=200, seed=1, workers=1, progress=False)
    for share in study["coverage"].values:
        assert stats.binomtest(round(200 * share), 200, 0.95).pvalue > 0.01


def test_separation_gives_firths_estimate_and_an_interval_across_the_gap(hard):
    with pytest.warns(an.FitWarning, match="Firth"):
        fit = an.fit_maturity(hard("maturity_separation"), sample_size="n")
    assert fit.params["estimate"].round(3).tolist() == [3.531, 4.978]
    assert fit.params["upper"]["slope"] == np.inf
    assert fit.params["lower"]["midpoint"] < 3.1 < 3.9 < fit.params["upper"]["midpoint"]


@pytest.mark.parametrize(
    ("fish", "why"),
    [
        (sample().eval("mature = 1 - mature"), "wrong way round"),
        (sample().query("age > 4"), "outside the data"),
        (pd.DataFrame({"age": [1, 1, 1, 2, 2, 2], "mature": [0, 0, 1, 0, 1, 1]}), "may not be"),
    ],
)
def test_doubtful_ogives_are_flagged(fish, why):
    with pytest.warns(an.FitWarning, match=why):
        assert not an.fit_maturity(fish).converged


def test_bad_input_is_named_and_blanks_are_counted():
    fish = sample()
    with pytest.raises(an.DataError, match=r"holds 'resting'.*index 0"):
        an.fit_maturity(fish.assign(mature=["resting", *fish["mature"][1:]]))
    with pytest.raises(an.DataError, match="both immature and mature"):
        an.fit_maturity(fish.assign(mature=1))
    with pytest.raises(an.DataError, match="exceeds the sample size"):
        an.fit_maturity(fish.assign(n=0), sample_size="n")
    assert (
        "Left out 1 row"
        in an.fit_maturity(fish.assign(mature=[None, *fish["mature"][1:]])).notes[0]
    )


def test_limits_lie_where_the_penalised_likelihood_has_fallen_far_enough():
    counts = pd.DataFrame({"age": [1, 2, 3, 4], "n": 50, "mature": [0, 1, 49, 50]})
    fit, design = an.fit_maturity(counts, sample_size="n"), np.c_[np.ones(4), counts["age"]]

    def cost(midpoint, slope):
        p = special.expit(slope * (counts["age"].to_numpy() - midpoint))
        penalty = np.linalg.slogdet(design.T * (50 * p * (1 - p)) @ design)[1] / 2
        return -stats.binom.logpmf(counts["mature"], 50, p).sum() - penalty

    best = optimize.minimize(lambda v: cost(*v), [2.5, 6], method="Nelder-Mead").fun
    for end in ["lower", "upper"]:
        midpoint, slope = fit.params[end]
        by_slope = optimize.minimize_scalar(lambda m, s=slope: cost(m, s), bounds=(2, 3))
        by_midpoint = optimize.minimize_scalar(lambda s, m=midpoint: cost(m, s), bounds=(2, 14))
        assert [by_slope.fun - best, by_midpoint.fun - best] == pytest.approx([1.92] * 2, abs=5e-3)


@pytest.mark.filterwarnings("ignore::annuli.FitWarning")
@pytest.mark.parametrize("n", [30, 100])
def test_the_slope_is_covered_in_small_samples(n):
    hits = []
    for seed in range(400):
        rng = np.random.default_rng(seed)
        fish = an.simulate_maturity(rng.geometric(0.33, n), midpoint=3, slope=1.5, seed=rng)
        slope = an.fit_maturity(fish, refits=39).params.loc["slope"]
        hits.append(slope["lower"] <= 1.5 <= slope["upper"])
    assert 0.92 <= np.mean(hits) <= 0.985


def test_an_ogive_that_is_not_logistic_is_pointed_out():
    age = np.arange(1, 13)
    mature = np.round(300 * special.expit(5 * np.log(age / 3)))
    counts = pd.DataFrame({"age": age, "n": 300, "mature": mature})
    assert "do not quite follow" in an.fit_maturity(counts, sample_size="n").notes[0]
    counts["mature"] = np.round(300 * special.expit(1.5 * (age - 3)))
    assert an.fit_maturity(counts, sample_size="n").notes == []
