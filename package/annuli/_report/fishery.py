"""The section on recent fishing."""

import math
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._advice.per_recruit.rates import exploitation_at, natural_of
from .._advice.per_recruit.result import per_recruit
from .._advice.per_recruit.stock import Stock
from .._chart import Chart, Panels
from .._errors import DataError
from .._findings import doubt, note
from .._inference.results.groups import name
from .._tables.names import GRAMS, MILLIMETRES
from . import wording
from .deaths import span
from .numbers import in_prose, in_words, of_groups, percent, ranged
from .section import Section
from .steps import Steps

DRAWS = 199
_SIMILAR = 3  # times the weight of the table's own fish
_DENSITY = (5e-4, 0.05)  # g over cm cubed, from an eel to a puffer
_HEAVIEST = 1.5  # the F up to which curves are drawn
_BENCHMARK = 0.35  # of the unfished spawning biomass


def fishing(steps: Steps, section: Section) -> None:
    """Set recent fishing beside the reference points."""
    if steps.choices.selectivity is None:
        raise DataError(wording.NO_FISHERY)
    needs = {"growth": "growth", "m": "natural mortality"}
    needs |= {} if steps.choices.published_weight else {"weight": "weight at length"}
    if absent := [what for called, what in needs.items() if called not in steps.results]:
        cure = " A published weight curve will do: give published_weight=(a, b)."
        raise DataError(f"It needs {in_words(absent)}." + cure * ("weight at length" in absent))
    _check_published_weight(steps)
    steps.results["advice"] = found = each(steps, section, _groups(steps), _advice)
    gear = (
        f"a minimum length of {steps.length(steps.choices.limits[0], True)}"
        if steps.choices.limits
        else "the selectivity that was given"
    )
    group, advice = next(iter(found.items()))
    whose = "each group" if steps.contents.by else steps.whose(group)
    section.text.append(wording.FISHING.format(whose=whose, gear=gear))
    section.methods.append(wording.METHODS["fishing"].format(whose=whose, gear=gear))
    section.methods += _published(steps)
    if steps.choices.published_weight or steps.choices.published_maturity:
        section.weak["published"] = [None]
    if not any(one._stock.maturity is not None for one in found.values()):
        section.missing = wording.NO_MATURITY
    if steps.contents.by:
        tables = {group: one.reference_points["morphs"].dropna() for group, one in found.items()}
        section.sheets["Reference points"] = pd.DataFrame(tables).T.rename_axis(
            steps.contents.columns
        )
        section.shown[wording.BENCHMARKS] = of_groups({
            group: {wording.POINTS[p]: _taken_cell(found[group], f) for p, f in rates.items()}
            for group, rates in tables.items()
        })  # fmt: skip
        return

    points = steps.script.call("intervals", advice.intervals, draws=DRAWS, seed=1)
    section.findings += [one for one in points.findings if one.code == "failed_refits"]
    kept = [row for row in points.params.index if not row.endswith("[standard]")]
    table = points.params.loc[kept].rename(lambda row: row.removesuffix("[morphs]"))
    table = table.drop(columns="se")
    section.sheets["Reference points"] = table.rename_axis("point")
    rates = table.drop("spawners", errors="ignore").rename(wording.POINTS)
    shares = rates.apply(ranged, axis=1, write=partial(_taken_cell, advice))
    if advice._today:
        shares[wording.POINTS["current"]] = ranged(recent(advice), percent)
    section.shown[wording.BENCHMARKS] = pd.DataFrame({
        "Taken each year": shares,
        "As a rate, F (per year)": rates.apply(ranged, axis=1),
    })  # fmt: skip
    section.summary += _verdict(steps, group, advice, table)
    section.figures[wording.PER_RECRUIT] = _against_fishing(advice)


def recent(advice: Any) -> dict[str, float]:
    """Give the recent exploitation, with its limits."""
    return advice._today.exploitation(natural_of(advice._stock.m).log_sd)


def _check_published_weight(steps: Steps) -> None:
    """Refuse a curve in other units than the table's, as those in centimetres often are."""
    if not (given := steps.choices.published_weight):
        return
    length = float(np.nanmedian(steps.contents.rows["length"]))
    weight = given[0] * length ** given[1]
    seen = [fit.predict(length)["estimate"].item() for fit in steps.fits("weight").values()]
    wrong = bool(seen) and not 1 / _SIMILAR < weight / np.median(seen) < _SIMILAR
    if unit := steps.unit("length"):
        grams = weight * np.array([GRAMS[u] for u in GRAMS if steps.unit("weight") in (u, None)])
        density = grams / (length * MILLIMETRES[unit] / 10) ** 3
        wrong |= not ((_DENSITY[0] < density) & (density < _DENSITY[1])).any() and not seen
    if wrong:
        raise DataError(
            f"By the published curve a fish of {steps.length(length)} would weigh {weight:,.3g} "
            f"{steps.unit('weight') or 'units'}. Give published_weight= in the table's own units."
        )


def _groups(steps: Steps) -> list[Hashable]:
    """Give the groups whose fishery is worked out. Eggs limit a stock, so of sexes, the females."""
    if steps.contents.by:
        return [group for group, fit in steps.fits("growth").items() if fit.converged]
    return [steps.contents.female(steps.choices.female)]


def each(
    steps: Steps, section: Section, groups: list[Hashable], work: Callable[[Steps, Hashable], Any]
) -> dict[Hashable, Any]:
    """Give each group's result. With many, one that has none is only in doubt."""
    found, problems = {}, [DataError("No group has a growth curve of its own.")]
    for group in groups:
        try:
            found[group] = result = work(steps, group)
        except DataError as error:
            problems.append(error)
            section.findings.append(doubt("not_fitted", f"{name(group)}: {error}"))
            section.weak.setdefault("not_fitted", []).append(group)
            continue
        section.take(result, group if steps.contents.by else None)
    if not found:
        raise problems[-1]
    return found


def _advice(steps: Steps, group: Hashable) -> Any:
    choices = steps.choices
    ogives = [one for one in ("maturity_by_length", "maturity_by_age") if group in steps.fits(one)]
    maturity: dict[str, Any] = {"maturity": choices.published_maturity}
    if ogives and not choices.published_maturity:
        by = ogives[0].removeprefix("maturity_by_")
        maturity = {"maturity": steps.part(ogives[0], group), "maturity_by": by}
    stock = steps.script.call(
        "stock", Stock, growth=steps.part("growth", group),
        weight=choices.published_weight or steps.part("weight", group), **maturity,
        selectivity=choices.selectivity, m=steps.results["m"], length_unit=steps.unit("length"),
        spawning_day=choices.spawning_day, survey_day=1,  # when the fish were staged
    )  # fmt: skip
    try:
        z, unknown = steps.part("catch_curve", group), []
    except DataError as error:
        z, unknown = None, [note("current", f"Today's fishing could not be estimated. {error}")]
    advice = steps.script.call("advice", per_recruit, stock, z=z, as_is=choices.as_is)
    advice.findings += unknown
    return advice


def _published(steps: Steps) -> list[str]:
    said = []
    if given := steps.choices.published_weight:
        said.append(f"Weight was taken as {given[0]:g} times length to the power {given[1]:g}.")
    if given := steps.choices.published_maturity:
        said.append(
            f"Maturity was taken as logistic in length, with half mature at "
            f"{steps.length(given[0], True)} and a slope of {given[1]:g} per unit of length."
        )
    return said


def _verdict(steps: Steps, group: Hashable, advice: Any, table: pd.DataFrame) -> list[str]:
    """Say how hard the fish were fished, and what that leaves."""
    if not (today := advice._today) or table["estimate"]["current"] <= 0:  # which is doubted
        return []
    taken = recent(advice)
    years = steps.years_of({group: span(today.total.ages, today.total.z)})
    said = (
        f"Fishing took about {percent(taken['estimate'])} of the legal-sized {steps.whose(group)} "
        f"each year {years} {in_prose(taken, percent)}."
    )
    if "spawners" in table.index and math.isfinite(table["estimate"]["spawners"]):
        left = table.loc["spawners"].clip(0, 1)
        side = (
            "above"
            if left["lower"] > _BENCHMARK
            else "below"
            if left["upper"] < _BENCHMARK
            else None
        )
        said += (
            f" That leaves {percent(left['estimate'])} of the spawning that there would be with no "
            f"fishing {in_prose(left, percent)}. A common aim is at least {_BENCHMARK:.0%}: "
            + (f"this is {side} it." if side else "these data cannot say whether that is met.")
        )
    return [said]


def _as_taken(advice: Any, f: Any) -> Any:
    """Give the share of legal fish that a rate of fishing takes in a year."""
    return exploitation_at(
        f, advice._today.m if advice._today else natural_of(advice._stock.m).value
    )


def _taken_cell(advice: Any, f: float) -> str:
    return percent(_as_taken(advice, f)) if math.isfinite(f) else "not reached"


def _against_fishing(advice: Any) -> Panels:
    """Draw harvest and spawning, each as a share of its greatest."""
    curves = advice.curves(np.linspace(0, _HEAVIEST, 100)).xs("morphs", axis=1, level=1)
    taken = 100 * _as_taken(advice, curves.index.to_numpy())
    chart = Chart(wording.TAKEN, "Share of the maximum (%)")
    for quantity, values in curves.dropna(axis=1).items():
        label = "Weight harvested" if quantity == "yield" else "Spawning"
        chart.line(taken, 100 * values / (values.max() or 1), label)
    if advice._today:
        now, *ends = 100 * np.array([*recent(advice).values()])
        chart.band(ends, 0, 100, "Recent fishing").line(
            now, [0, 100], "Recent fishing", dashed=True
        )
    return Panels([chart])
