"""Checking that every increment has one fish, one age and one calendar year."""

import numpy as np
import pandas as pd

from ..._errors import DataError, listing
from ..._findings import Finding, note
from ..._tables.sample import Sample

_FEW = 0.2  # of the fish; a fault in more of them is the table's
_MANY_FISH = 20  # among which one fish with an edge is more likely an error in its age


def dated(sample: Sample, yearly: pd.DataFrame, edge: bool | None, log: bool) -> Sample:
    """Give the finished increments that can be used, and doubts.

    The sample gains ``code``, which numbers the fish, ``cohort``, ``capture_age``, ``last`` and the
    yearly covariates.
    """
    sample.refuse_negative("age", "increment")
    sample = sample.complete(["fish", "age", "year"])
    sample = sample.keeping(np.arange(len(sample)))  # a copy, whose values may be replaced
    if not len(sample):
        raise DataError(" ".join(["The table has no rows to fit.", *sample.notes]))
    for role in ("age", "year"):
        cure = "Each increment needs the year of life and the calendar year in which it formed."
        sample.refuse(role, sample[role] % 1 > 0, "is not a whole number", cure)
    labels = pd.DataFrame({r: sample[r] for r in sample.values if r.split()[0] in ("fish", "keep")})
    sample.values["code"] = labels.groupby(list(labels), dropna=False).ngroup().to_numpy()
    _count_from_one(sample)
    _date_from_capture(sample)
    sample.values["cohort"] = sample["year"] - sample["age"] + 1
    sample = _consistent(sample)
    sample = _finished(sample, edge)
    for name in yearly:
        sample.values[f"effects {name}"] = yearly[name].reindex(sample["year"]).to_numpy()
        sample.names[f"effects {name}"] = name
    covariates = [role for role in sample.values if role.startswith("effects ")]
    return sample.complete(["increment", *covariates], nonzero=["increment"] * log)


def _within_fish(sample: Sample, role: str, summary: str) -> np.ndarray:
    """Give each row its fish's summary of a column."""
    return pd.Series(sample[role]).groupby(sample["code"]).transform(summary).to_numpy()


def _fish(sample: Sample, rows: np.ndarray) -> str:
    names = [f"{x:.15g}" if isinstance(x, float) else x for x in pd.unique(sample["fish"][rows])]
    return f"fish {listing(names)}"


def _count_from_one(sample: Sample) -> None:
    first = sample["age"] == 0
    if first.sum() > _FEW * (sample["code"].max() + 1):
        sample.values["age"] = sample["age"] + 1
        sample.note(
            f"Column {sample.names['age']!r} starts at 0, so 1 was added: the first year of life "
            "is age 1 here."
        )
    else:
        sample.refuse("age", first, "is 0", "Number the first year of life 1, in every fish.")


def _date_from_capture(sample: Sample) -> None:
    """Count back from the year of capture, if that is what the column of years holds."""
    several = _within_fish(sample, "age", "nunique") > 1
    one_year = _within_fish(sample, "year", "nunique") == 1
    if "caught" not in sample.values and not (several.any() and one_year[several].all()):
        return
    if "capture_age" not in sample.values or np.isnan(sample["capture_age"]).any():
        raise DataError(
            f"Column {sample.names['year']!r} does not change within a fish, so it looks like the "
            "year of capture. Give the year in which each increment formed, or every fish's age "
            "at capture with capture_age=."
        )
    sample.values["year"] = sample["year"] - np.floor(sample["capture_age"]) + sample["age"] - 1
    sample.note(
        f"Column {sample.names['year']!r} was taken for the year of capture, and a fish's last "
        "finished increment was dated to the year before."
    )


def _consistent(sample: Sample) -> Sample:
    """Leave out a few fish whose rows disagree. Raise if they are many."""
    age, year = (repr(sample.names[role]) for role in ("age", "year"))
    repeats = _within_fish(sample, "age", "nunique") < _within_fish(sample, "age", "size")
    faults = {
        f"Column {age} repeats": repeats,
        f"Column {year} less column {age} varies": _within_fish(sample, "cohort", "nunique") > 1,
    }
    if "capture_age" in sample.values:
        sample.refuse_negative("capture_age")
        capture = repr(sample.names["capture_age"])
        faults[f"Column {capture} varies"] = _within_fish(sample, "capture_age", "nunique") > 1
        beyond = _within_fish(sample, "age", "max") > _within_fish(sample, "capture_age", "max") + 1
        faults[f"There are more increments than column {capture} allows"] = beyond
    cure = (
        "Each row needs the age and the year at which its increment formed. Correct them, or if "
        "fish share a label, name what tells them apart with keep=."
    )
    kept = sample
    gone = np.zeros(len(sample), bool)
    for problem, rows in faults.items():
        rows = rows & ~gone
        if len(np.unique(sample["code"][rows])) > _FEW * (sample["code"].max() + 1):
            raise DataError(f"{problem} within {_fish(sample, rows)}. {cure}")
        text = f"{problem} within {_fish(sample, rows)}, left out for that reason. {cure}"
        found = Finding("cure", "inconsistent", text)
        kept = kept.without(rows[~gone], found, "the rows of its fish disagree")
        gone |= rows
    return kept


def _finished(sample: Sample, edge: bool | None) -> Sample:
    """Leave out the edge, which was still growing at capture. Fill in unknown ages at capture."""
    age = sample["age"]
    capture = np.full(len(sample), np.nan)
    if "capture_age" in sample.values:
        capture = _within_fish(sample, "capture_age", "max")
    unfinished = np.zeros(len(sample), bool)
    if edge:
        unfinished = age == _within_fish(sample, "age", "max")
    elif edge is None:
        unfinished = age > capture
        if unfinished.sum() == 1 and sample["code"].max() >= _MANY_FISH:
            sample.note(
                f"Only {_fish(sample, unfinished)} has an increment past its age at capture, so "
                "the age may be wrong, and it was kept. If it is the edge, remove that row."
            )
            unfinished[:] = False
    sample.values["capture_age"] = capture
    if unfinished.any():
        text = f"Left out the unfinished edge of {unfinished.sum():,} fish."
        sample = sample.without(unfinished, note("edge", text), "it is the unfinished edge")
    oldest = _within_fish(sample, "age", "max")
    sample.values["last"] = sample["age"] == oldest
    if (unknown := ~(sample["capture_age"] > 0)).any():
        sample.values["capture_age"] = np.where(unknown, oldest, sample["capture_age"])
        which = "each fish" if unknown.all() else _fish(sample, unknown)
        sample.note(
            f"The age at capture of {which} was taken from its last increment. Give capture_age= "
            "if the outer ones were not measured."
        )
    return sample
