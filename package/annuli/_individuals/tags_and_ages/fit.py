"""One von Bertalanffy curve from tags and aged fish together."""

import math
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ..._errors import DataError, check_choice, check_number
from ..._findings import as_doubts, cure, doubt, note
from ..._samples.designs.reading import read_survey
from ..._samples.designs.survey import Needs
from ..._tables.columns import Data, Sample, Table
from ..._tables.screening import screen
from ..records import (
    Liberty,
    measured,
    measurements,
    one_row_a_fish,
    read_recaptures,
    remarks,
    shrinking,
    tallies,
)
from .diagnosis import (
    check_clock,
    check_origin,
    conflict,
    failures,
    size_limit,
    transient_growth,
    wild_rows,
)
from .result import TagsAndAgesFit, parameters, sources
from .solve import solve

_FEWEST = 10  # tagged fish with time at liberty
_CLEARLY = 1.5  # the fall in AIC for which transient variation is added
_AGED = "Aged fish:"
_TAGS_ALONE = (
    "Without aged fish there is no t0, and linf and k lean on two assumptions: that fish were not "
    "picked for their size, and that they differ in the ways that the model allows."
)


def fit_tags_and_ages(
    tags: Data,
    aged: Data | None = None,
    *,
    release: Hashable = "release_length",
    recapture: Hashable = "recapture_length",
    liberty: Liberty = "liberty",
    age: Hashable = "age",
    length: Hashable = "length",
    count: Hashable | tuple[Hashable | None, Hashable | None] | None = None,
    transient: bool | None = None,
    min_release: float | None = None,
    as_is: bool = False,
) -> TagsAndAgesFit:
    """Fit one curve of length at age to tags of unknown age, and to any aged fish.

    Each fish has its own asymptote for life, normal around ``linf`` with the CV ``cv_linf``, and
    each length has an error of SD ``sigma``. The time A from ``t0`` to a fish's release is
    lognormal, and the likelihood averages over it. That avoids the bias which lasting differences
    in size, and errors in the length at release, give :func:`fit_fabens`.

    Parameters
    ----------
    tags : DataFrame or path
        One row a recaptured fish. Any ages in it are not used: for those, see :func:`fit_tagging`.
    aged : DataFrame or path, optional
        Other fish, each with an age and a length, and a fair sample of the lengths at each age.
    release, recapture : str
        The tags' columns of length at tagging and at recapture.
    liberty : str, or a pair of str
        The tags' column of time at liberty, in the units of age. Or their columns of the times of
        release and recapture, as dates or decimal years.
    age, length : str
        The aged fish's columns. Lengths are in the same unit as the tags'.
    count : str, or a pair of str, optional
        The column that counts the like fish in each row, in whichever table has it. Or the tags'
        column and the aged fish's, either of which may be None.
    transient : bool, optional
        Whether growth also has passing good and bad spells, of strength ``sigma_z``, as in
        :func:`fit_tagging`. By default they are tried, and kept if they fit better.
    min_release : float, optional
        The length below which no fish was tagged. By default, any sharp edge that matters.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    TagsAndAgesFit
        ``linf`` and ``sigma`` in units of length, ``k`` per unit of time, ``t0`` if there are aged
        fish, ``cv_linf``, and the median and the SD of the log of A. ``sources`` has each source's
        own curve, and a clear conflict between them is refused.

    Raises
    ------
    DataError
        If a column is absent or impossible, a recapture comes before its release, or there are
        fewer than ten tags.

    Notes
    -----
    The SD of the asymptote is ``cv_linf`` times ``linf``. Intervals come from standard errors, by
    Fieller's method for ``linf``. That of an SD is formed for its log or, near zero, by profiling.
    The test for a conflict is a likelihood ratio for a shared ``linf`` and ``k``.

    References
    ----------
    Laslett, Eveson and Polacheck (2002), Canadian Journal of Fisheries and Aquatic Sciences 59:
    976-986. Eveson, Laslett and Polacheck (2004), the same journal, 61: 292-306.

    Examples
    --------
    >>> import annuli as an
    >>> fish = {"l0": 5, "k": 0.3, "gamma": 18, "cv": 0.02}
    >>> tags = an.simulate_tagging(150, **fish, seed=1)
    >>> aged = an.simulate_tagging(100, **fish, seed=2)
    >>> fit = an.fit_tags_and_ages(tags, aged, length="release_length")
    >>> fit.sources["estimate"].xs("k", level="parameter").round(1).to_dict()
    {'tags': 0.3, 'aged': 0.3, 'joint': 0.3}
    """
    check_choice("transient", transient, [None, False, True])
    tag_table = Table(tags)
    read_recaptures(tag_table, release, recapture, liberty)
    aged_table = None if aged is None else Table(aged)
    tag_count, aged_count = _count_columns(count, tag_table, aged_table)
    tag_table.counts(tag_count)
    if not as_is:
        one_row_a_fish(tag_table)
    if min_release is not None:
        min_release = check_number("min_release", min_release, above=0)
        short = (tag_table.sample["release"] > 0) & (tag_table.sample["release"] < min_release)
        cure = "Lower min_release=, or leave those fish out."
        tag_table.sample.refuse("release", short, f"is below {min_release:g}", cure)

    fish = _read_aged(aged_table, age, length, aged_count, as_is) if aged_table else None
    screen(tag_table.sample, as_is=as_is)
    fit = _fit(fish, transient, min_release, measured(tag_table.sample))
    if tag_table.has("age"):
        unused = "The tags' own ages were not used. fit_tagging would use them."
        fit.findings.append(note("table", unused))
    fit._warn()
    return fit


def _count_columns(
    count: Hashable, tags: Table, aged: Table | None
) -> tuple[Hashable | None, Hashable | None]:
    if isinstance(count, list | tuple):
        if len(count) != 2:
            raise ValueError("count takes one column, or the tags' column and the aged fish's.")
        return count[0], count[1]
    if count is None or aged is None or not aged.has(count):
        return count, None
    return (count if tags.has(count) else None), count


def _read_aged(
    table: Table, age: Hashable, length: Hashable, count: Hashable | None, as_is: bool
) -> Sample:
    """Give the usable aged fish."""
    try:
        table.ages("age", age)
        table.numbers("length", length)
        table.counts(count)
        table.sample.refuse_negative("age", "length")
        survey = read_survey(table, None, [], Needs(seasons=True), as_is)
        chosen = survey.choose(survey.sample)
        chosen.refuse_selection(
            "This model needs a fair sample of the lengths at each age. Keep only the ages that "
            "are such, or fit these fish by themselves with fit_growth."
        )
    except DataError as error:
        raise type(error)(f"{_AGED} {error.args[0]}") from None
    fish = chosen.independent()
    if not len(fish):
        problem = "There are none. Leave out aged= to fit the tags alone."
        raise DataError(" ".join([_AGED, problem, *fish.notes]))
    return fish


def _fit(
    aged: Sample | None, transient: bool | None, min_release: float | None, tags: Sample
) -> TagsAndAgesFit:
    count = tallies(tags)
    if (at_liberty := count[tags["liberty"] > 0].sum()) < _FEWEST:
        needs = f"The model needs {_FEWEST} fish with time at liberty, but there are"
        raise DataError(" ".join([f"{needs} {at_liberty:g}.", *tags.notes]))
    if not tags.as_is:
        check_clock(tags, aged)
    solution = solve(tags, aged, bool(transient), min_release)
    unusable = shrinking(tags) + failures(solution)
    findings = []
    if not (unusable or tags.as_is):
        check_origin(solution, aged)
        if evidence := size_limit(solution, tags):
            min_release = float(tags["release"].min())
            solution = solve(tags, aged, bool(transient), min_release)
            findings.append(cure("min_length", evidence))
        gain, moved = transient_growth(solution)
        if transient is None and gain > _CLEARLY:
            solution = solve(tags, aged, transient := True, min_release)
            text = f"Growth also varies in passing spells, which lower AIC by {gain:.1f}."
            findings.append(cure("transient", f"{text} The model has transient=True."))
        elif moved:
            findings.append(doubt("too_simple", moved))
        unusable = failures(solution)
    solution, between = conflict(solution, tags.as_is)
    findings += as_doubts("not_converged", unusable)
    findings += between if aged else [note("assumptions", _TAGS_ALONE)]
    findings += as_doubts("outlier", wild_rows(solution, tags, aged))
    for one in aged.findings if aged else []:
        findings.append(replace(one.within(_AGED), reason=f"{_AGED} {one.reason}"))

    n_aged = tallies(aged).sum() if aged else 0
    n = int(count.sum() + n_aged)
    estimated = len(solution.best.names)
    return TagsAndAgesFit(
        params=parameters(solution, n - estimated),
        loglik=solution.best.loglik - (n + count.sum()) * math.log(solution.size),
        n=n,
        converged=not unusable,
        findings=[*findings, *tags.findings, *remarks(tags)],
        sources=sources(solution, n - estimated),
        _model=("tags and ages" if aged else "tags of unknown age")
        + (", lasting and transient variation" if transient else ", lasting variation"),
        _estimated=estimated,
        _measurements=_measurements(tags, aged),
        # This likelihood is of both lengths, and that of an increment is given the first.
        _selection=f"both lengths, above {min_release}".encode(),
        _tags=tags,
        _aged=aged,
        _solution=solution,
    )


def _measurements(tags: Sample, aged: Sample | None) -> list[np.ndarray]:
    """Stack the two tables, with an aged fish as a tag that has no first length."""
    if aged is None:
        return measurements(tags)
    columns = [aged["age"], np.zeros(len(aged)), aged["length"], tallies(aged)]
    return [np.concatenate(pair) for pair in zip(measurements(tags), columns, strict=True)]
