"""Outliers among a fit's residuals, and whether they move it. They are named, and kept."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from ..._errors import counted
from ..._findings import Finding, as_doubts, as_notes
from ..._tables.counted import Count, every_few, fish_in, of_rows
from ..._tables.sample import Sample
from ..likelihood.least_squares import sd_trend

_SUSPECT = 0.05  # the chance that a clean sample has a row that is looked at more closely
_CONFIRMED = 0.005  # and that it has one that is called an outlier
_MARGINAL = 5.5  # SDs
_MOST = 0.2  # a greater share of the rows than this are not outliers
_SAMPLED = 1000  # rows from which a robust scale is judged
_QUANTILE = 0.75  # of the absolute residuals, which sets that scale
_CHANCE = 0.001  # that a clean sample has a row that is pointed out
_MATERIAL = 0.1  # a change in the scatter


class Summary(NamedTuple):
    """A parameter of one fit."""

    value: float
    se: float
    trivial: float  # a change that no user would care about


class Trial(NamedTuple):
    """A fit to some of the rows, and how every row lies around it."""

    estimates: Mapping[str, Summary]
    z: np.ndarray  # each row's residual in SDs; for a row left out, in SDs of its prediction
    size: np.ndarray | None  # each row's fitted size, with which the SD may change
    df: float


def outlier_findings(sample: Sample, z: np.ndarray, what: str = "length") -> list[Finding]:
    """Doubt a fit that outliers may have bent, or else point them out."""
    doubts = as_doubts("outlier", inflating(sample, z, what))
    return doubts or as_notes("outlier", far_from_fit(sample, z, what))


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
    """Doubt a fit whose scatter is largely that of a few outliers. This needs no second fit."""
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


def suspects(
    z: np.ndarray, size: Callable[[np.ndarray], np.ndarray] | None = None, count: Count = None
) -> np.ndarray:
    """Mark rows whose residuals are large, on a scale that outliers do not stretch.

    ``size`` gives some rows' fitted sizes. A residual must then also be large for its size.
    """
    n = len(z) if count is None else count.sum()
    cutoff = -ndtri(_SUSPECT / 2 / n)
    some = every_few(len(z), count, _SAMPLED)
    scale = _robust_sd(z[some])
    marked = (z > cutoff * scale) | (z < -cutoff * scale)
    if size is not None and marked.any():
        power = _power(z[some], size(some), scale)
        rows = np.flatnonzero(marked)
        scale = _robust_sd(z[some] / size(some) ** power)
        marked[rows] = abs(z[rows]) / size(rows) ** power > cutoff * scale
    return marked


def confirmed_outliers(
    marked: np.ndarray, refit: Callable[[np.ndarray], Trial | None], count: Count = None
) -> tuple[np.ndarray, Trial] | None:
    """Confirm suspects by a fit without them, which also unmasks others. Give them and that fit."""
    n = len(marked) if count is None else count.sum()
    for attempt in range(6):
        if not 0 < fish_in(marked, count) <= max(_MOST * n, 1):
            return None
        trial = refit(marked)
        if trial is None or trial.df < 3:
            return None
        size = None if trial.size is None else trial.size.take
        more = suspects(trial.z, size, count) & ~marked
        if attempt < 2 and more.any() and fish_in(marked | more, count) <= _MOST * n:
            marked = marked | more
            continue
        confirmed = marked & _beyond_chance(trial, ~marked, count)
        # Beside a gross error, a row that only just fails the test is most likely innocent.
        z = np.nan_to_num(abs(trial.z), nan=np.inf)
        sd = math.sqrt(np.cov(trial.z[~marked], aweights=of_rows(count, ~marked), ddof=0))
        confirmed &= z > min(z[marked].max() / 4, _MARGINAL * sd)
        if (confirmed == marked).all():
            return marked, trial
        marked = confirmed
    return None


def if_influential(
    sample: Sample,
    rows: np.ndarray,
    before: Mapping[str, float],
    after: Mapping[str, Summary],
    cure: str = "",
) -> list[str]:
    """Doubt a fit if, without these rows, an estimate moves by more than its standard error."""
    shifts = {
        name: abs(before[name] - value) / max(se if se > 0 else 0.0, trivial, 1e-300)
        for name, (value, se, trivial) in after.items()
    }
    material = [name for name, shift in shifts.items() if shift > 1]
    if not material:
        return []
    changes = " and ".join(
        f"{name} from {before[name]:.4g} to {after[name].value:.4g}" for name in material[:2]
    )
    it_lies, them = ("it lies", "it") if rows.sum() == 1 else ("they lie", "them")
    return [
        f"Something may be mistyped in {sample.rows(rows)}: {it_lies} far from the rest, and "
        f"leaving {them} out moves {changes}. Correct or remove {them}{cure}."
    ]


def _beyond_chance(trial: Trial, kept: np.ndarray, count: Count) -> np.ndarray:
    """Apply Student's test, with Bonferroni's allowance, for an equal SD and a changing one."""
    fish = np.ones(len(kept)) if count is None else count
    cutoff = -stdtrit(trial.df, _CONFIRMED / 2 / fish.sum())
    versions = [trial.z]
    if trial.size is not None:
        x = np.log(trial.size[kept] / np.average(trial.size[kept], weights=fish[kept]))
        _, power = sd_trend(x, fish[kept] * trial.z[kept] ** 2, fish[kept])
        versions.append(trial.z / trial.size**power)
    # A row at which the curve has no length has a residual of NaN, and is as far as can be.
    tame = [abs(z) <= cutoff * math.sqrt(fish[kept] @ z[kept] ** 2 / trial.df) for z in versions]
    return ~np.any(tame, axis=0)


def _robust_sd(z: np.ndarray) -> float:
    rank = int(_QUANTILE * (len(z) - 1))
    return np.partition(abs(z), rank)[rank] / ndtri(0.5 + _QUANTILE / 2)


def _power(z: np.ndarray, size: np.ndarray, scale: float) -> float:
    """Give the power of size that the SD follows, by a regression of logs."""
    x = np.log(size)
    x -= x.mean()
    y = np.log(np.fmin(abs(z), 5 * scale) + 0.05 * scale + 1e-300)  # bounded at both ends
    return min(max(float(x @ y) / (float(x @ x) or math.inf), -1.0), 1.5)
