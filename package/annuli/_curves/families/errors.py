"""Error models: how lengths scatter around the curve.

In each, z = (transform(length) - transform(mean)) / scale follows a standard distribution. To add
one, subclass ``ErrorModel``, and list it in ``ERRORS``.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import gammaln, ndtr, ndtri, stdtr, stdtrit

from ..._inference.likelihood.dual import by_differences
from . import parameters as kinds
from .curves import Curve
from .parameters import Parameter

Values = Mapping[str, Any]


class ErrorModel(ABC):
    """A distribution of length around its mean. Unless a subclass says otherwise, it is normal."""

    name: ClassVar[str]
    title: ClassVar[str]
    parameters: ClassVar[Mapping[str, Parameter]]
    gaussian = True  # whether z is standard normal
    on_logs = False
    needs_positive_mean = True

    @abstractmethod
    def scale(self, mean: Any, values: Values) -> Any:
        """Give the scale at each mean length."""

    @abstractmethod
    def start(self, mean: np.ndarray, residual: np.ndarray) -> dict[str, float]:
        """Give rough values, from the residuals around a rough curve."""

    def standard_log_density(self, z: Any, values: Values) -> Any:
        """Give the log density of z."""
        return -0.5 * (z * z + math.log(math.tau))

    def cdf(self, z: Any, values: Values) -> Any:
        """Give the share of fish below z."""
        return ndtr(z)

    def quantile(self, share: Any, values: Values) -> Any:
        """Give the z below which this share of fish lie."""
        return ndtri(share)

    def for_lengths(self, lengths: np.ndarray) -> Self:
        """Give the model with any constants that depend on the data chosen."""
        return self

    def for_curve(self, curve: Curve, ages: np.ndarray) -> Self:
        """Give the same, for one that depends on the curve at some ages."""
        return self

    def remarks(self, values: Values) -> list[str]:
        """Say what the estimates mean, where the table does not."""
        return []

    def transform(self, length: Any) -> Any:
        """Give length on the scale where errors add."""
        return np.log(length) if self.on_logs else length

    def length_at(self, z: Any, mean: Any, values: Values) -> Any:
        """Give the length that lies z scales from the mean."""
        shift = z * self.scale(mean, values)
        return mean * np.exp(shift) if self.on_logs else mean + shift

    def standardized(self, length: Any, mean: Any, values: Values) -> Any:
        """Give z."""
        return (self.transform(length) - self.transform(mean)) / self.scale(mean, values)

    def log_density(self, length: Any, mean: Any, values: Values, size: Any = 1.0) -> Any:
        """Give the log density of a length, or of the mean length of ``size`` fish."""
        scale = self.scale(mean, values) / np.sqrt(size)
        z = (self.transform(length) - self.transform(mean)) / scale
        density = self.standard_log_density(z, values) - np.log(scale)
        return density - np.log(length) if self.on_logs else density


class Normal(ErrorModel):
    name = title = "normal"
    parameters = {"sigma": kinds.SD}  # noqa: RUF012
    needs_positive_mean = False

    def scale(self, mean: Any, values: Values) -> Any:
        return values["sigma"]

    def start(self, mean: np.ndarray, residual: np.ndarray) -> dict[str, float]:
        return {"sigma": root_mean_square(residual)}


class Lognormal(ErrorModel):
    name = title = "lognormal"
    parameters = {"sigma": kinds.RELATIVE_SD}  # noqa: RUF012
    on_logs = True

    def scale(self, mean: Any, values: Values) -> Any:
        return values["sigma"]

    def start(self, mean: np.ndarray, residual: np.ndarray) -> dict[str, float]:
        return {"sigma": root_mean_square(np.log1p(residual / mean))}


class ConstantCV(ErrorModel):
    name = "constant_cv"
    title = "constant-CV"
    parameters = {"cv": kinds.RELATIVE_SD}  # noqa: RUF012

    def scale(self, mean: Any, values: Values) -> Any:
        return values["cv"] * mean

    def start(self, mean: np.ndarray, residual: np.ndarray) -> dict[str, float]:
        return {"cv": root_mean_square(residual / mean)}


@dataclass(frozen=True)
class LinearSD(ErrorModel):
    """A linear SD, from sigma_min at the shortest length to sigma_max at the longest."""

    shortest: float = math.nan
    longest: float = math.nan
    name = "linear_sd"
    title = "linear-SD"
    parameters = {"sigma_min": kinds.SD_OR_ZERO, "sigma_max": kinds.SD_OR_ZERO}  # noqa: RUF012
    needs_positive_mean = False

    def scale(self, mean: Any, values: Values) -> Any:
        along = (mean - self.shortest) / (self.longest - self.shortest)
        return values["sigma_min"] + (values["sigma_max"] - values["sigma_min"]) * along

    def start(self, mean: np.ndarray, residual: np.ndarray) -> dict[str, float]:
        return dict.fromkeys(self.parameters, root_mean_square(residual))

    def for_lengths(self, lengths: np.ndarray) -> Self:
        if not len(lengths):  # a table that is about to be refused
            return self
        return replace(self, shortest=float(lengths.min()), longest=float(lengths.max()))

    def remarks(self, values: Values) -> list[str]:
        return [
            f"sigma_min is the SD at a mean length of {self.shortest:g}, and sigma_max that at "
            f"{self.longest:g}: the shortest and longest lengths in the table."
        ]


@dataclass(frozen=True)
class LinearCV(ErrorModel):
    """Stock Synthesis's: a CV linear in the curve between two ages, and constant beyond them."""

    curve: Curve | None = None
    ages: tuple[float, float] | None = None
    name = "linear_cv"
    title = "linear-CV"
    parameters = {"cv_young": kinds.RELATIVE_SD, "cv_old": kinds.RELATIVE_SD}  # noqa: RUF012

    def scale(self, mean: Any, values: Values) -> Any:
        assert self.curve is not None
        assert self.ages is not None
        with np.errstate(all="ignore"):
            young, old = (self.curve.at(np.array([age]), values) for age in self.ages)
        along = (mean - young) / (old - young)
        along = np.where(along < 0, 0.0, np.where(along > 1, 1.0, along))
        return mean * (values["cv_young"] + (values["cv_old"] - values["cv_young"]) * along)

    def start(self, mean: np.ndarray, residual: np.ndarray) -> dict[str, float]:
        return dict.fromkeys(self.parameters, root_mean_square(residual / mean))

    def for_curve(self, curve: Curve, ages: np.ndarray) -> Self:
        ends = (float(ages.min()), float(ages.max())) if len(ages) else None
        return replace(self, curve=curve, ages=self.ages or ends)

    def remarks(self, values: Values) -> list[str]:
        young, old = self.ages or (math.nan, math.nan)
        return [f"cv_young is the CV at age {young:.3g}, and cv_old that at {old:.3g}."]


class Student(ErrorModel):
    """Student's t, with a scale in proportion to length. Its long tails discount outliers."""

    name = "student"
    title = "Student's t"
    parameters = {"scale": kinds.RELATIVE_SD, "df": kinds.DEGREES_OF_FREEDOM}  # noqa: RUF012
    gaussian = False

    def scale(self, mean: Any, values: Values) -> Any:
        return values["scale"] * mean

    def standard_log_density(self, z: Any, values: Values) -> Any:
        df = values["df"]
        if np.all(df > 200):  # where the two large terms below would cancel, their series
            excess = -1 / (4 * df) + 1 / (24 * df**3)
        else:
            excess = gammaln((df + 1) / 2) - gammaln(df / 2) - np.log(df / 2) / 2
        return excess - math.log(math.tau) / 2 - (df + 1) / 2 * np.log1p(z * z / df)

    def cdf(self, z: Any, values: Values) -> Any:
        arguments = {"df": values["df"], "z": z}
        return by_differences(lambda df, z: stdtr(df, z), arguments, {"df": 1, "z": 100})

    def quantile(self, share: Any, values: Values) -> Any:
        return stdtrit(values["df"], share)

    def start(self, mean: np.ndarray, residual: np.ndarray) -> dict[str, float]:
        df = 8.0
        typical = np.quantile(np.abs(residual / mean), 0.7) / stdtrit(df, 0.85)
        return {"scale": typical, "df": df}

    def remarks(self, values: Values) -> list[str]:
        normal = "df is infinite: normal errors suffice, as in error='constant_cv'."
        return [normal] if values["df"] == math.inf else []


ERRORS: dict[str, ErrorModel] = {
    error.name: error
    for error in [Normal(), Lognormal(), ConstantCV(), LinearSD(), LinearCV(), Student()]
}


def root_mean_square(x: np.ndarray) -> float:
    """Give the SD around zero."""
    return float(np.sqrt(np.mean(np.square(x))))
