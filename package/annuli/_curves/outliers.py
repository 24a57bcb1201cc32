"""Lengths that lie far from the curve, and whether they move it."""

import math

import numpy as np

from .._errors import counted
from .._inference.likelihood.dual import variables
from .._inference.results.outliers import (
    Summary,
    Trial,
    confirmed_outliers,
    far_from_fit,
    if_influential,
    suspects,
)
from .._tables.counted import fish_in, medians
from .._tables.sample import Sample
from .fish import Fish
from .solution import Solution
from .uncertainty import Uncertainty

# Changes that no user would care about, on a parameter's working scale.
_TRIVIAL_IN_CURVE = 0.01
_TRIVIAL_IN_SPREAD = 0.05
_FEW = 50  # rows, among which one outlier can stretch even a robust scale
_MATES = 5  # rows of one age, whose median says where the curve should be


def check_outliers(uncertainty: Uncertainty, sample: Sample) -> tuple[list[str], list[str]]:
    """Give a doubt if outliers move the estimates, and otherwise a remark if there are any."""
    solution, fish, z = uncertainty.solution, uncertainty.fish, uncertainty.z
    size = np.maximum(uncertainty.mean, 0.01 * fish.longest)
    marked = suspects(z, lambda rows: size[fish.cell[rows]], fish.count)
    if not solution.model.error.gaussian:
        return [], _discounted(sample, marked & (abs(z) > 6))
    # An outlier can drag the curve so far that its own residual looks ordinary.
    if fish_in(longer := fish.length > fish.longest / 2, fish.count) == 1:
        marked |= longer
    if fish.n < _FEW and fish.size is None:  # one row that holds most of the scatter
        marked |= z * z > 0.5 * fish.n * (1 - uncertainty.leverage[fish.cell])
    if not marked.any():
        return [], []
    if not _harmless(uncertainty, marked):
        found = confirmed_outliers(marked, lambda rows: _without(solution, rows), fish.count)
        if found:
            rows, trial = found
            cure = ", or use error='student', which discounts outliers"
            if doubts := if_influential(sample, rows, solution.reported, trial.estimates, cure):
                return doubts, []
    return [], far_from_fit(sample, z, marked=marked)


def _harmless(uncertainty: Uncertainty, marked: np.ndarray) -> bool:
    """Say whether a linear approximation already shows that these rows matter little."""
    solution, fish = uncertainty.solution, uncertainty.fish
    rows = np.flatnonzero(marked)
    cell, z = fish.cell[rows], uncertainty.z[rows]
    weighted = fish.size is not None or fish.weight is not None
    if weighted or uncertainty.leverage[cell].max() > 0.01 or solution.boundaries:
        return False
    share_of_variance = z @ z / fish.n
    shifts = uncertainty.model_root @ (uncertainty.influence[:, cell] @ z)
    trivial = [_trivial(solution, name) for name in solution.model.free]
    return share_of_variance < _TRIVIAL_IN_SPREAD and bool((2 * abs(shifts) < trivial).all())


def _without(solution: Solution, rows: np.ndarray) -> Trial | None:
    model = solution.model
    if len(np.unique(solution.fish.cell[~rows])) < len(model.free_in_curve):
        return None
    clean = solution.without(rows)
    if clean is None or clean.fish.n <= len(model.free):
        return None
    uncertainty = Uncertainty(clean, robust=False)
    fish = clean.placed(solution.fish)
    z = clean.standardized(solution.fish)
    mean = model.curve.at(fish.ages, variables(clean.values, model.free))
    length = model.curve.at(fish.ages, clean.values)
    # A row that was left out is also missed by the error in the curve itself.
    se = uncertainty.standard_error(model.error.transform(mean)) / uncertainty.scale(length)
    weight = np.ones(len(fish)) if fish.size is None else fish.size
    z[rows] /= np.sqrt(1 + weight[rows] * se[fish.cell[rows]] ** 2)

    errors = np.linalg.norm(uncertainty.root, axis=1)
    reported = clean.reported
    estimates = {
        name: Summary(reported[name], se, _trivial(clean, name))
        for name, se in zip(model.free, errors, strict=True)
    }
    # Where the curve has no length, only a fish longer than all the rest is surely an outlier.
    z = np.where(np.isnan(z) & (fish.length <= clean.fish.longest), 0.0, z)
    z = _from_age_mates(fish, z)
    size = np.fmax(length, 0.01 * clean.fish.longest)[fish.cell]
    return Trial(estimates, z, size, clean.fish.n - len(model.free_in_curve))


def _from_age_mates(fish: Fish, z: np.ndarray) -> np.ndarray:
    """Where the curve misses a whole age, measure that age's rows from their median."""
    median = medians(fish.cell, z, fish.count)
    missed = (np.bincount(fish.cell, fish.count) >= _MATES) & (abs(median) > 1)
    return z - np.where(missed, median, 0)[fish.cell]


def _trivial(solution: Solution, name: str) -> float:
    value = solution.values[name]
    if name not in solution.model.free_in_curve:
        return _TRIVIAL_IN_SPREAD * value if value else math.inf
    transform = solution.transforms[name]
    return _TRIVIAL_IN_CURVE * transform.slope(transform.working(value))


def _discounted(sample: Sample, far: np.ndarray) -> list[str]:
    if not far.any():
        return []
    lengths = counted(fish_in(far, sample.count), "length")
    return [
        f"Student's t gave little weight to {lengths} far from the curve, which may be worth "
        f"checking: {sample.rows(far)}."
    ]
