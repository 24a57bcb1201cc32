"""Honsey (2018), chapters 2 and 3, and the first example of Fish Bioenergetics 4."""

from contextlib import suppress

import numpy as np
import pandas as pd

import annuli as an
from annuli import bioenergetics as be

from .claims import (
    ARITHMETIC,
    INPUTS,
    SUBSTITUTE,
    Allowance,
    Claim,
    close,
    gap_between,
    likely,
    unexplained,
    whole,
)
from .rule_models import matched

LIVES = [(1, 1), (1, 3), (0.5, 1), (0.85, 2)]  # ration and activity
LEAST_R2 = {"water": 0.99, "air": 0.98}
SIZES = {
    "yellow perch": [25, 50, 75],
    "brown bullhead": [50, 100, 150],
    "tiger muskellunge": [100, 150, 200],
}
MOST_ACTIVITY = [4, 2.4]
FIVE_YEAR_RUNS = [
    f"{what}, activity to {a}" for a in MOST_ACTIVITY for what in ["grew", "% linear"]
]
# Honsey calls an activity of 1 resting. The bullhead's parameters add half again for swimming.
RESTING_BULLHEAD = be.species("brown bullhead", RTO=0)


def adjusted_r2(x, y):
    """Give the adjusted R² of a line, for each row of y."""
    r = np.corrcoef(x, y)[0, 1:]
    return 1 - (1 - r**2) * (len(x) - 1) / (len(x) - 2)


def linearity(result, species, length):
    """Hold all four ways of life, in water and in air, to the published least R²."""
    climates = np.linspace(0, 10, 21)
    lakes = [an.lake_temperature(air) for air in climates]
    rations, activities = np.transpose(LIVES)
    options = {"length": length, "ration": rations, "activity": activities, "dormant": 4}
    grids = [be.grow_grid(species, lake, **options)["length"].to_numpy() for lake in lakes]
    ends = np.transpose([grid.squeeze().diagonal() for grid in grids])
    warmth = {
        "water": [(lake - 5).clip(lower=0).sum() for lake in lakes],
        "air": an.air_degree_days(climates),
    }
    rows = {
        f"{medium}, ration {ration}, activity {activity}": (LEAST_R2[medium], r2)
        for medium, total in warmth.items()
        for (ration, activity), r2 in zip(LIVES, adjusted_r2(total, ends), strict=True)
    }
    bound, ours = pd.DataFrame(rows).to_numpy()
    agree = ours >= bound - 0.005
    columns = {"Published": bound, "Ours": ours.round(3), "Agree": np.where(agree, "yes", "no")}
    return Claim(
        f"R² of a year's growth on degree-days: {result}",
        "At least 0.99 for water and 0.98 for air",
        f"{agree.sum()} of {len(agree)} reach it; the least is {ours.min():.3f}",
        INPUTS,
        bool(agree.all()),
        "Allowed 0.005 less, for the last printed digit.",
        cells=pd.DataFrame(columns, list(rows)),
        gap=gap_between(bound[~agree], ours[~agree]),
    )


def annual_growth():
    """Figures 2.2, 2.7 and 2.9"""
    result = "perch with twice the appetite"
    greedy = linearity(result, be.species("yellow perch", CA=0.5), 100)
    note = (
        f"This supports the straight line, and not the parameters: for a {result}, "
        f"{greedy.ours.partition(';')[0]} too."
    )
    yield linearity("perch", "yellow perch", 100)._replace(note=note)
    yield linearity("muskellunge", "tiger muskellunge", 150)
    resting = linearity("", RESTING_BULLHEAD, 100)
    why = (
        "Our activity multiplies the model's own cost of swimming, and at 3 the fish loses weight. "
        f"If his activity replaces that cost, {resting.ours}."
    )
    misses = (resting.cells["Agree"] == "no").sum()
    yield likely(linearity("bullhead", "brown bullhead", 100), why, misses <= 1)

    steep, usual, shallow = (
        an.proportional_base(be.species("yellow perch", b=b), 100).estimate
        for b in (3.2, be.species("yellow perch").parameters["b"], 2.95)
    )
    why = (
        "He does not print his exponent of weight at length, and ours is a stand-in. Exponents of "
        f"2.95 to 3.2 give {shallow:.1f} to {steep:.1f}. This is the fully fed, resting fish."
    )
    claim = close("Base for proportional growth of perch (°C)", "9", usual, INPUTS)
    yield likely(claim, why, close("", "9", steep, INPUTS).holds)


def proportional(name, ration, medium, coldest, warmest, length=100):
    """Give a base of Table A2.2, for a fish whose weight goes as the cube of its length."""
    fish = be.species(name, "fb4", ED=4500, oxygen=13556, a=0.01, b=3)
    air = np.arange(coldest, warmest + 0.1, 0.5)
    return an.proportional_base(fish, length, ration, medium=medium, air=air).estimate


def carp(fb4_parameters):
    """Table A2.2"""
    climates = [(0, 12.5), (-10, 12.5), (-15, 0)]
    usual, heavier = (
        [proportional("Bighead carp", 1, "water", *ends, length) for ends in climates]
        for length in (100, 200)
    )
    result = "Table A2.2: bases for water of a fully fed bighead carp, in three ranges of climate"
    why = (
        f"Our first is {usual[0]:.2f}, for a fish of 10 g. He does not print his weight, and at "
        "80 g all three agree. The rest of his table is not scored, since his settings are not "
        "printed either. Ours for half rations are far from his."
    )
    claim = close(result, "9, 7, 4", usual, INPUTS)
    yield likely(claim, why, close("", "9, 7, 4", heavier, INPUTS).holds)


def sparkling_lake(sparkling_air, sparkling_water):
    """Sparkling Lake"""
    probe = sparkling_water.query("depth == 1 and '1999-06' < date < '2006-06'")
    water = an.daily_temperature(probe, gaps="interpolate")
    years = [2000, 2002, 2003, 2004, 2005]
    air = an.daily_temperature(sparkling_air)
    sums = an.compare_degree_days(air, water).loc[years]
    water = water[water.index.year.isin(years)]
    other = "Our records of the lake are not his: the water is from visits, the air from a grid."
    yield close("Water degree-days over air's", "1.3", sums["ratio"].mean(), SUBSTITUTE, note=other)
    ours = [water.corr(air), sums["water"].corr(sums["air"])]
    result = "Correlation of air and water: daily, yearly"
    # By Fisher's z, with one independent value a year, since days in a season go together.
    se = (1 - np.square(ours)) / np.sqrt(len(years) - 3)
    by_chance = close(result, "0.87, 0.97", ours, SUBSTITUTE, Allowance(se, "chance"))
    why = f"{other} Each gap is under one standard error of a correlation from five years."
    yield likely(close(result, "0.87, 0.97", ours, SUBSTITUTE), why, by_chance.holds)

    published = pd.Series(["268", "95", "256", "98"], FIVE_YEAR_RUNS)
    ours, at_rest = (
        five_years(water, sums["water"], one) for one in ["brown bullhead", RESTING_BULLHEAD]
    )
    note = (
        f"Fewer of our fish grow every year. With no cost of swimming for the bullhead, "
        f"{at_rest[0]} do. His weights at length are not printed."
    )
    claim = whole("Five-year runs that grew, and were linear", published, ours, SUBSTITUTE)
    yield unexplained(claim, note)


def five_years(water, sums, bullhead):
    """Count the runs at rations of 0.4 to 0.6 that grow, and give the share that is linear."""
    grid = be.grow_grid(
        ["yellow perch", bullhead, "tiger muskellunge"], water, length=SIZES,
        ration=np.linspace(0.4, 0.6, 5), activity=np.linspace(1, 4, 16), dormant=4,
    )  # fmt: skip
    grew = (grid["length"].diff("day") > 0).all("day") & (grid["length"][..., 0] > grid["start"])
    found = []
    for most in MOST_ACTIVITY:
        kept = (grew & (grid["activity"] < most + 0.01)).to_numpy()
        r2 = adjusted_r2(sums.cumsum(), grid["length"].to_numpy()[kept])
        found += [len(r2), 100 * np.mean(r2 >= 0.9)]
    return found


def rule(model, grams):
    """Give the base at this weight, on prey that allows growth."""
    # His code treats waste equation 3 as 2. The fish's energy density cannot move the base.
    changes = {"EGEQ": 2} if be.species(model, "fb4", ED=4500).parameters["EGEQ"] == 3 else {}
    for prey in 3500 * 2 ** np.arange(6):
        fish = be.species(model, "fb4", ED=4500, oxygen=13556, prey=prey, **changes)
        with suppress(an.DataError):
            return an.ten_degree_rule(fish, grams)
    raise AssertionError(f"{model} never grows.")


def ten_degree_rule(fb4_parameters):
    """Table 3.1, the 10 °C rule"""
    table = matched(fb4_parameters).drop(["Blue shark", "Southern flounder"])
    ours = np.array([*map(rule, table["model"], table["grams"])])
    printed = table["water_base"]
    claim = whole("Bases by the 10 °C rule (°C)", printed.map("{:.2f}".format), ours, INPUTS)
    agree = claim.cells["Agree"] == "yes"
    above_zero = (printed > 0) | (ours > 0)
    near = abs(ours - printed) <= 0.5
    why = (
        f"{(~above_zero).sum()} agree only in being cut off at zero. Of the other "
        f"{above_zero.sum()}, {(agree & above_zero).sum()} agree and {(near & above_zero).sum()} "
        "are within half a degree. His weights are not printed. We chose ours after trying "
        "several, mostly 10 g and 1 g for small fish, so this agreement is partly fitted. His prey "
        "is 3,500 J/g, raised by an unstated amount where a fish would not grow; we double it. His "
        "code lacks the equation that pike and muskellunge now use. Of his 84 models, two values "
        "are illegible, one model is not in our table, and one does not suit its equations."
    )
    yield likely(claim, why, agree[above_zero].mean() > 0.5)


def guilds():
    """Table 3.1, by thermal guild"""
    table = an.datasets.load("base_temperatures")
    water = table[table["oldest_stage"]].groupby("guild")["water_base"].mean()
    yield close("Guild means for water (°C)", "0.23, 1.33, 3.12, 5.81, 8.66", water, ARITHMETIC)
    air = table.groupby("guild")["air_base"].mean().dropna()
    yield close("Guild means for air (°C)", "0, 0, 2.17, 3.06", air, ARITHMETIC)


def fish_bioenergetics_4(fb4_parameters):
    """Fish Bioenergetics 4, example 1"""
    perch = be.species("Yellow perch (adult)", "fb4", ED=4500)
    day = np.arange(1, 366)
    known = [5, 4, 9, 14, 19, 23, 25, 23, 19, 14, 9, 5, 4]
    water = np.interp(day, [1, 30, *range(90, 361, 30), 365], known)
    prey = np.interp(day, [91, 183], [3000, 4000])
    ration = be.solve_ration(perch, water, 65, 122, prey=prey)
    eaten = be.grow(perch, water, weight=65, ration=ration, prey=prey)["eaten"].sum()
    result = "A perch's ration and grams eaten, in Fish Bioenergetics 4"
    yield close(result, "0.3383, 498.62", [ration, eaten], INPUTS)


CHECKS = [annual_growth, carp, sparkling_lake, ten_degree_rule, guilds, fish_bioenergetics_4]
