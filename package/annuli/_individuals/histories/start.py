"""Starting values, read from the histories themselves."""

import math

import numpy as np
import pandas as pd

from .histories import Histories
from .kernel import RATE_1, RATE_2
from .model import HistoriesModel, Values
from .problem import Modes

# First guesses, as SDs of logs.
_FISH_SD = 0.2
_POPULATION_SD = 0.08
_PROCESS_SD = 0.3
_OBSERVATION_SD = 0.01


def starting_point(model: HistoriesModel, data: Histories) -> tuple[Values, Modes]:
    """Give rough parameters, and for every fish a history that the model allows."""
    age = data.age
    fish = data.fish
    last = data.first[1:] - 1
    # Lengths run from zero at age 0, across any gaps, and always rise.
    length = pd.Series(np.where(age < 1, 0, np.exp(data.observed))).interpolate()
    length = (length.groupby(fish).cummax() * (1 + 1e-4 * age)).to_numpy()
    grown = age >= 2
    before = length[np.flatnonzero(grown) - 1]
    gain = np.diff(length, prepend=0)[grown]

    if model.biphasic:
        # Maturity comes when the mean gain first falls well below that of the first two years.
        by_age = pd.Series(gain).groupby(age[grown]).mean()
        h = by_age.iloc[:2].mean()
        t_mat = max((by_age > 0.85 * h).cummin().sum() + 1.0, 2.0)
        linf = np.quantile(length[last], 0.8)
        rates = [h, 3 * h / linf]
        regression = 0.5  # of the second log rate on the first
        beta = t_mat / h
    else:
        # Within a fish, gain falls with length at the rate of the share closed each year.
        centred = before - pd.Series(before).groupby(fish[grown]).transform("mean").to_numpy()
        share = float(np.clip(-(centred @ gain) / (centred @ centred), 0.03, 0.9))
        linf = np.mean(before + gain / share)
        rates = [linf, -math.log1p(-share)]
        regression = -0.5
        beta = 0.0

    # Only observation error can make a length fall.
    changes = np.diff(data.observed)
    falls = changes[changes < 0]
    log_l1 = np.log(length[age == 1])
    root = np.diag([_FISH_SD, _FISH_SD, max(log_l1.std(), 0.02)])
    root[RATE_2, RATE_1] = _FISH_SD * regression
    values = Values(
        mean=np.array([*np.log(rates), log_l1.mean()]),
        fish=root,
        population=_POPULATION_SD * np.eye(3),
        process=_PROCESS_SD,
        observation=math.sqrt(np.mean(falls**2)) if len(falls) else _OBSERVATION_SD,
        beta=beta,
    )

    # Each fish starts at the mean rates, unless its linf would be too near its last length.
    states = np.log(np.where(age < 1, 1, length))
    least_log_linf = states[last] + 0.05
    rate_1 = data.first[:-1] + RATE_1
    rate_2 = data.first[:-1] + RATE_2
    states[rate_1] = values.mean[RATE_1]
    states[rate_2] = values.mean[RATE_2]
    if model.biphasic:  # linf = 3 h / g
        states[rate_2] = np.minimum(states[rate_2], states[rate_1] + math.log(3) - least_log_linf)
    else:
        states[rate_1] = np.maximum(states[rate_1], least_log_linf)
    return values, Modes(states, np.tile(values.mean, (len(data.populations), 1)))
