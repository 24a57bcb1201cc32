"""A fitted tagging model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._curves.morphs import in_years
from ..._errors import DataError, check_choice, check_level, listing
from ..._inference.likelihood.optimum import Optimum
from ..._inference.results.fit import Fit, relabel, symmetric
from ..._tables.arrays import nonnegative
from ..._tables.sample import Sample
from .growth import Growth
from .morphs import TaggingGrowth
from .problem import Problem

if TYPE_CHECKING:
    import xarray as xr


@dataclass(repr=False, eq=False, kw_only=True)
class TaggingFit(Fit):
    """A model fitted by :func:`fit_tagging`, with everything that a :class:`Fit` has.

    Where a method takes ``age``, it is in the data's units and defaults to the range sampled.
    Curves and variances are for an average area and average years.
    """

    _sample: Sample
    _problem: Problem
    _best: Optimum

    def predict(
        self, age: ArrayLike | None = None, *, interval: str = "confidence", level: float = 0.95
    ) -> pd.DataFrame:
        """Give the median fish's length at age, for each sex.

        ``interval="confidence"`` gives a band for that curve, and ``"prediction"`` a normal
        approximation to the band for one more measured fish. ``level`` is its coverage.
        """
        check_choice("interval", interval, ["confidence", "prediction"])
        check_level(level)
        ages = self._ages(age)

        def table(sex: int) -> pd.DataFrame:
            def curve(x: np.ndarray) -> np.ndarray:
                growth = self._problem.unscaled(x, sex)
                return growth.after(growth.l0, ages)[0]

            se = self._best.standard_error(curve)
            if interval == "prediction":
                se = np.sqrt(se**2 + self._median(sex).variances(ages).sum(axis=0))
            return symmetric(curve(self._best.x), se, pd.Index(ages, name="age"), level)

        return self._by_sex(table)

    def variance(self, age: ArrayLike | None = None) -> pd.DataFrame:
        """Split the variance of measured length at age, for each sex.

        The columns are the ``persistent``, ``transient`` and ``measurement`` shares, which sum to
        1, and the total ``sd`` in units of length.
        """
        ages = pd.Index(self._ages(age), name="age")

        def table(sex: int) -> pd.DataFrame:
            parts = self._median(sex).variances(ages.to_numpy())
            shares = (parts / parts.sum(axis=0)).T
            names = ["persistent", "transient", "measurement"]
            return pd.DataFrame(shares, ages, names).assign(sd=np.sqrt(parts.sum(axis=0)))

        return self._by_sex(table)

    @property
    def individuals(self) -> pd.DataFrame:
        """Each fish's most likely ``k``, ``linf``, transient deviations before and after tagging
        (``z1``, ``z2``) and true lengths (``release``, ``recapture``), under the table's index."""
        fish, z1, z2 = self._fish()
        age = self._sample["age"]
        release = self._grown(fish, fish.l0, 0 * age, age) + z1
        recapture = self._grown(fish, release, age, age + self._sample["liberty"]) + z2
        columns = {"k": fish.k, "linf": fish.linf, "z1": z1, "z2": z2}
        columns |= {"release": release, "recapture": recapture}
        return pd.DataFrame(columns, index=self._sample.labels)

    def trajectories(self, age: ArrayLike | None = None) -> "xr.DataArray":
        """Give each fish's most likely true length, by ``fish`` and ``age``."""
        import xarray as xr

        ages = self._ages(age)
        sample = self._sample
        fish, z1, z2 = self._fish()
        birth = np.zeros(len(sample))
        length = np.array([self._grown(fish, fish.l0, birth, birth + age) for age in ages])
        decay = fish._replace(gamma=0)
        for z, start, span in [(z1, 0, sample["age"]), (z2, sample["age"], sample["liberty"])]:
            # A deviation builds up as its covariance with the end point does, and then fades.
            elapsed = np.clip(ages[:, None] - start, 0, span)
            so_far, whole = (fish._replace(sigma_z=1).after(0, t)[1] ** 2 for t in (elapsed, span))
            built = z * so_far / np.where(whole > 0, whole, 1)
            length += decay.after(built, np.abs(ages[:, None] - start - span))[0]
        coords = {"fish": sample.labels.to_numpy(), "age": ages}
        return xr.DataArray(np.maximum(length.T, 0), coords, ("fish", "age"), "length")

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw each fish from release to recapture, under the median curve of its sex."""
        return relabel(self._chart(None, ""), xlabel, ylabel).plot()

    def _growth(self, a_year: float) -> TaggingGrowth:
        in_years(a_year)
        if len(sexes := self._problem.sexes) > 1:
            raise DataError(
                f"This fit has a curve for each of {listing(sexes)}, and a Stock needs one. Give "
                "fit_tagging the rows of one sex, or leave sex= out to pool them."
            )
        return TaggingGrowth(self, self._best.x)

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        problem = self._problem
        sample = self._sample
        first = chart is None
        chart = chart or Chart(sample.names["age"], "length")
        ages = self._ages(None)
        curves = self.predict(ages).to_numpy().reshape(-1, len(ages), 4)
        for code, (sex, curve) in enumerate(zip(problem.sexes, curves, strict=True)):
            rows = problem.sex == code
            parts = [str(part) for part in (label, sex) if part not in ("", None)]
            name = ", ".join(parts) or "Fish, and their median curve"
            if data or first:
                x = problem.times[rows].cumsum(axis=1)
                y = problem.lengths[rows]
                chart.line(x * problem.span, y * problem.size, name if data else "")
            if data:
                chart.band(ages, curve[:, 2], curve[:, 3], name)
            chart.line(ages, curve[:, 0], name)
        return chart

    def _median(self, sex: np.ndarray | int) -> Growth:
        return self._problem.unscaled(self._best.x, sex)

    def _grown(
        self, fish: Growth, length: np.ndarray, start: np.ndarray, end: np.ndarray
    ) -> np.ndarray:
        """Give each fish's expected length at a later age, in its own area and years."""
        span = self._problem.span
        boost = self._problem.boost(self._best.x, start / span, end / span)
        return fish._replace(gamma=fish.gamma * boost).after(length, end - start)[0]

    def _fish(self) -> tuple[Growth, np.ndarray, np.ndarray]:
        log_k_offset, w1, w2 = self._problem.modes(self._best.x).T
        fish = self._median(self._problem.sex)
        fish = fish._replace(k=fish.k * np.exp(log_k_offset))
        return (
            fish,
            w1 * fish.after(0, self._sample["age"])[1],
            w2 * fish.after(0, self._sample["liberty"])[1],
        )

    def _ages(self, age: ArrayLike | None) -> np.ndarray:
        if age is not None:
            return nonnegative("age", age).ravel()
        ages = self._problem.times.cumsum(axis=1) * self._problem.span
        return np.linspace(ages.min(), ages.max(), 50)

    def _by_sex(self, table: Callable[[int], pd.DataFrame]) -> pd.DataFrame:
        if self._problem.sexes == [None]:
            return table(0)
        return pd.concat(
            {sex: table(i) for i, sex in enumerate(self._problem.sexes)}, names=["sex"]
        )
