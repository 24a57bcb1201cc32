"""The two models' log posteriors, put together from their kernels.

Python runs these functions as they are written, and the sampler runs them compiled.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._inference.bayes import hierarchy
from ..._inference.bayes.hierarchy import SAVED_SHAPE, VALUE
from ..._inference.bayes.hook import OWN, cube, matrix, vector
from ..._jit import compilable
from . import kernel
from .kernel import K_AT, MU, P_AT, T0_AT

Score = tuple[float, np.ndarray, np.ndarray]  # a log-likelihood, and its gradient in theta and u


class Shared(NamedTuple):
    """What both models have. The first four are a ``Hierarchy``'s."""

    priors: np.ndarray
    links: np.ndarray
    approximation: np.ndarray
    ridges: np.ndarray
    cells: np.ndarray
    sigma: np.ndarray  # each cell's position among the parameters
    slopes: np.ndarray  # each series' covariate's, or -1
    covariates: np.ndarray  # by year and series, centred


class Curves(NamedTuple):
    """The cells of a model with a curve for each year."""

    year: np.ndarray
    age: np.ndarray
    codes: np.ndarray  # the curve's, and the position of p or -1
    held: np.ndarray  # a fixed t0, and the age for ``straighten``, each NaN if there is none


class Lineage(NamedTuple):
    """The cells of a model of cohorts."""

    cohort: np.ndarray
    column: np.ndarray
    cell: np.ndarray  # by cohort and column, or -1
    inherited: np.ndarray  # of one element: whether early lengths set a cohort's k


_NEXT = OWN + len(Shared._fields)


@compilable
def curves_at(theta: np.ndarray, u: np.ndarray, own: Curves) -> np.ndarray:
    """Give what ``kernel.curves`` does, for these parameters."""
    t0 = theta[T0_AT] if math.isnan(own.held[0]) else own.held[0]
    p = 1.0 if own.codes[1] < 0 else theta[own.codes[1]]
    return kernel.curves(u, own.year, own.age, own.codes[0], t0, p)


@compilable
def yearly_score(theta: np.ndarray, u: np.ndarray, shared: Shared, own: Curves) -> Score:
    """Score a curve for each year."""
    found = curves_at(theta, u, own)
    loglik, d_theta, d_mu = kernel.score(found[MU], theta, shared.sigma, shared.cells)
    d_u = np.zeros(u.shape)
    d_t0, d_log_p = kernel.curve_gradient(found, own.year, d_mu, d_u)
    if math.isnan(own.held[0]):
        d_theta[T0_AT] = d_t0
    p = own.codes[1]
    if p >= 0:
        d_theta[p] = d_log_p / theta[p]
    return loglik, d_theta, d_u


@compilable
def cohort_score(theta: np.ndarray, u: np.ndarray, shared: Shared, own: Lineage) -> Score:
    """Score cohorts that grow on from the lengths that they have reached."""
    inherited = own.inherited[0] > 0
    found = kernel.cohorts(u, own.cell.shape[1], inherited)
    mu = kernel.cohort_logs(found, own.cohort, own.column)
    loglik, d_theta, d_mu = kernel.score(mu, theta, shared.sigma, shared.cells)
    d_u = np.zeros(u.shape)
    kernel.cohort_gradient(u, inherited, found, own.cell, d_mu, d_u)
    return loglik, d_theta, d_u


@compilable
def with_covariates(
    score: Callable[..., Score], theta: np.ndarray, u: np.ndarray, shared: Shared, own: Any
) -> Score:
    """Add the covariates' parts to u, in place, and score the totals."""
    x = shared.covariates
    for series, slope in enumerate(shared.slopes):
        for year in range(len(u) if slope >= 0 else 0):
            u[year, series] += theta[slope] * x[year, series]
    loglik, d_theta, d_u = score(theta, u, shared, own)
    for series, slope in enumerate(shared.slopes):
        for year in range(len(u) if slope >= 0 else 0):
            d_theta[slope] += d_u[year, series] * x[year, series]
    return loglik, d_theta, d_u


@compilable
def posterior(
    score: Callable[..., Score], x: np.ndarray, shared: Shared, own: Any
) -> tuple[float, np.ndarray]:
    """Give the log posterior of the sampler's coordinates, and its gradient."""
    priors, links, approximation, ridges = shared[:4]
    u = np.empty(shared.covariates.shape)
    saved = np.empty((len(u), *SAVED_SHAPE))
    d_cholesky = np.empty((3, 3))
    d_x = np.empty(len(x))

    constrained = hierarchy.constrain(x, priors)
    hierarchy.effects(x, constrained, links, approximation, ridges, u, saved)
    total, d_theta, d_u = with_covariates(score, constrained[VALUE], u, shared, own)
    total += hierarchy.effects_density(
        constrained, links, approximation, saved, d_u, d_theta, d_cholesky, d_x
    )
    total += hierarchy.parameters_density(constrained, priors, links, d_theta, d_cholesky, d_x)
    return total, d_x


@compilable
def yearly_posterior(x: np.ndarray, shared: Shared, own: Curves) -> tuple[float, np.ndarray]:
    """Give that of the yearly curves, whose ridge in k, t0 and p may have been straightened."""
    p_by_k = p_by_t0 = 0.0
    straightened = not math.isnan(own.held[1])
    if straightened:
        x, p_by_k, p_by_t0 = kernel.straighten(x, own.held[1])
    value, gradient = posterior(yearly_score, x, shared, own)
    if straightened:
        gradient[K_AT] += p_by_k * gradient[P_AT]
        gradient[T0_AT] += p_by_t0 * gradient[P_AT]
    return value, gradient


@compilable
def _shared(table: Any) -> Shared:
    return Shared(
        matrix(table, OWN),
        matrix(table, OWN + 1, np.intp),
        cube(table, OWN + 2),
        cube(table, OWN + 3),
        matrix(table, OWN + 4),
        vector(table, OWN + 5, np.intp),
        vector(table, OWN + 6, np.intp),
        matrix(table, OWN + 7),
    )


@compilable
def yearly(x: np.ndarray, table: Any) -> tuple[float, np.ndarray]:
    """Give the sampler the yearly curves' posterior."""
    own = Curves(
        vector(table, _NEXT, np.intp),
        vector(table, _NEXT + 1),
        vector(table, _NEXT + 2, np.intp),
        vector(table, _NEXT + 3),
    )
    return yearly_posterior(x, _shared(table), own)


@compilable
def cohorts(x: np.ndarray, table: Any) -> tuple[float, np.ndarray]:
    """Give the sampler the cohorts' posterior."""
    own = Lineage(
        vector(table, _NEXT, np.intp),
        vector(table, _NEXT + 1, np.intp),
        matrix(table, _NEXT + 2, np.intp),
        vector(table, _NEXT + 3, np.intp),
    )
    return posterior(cohort_score, x, _shared(table), own)
