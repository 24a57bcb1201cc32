"""Fish that change sex, so that the first sex seems to die."""

import numpy as np

from ..._errors import Refusal
from ..._inference.regression import firth
from ..._samples.designs.juveniles import sex_role
from ..._tables.sample import Sample

_STEEP = 0.45  # the fall in the log odds of being that sex, each year
_SURE = 5  # standard errors
_YOUNG = 0.5  # the least share of that sex among the youngest quarter of the fish
_OLD = 0.1  # and the most among the oldest twentieth
_FEWEST = 50  # fish


class SexChange(Refusal):
    """A catch in which one sex seems to turn into the other."""


def refuse_sex_change(rows: Sample, by: list[str]) -> None:
    """Refuse a Z for each sex, if most young fish are of one and nearly all old ones the other."""
    if (role := sex_role(rows, by)) is None:
        return
    rows = rows.complete([role, "age"])
    sexes = rows.levels(role)[0]
    if len(sexes) != 2 or rows.n < _FEWEST or np.ptp(rows["age"]) == 0:
        return
    tally = rows.tallied([role, "age"])
    age, fish = tally["age"], tally.fish
    below = np.array([fish @ (age < one) for one in age]) / rows.n
    for sex in sexes:
        first = tally[role] == sex
        young = np.average(first, weights=fish * (below < 0.25))
        old = np.average(first, weights=fish * (age >= age[below <= 0.95].max()))
        if young < _YOUNG or old > _OLD:
            continue
        (_, slope), covariance = firth(np.array([age**0, age]), first.astype(float), fish)
        if -slope > max(_STEEP, _SURE * np.sqrt(covariance[1, 1])):
            others = [rows.names[one] for one in by if one != role]
            raise SexChange(
                f"The share of {sex!r} in {rows.names[role]!r} falls from {young:.0%} of the young "
                f"fish to {old:.0%} of the old, as where fish change sex, and those would seem to "
                f"have died. Pool the sexes with by={others or None!r}."
            )
