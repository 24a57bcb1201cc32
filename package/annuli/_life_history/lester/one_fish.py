"""The posterior of one fish's Lester curve."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import logit

from ..._chart import Chart
from ..._errors import check_level
from ..._findings import as_doubts
from ..._inference.bayes import nuts
from ..._inference.bayes.hook import OWN, Compiled, vector
from ..._inference.bayes.posterior import effective_draws, inference_data, r_hat
from ..._inference.results.bayesian import summarise
from ..._jit import compilable
from ..._tables.columns import Sample
from . import kernel
from .fit import checked_cells
from .profile import find_profile
from .result import AgeCurveFit, at_maturity
from .traits import UNITS, factors, traits

_NAMES = pd.Index([*UNITS, "cv", "psi"])
_PAPER_SDS = (15, 7.5)
# The second is tried only if the first mixes poorly.
_ATTEMPTS = [
    nuts.ChainSettings(draws=300, warm_up=100, target_accept=0.85),
    nuts.ChainSettings(draws=800, warm_up=100, target_accept=0.9),
]
_FEWEST_ADULT_YEARS = 3
# What counts as mixing well.
_MOST_R_HAT = 1.05
_LEAST_ESS = 100
_MOST_DIVERGED = 0.01


@dataclass(repr=False, eq=False, kw_only=True)
class FishFit(AgeCurveFit):
    """One fish of :func:`fit_life_histories`. ``params`` summarises its posterior.

    Attributes
    ----------
    diagnostics : pandas.Series
        The worst ``r_hat`` and ``ess`` of its curve, and the share of draws that ``diverged``.
    """

    diagnostics: pd.Series
    _draws: np.ndarray  # by chain, draw and row of params

    @property
    def dic(self) -> float:
        """The deviance information criterion. ``aic`` gives the same number."""
        return self.aic

    @cached_property
    def idata(self) -> Any:
        """The draws, for ArviZ."""
        return inference_data(dict(zip(_NAMES, np.moveaxis(self._draws, 2, 0), strict=True)))

    def predict(self, age: ArrayLike | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """Give the fish's curve at these ages, with a band, in the data's units."""
        check_level(level)
        ages = self._ages(age)
        t_mat, l0, h, g = self._draws.reshape(-1, len(_NAMES)).T[:4]
        curves = np.column_stack([l0, h * self._cycle, g, t_mat / self._cycle])
        lengths = kernel.lengths(curves, ages.to_numpy() / self._cycle)[kernel.LENGTH]
        return summarise(lengths, ages, level)

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw the lengths and curve, and the posterior of age at maturity."""
        curve = self._with_maturity(xlabel, ylabel)
        height, edges = np.histogram(self._draws[..., 0], 30, density=True)
        posterior = Chart(at_maturity(curve.xlabel), "Posterior density")
        return curve.plot(
            posterior.line(edges.repeat(2), np.r_[0, height.repeat(2), 0], "Posterior")
        )

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        heading, facts, table = super()._report()
        return heading, facts.replace("AIC", "DIC"), table


@compilable
def one_fish(x: np.ndarray, table: Any) -> tuple[float, np.ndarray]:
    """Give the sampler a fish's posterior."""
    ages, observed, prior = vector(table, OWN), vector(table, OWN + 1), vector(table, OWN + 2)
    return kernel.fish_density(ages, observed, prior, x)


def fit_fish(sample: Sample, paper: bool, cycle: float, seed: int) -> FishFit:
    """Sample one fish's posterior, and judge it."""
    cells = checked_cells(sample, cycle)
    age = cells.table[kernel.AGE]
    size = float(sample["length"].mean())
    observed = cells.table[kernel.MEAN] / size
    centre = cells.young_line(3 if paper else 2)[0] / size
    wide = [0.1 * observed.max(), 0.3 * max(centre[1], observed.max() / age[-1])]
    prior = np.r_[centre, np.divide(_PAPER_SDS, size) if paper else wide]
    compiled = Compiled(one_fish, [age, observed, prior], (kernel,))
    density = nuts.Density(partial(kernel.fish_density, age, observed, prior), compiled)

    # Least squares finds the main peak to start from, and any other that a chain might not reach.
    profile = find_profile(cells, False, sds=prior[2:] * size)
    rough = nuts.pilot(density, _start(profile.rows[profile.best], age, size), seed)
    for settings in _ATTEMPTS:
        run = nuts.run_chains(density, rough, settings, seed, False)
        rough = run.x.reshape(-1, kernel.COORDINATES)
        curve = run.x[..., :4]
        worst_r_hat = r_hat(curve).max()
        ess = effective_draws(curve).min()
        diverged = run.stats["diverging"].mean()
        mixed = worst_r_hat <= _MOST_R_HAT and ess >= _LEAST_ESS and diverged <= _MOST_DIVERGED
        if mixed:
            break
    draws = kernel.natural(rough, age[-1])
    values = np.c_[traits(draws[:, :4]) * factors(size, cycle), draws[:, 4:]]
    mean_then_draws = np.r_[draws.mean(axis=0)[None], draws]  # DIC needs both
    loglik = _loglik(mean_then_draws, age, observed) - len(age) * math.log(size)

    latest, drawn_from, drawn_to = np.quantile(draws[:, kernel.X_T_MAT], [0.9, 0, 1])
    reach = [profile.lower, profile.upper] if profile.peaks > 1 else [profile.estimate] * 2
    missed = reach[0] < drawn_from - 1 or reach[1] > drawn_to + 1
    problems = {
        "Its age at maturity has several peaks.": missed or _peaks(draws[:, kernel.X_T_MAT]) > 1,
        "Its chains mixed poorly.": not mixed,
        f"It may have fewer than {_FEWEST_ADULT_YEARS} adult years.": (
            np.sum(age > latest) < _FEWEST_ADULT_YEARS
        ),
    }
    doubts = [problem for problem, found in problems.items() if found]
    return FishFit(
        params=summarise(values, _NAMES),
        loglik=float(loglik[0]),
        n=len(age),
        converged=not doubts,
        findings=as_doubts("not_converged", doubts),
        diagnostics=pd.Series({"r_hat": worst_r_hat, "ess": ess, "diverged": diverged}),
        _model="Lester curve of one fish",
        _estimated=float(2 * (loglik[0] - loglik[1:].mean())),
        _measurements=[sample["age"], sample["length"]],
        _sample=sample,
        _cycle=cycle,
        _draws=values.reshape(nuts.CHAINS, -1, len(_NAMES)),
    )


def _start(row: np.ndarray, age: np.ndarray, size: float) -> np.ndarray:
    """Give the sampler's coordinates for a row of the profile, kept clear of their limits."""
    h = max(row[kernel.H] / size, 0.1 / age[-1])
    t_mat = max(row[kernel.T_MAT], 0.01 * age[-1])
    l0 = max(row[kernel.L0] / size, 0.05 - h * min(age[0], t_mat))
    share = np.clip(row[kernel.G] / min(3 * h / (l0 + h * t_mat), 1), 0.05, 0.95)
    cv = max(math.sqrt(row[kernel.SQUARES] / len(age)) / size, kernel.LEAST_CV)
    x_psi = -0.5  # a power near one half
    return np.array([l0, math.log(h), logit(share), logit(t_mat / age[-1]), math.log(cv), x_psi])


def _loglik(draws: np.ndarray, age: np.ndarray, observed: np.ndarray) -> np.ndarray:
    mu = kernel.lengths(np.ascontiguousarray(draws[:, :4]), age)[kernel.LENGTH]
    cv = draws[:, [kernel.X_CV]]
    psi = draws[:, [kernel.X_PSI]]
    sd = cv * mu**psi
    return -np.sum(np.log(sd) + ((observed - mu) / sd) ** 2 / 2 + math.log(2 * math.pi) / 2, axis=1)


def _peaks(draws: np.ndarray) -> int:
    """Count the peaks a quarter as high as the highest, that a fall by half keeps apart."""
    counts = np.histogram(draws, 40, tuple(np.quantile(draws, [0.005, 0.995])))[0]
    height = np.log(np.convolve(counts, [1, 4, 6, 4, 1]) + 1.0)
    return kernel.count_peaks(height, height.max() - math.log(4), math.log(2))
