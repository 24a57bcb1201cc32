"""Rankings of yearly curves, with what Zhu and others (2016) drew from theirs."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._inference.results.averaging import akaike_weights
from ..._inference.results.comparison import Comparison, GroupRankings
from .result import YearsFit

_DRAWS = 4000


class YearlyComparison(Comparison):
    """The ranking of one area's models."""

    def joint(self, year: ArrayLike | None = None) -> pd.DataFrame:
        """Pool the fits' ``joint`` draws, taking from each in proportion to its weight."""
        parts = []
        for fit, weight in zip(self.fits.values(), self.table["weight"], strict=True):
            assert isinstance(fit, YearsFit)
            available = len(fit._posterior.x)
            if count := round(weight * min(available, _DRAWS)):
                chosen = np.linspace(0, available - 1, count).round()
                draws = fit.joint(year)
                parts.append(draws[draws.index.isin(chosen, level="draw")].droplevel("draw"))
        pooled = pd.concat(parts).sort_index(kind="stable")
        return pooled.set_index(pooled.groupby("year").cumcount().rename("draw"), append=True)


class YearlyRankings(GroupRankings):
    """The rankings of several areas."""

    @property
    def overall(self) -> pd.DataFrame:
        """The models ranked over all groups, each of which keeps parameters of its own.

        Separate fits have DICs that add. ``delta`` and ``weight`` are from that sum, ``wins``
        counts the groups in which a model is best, and ``worst`` is its largest delta in any.
        """
        by_model = self.table.groupby("model")
        dic = by_model["dic"].sum()
        delta = dic - dic.min()
        columns = {
            "dic": dic,
            "delta": delta,
            "weight": akaike_weights(delta),
            "wins": (self.table["delta"] == 0).groupby("model").sum(),
            "worst": by_model["delta"].max(),
            "converged": by_model["converged"].all(),
        }
        return pd.DataFrame(columns).sort_values("dic", kind="stable")
