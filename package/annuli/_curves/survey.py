"""Uncertainty that comes from a survey's design, and doubts about its corrections."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._samples.designs.design import Design
from .._tables.counted import of_rows, quantile
from .diagnosis import Diagnosis
from .families.errors import ERRORS
from .families.model import CurveModel
from .fish import Fish
from .general.selection import SelectedSolution
from .general.solution import GeneralSolution
from .solution import Solution
from .uncertainty import Uncertainty

if TYPE_CHECKING:
    from .solve import Method

_YOUNGEST = 0.1  # the share of the fish that stand for the young end
# How much of their ages the sample can hold, before a remark and before a doubt.
_LEANS = 0.7
_LEANS_HARD = 0.1
WRONG_SPREAD = 7.9  # deviance, for a p-value of 0.005
_DISAGREE = 2  # standard errors of the reweighted fit, which exceed those of the difference
_MOST_LEVERAGE = 0.5
_GROSS = 1.5  # a ratio of estimates


class DesignUncertainty(Uncertainty):
    """A covariance from the jackknife over clusters, or from the two phases of sampling."""

    solution: GeneralSolution
    from_design = True

    def __init__(self, solution: GeneralSolution, robust: bool | None = None) -> None:
        super().__init__(solution, robust=False)
        assert solution.fish.design is not None
        self.design = design = solution.fish.design
        self._replicates = None
        influence = self._root @ (self._root.T @ solution.likelihood.table_scores(solution.values))
        if design.haul is None:
            self.design_root = design.variance_root(influence, solution.best.shift)
            # As in HC3: a fish that stands for many pulls the curve, and so shrinks its residual.
            weight = design.weights() / design.count[design.rows]
            leverage = np.minimum(weight * self.leverage[self.fish.cell], _MOST_LEVERAGE)
            self._deleted = design.variance_root(influence / (1 - leverage), solution.best.shift)
        else:
            self._replicates = design.jackknife(influence, solution.best.shift)
            self.design_root = design.scaled(self._replicates)
        self.root = np.hstack([self.design_root, solution.added_root()])
        # The design's variance holds whatever the spread, so this changes only a fish's own band.
        self.unequal = self.testable and robust is not False and self.spread_is_unequal

    @cached_property
    def sandwich_root(self) -> np.ndarray:
        return self.design_root

    def stretch(self, gradient: np.ndarray) -> np.ndarray | float:
        if self._replicates is not None:
            return 1.0
        wide, plain = (
            np.einsum("i...,ij,j...->...", gradient, root @ root.T, gradient)
            for root in (self._deleted, self.design_root)
        )
        return np.sqrt(np.fmax(wide / plain, 1))

    def df(self, gradient: np.ndarray) -> np.ndarray:
        return self.sandwich_df(gradient)

    def sandwich_df(self, gradient: np.ndarray) -> np.ndarray:
        if self._replicates is not None:
            return np.full(gradient.shape[1:], self.design.df)
        return np.fmin(super().sandwich_df(gradient), self.design.df)

    def error_of_curve(self, ages: np.ndarray, mean: Any) -> np.ndarray:
        if self._replicates is None or not self.solution.ages_known:
            return super().error_of_curve(ages, mean)
        # The curves themselves, since their parameters may move along a ridge that bends.
        model, values = self.solution.model, self.solution.values
        centre = np.array([values[name] for name in model.free])
        curves = [
            model.curve.at(ages, values | dict(zip(model.free, centre + move, strict=True)))
            for move in self._replicates.T
        ]
        return np.linalg.norm(self.design.scaled(np.transpose(curves)), axis=1)


def judge_corrections(found: Diagnosis, method: "Method", uncertainty: Uncertainty) -> None:
    """Say where a correction rests on assumptions, and test those that can be tested."""
    solution = uncertainty.solution
    design = solution.fish.design
    if design is None:
        return
    sampling = design.sampling
    if design.classes is not None:
        found.note("design", "A weighted fit has no likelihood, and so no AIC.")
    elif design.haul is not None:
        found.note("design", "The likelihood and AIC still take the fish to be independent.")
    if solution.exact:
        return
    if isinstance(solution, SelectedSolution):
        if sampling._limited or sampling.selectivity is not None:
            _leaning(found, solution)
        if not (solution.boundaries or method.error_chosen):
            _other_spread(found, method, uncertainty)
    if sampling.bin_width is not None and solution.ages_known and not found.has("outlier"):
        _other_method(found, method, uncertainty, design)


def deviance_between(better: float, worse: float, fish: Fish) -> float:
    """Give twice the gap in log-likelihood. Unequal weights hold less than their sum."""
    if fish.weight is None:
        return 2 * (better - worse)
    each = fish.weight if fish.count is None else fish.weight / fish.count
    return 2 * (better - worse) / float(np.average(each**2, weights=fish.count))


def _leaning(found: Diagnosis, solution: SelectedSolution) -> None:
    fish = solution.fish
    assert fish.design is not None
    sampling = fish.design.sampling
    if sampling.selectivity is not None:
        found.note("leans_on_errors", "The intervals take the selectivity to be known exactly.")
    if sampling.method == "ep":  # whose shares also count the fish that were measured and not aged
        return
    young_age = quantile(fish.age, _YOUNGEST, fish.weight)
    young = fish.age <= young_age
    share = float(quantile(solution.share_sampled()[young], 0.5, of_rows(fish.weight, young)))
    text = (
        f"Only about {share:.0%} of the youngest fish could have been caught (those up to age "
        f"{young_age:.3g}), so the young end of the curve leans on the error model"
    )
    held = solution.model.fixed.keys() & {"t0", "l0"}
    if share < _LEANS_HARD:
        found.doubt(
            "leans_on_errors",
            f"{text}, and k and t0 may be far out if that is wrong. Add fish from gear that takes "
            f"small ones{'' if held else ', or hold t0 or l0 with fixed='}.",
        )
    elif share < _LEANS:
        found.note("leans_on_errors", f"{text}.")


def _other_spread(found: Diagnosis, method: "Method", uncertainty: Uncertainty) -> None:
    """Doubt the error model if another fits better and gives another curve."""
    solution = uncertainty.solution
    model, fish = solution.model, solution.fish
    if not model.spread or model.spread in model.fixed or fish.n <= len(model.free) + 1:
        return
    # The deviance that each rival must gain. One SD is only a default, so it gets no benefit.
    rivals = {"linear_sd": WRONG_SPREAD} | (
        {"constant_cv": 0} if model.error.name == "normal" else {}
    )
    for name, needed in rivals.items():
        rival = CurveModel(model.curve, ERRORS[name].for_lengths(fish.length), model.fixed)
        other = replace(method, model=rival).solve(fish)
        deviance = deviance_between(other.loglik, solution.loglik, fish)
        if deviance > needed and (change := _largest_change(uncertainty, other, 1.0)):
            found.doubt(
                "error_model",
                f"The correction leans on the error model, and error={name!r} fits these fish "
                f"better than {model.error.title} errors do. With it, {change}.",
            )
            return


def _other_method(
    found: Diagnosis, method: "Method", uncertainty: Uncertainty, design: Design
) -> None:
    """Set reweighting beside the empirical-proportion likelihood."""
    solution = uncertainty.solution
    model, fish = solution.model, solution.fish
    if design.other is None:
        return
    if design.classes is not None and model.error.name == "normal" and "sigma" not in model.fixed:
        model = CurveModel(
            model.curve, ERRORS["constant_cv"], model.fixed
        )  # as that likelihood needs
    other = replace(method, model=model).solve(fish.under(design.other))
    if other.loglik == -math.inf:
        return
    if design.classes is None:
        assert isinstance(other, GeneralSolution)
        errors = DesignUncertainty(other)
        if change := _largest_change(uncertainty, other, _DISAGREE, errors):
            found.doubt(
                "methods_disagree",
                f"Reweighting disagrees with this likelihood: {change}. Only reweighting holds "
                "whatever the error model, so prefer method='reweight'.",
            )
    elif change := _largest_change(uncertainty, other, _DISAGREE):
        ratios = [other.values[n] / solution.values[n] for n in {"linf", "k"} & {*model.free}]
        gross = any(not 1 / _GROSS < ratio < _GROSS for ratio in ratios)
        (found.doubt if gross else found.note)(
            "methods_disagree",
            f"The empirical-proportion likelihood disagrees: {change}. Prefer this fit, which does "
            "not depend on the error model, and age more of the youngest and oldest fish.",
        )


def _largest_change(
    uncertainty: Uncertainty, other: Solution, limit: float, errors: Uncertainty | None = None
) -> str:
    """Describe the curve's parameter that differs most, if by more than ``limit`` errors."""
    solution = uncertainty.solution
    names = solution.model.free_in_curve
    se = np.linalg.norm((errors or uncertainty).root, axis=1)
    shifts = {n: abs(other.values[n] - solution.values[n]) / se[i] for i, n in enumerate(names)}
    changed = [name for name in names if shifts[name] > limit]
    return " and ".join(
        f"{name} would be {other.reported[name]:.4g} (not {solution.reported[name]:.4g})"
        for name in changed[:2]
    )
