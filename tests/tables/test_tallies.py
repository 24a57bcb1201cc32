"""A tally gives what its rows would if they were repeated, at the cost of the rows alone."""

import warnings

import numpy as np
import pandas as pd
import pytest
from examples import CURVE, LESTER, QUIET
from verdicts import cures

import annuli as an
from annuli._tables import counted


def tally(fish):
    rows = fish.groupby([*fish], dropna=False).size().rename("caught").reset_index()
    assert len(rows) < 0.8 * len(fish)
    return rows.sample(frac=1, random_state=1)


def both(fit, fish, *args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", an.FitWarning)
        return fit(fish, *args, **options), fit(tally(fish), *args, count="caught", **options)


def assert_same(whole, tallied, rtol=1e-4):
    np.testing.assert_allclose(tallied.params, whole.params, rtol=rtol, atol=1e-6)
    np.testing.assert_allclose(tallied.loglik, whole.loglik, rtol=1e-8)
    assert (tallied.n, len(tallied.doubts)) == (whole.n, len(whole.doubts))


@pytest.fixture(scope="module")
def survey():
    """Lengths to the centimetre, with a constant CV, from a dozen hauls."""
    rng = np.random.default_rng(1)
    age = np.minimum(rng.geometric(0.25, 3000), 30).astype(float)
    haul = rng.integers(12, size=len(age))
    mean = 60 * (1 - np.exp(-0.3 * (age + 0.5))) * rng.lognormal(0, 0.02, 12)[haul]
    length = np.round(mean * rng.normal(1, 0.08, len(age)))
    return pd.DataFrame({"age": age, "length": length, "boat": haul})


def by_class(fish, *blank):
    aged = fish.groupby(fish["length"] // 5).cumcount() < 60
    return fish.assign(**{name: fish[name].where(aged) for name in ("age", *blank)})


DESIGNS = {
    "classes": (by_class, an.Sampling(bin_width=5)),
    "ep": (by_class, an.Sampling(bin_width=5, method="ep")),
    "limit": (lambda fish: fish[fish["length"] > 22], an.Sampling(min_length=25, plus_age=12)),
    "hauls": (lambda fish: fish, an.Sampling(cluster="boat")),
    "both": (by_class, an.Sampling(bin_width=5, cluster="boat")),
}


def test_statistics_of_tallies_are_those_of_the_repeated_rows():
    rng = np.random.default_rng(1)
    for _ in range(30):
        values, count = rng.normal(size=12), rng.integers(1, 6, 12)
        group, shares = np.arange(12) % 3, rng.random(4)
        fish = np.repeat(values, count)
        np.testing.assert_allclose(
            counted.quantile(values, shares, count), np.quantile(fish, shares)
        )
        nearest = np.quantile(fish, shares, method="nearest")
        assert (counted.quantile(values, shares, count, nearest=True) == nearest).all()
        lower = [
            np.quantile(fish[np.repeat(group, count) == i], 0.5, method="lower") for i in range(3)
        ]
        assert counted.medians(group, values, count).tolist() == lower
        assert (values[counted.every_few(12, count, 5)] == fish[:: len(fish) // 5]).all()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"error": "lognormal", "curve": "gompertz"},
        {"error": "constant_cv", "robust": True},
        {"error": "linear_sd"},
        {"error": "student", "fixed": {"df": 6}, "robust": True},
        {"curve": "schnute"},
        {"fixed": {"l0": 8}},
    ],
    ids=str,
)
def test_growth(survey, options):
    whole, tallied = both(an.fit_growth, survey[["age", "length"]], **options)
    assert_same(whole, tallied)
    bands = [fit.predict([1, 9], interval="prediction") for fit in (whole, tallied)]
    np.testing.assert_allclose(*bands, rtol=1e-4)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("fit", [an.fit_growth, an.fit_lester])
def test_growth_under_a_design(survey, fit, design):
    choose, sampling = DESIGNS[design]
    fish = choose(survey if sampling.cluster else survey.drop(columns="boat"))
    assert_same(*both(fit, fish, sampling=sampling), rtol=1e-3)


@pytest.mark.parametrize("design", [None, "classes", "limit", "hauls"])
def test_maturity(survey, design):
    choose, sampling = DESIGNS.get(design, (lambda fish: fish, an.Sampling()))
    fish = survey.assign(
        mature=an.simulate_maturity(survey["length"], midpoint=40, slope=0.3, seed=2)["mature"]
    )
    fish = choose(fish if sampling.cluster else fish.drop(columns="boat"))
    whole, tallied = both(an.fit_maturity, fish, sampling=sampling, refits=99)
    assert_same(whole, tallied, rtol=1e-3)


def test_other_fits(survey):
    fish = survey[["age", "length"]]
    noise = np.random.default_rng(2).choice([0.9, 1, 1.1], len(fish))
    weighed = survey.drop(columns="age").assign(weight=0.01 * fish["length"] ** 3 * noise)
    assert_same(*both(an.fit_weight_length, weighed))
    assert_same(*both(an.fit_weight_length, weighed, sampling=an.Sampling(cluster="boat")))
    lester = an.simulate_lester(range(1, 16), **LESTER, sigma=15, per_age=40, seed=1).round(-1)
    assert_same(*both(an.fit_lester, lester.assign(age=np.repeat(range(1, 16), 40))))
    whole, tallied = both(an.compare_groups, fish.assign(sex=survey["boat"] % 2))
    np.testing.assert_allclose(tallied.table, whole.table, rtol=1e-4)
    whole, tallied = both(an.age_length_key, by_class(fish), 5)
    np.testing.assert_allclose(tallied.ages, whole.ages)


def test_doubtful_ages(survey):
    pairs = an.simulate_age_readings(
        range(1, 13), intercept=0.1, slope=1, sigma=0.1, per_age=6, seed=1
    )
    fish = survey.query("age < 13")[["age", "length"]]
    assert_same(*both(an.fit_growth, fish, age_conversion=an.fit_age_conversion(pairs)), rtol=1e-3)


def test_years():
    fish = an.simulate_yearly(
        range(2000, 2006), range(1, 9), **CURVE, p=1, sigma=0.04, per_age=20, seed=1
    )
    fish["length"] = fish["length"].round(-1)
    whole, tallied = both(an.fit_yearly, fish, "von_bertalanffy", [], **QUIET)
    assert whole.n == tallied.n
    assert tallied.loglik == pytest.approx(whole.loglik, abs=0.05)
    # Rounding sets the chains on other paths, so they agree only to Monte Carlo error.
    assert (abs(tallied.params - whole.params).max(axis=1) < 0.3 * whole.params["se"]).all()


@pytest.mark.parametrize(
    "options", [{}, {"error": "linear_sd"}, {"sampling": DESIGNS["classes"][1]}]
)
def test_the_bootstrap_draws_fish_and_not_rows(survey, options):
    fish = by_class(survey) if "sampling" in options else survey
    whole, tallied = both(an.fit_growth, fish[["age", "length"]], **options)
    se = [fit.bootstrap(150, seed=1).params["se"] for fit in (whole, tallied)]
    np.testing.assert_allclose(*se, rtol=0.3)  # four SDs of the ratio, with 150 refits


def test_a_tally_shows_the_same_faults_of_design_and_typing(survey):
    fish = survey[["age", "length"]]
    slipped = fish.assign(length=fish["length"].mask(fish.index == 5, 4000))
    for faulty in [
        by_class(fish),
        fish.query("length >= 33"),
        fish.clip(upper=[7, 99], axis=1),
        slipped,
    ]:
        whole, tallied = both(an.fit_growth, faulty)
        assert cures(whole)
        assert cures(tallied) == cures(whole)


def test_more_fish_than_memory_could_hold(survey):
    rows = tally(survey[["age", "length"]])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", an.FitWarning)
        few = an.fit_growth(rows, count="caught")
        many = an.fit_growth(rows.assign(caught=rows["caught"] * 10**8), count="caught")
    assert many.n == 3000 * 10**8
    np.testing.assert_allclose(many.params["estimate"], few.params["estimate"], rtol=1e-6)
    assert many.bootstrap(39, seed=1).params["se"]["k"] < 1e-5


def test_zero_blank_and_impossible_counts(fish):
    rows = fish.assign(caught=[0, np.nan, 2, *[1] * 93])
    fit = an.fit_growth(rows, count="caught")
    assert fit.n == 95
    assert "Left out 1 row where 'caught' is missing: the row with index 1." in fit.notes
    for count, problem in [(-1, "negative"), (0.5, "not a whole number")]:
        with pytest.raises(an.DataError, match=f"'caught' is {problem}"):
            an.fit_growth(rows.fillna(count), count="caught")
    with pytest.raises(ValueError, match="not both"):
        an.fit_growth(rows.assign(size=3), count="caught", sample_size="size")


def test_a_tally_that_was_not_declared_is_refused(survey, field):
    rows = tally(survey[["age", "length"]])
    with pytest.raises(an.DataError, match="give count='caught' in place of sample_size"):
        an.fit_growth(rows, sample_size="caught")
    for name in ["count", "N", "Freq", "CANoAtLngt", "Number caught"]:
        with pytest.raises(an.DataError, match=f"Give count='{name}'"):
            an.fit_growth(rows.rename(columns={"caught": name}))
    path = field("maturity_with_count_column.csv")
    with pytest.raises(an.DataError, match=r"'mature' holds only 0 and 1 .* give count='count'"):
        an.fit_maturity(path, x="length", sample_size="count")
    fit = an.fit_maturity(path, x="length", count="count")
    assert fit.params["estimate"].tolist() == pytest.approx([23.0764, 0.94774], rel=1e-5)
    assert fit.n == 200


@pytest.mark.parametrize("decimals", [-1, 0, 1])
@pytest.mark.parametrize("years", [4, 8, 30])
def test_means_of_many_years_are_not_taken_for_a_tally(years, decimals):
    means = an.simulate_growth(range(1, 11), **CURVE, sigma=8, per_age=years, seed=years)
    means = means.assign(length=means["length"].round(decimals), aged=30)
    assert not an.fit_growth(means, sample_size="aged").doubts


def test_numbers_of_fish_and_totals_of_hauls_are_not_taken_for_counts(fish):
    for numbers in [np.arange(96) * 3, np.arange(96) % 24 + 1, np.repeat([40, 7, 113], 32)]:
        assert not an.fit_growth(fish.assign(Number=numbers)).doubts
