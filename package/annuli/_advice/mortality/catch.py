"""Numbers at age, from single fish, tallies or a key, and how many fish they are worth."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..._errors import DataError, listing
from ..._findings import Finding, as_notes, cure, inherited, note
from ..._samples.designs.survey import Survey
from ..._samples.keys.result import AgeLengthKey
from ..._tables.arrays import OLDEST
from ..._tables.sample import Sample
from .gear import shares_caught


@dataclass
class Catch:
    """Counts at every age from 0 to the oldest."""

    count: np.ndarray  # corrected for the design
    as_caught: np.ndarray  # before any correction for the gear
    peak: int  # the commonest age in the catch
    n: int  # the fish that were aged
    name: str  # of the column of ages
    plus_age: int | None = None
    # Given the ages used, the variance of their mean and its degrees of freedom, if the design
    # and not chance alone sets them.
    variance_of_mean: Callable[[int, int], tuple[float, float]] | None = None
    findings: list[Finding] = field(default_factory=list)
    allowing: str = ""  # for what, as a title has it
    rows: Sample | None = None  # if it was counted from a table
    as_is: bool = False
    rates: bool = False  # whether the counts are in some other unit than fish

    def effective(self, first: int, last: int) -> tuple[np.ndarray, float]:
        """Give some ages' counts, as a random sample of equal precision would have them."""
        count = self.count[first : last + 1]
        if self.rates and count.any():  # the least is at least one fish
            return count / min(count[count > 0].min(), 1), np.inf
        if self.variance_of_mean is None:
            return count, np.inf
        variance, df = self.variance_of_mean(first, last)
        among_fish = np.cov(np.arange(len(count)), aweights=count, ddof=0)
        worth = among_fish / variance if variance > 0 else np.inf
        return count * min(worth / count.sum(), 1), df


def from_fish(survey: Survey, part: Sample) -> Catch:
    """Count a group's fish, with the weights of their length classes and against the gear."""
    sample, design, sampling, signs = survey.choose(part)
    if design is not None and not design.replaces_variance:
        design = None
    if not len(sample):
        raise DataError(" ".join(["No row has an age.", *sample.notes]))
    sample.refuse("age", sample["age"] > OLDEST, f"is over {OLDEST:,}", "Ages must be in years.")
    if (
        sample.count is None
        and len(np.unique(sample["age"])) == len(sample) > 3
        and not (sample["age"] % 1).any()
    ):
        raise DataError(
            f"Column {sample.names['age']!r} has each age just once, so the rows seem to be counts "
            "and not single fish. Name the column of counts with count=."
        )
    age = np.floor(sample["age"]).astype(np.intp)
    findings = list(sample.findings)
    notes = []
    if (age < sample["age"]).any():
        notes.append("Ages were rounded down to whole years, so that each holds one year class.")
    weight = sample.fish if design is None else design.weights()
    if design is not None and design.classes is not None:  # from shares of the aged to numbers
        weight = weight * np.average(design.classes.weights, weights=design.classes.count)
    as_caught = np.bincount(age, weight)
    peak = int(as_caught.argmax())

    # Each row is what the counts are multiplied by: the estimate, then its errors.
    escapes = np.ones((1, age.max() + 1))
    if sampling._selective:
        escapes = 1 / shares_caught(
            survey, part, np.arange(age.max() + 1.0) + np.mean(sample["age"] % 1)
        )
        notes.append("Each age's count was divided by the share of it that could be caught.")
    escaped = escapes[0, age]
    count = np.bincount(age, weight * escaped)
    if empty := [f"{one}" for one in range(peak, len(count)) if not count[one]]:
        notes.append(f"No fish was aged {listing(empty)}, which counts as a catch of zero.")

    def variance_of_mean(first: int, last: int) -> tuple[float, float]:
        used = escaped * ((age >= first) & (age <= last))
        weights = sample.fish if design is None else design.weights()
        mean = np.average(age, weights=weights * used)
        influence = used * (age - mean) / (weights @ used)
        counts = escapes[1:, age] * (weights * used / escaped)
        of_gear = np.sum((counts @ age / counts.sum(axis=1) - mean) ** 2)
        if design is None:
            return sample.fish @ influence**2 + of_gear, np.inf

        def moved(other: np.ndarray) -> np.ndarray:
            return np.array([other * used @ (age - mean) / (other @ used or np.inf)])

        return np.sum(design.variance_root(influence[None], moved) ** 2) + of_gear, design.df

    plus_age = sampling.plus_age if (sampling.plus_age or np.inf) < len(count) else None
    if plus_age is not None:
        peak = int(as_caught[: max(int(plus_age), 1)].argmax())
        text = f"The catch curve stops before the plus group, of age {plus_age:g} and older."
        evidence = signs.get("plus_group")
        findings.append(
            cure("plus_group", f"{evidence} {text}") if evidence else note("plus_group", text)
        )
    return Catch(
        count=count,
        as_caught=as_caught,
        peak=peak,
        n=sample.n,
        name=sample.names["age"],
        plus_age=None if plus_age is None else int(plus_age),
        variance_of_mean=variance_of_mean if design is not None or sampling._selective else None,
        findings=findings + as_notes("counts", notes),
        allowing=sampling._described(),
        rows=sample,
        as_is=sample.as_is,
    )


def from_rates(part: Sample, plus_age: float | None) -> Catch:
    """Add up catch rates, or numbers that were raised to a catch, by age."""
    sample = part.complete(["age", "rate"])
    if not len(sample):
        raise DataError(" ".join(["No row has an age.", *sample.notes]))
    sample.refuse("age", sample["age"] > OLDEST, f"is over {OLDEST:,}", "Ages must be in years.")
    rate = np.trim_zeros(np.bincount(sample["age"].astype(np.intp), sample["rate"]), "b")
    text = f"Column {sample.names['count']!r} holds rates, so n counts its rows and not fish."
    return Catch(
        count=rate,
        as_caught=rate,
        peak=int(rate[: None if plus_age is None else max(int(plus_age), 1)].argmax()),
        n=len(sample),
        name=sample.names["age"],
        plus_age=None if plus_age is None else int(plus_age),
        findings=[*sample.findings, note("rates", text)],
        rows=sample,
        as_is=sample.as_is,
        rates=True,
    )


def from_key(key: AgeLengthKey) -> Catch:
    """Take a key's numbers at age, which are worth fewer fish than were measured."""
    catch = key._catch
    ages = key.ages
    count = np.bincount(ages.index, ages["count"])
    age = catch.age[catch.aged]

    design = catch.variance.design if catch.variance else None
    df = design.df if design and design.haul is not None else np.inf

    def variance_of_mean(first: int, last: int) -> tuple[float, float]:
        used = (age >= first) & (age <= last)
        weights = catch.classes.weights
        mean = np.average(age, weights=weights * used)
        influence = used * (age - mean) / np.average(used, weights=weights)
        return np.sum(catch.variance_root(influence[None]) ** 2), df

    pooled = ages.index[ages["sample_size"].isna()]
    return Catch(
        count=count,
        as_caught=count,
        peak=int(count[: max(pooled[0], 1) if len(pooled) else None].argmax()),
        n=len(age),
        name="age",
        plus_age=int(pooled[0]) if len(pooled) else None,
        variance_of_mean=variance_of_mean,
        findings=inherited(key.findings, "The key"),
        as_is=key._fish.as_is,
    )
