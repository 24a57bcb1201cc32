"""The search for the best parameters, and for a simpler model where it fails."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._errors import DataError
from ..._inference.likelihood.optimum import Optimum, maximise
from .histories import Histories
from .kernel import N_EFFECTS
from .model import HistoriesModel
from .problem import Problem
from .start import starting_point

_WIDEST_SD = 0.2  # a standard error, for an SD of logs
_SIMPLER = {"all": "pair", "pair": "none"}
_MOST_WIDENING = 1.5  # where a variance is zero its scores vanish, and say nothing


def search(model: HistoriesModel, data: Histories, simplify: bool) -> tuple[Problem, Optimum]:
    """Fit the model. If that fails and ``simplify`` is set, fit ones with fewer correlations."""
    tried = []
    for candidate in _ever_simpler(model) if simplify else [model]:
        problem, best = _search(candidate, data)
        if best and _sound(best):
            return problem, _widened(best) if data.short else best
        tried.append((problem, best))
    for problem, best in tried:
        if best:
            return problem, best
    raise DataError(
        f"No growth history fits {data.describe(tried[0][0].failed)}. Correct its lengths and "
        "ages, or leave it out."
    )


def _ever_simpler(model: HistoriesModel) -> Iterator[HistoriesModel]:
    """Drop the correlations among populations first, since the data say least about those."""
    yield model
    while model.population in _SIMPLER:
        yield (model := replace(model, population=_SIMPLER[model.population]))
    if model.fish == "all":  # and no further, since without the correlation of linf and k, k is low
        yield replace(model, fish=_SIMPLER[model.fish])


def _search(model: HistoriesModel, data: Histories) -> tuple[Problem, Optimum | None]:
    """Maximise the likelihood, and leave the problem's modes at the optimum."""
    start, modes = starting_point(model, data)
    lower, upper = model.bounds
    problem = Problem(model, data, modes)
    best = maximise(problem.objective, model.pack(start).clip(lower, upper), lower, upper)
    if best is None or problem.objective(best.x)[0] == math.inf:
        return problem, None
    return problem, best if _sound(best) else _by_scores(best)


def _by_scores(best: Optimum) -> Optimum:
    """Judge a stalled search by the scatter of the fish's scores, and not by the curvature.

    The approximate likelihood has a small jump wherever one fish changes mode. A search can end at
    the edge of one, where the curvature says more of that fish than of all the rest.
    """
    free = np.ix_(~best.on_bound, ~best.on_bound)
    _, gradient, scatter = best.objective(best.x)
    # The scores of an SD vanish at zero, so it is given the information that it cannot be huge.
    is_sd = np.arange(len(best.x)) >= N_EFFECTS
    information = scatter + np.diag(np.where(is_sd, _WIDEST_SD**-2, 1e-6))
    covariance = np.zeros_like(information)
    covariance[free] = np.linalg.inv(information[free])
    step = np.abs(covariance @ gradient)  # of Fisher's scoring
    near = np.where(is_sd, 1.0, 0.5) * np.sqrt(np.diag(covariance))
    if not np.all(step <= near):
        return best
    return replace(best, information=information, covariance=covariance, converged=True)


def _sound(best: Optimum) -> bool:
    return bool(best.converged and best.identifiable)


def _widened(best: Optimum) -> Optimum:
    """Give each parameter the larger of two standard errors.

    The curvature of the likelihood and the scatter of the fish's scores both estimate the
    information. On short series the first is too high: its intervals for k hold the truth nine
    times in ten.
    """
    free = np.ix_(~best.on_bound, ~best.on_bound)
    scatter = best.objective(best.x)[2][free]
    variance = np.diag(np.linalg.pinv(scatter, rcond=1e-12, hermitian=True))
    ratio = np.ones(len(best.x))
    ratio[~best.on_bound] = variance / np.diag(best.covariance[free])
    factor = np.sqrt(ratio.clip(1, _MOST_WIDENING**2))
    return replace(best, covariance=best.covariance * np.outer(factor, factor))
