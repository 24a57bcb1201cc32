"""Reading lengths and their dates, and the gear that took them."""

import math
import re
from collections.abc import Hashable
from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd

from ..._errors import DataError, Refusal, listing
from ..._findings import Finding, cure, note
from ..._samples.designs.classes import COARSE, refuse_unequal
from ..._samples.designs.mixtures import screen_table
from ..._samples.designs.sampling import Sampling
from ..._samples.designs.selective import fitted_net, no_net, read_meshes
from ..._tables import names
from ..._tables.arrays import evaluated
from ..._tables.cells import fold, is_blank
from ..._tables.columns import By, Table
from ..._tables.sample import Sample
from ..._tables.screens.tallies import pooled_top
from ..._tables.times import read_dates
from ..._tables.wide import stack
from .frequencies import FEWEST_IN_SAMPLE, Frequencies, tabulate

_USED = {"selectivity", "min_length", "max_length", "cluster", "birthday"}  # parts of a Sampling
_ENTANGLING = re.compile("gill|trammel|tangl|drift ?net|set ?net|agall|maillant")
_RAISED = 3  # a tally whose least count is this large was raised
_WITHIN = (np.arange(8) + 0.5) / 8  # places in a class, over which its selectivity is averaged
_LEAST_CAUGHT = 1e-3  # of the best chance, since no gear is known so exactly
_ONE_SAMPLE = 2001.5  # a date for fish that have none


def read_lengths(
    table: Table,
    columns: tuple[Hashable, Hashable | None, Hashable | None],
    by: By | None,
    sampling: Sampling,
    as_is: bool,
) -> list[str]:
    """Add the ``columns`` of length, date and count to the sample. Give the roles of any groups."""
    length, date, count = columns
    limits = (sampling.min_length, sampling.max_length)
    if sampling._stated.keys() - _USED or not all(isinstance(x, Real | None) for x in limits):
        raise ValueError("Here a Sampling gives selectivity, a birthday, or limits as numbers.")
    count = stack(table, count, length=length)
    table.numbers("length", length)
    table.sample.refuse_negative("length")
    if date is None:
        table.sample.values["date"] = np.full(len(table.sample), _ONE_SAMPLE)
    else:
        read_dates(table, date)
    roles = table.grouping(by)
    if count is not None and names.means(count, "weight"):
        raise DataError(f"Column {count!r} holds weights. Give the numbers of fish as count=.")
    table.counts(count, rates=True)
    vars(table.sample).update(vars(_whole_fish(table.sample, roles, as_is)))
    if not as_is and sampling.selectivity is None:
        _read_gear(table, roles)
    screen_table(table, roles, as_is)
    return roles


def _read_gear(table: Table, by: list[str]) -> None:
    """Add any meshes. Refuse other signs of gear that chooses by length."""
    if read_meshes(table):
        return
    spare = {table.names[i]: i for i in table.spare()}
    grouped = [table.sample.names[role] for role in by]
    for name in names.suggestions("gear", table.names):
        cells = table.cells(table.names.index(name)).chosen()
        gears = sorted({fold(cell) for cell in cells if not is_blank(cell)})
        if nets := [gear for gear in gears if _ENTANGLING.search(gear)]:
            raise Refusal(
                f"Column {name!r} has {nets[0]!r}. Such nets miss long fish, which makes k too "
                "high. Add a column of meshes, or give sampling=Sampling(selectivity=...)."
            )
        if len(gears) > 1 and name in spare and not table.is_numeric(spare[name]):
            raise Refusal(
                f"Column {name!r} has {len(gears)} gears ({listing([*map(repr, gears)])}), whose "
                f"peaks can pass for year classes. Give by={[*grouped, name] if by else name!r}."
            )


def frequencies_of(
    part: Sample, sampling: Sampling, width: float | None
) -> tuple[Frequencies, Sample]:
    """Give one group's table, and the rows that are in it."""
    sample = part.complete(["length", "date"], nonzero=["length"])
    if not len(sample):
        raise DataError(" ".join(["No row has both a length and a date.", *sample.notes]))
    if "mesh" in sample.values and not np.isnan(sample["mesh"]).all():
        net = fitted_net(sample)
        if isinstance(net, str):
            raise Refusal(no_net(f"{sample.names['mesh']!r}: {net}"))
        sampling = replace(sampling, selectivity=net)
        text = (
            f"Column {sample.names['mesh']!r} has the meshes of a gill net, which was allowed for."
        )
        sample.findings.append(cure("gill_net", text))
    length = sample["length"]
    if not sample.as_is:
        refuse_unequal(length, sample.fish)
    if not (sample.as_is or sampling.max_length) and (top := pooled_top(length, sample.fish)):
        sampling = replace(sampling, max_length=length[length < top].max())
        text = f"The last class, {top:g}, has so many fish that it must hold all longer ones too."
        sample.findings.append(cure("last_class", text))
    least, most = sampling.min_length or 0, sampling.max_length or math.inf
    outside = note("size_limits", f"Only lengths from {least:g} to {most:g} were used.")
    sample = sample.without((length < least) | (length > most), outside, "outside the limits")

    data, inside = tabulate(sample["date"], sample["length"], sample.fish, width)
    text = (
        f"Left out {sample.fish @ ~inside:,.0f} fish, of the most extreme lengths or from months "
        f"with fewer than {FEWEST_IN_SAMPLE}."
    )
    sample = sample.without(~inside, note("sparse", text), "its length or its month is too rare")
    sample.findings += _class_labels(sample)
    return replace(data, gear=_chances(data, sample, sampling)), sample


def _chances(data: Frequencies, sample: Sample, sampling: Sampling) -> np.ndarray:
    """Give the relative chance that a fish of each class is kept."""
    length = np.maximum(data.edges[:-1, None] + data.width * _WITHIN, 0)
    chance = np.ones(length.shape)
    if sampling.selectivity is not None:
        chance = evaluated("selectivity", sampling.selectivity, length.ravel(), math.inf)
        chance = chance.reshape(length.shape)
        if np.interp(data.quantile(0.5), data.middles, chance.mean(axis=1)) < 1e-6 * (
            chance.max() or 1
        ):
            raise DataError("The selectivity is zero where most fish are. Check its units.")
    half_step = np.diff(np.unique(sample["length"].round(9))).min() / 2
    kept = length > (sampling.min_length or 0) - half_step
    kept &= length < (sampling.max_length or math.inf) + half_step
    return np.maximum(np.mean(chance * kept, axis=1) / chance.max(), _LEAST_CAUGHT)


def _whole_fish(sample: Sample, by: list[str], as_is: bool) -> Sample:
    """Turn raised numbers into fish, by taking each date's least for one."""
    rates = "rate" in sample.values
    if rates:
        sample = sample.keeping(sample["rate"] > 0)
        sample.values["count"] = sample.values.pop("rate")
    if not len(sample) or not (rates or (sample.fish.min() >= _RAISED and not as_is)):
        return sample
    by_date = pd.Series(sample.fish).groupby([sample[role] for role in ("date", *by)], dropna=False)
    if rates and any(np.allclose(by_date.sum(), whole, rtol=0.02) for whole in (1, 100)):
        raise DataError(
            "Each sample adds up to 100%, which hides how many fish there were. Multiply the "
            "shares by the numbers that were measured."
        )
    sample.values["count"] = (sample.fish / by_date.transform("min").to_numpy()).round()
    text = "The counts seem to be raised numbers, so each date's least was taken for one fish."
    sample.findings.append(cure("raised_numbers", text))
    return sample


def _class_labels(sample: Sample) -> list[Finding]:
    distinct = np.unique(sample["length"].round(9))
    if len(distinct) > COARSE or sample.ranges or "mid" in fold(sample.names["length"]):
        return []
    step = np.diff(distinct).min()
    text = (
        f"Each length was taken for the middle of a class {step:g} wide. If they are lower edges, "
        f"add {step / 2:g} to linf."
    )
    return [note("length_classes", text)]
