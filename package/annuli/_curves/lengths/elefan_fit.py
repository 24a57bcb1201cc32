"""ELEFAN's settings, and its intervals from resampling."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, check_choice, check_count, check_number, counted
from ..._findings import doubt, note
from ..._inference.results.bootstrap import FEWEST_REFITS, percentiles
from ..._parallel import progress_bar
from .elefan import PARAMETERS, best_curve
from .frequencies import Frequencies
from .result import Cohorts
from .search import Signal
from .verdict import NO_SIGNAL, SHOWING

_OLDEST = 200  # years


@dataclass
class Elefan:
    """ELEFAN's settings."""

    max_age: Any
    window: int
    seasonal: bool
    bounds: Mapping[str, tuple[float, float]]
    resamples: int

    def __post_init__(self) -> None:
        if self.max_age is None:
            raise ValueError(
                "method='elefan' needs max_age=, in years. Without one, a slow curve with many "
                "cohorts crosses every peak, and k comes out far too low."
            )
        if check_number("max_age", self.max_age, above=0) > _OLDEST:
            raise ValueError(f"max_age is in years, and must be at most {_OLDEST}.")
        check_count("resamples", self.resamples, FEWEST_REFITS)
        check_count("window", self.window, 3)
        if self.window % 2 == 0:
            raise ValueError(f"window must be odd, not {self.window}.")
        for name, (low, high) in self.bounds.items():
            check_choice("A key of bounds", name, self.names)
            check_number(f"The upper bound of {name}", high, check_number(name, low, 0))

    @property
    def names(self) -> list[str]:
        """The parameters that are searched."""
        return [*PARAMETERS[: 5 if self.seasonal else 3]]

    def fit(
        self, data: Frequencies, signal: Signal, rng: np.random.Generator, progress: bool
    ) -> dict[str, Any]:
        """Fit the samples, and then resamples of each one's fish."""
        top = data.quantile(0.99)
        usual = [(0.8 * top, 1.5 * top), (0.05, 3), (0, 1), (0, self.seasonal), (0, 1)]
        ranges = dict(zip(PARAMETERS, usual, strict=True)) | dict(self.bounds)
        bounds = np.array([*ranges.values()], float).T.copy()
        best, score = best_curve(data, self.window, self.max_age, bounds, rng)
        if math.isnan(score):
            raise DataError("No sample has a peak for ELEFAN to follow.")
        values = [best]
        sizes = data.counts.sum(axis=1)
        for _ in progress_bar(self.resamples, "resample", progress, range(self.resamples)):
            counts = rng.multinomial(sizes.astype(int), data.counts / sizes[:, None])
            again = replace(data, counts=counts.astype(float))
            values.append(best_curve(again, self.window, self.max_age, bounds, rng)[0])
        table = pd.DataFrame(values, columns=PARAMETERS)[self.names]
        for name in {"t_anchor", "ts"} & {*self.names}:  # times of year, to within half of one
            table[name] = table[name][0] + (table[name] - table[name][0] + 0.5) % 1 - 0.5

        text = f"Intervals are from {counted(self.resamples, 'resample')}, and ignore the gear."
        findings = [note("resamples", text)]
        if not signal.gain >= SHOWING:
            findings.append(doubt("no_year_classes", f"{NO_SIGNAL} ELEFAN answers regardless."))
        anchor, c, ts = best[2:]
        sin, cos = c * math.cos(math.tau * ts), -c * math.sin(math.tau * ts)
        birth = anchor + c * math.sin(math.tau * (anchor - ts)) / math.tau
        return {
            "params": percentiles(table.to_numpy(), table.columns),
            "draws": table[1:].reset_index(drop=True),
            "score": score,
            "findings": findings,
            "_model": "growth from length frequencies, by ELEFAN",
            "_cohorts": Cohorts(0.0, (birth,), sin, cos),
        }
