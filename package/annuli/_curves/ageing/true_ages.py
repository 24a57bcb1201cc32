"""Each fish's chances of each true age, given its readings, for a growth fit to sum over.

After Cope and Punt (2007). The proportions at age come from the growth sample's own readings.
"""

import math
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import DataError, Refusal, check_number, listing
from ..._findings import Finding, cure, doubt, inherited, note
from ..._inference.model import Values
from ..._tables.arrays import OLDEST, distinct_rows
from ..._tables.columns import Table
from ..._tables.names import not_in_years
from ..._tables.sample import Sample
from .error import FEWEST, AgeingError, fit_readings
from .misreading import Errors, Reader
from .readings import blind_readings, is_consensus, structure_name

_EM_STEPS = 50  # which stop short of the maximum, and so keep the proportions smooth
_MATERIAL = 0.1  # a CV of readings, at which k is about 6% out
_AGREEING = 0.1  # of the fish, at least, on which two readings of one thing agree exactly
_CODED = 0.02  # of the fish, beyond which old ones read as 0 are no mistakes
_ALIKE = 0.15  # of the mean age, by which they may differ on average
_INDEPENDENT = 0.75  # its variance about the others, over theirs, for a reading made blind


@dataclass(frozen=True)
class Misread:
    """A model of ageing error, with the further readings of a table's fish."""

    errors: Errors
    values: Values
    root: np.ndarray  # of their covariance
    readers: tuple[Reader, ...]  # of the column of ages, and then of the others
    others: np.ndarray  # a row for each of those, by position in the table, with -1 for a blank
    findings: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, given: AgeingError | float, table: Table, *findings: Finding) -> "Misread":
        """Take a fit or a known CV, and any of the fit's other readers that the table has."""
        rows = table.sample
        if unit := not_in_years(rows.names["age"]):
            raise DataError(f"Ageing error is in years, and {rows.names['age']!r} is in {unit}.")
        rows.refuse("age", rows["age"] > OLDEST, "is too old to be in years", "Check it.")
        if not isinstance(given, AgeingError):
            if not 0 < check_number("age_conversion", given) < 1:
                raise ValueError("A number for age_conversion is the readings' CV, such as 0.1.")
            errors = Errors("cv", None, (Reader(),), 2)
            return cls(
                errors, {"cv": math.log(given)}, np.zeros((1, 1)), (Reader(),), np.empty((0, 0))
            )
        own = rows.names["age"]
        readers = dict(zip(given.readers, given._errors.readers, strict=True))
        if own not in readers and len({*readers.values()}) > 1:
            raise DataError(
                f"The readers of this ageing error differ, and {own!r} is none of them. Name the "
                f"column of ages for one of {listing([*map(repr, readers)])}."
            )
        names = [name for name in readers if name != own and name in map(str, table.names)]
        names = names if own in readers else []  # or the ages may be a consensus of them
        others = np.array([_by_position(table, name) for name in names])
        own_reader = readers.get(own, given._errors.readers[0])
        root = (
            np.nan_to_num(given._best.covariance_root)
            if given._best.sound
            else np.zeros((len(given._best.names),) * 2)
        )
        doubts = inherited(given.findings, "The ageing error")
        return cls(
            given._errors, given._best.values, root,
            (own_reader, *(readers[name] for name in names)), others, (*findings, *doubts),
        )  # fmt: skip


class TrueAges:
    """One group's fish. Each stands at its ``expected`` age, by which its chances are found."""

    def __init__(self, misread: Misread, sample: Sample, weight: np.ndarray | None) -> None:
        self._misread = misread
        whole, part = np.divmod(sample["age"], 1)
        read = [whole, *(one[sample.positions] for one in misread.others)]
        first, kind = distinct_rows(*read)
        self._read = np.array(read, np.intp)[:, first]
        self._fish = np.bincount(kind, weight).astype(float)
        self._last = max(misread.errors.oldest, 5 * math.ceil(1.2 * self._read.max() / 5))
        self._ages = np.arange(float(not (self._read == 0).any()), self._last + 1)
        self.expected = (self._of_kinds(0.0) @ self._ages)[kind] + part
        self._keys, row = np.unique(self.expected, return_index=True)
        self._kind, self._part = kind[row], part[row]

    def _of_kinds(self, shift: ArrayLike) -> np.ndarray:
        """Give the chances for each distinct set of readings."""
        misread = self._misread
        values = dict(zip(misread.values, np.add([*misread.values.values()], shift), strict=True))
        chances = {
            one: misread.errors.chances(values, one, self._last) for one in {*misread.readers}
        }
        log = sum(
            np.log(chances[reader])[x] * (x >= 0)[:, None]
            for reader, x in zip(misread.readers, self._read, strict=True)
        )[:, self._ages.astype(int)]  # type: ignore[index]
        likelihood = np.exp(log - log.max(axis=1, keepdims=True))
        shares = np.ones(len(self._ages))
        for _ in range(_EM_STEPS):
            shares *= self._fish / (likelihood @ shares) @ likelihood
        joint = likelihood * shares
        return joint / joint.sum(axis=1, keepdims=True)

    # What a likelihood asks of any conversion.
    def _true_ages(self, readings: np.ndarray) -> np.ndarray:
        return self._ages

    def _part_of_year(self, readings: np.ndarray) -> np.ndarray:
        return self._part[np.searchsorted(self._keys, readings)]

    def _chances(
        self, readings: np.ndarray, ages: np.ndarray, shift: ArrayLike = 0.0
    ) -> np.ndarray:
        return self._of_kinds(shift)[self._kind[np.searchsorted(self._keys, readings)]] + 1e-300

    def _typical(self, readings: np.ndarray) -> np.ndarray:
        return readings

    def _covariance_root(self) -> np.ndarray:
        return self._misread.root

    def _drawn_shift(self, rng: np.random.Generator) -> np.ndarray:
        return self._misread.root @ rng.standard_normal(len(self._misread.root))


def second_readings(table: Table) -> AgeingError | None:
    """Fit the error of the ages, if other columns read the same structure again."""
    rows = table.sample
    own = rows.names["age"]
    names = [
        name
        for name in blind_readings(table)
        if str(name) != own and structure_name(name) == structure_name(own)
    ]
    if not names or not_in_years(own) or not np.nan_to_num(rows["age"]).max() < OLDEST:
        return None
    age = np.floor(np.where(rows["age"] >= 0, rows["age"], np.nan))
    read = {}
    for name in names:
        with suppress(DataError):
            ages = _by_position(table, name)[rows.positions].astype(float)
            ages[ages < 0] = np.nan
            if _read_again(age, ages, rows.fish):
                read[str(name)] = ages
            elif (ages > 0).any():
                rows.note(
                    f"Column {name!r} was not taken for second readings: it needs {FEWEST} fish, "
                    "with their agreements as well as their differences."
                )
    if not read:
        return None
    copied = any(_same(age, ages) for ages in read.values())
    read = {name: ages for name, ages in read.items() if not _same(age, ages)}
    agreed = is_consensus(own) or (len(read) > 1 and not copied and _between(age, [*read.values()]))
    columns = read if agreed else {own: age} | read
    if len(columns) < 2:
        return None
    sample = rows.only(["count"])
    sample.findings = []
    sample.values |= {f"readings {i}": ages for i, ages in enumerate(columns.values())}
    sample.names = {f"readings {i}": name for i, name in enumerate(columns)} | sample.names
    try:
        fit = fit_readings(sample, (Reader(),) * len(columns), None, None, None)
    except Refusal as refusal:
        raise Refusal(
            f"{str(refusal).partition('. ')[0]}, so their ages cannot both be right. Give "
            f"age_conversion=fit_ageing_error(data, {[*columns]}, unbiased=...), or "
            f"age_conversion=False to take {own!r} as true."
        ) from None
    except DataError:  # too few were read twice
        return None
    if agreed:
        text = (
            f"The ages are taken as true, since the error of a consensus cannot be measured. "
            f"Single readings have a CV of about {typical_cv(fit):.0%}: to allow for it, give "
            f"age={next(iter(read))!r}."
        )
        rows.findings.append(
            (doubt if typical_cv(fit) > 1.5 * _MATERIAL else note)("consensus", text)
        )
        return None
    return fit


def corrected(fit: AgeingError) -> Finding:
    """Say that the ages were corrected."""
    return cure(
        "ageing_error",
        f"The readings in {listing([*map(repr, fit.readers)])} differ, with a CV of about "
        f"{typical_cv(fit):.0%}, so each fish's likelihood is summed over its possible ages.",
    )


def uncorrected(fit: AgeingError, why: str) -> Finding:
    """Refuse errors that matter but cannot be allowed for, or note ones that do not matter."""
    names = listing([*map(repr, fit.readers)])
    found = f"The readings in {names} have a CV of about {typical_cv(fit):.0%}"
    if typical_cv(fit) > _MATERIAL:
        raise Refusal(
            f"{found}, which biases k, and cannot be allowed for together with {why}. Fit a plain "
            "curve to each group, or give age_conversion=False to take the ages as true."
        )
    return note("ageing_error", f"{found}, which matters little. They were taken as true.")


def typical_cv(fit: AgeingError) -> float:
    """Give the mean SD of the fish's readings over their mean age."""
    errors, shares = fit._errors, fit._best.model.shares
    ages = np.arange(len(shares) + 0.0)
    return float(
        shares @ errors.spread(fit._best.values, errors.readers[0], ages) / (shares @ ages + 0.5)
    )


def _by_position(table: Table, name: Hashable) -> np.ndarray:
    """Give a column of readings by position in the table, with -1 for a blank or a code."""
    rows = table.sample
    ages = table.floats([*map(str, table.names)].index(str(name)))
    found = np.full(rows.positions.max() + 1, -1)
    likely = (ages >= 0) & (ages <= 3 * np.nanmax(rows["age"], initial=0) + 3)
    if np.sum((ages == 0) & (rows["age"] >= 3)) > _CODED * len(ages):
        likely &= (ages > 0) | (rows["age"] < 1)  # 0 stands for "not read again"
    found[rows.positions] = np.where(likely, np.floor(ages), -1)
    return found


def _read_again(age: np.ndarray, other: np.ndarray, fish: np.ndarray) -> bool:
    """Say whether a column holds the same ages, and not their squares or those at recapture."""
    fish = fish * ~np.isnan(age + other)
    gap = np.nan_to_num(other - age)
    return bool(
        fish.sum() >= FEWEST
        and fish @ (gap == 0) >= _AGREEING * fish.sum()
        and abs(fish @ gap) < _ALIKE * (fish @ np.nan_to_num(age + 0.5))
    )


def _same(age: np.ndarray, other: np.ndarray) -> bool:
    return not np.nan_to_num(age - other).any()


def _between(age: np.ndarray, others: Sequence[np.ndarray]) -> bool:
    """Say whether the ages are nearer to two readings than those are to each other."""
    first, second, *_ = others
    if np.isnan(age + first + second).all():
        return False
    about = np.nanmean(((age - first) ** 2 + (age - second) ** 2) / 2)
    return bool(about < _INDEPENDENT * np.nanmean((first - second) ** 2))
