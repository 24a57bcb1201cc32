"""Summaries of bootstrap refits in which no refit is dropped."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._findings import Finding, as_doubts, as_notes
from .fit import estimates
from .report import Report

OK = "ok"
NOT_CONVERGED = "did not converge"
FEWEST_REFITS = 39  # for a 95% interval


class Bootstrap(Report):
    """Refits to resampled data.

    Attributes
    ----------
    params : pandas.DataFrame
        The original ``estimate``, the SD of the refits as ``se``, and their 2.5 and 97.5
        percentiles. A refit that ran off to infinity counts as infinite. One with no value at
        all counts against both limits, and leaves ``se`` blank.
    draws : pandas.DataFrame
        Every refit, with its ``status``: ``"ok"`` or what went wrong.
    failed : int
        Refits whose status is not ``"ok"``.
    doubts : list of str
        Those of the fit, and the failures if there are enough of them to set a limit.
    notes : list of str
        The doubts, and the count of each kind of failure.
    """

    def __init__(
        self,
        estimate: pd.Series,
        values: np.ndarray,
        status: list[str],
        how: str,
        findings: Sequence[Finding] = (),
    ) -> None:
        self.draws = pd.DataFrame(values, columns=estimate.index)
        self.draws["status"] = status
        self._how = how
        problems = Counter(why for why in status if why != OK)
        self.failed = problems.total()
        failures = [
            f"{n:,} of {len(status):,} refits ({n / len(status):.1%}) failed: {why}."
            for why, n in problems.most_common()
        ]
        if self.failed:
            failures.append("Failed refits are counted in the intervals, not dropped.")

        self.params = percentiles(np.vstack([estimate, values]), estimate.index)
        many = self.failed >= _rank(len(values), 0.95)  # enough to set a limit
        self.findings = (as_doubts if many else as_notes)("failed_refits", failures)
        self._warn()
        self.findings += [one for one in findings if one.kind == "doubt"]

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        facts = f"{len(self.draws):,} refits; {self.failed:,} failed"
        return f"Bootstrap of {self._how}", facts, self.params


def percentiles(values: np.ndarray, index: pd.Index, level: float = 0.95) -> pd.DataFrame:
    """Summarise columns whose first row is the estimate, and whose others are refits."""
    refits, rank = values[1:], _rank(len(values) - 1, level)
    lower = np.sort(np.where(np.isnan(refits), -np.inf, refits), axis=0)[rank - 1]
    upper = np.sort(np.where(np.isnan(refits), np.inf, refits), axis=0)[-rank]
    with np.errstate(invalid="ignore"):
        se = np.where(np.isinf(refits).any(axis=0), np.inf, refits.std(axis=0, ddof=1))
    return estimates(np.column_stack([values[0], se, lower, upper]), index)


def _rank(refits: int, level: float) -> int:
    return max(int((0.5 - level / 2) * (refits + 1) + 1e-9), 1)
