"""The two families of model, as the sampler sees them."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ..._curves.families.curves import CLASSIC
from ..._errors import DataError, check_choice
from ..._inference.bayes import hierarchy
from ..._inference.bayes.hook import Compiled
from ..._inference.bayes.model import Hierarchy
from ..._inference.bayes.priors import CORRELATION, Parameter
from ..._tables.counted import quantile
from . import density, kernel
from .density import Curves, Lineage, Score, Shared, with_covariates
from .drivers import Driver, drivers_of
from .kernel import EARLY, K_AT, LATE, LENGTH, LINF, MU, P_AT, SOFTNESS, K
from .priors import ZHU, ZHU_NOTE, Priors, asymptote, chosen, he_bence, rate, slope, yearly_sd
from .survey import MOST_YEARS, Survey

COHORT_MODELS = {"year": "year effects", "year_and_cohort": "year and cohort effects"}
_KERNELS = (hierarchy, kernel)
_FEW_YEARS = 7  # below which three correlated SDs make a funnel


class YearModel(Hierarchy):
    """Log lengths that are normal around a value for each year and age."""

    survey: Survey
    years: np.ndarray  # of the rows of effects
    shown: int = 0  # the first of those rows that the survey speaks of
    sigma: np.ndarray  # each cell's position among the parameters
    title: str
    notes: tuple[str, ...] = ()
    drivers: list[Driver]

    @property
    def shared(self) -> Shared:
        """What the kernels need of either model, as it now stands."""
        hierarchical = self.priors, self.links, self.approximation, self.ridges
        return Shared(*hierarchical, self.survey.cells, self.sigma, *self._covariates)

    @cached_property
    def _covariates(self) -> tuple[np.ndarray, np.ndarray]:
        slopes = np.full(len(self.series), -1)
        values = np.zeros((len(self.years), len(self.series)))
        for series, beta, x in self.driven:
            slopes[series] = beta
            values[:, series] = x
        return slopes, values

    @cached_property
    def driven(self) -> list[tuple[int, int, np.ndarray]]:
        """For each driver: its series, its slope's position, and its centred value in each year."""
        return [
            (
                self.series.index(driver.parameter),
                self.names.index(f"beta_{driver.parameter}"),
                np.nan_to_num(driver.centred(self.years)),
            )
            for driver in self.drivers
        ]

    @abstractmethod
    def logs(
        self, theta: np.ndarray, u: np.ndarray, year: np.ndarray, age: np.ndarray
    ) -> np.ndarray:
        """Give the log median length of each pair of year and age, for one draw."""

    @abstractmethod
    def cell_logs(self, theta: np.ndarray, u: np.ndarray) -> np.ndarray:
        """Give the same for the cells with fish."""

    @abstractmethod
    def sigma_at(self, age: np.ndarray) -> np.ndarray:
        """Give the position among the parameters of the SD that serves each age."""

    def allowed(self, age: np.ndarray) -> np.ndarray:
        """Refuse ages at which the model has no length, and give whole ones as integers."""
        if not len(age):
            raise DataError("age needs at least one value.")
        return age if (age % 1).any() else age.astype(np.intp)

    def log_rates(self, u: np.ndarray) -> pd.DataFrame:
        """Give a row of log k for each draw, with a column for each year and age."""
        year = self.survey.year
        age = self.survey.age.astype(self.survey.ages.dtype)
        columns = pd.MultiIndex.from_arrays([year, age], names=["year", "age"])
        return pd.DataFrame(u[:, year - self.years[0], K], columns=columns)

    def named(self, u: np.ndarray) -> dict[str, np.ndarray]:
        """Give the parameters that logs in the last axis stand for."""
        return dict(zip(self.series, np.exp(np.moveaxis(u, -1, 0)), strict=True))


class Yearly(YearModel):
    """Each year has a curve of its own (Zhu and others 2016)."""

    def __init__(
        self,
        survey: Survey,
        curve: str,
        varying: Sequence[str],
        t0: float | None,
        priors: Priors,
        spare_priors: bool = False,
        covariates: Mapping[str, pd.Series] | None = None,
    ) -> None:
        self.survey = survey
        self.years = survey.years
        self.t0 = t0
        self.curve = list(CLASSIC).index(curve)
        self.year = survey.year - survey.year[0]
        old = survey.old
        youngest = survey.ages[0]
        from_zero = curve in ("von_bertalanffy", "generalized")
        if from_zero and t0 is not None:
            problem = f"is not above the fixed t0 of {t0:g}, so the curve has no length"
            cure = "Fix t0 lower, leave it free, or leave those fish out."
            survey.sample.refuse("age", survey.sample["age"] <= t0, problem, cure)
        parameters = [asymptote(survey), rate(survey)]
        if t0 is None:
            support = (-math.inf, youngest if from_zero else math.inf)
            parameters.append(Parameter("t0", ("normal", 0, old / 2), -old / 10, support))
        if curve == "generalized":
            parameters.append(Parameter("p", ("lognormal", 1, 0.75), 1))
        parameters += [Parameter("sigma", ("lognormal", 0.1, 1), 0.1), *map(yearly_sd, varying)]
        self.drivers = drivers_of(covariates, ["linf", "k"], varying, survey.year)
        parameters += map(slope, self.drivers)
        parameters = chosen(parameters, priors, ZHU, spare_priors)
        self.notes = (ZHU_NOTE,) if priors == "paper" else ()
        super().__init__(parameters, ["linf", "k"], len(self.years))
        self.sigma = self.sigma_at(survey.age)
        self.p = self.names.index("p") if "p" in self.names else None
        # The ridge of k, t0 and p can be straightened only if all three are sampled as logs.
        logged = all(p.prior[0] != "uniform" for p in self.parameters[K_AT : P_AT + 1])
        ridge = t0 is None and self.p is not None and logged
        young = quantile(survey.sample["age"], 0.1, survey.sample.count)
        self.young = young - youngest if ridge else None
        codes = np.array([self.curve, -1 if self.p is None else self.p])
        self.own = Curves(
            self.year, survey.age.astype(float), codes, np.array([t0, self.young], float)
        )
        held = "" if t0 is None else f", t0 = {t0:g}"
        self.title = f"{CLASSIC[curve].title}{held}, {_varying(varying, self.drivers)}"

    def score(self, theta: np.ndarray, u: np.ndarray) -> Score:
        return with_covariates(density.yearly_score, theta, u.copy(), self.shared, self.own)

    def density(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        return density.yearly_posterior(x, self.shared, self.own)

    @property
    def compiled(self) -> Compiled:
        return Compiled(density.yearly, [*self.shared, *self.own], _KERNELS)

    def expand(self, x: np.ndarray, ahead: int = 0) -> tuple[np.ndarray, np.ndarray]:
        if self.young is not None:
            x = np.array([kernel.straighten(row, self.young)[0] for row in x])
        return super().expand(x, ahead)

    def sigma_at(self, age: np.ndarray) -> np.ndarray:
        return np.full(len(age), self.names.index("sigma"))

    def logs(
        self, theta: np.ndarray, u: np.ndarray, year: np.ndarray, age: np.ndarray
    ) -> np.ndarray:
        cells = self.own._replace(year=year - self.years[0], age=age)
        return density.curves_at(theta, u, cells)[MU]

    def cell_logs(self, theta: np.ndarray, u: np.ndarray) -> np.ndarray:
        return density.curves_at(theta, u, self.own)[MU]


class Cohorts(YearModel):
    """Each cohort grows on from the length that it has reached (He and Bence 2007)."""

    def __init__(
        self,
        survey: Survey,
        model: str,
        start_age: int | None,
        varying: Iterable[str] | None,
        autoregressive: bool,
        priors: Priors,
        covariates: Mapping[str, pd.Series] | None = None,
    ) -> None:
        sample = survey.sample
        self.survey = survey
        self.inherited = model == "year_and_cohort"
        cure = "Give each fish's count of annuli."
        sample.refuse("age", sample["age"] % 1 > 0, "is not a whole number of years", cure)
        sample.refuse("age", sample["age"] > MOST_YEARS, f"is over {MOST_YEARS}", cure)
        ages = survey.ages
        youngest = int(survey.ages[0])
        self.start = start = start_of(youngest, self.inherited, start_age)
        series = cohort_series(start, self.inherited)
        varying = chosen_series(series if varying is None else varying, series)
        if autoregressive and not varying:
            raise ValueError("autoregressive=True needs a parameter that varies.")

        entry = survey.year - survey.age.astype(np.intp) + start  # each cell's year at that age
        first = survey.year[0] - max(youngest - start, 0)
        self.shown = old = max(first - entry.min(), 0)
        self.years = np.arange(first - old, max(survey.year[-1] - 1, entry.max()) + 1)
        self.ages = int(ages[-1]) - start + 2
        # Each cell's place in the table of lengths by cohort and age, and the reverse.
        self.cohort = entry - self.years[0]
        self.column = survey.age.astype(np.intp) - start + 1
        self.cell = np.full((len(self.years), self.ages), -1)
        self.cell[self.cohort, self.column] = np.arange(len(entry))
        self.own = Lineage(self.cohort, self.column, self.cell, np.array([self.inherited], np.intp))

        # Lengths before the youngest age are guessed on a line toward a little before hatching.
        def early(age: int) -> float:
            return float(survey.typical(age)) * min((age + 0.5) / (youngest + 0.5), 1)

        late = Parameter(series[2], ("lognormal", early(start), 0.5), early(start))
        before = min(early(start - 1), 0.9 * late.guess) if self.inherited else 0
        second = Parameter(series[1], ("lognormal", before, 0.7), before)
        parameters = [asymptote(survey), second if self.inherited else rate(survey), late]
        parameters += map(yearly_sd, varying)
        related = [f"rho_{a}_{b}" for a, b in itertools.combinations(varying, 2)]
        related += ["phi"] * autoregressive
        parameters += [Parameter(name, ("fisher_z", 0, 1), 0, CORRELATION) for name in related]
        self.drivers = drivers_of(covariates, series, varying, survey.year)
        parameters += map(slope, self.drivers)
        parameters += [Parameter(f"sigma[{age}]", ("lognormal", 0.1, 0.7), 0.1) for age in ages]
        paper = he_bence(series, related)
        super().__init__(chosen(parameters, priors, paper), series, len(self.years))
        self.sigma = self.sigma_at(survey.age)
        self.funnel = len(varying) == 3 and len(survey.years) < _FEW_YEARS
        kind = "autoregressive " * autoregressive
        self.title = f"{kind}{COHORT_MODELS[model]}, {_varying(varying, self.drivers)}"

    def logs(
        self, theta: np.ndarray, u: np.ndarray, year: np.ndarray, age: np.ndarray
    ) -> np.ndarray:
        column = age.astype(np.intp) - self.start + 1
        row = year - column + 1 - self.years[0]
        length = kernel.cohorts(u, max(column.max() + 1, 2), self.inherited)[LENGTH]
        known = (row >= 0) & (row < len(u)) & (column >= 0)
        return np.log(np.where(known, length[row * known, column * known], np.nan))

    def cell_logs(self, theta: np.ndarray, u: np.ndarray) -> np.ndarray:
        found = kernel.cohorts(u, self.ages, self.inherited)
        return kernel.cohort_logs(found, self.cohort, self.column)

    def along_ridge(self, u: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Give the length at the starting age that leads to the same length a year later.

        Of a cohort that is first caught then, that later length is what the data know best.
        """
        later = kernel.cohorts(u, 3, self.inherited)[LENGTH, :, 2:]
        linf = np.exp(first)
        if self.inherited:
            # (linf - late)**2 = (linf - early) (linf - later), until the three lengths meet.
            width = 2 * SOFTNESS * later
            early = later - width * np.logaddexp(0, (later - np.exp(second)) / width)
            late = linf - np.sqrt((linf - early) * (linf - later))
        else:
            # linf - later = (linf - late) exp(-k)
            late = linf - (linf - later) * np.exp(np.exp(second))
        first_caught_later = (self.cell[:, :2] < 0).all(axis=1) & (self.cell[:, 2] >= 0)
        return np.where(first_caught_later[:, None], late, np.nan)

    def sigma_at(self, age: np.ndarray) -> np.ndarray:
        ages = self.survey.ages
        return len(self.names) - len(ages) + abs(age[:, None] - ages).argmin(axis=1)

    def allowed(self, age: np.ndarray) -> np.ndarray:
        least = self.start - self.inherited
        if ((age % 1 > 0) | (age < least) | (age > MOST_YEARS)).any():
            raise DataError(f"age must hold whole numbers from {least} to {MOST_YEARS}.")
        return super().allowed(age)

    def log_rates(self, u: np.ndarray) -> pd.DataFrame:
        """Give log k for growth from each year and age to the next, in cohorts yet to be caught."""
        last = np.zeros(len(self.years), np.intp)  # the column in which each cohort is last caught
        np.maximum.at(last, self.cohort, self.column)
        cohort, grown = np.nonzero(np.arange(self.ages) < last[:, None] - 1)
        year = cohort + grown
        kept = year >= self.shown
        cohort, grown, year = cohort[kept], grown[kept], year[kept]
        if self.inherited:
            values = np.exp(u)
            lengths = values[:, year, LINF], values[:, cohort, EARLY], values[:, cohort, LATE]
            log_k = np.log(kernel.rate(*lengths))
        else:
            log_k = u[:, year, K]
        labels = [self.years[year], self.start + grown]
        return pd.DataFrame(log_k, columns=pd.MultiIndex.from_arrays(labels, names=["year", "age"]))

    def named(self, u: np.ndarray) -> dict[str, np.ndarray]:
        values = super().named(u)
        if self.inherited:
            values["k"] = kernel.rate(*values.values())
        return values

    def score(self, theta: np.ndarray, u: np.ndarray) -> Score:
        return with_covariates(density.cohort_score, theta, u.copy(), self.shared, self.own)

    def density(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        return density.posterior(density.cohort_score, x, self.shared, self.own)

    @property
    def compiled(self) -> Compiled:
        return Compiled(density.cohorts, [*self.shared, *self.own], _KERNELS)


def start_of(youngest: int, inherited: bool, wanted: int | None) -> int:
    """Give the age from which growth is modelled: by default, the one before the youngest."""
    if wanted is None:  # an unseen length at age 0 could be nothing, which has no log
        return max(youngest - 1, min(youngest + inherited, 1 + inherited))
    if not hasattr(wanted, "__index__") or not inherited <= wanted <= youngest + inherited:
        raise DataError(
            f"With fish from age {youngest}, start_age must be a whole number from "
            f"{int(inherited)} to {youngest + inherited}, not {wanted!r}."
        )
    return int(wanted)


def cohort_series(start: int, inherited: bool) -> list[str]:
    """Name the three parameters that may vary."""
    return ["linf", f"l{start - 1}" if inherited else "k", f"l{start}"]


def chosen_series(varying: Iterable[str], series: Sequence[str]) -> list[str]:
    """Check the user's choice of series, and put it in the model's order."""
    names = [varying] if isinstance(varying, str) else list(varying)
    for name in names:
        check_choice("Each entry of varying", name, series)
    return [name for name in series if name in names]


def _varying(names: Sequence[str], drivers: Sequence[Driver]) -> str:
    joined = " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
    driven = "".join(f", {driver.parameter} with {driver.name}" for driver in drivers)
    return f"{joined or 'nothing'} varying{driven}"
