"""Stebbins (2022), chapter 2."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import annuli as an
from annuli._advice.per_recruit.life import Life, Resolution
from annuli._advice.per_recruit.methods import analyse
from annuli._advice.per_recruit.parts import best_parts
from annuli._curves.morphs import even_noise
from annuli._individuals.histories.morphs import HistoriesGrowth

from .claims import INPUTS, close, differs, likely, monte_carlo, rounded_inputs, whole

TROUT = an.lake_superior_trout(thesis=True)
STEPS = 12  # a year, where only a change in a result is wanted
DRAWS = 30
RATES = [0.5, 1, 2]  # at which her text describes the curves
METHODS = ["true", "standard"]
TABLE_8 = {
    "linf": "480.02, 566.77, 618.86, 663.47, 706.16, 750.06, 798.32, 855.87, 934.53, 1103.42",
    "k": "0.05, 0.07, 0.08, 0.08, 0.09, 0.10, 0.11, 0.12, 0.14, 0.17",
    "l1": "74.59, 85.71, 92.24, 97.77, 103.01, 108.33, 114.13, 120.97, 130.20, 149.60",
}
TABLE_9 = {  # F, true and standard; the relative bias; then the same for yield or biomass there
    "Fmax": "0.349, 0.847, -1.425, 0.321, 0.392, -0.219",
    "F0.1": "0.142, 0.187, -0.312, 0.285, 0.324, -0.138",
    "F35%": "0.107, 0.133, -0.248, 1.963, 1.323, 0.326",
    "F50%": "0.064, 0.080, -0.241, 2.805, 1.890, 0.326",
}
COLUMNS = [f"{what}, {how}" for what in ["F", "kg"] for how in [*METHODS, "relative bias"]]


@dataclass(frozen=True)
class RandomYears(HistoriesGrowth):
    """Morphs with random process errors, as Stebbins drew them."""

    seed: int = 0

    def _thesis_noise(self, morphs, years):
        return np.random.default_rng(self.seed).standard_normal((morphs, years))


class WeightedOnce(HistoriesGrowth):
    """Stebbins's morphs, weighted only for the correlations that her equal bins leave out."""

    def morphs(self, count, years):
        grid = self.thesis_morphs(years)
        logs = np.log([grid.traits[name] for name in TABLE_8]).T
        z = (logs - self.values.mean) / np.linalg.norm(self.values.fish, axis=1)
        share = grid.share / np.exp(-np.sum(z**2, axis=1) / 2)  # over the separate densities
        return self._grown(logs, share, even_noise(1024, years + 1)[: len(logs)])


def analysis(stock=TROUT, steps=STEPS, growth=HistoriesGrowth):
    parts = best_parts(stock)
    parts = parts._replace(growth=growth(parts.growth.values))
    return analyse(stock, Life(stock, parts, Resolution(1, stock.oldest, 2048, steps)))


def rounded_stocks():
    """Move each rounded input by half of its last digit.

    The medians stay, since Table 8 shows that Stebbins used them as they are printed.
    """
    for name, value in TROUT.growth.items():
        if name in TABLE_8:
            continue
        moved = value + 0.0005 if name.startswith("rho") else value * np.exp(0.005)
        yield TROUT.replace(growth=TROUT.growth | {name: moved})
    a, b = TROUT.weight
    yield TROUT.replace(weight=(a + 0.005e-9, b))
    yield TROUT.replace(weight=(a, b + 0.005))


@cache
def analyses():
    """Give ours by the day; then, by longer steps, ours again and its two kinds of variant."""
    drawn = [analysis(growth=partial(RandomYears, seed=seed)) for seed in range(DRAWS)]
    return analysis(steps=365), analysis(), drawn, [analysis(one) for one in rounded_stocks()]


def compared(quantities):
    """Give our values of a function of the analysis, and what to allow them."""
    daily, base, drawn, moved = analyses()
    # Her draw of the process error and ours each add this much.
    sd = np.std([np.ravel(quantities(one)) for one in drawn], axis=0, ddof=1)
    chance = monte_carlo(np.sqrt(2) * sd, "her draw of process error and ours")
    rounding = rounded_inputs(quantities(base), map(quantities, moved), "her inputs")
    return quantities(daily), INPUTS, chance, rounding


def table_8():
    """Table 8"""
    printed = pd.Series(
        {
            (name, place): value
            for name, values in TABLE_8.items()
            for place, value in enumerate(values.split(", "), 1)
        }
    )

    def grid(found):
        return np.ravel([np.unique(found.life.morphs.traits[name]) for name in TABLE_8])

    def extremes(found):
        return np.quantile(found.life.morphs.share, [0, 1]) * [1e12, 1e3]

    _, base, _, moved = analyses()
    rounding = rounded_inputs(grid(base), map(grid, moved), "the SDs and correlations of Table 4")
    yield whole(
        "Table 8: ten values of each growth parameter", printed, grid(base), INPUTS, rounding
    )
    rounding = rounded_inputs(
        extremes(base), map(extremes, moved), "the SDs and correlations of Table 4"
    )
    result = "Least and greatest weight of a morph (per 10¹² and 10³)"
    yield close(result, "3.093, 4.457", extremes(base), INPUTS, rounding)


def row_of_table_9(found, rates, curve):
    kg = [
        getattr(method, curve)(f) for method, f in zip(found.methods.values(), rates, strict=True)
    ]
    return [*rates, 1 - rates[1] / rates[0], *kg, 1 - kg[1] / kg[0]]


def printed_rows(*points):
    cells = {
        (point, column): value
        for point in points
        for column, value in zip(COLUMNS, TABLE_9[point].split(", "), strict=True)
    }
    return pd.Series(cells)


def spawning_rows(found):
    methods = found.methods.values()
    rates = [[method.percent(percent) for method in methods] for percent in (35, 50)]
    return [row_of_table_9(found, pair, "spawners") for pair in rates]


def fmax_row(found):
    return row_of_table_9(found, [method.fmax() for method in found.methods.values()], "harvest")


def f01_row(found):
    return row_of_table_9(found, [method.f01() for method in found.methods.values()], "harvest")


def f01_row_from_one_slope(found):
    """Measure both curves against the first slope of the standard one."""
    true, standard = found.methods.values()

    def slope(method, f):
        return method.harvest(f + 1e-6) - method.harvest(f)

    rate = brentq(lambda f: slope(true, f) - 0.1 * slope(standard, 0), 0.01, 0.4)
    return row_of_table_9(found, [rate, standard.f01()], "harvest")


def table_9():
    """Table 9"""
    daily = analyses()[0]
    note = "With a maturity slope of 0.2, where Stebbins prints 0.02."
    result = "Table 9: F35% and F50%, and the spawning biomass at each"
    yield whole(result, printed_rows("F35%", "F50%"), *compared(spawning_rows), note=note)

    result = "Table 9: F0.1, and the yield there"
    claim = whole(result, printed_rows("F0.1"), *compared(f01_row))
    as_hers = whole(result, printed_rows("F0.1"), *compared(f01_row_from_one_slope))
    why = (
        f"Our true F0.1 is {f01_row(daily)[0]:.3f} and Stebbins's is 0.142. If the true curve is "
        "measured against the first slope of the standard curve, and not its own, we get "
        f"{f01_row_from_one_slope(daily)[0]:.3f}, and the whole row agrees."
    )
    yield differs(claim, why, as_hers.holds)

    true = daily.methods["morphs"]
    rates = ", ".join(f"{f:g}" for f in RATES)
    why = (
        f"Our true Fmax is {true.fmax():.3f} and Stebbins's is 0.349. But her yields at F = "
        f"{rates} are ours, so 0.349 seems not to be the peak of her own curve. The top is flat: "
        f"yield at her value is {true.harvest(0.349) / true.harvest(true.fmax()):.1%} of ours."
    )
    claim = whole("Table 9: Fmax, and the yield there", printed_rows("Fmax"), *compared(fmax_row))
    yield likely(claim, why, (gaps_between_curves("1185").cells["Agree"][:6] == "yes").all())

    def overstatement(found):
        true, standard = (method.percent(35) for method in found.methods.values())
        return 100 * (standard / true - 1)

    name = "Overstatement of F35% by the standard method (%)"
    ours, _, *allowances = compared(overstatement)
    as_hers = close(f"{name}, with Stebbins's morphs", "24.8", ours, INPUTS, *allowances)
    yield as_hers
    corrected = overstatement(analysis(TROUT.replace(thesis=False)))
    once = overstatement(analysis(TROUT.replace(thesis=False), growth=WeightedOnce))
    why = (
        "Stebbins's bins are equally likely, and she then weights them by the normal density too, "
        "which narrows the differences among fish by a third. Without that second weighting, and "
        f"grown without her daily shortcut, her own morphs give {once:.1f}."
    )
    claim = close(f"{name}, with evenly drawn morphs", "24.8", corrected, INPUTS, *allowances)
    yield differs(claim, why, abs(once - corrected) <= sum(one.amount for one in allowances))


def schedules():
    """The schedules by age"""
    printed = {
        "Survivors at age 50": "0.0004",
        "Greatest catch at an age": "0.0115",
        "Greatest share of an age that is caught": "0.076",
        "Greatest share mature": "0.83",
        "Greatest weight in the catch (kg)": "2.8514",
        "Greatest weight at spawning (kg)": "2.5795",
        "Age of the greatest catch": "13",
        "Age of the greatest share caught": "33",
        "Age of the greatest share mature": "34",
        "Age of the greatest weight in the catch": "44",
        "Age of the greatest weight at spawning": "39",
    }

    def peaks(found):
        by_age = found.schedules
        fishing = TROUT.baseline * by_age["selectivity"]
        z = fishing + by_age["m"]
        caught = fishing / z * -np.expm1(-z)  # Baranov's equation
        names = ["maturity", "catch_weight", "spawning_weight"]
        curves = [caught * by_age["alive"], caught, *(by_age[name] for name in names)]
        return [by_age["alive"][-1], *map(max, curves), *(1 + np.argmax(curves, axis=1))]

    result = "Numbers, catch, maturity and weight by age (Figures 12 to 17, as her text gives them)"
    yield whole(result, pd.Series(printed), *compared(peaks))


def curves():
    """Figures 18 and 19"""
    why = "Her 1185% is 185% with a digit doubled. Read so, every value agrees."
    yield differs(gaps_between_curves("1185"), why, gaps_between_curves("185").holds)


def gaps_between_curves(doubtful):
    printed = {
        "Extra yield (kg)": ["0.062", "0.082", "0.092"],
        "Yield (% of true)": ["119", "126", "132"],
        "Extra spawning biomass (kg)": ["0.035", "0.043", "0.019"],
        "Spawning biomass (% of true)": ["114", doubtful],
    }
    cells = {
        (name, f"F = {f:g}"): value
        for name, values in printed.items()
        for f, value in zip(RATES, values, strict=False)
    }
    cells |= {("Unfished spawning biomass (kg)", "true"): "5.61"}
    cells |= {("Unfished spawning biomass (kg)", "standard"): "3.78"}

    def gaps(found):
        harvest, spawners = (
            np.array([[getattr(one, curve)(f) for f in RATES] for one in found.methods.values()])
            for curve in ["harvest", "spawners"]
        )
        return [
            *harvest[1] - harvest[0],
            *100 * harvest[1] / harvest[0],
            *spawners[1] - spawners[0],
            *100 * spawners[1, :2] / spawners[0, :2],
            *(one.spawners(0) for one in found.methods.values()),
        ]

    result = "The standard curves beside the true ones (Figures 18 and 19, as her text gives them)"
    return whole(result, pd.Series(cells), *compared(gaps))


CHECKS = [table_8, table_9, schedules, curves]
