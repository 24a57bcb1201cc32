"""How far a fit with covariates or random groups can be trusted."""

import math

import numpy as np
import pandas as pd

from ..._errors import listing
from ..._inference.likelihood.least_squares import sd_trend
from ..._inference.results.fit import row_name
from ..._inference.results.outliers import far_from_fit, inflating
from ..._tables.arrays import distinct_rows
from ..diagnosis import Diagnosis, judge_shape
from ..families import parameters as kinds
from .request import PINS
from .solution import EffectsSolution, constant_within

FEWEST_GROUPS = 5
_FEWEST_CLUSTERS = 3  # that hold a label
_CLEAR_TREND = 3.3  # standard errors, in the trend of the spread
_STEEP_TREND = 2.0  # the ratio of the SDs that the trend gives to long and short fish
_EXTRAPOLATED = 3  # times the longest fish
_LOOSE = 1.0  # a standard error, on the scale of a log


def diagnose(solution: EffectsSolution, params: pd.DataFrame) -> Diagnosis:
    """Judge the optimum, the groups, the covariates and the residuals."""
    found = Diagnosis()
    gaussian = solution.cells.error.gaussian
    found.doubt("outlier", *(inflating(solution.sample, solution.z) if gaussian else []))
    _optimum(found, solution, params)
    _groups(found, solution, params)
    for role in solution.structure.request.covariates.values():
        found.doubt("shared_parameter", *_shared_parameter(solution, role))
        found.doubt("few_clusters", *_few_clusters(solution, role))
    if gaussian and not found.has("outlier"):
        found.note("outlier", *far_from_fit(solution.sample, solution.z))
        fish = solution.fish
        if found.converged and not fish.design and fish.size is None:
            parameters = len(solution.structure.model.free_in_curve)
            equal = np.ones(len(fish.ages))
            judge_shape(found, fish, solution.z, fish.total(solution.z**2), equal, parameters)
    error = solution.cells.error
    found.note("error_model", *error.remarks(params["estimate"].to_dict()))
    if solution.structure.groupings and (ratio := spread_ratio(solution)):
        steep = max(ratio, 1 / ratio) > _STEEP_TREND
        others = [repr(name) for name in ("constant_cv", "linear_sd") if name != error.name]
        (found.doubt if steep else found.note)(
            "unequal_spread",
            f"The residuals of long fish scatter {ratio:.2g} times as widely as those of short "
            "ones, which can distort the groups' SDs and the intervals. Try another error=, such "
            f"as {' or '.join(others)}.",
        )
    return found


def spread_ratio(solution: EffectsSolution) -> float | None:
    """Give the SD of z at long lengths over that at short ones, if it clearly has a trend."""
    design = solution.fish.design
    if not solution.cells.error.gaussian or (design and design.selection):
        return None
    count = solution.sample.fish
    x = np.log(np.maximum(solution.fitted()[0], 0.01 * solution.fish.longest))
    x -= np.average(x, weights=count)
    excess = solution.z**2 - np.average(solution.z**2, weights=count)
    if not abs(count @ (x * excess)) > _CLEAR_TREND * math.sqrt(count @ (x * excess) ** 2):
        return None
    slope = sd_trend(x, count * solution.z**2, count)[1]
    short, long = np.quantile(x, [0.05, 0.95], weights=count, method="inverted_cdf")
    return math.exp(slope * (long - short))


def _optimum(found: Diagnosis, solution: EffectsSolution, params: pd.DataFrame) -> None:
    structure = solution.structure
    optimum = solution.optimum
    endless = []
    loose = []
    for k, (name, term) in enumerate(structure.coefficients):
        link = structure.links[name]
        if (
            optimum.on_bound[k]
            and not link.transform.parameter.closed[int(solution.x[k] > optimum.lower[k])]
        ):
            endless.append(name)
        # An effect is judged over the whole range of its covariate.
        reach = np.ptp(solution.objective.design[k]) if term else 1.0
        if link.on_logs and np.sqrt(solution.covariance[k, k]) * reach > _LOOSE:
            loose.append(row_name(name, term))
    asymptote = structure.model.parameters.get("linf") == kinds.ASYMPTOTE
    if asymptote and params["estimate"]["linf"] > _EXTRAPOLATED * solution.fish.longest:
        found.fail(
            "The data show almost no levelling off, so linf is an extrapolation and its effects "
            "mean little. Add older fish, or use curve='schnute' with effects on l1 and l2."
        )
    elif endless:
        found.fail(
            f"The data push {listing(endless)} without limit. Fix a parameter, or add younger and "
            "older fish."
        )
    elif not optimum.converged:
        found.fail("The search did not converge. Let fewer parameters differ.")
    elif not solution.identifiable:
        found.fail("The data cannot tell the effects apart. Let fewer parameters differ.")
    elif loose:
        found.doubt(
            "open_interval",
            f"The data say little about {listing(loose)}, so the intervals are only rough. Let "
            "fewer parameters differ, or add younger and older fish.",
        )


def _groups(found: Diagnosis, solution: EffectsSolution, params: pd.DataFrame) -> None:
    structure = solution.structure
    for groups, labels in zip(structure.groupings, structure.labels, strict=True):
        if len(labels) < FEWEST_GROUPS:
            column = str(groups.columns[-1])
            column = column if column.isidentifier() else f"`{column}`"
            found.doubt(
                "random_groups",
                f"With only {len(labels)} groups of {groups.name!r}, their SD is barely known. "
                "Give each its own effect, as with "
                f"effects={{'linf': 'C({column})'}}.",
            )
        for name in groups.parameters:
            sd = params.loc[row_name(f"sd_{name}", groups.name)]
            if sd["estimate"] == 0:
                found.note(
                    "random_groups",
                    f"The groups of {groups.name!r} differ in {name} no more than chance would "
                    f"make them: the SD is 0, and could be up to {sd['upper']:.2g}.",
                )
    if structure.request.pinned:
        found.note(
            "random_groups",
            "l1 and l2 are the lengths at ages {:g} and {:g}.".format(*structure.pins),
        )
    if len(structure.groupings) == 2:
        one, other = structure.groups
        if not (constant_within(one, other) or constant_within(other, one)):
            first, second = (groups.name for groups in structure.request.groupings)
            found.note(
                "random_groups",
                f"{first!r} and {second!r} are crossed: a label means the same group wherever it "
                f"occurs. If labels start afresh in each {first}, give random='{first}/{second}'.",
            )


def _shared_parameter(solution: EffectsSolution, role: str) -> list[str]:
    """Doubt a covariate of whole groups on a parameter in which those groups may not differ."""
    structure = solution.structure
    labels, own = solution.sample.levels(role)
    saturated = len(labels) if role.removeprefix("effects ") in structure.labelled else 2
    holders = [
        groups
        for groups, codes in zip(structure.groupings, structure.groups, strict=False)
        if codes.max() + 1 > saturated and constant_within(own, codes)
    ]
    varying = {name for groups in holders for name in groups.parameters}
    # Two lengths that differ freely leave only k in common.
    varying |= {"linf", "t0"} if {*PINS} <= varying else {"linf"} if PINS[1] in varying else set()
    affected = _affected(solution, role)
    if not holders or not (shared := [name for name in affected if name not in varying]):
        return []
    grouping = holders[0].name
    return [
        f"{solution.sample.names[role]!r} varies only among the groups of {grouping!r}, which the "
        f"model gives one {listing(shared)}, so that effect's interval may be far too narrow. Give "
        f"random={{{grouping!r}: {_with_size(solution, affected)}}}."
    ]


def _affected(solution: EffectsSolution, role: str) -> list[str]:
    """Give the parameters whose formulas hold a covariate."""
    formulas = solution.structure.request.formulas.items()
    column = role.removeprefix("effects ")
    return [name for name, one in formulas if any(column in f.columns for f in one.factors)]


def _with_size(solution: EffectsSolution, names: list[str]) -> list[str]:
    """Add linf, in which groups nearly always differ."""
    size = ["linf"] * ("linf" in solution.structure.model.free_in_curve)
    return list(dict.fromkeys([*size, *names]))


def _few_clusters(solution: EffectsSolution, role: str) -> list[str]:
    """Doubt a label that so few clusters hold that the jackknife cannot see how they differ."""
    sample = solution.sample
    labelled = role.removeprefix("effects ") in solution.structure.labelled
    design = solution.fish.design
    if design is None or design.haul is None or not labelled:
        return []
    labels, codes = sample.levels(role)
    pairs = distinct_rows(codes, design.haul[design.rows])[0]
    rare = [labels[i] for i in np.flatnonzero(np.bincount(codes[pairs]) < _FEWEST_CLUSTERS)]
    if not rare:
        return []
    cluster = sample.names["cluster"]
    cure = "" if design.classes else f" With random={cluster!r} their differences count instead."
    return [
        f"Fewer than {_FEWEST_CLUSTERS} clusters hold {sample.names[role]} {listing(rare)}, so "
        f"its interval is only rough.{cure}"
    ]
