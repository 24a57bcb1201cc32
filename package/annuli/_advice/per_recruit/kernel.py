"""Following every morph through life, once for all rates of fishing.

A fish that has met the gear for a total of S years of full selectivity (its exposure) survives
fishing at rate F with chance exp(-F S). So yield and spawning biomass are sums of exp(-F S) over
morphs and times. Their terms are gathered onto a grid of S, and any F then costs one pass over it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import inner, kernel

KILLED, LANDED, WEIGHT, MORTALITY, MATURITY, COLUMNS = range(6)  # of the table by length
# Rows of terms: the weight harvested, spawning biomass, the number and the summed lengths of the
# fish harvested, all deaths from fishing, and the fish that reach trophy length.
HARVEST, SPAWNING, NUMBER, LENGTH, DEATHS, TROPHY, TERMS = range(7)
# Rows of what an analyst would see at each age, under the baseline F.
ALIVE, CATCH, YIELD, NATURAL, YEARS, SPAWNERS, BIOMASS, MATURE, SUMS = range(9)
UNFISHED, EXPOSURE = range(2)  # rows of the survivors
EVERY_STEP = -1  # in place of the step at which fish spawn
_LEAST_SLOWING = 1e-9  # stands in for zero, where growth within a year is a straight line
_LEAST_GAIN = 1e-3  # in rows of the table, over which selectivity can be averaged


class Followed(NamedTuple):
    """What became of the morphs."""

    exposure: np.ndarray  # the grid of S
    terms: np.ndarray
    sums: np.ndarray
    survivors: np.ndarray  # each morph's natural survival and S, at the start of each year

    def change(self, f: np.ndarray, rows: int | slice = slice(None)) -> np.ndarray:
        """Give how each sum of terms under F differs from that with no fishing."""
        return self.terms[rows] @ np.expm1(-np.multiply.outer(self.exposure, f))

    def spawners(self, f: np.ndarray) -> np.ndarray:
        """Give the spawning biomass under F."""
        return self.terms[SPAWNING] @ np.exp(-np.multiply.outer(self.exposure, f))

    @property
    def unfished(self) -> np.ndarray:
        """The share of recruits that start each year, with no fishing."""
        return self.survivors[UNFISHED].sum(axis=0)

    @property
    def matures(self) -> bool:
        """Whether any fish spawns."""
        return bool(self.sums[MATURE].sum() > 1e-9)


@inner
def _interpolate(table: np.ndarray, column: int, at: float) -> float:
    """Read the table between its rows."""
    i = int(at)
    return table[i, column] + (at - i) * (table[i + 1, column] - table[i, column])


@inner
def _mean_over(table: np.ndarray, column: int, before: float, after: float) -> float:
    """Give a share's mean between two lengths from its integral, so that a sharp limit is exact."""
    if after - before <= _LEAST_GAIN:
        i = int((before + after) / 2)
        return table[i + 1, column] - table[i, column]
    rise = _interpolate(table, column, after) - _interpolate(table, column, before)
    return min(max(rise / (after - before), 0.0), 1.0)


@inner
def _gather(
    terms: np.ndarray, row: int, grid: np.ndarray, scale: float, exposure: float, mass: float
) -> None:
    """Share a mass between the two nearest points of a grid of squares, keeping its mean."""
    i = int(math.sqrt(exposure) * scale)
    upper = mass * (exposure - grid[i]) / (grid[i + 1] - grid[i])
    terms[row, i] += mass - upper
    terms[row, i + 1] += upper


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
    limits: bool,
    trophy: float,
    bins: int,
) -> Followed:
    """Follow the morphs, for the outcomes of length ``limits`` or else for the analyst's view.

    Lengths count rows of ``table``, whose first two columns are integrals of the shares of F that
    kill and that land a fish. ``times`` divide the year, and ``spawning`` is the place among them
    of that day. Within a year, length follows a von Bertalanffy curve whose k is ``slowing``, and
    is never below zero. ``matured`` is the part of maturity, by morph and age, that the table by
    length does not give.
    """
    morphs, years = slowing.shape
    scale = (bins - 2) / math.sqrt(years)
    grid = (np.arange(bins) / scale) ** 2
    terms = np.zeros((TERMS, bins))
    sums = np.zeros((SUMS, years))
    survivors = np.empty((2, morphs, years))
    fish = share, lengths, slowing, table, matured
    calendar = times, np.diff(times), spawning, survey
    scratch = np.empty((2, len(times)))
    fishery = baseline, limits, trophy
    _follow(*fish, *calendar, *fishery, grid, scale, terms, sums, survivors, scratch)
    used = terms.any(axis=0)
    return Followed(grid[used], terms[:, used], sums, survivors)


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
    limits: bool,
    trophy: float,
    grid: np.ndarray,
    scale: float,
    terms: np.ndarray,
    sums: np.ndarray,
    survivors: np.ndarray,
    scratch: np.ndarray,
) -> None:
    morphs, years = slowing.shape
    longest = len(table) - 2.0

    # Exponentials that are worked out again only when their rate changes.
    grown = scratch[0]  # the share of the year's gain made by each time
    half_survivals = scratch[1]  # natural survival over half of each step
    last_slowing = last_m = grown_at_survey = math.nan

    for i in range(morphs):
        exposure = 0.0
        unfished = share[i]  # survivors of natural mortality alone
        alive = share[i]  # and of the baseline F too
        last_biomass = last_number = last_length = last_fish = 0.0
        is_trophy = False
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
            before = max(at_birthday, 0.0)
            for j in range(len(durations)):
                after = max(at_birthday + gain * grown[j + 1], 0.0)
                middle = (before + after) / 2
                selectivity = _mean_over(table, KILLED, before, after)
                exposed = selectivity * durations[j]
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
                fish = unfished * half_survival

                if spawning in (j, EVERY_STEP):
                    if spawning == j:  # at the start of the step
                        part, spawners, met, size = 1.0, unfished, exposure, before
                        judged = min(max(at_birthday + gain * grown_at_survey, 0.0), longest)
                    else:  # at its middle
                        part, spawners, met = durations[j], fish, exposure + exposed / 2
                        size = judged = middle
                    heft = _interpolate(table, WEIGHT, size)
                    mature = matured[i, year] * _interpolate(table, MATURITY, judged)
                    _gather(terms, SPAWNING, grid, scale, met, part * spawners * heft * mature)
                    sums[SPAWNERS, year] += part * alive
                    sums[BIOMASS, year] += part * alive * heft
                    sums[MATURE, year] += part * alive * mature

                # Summed by parts, a catch is the changes in the unfished stock times exp(-F S).
                number = fish
                if limits:
                    if selectivity > 0:
                        number *= min(_mean_over(table, LANDED, before, after) / selectivity, 1.0)
                    _gather(terms, NUMBER, grid, scale, exposure, number - last_number)
                    _gather(terms, LENGTH, grid, scale, exposure, number * middle - last_length)
                    _gather(terms, DEATHS, grid, scale, exposure, fish - last_fish)
                    last_number, last_length, last_fish = number, number * middle, fish
                    if after >= trophy and not is_trophy:
                        is_trophy = True
                        wait = (trophy - before) / (after - before) if before < trophy else 0.0
                        reaching = unfished * math.exp(-m * wait * durations[j])
                        _gather(terms, TROPHY, grid, scale, exposure + wait * exposed, reaching)
                else:  # Baranov's equation, under the baseline F
                    z = m + baseline * selectivity
                    survival = math.exp(-z * durations[j])
                    years_lived = alive * (1 - survival) / z
                    sums[CATCH, year] += years_lived * selectivity
                    sums[YIELD, year] += years_lived * selectivity * weight
                    sums[NATURAL, year] += years_lived * m
                    sums[YEARS, year] += years_lived
                    alive *= survival
                _gather(terms, HARVEST, grid, scale, exposure, number * weight - last_biomass)
                last_biomass = number * weight

                exposure += exposed
                unfished *= half_survival**2
                before = after
        _gather(terms, HARVEST, grid, scale, exposure, -last_biomass)
        _gather(terms, NUMBER, grid, scale, exposure, -last_number)
        _gather(terms, LENGTH, grid, scale, exposure, -last_length)
        _gather(terms, DEATHS, grid, scale, exposure, -last_fish)
