"""Reading the aged or tagged fish that go with a table of lengths."""

from collections.abc import Hashable

import numpy as np
from scipy.special import chdtrc

from ..._errors import DataError, Refusal
from ..._findings import cure
from ..._samples.designs.mixtures import screen_table
from ..._samples.designs.sampling import Sampling
from ..._tables.columns import By, Data, Table
from ..._tables.dates import month_day
from ..._tables.names import A_YEAR, not_in_years, suggestions, words
from ..._tables.sample import Sample
from ..._tables.times import elapsed, read_dates, read_times
from .frequencies import Frequencies

_FEWEST = 5  # fish
_LONGEST = {"age": 100, "liberty": 12}  # years, that the typical fish can have
_STRATA = np.array([0.3, 0.6, 0.85])  # quantiles of length
_YOUNG = 0.7  # the share of the fish over which growth is nearly straight
_SMALLEST = 0.03  # the quantile of length below which the gear is taken to miss fish
_MARGIN = 1.25  # SDs of length at age
_SHORT_LIFE = 3  # years
_KINDS = {"tl": "total", "fl": "fork", "sl": "standard"}
_KINDS |= {kind: kind for kind in _KINDS.values()}
_CHANCE = 0.01
_LEAST_CAUGHT = 0.1  # a rarer fish would swamp the rest
_OTHER_UNITS = 2.2  # times; an inch is 2.54 cm


def read_aged(
    data: Data, length: Hashable, date: Hashable, by: By | None, sampling: Sampling, as_is: bool
) -> dict[Hashable, Sample]:
    """Give each group's fish, with the part of a year added to whole ages if they have dates."""
    table = Table(data)
    table.exact_ages("age", "age")
    if not (table.has(length) or table.has("length")):
        raise DataError("The table of aged= needs a column named 'length'.")
    table.numbers("length", length if table.has(length) else "length")
    rows = table.sample
    rows.refuse_negative("age", "length")
    _to_years(rows, "age")
    date = date if table.has(date) else "date"
    rows.values["whole"] = rows["age"] % 1 == 0
    if np.nansum(rows["age"] % 1) == 0 and any(map(table.has, [date, "month"])):
        read_dates(table, date)
        birthday = (month_day("birthday", sampling.birthday or "01-01").day_of_year - 1) / 366
        rows.values["age"] = rows["age"] + (rows.values.pop("date") - birthday) % 1
    return _groups(table, by, as_is)


def read_tags(data: Data, by: By | None, as_is: bool) -> dict[Hashable, Sample]:
    """Give each group's recaptures."""
    table = Table(data)
    dates = suggestions("date", table.names)
    timed = table.has("liberty") or len(dates) == 2
    if not (timed and table.has("release_length") and table.has("recapture_length")):
        raise DataError(
            "The table of tags= needs columns named 'release_length' and 'recapture_length', and "
            "'liberty' or two of dates. recaptures() makes one from a row for each capture."
        )
    table.numbers("release", "release_length")
    table.numbers("recapture", "recapture_length")
    if table.has("liberty"):
        table.numbers("liberty", "liberty")
    else:
        read_times(table, {"from": dates[0], "to": dates[1]})
        rows = table.sample
        rows.values["liberty"] = abs(elapsed(rows.values.pop("from"), rows.values.pop("to")))
        rows.names["liberty"] = f"{dates[0]} to {dates[1]}"
    table.sample.refuse_negative("release", "recapture", "liberty")
    _to_years(table.sample, "liberty")
    return _groups(table, by, as_is)


def _to_years(rows: Sample, role: str) -> None:
    name = rows.names[role]
    known = rows[role][rows[role] >= 0]
    if unit := not_in_years(name):
        rows.values[role] = rows[role] / A_YEAR[unit]
        rows.findings.append(cure("age_unit", f"Column {name!r} was converted to years."))
    elif len(known) and np.median(known) > _LONGEST[role]:
        raise DataError(
            f"Column {name!r} seems not to be in years. Put the unit in its name, as in "
            f"'{role}_days' or '{role}_months'."
        )


def _groups(table: Table, by: By | None, as_is: bool) -> dict[Hashable, Sample]:
    roles = table.grouping(by)
    table.counts("count" if "count" in table.names else None)
    screen_table(table, roles, as_is)
    sizes = [role for role in ("length", "release", "recapture") if role in table.sample.values]
    rows = table.sample.complete(nonzero=sizes)
    groups = dict(rows.groups(roles))
    for part in groups.values():
        # Their rows are those of another table, and so are no part of `left_out`.
        part.findings = [cure(one.code, one.text) for one in rows.findings if one.kind == "cure"]
    return groups


def checked(fish: Sample | None, keyword: str, data: Frequencies, column: str) -> Sample:
    """Refuse too few fish, or fish measured otherwise than the lengths in that ``column``."""
    role, varied = ("length", "age") if keyword == "aged" else ("recapture", "release")
    if fish is None or fish.n < _FEWEST or np.ptp(fish[varied]) == 0:
        raise DataError(
            f"{keyword}= needs {_FEWEST} fish, not all of one {varied}, and has "
            f"{0 if fish is None else fish.n}."
        )
    kinds = {_KINDS[w] for name in (column, fish.names[role]) for w in words(name) if w in _KINDS}
    if len(kinds) > 1:
        raise DataError(
            f"Columns {column!r} and {fish.names[role]!r} are different kinds of length. Convert "
            "one to the other."
        )
    longest, measured = np.quantile(fish[role], 0.9), data.quantile(0.9)
    if not 1 / _OTHER_UNITS < longest / measured < _OTHER_UNITS:
        raise DataError(
            f"The fish of {keyword}= reach about {longest:.3g}, and those that were measured "
            f"{measured:.3g}. Give both in one unit."
        )
    return fish


def refuse_whole_years(aged: Sample) -> None:
    """Refuse whole ages of short-lived fish, given that no year classes show."""
    if aged["whole"].all() and np.quantile(aged["age"], 0.9) < _SHORT_LIFE and not aged.as_is:
        raise Refusal(
            "No year classes show, so these fish may hatch at any time of year. Whole years then "
            "say too little of so short a life, and k would be far too low. Give ages from daily "
            "rings, in a column named 'age_days', or give tags=."
        )


def fully_caught(aged: Sample, data: Frequencies) -> Sample:
    """Leave out the ages whose smaller fish the gear may miss, since those caught are too long."""
    age, length = aged["age"], aged["length"]
    young = age <= np.quantile(age, _YOUNG)
    if aged.as_is or len(np.unique(age[young])) < 2 or young.sum() < _FEWEST:
        return aged
    slope, intercept = np.polyfit(age[young], length[young], 1)
    mean = intercept + slope * age
    sd = np.std((length - mean)[young], ddof=2)
    partly = young & (mean - _MARGIN * sd < data.quantile(_SMALLEST))
    rest = aged.keeping(~partly)
    if slope <= 0 or not partly.any() or rest.n < _FEWEST or np.ptp(rest["age"]) == 0:
        return aged
    text = (
        f"The {aged.n - rest.n:,} aged fish under {rest['age'].min():.2g} years were not used, "
        "since the gear may take only the larger ones of those ages."
    )
    rest.findings.append(cure("young_ages", text))
    return rest


def weighted(aged: Sample, data: Frequencies) -> Sample:
    """Weigh the aged fish against the gear, and against any picking of them by length."""
    caught = np.interp(aged["length"], data.middles, np.broadcast_to(data.gear, data.middles.shape))
    aged.values["weight"] = 1 / np.maximum(caught, _LEAST_CAUGHT)
    stratum = np.searchsorted(data.quantile(_STRATA), aged["length"])
    found = np.bincount(stratum, aged.fish, len(_STRATA) + 1)
    expected = aged.n * np.diff(_STRATA, prepend=0, append=1)
    if (
        not aged.as_is
        and chdtrc(len(_STRATA), np.sum((found - expected) ** 2 / expected)) < _CHANCE
    ):
        aged.values["weight"] *= expected[stratum] / found[stratum]
        text = "The aged fish differ in length from those measured, and were weighted to match."
        aged.findings.append(cure("length_classes", text))
    return aged
