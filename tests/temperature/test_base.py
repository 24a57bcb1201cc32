"""Base temperatures, by all three methods."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from verdicts import said

import annuli as an
from annuli import bioenergetics as be
from annuli._temperature.degree_days.equal_cv import equal_cv_test, likelihood_ratio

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
    with pytest.raises(an.DataError, match="less activity"):
        an.proportional_base("brown bullhead", 100, activity=3)


def test_look_up_by_either_name_or_a_genus():
    assert an.published_base(" WALLEYE ")["scientific_name"].unique().tolist() == ["Sander vitreus"]
    assert set(an.published_base("sander")["species"]) == {"Walleye", "Zander"}
    with pytest.raises(an.DataError, match="nearest names are walleye"):
        an.published_base("waleye")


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
    monkeypatch.setattr("annuli._temperature.degree_days.equal_cv._DRAWS", 500)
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
        assert "only one age: lake 5" in said(an.least_variable_base(fish[:16], air))
    with pytest.raises(an.DataError, match="one row for lake 0"):
        an.least_variable_base(fish, air[1:])
    with pytest.raises(an.DataError, match="needs 4 populations"):
        an.least_variable_base(fish[:9], air)
