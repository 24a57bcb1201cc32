"""Starting values for any model.

The fast path fits a classic curve to mean lengths. The model's curve makes its own candidates from
that, least squares on the same means improves them, and the error model reads the residuals.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import islice

import numpy as np

from ..._inference.likelihood.dual import gradient_of, variables
from ..._inference.likelihood.least_squares import minimise
from ..._tables.counted import every_few, medians
from ..compiled.problem import Problem
from ..compiled.search import best_curve
from ..families.curves import CLASSIC, Values
from ..families.errors import ERRORS
from ..families.model import CurveModel
from ..families.parameters import Transform
from ..fish import Fish

_MOST_AGES = 200
_MOST_STEPS = 60
_ENOUGH = 1000  # fish of a tally, for a rough spread
_IMPOSSIBLE = 1e50
_SAME = 1e-4  # sums of squares that differ by this share belong to one optimum
_FAR = 3  # an asymptote this many times the greatest mean is too far along its ridge to start from


def starts(
    model: CurveModel, fish: Fish, transforms: dict[str, Transform], tries: int | None = None
) -> Iterator[Values]:
    """Give values for every parameter, the most promising first, each from another optimum.

    ``tries`` limits how many of the curve's candidates are followed.
    """
    means = _means(fish, robust=not model.error.gaussian)

    @cache
    def guess(name: str) -> Values:
        return _classic(name, model, means)

    of_curve = {name: transforms[name] for name in model.free_in_curve}
    rough = [start | model.fixed for start in islice(model.curve.starts(guess), tries)]
    fitted = [_least_squares(model, means, of_curve, start) for start in rough]
    # Among equals the earliest is kept, which the curve thinks the likeliest.
    distinct: list[tuple[float, Values]] = []
    for squares, values in fitted:
        if not any(math.isclose(squares, other, rel_tol=_SAME) for other, _ in distinct):
            distinct.append((squares, values))
    distinct.sort(key=lambda pair: pair[0])
    some = slice(None) if fish.count is None else every_few(len(fish), fish.count, _ENOUGH)
    for values in [*(values for _, values in distinct[:2]), rough[0]]:
        mean = model.curve.at(fish.ages, values)[fish.cell]
        residual = (fish.length - mean) * (1 if fish.size is None else np.sqrt(fish.size))
        residual = np.maximum(residual, -0.99 * abs(mean))
        complete = model.error.start(mean[some], residual[some]) | values
        if all(math.isfinite(complete[name]) for name in model.parameters):
            yield complete


def _means(fish: Fish, robust: bool) -> Fish:
    """Give mean or median lengths by age, merging neighbouring ages if there are many."""
    bins = min(len(fish.ages), _MOST_AGES)
    place = (np.arange(len(fish.ages)) * bins // len(fish.ages))[fish.cell]
    weight = np.ones(len(fish)) if fish.size is None else fish.size
    weight = weight if fish.weight is None else weight * fish.weight
    total = np.bincount(place, weight)
    age = np.bincount(place, weight * fish.age) / total
    length = (
        medians(place, fish.length, fish.count)
        if robust
        else np.bincount(place, weight * fish.length) / total
    )
    return Fish(age, np.arange(bins), length, total)


def _classic(name: str, model: CurveModel, means: Fish) -> Values:
    """Fit a classic curve by the fast path, holding what the model holds of it."""
    curve = CLASSIC[name]
    shared = [one for one, kind in curve.parameters.items() if model.parameters.get(one) == kind]
    fixed = {one: model.fixed[one] for one in shared if one in model.fixed}
    positive = fixed.get("t0", -math.inf) < means.ages[0] or not curve.starts_at_t0
    error = ERRORS["lognormal" if positive and model.error.name != "normal" else "normal"]

    def fit(held: Values) -> Values:
        problem = Problem.build(CurveModel(curve, error, held), means)
        best = best_curve(problem, problem.pins)
        values = problem.named(best.values, best.sigma)
        return {one: values[one] for one in curve.parameters}

    found = fit(fixed)
    if found["linf"] > _FAR * means.longest and "linf" not in fixed:
        found = fit(fixed | {"linf": _FAR * means.longest})
    return found


def _least_squares(
    model: CurveModel, means: Fish, transforms: dict[str, Transform], start: Values
) -> tuple[float, Values]:
    """Improve a start on the mean lengths; give its sum of squares and its values."""
    assert means.size is not None
    relative = model.error.name != "normal"
    weight = np.sqrt(means.size / means.size.sum()) / (means.length if relative else means.longest)
    lower = np.array([transform.lower for transform in transforms.values()])
    upper = np.array([transform.upper for transform in transforms.values()])

    def values(x: np.ndarray) -> Values:
        inside = zip(transforms.items(), np.nan_to_num(x).clip(lower, upper), strict=True)
        return start | {name: transform.value(at) for (name, transform), at in inside}

    def residuals(x: np.ndarray) -> np.ndarray:
        mean = model.curve.at(means.ages, variables(values(x), []))
        miss = weight * (mean - means.length)
        allowed = (mean > 0).all() or not model.error.needs_positive_mean
        if allowed and abs(miss).max() < _IMPOSSIBLE:
            return miss
        return np.full_like(miss, _IMPOSSIBLE)

    def jacobian(x: np.ndarray) -> np.ndarray:
        mean = model.curve.at(means.ages, variables(values(x), transforms))
        slopes = [
            transform.slope(at) if transform.lower <= at <= transform.upper else 0.0
            for transform, at in zip(transforms.values(), x, strict=True)
        ]
        return np.nan_to_num(gradient_of(mean, len(transforms)) * np.outer(slopes, weight))

    x = np.array([transform.working(start[name]) for name, transform in transforms.items()])
    if len(means) >= len(x):
        x, _ = minimise(residuals, jacobian, x, (), 1e-8, _MOST_STEPS)
    return float(np.sum(residuals(x) ** 2)), values(x)
