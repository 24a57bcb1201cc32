"""Likelihood-ratio tests of which growth parameters differ among groups."""

import math
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import chdtrc, fdtrc

from .._errors import DataError, Refusal, check_choice, listing, warn
from .._findings import Finding, as_doubts, as_notes
from .._inference.likelihood.least_squares import searching
from .._inference.results.groups import GroupFits, fit_groups, name
from .._inference.results.report import TableReport
from .._parallel import on_one_thread
from .._samples.designs.reading import read_survey
from .._samples.designs.sampling import Sampling
from .._samples.designs.survey import Needs
from .._tables.columns import By, Data, Table
from .._tables.screens.units import mixed_units
from .compiled.problem import kernels
from .families.model import CurveChoice, CurveModel
from .families.own_curve import Bounds
from .fit import read_lengths
from .general.joint import Joint
from .result import GrowthFit
from .scatter import with_best_error
from .solve import Method
from .uncertainty import Uncertainty

_MOST_GROUPS = 100  # since the time grows as their cube
_DIFFER = 0.05  # the p-value below which the groups' spreads are taken to differ
_CORRECTED = (
    "The fish are not independent, or not of equal weight or spread, so each chi2 was divided by "
    "its inflation before its p-values were found."
)


class GroupComparison(TableReport):
    """Tests made by :func:`compare_groups`.

    Attributes
    ----------
    table : pandas.DataFrame
        One row a hypothesis, named for what the groups share: ``"none"``, one parameter, or
        ``"all"``. Each has its ``loglik`` and ``aic``, and is tested against ``"none"`` by
        ``chi2`` on ``df`` degrees of freedom. ``p_value`` is Kimura's; ``p_value_f`` comes from
        the F distribution and is the safer one in small samples. If they are corrected,
        both first divide ``chi2`` by ``inflation``, which is then a column too.
    fits : GroupFits
        Each group's own curve.
    findings : list of Finding
        Those of the fits, and any about the tests.
    """

    def __init__(
        self, table: pd.DataFrame, fits: GroupFits[GrowthFit], findings: list[Finding]
    ) -> None:
        self.table = table
        self.fits = fits
        self.findings = findings

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        groups = listing([name(group) for group in self.fits], 8)
        facts = (
            f"Groups: {groups}. Rows name what they share; a small p-value means they differ in it."
        )
        allowing = max((fit._model for fit in self.fits.values()), key=len)
        return self._cured(f"Likelihood-ratio tests: {allowing}"), facts, self.table


@on_one_thread
def compare_groups(
    data: Data,
    by: By = "sex",
    *,
    curve: CurveChoice = "von_bertalanffy",
    age: Hashable = "age",
    length: Hashable = "length",
    error: str | None = None,
    fixed: Mapping[str, float] | None = None,
    sample_size: Hashable | None = None,
    reference_ages: tuple[float, float] | None = None,
    bounds: Bounds | None = None,
    robust: bool | None = None,
    sampling: Sampling | None = None,
    count: Hashable | None = None,
    as_is: bool = False,
) -> GroupComparison:
    """Test which growth parameters differ among groups, by Kimura's likelihood ratios.

    A curve for each group is set against curves that share one parameter, and against one
    curve for all. As in Kimura's tests, the likelihoods give the groups the same spread. If the
    spread changes with length or differs among groups, or if the sampling has clusters or weights,
    the p-values are corrected for that by Rao and Scott's method, with a note.

    Parameters
    ----------
    data : DataFrame or path
        Lengths at age, in any units.
    by : str or list of str
        The columns that define two or more groups.
    curve, age, length, error, fixed, sample_size, reference_ages, bounds, robust, sampling, count
        As in :func:`fit_growth`.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    GroupComparison
        The tests as ``table``. Groups that cannot be fitted alone are left out of every test,
        with a note and a warning.

    References
    ----------
    Kimura (1980), Fishery Bulletin 77: 765-776. Rao and Scott (1984), Annals of Statistics
    12: 46-60.

    Examples
    --------
    >>> import annuli as an
    >>> tests = an.compare_groups(an.datasets.load("hake"), by="sex")
    >>> print(tests.table["chi2"].round(2)["all"])
    12.08
    """
    model = CurveModel.checked(curve, error or "normal", fixed, reference_ages, bounds)
    check_choice("robust", robust, [None, True, False])
    source = Table(data)
    roles = read_lengths(source, age, length, by, sample_size, count)
    if not roles or not model.free_in_curve:
        raise ValueError("compare_groups needs a by= column and a parameter that is not fixed.")
    survey = read_survey(
        source, sampling, roles, Needs(seasons=True, clusters=robust is not False), as_is
    )
    sample = survey.sample
    if (found := len(sample.split(roles))) > _MOST_GROUPS:
        raise DataError(
            f"The tests are for up to {_MOST_GROUPS} groups, and there are {found:,}. To measure "
            "how so many differ, use fit_growth with random=."
        )
    # Each group may be in one unit, and yet not all in the same one.
    if not as_is and (problems := mixed_units(sample)):
        raise Refusal(" ".join(problems))
    method = Method(model.for_data(sample), robust=robust, error_chosen=error is None and not as_is)
    with kernels.call(), searching():
        if method.error_chosen:
            method = with_best_error(method, survey)
        fits = fit_groups(sample, roles, survey.of(method.fit))
        if len(fits) < 2:
            raise DataError(
                " ".join([f"Two groups are needed, but {len(fits)} could be fitted.", *fits.notes])
            )
        groups = [fit._uncertainty for fit in fits.values()]
        if any(group.from_design for group in groups):
            robust = True
        elif robust is None:
            robust = any(group.unequal for group in groups) or _spreads_differ(groups)
        robust = robust and all(group.testable for group in groups)
        table = _tests(method, groups, robust)

    doubts = _doubts(fits)
    if problems := [*doubts, *fits._problems()]:
        warn(" ".join(problems))
    own = [*as_doubts("rough_tests", doubts), *as_notes("corrected", [_CORRECTED] * robust)]
    return GroupComparison(table, fits, [*own, *fits.findings])


def _tests(method: Method, groups: list[Uncertainty], robust: bool) -> pd.DataFrame:
    free = method.model.free_in_curve
    hypotheses = {"none": [], **{one: [one] for one in free}, "all": free}
    joint = Joint([group.solution for group in groups], method.likelihood, method.solve)
    logliks = {label: joint.loglik(shared) for label, shared in hypotheses.items()}
    logliks["none"] = max(logliks.values())  # it contains every other hypothesis

    table = pd.DataFrame({"loglik": logliks}).rename_axis("shared")
    df = (len(groups) - 1) * np.array([len(shared) for shared in hypotheses.values()])
    in_curves = len(groups) * len(free)
    in_errors = len(method.model.free) - len(free)
    table["aic"] = 2 * (in_curves - df + in_errors) - 2 * table["loglik"]
    table["chi2"] = chi2 = 2 * (logliks["none"] - table["loglik"])
    table["df"] = df

    n = sum(group.fish.n for group in groups)
    tested = np.where(df > 0, df, np.nan)
    f = np.expm1(chi2 / n) * (n - in_curves) / tested
    if robust:
        found = [_correction(groups, shared) for shared in hypotheses.values()]
        inflation, kept, residual_df = np.transpose(found)
        table["inflation"] = inflation
        table["p_value"] = fdtrc(tested * kept, residual_df, chi2 / tested / inflation)
        table["p_value_f"] = fdtrc(tested * kept, residual_df, f / inflation)
    else:
        table["p_value"] = chdtrc(tested, chi2)
        table["p_value_f"] = fdtrc(tested, n - in_curves, f) if in_errors else table["p_value"]
    if any(group.fish.reweighted for group in groups):  # which have no likelihood
        table[["loglik", "aic"]] = math.nan
    return table


def _correction(groups: list[Uncertainty], shared: list[str]) -> tuple[float, float, float]:
    """Give Rao and Scott's correction to the test that the groups share these parameters.

    The statistic is a sum of squared normals, whose weights are the ratios of the differences'
    true variances to those that the likelihood assumes. This gives their mean, the share of the
    degrees of freedom that their unevenness leaves, and the degrees of freedom of the mean itself.
    """
    if not shared:
        return math.nan, math.nan, math.nan
    model = groups[0].solution.model
    variances = np.array([_relative_variance(group, groups[0]) for group in groups])
    pooled = np.average(variances, weights=[group.solution.df for group in groups])
    true, assumed, gradients = [], [], []
    for group, variance in zip(groups, variances, strict=True):
        # The shared parameters, on one working scale for all groups.
        gradient = np.zeros((len(model.free), len(shared)))
        for j, one in enumerate(shared):
            transform = groups[0].solution.transforms[one]
            slope = transform.slope(transform.working(group.solution.values[one]))
            gradient[model.free.index(one), j] = 1 / slope
        gradients.append(gradient)
        true.append(gradient.T @ group.sandwich_root)
        assumed.append(gradient.T @ group.model_root * math.sqrt(pooled / variance))

    others = len(groups) - 1
    differences = np.kron(np.c_[np.eye(others), -np.ones(others)], np.eye(len(shared)))
    ratio = (
        np.linalg.pinv(differences @ block_diag(*assumed)) @ differences @ _stacked(true, groups)
    )
    weights = np.linalg.svd(ratio, compute_uv=False)[: len(differences)] ** 2

    # Welch's degrees of freedom, for each parameter's variance summed over the groups.
    parts = np.array([np.sum(root**2, axis=1) for root in true])
    own_df = [group.sandwich_df(one) for group, one in zip(groups, gradients, strict=True)]
    welch = parts.sum(axis=0) ** 2 / np.sum(parts**2 / own_df, axis=0)
    df = welch.sum()
    if any(labels := _clusters(groups)):
        # Clusters are few, and one that holds several groups counts once.
        df = min(welch.mean(), len({label for own in labels for label in own or ()}) - 1)
    return weights.mean(), weights.mean() ** 2 / np.mean(weights**2), df


def _clusters(groups: list[Uncertainty]) -> list[list[Hashable] | None]:
    """Give the labels of each group's clusters, or None for a group that has none."""
    designs = [group.fish.design for group in groups]
    return [
        [one.labels[i] for i in one.hauls] if one and one.haul is not None else None
        for one in designs
    ]


def _stacked(roots: list[np.ndarray], groups: list[Uncertainty]) -> np.ndarray:
    """Give a root of all groups' covariance. Groups are independent, unless they share clusters."""
    if not any(clusters := _clusters(groups)):
        return block_diag(*roots)
    labels = [
        own or [(i, j) for j in range(root.shape[1])]
        for i, (own, root) in enumerate(zip(clusters, roots, strict=True))
    ]
    columns = {label: j for j, label in enumerate({label: 0 for own in labels for label in own})}
    stacked = np.zeros((len(roots), len(roots[0]), len(columns)))
    for block, root, own in zip(stacked, roots, labels, strict=True):
        block[:, [columns[label] for label in own]] = root
    return stacked.reshape(-1, len(columns))


def _relative_variance(group: Uncertainty, reference: Uncertainty) -> float:
    """Give a group's squared scale, as a multiple of another group's at the same lengths."""
    error = group.solution.model.error
    own, other = (error.scale(group.mean, one.solution.values) for one in (group, reference))
    return float(np.median(own / other) * group.solution.unbiased) ** 2


def _spreads_differ(groups: list[Uncertainty]) -> bool:
    """Apply Bartlett's test."""
    if not all(group.testable for group in groups):
        return False
    df = np.array([group.solution.df for group in groups])
    variances = np.array([_relative_variance(group, groups[0]) for group in groups])
    statistic = df @ np.log(np.average(variances, weights=df) / variances)
    return bool(chdtrc(len(groups) - 1, max(statistic, 0)) < _DIFFER)


def _doubts(fits: GroupFits[GrowthFit]) -> list[str]:
    doubts = []
    if fits.failed:
        doubts.append(f"Left out of every test: {listing([*map(name, fits.failed)])}.")
    alone = [g for g, fit in fits.items() if any(one.code == "one_cluster" for one in fit.findings)]
    if alone:
        doubts.append(
            f"These have one cluster each, so the tests cannot tell a difference among groups from "
            f"one among clusters: {listing([*map(name, alone)])}."
        )
    if weak := [name(group) for group, fit in fits.items() if not fit.converged]:
        doubts.append(f"The p-values are rough, since these did not converge: {listing(weak)}.")
    return doubts
