"""ELEFAN: score the peaks and troughs of each sample, and find the curve that gathers the most.

The scores are those of TropFishR (Mildenberger, Taylor and Wolff 2017, Methods in Ecology and
Evolution 8: 1520-1527), after Pauly and David (1981), Meeresforschung 28: 205-211.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import compilable, kernel
from .frequencies import Frequencies

PARAMETERS = ("linf", "k", "t_anchor", "c", "ts")
_MEMBERS, _GENERATIONS = 80, 120  # of the differential evolution
_STRIDE, _CROSSOVER = 0.6, 0.9


class Peaks(NamedTuple):
    """Restructured samples. A peak is a run of classes with positive scores."""

    score: np.ndarray  # by sample and class
    peak: np.ndarray  # the number of each class's peak, or -1
    height: np.ndarray  # each peak's best score


def restructure(counts: np.ndarray, window: int) -> Peaks:
    """Score each class by how far it stands above a moving average."""
    score = np.zeros(counts.shape)
    for row, sample in zip(score, counts, strict=True):
        first, last = np.flatnonzero(sample)[[0, -1]]
        row[first : last + 1] = _scores(sample[first : last + 1], window)
    positive = score > 0
    starts = positive & ~np.pad(positive, [(0, 0), (1, 0)])[:, :-1]
    peak = np.where(positive, starts.cumsum().reshape(score.shape) - 1, -1)
    height = np.zeros(starts.sum())
    np.maximum.at(height, peak[positive], score[positive])
    return Peaks(score, peak, height)


def _scores(count: np.ndarray, window: int) -> np.ndarray:
    def around(values: np.ndarray, beyond: float) -> np.ndarray:
        padded = np.pad(values, window // 2, constant_values=beyond)
        return np.convolve(padded, np.ones(window), "valid")

    ratio = np.divide(count, around(count, 0), out=np.zeros(len(count)), where=count > 0)
    score = ratio / ratio.mean() - 1
    score *= np.where(score > 0, 0.5 ** around(1.0 * (count == 0), 1), 1)  # for empty neighbours
    score[-1] = max(score[-1], 0)
    score[-2:-1] = np.maximum(score[-2:-1], score[-2:-1] / 2)
    empty = score == -1
    if (troughs := score < 0).any():
        score[troughs] *= score[~troughs].sum() / -score[troughs].sum()
    return np.where(empty, 0, score)


def best_curve(
    data: Frequencies, window: int, max_age: float, bounds: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Give the parameters, within rows of lower and upper bounds, and their score Rn."""
    peaks = restructure(data.counts, window)
    if not len(peaks.height):
        return np.full(len(PARAMETERS), math.nan), math.nan
    samples = (data.dates, data.edges[0], data.width, float(max_age))
    best, explained = _evolve(bounds[0], bounds[1], samples, tuple(peaks), rng)
    return best, 10 ** (explained / peaks.height.sum() - 1)


@compilable
def _explained(p: np.ndarray, samples: tuple, peaks: tuple) -> float:
    """Add up the scores that the cohorts cross. A peak that is crossed twice counts once."""
    linf, k, anchor, c, ts = p[0], p[1], p[2], p[3], p[4]
    dates, edge, width, max_age = samples
    score, peak, height = peaks
    a_year = math.exp(-k)
    at_birth = math.sin(math.tau * (anchor - ts))
    total = 0.0
    for i in range(len(dates)):
        age = (dates[i] - anchor) % 1
        season = c * (math.sin(math.tau * (dates[i] - ts)) - at_birth) / math.tau if c else 0.0
        left = linf * math.exp(-k * (age + season))
        last, counted = -1, 0.0
        while age <= max_age:
            j = math.floor((linf - left - edge) / width)
            if 0 <= j < score.shape[1]:
                again = peak[i, j] == last and last >= 0
                total -= counted if again else 0.0
                last = peak[i, j]
                counted = height[last] if again else score[i, j]
                total += counted
            age += 1
            left *= a_year
    return total


@kernel
def _evolve(
    low: np.ndarray, high: np.ndarray, samples: tuple, peaks: tuple, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Search by differential evolution (Storn and Price 1997), since the score is a staircase."""
    crowd = np.empty((_MEMBERS, len(low)))
    value = np.full(_MEMBERS, -math.inf)
    trial = np.empty(len(low))
    best = 0
    for generation in range(_GENERATIONS + 1):
        for i in range(_MEMBERS):
            a = int(rng.random() * _MEMBERS)
            b = int(rng.random() * _MEMBERS)
            c = int(rng.random() * _MEMBERS)
            for j in range(len(low)):
                if generation == 0:
                    trial[j] = low[j] + rng.random() * (high[j] - low[j])
                    continue
                moved = crowd[a, j] + _STRIDE * (crowd[b, j] - crowd[c, j])
                taken = low[j] <= moved <= high[j] and rng.random() < _CROSSOVER
                trial[j] = moved if taken else crowd[i, j]
            score = _explained(trial, samples, peaks)
            if score >= value[i]:
                value[i] = score
                for j in range(len(low)):
                    crowd[i, j] = trial[j]
                best = i if score > value[best] else best
    return crowd[best], value[best]
