"""Catch curves by age: choosing the ages, and setting the methods side by side."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..._errors import DataError, Refusal
from ..._findings import as_doubts, as_notes, cure, doubt, note
from ..._inference.likelihood.least_squares import searching
from ..._inference.regression import poisson
from .catch import Catch
from .result import CatchCurveFit, Points, parameters
from .slopes import BY_AGE, FOR_RATES, Slope

USUAL = "poisson_glmm"
_FALLBACK = "chapman_robson"
_FEWEST_AGES = 3
_AS_COMMON = 0.95  # of the commonest age
_APART = 1.25  # the ratio of two estimates that matters
_SLOWEST = 0.015  # per year
_SPARSE = 3  # fish of an age
_UNLIKELY = 0.001  # the chance that any fish of a catch is so old
_OLDER = 6  # fish expected beyond the oldest age, of which chance would leave some
_BEND = 3.3  # standard errors
_ASSUMES = (
    "Z assumes that recruitment has no trend, and that mortality and the chance of capture are "
    "the same at all the ages used."
)


@searching()
def fit_by_age(
    named: str | None, first_age: int | None, last_age: int | None, catch: Catch
) -> CatchCurveFit:
    """Fit the method that was named or else the usual one, and the others for comparison."""
    method = named or USUAL
    findings = list(catch.findings)
    oldest = len(catch.count) - 1
    last = min(oldest if last_age is None else last_age, oldest, (catch.plus_age or math.inf) - 1)
    last = int(last)
    whole = last == oldest and (last_age is None or last_age > oldest)
    if named is None and not catch.as_is:  # a later age that is as common has not begun the fall
        later = catch.as_caught[catch.peak : last + 1] >= _AS_COMMON * catch.as_caught[catch.peak]
        later[max(np.count_nonzero(catch.count[catch.peak : last + 1]) - _FEWEST_AGES, 1) :] = False
        catch = replace(catch, peak=catch.peak + int(np.flatnonzero(later).max(initial=0)))
    firsts = {
        name: catch.peak + estimator.past_peak if first_age is None else first_age
        for name, estimator in BY_AGE.items()
    }
    if whole and method == USUAL and not catch.as_is and (stop := _stops(catch, firsts[method])):
        if named:
            findings.append(
                doubt("last_age", f"{stop} If none was recorded, give last_age={last}.")
            )
        else:
            whole = False
            text = f"{stop} They were taken as not recorded, and not as a catch of zero."
            findings.append(cure("last_age", text))
    slopes = {}
    errors = {}
    for name in FOR_RATES if catch.rates else BY_AGE:
        try:
            slopes[name] = _slope(catch, name, firsts[name], last, whole)
        except DataError as error:
            errors[name] = error
    if named is None and USUAL in errors and _FALLBACK in slopes:
        method = _FALLBACK
        findings.append(
            note("method", "The mixed model did not converge, so another method was used.")
        )
    if method in errors:
        raise errors[method]

    first = firsts[method]
    best = slopes[method]
    if best.z < _SLOWEST and not catch.as_is:
        raise Refusal(
            f"With Z = {best.z:.2g}, fish would live for centuries. Check that the ages are in "
            "years, and that age and length are not swapped."
        )
    rows = {name: parameters(slopes[name]).loc["z"] for name in BY_AGE if name in slopes}
    methods = pd.DataFrame(rows).T.assign(first_age=pd.Series(firsts)).rename_axis("method")
    count = catch.effective(first, last)[0]
    if not catch.rates:  # whose scatter cannot be set beside that of chance
        stray = _straggler(count, first, best.z) if whole else []
        findings += as_doubts("outlier", stray) or as_doubts("bend", _bend(count))
    if method != USUAL:
        apart = _sparse(method, count, slopes) or _disagreement(method, slopes)
        findings += as_doubts("methods_disagree", apart)
    if first < catch.peak:
        text = (
            f"The catch is still rising at first_age={first}, and peaks at age {catch.peak}. That "
            "is right only if the gear already takes that age in full."
        )
        findings.append(doubt("first_age", text))
    used_ages = note(
        "ages_used", f"Ages {first} to {last} were used; the catch peaks at {catch.peak}."
    )
    if catch.rows is not None:
        years = np.floor(catch.rows["age"])
        unused = catch.rows.labels[(years < first) | (years > last)].unique()
        used_ages = replace(used_ages, rows=unused, reason=f"it is not of ages {first} to {last}")
    notes = []
    if catch.variance_of_mean:
        notes.append(f"For their design, the fish of these ages count as {count.sum():,.0f}.")
    ages = np.arange(len(catch.count))
    used = (ages >= first) & (ages <= last)
    scale = catch.count[used].sum() / count.sum()
    return CatchCurveFit(
        params=parameters(best),
        loglik=math.nan if catch.variance_of_mean else best.loglik,
        n=catch.n,
        converged=True,
        findings=[used_ages, *findings, *as_notes("design", notes), note("assumptions", _ASSUMES)],
        methods=methods,
        _model=f"catch curve ({BY_AGE[method].title}){catch.allowing}",
        _estimated=best.estimated,
        _measurements=[ages[used], catch.count[used]],
        _slope=best._replace(intercept=best.intercept + math.log(scale)),
        _origin=first,
        _from_age=None
        if first_age is not None
        else partial(fit_by_age, named, last_age=last_age, catch=catch),
        _points=Points(ages, catch.count, used, catch.name, "Log of the number caught"),
    )


def _slope(catch: Catch, method: str, first: int, last: int, whole: bool) -> Slope:
    if (ages := np.count_nonzero(catch.count[first : last + 1])) < _FEWEST_AGES:
        raise DataError(
            f"A catch curve needs fish of {_FEWEST_AGES} ages from age {first} on, and column "
            f"{catch.name!r} has {ages}; the catch peaks at age {catch.peak}. If a strong year "
            "class makes that peak, give the first age that the gear takes in full as first_age=."
        )
    count, df = catch.effective(first, last)
    if count.sum() < _FEWEST_AGES - 1e-9:
        raise DataError("For their design, these fish are worth too few to give a catch curve.")
    slope = BY_AGE[method].slope(count, first, whole)
    trend = np.polyfit(np.arange(len(count)), count, 1)[0]
    if slope.z <= 0 or trend >= -1e-9 * count.max():
        raise DataError(
            f"The catch does not fall from age {first} to {last}, so it shows no mortality. Give "
            "count= if each row counts several fish, and check that they were not picked by age "
            "or length."
        )
    return slope._replace(df=min(slope.df, df))


def _sparse(method: str, count: np.ndarray, slopes: dict[str, Slope]) -> list[str]:
    """Doubt a plain regression that a tail of single fish has flattened."""
    own = slopes[method]
    other = slopes.get("chapman_robson", own)
    if method != "regression" or np.sum(count < _SPARSE) < 2 or other.z - own.z < other.se:
        return []
    return [
        f"The methods disagree: regression gives Z = {own.z:.2f}, and Chapman-Robson "
        f"{other.z:.2f}. Old ages with one fish count in full and those with none are dropped, "
        "which flattens the line. Use method='weighted_regression', or stop sooner with last_age=."
    ]


def _disagreement(method: str, slopes: dict[str, Slope]) -> list[str]:
    own = slopes[method]
    other = slopes.get(USUAL, own)
    low, high = sorted([own.z, other.z])
    if high <= _APART * low or high - low <= max(own.se, other.se):
        return []
    return [
        f"The methods disagree: {BY_AGE[method].title} gives Z = {own.z:.2f}, and the "
        f"{BY_AGE[USUAL].title} {other.z:.2f}. Year classes are uneven, or mortality or capture "
        "changes with age. The default method does best with uneven year classes."
    ]


def _log_linear(count: np.ndarray, powers: int) -> tuple[np.ndarray, np.ndarray]:
    """Fit log counts to a polynomial in age, as a quasi-Poisson regression.

    Gives the coefficients, lowest power first, and their covariance.
    """
    terms = np.vander(np.arange(len(count)), powers, increasing=True).T.astype(float)
    coefficients, covariance = poisson(terms, count)
    mean = np.exp((coefficients @ terms).clip(-30, 50))
    dispersion = max(np.sum((count - mean) ** 2 / mean) / (len(count) - powers), 1)
    return coefficients, dispersion * covariance


def _stops(catch: Catch, first: int) -> str:
    """Say whether the table ends at an age that many fish should have passed."""
    oldest = len(catch.count) - 1
    if np.count_nonzero(catch.count[first:]) < _FEWEST_AGES:
        return ""
    count = catch.effective(first, oldest)[0]
    (intercept, slope), _ = _log_linear(count, 2)
    survival = math.exp(min(slope, -0.1))
    at_end = min(math.exp(intercept + slope * (len(count) - 1)), count[-2:].mean())
    if (older := at_end * survival / (1 - survival)) < _OLDER or at_end < _SPARSE:
        return ""
    return f"The table stops at age {oldest}, though about {older:,.0f} fish should be older."


def _straggler(count: np.ndarray, first: int, z: float) -> list[str]:
    """Doubt an oldest fish that is far older than the mortality of the rest allows."""
    next_oldest, oldest = np.flatnonzero(count)[-2:]
    if count[-1] > _SPARSE or oldest - next_oldest < _SPARSE:
        return []
    if count.sum() * math.exp(-z * oldest) > _UNLIKELY:
        return []
    return [
        f"The oldest age, {first + oldest}, is far beyond the next, {first + next_oldest}, and "
        "widens the interval. Correct it if it is a mistake, or leave it out with "
        f"last_age={first + next_oldest}."
    ]


def _bend(count: np.ndarray) -> list[str]:
    """Doubt a catch curve whose slope changes much between its first and its last third."""
    if np.count_nonzero(count) < 2 * _FEWEST_AGES:
        return []
    (_, slope, square), covariance = _log_linear(count, 3)
    # The slopes at the first age, and at that which only a twentieth of the fish pass.
    late = np.searchsorted(np.cumsum(count), 0.95 * count.sum())
    young, old = -slope, -slope - 2 * square * late
    df = len(count) - 3
    significant = abs(square) > _BEND * (1 + 3 / df) * math.sqrt(covariance[2, 2])
    if not significant or max(young, old) < _APART**2 * min(young, old):
        return []
    return [
        f"The catch curve bends: its slope goes from {young:.2f} at the first age used to "
        f"{old:.2f} among old fish, so one Z does not describe it. The gear may miss young or old "
        "fish. Choose a straight part with first_age= and last_age=."
    ]
