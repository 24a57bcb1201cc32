"""Relative weight: how heavy fish are, beside a standard for their species and length."""

import math
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._errors import DataError, Refusal, check_level, check_number
from ..._findings import note
from ..._inference.results.fit import Fit, estimates, grid, relabel, symmetric
from ..._inference.results.groups import GroupFits, fit_each
from ..._samples.designs.reading import read_survey
from ..._samples.designs.sampling import Sampling
from ..._samples.designs.survey import Chosen, Needs
from ..._tables.arrays import positive
from ..._tables.columns import By, Data, Table
from ..._tables.names import GRAMS, MILLIMETRES
from ..._tables.sample import Sample
from .reading import Species, mean_of, read_groups, species_of, unit_of
from .standards import (
    Categories,
    Standard,
    own_categories,
    published_categories,
    published_standard,
)

_PLAUSIBLE = (50, 200)  # for the median fish


@dataclass(repr=False, eq=False, kw_only=True)
class RelativeWeight(Fit):
    """A result of :func:`relative_weight`, with everything that a :class:`Fit` has.

    Attributes
    ----------
    fish : pandas.DataFrame
        Each row's ``length``, ``weight``, ``relative_weight`` and ``category``, under the table's
        own index.
    counts : pandas.Series
        The fish behind each row of ``params``.
    """

    fish: pd.DataFrame
    counts: pd.Series
    _standard: Standard
    _sample: Sample
    _df: float

    def predict(self, length: ArrayLike | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """Give the weight at each length of a fish with the mean relative weight, with a band."""
        check_level(level)
        lengths = grid(self._sample["length"]) if length is None else positive("length", length)
        mean, se = self.params.loc["all", ["estimate", "se"]] / 100
        standard = self._standard.weight(lengths.ravel())
        index = pd.Index(lengths.ravel(), name="length")
        return symmetric(mean * standard, se * standard, index, level, self._df)

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw each fish's relative weight against its length, with the mean of each category."""
        chart = self._axes().points(self.fish["length"], self.fish["relative_weight"], grey=True)
        chart.line(self.fish["length"].agg(["min", "max"]), 100, "Standard", dashed=True)
        return relabel(self._chart(chart, "Mean, with its 95% interval"), xlabel, ylabel).plot()

    def _axes(self) -> Chart:
        return Chart(self._sample.names["length"], "Relative weight (%)")

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        ends = self.fish.groupby("category")["length"].agg(["min", "max"]).sort_values("min")
        x, steps = ends.to_numpy().ravel(), self.params.loc[ends.index.repeat(2)]
        chart = (chart or self._axes()).band(x, steps["lower"], steps["upper"], label)
        return chart.line(x, steps["estimate"], label)

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        heading, _, table = super()._report()
        return (
            heading,
            "percentages of the standard weight",
            table.assign(n=self.counts.astype(str)),
        )


def relative_weight(
    data: Data,
    length: Hashable = "length",
    weight: Hashable = "weight",
    by: By | None = None,
    *,
    species: Species = None,
    length_unit: str | None = None,
    weight_unit: str | None = None,
    standard: Sequence[float] | None = None,
    categories: Mapping[str, float] | None = None,
    count: Hashable | None = None,
    sampling: Sampling | None = None,
    as_is: bool = False,
) -> RelativeWeight | GroupFits[RelativeWeight]:
    """Give the mean relative weight, 100 W / Ws, of all the fish and of each length category.

    The standard weight Ws is usually that which three quarters of populations fall short of, so
    100 is good condition, and not average.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish. Those outside the standard's lengths, with no weight, or with a weight that
        cannot be right are listed in ``left_out``.
    length, weight : str
        Column names.
    by : str or list of str, optional
        Give a result for each group in these columns.
    species : str or dict, optional
        As in :func:`size_structure`. The result names the equation that was used, and its source.
    length_unit : {"mm", "cm", "m", "in"}, optional
        By default, what the column's name says.
    weight_unit : {"g", "kg", "lb", "oz"}, optional
        Likewise.
    standard : sequence of float, optional
        Your own intercept and slope of log10 Ws on log10 length, and any quadratic term, in the
        data's units. Nothing is then downloaded unless a species is named too.
    categories : dict, optional
        As in :func:`size_structure`.
    count : str, optional
        For a tally, the column that counts the like fish in each row.
    sampling : Sampling, optional
        Only its ``cluster`` matters here.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    RelativeWeight, or GroupFits for several species or groups
        A row for "all", and one for each category that has fish. If fish were picked for weighing
        by their length, use the categories and not "all".

    Raises
    ------
    DataError
        If the species or a unit is unknown, or the weights are far from the standard.

    References
    ----------
    Neumann, Guy and Willis (2012), in Fisheries Techniques, third edition, pages 637-676.

    Examples
    --------
    >>> import annuli as an
    >>> fish = an.simulate_weight_length(range(200, 500), a=0.9e-5, b=3, sigma=0.05, seed=1)
    >>> an.relative_weight(fish, standard=(-5, 3)).params["estimate"].round().to_dict()
    {'all': 90.0}
    """
    own = None if categories is None else own_categories(categories)
    equation = None
    if standard is not None:
        if np.shape(standard) not in [(2,), (3,)]:
            raise ValueError("standard takes an intercept and a slope, such as (-5.453, 3.18).")
        equation = Standard([check_number("standard", x) for x in standard], "as given")
    named = equation is None or species is not None
    table = Table(data)
    table.numbers("length", length)
    table.numbers("weight", weight)
    rows = table.sample
    rows.refuse_negative("length", "weight")
    of_length = unit_of(rows, "length", length_unit, MILLIMETRES) if named else ""
    of_weight = "" if equation else unit_of(rows, "weight", weight_unit, GRAMS)
    roles = read_groups(table, by, species, named)
    table.counts(count)
    survey = read_survey(table, sampling, roles, Needs(("weight",), by_age=False), as_is)

    def fit(chosen: Chosen) -> RelativeWeight:
        if not len(chosen.sample):
            raise DataError(" ".join(["No row has a length and a weight.", *chosen.sample.notes]))
        name = species_of(chosen.sample, species) if named else ""
        found = equation or published_standard(name, of_length, of_weight)
        lengths = own
        if named and not own:
            with suppress(DataError):  # many species have a standard weight and no categories
                lengths = published_categories(name, of_length)
        return _fit(chosen, found, lengths)

    return fit_each(survey.sample, roles, survey.of(fit))


def _fit(chosen: Chosen, standard: Standard, categories: Categories | None) -> RelativeWeight:
    sample, design, sampling, _ = chosen
    outside = np.isnan(standard.weight(sample["length"]))
    text = f"Left out {sample.fish @ outside:,.0f} fish of lengths that the standard is not for."
    sample = sample.without(outside, note("outside", text), "the standard is not for its length")
    design = design and design.take(~outside)
    if not len(sample):
        raise DataError(
            f"No fish has a length that the standard is for. {standard} Check the unit."
        )
    relative = 100 * sample["weight"] / standard.weight(sample["length"])
    if not _PLAUSIBLE[0] < np.median(relative) < _PLAUSIBLE[1] and not sample.as_is:
        raise Refusal(
            f"The median fish has {np.median(relative):.3g}% of its standard weight. {standard} "
            "Check the species and both units."
        )

    names = ["substock", *categories.lengths] if categories else ["all"]
    place = categories.of(sample["length"]) if categories else np.zeros(len(sample), np.intp)
    groups = {"all": place >= 0} | {names[i]: place == i for i in np.unique(place)}
    means = {name: mean_of(relative, among, sample, design) for name, among in groups.items()}
    rows = [
        symmetric(np.array([mean]), np.sqrt([variance]), [name], 0.95, max(df, 1))
        for name, (mean, variance, df) in means.items()
    ]
    fish = {"length": sample["length"], "weight": sample["weight"], "relative_weight": relative}
    sources = [note("standard", str(one)) for one in (standard, categories) if one]
    return RelativeWeight(
        params=estimates(np.vstack(rows), pd.Index([*groups])),
        loglik=math.nan,
        n=sample.n,
        converged=True,
        findings=[*sources, *sample.findings],
        fish=pd.DataFrame(fish | {"category": np.array(names)[place]}, sample.labels),
        counts=pd.Series({name: int(sample.fish @ among) for name, among in groups.items()}),
        _model=f"relative weight{sampling._described()}",
        _estimated=len(groups),
        _measurements=sample.columns("length", "weight"),
        _standard=standard,
        _sample=sample,
        _df=max(means["all"][2], 1),
    )
