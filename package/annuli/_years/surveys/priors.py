"""Default priors, which scale with the data, and those of the two source studies."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

from ..._errors import check_choice
from ..._inference.bayes.priors import Parameter, Prior, with_priors
from .drivers import Driver
from .survey import Survey

Priors: TypeAlias = Mapping[str, Prior] | str | None
ZHU_NOTE = (
    "priors='paper' is not exactly the prior of Zhu and others (2016). They print uniform(0.001, "
    "100) for the variances among years, which would exclude their own SD of 0.03. Here each SD, "
    "sigma included, is uniform(0.001, 10)."
)
ZHU: dict[str, Prior] = {
    "linf": ("uniform", 408, 745),
    "k": ("uniform", 0.1, 0.7),
    "p": ("uniform", 0.1, 5),
    **dict.fromkeys(["sigma", "sigma_linf", "sigma_k"], ("uniform", 0.001, 10)),
}


def he_bence(series: list[str], related: list[str]) -> dict[str, Prior]:
    """Give their Table 2, which states variances."""
    medians = [650, 0.25 if series[1] == "k" else 150, 280, 0.2]
    priors: dict[str, Any] = {
        name: ("lognormal", median, 0.5**0.5)
        for name, median in zip([*series, "sigma"], medians, strict=True)
    }
    priors |= {f"sigma_{name}": ("lognormal", 0.2, 0.08**0.5) for name in series}
    return priors | dict.fromkeys(related, ("fisher_z", 0, 2**0.5))


def asymptote(survey: Survey) -> Parameter:
    """Centre linf a little above the length of old fish."""
    length = 1.1 * float(survey.typical(survey.old))
    return Parameter("linf", ("lognormal", length, 0.5), length)


def rate(survey: Survey) -> Parameter:
    """Centre k where old fish have done nine tenths of their growing."""
    return Parameter("k", ("lognormal", 2.5 / survey.old, 1), 2.5 / survey.old)


def yearly_sd(name: str) -> Parameter:
    """Give the SD of a series a half-normal prior, so that it can be all but zero."""
    scale = 0.2 if name == "linf" else 0.5
    return Parameter(f"sigma_{name}", ("normal", 0, scale), scale / 4)


def slope(driver: Driver) -> Parameter:
    """Let an SD of the covariate do about as much as a year's own departure may."""
    scale = yearly_sd(driver.parameter).prior[2] / driver.sd
    return Parameter(f"beta_{driver.parameter}", ("normal", 0, scale), 0, (-math.inf, math.inf))


def chosen(
    parameters: list[Parameter], priors: Any, paper: dict[str, Prior], spare: bool = False
) -> list[Parameter]:
    """Apply the user's priors, passing over those for other models if they may be ``spare``."""
    if isinstance(priors, str):
        check_choice("priors, unless it is a dict,", priors, ["paper"])
        priors = paper
        spare = True
    if spare and isinstance(priors, Mapping):
        stems = {p.name.split("[")[0] for p in parameters}
        priors = {name: prior for name, prior in priors.items() if name in stems}
    return with_priors(parameters, {} if priors is None else priors)
