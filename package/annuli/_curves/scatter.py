"""Choosing the error model, where the user has not and the result depends on it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .._errors import DataError
from .._findings import cure
from .._inference.likelihood.least_squares import searching
from .._inference.results.fit import Fit
from .._samples.designs.survey import Chosen, Survey
from .._tables.sample import Sample
from .families.errors import ERRORS
from .families.model import CurveModel
from .fish import Fish, checked_fish
from .solve import CLOSE, Method
from .survey import WRONG_SPREAD, deviance_between

F = TypeVar("F", bound=Fit)

# In a larger sample least squares, with sandwich errors, is right whatever the scatter. A smaller
# one is too often a table of means, and says next to nothing about its scatter.
_SMALL = range(16, 50)  # fish in a fit
_MIDDLING = range(50, 100)  # for which least squares may still leave linf open
# The deviance by which each must beat a constant CV, to which most fish are nearest.
_HANDICAP = {"constant_cv": 0.0, "normal": 2.0, "linear_sd": WRONG_SPREAD}
_RULED_OUT = 20  # log-likelihood
_GROWS = "The spread grows with length, so the errors have a constant CV."


@searching()
def with_best_error(
    method: Method, survey: Survey, small: bool = True, part: Sample | None = None
) -> Method:
    """Choose the scatter of a ``small`` sample, or of one that was selected by length.

    All groups get the same model, so that they can be compared, unless it is for one ``part``.
    """
    model = method.model
    rows = survey.sample
    selected = any(stratum.sampling._selective for stratum in survey.strata)
    fish = np.where(np.isnan(rows["age"]), 0, rows.fish)
    sizes = [fish[group].sum() for group in rows.split(survey.by).values()]
    small &= bool(sizes) and int(np.median(sizes)) in _SMALL and "sample_size" not in rows.values
    if not (selected or small) or not _open(model):
        return method
    parts = [one for _, one in rows.groups(survey.by)] if part is None else [part]
    groups = _groups(model, survey, parts)

    def logliks(one: CurveModel) -> list[float]:
        return [replace(method, model=one).solve(fish).loglik for fish in groups]

    models = {"normal": model, "constant_cv": replace(model, error=ERRORS["constant_cv"])}
    if selected:
        models["linear_sd"] = replace(model, error=ERRORS["linear_sd"]).for_data(rows)
    found = {name: logliks(one) for name, one in models.items()}
    scores = {
        name: sum(filter(math.isfinite, map(deviance_between, own, found["normal"], groups)))
        - _HANDICAP[name] * selected
        for name, own in found.items()
    }
    best, second, *_ = sorted(scores, key=lambda name: -scores[name])
    close = selected and scores[best] - scores[second] < 2 * CLOSE
    method = replace(method, model=models[best], rival=models[second] if close else None)
    if best == "normal":
        return method
    why = "The correction depends on the scatter" if selected else "The sample is small"
    text = f"{why}, so the errors were chosen by their likelihood: error={best!r}."
    return replace(method, findings=(cure("error_model", text),))


def unless_weak(
    fit: Callable[[CurveModel], Callable[[Chosen], F]], model: CurveModel, plain: bool
) -> Callable[[Chosen], F]:
    """Try a constant CV where one SD leaves a doubt, and keep it if it fits better.

    A fit that is not ``plain`` has no sandwich errors, and so doubts an unequal spread.
    """
    weakness = "open_interval" if plain else "unequal_spread"

    def best(chosen: Chosen) -> F:
        found = fit(model)(chosen)
        doubted = any(one.code == weakness and one.kind == "doubt" for one in found.findings)
        if not doubted or not _open(model) or (plain and found.n not in _MIDDLING):
            return found
        try:
            other = fit(replace(model, error=ERRORS["constant_cv"]))(chosen)
        except DataError:
            return found
        if not other.loglik > found.loglik:
            return found
        other.findings.append(cure("error_model", _GROWS))
        return other

    return best


def unless_plainly_a_cv(
    fit: Callable[[CurveModel], Callable[[Chosen], F]], model: CurveModel
) -> Callable[[Chosen], F]:
    """Do as ``unless_weak`` for a slow fit, but skip one SD if the likelihood rules it out."""
    by_cv = replace(model, error=ERRORS["constant_cv"])

    def best(chosen: Chosen) -> F:
        gain = 0.0
        with suppress(DataError), searching():
            fish = checked_fish(model, chosen.sample)
            gain = Method(by_cv).solve(fish).loglik - Method(model).solve(fish).loglik
        if not (gain > _RULED_OUT and _open(model)):
            return unless_weak(fit, model, plain=False)(chosen)
        found = fit(by_cv)(chosen)
        found.findings.append(cure("error_model", _GROWS))
        return found

    return best


def likelier_scatter(
    fit: Callable[[CurveModel], Callable[[Chosen], F]], model: CurveModel
) -> Callable[[Chosen], F]:
    """Fit one SD and a constant CV, and keep the likelier. A correction of ages depends on it."""

    def best(chosen: Chosen) -> F:
        found: Any = fit(model)(chosen)
        with suppress(DataError):
            other: Any = fit(replace(model, error=ERRORS["constant_cv"]))(chosen)
            if other._solution.loglik > found._solution.loglik:
                text = "The correction depends on the scatter, which is likelier as a constant CV."
                other.findings.append(cure("error_model", text))
                return other
        return found

    return best if _open(model) else fit(model)


def _open(model: CurveModel) -> bool:
    """Say whether nothing that the user gave names a parameter of some error model."""
    named = {*model.fixed, *model.curve.parameters}
    return not named & {"sigma", "cv", "sigma_min", "sigma_max", "cv_young", "cv_old"}


def _groups(model: CurveModel, survey: Survey, parts: list[Sample]) -> list[Fish]:
    groups = []
    for part in parts:
        try:
            chosen = survey.choose(part)
            groups.append(checked_fish(model, chosen.sample, chosen.design))
        except DataError:  # which its own fit will report
            continue
    return [fish for fish in groups if fish.n > len(model.free) + 1]
