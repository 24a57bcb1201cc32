"""Sizes so far from those of like fish that they must be mistakes, such as a slipped decimal point.

No growth model is used, so every curve that is fitted to a table has the same rows.
"""

import math

import numpy as np
import pandas as pd

from ..counted import every_few, fish_in, medians, of_rows
from ..sample import Sample
from ..trends import CUBE, age_terms

_SDS = 6  # robust SDs, beyond which a size is an outlier
# It must also be this many times too large or too small, however little the others scatter.
_FOLD = {"length": 1.8, "weight": 1.3, "increment": 5.0, "reference": 4.0}
_MAD_TO_SD = 1.4826
_FEWEST = 8  # fish, from which to judge the scatter
_SAMPLED = 500  # fish, from which the trend is found
_BINS = 40  # at most, of age or length
_MATES = 5  # fish in a bin, whose median says where the trend should be
_OWN_SD = 10  # and whose scatter counts
_MOST = 0.05  # a greater share of the fish than this are a second unit, or a second kind of fish
_FEW = 2  # but this many may always be mistakes
_ROUNDS = 12
_GROSS = 5  # times, by which like fish never differ in length


def outliers(sample: Sample, gross: bool = False) -> tuple[str, np.ndarray]:
    """Give the role of the column that is judged, and the rows in which it is an outlier.

    With ``gross``, only those count that are severalfold from the trend.
    """
    has = sample.values.keys()
    role = "length"
    far = np.zeros(len(sample), bool)
    if {"release", "recapture"} <= has:
        role, far = "recapture", _in_pairs(sample["release"], sample["recapture"])
    elif {"length", "weight"} <= has:
        role, far = "weight", _off_trend(sample, "weight", "length", gross)
    elif {"reference", "reading"} <= has:
        role, far = "reference", _off_trend(sample, "reference", "reading", gross)
    elif {"increment", "age"} <= has:
        role, far = "increment", _off_trend(sample, "increment", "age", gross)
    elif {"length", "age"} <= has:
        far = _off_trend(sample, "length", "age", gross)
        far |= _giants(np.where(far, 0, sample["length"]), np.isnan(sample["age"]))
    elif {"length", "mesh"} <= has:
        far = _beyond_mesh(sample)
    elif "length" in has:
        far = _giants(sample["length"], ~far)
    return role, far & (fish_in(far, sample.count) <= max(_MOST * sample.n, _FEW))


def _off_trend(sample: Sample, role: str, guide: str, gross: bool) -> np.ndarray:
    """Mark the sizes that lie far from a robust trend in the ``guide``, on a log scale."""
    known = (sample[role] > 0) & (sample[guide] >= 0 if guide == "age" else sample[guide] > 0)
    far = np.zeros(len(sample), bool)
    if fish_in(known, sample.count) < _FEWEST:
        return far
    count = of_rows(sample.count, known)
    x = sample[guide][known]
    y = np.log(sample[role][known])
    some = every_few(len(y), count, _SAMPLED)
    if guide == "age":
        terms = age_terms(x)
        start = np.zeros(len(some))
    else:
        terms = np.array([np.ones(len(x)), np.log(x)])
        start = (y - (CUBE if role == "weight" else 1) * terms[1])[some]
        start -= np.median(start)
    residual = y - _robust_trend(terms[:, some], y[some], start) @ terms
    least = math.log(_GROSS if gross else _FOLD[role])
    if abs(residual).max() < least:
        return far

    from_trend = residual
    # Where the trend misses a whole bin or a whole group, fish are measured from its median.
    values, place = np.unique(x, return_inverse=True)
    place = place * min(len(values), _BINS) // len(values)
    modelled = [name for name in sample.values if name.startswith(("random ", "effects "))]
    groups = [pd.factorize(sample[name][known], use_na_sentinel=False)[0] for name in modelled]
    most = math.inf if guide == "age" else math.log(2)  # since only growth is so uneven
    for group in [*groups, place]:
        filled = np.bincount(group, count) >= _MATES
        missed = np.where(filled, medians(group, residual, count), 0)
        residual = residual - missed.clip(-most, most)[group]
    own_sd = _MAD_TO_SD * medians(place, abs(residual), count)
    sd = np.maximum(
        _MAD_TO_SD * np.median(abs(residual[some])),
        np.where(np.bincount(place, count) >= _OWN_SD, own_sd, 0),
    )
    # Mistakes can fill a bin, and must not condemn its one good fish.
    residual = np.where(abs(from_trend) < abs(residual), from_trend, residual)
    # A few fish in their first year may be larvae, of any size below that of the rest.
    larva = (guide == "age") & (x < 1) & ~filled[place] & (residual < 0)
    # Lengths are nearly normal, and on a log scale a short fish would look further out than it is.
    stunted = (role == "length") & (residual > -math.log(_GROSS))
    distance = np.where(stunted & (residual < 0), -np.expm1(residual.clip(max=0)), abs(residual))
    far[known] = (distance > _SDS * sd[place]) & (abs(residual) > least) & ~larva
    return far


def _robust_trend(terms: np.ndarray, y: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """Regress with Cauchy's weights, by which a distant point counts for next to nothing."""
    for _ in range(_ROUNDS):
        scale = max(_MAD_TO_SD * np.median(abs(residual)), 0.02)
        weighted = terms / (1 + (residual / (2 * scale)) ** 2)
        trend = np.linalg.lstsq(weighted @ terms.T, weighted @ y, 1e-12)[0]
        previous, residual = residual, y - trend @ terms
        if abs(residual - previous).max() < scale / 4:
            break
    return trend


def _giants(length: np.ndarray, unguided: np.ndarray) -> np.ndarray:
    """Mark fish that a wide gap parts from all the rest, if nothing else vouches for them."""
    if not unguided.any() or len(distinct := np.unique(length[length > 0])) < _FEWEST:
        return np.zeros(len(length), bool)
    longest = distinct[-max(_FEW + 1, int(_MOST * len(distinct))) :]
    beyond = longest[1:][longest[1:] > _FOLD["length"] * longest[:-1]]
    return unguided & (length >= beyond.min(initial=math.inf))


def _beyond_mesh(sample: Sample) -> np.ndarray:
    """Mark fish that their mesh could hardly have held."""
    known = (sample["length"] > 0) & (sample["mesh"] > 0) & (sample.fish > 0)
    far = np.zeros(len(sample), bool)
    if known.any():
        log_ratio = np.log(sample["length"][known] / sample["mesh"][known])
        far[known] = abs(log_ratio - np.median(log_ratio)) > math.log(_GROSS)
    return far


def _in_pairs(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    """Mark two lengths of one fish that cannot both be right."""
    known = (earlier > 0) & (later > 0)
    if not known.any():
        return known
    high = np.quantile(later[known], 0.9)
    usual = np.quantile(later[known] / earlier[known], 0.9)
    leap = later > _GROSS * usual * earlier
    return known & ((later < earlier / 2) | leap | (later > _GROSS / 2 * high))
