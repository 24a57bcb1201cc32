"""Ageing error, against AgeingError 2.2.0, FSA 0.10.0 and simulated readers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binomtest

import annuli as an
from annuli._tables.downloads import cache_folder

CURVE = {"linf": 500, "k": 0.25, "t0": -0.5}


def survey(seed, cv=0.2, n=500, twice=1.0, season=0.0):
    rng = np.random.default_rng(seed)
    ages = np.arange(1, 26)
    share = np.exp(-0.3 * ages) * rng.lognormal(0, 0.6, 25)
    true = rng.choice(ages, n, p=share / share.sum())
    part = season * rng.random(n)
    read = an.simulate_ageing_error(true, cv=cv, seed=rng)
    fish = an.simulate_growth(true + part, **CURVE, error="constant_cv", cv=0.08, seed=rng)
    again = read["reader2"].where(rng.random(n) < twice)
    dates = {"date": pd.Timestamp(2021, 1, 1) + pd.to_timedelta((365 * part).astype(int), "D")}
    return fish.assign(age=read["reader1"], age2=again, **dates if season else {})


@pytest.mark.parametrize(
    ("options", "peer", "loglik"),
    [
        ({"sd": "cv"}, [0.063423], -4199.20),
        ({"sd": "linear"}, [0.15956, 1.30328], -4186.79),
        (
            {"sd": "linear", "unbiased": "reader1", "bias": "proportional"},
            [0.16671, 1.27881, 1.00943],
            -4180.68,
        ),
    ],
)
def test_striped_bass_match_ageingerror(real, options, peer, loglik):
    fit = an.fit_ageing_error(real("striped_bass_reads"), **options, as_is=True)
    assert_allclose(fit.params["estimate"], peer, 0.01)  # which fattens the normal tails
    assert fit.loglik == pytest.approx(loglik, abs=0.05)
    assert_allclose(fit.matrix().sum(axis=1), 1)
    if options == {"sd": "linear"}:
        assert_allclose(fit.matrix().loc[10, 8:10], [0.0056, 0.1923, 0.6042], atol=0.002)
        assert_allclose(fit.by_age.loc[[0, 10], "sd"], [0.15956, 0.58845], 0.01)


def test_scales_are_biased_against_otoliths(real):
    fish, readers = real("whitefish_ages"), ["otolith1", "otolith2", "scale1", "scale2"]
    with pytest.raises(an.DataError, match=r"'scale1' reads .* younger.*unbiased='otolith1'"):
        an.fit_ageing_error(fish, readers)
    options = {"sd": "cv", "oldest": 30, "as_is": True}
    fit = an.fit_ageing_error(fish, readers, unbiased=readers[:2], **options)
    scales = fit.by_reader.loc["scale1"].loc[[1, 5, 10, 20]]
    assert_allclose(scales["mean"], [1.8028, 4.8447, 7.9278, 12.299], 0.01)
    assert_allclose(scales["sd"], [0.21113, 1.0557, 2.1113, 4.2226], 0.01)


@pytest.mark.parametrize("sd", [None, "cv"])
def test_the_four_wild_redfish_are_set_aside(sd):
    if not (path := cache_folder() / "redfish_reads.dat").exists():
        pytest.skip("needs redfish_reads.dat in ANNULI_DATA")
    names = ["count", *(f"reader{i}" for i in range(1, 7))]
    tally = pd.read_csv(path, sep=r"\s+", skiprows=8, nrows=511, names=names, na_values=[-999])
    fit = an.fit_ageing_error(tally, count="count", sd=sd, oldest=64)
    wild = tally.loc[fit.left_out.index, names[1:]]
    assert sorted(zip(wild.min(axis=1), wild.max(axis=1), strict=True)) == [
        (16, 24), (18, 25), (24, 34), (25, 34)
    ]  # fmt: skip
    if sd:
        assert fit.params["estimate"]["cv"] == pytest.approx(0.039914, 1e-3)


def test_intervals_cover_the_sd_and_a_bias_from_known_ages():
    covered = np.zeros(2, int)
    for seed in range(60):
        ages = np.random.default_rng(seed).geometric(0.2, 300).clip(max=25)
        read = an.simulate_ageing_error(ages, cv=0.1, bias=[0.9, 0.9], seed=seed)
        read["true_age"] = read["true_age"].where(read.index < 60)
        params = an.fit_ageing_error(read, known="true_age", sd="cv", bias="proportional").params
        covered += (params["lower"][:2] < [0.1, 0.9]) & (params["upper"][:2] > [0.1, 0.9])
    assert min(binomtest(n, 60, 0.95).pvalue for n in covered) > 0.01


def test_symmetry_matches_fsa(real):
    found = an.reader_agreement(real("striped_bass_reads"))
    tests = ["mcnemar", "evans_hoenig", "bowker"]
    assert_allclose(found[tests], [9.204793, 19.824421, 72.685469], 1e-6)
    assert found[[f"{one}_df" for one in tests]].tolist() == [1, 5, 37]
    assert_allclose(found[["evans_hoenig_p", "within_one"]], [0.0013481675, 92.1797], 1e-6)
    assert an.reader_agreement(pd.DataFrame({"age1": [1, 2], "age2": [1, 2]}))["bowker_p"] == 1


@pytest.mark.filterwarnings("ignore::annuli.FitWarning")
@pytest.mark.parametrize("design", [{}, {"twice": 0.2}, {"season": 1.0}])
def test_second_readings_correct_growth_by_default(design):
    errors, covered = [], 0
    for seed in range(20):
        fish = survey(seed, **design)
        params = an.fit_growth(fish).params
        covered += params["lower"]["k"] < 0.25 < params["upper"]["k"]
        as_read = an.fit_growth(fish, error="constant_cv", age_conversion=False).params
        errors.append([one["estimate"].reindex(["k", "cv"]) for one in (params, as_read)])
    corrected, uncorrected = np.nanmedian(errors, axis=0) / [0.25, 0.08] - 1
    assert abs(corrected).max() < 0.04
    assert uncorrected[1] > 0.3
    assert binomtest(covered, 20, 0.95).pvalue > 0.01


def test_zero_may_stand_for_not_read_again():
    fish = survey(1, n=1500, twice=0.3)
    coded = an.fit_growth(fish.fillna(0))
    assert_allclose(coded.params["estimate"], an.fit_growth(fish).params["estimate"], 0.02)


def test_identical_readings_are_doubted(capfd):
    with pytest.warns(an.FitWarning, match="never differ"):
        fit = an.fit_ageing_error(survey(1, cv=0)[["age", "age2"]])
    assert fit.by_age["sd"][5] < 0.2
    assert capfd.readouterr() == ("", "")


def test_a_known_cv_matches_the_sum_written_out(real):
    fish = real("whitefish_ages")[["length", "otolith1"]]
    fit = an.fit_growth(fish, age="otolith1", error="constant_cv", age_conversion=0.1, as_is=True)
    assert_allclose(fit.params["estimate"], [563.192, 0.239714, -0.425365, 0.107316], 2e-3)


def test_an_error_from_other_fish_serves_an_archive():
    error = an.fit_ageing_error(survey(1), ["age", "age2"])
    archive = survey(2, n=3000).drop(columns="age2")
    fit = an.fit_growth(archive, age_conversion=error)
    assert_allclose(fit.params["estimate"][["linf", "k", "cv"]], [500, 0.25, 0.08], 0.06)
    assert not fit.bootstrap(39, seed=1).failed


@pytest.mark.parametrize(
    "other", [lambda t: t["age"] ** 2, lambda t: t["age"] + 1 + t.index % 3, lambda t: t["age"]]
)
def test_squares_later_ages_and_copies_are_no_second_readings(other):
    fish = survey(1, cv=0)
    assert type(an.fit_growth(fish.assign(age2=other))) is an.GrowthFit


def test_errors_that_cannot_be_allowed_for_are_refused_with_a_cure():
    fish = survey(1, n=1500).assign(sex=["F", "M"] * 750)
    for table, options in [(fish, {"effects": {"linf": "sex"}}), (fish.query("length > 300"), {})]:
        with pytest.raises(an.DataError, match="age_conversion=False"):
            an.fit_growth(table, **options)
    slight = survey(1, cv=0.04, n=1500).query("length > 300")
    assert "matters little" in " ".join(an.fit_growth(slight).notes)
