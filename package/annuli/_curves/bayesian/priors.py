"""The user's priors for a curve, and wide ones that scale with the data for the rest."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import check_choice, listing
from ..._inference.bayes.priors import Parameter, Prior, with_priors
from ..families import parameters as kinds
from ..families.curves import Classic, FromBirth, Schnute, Seasonal, VonBertalanffy
from ..families.model import CurveModel
from ..families.own_curve import OwnCurve
from ..fish import Fish


def model_for(model: CurveModel, priors: Mapping[str, Prior]) -> CurveModel:
    """Check the priors, and give the form of the model that has their parameters."""
    if not isinstance(priors, Mapping):
        raise TypeError("priors takes a dict, such as {'linf': ('normal', 197, 10)}.")
    curve = model.curve
    if isinstance(getattr(curve, "base", curve), Seasonal):
        raise ValueError(
            "priors= does not take the seasonal curve, whose ts runs round a circle. Use "
            "curve='von_bertalanffy', or hold what is known with fixed=."
        )
    if both := [name for name in priors if name in model.fixed]:
        raise ValueError(f"{listing(both)} cannot both be fixed and have a prior. Choose one.")
    if not isinstance(curve, OwnCurve) and {"l0", "t0"} <= {*priors, *model.fixed}:
        raise ValueError("l0 and t0 both say where the curve starts. Give only one of them.")
    if "l0" in priors and isinstance(curve, Schnute):
        raise ValueError(
            "For a size at birth on the Schnute curve, start reference_ages at 0 and give l1 the "
            "prior."
        )
    if "l0" in priors and isinstance(curve, Classic):
        model = replace(model, curve=FromBirth(curve))
    for name in priors:
        check_choice("A prior's name", name, model.free)
    if not model.free:
        raise ValueError("Every parameter is fixed, so priors= has nothing to act on.")
    if isinstance(curve, OwnCurve) and (bare := {*model.free_in_curve} - {*priors}):
        raise ValueError(
            f"A curve of your own has no default priors. Give one for {listing(sorted(bare))}."
        )
    given = [Parameter(name, priors[name], 0, model.parameters[name].allowed) for name in priors]
    centres = {}
    for one in with_priors(given, priors):
        centres[one.name] = _centre(one.prior)
        if one.prior[0] == "normal" and not np.isfinite(one.quantile(0.999999)):
            raise ValueError(
                f"The prior {one.describe()} gives almost no weight to the values that {one.name} "
                "can take. Check its sign."
            )
    if isinstance(model.curve, FromBirth):
        _check_birth(model.curve, model.fixed | centres)
    return model


def _centre(prior: Prior) -> float:
    kind, a, b = prior
    return (a + b) / 2 if kind == "uniform" else a


def _check_birth(curve: FromBirth, centres: dict[str, float]) -> None:
    if centres["l0"] >= centres.get("linf", math.inf):
        raise ValueError("l0, the length at birth, must be below linf. Check their units.")
    if centres["l0"] <= 0 and not isinstance(curve.base, VonBertalanffy):
        raise ValueError(
            f"A length of 0 at birth flattens the {curve.title}. Centre the prior for l0 on the "
            "length at hatching, or use curve='von_bertalanffy'."
        )


def parameters_for(model: CurveModel, fish: Fish, priors: Mapping[str, Prior]) -> list[Parameter]:
    """Give each free parameter its prior, and a guess at which the likelihood is not zero."""
    defaults = _defaults(model, fish) | dict(priors)
    parameters = []
    for name in model.free:
        support = model.parameters[name].allowed
        if name == "t0" and model.curve.starts_at_t0 and model.error.needs_positive_mean:
            support = (-math.inf, float(fish.ages[0]))
        parameters.append(Parameter(name, defaults[name], math.nan, support))
    parameters = with_priors(parameters, {})
    guesses = {one.name: float(one.quantile(0.5)) for one in parameters}
    if isinstance(model.curve, FromBirth):  # which has no length unless l0 is below linf
        known = model.fixed | guesses
        if "l0" in guesses:
            guesses["l0"] = min(known["l0"], 0.9 * known["linf"])
        else:
            guesses["linf"] = max(known.get("linf", 0), 1.1 * known["l0"])
    return [one._replace(guess=guesses[one.name]) for one in parameters]


def _defaults(model: CurveModel, fish: Fish) -> dict[str, Prior]:
    oldest = float(fish.ages[-1]) or 1.0
    typical = float(np.average(fish.length, weights=fish.count))
    by_kind: dict[Any, Prior] = {
        kinds.ASYMPTOTE: ("lognormal", fish.longest, 0.7),
        kinds.LENGTH: ("lognormal", typical, 1.5),
        kinds.RATE: ("lognormal", 2 / oldest, 1.5),
        kinds.SIGNED_RATE: ("normal", 0, 10 / oldest),
        kinds.AGE: ("normal", 0, oldest),
        kinds.POWER: ("lognormal", 1, 0.75),
        kinds.SIGNED_POWER: ("normal", 0, 2),
        kinds.SD: ("lognormal", 0.1 * typical, 1.5),
        kinds.SD_OR_ZERO: ("lognormal", 0.1 * typical, 1.0),
        kinds.RELATIVE_SD: ("lognormal", 0.1, 1.5),
        kinds.DEGREES_OF_FREEDOM: ("lognormal", 10, 1),
    }
    return {name: by_kind[kind] for name, kind in model.parameters.items() if kind in by_kind}
