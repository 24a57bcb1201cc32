"""Whether each fish is mature, from the words or stages in which that was recorded."""

from collections.abc import Hashable, Iterable
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..._errors import DataError, listing
from ..._tables.cells import NO_VALUE, fold, readings
from ..._tables.sample import Sample

Stages: TypeAlias = Iterable[Hashable] | Hashable | None

_PLAIN = dict.fromkeys(["0", "no", "n", "false", "immature"], 0.0)
_PLAIN |= dict.fromkeys(["1", "yes", "y", "true", "mature"], 1.0)
# Only words on which every scale agrees. "Developing", "maturing" and "resting" are not such.
_IMMATURE = ["imm", "juvenile", "juv", "yoy", "young of year", "young of the year", "virgin"]
_MATURE = ["mat", "ripe", "running", "ripe running", "ripe and running", "running ripe", "gravid"]
_MATURE += ["spawning", "spawning capable", "spent", "spawned", "post spawn", "post spawning"]
_MATURE += ["partly spent", "partially spent", "regressing", "regenerating"]
_WORDS = _PLAIN | dict.fromkeys(_IMMATURE, 0.0) | dict.fromkeys(_MATURE, 1.0)
_INITIALS = {"i": 0.0, "m": 1.0}  # if a column has just these two
_UNKNOWN = {"u", "undetermined", "not determined", "indeterminate", "not examined", "not recorded"}
_UNKNOWN |= {"not observed", "not staged", "not checked", "99", "999", "-9", "-99", "-999", "-9999"}
_FEWEST = 3  # fish of a stage, by which to judge their size


def read_states(rows: Sample, stages: Stages) -> np.ndarray:
    """Give 1 for mature, 0 for immature and NaN for unknown, and note how labels were read."""
    place, labels = pd.factorize(rows["mature"], sort=True)
    keys = [_key(label) for label in labels]
    shown = np.array([repr(str(label).removesuffix(".0")) for label in labels], object)
    unknown = np.array([key in NO_VALUE | _UNKNOWN for key in keys], bool)
    if stages is None:
        words = _INITIALS if {*np.array(keys, object)[~unknown]} == _INITIALS.keys() else _WORDS
        states = np.array([words.get(key, -1) for key in keys], float)
    else:
        states = _by_stage(rows, keys, shown, stages)
    states[unknown] = np.nan
    mature = np.append(states, np.nan)[place]
    cure = (
        "List the labels that mean mature in stages=, and blank any that mean not examined; or "
        "use 0 and 1. For numbers mature, give sample_size=."
    )
    rows.refuse("mature", mature < 0, f"holds {listing(shown[states < 0], 10)}", cure)

    if stages is not None or not {*keys} <= _PLAIN.keys():
        kinds = {"mature": states == 1, "immature": states == 0, "missing": unknown}
        read = [f"{listing(shown[of], 12)} as {kind}" for kind, of in kinds.items() if of.any()]
        rows.note(f"Column {rows.names['mature']!r}: read {'; '.join(read)}.")
    if stages is not None:
        _suspect_unlisted(rows, mature, place, shown, states, keys)
    return mature


def suspect_states_as_numbers(rows: Sample) -> None:
    """Suspect a ``sample_size`` beside a column that says whether, and not how many."""
    mature = rows["mature"]
    several = rows["sample_size"] > 1
    if np.nanmax(mature, initial=0) == 1 and np.count_nonzero(several & (mature == 1)) > 1:
        rows.suspicions.append(
            f"Column {rows.names['mature']!r} holds only 0 and 1 beside counts above 1, in "
            f"{rows.rows(several)}, so it may be a state and not a number mature. If so the ogive "
            f"is wrong: give count={rows.names['sample_size']!r} in place of sample_size=."
        )


def _key(label: object) -> str:
    """Give one text for 2, 2.0 and "2", and for "Ripe/running" and "ripe running"."""
    text = fold(label)
    if text in NO_VALUE:
        return text
    if "." in (number := readings(text)):
        return f"{number['.']:g}"
    return " ".join(text.translate(str.maketrans("-_/", "   ")).removesuffix(".").split())


def _by_stage(rows: Sample, keys: list[str], shown: np.ndarray, stages: Stages) -> np.ndarray:
    if isinstance(stages, str) or not isinstance(stages, Iterable):
        stages = [stages]
    wanted = {_key(stage): stage for stage in stages}
    absent = [repr(stage) for key, stage in wanted.items() if key not in keys]
    name = rows.names["mature"]
    if len(absent) == len(wanted):
        raise DataError(
            f"Column {name!r} has none of the stages {listing(absent) or 'given'}. It holds "
            f"{listing(shown, 12) or 'nothing'}: list those that mean mature in stages=."
        )
    if absent:
        rows.note(f"No fish has the stage {listing(absent)}.")
    return np.array([key in wanted for key in keys], float)


def _suspect_unlisted(
    rows: Sample,
    mature: np.ndarray,
    place: np.ndarray,
    shown: np.ndarray,
    states: np.ndarray,
    keys: list[str],
) -> None:
    """Suspect a stage that was left immature, though it follows the mature ones or is like them."""
    x = rows["x"]
    known = ~np.isnan(x)
    if np.count_nonzero(states == 0) < 2 or not (known & (mature == 1)).any():
        return
    small_adult = np.quantile(x[known & (mature == 1)], 0.3)
    number = np.array([readings(key).get(".", np.nan) for key in keys])
    adult = (states == 0) & (number > np.max(number[states == 1]))
    if (number[states == 0] > np.max(number[states == 1])).all():  # the scale runs the other way
        adult[:] = False
    for i in np.flatnonzero(states == 0):
        own = x[known & (place == i)]
        adult[i] |= len(own) >= _FEWEST and np.median(own) > small_adult
    if adult.any():
        rows.suspicions.append(
            f"Column {rows.names['mature']!r} has {listing(shown[adult])} in "
            f"{rows.rows(np.append(adult, False)[place])}, which counts as immature though it "
            "is a later stage, or its fish are like the mature ones. That would flatten the ogive. "
            "Add it to stages= if they are adults, or blank it if it is a code for not examined."
        )
