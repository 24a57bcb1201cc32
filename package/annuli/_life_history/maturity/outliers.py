"""Rows that an ogive could hardly have produced, and whether they move it."""

import math

import numpy as np
from scipy.special import log_expit, xlogy

from ..._inference.results.outliers import Summary, if_influential
from ..._tables.counted import fish_in, of_rows, quantile
from ..._tables.sample import Sample
from .counts import Counts

_FEW = 0.03  # of the fish
_SUSPECT = 9  # the deviance of a fish whose state had one chance in a hundred
_CHANCE = 0.03  # a row is an outlier if its probability is below this, over the number of fish
# Changes that no user would care about, as shares.
_TRIVIAL_IN_MIDPOINT = 0.01
_TRIVIAL_IN_SLOPE = 0.1


def blank_impossible(rows: Sample, role: str) -> None:
    """Blank a size or age that is far beyond the rest, on the wrong side for its state."""
    x = rows[role]
    known = (x > 0) & ~np.isnan(rows["mature"])
    if not known.any():
        return
    low, high = quantile(x[known], [0.1, 0.9], of_rows(rows.count, known))
    impossible = known & np.where(rows["mature"] == 1, x < low / 4, x > 2.5 * high)
    # If most fish out there are like that, the codes are the wrong way round.
    if 0 < fish_in(impossible, rows.count) <= max(_FEW * rows.n, 1):
        rows.blank(role, impossible, "outlier", "too far from those of like fish to be right")


def influential(sample: Sample, line: np.ndarray, loglik: float) -> list[str]:
    """Doubt the best ``line`` if outliers move it."""
    x, mature = sample["x"], sample["mature"]
    total = sample.values.get("sample_size", np.ones(len(x)))
    # A misplaced decimal point can flatten the ogive so far that its own row looks ordinary.
    low, high = quantile(x, [0.1, 0.9], sample.count)
    marked = (x > 2.5 * high) | (x < low / 4)
    marked |= (total == 1) & (_deviance(line, x, mature, total) > _SUSPECT)
    cutoff = 2 * math.log(sample.fish @ total / _CHANCE)
    while marked.any():
        fish = sample.fish[~marked]
        kept = Counts.of(x[~marked], fish * mature[~marked], fish * total[~marked])
        if not kept.enough:
            return []
        confirmed = marked & (_deviance(kept.best(penalised=True)[0], x, mature, total) > cutoff)
        if (confirmed == marked).all():
            break
        marked = confirmed
    else:
        return []
    # Any few rows can be made to look odd by a fit that ignores them, so they must also be costly.
    clean, clean_loglik = kept.best()
    if 2 * (clean_loglik - loglik) < cutoff:
        return []
    midpoint, slope = -clean[0] / clean[1], clean[1]
    gradients = np.array([[-1 / slope, -midpoint / slope], [0, 1]])
    se = np.sqrt(np.diag(gradients @ kept.covariance(clean) @ gradients.T))
    after = {
        "midpoint": Summary(midpoint, se[0], _TRIVIAL_IN_MIDPOINT * abs(midpoint)),
        "slope": Summary(slope, se[1], _TRIVIAL_IN_SLOPE * abs(slope)),
    }
    return if_influential(sample, marked, {"midpoint": -line[0] / line[1], "slope": line[1]}, after)


def _deviance(line: np.ndarray, x: np.ndarray, mature: np.ndarray, total: np.ndarray) -> np.ndarray:
    immature = total - mature
    log_odds = line[0] + line[1] * x
    saturated = xlogy(mature, mature / total) + xlogy(immature, immature / total)
    return 2 * (saturated - mature * log_expit(log_odds) - immature * log_expit(-log_odds))
