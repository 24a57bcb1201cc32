"""A growth curve with a posterior."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._errors import check_choice, check_level
from ..._inference.bayes.nuts import CHAINS
from ..._inference.bayes.posterior import inference_data
from ..._inference.results.bayesian import BayesianFit, summarise
from ..._inference.results.report import number
from ..._tables.arrays import nonnegative
from ..families.curves import Values
from ..families.model import CurveModel
from ..morphs import CurveGrowth, Growth
from ..result import GrowthFit
from ..solution import Solution
from ..uncertainty import Uncertainty
from .model import CurveWithPriors, Rows

_MOST_VALUES = 2e7  # of draws times fish
_FEWEST_DRAWS = 25  # of a chain, however many fish there are
_FISH_A_DRAW = 10  # in a band for single fish
_WORDS = {
    "linf": "Asymptote",
    "k": "Growth coefficient, k",
    "t0": "Age parameter, t₀",
    "l0": "Size at birth",
    "sigma": "SD around the curve",
    "cv": "CV around the curve",
}
_DRAWN = 200  # points on a density
_NOT_REFITTED = "A fit with priors is not refitted: its intervals come from the draws in .idata."


class Centre(Solution):
    """The posterior medians. On the curved ridge of linf and k, the means would miss the fish."""

    def __init__(self, sampled: CurveWithPriors, theta: np.ndarray) -> None:
        self.model = sampled.model
        self.fish = sampled.fish
        medians = np.median(theta, axis=0).tolist()
        self.values = self.model.fixed | dict(zip(sampled.names, medians, strict=True))
        self.boundaries = []

    def interval(self, name: str, reach: float, deviance: float) -> NoReturn:
        raise ValueError(_NOT_REFITTED)

    def refits(self, count: int, rng: np.random.Generator, lengths: Callable | None) -> NoReturn:
        raise ValueError(_NOT_REFITTED)

    def without(self, rows: np.ndarray) -> None:
        return None


class Residuals(Uncertainty):
    """The fish around the posterior mean of the curve. The draws take the place of a covariance."""

    unequal = False

    def __init__(self, sampled: CurveWithPriors, theta: np.ndarray) -> None:
        self.solution = Centre(sampled, theta)
        self.fish = fish = sampled.fish
        self.mean = sampled.mean(fish.ages, theta).mean(axis=0)
        z = sampled.model.error.standardized(
            fish.length, self.mean[fish.cell], self.solution.values
        )
        self.z = z if fish.size is None else z * np.sqrt(fish.size)


@dataclass(repr=False, eq=False, kw_only=True)
class BayesianGrowthFit(BayesianFit, GrowthFit):
    """A :class:`GrowthFit` made with ``priors``.

    ``params`` holds posterior means, SDs and equal-tailed 95% credible intervals. ``loglik`` is
    taken at the posterior mean of the curve. Where one curve must stand for all, as in a
    :class:`Stock`, it is that of the posterior medians.
    """

    _hierarchy: CurveWithPriors
    _theta: np.ndarray  # a row of free parameters for each draw, chain after chain

    @cached_property
    def idata(self) -> Any:
        """The draws, for ArviZ, with the sampler's statistics."""
        columns = named_draws(self._hierarchy, self._theta)
        posterior = {name: draws.reshape(CHAINS, -1) for name, draws in columns.items()}
        return inference_data(posterior, sample_stats=self._posterior.run.stats)

    @np.errstate(all="ignore")
    def predict(
        self, age: ArrayLike | None = None, *, interval: str = "confidence", level: float = 0.95
    ) -> pd.DataFrame:
        """Give length at each ``age``, by default those sampled, with a band of this ``level``.

        ``interval="confidence"`` gives the credible band of the curve, and ``"prediction"`` the
        range of single fish. Both come from the draws, so they carry the priors to unsampled ages.
        """
        check_choice("interval", interval, ["confidence", "prediction"])
        check_level(level)
        sampled = self._hierarchy
        ages = sampled.fish.ages if age is None else nonnegative("age", age).ravel()
        index = pd.Index(ages, name="age")
        mean = sampled.mean(ages, self._theta)
        # A curve that has no value before the youngest fish has not yet begun.
        mean = np.where(np.isnan(mean) & (ages < sampled.fish.ages[0]), 0, mean).clip(0)
        curve = summarise(mean, index, level)
        if interval == "confidence":
            return curve
        error = sampled.model.error
        values = sampled.values(self._theta)
        rng = np.random.default_rng(self._posterior.seed)
        z = error.quantile(rng.random((_FISH_A_DRAW, len(mean), 1)), values)
        fish = np.concatenate(error.length_at(z, mean, values)).clip(0)
        return summarise(fish, index, level).assign(estimate=curve["estimate"].to_numpy())

    def bootstrap(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Refuse, since the draws in ``idata`` already describe the uncertainty."""
        raise ValueError(_NOT_REFITTED)

    def plot_priors(self) -> Any:
        """Draw prior beside posterior, in a panel for each parameter of the curve.

        A parameter of the errors has one too if it was given a prior.
        """
        from scipy.stats import gaussian_kde

        sampled = self._hierarchy
        shown = {*sampled.model.free_in_curve, *sampled.given} or {*sampled.names}
        charts = []
        for parameter, draws in zip(sampled.parameters, self._theta.T, strict=True):
            if parameter.name not in shown:
                continue
            tails = [0.001, 0.999]
            low, high = np.quantile(draws, tails)
            x = np.linspace(low, high, _DRAWN)
            if parameter.name in sampled.given and parameter.prior[0] != "uniform":
                low, high = parameter.quantile(tails)
                x = np.union1d(x, np.linspace(low, high, _DRAWN))
            posterior = gaussian_kde(draws)(x)
            chart = Chart(self._label(parameter.name), "Probability density")
            chart.line(x, parameter.density(x), "Prior", dashed=True)
            charts.append(chart.line(x, posterior, "Posterior").band(x, 0, posterior, "Posterior"))
        return charts[0].plot(*charts[1:])

    def _label(self, name: str) -> str:
        columns = self._sample.names
        units: dict[Any, str] = {
            "length": f" ({columns['length']})",
            "age": f" ({columns['age']})",
            "rate": f" (per unit of {columns['age']})",
        }
        return _WORDS.get(name, name) + units.get(self._hierarchy.model.parameters[name].unit, "")

    def _resolved(self, model: CurveModel) -> Solution:
        """Fit only the spread, since the curve rests on priors too."""
        curve = {name: self._solution.values[name] for name in model.curve.parameters}
        return super()._resolved(model.holding(**curve))

    def _growth(self, a_year: float) -> Growth:
        return CurveGrowth(self, self._solution.values, a_year)

    def _drawn(self, count: int, rng: np.random.Generator) -> Iterator[Values]:
        """Give some of the posterior's sets of parameters."""
        sampled = self._hierarchy
        for row in rng.choice(self._theta, count, replace=count > len(self._theta)):
            yield sampled.model.fixed | dict(zip(sampled.names, row.tolist(), strict=True))

    def _pointwise(self) -> np.ndarray:
        chains = self._theta.reshape(CHAINS, -1, self._theta.shape[1])
        kept = max(int(_MOST_VALUES / CHAINS / self.n), _FEWEST_DRAWS)
        theta = np.concatenate(chains[:, :: -(-chains.shape[1] // kept)])
        rows = Rows.of(self._hierarchy.fish)
        with np.errstate(all="ignore"):
            terms = self._hierarchy.terms(theta, rows)
        return np.repeat(terms, rows.count.astype(np.intp), axis=1).reshape(CHAINS, -1, self.n)

    def _series(self) -> NoReturn:
        raise AttributeError("Only fits of fit_cohorts and fit_yearly have years.")

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        heading, facts, table = super()._report()
        ranges = {
            one.name: " to ".join(map(number, one.quantile([0.025, 0.975]).tolist()))
            for one in self._hierarchy.parameters
        }
        table["95% of prior"] = pd.Series(ranges)
        return heading, facts, table[[*self.params, "95% of prior", "prior", "ess", "r_hat"]]


def named_draws(sampled: CurveWithPriors, theta: np.ndarray) -> dict[str, np.ndarray]:
    """Give the draws of each free parameter, and of anything derived from them."""
    values = sampled.values(theta)
    values |= sampled.model.curve.derived(values)
    return {name: draws.ravel() for name, draws in values.items() if np.ndim(draws)}
