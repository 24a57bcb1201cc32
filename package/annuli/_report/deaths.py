"""The sections on total and natural mortality."""

import math
from contextlib import suppress

import numpy as np
import pandas as pd

from .._advice.mortality.fit import fit_catch_curve
from .._advice.mortality.growth import clock
from .._advice.mortality.natural import natural_mortality
from .._advice.mortality.result import CatchCurveFit
from .._advice.mortality.sex_change import SexChange
from .._advice.mortality.slopes import BY_AGE
from .._errors import DataError
from .._findings import cure
from . import wording
from .numbers import in_prose, of_groups, percent, ranged
from .section import Section
from .steps import Steps

_LABELS = "Share that die in a year", "The same as a rate, {} (per year)"


def total(steps: Steps, section: Section) -> None:
    """Fit the catch curves."""
    choices, contents = steps.choices, steps.contents
    options = contents.need("age", *["length"] * contents.has("length"))
    options |= {name: getattr(choices, name) for name in ("method", "first_age", "last_age")}
    try:
        result = steps.fit(section, "catch_curve", fit_catch_curve, **options)
    except SexChange as change:
        if contents.by:
            raise
        result = steps.fit(section, "catch_curve", fit_catch_curve, **options, by=None)
        text = f"{change.args[0].rpartition('. ')[0]}. So mortality is of both sexes."
        section.findings.append(cure("sex_change", text))
    fits = steps.fits("catch_curve")
    section.sheets["Total mortality"] = result.params
    methods = {group: fit.methods for group, fit in fits.items()}
    section.sheets["Z by each method"] = (
        methods[None] if None in fits else pd.concat(methods, names=result._by)
    )
    section.text.append(wording.TOTAL_MORTALITY)
    used = [
        key
        for key, one in BY_AGE.items()
        if any(f"({one.title})" in f._model for f in fits.values())
    ]
    section.methods.append(
        wording.METHODS["catch_curve"].format(
            how=" or ".join(map(wording.CATCH_CURVES.__getitem__, used))
        )
    )

    cells, sentences = {}, []
    for group, fit in fits.items():
        ages, dying = fit._points.age[fit._points.used], fit.params.loc["annual_mortality"]
        years = steps.years_of({group: span_of(fit)})
        cells[group] = {
            _LABELS[0]: ranged(dying, percent),
            _LABELS[1].format("Z"): ranged(fit.params.loc["z"]),
            "Ages used (years)": f"{ages.min():g} to {ages.max():g}",
            "When": years.removeprefix("between about ").replace(" and ", " to "),
        }
        if len(fits) == 1 or " of " not in steps.whose(group):
            sentences.append(
                f"About {percent(dying['estimate'])} of {steps.whose(group)} aged {ages.min():g} "
                f"or more died each year {years} {in_prose(dying, percent)}."
            )
    section.shown["Deaths from all causes"] = of_groups(cells)
    if sentences and not contents.by:
        section.summary.append(" ".join([*sentences, "That is from all causes, fishing included."]))
    caption = "The steeper the line, the faster the fish die. Grey dots were not used."
    steps.draw_fits(section, caption, "catch_curve", "Age (years)", "Number caught (its logarithm)")


def span(ages: np.ndarray, z: float) -> int:
    """Give the years over which a catch curve's fish died: those that only 5% outlive."""
    return math.ceil(min(np.ptp(ages), math.log(20) / z))


def span_of(fit: CatchCurveFit) -> int:
    """Give the same for a fit."""
    return span(fit._points.age[fit._points.used], fit.params["estimate"]["z"])


def natural(steps: Steps, section: Section) -> None:
    """Take M as given, or predict it from the greatest age."""
    choices = steps.choices
    if len(steps.contents.by_species(steps.contents.groups)) > 1:
        raise DataError(wording.ONE_SPECIES)
    if choices.m is not None:
        steps.results["m"] = choices.m
        section.text.append(
            f"The rate of natural mortality was given as {choices.m:g} per year. With no fishing, "
            f"{percent(-math.expm1(-choices.m))} of the fish would die each year."
        )
        section.methods.append(f"Natural mortality was fixed at {choices.m:g} per year.")
        return
    if choices.oldest is None:
        raise DataError(wording.NO_OLDEST)
    seen = 0.0
    with suppress(DataError):  # the ages are in some other unit
        fits = steps.fits("growth").values()
        seen = max((fit._points[0].max() / clock(fit)[0] for fit in fits), default=0)
    if choices.oldest < math.floor(seen):
        raise DataError(
            f"The greatest age was given as {choices.oldest:g}, but a fish in the table is "
            f"{seen:.0f}, so natural mortality would be too high. Raise oldest=."
        )
    steps.results["m"] = table = steps.script.call("m", natural_mortality, oldest=choices.oldest)
    section.sheets["Natural mortality"] = table.drop(columns="log_sd")
    section.text.append(wording.NATURAL_MORTALITY.format(oldest=choices.oldest))
    section.methods.append(wording.METHODS["natural"].format(oldest=choices.oldest))
    rate = table.iloc[0]
    cells = {
        _LABELS[0]: ranged(rate, lambda m: percent(-math.expm1(-m))),
        _LABELS[1].format("M"): ranged(rate),
    }
    section.shown["Deaths if there were no fishing"] = of_groups({None: cells})
