"""Growth curves: the mean length at an age.

To add one, subclass ``Curve``, and list it in ``CURVES``. Write ``mean`` with NumPy, and its
derivatives follow.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from ..._errors import DataError
from ..._tables.counted import Count, quantile
from ..._tables.sample import Sample
from . import parameters as kinds
from .parameters import Parameter

Values = dict[str, float]
# Given a classic curve's name, its rough fit to the data at hand.
Guess = Callable[[str], Values]


class Curve(ABC):
    """A family of curves."""

    title: str
    parameters: Mapping[str, Parameter]
    starts_at_t0 = False  # whether t0 is the age at zero length, and not an inflection

    @abstractmethod
    def mean(self, age: np.ndarray, /, *args: Any, **values: Any) -> Any:
        """Give length at age, or NaN where the curve has none."""

    @abstractmethod
    def starts(self, guess: Guess) -> Iterator[Values]:
        """Give values to search from, the likeliest first."""

    @property
    def names(self) -> list[str]:
        """The rows of the results: the parameters, and anything ``derived`` from them."""
        return list(self.parameters)

    def derived(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Give other quantities to report beside the parameters."""
        return {}

    def for_ages(self, ages: np.ndarray, count: Count = None) -> Self:
        """Give the curve with any constants that depend on the data chosen."""
        return self

    def check(self, sample: Sample, free: list[str]) -> None:  # noqa: B027
        """Refuse data that cannot identify this curve."""

    def remarks(self, values: Values) -> list[str]:
        """Say what the estimates mean, where the table does not."""
        return []

    def at(self, age: np.ndarray, values: Mapping[str, Any]) -> Any:
        """Give ``mean`` for a model's values, which also hold those of its errors."""
        return self.mean(age, **{name: values[name] for name in self.parameters})


class Classic(Curve):
    """A curve that is linf times a function of s = k (age - t0). These have a fast path."""

    name: ClassVar[str]
    parameters: Mapping[str, Parameter] = {
        "linf": kinds.ASYMPTOTE,
        "k": kinds.RATE,
        "t0": kinds.AGE,
    }

    @abstractmethod
    def shape(self, s: Any, /, *args: Any, **exponent: Any) -> Any:
        """Give length over linf."""

    @abstractmethod
    def inverse(self, share: Any, /, *args: Any, **exponent: Any) -> Any:
        """Give the s at which length is this share of linf."""

    def mean(self, age: np.ndarray, linf: Any, k: Any, t0: Any, **exponent: Any) -> Any:
        return linf * self.shape(k * (age - t0), **exponent)

    def starts(self, guess: Guess) -> Iterator[Values]:
        yield guess(self.name)


class VonBertalanffy(Classic):
    name = "von_bertalanffy"
    title = "von Bertalanffy curve"
    starts_at_t0 = True

    def shape(self, s: Any) -> Any:
        return -np.expm1(-s)

    def inverse(self, share: Any) -> Any:
        return -np.log1p(-share)


class Generalized(Classic):
    name = "generalized"
    title = "generalized von Bertalanffy curve"
    parameters = {**Classic.parameters, "p": kinds.POWER}  # noqa: RUF012
    starts_at_t0 = True

    def shape(self, s: Any, p: Any) -> Any:
        return np.where(s > 0, (-np.expm1(-s)) ** p, 0.0)

    def inverse(self, share: Any, p: Any) -> Any:
        return -np.log1p(-(share ** (1 / p)))


class Gompertz(Classic):
    name = "gompertz"
    title = "Gompertz curve"

    def shape(self, s: Any) -> Any:
        return np.exp(-_falling(s))

    def inverse(self, share: Any) -> Any:
        return -np.log(-np.log(share))


class Logistic(Classic):
    name = "logistic"
    title = "logistic curve"

    def shape(self, s: Any) -> Any:
        return 1 / (1 + _falling(s))

    def inverse(self, share: Any) -> Any:
        return np.log(share / (1 - share))


@dataclass(frozen=True)
class Schnute(Curve):
    """Schnute's (1981) family, through lengths l1 and l2 at two reference ages.

    With f = (1 - exp(-k (age - a1))) / (1 - exp(-k (a2 - a1))), length to the power b runs from
    l1**b to l2**b as f runs from 0 to 1. Written with ``exprel`` and ``logrel``, the one formula
    passes smoothly through k = 0 and b = 0, and so holds all four of his cases.
    """

    reference_ages: tuple[float, float] | None = None
    parameters = {  # noqa: RUF012
        "l1": kinds.LENGTH,
        "l2": kinds.LENGTH,
        "k": kinds.SIGNED_RATE,
        "b": kinds.SIGNED_POWER,
    }

    @property
    def title(self) -> str:  # type: ignore[override]
        return "Schnute curve through ages {:g} and {:g}".format(*self._ages)

    def mean(self, age: np.ndarray, l1: Any, l2: Any, k: Any, b: Any) -> Any:
        a1, a2 = self._ages
        f = (age - a1) * exprel(-k * (age - a1)) / ((a2 - a1) * exprel(-k * (a2 - a1)))
        log_ratio = np.log(l2 / l1)
        rise = f * log_ratio * exprel(b * log_ratio)  # ((length / l1)**b - 1) / b
        return l1 * np.exp(rise * logrel(b * rise))

    def starts(self, guess: Guess) -> Iterator[Values]:
        for classic, b in [(VonBertalanffy(), 1.0), (Gompertz(), 0.0), (Logistic(), -1.0)]:
            found = guess(classic.name)
            l1, l2 = classic.at(np.array(self._ages), found)
            yield {"l1": max(l1, l2 / 100), "l2": l2, "k": found["k"], "b": b}

    def for_ages(self, ages: np.ndarray, count: Count = None) -> Self:
        if self.reference_ages:
            return self
        if not len(ages):  # a table that is about to be refused
            return replace(self, reference_ages=(0.0, 1.0))
        young, old = quantile(ages, [0.05, 0.95], count, nearest=True)
        if young == old:
            young, old = ages.min(), ages.max()
        rounded = float(f"{young:.3g}"), float(f"{old:.3g}")
        return replace(self, reference_ages=rounded if rounded[0] < rounded[1] else (young, old))

    def remarks(self, values: Values) -> list[str]:
        a1, a2 = self._ages
        # The curve levels off only if k is positive, and then gets there within 40 / k.
        if values["k"] > 0:
            linf = self.at(np.array([a2 + 40 / values["k"]]), values)[0]
            if np.isfinite(linf):
                return [f"This curve levels off at a length of {linf:.4g}, its linf."]
        return [f"This curve has no asymptote, so do not use it far beyond ages {a1:g} to {a2:g}."]

    @property
    def _ages(self) -> tuple[float, float]:
        if self.reference_ages is None:
            raise ValueError("The Schnute curve needs reference_ages, such as (1, 10).")
        return self.reference_ages


class Seasonal(Curve):
    """Somers's (1988) curve: von Bertalanffy's, on a clock that runs fast at ts each year."""

    title = "seasonal von Bertalanffy curve"
    parameters = {**Classic.parameters, "c": kinds.AMPLITUDE, "ts": kinds.PHASE}  # noqa: RUF012

    def mean(self, age: np.ndarray, linf: Any, k: Any, t0: Any, c: Any, ts: Any) -> Any:
        return linf * -np.expm1(-k * (self.clock(age, c, ts) - self.clock(t0, c, ts)))

    def clock(self, age: Any, c: Any, ts: Any) -> Any:
        """Give growing time, which passes at the rate 1 + c cos(2 pi (age - ts))."""
        return age + c / math.tau * np.sin(math.tau * (age - ts))

    def starts(self, guess: Guess) -> Iterator[Values]:
        plain = guess("von_bertalanffy")
        # Where c > 1 the clock runs backwards, and a search for t0 can stall on either side.
        for shift in (0.0, -0.5, 0.5):
            for ts in (0.125, 0.375, 0.625, 0.875):
                yield plain | {"t0": plain["t0"] + shift, "c": 0.5, "ts": ts}

    def check(self, sample: Sample, free: list[str]) -> None:
        times = np.unique(np.round(sample["age"] % 1, 2) % 1)
        if len(times) < (needed := 1 + ("c" in free) + ("ts" in free)):
            raise DataError(
                f"A seasonal curve needs ages in years, from at least {needed} times of year, but "
                f"column {sample.names['age']!r} has {len(times)}. If the fish have dates, "
                "fractional_age adds the part of a year to their ages."
            )

    def remarks(self, values: Values) -> list[str]:
        shrinks = "With c above 1, mean length falls in the slow season, half a year after ts."
        return [shrinks] if values["c"] > 1 else []


class FromBirth(Curve):
    """A curve that is pinned to a length at birth, l0, in place of t0."""

    def __init__(self, base: Classic | Seasonal) -> None:
        self.base = base
        self.title = base.title
        self.parameters = {name: kind for name, kind in base.parameters.items() if name != "t0"}
        self.parameters["l0"] = kinds.LENGTH

    @property
    def names(self) -> list[str]:
        return [*self.base.names, "l0"] if isinstance(self.base, Classic) else [*self.parameters]

    def mean(self, age: np.ndarray, linf: Any, k: Any, l0: Any, **others: Any) -> Any:
        if isinstance(self.base, Seasonal):
            return l0 + self.base.mean(age, linf - l0, k, 0.0, **others)
        return linf * self.base.shape(k * age + self.base.inverse(l0 / linf, **others), **others)

    def derived(self, values: Mapping[str, Any]) -> dict[str, Any]:
        if isinstance(self.base, Seasonal):  # whose t0 has no closed form
            return {}
        exponent = {"p": values["p"]} if "p" in self.parameters else {}
        return {"t0": -self.base.inverse(values["l0"] / values["linf"], **exponent) / values["k"]}

    def starts(self, guess: Guess) -> Iterator[Values]:
        return self.base.starts(guess)

    def check(self, sample: Sample, free: list[str]) -> None:
        self.base.check(sample, free)


CLASSIC: dict[str, Classic] = {
    curve.name: curve for curve in [VonBertalanffy(), Generalized(), Gompertz(), Logistic()]
}
CURVES: dict[str, Curve] = {**CLASSIC, "schnute": Schnute(), "seasonal": Seasonal()}

_NEAR_ZERO = 1e-4  # below this, three terms of a series are exact to rounding


def exprel(x: Any) -> Any:
    """Give (exp(x) - 1) / x, which is 1 at zero."""
    small = (x > -_NEAR_ZERO) & (x < _NEAR_ZERO)
    return np.where(small, 1 + x * (1 / 2 + x / 6), np.expm1(x) / np.where(small, 1, x))


def logrel(x: Any) -> Any:
    """Give log(1 + x) / x, which is 1 at zero."""
    small = (x > -_NEAR_ZERO) & (x < _NEAR_ZERO)
    return np.where(small, 1 + x * (x / 3 - 1 / 2), np.log1p(x) / x)


def _falling(s: Any) -> Any:
    """Give exp(-s), short of overflow."""
    return np.exp(-np.where(s > -700, s, -700.0))
