"""One von Bertalanffy curve from tags and aged fish together."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ..._errors import DataError, Refusal, check_choice, check_number
from ..._findings import as_doubts, cure, doubt, note
from ..._inference.results.groups import GroupFits, fit_each
from ..._samples.designs.mixtures import screen_table
from ..._samples.designs.reading import read_survey
from ..._samples.designs.survey import Needs
from ..._tables.columns import By, Data, Sample, Table
from ..._tables.typed import label_key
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
    outliers,
    size_limit,
    transient_growth,
)
from .result import TagsAndAgesFit, sources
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
    by: By | None = None,
    as_is: bool = False,
) -> TagsAndAgesFit | GroupFits[TagsAndAgesFit]:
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
    by : str or list of str, optional
        Fit each group in these columns separately. Any aged fish must have them too.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    TagsAndAgesFit, or GroupFits if ``by`` is given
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

    groups = tag_table.grouping(by)
    fish_of = None
    if aged_table:
        fish_of = _read_aged(aged_table, age, length, aged_count, by, as_is, tag_table.sample)
    screen_table(tag_table, groups, as_is)
    if tag_table.has("age"):
        tag_table.sample.note("The tags' own ages were not used. fit_tagging would use them.")

    def fit(rows: Sample) -> TagsAndAgesFit:
        return _fit(fish_of(rows) if fish_of else None, transient, min_release, measured(rows))

    return fit_each(tag_table.sample, groups, fit)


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
    table: Table,
    age: Hashable,
    length: Hashable,
    count: Hashable | None,
    by: By | None,
    as_is: bool,
    tag_rows: Sample,
) -> Callable[[Sample], Sample]:
    """Read the aged fish, and give a way to find those of the same group as some tags."""
    with _of_the_aged():
        table.ages("age", age)
        table.numbers("length", length)
        table.counts(count)
        table.sample.refuse_negative("age", "length")
        groups = table.grouping(by)
        survey = read_survey(table, None, groups, Needs(seasons=True), as_is)

    def fish_of(tags: Sample) -> Sample:
        rows = survey.sample
        for role in groups:
            label = label_key(tag_rows[role][tags.positions[0]])
            rows = rows.take(np.array([label_key(one) == label for one in rows[role]], bool))
        with _of_the_aged():
            if len(rows) and (why := rows.refused.get(rows.positions[0])):
                raise Refusal(why)
            chosen = survey.choose(rows) if len(rows) else None
            if not (chosen and len(chosen.sample)):
                problem = "There are none. Leave out aged= to fit the tags alone."
                raise DataError(" ".join([problem, *(chosen.sample.notes if chosen else [])]))
            chosen.refuse_selection(
                "This model needs a fair sample of the lengths at each age. Keep only the ages "
                "that are such, or fit these fish by themselves with fit_growth."
            )
        return chosen.independent()

    return fish_of


@contextmanager
def _of_the_aged() -> Iterator[None]:
    """Say which table an error is about."""
    try:
        yield
    except DataError as error:
        raise type(error)(f"{_AGED} {error.args[0]}") from None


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
    findings += as_doubts("outlier", outliers(solution, tags, aged))
    for one in aged.findings if aged else []:
        findings.append(replace(one.within(_AGED), reason=f"{_AGED} {one.reason}"))

    kinds = "lasting and transient" if transient else "lasting"
    return TagsAndAgesFit.of(
        solution.best,
        tags,
        f"{'tags and ages' if aged else 'tags of unknown age'}, {kinds} variation",
        *findings,
        *remarks(tags),
        sources=sources(solution),
        _measurements=_measurements(tags, aged),
        # This likelihood is of both lengths, and that of an increment is given the first.
        _selection=f"both lengths, above {min_release}".encode(),
        _aged=aged,
        _solution=solution,
    )


def _measurements(tags: Sample, aged: Sample | None) -> list[np.ndarray]:
    """Stack the two tables, with an aged fish as a tag that has no first length."""
    if aged is None:
        return measurements(tags)
    columns = [aged["age"], np.zeros(len(aged)), aged["length"], tallies(aged)]
    return [np.concatenate(pair) for pair in zip(measurements(tags), columns, strict=True)]
