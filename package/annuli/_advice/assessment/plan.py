"""From last year's table to next year's quotas: how many fish to age, and of which lengths."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._chart import Chart
from ..._errors import DataError, Refusal, check_choice, check_count, check_number
from ..._findings import Finding, doubt, note
from ..._inference.results.groups import Groups, each_group
from ..._inference.results.report import TableReport
from ..._samples.designs.sampling import Sampling
from ..._samples.designs.survey import Chosen
from ..._samples.keys.catch import Catch
from ..._samples.keys.fit import checked_catch, read_key
from ..._tables.columns import By, Data
from .influence import Parts, of_composition, of_growth, of_mortality, parts_of

_TARGETS = {
    "composition": "Error of the age composition",
    "growth": "Joint CV of linf and k",
    "z": "Standard error of Z (per year)",
}
_LEAST = 2  # fish aged in a class, which show its variance
_MOST_FISH = 10**7  # that a plan expects to measure
_NO_HAULS = "That needs a pilot of two hauls or more, named with sampling=Sampling(cluster=...)."
_MOSTLY = 0.5  # of the variance


class AgeingPlan(TableReport):
    """The result of :func:`plan_ageing`.

    Attributes
    ----------
    allocation : pandas.DataFrame
        The fish to age in each length class, by its lower edge. ``fixed`` takes the same number
        from each, ``proportional`` follows the catch, and ``optimal`` does best for the target.
    forecast : pandas.DataFrame
        For each of those, for the ``pilot`` and for ageing ``all`` the fish: the number ``aged``,
        the target's ``error``, and the standard errors of the ``composition``, ``linf``, ``k`` and
        ``z``.
    classes : pandas.DataFrame
        The fish that the pilot ``measured`` and ``aged``.
    hauls : int or None
        The pilot's, if it had a column of them.
    """

    def __init__(
        self,
        catch: Catch,
        parts: dict[str, Parts],
        target: str,
        hauls: int | None,
        budget: int | None,
        precision: float | None,
        findings: list[Finding],
    ) -> None:
        classes = catch.classes
        self.hauls = catch.hauls
        if hauls is not None and self.hauls is None:
            raise DataError(_NO_HAULS)
        self._effort = effort = hauls / self.hauls if hauls and self.hauls else 1.0
        if classes.measured.sum() * effort > _MOST_FISH:
            raise DataError(f"A plan is for up to {_MOST_FISH:,} measured fish. Give fewer hauls=.")
        self._most = np.maximum(np.rint(classes.measured * effort), 1).astype(int)
        self._fewest = np.minimum(self._most, _LEAST)
        self._target, self._own = target, parts[target]
        share = classes.total / classes.total.sum()
        self._priorities = {
            "fixed": share**0,
            "proportional": share**2,
            "optimal": self._own.smoothed,
        }
        least = self._fewest.sum()
        if budget is not None and budget < least:
            raise DataError(
                f"Two fish in each of the {len(share)} classes already make {least}. Give a "
                "greater budget=, or a wider bin_width=."
            )

        plans = {}
        for name in self._priorities:
            order, errors = self._path(name)
            more = np.sum(errors > precision) if budget is None else budget - least
            plans[name] = self._fewest + np.bincount(order[:more], minlength=len(share))
        edges = pd.Index(classes.lower.round(9), name="length")
        self.allocation = pd.DataFrame(plans, edges)
        self.classes = pd.DataFrame({"measured": classes.measured, "aged": classes.examined}, edges)
        shown = {"error": self._own} | {k: v for k, v in parts.items() if k != "growth"}
        rows = {}
        for name, aged in (plans | {"pilot": classes.examined, "all": self._most}).items():
            hauled = 1 if name == "pilot" else effort
            rows[name] = {k: math.sqrt(part.variance(aged, hauled)) for k, part in shown.items()}
        self.forecast = pd.DataFrame(rows).T
        self.forecast.insert(
            0, "aged", [*self.allocation.sum(), classes.examined.sum(), self._most.sum()]
        )
        self.findings = [*findings, *self._about_hauls(precision)]
        if budget is not None and budget > self._most.sum():
            text = f"The budget is more than the {self._most.sum():,} fish that will be measured."
            self.findings.append(note("budget", text))

    def ages_per_haul(self, haul_cost: float, ageing_cost: float) -> float:
        """Give the fish to age for each haul that buys most precision, from the cost of each."""
        haul_cost = check_number("haul_cost", haul_cost, above=0)
        ratio = haul_cost / check_number("ageing_cost", ageing_cost, above=0)
        if self.hauls is None:
            raise DataError(_NO_HAULS)
        best = np.sqrt(self._own.smoothed).sum() * math.sqrt(
            ratio / (self._own.catching * self.hauls)
        )
        return float(min(best, self.classes["measured"].sum() / self.hauls))

    def plot(self, *, xlabel: str | None = None) -> Any:
        """Draw the three allocations, and how the error of each falls as more fish are aged."""
        quotas = Chart(xlabel or "Length", "Fish to age")
        errors = Chart("Fish aged in all", _TARGETS[self._target])
        least, most = self._fewest.sum(), 3 * self.allocation.sum().max()
        for name, aged in self.allocation.items():
            label = str(name).capitalize()
            quotas.points(aged.index, aged, label).line(aged.index, aged, label)
            path = self._path(str(name))[1][: most - least]
            at = np.unique(np.linspace(0, len(path) - 1, 200).astype(int))
            errors.line(least + at, path[at], label)
        floor = self.forecast["error"]["all"]
        errors.line([least, least + at[-1]], floor, "Every fish aged", dashed=True)
        errors.ylim = 0, min(path[0], 2.5 * self.forecast["error"]["optimal"]) * 1.05
        return quotas.plot(errors)

    def _path(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Give the class of each further fish, best first, and the error before and after each."""
        room = self._most - self._fewest
        place = np.repeat(np.arange(len(room)), room)
        aged = np.arange(room.sum()) - np.repeat(np.cumsum(room) - room, room) + _LEAST
        step = 1 / (aged * (aged + 1.0))  # 1 / n - 1 / (n + 1)
        order = np.argsort(-self._priorities[name][place] * step, kind="stable")
        gains = np.cumsum(np.r_[0, (self._own.ageing[place] * step)[order]])
        variance = self._own.variance(self._fewest, self._effort) - gains
        return place[order], np.sqrt(np.maximum(variance, 0))

    def _about_hauls(self, precision: float | None) -> list[Finding]:
        floor, planned = self.forecast["error"][["all", "optimal"]]
        more = "hauls" if self.hauls else "fish measured"
        if precision is not None and floor > precision:
            times = self._effort * (floor / precision) ** 2
            needed = math.ceil(times * (self.hauls or self.classes["measured"].sum()))
            text = (
                f"Ageing every fish would give an error of {floor:.3g}, so only more {more} will "
                f"reach {precision:g}. That takes at least {needed:,} {more}."
            )
            return [doubt("more_hauls", text)]
        if (share := self._own.catching / self._effort / planned**2) > _MOSTLY:
            text = (
                f"{share:.0%} of the variance comes from which fish are caught, and only more "
                f"{more} will lessen that. Ageing every fish would give {floor:.3g}."
            )
            return [note("more_hauls", text)]
        return []

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        fish = self.classes["measured"].sum()
        facts = f"from {fish:,} fish" + f" in {self.hauls} hauls" * bool(self.hauls)
        table = self.forecast.astype({"aged": str})
        return (
            f"Plan of ageing, for {self._target}",
            f"{facts}; the quotas are in .allocation",
            table,
        )


class GroupPlans(Groups[AgeingPlan]):
    """A mapping from each group to its :class:`AgeingPlan`, each with the whole budget."""

    @property
    def allocation(self) -> pd.DataFrame:
        """Every group's, indexed by group and then by length class."""
        return self._stacked("allocation")

    @property
    def forecast(self) -> pd.DataFrame:
        """Every group's, indexed by group and then by plan."""
        return self._stacked("forecast")

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        table = self.forecast if self else pd.DataFrame()
        return f"Plans of ageing, by {' and '.join(self._by)}", f"{len(self.failed)} failed", table


def plan_ageing(
    pilot: Data,
    bin_width: float | None = None,
    age: Hashable = "age",
    length: Hashable = "length",
    by: By | None = None,
    *,
    budget: int | None = None,
    precision: float | None = None,
    target: str = "composition",
    hauls: int | None = None,
    first_age: int | None = None,
    bin_start: float = 0,
    plus_age: int | None = None,
    count: Hashable | None = None,
    sampling: Sampling | None = None,
    as_is: bool = False,
) -> AgeingPlan | GroupPlans:
    """Say how many fish to age in each length class, from an earlier survey.

    The variance of an estimate has a part from which fish were caught, and a part from which of
    them were aged. Each further fish goes to the class where it lowers the second part most.

    Parameters
    ----------
    pilot : DataFrame or path
        One survey's measured fish, with a blank age for those not aged, as for
        :func:`age_length_key`.
    bin_width, age, length, by, bin_start, plus_age, count, sampling, as_is
        As in :func:`age_length_key`. Any column of hauls is allowed for.
    budget : int, optional
        The number of fish to age. By default, as many as the pilot aged.
    precision : float, optional
        In place of a budget, the error to be reached.
    target : {"composition", "growth", "z"}
        What is to be precise. The error is the root of the summed variances of the proportions at
        age; the root of the summed squared CVs of ``linf`` and ``k``; or the standard error of Z,
        per year.
    hauls : int, optional
        The hauls to be made. By default, as many as in the pilot.
    first_age : int, optional
        The first age for Z. By default the one after the commonest.

    Returns
    -------
    AgeingPlan, or GroupPlans if ``by`` is given
        Its ``allocation`` and ``forecast``.

    Warns
    -----
    FitWarning
        If no number of ages reaches the ``precision``.

    Notes
    -----
    A forecast is only as good as its pilot, and is rougher for ``linf`` than for the composition.
    So each class's variance is averaged with its neighbours' before fish are allocated, which
    makes a plan about as good as one from the true variances.

    References
    ----------
    Kimura (1977), Journal of the Fisheries Research Board of Canada 34: 317-324. Cochran (1977),
    Sampling Techniques, third edition.

    Examples
    --------
    >>> import annuli as an
    >>> ages = [1] * 400 + [2] * 250 + [3] * 150 + [4] * 100 + [5] * 60 + [6] * 40
    >>> fish = an.simulate_growth(ages, linf=600, k=0.3, sigma=25, seed=1)
    >>> an.plan_ageing(fish, bin_width=50, budget=200).allocation.sum().to_dict()
    {'fixed': 200, 'proportional': 200, 'optimal': 200}
    """
    check_choice("target", target, _TARGETS)
    if budget is not None and precision is not None:
        raise ValueError("Give budget= or precision=, not both.")
    for keyword, value in {"budget": budget, "hauls": hauls, "first_age": first_age}.items():
        if value is not None:
            check_count(keyword, value, int(keyword != "first_age"))
    if precision is not None and check_number("precision", precision, above=0) >= 1:
        raise ValueError(f"precision is a standard error, such as 0.05, not {precision!r}.")
    survey = read_key(
        pilot, bin_width, age, length, by, bin_start, plus_age, count, sampling, as_is
    )

    def plan(chosen: Chosen) -> AgeingPlan:
        if "quota" in chosen.sample.values and (refusal := chosen.sample["quota"][0]):
            raise Refusal(refusal)
        catch, sample = checked_catch(chosen)
        if not (catch.classes.examined > 1).any():
            raise DataError("A plan needs classes with two aged fish. Give a wider bin_width=.")
        read = sample["age"][catch.aged]
        typed = "plus_group" in chosen.signs
        exact = read < (chosen.sampling.plus_age if typed else math.inf)
        parts = _parts(catch, read, exact, first_age, target)
        aged = None if precision else budget or int(catch.classes.examined.sum())
        return AgeingPlan(catch, parts, target, hauls, aged, precision, sample.findings)

    result: AgeingPlan | GroupPlans
    if survey.by:
        plans, failed, findings = each_group(survey.sample, survey.by, survey.of(plan))
        result = GroupPlans(plans, failed, [survey.sample.names[r] for r in survey.by], findings)
    else:
        result = survey.of(plan)(survey.sample)
    result._warn()
    return result


def _parts(
    catch: Catch, age: np.ndarray, exact: np.ndarray, first_age: int | None, target: str
) -> dict[str, Parts]:
    """Give the variances of all that the pilot can estimate, which must include the target."""
    parts = {"composition": parts_of(catch, of_composition(catch))}
    try:
        values, z = of_growth(catch, age, exact)
        parts |= {"linf": parts_of(catch, z[:1]), "k": parts_of(catch, z[1:])}
        parts["growth"] = parts_of(catch, z / values[:, None])
    except DataError:
        if target == "growth":
            raise
    try:
        parts["z"] = parts_of(catch, of_mortality(catch, age, first_age))
    except DataError:
        if target == "z":
            raise
    return parts
