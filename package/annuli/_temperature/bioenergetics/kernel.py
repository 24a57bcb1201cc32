"""The Wisconsin energy budget, in grams, joules, °C and days.

A day's work is split by what it depends on, so that a grid of fish shares each day's response to
temperature.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import inner, kernel

# Columns of the ``cases`` of single days.
WEIGHT, TEMPERATURE, RATION, ACTIVITY, PREY, CASE_COLUMNS = range(6)
# Columns of the ``days`` and the ``fish`` of a longer run.
# The fish's energy density, at the start of each day, is NaN where the species' equation holds.
DAY_TEMPERATURE, DAY_RATION, DAY_PREY, DAY_DENSITY = range(4)
FISH_WEIGHT, FISH_RATION, FISH_ACTIVITY = range(3)
_COLDEST_WASTE = 0.01  # °C; the powers of temperature in waste fail at zero
_USUAL_INDIGESTIBLE = 0.1  # the share already built into waste equation 2


class Physiology(NamedTuple):
    """Parameters, under the symbols of Fish Bioenergetics 4. Unused ones are zero."""

    CEQ: float
    CA: float
    CB: float
    CQ: float
    CTO: float
    CTM: float
    CTL: float
    CK1: float
    CK4: float
    REQ: float
    RA: float
    RB: float
    RQ: float
    RTO: float
    RTM: float
    RTL: float
    RK1: float
    RK4: float
    RK5: float
    ACT: float
    BACT: float
    SDA: float
    EGEQ: float
    FA: float
    FB: float
    FG: float
    EXEQ: float
    UA: float
    UB: float
    UG: float
    PREDEDEQ: float
    ED: float
    Alpha1: float
    Beta1: float
    Cutoff: float
    Alpha2: float
    Beta2: float
    prey: float
    oxygen: float
    indigestible: float


class _Day(NamedTuple):
    """What depends on temperature alone, for a fish of 1 g."""

    appetite: float  # g of prey
    resting: float  # g of oxygen
    swimming: float  # the log of the factor by which it raises respiration
    egested: float  # share of consumption
    excreted: float  # share of what is not egested


class _Meal(NamedTuple):
    """What depends on ration alone. Each multiplies its like in a ``_Day``."""

    ration: float
    egested: float
    excreted: float


class _Flows(NamedTuple):
    """A day's energy, in joules."""

    consumption: float
    egestion: float
    excretion: float
    digestion: float
    respiration: float
    surplus: float


FLOWS = list(_Flows._fields)
GROWTH = len(FLOWS)  # the column of a budget that follows them


@inner
def _dome(temperature: float, q10: float, optimum: float, maximum: float) -> float:
    """Give equation 2's response, which is 1 at the optimum and 0 from the maximum on."""
    z = math.log(q10) * (maximum - optimum)
    y = z + 2 * math.log(q10)
    x = (z * (1 + math.sqrt(1 + 40 / y)) / 20) ** 2.0
    v = (maximum - temperature) / (maximum - optimum)
    return v**x * math.exp(x * (1 - v)) if v > 0 else 0.0


@inner
def _limb(c: float, x: float) -> float:
    """Give a logistic curve that is c at x = 0 and 0.98 at x = 1."""
    odds_ratio = 49 * (1 - c) / c  # 0.98 is odds of 49
    return c / (c + (1 - c) * odds_ratio**-x)


@inner
def _by_temperature(p: Physiology, temperature: float) -> _Day:
    """Apply the species' own equations for consumption, respiration and waste."""
    if p.CEQ == 1:
        appetite = math.exp(p.CQ * temperature)
    elif p.CEQ == 2:
        appetite = _dome(temperature, p.CQ, p.CTO, p.CTM)
    elif p.CEQ == 3:
        rising = _limb(p.CK1, (temperature - p.CQ) / (p.CTO - p.CQ))
        falling = _limb(p.CK4, (p.CTL - temperature) / (p.CTL - p.CTM))
        appetite = rising * falling
    else:
        appetite = math.exp(
            p.CQ * temperature + p.CK1 * temperature**2.0 + p.CK4 * temperature**3.0
        )

    if p.REQ == 1:  # activity follows from swimming speed
        if temperature > p.RTL:
            speed = p.RK1 * math.exp(p.RK5 * temperature)
        else:
            speed = p.ACT * math.exp(p.BACT * temperature)
        resting = math.exp(p.RQ * temperature)
        swimming = p.RTO * speed
    else:  # activity is a constant multiplier, and RTM is lethal
        alive = temperature < p.RTM
        resting = p.ACT * _dome(temperature, p.RQ, p.RTO, p.RTM) if alive else math.nan
        swimming = 0.0

    waste_temperature = max(temperature, _COLDEST_WASTE)
    egested = p.FA * waste_temperature**p.FB
    excreted = p.UA * waste_temperature**p.UB
    return _Day(p.CA * appetite, p.RA * resting, swimming, egested, excreted)


@inner
def _by_ration(p: Physiology, ration: float) -> _Meal:
    return _Meal(ration, math.exp(p.FG * ration), math.exp(p.UG * ration))


@inner
def _flows(
    p: Physiology, day: _Day, meal: _Meal, weight: float, activity: float, prey: float
) -> _Flows:
    """Give a fish's budget for one day. Rates per gram are powers of its weight."""
    log_weight = math.log(weight)
    consumption = day.appetite * meal.ration * math.exp(p.CB * log_weight) * weight * prey

    egested = day.egested * meal.egested
    if p.EGEQ == 3:  # allows for the indigestible share of this prey
        digestible = (egested - _USUAL_INDIGESTIBLE) / (1 - _USUAL_INDIGESTIBLE)
        egested = digestible * (1 - p.indigestible) + p.indigestible
    assimilated = consumption * (1 - min(max(egested, 0.0), 1.0))
    egestion = consumption - assimilated
    excretion = assimilated * min(day.excreted * meal.excreted, 1.0)
    digestion = assimilated * p.SDA

    swimming = day.swimming
    if p.RK4 and swimming:
        swimming *= math.exp(p.RK4 * log_weight)
    oxygen_per_gram = day.resting * activity * math.exp(p.RB * log_weight + swimming)
    respiration = oxygen_per_gram * weight * p.oxygen
    surplus = consumption - egestion - excretion - digestion - respiration
    return _Flows(consumption, egestion, excretion, digestion, respiration, surplus)


@inner
def _grams(p: Physiology, weight: float, surplus: float) -> float:
    """Give the change of weight that holds a day's surplus, or NaN if the fish dies."""
    if p.PREDEDEQ == 1:
        gain = surplus / p.ED
    elif p.PREDEDEQ == 3:
        # At Alpha1 * weight**Beta1 joules a gram, the body holds Alpha1 * weight**(1 + Beta1).
        power = 1 + p.Beta1
        body = p.Alpha1 * weight**power
        gain = weight * math.expm1(math.log1p(surplus / body) / power)
    else:
        # The whole body grows richer with size, at alpha + beta * weight joules a gram, and the
        # surplus pays for that too: surplus = marginal * gain + beta * gain**2.
        alpha, beta = (p.Alpha1, p.Beta1) if weight <= p.Cutoff else (p.Alpha2, p.Beta2)
        marginal = alpha + 2 * beta * weight
        gain = 2 * surplus / (marginal + math.sqrt(marginal * marginal + 4 * beta * surplus))
    return gain if weight + gain > 0 else math.nan


def budgets(p: Physiology, cases: np.ndarray) -> np.ndarray:
    """Give ``FLOWS`` and grams gained, for rows of weight, temperature, ration, activity, prey."""
    out = np.empty((len(cases), GROWTH + 1))
    _budgets(p, np.ascontiguousarray(cases), out)
    return out


@kernel
def _budgets(p: Physiology, cases: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(cases)):
        weight = cases[i, WEIGHT]
        day = _by_temperature(p, cases[i, TEMPERATURE])
        meal = _by_ration(p, cases[i, RATION])
        flows = _flows(p, day, meal, weight, cases[i, ACTIVITY], cases[i, PREY])
        for j in range(GROWTH):
            out[i, j] = flows[j]
        out[i, GROWTH] = _grams(p, weight, flows.surplus)


def weights(
    p: Physiology, days: np.ndarray, fish: np.ndarray, dormant: float, kept: np.ndarray
) -> np.ndarray:
    """Give each fish's weight at the end of the ``kept`` days, which are in rising order.

    ``days`` has rows of temperature, ration, prey energy and the fish's energy density. ``fish``
    has rows of starting weight, a multiplier of that ration, and activity.
    """
    # Arrays are made here, since NumPy's allocation and copying are slow to compile.
    weight = fish[:, FISH_WEIGHT].copy()
    meals = np.empty((len(fish), len(_Meal._fields)))
    out = np.empty((len(kept), len(fish)))
    _weights(p, np.ascontiguousarray(days), fish, dormant, kept, weight, meals, out)
    return out


@kernel
def _weights(
    p: Physiology,
    days: np.ndarray,
    fish: np.ndarray,
    dormant: float,
    kept: np.ndarray,
    weight: np.ndarray,
    meals: np.ndarray,
    out: np.ndarray,
) -> None:
    ration = math.nan
    done = 0
    for d in range(kept[-1] + 1):
        if days[d, DAY_RATION] != ration:  # each fish's _Meal lasts until the ration changes
            ration = days[d, DAY_RATION]
            for i in range(len(fish)):
                meals[i, 0], meals[i, 1], meals[i, 2] = _by_ration(p, ration * fish[i, FISH_RATION])
        active = days[d, DAY_TEMPERATURE] > dormant
        day = _by_temperature(p, days[d, DAY_TEMPERATURE])
        density = days[d, DAY_DENSITY]
        next_density = days[d + 1, DAY_DENSITY] if d + 1 < len(days) else density
        for i in range(len(fish)):
            surplus = 0.0
            if active:
                meal = _Meal(meals[i, 0], meals[i, 1], meals[i, 2])
                flows = _flows(p, day, meal, weight[i], fish[i, FISH_ACTIVITY], days[d, DAY_PREY])
                surplus = flows.surplus
            if density > 0:  # the body's whole energy, at tomorrow's joules a gram
                body = weight[i] * density + surplus
                weight[i] = body / next_density if body > 0 else math.nan
            elif active:
                weight[i] += _grams(p, weight[i], surplus)
        if d == kept[done]:
            for i in range(len(fish)):
                out[done, i] = weight[i]
            done += 1
