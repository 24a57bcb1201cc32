"""The maximum of any model's likelihood, and its profiles."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from ..._inference.likelihood.optimum import Optimum, find_optimum, maximise
from ..._inference.likelihood.restricted import Profile
from ..families import parameters as kinds
from ..families.curves import Values
from ..solution import (
    ENDLESS_P,
    NO_GROWTH,
    ONE_STEP,
    VERTICAL,
    BoundaryCase,
    Refit,
    Solution,
    no_asymptote,
    refit,
)
from .likelihood import Likelihood, Objective
from .starts import starts

_EXACT = 1e-6  # a residual this small, relative to length, is rounding error
_LOOSE = 3  # a standard error of this, on a working scale, may hide an endless ridge
_NO_WORSE = 2e-3  # deviance
_RESTARTS = 4  # of the curve's candidates, at a point on a profile
_HOPELESS = 50  # a start this far behind the best optimum, in log-likelihood, is not followed


class GeneralSolution(Solution):
    """The best parameters of any model. Its ``loglik`` is minus infinity if none is possible."""

    def __init__(self, likelihood: Likelihood, also: Iterable[Values] = ()) -> None:
        self.likelihood = likelihood
        self.model = likelihood.model
        self.fish = likelihood.fish
        self.transforms = likelihood.rough_fish().transforms(self.model)
        self.objective = Objective(likelihood, self.transforms)
        self.better: Values | None = None  # a higher optimum, if a profile came across one
        self.loglik = -math.inf
        self.boundaries = []
        found = self._search([*also, *starts(self.model, likelihood.rough_fish(), self.transforms)])
        if found is None:
            return
        self.optimum = found = self._to_ridge_ends(found)
        self.values = self.objective.values(found.x)
        self.loglik = -found.value
        mean = self.model.curve.at(self.fish.ages, self.values)
        self.exact = bool(abs(self.fish.length - mean[self.fish.cell]).max() < _EXACT * mean.max())
        self.converged = found.converged or self.exact
        self.boundaries = self._boundaries(found.x)

    @property
    def bounded(self) -> Values:
        return self._closed_ends(self.optimum.x)

    def interval(self, name: str, reach: float, deviance: float) -> tuple[float, float]:
        if self.exact:
            return self.values[name], self.values[name]
        transform = self.transforms[name]
        centre = self.optimum.x[list(self.transforms).index(name)]
        edges = [transform.lower, transform.upper]
        if period := transform.parameter.period:  # half a turn each way is the whole circle
            edges = [transform.working(self.values[name] + turn * period) for turn in (-0.5, 0.5)]
        profile = self._profile(self.optimum, name)
        ends = [profile.end(edge, reach / transform.slope(centre), deviance) for edge in edges]
        if profile.better is not None:
            self.better = self.objective.values(profile.better)
        lower, upper = (
            beyond if end is None else transform.value(end)
            for end, beyond in zip(ends, transform.parameter.allowed, strict=True)
        )
        return lower, upper

    def without(self, rows: np.ndarray) -> Solution | None:
        found = type(self)(self.likelihood.of(self.fish.take(~rows)), [self.values])
        return found if found.loglik > -math.inf else None

    def refits(
        self, count: int, rng: np.random.Generator, lengths: Callable[[], np.ndarray] | None
    ) -> Iterator[Refit]:
        for _ in range(count):
            if lengths:
                drawn = self.likelihood.of(self.fish.measuring(lengths()))
            else:
                drawn = self.likelihood.resampled(rng)
            if len(np.unique(drawn.cell[drawn.count > 0])) < len(self.model.free_in_curve):
                yield Refit({}, "too few different ages")
                continue
            objective = Objective(drawn, self.transforms)
            found = find_optimum(objective, self.optimum.x, objective.lower, objective.upper)
            if found is None:
                yield Refit({}, "did not settle")
                continue
            x, *_, left = found
            values = objective.values(x) | self._closed_ends(x)
            yield refit(self.model, values, self._boundaries(x), left < 0.01 or self.exact)

    def moved(self, weights: np.ndarray) -> np.ndarray:
        """Give how far the free parameters move when the rows have other weights."""
        objective = Objective(self.likelihood.reweighted(weights), self.transforms)
        x = self._newton(objective)
        if x is None:
            found = find_optimum(objective, self.optimum.x, objective.lower, objective.upper)
            x = self.optimum.x if found is None else found[0]
        values = objective.values(x)
        return np.array([values[name] - self.values[name] for name in self.transforms])

    def _newton(self, objective: Objective) -> np.ndarray | None:
        """Find a nearby optimum with this one's Hessian, if a few steps will do."""
        optimum = self.optimum
        if not optimum.identifiable or optimum.on_bound.any():
            return None
        x = optimum.x
        gains = [math.inf]
        for _ in range(8):
            gradient = objective(x)[1]
            step = optimum.covariance @ gradient
            gains.append(step @ gradient)
            x = x - step
            if not gains[-1] < gains[-2] / 10 or ((x < optimum.lower) | (x > optimum.upper)).any():
                return None
            if gains[-1] < 1e-7 * gains[1] + 1e-14:
                return x
        return None

    def observed_root(self) -> tuple[np.ndarray, bool]:
        """Give a root of the inverse Hessian in the user's units, and whether it is positive."""
        optimum = self.optimum
        inside = ~optimum.on_bound
        information = optimum.information[np.ix_(inside, inside)]
        if optimum.identifiable:
            information = np.linalg.inv(optimum.covariance[np.ix_(inside, inside)])
        scale = np.sqrt(np.diag(information))
        weights, directions = np.linalg.eigh(information / np.outer(scale, scale))
        root = np.zeros((len(inside), len(scale)))
        root[inside] = directions / np.sqrt(weights.clip(1e-14)) / scale[:, None]
        return root * self.objective.slopes(optimum.x)[:, None], optimum.identifiable

    def added_root(self) -> np.ndarray:
        """Give a root of any covariance that comes from outside the likelihood."""
        return np.empty((len(self.transforms), 0))

    def _search(self, candidates: list[Values]) -> Optimum | None:
        objective = self.objective
        points = [objective.working(values) for values in candidates]
        best = None
        for value, x in sorted(((objective(x)[0], x) for x in points), key=lambda pair: pair[0]):
            if best and best.converged and value > best.value + _HOPELESS:
                break
            if best and _in_basin(best, x, value):
                continue
            found = maximise(objective, x, objective.lower, objective.upper)
            if found and (best is None or found.value < best.value - 1e-6):
                best = found
        if best is None:
            return None
        # A phase is reported within its first turn.
        values = objective.values(best.x)
        turned = {
            n: values[n] % p
            for n, transform in self.transforms.items()
            if (p := transform.parameter.period)
        }
        if any(turned[name] != values[name] for name in turned):
            x = objective.working(values | turned)
            return maximise(objective, x, objective.lower, objective.upper)
        return best

    def _to_ridge_ends(self, best: Optimum) -> Optimum:
        """Follow a parameter to the end of its search, if the likelihood is no worse there."""
        objective = self.objective
        for i, (name, transform) in enumerate(self.transforms.items()):
            if best.on_bound[i] or transform.parameter.period or best.covariance[i, i] < _LOOSE**2:
                continue
            if name not in self.model.free_in_curve:
                continue
            profile = self._profile(best, name)
            edges = (transform.lower, transform.upper)
            ends = [profile.last.x for edge in edges if profile.end(edge, 1.0, _NO_WORSE) is None]
            if len(ends) == 1:  # with two, nothing depends on this parameter
                return maximise(objective, ends[0], objective.lower, objective.upper) or best
        return best

    def _profile(self, optimum: Optimum, name: str) -> Profile:
        closed = np.array([transform.parameter.closed for transform in self.transforms.values()])
        return Profile(
            optimum, list(self.transforms).index(name), closed, partial(self._restarts, name)
        )

    def _restarts(self, name: str, x: float) -> list[np.ndarray]:
        """Give fresh starts, with one parameter held at a working value."""
        if name not in self.model.free_in_curve or self.boundaries:
            return []
        held = self.model.holding(**{name: self.transforms[name].value(x)})
        found = starts(held, self.likelihood.rough_fish(), self.transforms, _RESTARTS)
        return [self.objective.working(values) for values in found]

    def _ends_reached(self, x: np.ndarray) -> Iterator[tuple[str, int]]:
        for (name, transform), at in zip(self.transforms.items(), x, strict=True):
            if not transform.lower < at < transform.upper:
                yield name, int(at >= transform.upper)

    def _closed_ends(self, x: np.ndarray) -> Values:
        kind = self.model.parameters
        ends = self._ends_reached(x)
        return {name: kind[name].allowed[side] for name, side in ends if kind[name].closed[side]}

    def _boundaries(self, x: np.ndarray) -> list[BoundaryCase]:
        model = self.model
        ages = self.likelihood.rough_fish().ages
        mean = model.curve.at(ages, self.objective.values(x))
        grows = len(ages) == 1 or mean[1:].max() > mean[0] + 1e-4 * abs(mean[0])
        if model.free_in_curve and not grows:
            classic = model.parameters.get("k") == kinds.RATE
            return [NO_GROWTH if classic else NO_GROWTH._replace(values={})]
        known = {
            (kinds.ASYMPTOTE, 1): no_asymptote(model),
            (kinds.RATE, 0): no_asymptote(model),
            (kinds.RATE, 1): ONE_STEP,
            (kinds.POWER, 0): VERTICAL,
            (kinds.POWER, 1): ENDLESS_P,
        }
        boundaries = []
        for name, side in self._ends_reached(x):
            kind = model.parameters[name]
            if not kind.closed[side]:
                case = known.get((kind, side)) or _endless(name, kind.allowed[side])
                boundaries += [] if case in boundaries else [case]
        return boundaries


def _in_basin(optimum: Optimum, x: np.ndarray, value: float) -> bool:
    """Say whether a start lies on an optimum's own parabola, and so would only lead back to it."""
    if not (optimum.converged and optimum.identifiable) or optimum.on_bound.any():
        return False
    parabola = (x - optimum.x) @ optimum.information @ (x - optimum.x) / 2
    return bool(0.7 * parabola <= value - optimum.value <= 1.4 * parabola)


def _endless(name: str, end: float) -> BoundaryCase:
    note = (
        f"The fit improves without end as {name} runs to {end:g}, so it cannot be estimated. Fix "
        "it, or use a simpler curve."
    )
    return BoundaryCase(f"{name} runs to {end:g}", note, {name: end})
