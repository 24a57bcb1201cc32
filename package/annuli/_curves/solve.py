"""From checked rows to a fit: choosing the way to the optimum, and judging what it finds."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from .._errors import DataError, Refusal
from .._findings import Finding
from .._inference.likelihood.least_squares import searching
from .._inference.results.fit import estimates
from .._samples.designs.survey import Chosen
from .ageing.conversion import AgeConversion
from .ageing.true_ages import Misread, TrueAges
from .compiled.solution import CompiledSolution
from .diagnosis import Diagnosis, diagnose
from .families.curves import FromBirth, Values
from .families.model import CurveModel
from .fish import Fish, checked_fish
from .general.ageing_error import ConvertedLikelihood, ConvertedSolution, conversion_doubts
from .general.likelihood import Likelihood
from .general.selection import SelectedLikelihood, SelectedSolution
from .general.solution import GeneralSolution
from .intervals import Rows, parameter_rows
from .result import ConvertedGrowthFit, GrowthFit
from .solution import Solution
from .survey import DesignUncertainty, deviance_between, judge_corrections
from .uncertainty import Uncertainty

_SOLUTIONS = {
    Likelihood: GeneralSolution,
    ConvertedLikelihood: ConvertedSolution,
    SelectedLikelihood: SelectedSolution,
}
_NOT_CONVERTED = (
    "That changes the mix of true ages on which age_conversion depends, so the two cannot both be "
    "allowed for. Fit the fish whose true ages are known, with no conversion."
)
CLOSE = 3.84  # the deviance within which another error model cannot be ruled out
_CONFLICT = 0.01  # the p-value below which the data contradict a known size at birth


@lru_cache
def _index(names: tuple[str, ...]) -> pd.Index:
    """Making an index of text takes pandas a twentieth of the time of a whole fit."""
    return pd.Index(names)


@dataclass(frozen=True)
class Method:
    """Everything about a fit but its data."""

    model: CurveModel
    conversion: AgeConversion | Misread | TrueAges | None = None
    robust: bool | None = None
    error_chosen: bool = False  # whether the errors are left to the package
    findings: tuple[Finding, ...] = ()  # about that choice
    rival: CurveModel | None = None  # the same curve, with errors that fit nearly as well

    def solve(self, fish: Fish, *also: Values) -> Solution:
        """Find the maximum of the likelihood, by the fast path if it knows the model."""
        if self.model.compiled and not (self.conversion or fish.design):
            return CompiledSolution(self.model, fish)
        likelihood = self.likelihood(fish)
        return _SOLUTIONS[type(likelihood)](likelihood, also)

    def likelihood(self, fish: Fish) -> Likelihood:
        """Give the likelihood that the ages and the sampling call for."""
        if self.conversion:
            assert not isinstance(self.conversion, Misread)
            return ConvertedLikelihood(self.model, fish, self.conversion)
        if fish.design and fish.design.selection:
            return SelectedLikelihood(self.model, fish)
        return Likelihood(self.model, fish)

    def uncertainty(self, solution: Solution) -> Uncertainty:
        """Give the covariance, from the design if the likelihood cannot."""
        design = solution.fish.design
        if design and design.replaces_variance:
            assert isinstance(solution, GeneralSolution)
            return DesignUncertainty(solution, self.robust)
        return Uncertainty(solution, self.robust)

    @searching()
    def fit(self, chosen: Chosen) -> GrowthFit:
        """Fit one curve, without warning."""
        if self.conversion:
            chosen.refuse_selection(_NOT_CONVERTED, classes=False)
            if "plus_group" in chosen.signs:
                raise Refusal(f"{chosen.signs['plus_group']} {_NOT_CONVERTED}")
        fish = checked_fish(self.model, chosen.sample, chosen.design)
        if isinstance(misread := self.conversion, Misread):
            true = TrueAges(misread, chosen.sample, fish.weight)
            own = replace(self, conversion=true, findings=(*self.findings, *misread.findings))
            return own._fit(chosen, fish.aged(true.expected))
        return self._fit(chosen, fish)

    def _fit(self, chosen: Chosen, fish: Fish) -> GrowthFit:
        model = self.model
        sample, design, sampling, _ = chosen
        solution = self.solve(fish)
        if solution.loglik == -math.inf:
            raise DataError(
                f"No {model} can reach these lengths. Check that fixed values are in the data's "
                "units."
            )
        uncertainty = self.uncertainty(solution)
        rows = parameter_rows(uncertainty)
        if isinstance(solution, GeneralSolution) and solution.better:
            solution = self.solve(fish, solution.better)
            uncertainty = self.uncertainty(solution)
            rows = parameter_rows(uncertainty)

        if self.rival and not solution.boundaries:
            self._widen(rows, solution)

        found = diagnose(uncertainty, sample, rows)
        judge_corrections(found, self, uncertainty)
        if isinstance(self.conversion, AgeConversion):
            found.findings += conversion_doubts(self.conversion, sample)
        if isinstance(model.curve, FromBirth):
            self._check_birth(found, uncertainty)
        converted = ", over converted ages" if self.conversion else ""
        return (ConvertedGrowthFit if self.conversion else GrowthFit)(
            params=estimates(list(rows.values()), _index(tuple(rows)).copy()),
            loglik=math.nan if fish.reweighted else solution.loglik,
            n=fish.n,
            converged=found.converged,
            findings=[*sample.findings, *self.findings, *found.findings],
            _model=f"{model}{converted}{sampling._described()}",
            _selection=design.selection.key if design and design.selection else None,
            _estimated=len(model.free),
            _measurements=sample.columns("age", "length"),
            _sample=sample,
            _uncertainty=uncertainty,
            _birthday=sampling.birthday,
        )

    def _widen(self, rows: Rows, solution: Solution) -> None:
        """Take in what the rival errors allow, as a profile over both models would."""
        assert self.rival is not None
        other = replace(self, model=self.rival).solve(solution.fish)
        behind = deviance_between(solution.loglik, other.loglik, solution.fish)
        if not behind < CLOSE or other.boundaries:
            return
        reach = math.sqrt(1 - max(behind, 0) / CLOSE)
        theirs = parameter_rows(self.uncertainty(other))
        for name in self.model.free_in_curve:
            estimate, _, lower, upper = theirs[name]
            rows[name][2] = min(rows[name][2], estimate + reach * (lower - estimate))
            rows[name][3] = max(rows[name][3], estimate + reach * (upper - estimate))

    def _check_birth(self, found: Diagnosis, uncertainty: Uncertainty) -> None:
        """Set the fit beside one with l0 free, since a wrong l0 distorts k."""
        held, model = uncertainty.solution, self.model
        assert isinstance(model.curve, FromBirth)
        fixed = {name: value for name, value in model.fixed.items() if name != "l0"}
        fish, base = held.fish, model.curve.base
        freer = CurveModel(base, model.error.for_curve(base, fish.ages), fixed)
        if held.exact or len(fish.ages) < len(freer.free_in_curve) or fish.n <= len(freer.free):
            return
        free = replace(self, model=freer).solve(fish)
        if free.loglik == -math.inf:
            return
        birth = max(freer.curve.at(np.zeros(1), free.values)[0], 0)
        comparison = (
            f"With l0 free, the length at birth is {birth:.4g}, linf is "
            f"{free.reported['linf']:.4g} and k is {free.reported['k']:.3g}"
        )
        deviance = 2 * (free.loglik - held.loglik) / free.unbiased**2
        if uncertainty.from_design or uncertainty.unequal:  # then the likelihood is too sure
            variances = [
                np.sum(root[0] ** 2) for root in (uncertainty.root, uncertainty.model_root)
            ]
            deviance /= max(variances[0] / variances[1], 1)
        fractions = "" if (fish.ages % 1).any() else "; fractional_age adds the part of a year"
        if chdtrc(1, max(deviance, 0)) < _CONFLICT:
            found.doubt(
                "birth_size",
                f"The data conflict with l0 = {model.fixed['l0']:g}, which distorts k. "
                f"{comparison}. Check l0, and whether the ages count from birth{fractions}.",
            )
        else:
            found.note("birth_size", f"{comparison}.")
