"""Whether to believe a fit of the tagging model."""

import math

import numpy as np
from scipy.special import chdtri

from ..._errors import Refusal, listing
from ..._findings import Finding, as_doubts, as_notes, doubt
from ..._inference.likelihood.optimum import Optimum, find_optimum
from ..._tables.sample import Sample
from ..records import shrinking
from .intervals import Row
from .problem import Problem

_CHANCE = 0.02  # of a chi-square test; a variance cannot be negative, which at least halves it
_WORTH_A_FIT = 1.0  # a score statistic, about a fifth of what that test needs
_BEYOND_DOUBT = 30.0  # and one that needs no confirming
_MOST_CV = 0.11  # Webber and Thorson simulate errors of up to 0.102
_LEFT_OUT = {
    "none": "Fish differ in growth",
    "persistent": "Growth also varies from time to time",
    "transient": "Fish differ for life",
}


def diagnose(sample: Sample, problem: Problem, best: Optimum, rows: list[Row]) -> list[Finding]:
    """Say whether the fit has failed, how it is weak, and which SDs are zero."""
    shrunk = shrinking(sample)
    if not (shrunk or sample.as_is):
        _check_units(problem)
    found = as_doubts("not_converged", shrunk + _failures(problem, best, rows))
    if best.converged and not shrunk:  # such a fault passes for variation
        found += as_doubts("too_simple", _too_simple(sample, problem, best))
    cv = next(row for row in rows if row.kind == "cv")
    found += as_doubts("measurement_error", _measurement_error(problem, cv))
    open_above = [
        row.name
        for row in rows
        if row.kind == "linf" and math.isfinite(row.estimate) and math.isinf(row.upper)
    ]
    if open_above and best.converged and best.identifiable:
        text = f"The data put no upper limit on {listing(open_above)}."
        found.append(doubt("open_interval", text))
    zeros = [
        f"{row.name} is estimated as zero: the data show none of this variation"
        + (f", though they allow up to {row.upper:.3g}." if 0 < row.upper < math.inf else ".")
        for row in rows
        if row.kind in ("sigma_k", "sigma_z") and row.estimate == 0
    ]
    return found + as_notes("variation", zeros)


def _failures(problem: Problem, best: Optimum, rows: list[Row]) -> list[str]:
    failures = []
    infinite = [row for row in rows if math.isinf(row.estimate)]
    if names := [row.name for row in infinite if row.kind == "linf"]:
        failures.append(
            f"The data show no levelling off, so {listing(names)} cannot be estimated. Predictions "
            "hold within the ages sampled."
        )
    runaway = [row.name for row in infinite if row.kind != "linf"]
    runaway += [row.name for row in rows if row.kind == "gamma" and row.estimate == 0]
    if runaway:
        failures.append(
            f"The data push {listing(runaway)} beyond any sensible value. Try a "
            "simpler model, and check that age and time at liberty are in the same units."
        )
    if problem.too_coarse(best.x):
        failures.append("These fish differ too clearly for the grid over k. Use exact=False.")
    if not best.converged:
        failures.append("The search did not converge. Try a simpler model.")
    elif not best.identifiable:
        failures.append("The data cannot tell the parameters apart. Try a simpler model.")
    return failures


def _too_simple(sample: Sample, problem: Problem, best: Optimum) -> list[str]:
    """Test the model against that with both kinds of variation, by their likelihood ratio."""
    if problem.variation == "both":
        return []
    full = Problem(sample, "both", problem.psi, problem.exact)
    added = ~np.isin(full.kinds, problem.kinds)
    x = full.lower.copy()
    x[~added] = best.x

    # A score test costs one evaluation, and spares most sound fits the second search.
    value, gradient, information = full.objective(x)
    if value == math.inf:
        return []
    free = np.where(added, gradient < 0, ~(x <= full.lower) | (gradient < 0))
    step = np.linalg.lstsq(information[np.ix_(free, free)], gradient[free])[0]
    score = gradient[free] @ step
    if score < _WORTH_A_FIT:
        return []
    left_out = (
        f"{_LEFT_OUT[problem.variation]}, which this model leaves out, so its estimates may be "
        "biased: use variation='both'"
    )
    # Only the transient model moves k far, so only its user is always shown by how much.
    if score > _BEYOND_DOUBT and problem.variation != "transient":
        return [f"{left_out} (score test, chi-square {score:.0f})."]

    x[added] = full.start(problem.growth(best.x, 0).psi)[added]
    found = find_optimum(full.objective, x, full.lower, full.upper, rounds=1, tolerance=1e-3)
    if found is None:
        return []
    deviance = 2 * (best.value - found[1])
    if deviance < chdtri(added.sum(), _CHANCE):
        return []
    sexes = np.arange(len(problem.sexes))
    before, after = (
        " and ".join(f"{k:.3g}" for k in model.unscaled(at, sexes).k)
        for model, at in [(problem, best.x), (full, found[0])]
    )
    return [
        f"{left_out}, which lowers AIC by {deviance - 2 * added.sum():.0f} and moves k from "
        f"{before} to {after}."
    ]


def _measurement_error(problem: Problem, row: Row) -> list[str]:
    """Doubt an error that no measuring board would give."""
    cv = row.estimate
    left_out = problem.variation != "both"
    if cv == 0:
        cure = "try variation='both', or add" if left_out else "add"
        return [
            f"The measurement error is estimated as zero (at most {row.upper:.1%}), so it is being "
            f"taken for variation in growth, which can bias k: {cure} fish that were recaptured "
            "within days."
        ]
    if cv > _MOST_CV:
        cure = "try variation='both', and check" if left_out else "check"
        return [
            f"The measurement error is estimated as {cv:.0%} of length, more than measuring can "
            f"explain, so it hides something that may bias the curve: {cure} for wrong ages, "
            "misread tags and mixed sexes."
        ]
    return []


def _check_units(problem: Problem) -> None:
    """Set the growth seen at liberty against the rise in length with age at release."""
    age, liberty = problem.times.T
    release, recapture = problem.lengths.T
    (age_variance, covariance), (_, length_variance) = np.cov(age, release)
    weakly_related = covariance <= 0.5 * math.sqrt(age_variance * length_variance)
    if weakly_related or not liberty.any() or not np.ptp(release):
        return
    slope = covariance / age_variance
    ratio = (recapture - release).sum() / liberty.sum() / slope
    if ratio > 0 and not 0.2 < ratio < 5:
        raise Refusal(
            f"Fish grew {ratio:.2g} times as fast at liberty as their ages imply. Give age and "
            "time at liberty in the same units."
        )
