"""From one row a capture to one row an interval at liberty."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from .._errors import DataError, Refusal, check_choice, counted, listing, warn
from .._findings import note
from .._tables.cells import NO_VALUE, fold
from .._tables.columns import By, Data, Sample, Table
from .._tables.names import candidates
from .._tables.screening import screen
from .._tables.screens.codes import blank_codes
from .._tables.screens.units import mixed_pairs
from .._tables.times import are_dates, elapsed, in_years, read_times

_UNTAGGED = NO_VALUE | {"no tag", "notag", "untagged", "nt", "lost", "shed"}
_UNSEXED = NO_VALUE | {"u", "i", "j", "immature", "juvenile", "undetermined", "unsexed"}
_MOST_SHRINKAGE = 0.25  # a greater loss of length is no error of measurement
_AGE_SLACK = 1.5  # years by which whole ages may disagree with the dates


def recaptures(
    data: Data,
    fish: By = "tag",
    date: Hashable = "date",
    length: Hashable = "length",
    *,
    pairs: str = "successive",
    as_is: bool = False,
) -> pd.DataFrame:
    """Turn a table with one row a capture into one with a row for each interval at liberty.

    Parameters
    ----------
    data : DataFrame or path
        One row a capture, in any order. A capture with no tag, date or length is passed over. Of
        a fish's captures on one day, the first is used.
    fish : str or list of str
        The column of tags, or the columns that together name a fish, such as river and tag.
    date : str
        The column of dates, of decimal years, or of times in a unit of your own.
    length : str
        The column of lengths, in any one unit.
    pairs : {"successive", "first_last"}
        Pair each capture with the next, or only a fish's first with its last. Successive pairs
        use every length, but the fits take them for different fish, which they are not.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    pandas.DataFrame
        The tag, ``release_length``, ``recapture_length``, ``liberty``, ``release_date`` and
        ``recapture_date``, which the fits of tagged fish read as they are. ``liberty`` is in years
        if the times are dates, and otherwise in their unit. Every other column has its value at
        release; one that changes also comes as ``recapture_<name>``. A blank sex or age is filled
        from the fish's other captures, the age moved by the years between.
        ``attrs["notes"]`` says what was left out or filled. ``attrs["doubts"]``, raised as a
        warning, names the tags that seem to have been on two fish, mixed units and codes for
        missing values.

    Raises
    ------
    DataError
        If a column is absent or impossible, or no fish was caught twice.

    References
    ----------
    Francis (1988), New Zealand Journal of Marine and Freshwater Research 22: 43-51, on growth
    from such intervals.

    Examples
    --------
    >>> import annuli as an
    >>> import pandas as pd
    >>> caught = pd.DataFrame(
    ...     {"tag": ["A", "B", "A"], "date": [2020.5, 2020.5, 2022.0], "length": [210, 305, 290]}
    ... )
    >>> an.recaptures(caught).iloc[:, :4]
      tag  release_length  recapture_length  liberty
    0   A           210.0             290.0      1.5
    """
    check_choice("pairs", pairs, ["successive", "first_last"])
    table = Table(data)
    names = list(fish) if isinstance(fish, list | tuple) else [fish]
    if not names:
        raise ValueError("fish takes the column of tags, or a list of columns that name a fish.")
    tags = [f"fish {i}" for i in range(len(names))]
    for role, name in zip(tags, names, strict=True):
        table.labels(role, name)
    read_times(table, {"date": date})
    table.numbers("length", length)
    table.sample.refuse_negative("length")
    others = table.other_columns()
    screen(table.sample, as_is=as_is)
    if not as_is:
        _blank_age_codes(table.sample, others)
    captures = _in_order(table.sample, tags)
    release, recapture = _pair(captures, pairs)

    others = others.iloc[captures.positions].reset_index(drop=True)
    liberty = elapsed(captures["date"][release], captures["date"][recapture])
    if not as_is:
        _check_units(captures, release, recapture, liberty)
    doubts = _reused_tags(captures)
    doubts += _fill_sex(captures, others)
    doubts += _fill_age(captures, others)

    columns = {captures.names[role]: _whole(captures[role])[release] for role in tags}
    columns["release_length"] = captures["length"][release]
    columns["recapture_length"] = captures["length"][recapture]
    columns["liberty"] = liberty
    columns["release_date"] = captures["date"][release]
    columns["recapture_date"] = captures["date"][recapture]
    result = pd.DataFrame(columns)
    notes = captures.notes
    _carry(others, release, recapture, result, notes)
    result.attrs = {"notes": [*doubts, *notes], "doubts": doubts}
    if doubts:
        warn(" ".join(doubts))
    return result


def _in_order(sample: Sample, tags: list[str]) -> Sample:
    """Sort the usable captures by fish and time, one a day, and number the fish."""
    for role in tags:
        if sample[role].dtype == object:
            untagged = [fold(label) in _UNTAGGED for label in sample[role]]
            sample.values[role] = np.where(untagged, np.nan, sample[role])
    sample = sample.complete(nonzero=["length"])
    labels = pd.DataFrame({role: sample[role] for role in tags})
    sample.values["fish"] = labels.groupby(tags).ngroup().to_numpy()
    sample = sample.keeping(np.lexsort([sample["date"], sample["fish"]]))

    day = sample["date"].astype("datetime64[D]") if are_dates(sample["date"]) else sample["date"]
    again = pd.DataFrame({"fish": sample["fish"], "day": day}).duplicated().to_numpy()
    text = (
        f"Left out {counted(int(again.sum()), 'capture')} of a fish already caught on the same "
        f"day: {sample.rows(again)}."
    )
    return sample.without(again, note("repeated_fish", text), "it was caught twice in a day")


def _pair(captures: Sample, pairs: str) -> tuple[np.ndarray, np.ndarray]:
    """Give the places of the releases and of their recaptures."""
    _, first, times_caught = np.unique(captures["fish"], return_index=True, return_counts=True)
    returned = times_caught > 1
    if not returned.any():
        needs = (
            f"No tag in {captures.names['fish 0']!r} was caught on two days. Name the column of "
            "tags with fish=. A table with both lengths in one row needs no pairing."
        )
        raise DataError(" ".join([needs, *captures.notes]))
    if not returned.all():
        once = first[~returned]
        captures.note(f"Left out {len(once):,} fish caught once: {_named(captures, once)}.")
    if pairs == "first_last":
        return first[returned], (first + times_caught - 1)[returned]
    if often := np.sum(times_caught > 2):
        captures.note(
            f"{often:,} fish gave more than one interval, which a fit takes for different fish. "
            "pairs='first_last' gives one interval for each fish."
        )
    release = _followed(captures)
    return release, release + 1


def _followed(captures: Sample) -> np.ndarray:
    """Give the places of the captures after which the same fish was caught again."""
    return np.flatnonzero(np.diff(captures["fish"]) == 0)


def _blank_age_codes(rows: Sample, others: pd.DataFrame) -> None:
    """Blank codes for no age, before any other age is counted from them."""
    if (age := _column_of("age", others)) and others[age].dtype.kind in "iuf":
        values = {"age": others[age].to_numpy(float, na_value=np.nan)}
        ages = replace(rows, values=values, names={"age": age})
        blank_codes(ages, "age", is_age=True)
        if len(ages.blanks) > len(rows.blanks):
            others[age] = ages["age"]


def _check_units(
    captures: Sample, release: np.ndarray, recapture: np.ndarray, liberty: np.ndarray
) -> None:
    """Refuse mixed units, while the file's rows can still be named."""
    intervals = captures.take(recapture)
    intervals.values = {
        "release": captures["length"][release],
        "recapture": captures["length"][recapture],
        "liberty": liberty,
    }
    intervals.names = dict.fromkeys(intervals.values, captures.names["length"])
    if problems := mixed_pairs(intervals, liberty > 0):
        raise Refusal(" ".join(problems))


def _column_of(quantity: str, others: pd.DataFrame) -> str | None:
    """Give the column with this name, or the only one whose name means the same."""
    names = list(others.columns)
    found = [name for name in names if fold(name) == quantity]
    found = found or [names[i] for i in candidates(quantity, names)]
    return found[0] if len(found) == 1 else None


def _reused_tags(captures: Sample) -> list[str]:
    """Doubt a tag that came back on a much smaller fish."""
    before = _followed(captures)
    length = captures["length"]
    shrunk = before[length[before + 1] < (1 - _MOST_SHRINKAGE) * length[before]] + 1
    if not len(shrunk):
        return []
    return [
        f"Length falls by over {_MOST_SHRINKAGE:.0%} for {_named(captures, shrunk)}, in "
        f"{captures.rows(shrunk)}, so a tag may have been reused or misread, which would distort "
        "growth: correct it, or list in fish= the columns that tell the fish apart."
    ]


def _fill_sex(captures: Sample, others: pd.DataFrame) -> list[str]:
    """Give each fish the one sex that it was seen to have, and doubt a fish with two."""
    name = _column_of("sex", others)
    if name is None:
        return []
    sex = others[name].where(~others[name].map(fold).isin(_UNSEXED))
    initial = sex.map(lambda label: fold(label)[0], na_action="ignore")  # F is female
    sexes = initial.groupby(captures["fish"]).transform("nunique")
    blank = sex.isna() & (sexes == 1)
    if blank.any():
        others[name] = others[name].mask(blank, sex.groupby(captures["fish"]).transform("first"))
        captures.note(
            f"Filled {name!r} in {counted(blank.sum(), 'row')} from the fish's other captures."
        )
    changed = np.flatnonzero(sexes > 1)
    if not len(changed):
        return []
    return [
        f"{name!r} changes for {_named(captures, changed)}, in {captures.rows(changed)}, so a tag "
        "may have been reused: unless the fish change sex, correct it, or list in fish= the "
        "columns that tell the fish apart."
    ]


def _fill_age(captures: Sample, others: pd.DataFrame) -> list[str]:
    """Date a fish's birth from any capture with an age, and doubt ages that ignore the dates."""
    name = _column_of("age", others)
    if name is None or others[name].dtype.kind not in "iuf" or not in_years(captures["date"]):
        return []
    year = elapsed(captures["date"][:1], captures["date"])
    birth = (year - others[name].astype(float)).groupby(captures["fish"])
    # A whole age can put the birth after an earlier capture.
    age = (year - birth.transform("first")).clip(lower=0)
    blank = others[name].isna() & age.notna()
    if blank.any():
        others[name] = others[name].astype(float).mask(blank, age)
        captures.note(
            f"Filled {name!r} in {counted(blank.sum(), 'row')} from the fish's age at another "
            "capture and the years between."
        )
    astray = np.flatnonzero(birth.transform("max") - birth.transform("min") > _AGE_SLACK)
    if not len(astray):
        return []
    return [
        f"{name!r} does not keep step with the dates for {_named(captures, astray)}, in "
        f"{captures.rows(astray)}, so ages at release may be wrong: give the age in years at each "
        "capture, or at one with the rest blank."
    ]


def _carry(
    others: pd.DataFrame,
    release: np.ndarray,
    recapture: np.ndarray,
    result: pd.DataFrame,
    notes: list[str],
) -> None:
    """Add the other columns at release, and at recapture where that differs."""
    for name, column in others.items():
        before = column.iloc[release].reset_index(drop=True)
        after = column.iloc[recapture].reset_index(drop=True)
        carried = {name: before}
        if not before.equals(after):
            carried[f"recapture_{name}"] = after
        for label, values in carried.items():
            if label in result:
                notes.append(f"Did not carry {label!r}: the result has a column of that name.")
            else:
                result[label] = values


def _named(captures: Sample, places: np.ndarray) -> str:
    """Name the tags of these captures."""
    tags = list(dict.fromkeys(_whole(captures["fish 0"])[places].tolist()))
    return f"tag{'s' if len(tags) > 1 else ''} {listing(tags)}"


def _whole(labels: np.ndarray) -> np.ndarray:
    """Give tag 17, not 17.0."""
    whole = labels.dtype.kind == "f" and np.all((labels % 1 == 0) & (abs(labels) < 2**53))
    return labels.astype(np.int64) if whole else labels
