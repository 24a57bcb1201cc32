"""Every model sets aside a slipped decimal point, and refuses a second unit."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

import annuli as an
from benchmarks import designs


def slipped(table, column, row, factor):
    return table.assign(**{column: table[column] * np.where(table.index == row, factor, 1.0)})


def sets_aside(fit, table, column, row, factor):
    """Check that a fit lists the one mistyped row, and is that of the other rows."""
    found = fit(slipped(table, column, row, factor))
    assert found.left_out.index.tolist() == [row]
    assert "outlier" in repr(found).splitlines()[0]
    clean = fit(table.drop(row))
    np.testing.assert_allclose(found.params["estimate"], clean.params["estimate"], rtol=1e-6)


@pytest.fixture
def tags():
    return an.simulate_tagging(100, l0=5, k=0.3, gamma=18, cv=0.02, sigma_z=2, seed=1)


@pytest.fixture
def histories():
    spreads = {"sigma_linf": 0.15, "sigma_l1": 0.15, "sigma_process": 0.2, "sigma": 0.01}
    return an.simulate_individuals([8] * 24, linf=730, k=0.15, l1=105, **spreads, seed=1)


@pytest.fixture
def bass():
    radius = np.array([2, 3, 4, 5, 3, 4.0])
    lengths = [150, 200, 260, 310, 210, 250]
    return pd.DataFrame(
        {"length": lengths, "age": 2, "radius": radius, "rad1": 1.0, "rad2": radius - 0.3}
    )


@pytest.mark.parametrize("fit", [an.fit_fabens, an.fit_tagging])
@pytest.mark.parametrize("column", ["release_length", "recapture_length"])
@pytest.mark.parametrize("factor", [0.1, 10])
def test_tags(tags, fit, column, factor):
    sets_aside(fit, tags, column, 3, factor)


@pytest.mark.parametrize("column", ["age", "liberty"])
def test_months_among_years(tags, column):
    with pytest.raises(an.DataError, match="same units"):
        an.fit_tagging(tags.assign(**{column: 12 * tags[column]}))


@pytest.mark.parametrize("factor", [0.1, 10])
def test_histories(histories, factor):
    fit = partial(an.fit_individuals, fish_correlations="none")
    sets_aside(fit, histories, "length", 15, factor)


def test_histories_with_age_and_length_swapped(histories):
    with pytest.raises(an.DataError, match="swapped"):
        an.fit_individuals(histories.round(), age="length", length="age")


def test_radii(bass):
    for column in ["length", "radius"]:
        with pytest.warns(an.FitWarning, match="mistyped in fish 3, left out"):
            an.back_calculate(slipped(bass, column, 2, 10))
    with pytest.raises(an.DataError, match="one unit"):
        an.back_calculate(bass.assign(radius=1000 * bass["radius"]))
    notes = an.back_calculate(slipped(bass, "rad1", 2, np.nan)).attrs["notes"]
    assert notes == ["Some annuli were not measured in fish 3."]


def test_converted_ages(fish):
    pairs = an.simulate_age_readings(
        range(1, 13), intercept=0.1, slope=1, sigma=0.15, per_age=6, seed=1
    )
    sets_aside(an.fit_age_conversion, pairs, "otolith", 9, 10)
    with pytest.warns(an.FitWarning, match="mistyped in the row with index 9:"):
        conversion = an.fit_age_conversion(slipped(pairs, "otolith", 9, 10), as_is=True)
    with pytest.warns(an.FitWarning, match="conversion is in doubt.*index 9:"):
        an.fit_growth(fish, age_conversion=conversion)
    converted = partial(an.fit_growth, age_conversion=an.fit_age_conversion(pairs))
    sets_aside(converted, fish, "length", 90, 0.1)
    with pytest.warns(an.FitWarning, match="far beyond"):
        an.fit_growth(fish, age_conversion=an.fit_age_conversion(12 * pairs))


FITS = {
    "growth": an.fit_growth,
    "constant CV": lambda fish: an.fit_growth(fish, error="constant_cv"),
    "linear SD": lambda fish: an.fit_growth(fish, error="linear_sd"),
    "Schnute": lambda fish: an.fit_growth(fish, "schnute", fixed={"b": 1}),
    "weight": an.fit_weight_length,
    "maturity": lambda fish: an.fit_maturity(fish, "length", refits=39),
}


@pytest.mark.parametrize("name", FITS)
@pytest.mark.parametrize("seed", range(3))
def test_one_length_in_300_that_is_ten_times_too_large(name, seed):
    fish = designs.random_sample(seed)
    row = fish.query("mature == 0").index[seed]
    sets_aside(FITS[name], fish, "length", row, 10)


@pytest.mark.parametrize("seed", range(3))
def test_models_of_other_shapes_and_errors_on_fish_that_follow_them(seed):
    truth = {"l0": 100, "h": 50, "g": 0.25, "t_mat": 5, "sigma": 15}
    fish = an.simulate_lester(range(1, 16), **truth, per_age=20, seed=seed)
    sets_aside(an.fit_lester, fish, "length", 30, 10)
    skewed = {"error": "lognormal", "sigma": 0.1, "per_age": 20, "seed": seed}
    fish = an.simulate_growth(range(1, 16), linf=600, k=0.3, t0=-0.5, **skewed)
    sets_aside(partial(an.fit_growth, error="lognormal"), fish, "length", 30, 10)


def test_slips_cannot_hide_one_another():
    fish = designs.random_sample(1)
    fish.loc[:29, "length"] *= 10
    with pytest.raises(an.DataError, match="index 0, 1, 2, 3, 4 and 25 more"):
        an.fit_growth(fish)
    assert an.fit_growth(fish[25:]).left_out.index.tolist() == [*range(25, 30)]


def test_a_slip_in_the_oldest_of_a_few_fish(hake):
    females = hake.query("sex == 'female'")
    for factor in [0.1, 10]:
        sets_aside(an.fit_growth, females, "length", len(females) - 1, factor)


def test_students_t_is_a_cure_that_works():
    shifts = []
    for seed in range(12):
        clean = an.fit_growth(designs.random_sample(seed), error="constant_cv").params[:3]
        fit = an.fit_growth(designs.typing_slips(seed), error="student", as_is=True)
        assert "little weight to 6 lengths" in fit.notes[1]
        shifts.append((fit.params["estimate"][:3] - clean["estimate"]) / clean["se"])
    # Two estimators differ by chance, but here by less than either differs from the truth.
    assert (np.sqrt(np.mean(np.square(shifts), axis=0)) < 1).all()


def test_doubts_pass_to_whatever_is_built_from_the_fit():
    fish = designs.hauls(1, count=4, n=100)
    with pytest.warns(an.FitWarning, match="only 4 clusters"):
        growth = an.fit_growth(fish)
    doubt = growth.doubts[0]
    assert "doubt" in repr(growth).splitlines()[1]
    stock = an.Stock(
        growth=growth, weight=(1e-5, 3), maturity=(400, 0.03), m=0.2,
        selectivity=an.selectivity.minimum_length(380),
    )  # fmt: skip
    for build in [
        lambda: an.compare([growth]),
        lambda: an.per_recruit(stock),
        lambda: an.fit_growth(fish.assign(lake="A"), by="lake"),
        lambda: an.compare_groups(pd.concat([fish.assign(sex=sex) for sex in "FM"])),
    ]:
        with pytest.warns(an.FitWarning) as caught:
            result = build()
        assert len(caught) == 1
        assert any(doubt in one for one in result.doubts)
    with warnings.catch_warnings(action="ignore", category=an.FitWarning):
        assert doubt in growth.bootstrap(39, seed=1).doubts
        assert any(doubt in one for one in an.per_recruit(stock).intervals(39, seed=1).doubts)
