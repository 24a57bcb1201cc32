"""Fish that are not independent: those of one haul or lake, and one fish on several rows."""

import math
import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ..._errors import counted, listing
from ..._findings import Finding, cure, note
from ..._tables import names
from ..._tables.columns import Table
from ..._tables.sample import Sample
from ..._tables.trends import age_terms, residuals, within

_NUMBER = "(?:id|no|nr|num|number|code|name)"
_GEAR = "(?:gill|fyke|trap|survey|sampling|fishing|net|trawl)?"
# The finest unit first. Its labels may start afresh within each of the others.
_UNITS = [
    re.compile(f"{_GEAR}(?:haul|tow|set|net|trawl|lift|drag|shot|seine|event|sample){_NUMBER}?"),
    re.compile(f"{_GEAR}(?:station|stn|transect){_NUMBER}?|sta?{_NUMBER}"),
    re.compile(f"{_GEAR}(?:trip|cruise){_NUMBER}?"),
]
_PLACE = re.compile(
    f"{_GEAR}(?:lake|site|loc|location|locality|area|river|stream|pond|reservoir|bay|reef"
    f"|water|waterbody|region|country){_NUMBER}?"
)
_VESSEL = re.compile(f"(?:vessel|ship|boat){_NUMBER}?")
_OF_TIME = re.compile(".*(?:year|yr|cohort|month|day|date|time|season).*")

MANY = 5  # lakes or sites, which are then a sample of such places
_FISH_A_CLUSTER = 2  # on average, at least
_SURE = 4  # hauls, from which allowing for them costs little even if they do not differ
_MAY_DIFFER = 0.25  # the p-value below which fewer than that are allowed for
_DIFFER = 1e-4  # and that below which a column of any name is taken for clusters
_OF_A_COVARIATE = 0.005
_TIED = 0.4  # a column that explains this share of size or age describes the fish, not the catch
_REPEATED = 1.2  # rows a label
_ONE_FISH = 0.9  # of the rows with one label, that must be as long as the last, or older and longer


class Clusters(NamedTuple):
    """The columns that together say which fish are alike, and how that is known."""

    columns: list[Hashable]
    evidence: str
    groups: float = 0  # how many, if they lie behind a covariate


def find_clusters(table: Table, by: Sequence[str], fish: Clusters | None) -> Clusters | None:
    """Take many places, or hauls, or repeated ``fish``, or any column whose groups differ."""
    rows = table.sample
    spare = table.spare()
    for i in place_columns(table):
        codes = table.codes(i)
        if codes is not None and MANY <= (count := _in_a_fit(codes, rows, by)) <= _most(rows):
            return Clusters([table.names[i]], f"{count:,} places of {table.names[i]!r} are pooled.")
    for unit in _UNITS:
        if found := _hauls(table, rows, _named(table, spare, unit)):
            return found
    unnamed = [i for i in spare if not _is_known(table.names[i])]
    return fish or _by_structure(table, rows, by, unnamed)


def survey_columns(table: Table) -> tuple[list[int], list[int]]:
    """Give the spare columns that may tell one survey from another: by name, and any others."""
    spare = table.spare()
    named = place_columns(table)
    named += [i for i in spare if any(names.means(table.names[i], q) for q in ("species", "year"))]
    return named, [i for i in spare if i not in named and not _is_known(table.names[i])]


def place_columns(table: Table) -> list[int]:
    """Give the spare columns that are named for lakes, rivers or other places."""
    return _named(table, table.spare(), _PLACE)


def haul_columns(table: Table) -> list[int]:
    """Give the spare columns that are named for hauls or stations."""
    return [i for unit in _UNITS[:2] for i in _named(table, table.spare(), unit)]


def unexplained_columns(table: Table) -> list[int]:
    """Give the spare columns whose names say nothing of a fish, a time, a place or a haul."""
    named = {*haul_columns(table), *_named(table, table.spare(), _UNITS[-1])}
    return [i for i in survey_columns(table)[1] if i not in named]


def pooled(table: Table) -> list[Finding]:
    """Say which sexes, places and years one fit averages over."""
    sexes = [i for i in table.spare() if names.means(table.names[i], "sex")]
    found = {table.names[i]: table.codes(i) for i in [*sexes, *survey_columns(table)[0]]}
    several = [repr(name) for name, codes in found.items() if _count(codes) > 1]
    text = f"The fish are pooled over {listing(several)}, so the result is an average of them."
    return [note("pooled", text)] if several else []


def groups_behind(
    table: Table, role: str, labelled: bool, modelled: list[list[str]]
) -> Clusters | None:
    """Find groups among which alone a covariate varies, unless ``modelled`` groupings do."""
    rows = table.sample
    known = ~pd.isna(rows[role])
    if not known.any():
        return None
    labels, own = rows.take(known).levels(role)
    saturated = len(labels) if labelled else 2  # so few groups leave no scatter among them

    def holding(codes: np.ndarray | None) -> float:
        """Count the groups, if each has one value of the covariate."""
        count = _count(codes)
        if codes is None or not count:
            return math.inf
        kept = codes[known] >= 0
        return count if _count(crossed(codes[known][kept], own[kept])) <= count else math.inf

    groupings = [crossed(*(rows.levels(one)[1] for one in roles)) for roles in modelled]
    allowed = min(map(holding, groupings), default=math.inf)
    counts = {table.names[i]: holding(table.codes(i)) for i in table.spare()}
    counts = {name: n for name, n in counts.items() if saturated < n < min(allowed, _most(rows))}
    name = rows.names[role]
    may_group = allowed == math.inf and saturated < len(labels) < _most(rows)
    if not counts and may_group and _beyond_a_line(rows, role) < _OF_A_COVARIATE:
        counts = {name: len(labels)}
    if not counts:
        return None
    column = min(counts, key=counts.__getitem__)
    return Clusters(
        [column],
        f"{name!r} varies only among the {counts[column]:,} groups of {column!r}, whose fish are "
        "not independent evidence of its effect.",
        counts[column],
    )


def repeated_fish(table: Table, once: bool) -> Clusters | None:
    """Blank the rows that only repeat a fish or, if it is to count ``once``, all but its last.

    Give the fish as clusters, if some still have several rows.
    """
    rows = table.sample
    spare = table.spare()
    labels = [i for i in spare if names.means(table.names[i], "fish")]
    if "length" not in rows.values or "sample_size" in rows.values:
        return None
    surveys = survey_columns(table)[0] if labels else []
    grouping = [rows.levels(role)[1] for role in rows.values if role.startswith("by ")]
    # Numbers may start afresh in each lake or year.
    for columns in [[i, *others] for i in labels for others in ([], surveys)]:
        found = [codes for i in columns if (codes := table.codes(i)) is not None]
        if len(found) < len(columns) or not _count(found[0]):
            continue
        fish = np.where(found[0] < 0, -1, crossed(*found, *grouping))
        if not (repeats := _repeats(rows, fish)):
            continue
        copies, earlier = repeats
        extra = copies | (earlier & once)
        evidence = (
            f"Column {table.names[columns[0]]!r} has {_count(fish):,} fish in "
            f"{np.count_nonzero(fish >= 0):,} rows."
        )
        if extra.any():
            rows.findings.append(cure("repeated_fish", f"{evidence} Each was counted once."))
            for role in rows.values.keys() & {"age", "length"}:
                rows.blank(role, extra, "repeated_fish", "that of a fish on another row")
        if (earlier & ~extra).any():
            rows.values["remeasured"] = np.ones(len(rows))
            return Clusters([table.names[i] for i in columns], evidence)
        break
    return None


def crossed(*codes: np.ndarray) -> np.ndarray:
    """Number the combinations of some columns of codes, in which -1 is a blank."""
    combined = np.zeros(len(codes[0]), np.intp)
    for column in filter(np.any, codes):
        combined = pd.factorize(combined * (column.max(initial=0) + 2) + column + 1, sort=True)[0]
    return combined


def chance_alike(rows: Sample, codes: np.ndarray, ages: bool = True) -> float:
    """Give the least p-value that groups are alike in size at age, condition or their ``ages``."""
    traits = _traits(rows, ages)
    return min((_anova(codes[used], y, rows.fish[used])[0] for used, y in traits), default=1)


def _hauls(table: Table, rows: Sample, columns: list[int]) -> Clusters | None:
    """Take the finest of these columns, within any years, places, trips and vessels."""
    found = {i: table.codes(i) for i in columns}
    usable = {i: codes for i, codes in found.items() if codes is not None and _count(codes)}
    usable = {i: codes for i, codes in usable.items() if _count(codes) <= _most(rows)}
    if not usable:
        return None
    best = max(usable, key=lambda i: _count(usable[i]))
    chosen = [table.names[best]]
    codes = usable[best]
    everything = [i for i in range(len(table.names)) if table.names.count(table.names[i]) == 1]
    years = [i for i in everything if names.means(table.names[i], "year")]
    dates = [i for i in everything if names.means(table.names[i], "date")]
    trips = _named(table, everything, _UNITS[-1]) + _named(table, everything, _VESSEL)
    if best in trips:
        dates = []
    for i in [*(years or dates)[:1], *_named(table, everything, _PLACE), *trips]:
        if i != best and (outer := table.codes(i)) is not None:
            finer = np.where(codes < 0, -1, crossed(codes, outer))
            if _count(codes) < _count(finer) <= _most(rows):
                chosen.append(table.names[i])
                codes = finer
    count = _count(codes)
    if count < 2 or (count < _SURE and chance_alike(rows, codes) > _MAY_DIFFER):
        return None
    return Clusters(
        chosen, f"Column {chosen[0]!r} puts the table's fish in {counted(count, 'haul')}."
    )


def _by_structure(
    table: Table, rows: Sample, by: Sequence[str], columns: list[int]
) -> Clusters | None:
    """Find the column whose groups differ most, though each holds fish of many sizes and ages."""
    chances = {}
    for i in columns:
        codes = table.codes(i)
        if codes is None or not MANY <= _in_a_fit(codes, rows, by) <= _most(rows):
            continue
        for role in rows.values.keys() & {"age", "length"}:
            known = rows[role] >= 0
            if _anova(codes[known], np.log1p(rows[role][known]), rows.fish[known])[1] > _TIED:
                break
        else:
            chances[i] = chance_alike(rows, codes), _count(codes)
    if not chances or chances[best := min(chances, key=chances.__getitem__)][0] > _DIFFER:
        return None
    name = table.names[best]
    count = chances[best][1]
    return Clusters([name], f"The {count:,} groups of {name!r} differ by more than chance allows.")


def _traits(rows: Sample, ages: bool) -> list[tuple[np.ndarray, np.ndarray]]:
    """Give the rows that have each trait, and what is left of it within any groups or years."""
    found = []
    groups = [rows.levels(role)[1] for role in rows.values if role.startswith(("by ", "year"))]
    group = crossed(np.zeros(len(rows), np.intp), *groups)
    has = {role: rows[role] > 0 for role in rows.values.keys() & {"length", "weight"}}
    if "age" in rows.values and (aged := rows["age"] >= 0).any():
        found += [(aged, rows["age"][aged])] * ages
        if "length" in has and (used := aged & has["length"]).any():
            terms = age_terms(rows["age"][used])
            found.append((used, residuals(terms, np.log(rows["length"][used]), rows.fish[used])))
    if len(has) == 2 and (used := has["length"] & has["weight"]).any():
        terms = np.array([np.ones(used.sum()), np.log(rows["length"][used])])
        found.append((used, residuals(terms, np.log(rows["weight"][used]), rows.fish[used])))
    return [(used, within(group[used], y, rows.fish[used])) for used, y in found]


def _beyond_a_line(rows: Sample, role: str) -> float:
    """Give the p-value that fish which share a covariate's value differ only by its effect."""
    used = (rows["age"] >= 0) & (rows["length"] > 0) & ~np.isnan(rows[role])
    if not used.any():
        return 1.0
    x = rows[role][used] - rows[role][used].mean()
    terms = age_terms(rows["age"][used])
    terms = np.vstack([terms, terms * x / (x.std() or 1)])
    left = residuals(terms, np.log(rows["length"][used]), rows.fish[used])
    return _anova(pd.factorize(x)[0], left, rows.fish[used])[0]


def _anova(codes: np.ndarray, y: np.ndarray, fish: np.ndarray) -> tuple[float, float]:
    """Give the p-value of the F test among groups, and the share of variance that they explain."""
    known = codes >= 0
    codes, y, fish = codes[known], y[known], fish[known]
    df_among = _count(codes) - 1
    df_within = fish.sum() - df_among - 1
    if df_among < 1 or df_within < 1:
        return 1.0, 0.0
    total = fish @ (y - np.average(y, weights=fish)) ** 2
    left = fish @ within(codes, y, fish) ** 2
    if total == 0 or left == 0:
        return float(total == 0), 1.0
    ratio = max(total - left, 0) / df_among / (left / df_within)
    return float(fdtrc(df_among, df_within, ratio)), 1 - left / df_within / total * (fish.sum() - 1)


def _repeats(rows: Sample, fish: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Mark copies of a row, and rows of a fish that is older on another, if labels mean fish."""
    age = np.nan_to_num(rows.values.get("age", np.zeros(len(rows))))
    known = np.flatnonzero((fish >= 0) & (rows["length"] > 0))
    if len(known) < _REPEATED * max(_count(fish[known]), 1):
        return None
    order = known[np.lexsort([rows["length"][known], age[known], fish[known]])]
    same = np.diff(fish[order]) == 0
    older = np.diff(age[order]) > 0
    gain = np.diff(rows["length"][order])
    copy = same & ~older & (gain == 0)
    # Old fish may measure a little shorter, by chance.
    grown = same & older & (gain > -0.05 * rows["length"][order[:-1]])
    if same.sum() < 10 or np.sum(copy | grown) < _ONE_FISH * same.sum():
        return None
    copies, earlier = np.zeros((2, len(rows)), bool)
    copies[order[:-1][copy]] = True
    earlier[order[:-1][same & ~copy]] = True
    return copies, earlier


def _named(table: Table, columns: list[int], pattern: re.Pattern[str]) -> list[int]:
    return [i for i in columns if pattern.fullmatch("".join(names.words(str(table.names[i]))))]


def _is_known(name: Hashable) -> bool:
    """Say whether a column is named for something other than a haul."""
    traits = ("length", "weight", "age", "mature", "sex", "species", "mesh", "count")
    return any(names.suggestions(one, [name]) or names.means(name, one) for one in traits) or bool(
        _OF_TIME.fullmatch("".join(names.words(str(name))))
    )


def _count(codes: np.ndarray | None) -> int:
    return 0 if codes is None else int(np.count_nonzero(np.bincount(codes[codes >= 0])))


def _most(rows: Sample) -> float:
    return rows.n / _FISH_A_CLUSTER


def _in_a_fit(codes: np.ndarray, rows: Sample, by: Sequence[str]) -> int:
    """Count the labels in the group that has the most."""
    return max((_count(codes[group]) for group in rows.split(by).values()), default=0)
