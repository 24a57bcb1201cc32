"""Intervals that carry the uncertainty in age at maturity.

At each age at maturity that the data allow, a quantity gets a normal interval from what is left of
the likelihood's allowance. The widest reach of these approximates its own profile interval.
"""

import numpy as np
from scipy.special import ndtri

from . import kernel
from .profile import Cells, Profile
from .traits import UNITS, traits

_NAMES = list(UNITS)
_LINF = _NAMES.index("linf")


def allowed(profile: Profile, level: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the curves within the allowance, best first, with covariances and what each has left."""
    left = ndtri(0.5 + level / 2) ** 2 + 2 * profile.rows[:, kernel.SUPPORT]
    kept = np.r_[profile.best, np.flatnonzero(left > 0)]
    curves = np.ascontiguousarray(profile.rows[kept, kernel.L0 : kernel.T_MAT + 1])
    return curves, profile.rows[kept, kernel.COVARIANCE :].reshape(-1, 3, 3), left[kept]


def extra_covariance(profile: Profile, cells: Cells) -> np.ndarray:
    """Give what a sandwich estimate adds for the best curve, where the SD changes with age."""
    best, (age, count, mean) = profile.rows[profile.best], cells.table
    found = kernel.lengths(best[None, kernel.L0 : kernel.SQUARES], age.copy())[:, 0]
    variance, usual = best[kernel.SQUARES] / count.sum(), best[kernel.COVARIANCE :].reshape(3, 3)
    surplus = cells.squares + count * ((mean - found[0]) ** 2 - variance)
    return usual @ (found[1:] * surplus / variance**2) @ found[1:].T @ usual


def envelope(
    values: np.ndarray,
    slopes: np.ndarray,
    covariance: np.ndarray,
    extra: np.ndarray,
    left: np.ndarray,
) -> np.ndarray:
    """Give the lower and upper reach. ``slopes`` runs by parameter, curve and quantity."""
    variance = np.einsum("aij,iab,bij->ij", slopes, covariance, slopes)
    variance += np.einsum("aij,ab,bij->ij", slopes, extra, slopes).clip(0)
    half = np.sqrt(np.nan_to_num(variance * left[:, None], nan=np.inf, posinf=np.inf).clip(0))
    ends = np.where(np.isfinite(values), [values - half, values + half], values)
    return np.array([ends[0].min(axis=0), ends[1].max(axis=0)])


def trait_rows(profile: Profile, extra: np.ndarray) -> np.ndarray:
    """Give each trait's estimate, standard error and limits."""
    curves, covariance, left = allowed(profile, 0.95)
    steps = 1e-4 * np.sqrt(covariance[:, [0, 1, 2], [0, 1, 2]].T) + 1e-12
    with np.errstate(all="ignore"):
        values = traits(
            curves + np.r_[np.zeros((1, len(curves), 4)), steps[..., None] * np.eye(3, 4)[:, None]]
        )
        best = values[0, 0].copy()
        values[..., _LINF] **= -1  # which stays finite as g falls to zero
        lower, upper = envelope(
            values[0], (values[1:] - values[0]) / steps[..., None], covariance, extra, left
        )
        lower = np.where(np.isin(_NAMES, ["l0", "t0"]), lower, lower.clip(0))
        lower[_LINF], upper[_LINF] = 1 / upper[_LINF], 1 / lower[_LINF]
        se = (upper - lower) / (2 * ndtri(0.975))
    lower[0], upper[0] = profile.lower, profile.upper
    return np.column_stack([best, se, lower, upper])
