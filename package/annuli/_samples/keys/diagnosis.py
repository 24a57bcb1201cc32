"""What a catch can reveal about the assumptions of its key."""

import numpy as np
from scipy.special import chdtrc

from ..._errors import Refusal, listing
from ..._findings import Finding, as_doubts, as_notes
from .catch import REFITS, Catch

_FEWEST_CLASSES = 4
_CHANCE = 0.002  # of refusing a subsample that was in fact random within its classes
_FEWEST_TESTED = 3  # aged fish in a class, and unaged, for their mean to be nearly normal
_MATERIAL = 0.2  # SDs of length within a class
# Shares of the catch beyond the aged classes, before a doubt and before a refusal.
_FEW_BEYOND = 0.03
_MOST_BEYOND = 0.15
_MOST_ALONE = 0.2  # the share of the catch that may rest on one aged fish a class


def check(catch: Catch, tallied: bool) -> None:
    """Refuse a key that would be wrong. Of ``tallied`` fish, only the class is known."""
    for problem in [_no_growth, _few_classes, *[_not_random] * (not tallied)]:
        if text := problem(catch):
            raise Refusal(text)
    share, text = _beyond_the_aged(catch)
    if share > _MOST_BEYOND:
        raise Refusal(text)


def findings_about(catch: Catch) -> list[Finding]:
    """Say what was filled in, and where the key is weak."""
    share, beyond = _beyond_the_aged(catch)
    found = (as_doubts if share > _FEW_BEYOND else as_notes)("extrapolated", [beyond] * (share > 0))
    found += as_doubts("thin_classes", filter(None, [_too_many_alone(catch)]))
    notes = []
    if catch.filled.any():
        notes.append(
            f"Nobody was aged in {_classes(catch, catch.filled)}. The multinomial key gave ages "
            f"to the {_fish(catch.filled)} there, and the standard errors come from {REFITS} "
            "bootstrap refits."
        )
    if (alone := _alone(catch)).any():
        notes.append(
            f"One aged fish stands for all in {_classes(catch, alone)}, so the standard errors "
            f"leave out the variation in age among the {_fish(alone)} there."
        )
    return found + as_notes("length_classes", notes)


def _no_growth(catch: Catch) -> str | None:
    if np.cov(catch.age[catch.aged], catch.length[catch.aged])[0, 1] > 0:
        return None
    return (
        "Length does not rise with age, so it says little about the unaged fish. Check that age= "
        "and length= name the right columns, and that unaged fish are blank, not coded."
    )


def _few_classes(catch: Catch) -> str | None:
    classes = len(catch.classes.lower)
    if classes >= _FEWEST_CLASSES or catch.aged.all():
        return None
    return (
        f"Lengths run from {catch.length.min():g} to {catch.length.max():g}, so classes "
        f"{catch.width:g} wide number only {classes}, and the key can correct little. Give the "
        "bin_width= used in the field, in the units of length."
    )


def _not_random(catch: Catch) -> str | None:
    """Test whether the aged fish of each class have the mean length of the whole class."""
    measured = catch.classes.measured
    examined = catch.classes.examined
    mean = np.bincount(catch.place, catch.length) / measured
    deviation = catch.length - mean[catch.place]
    variance = np.bincount(catch.place, deviation**2) / np.maximum(measured - 1, 1)
    tested = np.minimum(examined, measured - examined) >= _FEWEST_TESTED
    tested &= variance > (1e-6 * catch.width) ** 2
    if not tested.any():
        return None
    # The sum of n deviations drawn without replacement has variance n (1 - n / N) S**2.
    total = np.bincount(catch.place, deviation * catch.aged)
    total_variance = examined * (1 - examined / measured) * variance
    p = chdtrc(tested.sum(), np.sum(total[tested] ** 2 / total_variance[tested]))
    # The mean of the squared gaps, in SDs of length within a class, less what chance gives.
    gaps = (total**2 - total_variance)[tested] / (examined * variance)[tested]
    if p > _CHANCE or gaps.sum() / examined[tested].sum() < _MATERIAL**2:
        return None
    return (
        f"Within classes, aged fish differ in length from unaged ones (p = {p:.1g}), which "
        "biases the key. Give the bin_width= and bin_start= by which fish were chosen for ageing."
    )


def _beyond_the_aged(catch: Catch) -> tuple[float, str]:
    """Give the share of the catch that is shorter or longer than any aged class."""
    known = catch.classes.place
    beyond = (catch.place < known.min()) | (catch.place > known.max())
    if not beyond.any():
        return 0.0, ""
    lengths = catch.length[catch.aged]
    return float(beyond.mean()), (
        f"The aged fish run from {lengths.min():g} to {lengths.max():g}, which leaves "
        f"{_fish(beyond)} in classes beyond them, from {catch.length[beyond].min():g} to "
        f"{catch.length[beyond].max():g}. No key can give them an age that was never seen. Age "
        "some of them, or leave those lengths out."
    )


def _too_many_alone(catch: Catch) -> str | None:
    alone = _alone(catch)
    if alone.mean() <= _MOST_ALONE:
        return None
    return (
        f"Classes with one aged fish hold {_fish(alone)}, so the standard errors are only rough. "
        "Age more fish, or give a wider bin_width= if they were chosen without regard to length."
    )


def _alone(catch: Catch) -> np.ndarray:
    """Mark the fish of classes in which one aged fish stands for others."""
    classes = catch.classes
    return ((classes.examined == 1) & (classes.measured > 1))[catch.place]


def _fish(chosen: np.ndarray) -> str:
    return f"{chosen.sum():,} fish ({chosen.mean():.1%})"


def _classes(catch: Catch, chosen: np.ndarray) -> str:
    edges = [f"{edge:g}" for edge in catch.classes.lower[np.unique(catch.place[chosen])]]
    return f"the class{'es' if len(edges) > 1 else ''} starting at {listing(edges, 8)}"
