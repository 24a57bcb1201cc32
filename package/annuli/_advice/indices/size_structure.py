"""Proportional size distribution: the share of the catch that is of a size worth catching."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtri

from ..._chart import Chart
from ..._errors import DataError, Refusal, check_choice, check_level
from ..._findings import as_doubts, note
from ..._inference.likelihood.least_squares import t_quantile
from ..._inference.results.fit import Fit, estimates, relabel
from ..._inference.results.groups import GroupFits, fit_each
from ..._samples.designs import clusters, quotas
from ..._samples.designs.classes import class_of, round_width
from ..._samples.designs.design import Design
from ..._samples.designs.limits import Lengths
from ..._samples.designs.reading import read_survey
from ..._samples.designs.sampling import Sampling
from ..._samples.designs.selective import COMMON_QUOTA, EVEN_RUN, WHOLE_CATCH
from ..._samples.designs.survey import Chosen, Needs, Survey
from ..._tables.arrays import nonnegative
from ..._tables.columns import By, Data, Table
from ..._tables.names import MILLIMETRES
from ..._tables.sample import Sample
from ..._tables.wide import stack
from .reading import Species, doubt_gears, mean_of, read_groups, species_of, unit_of
from .standards import Categories, own_categories, published_categories

_FEW = 20  # fish of stock length
_BEYOND = 1.5  # times the last category, which few fish of the right unit can pass


@dataclass(repr=False, eq=False, kw_only=True)
class SizeStructure(Fit):
    """A result of :func:`size_structure`, with everything that a :class:`Fit` has.

    Attributes
    ----------
    categories : pandas.DataFrame
        The least ``length`` of each category, and the ``fish`` within it.
    """

    categories: pd.DataFrame
    _sample: Sample
    _design: Design | None

    def predict(self, length: ArrayLike | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """Give the percentage of stock-length fish at or above each length, such as a limit."""
        check_level(level)
        edges = self.categories["length"]
        lengths = edges[1:] if length is None else nonnegative("length", length).ravel()
        measured = self._sample["length"].round(9)
        stock = measured >= round(edges["stock"], 9)
        rows = [_percent(measured >= x, stock, self._sample, self._design, level) for x in lengths]
        return estimates(rows, pd.Index(lengths, name="length"))

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw the histogram of lengths, in a colour for each category."""
        length, fish = self._sample["length"], self._sample.fish
        chart = Chart(self._sample.names["length"], "Fish")
        x, y = histogram(length, fish)
        edges = [*self.categories["length"], math.inf]
        for name, (low, high) in zip(self.categories.index, pairwise(edges), strict=True):
            if low < x[-1] and high > x[0]:
                chart.band(x.clip(low, high), 0, y, name.capitalize())
        return relabel(chart.line(x, y), xlabel, ylabel).plot()

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        chart = chart or Chart(self._sample.names["length"], "Fish")
        return chart.line(*histogram(self._sample["length"], self._sample.fish), label)

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        heading, _, table = super()._report()
        return heading, f"percentages of {self.n:,} fish of stock length or more", table


def size_structure(
    data: Data,
    length: Hashable = "length",
    by: By | None = None,
    *,
    species: Species = None,
    length_unit: str | None = None,
    categories: Mapping[str, float] | None = None,
    count: Hashable | None = None,
    interval: str = "wilson",
    sampling: Sampling | None = None,
    as_is: bool = False,
) -> SizeStructure | GroupFits[SizeStructure]:
    """Give the proportional size distribution (PSD) of a catch.

    Of the fish that have reached "stock" length, ``PSD-Q`` is the percentage of "quality" length
    or more, and ``PSD S-Q`` the percentage between the two. Likewise for the "preferred",
    "memorable" and "trophy" lengths. Each category includes its lower edge.

    Parameters
    ----------
    data : DataFrame or path
        Every fish that was measured: one row each, or a tally.
    length : str
        The column of lengths. Nearly all the standards are for total length.
    by : str or list of str, optional
        Give a result for each group in these columns, such as the lake and the gear.
    species : str or dict, optional
        A common name, such as "Bluegill" or "Brown Trout (lotic)", whose published lengths are
        then downloaded once. By default each species in the table's own column has its result. A
        dict turns that column's codes into names.
    length_unit : {"mm", "cm", "m", "in"}, optional
        By default, what the column's name says. Published lengths were rounded separately in inches
        and in centimetres, so the two can give indices a few points apart.
    categories : dict, optional
        Your own least length for "stock" and for any of the others, in the data's unit.
    count : str, optional
        The column that counts the fish in each row.
    interval : {"wilson", "simultaneous"}
        Wilson's intervals each cover 95%. The others, which are FSA's default, cover all the
        categories at once, but have no width at 0 or 100.
    sampling : Sampling, optional
        Its ``cluster`` names the nets or hauls, which widen the intervals. By default that is read
        from the table. The indices describe the catch, so its other parts are not used.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    SizeStructure, or GroupFits for several species or groups

    Raises
    ------
    DataError
        If the species or the unit is unknown, or the table holds only fish aged to a quota.

    References
    ----------
    Gabelhouse (1984), North American Journal of Fisheries Management 4: 273-285. Wilson (1927),
    Journal of the American Statistical Association 22: 209-212.

    Examples
    --------
    >>> import annuli as an
    >>> import pandas as pd
    >>> catch = pd.DataFrame({"length": [60, 100, 160, 210], "fish": [50, 60, 30, 10]})
    >>> own = {"stock": 80, "quality": 150, "preferred": 200}
    >>> an.size_structure(catch, count="fish", categories=own).params["estimate"].round().to_dict()
    {'PSD-Q': 40.0, 'PSD-P': 10.0, 'PSD S-Q': 60.0, 'PSD Q-P': 30.0}
    """
    check_choice("interval", interval, ["wilson", "simultaneous"])
    own = None if categories is None else own_categories(categories)
    if own and len(own.lengths) < 2:
        raise ValueError("categories needs a length besides that of 'stock'.")
    table, count = read_catch(data, length, count)
    unit = "" if own else unit_of(table.sample, "length", length_unit, MILLIMETRES)
    roles = read_groups(table, by, species, own is None)
    survey = catch_survey(table, roles, count, sampling, as_is)

    def fit(chosen: Chosen) -> SizeStructure:
        if not len(chosen.sample):
            raise DataError(" ".join(["No row has a length.", *chosen.sample.notes]))
        lengths = own or published_categories(species_of(chosen.sample, species), unit)
        return _fit(chosen, lengths, interval == "simultaneous")

    return fit_each(survey.sample, roles, survey.of(fit))


def read_catch(data: Data, length: Hashable, count: Hashable | None) -> tuple[Table, Hashable]:
    """Read the lengths, and give the column of counts, which a wide table gains."""
    table = Table(data)
    count = stack(table, count, length=length)
    table.numbers("length", length)
    table.sample.refuse_negative("length")
    return table, count


def catch_survey(
    table: Table, roles: list[str], count: Hashable, sampling: Sampling | None, as_is: bool
) -> Survey:
    """Read how the catch was taken, and refuse a table that is only part of it."""
    table.counts(count)
    if not as_is:
        _refuse_quotas(table, roles)
        doubt_gears(table)
    hauls = Sampling(cluster=sampling.cluster) if isinstance(sampling, Sampling) else sampling
    return read_survey(table, hauls, roles, Needs(("length",), by_age=False, once=True), as_is)


def _fit(chosen: Chosen, categories: Categories, simultaneous: bool) -> SizeStructure:
    sample, design, sampling, _ = chosen
    category = categories.of(sample["length"])
    fish = np.bincount(category, sample.fish, len(categories.lengths) + 1)[1:]
    if not fish.any():
        raise DataError(
            f"No fish is of stock length: the longest is {sample['length'].max():g}. {categories} "
            "Check the unit."
        )
    last = _BEYOND * categories.lengths.get("trophy", math.inf)
    if sample.fish @ (sample["length"] > last) > sample.n / 20 and not sample.as_is:
        raise Refusal(f"Many fish are far beyond trophy length. {categories} Check the unit.")

    letters = [name[0].upper() for name in categories.lengths]
    indices = {f"PSD-{letter}": category > i for i, letter in enumerate(letters) if i}
    indices |= {f"PSD {a}-{b}": category == i for i, (a, b) in enumerate(pairwise(letters), 1)}
    rows = np.array([_percent(one, category > 0, sample, design) for one in indices.values()])
    if simultaneous:
        half = math.sqrt(chdtri(max(np.count_nonzero(fish) - 1, 1), 0.05)) * rows[:, 1]
        rows[:, 2:] = np.clip(rows[:, :1] + np.outer(half, [-1, 1]), 0, 100)
    few = [f"Only {fish.sum():.0f} fish are of stock length."] * int(fish.sum() < _FEW)
    return SizeStructure(
        params=estimates(rows, pd.Index([*indices])),
        loglik=math.nan,
        n=int(fish.sum()),
        converged=True,
        findings=[*as_doubts("few", few), note("standard", str(categories)), *sample.findings],
        categories=pd.DataFrame({"length": categories.lengths}).assign(fish=fish.astype(int)),
        _model=f"size structure{sampling._described()}",
        _estimated=len(fish) - 1,
        _measurements=sample.columns("length"),
        _sample=sample,
        _design=design,
    )


def _percent(
    chosen: np.ndarray, stock: np.ndarray, rows: Sample, design: Design | None, level: float = 0.95
) -> list[float]:
    """Give a percentage with Wilson's interval, for as many fish as any hauls are worth."""
    p, variance, df = mean_of(1.0 * chosen, stock, rows, design)
    n, z = rows.fish @ stock, t_quantile(math.inf, level)
    if df < n - 1:
        n, z = p * (1 - p) / variance if variance > 0 else n, t_quantile(df, level)
    se = math.sqrt(p * (1 - p) / n)
    centre = (p + z**2 / (2 * n)) / (1 + z**2 / n)
    half = z * math.hypot(se, z / (2 * n)) / (1 + z**2 / n)
    return [100 * x for x in (p, se, max(centre - half, 0), min(centre + half, 1))]


def _refuse_quotas(table: Table, by: list[str]) -> None:
    """Refuse a table of aged fish that are spread too evenly over the length classes."""
    rows = table.sample
    if not table.optional(table.ages, "age", "age"):
        return
    unaged = np.isnan(rows.values.pop("age"))
    del rows.names["age"]
    measured = rows["length"] > 0
    if not measured.any() or rows.fish @ (unaged & measured) > WHOLE_CATCH * rows.n:
        return
    named = [table.codes(i) for i in clusters.survey_columns(table)[0]]
    groups = [*(rows.levels(role)[1] for role in by), *(one for one in named if one is not None)]
    surveys = clusters.crossed(np.zeros(len(rows), np.intp), *groups)[measured]
    length, fish = rows["length"][measured], rows.fish[measured]
    for found, chance in [
        (quotas.common_quota(length, surveys, fish), COMMON_QUOTA),
        (quotas.even_run(Lengths(length, fish)), EVEN_RUN),
    ]:
        if found.chance < chance:
            raise Refusal(f"{found} Size structure needs all the fish that were measured.")


def histogram(length: np.ndarray, fish: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the corners of a histogram's outline."""
    width = round_width(length)
    number = class_of(length, width)
    counts = np.bincount(number - number.min(), fish)
    edges = width * (number.min() + np.arange(len(counts) + 1))
    return edges.repeat(2), np.r_[0, counts.repeat(2), 0]
