"""The maximum of any model's likelihood, and its profiles."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from ..._inference.engine import Estimate, estimate
from ..._inference.likelihood.optimum import Optimum, maximise
from ..._inference.likelihood.profile import Profile
from ..._inference.results.bootstrap import NOT_CONVERGED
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
from .likelihood import Likelihood
from .starts import starts

_EXACT = 1e-6  # a residual this small, relative to length, is rounding error
_LOOSE = 3  # a standard error of this, on a working scale, may hide an endless ridge
_NO_WORSE = 2e-3  # deviance
_RESTARTS = 4  # of the curve's candidates, at a point on a profile


class GeneralSolution(Solution):
    """The best parameters of any model. Its ``loglik`` is minus infinity if none is possible."""

    def __init__(self, likelihood: Likelihood, also: Iterable[Values] = ()) -> None:
        self.likelihood = likelihood
        self.model = likelihood.model
        self.fish = likelihood.fish
        self.transforms = likelihood.rough_fish().transforms(self.model)
        likelihood.on(self.transforms)
        self.better: Values | None = None  # a higher optimum, if a profile came across one
        self.loglik = -math.inf
        self.boundaries = []
        found = self._search([*also, *starts(self.model, likelihood.rough_fish(), self.transforms)])
        if found is None:
            return
        self.optimum = found = self._to_ridge_ends(found)
        self.best = Estimate(likelihood, found, self.df)
        self.values = self.likelihood.named(found.x)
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
            self.better = self.likelihood.named(profile.better)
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
                drawn = self.likelihood.of(self.fish.measuring(lengths())).on(self.transforms)
            else:
                drawn = self.likelihood.resampled(rng)
            if len(np.unique(drawn.cell[drawn.count > 0])) < len(self.model.free_in_curve):
                yield Refit({}, "too few different ages")
                continue
            if (found := self.best.refit(drawn)) is None:
                yield Refit({}, NOT_CONVERGED)
                continue
            x = found.optimum.x
            converged = found.optimum.converged or self.exact
            yield refit(
                self.model, found.values | self._closed_ends(x), self._boundaries(x), converged
            )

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
        return root * self.likelihood.slopes(optimum.x)[:, None], optimum.identifiable

    def added_root(self) -> np.ndarray:
        """Give a root of any covariance that comes from outside the likelihood."""
        return np.empty((len(self.transforms), 0))

    def _search(self, candidates: list[Values]) -> Optimum | None:
        best = estimate(self.likelihood, *candidates, tries=len(candidates)) if candidates else None
        if best is None:
            return None
        # A phase is reported within its first turn.
        values = best.values
        periods = {name: one.parameter.period for name, one in self.transforms.items()}
        turned = {name: values[name] % period for name, period in periods.items() if period}
        if any(turned[name] != values[name] for name in turned):
            best = estimate(self.likelihood, values | turned)
        return best.optimum if best else None

    def _to_ridge_ends(self, best: Optimum) -> Optimum:
        """Follow a parameter to the end of its search, if the likelihood is no worse there."""
        for i, (name, transform) in enumerate(self.transforms.items()):
            if best.on_bound[i] or transform.parameter.period or best.covariance[i, i] < _LOOSE**2:
                continue
            if name not in self.model.free_in_curve:
                continue
            profile = self._profile(best, name)
            edges = (transform.lower, transform.upper)
            ends = [profile.last.x for edge in edges if profile.end(edge, 1.0, _NO_WORSE) is None]
            if len(ends) == 1:  # with two, nothing depends on this parameter
                return maximise(best.objective, ends[0], best.lower, best.upper) or best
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
        return [self.likelihood.point(values) for values in found]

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
        mean = model.curve.at(ages, self.likelihood.named(x))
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


def _endless(name: str, end: float) -> BoundaryCase:
    note = (
        f"The fit improves without end as {name} runs to {end:g}, so it cannot be estimated. Fix "
        "it, or use a simpler curve."
    )
    return BoundaryCase(f"{name} runs to {end:g}", note, {name: end})
