"""Areas and calendar years in which all fish grow faster or slower.

Each multiplies a fish's income, gamma. An interval that spans several years has the mean of their
multipliers, weighted by the share of its gain in length that each year supplies. That is exact for
a fish with its sex's median k, whose weights serve for all.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from ..._errors import DataError, listing
from ..._tables.sample import Sample

_FEWEST = 5  # fish of an area, or years at liberty within a year, for an effect of its own
_COMPLEX_STEP = 1e-30


class Factor(NamedTuple):
    """The levels of area or of year. Their multipliers are ``1 + basis @ coefficients``."""

    labels: list[Hashable]
    basis: np.ndarray  # keeps the weighted mean at 1; the row of a sparse level is zero
    at: slice  # where its coefficients lie among those of all effects


class Effects:
    """The areas and years of a table's fish. Ages and k are in units of ``span``."""

    def __init__(self, sample: Sample, span: float) -> None:
        self.factors: dict[str, Factor] = {}
        self.size = 0
        self.notes: list[str] = []
        areas, self._area = sample.levels("area")
        if "area" in sample.values:
            self._add("area", areas, np.bincount(self._area), "fish")
        if "year" in sample.values:
            release = sample["year"][:, None]
            recapture = release + sample["liberty"][:, None]
            new_years = np.arange(np.floor(release.min()), np.ceil(recapture.max()) + 1)
            at_liberty = np.diff(new_years.clip(release, recapture)).sum(axis=0)
            self._add("year", new_years[:-1].astype(int).tolist(), at_liberty, "years at liberty")
            self._age_at_new_year = (new_years - release + sample["age"][:, None]) / span

    def multipliers(self, name: str, coefficients: np.ndarray) -> np.ndarray:
        """Give the multiplier of each area, or of each year."""
        factor = self.factors[name]
        return 1 + factor.basis @ coefficients[factor.at]

    def over(
        self, coefficients: np.ndarray, k: np.ndarray, start: np.ndarray, end: np.ndarray
    ) -> np.ndarray:
        """Give each fish's multiplier between two ages."""
        return self._of_area(coefficients) * self._of_years(coefficients, k, start, end)

    def derivatives(
        self, coefficients: np.ndarray, k: np.ndarray, start: np.ndarray, end: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give the derivatives of ``over`` in k, and in each coefficient."""
        of_area = self._of_area(coefficients)
        of_years = self._of_years(coefficients, k + _COMPLEX_STEP * 1j, start, end)
        by_coefficient = np.zeros((len(k), self.size))
        if area := self.factors.get("area"):
            by_coefficient[:, area.at] = area.basis[self._area] * of_years.real[:, None]
        if year := self.factors.get("year"):
            by_coefficient[:, year.at] = self._shares(k, start, end) @ year.basis * of_area[:, None]
        return of_area * of_years.imag / _COMPLEX_STEP, by_coefficient

    def _of_area(self, coefficients: np.ndarray) -> np.ndarray:
        if "area" not in self.factors:
            return np.ones(len(self._area))
        return self.multipliers("area", coefficients)[self._area]

    def _of_years(
        self, coefficients: np.ndarray, k: np.ndarray, start: np.ndarray, end: np.ndarray
    ) -> np.ndarray:
        if "year" not in self.factors:
            return np.ones(len(k))
        # Years before the first release, or after the last recapture, count as average.
        return 1 + self._shares(k, start, end) @ (self.multipliers("year", coefficients) - 1)

    def _shares(self, k: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Give each year's share of the gain. Upkeep wears down what the earlier ones supplied."""
        time_left = end[:, None] - self._age_at_new_year.clip(start[:, None], end[:, None])
        gain_after = -np.expm1(-k[:, None] * time_left)  # over the asymptote
        whole_gain = np.where(end > start, -np.expm1(-k * (end - start)), 1)
        return -np.diff(gain_after) / whole_gain[:, None]

    def _add(self, name: str, labels: list[Hashable], weights: np.ndarray, unit: str) -> None:
        enough = weights >= _FEWEST
        if enough.sum() < 2:
            raise DataError(
                f"Effects of {name} need two {name}s with at least {_FEWEST} {unit} each, but "
                f"this table has {enough.sum()}. Leave {name}= out."
            )
        if sparse := [label for label, kept in zip(labels, enough, strict=True) if not kept]:
            self.notes.append(
                f"Growth is taken as average in each {name} with fewer than {_FEWEST} {unit}: "
                f"{listing(sparse)}."
            )
        basis = np.zeros((len(labels), enough.sum() - 1))
        basis[enough] = null_space(weights[enough][None])
        self.factors[name] = Factor(labels, basis, slice(self.size, self.size + basis.shape[1]))
        self.size += basis.shape[1]
