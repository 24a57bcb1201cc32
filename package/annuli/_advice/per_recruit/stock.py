"""Everything that a per-recruit analysis needs to know about a stock."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ... import selectivity as shapes
from ..._errors import DataError, check_choice, check_count, check_number
from ..._individuals.histories.morphs import HistoriesGrowth
from ..._inference.results.fit import Fit
from ..._life_history.maturity.result import MaturityFit, measures
from ..._tables.arrays import OLDEST
from ..._tables.names import MILLIMETRES
from ..weight import WeightLengthFit
from .growth import growth_of
from .rates import natural_of
from .reaction_norm import ReactionNorm

CONTINUOUS = "continuous"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Stock:
    """A fish stock, for :func:`per_recruit` and :func:`compare_limits`. Ages are in years.

    Parameters
    ----------
    growth : fit or dict
        A fit of :func:`fit_individuals`, :func:`fit_growth`, :func:`fit_tagging` or, with aged
        fish, :func:`fit_tags_and_ages`. Or the parameters of
        :func:`simulate_individuals`, or ``linf``, ``k`` and ``t0`` as a paper prints them.
        Variation among fish is used, and that among populations is not. ``sigma_process`` adds
        transient variation. The scatter around a fitted curve becomes a size, large or small, that
        each fish keeps for life.
    weight : fit or (float, float)
        A fit of :func:`fit_weight_length`, or ``a`` and ``b``. Results are in its unit of weight.
    maturity : fit, (float, float), callable or ReactionNorm, optional
        A fit of :func:`fit_maturity`, its midpoint and slope, a function, or a norm by which each
        morph matures at its own size. Yield needs none.
    selectivity : callable, optional
        A function of length with values from 0 to 1, such as those of :mod:`annuli.selectivity`
        or a fit of :func:`fit_gillnet`. Intervals treat it as known. A comparison of limits needs
        none.
    m : float, callable or table
        Natural mortality (per year), a function of length that gives it, or the table of
        :func:`natural_mortality` or one of its rows, which brings its uncertainty.
    maturity_by : {"length", "age"}, optional
        By default, what a fit's column name says, and otherwise length. It is read at whole ages,
        unless it was fitted to ages with fractions.
    length_unit : {"mm", "cm", "m", "in"}, optional
        The unit of growth, selectivity and maturity. A fit of weight is converted to it, and so is
        one of maturity whose column names its unit. Otherwise they must be of a similar size.
    recruit_age : float, optional
        The age of one recruit, from 0. By default 1, or 0 if younger fish are caught or spawn.
        Before age 1, length follows the curve back, and is never below zero.
    oldest : int, optional
        The last age. By default, that which one unfished recruit in a thousand reaches.
    spawning_day, survey_day : int
        The days on which fish spawn and on which maturity is judged, from 1 to 365. Day 1 is
        that on which a fish has the length of its whole age. Unless ``survey_day`` is given,
        maturity is judged on the day of spawning. ``spawning_day="continuous"`` spreads spawning
        evenly over the year, and judges maturity as it happens.
    baseline : float
        The fishing mortality under which the standard method's schedules are observed.
    thesis : bool
        Whether to use Stebbins's grid of 1,000 morphs, its weights and her daily step, in which
        any ``sigma_process`` multiplies each day's growth.

    Examples
    --------
    >>> import annuli as an
    >>> stock = an.Stock(
    ...     growth={"linf": 700, "k": 0.2, "l1": 200, "sigma_linf": 0.1},
    ...     weight=(1e-8, 3), maturity=(450, 0.03), m=0.2,
    ...     selectivity=an.selectivity.minimum_length(400),
    ... )
    >>> stock.replace(m=0.3).m
    0.3
    """

    growth: Fit | Mapping[str, float] | pd.Series
    weight: WeightLengthFit | tuple[float, float]
    maturity: MaturityFit | tuple[float, float] | Callable[[Any], Any] | ReactionNorm | None = None
    selectivity: Callable[[Any], Any] | None = None
    m: float | Callable[[Any], Any] | pd.DataFrame | pd.Series
    maturity_by: str | None = None
    length_unit: str | None = None
    recruit_age: float | None = None
    oldest: int | None = None
    spawning_day: int | str = 1
    survey_day: int | None = None
    baseline: float = 0.1
    thesis: bool = False

    def __post_init__(self) -> None:
        check_choice("maturity_by", self.maturity_by, [None, "length", "age"])
        check_choice("length_unit", self.length_unit, [None, *MILLIMETRES])
        check_number("baseline", self.baseline, above=0)
        for name, most in {"spawning_day": 365, "survey_day": 365, "oldest": OLDEST}.items():
            value = getattr(self, name)
            if value != (CONTINUOUS if name == "spawning_day" else None):
                check_count(name, value)
                if value > most:
                    raise ValueError(f"{name} must be at most {most}, not {value}.")
        if self.recruit_age is not None:
            last = self.oldest or OLDEST
            if check_number("recruit_age", self.recruit_age, 0) > last - 1:
                raise ValueError(f"recruit_age must be a year or more below the oldest, {last}.")
        if not (self.selectivity is None or callable(self.selectivity)):
            raise TypeError("selectivity takes a function of length, from annuli.selectivity.")
        natural_of(self.m)
        if isinstance(self.maturity, ReactionNorm) and self.maturity_by:
            raise ValueError("A reaction norm is by both age and length, so takes no maturity_by.")
        growth = growth_of(self.growth)
        if isinstance(self.growth, Fit) and not _has_estimates(self.growth):
            raise DataError(f"The growth fit has no finite estimate. {self.growth.notes[0]}")
        if self.thesis and not (isinstance(growth, HistoriesGrowth) and not growth.values.beta):
            raise ValueError("thesis=True needs von Bertalanffy growth that differs among fish.")
        for name, kind in {"weight": WeightLengthFit, "maturity": MaturityFit}.items():
            given = getattr(self, name)
            if isinstance(given, tuple | list) and len(given) == 2:
                for number in given:
                    check_number(name, number, above=0)
            elif not isinstance(given, kind) and not (
                name == "maturity" and (callable(given) or isinstance(given, ReactionNorm | None))
            ):
                raise TypeError(
                    f"{name} takes two numbers or one {kind.__name__}, such as fits['female'], "
                    f"not a {type(given).__name__}."
                )
        self._by_age()

    def replace(self, **changes: Any) -> "Stock":
        """Give a copy with some parts changed."""
        return dataclasses.replace(self, **changes)

    def __repr__(self) -> str:
        def short(part: object) -> str:
            if isinstance(part, Fit):
                return f"<{part._model}>"
            if isinstance(part, pd.DataFrame | pd.Series) and part is self.m:
                return f"<{natural_of(part).value:.3g}, from natural_mortality>"
            if callable(part) and not isinstance(part, shapes._Shape):
                return "<function>"
            return repr(part)

        parts = "".join(f"    {name}={short(part)},\n" for name, part in vars(self).items())
        return f"Stock(\n{parts})"

    @property
    def _spawning_time(self) -> float:
        """The mean time of year at which fish spawn."""
        return 0.5 if self.spawning_day == CONTINUOUS else (int(self.spawning_day) - 1) / 365

    def _by_age(self) -> bool:
        if self.maturity is None:
            return False
        if self.maturity_by or not isinstance(self.maturity, MaturityFit):
            return self.maturity_by == "age"
        if (kind := measures(self.maturity._name)) is None:
            raise ValueError(f"Is {self.maturity._name!r} age or length? Say with maturity_by=.")
        return kind == "age"


def _has_estimates(fit: Fit) -> bool:
    estimates = fit.params["estimate"].drop("df", errors="ignore")  # which may well be infinite
    return bool(np.isfinite(estimates).all())


def lake_superior_trout(thesis: bool = False) -> Stock:
    """Describe the lean lake trout of Lake Superior, in millimetres and kilograms.

    Parameters
    ----------
    thesis : bool
        Whether to reproduce Stebbins's analysis, with her grid of morphs, their weights, her daily
        step and her process error. The weights narrow the variation among fish by a third, and
        the step slows growth by about 5%.

    Returns
    -------
    Stock
        With transient variation only if ``thesis`` is set. The slope of maturity is 0.2 per mm,
        which Stebbins's results need, where her text has 0.02.

    References
    ----------
    Stebbins (2022), chapter 2 and Table 4.

    Examples
    --------
    >>> import annuli as an
    >>> an.lake_superior_trout().oldest
    50
    """
    logs = {"linf": 6.59, "k": -2.34, "l1": 4.66}
    logs |= {"sigma_linf": -1.43, "sigma_k": -1.1, "sigma_l1": -1.61}
    if thesis:
        logs["sigma_process"] = -1.45
    correlations = {"rho_linf_k": -0.778, "rho_linf_l1": 0.023, "rho_k_l1": 0.214}
    return Stock(
        growth={name: math.exp(value) for name, value in logs.items()} | correlations,
        weight=(2.35e-9, 3.19),
        maturity=(558.08, 0.2),
        selectivity=shapes.logistic(528, 0.02),
        m=0.1,
        length_unit="mm",
        oldest=50,
        spawning_day=304,
        survey_day=227,
        thesis=thesis,
    )
