"""From a table of measured fish, some of them aged, to a key."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from ..._errors import DataError, check_count, check_number, counted
from ..._findings import cure, note
from ..._inference.results.groups import each_group
from ..._tables.columns import By, Data, Table
from ..._tables.sample import Sample
from ..._tables.wide import stack
from ..designs.measured import NO_ROW
from ..designs.reading import read_survey
from ..designs.sampling import Sampling
from ..designs.stratum import EXPANSIONS
from ..designs.survey import Chosen, Needs, Survey
from .catch import Catch
from .diagnosis import check, findings_about
from .groups import catch_of
from .result import AgeLengthKey, GroupKeys

_MANY_BLANK = 0.2  # the share of fish with no length


def age_length_key(
    data: Data,
    bin_width: float | None = None,
    age: Hashable = "age",
    length: Hashable = "length",
    by: By | None = None,
    *,
    bin_start: float = 0,
    plus_age: int | None = None,
    seed: int | None = 0,
    count: Hashable | None = None,
    weight: Hashable | None = None,
    sampling: Sampling | None = None,
    as_is: bool = False,
) -> AgeLengthKey | GroupKeys:
    """Estimate the ages of a whole catch from the fish aged in each length class.

    Each aged fish stands for N / n fish, where N of its class were measured and n aged.

    Parameters
    ----------
    data : DataFrame or path
        One row a measured fish. Those that were not aged have a blank age.
    bin_width : float, optional
        The width of the classes by which fish were chosen for ageing, in the units of length.
        A class holds its lower edge and not its upper one. By default it is read from the table.
    age, length : str
        The columns of age in whole years, and of length in any unit.
    by : str or list of str, optional
        Make a key for each group in these columns. A key holds only for its own year and place,
        since it carries the strengths of their cohorts.
    bin_start : float
        The edge of any one class, if the edges are not multiples of the width.
    plus_age : int, optional
        Pool the fish of this age and older.
    seed : int, optional
        Fixes the bootstrap, which is needed only if a class has no aged fish.
    count : str, optional
        For a tally, the column that counts the like fish in each row. ``assigned`` then repeats
        the rows, since each fish gets an age of its own.
    weight : str, optional
        The column of weights, if it has no usual name, for mean weight at age. An aged fish that
        was not weighed counts at the mean weight for its length.
    sampling : Sampling, optional
        The hauls, if their column has no usual name, any ``expansion`` of each fish, and the
        ``measured`` lengths, if they are a second table. Limits and gear do not matter, since a
        key describes the catch.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    AgeLengthKey, or GroupKeys if ``by`` is given
        ``ages`` holds the proportion and the mean length at each age, with standard errors.

    Notes
    -----
    The standard errors are those of two-phase sampling, and allow for any column of hauls.
    Fish in a class with nobody aged take the multinomial key at their own lengths, and
    the standard errors then come from a bootstrap of both phases.

    With ``by="year"``, ``keys.ages.reset_index()`` is a table for :func:`fit_yearly` and
    :func:`fit_cohorts`, with ``sample_size="sample_size"``. That column is Kish's effective
    sample size, ``sum(w)**2 / sum(w**2)`` over the weights of an age's aged fish. It is blank
    for a plus group, whose mean belongs to no one age, so that those fits leave it out.

    References
    ----------
    Quinn and Deriso (1999), Quantitative Fish Dynamics, for the proportions. Bettoli and Miranda
    (2001), North American Journal of Fisheries Management 21, for the mean lengths.

    Examples
    --------
    Ten simulated fish are aged in each class, and the key finds the true halving with age:

    >>> import annuli as an
    >>> ages = [1] * 800 + [2] * 400 + [3] * 200
    >>> fish = an.simulate_growth(ages, linf=600, k=0.3, sigma=25, seed=1)
    >>> fish = fish.sample(frac=1, random_state=1)
    >>> chosen = fish.groupby(fish["length"] // 25).cumcount() < 10
    >>> key = an.age_length_key(fish.assign(age=fish["age"].where(chosen)), bin_width=25)
    >>> key.ages["proportion"].round(1).tolist()
    [0.6, 0.3, 0.1]
    """
    survey = read_key(
        data, bin_width, age, length, by, bin_start, plus_age, count, sampling, as_is, weight
    )
    roles, rows = survey.by, survey.sample
    make = survey.of(partial(_key, seed))
    result: AgeLengthKey | GroupKeys
    if roles:
        keys, failed, findings = each_group(survey.sample, roles, make)
        result = GroupKeys(keys, failed, [rows.names[role] for role in roles], findings)
    else:
        result = make(survey.sample)
    result._warn()
    return result


def read_key(
    data: Data,
    bin_width: float | None,
    age: Hashable,
    length: Hashable,
    by: By | None,
    bin_start: float,
    plus_age: int | None,
    count: Hashable | None,
    sampling: Sampling | None,
    as_is: bool,
    weight: Hashable | None = None,
) -> Survey:
    """Read a table of measured fish, some of them aged."""
    if bin_width is not None:
        check_number("bin_width", bin_width, above=0)
    if plus_age is not None:
        check_count("plus_age", plus_age)
    if not isinstance(sampling, Sampling | None):
        raise TypeError("sampling takes an annuli.Sampling, such as Sampling(cluster='haul').")
    stated = sampling or Sampling()
    stated = Sampling(
        bin_width=bin_width or stated.bin_width,
        bin_start=check_number("bin_start", bin_start) or stated.bin_start,
        cluster=stated.cluster,
        plus_age=plus_age or stated.plus_age,
        measured=stated.measured,
        expansion=stated.expansion,
    )
    table = Table(data)
    count = stack(table, count, age=age, length=length)
    table.ages("age", age)
    table.numbers("length", length)
    rows = table.sample
    rows.refuse_negative("age", "length")
    cure = "Round ages down to whole years, and check that age and length are not swapped."
    rows.refuse("age", rows["age"] % 1 > 0, "is not a whole number", cure)
    if weight is not None:
        table.numbers("weight", weight)
    else:
        table.optional(table.numbers, "weight", "weight")
    roles = table.grouping(by)
    table.counts(count)
    if not np.isnan(rows["age"]).any() and np.isnan(rows["length"]).sum() > _MANY_BLANK * len(rows):
        rows.suspicions.append(
            f"Column {rows.names['length']!r} is often blank and {rows.names['age']!r} never is. "
            "Check that age and length are not swapped, or else drop the rows with no length."
        )
    needs = Needs(once=True, gear=False, reweights=True, key=True)
    return read_survey(table, stated, roles, needs, as_is)


def checked_catch(chosen: Chosen) -> tuple[Catch, Sample]:
    """Give one group's catch and its rows, or say why they make no key."""
    sampling = chosen.sampling
    assert sampling.bin_width is not None
    plus_age = None if sampling.plus_age is None else int(sampling.plus_age)
    sample, variance = catch_of(chosen)
    age = sample["age"] if plus_age is None else np.minimum(sample["age"], plus_age)
    expansions = tuple(sample.values.get(role) for role in EXPANSIONS)
    catch = Catch(
        sample["length"],
        age,
        sampling.bin_width,
        sampling.bin_start,
        variance,
        sample.values.get("weight"),
        expansions,
    )
    if len(catch.ages) < 2:
        pooled = "" if plus_age is None else f" with plus_age={plus_age}"
        problem = (
            f"A key needs fish of two ages, and column {sample.names['age']!r} has "
            f"{counted(len(catch.ages), 'different age')}{pooled}."
        )
        raise DataError(" ".join([problem, *sample.notes]))
    if not sample.as_is:
        check(catch, tallied=(sample.positions == NO_ROW).any())
    return catch, sample


def _key(seed: int | None, chosen: Chosen) -> AgeLengthKey:
    sampling = chosen.sampling
    plus_age = None if sampling.plus_age is None else int(sampling.plus_age)
    catch, sample = checked_catch(chosen)
    ages = catch.by_age(np.random.default_rng(seed))
    findings = [*sample.findings, *findings_about(catch)]
    if "weight" in sample.values and "weight" not in ages and (sample["weight"] > 0).all():
        text = (
            f"Column {sample.names['weight']!r} was not used. If it says how many fish each one "
            f"stands for, give sampling=Sampling(expansion={sample.names['weight']!r})."
        )
        findings.append(note("weight", text))
    if plus_age in ages.index:
        ages.loc[plus_age, "sample_size"] = np.nan
        text = (
            f"Age {plus_age} holds all older fish too. Its mean length belongs to no one age, so "
            "it has no sample_size for a growth fit."
        )
        evidence = chosen.signs.get("plus_group")
        kind, text = (cure, f"{evidence} {text}") if evidence else (note, text)
        findings.append(kind("plus_group", text))
    refusal = chosen.sample["quota"][0] if "quota" in chosen.sample.values else ""
    if refusal:
        findings.append(note("quota", f"The key holds, but not the ages of the catch. {refusal}"))
    title = "Age-length key" + replace(sampling, bin_width=None, bin_start=0.0)._described()
    return AgeLengthKey(catch, ages, sample, findings, plus_age, title, refusal)
