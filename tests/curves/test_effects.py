"""Covariates and random groups. benchmarks/lakes.py has the long simulations."""

import math
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import annuli as an
from annuli._chart import undrawn
from benchmarks.lakes import MALE, SLOPE, coverage, fit_lakes, lakes, thin_groups

BOTH = {"linf": "temperature + sex"}
BY_SEX = dict.fromkeys(["linf", "k", "t0"], "sex")
CV = {"error": "constant_cv"}


def quietly(*args, **options):
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        return an.fit_growth(*args, **options)


@pytest.fixture(scope="module")
def table():
    fish = lakes(1)
    return fish.assign(year=np.arange(len(fish)) % 6)


@pytest.fixture(scope="module")
def fit(table):
    return fit_lakes(table)


def saturating(age, a=500, b=0.3):
    return a * -math.expm1(-b * (age + 0.5))  # for one age at a time


# R 4.2.2: nls without random groups, and nlme by maximum likelihood with them.
@pytest.mark.parametrize(
    ("name", "options", "loglik", "expected"),
    [
        ("mosquitofish", {"effects": {"linf": "site"}}, -26933.7506, {"linf[site]": 0.0034448}),
        (
            "mosquitofish",
            {"effects": {"linf": "site"}, "random": {"site": "linf"}},
            -26864.9408,
            {"linf[site]": 0.0035215, "sd_linf[site]": 0.033479, "sigma": 4.5871},
        ),
        (
            "mosquitofish",
            {"random": "site", "reference_ages": (0.1, 1)},
            -26786.7422,
            {"sd_l1[site]": 0.062878, "sd_l2[site]": 0.059996, "corr_l1_l2[site]": -0.3628},
        ),
        (
            "mosquitofish",
            {"random": {"site": ["linf", "k"]}},
            -26824.2829,
            {"corr_linf_k[site]": -0.99424, "sigma": 4.5594},
        ),
        ("walleye_erie", {"effects": BY_SEX}, -162258.0934, {"t0[sex=male]": -0.53229}),
        (
            "walleye_erie",
            {"effects": BY_SEX, "random": "net"},
            -158018.9686,
            {"linf[sex=male]": -0.16757, "k[sex=male]": 0.12803, "sd_linf[net]": 0.039445},
        ),
    ],
)
def test_matches_or_beats_r(real, name, options, loglik, expected):
    found = quietly(real(name), **options)
    assert found.converged
    # nlme alternates two approximate steps, and so stops a little short of the top.
    assert loglik - 0.001 < found.loglik < loglik + (0.2 if "random" in options else 0.001)
    assert found.params["estimate"][[*expected]].to_dict() == pytest.approx(expected, rel=0.003)


def test_a_slope_among_sites_has_nlmes_error(real):
    fish = real("mosquitofish")
    pooled = an.fit_growth(fish, effects={"linf": "site"}, random={"place": "linf"})
    assert pooled.params["se"]["linf[site]"] == pytest.approx(0.0037924, rel=0.01)
    unasked = an.fit_growth(fish, effects={"linf": "site"})
    assert unasked.params["se"]["linf[site]"] > 0.0037924  # the jackknife of ten places is cautious


def test_thin_groups_are_predicted_better_by_pooling(real):
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        errors = thin_groups(real("walleye_erie"), 0)
    assert errors["pooled"] < min(errors["one"], errors["separate"]) - 1


@pytest.mark.parametrize(
    "options",
    [
        {"random": "lake"},
        {"random": ["lake", "year"], **CV},
        {"random": {"lake/year": "k", "lake": ["linf", "t0"]}, "error": "lognormal"},
        {"random": {"lake": "linf"}, "error": "student"},
        {"random": {"lake": "linf"}, "sampling": an.Sampling(min_length=250), **CV},
    ],
)
def test_the_gradient_is_that_of_the_likelihood(table, slope, options):
    solution = quietly(table.head(120), effects={"linf": "sex"}, **options)._solution
    x = solution.x + np.random.default_rng(0).uniform(-0.04, -0.02, len(solution.x))
    expected = slope(lambda at: solution.objective(at)[0], x, 1e-5)
    assert solution.objective(x)[1] == pytest.approx(expected, rel=1e-3, abs=2e-3)


def test_crossed_groups_in_a_linear_model_have_the_exact_likelihood_and_modes(table):
    def line(age, a=200, b=30):
        return a + b * age

    fish = table.head(150).assign(length=lambda f: f["length"] + 20 * f["year"])
    found = quietly(fish, curve=line, random={"lake": ["a", "b"], "year": "a"})
    p = found.params["estimate"]
    age = fish["age"].to_numpy()
    same = {c: np.equal.outer(*[fish[c].to_numpy()] * 2) for c in ["lake", "year"]}
    shared = p["corr_a_b[lake]"] * p["sd_a[lake]"] * p["sd_b[lake]"]
    lake = p["sd_a[lake]"] ** 2 + shared * np.add.outer(age, age)
    lake += p["sd_b[lake]"] ** 2 * np.outer(age, age)
    groups = same["lake"] * lake + same["year"] * p["sd_a[year]"] ** 2
    covariance = groups + p["sigma"] ** 2 * np.eye(len(age))
    mean = line(age, p["a"], p["b"])
    exact = stats.multivariate_normal(mean, covariance).logpdf(fish["length"])
    assert found.loglik == pytest.approx(exact, abs=1e-4)

    # Henderson's predictions, and their errors with the coefficients' uncertainty.
    gain = groups @ np.linalg.inv(covariance)
    predicted = found.predict(fish)
    assert predicted["estimate"].to_numpy() == pytest.approx(mean + gain @ (fish["length"] - mean))
    design = np.column_stack([np.ones(len(age)), age])
    left = design - gain @ design
    fixed = np.linalg.inv(design.T @ np.linalg.solve(covariance, design))
    se = np.sqrt(np.diag(groups - gain @ groups + left @ fixed @ left.T))
    assert 0.999 < (predicted["se"] / se).min() <= (predicted["se"] / se).median() < 1.08


@pytest.mark.parametrize("limit", [0, 280])
@pytest.mark.parametrize("error", ["lognormal", "constant_cv"])
def test_laplace_is_near_the_integral(table, error, limit):
    fish = table.query("length >= @limit and sex == 'male'")
    sampling = an.Sampling(min_length=limit or None)
    found = quietly(fish, error=error, random={"lake": "linf"}, sampling=sampling)
    linf, k, t0, spread, sd = found.params["estimate"]
    w = np.linspace(-6, 6, 241)[:, None]
    exact = 0
    for _, lake in fish.groupby("lake"):
        mean = linf * np.exp(sd * w) * -np.expm1(-k * (lake["age"].to_numpy() - t0))
        lognormal = error == "lognormal"
        law = stats.lognorm(spread, scale=mean) if lognormal else stats.norm(mean, spread * mean)
        density = (law.pdf(lake["length"]) / law.sf(limit)).prod(axis=1)
        exact += np.log(np.trapezoid(density * stats.norm.pdf(w[:, 0]), w[:, 0]))
    assert found.loglik == pytest.approx(exact, abs=0.15)


@pytest.mark.parametrize("error", ["normal", "lognormal", "constant_cv"])
def test_effects_on_everything_are_separate_fits(table, error):
    spread = "cv" if error == "constant_cv" else "sigma"
    joint = quietly(table, error=error, effects=BY_SEX | {spread: "sex"})
    separate = quietly(table, error=error, by="sex")
    assert joint.aic == pytest.approx(sum(one.aic for one in separate.values()), abs=1e-4)
    both = joint.predict([1, 5], {"sex": ["female", "male"]})
    pd.testing.assert_series_equal(
        both["estimate"], separate.predict([1, 5])["estimate"], rtol=1e-4
    )


@pytest.mark.parametrize(
    "options",
    [
        {"error": "linear_sd"},
        {"error": "student"},
        {"curve": "gompertz", **CV},
        {"curve": "logistic", **CV},
        {"curve": "generalized", **CV},
        {"curve": "seasonal", **CV},
        {"fixed": {"l0": 80}, **CV},
        {"curve": "schnute", "effects": {"l1": "sex", "l2": "sex"}, **CV},
        {"curve": saturating, "effects": {"a": "sex"}, "random": {"lake": "a"}, **CV},
    ],
)
def test_every_curve_and_error_finds_that_males_are_smaller(table, options):
    fish = table.assign(age=table["age"] + np.arange(len(table)) % 4 / 20)
    found = quietly(fish, **{"effects": BOTH, "random": "lake"} | options)
    female, male = found.predict(5, {"sex": ["female", "male"]})["estimate"]
    assert found.converged
    assert math.log(male / female) == pytest.approx(MALE, abs=0.03)
    assert np.isfinite(found.groups).all(axis=None)


def test_intervals_cover_and_clean_lakes_are_seldom_doubted():
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        found = coverage(20, 40)
    assert found.drop("doubted").min() >= 0.85  # 34 of 40, which 95% misses once in 300
    assert found["doubted"] <= 0.1


def test_effects_are_given_in_percent_and_in_words(fit):
    change, lower, upper, unit = fit.effects.loc[("linf", "sex=male")]
    assert lower < 100 * math.expm1(MALE) < upper
    assert unit == "%"
    assert f"linf is {-change:.3g}% lower where sex is male, not female" in repr(fit)


def test_an_sd_of_zero_is_an_answer_with_a_profile_limit(table):
    twins = pd.concat([table.head(30).assign(lake=lake) for lake in range(8)])
    found = quietly(twins, random={"lake": "linf"}, **CV)
    estimate, _, lower, upper = found.params.loc["sd_linf[lake]"]
    assert found.converged
    assert estimate == lower == 0 < upper < 0.03
    assert found.loglik == pytest.approx(quietly(twins, **CV).loglik, abs=1e-4)
    assert "no more than chance" in repr(found)
    assert quietly(twins, random="lake", **CV).converged


def test_a_groups_parameters_draw_its_curve(table):
    found = an.fit_growth(table, random="lake", **CV)
    own = found.groups.loc[3, "estimate"]
    expected = an.growth_curve([1, 4, 9], **own[["linf", "k", "t0"]])
    assert found.predict([1, 4, 9], {"lake": 3})["estimate"].to_numpy() == pytest.approx(expected)


def test_a_new_lake_is_the_typical_one_with_the_scatter_of_lakes(fit):
    typical = fit.predict(5, {"sex": "F"}).iloc[0]
    new = fit.predict(5, {"sex": "female", "lake": "Unseen"})
    among = typical["estimate"] * fit.params["estimate"]["sd_linf[lake]"]
    assert new["estimate"].item() == pytest.approx(typical["estimate"])
    assert new["se"].item() == pytest.approx(math.hypot(typical["se"], among))
    assert "Taken for a new lake: Unseen." in new.attrs["notes"]
    others = lakes(2, 300, 3)
    band = fit.predict(others.drop(columns="lake"), interval="prediction")
    assert 0.92 < others["length"].between(band["lower"], band["upper"]).mean() < 0.99


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"temperature": 15}, "need a column 'sex'"),
        ({"sex": "juvenile"}, "knows nothing of sex juvenile"),
        ({"sex": "male", "temperature": math.nan}, "is blank"),
        ({"sex": "male", "temprature": 20}, "no covariate or grouping 'temprature'"),
    ],
)
def test_conditions_that_cannot_be_met_are_refused(fit, conditions, message):
    with pytest.raises(an.DataError, match=message):
        fit.predict(3, conditions)


def test_compare_ranks_them_with_a_plain_curve(table, fit):
    fits = {"plain": quietly(table, **CV), "lakes": quietly(table, random="lake", **CV), "all": fit}
    ranking = an.compare(fits)
    assert ranking.table["parameters"].to_dict() == {"all": 7, "lakes": 7, "plain": 4}
    assert list(ranking.table.index) == ["all", "lakes", "plain"]
    assert np.allclose(ranking.predict([2, 4]), fit.predict([2, 4]), rtol=1e-3)


@pytest.mark.parametrize("options", [{"random": {"lake": "linf"}}, {"robust": True}])
def test_a_tally_is_its_repeated_rows(table, options):
    tally = table.assign(count=1 + np.arange(len(table)) % 3)
    rows = tally.loc[tally.index.repeat(tally["count"])].drop(columns="count")
    options = options | {"as_is": True}  # counts of 1, 2 and 3 in turn look like a quota
    counted = quietly(tally, count="count", effects=BOTH, **CV, **options)
    repeated = quietly(rows, effects=BOTH, **CV, **options)
    pd.testing.assert_frame_equal(counted.params, repeated.params, rtol=1e-4)


@pytest.mark.parametrize(
    "sampling",
    [
        an.Sampling(cluster="lake"),
        an.Sampling(bin_width=50),
        an.Sampling(bin_width=50, method="ep"),
        an.Sampling(min_length=250, plus_age=12),
    ],
)
def test_sampling_is_allowed_for_as_in_a_plain_fit(sampling):
    fish = lakes(4, 20, 60)
    if sampling.bin_width:
        mixed = fish.sample(frac=1, random_state=0)
        fish["age"] = fish["age"].where(mixed.groupby(mixed["length"] // 50).cumcount() < 40)
    plain = quietly(fish, sampling=sampling, **CV).params.loc[:"t0"]
    general = quietly(fish, sampling=sampling, effects={"linf": "1"}, **CV).params.loc[:"t0"]
    assert np.allclose(general["estimate"], plain["estimate"], rtol=1e-3)
    assert np.allclose(general["se"], plain["se"], rtol=0.06)


def test_each_lakes_own_size_limit_is_not_taken_for_growth():
    fish = lakes(5, 30, 1000)  # so many that the bias stands out from chance
    fish["limit"] = np.where(fish["temperature"] > 15, 330, 0)
    kept = fish.query("length >= limit")
    options = {"effects": BOTH, "random": {"lake": "linf"}, **CV}
    found = quietly(kept, sampling=an.Sampling(min_length="limit"), **options)
    slopes = [
        one.params["estimate"]["linf[temperature]"]
        for one in (quietly(fish, **options), found, quietly(kept, **options))
    ]
    assert abs(slopes[1] - slopes[0]) < abs(slopes[2] - slopes[0]) / 3
    assert slopes[1] == pytest.approx(SLOPE, abs=0.01)


def test_nesting_tells_hauls_of_one_label_apart(table):
    hauls = table.assign(haul=table["year"] % 3)
    hauls["length"] *= np.random.default_rng(0).normal(1, 0.05, (20, 3))[hauls.lake, hauls.haul]
    nested = quietly(hauls, random={"lake/haul": "linf"}, **CV)
    renamed = hauls.assign(haul=hauls["lake"] * 10 + hauls["haul"])
    unique = quietly(renamed, random={"lake": "linf", "haul": "linf"}, **CV)
    assert nested.loglik == pytest.approx(unique.loglik, abs=1e-5)
    assert np.allclose(nested.groups, unique.groups, rtol=1e-3)
    assert nested.predict(3, {"lake": 2, "haul": 1}).attrs["notes"] == []
    assert "are crossed" in repr(quietly(hauls, random={"lake": "linf", "haul": "linf"}, **CV))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda f: f.head(60), {}, "only 4 groups"),
        (lambda f: f.assign(length=f.length * (1 + f.age)), {}, "no levelling off"),
        (lambda f: f.assign(length=f.length * (1 + f.age % 2)), {}, "shape may be wrong"),
        (
            lambda f: f.assign(sex=f.sex.where(f.lake > 0, "unknown")),
            {"random": None, "sampling": an.Sampling(cluster="lake")},
            "Fewer than 3 clusters hold sex unknown",
        ),
        (lambda f: lakes(1, 20, 60), {"error": "normal"}, "times as widely"),
    ],
)
def test_doubts(table, change, options, message):
    with pytest.warns(an.FitWarning, match=message):
        an.fit_growth(change(table), **{"effects": BOTH, "random": {"lake": "linf"}} | CV | options)


def test_a_covariate_of_lakes_has_the_error_that_their_random_effect_gives(table):
    named = an.fit_growth(table, effects=BOTH, random={"lake": "linf"}, **CV)
    for fish in [table, table.drop(columns="lake")]:
        found = an.fit_growth(fish, effects=BOTH, **CV)
        row = "linf[temperature]"
        assert found.params["se"][row] == pytest.approx(named.params["se"][row], 0.1)


def test_a_slip_is_left_out_and_a_coded_covariate_is_refused(table):
    options = {"effects": BOTH, "random": {"lake": "linf"}} | CV
    slipped = table.assign(length=table["length"].where(table.index != 7, 3000))
    assert an.fit_growth(slipped, **options).left_out.index.tolist() == [7]
    coded = table.assign(temperature=table["temperature"].where(table["lake"] > 0, -999))
    with pytest.raises(an.DataError, match="is -999"):
        an.fit_growth(coded, **options)


def test_by_suggests_pooling_for_thin_groups():
    with pytest.warns(an.FitWarning, match="random='lake' in place of by="):
        an.fit_growth(lakes(1, 8, 4), by="lake")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"effects": "sex"}, "a formula for each parameter"),
        ({"effects": {"Linf": "sex"}}, "must be one of 'linf'"),
        ({"effects": {"linf": "depth"}}, "no column 'depth'"),
        ({"effects": {"linf": "age"}}, "axis of the curve"),
        ({"effects": {"linf": "0 + sex"}}, "drops the intercept"),
        ({"effects": {"linf": "length ~ sex"}}, "not a formula of covariates"),
        ({"effects": {"linf": "sex + (1 | lake)"}}, "groups in random="),
        ({"effects": {"linf": "log(sex)"}}, "needs numbers"),
        ({"effects": {"linf": "log(year)"}}, "no value where 'year' is 0"),
        ({"effects": {"linf": "temperature + C(lake)"}}, "cannot be told from"),
        ({"effects": {"linf": "print(year)"}}, "cannot hold"),
        ({"effects": {"linf": "I(year.mean())"}}, "cannot hold"),
        ({"effects": {"linf": "{year[0]}"}}, "cannot hold"),
        ({"effects": {"linf": "np"}}, "no column 'np'"),
        ({"effects": {"t0": "sex"}, "fixed": {"t0": 0}}, "t0 is fixed"),
        ({"effects": {"df": "sex"}, "error": "student"}, "share df"),
        ({"effects": {"linf": "C(lake)"}, "random": {"lake": "linf"}}, "Keep one"),
        ({"random": ["lake", "year", "sex"]}, "at most two"),
        ({"random": ["lake", "temperature"]}, "in the same way"),
        ({"random": {"lake": "sigma"}}, "must be one of"),
        ({"random": {"lake": ["l1", "l2", "linf"]}}, "Name only two"),
        ({"random": "lake", "curve": saturating}, "Say which parameters"),
        ({"random": "lake", "robust": True}, "independent fish"),
        ({"random": "lake", "sampling": an.Sampling(cluster="year")}, "Leave out cluster="),
        ({"random": "lake", "sampling": an.Sampling(bin_width=25)}, "length classes"),
    ],
)
def test_refusals(table, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        an.fit_growth(table, **options)


def test_lengths_that_do_not_grow_or_do_not_scatter_are_refused(table):
    flat = table.assign(length=np.random.default_rng(0).normal(300, 10, len(table)))
    with pytest.raises(an.DataError, match="could not be fitted"):
        an.fit_growth(flat, effects=BOTH, random="lake")
    with pytest.raises(an.DataError, match="exactly on one curve"):
        an.fit_growth(table.assign(length=-600 * np.expm1(-0.3 * table["age"])), random="lake")


def test_a_stray_word_among_numbers_is_refused_unless_they_are_labels(table):
    fish = table.assign(area=np.array(["1", "2", "3", "4a"])[table.index % 4])
    with pytest.raises(an.DataError, match="'4a'"):
        an.fit_growth(fish, effects={"linf": "area"})
    assert len(quietly(fish, effects={"linf": "C(area)"}).effects) == 3


def test_a_file_with_awkward_names_blanks_and_decimal_commas(table, tmp_path):
    fish = table.rename(columns={"temperature": "Temp (C)", "lake": "Lake"}).round(3)
    fish.loc[0, "sex"] = None
    fish.to_csv(tmp_path / "lakes.csv", sep=";", decimal=",", index=False)
    options = {"effects": {"linf": "log(`temp (c)`) + sex"}, "random": {"lake": "linf"}, **CV}
    found = an.fit_growth(tmp_path / "lakes.csv", **options)
    assert "Left out 1 row where 'sex' is missing" in repr(found)
    logs = table.round(3).assign(temperature=lambda f: np.log(f["temperature"])).iloc[1:]
    assert np.allclose(found.params, fit_lakes(logs).params, rtol=1e-4)


def test_it_pickles_and_its_plots_show_shrinkage(fit):
    copy = pickle.loads(pickle.dumps(fit))
    pd.testing.assert_frame_equal(copy.predict(3, {"sex": "male"}), fit.predict(3, {"sex": "male"}))
    token = undrawn.set(True)
    try:
        own, pooled = (layer.arrays[1] for layer in copy.plot_shrinkage()[0]._layers[-2:])
        panels = [len(plot()) for plot in (copy.plot, copy.plot_effects, copy.plot_residuals)]
    finally:
        undrawn.reset(token)
    assert 0.7 < pooled.std() / own.std() < 1
    assert panels == [1, 2, 1]
