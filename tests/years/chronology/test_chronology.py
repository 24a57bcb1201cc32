import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import annuli as an
from annuli._inference.likelihood.dual import variables
from annuli._years.chronology.mixed import MixedModel

LME4 = json.loads(Path(__file__).with_name("reference.json").read_text())
YEARS = pd.RangeIndex(1980, 2020, name="year")
RNG = np.random.default_rng(1)
CLIMATE = pd.DataFrame({"temperature": RNG.normal(5, 0.6, len(YEARS))}, YEARS)
TRUTH = 0.15 * (CLIMATE["temperature"] - 5) + RNG.normal(0, 0.1, len(YEARS))


def draw(years=TRUTH, caught=(2000, 2010, 2020), **options):
    options = {"sigma_fish": 0.2, "sigma_slope": 0.2, "seed": 1} | options
    return an.simulate_chronology(years, caught, range(6, 21), **options)


@pytest.fixture(scope="module")
def rings():
    table = draw().join(CLIMATE, on="year")
    return table.assign(sex=np.where(table["fish"] % 2, "female", "male"))


@pytest.fixture(scope="module")
def fit(rings):
    return an.fit_chronology(rings, effects="temperature + sex")


def same(one, other):
    np.testing.assert_allclose(one.params["estimate"], other.params["estimate"], atol=1e-4)
    pd.testing.assert_frame_equal(one.years, other.years, atol=1e-4)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("sole_reml", {}),
        ("sole_cohort_reml", {"random": ["year", "cohort"]}),
        ("sole_sst_ml", {"effects": "temperature", "method": "ml"}),
        ("sole_sst_no_year_ml", {"effects": "temperature", "method": "ml", "random": []}),
        ("bass_weisberg_reml", {"form": "weisberg", "log": False}),
    ],
)
@pytest.mark.filterwarnings("ignore:temperature varies only among years")
def test_agrees_with_lme4(case, options, real):
    lme4 = LME4[case]
    fit = an.fit_chronology(
        real("smallmouth_bass" if "bass" in case else "yellowfin_sole"), **options
    )
    loglik = fit.restricted_loglik if case.endswith("reml") else fit.loglik
    assert fit.n == lme4["n"]
    assert -1e-5 < loglik - lme4["loglik"] < 0.01
    fixed, variances = np.split(fit.params.to_numpy(), [len(lme4["fixed"])])
    np.testing.assert_allclose(fixed[:, :2].T, [lme4["fixed"], lme4["se"]], atol=1e-4)
    np.testing.assert_allclose(sorted(variances[:, 0]), sorted(lme4["sd"].values()), atol=5e-4)
    np.testing.assert_allclose(fit.years["estimate"], lme4["years"], atol=1e-4)


def test_the_likelihood_and_modes_are_those_of_the_full_covariance():
    rng = np.random.default_rng(2)
    fish, year = np.repeat(range(8), 5), np.arange(40) % 7
    y, a = rng.normal(size=(2, 40))
    x = np.column_stack([np.ones(40), a])
    z = np.eye(7)[year]
    own = x @ np.array([[0.25, -0.06], [-0.06, 0.09]]) @ x.T
    v = own * (fish[:, None] == fish) + 0.49 * z @ z.T + 0.64 * np.eye(40)
    w = np.linalg.inv(v)
    covariance = np.linalg.inv(x.T @ w @ x)
    beta = covariance @ x.T @ w @ y
    projection = w - w @ x @ covariance @ x.T @ w
    deviance = -2 * multivariate_normal(x @ beta, v).logpdf(y)
    restricted = deviance - np.linalg.slogdet(2 * np.pi * covariance)[1]

    model = MixedModel(y, x, fish, a, {"year": year})
    variances = dict(zip(model.groups, [0.5, 0.3, -0.4, 0.7, 0.8], strict=True))
    modes = model.modes(variances)
    assert model.deviance(variances, False) == pytest.approx(deviance)
    assert model.deviance(variances, True) == pytest.approx(restricted)
    for reml in (False, True):
        gradient = model.deviance(variables(variances, variances), reml).gradient
        for name, slope in zip(variances, gradient, strict=True):
            ends = [variances | {name: variances[name] + step} for step in (1e-6, -1e-6)]
            rise = model.deviance(ends[0], reml) - model.deviance(ends[1], reml)
            assert slope == pytest.approx(rise / 2e-6, rel=1e-4, abs=1e-4)
    np.testing.assert_allclose(modes.fixed, beta)
    np.testing.assert_allclose(modes.covariance, covariance)
    np.testing.assert_allclose(modes.residuals, 0.64 * projection @ y)
    np.testing.assert_allclose(modes.shared["year"], 0.49 * z.T @ projection @ y)
    errors = 0.49 - 0.49**2 * np.diag(z.T @ projection @ z)
    np.testing.assert_allclose(modes.shared_se["year"] ** 2, errors)


def test_recovers_the_years_and_the_covariate(rings, fit):
    plain = an.fit_chronology(rings)
    years = plain.years.assign(truth=TRUTH - TRUTH.mean())
    assert years["truth"].between(years["lower"], years["upper"]).mean() > 0.85
    assert years["estimate"].corr(years["truth"]) > 0.85
    assert years["fish"].to_dict() == rings["year"].value_counts().to_dict()
    truth = {"temperature": 0.15, "sex=male": 0, "log_age": -0.6, "sigma_fish": 0.2, "sigma": 0.18}
    for name, value in truth.items():
        assert abs(fit.params["estimate"][name] - value) < 3 * fit.params["se"][name]
    ranked = an.compare({"plain": plain, "warm": fit})
    assert ranked.table.index[0] == "warm"
    assert len(ranked.plot())
    ml = an.fit_chronology(rings, effects="temperature + sex", method="ml")
    assert fit.aic == pytest.approx(ml.aic, abs=1e-4)
    change = np.expm1(fit.params["estimate"]["temperature"])
    assert f"Each unit of temperature changes the width by {change:+.1%}" in fit.notes[0]
    assert fit.notes[1].startswith("A sex of male, against female,")


def test_an_sd_of_zero_is_an_answer_with_an_upper_limit():
    fit = an.fit_chronology(draw(0 * TRUTH, seed=2))
    year = fit.params.loc["sigma_year"]
    assert fit.converged
    assert year["estimate"] == year["lower"] == 0 < year["upper"] < 0.06
    assert "sigma_year is estimated as 0" in fit.notes[0]


def test_predicts_for_new_conditions_after_pickling(fit):
    fit = pickle.loads(pickle.dumps(fit))
    new = pd.DataFrame({"age": [4, 4, 4, 8], "temperature": [5, 6, 5, 5]})
    new["sex"] = ["female", "female", "male", "female"]
    logs = np.log(fit.predict(new)["estimate"].to_numpy())
    steps = fit.params["estimate"][["temperature", "sex=male", "log_age"]] * [1, 1, np.log(2)]
    np.testing.assert_allclose(logs[1:] - logs[0], steps)
    assert fit.predict([4])["estimate"].item() == pytest.approx(0.2 * 4**-0.6, rel=0.1)
    with pytest.raises(an.DataError, match="nothing of sex juvenile"):
        fit.predict(new.assign(sex="juvenile"))
    with pytest.raises(an.DataError, match="'temperature' is missing"):
        fit.predict(new.assign(temperature=np.nan))
    with pytest.raises(an.DataError, match="needs a column for sex"):
        fit.predict(new.drop(columns="sex"))


def test_units_change_only_the_intercept(rings):
    microns = rings.assign(increment=1000 * rings["increment"])
    pd.testing.assert_frame_equal(
        an.fit_chronology(microns).years, an.fit_chronology(rings).years, atol=1e-5
    )


@pytest.mark.parametrize("layout", ["radii", "widths", "long", "from zero", "year of capture"])
def test_every_layout_gives_one_chronology(layout, rings, fit, tmp_path):
    rows = rings.drop(columns="temperature")
    caught = rows.assign(year=rows["year"] - rows["age"] + 1 + rows["capture_age"])
    long = caught.rename(columns={"age": "ring", "capture_age": "age"})
    long["rad"] = long.groupby("fish")["increment"].cumsum()

    def wide(values, prefix):
        table = long.pivot(index=["fish", "sex", "year", "age"], columns="ring", values=values)
        return table.add_prefix(prefix).reset_index()

    table, options = {
        "radii": (wide("rad", "Annulus "), {}),
        "widths": (wide("increment", "inc"), {"increments": True}),
        "long": (long.drop(columns="increment"), {}),
        "from zero": (rows.assign(age=rows["age"] - 1), {}),
        "year of capture": (caught.rename(columns={"increment": "Increment width (mm)"}), {}),
    }[layout]
    table.to_csv(tmp_path / "rings.csv", sep=";", decimal=",", index=False)
    CLIMATE.to_csv(tmp_path / "climate.csv", sep=";", decimal=",")
    options |= {"effects": "temperature + sex", "yearly": tmp_path / "climate.csv"}
    same(an.fit_chronology(tmp_path / "rings.csv", **options), fit)


def test_the_edge_is_left_out(rings, fit):
    last = rings.groupby("fish").tail(1)
    edges = last.assign(age=last["age"] + 1, year=last["year"] + 1, increment=last["increment"] / 2)
    table = pd.concat([rings, edges], ignore_index=True)
    found = an.fit_chronology(table, effects="temperature + sex")
    same(found, fit)
    assert "Left out the unfinished edge of 60 fish." in found.notes
    unaged = table.drop(columns="capture_age")
    same(an.fit_chronology(unaged, effects="temperature + sex"), fit)
    same(an.fit_chronology(unaged, effects="temperature + sex", edge=True), fit)


def test_groups_and_shared_labels(rings, fit):
    table = rings.assign(fish=(rings["fish"] + 1) // 2)
    with pytest.raises(an.DataError, match=r"'age' repeats within fish.*keep="):
        an.fit_chronology(table)
    same(an.fit_chronology(table, effects="temperature + sex", keep="sex"), fit)
    same(
        an.fit_chronology(table, by="sex")["male"], an.fit_chronology(rings.query("sex == 'male'"))
    )


def test_years_without_a_covariate_are_named(rings):
    table = rings.drop(columns="temperature")
    fit = an.fit_chronology(table, effects="temperature", yearly=CLIMATE.loc[1990:])
    assert fit.n == (rings["year"] >= 1990).sum()
    assert any("where 'temperature' is missing" in note for note in fit.notes)


@pytest.mark.parametrize(
    ("change", "options", "doubt"),
    [
        (lambda t: draw(caught=[2020]), {}, "share one year of capture"),
        (lambda t: t, {"effects": "temperature", "random": []}, r"among years.*random="),
        (lambda t: t.query("2006 <= year < 2010"), {}, "only 4 years"),
    ],
)
def test_doubts(change, options, doubt, rings):
    with pytest.warns(an.FitWarning, match=doubt):
        an.fit_chronology(change(rings), **options)


def test_a_slip_and_a_fish_of_two_cohorts_are_left_out(rings):
    slipped = rings.assign(increment=rings["increment"].mask(rings.index == 5, 7))
    assert an.fit_chronology(slipped).left_out.index.tolist() == [5]
    misdated = rings.assign(year=rings["year"] + (rings.index == 2))
    assert an.fit_chronology(misdated).left_out.index.equals(rings.query("fish == 1").index)


def test_radii_are_refused(rings):
    with pytest.raises(an.DataError, match="like radii"):
        an.fit_chronology(rings.assign(increment=rings.groupby("fish")["increment"].cumsum()))


def test_a_covariate_of_cohorts_brings_their_random_effect(rings):
    named = an.fit_chronology(rings, effects="cohort", random=["year", "cohort"])
    same(an.fit_chronology(rings, effects="cohort"), named)


def test_years_that_come_in_runs_widen_a_covariates_interval():
    table = draw(pd.Series(np.linspace(-0.4, 0.4, 40) ** 2 * 4, YEARS)).eval("x = year")
    cured, plain = (an.fit_chronology(table, effects="x", as_is=flag) for flag in (False, True))
    assert cured.params["se"]["x"] > 1.5 * plain.params["se"]["x"]


def test_a_wrong_curve_for_age_is_mended(rings):
    table = rings.assign(increment=rings["increment"] * np.where(rings["age"] > 5, 0.4, 1))
    with pytest.warns(an.FitWarning, match="straight line in log age"):
        wrong = an.fit_chronology(table, as_is=True)
    cured = an.fit_chronology(table)
    assert (cured.years["estimate"] - TRUTH).std() < (wrong.years["estimate"] - TRUTH).std()
    np.testing.assert_allclose(cured.predict([1, 10])["estimate"], [0.2, 0.02], rtol=0.15)


def test_a_trend_is_kept():
    table = draw(TRUTH / 3 - 0.01 * (YEARS - 2000))
    cured = an.fit_chronology(table)
    same(cured, an.fit_chronology(table, effects="year"))
    assert np.polyfit(cured.years.index, cured.years["total"], 1)[0] == pytest.approx(
        -0.01, rel=0.4
    )
    assert len(cured.plot()) == 3


@pytest.mark.parametrize(
    "formula",
    [
        "print(temperature)",
        "temperature.mean()",
        "{temperature[0]}",
        "I([t for t in temperature])",
        "I(lambda: temperature)",
        "I(temperature + 'a')",
        "Q('temperature')",
        "log(temperature, out=age)",
    ],
)
def test_a_formula_runs_only_plain_transforms(formula, rings):
    with pytest.raises(ValueError, match="A formula cannot hold"):
        an.fit_chronology(rings, effects=formula)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("I(np)", "no column 'np'"),
        ("depth", "no column 'depth'"),
        ("increment ~ sex", "not a formula"),
        ("sex +", "not a formula"),
        ("0 + sex", "intercept"),
        ("increment", "cannot explain itself"),
        ("log(sex)", "needs numbers"),
        ("log(temperature - 5)", "has no value where"),
        ("temperature + I(2 * temperature)", "cannot be told from"),
    ],
)
def test_a_bad_formula_is_explained(formula, cause, rings):
    with pytest.raises(ValueError, match=cause):
        an.fit_chronology(rings, effects=formula)


def test_transforms_and_quoted_names(rings):
    table = rings.rename(columns={"temperature": "SST (°C)"})
    curved = an.fit_chronology(table, effects="`SST (°C)` + I(`SST (°C)`**2) + sqrt(age)")
    by_hand = an.fit_chronology(
        rings.eval("root = age ** 0.5"), effects="temperature + I(temperature**2) + root"
    )
    assert curved.loglik == pytest.approx(by_hand.loglik, abs=1e-4)
