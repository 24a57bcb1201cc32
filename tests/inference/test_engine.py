"""What a model gets from the engine, tried on the README's recipe for a new one."""

import inspect
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import FITS, attempt
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import annuli as an
from benchmarks.unaged_tags import study

README = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
RECIPE = re.findall(r"(?s)```python\n(.*?)```", README)[-1]
exec(RECIPE, NAMES := {})
fit_fecundity = NAMES["fit_fecundity"]


def power(length, log_a, b):
    return np.exp(log_a) * length**b


def females(seed, n=40):
    rng = np.random.default_rng(seed)
    length = rng.uniform(350, 700, n)
    return pd.DataFrame({"length": length, "eggs": rng.normal(power(length, -8, 3.2), 8000)})


@pytest.mark.filterwarnings("error")
def test_the_recipe_is_short_and_agrees_with_scipy():
    assert len(RECIPE.splitlines()) <= 60
    fish = females(1)
    best, covariance = optimize.curve_fit(power, fish["length"], fish["eggs"], [-8, 3.2])
    fit = fit_fecundity(fish)
    expected = [best, np.diag(covariance) ** 0.5]
    assert_allclose(fit.params[["estimate", "se"]][:2].T, expected, rtol=1e-4)
    assert fit.predict(500)["estimate"].item() == pytest.approx(power(500, *best))
    assert len(fit.plot()) == 3


def test_an_interval_ends_where_the_f_test_rejects():
    fish = females(2, n=12)
    row = fit_fecundity(fish).params.loc["b"]

    def squares(b):
        x = fish["length"] ** b
        return np.sum((fish["eggs"] - x * (x @ fish["eggs"]) / (x @ x)) ** 2)

    f = [10 * (squares(row[end]) / squares(row["estimate"]) - 1) for end in ("lower", "upper")]
    assert_allclose(f, stats.f.ppf(0.95, 1, 10), rtol=1e-3)


def test_the_recipe_has_groups_lost_rows_and_a_bootstrap():
    fish = females(3, n=200).assign(lake=["a", "b"] * 100)
    fish.loc[7, "eggs"] = np.nan
    fits = fit_fecundity(fish, by="lake")
    assert fits.left_out.index.tolist() == [7]
    again = fits["a"].bootstrap(199, seed=1)
    assert_allclose(again.params["se"], fits["a"].params["se"], rtol=0.25)


@pytest.mark.parametrize("fit", [an.fit_fabens, an.fit_francis, an.fit_tags_and_ages])
def test_a_bootstrap_of_tags_agrees_with_the_standard_errors(fit):
    found = fit(study(1, n=150, cv=0.02)[0])
    again = found.bootstrap(59, seed=1)
    assert not again.failed
    assert_allclose(*(one.params["se"][["linf", "k"]] for one in (again, found)), rtol=0.3)


@pytest.mark.filterwarnings("ignore::annuli.FitWarning")
@pytest.mark.parametrize(
    "name", ["fabens", "francis", "tagging", "tags_and_ages", "age_conversion"]
)
def test_a_group_has_the_fit_of_its_rows(name):
    table = FITS[name][0]()
    table["lake"] = np.resize(["a", "b"], len(table))
    alone = attempt(name, table.query("lake == 'b'"))
    assert_allclose(attempt(name, table, by="lake")["b"].params, alone.params)


def test_each_group_of_tags_has_its_own_aged_fish():
    studies = {sex: study(seed, n=60, n_aged=40) for seed, sex in enumerate("FM")}
    tags, aged = (
        pd.concat({sex: pair[i] for sex, pair in studies.items()}, names=["sex"]).reset_index(0)
        for i in (0, 1)
    )
    aged["sex"] = aged["sex"].map({"F": "female", "M": "male"})
    fits = an.fit_tags_and_ages(tags, aged, by="sex")
    assert_allclose(fits["M"].params, an.fit_tags_and_ages(*studies["M"]).params)


def test_every_fit_takes_groups():
    fits = [getattr(an, name) for name in an.__all__ if name.startswith("fit_")]
    for fit in [*fits, an.standard_major_axis, an.regress_with_error]:
        assert "by" in inspect.signature(fit).parameters, fit


def hauls(seed):
    """Give 30 hauls of fish, which share their condition and their readiness to mature."""
    rng = np.random.default_rng(seed)
    haul = np.repeat(np.arange(30), 20)
    length = rng.uniform(200, 600, len(haul)).round()
    own = rng.normal(size=30)[haul]
    weight = 1e-5 * length**3 * np.exp(0.1 * own + rng.normal(0, 0.05, len(haul)))
    mature = rng.random(len(haul)) < special.expit((length - 400) / 30 + own)
    return pd.DataFrame({"haul": haul, "length": length, "weight": weight, "mature": mature})


@pytest.mark.parametrize("columns", [["haul"], []])
@pytest.mark.parametrize("fit", [an.fit_weight_length, partial(an.fit_maturity, x="length")])
def test_a_bootstrap_draws_hauls_if_there_are_any(fit, columns):
    found = fit(hauls(1)[["length", "weight", "mature", *columns]])
    again = found.bootstrap(299, seed=1)
    assert not again.failed
    assert_allclose(again.params["se"][:2], found.params["se"][:2], rtol=0.2)


@pytest.mark.parametrize("fit", [an.standard_major_axis, an.regress_with_error])
def test_a_line_has_groups_and_a_bootstrap(fit):
    fish = np.log(hauls(2)[["length", "weight"]]).assign(lake=["a", "b"] * 300)
    lines = fit(fish, "length", "weight", by="lake")
    assert_allclose(lines["b"].params, fit(fish[1::2], "length", "weight").params)
    again = lines["b"].bootstrap(99, seed=1)
    assert not again.failed
    assert_allclose(again.params["se"], lines["b"].params["se"], rtol=0.35)
    assert len(lines.plot()) == 6


def test_errors_in_both_reach_the_maximum_of_the_bivariate_normal():
    rng = np.random.default_rng(3)
    true, x_se, y_se = rng.normal(size=12), *rng.uniform(0.1, 0.7, (2, 12))
    pairs = np.c_[rng.normal(true, x_se), rng.normal(2 * true, np.hypot(y_se, 0.5))]

    def cost(p):
        mean, intercept, slope, among, around = p
        shared = among**2 * np.outer([1, slope], [1, slope]) + np.diag([0, around**2])
        centre = [mean, intercept + slope * mean]
        return -sum(
            stats.multivariate_normal.logpdf(pair, centre, shared + np.diag([a * a, b * b]))
            for pair, a, b in zip(pairs, x_se, y_se, strict=True)
        )

    best = optimize.minimize(cost, [0, 0, 2, 1, 0.5])
    fit = an.regress_with_error(pd.DataFrame(np.c_[pairs, x_se, y_se], columns=[*"xyab"]), *"xyab")
    assert_allclose([fit.loglik, *fit.params["estimate"]], [-best.fun, *best.x[1:3]], atol=1e-3)
