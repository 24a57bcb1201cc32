"""Honsey (2018), chapters 2 and 3."""

import numpy as np

import annuli as an
from annuli import bioenergetics as be

from .claims import DIFFERS, INPUTS, Claim, close

LIVES = [(1, 1), (1, 3), (0.5, 1), (0.85, 2)]
SIZES = {
    "yellow perch": [25, 50, 75],
    "brown bullhead": [50, 100, 150],
    "tiger muskellunge": [100, 150, 200],
}


def least_r2(species, length, medium, lives=LIVES):
    fits = [an.proportional_base(species, length, p, activity=a, medium=medium) for p, a in lives]
    return min(fit.table["r2"][5] for fit in fits)


def annual_growth():
    """Figures 2.2, 2.7 and 2.9"""
    for medium, bound in {"water": 0.99, "air": 0.98}.items():
        result, published = f"Least R² of annual growth on {medium} degree-days", f"{bound} or more"
        ours = min(
            least_r2("yellow perch", 100, medium), least_r2("tiger muskellunge", 150, medium)
        )
        yield Claim(
            f"{result}: perch, muskellunge", published, f"{ours:.3f}", INPUTS, ours >= bound
        )
        lives = [life for life in LIVES if life != (1, 3)]
        ours = least_r2("brown bullhead", 100, medium, lives)
        resting = least_r2(be.species("brown bullhead", RTO=0), 100, medium, lives)
        why = (
            "Our activity multiplies the model's own cost of swimming, and at 3 the fish starves. "
            f"Without that cost the other three give {resting:.3f}."
        )
        yield Claim(f"{result}: bullhead", published, f"{ours:.3f}", DIFFERS, resting >= bound, why)
    bases = [an.proportional_base("yellow perch", 100, p, activity=a).estimate for p, a in LIVES]
    ours, holds = f"{min(bases):.1f} to {max(bases):.1f}", min(bases) < 9 < max(bases)
    result, note = "Base for proportional growth of perch (°C)", "By ration and activity."
    yield Claim(result, "About 9", ours, INPUTS, holds, note)


def sparkling_lake(sparkling_air, sparkling_water):
    """Sparkling Lake"""
    probe = sparkling_water.query("depth == 1 and '1999-06' < date < '2006-06'")
    water = an.daily_temperature(probe, gaps="interpolate")
    years, note = [2000, 2002, 2003, 2004, 2005], "From other records of the same lake."
    sums = an.compare_degree_days(sparkling_air, water).loc[years]
    yield close("Water degree-days over air's", "1.3", sums["ratio"].mean(), INPUTS, note=note)
    grid = be.grow_grid(
        list(SIZES), water[water.index.year.isin(years)], length=SIZES,
        ration=np.linspace(0.4, 0.6, 5), activity=np.linspace(1, 4, 16), dormant=4,
    )  # fmt: skip
    for most, published in {4: "95", 2.4: "98"}.items():
        lengths = grid["length"].sel(activity=slice(1, most + 0.01)).values.reshape(-1, 5)
        lengths = lengths[(np.diff(lengths) > 0).all(axis=1)]
        r = np.corrcoef(sums["water"].cumsum(), lengths)[0, 1:]
        linear, share = 1 - (1 - r**2) * 4 / 3 >= 0.9, int(published) / 100
        noise = 200 * (share * (1 - share) / len(linear)) ** 0.5
        result = f"Five-year runs with R² of 0.90 or more, activity to {most} (%)"
        yield close(result, published, 100 * linear.mean(), INPUTS, noise, note)


def bases():
    """Table 3.1"""
    weights = {
        "yellow perch": 20,
        "brown bullhead": 20,
        "tiger muskellunge": 20,
        "white crappie": 250,
    }
    ours = [an.ten_degree_rule(*fish) for fish in weights.items()]
    result = "10 °C rule: perch, bullhead, muskellunge, crappie (°C)"
    yield close(result, "6.28, 5.19, 6.17, 6.2", ours, INPUTS, 0.1, "Its weights are not given.")
    table = an.datasets.load("base_temperatures")
    water = table[table["oldest_stage"]].groupby("guild")["water_base"].mean()
    yield close("Guild means for water (°C)", "0.23, 1.33, 3.12, 5.81, 8.66", water, INPUTS)
    air = table.groupby("guild")["air_base"].mean().dropna()
    yield close("Guild means for air (°C)", "0, 0, 2.17, 3.06", air, INPUTS)


CHECKS = [annual_growth, sparkling_lake, bases]
