"""Fits of one kind, handed to the functions of another."""

import numpy as np
import pandas as pd
import pytest
from examples import tags

import annuli as an

CV = {"error": "constant_cv"}
FISHERY = {"weight": (1e-8, 3), "maturity": (350, 0.03), "m": 0.2}
FISHERY["selectivity"] = an.selectivity.minimum_length(350)


@pytest.fixture(scope="module")
def lakes():
    """Lakes that differ in linf and k, by chance and not with temperature."""
    rng = np.random.default_rng(0)
    lake = np.arange(20).repeat(30)
    age = rng.integers(1, 13, len(lake))
    linf, k = rng.lognormal([6.4, -1.4], [0.08, 0.2], (20, 2))[lake].T
    length = linf * -np.expm1(-k * (age + 0.5)) * rng.normal(1, 0.05, len(lake))
    columns = {"lake": lake, "age": age, "length": length, "temp": rng.normal(15, 2, 20)[lake]}
    return pd.DataFrame(columns).assign(sex=["F", "M"] * 300)


@pytest.mark.parametrize("random", [None, "lake", {"lake": ["linf", "k"]}])
def test_a_null_covariate_of_lakes_is_not_found(lakes, random):
    params = an.fit_growth(lakes, **CV, effects={"k": "temp"}, random=random).params
    assert params["lower"]["k[temp]"] < 0 < params["upper"]["k[temp]"]


def test_random_effects_that_are_named_and_leave_out_a_covariates_parameter_are_doubted(lakes):
    with pytest.warns(an.FitWarning, match=r"random=\{'lake': \['linf', 'k'\]\}"):
        an.fit_growth(lakes, **CV, effects={"k": "temp"}, random={"lake": "linf"})


def test_a_pooled_fit_gives_one_curve_or_says_how(lakes):
    fit = an.fit_growth(lakes, **CV, random="lake")
    with pytest.raises(an.DataError, match=r"fit\.groups\.loc"):
        an.Stock(growth=fit, **FISHERY)
    result = an.per_recruit(an.Stock(growth=fit.groups.loc[3, "estimate"], **FISHERY))
    at_one = fit.predict([1], {"lake": 3})["estimate"].item()
    assert result.survivors(0)["length"][0, 0] == pytest.approx(at_one, rel=0.01)
    with pytest.raises(an.DataError, match="no covariate or grouping 'lake_id'"):
        fit.predict([5], pd.DataFrame({"lake_id": [0, 1]}))
    assert (
        an.natural_mortality(growth=fit)["estimate"]["jensen"] == 1.5 * fit.params["estimate"]["k"]
    )


def test_natural_mortality_refuses_a_k_that_is_not_the_one_it_needs(lakes):
    for fit, cause in [
        (an.fit_growth(lakes, "gompertz", **CV, random="lake"), "von Bertalanffy"),
        (an.fit_growth(lakes, **CV, effects={"k": "sex"}, random="lake"), "each label"),
        (an.fit_francis(tags()), "growth at length"),
    ]:
        with pytest.raises(an.DataError, match=cause):
            an.natural_mortality(growth=fit)


def test_a_tagged_fish_counts_once_and_aged_ones_in_other_units_are_refused():
    table = tags().drop(columns="age")
    assert len(an.fit_tags_and_ages(table.assign(tag=np.arange(80) // 2)).left_out) == 40
    with pytest.raises(an.DataError, match=r"t0 would be .* same units"):
        an.fit_tags_and_ages(table, pd.DataFrame({"age": 24, "length": [27, 29, 30, 31, 33]}))


def test_a_chronology_refuses_a_coded_covariate_and_doubts_effects_that_use_up_the_years():
    good = pd.Series(np.random.default_rng(0).normal(0, 0.1, 35), range(1985, 2020))
    otoliths = an.simulate_chronology(good.to_dict(), [2010, 2020], range(8, 21), seed=1)
    yearly = pd.DataFrame(
        {"year": good.index, "temp": (10 + 10 * good).mask(good.index == 2005, -999)}
    )
    with pytest.raises(an.DataError, match="'temp' is -999"):
        an.fit_chronology(otoliths, effects="temp", yearly=yearly.reset_index(drop=True))
    with pytest.warns(an.FitWarning, match="index of years means nothing"):
        an.fit_chronology(otoliths, effects="C(year)")
