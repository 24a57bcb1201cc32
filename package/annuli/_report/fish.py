"""The sections that describe the fish: their ages, growth, weight and maturity."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from .._advice.mortality.growth import clock
from .._advice.weight import fit_weight_length
from .._chart import Chart, Panels
from .._curves.fit import fit_growth
from .._curves.result import GrowthFit
from .._errors import DataError
from .._inference.likelihood.optimum import Z
from .._life_history.maturity.fit import fit_maturity
from .._samples.keys.fit import age_length_key
from . import wording
from .numbers import figure, of_fits, of_groups, ranged
from .section import Section
from .steps import Steps

_UNAGED = 0.02  # of the measured fish, above which the key is what gives their ages
_STEPS = 400  # of age, at which a curve is searched for a length


def ages(steps: Steps, section: Section) -> None:
    """Give the ages of the catch, and the mean length at each."""
    result = steps.fit(section, "key", age_length_key, **steps.contents.need("age", "length"))
    section.sheets["Ages"] = result.ages.drop(columns="sample_size")
    rows = steps.contents.rows
    keyed = steps.choices.sampling.measured is not None
    keyed |= bool(rows.fish @ steps.contents.unaged() >= _UNAGED * rows.n)
    section.text += [wording.KEY] * keyed
    section.methods += [wording.METHODS["key"]] * keyed
    keys = steps.fits("key")
    every = sorted({age for key in keys.values() for age in key.ages.index})
    cells: dict[Hashable, dict[str, str]] = {}
    for group, key in keys.items():
        own = key.ages.assign(estimate=lambda t: t["length"], half=lambda t: Z * t["length_se"])
        own = own.assign(
            lower=(own["length"] - own["half"]).clip(0), upper=own["length"] + own["half"]
        )
        found = own.to_dict("index")
        cells[group] = {
            f"Age {age:g}": ranged(found[age]) if age in found else "–" for age in every
        }
    unit = "" if steps.unit("age") == "years" else f", in {steps.unit('age')}"
    section.shown[f"{steps.headed('Mean length', 'length')} at each age{unit}"] = of_groups(cells)
    if not steps.contents.by:
        chart = Chart(steps.headed("Age", "age"), "Fish (%)")
        for group, key in keys.items():
            x, y, label = (
                key.ages.index,
                100 * key.ages["proportion"],
                steps.whose(group).capitalize(),
            )
            chart.points(x, y, label).line(x, y, label)
        section.figures["The share of the catch that is of each age."] = Panels([chart])


def growth(steps: Steps, section: Section) -> None:
    """Fit the curves, and say how long the fish take to reach the limit."""
    columns = steps.contents.need("age", "length")
    result = steps.fit(section, "growth", fit_growth, **columns, error=steps.choices.error)
    fits = steps.fits("growth")
    section.sheets["Growth"] = result.params
    section.text.append(wording.GROWTH)
    errors = {wording.ERRORS.get(fit._solution.model.error.name, "") for fit in fits.values()}
    section.methods.append(wording.METHODS["growth"].format(errors=" or ".join(sorted(errors))))
    caption = "Each dot is a fish, and the line is the mean length at each age."
    axes = steps.headed("Age", "age"), steps.headed("Length", "length")
    steps.draw_fits(section, caption, "growth", *axes)
    unit = steps.unit("age") or "years"
    labels = {
        "linf": steps.headed("Length at which growth levels off, L∞", "length"),
        "k": f"How fast it levels off, K (per {unit[:-1]})",
        "t0": f"Age at which the curve starts, t₀ ({unit})",
    }
    if not steps.contents.by:  # whose table compares them
        limits = steps.choices.limits if _in_known_units(fits.values()) else []
        if limits:
            reached = {
                group: {
                    steps.length(limit, True): age_cell(fit, age_at(fit, limit))
                    for limit in sorted(limits)
                }
                for group, fit in fits.items()
            }
            section.shown["Age at which the average fish reaches each limit (years)"] = of_groups(
                reached
            )
        sure = {group: fit for group, fit in fits.items() if not steps.whose(group).count(" of ")}
        section.summary.append(
            " ".join(_grows(steps, *pair, limits) for pair in (sure or fits).items())
        )
    section.shown["For modellers: the von Bertalanffy growth curve"] = of_fits(fits, labels)


def age_at(fit: GrowthFit, length: float, factors: np.ndarray | None = None) -> pd.Series:
    """Give the age in years at which a curve and its band reach a length; infinite if not seen.

    ``factors`` for the estimate and its two limits scale the curve, in place of its own band.
    """
    a_year = clock(fit)[0]
    grid = np.linspace(0, fit._points[0].max(), _STEPS)
    curve = fit.predict(grid)[["estimate", "upper", "lower"]].to_numpy()
    if factors is not None:
        curve = curve[:, :1] * factors[[0, 2, 1]]
    # The band flares below the youngest fish, so each age is the last at which it is short.
    short = [np.flatnonzero(~(one >= length)) for one in curve.T]
    found = [grid[min(one[-1] + 1, _STEPS - 1)] if len(one) else 0.0 for one in short]
    return pd.Series(
        np.where(curve[-1] >= length, found, np.inf) / a_year, ["estimate", "lower", "upper"]
    )


def age_cell(fit: GrowthFit, row: pd.Series) -> str:
    """Write such an age for a table."""
    over = f"over {fit._points[0].max() / clock(fit)[0]:.0f}"

    def write(age: float) -> str:
        return f"{age:.1f}" if np.isfinite(age) else over

    return ranged(row, write) if np.isfinite(row["estimate"]) else over


def _in_known_units(fits: Iterable[GrowthFit]) -> bool:
    try:
        return all(clock(fit) for fit in fits)
    except DataError:  # the ages seem not to be years
        return False


def _grows(steps: Steps, group: Hashable, fit: GrowthFit, limits: list[float]) -> str:
    """Say how fast one group's fish grow."""
    whose, seen = steps.whose(group).capitalize(), fit._points[0]
    if limits:
        limit, cell = steps.length(limits[0], True), age_cell(fit, age_at(fit, limits[0]))
        age, _, interval = cell.partition("\n")
        if age.startswith("over"):
            return f"{whose} are still short of the limit, {limit}, at age {age[5:]}, on average."
        return (
            f"{whose} take about {age} years to reach the limit, {limit}"
            + f" (likely range {interval})" * bool(interval)
            + "."
        )
    young, old = np.quantile(seen, [0.25, 0.95], method="nearest").round()
    first, last = (steps.length(x) for x in fit.predict([young, old])["estimate"])
    return f"{whose} average {first} at age {young:g}, and {last} at {old:g} {steps.unit('age')}."


def weight(steps: Steps, section: Section) -> None:
    """Fit weight against length."""
    units = {"length_unit": steps.choices.length_unit, "weight_unit": steps.choices.weight_unit}
    columns = steps.contents.need("length", "weight")
    result = steps.fit(section, "weight", fit_weight_length, **columns, **units)
    section.sheets["Weight"] = result.params
    axes = steps.headed("Length", "length"), steps.headed("Weight", "weight")
    section.text.append(wording.WEIGHT)
    section.methods.append(wording.METHODS["weight"])
    if not steps.contents.by:
        steps.draw_fits(section, "Each dot is a fish, and the line is the mean.", "weight", *axes)
    labels = {"a": "Multiplier, a", "b": "Power, b"}
    fits = steps.fits("weight")
    if not steps.contents.by:
        middle = np.nanmedian(steps.contents.rows["length"])
        lengths = sorted(steps.choices.limits) or [float(f"{middle:.2g}")]
        section.shown[f"Mean {axes[1].lower()} at a given length"] = of_groups({
            group: {steps.length(x, True): ranged(fit.predict(x).iloc[0]) for x in lengths}
            for group, fit in fits.items()
        })  # fmt: skip
    caption = f"For modellers: {axes[1].lower()} is a × {axes[0].lower()} to the power b"
    section.shown[caption] = of_fits(fits, labels, lambda x: figure(x, 4))


def maturity(steps: Steps, section: Section) -> None:
    """Fit an ogive by length and one by age, where each can be."""
    contents, problems = steps.contents, []
    for role in ("length", "age"):
        called = f"maturity_by_{role}"
        try:
            columns = contents.need(role, "mature", *["length"] * contents.has("length"))
            x = columns[role]
            columns.pop("age", None)
            result = steps.fit(
                section, called, fit_maturity, x=x, **columns, stages=steps.choices.stages
            )
        except DataError as error:
            problems.append(error)
            continue
        section.sheets[f"Maturity by {role}"] = result.params
        axis = steps.headed(role.capitalize(), role)
        labels = {"midpoint": steps.headed(f"{role.capitalize()} at which half are mature", role)}
        section.shown[f"Maturity by {role}"] = of_fits(steps.fits(called), labels)
        if not contents.by:
            caption = f"The share that is mature at each {role}."
            steps.draw_fits(section, caption, called, axis, "Share mature (0 to 1)")
    if not section.sheets:
        raise problems[0]
    if problems:
        section.missing = f"Only part of it was done. {problems[0]}"
    section.text.append(wording.MATURITY)
    section.methods.append(wording.METHODS["maturity"])
