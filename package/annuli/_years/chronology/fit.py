"""Good and bad years, from the widths of increments."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from ..._errors import DataError, Refusal, check_choice
from ..._findings import Finding, as_notes, cure, doubt
from ..._inference.likelihood.least_squares import t_quantile
from ..._inference.results.fit import estimates
from ..._inference.results.groups import GroupFits, fit_each
from ..._samples.designs.mixtures import screen_table
from ..._tables.columns import By, Data
from ..._tables.formulas import Formula
from ..._tables.sample import Sample
from ..._tables.screens.codes import remote
from . import diagnosis
from .dating import dated
from .mixed import Modes
from .model import FORMS, SHARED, Chronology
from .reading import Columns, read_increments, read_yearly
from .result import ChronologyFit, FixedEffects
from .solve import Solution

_TERMS = {"age_curve": ("C(age)", "age"), "trend": ("year", "year")}  # each with its column's role


@dataclass
class _Options:
    form: str
    log: bool
    random: list[str]
    random_stated: bool
    restricted: bool
    edge: bool | None
    formula: Formula | None
    roles: dict[str, str]  # of the formula's variables
    yearly: pd.DataFrame


def fit_chronology(
    data: Data,
    fish: Hashable = "fish",
    age: Hashable = "age",
    year: Hashable = "year",
    increment: Hashable = "increment",
    effects: str | None = None,
    by: By | None = None,
    *,
    capture_age: Hashable | None = "capture_age",
    yearly: Data | None = None,
    form: str = "log_age",
    log: bool = True,
    random: str | Sequence[str] | None = None,
    method: str = "reml",
    edge: bool | None = None,
    annuli: str = "rad",
    annulus: Hashable | None = None,
    increments: bool = False,
    keep: By = (),
    as_is: bool = False,
) -> ChronologyFit | GroupFits[ChronologyFit]:
    """Find the good and bad years for growth, from the increments of otoliths, scales or spines.

    Increments narrow with age, and some fish grow faster all their lives. A mixed model takes both
    out, and what the fish alive in a year still share is that year's effect.

    Parameters
    ----------
    data : DataFrame or path
        One row an increment, or the radii that :func:`back_calculate` reads.
    fish, age, year, increment : str
        The columns of labels, the year of life (from 1) and the calendar year in which each
        increment formed, and its width in any unit. With radii, ``age`` and ``year`` are those at
        capture. Birthdays are then 1 January, so the last annulus closes the year before capture.
    effects : str, optional
        A formula of covariates, such as ``"temperature + sex"``. It may name columns, and the
        increment's ``age``, ``year`` and ``cohort``: ``"year"`` fits a trend. It may use arithmetic
        inside ``I()``, ``C()`` for numbers that are labels, ``log``, ``exp`` and ``sqrt``.
    by : str or list of str, optional
        Fit each group in these columns separately.
    capture_age : str, optional
        The column of ages at capture, in years. Without one, the last increment gives the age.
    yearly : DataFrame or path, optional
        Covariates for ``effects``, with one row a ``year``. Each increment takes its own year's.
    form : {"log_age", "weisberg"}
        Straight lines in log age, which suit long-lived fish, or a mean for each age.
    log : bool
        Whether to model the logs of the widths. Weisberg's own model has ``log=False``.
    random : str or list of str, optional
        The effects that fish share, from ``"year"``, ``"cohort"`` and ``"year_age"``. By default
        the year, and for Weisberg's form the year by age too. Each fish always has its own.
    method : {"reml", "ml"}
        Restricted or plain maximum likelihood, for the estimates. The AIC always uses the second.
    edge : bool, optional
        Whether each fish's last increment is unfinished, and so is left out. By default, those
        numbered past the age at capture are.
    annuli, annulus, increments
        For radii, or a column for each year's width: as in :func:`back_calculate`.
    keep : str or list of str
        Further columns that tell apart fish which share a label.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    ChronologyFit, or GroupFits if ``by`` is given
        The chronology is ``years``. ``n`` counts increments.

    Warns
    -----
    FitWarning
        If the fish share one year of capture, year less age varies within a fish, the last
        increments look unfinished, the curve for age distorts the years, a trend is missed, or a
        covariate's interval is too narrow because years lack their effect or come in runs.

    Notes
    -----
    With a and c the centred logs of age and of age at capture, the default form is::

        log width = intercept + log_age a + log_capture_age c + covariates
                    + fish + slope a + year + error

    The last four are normal, with the SDs ``sigma_fish``, ``sigma_slope``, ``sigma_year`` and
    ``sigma``. A fish's level and slope have the correlation ``rho_fish_slope``. Weisberg's form has
    a mean for each age in place of the first three terms, and no slope for each fish.

    Numeric covariates are centred. Fixed effects have Satterthwaite's t intervals. An SD has a
    Wald interval for its log or, within four standard errors of zero, a profile interval.

    References
    ----------
    Morrongiello and Thresher (2015), Ecological Monographs 85: 93-115. Weisberg, Spangler and
    Richmond (2010), Canadian Journal of Fisheries and Aquatic Sciences 67: 269-277.

    Examples
    --------
    >>> import annuli as an
    >>> years = dict.fromkeys(range(1990, 2020), 0.0) | {2005: -0.5}
    >>> otoliths = an.simulate_chronology(years, [2010, 2020], range(8, 21), seed=1)
    >>> int(an.fit_chronology(otoliths).years["estimate"].idxmin())
    2005
    """
    check_choice("form", form, FORMS)
    check_choice("method", method, ["reml", "ml"])
    check_choice("log", log, [True, False])
    check_choice("edge", edge, [None, True, False])
    shared = FORMS[form] if random is None else _listed(random)
    for name in shared:
        check_choice("random", name, SHARED)
    if not isinstance(effects, str | None):
        raise TypeError("effects= takes a formula, as in effects='temperature + sex'.")
    formula = None if effects is None else Formula.parsed(effects)
    factors = formula.factors if formula else []
    named = list(dict.fromkeys(name for factor in factors for name in factor.columns))
    by_year = read_yearly(yearly, year, named)
    columns = Columns(
        fish,
        age,
        year,
        increment,
        capture_age,
        annuli,
        annulus,
        increments,
        _listed(keep),
        _listed(by),
    )
    table, roles = read_increments(data, columns, named, by_year, as_is)
    options = _Options(
        form=form,
        log=log,
        random=[name for name in SHARED if name in shared],
        random_stated=random is not None,
        restricted=method == "reml",
        edge=edge,
        formula=formula,
        roles={name: roles.get(name, f"effects {name}") for name in named},
        yearly=by_year,
    )
    groups = table.grouping(by)
    screen_table(table, groups, as_is)
    return fit_each(table.sample, groups, partial(_fit, options))


def _listed(names: By | None) -> list[Hashable]:
    return [] if names is None else list(names) if isinstance(names, list | tuple) else [names]


def _amended(options: _Options, code: str) -> tuple[_Options, str] | None:
    """Add what a doubt says that the model lacks, unless the user ruled it out. Say what it is."""
    if code == "edge" and options.edge is None:
        return replace(options, edge=True), "They were left out, as with edge=True."
    if code.startswith("random_") and not options.random_stated:
        random = [name for name in SHARED if name in options.random or code == f"random_{name}"]
        return replace(options, random=random), f"The model has random={random}."
    if code not in _TERMS:
        return None
    term, role = _TERMS[code]
    formula = Formula.parsed(f"{options.formula.text} + {term}" if options.formula else term)
    roles = {role: role} | options.roles
    return replace(options, formula=formula, roles=roles), f"{term} was added to the effects."


def _fit(options: _Options, rows: Sample, cures: tuple[Finding, ...] = ()) -> ChronologyFit:
    sample = dated(rows, options.yearly, options.edge, options.log)
    chronology = Chronology(
        sample, options.form, options.log, options.random, options.formula, options.roles
    )
    if not sample.as_is:
        diagnosis.check_widths(chronology)
        _refuse_remote(options, sample)
    model = chronology.mixed()
    if model.scale < 1e-8 * abs(chronology.y).max():
        raise DataError("The widths follow from age and the covariates exactly. Give raw widths.")
    best = Solution(model, options.restricted)
    modes = model.modes(best.variances)
    findings = diagnosis.doubts(chronology, best.variances, modes, options.log)
    for found in [] if sample.as_is else findings:
        if all(one.code != found.code for one in cures) and (
            amended := _amended(options, found.code)
        ):
            return _fit(amended[0], rows, (*cures, cure(found.code, f"{found.text} {amended[1]}")))
    widened = {} if sample.as_is else diagnosis.runs_of_years(chronology, modes)
    for name, factor in widened.items():
        text = (
            f"Both {name} and the years that it leaves unexplained come in runs, so its interval "
            f"was made {factor:.1f} times as wide."
        )
        findings.append(cure("autocorrelation", text))
    factors = [widened.get(name, 1) for name in chronology.design.names]
    covariance = modes.covariance * np.outer(factors, factors)

    # Restricted likelihoods do not compare across fixed effects, so the AIC needs a second search.
    unrestricted = Solution(model, False) if options.restricted else best
    fixed = FixedEffects(modes.fixed, covariance, best.degrees_of_freedom())
    table = np.vstack([fixed.combined(np.eye(model.p)), best.intervals()])
    params = estimates(table, [*chronology.design.names, *best.names])
    if len(twice := params.index[params.index.duplicated()]):
        raise DataError(f"{twice[0]!r} is the name of a parameter. Rename that column.")

    converged = best.converged and unrestricted.converged
    if not converged:
        text = (
            "The effects fit every width exactly, so no interval holds. Give the raw widths."
            if best.exact
            else "The search for the variances did not converge. Try fewer effects in random=."
        )
        findings.append(doubt("not_converged", text))
    if "year" in modes.shared and math.isinf(params["upper"].get("sigma_year", 0)):
        text = (
            "The effects leave nothing from which to learn how years differ, so the index of years "
            "means nothing. Take C(year) out of effects=, or use fewer yearly covariates."
        )
        findings.append(doubt("open_interval", text))
    notes = [*_in_words(chronology, params, options.log), *chronology.notes]
    residuals = pd.DataFrame({role: sample[role] for role in ("fish", "age", "year", "increment")})
    return ChronologyFit(
        params=params,
        loglik=-unrestricted.deviance / 2,
        restricted_loglik=-best.deviance / 2 if options.restricted else math.nan,
        n=len(sample),
        converged=converged,
        findings=[*findings, *cures, *as_notes("effects", notes), *sample.findings],
        years=_years(chronology, modes, params),
        residuals=residuals.astype({"age": int, "year": int}).assign(residual=modes.residuals),
        _model=_title(options),
        _estimated=len(params),
        _measurements=[sample["year"], sample["age"], chronology.y],
        _design=chronology.design,
        _fixed=fixed,
        _log=options.log,
        _fish=int(chronology.fish.max()) + 1,
    )


def _refuse_remote(options: _Options, sample: Sample) -> None:
    """Refuse a covariate's value that would settle its slope alone."""
    straight = {factor.text for factor in options.formula.factors} if options.formula else set()
    for name, role in options.roles.items():
        if name not in straight or sample[role].dtype.kind != "f":
            continue
        if problems := remote(replace(sample, names={role: name} | sample.names), role):
            raise Refusal(problems[0])


def _years(chronology: Chronology, modes: Modes, params: pd.DataFrame) -> pd.DataFrame:
    if "year" not in modes.shared:
        none = estimates(np.empty((0, 4)), pd.Index([], dtype=int, name="year"))
        return none.assign(fish=0, total=0.0)
    years, fish = np.unique(chronology.sample["year"].astype(int), return_counts=True)
    effect = modes.shared["year"]
    se = modes.shared_se["year"]
    half = t_quantile(len(years) - 1) * se
    table = estimates(
        np.column_stack([effect, se, effect - half, effect + half]), pd.Index(years, name="year")
    )
    yearly = chronology.constant_within("year")
    explained = yearly.to_numpy(float) @ params["estimate"][yearly.columns].to_numpy()
    return table.assign(fish=fish, total=effect + explained)


def _in_words(chronology: Chronology, params: pd.DataFrame, log: bool) -> list[str]:
    """Put each covariate that stands alone in percentages, and say what an SD of zero means."""
    notes = []
    covariates = chronology.design.covariates
    if covariates and log:
        for name, subject in covariates.plain().items():
            with np.errstate(over="ignore"):
                change, _, lower, upper = 100 * np.expm1(params.loc[name])
            notes.append(
                f"{subject} changes the width by {change:+.3g}% ({lower:+.3g}% to {upper:+.3g}%)."
            )
    for name, row in params.iloc[len(chronology.design.names) :].iterrows():
        if row["estimate"] == 0:
            notes.append(f"{name} is estimated as 0, but could be as much as {row['upper']:.2g}.")
    return notes


def _title(options: _Options) -> str:
    title = "Weisberg's chronology" if options.form == "weisberg" else "chronology"
    title += " of log widths" if options.log else " of widths"
    if options.formula:
        title += f" with {options.formula.text}"
    if tuple(options.random) != FORMS[options.form]:
        title += f", random {' and '.join(['fish', *options.random])}"
    return title
