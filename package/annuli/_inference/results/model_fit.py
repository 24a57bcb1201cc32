"""The result of a model that the engine has fitted."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ..._errors import DataError, check_choice, check_count, check_level
from ..._findings import Finding, doubt
from ..._parallel import with_progress
from ..._tables.sample import Sample
from ..engine import Estimate, Quantity
from ..model import Model, Rows
from ..regression import Regression
from .bootstrap import FEWEST_REFITS, NOT_CONVERGED, OK, Bootstrap
from .fit import Fit, estimates, relabel, symmetric


def table(rows: Rows) -> pd.DataFrame:
    """Label a model's rows."""
    return estimates([*rows.values()], pd.Index([*rows]))


@dataclass(repr=False, eq=False, kw_only=True)
class ModelFit(Fit):
    """A fit whose rows are independent, and so can be resampled."""

    _best: Estimate[Any]
    _sample: Sample

    @classmethod
    def of(
        cls,
        best: Estimate[Model] | None,
        sample: Sample,
        title: str,
        *findings: Finding,
        rows: Rows | None = None,
        **more: Any,
    ) -> Self:
        """Describe an estimate. A finding whose code is "not_converged" makes it unusable."""
        if best is None:
            raise DataError(" ".join([f"These rows give no {title}.", *sample.notes]))
        found = [*findings, *sample.findings]
        if not (best.sound or any(one.code == "not_converged" for one in found)):
            found.append(doubt("not_converged", "The data do not determine every parameter."))
        usual = {
            "params": table(rows or best.model.rows(best)),
            "loglik": best.loglik + best.model.constant,
            "n": best.n,
            "converged": all(one.code != "not_converged" for one in found),
            "_estimated": len(best.names) + isinstance(best.model, Regression),
            "_measurements": [one for one in sample.values.values() if one.dtype.kind == "f"],
        }
        return cls(findings=found, _model=title, _best=best, _sample=sample, **usual | more)

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw the rows, and the fit with its 95% band."""
        return relabel(self._chart(None, "Fit"), xlabel, ylabel).plot()

    def bootstrap(self, refits: int = 999, *, seed: int | None = None) -> Bootstrap:
        """Fit the model again to ``refits`` sets of its rows, drawn with replacement."""
        check_count("refits", refits, FEWEST_REFITS)
        rng = np.random.default_rng(seed)
        values = np.full((refits, len(self.params)), math.nan)
        for row in with_progress(values, refits, "refit"):
            refit = self._best.refit(self._best.model.resampled(rng))
            if refit and refit.optimum.converged:
                row[:] = [summary[0] for summary in refit.model.rows(refit).values()]
        status = [NOT_CONVERGED if np.isnan(row).any() else OK for row in values]
        return Bootstrap(self.params["estimate"], values, status, "rows", self.findings)

    def _band(
        self, mean: Quantity, variance: Quantity, index: pd.Index, interval: str, level: float
    ) -> pd.DataFrame:
        """Give a band for a ``mean``, or for one measurement that has a ``variance`` around it."""
        check_choice("interval", interval, ["confidence", "prediction"])
        check_level(level)
        value, se, _, _ = self._best.wald(mean)
        if interval == "prediction":
            with np.errstate(invalid="ignore"):
                se = np.sqrt(se**2 + variance(self._best.values))
        return symmetric(value, se, index, level, self._best.df)
