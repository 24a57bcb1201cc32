"""What a stock takes from papers and from other fits, and what fits give to other programs."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import annuli as an
from benchmarks.mortality import Z, catch

STOCK = an.Stock(
    growth={"linf": 600, "k": 0.3, "t0": -0.5}, weight=(1e-8, 3), maturity=(400, 0.04), m=0.2,
    selectivity=an.selectivity.minimum_length(330), oldest=30,
)  # fmt: skip


def test_growth_as_a_paper_prints_it(field):
    printed = an.read_table(field("stock_from_linf_k_t0.csv")).iloc[0]
    parts = {
        "weight": (4e-6, 3.15),
        "selectivity": an.selectivity.minimum_length(380),
        "oldest": 20,
    }
    for growth in [printed.to_dict(), printed.rename({"linf": "Linf", "k": "K"})]:
        points = an.per_recruit(STOCK.replace(growth=growth, **parts)).reference_points["morphs"]
        assert points[["fmax", "f01"]].tolist() == pytest.approx([0.6416, 0.2209], abs=0.001)
    with pytest.raises(an.DataError, match="no length at age 1"):
        STOCK.replace(growth={"linf": 600, "k": 0.3, "t0": 1.4})


def test_maturity_is_judged_at_spawning_unless_a_survey_day_is_given():
    def f40(**days):
        return an.per_recruit(STOCK.replace(**days)).f_percent(40)["morphs"]

    assert f40(spawning_day=250) == f40(spawning_day=250, survey_day=250)
    assert f40(spawning_day=250, survey_day=1) < 0.95 * f40(spawning_day=250)


def test_a_maximum_that_only_the_standard_method_misses_is_explained():
    result = an.per_recruit(STOCK.replace(selectivity=an.selectivity.minimum_length(400), m=0.26))
    assert np.isinf(result.reference_points.loc["fmax"]).tolist() == [False, True]
    assert any("can miss a maximum" in note for note in result.notes)


def test_a_reaction_norm_matches_fish_that_are_followed_one_by_one():
    norm = an.ReactionNorm(length=450, age=4, per_year=-25, slope=0.03)
    growth = {"linf": 600, "k": 0.3, "l1": 200, "sigma_linf": 0.2}
    stock = STOCK.replace(growth=growth, maturity=norm, spawning_day=100)
    rng = np.random.default_rng(1)
    linf = 600 * np.exp(0.2 * stats.norm.ppf((np.arange(50_000) + 0.5) / 50_000))
    mature = np.zeros(len(linf), bool)
    ssb = 0
    for age in range(1, 31):
        years = age - 1 + 99 / 365
        length = linf - (linf - 200) * np.exp(-0.3 * years)
        mature |= rng.logistic(450 - 25 * (age - 4), 1 / 0.03, len(linf)) < length
        ssb += np.exp(-0.2 * years) * np.mean(mature * 1e-8 * length**3)
    result = an.per_recruit(stock)
    assert result.curves(0)["ssb", "morphs"].item() == pytest.approx(ssb, rel=0.003)
    fixed = an.per_recruit(stock.replace(maturity=(450, 0.03)))
    assert result.schedules["maturity"][30] > 0.999 > 0.9 > fixed.schedules["maturity"][30]


def test_predicted_mortality_brings_its_error():
    table = an.natural_mortality(oldest=27)
    result = an.per_recruit(STOCK.replace(m=table))
    pd.testing.assert_frame_equal(result.reference_points, an.per_recruit(STOCK).reference_points)
    by_cv = an.per_recruit(STOCK).intervals(39, m_cv=np.expm1(0.31**2) ** 0.5, seed=1)
    np.testing.assert_allclose(result.intervals(39, seed=1).params, by_cv.params)
    other = an.per_recruit(STOCK.replace(m=table.loc["then"]))
    assert any("'then', which has no SD" in note for note in other.notes)


def test_current_fishing_is_z_less_m_with_the_errors_of_both():
    curve = an.fit_catch_curve(catch(1, 2000))
    z = curve.params.loc["z"]
    known = an.per_recruit(STOCK, z=curve)
    np.testing.assert_allclose(known.current, z - [0.2, 0, 0.2, 0.2], atol=0.001)
    assert known.reference_points.loc["current"].tolist() == [known.current["estimate"]] * 2
    assert known.bias.index.tolist() == ["fmax", "f01", "f35", "f50"]
    assert any(one.label.startswith("Current") for one in known.plot()[0]._annuli_chart._layers)

    unsure = an.per_recruit(STOCK.replace(m=an.natural_mortality(oldest=27)), z=Z)
    limits = Z - 0.2 * np.exp([1.96 * 0.31, -1.96 * 0.31])
    assert unsure.current[["lower", "upper"]].tolist() == pytest.approx(limits, abs=0.005)
    drawn = unsure.intervals(99, seed=1)
    assert drawn.draws["current"].corr(drawn.draws["f35[morphs]"]) < -0.9
    ssb = unsure.curves([0, Z - 0.2])["ssb", "morphs"]
    assert drawn.params["estimate"]["spawners"] == pytest.approx(ssb.iloc[1] / ssb.iloc[0])


def test_m_above_z_is_doubted():
    with pytest.warns(an.FitWarning, match="not below total mortality"):
        assert an.per_recruit(STOCK, z=0.15).current["estimate"] == 0


def test_current_fishing_comes_from_the_ages_that_are_fished():
    age = np.arange(1, 41)
    stock = STOCK.replace(growth={"linf": 600, "k": 0.3, "l0": 60})
    fished = 600 - 540 * np.exp(-0.3 * age) >= 540
    z = 0.2 + 0.3 * fished
    numbers = pd.DataFrame({"age": age, "n": np.round(20_000 * np.exp(z - np.cumsum(z)))})
    with warnings.catch_warnings(action="ignore"):  # that the curve bends
        curve = an.fit_catch_curve(numbers, count="n")
        limited = stock.replace(selectivity=an.selectivity.minimum_length(540))
        current = an.per_recruit(limited, z=curve).current
    assert curve.params["estimate"]["z"] < 0.47
    assert current["estimate"] == pytest.approx(0.3, abs=0.02)


def test_condition():
    fish = an.simulate_weight_length(range(100, 600), a=2e-6, b=3.3, sigma=0.1, seed=1)
    table = an.fit_weight_length(fish, length_unit="mm", weight_unit="g").condition()
    np.testing.assert_allclose(table["fulton"], 1e5 * fish["weight"] / fish["length"] ** 3)
    trends = np.polyfit(np.log(table["length"]), np.log(table[["relative", "fulton"]]), 1)
    assert trends[:, 0] == pytest.approx([0, 0], abs=1e-9)
    assert trends[0, 1] == pytest.approx(0.3, abs=0.03)
    converted = pd.DataFrame({"TL (in)": fish["length"] / 25.4, "Wt (kg)": fish["weight"] / 1000})
    np.testing.assert_allclose(
        an.fit_weight_length(converted).condition()["fulton"], table["fulton"]
    )
    assert an.fit_weight_length(fish).condition()["fulton"].isna().all()


@pytest.mark.parametrize("ages", [None, (2, 10)])
@pytest.mark.parametrize(
    ("curve", "error"),
    [
        ("von_bertalanffy", "normal"),
        ("gompertz", "constant_cv"),
        ("logistic", "lognormal"),
        ("generalized", "constant_cv"),
        ("schnute", "linear_sd"),
    ],
)
def test_stock_synthesis_would_draw_the_same_curve(curve, error, ages):
    shape = {"curve": "generalized", "linf": 600, "k": 0.35, "t0": -1, "p": 2}
    fish = an.simulate_growth(
        np.arange(1.5, 15), **shape, error="constant_cv", cv=0.04, per_age=60, seed=1
    )
    fit = an.fit_growth(fish, curve, error=error, robust=False)
    given = fit.stock_synthesis(ages, length_unit="mm")
    _, a1, a2, _, l1, l2, k, *_ = given
    b = given.get("Richards", 1)
    age = np.arange(a1, 15)
    grown = np.expm1(-k * (age - a1)) / np.expm1(-k * (a2 - a1))
    drawn = (l1**b + (l2**b - l1**b) * grown) ** (1 / b)
    np.testing.assert_allclose(
        10 * drawn, fit.predict(age)["estimate"], rtol=1e-4 if error == "constant_cv" else 0.05
    )
    assert given["CV_Growth_Pattern"] == 0
    assert given["CV_old"] == pytest.approx(0.04, rel=0.25)
    with pytest.raises(an.DataError, match="length_unit="):
        fit.stock_synthesis()


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"growth": {"linf": 600, "k": 0.3, "l0": 60, "sigma_linf": 4}}, "SD of a logarithm"),
        ({"weight": (3, 1e-5)}, "a and then b"),
        ({"maturity": (400, 480)}, "give the slope 0.0368"),
    ],
)
def test_numbers_in_the_wrong_place_are_refused(changes, doubt):
    with pytest.raises(an.DataError, match=doubt):
        an.per_recruit(STOCK.replace(**changes))
