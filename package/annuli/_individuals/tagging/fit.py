"""Fitting Webber and Thorson's model to recaptured fish of known age."""

import math
from collections.abc import Hashable
from functools import partial
from numbers import Real

import numpy as np
import pandas as pd

from ..._errors import DataError, check_choice
from ..._findings import as_notes
from ..._inference.likelihood.optimum import Optimum, find_optimum, maximise
from ..._inference.results.groups import GroupFits, fit_each
from ..._samples.designs.mixtures import screen_table
from ..._tables.columns import By, Data, Table
from ..._tables.sample import Sample
from ..._tables.times import are_dates, read_times
from ..records import Liberty, one_row_a_fish, read_recaptures, remarks, shrinking
from .intervals import parameter_rows, parameter_table
from .problem import VARIATIONS, Problem
from .result import TaggingFit
from .verdict import diagnose

_FEWEST = 5  # fish of a sex: twice as many lengths as it has parameters, and more
_WITHOUT_AGES = (
    "For tags without ages use fit_francis, or fit_tags_and_ages, which can also join them to "
    "other fish that were aged."
)


def fit_tagging(
    data: Data,
    release: Hashable = "release_length",
    recapture: Hashable = "recapture_length",
    liberty: Liberty = "liberty",
    age: Hashable = "age",
    sex: Hashable | None = None,
    variation: str = "both",
    *,
    psi: float | None = 0.0,
    age_at: str = "release",
    exact: bool | None = None,
    count: Hashable | None = None,
    area: Hashable | None = None,
    year: Hashable | None = None,
    by: By | None = None,
    as_is: bool = False,
) -> TaggingFit | GroupFits[TaggingFit]:
    """Fit growth with persistent and transient variation to recaptured fish of known age.

    A fish starts at length ``l0`` and grows as ``dL/dt = gamma k_i**psi - k_i L``. With persistent
    variation, its own log ``k_i`` is normal around log ``k`` with SD ``sigma_k``. With transient
    variation, noise of strength ``sigma_z k_i**psi`` is added to its growth at every moment. Each
    measurement has a normal error with a constant ``cv``.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish. Rows with a missing value or a length of zero are listed in ``left_out``, as
        are outliers. Fish that shrank are kept.
    release, recapture : str
        The columns of length at tagging and at recapture, in any one unit.
    liberty : str, or a pair of str
        The column of time at liberty, in the units of age. Or the columns of release and recapture
        dates, in which case ages must be in years.
    age : str
        The column of ages.
    sex : str, optional
        A column of labels. Each then has its own ``l0``, ``k``, ``gamma`` and ``sigma_k``.
    variation : {"both", "none", "persistent", "transient"}
        Which kinds of variation in growth to estimate. Leaving out a kind that is there biases
        the curve, so each simpler model is tested against ``"both"``, and doubted if it fails.
    psi : float or None
        How closely a fish's intake follows its upkeep: 0 for not at all, 1 for in proportion.
        None estimates it, which needs persistent variation.
    age_at : {"release", "recapture"}
        When the fish had the age given.
    exact : bool, optional
        Whether to integrate over each fish's ``k`` on a grid, which takes seconds, and not by
        the Laplace approximation as the paper does. That fails where two quite different ``k``
        suit one fish. The default is the grid if ``psi`` is not 0, or if the other way fails.
    count : str, optional
        The column of how many like fish each row stands for. The fit is that of repeating the rows.
    area : str, optional
        A column of labels, such as the area of release. Each multiplies ``gamma`` for life.
    year : str, optional
        The column of release dates or decimal years; 2005 means 1 January. Each calendar year
        from the first release to the last recapture then multiplies the ``gamma`` of every fish
        alive in it. Ages and times must be in years.
    by : str or list of str, optional
        Fit each group in these columns separately.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    TaggingFit, or GroupFits if ``by`` is given
        ``l0`` and the derived ``linf`` are in units of length, and ``k`` is per unit of time. With
        ``psi=0``, ``gamma`` is length per unit of time and ``sigma_z`` is length per square root
        of time. An SD that the data put at zero is reported as 0, with an upper limit.
        Rows such as ``area[north]`` and ``year[2005]`` are multipliers. They average 1, over fish
        for areas and over time at liberty for years. :func:`compare` tests whether they are needed.

    Raises
    ------
    DataError
        If a column is absent or impossible, a recapture comes before its release, or a sex has
        fewer than five fish. For tags without ages, see :func:`fit_francis` and
        :func:`fit_tags_and_ages`.

    Notes
    -----
    An SD's interval is formed for its log or, if it is poorly known, by profiling. With ``psi``
    estimated, that of ``sigma_z`` is converted to your units at the best ``psi``. Other intervals
    come from standard errors; that of ``linf`` is formed for its reciprocal, so it can be open.

    References
    ----------
    Webber and Thorson (2016), Fisheries Research.

    Examples
    --------
    >>> import annuli as an
    >>> tags = an.simulate_tagging(300, l0=5, k=0.1, gamma=17, cv=0.04, sigma_z=4, seed=1)
    >>> fit = an.fit_tagging(tags)
    >>> list(fit.params.index), fit.converged
    (['l0', 'k', 'gamma', 'linf', 'cv', 'sigma_k', 'sigma_z'], True)
    """
    check_choice("variation", variation, VARIATIONS)
    check_choice("age_at", age_at, ["release", "recapture"])
    if psi is None and "sigma_k" not in VARIATIONS[variation]:
        raise ValueError("psi can be estimated only with variation='persistent' or 'both'.")
    if psi is not None and not (isinstance(psi, Real) and abs(psi) <= 3):
        raise ValueError(f"psi must be None or a number from -3 to 3, not {psi!r}.")
    table = Table(data)
    read_recaptures(table, release, recapture, liberty)
    _read_ages(table, age)
    for role, name in {"sex": sex, "area": area}.items():
        if name is not None:
            table.labels(role, name)
    if year is not None:
        _read_years(table.sample, data, year)
    table.counts(count)
    if not as_is:
        one_row_a_fish(table)
    groups = table.grouping(by)
    screen_table(table, groups, as_is)
    return fit_each(table.sample, groups, partial(_fit, variation, psi, exact, age_at))


def _read_ages(table: Table, age: Hashable) -> None:
    sample = table.sample
    try:
        table.exact_ages("age", age)
    except DataError as error:
        if "age" in sample.names:  # the column was found, and a value is at fault
            raise
        raise DataError(f"{error} {_WITHOUT_AGES}") from None
    if len(sample) >= _FEWEST > (aged := np.isfinite(sample["age"]).sum()):
        raise DataError(
            f"The model needs at least {_FEWEST} ages, but {sample.names['age']!r} has {aged}. "
            f"{_WITHOUT_AGES}"
        )
    sample.refuse_negative("age")


def _read_years(sample: Sample, data: Data, name: Hashable) -> None:
    """Add the time of release as a decimal year."""
    table = Table(data)  # afresh, since the same column may have served for time at liberty
    read_times(table, {"year": name})
    years = table.sample["year"]
    if are_dates(years):
        dates = pd.DatetimeIndex(years)
        years = np.asarray(dates.year + (dates.day_of_year - 1) / (365 + dates.is_leap_year), float)
    sample.values["year"] = years
    sample.names["year"] = table.sample.names["year"]
    cure = "Give the date of release, or a year such as 2005.4."
    sample.refuse("year", (years < 1800) | (years > 2200), "is not a calendar year", cure)
    cure = "With year=, give ages and times in years."
    sample.refuse("liberty", sample["liberty"] > 100, "is over 100 years", cure)


def _fit(
    variation: str, psi: float | None, exact: bool | None, age_at: str, rows: Sample
) -> TaggingFit:
    sample = _usable(rows, age_at)
    problem = Problem(sample, variation, psi, psi != 0 if exact is None else exact)
    best = _search(sample, problem)
    notes = list(problem.effects.notes)
    if exact is None and not problem.exact and "sigma_k" in problem.kinds and not _sound(best):
        on_grid = Problem(sample, variation, psi, exact=True)
        if _sound(found := _search(sample, on_grid)):
            problem = on_grid
            best = found
            notes.append("The Laplace approximation failed, so each k was integrated on a grid.")
    if best is None:
        causes = shrinking(sample) or ["Check the columns and their units."]
        raise DataError(f"No growth curve comes near these lengths. {causes[0]}")
    parameters = parameter_rows(problem, best)
    findings = diagnose(sample, problem, best, parameters)
    by = " and ".join(role for role in ("sex", "area", "year") if role in sample.values)
    kinds = {"none": "no", "both": "persistent and transient"}.get(variation, variation)
    return TaggingFit(
        params=parameter_table(parameters),
        loglik=-best.value - 2 * len(sample) * math.log(problem.size),
        n=len(sample),
        converged=all(one.code != "not_converged" for one in findings),
        findings=[*findings, *sample.findings, *as_notes("model", notes), *remarks(sample)],
        _model=f"tagging model, {kinds} variation" + f", by {by}" * bool(by),
        _estimated=len(best.x),
        _measurements=[sample[role] for role in ("age", "liberty", "release", "recapture")],
        _sample=sample,
        _problem=problem,
        _best=best,
    )


def _search(sample: Sample, problem: Problem) -> Optimum | None:
    start = _scan_psi(sample, problem) if problem.psi is None else problem.start(problem.psi)
    return maximise(problem.objective, start, problem.lower, problem.upper)


def _sound(best: Optimum | None) -> bool:
    return best is not None and best.converged and best.identifiable


def _scan_psi(sample: Sample, problem: Problem) -> np.ndarray:
    """Start from the best of some quick fits, since psi often has two peaks.

    A higher k makes a fish smaller if psi is low, and larger if it is high.
    """
    starts = []
    for psi in np.linspace(0, 1, 5):
        quick = Problem(sample, problem.variation, psi, exact=False)
        found = find_optimum(quick.objective, quick.start(psi), quick.lower, quick.upper, rounds=1)
        x = found[0] if found else quick.start(psi)
        starts.append(np.insert(x, problem.slots["psi"][0], psi))
    model = sample, problem.variation, None
    return min(starts, key=lambda x: Problem(*model, exact=True).objective(x)[0])


def _usable(sample: Sample, age_at: str) -> Sample:
    """Give one complete row a fish, with its age at release."""
    sample = sample.complete(nonzero=["release", "recapture"]).repeated()
    if age_at == "recapture":
        sample.values["age"] = sample["age"] - sample["liberty"]
        cure = "Check that age and time at liberty are in the same units."
        sample.refuse("age", sample["age"] < 0, "is less than the time at liberty", cure)
    if len(sample) < _FEWEST:
        needs = f"The model needs at least {_FEWEST} complete rows, but there are {len(sample)}."
        raise DataError(" ".join([needs, *sample.notes]))
    labels, codes = sample.levels("sex")
    ages = np.column_stack([sample["age"], sample["age"] + sample["liberty"]])
    for code, label in enumerate(labels):
        rows = codes == code
        if rows.sum() < _FEWEST or len(np.unique(ages[rows])) < 3:
            raise DataError(
                f"A curve needs at least {_FEWEST} fish, and 3 different ages among their releases "
                f"and recaptures. {'The table' if label is None else repr(label)} falls short, in "
                f"{sample.rows(rows)}. Add fish, or leave these out."
            )
    return sample
