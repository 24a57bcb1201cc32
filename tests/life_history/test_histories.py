"""Single fish, their means, and Honsey's chapter 5."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import annuli as an
from annuli._life_history.lester import kernel
from annuli._life_history.lester.pooling import pooled_mean

pytestmark = pytest.mark.filterwarnings("ignore:Doubtful fits")
OPTIONS = {"seed": 1, "workers": 1, "progress": False}


@pytest.mark.parametrize("x", [[0.2, -2, 0.5, -0.7, -3.5, 0.3], [0.1, -1, 1.2, -1.9, -3, -1]])
def test_density_and_gradient(slope, x):
    age, x, prior = np.arange(1.0, 13), np.array(x), np.array([0.15, 0.14, 0.05, 0.03])
    seen = an.simulate_lester(age, l0=0.2, h=0.15, g=0.4, t_mat=4, cv=0.03, seed=1)[
        "length"
    ].to_numpy()

    def natural(v):
        return kernel.natural(v[None], 12.0)[0]

    def independent(v):
        l0, h, g, t, cv, psi = natural(v)
        mu = an.simulate_lester(age, l0=l0, h=h, g=g, t_mat=t)["length"]
        return (
            stats.norm.logpdf(seen, mu, cv * mu**psi).sum()
            + stats.norm.logpdf([l0, h, psi], [*prior[:2], 0], [*prior[2:], 1]).sum()
            + stats.uniform.logpdf(g, 0, 3 / (t + l0 / h))
            + stats.lognorm.logpdf(cv - kernel.LEAST_CV, 1.5, scale=0.02)
            + np.linalg.slogdet(slope(natural, v))[1]
        )

    def ours(v):
        return kernel.fish_density(age, seen.copy(), prior, v)

    np.testing.assert_allclose(ours(x)[1], slope(lambda v: ours(v)[0], x), rtol=1e-5)
    assert ours(x)[0] - ours(x + 0.1)[0] == pytest.approx(independent(x) - independent(x + 0.1))


@pytest.fixture(scope="module")
def chain():
    """From simulated otoliths to fits, for fish that mature a year earlier each decade."""
    rng, decade = np.random.default_rng(1), np.repeat(range(4), 4)
    truth = pd.DataFrame({"decade": decade, "t_mat": 7 - decade + rng.normal(0, 0.3, 16)})
    truth = truth.assign(age=rng.integers(20, 30, 16), l0=120, h=70 + 10 * decade, g=0.27)
    past = an.simulate_life_histories(truth, cv=0.01, seed=rng)
    radius = 432.6 + 2 * (past["length"] - 50) + 100 * (past["age"] - 0.044)
    past["rad"] = radius * rng.lognormal(0, 0.002, 16)[past["fish"]]
    radii = past.pivot(index="fish", columns="age", values="rad").add_prefix("rad")
    caught = past.groupby("fish").last().rename(columns={"rad": "radius"})
    lengths = an.back_calculate(
        caught.join(radii).assign(decade=decade).reset_index(), "age_effect", keep="decade",
        intercept=50, intercept_radius=432.6, intercept_age=0.044,
    )  # fmt: skip
    return truth, lengths, an.fit_life_histories(lengths, keep="decade", **OPTIONS)


def test_the_whole_chain_recovers_each_fish_and_the_trend(chain):
    truth, _, fits = chain
    rows = fits.params.xs("t_mat", level="parameter")
    assert (
        stats.binomtest(truth["t_mat"].between(rows["lower"], rows["upper"]).sum(), 16, 0.95).pvalue
        > 0.01
    )
    means = fits.means("decade").xs("t_mat", level="parameter").reset_index()
    line = an.regress_with_error(means, "decade", "estimate", y_se="se").params.loc["slope"]
    assert line["lower"] < -1 < line["upper"] < 0
    assert fits.means(fits.fish["decade"] > 1).index.unique(0).tolist() == [False, True]


def test_by_sets_the_groups_of_the_means(chain):
    lengths = chain[1].query("fish < 4").assign(lake=lambda rows: rows["fish"] % 2)
    fits = an.fit_life_histories(lengths, by="lake", **OPTIONS)
    assert fits.means(trusted=False)["fish"].xs("t_mat", level="parameter").tolist() == [2, 2]


def test_a_fish_is_a_fit_like_any_other(chain):
    truth, _, fits = chain
    exact = an.simulate_lester([3, 15], **truth.loc[0, ["l0", "h", "g", "t_mat"]])["length"]
    found = fits[0].predict([3, 15])
    assert (abs(found["estimate"].to_numpy() - exact) < 4 * found["se"].to_numpy()).all()
    assert fits[0].idata.posterior["t_mat"].mean() == pytest.approx(fits.fish["t_mat"][0])
    assert 3 < (fits[0].dic + 2 * fits[0].loglik) / 2 < 7
    assert len(fits[0].plot()) == 2
    assert len(fits.plot()) > 1
    assert "16 fitted" in repr(fits)


def test_units_and_order_change_no_conclusion(chain):
    _, lengths, fits = chain
    one = lengths.query("fish == 0")[::-1].eval("length = length / 25.4").eval("age = 12 * age")
    again = an.fit_life_histories(one, cycle=12, **OPTIONS)[0].params.loc[["t_mat", "linf"]]
    before = fits[0].params.loc[again.index]
    assert (abs(again["estimate"] * [1 / 12, 25.4] - before["estimate"]) < 0.3 * before["se"]).all()


def test_doubtful_and_short_lives_are_named():
    age = np.arange(1, 25)
    stairs = np.interp(age, [0, 3, 7, 11, 24], [60, 360, 560, 740, 800]) + np.cos(2 * age)
    young = an.simulate_lester(range(1, 9), l0=100, h=70, g=0.3, t_mat=6.5, cv=0.01, seed=1)
    fish = pd.concat(
        {"stairs": pd.DataFrame({"age": age, "length": stairs}), "young": young, "baby": young[:3]},
        names=["fish", None],
    ).reset_index(0).reset_index(drop=True)  # fmt: skip
    with pytest.warns(an.FitWarning, match="Not fitted: baby"):
        fits = an.fit_life_histories(fish, **OPTIONS)
    assert "adult years" in fits.fish["why"]["young"]
    assert "several peaks" in fits.fish["why"]["stairs"]
    assert fits.means()["estimate"].isna().all()
    assert fits.means(trusted=False)["fish"].eq(2).all()
    with pytest.raises(an.DataError, match="repeats for one fish"):
        an.fit_life_histories(fish.assign(fish=1))
    with pytest.raises(an.DataError, match="changes within a fish"):
        an.fit_life_histories(fish.assign(sex=range(len(fish))), keep="sex")


def test_pooling_is_students_interval_for_equal_errors_and_covers_for_unequal():
    rng = np.random.default_rng(1)
    y = rng.normal(5, 2, 12)
    limits = stats.ttest_1samp(y, 0).confidence_interval()
    assert pooled_mean(y, [0.5] * 12)[2:] == pytest.approx([*limits, np.sqrt(y.var(ddof=1) - 0.25)])
    se = rng.uniform(0.1, 2, 15)
    found = np.array([pooled_mean(rng.normal(5, np.hypot(1, se)), se) for _ in range(500)])
    assert stats.binomtest(np.sum((found[:, 2] < 5) & (found[:, 3] > 5)), 500, 0.95).pvalue > 0.01


def test_the_red_snapper_trend_from_the_published_table():
    fish = an.datasets.load("red_snapper").query("trusted and sex != 'male'")
    early, late = (
        fish.query(q)[["t_mat", "h"]].mean() for q in ["cohort <= 1950", "cohort > 2000"]
    )
    assert [*early.round(2), *late.round(2)] == [7.42, 63.75, 3.05, 124.48]
    assert fish.query("1970 < cohort <= 1980")["t_mat"].mean().round(1) == 4.0


def test_early_maturity_is_found_and_a_blank_label_is_a_group():
    truth = pd.DataFrame([{"t_mat": 2.3, "h": 125, "l0": 150, "g": 0.45, "age": 12}] * 4)
    lengths = an.simulate_life_histories(truth, seed=1).assign(Sex="f")
    lengths["cohort"] = np.where(lengths["fish"], 1990, np.nan)
    fits = an.fit_life_histories(lengths, keep=["Sex", "cohort"], **OPTIONS)
    assert (fits.params.xs("t_mat", level="parameter").eval("lower < 2.3 < upper")).sum() >= 3
    means = fits.means(["sex", "cohort"], trusted=False)
    assert means.xs("h", level="parameter")["fish"].tolist() == [3, 1]


def test_rows_of_age_zero_are_left_out_with_a_note():
    fish = an.datasets.load("red_snapper").query("trusted").head(2)
    lengths = an.simulate_life_histories(fish, seed=1)
    hatched = lengths.drop_duplicates("fish").assign(age=0, length=2.5)
    fits = an.fit_life_histories(pd.concat([lengths, hatched], ignore_index=True), **OPTIONS)
    pd.testing.assert_frame_equal(fits.fish, an.fit_life_histories(lengths, **OPTIONS).fish)
    assert fits.fish["trusted"].any()
    assert "Left out 2 rows where 'age' is zero" in fits.notes[0]
