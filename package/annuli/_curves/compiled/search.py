"""Finding the best curve with no starting values."""

import math
from typing import NamedTuple

import numpy as np

from ..._inference.likelihood.least_squares import minimise
from . import kernel
from .kernel import AGE, BEST_LINF, BEST_T0, LINF, MEAN, PARAMETERS, SCORE, T0, VALUE, WEIGHT, K, P
from .problem import Pins, Problem, Scaled, kernels

# In scaled units. Each row of k gives one start, so slow and fast growth both get a hearing.
_K = np.geomspace(0.1, 200, 12).reshape(4, 3)
_T0 = np.concatenate([-np.geomspace(30, 1e-3, 15), [0.01, 0.03, 0.06], np.arange(1, 10) / 10])
_T0_LATE = np.concatenate([_T0, [1, 1.5, 2.5, 5, 10, 25]])  # an inflection may lie beyond the data
_P = (0.1, 0.4, 1.0, 3.0, 30.0)
_MOST_AGES = 40  # scanned; the optimiser itself sees them all
_LAST_STEP = 1e-6  # on the working scale, and the next would be smaller still
_EXACT = 1e-20  # a variance below this is rounding error


class Candidate(NamedTuple):
    """A curve in scaled units."""

    loglik: float
    values: Scaled
    sigma: float
    theta: np.ndarray
    setup: np.ndarray
    converged: bool

    @property
    def exact(self) -> bool:
        """Whether the lengths lie on the curve."""
        return self.sigma <= math.sqrt(_EXACT)


def best_curve(problem: Problem, pins: Pins, *also: Scaled) -> Candidate:
    """Scan the range of possible shapes, then polish the best of each kind and any ``also``."""
    setup = problem.setup(pins)
    starts = [*also, *_scanned(problem, pins, setup)] or [(1.0, 1.0, -1.0, 1.0)]
    rough = [descend(problem, working(problem, pins, start), setup, 1e-8) for start in starts]
    best = max(rough, key=lambda found: found.loglik)
    return descend(problem, best.theta, setup) if best.loglik > -math.inf else best


def descend(
    problem: Problem, theta: np.ndarray, setup: np.ndarray, tolerance: float = 1e-14
) -> Candidate:
    """Find the optimum nearest to some working parameters."""
    code = kernels()
    free = setup[:PARAMETERS] == 0
    theta = theta.copy()
    args = (theta, setup, problem.cells)
    theta[free], converged = minimise(code.residuals, code.jacobian, theta[free], args, tolerance)
    return candidate(problem, theta, setup, converged)


def nearby_optima(best: Candidate, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Refit a stack of resamples at once, by Gauss-Newton steps from the original optimum.

    Give their working parameters, and which of them converged. The rest need ``descend``.
    """
    free = np.flatnonzero(best.setup[:PARAMETERS] == 0)
    theta = np.tile(best.theta, (len(cells), 1))
    converged = np.zeros(len(cells), bool)
    active = np.arange(len(cells))
    longest_step = np.ones(len(cells))
    while len(active) and len(free):
        tables = kernels().linearise_each(theta[active], best.setup, cells[active])
        jacobian = tables[:, free]
        residuals = tables[:, VALUE, :, None]
        try:
            step = np.linalg.solve(jacobian @ jacobian.mT, -jacobian @ residuals)[:, :, 0]
        except np.linalg.LinAlgError:
            break
        theta[np.ix_(active, free)] += step
        size = abs(step).max(axis=1)
        closing_in = size < longest_step[active]
        converged[active] = closing_in & (size < _LAST_STEP)
        longest_step[active] = size / 2
        active = active[closing_in & ~converged[active]]
    return theta, converged


def candidate(problem: Problem, theta: np.ndarray, setup: np.ndarray, converged: bool) -> Candidate:
    """Describe the curve at some working parameters."""
    code = kernels()
    squares, log_scale = code.misfit(theta, setup, problem.cells)
    variance = problem.sigma**2 or max(squares / problem.n, _EXACT)
    scaled_squares = squares / variance if problem.sigma else problem.n
    loglik = problem.constant - log_scale - (problem.n * math.log(variance) + scaled_squares) / 2
    values = code.natural(theta, setup)
    if math.isnan(loglik) or not 0 < values[LINF] < math.inf:
        loglik = -math.inf
    return Candidate(loglik, values, math.sqrt(variance), theta, setup, converged)


def working(problem: Problem, pins: Pins, values: Scaled) -> np.ndarray:
    """Give the working parameters of a curve, once the pinned values have replaced its own."""
    linf, k, t0, p = values
    size = pins.get(LINF) or linf * kernels().shape(problem.curve, k * (1 - t0), p)[0]
    k = pins.get(K, k)
    t0 = pins.get(T0, t0)
    p = pins.get(P, p)
    if T0 not in pins and problem.curve != kernel.VON_BERTALANFFY:
        t0 = math.log(max(-t0, 1e-260)) if problem.curve == kernel.GENERALIZED else k * t0
    return np.array([math.log(size) if size > 0 else 0.0, math.log(k), t0, math.log(p)])


def _scanned(problem: Problem, pins: Pins, setup: np.ndarray) -> list[Scaled]:
    """Give the best curve on a grid, for each band of k and each p."""
    cells = _coarse(problem.cells)
    bands = np.array([[pins[K]]]) if K in pins else _K
    if T0 in pins:
        t0 = np.array([pins[T0]])
    else:
        t0 = _T0 if problem.model.curve.starts_at_t0 else _T0_LATE
        t0 = t0[t0 < 0] if problem.curve == kernel.GENERALIZED else t0
        t0 = np.concatenate([t0, t0 / pins[K]]) if K in pins else t0
    starts = []
    for p in [pins.get(P, 1.0)] if setup[P] else _P:
        for k in bands:
            found = kernels().scan(setup, cells, pins.get(LINF, 1.0), k, t0, p)
            i = found[:, SCORE].argmin()
            if found[i, SCORE] < math.inf:
                starts.append((found[i, BEST_LINF], k[i], found[i, BEST_T0], p))
    if LINF in pins:  # far above the data, linf needs a smaller k than any scanned
        starts.append((pins[LINF], 1 / pins[LINF], -0.5, 1.0))
    return starts


def _coarse(cells: np.ndarray) -> np.ndarray:
    """Merge neighbouring ages, so that a scan costs the same however finely age was measured."""
    ages = cells.shape[1]
    if ages <= _MOST_AGES:
        return cells
    weighted = cells.copy()
    weighted[[AGE, MEAN]] *= cells[WEIGHT]
    # Narrow bins among the young, where the curve bends most.
    edges = np.unique((np.linspace(0, 1, _MOST_AGES, endpoint=False) ** 2 * ages).astype(int))
    merged = np.add.reduceat(weighted, edges, axis=1)
    merged[[AGE, MEAN]] /= np.where(merged[WEIGHT] > 0, merged[WEIGHT], 1)
    return merged
