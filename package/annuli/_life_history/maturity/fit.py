"""Age or length at maturity, by logistic regression."""

import math
from collections.abc import Callable, Hashable
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit

from ..._curves.fit import corrected_growth
from ..._errors import DataError, check_count, check_number
from ..._findings import as_doubts, as_notes, inherited
from ..._inference.engine import estimate
from ..._inference.likelihood.optimum import Z
from ..._inference.results.bootstrap import FEWEST_REFITS
from ..._inference.results.groups import GroupFits, fit_groups
from ..._samples.designs.reading import read_survey
from ..._samples.designs.sampling import Sampling
from ..._samples.designs.survey import Needs, Survey
from ..._tables.arrays import nonnegative
from ..._tables.cells import fold
from ..._tables.columns import By, Data, Table
from ..._tables.sample import Sample
from .counts import Counts
from .outliers import blank_impossible, influential
from .result import MaturityFit, PopulationFit, measures, parameters
from .states import Stages, read_states, suspect_states_as_numbers
from .survey import Ellipse, Ogive, Population

_STEEPER = 100  # stands for an infinite slope, in a refit whose fish do not overlap
_FIRTH = (
    "Immature and mature fish do not overlap, so the slope has no finite estimate. This one comes "
    "from Firth's penalty, and the true slope may be steeper."
)
_CURVED = 3.3  # standard errors
_LACK_OF_FIT = (
    "The shares mature do not quite follow a logistic curve, which can move the midpoint by more "
    "than its interval allows. Compare them in the plot."
)
_NOT_LOGISTIC = (
    "This ogive averages maturity over the lengths at each age. It need not be logistic, and so "
    "may differ from a logistic fit even to a random sample."
)


def fit_maturity(
    data: Data,
    x: Hashable = "age",
    mature: Hashable = "mature",
    by: By | None = None,
    *,
    sample_size: Hashable | None = None,
    refits: int = 999,
    seed: int | None = 0,
    sampling: Sampling | None = None,
    length: Hashable = "length",
    stages: Stages = None,
    count: Hashable | None = None,
    as_is: bool = False,
) -> MaturityFit | GroupFits[MaturityFit]:
    """Find the age or length at which half the fish are mature.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish or, with ``sample_size``, one row a count.
    x : str
        The column of ages or lengths, in any unit.
    mature : str
        The column that holds 0 or 1, no or yes, false or true, or plain words such as immature,
        juvenile, mature, ripe and spent. "Unknown" is missing. With ``sample_size`` it holds the
        number mature.
    by : str or list of str, optional
        Fit each group in these columns separately.
    sample_size : str, optional
        The column that counts the fish examined.
    refits, seed : int
        The size of the bootstrap, which resamples the fish, and what fixes its draws. It gives the
        standard errors, and the draws that a :class:`Stock` uses.
    sampling : Sampling, optional
        How the fish were chosen. An ogive by length needs only its clusters. One by age is also
        reweighted for length classes. Under a size limit or gear, maturity is fitted to age and
        length together, and averaged over the lengths of a corrected von Bertalanffy curve; the
        ``slope`` is then that at the midpoint.
    length : str
        The column of lengths, which those corrections of an ogive by age need.
    stages : list, optional
        The labels in that column that mean mature, such as ``["II", "III", "IV"]``. Every other
        one means immature.
    count : str, optional
        For a tally, the column that counts the fish of each row's state.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    MaturityFit, or GroupFits if ``by`` is given
        The ``midpoint`` in the units of x, and the ``slope`` of the log odds per unit. The fit is
        not converged if the midpoint lies outside the data or the slope may not be positive.

    Notes
    -----
    Intervals are profiles of the likelihood with Firth's penalty, which keep their coverage in
    small samples. If immature and mature fish do not overlap, the likelihood rises for ever with
    the slope. The penalty then gives the estimate too, with a warning; the slope has no upper
    limit, and the interval for the midpoint spans the gap.

    References
    ----------
    Honsey (2018), section 4.2.

    Examples
    --------
    >>> import annuli as an
    >>> import pandas as pd
    >>> counts = pd.DataFrame({"age": [1, 2, 3, 4], "n": 20, "mature": [1, 6, 14, 19]})
    >>> an.fit_maturity(counts, sample_size="n").at(0.5)["estimate"].round(2).item()
    2.5
    """
    check_count("refits", refits, FEWEST_REFITS)
    result = ogives(
        Table(data),
        x,
        mature,
        by,
        sample_size,
        sampling,
        length,
        stages,
        count,
        as_is,
        refits,
        seed,
    )
    result._warn()
    return result


def ogives(
    table: Table,
    x: Hashable,
    mature: Hashable,
    by: By | None,
    sample_size: Hashable | None,
    sampling: Sampling | None,
    length: Hashable,
    stages: Stages,
    count: Hashable | None,
    as_is: bool,
    refits: int,
    seed: int | None,
    seasons: bool = False,
) -> MaturityFit | GroupFits[MaturityFit]:
    """Read a table and fit its ogives, without warning."""
    rows = table.sample
    role = "length" if fold(x) == fold(length) or measures(str(x)) == "length" else "age"
    (table.numbers if role == "length" else table.ages)("x", x)
    if sample_size is None:
        table.labels("mature", mature)
        rows.values["mature"] = read_states(rows, stages)
    else:
        _read_numbers_mature(table, mature, sample_size, stages)
    rows.refuse_negative(*rows.values)
    rows.values[role] = rows.values.pop("x")
    rows.names[role] = rows.names.pop("x")
    roles = table.grouping(by)
    table.counts(count)
    if sample_size is None and not as_is:
        blank_impossible(rows, role)
    needs = Needs((role, "mature"), role == "age", length, seasons, reweights=True)
    survey = read_survey(table, sampling, roles, needs, as_is)
    fit = partial(_fit, refits, seed, role, survey)
    return fit_groups(survey.sample, roles, fit) if roles else fit(survey.sample)


def simulate_maturity(
    x: ArrayLike, *, midpoint: float, slope: float, seed: int | np.random.Generator | None = None
) -> pd.DataFrame:
    """Simulate which fish are mature.

    Parameters
    ----------
    x : sequence of float
        Each fish's age or length. A named Series gives its name to the column.
    midpoint, slope : float
        Where half are mature, and the rise in the log odds for each unit of x.
    seed : int or numpy.random.Generator, optional
        Fixes the draws.

    Returns
    -------
    pandas.DataFrame
        ``age`` and ``mature`` (0 or 1), which :func:`fit_maturity` reads.

    References
    ----------
    Honsey (2018), section 4.2.

    Examples
    --------
    >>> import annuli as an
    >>> an.simulate_maturity([1, 9], midpoint=5, slope=10, seed=1)["mature"].tolist()
    [0, 1]
    """
    values = nonnegative("x", x).ravel()
    share = expit(check_number("slope", slope) * (values - check_number("midpoint", midpoint)))
    states = np.random.default_rng(seed).binomial(1, share)
    index = x.index if isinstance(x, pd.Series) else None
    return pd.DataFrame({getattr(x, "name", None) or "age": values, "mature": states}, index)


def _read_numbers_mature(
    table: Table, mature: Hashable, sample_size: Hashable, stages: Stages
) -> None:
    rows = table.sample
    tally = f"If each row counts fish of one state, give count={sample_size!r} and no sample_size=."
    if stages is not None:
        raise ValueError(
            f"With sample_size=, mature= holds numbers of fish and not stages. {tally}"
        )
    table.numbers("sample_size", sample_size)
    try:
        table.numbers("mature", mature)
    except DataError as error:
        if "mature" not in rows.names:
            raise
        problem = str(error).partition(". ")[0]
        raise DataError(f"{problem}. With sample_size=, it is the number mature. {tally}") from None
    for role in ("mature", "sample_size"):
        rows.refuse(role, rows[role] % 1 > 0, "is not a whole number", "Give counts of fish.")
    more = rows["mature"] > rows["sample_size"]
    rows.refuse("mature", more, "exceeds the sample size", f"Are the two columns swapped? {tally}")
    suspect_states_as_numbers(rows)


def _fit(refits: int, seed: int | None, role: str, survey: Survey, part: Sample) -> MaturityFit:
    """Fit one ogive, by the ``role`` of age or length."""
    sample, design, sampling, _ = survey.choose(part)
    sample.values["x"] = sample[role]
    sample.names["x"] = sample.names[role]
    name = sample.names["x"]
    total = sample.values.get("sample_size", np.ones(len(sample)))
    counts = seen = Counts.of(sample["x"], sample.fish * sample["mature"], sample.fish * total)
    if not counts.enough:
        problem = f"An ogive needs both immature and mature fish, and two values of {name!r}."
        raise DataError(" ".join([problem, *sample.notes]))
    line, loglik = counts.best()
    with np.errstate(all="ignore"):  # a flat ogive has no midpoint
        findings = as_doubts("outlier", influential(sample, line, loglik)) + sample.findings

    rng = np.random.default_rng(seed)
    kind: Callable[..., MaturityFit] = MaturityFit
    limits: Counts | Ellipse = counts
    remarks = []
    if design and design.selection:
        growth = corrected_growth(survey, part)
        own = [one for one in growth.findings if one not in sample.findings]
        findings += inherited(own, "Its growth curve")
        columns = np.array([np.ones(len(sample)), sample["age"], sample["length"]])
        population = Population.of(columns, sample["mature"], design, growth, refits, rng)
        kind = partial(PopulationFit, _population=population)
        lines = population.tangents(0.5)
        params = parameters(lines, None)
        # A draw whose ogive is nearly flat has an extreme midpoint, which would swamp an SD.
        params["se"] = (params["upper"] - params["lower"]) / (2 * Z)
        remarks.append(_NOT_LOGISTIC)
    else:
        if design:
            best = estimate(Ogive(sample["x"], sample["mature"], total, design))
            assert best is not None
            limits = Ellipse(best.by_design())
            counts = best.model.counts
        lines, steep = limits.resampled(refits, rng)
        params = parameters(lines, limits.region(0.95), counts.separated)
        if isinstance(limits, Ellipse):
            params["se"] = limits.standard_errors()
        lines[steep] *= _STEEPER
        if not (design or counts.separated) and counts.curvature(line) > _CURVED:
            remarks.append(
                _LACK_OF_FIT + " An ogive by length often fits better." * (role == "age")
            )

    failures = _failures(params, seen.x, name)
    return kind(
        params=params,
        loglik=math.nan if design and (design.classes or design.selection) else loglik,
        n=int(seen.total.sum()),
        converged=not failures,
        findings=[
            *as_doubts("not_converged", failures),
            *as_doubts("separation", [_FIRTH] * counts.separated),
            *findings,
            *as_notes("lack_of_fit", remarks),
        ],
        _model=f"maturity by {name}{sampling._described()}",
        _estimated=2,
        _measurements=[seen.x, counts.mature, counts.total],
        _name=name,
        _limits=limits,
        _lines=lines,
    )


def _failures(params: pd.DataFrame, x: np.ndarray, name: str) -> list[str]:
    midpoint, slope = params["estimate"]
    problems = {
        f"Maturity does not rise with {name!r}. Are the codes the wrong way round?": slope <= 0,
        "The slope may not be positive, so the midpoint means little.": (
            params["lower"]["slope"] <= 0 < slope
        ),
        f"The midpoint lies outside the data, which run from {x[0]:g} to {x[-1]:g}.": (
            not x[0] <= midpoint <= x[-1]
        ),
    }
    return [problem for problem, found in problems.items() if found]
