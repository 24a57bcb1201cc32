"""Base temperatures, and the results of Honsey's chapters 2 and 3."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import annuli as an
from annuli import bioenergetics as be
from annuli._inference.equal_cv import equal_cv_test, likelihood_ratio

SIZES = {"yellow perch": 100, "brown bullhead": 100, "tiger muskellunge": 150}
SCENARIOS = [(1, 1), (1, 3), (0.5, 1), (0.85, 2)]


@pytest.mark.parametrize(
    ("name", "weight", "base"),
    [
        ("yellow perch", 20, 6.31),
        ("brown bullhead", 20, 5.13),
        ("tiger muskellunge", 20, 6.18),
        ("white crappie", 250, 6.20),
        ("steelhead", 1000, 0),
        ("rainbow smelt", 60, 0),
    ],
)
def test_ten_degree_rule_matches_an_independent_implementation(name, weight, base):
    assert an.ten_degree_rule(name, weight) == base


def test_a_fish_that_never_grows_has_no_base():
    with pytest.raises(an.DataError, match="never grows"):
        an.ten_degree_rule(be.species("yellow perch", prey=10), 20)


def test_guild_means_of_section_3_3():
    table = an.datasets.load("base_temperatures")
    water = table[table["oldest_stage"]].groupby("guild")["water_base"]
    assert water.mean().round(2).tolist() == [0.23, 1.33, 3.12, 5.81, 8.66]
    assert water.size().tolist() == [21, 3, 13, 7, 14]
    assert table.groupby("guild")["air_base"].mean().dropna().round(2).tolist() == [
        0,
        0,
        2.17,
        3.06,
    ]
    assert table["populations"].sum() == 978


def test_look_up_by_either_name_or_a_genus():
    assert an.published_base(" WALLEYE ")["scientific_name"].unique().tolist() == ["Sander vitreus"]
    assert set(an.published_base("sander")["species"]) == {"Walleye", "Zander"}
    with pytest.raises(an.DataError, match="nearest names are walleye"):
        an.published_base("waleye")


@pytest.mark.filterwarnings("ignore:No base from")
@pytest.mark.parametrize("name", ["yellow perch", "tiger muskellunge"])
@pytest.mark.parametrize(("ration", "activity"), SCENARIOS)
def test_annual_growth_is_as_linear_as_in_figures_2_2_and_2_7(name, ration, activity):
    for medium, published in {"water": 0.99, "air": 0.98}.items():
        found = an.proportional_base(name, SIZES[name], ration, activity=activity, medium=medium)
        assert found.table["r2"][5] >= published


@pytest.mark.filterwarnings("ignore:No base from")
def test_the_bullhead_parts_from_figure_2_2_through_its_own_swimming_cost():
    # Its parameters already raise respiration by half, and activity multiplies that.
    with pytest.raises(an.DataError, match="less activity"):
        an.proportional_base("brown bullhead", 100, activity=3)
    resting = be.species("brown bullhead", RTO=0)
    for ration, activity in [(1, 1), (0.5, 1), (0.85, 2)]:
        found = an.proportional_base(resting, 100, ration, activity=activity, medium="water")
        assert found.table["r2"][5] >= 0.99


def test_five_years_in_sparkling_lake_are_mostly_linear_in_degree_days(real):
    probe = real("sparkling_water").query("depth == 1 and '1999-06' < date < '2006-06'")
    water = an.daily_temperature(probe, gaps="interpolate")
    years = [2000, 2002, 2003, 2004, 2005]
    sums = an.compare_degree_days(real("sparkling_air"), water).loc[years]
    assert sums["ratio"].mean().round(1) == 1.3
    sizes = dict(zip(SIZES, [[25, 50, 75], [50, 100, 150], [100, 150, 200]], strict=True))
    grid = be.grow_grid(
        list(sizes), water[water.index.year.isin(years)], length=sizes,
        ration=np.linspace(0.4, 0.6, 5), activity=np.linspace(1, 4, 16), dormant=4,
    )  # fmt: skip
    lengths = grid["length"].values.reshape(-1, 5)
    lengths = lengths[(np.diff(lengths) > 0).all(axis=1)]
    for medium in ["water", "air"]:
        r = np.corrcoef(sums[medium].cumsum(), lengths)[0, 1:]
        linear = 1 - (1 - r**2) * 4 / 3 >= 0.9
        # The thesis's 95% is itself a share of a few hundred runs.
        assert stats.binomtest(linear.sum(), len(linear), 0.95).pvalue > 0.05


@pytest.mark.parametrize(("ration", "activity"), SCENARIOS)
def test_perch_growth_is_proportional_near_nine_degrees(ration, activity):
    found = an.proportional_base("yellow perch", 100, ration, activity=activity)
    assert 7 <= round(found.estimate) <= 10
    assert np.interp(found.estimate, range(16), found.table["intercept"]) == pytest.approx(0)


def test_likelihood_ratio_of_cvs_matches_a_direct_fit():
    rng = np.random.default_rng(1)
    samples = [rng.normal(m, s, n) for m, s, n in [(10, 1, 8), (3, 1, 12), (50, 9, 5)]]

    def cost(v):
        return -sum(
            stats.norm.logpdf(x, m, v[0] * m).sum() for x, m in zip(samples, v[1:], strict=True)
        )

    with np.errstate(all="ignore"):
        common = optimize.minimize(cost, [0.3, 10, 3, 50], method="Nelder-Mead", tol=1e-9).fun
    apart = sum(stats.norm.logpdf(x, x.mean(), x.std()).sum() for x in samples)
    cv = np.array([x.std(ddof=1) / x.mean() for x in samples])
    assert likelihood_ratio(cv, np.array([8, 12, 5]))[0] == pytest.approx(2 * (apart + common))


def test_equal_cvs_are_rejected_at_the_nominal_rate(monkeypatch):
    monkeypatch.setattr("annuli._inference.equal_cv._DRAWS", 500)
    rng = np.random.default_rng(1)
    cvs = stats.variation(rng.normal(1, 0.25, (600, 2, 6)), axis=2, ddof=1)
    rejected = sum(equal_cv_test(cv, [6, 6], rng)[1] < 0.05 for cv in cvs)
    assert stats.binomtest(rejected, 600, 0.05).pvalue > 0.01


@pytest.fixture(scope="module")
def lakes():
    rng = np.random.default_rng(1)
    air = pd.Series(np.linspace(-4, 14, 200)).rename(lambda i: f"lake {i}")
    rate = an.air_degree_days(air, 8) * rng.normal(0.05, 0.002, len(air))
    rows = [
        (p, age, 30 + age * r) for p, r in zip(air.index, rate, strict=True) for age in (1, 2, 3)
    ]
    return pd.DataFrame(rows, columns=["population", "age", "length"]), air


def test_least_variation_finds_the_true_base_in_any_unit_or_order(lakes):
    fish, air = lakes
    found = an.least_variable_base(fish, air)
    assert 0 < found.interval[0] < found.estimate == 8 < found.interval[1] < 15
    inches = fish.assign(length=fish["length"] / 25.4).sample(frac=1, random_state=1)
    table = pd.DataFrame({base: an.air_degree_days(air, base) for base in range(16)}, air.index)
    again = an.least_variable_base(inches, table[::-1])
    np.testing.assert_allclose(
        again.table[["cv", "p_value"]], found.table[["cv", "p_value"]], atol=1e-9
    )
    assert len(found.plot()) == 3


def test_least_variation_says_what_it_lacks(lakes):
    fish, air = lakes
    with pytest.warns(an.FitWarning, match="rules out no base"):
        assert "only one age: lake 5" in an.least_variable_base(fish[:16], air).notes[0]
    with pytest.raises(an.DataError, match="one row for lake 0"):
        an.least_variable_base(fish, air[1:])
    with pytest.raises(an.DataError, match="needs 4 populations"):
        an.least_variable_base(fish[:9], air)
