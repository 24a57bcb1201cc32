"""A choice of curve, error model and fixed parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ..._errors import check_choice, check_number, listing
from ..._tables.arrays import nonnegative
from ..._tables.sample import Sample
from .curves import CLASSIC, CURVES, Classic, Curve, FromBirth, Schnute, Seasonal
from .errors import ERRORS, ErrorModel, LinearCV
from .own_curve import Bounds, OwnCurve
from .parameters import LOG, Parameter

CurveChoice: TypeAlias = str | Callable[..., Any]


@dataclass(frozen=True)
class CurveModel:
    """The user's choices, checked. Fixed values are in the user's units."""

    curve: Curve
    error: ErrorModel
    fixed: dict[str, float] = field(default_factory=dict)

    @classmethod
    def checked(
        cls,
        curve: CurveChoice,
        error: str,
        fixed: Mapping[str, float] | None,
        reference_ages: tuple[float, float] | None = None,
        bounds: Bounds | None = None,
    ) -> "CurveModel":
        """Refuse unknown names, impossible values and choices that do not go together."""
        if not isinstance(fixed, Mapping | None):
            raise TypeError("fixed takes a dict, such as fixed={'t0': 0}.")
        fixed = fixed or {}
        pins = None if reference_ages is None else _two_ages(reference_ages)
        if pins and curve != "schnute" and error != "linear_cv":
            raise ValueError("reference_ages belongs to curve='schnute', or error='linear_cv'.")
        chosen = _curve(curve, pins, bounds)
        if "l0" in fixed and not isinstance(chosen, OwnCurve):
            chosen = _from_birth(chosen, fixed)
        check_choice("error", error, ERRORS)
        if both := [name for name in ERRORS[error].parameters if name in chosen.parameters]:
            raise ValueError(f"error={error!r} has its own {listing(both)}. Rename the curve's.")
        model = cls(chosen, LinearCV(ages=pins) if error == "linear_cv" else ERRORS[error])
        for name in fixed:
            check_choice("A parameter of this model", name, model.parameters)
        values = {name: _allowed(name, x, model.parameters[name]) for name, x in fixed.items()}
        if isinstance(chosen, FromBirth) and values["l0"] >= values.get("linf", math.inf):
            raise ValueError("l0, the length at birth, must be below linf.")
        return replace(model, fixed=values)

    def for_data(self, sample: Sample) -> "CurveModel":
        """Choose constants that depend on the data, such as reference ages, for all groups."""
        if self.compiled:  # which has none
            return self
        known = sample.take(np.isfinite(sample["age"]) & (sample["length"] > 0))
        curve = self.curve.for_ages(known["age"], known.count)
        ages = known["age"] + known.values.get("season", 0)
        error = self.error.for_lengths(known["length"]).for_curve(curve, ages)
        return replace(self, curve=curve, error=error)

    def holding(self, **values: float) -> "CurveModel":
        """Give the model with more parameters fixed."""
        return replace(self, fixed=self.fixed | values)

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """The curve's parameters, then those of the errors."""
        return {**self.curve.parameters, **self.error.parameters}

    @cached_property
    def names(self) -> list[str]:
        """The rows of the results."""
        return [*self.curve.names, *self.error.parameters]

    @cached_property
    def free(self) -> list[str]:
        """The parameters that are to be estimated."""
        return [name for name in self.parameters if name not in self.fixed]

    @cached_property
    def free_in_curve(self) -> list[str]:
        """Those of them that belong to the curve. They come first."""
        return [name for name in self.free if name in self.curve.parameters]

    @cached_property
    def spread(self) -> str | None:
        """The errors' parameter, if they are Gaussian and have only one."""
        first, *others = self.error.parameters
        return first if self.error.gaussian and not others else None

    @property
    def compiled(self) -> bool:
        """Whether the compiled kernel knows this model."""
        compiled = self.error.name in ("normal", "lognormal", "constant_cv")
        return compiled and isinstance(self.curve, Classic) and self.curve.name in CLASSIC

    def meaning(self, parameter: str) -> str:
        """Say whose a parameter is. An asymptote and a length at birth are any curve's."""
        name = parameter.partition("[")[0].removeprefix("sd_")
        if name in self.error.parameters:
            return f"{self.error.title} errors"
        shared = name in ("linf", "l0") and not isinstance(self.curve, OwnCurve)
        return "length at age" if shared else self.curve.title

    def __str__(self) -> str:
        fixed = "".join(f", {name} = {value:g}" for name, value in self.fixed.items())
        return f"{self.curve.title}, {self.error.title} errors{fixed}"


def _curve(
    curve: CurveChoice, reference_ages: tuple[float, float] | None, bounds: Bounds | None
) -> Curve:
    if callable(curve):
        return OwnCurve(curve, bounds)
    check_choice("curve", curve, CURVES)
    if bounds is not None:
        raise ValueError("bounds is for a curve of your own. To hold a parameter, use fixed=.")
    return Schnute(reference_ages) if reference_ages and curve == "schnute" else CURVES[curve]


def _two_ages(reference_ages: tuple[float, float]) -> tuple[float, float]:
    ages = nonnegative("reference_ages", reference_ages)
    if ages.shape != (2,) or ages[0] >= ages[1]:
        raise ValueError("reference_ages takes a young age and an older one, such as (1, 10).")
    return float(ages[0]), float(ages[1])


def _from_birth(curve: Curve, fixed: Mapping[str, float]) -> FromBirth:
    if not isinstance(curve, Classic | Seasonal):
        raise ValueError(
            "For a known size at birth on the Schnute curve, start reference_ages at 0 and fix l1."
        )
    if "t0" in fixed:
        raise ValueError("l0 and t0 both say where the curve starts. Fix only one of them.")
    if fixed["l0"] == 0:
        raise ValueError(
            "l0 must be above 0. For a von Bertalanffy curve through the origin, fix t0 at 0."
        )
    return FromBirth(curve)


def _allowed(name: str, value: float, kind: Parameter) -> float:
    lower, upper = kind.allowed
    if kind.closed[0] and kind.transform is not LOG:
        number = check_number(name, value, least=lower)
    else:
        number = check_number(name, value, above=lower)
    if number > upper:
        raise ValueError(f"{name} must be at most {upper:g}, not {value!r}.")
    return number
