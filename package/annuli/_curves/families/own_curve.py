"""A curve that the user writes as a plain function."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..._errors import DataError, check_choice, check_number, listing
from ..._inference.likelihood.dual import by_differences
from ..._tables.sample import Sample
from .curves import Curve, Guess, Values
from .parameters import ASINH, SIGNED, Parameter

Bounds = Mapping[str, tuple[float | None, float | None]]

_REACH = 1e6  # the search ends this many times a parameter's default from zero
_EXTRA_STARTS = 30
_EXAMPLE = "def power(age, a=100, b=0.5): return a * age**b"


class OwnCurve(Curve):
    """A function of age whose other arguments are parameters, with defaults to start from."""

    def __init__(self, function: Callable[..., Any], bounds: Bounds | None = None) -> None:
        self.function = function
        name = getattr(function, "__name__", "<lambda>")
        self.title = "own curve" if name == "<lambda>" else f"own curve {name!r}"
        self.defaults = _defaults(function)
        if not isinstance(bounds, Mapping | None):
            raise TypeError("bounds takes a dict, such as bounds={'b': (0, 1)}.")
        for name in bounds or {}:
            check_choice("A parameter of this curve", name, self.defaults)
        self.sizes = {name: abs(value) or 1.0 for name, value in self.defaults.items()}
        self.parameters = {
            name: _kind(name, size, (bounds or {}).get(name, (None, None)))
            for name, size in self.sizes.items()
        }

    def mean(self, age: np.ndarray, /, **values: Any) -> Any:
        return by_differences(partial(self._possible, age), values, self.sizes)

    def starts(self, guess: Guess) -> Iterator[Values]:
        yield self.defaults
        # A fixed scatter around them, in case they lie on a plateau or below a lesser peak.
        rng = np.random.default_rng(0)
        for _ in range(_EXTRA_STARTS):
            yield {
                name: value * rng.lognormal(0, 0.7) if value else rng.normal(0, 0.5)
                for name, value in self.defaults.items()
            }

    def check(self, sample: Sample, free: list[str]) -> None:
        ages = np.unique(sample["age"])
        with np.errstate(all="ignore"):
            lengths = self._call(ages, {name: np.float64(x) for name, x in self.defaults.items()})
        if not (finite := np.isfinite(lengths)).all():
            raise DataError(
                f"At its defaults, the {self.title} gives no length at age "
                f"{listing([f'{age:g}' for age in ages[~finite]])}. Change the defaults or the "
                "formula, so that it gives one at every age in the data."
            )

    def _possible(self, age: np.ndarray, /, **values: float) -> np.ndarray:
        """Give NaN for trial values at which the function's arithmetic fails."""
        try:
            return self._call(age, values)
        except (ArithmeticError, ValueError):
            return np.full(len(age), math.nan)

    def _call(self, age: np.ndarray, values: Values) -> np.ndarray:
        try:
            lengths = self.function(age.copy(), **values)
        except (TypeError, ValueError):  # written for one age at a time, with math or if
            rows = zip(*np.broadcast_arrays(age, *values.values()), strict=True)
            lengths = [
                self.function(one, **dict(zip(values, row, strict=True))) for one, *row in rows
            ]
        if lengths is None or np.shape(lengths) not in (age.shape, ()):
            raise TypeError(f"The {self.title} must return one length for each age.")
        return np.broadcast_to(np.asarray(lengths, float), age.shape)


def _defaults(function: Callable[..., Any]) -> Values:
    try:
        arguments = list(inspect.signature(function).parameters.values())[1:]
    except ValueError:  # a built-in function
        arguments = []
    if not arguments:
        raise ValueError(f"A curve takes age and then its parameters, as in: {_EXAMPLE}")
    if lacking := [one.name for one in arguments if one.default is one.empty]:
        raise ValueError(
            f"Give {listing(lacking)} a default, for the search to start from, as in: {_EXAMPLE}"
        )
    return {one.name: check_number(f"The default of {one.name}", one.default) for one in arguments}


def _kind(name: str, size: float, ends: tuple[float | None, float | None]) -> Parameter:
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise ValueError(f"The bounds of {name} take two ends, such as (0, 1) or (0, None).")
    lower, upper = (
        endless if end in (None, endless) else check_number(f"A bound of {name}", end)
        for end, endless in zip(ends, SIGNED, strict=True)
    )
    if lower >= upper:
        raise ValueError(f"The lower bound of {name} must be below the upper one.")
    search = (
        lower / size if math.isfinite(lower) else min(upper / size, 0) - _REACH,
        upper / size if math.isfinite(upper) else max(lower / size, 0) + _REACH,
    )
    closed = (math.isfinite(lower), math.isfinite(upper))
    return Parameter(size, ASINH, search, (lower, upper), closed)
