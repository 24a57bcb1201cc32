"""Total mortality from the ages, or the lengths, of a catch."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from ..._errors import DataError, check_choice, check_count, check_number
from ..._findings import cure
from ..._inference.results.groups import GroupFits, fit_each, unfitted
from ..._samples.designs.mixtures import screen_table
from ..._samples.designs.reading import read_survey
from ..._samples.designs.sampling import Sampling
from ..._samples.designs.survey import Needs
from ..._samples.keys.result import AgeLengthKey, GroupKeys
from ..._tables.arrays import positive
from ..._tables.columns import By, Data, Table
from ..._tables.names import A_YEAR, not_in_years, suggestions
from ..._tables.sample import Sample
from ..._tables.wide import stack
from .by_age import USUAL, fit_by_age
from .by_length import BY_LENGTH, fit_by_length
from .catch import from_fish, from_key, from_rates
from .growth import Given, bertalanffy, seem_months
from .result import CatchCurveFit
from .sex_change import refuse_sex_change
from .slopes import BY_AGE, FOR_RATES

Range: TypeAlias = tuple[float, float] | None


def fit_catch_curve(
    data: Data | AgeLengthKey | GroupKeys,
    age: Hashable = "age",
    count: Hashable | None = None,
    method: str | None = None,
    by: By | None = None,
    *,
    first_age: int | None = None,
    last_age: int | None = None,
    sampling: Sampling | None = None,
    length: Hashable = "length",
    growth: Given | None = None,
    bin_width: float | None = None,
    lengths: Range = None,
    as_is: bool = False,
) -> CatchCurveFit | GroupFits[CatchCurveFit]:
    """Estimate total mortality, Z, from how fast the catch falls with age.

    Parameters
    ----------
    data : DataFrame, path, AgeLengthKey or GroupKeys
        One row a fish or, with ``count``, a tally. A key's numbers are given only the precision
        that its aged fish have earned.
    age : str
        The column of ages in years, unless its name says months. An age between those caught counts
        as a catch of zero.
    count : str, optional
        The column that counts the fish in each row. The regressions and "length_converted"
        also take catch rates and raised numbers.
    method : str, optional
        From ages: "poisson_glmm", the default, which lets year classes differ; "chapman_robson",
        which uses their mean; "regression" of log counts; or "weighted_regression". From lengths,
        with ``growth``: "length_converted", or "beverton_holt", which uses their mean.
    by : str or list of str, optional
        Fit each group in these columns separately.
    first_age, last_age : int, optional
        The ages to use. By default the regressions start at the commonest age, the others a year
        later, and all run to the oldest. A plus group is left out.
    sampling : Sampling, optional
        How the fish were chosen, for the methods by age. What it does not state is read from the
        table. Length classes, limits and gear correct the counts, and clusters widen the interval.
    length : str
        The column of lengths. A fit by age needs it only for such a design, or to detect one.
    growth : fit or dict, optional
        For the methods by length: a von Bertalanffy fit, whose error then widens the interval, or
        ``linf`` and ``k`` (per year).
    bin_width : float, optional
        The width of their length classes. By default, the step to which lengths were grouped, or
        a round number that gives about twenty classes.
    lengths : (float, float), optional
        The range of classes that they use. By default, from the class after the commonest to 90%
        of ``linf``. Beverton and Holt's method uses every fish from the start of the range up.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    CatchCurveFit, or GroupFits with ``by`` or several keys
        ``z`` per year, and ``annual_mortality``, the share that die in a year. Intervals use
        Student's t, on about as many degrees of freedom as there are ages.

    Raises
    ------
    DataError
        If there are fewer than three ages or no fall with age, or the table holds only the fish
        that were aged to a quota.

    Warns
    -----
    FitWarning
        If the curve bends, or a method that you named disagrees with the default.

    References
    ----------
    Smith and others (2012), North American Journal of Fisheries Management 32: 956-967. Millar
    (2015), Canadian Journal of Fisheries and Aquatic Sciences 72: 364-375.

    Examples
    --------
    A catch that halves with each year of age has Z = log 2:

    >>> import annuli as an
    >>> import pandas as pd
    >>> catch = pd.DataFrame({"age": range(1, 11), "n": [2**age for age in range(9, -1, -1)]})
    >>> an.fit_catch_curve(catch, count="n").params["estimate"].round(1).tolist()
    [0.7, 0.5]
    """
    check_choice("method", method, [None, *BY_AGE, *BY_LENGTH])
    for_ages = {"first_age": first_age, "last_age": last_age, "sampling": sampling}
    for_lengths = {"growth": growth, "bin_width": bin_width, "lengths": lengths}
    unused = for_ages if method in BY_LENGTH else for_lengths
    if given := [f"{name}=" for name, value in unused.items() if value is not None]:
        other = (
            "a method by age" if method in BY_LENGTH else "'length_converted' or 'beverton_holt'"
        )
        classes = " For fish aged by length class, give sampling=Sampling(bin_width=...)."
        raise ValueError(
            f"method={method or USUAL!r} does not use {', '.join(given)}, which is for {other}."
            + classes * (given == ["bin_width="])
        )
    for name, value in {"first_age": first_age, "last_age": last_age}.items():
        if value is not None:
            check_count(name, value, 0)
    if isinstance(data, AgeLengthKey | GroupKeys):
        if method in BY_LENGTH or not (count is None and by is None and sampling is None):
            raise ValueError("A key gives ages, and already has its groups, counts and sampling.")
        return _fit_keys(data, method, first_age, last_age)

    table = Table(data)
    if method in BY_LENGTH:
        if growth is None:
            raise ValueError(f"method={method!r} needs growth=: a fit, or a dict of linf and k.")
        if lengths is not None and positive("lengths", lengths).shape != (2,):
            raise ValueError("lengths takes the two ends of a range, such as (300, 550).")
        width = None if bin_width is None else check_number("bin_width", bin_width, above=0)
        count = stack(table, count, length=length)
        table.numbers("length", length)
        table.sample.refuse_negative("length")
        roles = table.grouping(by)
        table.counts(count, rates=method == "length_converted")
        fit = partial(fit_by_length, method, bertalanffy(growth), width, lengths)
        screen_table(table, roles, as_is)
        return fit_each(table.sample, roles, fit)

    count = stack(table, count, age=age)
    if (
        age == "age"
        and not table.has("age")
        and table.has(length)
        and not suggestions(age, table.names)
    ):
        raise DataError(
            "There is no column 'age'. Name it with age=. For lengths alone, give "
            "method='length_converted', and as growth= a fit or a dict of linf and k."
        )
    table.ages("age", age)
    table.sample.refuse_negative("age")
    roles = table.grouping(by)
    table.counts(count, rates=True)
    if not as_is:
        _in_years(table.sample)
    if "rate" in table.sample.values:
        _check_rates(table.sample, method, sampling)
        screen_table(table, roles, as_is)
        by_rates = partial(fit_by_age, method, first_age, last_age)
        return fit_each(
            table.sample, roles, lambda part: by_rates(from_rates(part, table.plus_age))
        )
    if isinstance(sampling, Sampling) and not table.has(length):
        sampling = _without_limits(sampling, last_age)
    needs = Needs(length=length, once=True, reweights=True)
    survey = read_survey(table, sampling, roles, needs, as_is)
    if not as_is:
        refuse_sex_change(survey.sample, roles)

    def fit_ages(part: Sample) -> CatchCurveFit:
        return fit_by_age(method, first_age, last_age, from_fish(survey, part))

    return fit_each(survey.sample, roles, fit_ages)


def _check_rates(rows: Sample, method: str | None, sampling: Sampling | None) -> None:
    problem = "is not a whole number"
    cure = "For catch rates or raised numbers, give method='regression', which needs no whole fish."
    if method not in FOR_RATES:
        rows.refuse("count", rows["rate"] % 1 > 0, problem, cure)
    if sampling not in (None, Sampling()):
        raise ValueError("sampling= describes whole fish. Correct the rates, and leave it out.")


def _in_years(rows: Sample) -> None:
    """Convert ages whose column names another unit, and suspect those that seem to be months."""
    name = rows.names["age"]
    if unit := not_in_years(name):
        rows.values["age"] = rows["age"] / A_YEAR[unit]
        text = f"Column {name!r} is in {unit}, and was converted to years."
        rows.findings.append(cure("age_unit", text))
    elif problem := seem_months(rows["age"], name):
        rows.suspicions.append(problem)


def _without_limits(sampling: Sampling, last_age: int | None) -> Sampling:
    """With no lengths, only the choice of ages can allow for size limits."""
    if sampling.max_length is not None and last_age is None:
        raise DataError(
            "A maximum length hides old fish, which makes Z too high. Give the column of lengths, "
            "or stop with last_age= at an age whose fish are nearly all below it."
        )
    return replace(sampling, min_length=None, max_length=None)


def _fit_keys(
    keys: AgeLengthKey | GroupKeys, method: str | None, first_age: int | None, last_age: int | None
) -> CatchCurveFit | GroupFits[CatchCurveFit]:
    result: CatchCurveFit | GroupFits[CatchCurveFit]
    if isinstance(keys, AgeLengthKey):
        result = fit_by_age(method, first_age, last_age, from_key(keys))
    else:
        fits, failed = {}, dict(keys.failed)
        for group, key in keys.items():
            try:
                fits[group] = fit_by_age(method, first_age, last_age, from_key(key))
            except DataError as error:
                failed[group] = str(error)
        findings = [unfitted(group, why) for group, why in failed.items()]
        result = GroupFits(fits, failed, keys._by, findings)
    result._warn()
    return result
