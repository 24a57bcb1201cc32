"""How well readings of age agree."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, stdtrit

from ..._chart import Chart
from ..._errors import DataError, counted, listing, noted
from ..._tables.arrays import distinct_rows
from ..._tables.columns import Data, Table
from .readings import named_for, read_ages, reading_columns, structure, unused_readings

_USUAL = ("scale", "otolith")


def reader_agreement(
    data: Data,
    readings: Sequence[Hashable] = _USUAL,
    *,
    count: Hashable | None = None,
    as_is: bool = False,
) -> pd.Series:
    """Measure the precision of two or more readings of each fish's age.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish. A blank is a structure that was not read; a fish counts if it has two
        readings or more. A fish that every reading puts at age 0 counts as full agreement.
    readings : list of str
        The columns of ages, in any one unit. By default, those of scales and otoliths, or else of
        numbered readers. If that would pass over other readings, you must choose.
    count : str, optional
        The column of numbers of fish, if each row tallies those with the same readings.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    pandas.Series
        The number of fish ``n``, and some percentages: the fish with complete ``agreement``, and
        the means over fish of the absolute deviation (``ape``) and of the SD (``acv``), each as a
        share of the fish's mean reading. ``within_one`` is the percentage whose readings differ by
        at most 1. Two readings also get three tests of whether one tends to be higher, each with
        its chi-square, ``_df`` and ``_p``. ``evans_hoenig`` pools the disagreements of each size,
        and is the one to read. ``mcnemar`` pools them all, and ``bowker`` only those of one pair
        of ages. ``attrs["notes"]`` names the rows that did not count.

    References
    ----------
    The indices are defined as in the R package FSA, by Ogle and others. Evans and Hoenig (1998),
    Biometrics 54: 620-629.

    Examples
    --------
    >>> import annuli as an, pandas as pd
    >>> ages = pd.DataFrame({"first": [2, 4, 6, 0], "second": [2, 5, 6, 0]})
    >>> an.reader_agreement(ages, ["first", "second"])[:4].round(1).to_dict()
    {'n': 4.0, 'agreement': 75.0, 'ape': 2.8, 'acv': 3.9}
    """
    if isinstance(readings, str) or len(readings) < 2:
        raise ValueError("readings takes a list of two or more columns.")
    table = Table(data)
    unasked = readings is _USUAL
    names = _usual_readings(table) if unasked else readings
    columns = {f"readings {i}": name for i, name in enumerate(names)}
    sample = read_ages(table, columns, count, as_is)
    used = [sample.names[role] for role in columns]
    if unasked and (others := unused_readings(table, used)):
        raise DataError(
            f"There are readings in {listing([*map(repr, used), *others], 20)}. Choose those to "
            f"compare, as with readings={used!r}."
        )
    ages = pd.DataFrame({role: sample[role] for role in columns})
    few = (ages.count(axis=1) < 2).to_numpy()
    if few.all():
        raise DataError("No fish has two readings.")
    if few.any():
        rows = counted(int(few.sum()), "row")
        sample.note(f"Left out {rows} with under two readings: {sample.rows(few)}.")
    ages = ages[~few]
    fish = sample.fish[~few]
    mean = ages.mean(axis=1)
    percent = 100 / mean.where(mean > 0, 1)
    deviation = ages.sub(mean, axis=0).abs().mean(axis=1)
    result = pd.Series({
        "n": fish.sum(),
        "agreement": 100 * np.average(ages.nunique(axis=1) == 1, weights=fish),
        "ape": np.average(deviation * percent, weights=fish),
        "acv": np.average(ages.std(axis=1) * percent, weights=fish),
        "within_one": 100 * np.average(ages.max(axis=1) - ages.min(axis=1) <= 1, weights=fish),
        **(_symmetry(ages.to_numpy(), fish) if len(columns) == 2 else {}),
    })  # fmt: skip
    return noted(result, sample.notes, [])


def _symmetry(pairs: np.ndarray, fish: np.ndarray) -> dict[str, float]:
    """Sum (U - D)**2 / (U + D) over sets of disagreements, where U go up and D go down."""
    first, second = pairs.T
    differ = first != second
    gap, lower, fish = (second - first)[differ], np.minimum(first, second)[differ], fish[differ]
    tests = {"evans_hoenig": [abs(gap)], "mcnemar": [0 * gap], "bowker": [abs(gap), lower]}
    found: dict[str, float] = {}
    for name, sets in tests.items():
        kind = distinct_rows(*sets)[1] if differ.any() else np.zeros(0, np.intp)
        terms = np.bincount(kind, fish * np.sign(gap)) ** 2 / np.bincount(kind, fish)
        p = chdtrc(len(terms), terms.sum()) if differ.any() else 1.0
        found |= {name: terms.sum(), f"{name}_df": len(terms), f"{name}_p": p}
    return found


def _usual_readings(table: Table) -> Sequence[Hashable]:
    """Give scales and otoliths, or else the only readings that could be meant."""
    found = reading_columns(table)
    if len(found) < 2 or all(len(named_for(table, name)) == 1 for name in _USUAL):
        return _USUAL
    shown = listing([*map(repr, found)], 20)
    if len(found) > 2 and any(map(structure, found)):
        raise DataError(
            f"The readings could be any of {shown}. Choose, as with readings={found[:2]!r}."
        )
    table.sample.note(f"Columns {shown} were taken for the readings.")
    return found


def plot_age_bias(
    data: Data,
    reading: Hashable = "scale",
    reference: Hashable = "otolith",
    *,
    count: Hashable | None = None,
    as_is: bool = False,
) -> Any:
    """Draw one reading of age against another, to show where they part.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish. Those without both readings cannot be drawn.
    reading, reference : str
        The columns of ages, in any one unit. The reference goes along the horizontal axis.
    count : str, optional
        The column of numbers of fish, if each row tallies those with the same readings.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    holoviews.Overlay
        The fish, the line of agreement, and the mean reading at each reference age, with a 95%
        confidence interval where there are three fish or more.

    References
    ----------
    The plot follows the age-bias plot of the R package FSA, by Ogle and others.

    Examples
    --------
    >>> import annuli as an, pandas as pd
    >>> figure = an.plot_age_bias(pd.DataFrame({"scale": [2, 4, 5], "otolith": [2, 5, 8]}))
    """
    sample = read_ages(Table(data), {"reading": reading, "reference": reference}, count, as_is)
    sample = sample.complete()
    if not len(sample):
        raise DataError("No fish has both readings.")
    x = sample["reference"]
    y = sample["reading"]
    ages, group = np.unique(x, return_inverse=True)
    fish = np.bincount(group, sample.fish)
    mean = np.bincount(group, sample.fish * y) / fish
    squares = np.bincount(group, sample.fish * (y - mean[group]) ** 2)
    df = np.where(fish > 2, fish - 1, np.nan)
    half = stdtrit(df, 0.975) * np.sqrt(squares / df / fish)
    bars = np.column_stack([mean - half, mean + half])
    chart = Chart(f"Age from {sample.names['reference']}", f"Age from {sample.names['reading']}")
    chart.points(x, y, "Fish", grey=True).line([0, x.max()], [0, x.max()], dashed=True)
    label = "Mean, 95% confidence"
    return chart.points(ages, mean, label).line(ages[:, None], bars, label).plot()
