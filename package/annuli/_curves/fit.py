"""Fitting a curve to lengths at age."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, TypeAlias, overload

from .._errors import check_choice
from .._inference.bayes.priors import Prior
from .._inference.results.comparison import Comparison, GroupRankings
from .._inference.results.fit import Fit
from .._inference.results.groups import GroupFits, Groups, fit_each, fit_groups
from .._parallel import on_one_thread
from .._samples.designs.reading import read_survey
from .._samples.designs.sampling import Sampling
from .._samples.designs.survey import Chosen, Needs, Survey
from .._tables.columns import By, Data, Table
from .._tables.sample import Sample
from .._tables.wide import stack
from .ageing.conversion import AgeConversion
from .ageing.error import AgeingError
from .ageing.true_ages import Misread, corrected, second_readings, uncorrected
from .bayesian.fit import WithPriors
from .compiled.problem import kernels
from .effects.fit import EffectsMethod, suggest_pooling
from .effects.request import Effects, Random, Request
from .effects.result import GrowthEffectsFit
from .families.model import CurveChoice, CurveModel
from .families.own_curve import Bounds
from .result import GrowthFit
from .scatter import likelier_scatter, unless_plainly_a_cv, unless_weak, with_best_error
from .several import ranked_curves
from .solve import Method

Conversion: TypeAlias = AgeConversion | AgeingError | float | None


@overload
def fit_growth(
    data: Data,
    curve: CurveChoice = ...,
    age: Hashable = ...,
    length: Hashable = ...,
    error: str | None = ...,
    by: None = ...,
    *,
    fixed: Mapping[str, float] | None = ...,
    sample_size: Hashable | None = ...,
    age_conversion: Conversion = ...,
    reference_ages: tuple[float, float] | None = ...,
    bounds: Bounds | None = ...,
    robust: bool | None = ...,
    sampling: Sampling | None = ...,
    count: Hashable | None = ...,
    effects: None = ...,
    random: None = ...,
    priors: Mapping[str, Prior] | None = ...,
    draws: int | None = ...,
    seed: int | None = ...,
    as_is: bool = ...,
) -> GrowthFit: ...
@overload
def fit_growth(
    data: Data,
    curve: CurveChoice = ...,
    age: Hashable = ...,
    length: Hashable = ...,
    error: str | None = ...,
    by: By = ...,
    *,
    fixed: Mapping[str, float] | None = ...,
    sample_size: Hashable | None = ...,
    age_conversion: Conversion = ...,
    reference_ages: tuple[float, float] | None = ...,
    bounds: Bounds | None = ...,
    robust: bool | None = ...,
    sampling: Sampling | None = ...,
    count: Hashable | None = ...,
    effects: None = ...,
    random: None = ...,
    priors: Mapping[str, Prior] | None = ...,
    draws: int | None = ...,
    seed: int | None = ...,
    as_is: bool = ...,
) -> GroupFits[GrowthFit]: ...
@overload
def fit_growth(
    data: Data,
    curve: CurveChoice = ...,
    age: Hashable = ...,
    length: Hashable = ...,
    error: str | None = ...,
    by: None = ...,
    *,
    fixed: Mapping[str, float] | None = ...,
    sample_size: Hashable | None = ...,
    age_conversion: Conversion = ...,
    reference_ages: tuple[float, float] | None = ...,
    bounds: Bounds | None = ...,
    robust: bool | None = ...,
    sampling: Sampling | None = ...,
    count: Hashable | None = ...,
    effects: Effects | None = ...,
    random: Random | None = ...,
    as_is: bool = ...,
) -> GrowthEffectsFit: ...
@overload
def fit_growth(
    data: Data,
    curve: CurveChoice = ...,
    age: Hashable = ...,
    length: Hashable = ...,
    error: str | None = ...,
    by: By = ...,
    *,
    fixed: Mapping[str, float] | None = ...,
    sample_size: Hashable | None = ...,
    age_conversion: Conversion = ...,
    reference_ages: tuple[float, float] | None = ...,
    bounds: Bounds | None = ...,
    robust: bool | None = ...,
    sampling: Sampling | None = ...,
    count: Hashable | None = ...,
    effects: Effects | None = ...,
    random: Random | None = ...,
    as_is: bool = ...,
) -> GroupFits[GrowthEffectsFit]: ...
@overload
def fit_growth(
    data: Data, curve: list[CurveChoice], *args: Any, **kwargs: Any
) -> Comparison | GroupRankings: ...
@on_one_thread
def fit_growth(
    data: Data,
    curve: CurveChoice | list[CurveChoice] = "von_bertalanffy",
    age: Hashable = "age",
    length: Hashable = "length",
    error: str | None = None,
    by: By | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
    sample_size: Hashable | None = None,
    age_conversion: Conversion = None,
    reference_ages: tuple[float, float] | None = None,
    bounds: Bounds | None = None,
    robust: bool | None = None,
    sampling: Sampling | None = None,
    count: Hashable | None = None,
    effects: Effects | None = None,
    random: Random | None = None,
    priors: Mapping[str, Prior] | None = None,
    draws: int | None = None,
    seed: int | None = None,
    as_is: bool = False,
) -> Fit | Comparison | Groups[Any]:
    """Fit a growth curve to lengths at age by maximum likelihood.

    No starting values are needed, and any units will do: ``linf`` comes back in the units of
    length, ``t0`` in those of age, and ``k`` per unit of age.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish, or one row a mean length. Rows with a missing value or a length of zero
        are listed in ``left_out``, as are outliers.
    curve : str, callable or list
        One of the curves of :func:`growth_curve`: "von_bertalanffy", "generalized", "gompertz",
        "logistic", "schnute" or "seasonal". Or a function of your own, such as
        ``def power(age, a=100, b=0.5): return a * age**b``, whose defaults are where the search
        starts. The generalized curve's ``t0`` is sought below the youngest age. Up to 20 in a list
        are ranked by AIC, with one error model. The result is then a :class:`Comparison`, or one
        for each group, whose ``table`` also has ``linf``, ``k`` and the length at birth, ``l0``.
    age, length : str
        Column names. Case and padding are ignored. If no column has the default name, one with
        a usual name for it, such as "TL (mm)", is taken, with a note.
    error : {"normal", "lognormal", "constant_cv", "linear_sd", "linear_cv", "student"}, optional
        Length scatters with a constant SD (``sigma``, in units of length), log length does
        (``sigma``, no units), or the SD is a constant share of the curve (``cv``). Or the SD is
        linear in the curve, from ``sigma_min`` at the table's shortest length to ``sigma_max`` at
        its longest. Or, as in Stock Synthesis, the CV is linear in the curve, from ``cv_young`` to
        ``cv_old`` at the ``reference_ages``, and constant beyond them. Or errors follow
        Student's t, which discounts outliers, with ``df`` degrees of freedom and a
        ``scale`` that is a share of the curve, and is less than the CV.
        The default is normal, unless the result depends on the choice. The fish then decide, as
        they do in a small sample and under a size limit or gear, and a note says so.
    by : str or list of str, optional
        Fit each group in these columns separately.
    fixed : dict, optional
        Parameters to hold at a value, such as ``{"t0": 0}``. ``{"l0": 600}`` pins the curve to a
        known length at age 0, in place of ``t0``.
    sample_size : str, optional
        For mean lengths, the column that counts the fish in each. The spread is then that of
        one fish, and a mean's is smaller by the square root of its count.
    age_conversion : AgeingError, AgeConversion, float or False, optional
        From :func:`fit_ageing_error` or :func:`fit_age_conversion`, or the readings' CV if it is
        known. The ages are then taken for doubtful readings, and each fish's likelihood is summed
        over the true ages that it could be. The result is a :class:`ConvertedGrowthFit`, whose
        intervals include the uncertainty of the errors. The fish that fitted an ``AgeConversion``
        must have been drawn from the same mix of ages. By default, if 20 fish or more have a
        second reading of the same structure, in a column such as "age2" or "reader2", the error is
        fitted from those. False takes the ages as true.
    reference_ages : (float, float), optional
        The ages at which the Schnute curve has the lengths ``l1`` and ``l2``. By default, the 5th
        and 95th percentiles of the table's ages. They change the parameters, but not the curve.
        They also place the ``l1`` and ``l2`` of ``random``, and the two CVs of "linear_cv", which
        by default are at the youngest and oldest ages.
    bounds : dict, optional
        For a curve of your own, limits such as ``{"b": (0, 1), "a": (0, None)}``.
    robust : bool, optional
        Whether intervals and bands allow for a spread that the error model does not describe. By
        default they do if the residuals show one, and a note says so. False also takes the fish as
        independent, unless ``sampling`` names clusters.
    sampling : Sampling, optional
        How the fish were chosen, if not one by one and at random. What it does not state is read
        from the table: length classes, size limits, meshes, hauls, a plus group and dates.
    count : str, optional
        For a tally, the column that counts the fish of each row's age and length. The result is
        that of repeating the rows.
    effects : dict, optional
        A formula of covariates for any parameter, such as ``{"linf": "sex + depth", "k": "sex"}``.
        Numbers are centred, and labels are set against the first in sorted order. A positive
        parameter is modelled on the log scale. Beside ``+``, ``:`` and ``*``, a formula may hold
        ``C(year)`` for numbers that are labels, ``I(depth**2)``, ``log``, ``log2``, ``log10``,
        ``exp`` and ``sqrt``, and names with spaces between backticks.
    random : str, list of str or dict, optional
        One or two columns whose groups each have their own curve, drawn from a common normal
        distribution. Two are crossed, unless written ``"lake/haul"``. A dict says which parameters
        differ, such as ``{"lake": ["linf", "k"]}``. By default they are ``l1`` and ``l2``, the
        lengths at the ``reference_ages``, for the von Bertalanffy, seasonal and Schnute curves;
        ``linf`` and ``k`` for the others; and ``linf`` alone for a column named haul, set, tow,
        net, trawl or lift. It combines with limits, selectivity and a plus group, but not with
        length classes or ``cluster``.
    priors : dict, optional
        What is known from elsewhere, such as ``{"linf": ("normal", 197, 10), "l0": ("normal", 70,
        5)}``, in the form that :func:`fit_cohorts` takes. A prior for ``l0``, the length at age 0,
        puts it in place of ``t0``. Other parameters get wide priors that scale with the data, and
        the result is a :class:`BayesianGrowthFit` (Smart and Grammer 2021, PLOS ONE 16: e0246734).
    draws, seed : int, optional
        With ``priors``, the draws in each of four chains, and a number that fixes them. By default
        there are 500, and more if a diagnostic fails.
    as_is : bool
        Whether to take the table as a simple random sample with no mistakes. Nothing is then cured,
        or refused on the evidence of the table, and only what ``sampling`` states is allowed for.
        Use it to see what a cure changed, or to match R's ``nls``.

    Returns
    -------
    GrowthFit, GrowthEffectsFit, or GroupFits of them if ``by`` is given
        A plain curve's intervals are profile-likelihood ones. A parameter that the data push
        without limit is reported as ``inf`` or 0, with ``converged`` false.

    Raises
    ------
    DataError
        If a column is absent or holds impossible values, or there are too few ages. Or if the
        table shows something that would make the curve wrong and that only you can settle, such as
        two units, or only the fish that were aged to a quota.

    Warns
    -----
    FitWarning
        Once, if the fit is doubtful or a group could not be fitted.

    Notes
    -----
    The spread is its maximum-likelihood estimate, which divides by n. Standard errors and
    intervals allow for the fitted parameters as R's ``nls`` and ``confint`` do, through n less
    their number and Student's t. Robust ones are HC3 sandwich errors, and each profile's limit is
    multiplied by the ratio of that variance to the model's. An interval that reaches the end of
    the search, such as 1,000 times the greatest length, is reported as open.

    Random groups are integrated out by Laplace's method, with the expected information, as in R's
    ``nlme``. With ``effects`` or ``random``, intervals are Wald ones, on the log scale for positive
    parameters, and that of an SD near zero is a profile's. A coefficient that is measured among G
    groups, with p such coefficients, has Student's t on G - p degrees of freedom, stretched by the
    root of G / (G - p), as are the limits of the groups' SDs. ``bounds`` hold only for the typical
    curve.

    References
    ----------
    Kimura (1980), Fishery Bulletin 77: 765-776. Schnute (1981), Canadian Journal of Fisheries and
    Aquatic Sciences 38: 1128-1140. Somers (1988), Fishbyte 6(1): 8-11. Kimura (2008),
    Canadian Journal of Fisheries and Aquatic Sciences 65: 1879-1891. Helser and Lai (2004),
    Ecological Modelling 178: 399-416.

    Examples
    --------
    >>> import annuli as an
    >>> fits = an.fit_growth(an.datasets.load("hake"), by="sex")
    >>> fits["female"].params.round(2)
           estimate    se  lower  upper
    linf      61.23  1.21  58.67  64.57
    k          0.30  0.03   0.23   0.37
    t0        -0.06  0.18  -0.55   0.30
    sigma      1.49  0.33   1.19   2.98
    """
    again = partial(
        fit_growth, data, curve=curve, age=age, length=length, error=error, by=by, fixed=fixed,
        sample_size=sample_size, age_conversion=age_conversion, reference_ages=reference_ages,
        bounds=bounds, robust=robust, sampling=sampling, count=count, priors=priors, draws=draws,
        seed=seed, as_is=as_is,
    )  # fmt: skip
    with_effects = effects is not None or random is not None
    if isinstance(curve, list | tuple):
        if with_effects:
            raise ValueError("With effects= or random=, fit each curve and rank them with compare.")
        return ranked_curves(again, curve, error)
    pins = reference_ages if random is not None and curve != "schnute" else None
    reference_ages = reference_ages if pins is None or error == "linear_cv" else None
    model = CurveModel.checked(curve, error or "normal", fixed, reference_ages, bounds)
    check_choice("robust", robust, [None, True, False])
    if not isinstance(age_conversion, AgeConversion | AgeingError | Real | None):
        raise TypeError("age_conversion takes a fit of fit_ageing_error or fit_age_conversion.")
    if age_conversion and sample_size is not None:
        raise ValueError("age_conversion needs single fish, not means with a sample_size.")
    if draws is not None and priors is None:
        raise ValueError("draws is for a Bayesian fit, which needs priors=.")
    if with_effects and priors is not None:
        raise ValueError(
            "priors are for one plain curve, or for each group of by=. They do not combine with "
            "effects= or random=."
        )
    if priors is not None and age_conversion and not isinstance(age_conversion, AgeConversion):
        raise ValueError(
            "priors combine with a fit of fit_age_conversion, but not with ageing error."
        )
    if with_effects and age_conversion:
        raise ValueError(
            "age_conversion assumes one mix of true ages, which groups and covariates would "
            "change. Fit each group with by=, and its own conversion."
        )
    stated = sampling if isinstance(sampling, Sampling) else Sampling()
    dated = stated.birthday and isinstance(age_conversion, AgeConversion)
    if age_conversion and (stated._selective or stated.plus_age or dated):
        raise ValueError(
            "age_conversion combines with reweighted length classes and with clusters. Limits, "
            "selectivity, dates and a plus group change the true ages on which it depends."
        )

    table = Table(data)
    request = Request.checked(model, effects, random, pins, table) if with_effects else None
    roles = read_lengths(table, age, length, by, sample_size, count, request)
    conversion: AgeConversion | Misread | None = None
    twice = None
    if isinstance(age_conversion, AgeConversion):
        conversion = age_conversion
    elif age_conversion:
        conversion = Misread.of(age_conversion, table)
    elif age_conversion is None and not as_is and sample_size is None:
        twice = second_readings(table)
    if twice and with_effects:
        table.sample.findings.append(uncorrected(twice, "effects= or random="))
    elif twice and priors is not None:
        table.sample.findings.append(uncorrected(twice, "priors="))
    elif twice:
        conversion = Misread.of(twice, table, corrected(twice))
    seasons = not isinstance(conversion, AgeConversion)
    needs = Needs(seasons=seasons, clusters=robust is not False, read_ages=conversion is not None)
    alike = None
    if request:
        request.check_options(model, sampling, robust)
        if not as_is:
            request, alike = request.completed(model, table, sampling)
        needs = needs._replace(
            examined=("age", *request.roles), clusters=needs.clusters and not request.groupings
        )
    survey = read_survey(table, sampling, roles, needs, as_is, alike)
    designs = [stratum.sampling for stratum in survey.strata]
    if twice and conversion and any(one._selective or one.plus_age for one in designs):
        remark = uncorrected(twice, "size limits, selective gear or a plus group")
        result = again(age_conversion=False)
        result.findings.append(remark)
        return result
    named = request.formulas if request else priors if isinstance(priors, Mapping) else {}
    choose = error is None and not as_is and "sigma" not in named
    method = Method(model.for_data(survey.sample), conversion, robust, choose)

    def fitter(model: CurveModel) -> Callable[[Chosen], Fit]:
        plain = replace(method, model=model)
        if priors is not None:
            return WithPriors.checked(plain, sampling, priors, draws, seed).fit
        return EffectsMethod(plain, request).fit if request else plain.fit

    with kernels.call():
        misread = isinstance(conversion, Misread)
        if choose and priors is None and not misread:
            method = with_best_error(method, survey, small=request is None)
        fit = fitter(method.model)
        if choose and misread:
            fit = likelier_scatter(fitter, method.model)
        elif choose and priors is not None:
            fit = unless_plainly_a_cv(fitter, method.model)
        elif choose and method.model.error.name == "normal":
            fit = unless_weak(fitter, method.model, plain=not request)
        if roles and not (request or priors):
            return suggest_pooling(fit_groups(survey.sample, roles, survey.of(fit)), survey)
        return fit_each(survey.sample, roles, survey.of(fit))


def read_lengths(
    table: Table,
    age: Hashable,
    length: Hashable,
    by: By | None,
    sample_size: Hashable | None,
    count: Hashable | None,
    request: Request | None = None,
) -> list[str]:
    """Add the columns of a fit of length at age to the table, and give the grouping roles."""
    count = stack(table, count, "length", age=age, length=length)
    table.ages("age", age)
    table.numbers("length", length)
    if sample_size is not None:
        table.numbers("sample_size", sample_size)
    table.sample.refuse_negative(*table.sample.values)
    roles = table.grouping(by)
    if request:
        request.read(table)
    table.counts(count, means=True)
    return roles


def corrected_growth(survey: Survey, part: Sample) -> GrowthFit:
    """Fit the lengths at age of the population, for another fit that must allow for selection."""
    with kernels.call():
        method = Method(CurveModel.checked("von_bertalanffy", "normal", None), error_chosen=True)
        return with_best_error(method, survey, part=part).fit(survey.choose(part))
