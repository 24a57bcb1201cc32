"""Profile-likelihood intervals for a classic curve's parameters."""

import math

from ..._inference.likelihood.profile import interval_end
from ..families.parameters import Transform
from . import kernel
from .kernel import K_RANGE, LINF, T0, K
from .problem import Problem
from .search import Candidate, best_curve, descend, working


def profile_end(
    problem: Problem,
    best: Candidate,
    i: int,
    transform: Transform,
    side: int,
    reach: float,
    limit: float,
) -> float:
    """Give the lower (side 0) or upper end of a parameter's interval, in the user's units."""
    centre = transform.parameter.scale.forward(
        (problem.unscaled(i, best.values[i]) - transform.origin) / transform.unit
    )
    if i == LINF:  # which may have run far beyond the end of its search
        centre = min(centre, transform.upper)
    edge, beyond = _edge(problem, i, transform, side)
    if (edge <= centre) if side else (edge >= centre):
        return beyond
    step = reach / transform.slope(centre)
    setup = problem.setup(problem.pins | {i: 0.0})
    nearest = best

    def rise(x: float) -> float:
        nonlocal nearest
        held = problem.pins | {i: problem.scaled(i, transform.value(x))}
        found = descend(problem, working(problem, held, nearest.values), setup, 1e-8)
        deviance = 2 * (best.loglik - found.loglik)
        # Far from a parabola, the nearest optimum may not be the best one.
        if x == edge or not 0.5 < deviance / (limit * ((x - centre) / step) ** 2) < 2:
            found = best_curve(problem, held, best.values, nearest.values)
        if found.loglik > -math.inf and x != edge:
            nearest = found
        return 2 * (best.loglik - found.loglik)

    end = interval_end(rise, centre, step, edge, limit)
    # A larger linf needs a smaller k, and the profile also rises when k can fall no further.
    held_back = i == LINF and side and K not in problem.pins and nearest.values[K] <= K_RANGE[0]
    return beyond if end is None or held_back else transform.value(end)


def _edge(problem: Problem, i: int, transform: Transform, side: int) -> tuple[float, float]:
    """Give where the search ends, and what is reported if it gets there."""
    if i == T0 and side and problem.model.curve.starts_at_t0:
        # A curve that must have a length at the youngest age starts before it; any, by the oldest.
        positive = problem.curve == kernel.GENERALIZED or problem.error != kernel.NORMAL
        scaled, reported = (-1e-12, 0.0) if positive else (1 - 1e-6, 1.0)
        latest = (problem.youngest - transform.origin) / transform.unit + scaled
        return transform.parameter.scale.forward(latest), problem.unscaled(T0, reported)
    return (transform.lower, transform.upper)[side], transform.parameter.allowed[side]
