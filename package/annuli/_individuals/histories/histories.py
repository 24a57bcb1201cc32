"""From rows of fish, age and length to one series for each fish."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import DataError, counted, listing
from ..._findings import cure, note
from ..._tables.arrays import OLDEST
from ..._tables.sample import Sample

_FEWEST = 10
_FEW = 0.2  # of the fish; a fault in more of them is the table's
_SLIGHT = 0.02  # a fall in length that is not worth a note
_SHORT = 5  # lengths a fish, on average


@dataclass
class Histories:
    """Each fish has a block of entries: two for its rates, then one for each age to its last."""

    sample: Sample
    index: pd.Index  # of the fish
    populations: list
    population: np.ndarray  # each fish's place in populations
    first: np.ndarray  # where each block begins, and where the last ends
    observed: np.ndarray  # log of length over size; NaN where there is none
    size: float

    @property
    def last_age(self) -> np.ndarray:
        """Each fish's age at its last length."""
        return np.diff(self.first) - 2

    @property
    def fish(self) -> np.ndarray:
        """Each entry's place in ``index``."""
        return np.repeat(np.arange(len(self.index)), np.diff(self.first))

    @property
    def age(self) -> np.ndarray:
        """Each entry's age; below 1 for the rates."""
        return np.arange(self.first[-1]) - np.repeat(self.first[:-1], np.diff(self.first)) - 1

    @property
    def short(self) -> bool:
        """Whether the usual fish has too few lengths to show a curve of its own."""
        return len(self.sample) < _SHORT * len(self.index)

    def describe(self, fish: int) -> str:
        """Name a fish and its rows."""
        label = self.index.tolist()[fish]
        name = f"{label[1]} of {label[0]}" if self.index.nlevels > 1 else label
        return f"fish {name}, in {self.sample.rows(_fish(self.sample)[0] == fish)}"

    @classmethod
    def build(cls, sample: Sample) -> "Histories":
        """Arrange the rows, or say why they are not growth histories."""
        sample = _from_age_one(sample.complete(nonzero=["length"]))
        age = sample["age"]
        sample.refuse(
            "age", age != np.round(age), "is not a whole number", "Give each annulus's age."
        )
        sample.refuse(
            "age", age > OLDEST, f"is above {OLDEST}", "Check that it is the column of ages."
        )
        sample = _without_repeats(sample)
        sample = sample if sample.as_is else _without_halvings(sample)
        codes, index = _fish(sample)
        if (several := np.sum(np.bincount(codes) >= 3)) < _FEWEST:
            raise DataError(" ".join([
                f"The model needs at least {_FEWEST} fish with three lengths each, but there "
                f"are {several}. For one length a fish, use fit_growth.", *sample.notes,
            ]))  # fmt: skip
        populations, member = sample.levels("population")
        if populations != [None] and len(populations) < 3:
            raise DataError(
                f"Variation among populations cannot be estimated from {len(populations)}. Leave "
                "population= out, and use by= to fit each one."
            )
        age = sample["age"].astype(np.intp)
        size = float(sample["length"].mean())
        last, population = np.zeros((2, len(index)), np.intp)
        np.maximum.at(last, codes, age)
        population[codes] = member
        first = np.r_[0, np.cumsum(last + 2)]
        if first[-1] > 20 * len(sample):
            raise DataError(
                "The series are almost all gaps, with ages far apart. Check that age and length "
                "are not swapped, and that age counts annuli."
            )
        observed = np.full(first[-1], np.nan)
        observed[first[codes] + age + 1] = np.log(sample["length"] / size)
        length = sample["length"]
        before = _before(sample)
        if np.sum(length <= before) > np.sum(length > before):
            raise DataError(
                f"Column {sample.names['length']!r} mostly fails to rise from one age to the next. "
                "It should hold the length at each age, not the increment or the length at capture."
            )
        if shrank := len(np.unique(codes[length < (1 - _SLIGHT) * before])):
            sample.note(
                f"Kept {shrank:,} fish with a length over {_SLIGHT:.0%} below an earlier one. The "
                "model takes that for observation error, so real shrinking inflates its SDs.",
            )
        return cls(sample, index, populations, population, first, observed, size)


def _from_age_one(sample: Sample) -> Sample:
    """Leave out age 0, where a back-calculated length is only assumed."""
    young = sample["age"] == 0
    reason = f"{sample.names['age']!r} is zero"
    text = (
        f"Left out {counted(int(young.sum()), 'row')} where {reason}, since the model starts at "
        f"age 1: {sample.rows(young)}. If those lengths were measured, add 1 to every age to use "
        "them; l1 is then the length at age 0."
    )
    return sample.without(young, note("hatching", text), reason)


def _before(sample: Sample) -> np.ndarray:
    """Give each row its fish's length at the last age before."""
    by_age = pd.DataFrame({"fish": _fish(sample)[0], "length": sample["length"]})
    by_age = by_age.iloc[sample["age"].argsort()]
    return by_age.groupby("fish")["length"].shift().sort_index().to_numpy()


def _without_halvings(sample: Sample) -> Sample:
    """Leave out a few fish whose length halves in a year, since one of the two is a mistake."""
    codes = _fish(sample)[0]
    halved = sample["length"] < _before(sample) / 2
    if (fish := np.unique(codes[halved])).size > _FEW * (codes.max(initial=0) + 1):
        return sample
    text = f"Left out {len(fish):,} fish whose length falls by half, in {sample.rows(halved)}."
    return sample.without(np.isin(codes, fish), cure("outlier", text), "its fish's length halves")


def _fish(sample: Sample) -> tuple[np.ndarray, pd.Index]:
    """Number the fish. The same label in two populations is two fish."""
    roles = [role for role in ("population", "fish") if role in sample.values]
    labels, codes = zip(*map(sample.levels, roles), strict=True)
    combined = codes[-1] + len(labels[-1]) * codes[0] * (len(roles) - 1)
    _, rows, number = np.unique(combined, return_index=True, return_inverse=True)
    index = pd.MultiIndex(levels=labels, codes=[code[rows] for code in codes], names=roles)
    return number, index if len(roles) > 1 else index.get_level_values(0)


def _without_repeats(sample: Sample) -> Sample:
    """Keep one of identical rows. A fish with two lengths at one age may be two, so it goes."""
    codes, index = _fish(sample)
    table = pd.DataFrame({"fish": codes, "age": sample["age"], "length": sample["length"]})
    copies = table.duplicated().to_numpy()
    conflicting = np.unique(codes[table.duplicated(["fish", "age"]).to_numpy() & ~copies])
    if not copies.any() and not len(conflicting):
        return sample
    labels = listing(index[conflicting].tolist())
    named = f"{len(conflicting):,} fish with two different lengths at one age: {labels}"
    if len(conflicting) > _FEW * len(index):
        raise DataError(
            f"There are {named}. If fish numbers repeat across populations or years, name that "
            "column with population= or by=."
        )
    gone = np.isin(codes, conflicting)
    reason = "its fish has two lengths at one age"
    kept = sample.without(gone, cure("repeated_fish", f"Left out {named}."), reason)
    text = f"Left out exact repeats of a fish and age: {sample.rows(copies & ~gone)}."
    return kept.without(copies[~gone], cure("repeated_fish", text), "it repeats another row")
