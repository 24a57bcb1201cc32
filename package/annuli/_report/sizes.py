"""The sections on the sizes of the catch and on its condition."""

from collections.abc import Hashable
from typing import Any

from .._advice.indices.relative_weight import relative_weight
from .._advice.indices.size_structure import catch_survey, histogram, read_catch, size_structure
from .._chart import Chart, Panels, described
from .._errors import DataError
from .._tables.columns import Table
from . import wording
from .numbers import in_prose, of_fits, percent
from .section import Section
from .steps import Steps

_NEAR_STANDARD = (90, 105)  # relative weights


def lengths(steps: Steps, section: Section) -> None:
    """Draw the histograms."""
    options = _catch(steps)
    table, count = read_catch(options["data"], options["length"], options["count"])
    roles = table.grouping(options["by"])
    rows = catch_survey(table, roles, count, options["sampling"], options["as_is"]).sample
    section.findings += [one for one in rows.findings if one.kind != "note"]
    if any(one.code == "gears" for one in rows.findings):
        section.weak["gears"] = [None]
    charts = {}
    for group, part in rows.take(rows["length"] > 0).groups(roles):
        x, y = histogram(part["length"], part.fish)
        chart = Chart(steps.headed("Length", "length"), "Fish (%)")
        charts[group] = chart.band(x, 0, 100 * y / part.n, "Fish").line(x, 100 * y / part.n, "Fish")
        if steps.choices.limits and not roles:
            chart.line(
                steps.choices.limits[0], [0, 100 * y.max() / part.n], "Size limit", dashed=True
            )
    caption = "The share of the catch in each class of length."
    section.text.append(wording.LENGTHS)
    if roles:
        steps.draw(section, caption, charts)
    else:
        section.figures[caption] = Panels(charts.values())
    steps.results["lengths"] = rows


def structure(steps: Steps, section: Section) -> None:
    """Give the proportional size distribution."""
    if "lengths" not in steps.results:
        raise DataError(wording.AS_ABOVE)
    options = _catch(steps) | _standards(steps, "length")
    fit = steps.fit(section, "size_structure", size_structure, **options)
    section.sheets["Size structure"] = fit.params
    section.text.append(wording.STRUCTURE)
    section.methods.append(wording.METHODS["structure"])
    fits = steps.fits("size_structure")
    for species, groups in steps.contents.by_species(fits).items():
        edges = fits[groups[0]].categories["length"]
        labels = {
            f"PSD-{name[0].upper()}": f"{name.capitalize()}: {steps.length(edge, True)} or more"
            for name, edge in edges[1:].items()
        }
        whose = "fish" if species is None else steps.common_name(species)
        caption = f"Share of the {whose} of at least {steps.length(edges['stock'], True)}"
        own = {group: fits[group] for group in groups}
        section.shown[caption] = of_fits(own, labels, _from_percent)
    if None in fits and "PSD-Q" in fit.params.index:
        stock, quality = (steps.length(x, True) for x in fit.categories["length"][:2])
        row = fit.params.loc["PSD-Q"]
        section.summary.append(
            f"Of the fish caught that were at least {stock} long, {_from_percent(row['estimate'])} "
            f"{in_prose(row, _from_percent)} had reached {quality}, a size that anglers like."
        )


def condition(steps: Steps, section: Section) -> None:
    """Give the relative weights."""
    options = steps.contents.need("length", "weight") | _standards(steps, "length", "weight")
    fit = steps.fit(section, "condition", relative_weight, **options, by=steps.contents.by or None)
    section.sheets["Condition"] = fit.params
    section.text.append(wording.CONDITION)
    section.methods.append(wording.METHODS["condition"])
    rows = fit.params.index.get_level_values(-1).unique()
    labels = {row: "All sizes" if row == "all" else f"{row.capitalize()} size" for row in rows}
    caption = "Mean weight, as a share of the standard"
    section.shown[caption] = of_fits(steps.fits("condition"), labels, _whole_percent)
    if not steps.contents.by:
        panels = described(fit.plot, xlabel=steps.headed("Length", "length"))
        section.figures["Each dot is a fish. The steps are the means of the size groups."] = panels
        mean = fit.params["estimate"]["all"]
        low, high = _NEAR_STANDARD
        state = "thin" if mean < low else "plump" if mean > high else "in fair to good condition"
        section.summary.append(
            f"The fish are {state}: they weigh {mean:.0f}% of the standard for their length."
        )


def _catch(steps: Steps) -> dict[str, Any]:
    """Give the arguments that read every fish that was measured."""
    options = steps.shared | steps.contents.need("length")
    options |= {"data": steps.data, "by": steps.contents.by or None}
    if (measured := steps.choices.sampling.measured) is not None:
        length = options["length"] if Table(measured).has(options["length"]) else "length"
        options |= {"data": measured, "length": length, "count": None, "sampling": None}
    return options


def _standards(steps: Steps, *roles: str) -> dict[str, Any]:
    """Give the species and the units, by which a published standard is found."""
    contents = steps.contents
    only: Hashable = contents.only_species or steps.choices.species
    if only is None and contents.species_place is None:
        raise DataError(wording.NO_SPECIES)
    if unknown := [role for role in roles if not steps.unit(role)]:
        raise DataError(wording.NO_UNIT.format(role=unknown[0]))
    species = dict(steps.choices.names) if contents.species_place is not None else None
    units = {f"{role}_unit": steps.unit(role) for role in roles}
    return {"species": steps.common_name(only) if species is None else species, **units}


def _from_percent(value: float) -> str:
    return percent(value / 100)


def _whole_percent(value: float) -> str:
    return f"{value:.0f}%"
