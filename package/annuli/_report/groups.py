"""The section that sets the user's groups side by side."""

import math
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from .._curves.fit import fit_growth
from .._errors import DataError, counted
from . import wording
from .deaths import span_of
from .fish import age_at, age_cell
from .fishery import recent
from .limits import best_cell
from .numbers import in_words, percent, ranged
from .pooling import pooled_lengths
from .section import Section, by_group
from .steps import Steps

_THIN = 30  # aged fish
_VAGUE = 0.4  # the width of a death rate's interval, beyond which it is weak
_NAMED_SPECIES = 3  # in the summary
_WEAK, _POOLED = "†", "‡"


def compared(steps: Steps, section: Section) -> None:
    """Give a table for each species, with a row for each of its groups."""
    contents = steps.contents
    common = _common_curves(steps)
    records: dict[Hashable, dict[str, Any]] = {}
    summaries = {}
    for species, groups in contents.by_species(contents.groups).items():
        cells = {group: _counts(steps, group, records.setdefault(group, {})) for group in groups}
        if species in common:
            _add_growth(steps, common[species], cells, records)
        for group in groups:
            cells[group] |= _indices(steps, group, records[group])
        table = pd.DataFrame([*cells.values()], [*map(contents.within_species, groups)]).fillna("–")
        whose = steps.common_name(species or contents.only_species or "Fish")
        section.shown[f"{whose}, group by group"] = table
        fish = sum(records[group]["fish"] for group in groups)
        summaries[fish, whose] = _ranges(steps, whose, {group: records[group] for group in groups})
    sheet = pd.DataFrame([*records.values()], pd.Index([*records]))
    section.sheets["Groups"] = sheet.rename_axis(contents.columns)

    text = "".join(map(str, (table.to_numpy().tolist() for table in section.shown.values())))
    section.text += [wording.MARKS[mark] for mark in (_WEAK, _POOLED) if mark in text]
    if "pooled" in sheet and (thin := [*sheet.index[sheet["pooled"].eq(True)]]):
        section.methods.append(wording.METHODS["pooled"].format(thin=_THIN))
        section.weak["thin"] = thin
    said = [summaries[key] for key in sorted(summaries, reverse=True) if summaries[key]]
    section.summary += said[:_NAMED_SPECIES]
    if more := len(said[_NAMED_SPECIES:]):
        section.summary[-1] += f" The tables below have {more} more species."


def _common_curves(steps: Steps) -> dict[Hashable, Any]:
    """Fit one curve to all the groups of each species."""
    contents = steps.contents
    if "growth" not in steps.results:
        return {}
    place = contents.species_place
    options = contents.need("age", "length") | {"error": steps.choices.error}
    options |= {"by": None if place is None else contents.columns[place]}
    try:
        return dict(by_group(steps.fit(Section(""), "common", fit_growth, **options)))
    except DataError:  # such as a column that splits the fish as species would
        return {}


def _counts(steps: Steps, group: Hashable, record: dict[str, Any]) -> dict[str, str]:
    rows = steps.contents.rows.take(steps.contents.groups[group])
    record["fish"] = int(rows.n)
    cells = {"Fish": f"{record['fish']:,}"}
    if steps.contents.has("age"):
        record["aged"] = int(rows.fish @ (rows["age"] >= 0))
        cells["Fish"] += f"\n{record['aged']:,} aged"
    for role in ("length", "age"):  # which are all that can be said, if there is no curve
        if "growth" not in steps.results and steps.contents.has(role) and (rows[role] >= 0).any():
            ends = dict.fromkeys([np.nanmin(rows[role]), np.nanmax(rows[role])])
            seen = " to ".join(f"{end:g}" for end in ends)
            cells[steps.headed(f"{role.capitalize()}s", role)] = seen
    return cells


def _add_growth(
    steps: Steps,
    common: Any,
    cells: dict[Hashable, dict[str, str]],
    records: dict[Hashable, dict[str, Any]],
) -> None:
    """Add the length at the species' middle age, and the age at the limit."""
    seen = common._points[0]
    age = float(np.round(np.median(np.repeat(seen, common._sample.fish.astype(int)))))
    fits = {
        group: fit
        for group, fit in steps.fits("growth").items()
        if group in cells and fit.n >= _THIN and fit._points[0].min() <= age <= fit._points[0].max()
    }
    own = {group: fit.predict(age).iloc[0] for group, fit in fits.items()}
    own = {group: row for group, row in own.items() if 0 < row["se"] < row["estimate"]}
    factors = pooled_lengths(common, steps.contents.group_of, own, age)
    typical = common.predict(age)["estimate"].item()
    heading = steps.headed(f"Length at {age:g} {steps.unit('age')}", "length")
    limit = steps.choices.limits[0] if steps.choices.limits else None
    for group in cells:
        if group in own:
            fit, factor, row, mark = fits[group], None, own[group], _mark(fits[group])
        elif group in factors:
            fit, factor, mark = common, factors[group], _POOLED
            row = pd.Series(typical * factor, ["estimate", "lower", "upper"])
        else:
            continue
        cells[group][heading] = _marked(ranged(row), mark)
        records[group] |= {"age": age, "pooled": factor is not None, **_columns("length", row)}
        if not limit:
            continue
        with suppress(DataError):  # the ages may not be in years
            reached = age_at(fit, limit, factor)
            rows = steps.contents.rows.take(steps.contents.groups[group])
            # The shape of a borrowed curve is a guess beyond the group's own fish.
            if factor is None or np.nanmax(rows["length"]) >= limit >= np.nanmin(rows["length"]):
                records[group] |= _columns("age_at_limit", reached)
                label = f"Years to reach {steps.length(limit, True)}"
                cells[group][label] = _marked(age_cell(fit, reached), mark)


def _indices(steps: Steps, group: Hashable, record: dict[str, Any]) -> dict[str, str]:
    cells = {}
    for called, row, label, scale in [
        ("catch_curve", "annual_mortality", "Die each year", 1),
        ("size_structure", "PSD-Q", "Of quality size (PSD)", 100),
        ("condition", "all", "Plumpness (100% is well fed)", 100),
    ]:
        fit = steps.fits(called).get(group)
        if fit is not None and row in fit.params.index:
            values = fit.params.loc[row]
            weak = _is_vague(fit) if called == "catch_curve" else fit.doubts
            cells[label] = _marked(ranged(values / scale, percent), _WEAK * bool(weak))
            record |= _columns("relative_weight" if row == "all" else row, values)
    if (advice := steps.results.get("advice", {}).get(group)) and advice._today:
        taken = recent(advice)
        record |= _columns("exploitation", taken)
        weak = _mark(advice) or _WEAK * _is_vague(steps.fits("catch_curve")[group])
        cells["Legal fish taken each year"] = _marked(ranged(taken, percent), weak)
    if limits := steps.results.get("limits", {}).get(group):
        thin = record.get("aged", 0) < _THIN
        record["best_limit"] = (best := best_cell(limits)).partition("\n")[0]
        cells["Limit with most harvest"] = _marked(best, _mark(limits) or _WEAK * thin)
    return cells


def _ranges(steps: Steps, whose: str, records: dict[Hashable, dict[str, Any]]) -> str:
    """Say how far apart the groups of one species are."""

    def span(column: str, write: Callable[[float], str], among: Any = records) -> str:
        known = {
            g: records[g][column] for g in among if math.isfinite(records[g].get(column, math.nan))
        }
        if not known:
            return ""
        ends = dict.fromkeys([min(known, key=known.__getitem__), max(known, key=known.__getitem__)])
        where = [f"{write(known[g])} ({steps.contents.within_species(g)})" for g in ends]
        if len(where) > 1 and len({write(known[g]) for g in ends}) == 1:
            return f"about {write(min(known.values()))}"
        return f"from {where[0]} to {where[1]}" if len(where) > 1 else where[0]

    said = []
    if reach := span("age_at_limit", lambda age: f"{age:.1f} years"):
        said.append(f"{whose} take {reach} to reach {steps.length(steps.choices.limits[0], True)}.")
        if never := sum(one.get("age_at_limit") == math.inf for one in records.values()):
            said.append(f"In {counted(never, 'group')} even the oldest fish average less.")
    elif length := span("length", steps.length):
        age = next(one["age"] for one in records.values() if "age" in one)
        said.append(f"{whose} aged {age:g} {steps.unit('age')} average {length}.")
    curves = steps.fits("catch_curve")
    sound = [group for group in records if group in curves and not _is_vague(curves[group])]
    if dying := span("annual_mortality", percent, sound):
        when = steps.years_of({group: span_of(curves[group]) for group in sound})
        where = "Where it is well known, the" if len(sound) < len(records) else "The"
        said.append(f"{where} yearly death rate from all causes {when} was {dying}.")
    if taken := span("exploitation", percent, sound):
        said.append(f"Of the legal fish, fishing took {taken} a year.")
    if not said and (quality := span("PSD-Q", lambda value: percent(value / 100))):
        said.append(f"The share of {whose} of quality size is {quality}.")
    best = pd.Series([one.get("best_limit") for one in records.values()]).value_counts()
    if len(best):
        counts = [f"{rule} in {counted(n, 'group')}" for rule, n in best.items()]
        said.append(f"If released fish live, the limit with most harvest is {in_words(counts)}.")
    return " ".join(said)


def _columns(quantity: str, row: Any) -> dict[str, float]:
    return {
        quantity: row["estimate"],
        **{f"{quantity}_{end}": row[end] for end in ("lower", "upper")},
    }


def _is_vague(curve: Any) -> bool:
    _, _, lower, upper = curve.params.loc["annual_mortality"]
    return bool(curve.doubts) or upper - lower > _VAGUE


def _mark(fit: Any) -> str:
    return _WEAK if fit.doubts else ""


def _marked(cell: str, mark: str) -> str:
    first, end, rest = cell.partition("\n")
    return f"{first}{mark}{end}{rest}"
