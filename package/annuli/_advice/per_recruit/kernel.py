"""Following every morph through life, once for all rates of fishing.

A fish that has met the gear for a total of S years of full selectivity (its exposure) survives
fishing at rate F with chance exp(-F S). So yield and spawning biomass are sums of exp(-F S) over
morphs and times. Their terms are gathered onto a grid of S, and any F then costs one pass over it.
"""

import math

import numpy as np

from ..._jit import inner, kernel

GEAR, WEIGHT, MORTALITY, MATURITY = range(4)  # columns of the table by length
# Rows of what an analyst would see at each age, under the baseline F.
ALIVE, CATCH, YIELD, NATURAL, YEARS, SPAWNERS, BIOMASS, MATURE, SUMS = range(9)
UNFISHED, EXPOSURE = range(2)  # rows of the survivors
_LEAST_SLOWING = 1e-9  # stands in for zero, where growth within a year is a straight line
_LEAST_GAIN = 1e-3  # in rows of the table, over which selectivity can be averaged


@inner
def _interpolate(table: np.ndarray, column: int, at: float) -> float:
    """Read the table between its rows."""
    i = int(at)
    return table[i, column] + (at - i) * (table[i + 1, column] - table[i, column])


@inner
def _gather(sums: np.ndarray, grid: np.ndarray, scale: float, exposure: float, mass: float) -> None:
    """Share a mass between the two nearest points of a grid of squares, keeping its mean."""
    i = int(math.sqrt(exposure) * scale)
    upper = mass * (exposure - grid[i]) / (grid[i + 1] - grid[i])
    sums[i] += mass - upper
    sums[i + 1] += upper


def follow(
    share: np.ndarray,
    lengths: np.ndarray,
    slowing: np.ndarray,
    table: np.ndarray,
    matured: np.ndarray,
    times: np.ndarray,
    spawning: int,
    survey: float,
    baseline: float,
    bins: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Give the grid of S, the terms of yield and biomass, the analyst's view, and survivors.

    Lengths count rows of ``table``, whose gear column is the integral of selectivity. ``times``
    divide the year, and ``spawning`` is the place among them of that day. Within a year, length
    follows a von Bertalanffy curve whose k is ``slowing``. ``matured`` is the part of
    maturity, by morph and age, that the table by length does not give. Survivors are each morph's
    natural survival and S at each birthday.
    """
    morphs, years = slowing.shape
    scale = (bins - 2) / math.sqrt(years)
    grid = (np.arange(bins) / scale) ** 2
    terms = np.zeros((2, bins))
    sums = np.zeros((SUMS, years))
    survivors = np.empty((2, morphs, years))
    fish = share, lengths, slowing, table, matured
    calendar = times, np.diff(times), spawning, survey
    scratch = np.empty((2, len(times)))
    _follow(*fish, *calendar, baseline, grid, scale, terms, sums, survivors, scratch)
    return grid, terms, sums, survivors


@kernel
def _follow(
    share: np.ndarray,
    lengths: np.ndarray,
    slowing: np.ndarray,
    table: np.ndarray,
    matured: np.ndarray,
    times: np.ndarray,
    durations: np.ndarray,
    spawning: int,
    survey: float,
    baseline: float,
    grid: np.ndarray,
    scale: float,
    terms: np.ndarray,
    sums: np.ndarray,
    survivors: np.ndarray,
    scratch: np.ndarray,
) -> None:
    morphs, years = slowing.shape
    yield_terms = terms[0]
    biomass_terms = terms[1]

    # Exponentials that are worked out again only when their rate changes.
    grown = scratch[0]  # the share of the year's gain made by each time
    half_survivals = scratch[1]  # natural survival over half of each step
    last_slowing = last_m = grown_at_survey = math.nan

    for i in range(morphs):
        exposure = 0.0
        unfished = share[i]  # survivors of natural mortality alone
        alive = share[i]  # and of the baseline F too
        last_biomass = 0.0
        for year in range(years):
            if slowing[i, year] != last_slowing:
                last_slowing = slowing[i, year]
                k = last_slowing if abs(last_slowing) > _LEAST_SLOWING else _LEAST_SLOWING
                whole_year = math.expm1(-k)
                for j in range(len(times)):
                    grown[j] = math.expm1(-k * times[j]) / whole_year
                grown_at_survey = math.expm1(-k * survey) / whole_year
            survivors[UNFISHED, i, year] = unfished
            survivors[EXPOSURE, i, year] = exposure
            sums[ALIVE, year] += alive

            at_birthday = lengths[i, year]
            gain = lengths[i, year + 1] - at_birthday
            before = at_birthday
            integral_before = _interpolate(table, GEAR, before)
            for j in range(len(durations)):
                if j == spawning:
                    weight = _interpolate(table, WEIGHT, before)
                    at_survey = at_birthday + gain * grown_at_survey
                    mature = matured[i, year] * _interpolate(table, MATURITY, at_survey)
                    _gather(biomass_terms, grid, scale, exposure, unfished * weight * mature)
                    sums[SPAWNERS, year] += alive
                    sums[BIOMASS, year] += alive * weight
                    sums[MATURE, year] += alive * mature

                # Selectivity is its mean over the step, so that a sharp limit is exact.
                after = at_birthday + gain * grown[j + 1]
                middle = (before + after) / 2
                integral_after = _interpolate(table, GEAR, after)
                if after - before > _LEAST_GAIN:
                    selectivity = (integral_after - integral_before) / (after - before)
                    selectivity = min(max(selectivity, 0.0), 1.0)
                else:
                    selectivity = table[int(middle) + 1, GEAR] - table[int(middle), GEAR]

                weight = _interpolate(table, WEIGHT, middle)
                m = _interpolate(table, MORTALITY, middle)
                if m != last_m and j == 0:
                    last_m = m
                    for step in range(len(durations)):
                        half_survivals[step] = math.exp(-m * durations[step] / 2)
                if m == last_m:
                    half_survival = half_survivals[j]
                else:
                    half_survival = math.exp(-m * durations[j] / 2)

                # Summed by parts, yield is the changes in unfished biomass times exp(-F S).
                biomass = unfished * half_survival * weight
                _gather(yield_terms, grid, scale, exposure, biomass - last_biomass)

                # Baranov's equation, under the baseline F.
                z = m + baseline * selectivity
                survival = math.exp(-z * durations[j])
                years_lived = alive * (1 - survival) / z
                sums[CATCH, year] += years_lived * selectivity
                sums[YIELD, year] += years_lived * selectivity * weight
                sums[NATURAL, year] += years_lived * m
                sums[YEARS, year] += years_lived

                exposure += selectivity * durations[j]
                unfished *= half_survival**2
                alive *= survival
                before = after
                integral_before = integral_after
                last_biomass = biomass
        _gather(yield_terms, grid, scale, exposure, -last_biomass)
