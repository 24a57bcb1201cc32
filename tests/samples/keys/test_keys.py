import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from verdicts import said

import annuli as an

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text(encoding="utf-8"))
AGES = np.arange(1, 7)
SHARES = 0.65**AGES / np.sum(0.65**AGES)
MEANS = 600 * (1 - np.exp(-0.3 * AGES))


def subsample(fish, width=25, quota=10, by=()):
    fish = fish.sample(frac=1, random_state=0)
    chosen = fish.groupby([*by, fish["length"] // width]).cumcount() < quota
    return fish.assign(age=fish["age"].where(chosen))


def survey(seed=1, n=1500, **design):
    rng = np.random.default_rng(seed)
    age = rng.choice(AGES, n, p=SHARES)
    length = MEANS[age - 1] * rng.normal(1, 0.1, n)
    return subsample(pd.DataFrame({"age": age, "length": length}), **design)


@pytest.mark.parametrize(("name", "width"), [("snapper_key", 1), ("rock_bass_subsample", 10)])
def test_ages_match_r(real, name, width):
    ages = an.age_length_key(real(name), width).ages
    expected = pd.DataFrame(REFERENCE[name]).set_index("age")
    assert ages.index.equals(expected.index)
    for column in ["proportion", "proportion_se", "length"]:
        assert_allclose(ages[column], expected[column], rtol=1e-6)
    # R's survey package gives zero for one fish, and has its own approximation to this variance.
    assert_allclose(ages["length_se"], expected["length_se"].replace(0, np.nan), rtol=0.03)


@pytest.mark.parametrize("model", REFERENCE["smooth"])
def test_smoothed_keys_match_r(real, model):
    fish, expected = real("snapper_key"), REFERENCE["smooth"][model]
    key = an.age_length_key(fish, 1)
    assert_allclose(key.predict([30, 40, 50], model), expected["shares"], atol=1e-4)
    aged = fish.dropna()
    own_age = aged["age"].to_numpy()[:, None] == key.ages.index.to_numpy()
    chances = key.predict(aged["length"], model).to_numpy()[own_age]
    assert -2 * np.log(chances).sum() == pytest.approx(expected["deviance"], abs=1e-3)


def test_empty_classes_are_filled_as_in_r_and_reported(real):
    with pytest.warns(an.FitWarning, match=r"40 fish \(5.1%\) in classes beyond"):
        key = an.age_length_key(real("siscowet"))
    assert_allclose(key.ages["proportion"], REFERENCE["filled"], atol=1e-4)
    assert key.classes.query("aged == 0").index.tolist() == [225, 250, 275, 300, 325, 725, 750]
    assert_allclose(key.classes["measured"] @ key.key, key.ages["count"])
    assert key.assign()["assigned_age"].between(7, 21).all()


def test_assigned_ages_reach_the_floor_and_are_unbiased(real):
    fish = real("rock_bass_subsample")
    key = an.age_length_key(fish, 10)
    unaged = fish["age"].isna()
    draws = [key.assign(seed)["assigned_age"][unaged] for seed in range(300)]
    counts = np.array([np.bincount(draw, minlength=12)[3:] for draw in draws])
    assert (counts.sum(axis=1) == 1153).all()
    assert (counts >= [0, 278, 246, 201, 280, 61, 50, 16, 4]).all()
    expected = [0.1, 279.7, 247.3, 202.8, 282.8, 63.6, 52.7, 18.2, 5.8]
    assert (abs(counts.mean(axis=0) - expected) < 3 * counts.std(axis=0) / np.sqrt(300)).all()


def test_assigning_is_seeded_and_keeps_read_ages_apart():
    fish = survey()
    key = an.age_length_key(fish)
    table = key.assign(3)
    assert table.equals(key.assign(3))
    assert not table.equals(key.assign(4))
    assert table["age"].equals(fish["age"])
    assert (table.dropna()["age"] == table.dropna()["assigned_age"]).all()
    assert "Never fit" in table.attrs["notes"][0]


def test_the_test_of_keys_matches_r(real):
    keys = an.age_length_key(real("siscowet").dropna(subset=["age", "sex"]), by="sex")
    with pytest.warns(an.FitWarning, match="plus_age="):
        found = keys.test()
    assert found["statistic"] == pytest.approx(22.82578, abs=0.01)
    assert found[["df", "p", "n"]].tolist() == pytest.approx([28, 0.741709, 199], abs=1e-4)


def test_the_test_holds_its_size_and_finds_a_difference():
    def p(seed, stretch):
        other = survey(seed + 1000, quota=20).assign(lake="b")
        other["length"] += stretch
        both = pd.concat([survey(seed, quota=20).assign(lake="a"), other])
        with warnings.catch_warnings(action="ignore", category=an.FitWarning):
            return an.age_length_key(both, by="lake").test()["p"]

    assert np.mean([p(seed, 0) < 0.05 for seed in range(100)]) <= 0.1
    assert p(0, 50) < 1e-4


def test_intervals_cover_and_clean_samples_are_not_doubted():
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        keys = [an.age_length_key(survey(seed)) for seed in range(300)]
    assert np.mean([bool(key.doubts) for key in keys]) <= 0.05
    for column, truth in {"proportion": SHARES, "length": MEANS}.items():
        z = [(key.ages[column] - truth) / key.ages[f"{column}_se"] for key in keys]
        assert 0.91 < np.mean(np.abs(z) < 1.96) < 0.98


def test_a_gap_is_noted_and_its_bootstrap_agrees_with_the_formula():
    fish = survey()
    whole = an.age_length_key(fish).ages
    gap = an.age_length_key(fish.assign(age=fish["age"].mask(fish["length"] // 25 == 8)))
    assert "Nobody was aged in the class starting at 200" in said(gap)
    errors = ["proportion_se", "length_se"]
    assert_allclose(gap.ages[errors][2:], whole[errors][2:], rtol=0.2)


def test_a_catch_aged_whole_gives_plain_means():
    fish = survey(quota=10_000)
    ages = an.age_length_key(fish).ages
    assert_allclose(ages["length"], fish.groupby("age")["length"].mean())
    for column in ["count", "aged", "sample_size"]:
        assert_allclose(ages[column], fish.groupby("age").size())


def test_edges_are_safe_and_can_start_anywhere():
    fish = pd.DataFrame({"age": [1, 1, 2, 2], "length": [0.29, 0.3, 0.6, 0.7]})
    assert an.age_length_key(fish, 0.1).key.index.tolist() == [0.2, 0.3, 0.6, 0.7]
    assert an.age_length_key(fish, 0.1, bin_start=0.05).key.index.tolist() == [0.25, 0.55, 0.65]


def test_a_plus_group_pools_old_fish():
    plain, pooled = (an.age_length_key(survey(), plus_age=age) for age in (None, 4))
    assert pooled.ages["proportion"][4] == pytest.approx(plain.ages["proportion"].loc[4:].sum())
    assert pooled.ages["sample_size"].isna().tolist() == [False, False, False, True]
    assert "holds all older fish" in pooled.notes[-1]


@pytest.mark.parametrize("name", ["yearly", "cohorts"])
def test_yearly_means_feed_the_models_of_years(name):
    ages = np.repeat(range(3, 12), (300 * 0.75 ** np.arange(9)).astype(int))
    years = [
        an.simulate_growth(ages, linf=600, k=0.25, sigma=25, seed=year).assign(year=year)
        for year in range(2000, 2008)
    ]
    fish = subsample(pd.concat(years, ignore_index=True), by=["year"])
    means = an.age_length_key(fish, by="year", plus_age=11).ages.reset_index()
    options = {"curve": "von_bertalanffy"} if name == "yearly" else {}
    fit = getattr(an, f"fit_{name}")(
        means, sample_size="sample_size", varying=[], seed=1, progress=False, **options
    )
    assert fit.converged
    assert fit.params["estimate"]["linf"] == pytest.approx(600, rel=0.03)
    assert any("'sample_size' is missing" in note for note in fit.notes)


def test_groups_keep_their_failures_and_results_print_plot_and_pickle():
    parts = {"a": survey(1), "b": survey(2), "c": survey(3).assign(age=np.nan)}
    fish = pd.concat(parts, names=["lake"]).reset_index("lake")
    with pytest.warns(an.FitWarning, match="Not fitted: c"):
        keys = an.age_length_key(fish, by="lake")
    with pytest.warns(an.FitWarning, match="not in the test: c"):
        keys.test()
    assert_allclose(keys.predict([200, 400]).sum(axis=1), 1)
    for result in (keys, keys["a"]):
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
        assert len(result.plot())


def test_a_missing_length_is_left_out_with_a_note():
    fish = survey()
    fish.loc[5, "length"] = np.nan
    key = an.age_length_key(fish)
    assert "Left out 1 row where 'length' is missing" in said(key)
    assert 5 not in key.assign().index


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t[:0], {}, "needs fish of two ages"),
        (lambda t: t.assign(age=np.nan), {}, "has 0 different ages"),
        (lambda t: t, {"plus_age": 1}, "with plus_age=1"),
        (lambda t: t.fillna(-9), {}, "'age' is negative"),
        (lambda t: t.assign(age=t["age"] + 0.5), {}, "Round ages down"),
        (lambda t: t.round(), {"age": "length", "length": "age", "bin_width": 1}, "not swapped"),
        (lambda t: t.assign(age=7 - t["age"]), {}, "does not rise with age"),
        (lambda t: t.assign(length=t["length"] / 10), {"bin_width": 25}, "in the units of length"),
        (lambda t: t, {"bin_width": 100}, "aged fish differ in length from unaged"),
        (lambda t: survey(quota=1), {}, "Classes with one aged fish"),
        (lambda t: t, {"bin_width": 0}, "bin_width must be above 0"),
    ],
)
def test_bad_input_names_its_cause(change, options, message):
    with pytest.raises((ValueError, an.FitWarning), match=message):
        an.age_length_key(change(survey()), **options)
