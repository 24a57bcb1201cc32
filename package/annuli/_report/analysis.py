"""The order of the sections, and the one that says what was read."""

from collections.abc import Callable

from .._errors import Refusal, counted, listing
from .._findings import as_doubts, note
from . import deaths, fish, fishery, groups, limits, sizes, wording
from .numbers import in_words
from .section import Section
from .steps import Steps
from .waters import look_alikes

DATA, GROUPS = "The data", "The groups compared"
_STEPS = {
    "Lengths of the catch": sizes.lengths,
    "Size structure": sizes.structure,
    "Condition": sizes.condition,
    "Ages": fish.ages,
    "Growth": fish.growth,
    "Weight at length": fish.weight,
    "Maturity": fish.maturity,
    "Deaths from all causes": deaths.total,
    "Natural deaths": deaths.natural,
    "Fishing": fishery.fishing,
    "Size limits": limits.limits,
    GROUPS: groups.compared,
}


def analysed(steps: Steps, announce: Callable[[str], None]) -> list[Section]:
    """Give each section, done or not, in the order of the page."""
    sections = {}
    for title, step in _STEPS.items():
        if title == GROUPS and not steps.contents.by:
            continue
        announce(title)
        sections[title] = Section(title)
        try:
            step(steps, sections[title])
        except (ValueError, OSError) as error:  # a DataError, or a standard that is not to be had
            why = wording.OFFLINE if isinstance(error, OSError) else str(error)
            sections[title] = Section(title, missing=why, refused=isinstance(error, Refusal))
    _read(steps, sections.setdefault(DATA, Section(DATA)))
    return sorted(sections.values(), key=lambda section: section.title != GROUPS)


def _read(steps: Steps, section: Section) -> None:
    """Say what the table holds, and what was put together."""
    contents, choices = steps.contents, steps.choices
    rows = contents.rows
    species = contents.only_species or choices.species
    what = f"{rows.n:,.0f} fish" + f" ({steps.common_name(species)})" * (species is not None)
    if years := contents.years(None):
        what += (
            f", caught in {years[0]}"
            if years[0] == years[1]
            else f", caught from {years[0]} to {years[1]}"
        )
    said = [f"This report is on {what}."]
    if contents.by:
        by = in_words(contents.columns)
        said.append(f"They are in {counted(len(contents.groups), 'group')}, by {by}.")
        if contents.has("sex") and rows.names["sex"] not in contents.columns:
            said.append("The sexes are taken together.")
    elif contents.sexes:
        said.append("Growth, weight, maturity and deaths are given for each sex.")
    if contents.pools_years:
        said.append("The years are taken together, so each result is their average.")
    for column, labels in contents.waters.items():
        if column not in contents.columns:
            said.append(
                f"It pools {len(labels):,} places of the column “{column}” "
                f"({listing([*map(str, labels)], 3)}), so a result may suit none of them."
            )
            apart_too = [*contents.columns, column]
            section.findings.append(
                note("waters", f"To compare the places, give by={apart_too!r}.")
            )
        if pairs := look_alikes(labels):
            alike = "; ".join(f"“{one}” and “{other}”" for one, other in pairs[:20])
            more = f"; and {len(pairs) - 20:,} more" * (len(pairs) > 20)
            text = (
                f"These may be the same place, but were kept apart: {alike}{more}. If they are, "
                "the table should spell them alike."
            )
            section.findings += as_doubts("labels", [text])
            said.append(text)
    if unknown := [r for r in ("length", "weight") if contents.has(r) and not steps.unit(r)]:
        said.append(f"The unit of {' and of '.join(unknown)} is unknown: the table does not say.")
        options = " and ".join(f"{role}_unit=" for role in unknown)
        section.findings.append(note("units", f"To name the units, give {options}."))
    section.summary = said
    aged = (
        f", of which {rows.fish @ (rows['age'] >= 0):,.0f} were aged" if contents.has("age") else ""
    )
    apart = [*map(str, contents.columns)] or ["sex"] * bool(contents.sexes)
    section.methods.append(f"The data were records of {what}{aged}.")
    section.methods += [f"Models were fitted separately by {in_words(apart)}."] * bool(apart)
    together = [str(one) for one in contents.waters if one not in contents.columns]
    together += ["year"] * contents.pools_years
    section.methods += [f"Fish were pooled over {in_words(together)}."] * bool(together)
    section.methods += [f"The fits were made{choices.sampling._described()[1:]}."] * bool(
        choices.sampling._described()
    )
    section.text.append(wording.sampled(choices.sampling, choices.as_is))
    section.sheets["Columns"] = columns = contents.summary(steps.unit)
    shown = columns.drop(columns="Blank").map(
        lambda one: one if isinstance(one, str) else f"{one:,}"
    )
    section.shown["The columns that were used"] = shown
    section.findings += [*rows.findings, *as_doubts("table", contents.doubts)]
    if contents.doubts:
        section.weak["table"] = [None]
