"""Reading and checking a table of recaptured fish."""

import math
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from .._errors import DataError
from .._findings import Finding, as_notes, cure
from .._samples.designs.classes import rounding_unit
from .._tables.columns import Sample, Table
from .._tables.times import decimal_years, elapsed, read_times

Liberty = Hashable | Sequence[Hashable]

LONGEST_YEARS = 20  # a typical time at liberty beyond this is in days or weeks
NO_AGES = (
    "Tags alone give no length at any age, and a Stock needs that at age 1. Add aged fish, even of "
    "one age, with fit_tags_and_ages(tags, aged)."
)
_REPEATED = 1.5  # rows a fish
_FINEST = 1e-4  # an error of measurement, as a share of length
_PAIR_FIRST = (
    "If the table has one row a capture, pair the rows first with recaptures(data, fish=, date=, "
    "length=)."
)
_TWO_TIMES = "The times of release and recapture will also do, as in liberty=('T1', 'T2')."


def read_recaptures(
    table: Table, release: Hashable, recapture: Hashable, liberty: Liberty
) -> np.ndarray | None:
    """Add both lengths and the time at liberty to the table's sample.

    If ``liberty`` names two columns, give the times of release, with dates as decimal years.
    """
    sample = table.sample
    _numbers(table, "release", release, _PAIR_FIRST)
    _numbers(table, "recapture", recapture, _PAIR_FIRST)
    sample.refuse_negative("release", "recapture")
    start = None
    if isinstance(liberty, list | tuple):
        if len(liberty) != 2:
            raise ValueError(
                "liberty takes one column of times, or the times of release and recapture."
            )
        read_times(table, {"liberty from": liberty[0], "liberty to": liberty[1]})
        start = sample.values.pop("liberty from")
        sample.values["liberty"] = elapsed(start, sample.values.pop("liberty to"))
        sample.names["liberty"] = f"{sample.names['liberty from']} to {sample.names['liberty to']}"
    else:
        _numbers(table, "liberty", liberty, _TWO_TIMES)
    problem = "puts the recapture before the release"
    sample.refuse("liberty", sample["liberty"] < 0, problem, "Correct the record or remove it.")
    return None if start is None else decimal_years(start)


def _numbers(table: Table, role: str, name: Hashable, if_absent: str) -> None:
    try:
        table.numbers(role, name)
    except DataError as error:
        if role in table.sample.names:  # the column was found, and a value is at fault
            raise
        raise DataError(f"{error} {if_absent}") from None


def one_row_a_fish(table: Table) -> None:
    """Blank all but each fish's longest interval, if most fish have several.

    A model of lasting differences would take the rows of one fish for fresh evidence.
    """
    sample = table.sample
    if not table.optional(table.labels, "fish", "tag" if table.has("tag") else "fish"):
        return
    tags = pd.Series(sample.values.pop("fish"))
    if sample.names["fish"] == sample.names.get("count"):
        return
    if tags.count() > _REPEATED * tags.nunique() > _REPEATED:
        longest_first = tags.iloc[np.argsort(-sample["liberty"], kind="stable")]
        again = (longest_first.duplicated() & longest_first.notna()).sort_index().to_numpy()
        sample.blank("liberty", again, "repeated_fish", "not the longest of its fish")
        text = (
            f"Column {sample.names['fish']!r} has {tags.nunique():,} fish in {tags.count():,} "
            "rows, and each was used once. recaptures with pairs='first_last' wastes less."
        )
        sample.findings.append(cure("repeated_fish", text))


def measured(sample: Sample) -> Sample:
    """Leave out, with a note, rows that lack a value, or have 0 for a length or a count."""
    roles = ("release", "recapture", "length", "count")
    return sample.complete(nonzero=[role for role in roles if role in sample.values])


def tallies(sample: Sample) -> np.ndarray:
    """Give the number of fish in each row."""
    return sample.values.get("count", np.ones(len(sample)))


def measurements(sample: Sample) -> list[np.ndarray]:
    """Give what must be equal between fits of gains whose likelihoods compare."""
    return [sample["liberty"], sample["release"], sample["recapture"], tallies(sample)]


def least_error(sample: Sample) -> float:
    """Give the SD that rounding alone adds to a length.

    Without this floor, a few fish whose two lengths are equal could make a likelihood infinite.
    """
    unit = rounding_unit(np.r_[sample["release"], sample["recapture"]])
    return max(unit / math.sqrt(12), _FINEST * float(np.median(sample["release"])))


def remarks(sample: Sample) -> list[Finding]:
    """Note the fish that other software tends to drop."""
    kinds = [
        (
            sample["recapture"] < sample["release"],
            "measured shorter at recapture, since dropping them would overstate growth",
        ),
        (sample["liberty"] == 0, "with no time at liberty, which show the measurement error"),
    ]
    count = tallies(sample)
    kept = [f"Kept {count[rows].sum():,.0f} fish {why}." for rows, why in kinds if rows.any()]
    return as_notes("kept", kept)


def shrinking(sample: Sample) -> list[str]:
    """Doubt a table in which most fish got shorter."""
    if tallies(sample) @ np.sign(sample["recapture"] - sample["release"]) > 0:
        return []
    return [
        "Most fish did not grow. Check that release and recapture are not swapped, nor time at "
        "liberty and a length."
    ]
