"""Recognising a best curve that is only the limit of ever more extreme parameters."""

from ..families.parameters import ENDLESS
from ..solution import ENDLESS_P, NO_GROWTH, ONE_STEP, VERTICAL, BoundaryCase, no_asymptote
from .kernel import AGE, LINF, P_RANGE, PARAMETERS, ROWS, T0, VALUE, K, P
from .problem import Problem, kernels
from .search import Candidate


def find_boundaries(problem: Problem, found: Candidate) -> list[BoundaryCase]:
    """List the limits that the curve has reached; none for an ordinary optimum."""
    linf, k, t0, p = found.values
    fixed = found.setup[:PARAMETERS].tolist()
    shape = kernels().shape
    youngest = shape(problem.curve, -k * t0, p)[0]
    oldest = shape(problem.curve, k * (1 - t0), p)[0]
    if youngest > (1 - 1e-4) * oldest and not (fixed[K] and fixed[T0]):
        return [NO_GROWTH]
    boundaries = []
    if linf > ENDLESS * problem.longest and not fixed[LINF]:
        boundaries.append(no_asymptote(problem.model))
    elif k > 5 and not fixed[K] and _ages_growing(problem, found) < 2 - fixed[T0]:
        boundaries.append(ONE_STEP)
    if not fixed[P] and p > P_RANGE[1] / 2:
        boundaries.append(ENDLESS_P)
    elif not fixed[P] and (p < 2 * P_RANGE[0] or (not fixed[T0] and t0 > -1e-9)):
        boundaries.append(VERTICAL)
    return boundaries


def _ages_growing(problem: Problem, found: Candidate) -> int:
    """Count the ages that are neither at the curve's floor nor at its asymptote."""
    ages = problem.cells[AGE, problem.cells[ROWS] > 0]
    share = kernels().lengths(found.theta, found.setup, ages)[VALUE] / found.values[LINF]
    return int(((abs(share) > 1e-5) & (share < 1 - 1e-5)).sum())
