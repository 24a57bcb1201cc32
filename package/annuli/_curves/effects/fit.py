"""From checked rows to a fit with covariates or random groups."""

import math
from dataclasses import dataclass
from typing import Any

from ..._errors import DataError, Refusal, warn
from ..._findings import as_notes, note
from ..._inference.likelihood.least_squares import searching
from ..._inference.results.groups import GroupFits
from ..._samples.designs.survey import Chosen, Survey
from ..._tables.sample import Sample
from ..._tables.screens.codes import remote
from ..fish import checked_fish
from ..solve import Method
from .model import Structure
from .request import NOT_WITH_CLASSES, Request
from .result import GrowthEffectsFit
from .solution import EffectsSolution
from .tables import effects_in_words, parameter_table
from .verdict import FEWEST_GROUPS, diagnose, spread_ratio

_THIN = 50  # fish in a group


@dataclass(frozen=True)
class EffectsMethod:
    """Everything about a fit but its rows. ``plain`` fits the one curve that starts the search."""

    plain: Method
    request: Request

    @searching()
    def fit(self, chosen: Chosen) -> GrowthEffectsFit:
        """Fit the model, without warning."""
        model = self.plain.model
        sample, design, sampling, signs = chosen
        if self.request.groupings and "length_classes" in signs:
            raise Refusal(f"{signs['length_classes']} {NOT_WITH_CLASSES}")
        if self.request.groupings and not model.error.gaussian:
            chosen.refuse_selection("With random=, that needs error='constant_cv', not 'student'.")
        fish = checked_fish(model, sample, design)
        structure = Structure(model, self.request, sample, fish)
        if not sample.as_is:
            _refuse_remote(structure, sample)
        start = self.plain.solve(fish)
        if start.loglik == -math.inf:
            raise DataError(
                f"No {model} can reach these lengths. Check that fixed values are in the data's "
                "units."
            )
        if start.exact:
            raise DataError(
                "The lengths lie exactly on one curve, so nothing differs among these fish. They "
                "may be predictions and not measurements."
            )
        solution = EffectsSolution(structure, sample, fish, start)
        remarks = self._allow_for_design(solution)
        params = parameter_table(solution)
        found = diagnose(solution, params)
        found.note("unequal_spread", *remarks)
        return GrowthEffectsFit(
            params=params,
            loglik=math.nan if fish.reweighted else -solution.optimum.value,
            n=fish.n,
            converged=found.converged,
            findings=[
                *as_notes("effects", effects_in_words(solution)),
                *sample.findings,
                *self.plain.findings,
                *found.findings,
            ],
            _model=f"{model}{sampling._described()}{self.request}",
            _selection=design.selection.key if design and design.selection else None,
            _estimated=len(solution.x),
            _measurements=sample.columns("age", "length"),
            _solution=solution,
        )

    def _allow_for_design(self, solution: EffectsSolution) -> list[str]:
        """Replace the likelihood's covariance where the design or the spread calls for it."""
        design = solution.fish.design
        robust = self.plain.robust
        if solution.structure.groupings or not solution.identifiable:
            return []
        if design and design.replaces_variance:
            solution.use_sandwich()
        elif robust or (robust is None and spread_ratio(solution)):
            solution.use_sandwich()
            return ["The intervals allow for a spread that the errors miss (sandwich errors)."]
        return []


def _refuse_remote(structure: Structure, sample: Sample) -> None:
    """Refuse a covariate's value that would settle its slope alone."""
    straight = {
        f"effects {c.factors[i].text}" for c in structure.codings.values() for i in c.centres
    }
    roles = [role for role in structure.request.covariates.values() if role in straight]
    if problems := [problem for role in roles for problem in remote(sample, role)]:
        raise Refusal(" ".join(problems))


def suggest_pooling(fits: GroupFits[Any], survey: Survey) -> GroupFits[Any]:
    """Give separate fits their one warning, which names random= if groups lack the fish."""
    sample, roles = survey.sample, survey.by
    problems = fits._problems()
    unconverged = {*fits.failed, *(group for group, fit in fits.items() if not fit.converged)}
    classes = any(stratum.sampling.bin_width for stratum in survey.strata)
    if unconverged and not classes and len(fits) + len(fits.failed) >= FEWEST_GROUPS:
        parts = sample.complete([*roles, "age", "length"]).groups(roles)
        if thin := sum(group in unconverged and part.n < _THIN for group, part in parts):
            columns = "/".join(sample.names[role] for role in roles[:2])
            advice = (
                f"Too few fish are the likely cause in {thin:,} of the groups. With "
                f"random={columns!r} in place of by=, each borrows from the rest and gets a curve."
            )
            fits.findings.insert(0, note("thin_groups", advice))
            problems.append(advice)
    if problems:
        warn(" ".join(problems))
    return fits
