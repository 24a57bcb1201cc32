"""Catch curves, against R's fishmethods, FSA and TropFishR, and on simulated catches."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import annuli as an
from annuli._advice.mortality.slopes import poisson_lognormal
from annuli._inference.likelihood.dual import gradient_of, variables
from benchmarks.mortality import Z, by_class, catch, covered

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())
BY_AGE = ["chapman_robson", "regression", "weighted_regression", "poisson_glmm"]


def quietly(*args, **options):
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        return an.fit_catch_curve(*args, **options)


@pytest.mark.parametrize("method", BY_AGE)
@pytest.mark.parametrize("case", ["walleye_male", "walleye_female", "rock_bass"])
def test_published_catches_match_r(real, case, method):
    right = REFERENCE[f"z_{case}"]
    if case == "rock_bass":
        fit = an.fit_catch_curve(real("rock_bass_all"), method=method)
    else:
        fits = quietly(real("walleye_winnebago"), "age", "count", method, "sex")
        fit = fits[case.removeprefix("walleye_")]
    se = right["chapman_robson_se_floored"] if method == "chapman_robson" else right[method]["se"]
    tolerance = 5e-3 if method == "poisson_glmm" else 1e-6
    assert fit.params.loc["z", ["estimate", "se"]].tolist() == pytest.approx(
        [right[method]["z"], se], rel=tolerance
    )
    assert fit.methods.loc[method, "first_age"] == right[method]["first_age"]


def test_goatfish_lengths_match_r():
    right = REFERENCE["z_goatfish"]
    given = right["inputs"]
    table = pd.DataFrame({"length": given["midLengths"], "count": given["catch"]})
    options = {"count": "count", "growth": {"Linf": given["Linf"], "K": given["K"]}}
    for lengths in [None, (13.5, 19.5)]:
        fit = an.fit_catch_curve(table, method="length_converted", lengths=lengths, **options)
        expected = [right["length_converted"][name] for name in ("z", "se")]
        assert fit.params.loc["z"].tolist()[:2] == pytest.approx(expected, rel=1e-6)
    z, se, *_ = an.fit_catch_curve(table, method="beverton_holt", **options).params.loc["z"]
    assert z == pytest.approx(right["beverton_holt"]["z"], rel=1e-6)
    assert se == pytest.approx(right["beverton_holt"]["se_bootstrap"], rel=0.03)


def test_laplace_is_near_the_integral_and_has_its_own_gradient(slope):
    count = np.array([0.0, 3, 40, 900])

    def terms(x):
        return poisson_lognormal(count, np.log(count + 2) + x[0], x[1])

    for n, found in zip(count, terms([0.3, 0.2]), strict=True):
        error = np.linspace(-4, 4, 20_001)
        density = stats.poisson.pmf(n, (n + 2) * np.exp(0.3 + error)) * stats.norm.pdf(
            error, 0, 0.2**0.5
        )
        assert found == pytest.approx(np.log(integrate.trapezoid(density, error)), abs=0.01)
    dual = terms(list(variables({"a": 0.3, "v": 0.2}, ["a", "v"]).values()))
    np.testing.assert_allclose(gradient_of(dual, 2), slope(terms, np.array([0.3, 0.2])), atol=1e-6)


def test_clean_catches_are_covered_and_seldom_doubted():
    outcomes = np.array([covered(catch(seed)) for seed in range(150)])
    error, inside, doubted = outcomes.T
    assert abs(np.median(error)) < 0.03
    assert 0.92 <= inside.mean() < 1
    assert doubted.mean() <= 0.05


def test_a_key_or_a_design_corrects_a_subsample_and_widens_its_interval():
    outcomes = np.array([covered(an.age_length_key(by_class(seed), 25)) for seed in range(40)])
    assert abs(np.median(outcomes[:, 0])) < 0.06
    assert outcomes[:, 1].mean() >= 0.85
    fish = by_class(1)
    key = an.age_length_key(fish, 25)
    fit = quietly(key)
    np.testing.assert_allclose(quietly(fish, sampling=an.Sampling(bin_width=25)).params, fit.params)
    naive = quietly(
        key.ages.assign(count=key.ages["count"].round()).reset_index()[["age", "count"]],
        count="count",
        method="chapman_robson",
    )
    assert fit.methods["estimate"]["chapman_robson"] == pytest.approx(
        naive.params["estimate"]["z"], rel=0.03
    )
    assert "n = " + f"{key.classes['aged'].sum():,}" in repr(fit)
    keys = an.age_length_key(pd.concat([fish.assign(lake=lake) for lake in "ab"]), by="lake")
    pd.testing.assert_frame_equal(quietly(keys)["b"].params, fit.params)


@pytest.mark.parametrize("seed", range(5))
def test_a_subsample_by_length_is_cured_with_the_rest_and_refused_without(seed):
    stated = quietly(by_class(seed), sampling=an.Sampling(bin_width=25))
    np.testing.assert_allclose(quietly(by_class(seed)).params, stated.params)
    with pytest.raises(an.DataError, match=r"classes 25 wide.*measured="):
        an.fit_catch_curve(by_class(seed).dropna())


def test_hauls_of_like_ages_widen_the_interval():
    fish = catch(1, 2000)
    fish["haul"] = (fish["age"] + np.random.default_rng(1).normal(0, 2, len(fish))).rank() // 101
    alone = quietly(fish.drop(columns="haul"), first_age=3)
    together = quietly(fish, first_age=3)
    assert together.params["se"]["z"] > 3 * alone.params["se"]["z"]


def test_a_dome_is_doubted_or_corrected():
    dome = an.selectivity.dome(380, 200, 90)
    fish = catch(1, 40_000)
    fish = fish[np.random.default_rng(2).random(len(fish)) < dome(fish["length"])]
    assert quietly(fish).params["lower"]["z"] > Z
    corrected = quietly(fish, sampling=an.Sampling(selectivity=dome)).params.loc["z"]
    assert corrected["estimate"] == pytest.approx(Z, rel=0.08)


def test_mortality_that_rises_with_age_is_doubted():
    age = np.arange(1, 13)
    count = np.random.default_rng(1).poisson(1500 * np.exp(-0.15 * age - 0.025 * age**2))
    with pytest.warns(an.FitWarning, match="The catch curve bends"):
        an.fit_catch_curve(pd.DataFrame({"age": age, "n": count}), count="n")


def test_a_plus_group_is_left_out():
    fish = catch(1, 20_000)
    pooled = fish.assign(age=fish["age"].clip(upper=8))
    typed = pooled.replace({"age": {8: "8+"}})
    for data, options in [
        (typed, {}),
        (pooled, {}),
        (pooled, {"sampling": an.Sampling(plus_age=8)}),
        (an.age_length_key(fish, plus_age=8), {}),
    ]:
        methods = an.fit_catch_curve(data, **options).methods
        assert ((methods["lower"] < Z) & (methods["upper"] > Z)).all()


@pytest.mark.parametrize("method", ["length_converted", "beverton_holt"])
def test_lengths_alone_recover_z_if_fish_follow_the_curve(method):
    age = 1 + np.random.default_rng(1).exponential(1 / Z, 20_000)
    fish = pd.DataFrame({"length": np.round(600 * -np.expm1(-0.3 * age))})
    options = {"method": method, "growth": {"linf": 600, "k": 0.3}}
    assert an.fit_catch_curve(fish, **options).params["estimate"]["z"] == pytest.approx(Z, rel=0.04)
    with pytest.raises(an.DataError, match="same units"):
        an.fit_catch_curve(fish / 10, **options)
    with pytest.raises(an.DataError, match="longer than linf"):
        an.fit_catch_curve(fish * 1.15, **options)


def test_the_line_and_the_plot_show_the_ages_used():
    table = pd.DataFrame({"age": range(1, 9), "n": [100, *(2**i for i in range(12, 5, -1))]})
    fit = an.fit_catch_curve(table, count="n", method="regression", last_age=8)
    np.testing.assert_allclose(fit.predict()["estimate"], table["n"][1:])
    assert fit.params["estimate"].tolist() == pytest.approx([np.log(2), 0.5])
    layers = fit.plot()._annuli_chart._layers
    points = {one.label[:4]: one.arrays[0].tolist() for one in layers if one.kind == "points"}
    assert points == {"Used": [*range(2, 9)], "Not ": [1]}


def test_refusals():
    table = pd.DataFrame({"age": range(1, 8), "fish": [5, 9, 14, 20, 30, 20, 9]})
    for data, options, cause in [
        (table, {}, "each age just once.*count="),
        (table, {"count": "fish"}, "needs fish of 3 ages from age 6"),
        (table, {"count": "fish", "first_age": 1, "last_age": 5}, "does not fall"),
        (
            table.assign(fish=table["fish"] / 7),
            {"count": "fish"},
            "not a whole number.*method='regression'",
        ),
    ]:
        with pytest.raises(an.DataError, match=cause):
            an.fit_catch_curve(data, **options)
    with pytest.raises(ValueError, match="needs growth="):
        an.fit_catch_curve(table, method="beverton_holt")
    with pytest.raises(ValueError, match=r"Sampling\(bin_width"):
        an.fit_catch_curve(table, bin_width=25)


def test_natural_mortality_matches_r():
    right = REFERENCE["natural_mortality"]
    names = {"then": "HoenigNLS", "hoenig": "HoenigOF", "then_growth": "PaulyLNoT"}
    names |= {"pauly": "PaulyL", "jensen": "JensenK1", "gislason": "Gislason", "charnov": "Charnov"}
    for unit, per_cm, weight in [("cm", 1, (800, "g")), ("mm", 10, (0.8, "kg"))]:
        m = an.natural_mortality(
            20, {"linf": 60 * per_cm, "k": 0.2}, length_unit=unit, temperature=12,
            length=40 * per_cm, weight=weight[0], weight_unit=weight[1],
        )["estimate"]  # fmt: skip
        assert m[list(names)].tolist() == pytest.approx([right[n] for n in names.values()], 1e-6)
        assert round(m["lorenzen"], 3) == right["Lorenzen_3_decimals"]


def test_natural_mortality_has_hamel_and_copes_printed_intervals(fish):
    default = an.natural_mortality(oldest=10).iloc[0]
    assert [round(default[n], 2) for n in ("estimate", "lower", "upper")] == [0.54, 0.29, 0.99]
    table = an.natural_mortality(growth=an.fit_growth(fish))
    assert round(table["upper"].iloc[0] / table["estimate"].iloc[0], 1) == 5.3
    assert "then_growth" not in table.index  # which would be halved by millimetres
    named = an.fit_growth(fish.rename(columns={"length": "TL (mm)"}))
    assert "then_growth" in an.natural_mortality(growth=named).index
    with pytest.raises(an.DataError, match="von Bertalanffy"):
        an.natural_mortality(growth=an.fit_growth(fish, "gompertz"))
    with pytest.raises(ValueError, match="weight_unit"):
        an.natural_mortality(weight=3)


def test_ages_in_months_are_converted_and_a_lone_old_fish_is_doubted():
    fish = catch(1)
    months = fish.eval("age = 12 * age").rename(columns={"age": "Age (months)"})
    np.testing.assert_allclose(quietly(months).params, quietly(fish).params)
    monthly, yearly = (an.natural_mortality(growth=an.fit_growth(one)) for one in (months, fish))
    pd.testing.assert_frame_equal(monthly, yearly, rtol=1e-4)
    with pytest.warns(an.FitWarning, match="oldest age, 48, is far beyond"):
        an.fit_catch_curve(fish.assign(age=fish["age"].mask(fish.index == 0, 48)))
