"""Fitting Stebbins's model to the growth histories of single fish."""

import math
from collections.abc import Hashable
from functools import partial

from ..._errors import check_choice
from ..._findings import as_doubts, as_notes
from ..._inference.results.comparison import Comparison, compare
from ..._inference.results.groups import GroupFits, fit_each
from ..._parallel import parallel_map
from ..._samples.designs.mixtures import screen_table
from ..._tables.columns import By, Data, Table
from ..._tables.sample import Sample
from ..._tables.wide import stack
from .histories import Histories
from .intervals import parameter_table
from .model import EFFECTS, PAIRS, HistoriesModel
from .result import IndividualsFit
from .search import search
from .verdict import diagnose, refuse_short

# Stebbins's Table 3: correlations among fish, and among populations.
_STRUCTURES = {
    "A": ("pair", "pair"),
    "B": ("none", "none"),
    "C": ("all", "all"),
    "D": ("all", "pair"),
    "E": ("pair", "all"),
    "F": ("pair", "none"),
    "G": ("all", "none"),
    "H": ("none", "all"),
    "I": ("none", "pair"),
}


def fit_individuals(
    data: Data,
    fish: Hashable = "fish",
    age: Hashable = "age",
    length: Hashable = "length",
    population: Hashable | None = None,
    curve: str = "von_bertalanffy",
    by: By | None = None,
    *,
    fish_correlations: str = "all",
    population_correlations: str = "none",
    as_is: bool = False,
) -> IndividualsFit | GroupFits[IndividualsFit]:
    """Fit persistent and transient variation to whole growth histories.

    Each fish has its own ``linf``, ``k`` and length at age 1 (``l1``), whose logs are jointly
    normal around its population's, as those are around the overall means. Each year's increment
    is its expected one times a lognormal process error with mean 1, capped so that no fish passes
    its asymptote. Lengths are observed with lognormal error.

    Parameters
    ----------
    data : DataFrame or path
        One row for each fish and age, as :func:`back_calculate` gives. A series may start late,
        skip ages, fall, or hold one length. Rows with a missing value, or an age or length of
        zero, are left out and counted in ``notes``; so is a fish with two different lengths at
        one age. To use lengths measured at age 0, add 1 to every age.
    fish, age, length : str
        Column names. Ages are whole numbers, and lengths are in any unit.
    population : str, optional
        A column with three or more labels. Fish labels may repeat across them.
    curve : {"von_bertalanffy", "biphasic"}
        The biphasic curve grows by ``h`` a year until maturity, and then slows at a rate set by
        ``g``, the investment in reproduction. These two replace ``linf`` and ``k`` as effects,
        and a fish's age at maturity is in proportion to its ``h``.
    by : str or list of str, optional
        Fit each group, such as each sex, separately.
    fish_correlations, population_correlations : {"all", "pair", "none"}
        Which effects are correlated at each level: all three, the first two, or none. Stebbins
        chose ``"pair"`` for her populations, but it takes many populations to estimate one.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    IndividualsFit, or GroupFits if ``by`` is given
        The rows ``linf``, ``k`` and ``l1`` are medians, in units of length and per unit of age.
        SDs of logs, such as ``sigma_k``, and correlations, such as ``rho_linf_k``, have no units;
        with populations they end in ``[fish]`` or ``[population]``. Last come ``sigma_process``
        and the observation error ``sigma``. Intervals come from standard errors.

    Raises
    ------
    DataError
        If a column is absent or impossible, if fewer than ten fish have three lengths, or if
        the oldest end below half of ``linf``, where the SDs would be up to twice too large.

    Notes
    -----
    Short series often cannot show three separate ways in which fish differ. The fit then has a
    simpler structure, in which one effect follows from the others, and a note says which. If the
    search fails, correlations are set to 0 until it succeeds, also with a note. That of ``linf``
    and ``k`` among fish is always kept, since ``k`` would be biased without it.

    With G populations, their SDs are raised by the root of G / (G - 1), as under REML. Those SDs
    and the medians have intervals from Student's t, on G - 1 degrees of freedom.

    References
    ----------
    Stebbins (2022), thesis, Michigan State University, chapter 1.

    Examples
    --------
    >>> import annuli as an
    >>> trout = an.simulate_individuals(
    ...     [15] * 100, linf=730, k=0.1, l1=105, sigma_linf=0.2, sigma_k=0.3, sigma_l1=0.2,
    ...     sigma_process=0.2, sigma=0.005, seed=1)
    >>> an.fit_individuals(trout).converged
    True
    """
    check_choice("curve", curve, EFFECTS)
    check_choice("fish_correlations", fish_correlations, PAIRS)
    check_choice("population_correlations", population_correlations, PAIRS)
    model = HistoriesModel(
        curve, fish_correlations, None if population is None else population_correlations
    )
    table = _read(data, fish, age, length, population)
    roles = table.grouping(by)
    screen_table(table, roles, as_is)
    return fit_each(table.sample, roles, partial(_fit, model, True))


def compare_correlations(
    data: Data,
    fish: Hashable = "fish",
    age: Hashable = "age",
    length: Hashable = "length",
    population: Hashable | None = None,
    curve: str = "von_bertalanffy",
    *,
    workers: int = 1,
    progress: bool = True,
    as_is: bool = False,
) -> Comparison:
    """Fit every structure of correlations to growth histories, and rank them by AIC.

    Parameters
    ----------
    data, fish, age, length, population, curve
        As in :func:`fit_individuals`, in any units.
    workers, progress
        As in :func:`run_study`.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    Comparison
        Stebbins's nine structures, under her letters, with the correlations among fish and
        then among populations. Without populations there are three. The notes give the diagnosis
        of each fit that did not converge.

    References
    ----------
    Stebbins (2022), thesis, Michigan State University, Table 3.

    Examples
    --------
    >>> import annuli as an
    >>> trout = an.simulate_individuals(
    ...     [15] * 100, linf=730, k=0.1, l1=105, sigma_linf=0.2, sigma_k=0.3, sigma_l1=0.2,
    ...     rho_linf_k=-0.7, sigma_process=0.2, sigma=0.005, seed=1)
    >>> an.compare_correlations(trout).table.index[-1]
    'none'
    """
    check_choice("curve", curve, EFFECTS)
    table = _read(data, fish, age, length, population)
    screen_table(table, as_is=as_is)
    sample = table.sample
    models = {kind: HistoriesModel(curve, kind, None) for kind in PAIRS}
    if population is not None:
        models = {
            f"{k}: {a}, {b}": HistoriesModel(curve, a, b) for k, (a, b) in _STRUCTURES.items()
        }
    jobs = [(model, False, sample) for model in models.values()]
    fits = parallel_map(_fit, jobs, workers, progress)
    return compare(dict(zip(models, fits, strict=True)))


def _read(
    data: Data, fish: Hashable, age: Hashable, length: Hashable, population: Hashable | None
) -> Table:
    table = Table(data)
    stack(table, measure="length", fish=fish, age=age, length=length)
    table.labels("fish", fish)
    table.exact_ages("age", age)
    table.numbers("length", length)
    table.sample.refuse_negative("age", "length")
    if population is not None:
        table.labels("population", population)
    return table


def _fit(asked: HistoriesModel, simplify: bool, rows: Sample) -> IndividualsFit:
    data = Histories.build(rows)
    problem, best = search(asked, data, simplify)
    model = problem.model
    params = parameter_table(asked, model, best, data.size, len(data.populations))
    refuse_short(data, params["estimate"]["linf"])
    failures, remarks = diagnose(asked, model, data, best, params)
    sample = data.sample
    return IndividualsFit(
        params=params,
        loglik=-best.value - len(sample) * math.log(data.size),
        n=len(sample),
        converged=not failures,
        findings=[
            *as_doubts("not_converged", failures),
            *sample.findings,
            *as_notes("variation", remarks),
        ],
        _model=str(model),
        _estimated=len(best.x),
        _measurements=[sample["age"], sample["length"]],
        _problem=problem,
        _best=best,
    )
