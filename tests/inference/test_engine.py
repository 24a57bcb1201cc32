"""What a model gets from the engine, tried on the README's recipe for a new one."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import FITS, attempt
from numpy.testing import assert_allclose
from scipy import optimize, stats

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
