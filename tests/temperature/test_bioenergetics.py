"""The Wisconsin model against checked values, closed forms and its own edges."""

import numpy as np
import pandas as pd
import pytest

import annuli as an
from annuli import bioenergetics as be

PERCH = "yellow perch"
SHIPPED = an.datasets.load("bioenergetics_species")["species"].tolist()
PLAIN = {
    "CEQ": 1, "CA": 0.1, "CB": 0, "CQ": 0.05, "REQ": 1, "RA": 0.002, "RB": 0, "RQ": 0.06,
    "SDA": 0.2, "FA": 0.1, "UA": 0.05, "ED": 5000,
}  # fmt: skip


@pytest.mark.parametrize(
    ("name", "grams"),
    [
        (PERCH, [0.344909, 0.116349]),
        ("Brown  Bullhead", [0.182544, 0.055791]),
        ("tiger muskellunge", [0.628848, 0.222494]),
    ],
)
def test_daily_growth_matches_an_independent_implementation(name, grams):
    assert be.daily_growth(name, 10, 20, ration=[1, 0.5]) == pytest.approx(grams, abs=5e-7)


def test_first_example_of_fish_bioenergetics_4(real):
    real("fb4_parameters")
    perch, day = be.species("yellow perch (adult)", "fb4", ED=4500), np.arange(1, 366)
    known = [5, 4, 9, 14, 19, 23, 25, 23, 19, 14, 9, 5, 4]
    water = np.interp(day, [1, 30, *range(90, 361, 30), 365], known)
    prey = np.interp(day, [91, 183], [3000, 4000])
    ration = be.solve_ration(perch, water, 65, 122, prey=prey)
    year = be.grow(perch, water, weight=65, ration=ration, prey=prey)
    assert (round(ration, 4), round(year["eaten"].sum(), 2)) == (0.3383, 498.62)
    assert year["weight"].iloc[-1] == pytest.approx(122)


def test_prey_is_wholly_digestible_as_in_fish_bioenergetics_4(real):
    real("fb4_parameters")
    shares = [{}, {"indigestible": 0}, {"indigestible": 0.1}]
    salmon = [be.species("Chinook salmon (adult)", "fb4", **share) for share in shares]
    usual, whole, less = (be.daily_growth(one, 1000, 10) for one in salmon)
    assert usual == whole > less
    assert "0% of the prey is taken as indigestible" in repr(salmon[0])


def test_growth_is_exponential_when_nothing_depends_on_size():
    rate = (0.1 * np.exp(0.5) * 3500 * 0.9 * 0.75 - 2 * 0.002 * np.exp(0.6) * 13560) / 5000
    run = be.grow(be.Species("plain", **PLAIN), [10] * 30, weight=4, activity=2)
    np.testing.assert_allclose(run["weight"], 4 * (1 + rate) ** np.arange(1, 31))


@pytest.mark.parametrize("water", [4, 20, 26])
def test_steelhead_budget_by_hand(water):
    """It has consumption 3, swimming on both sides of its cutoff, and waste 3."""
    rise = 0.33 * (49 * 0.67 / 0.33) ** ((water - 5) / 15)
    fall = 0.2 * (49 * 0.8 / 0.2) ** ((24 - water) / 4)
    eaten = 0.628 * 500**0.7 * 0.6 * 3500 * rise / (0.67 + rise) * fall / (0.8 + fall)
    egested = (0.212 * water**-0.222 * np.exp(0.631 * 0.6) - 0.1) / 0.9 * 0.7 + 0.3
    speed = 500**0.13 * (1 if water > 25 else 9.7 * np.exp(0.0405 * water))
    kept = eaten * (1 - egested)
    expected = {
        "egestion": eaten * egested,
        "excretion": kept * 0.0314 * water**0.58 * np.exp(-0.299 * 0.6),
        "digestion": kept * 0.172,
        "respiration": 0.00264 * 500**0.783 * np.exp(0.06818 * water + 0.0234 * speed) * 13556,
    }
    found = be.energy_budget(be.species("steelhead", indigestible=0.3), 500, water, 0.6).iloc[0]
    assert found[list(expected)].to_dict() == pytest.approx(expected)
    assert found["surplus"] == pytest.approx(eaten - sum(expected.values()))


@pytest.mark.parametrize(("start", "alpha", "beta"), [(50, 5764, 0.9862), (5000, 7602, 0.5266)])
def test_energy_is_conserved_as_the_body_grows_richer(start, alpha, beta):
    run = be.grow("steelhead", [12] * 100, weight=start, ration=0.7)
    end = run["weight"].iloc[-1]
    assert run["surplus"].sum() == pytest.approx(alpha * (end - start) + beta * (end**2 - start**2))


@pytest.mark.parametrize("name", SHIPPED)
def test_a_grid_holds_the_runs_and_activity_multiplies_respiration(name):
    lake = an.lake_temperature(0)
    grid = be.grow_grid(name, lake, length=[90, 120], ration=[0.7, 1], activity=[1, 1.1], dormant=4)
    run = be.grow(name, lake, length=120, ration=0.7, activity=1.1, dormant=4)
    assert grid["length"].sel(ration=0.7, activity=1.1, size=1).item() == run["length"].iloc[-1]
    assert run["growth"].sum() == pytest.approx(
        run["weight"].iloc[-1] - be.species(name).weight(120)
    )
    rest, busy = be.energy_budget(name, 10, 12, activity=[1, 3])["respiration"]
    assert busy == pytest.approx(3 * rest)


def test_the_fourth_equations_of_consumption_and_egestion():
    cubic = {"CEQ": 4, "CQ": -0.02, "CK1": 0.01, "CK4": -0.0003}
    fish = be.Species("cubic", **PLAIN | cubic | {"EGEQ": 4, "FA": 0.7, "FB": -0.4, "FG": 9})
    day = be.energy_budget(fish, 10, 20, ration=0.5).iloc[0]
    assert day["eaten"] == pytest.approx(0.5 * np.exp(-0.4 + 4 - 2.4))
    assert day["egestion"] / day["consumption"] == pytest.approx(0.7 * 20**-0.4)
    assert day["excretion"] == pytest.approx(0.05 * (day["consumption"] - day["egestion"]))
    assert fish.notes == ["Ignored FG, which its equations do not use."]


def test_energy_density_as_a_power_of_weight_conserves_energy_and_ignores_ed():
    fish = be.Species("power", **PLAIN, PREDEDEQ=3, Alpha1=2500, Beta1=0.15)
    run = be.grow(fish, [20] * 30, weight=50)
    assert run["surplus"].sum() == pytest.approx(2500 * (run["weight"].iloc[-1] ** 1.15 - 50**1.15))
    assert "Ignored ED" in fish.notes[0]
    assert "Ignored ED" in be.species("steelhead", ED=4000, PREDEDEQ=2).notes[1]
    assert "ED replaces" in be.species("steelhead", ED=4000).notes[1]


def test_energy_density_by_day_conserves_energy():
    water = np.r_[[20] * 40, [3] * 20]
    density = np.linspace(4000, 6000, 60)
    options = {"energy_density": density, "dormant": 4}
    run = be.grow(PERCH, water, weight=10, ration=0.6, **options)
    end = run["weight"].iloc[-1]
    assert run["surplus"].sum() == pytest.approx(6000 * end - 4000 * 10)
    assert run["growth"].sum() == pytest.approx(end - 10)
    assert be.solve_ration(PERCH, water, 10, end, **options) == pytest.approx(0.6)
    pd.testing.assert_frame_equal(
        be.grow(PERCH, water, weight=10, energy_density=5000),
        be.grow(be.species(PERCH, ED=5000), water, weight=10),
    )
    with pytest.raises(an.DataError, match="energy_density has 2"):
        be.grow(PERCH, water, weight=10, energy_density=[4000, 5000])


def test_the_tiger_muskellunge_row_is_refused_since_it_outeats_its_parents_ninefold(real):
    real("fb4_parameters")
    with pytest.raises(an.DataError, match="nine times"):
        be.species("Tiger Muskellunge (adult)", "fb4")
    tiger = be.species("Tiger Muskellunge (adult)", "fb4", as_is=True)
    water = np.arange(1, 36)
    hybrid = be.energy_budget(tiger, 100, water)["eaten"]
    for name in ["Northern pike (adult)", "Muskellunge (adult)"]:
        parent = be.energy_budget(be.species(name, "fb4"), 100, water)["eaten"]
        assert round(hybrid.max() / parent.max()) == 9
        assert parent.iloc[-1] / parent.max() < 0.5 < 0.8 < hybrid.iloc[-1] / hybrid.max()


def test_freezing_water_gives_a_finite_budget():
    budget = be.energy_budget(PERCH, 10, [-1, 0, 0.01, 0.5], ration=2)
    assert np.isfinite(budget.to_numpy()).all()
    assert (budget["egestion"] <= budget["consumption"]).all()


def test_hot_water_stops_feeding_and_then_kills():
    assert be.energy_budget(PERCH, 10, 33)["eaten"].item() == 0
    assert np.isnan(be.daily_growth(PERCH, 10, 35))
    with pytest.warns(an.FitWarning, match="dies on day 2: 35 °C"):
        assert be.grow(PERCH, [20, 36, 20], weight=10)["weight"].isna().tolist() == [0, 1, 1]
    with pytest.raises(an.DataError, match="dies on day 2"):
        be.solve_ration(PERCH, [20, 36], 10, 11)


def test_a_starved_fish_has_no_negative_weight():
    with pytest.warns(an.FitWarning, match="starved on day"):
        weights = be.grow(PERCH, [28] * 400, weight=0.1, ration=0)["weight"]
    assert weights.min() > 0


def test_the_least_ration_is_found_though_weight_falls_again():
    water = [20] * 60
    ends = be.grow_grid(PERCH, water, weight=10, ration=[1.5, 5])["weight"].squeeze().to_numpy()
    assert ends[1] < 10 < ends[0]
    with pytest.warns(an.FitWarning, match="1.5 times the most"):
        assert be.solve_ration(PERCH, water, 10, ends[0]) == pytest.approx(1.5)
    for weight in (0.1, 5000):
        with pytest.raises(an.DataError, match="No ration leads"):
            be.solve_ration(PERCH, water, 10, weight)


def test_every_row_of_the_fb4_table_runs_or_is_refused_by_name(real):
    refused = {}
    for name in set(real("fb4_parameters")["species"]) - {"Tiger Muskellunge (adult)"}:
        try:
            assert np.isfinite(be.daily_growth(be.species(name, "fb4", ED=4500), 50, 10))
        except an.DataError as error:
            refused[name] = str(error)
    assert len(refused) == 6
    assert all(name in why for name, why in refused.items())
    assert "needs a consumption equation" in refused["Lingcod"]
    with pytest.raises(an.DataError, match=r"Alewife \(adult\) lacks ED"):
        be.species("alewife (adult)", "fb4")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: be.species("perch"), "'yellow perch'"),
        (lambda: be.species(PERCH, cto=3), "cto is not among"),
        (lambda: be.species(PERCH, CTO=40), "CTM above CTO"),
        (lambda: be.Species("mine", **PLAIN | {"CEQ": 3}), "mine lacks CTO"),
        (lambda: be.daily_growth(PERCH, -1, 20), "weight must be"),
        (lambda: be.daily_growth(PERCH, 10, 68), "in °C"),
        (lambda: be.grow(PERCH, [20, np.nan], weight=1), "temperature must be finite"),
        (lambda: be.grow(PERCH, [20, 21, 22], weight=1, ration=[1, 1]), "ration has 2"),
        (lambda: be.grow(PERCH, [], weight=1), "one value for each day"),
        (lambda: be.grow(PERCH, [20]), "one of weight="),
        (lambda: be.grow(be.Species("x", **PLAIN), [20], length=9), "no weight at length"),
        (lambda: be.grow_grid([PERCH, "steelhead"], [9], weight={PERCH: 1}), "same number"),
        (
            lambda: be.grow(
                PERCH, pd.Series(9, pd.date_range("2020", periods=3, freq="W")), weight=1
            ),
            "day by day after 2020-01-05",
        ),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
