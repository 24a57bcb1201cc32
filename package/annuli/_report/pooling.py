"""The length at one age of a group with few fish, borrowing from others of its species.

Each group's log length is normal about its true value, and those are normal about a common mean
with an unknown SD (Fay and Herriot 1979).
"""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd
from scipy.special import softmax

from .._curves.result import GrowthFit
from .._inference.likelihood.optimum import Z

_SDS = np.linspace(0.002, 0.6, 300)  # of log length among groups
_USUAL_SD = 0.2  # the scale of that SD's half-normal prior
_OTHER_AGES = 0.03  # the least SD, in logs, of a length at one age that is judged from the others


def pooled_lengths(
    common: GrowthFit, group_of: pd.Series, own: Mapping[Hashable, pd.Series], age: float
) -> dict[Hashable, np.ndarray]:
    """Give each group's length over that of the ``common`` curve, with 95% limits.

    ``group_of`` has the group of each row by its position. Groups with a sound curve have their
    ``own`` estimate and standard error at this age. The rest are judged by how far their fish
    lie above or below the common curve.
    """
    rows = common.residuals.assign(fish=common._sample.fish, position=common._sample.positions)
    rows = rows[rows["fitted"] > 0]
    gap = np.log(rows["length"] / rows["fitted"]).to_numpy()
    codes, groups = pd.factorize(group_of.reindex(rows["position"]))
    gap, weights, codes = gap[codes >= 0], rows["fish"].to_numpy()[codes >= 0], codes[codes >= 0]
    fish = np.bincount(codes, weights)
    if len(groups) < 2 or fish.sum() <= len(groups):
        return {}
    y = np.bincount(codes, weights * gap) / fish
    variance = weights @ (gap - y[codes]) ** 2 / (fish.sum() - len(groups)) / fish

    typical = common.predict(age)["estimate"].item()
    sound = np.array([group in own for group in groups])
    direct = np.array([own[group][["estimate", "se"]] for group in groups[sound]]).reshape(-1, 2)
    missed = np.log(direct[:, 0] / typical) - y[sound]  # by that judgement, where it can be checked
    variance += max(np.mean(missed**2) if sound.any() else 0, _OTHER_AGES**2)
    y[sound] += missed
    variance[sound] = (direct[:, 1] / direct[:, 0]) ** 2
    mean, sd = shrunk(y, variance)
    return dict(zip(groups, np.exp(mean[:, None] + np.outer(sd, [0, -Z, Z])), strict=True))


def shrunk(y: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the posterior mean and SD of each true value, summing over a grid of the unknown SD."""
    precision = 1 / (variance + _SDS[:, None] ** 2)
    total = precision.sum(axis=1, keepdims=True)
    centre = precision @ y[:, None] / total
    deviance = np.sum(precision * (y - centre) ** 2 - np.log(precision), axis=1) + np.log(
        total[:, 0]
    )
    chance = softmax(-(deviance + (_SDS / _USUAL_SD) ** 2) / 2)
    borrowed = variance * precision
    means = y + borrowed * (centre - y)
    variances = (1 - borrowed) * variance + borrowed**2 / total
    mean = chance @ means
    return mean, np.sqrt(chance @ (variances + (means - mean) ** 2))
