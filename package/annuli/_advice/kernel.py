"""Following every morph through life, once for all rates of fishing.

A fish that has met the gear for a total of S years of full selectivity survives fishing at rate F
with chance exp(-F S). So yield and spawning biomass are sums of exp(-F S) over morphs and times.
Their terms are gathered onto a grid of S, and any F then costs one pass over that grid.
"""

import math

import numpy as np

from .._jit import kernel

GEAR, WEIGHT, MORTALITY, MATURITY = range(4)  # columns of the table by length
# Rows of what an analyst would see at each age, under the baseline F.
ALIVE, CATCH, YIELD, NATURAL, YEARS, SPAWNERS, BIOMASS, MATURE = range(8)
BINS = 4000


@kernel
def _look(table: np.ndarray, column: int, at: float) -> float:
    i = int(at)
    return table[i, column] + (at - i) * (table[i + 1, column] - table[i, column])


@kernel
def _gather(sums: np.ndarray, grid: np.ndarray, scale: float, exposure: float, mass: float) -> None:
    """Share a mass between the two nearest points of a grid of squares, keeping its mean."""
    i = int(math.sqrt(exposure) * scale)
    upper = mass * (exposure - grid[i]) / (grid[i + 1] - grid[i])
    sums[i] += mass - upper
    sums[i + 1] += upper


@kernel
def follow(
    share: np.ndarray,
    lengths: np.ndarray,
    bend: np.ndarray,
    table: np.ndarray,
    by_age: np.ndarray,
    times: np.ndarray,
    spawning: int,
    survey: float,
    baseline: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Give the grid of S, the terms of yield and biomass, the analyst's view, and survivors.

    Lengths count rows of ``table``, whose gear column is the integral of selectivity. ``times``
    divide the year, and ``spawning`` is the place among them of that day. Survivors are each
    morph's natural survival and S at each birthday.
    """
    morphs, years = bend.shape
    scale = (BINS - 2) / math.sqrt(years)
    grid, terms = (np.arange(BINS) / scale) ** 2, np.zeros((2, BINS))
    seen, survivors = np.zeros((8, years)), np.empty((2, morphs, years))
    caught, spawned, steps = terms[0], terms[1], times[1:] - times[:-1]
    grown, half = np.empty(len(times)), np.empty(len(steps))
    last_bend = last_m = surveyed = math.nan
    for i in range(morphs):
        exposure, natural, alive, last_worth = 0.0, share[i], share[i], 0.0
        for year in range(years):
            if bend[i, year] != last_bend:
                last_bend = bend[i, year]
                c = last_bend if abs(last_bend) > 1e-9 else 1e-9
                grown[:] = np.expm1(-c * times) / math.expm1(-c)
                surveyed = math.expm1(-c * survey) / math.expm1(-c)
            first = before = lengths[i, year]
            gain, met = lengths[i, year + 1] - first, _look(table, GEAR, first)
            survivors[0, i, year], survivors[1, i, year] = natural, exposure
            seen[ALIVE, year] += alive
            for j in range(len(steps)):
                if j == spawning:
                    weight = _look(table, WEIGHT, before)
                    ripe = by_age[year] * _look(table, MATURITY, first + gain * surveyed)
                    _gather(spawned, grid, scale, exposure, natural * weight * ripe)
                    seen[SPAWNERS, year] += alive
                    seen[BIOMASS, year] += alive * weight
                    seen[MATURE, year] += alive * ripe
                after = first + gain * grown[j + 1]
                middle, reached = (before + after) / 2, _look(table, GEAR, after)
                if after - before > 1e-3:  # the mean over the step, so that a sharp limit is exact
                    gear = min(max((reached - met) / (after - before), 0.0), 1.0)
                else:
                    gear = table[int(middle) + 1, GEAR] - table[int(middle), GEAR]
                weight, m = _look(table, WEIGHT, middle), _look(table, MORTALITY, middle)
                if m != last_m and j == 0:
                    last_m = m
                    half[:] = np.exp(-m * steps / 2)
                kept = half[j] if m == last_m else math.exp(-m * steps[j] / 2)

                # Summed by parts, yield is the changes in what a fish is worth times exp(-F S).
                worth = natural * kept * weight
                _gather(caught, grid, scale, exposure, worth - last_worth)
                z = m + baseline * gear
                left = math.exp(-z * steps[j])
                lived = alive * (1 - left) / z
                seen[CATCH, year] += lived * gear
                seen[YIELD, year] += lived * gear * weight
                seen[NATURAL, year] += lived * m
                seen[YEARS, year] += lived
                exposure, natural, alive = (
                    exposure + gear * steps[j],
                    natural * kept**2,
                    alive * left,
                )
                before, met, last_worth = after, reached, worth
        _gather(caught, grid, scale, exposure, -last_worth)
    return grid, terms, seen, survivors
