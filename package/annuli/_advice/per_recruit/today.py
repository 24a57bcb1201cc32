"""Today's fishing mortality, which is total mortality less natural."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..._errors import DataError
from ..._findings import Finding, cure, doubt, note
from ..mortality.result import CatchCurveFit
from .methods import Analysis
from .rates import exploitation_at, total_of

_FULLY_SELECTED = 0.85
_LEAST_SELECTED = 0.1
_QUANTILES = 400  # of each rate, whose every pair gives the interval of their difference


class Today:
    """Z, the M of the fish that gave it, and what is to be said of their difference."""

    def __init__(self, found: Analysis, z: CatchCurveFit | float, log_sd_of_m: float) -> None:
        self._found = found
        morphs = found.life.morphs
        self._growth = found.life.ages, morphs.share @ morphs.lengths[:, :-1]
        self.total = total_of(z, *self._growth)
        self.findings: list[Finding] = []
        self.selected = 1.0  # the share of full fishing mortality that the fish of Z meet
        if (
            found.reached
            and self.total.ages is not None
            and self._among_the_catch("selectivity") < _FULLY_SELECTED
        ):
            self._allow_for_selection(z)
        self.m = self._among_the_catch("m")
        self.findings += self.total.findings
        if self.total.z <= self.m:
            text = (
                f"Natural mortality, {self.m:.3g}, is not below total mortality, "
                f"{self.total.z:.3g}, so the current F is shown as 0. Either fishing is light or "
                "one of them is wrong."
            )
            self.findings.append(doubt("no_fishing", text))
        elif found.reached and found.matures:
            f, _, lower, upper = self.fishing(log_sd_of_m)
            spawners = found.methods["morphs"].spawners
            text = (
                f"The current F is {f:.3g} a year ({lower:.3g} to {upper:.3g}), which leaves "
                f"{spawners(f) / spawners(0):.0%} of the unfished spawning biomass per recruit."
            )
            self.findings.append(note("current", text))

    def fishing(self, log_sd_of_m: float) -> list[float]:
        """Give F with its standard error and 95% limits, none of them below 0."""
        total, natural = self._quantiles(log_sd_of_m)
        lower, upper = np.quantile(total - natural, [0.025, 0.975]).clip(0)
        variance_of_m = self.m**2 * math.exp(log_sd_of_m**2) * math.expm1(log_sd_of_m**2)
        se = math.sqrt(self.total.se**2 + variance_of_m)
        return [x / self.selected for x in (max(self.total.z - self.m, 0), se, lower, upper)]

    def exploitation(self, log_sd_of_m: float) -> dict[str, float]:
        """Give the share of fully selected fish that are harvested in a year, with 95% limits."""

        def share(z: Any, m: Any) -> Any:
            return exploitation_at(np.maximum(z - m, 0) / self.selected, m)

        lower, upper = np.quantile(share(*self._quantiles(log_sd_of_m)), [0.025, 0.975])
        return {"estimate": share(self.total.z, self.m), "lower": lower, "upper": upper}

    def _quantiles(self, log_sd_of_m: float) -> tuple[np.ndarray, np.ndarray]:
        """Give a column of Z and a row of M."""
        shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        return self.total.at(shares)[:, None], self.m * np.exp(log_sd_of_m * ndtri(shares))

    def _allow_for_selection(self, z: CatchCurveFit | float) -> None:
        """Reference points are the F of fully selected fish, so Z must be theirs too."""
        first = first_fished(self._found)
        ages = self.total.ages
        if isinstance(z, CatchCurveFit) and z._from_age and ages is not None and ages[0] < first:
            with suppress(DataError):  # too few are that old, and Z stands as it is
                self.total = total_of(z._from_age(first), *self._growth)
                text = (
                    f"Z was fitted again from age {first}, when the fishery first takes fish in "
                    f"full, and is {self.total.z:.3g}."
                )
                self.findings.append(cure("partly_fished", text))
        if (selected := self._among_the_catch("selectivity")) >= _FULLY_SELECTED:
            return
        partly = f"The fish that give Z are only {selected:.0%} selected by the fishery"
        if selected < _LEAST_SELECTED:
            raise DataError(f"{partly}, so it says little of F. Use the Z of ages that it takes.")
        self.selected = selected
        self.findings.append(cure("partly_fished", f"{partly}, so Z less M was divided by that."))

    def _among_the_catch(self, schedule: str) -> float:
        """Average a schedule over the fish that gave Z, or else over those that the gear takes."""
        values = self._found.schedules[schedule]
        ages = self.total.ages
        if ages is None:
            weight = self._found.schedules["alive"] * _fished(self._found)
            return float(np.average(values, weights=weight + 1e-300))
        at_ages = np.interp(ages, self._found.life.ages, values)
        return float(np.average(at_ages, weights=np.exp(-self.total.z * (ages - ages[0]))))


def first_fished(found: Analysis) -> int:
    """Give the first age that the fishery takes nearly as fully as any."""
    return math.ceil(found.life.ages[_fished(found).argmax()])


def _fished(found: Analysis) -> np.ndarray:
    selectivity = found.schedules["selectivity"]
    return selectivity >= _FULLY_SELECTED * selectivity.max()
