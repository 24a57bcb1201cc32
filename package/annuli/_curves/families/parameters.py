"""Parameters: what values they may take, and on what scale they are searched."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

ENDLESS = 1000  # an asymptote this many times the longest fish is no asymptote
_PLATEAU = 16  # once k times a gap between ages passes this, a larger k changes nothing


class Scale(NamedTuple):
    """A working scale, on which a parameter is of order one."""

    forward: Callable[[float], float]
    back: Callable[[float], float]
    slope: Callable[[float], float]  # of back


def _minus_reciprocal(x: float) -> float:
    return -1 / x


def _reciprocal_square(x: float) -> float:
    return 1 / x**2


LOG = Scale(math.log, math.exp, math.exp)
ASINH = Scale(math.asinh, math.sinh, math.cosh)  # linear near zero, a log far from it
RECIPROCAL = Scale(_minus_reciprocal, _minus_reciprocal, _reciprocal_square)


class Extent(NamedTuple):
    """The reach of the data, which gives every parameter its unit."""

    youngest: float
    span: float  # of the ages
    gap: float  # between the two ages that could hold all the growth
    longest: float


@dataclass(frozen=True)
class Parameter:
    """What a parameter measures, and where it may lie."""

    unit: str | float  # "length", "age", "rate", or a typical size
    scale: Scale
    search: tuple[float, float]  # in that unit
    allowed: tuple[float, float] = (0.0, math.inf)  # reported for an end that the search reaches
    # Whether each end is an answer, as an amplitude of zero is, and not a failure to find one.
    closed: tuple[bool, bool] = (False, False)
    period: float | None = None

    def transform(self, extent: Extent) -> "Transform":
        """Give the working scale for these data."""
        units = {"length": extent.longest, "age": extent.span, "rate": 1 / extent.span}
        unit = units[self.unit] if isinstance(self.unit, str) else self.unit
        origin = extent.youngest if self.unit == "age" else 0.0
        least, most = self.search
        if self.unit == "rate":
            most = min(most, _PLATEAU * extent.span / extent.gap)
        return Transform(self, origin, unit, self.scale.forward(least), self.scale.forward(most))


class Transform(NamedTuple):
    """One parameter's working scale, with the ends of the search on it."""

    parameter: Parameter
    origin: float
    unit: float
    lower: float
    upper: float

    def working(self, value: float) -> float:
        """Convert from the user's units, to the nearest point within the search."""
        scaled = (value - self.origin) / self.unit
        least, most = self.parameter.search
        x = self.parameter.scale.forward(min(max(scaled, least), most))
        return min(x, self.upper)

    def value(self, x: float) -> float:
        """Convert to the user's units."""
        return self.origin + self.unit * self.parameter.scale.back(x)

    def slope(self, x: float) -> float:
        """Give the user's units in one working unit, at x."""
        return self.unit * self.parameter.scale.slope(x)


SIGNED = (-math.inf, math.inf)

ASYMPTOTE = Parameter("length", LOG, (1e-3, ENDLESS))
LENGTH = Parameter("length", LOG, (1e-6, ENDLESS))
RATE = Parameter("rate", LOG, (1e-6, 1e6))
SIGNED_RATE = Parameter("rate", ASINH, (-50, 500), SIGNED)
AGE = Parameter("age", ASINH, (-1e3, 30), SIGNED)
POWER = Parameter(1.0, LOG, (2e-3, 500))
SIGNED_POWER = Parameter(1.0, ASINH, (-50, 50), SIGNED)
AMPLITUDE = Parameter(1.0, ASINH, (0, 100), closed=(True, False))
PHASE = Parameter(1.0, ASINH, (-1, 2), SIGNED, period=1.0)

SD = Parameter("length", LOG, (1e-8, 1e3), closed=(True, False))
# Any smaller, and a curve through one fish at that end could raise the likelihood without limit.
SD_OR_ZERO = Parameter("length", ASINH, (5e-4, 1e3), closed=(True, False))
RELATIVE_SD = Parameter(1.0, LOG, (1e-8, 1e3), closed=(True, False))
DEGREES_OF_FREEDOM = Parameter(1.0, RECIPROCAL, (2, 1e7), (2.0, math.inf), closed=(True, True))
