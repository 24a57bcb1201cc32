"""Whether the default fits find the truth, however the fish were sampled.

``benchmarks/trust.py`` runs the same trials many more times.
"""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from verdicts import cures

import annuli as an
from benchmarks import designs, trust
from benchmarks.designs import WALLEYE, Population

PERCH = Population(linf=300, k=0.35, t0=-0.2, cv=0.08, z=0.5, oldest=14)
BIAS = {trust.growth: [0.025, 0.08], trust.females: [0.025, 0.08], trust.mortality: [0.06]}
pytestmark = pytest.mark.filterwarnings("ignore::annuli.FitWarning")


def repeat(trial, name, count, *more):
    found = [trust.outcome(trial, trust.DESIGNS[name][0], seed, *more) for seed in range(count)]
    return [np.array(part) for part in zip(*found, strict=True)]


def covers(inside):
    """Say whether these hits could come from a true rate of 95%."""
    return all(stats.binom.cdf(hits, len(inside), 0.95) > 0.002 for hits in inside.sum(axis=0))


@pytest.mark.parametrize(
    ("trial", "name"),
    [
        *((trust.growth, name) for name in ["Length classes", "Size limit", "Protected slot"]),
        *((trust.growth, name) for name in ["Gill nets", "Twelve hauls", "Classes within hauls"]),
        *((trust.growth, name) for name in ["Past lengths", "Two seasons", "Typing slips"]),
        *((trust.females, name) for name in ["Classes, by sex", "Unsexed juveniles"]),
        *((trust.mortality, name) for name in ["Length classes", "Size limit", "Protected slot"]),
    ],
)
def test_the_default_call_is_right_in_another_population(trial, name):
    errors, inside, _ = repeat(trial, name, 60, PERCH)
    assert (abs(np.median(errors, axis=0)) < BIAS[trial]).all()
    assert covers(inside)


@pytest.mark.parametrize(
    ("trial", "name"),
    [
        (trust.maturity, "Length classes"),
        (trust.maturity, "Twelve hauls"),
        (trust.weight, "Twelve hauls"),
        (trust.groups, "Twelve hauls"),
    ],
)
def test_other_fits_cover(trial, name):
    assert covers(repeat(trial, name, 30)[1])


@pytest.mark.parametrize("name", ["Length classes", "Gill nets", "Twelve hauls"])
def test_the_lester_curve_is_recovered(name):
    draw, stock = trust.DESIGNS[name][0], trust.BIPHASIC
    ages = np.array([2, 4, 6, 10])
    for seed in range(3):
        fit = an.fit_lester(draw(seed, stock))
        found = pd.concat([fit.params.loc[["t_mat"]], fit.predict(ages)])
        errors = found["estimate"] - [stock.t_mat, *stock.mean_length(ages)]
        assert (abs(errors) < 3 * found["se"]).all()


def test_hauls_that_hold_both_groups_cancel_out():
    fish = designs.hauls(1, n=200)
    fish["sex"] = np.resize(["F", "M"], len(fish))
    fish.loc[fish["sex"] == "M", "length"] *= 0.97  # less than the hauls differ
    tests = an.compare_groups(fish)
    assert tests.table["p_value"]["all"] < 0.01


@pytest.mark.parametrize("stock", [WALLEYE, PERCH, Population(k=0.1, z=0.15, oldest=40, cv=0.12)])
@pytest.mark.parametrize(
    ("draw", "sign"),
    [
        (designs.length_classes, "length_classes"),
        (designs.size_limit, "size_limits"),
        (
            lambda *a: designs.random_sample(*a, 600).query(f"length >= {a[1].linf / 2}"),
            "size_limits",
        ),
    ],
)
def test_nine_in_ten_undeclared_designs_are_caught(stock, draw, sign):
    caught = [sign in cures(an.fit_growth(draw(seed, stock))) for seed in range(50)]
    assert np.mean(caught) >= 0.9


def test_ages_that_are_missing_at_random_are_left_alone():
    doubted = []
    for seed in range(200):
        fish = designs.random_sample(seed, n=1000)
        fish["age"] = fish["age"].where(fish.index < 300)
        fit = an.fit_growth(fish)
        doubted.append(bool(fit.doubts or cures(fit)))
    assert np.mean(doubted) <= 0.05


@pytest.mark.parametrize("spread", [{"sigma": 3}, {"error": "constant_cv", "cv": 0.1}])
@pytest.mark.parametrize("n", [55, 400])
def test_ages_with_fractions_show_no_false_edge(spread, n):
    doubted = []
    for seed in range(100):
        ages = np.random.default_rng(seed).uniform(0.5, 13, n)
        fish = an.simulate_growth(ages, linf=600, k=0.3, t0=-0.5, **spread, seed=seed)
        doubted.append("size_limits" in cures(an.fit_growth(fish)))
    assert np.mean(doubted) <= 0.03


def test_an_upper_limit_and_a_plus_group_are_caught():
    fish = designs.random_sample(1, n=2000)
    assert "size_limits" in cures(an.fit_growth(fish.query("length <= 450")))
    assert "plus_group" in cures(an.fit_growth(designs.plus_group(1, n=2000)))


@pytest.mark.parametrize(
    ("draw", "code", "sign"),
    [
        (designs.length_classes, "length_classes", "chosen by length"),
        (designs.size_limit, "size_limits", "sharply"),
    ],
)
def test_every_fit_of_length_at_age_reads_the_signs(draw, code, sign):
    years = {year: draw(year) for year in range(2000, 2004)}
    fish = pd.concat(years, names=["year"]).reset_index()
    yearly = {"varying": [], "curve": "von_bertalanffy", "seed": 1, "progress": False}
    for result in [
        an.fit_growth(fish, "schnute"),
        an.fit_maturity(fish),
        an.compare_groups(fish, by="year"),
    ]:
        assert code in cures(result)
    with pytest.raises(an.DataError, match=sign):
        an.fit_yearly(fish, **yearly)


def test_one_haul_is_no_fault_but_one_mesh_is_refused():
    fish = designs.random_sample(1)
    assert an.fit_growth(fish.assign(setID=1)).params.equals(an.fit_growth(fish).params)
    with pytest.raises(an.DataError, match=r"'mesh_mm'.*drop that column"):
        an.fit_growth(fish.assign(mesh_mm=50))


@pytest.mark.parametrize("trial", [trust.growth, trust.mortality])
@pytest.mark.parametrize("n", [60, 300, 3000])
def test_clean_samples_pay_almost_nothing(trial, n):
    draw = partial(designs.random_sample, n=n)
    found = [trust.outcome(trial, draw, seed, PERCH) for seed in range(100)]
    plain = [trust.outcome(trial, draw, seed, PERCH, as_is=True) for seed in range(100)]
    assert found.count(None) <= 1
    assert sum(one.doubted for one in found if one) <= 5
    ours, theirs = (np.abs([one.errors for one in all_ if one]).mean(0) for all_ in (found, plain))
    assert (ours < 1.1 * theirs).all()


@pytest.mark.parametrize("trial", [trust.growth, trust.mortality, trust.maturity])
def test_fish_aged_by_quota_are_refused_without_the_rest(trial):
    assert not any(trust.outcome(trial, designs.only_aged, seed) for seed in range(10))
