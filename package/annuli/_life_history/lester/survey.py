"""Mean lengths at age that are corrected for a survey's design, for the Lester profile to read."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._curves.families import parameters as kinds
from ..._curves.families.curves import Curve, Guess, Values
from ..._curves.families.errors import ERRORS
from ..._curves.families.model import CurveModel
from ..._curves.fish import Fish
from ..._curves.general.selection import SelectedSolution
from ..._curves.solve import Method
from ..._errors import DataError
from ..._findings import Finding, doubt
from ..._inference.likelihood.dual import stacked
from ..._inference.likelihood.least_squares import searching, t_quantile
from ..._samples.designs.design import Design
from ..._tables.arrays import distinct_rows
from ..._tables.counted import Count
from . import kernel
from .profile import Cells, Profile

_MOST_AGES = 40
_FEW = 10  # fish, from which the design cannot estimate the variance of their mean
_UNSEEN = 0.02  # an age of which the sample can hold less than this has no mean to speak of


class Means(NamedTuple):
    """Corrected means, as cells whose counts are effective ones, and their covariance."""

    cells: Cells
    covariance: np.ndarray
    sd: float  # of single fish
    youngest: float  # the first age of which most fish could be in the sample
    findings: list[Finding]

    def extra_covariance(self, profile: Profile) -> np.ndarray:
        """Give what the means' true covariance adds to that which the profile assumes."""
        best = profile.rows[profile.best]
        age, count, _ = self.cells.table
        slopes = kernel.lengths(best[None, kernel.L0 : kernel.SQUARES], age.copy())[1:, 0]
        variance = best[kernel.SQUARES] / count.sum()
        influence = best[kernel.COVARIANCE :].reshape(3, 3) @ (slopes * count / variance)
        return influence @ (self.covariance - np.diag(variance / count)) @ influence.T


class _FreeMeans(Curve):
    """No curve at all: a mean length for each age."""

    title = "mean at each age"

    def __init__(self, ages: np.ndarray, rough: np.ndarray) -> None:
        self._ages = ages
        self._rough = {f"mean {i}": mean for i, mean in enumerate(rough)}
        self.parameters = dict.fromkeys(self._rough, kinds.LENGTH)

    def mean(self, age: np.ndarray, /, **means: Any) -> Any:
        return stacked(means.values())[np.searchsorted(self._ages, age * (1 - 1e-12))]

    def starts(self, guess: Guess) -> Iterator[Values]:
        yield self._rough


@searching()
def corrected_means(age: np.ndarray, length: np.ndarray, design: Design, tally: Count) -> Means:
    """Estimate each age's mean length in the population."""
    fish = Fish.of(_grouped(age, tally), length, design=design, count=tally)
    curve = _FreeMeans(fish.ages, fish.total(length) / fish.total(None))
    # Only a correction for selection depends on the error model, and it takes the better one.
    errors = ["constant_cv", "normal"] if design.selection else ["normal"]
    methods = [Method(CurveModel(curve, ERRORS[error])) for error in errors]
    method, solution = max(((m, m.solve(fish)) for m in methods), key=lambda pair: pair[1].loglik)
    if solution.loglik == -math.inf or solution.exact:
        raise DataError("The design cannot be allowed for unless some ages have several fish.")
    uncertainty = method.uncertainty(solution)
    ages = len(fish.ages)
    mean = uncertainty.mean
    covariance = uncertainty.root[:ages] @ uncertainty.root[:ages].T
    if design.replaces_variance:
        covariance *= (t_quantile(design.df) / t_quantile(math.inf)) ** 2
    sd = uncertainty.scale(mean)
    rows = np.bincount(fish.cell, tally)
    modelled = np.sum(uncertainty.model_root[:ages] ** 2, axis=1) if design.selection else 0
    # An age that few fish or few clusters hold can seem to have no variance at all.
    shaky = (rows < _FEW) | (design.haul is not None)
    floor = np.where(shaky, np.maximum(sd**2 / rows, modelled), 0)
    np.fill_diagonal(covariance, np.maximum(np.diag(covariance), floor))

    seen = np.diag(covariance) > 0
    findings = []
    youngest = 0.0
    if isinstance(solution, SelectedSolution) and design.sampling.method != "ep":
        share = np.bincount(fish.cell, design.count[design.rows] * solution.share_sampled()) / rows
        seen &= share > _UNSEEN
        if design.sampling.min_length is not None:
            youngest = fish.ages[np.argmax(share > 0.5)]
    if design.haul is not None:
        first, _ = distinct_rows(fish.cell, design.haul[design.rows])
        alone = (np.bincount(fish.cell[first]) == 1) & (rows >= _FEW)
        if alone.any():
            text = (
                "Some well-sampled ages come from one cluster alone, so their means cannot be "
                "told from that cluster's, and the intervals are only rough. Add clusters."
            )
            findings.append(doubt("few_clusters", text))
    covariance = covariance[np.ix_(seen, seen)]
    typical = math.sqrt(np.average(sd**2, weights=fish.counts))
    count = typical**2 / np.diag(covariance)
    table = np.array([fish.ages[seen], count, mean[seen]])
    # These sums of squares make the profile's own estimate of the SD equal to the typical one.
    squares = count * typical**2 * max(1 - len(count) / count.sum(), 0.5)
    return Means(Cells(table, squares), covariance, typical, youngest, findings)


def _grouped(age: np.ndarray, tally: Count) -> np.ndarray:
    """Merge neighbouring ages at their mean, if there are many."""
    ages, cell = np.unique(age, return_inverse=True)
    if len(ages) <= _MOST_AGES:
        return age
    group = cell * _MOST_AGES // len(ages)
    sums = np.bincount(group, age if tally is None else tally * age)
    return (sums / np.bincount(group, tally))[group]
