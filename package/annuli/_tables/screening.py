"""Values that are numbers, but not the numbers that they seem. Every fit's rows pass through here.

Columns are known by their roles. Codes and outliers are blanked. What only the user can settle is
refused.
"""

from collections.abc import Sequence

import numpy as np

from .._errors import Refusal
from .._findings import note
from .sample import Sample
from .screens.codes import blank_codes, zero_for_unread
from .screens.outliers import outliers
from .screens.salmon import salmon_codes
from .screens.tallies import tally_as_means
from .screens.units import mixed_units

_AGES = ("age", "reading", "reference")
_SIZES = ("length", "release", "recapture", "weight", "increment")
_MISTYPED = 0.025  # of the fish; more than this, all out by one ratio, are in a second unit
_AS_IS = "The table was taken as it stands, with no check of its values or of how it was sampled."


def screen(sample: Sample, by: Sequence[str] = (), as_is: bool = False, sizes: bool = True) -> None:
    """Blank the mistakes of a whole table, in place. Sizes are judged within the ``by`` groups.

    A method that has a better test of its own for outlying ``sizes`` turns this one off.
    """
    sample.as_is = as_is
    if as_is:
        sample.findings.append(note("as_is", _AS_IS))
        return
    if sample.suspicions:
        raise Refusal(" ".join(sample.suspicions))
    for role in list(sample.values):
        if role.startswith(_AGES) or role in _SIZES:
            blank_codes(sample, role, role.startswith(_AGES))

    outlying = {role: np.zeros(len(sample), bool) for role in (*_SIZES, "reference")}
    for rows in sample.split(by).values():
        part = sample.take(rows if by else slice(None))
        problems = misread(part)
        if not problems:
            role, far = outliers(part)
            outlying[role][rows] = far
            problems = mixed_units(part)
            if problems and 0 < part.fish @ far <= max(_MISTYPED * part.n, 2):
                gross = outliers(part, gross=True)[1]
                problems = problems * bool(mixed_units(part.take(~gross)))
        if problems:
            refuse(sample, part, " ".join(problems))
    for role, far in outlying.items():
        if sizes and far.any():
            sample.blank(role, far, "outlier", "too far from those of like fish to be right")


def refuse(sample: Sample, part: Sample, why: str) -> None:
    """Refuse a table or, if the fault lies in only some of it, the groups of that part."""
    if len(part) == len(sample):
        raise Refusal(why)
    sample.refused.update(dict.fromkeys(part.positions.tolist(), why))


def misread(part: Sample) -> list[str]:
    """Say why the ages are not ages, or the means are not means."""
    for role in part.values:
        if role.startswith(_AGES) and (found := salmon_codes(part, role, part[role] >= 0)):
            return found
    if not {"age", "length"} <= part.values.keys():
        return []
    if "sample_size" in part.values:
        return [] if "mature" in part.values else tally_as_means(part)
    return zero_for_unread(part, (part["age"] >= 0) & (part["length"] > 0))
