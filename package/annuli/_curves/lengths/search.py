"""Finding the modes of the mixture, judging whether year classes show, and drawing linf and k."""

import math
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..._inference.likelihood.counts import Mode
from .frequencies import Frequencies
from .mixture import Mixture

STAGES = 5  # searches, at most
_TRIAL_K = np.geomspace(0.07, 4, 11)
_SMEARED_K = (0.08, 0.2, 0.5)
_FOLLOWED = 6  # climbs that are taken to their top
_HOPELESS = 60  # log evidence behind the best
_SAME_MODE = 0.08  # a difference in the log of the growth rate
_FEWEST_MONTHS = 4  # of the calendar, in which a second brood can show
_SECOND_BROOD = 5  # the log evidence that it must gain
_SEPARATE = 1.5  # SDs between year classes, below which they only bend a smear
_HEAT = 2  # log evidence is divided by this, since the model is never the whole truth
# Error in the model itself, as the covariance of log linf and log k. It was set on real fish.
_ALLOWANCE = np.array([[1, -0.5], [-0.5, 1]]) * np.outer([0.07, 0.15], [0.07, 0.15])

_evidence = attrgetter("evidence")


class Normal(NamedTuple):
    """One part of a distribution of log linf and log k."""

    weight: float
    mean: np.ndarray
    covariance: np.ndarray


class Signal(NamedTuple):
    """The modes of both structures, best first, and the log evidence for year classes."""

    steady: list[Mode[Mixture]]
    patchy: list[Mode[Mixture]]
    gain: float


def find_signal(data: Frequencies, done: Callable[[], object]) -> Signal:
    """Fit one brood a year, two, and a smear without year classes. Report each as ``done``."""

    def modes(
        broods: int, patchy: bool, hints: Sequence[Mode[Mixture]] = ()
    ) -> list[Mode[Mixture]]:
        found = _modes(Mixture(data, broods, patchy), hints[:2])
        done()
        return found

    with np.errstate(all="ignore"):
        smear = modes(0, False)
        steady = modes(1, False)
        patchy = modes(1, True, steady)
        if len(np.unique(np.floor(data.dates % 1 * 12))) >= _FEWEST_MONTHS:
            two = modes(2, False)
            if _best(two) > _best(steady + patchy) + _SECOND_BROOD:
                steady, patchy = two, modes(2, True, two)
    separate = [one for one in steady if one.model.separation(one.values) > _SEPARATE]
    gain = _best(separate) - _best(smear) if smear else -math.inf
    return Signal(steady, patchy, gain)


def normals(signal: Signal) -> list[Normal]:
    """Weigh the two structures equally, since neither wins on real fish, and modes by evidence."""
    structures = [modes for modes in (signal.steady, signal.patchy) if modes]
    parts = []
    for modes in structures:
        weights = np.exp([(one.evidence - modes[0].evidence) / _HEAT for one in modes])
        for weight, mode in zip(weights / weights.sum() / len(structures), modes, strict=True):
            room = math.exp(mode.values["log room"])
            linf = mode.model.reference + room
            mean = np.array([math.log(mode.model.unit * linf), mode.values["log k"]])
            slopes = np.array([room / linf, 1])
            covariance = mode.covariance[:2, :2] * np.outer(slopes, slopes)
            parts.append(Normal(weight, mean, covariance + _ALLOWANCE))
    return parts


def draw(parts: list[Normal], count: int, rng: np.random.Generator) -> np.ndarray:
    """Give rows of linf and k."""
    sizes = rng.multinomial(count, [part.weight for part in parts])
    logs = [
        rng.multivariate_normal(part.mean, part.covariance, size, method="cholesky")
        for part, size in zip(parts, sizes, strict=True)
    ]
    return np.exp(rng.permutation(np.vstack(logs)))


def _best(modes: list[Mode[Mixture]]) -> float:
    return max(map(_evidence, modes), default=-math.inf)


def _modes(model: Mixture, hints: Sequence[Mode[Mixture]]) -> list[Mode[Mixture]]:
    """Start a climb at every pace of growth, from its best phase, and finish the likeliest."""
    phases = np.arange(4 // model.broods) / 4 if model.broods else [0.5]
    climbs = [Mode(model, hint.values).climb(7) for hint in hints]
    for k in _TRIAL_K if model.broods else _SMEARED_K:
        tries = (Mode(model, model.start(k, phase)).climb(3) for phase in phases)
        climbs.append(max(tries, key=_evidence).climb(4))

    tops: list[Mode[Mixture]] = []
    for climb in sorted(climbs, key=_evidence, reverse=True)[:_FOLLOWED]:
        if climb.evidence > _best(tops) - _HOPELESS:
            tops.append(climb.climb(20))

    distinct: list[Mode[Mixture]] = []
    for top in sorted(tops, key=_evidence, reverse=True):
        new = all(abs(_pace(top) - _pace(other)) > _SAME_MODE for other in distinct)
        if new and math.isfinite(top.evidence):
            distinct.append(top)
    return distinct


def _pace(mode: Mode[Mixture]) -> float:
    """Give the log of the growth rate at the lower quartile of length."""
    return mode.values["log room"] + mode.values["log k"]
