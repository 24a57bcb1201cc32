"""Pointing out rows that may be mistakes. They are named, and kept."""

import numpy as np
from scipy.special import ndtri

from ..._errors import counted
from ..._tables.counted import fish_in, of_rows
from ..._tables.sample import Sample

_CHANCE = 0.001  # that a clean sample has a row that is pointed out
_MATERIAL = 0.1  # a change in the scatter


def far_from_fit(
    sample: Sample, z: np.ndarray, what: str = "length", marked: np.ndarray | bool = True
) -> list[str]:
    """Note residuals, in SDs, so large that chance would give one in one sample of a thousand."""
    cutoff = -ndtri(_CHANCE / 2 / sample.n)
    if not (far := marked & ((z > cutoff) | (z < -cutoff))).any():
        return []
    return [
        f"Kept {counted(fish_in(far, sample.count), what)} more than {cutoff:.1f} standard "
        f"deviations from the curve, which may be worth checking: {sample.rows(far)}."
    ]


def inflating(sample: Sample, z: np.ndarray, what: str = "length") -> list[str]:
    """Doubt a fit whose scatter is largely that of a few wild rows. This needs no second fit."""
    far = np.abs(z) > -ndtri(_CHANCE / 2 / sample.n)
    if not far.any() or far.all():
        return []
    of_the_rest = np.average(z[~far] ** 2, weights=of_rows(sample.count, ~far))
    wider = np.sqrt(np.average(z**2, weights=sample.count) / of_the_rest) - 1
    if wider < _MATERIAL:
        return []
    return [
        f"Something may be mistyped in {sample.rows(far)}: the {what} lies so far from the rest "
        f"that the scatter is {wider:.0%} wider, and the fit may be bent. Correct or remove it."
    ]
