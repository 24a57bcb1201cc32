"""Fitting growth that changes from year to year."""

from collections.abc import Hashable, Iterable

import numpy as np

from ..._curves.families.curves import CLASSIC
from ..._errors import check_choice, check_count, check_number
from ..._inference.bayes.sampling import Settings
from ..._inference.results.groups import GroupFits, fit_each
from ..._tables.columns import By, Data
from ..._tables.sample import Sample
from .assess import fit_model
from .drivers import Effects, split
from .models import COHORT_MODELS, Cohorts, Yearly, chosen_series
from .priors import Priors
from .result import YearsFit
from .survey import Survey, read_years


def fit_cohorts(
    data: Data,
    model: str = "year_and_cohort",
    year: Hashable = "year",
    age: Hashable = "age",
    length: Hashable = "length",
    seed: int | np.random.Generator | None = None,
    *,
    varying: Iterable[str] | None = None,
    autoregressive: bool = False,
    start_age: int | None = None,
    sample_size: Hashable | None = None,
    by: By | None = None,
    priors: Priors = None,
    draws: int | None = None,
    progress: bool = True,
    count: Hashable | None = None,
    effects: Effects = None,
    as_is: bool = False,
) -> YearsFit | GroupFits[YearsFit]:
    """Follow each cohort through good and bad years of growth.

    From one survey to the next a cohort closes part of the gap between its length and that
    year's ``linf``. Log length is normal around the cohort's, with an SD for each age.

    Parameters
    ----------
    data : pandas.DataFrame or path
        One row a fish, or a mean if there is a ``sample_size``. Surveys should fall in one season.
        Years and ages may be missing altogether.
    model : {"year_and_cohort", "year"}
        In ``"year"``, all cohorts share each year's ``k``. In ``"year_and_cohort"``, a cohort's
        rate follows from two early lengths that stay with it, such as ``l2`` and ``l3``.
    year, age, length : column names
        The year of capture, the age in whole years, and length in any unit.
    seed : int or numpy.random.Generator, optional
        Fixes the draws.
    varying : list of str, optional
        Which of the three parameters change among years, such as ``["l2", "l3"]``. By default
        all do, and their yearly errors are correlated.
    autoregressive : bool
        Whether a share ``phi`` of each year's errors carries over to the next.
    start_age : int, optional
        The age from which growth is modelled, which names the early lengths. It defaults to the
        one before the youngest, but is not so low that a length at age 0 would have to be guessed.
    sample_size : column name, optional
        The number of fish behind each row. A mean of n fish has SD ``sigma / sqrt(n)``.
    count : column name, optional
        For a tally, the column that counts the like fish in each row.
    by : column name or list, optional
        Fit each group on its own.
    priors : dict or "paper", optional
        Replacements by name, each ``("lognormal", median, sd_of_log)``, ``("normal", mean, sd)``
        or ``("uniform", low, high)``, cut to the values that the model allows. A correlation takes
        ``("fisher_z", centre, sd)``. The defaults scale with the data, and the summary shows them.
        ``"paper"`` gives the source study's, which are for lake trout in millimetres.
    draws : int, optional
        Draws in each of four chains. By default there are 1,000, or 2,000 for a short survey, and
        up to three longer or more careful runs follow if a diagnostic fails.
    progress : bool
        Whether a long run shows a bar.
    effects : dict, optional
        A yearly covariate for any parameter that varies, such as ``{"linf": "temperature"}``: a
        column with one value a year, or a Series by year. The log of the parameter then has the
        slope ``beta_linf``, and ``percent_linf`` is its change for one unit of the covariate. A
        year's ``linf`` and ``k`` shape growth from that survey to the next, and its early lengths
        are those of the cohort then of the starting age. For a lag, shift the Series' index. A
        Series may also cover years without fish: forecasts use its values, and otherwise draw
        them with the mean and SD of the years sampled.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    YearsFit, or GroupFits with ``by``
        Lengths are in the data's units, ``k`` is per year and SDs are of logs. ``converged`` needs
        R-hat of at most 1.01, 400 effective draws and at most one divergence in 1,000.

    Notes
    -----
    A cohort that is already old in the first survey has early lengths of its own, and grows
    through years that nobody saw. Those years are in ``idata`` and not in ``years``.

    References
    ----------
    He and Bence (2007), Transactions of the American Fisheries Society 136: 318-330.

    Examples
    --------
    >>> import annuli as an
    >>> truth = {"linf": 787, "k": 0.31, "l3": 380, "sigma_l3": 0.1, "sigma": 0.08}
    >>> years, ages = range(2000, 2012), range(4, 10)
    >>> fish = an.simulate_cohorts(years, ages, "year", **truth, per_age=30, seed=1)
    >>> fit = an.fit_cohorts(fish, "year", varying=["l3"], seed=1)
    >>> fit.converged, bool(fit.params.loc["linf", "lower"] < 787 < fit.params.loc["linf", "upper"])
    (True, True)
    """
    check_choice("model", model, COHORT_MODELS)
    settings = Settings(draws, np.random.default_rng(seed), progress)
    chosen = varying if varying is None or isinstance(varying, str) else list(varying)

    def fit(part: Sample) -> YearsFit:
        part, covariates = split(part, effects)
        survey = Survey.build(table.choose(part))
        built = Cohorts(survey, model, start_age, chosen, autoregressive, priors, covariates)
        return fit_model(built, settings)

    table = read_years(data, year, age, length, by, sample_size, count, effects, as_is)
    return fit_each(table.sample, table.by, fit)


def fit_yearly(
    data: Data,
    curve: str = "generalized",
    varying: Iterable[str] = ("linf", "k"),
    t0: float | None = None,
    year: Hashable = "year",
    age: Hashable = "age",
    length: Hashable = "length",
    *,
    sample_size: Hashable | None = None,
    by: By | None = None,
    priors: Priors = None,
    draws: int | None = None,
    seed: int | np.random.Generator | None = None,
    progress: bool = True,
    count: Hashable | None = None,
    effects: Effects = None,
    min_fish: int = 1,
    as_is: bool = False,
) -> YearsFit | GroupFits[YearsFit]:
    """Give each year a growth curve of its own, drawn toward a common one.

    A year's curve describes the fish caught in that year, and is no fish's path. Log length is
    normal around it with one SD, ``sigma``.

    Parameters
    ----------
    data : pandas.DataFrame or path
        One row an observation: a fish, or a mean length. Years and ages may be missing altogether.
    curve : {"generalized", "von_bertalanffy", "gompertz", "logistic"}
        As in :func:`growth_curve`.
    varying : list of str
        Which of ``"linf"`` and ``"k"`` change among years, independently and lognormally.
    t0 : float, optional
        Holds ``t0`` at this age. The source study holds it at 0, which handicaps the Gompertz and
        logistic curves, since their ``t0`` is the age of fastest growth.
    year, age, length : column names
        The year of capture, and age and length in any units.
    sample_size, count, by, draws, seed, progress, effects
        As in :func:`fit_cohorts`.
    priors : dict or "paper", optional
        As in :func:`fit_cohorts`. ``"paper"`` is for lake whitefish in millimetres, and is not
        exactly Zhu and others' prior. They print uniform(0.001, 100) for the variances among years,
        which would exclude their own SD of 0.03, and no numbers for ``sigma``. Here all three SDs
        are uniform(0.001, 10). They have no prior for ``t0``, so a free one keeps the default.
    min_fish : int
        Leave out, with a note, any year and age that has fewer fish than this. Zhu and others
        left out ages with under 10. Single fish, or means with a ``sample_size``, are already
        weighted and need no such rule.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    YearsFit, or GroupFits with ``by``
        ``linf`` is in units of length, ``t0`` of age and ``k`` per unit of age. SDs are of logs.

    References
    ----------
    Zhu and others (2016), Journal of Great Lakes Research.

    Examples
    --------
    >>> import annuli as an
    >>> truth = {"linf": 515, "k": 0.17, "sigma": 0.04, "sigma_k": 0.15}
    >>> years, ages = range(2000, 2012), range(4, 21)
    >>> means = an.simulate_yearly(years, ages, "von_bertalanffy", **truth, seed=1)
    >>> fit = an.fit_yearly(means, "von_bertalanffy", varying=["k"], t0=0, seed=1)
    >>> fit.converged, dict(fit.years["k"].sizes)
    (True, {'year': 12, 'statistic': 4})
    """
    check_choice("curve", curve, CLASSIC)
    chosen = chosen_series(varying, ["linf", "k"])
    check_count("min_fish", min_fish)
    held = None if t0 is None else check_number("t0", t0)
    settings = Settings(draws, np.random.default_rng(seed), progress)

    def fit(part: Sample) -> YearsFit:
        part, covariates = split(part, effects)
        built = Yearly(
            Survey.build(table.choose(part), min_fish),
            curve,
            chosen,
            held,
            priors,
            covariates=covariates,
        )
        return fit_model(built, settings)

    table = read_years(data, year, age, length, by, sample_size, count, effects, as_is)
    return fit_each(table.sample, table.by, fit)
