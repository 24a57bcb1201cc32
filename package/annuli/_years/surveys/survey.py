"""A survey's fish, reduced to year-age cells."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import DataError, counted, listing
from ..._findings import note
from ..._samples.designs import survey as sampled
from ..._samples.designs.reading import read_survey
from ..._samples.designs.survey import Chosen, Needs
from ..._tables.arrays import nonnegative
from ..._tables.columns import By, Data, Table
from ..._tables.counted import quantile
from ..._tables.sample import Sample
from ..._tables.wide import stack
from . import drivers
from .kernel import MEAN, ROWS, SQUARES, WEIGHT

MOST_YEARS = 200  # of a survey, and of a fish that is followed year by year
_LONG_GAP = 20
_MEANS = (
    "This model cannot weight them, but it can take the means of a key for each year: "
    "age_length_key(data, by='year').ages.reset_index(), with sample_size='sample_size'."
)
_UNCUT = (
    "This model cannot allow for the fish that are missing. Keep only the ages whose fish could "
    "all be caught, or use fit_growth with by='year'."
)


def read_years(
    data: Data,
    year: Hashable,
    age: Hashable,
    length: Hashable,
    by: By | None,
    sample_size: Hashable | None,
    count: Hashable | None = None,
    effects: drivers.Effects = None,
    as_is: bool = False,
) -> sampled.Survey:
    """Read a table and its design."""
    table = Table(data)
    count = stack(table, count, "length", year=year, age=age, length=length)
    table.numbers("year", year)
    table.ages("age", age)
    table.numbers("length", length)
    if sample_size is not None:
        table.numbers("sample_size", sample_size)
    sample = table.sample
    sample.refuse_negative(*sample.values)
    years = sample["year"]
    sample.refuse("year", years % 1 > 0, "is not a whole year", "Give the year of capture alone.")
    known = np.sort(years[~np.isnan(years)])
    if len(known) and known[-1] - known[0] > MOST_YEARS:
        middle = known[(len(known) - 1) // 2]
        problem = f"is over {MOST_YEARS // 2} years from the middle one, {middle:.0f},"
        sample.refuse("year", abs(years - middle) > MOST_YEARS / 2, problem, "Correct the year.")
    drivers.read_columns(table, effects)
    roles = table.grouping(by)
    table.counts(count, means=True)
    return read_survey(table, None, roles, Needs(), as_is)


def whole(keyword: str, values: ArrayLike) -> np.ndarray:
    """Check an argument that lists years, or ages in years."""
    array = nonnegative(keyword, values).ravel()
    if not len(array) or (array % 1).any() or len(set(array)) < len(array):
        raise DataError(f"{keyword} must hold different whole numbers.")
    if array.max() - (array.min() if keyword == "year" else 0) > MOST_YEARS:
        raise DataError(f"{keyword} may span at most {MOST_YEARS} years.")
    return array.astype(np.intp)


def _without_thin_cells(sample: Sample, min_fish: int) -> Sample:
    _, cell = np.unique(sample.columns("year", "age"), axis=1, return_inverse=True)
    cell = cell.ravel()
    fish = np.bincount(cell, sample.values.get("sample_size", 1.0) * sample.fish)
    thin = fish < min_fish
    if thin.all():
        raise DataError(
            f"No year and age has min_fish={min_fish} fish; the most is {fish.max():.0f}. Lower "
            "it, or if the rows are means, name their numbers of fish with sample_size=."
        )
    if not thin.any():
        return sample
    text = (
        f"Left out {thin.sum():,} of the {len(thin):,} pairs of year and age, which have fewer "
        f"than {min_fish} fish each and {fish[thin].sum():,.0f} in all."
    )
    return sample.without(thin[cell], note("thin_cells", text), "its year and age have few fish")


@dataclass
class Survey:
    """All that a lognormal likelihood needs. The arrays have an entry for each cell with fish."""

    sample: Sample
    year: np.ndarray
    age: np.ndarray
    cells: np.ndarray
    constant: np.ndarray  # the part of each cell's log-likelihood that no parameter changes
    cell: np.ndarray  # each row's

    @classmethod
    def build(cls, chosen: Chosen, min_fish: int = 1) -> "Survey":
        """Summarise the complete rows, or say why they are too few."""
        chosen.refuse_selection(_MEANS if "length_classes" in chosen.signs else _UNCUT)
        sample = chosen.independent()
        if not len(sample):
            raise DataError(" ".join(["No row has a year, an age and a length.", *sample.notes]))
        if min_fish > 1:
            sample = _without_thin_cells(sample, min_fish)
        years, in_year = np.unique(sample["year"], return_inverse=True)
        ages, in_age = np.unique(sample["age"], return_inverse=True)
        for role, found, cure in [("year", years, "use fit_growth"), ("age", ages, "add ages")]:
            if len(found) < 3:
                raise DataError(
                    f"Column {sample.names[role]!r} has {counted(len(found), 'different value')}, "
                    f"and this model needs at least 3. Check the column, or {cure}."
                )
        codes, cell = np.unique(in_year * len(ages) + in_age, return_inverse=True)
        y = np.log(sample["length"])
        size = sample.values.get("sample_size", 1.0)
        w = size * sample.fish
        cells = np.empty((4, len(codes)))
        cells[WEIGHT] = np.bincount(cell, w)
        cells[ROWS] = np.bincount(cell, sample.count)
        cells[MEAN] = np.bincount(cell, w * y) / cells[WEIGHT]
        cells[SQUARES] = np.bincount(cell, w * (y - cells[MEAN, cell]) ** 2)
        constant = np.bincount(cell, sample.fish * (np.log(size / (2 * math.pi)) / 2 - y))
        year = years[codes // len(ages)].astype(np.intp)
        age = ages[codes % len(ages)]
        survey = cls(sample, year, age, cells, constant, cell)
        if survey.typical(ages[-1]) < 1.001 * survey.typical(ages[0]):
            raise DataError(
                f"Column {sample.names['length']!r} does not rise with {sample.names['age']!r}, so "
                "there is no growth to fit. Check that these are the columns of length and age."
            )
        return survey

    @property
    def years(self) -> np.ndarray:
        """Every year from the first to the last."""
        return np.arange(self.year[0], self.year[-1] + 1)

    @property
    def ages(self) -> np.ndarray:
        """The ages that occur, as whole numbers if they all are."""
        ages = np.unique(self.age)
        return ages if (ages % 1).any() else ages.astype(np.intp)

    @property
    def old(self) -> float:
        """An age that few fish pass, which sets the scale of time for default priors."""
        return float(max(quantile(self.sample["age"], 0.9, self.sample.count), self.ages[2]))

    def typical(self, age: np.ndarray | float) -> np.ndarray:
        """Give a rough length at age over all years, which never falls, for default priors."""
        from scipy.optimize import isotonic_regression

        at = np.searchsorted(self.ages, self.age)
        fish = np.bincount(at, self.cells[WEIGHT])
        means = np.bincount(at, self.cells[WEIGHT] * self.cells[MEAN]) / fish
        return np.exp(np.interp(age, self.ages, isotonic_regression(means, weights=fish).x))

    def loglik(self, mu: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        """Give each cell's log-likelihood, constants included."""
        squares = self.cells[SQUARES] + self.cells[WEIGHT] * (self.cells[MEAN] - mu) ** 2
        return self.constant - self.cells[ROWS] * np.log(sigma) - squares / (2 * sigma**2)

    def gaps(self) -> tuple[list[str], list[str]]:
        """Give a doubt about a gap so long that a year may be mistyped, or a note of others."""
        seen = np.unique(self.year)
        if (longest := np.diff(seen).max()) > _LONG_GAP:
            before = self.sample["year"] <= seen[np.diff(seen).argmax()]
            rows = self.sample.rows(before if before.mean() < 0.5 else ~before)
            return [f"A gap of {longest} years cuts off {rows}. Is the year mistyped?"], []
        empty = np.setdiff1d(self.years, seen)
        return [], [f"There are no fish from {listing(empty)}."] if len(empty) else []
