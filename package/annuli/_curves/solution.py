"""A model's best parameters, as either way of finding them gives them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._inference.results.bootstrap import NOT_CONVERGED, OK
from .families.curves import Values
from .families.model import CurveModel
from .families.parameters import Transform
from .fish import Fish


class BoundaryCase(NamedTuple):
    """A way in which the data fail to identify the curve."""

    status: str
    note: str
    values: Values  # reported in place of wherever the optimiser stopped


NO_GROWTH = BoundaryCase(
    "no growth",
    "Length does not increase with age in these data, so they do not define a growth curve. "
    "Check the columns, or add younger fish.",
    {"k": math.nan, "t0": math.nan, "p": math.nan},
)
NO_ASYMPTOTE = BoundaryCase(
    "no asymptote",
    "The data show no levelling off, so linf cannot be estimated: the fit improves without end as "
    "it grows. Predictions hold within the ages sampled. Add older fish or fix linf, and check "
    "that age and length are not swapped.",
    {"linf": math.inf, "k": 0.0},
)
ONE_STEP = BoundaryCase(
    "growth ends between two ages",
    "All the growth falls between two neighbouring ages, so k cannot be estimated. Add younger "
    "fish, or fix t0 or k.",
    {"k": math.inf, "t0": math.nan, "p": math.nan},
)
ENDLESS_P = BoundaryCase(
    "p has no upper bound",
    "The fit improves without end as p grows, towards the Gompertz curve. Use curve='gompertz', "
    "or fix p or t0.",
    {"p": math.inf, "t0": -math.inf},
)
VERTICAL = BoundaryCase(
    "p or t0 at its bound",
    "The generalized curve is rising vertically at the youngest age, so p and t0 cannot be "
    "estimated. Use curve='von_bertalanffy', or fix one of them.",
    {"p": math.nan},
)


class Refit(NamedTuple):
    """The outcome of a fit to resampled fish."""

    values: Values  # as they are to be reported; empty if there are none
    status: str


class Solution(ABC):
    """The maximum of a model's likelihood, in the user's units."""

    model: CurveModel
    fish: Fish
    values: Values  # of every parameter, where the optimiser stopped
    loglik: float
    converged: bool
    exact: bool  # whether the lengths lie on the curve
    boundaries: list[BoundaryCase]  # none at an ordinary optimum
    ages_known = True
    normal_theory = True  # whether Gaussian errors make the fit one of least squares

    @abstractmethod
    def interval(self, name: str, reach: float, deviance: float) -> tuple[float, float]:
        """Give the values at which a profile has risen by ``deviance``, about ``reach`` away."""

    @abstractmethod
    def refits(
        self, count: int, rng: np.random.Generator, lengths: Callable[[], np.ndarray] | None
    ) -> Iterator[Refit]:
        """Refit to rows drawn with replacement or, if ``lengths`` is given, to its draws."""

    @abstractmethod
    def without(self, rows: np.ndarray) -> "Solution | None":
        """Fit the same model without these rows, if it can be fitted."""

    @cached_property
    def transforms(self) -> dict[str, Transform]:
        """Each free parameter's working scale."""
        return self.fish.transforms(self.model)

    @property
    def df(self) -> float:
        """The degrees of freedom of the spread, which are infinite if it is known."""
        known = self.model.free == self.model.free_in_curve
        return math.inf if known else self.fish.n - len(self.model.free_in_curve)

    @property
    def unbiased(self) -> float:
        """What multiplies a maximum-likelihood SD, to allow for the fitted curve."""
        return 1.0 if math.isinf(self.df) else math.sqrt(self.fish.n / self.df)

    @property
    def bounded(self) -> Values:
        """The parameters that ended on a bound that is itself an answer."""
        return {}

    @property
    def reported(self) -> Values:
        """The estimates, with each limit in place."""
        return at_boundaries(self.model, self.values | self.bounded, self.boundaries)

    def placed(self, fish: Fish) -> Fish:
        """Give the fish at the ages where the curve should be read."""
        return fish

    def standardized(self, fish: Fish) -> np.ndarray:
        """Give each row's residual over its scale."""
        error = self.model.error
        mean = self.model.curve.at(fish.ages, self.values)
        scale = error.scale(mean, self.values)
        z = error.transform(mean)[fish.cell]
        np.subtract(error.transform(fish.length), z, out=z)  # in place, for tables are long
        z /= scale[fish.cell] if np.ndim(scale) else scale
        return z if fish.size is None else z * np.sqrt(fish.size)


def at_boundaries(model: CurveModel, values: Values, boundaries: list[BoundaryCase]) -> Values:
    """Replace the free values that a limit makes meaningless, and add the derived ones."""
    values = values | model.curve.derived(values)
    for case in reversed(boundaries):
        changed = case.values.keys() & values.keys() - model.fixed.keys()
        values |= {name: case.values[name] for name in changed}
    return values


def refit(
    model: CurveModel, values: Values, boundaries: list[BoundaryCase], converged: bool
) -> Refit:
    """Describe a refit."""
    if not (boundaries or converged):
        return Refit({}, NOT_CONVERGED)
    return Refit(
        at_boundaries(model, values, boundaries), boundaries[0].status if boundaries else OK
    )


def no_asymptote(model: CurveModel) -> BoundaryCase:
    """Give that limit for this curve. An S-shaped one runs off with its inflection."""
    name = getattr(model.curve, "name", "")
    if name == "logistic":  # which becomes exponential growth, at the rate k
        return NO_ASYMPTOTE._replace(values={"linf": math.inf, "t0": math.inf})
    if name == "gompertz":
        return NO_ASYMPTOTE._replace(values=NO_ASYMPTOTE.values | {"t0": math.inf})
    return NO_ASYMPTOTE
