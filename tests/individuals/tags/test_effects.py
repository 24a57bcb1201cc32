"""Areas and years, against fish grown a few days at a time."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import annuli as an
from annuli._individuals.tagging.problem import VARIATIONS, Problem

AREAS = {"north": 0.9, "south": 1.1}
YEARS = {2001: 1.3, 2002: 0.7, 2003: 1.0, 2004: 1.2, 2005: 0.8}
STEP = 0.01


def grown(n, seed, sigma_z=2.0, cv=0.01):
    """Follow dL = (gamma - k L) dt + noise. Every fish is at liberty for all five years or one."""
    rng = np.random.default_rng(seed)
    first = 2001.0 + np.arange(n) % 5
    liberty = np.where(np.arange(n) % 3, 1.0, 5.0)
    first[liberty == 5] = 2001
    age = rng.integers(100, 900, n) * STEP
    area = np.resize(list(AREAS), n)
    income = 20 * pd.Series(AREAS)[area].to_numpy()
    length = np.full(n, 10.0)
    release, recapture = np.zeros((2, n))
    for time in np.arange(1990, 2006.1, STEP) + STEP / 2:  # the middle of each step
        release = np.where(time - STEP < first, length, release)
        recapture = np.where(time - STEP < first + liberty, length, recapture)
        change = (income * YEARS.get(int(time), 1) - 0.2 * length) * STEP
        change += sigma_z * np.sqrt(STEP) * rng.standard_normal(n)
        length = length + change * (time > first - age)
    release, recapture = np.array([release, recapture]) * rng.normal(1, cv, (2, n))
    table = {"area": area, "tagged": first, "age": age, "liberty": liberty}
    return pd.DataFrame(table).assign(release_length=release, recapture_length=recapture)


@pytest.fixture(scope="module")
def tags():
    return grown(600, 1)


@pytest.fixture(scope="module")
def fit(tags):
    return an.fit_tagging(tags, area="area", year="tagged")


def test_multipliers_and_the_curve_are_recovered(fit):
    truth = {f"area[{name}]": value for name, value in AREAS.items()}
    truth |= {f"year[{year}]": value for year, value in YEARS.items()}
    truth |= {"k": 0.2, "gamma": 20, "sigma_z": 2}
    found = fit.params.loc[list(truth)]
    assert (abs(found["estimate"] - pd.Series(truth)) < 3 * found["se"]).all()
    assert found["se"].filter(regex="area|year").max() < 0.02


def test_without_luck_the_fitted_lengths_are_the_measured_ones():
    tags = grown(60, 2, sigma_z=0, cv=0.002)
    fit = an.fit_tagging(tags, variation="none", area="area", year="tagged")
    assert_allclose(fit.individuals["recapture"], tags["recapture_length"], rtol=0.008)
    at_recapture = fit.trajectories(tags["age"] + tags["liberty"]).to_numpy().diagonal()
    assert_allclose(at_recapture, fit.individuals["recapture"])


@pytest.mark.parametrize("variation", VARIATIONS)
def test_gradient_matches_finite_differences(fit, variation, slope):
    sample = fit._sample.take(np.arange(40))
    sample.values["sex"] = np.arange(40) // 20
    problem = Problem(sample, variation, None, exact=variation == "persistent")
    x = problem.start(0.2) * 1.05
    x[problem.coefficients] = 0.1
    expected = slope(lambda x: problem.objective(x)[0], x, 1e-7)
    assert_allclose(problem.objective(x)[1], expected, rtol=1e-5, atol=1e-4)


def test_dates_serve_as_well_as_decimal_years(tags, fit):
    dated = tags.assign(tagged=[f"{year:.0f}-01-01" for year in tags["tagged"]])
    assert_allclose(an.fit_tagging(dated, area="area", year="tagged").params, fit.params)


def test_a_sparse_area_is_taken_as_average(tags):
    sparse = tags.assign(area=tags["area"].mask(tags.index < 2, "east"))
    fit = an.fit_tagging(sparse, area="area", year="tagged")
    assert "area[east]" not in fit.params.index
    assert "fewer than 5 fish: east." in " ".join(fit.notes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"area": "north"}, "two areas with at least 5 fish"),
        ({"tagged": 3.0}, "not a calendar year"),
        ({"liberty": 365.0}, "ages and times in years"),
        ({"tagged": 2001.0, "liberty": 0.5}, "two years"),
    ],
)
def test_impossible_input(tags, change, message):
    with pytest.raises(an.DataError, match=message):
        an.fit_tagging(tags.assign(**change), area="area", year="tagged")
