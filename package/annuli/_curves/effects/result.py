"""A fitted growth curve that differs with covariates, or among random groups."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._errors import DataError, check_choice, check_level
from ..._inference.results.fit import Fit, estimates, relabel
from ..._tables.arrays import nonnegative
from ..._tables.columns import Table
from ..morphs import Growth
from .conditions import average_rows, check_names, lengths, read_conditions
from .solution import EffectsSolution, Rows
from .tables import effect_table, group_rows, group_table

_DRAWN_AGES = 120
_MOST_CURVES = 200  # of groups, in a plot
_MOST_LABELS = 7  # of a covariate, in a plot


@dataclass(repr=False, eq=False, kw_only=True)
class GrowthEffectsFit(Fit):
    """A :class:`Fit` by :func:`fit_growth` with ``effects`` or ``random``.

    In ``params``, a row such as ``linf`` is for a typical group, at the mean of each number and
    the first of each label. ``linf[depth]`` and ``linf[sex=male]`` are effects, and
    ``sd_linf[lake]`` is the SD among groups. Both are on the log scale for a parameter that must
    be positive, so that 0.05 is about 5%, and otherwise in the parameter's units.
    """

    _solution: EffectsSolution

    @property
    def effects(self) -> pd.DataFrame:
        """Each covariate's ``change`` in its parameter, with 95% limits, mostly as a percentage."""
        return effect_table(self._solution)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """Each group's own parameters, at its fish's average covariates, with 95% limits."""
        self._grouping(None)
        with np.errstate(all="ignore"):
            return group_table(self._solution)

    @property
    def residuals(self) -> pd.DataFrame:
        """Each row's ``age``, ``length``, ``fitted`` length in its own group, ``residual`` and
        ``standardized`` residual, which takes no account of limits or gear."""
        solution = self._solution
        fitted = solution.fitted()[0]
        columns = {
            "age": solution.fish.age,
            "length": solution.fish.length,
            "fitted": fitted,
            "residual": solution.fish.length - fitted,
            "standardized": solution.z,
        }
        return pd.DataFrame(columns, index=solution.sample.labels)

    def predict(
        self,
        age: ArrayLike | pd.DataFrame | None = None,
        conditions: pd.DataFrame | dict[str, Any] | None = None,
        *,
        interval: str = "confidence",
        level: float = 0.95,
    ) -> pd.DataFrame:
        """Give length at age under any conditions, with a band.

        Parameters
        ----------
        age : float, sequence or DataFrame, optional
            By default, each age that was sampled. Or a table with an age and conditions in each
            row, whose index the result keeps.
        conditions : DataFrame or dict, optional
            Covariates and groups, such as ``{"lake": ["Erie", "new"], "sex": "male"}``. Each row
            is given every age. A number that is left out is held at its mean, and a grouping at a
            typical group. A group that the fit has not seen is a new one, whose band includes the
            scatter among groups. By default, the average of the fitted fish's conditions.
        interval : {"confidence", "prediction"}
            The band for the curve itself, or for the length of one more fish.
        level : float
            The band's coverage.

        Returns
        -------
        pandas.DataFrame
            ``estimate``, ``se``, ``lower`` and ``upper`` in the data's units, by the delta method.
            ``attrs["notes"]`` names new groups, and covariates beyond those that were seen.
        """
        check_choice("interval", interval, ["confidence", "prediction"])
        check_level(level)
        solution = self._solution
        if isinstance(age, pd.DataFrame):
            if conditions is not None:
                raise ValueError("Give one table of ages and conditions, or ages and then a table.")
            frame = age
            table = Table(frame)
            name = solution.sample.names["age"]
            table.ages("age", name if table.has(name) else "age")
            ages = nonnegative("age", table.sample["age"])
            index = frame.index
        else:
            ages = solution.fish.ages if age is None else nonnegative("age", age).ravel()
            index = pd.Index(ages, name="age")
            if conditions is None:
                rows = average_rows(solution, len(ages))
                return estimates(lengths(solution, ages, rows, interval, level), index)
            frame = _as_table(conditions)
            check_names(solution, conditions)
            each = np.arange(len(frame)).repeat(len(ages))
            ages = np.tile(ages, len(frame))
            frame = frame.iloc[each]
            levels = [frame[name] for name in frame]
            index = pd.MultiIndex.from_arrays([*levels, ages], names=[*frame, "age"])
        if not len(frame):
            raise DataError("The table of conditions has no rows.")
        rows, notes = read_conditions(solution, frame)
        result = estimates(lengths(solution, ages, rows, interval, level), index)
        result.attrs["notes"] = notes
        return result

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw the data and each group's curve or, without groups, the covariates' effects."""
        solution = self._solution
        if not solution.structure.groupings:
            if solution.structure.codings:
                return self.plot_effects(xlabel=xlabel, ylabel=ylabel)
            return relabel(
                self._chart(None, "Fitted length, 95% confidence"), xlabel, ylabel
            ).plot()
        ages = self._ages()
        i = self._grouping(None)
        rows = group_rows(solution, i)
        count = rows.groups.shape[1]
        shown = np.linspace(0, count - 1, min(count, _MOST_CURVES)).astype(int)
        each = shown.repeat(len(ages))
        rows = Rows(rows.design[:, each], rows.groups[:, each], rows.typical)
        curves = lengths(solution, np.tile(ages, len(shown)), rows, "confidence", 0.95)[:, 0]
        name = solution.structure.groupings[i].name
        label = f"Each {name}" if len(shown) == count else f"{len(shown)} of {count:,} groups"
        chart = self._axes().line(ages, curves.reshape(len(shown), -1), label)
        chart = self._chart(chart, "Typical curve", data=False)
        return relabel(chart, xlabel, ylabel).plot()

    def plot_effects(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw a panel for each covariate: curves with 95% bands, by label or from low to high.

        Other numbers are at their means, and other labels at their commonest.
        """
        solution = self._solution
        structure = solution.structure
        sample = solution.sample
        if not structure.codings:
            raise ValueError("This fit has no covariates. Give effects=, or use plot_shrinkage.")
        shown: dict[str, Any] = {}
        usual = {}
        for name, role in structure.request.covariates.items():
            if name in structure.labelled:
                labels, codes = sample.levels(role)
                commonest = np.argsort(-np.bincount(codes, sample.fish), kind="stable")
                shown[name] = [labels[i] for i in sorted(commonest[:_MOST_LABELS])]
                usual[name] = labels[commonest[0]]
            else:
                values = np.unique(sample[role])
                shown[name] = np.unique(np.quantile(values, [0.05, 0.5, 0.95], method="nearest"))
        ages = self._ages()
        charts = []
        for name, values in shown.items():
            chart = relabel(self._axes(), xlabel, ylabel)
            for value in values:
                curve = self.predict(ages, usual | {name: value})
                label = f"{name}: {value if name in usual else format(value, '.4g')}"
                chart.band(ages, curve["lower"], curve["upper"], label)
                chart.line(ages, curve["estimate"], label)
            charts.append(chart)
        return charts[0].plot(*charts[1:])

    def plot_shrinkage(self, grouping: str | None = None) -> Any:
        """Draw how far each group's fish lie from the typical curve, and how far its curve does.

        The difference is the shrinkage. ``grouping`` chooses between two; by default the first.
        """
        solution = self._solution
        i = self._grouping(grouping)
        codes = solution.structure.groups[i]
        count = solution.sample.fish
        expected = np.bincount(codes, count * solution.fitted(typical=True)[0])
        own = 100 * (np.bincount(codes, count * solution.fish.length) / expected - 1)
        pooled = 100 * (np.bincount(codes, count * solution.fitted()[0]) / expected - 1)
        fish = np.bincount(codes, count)
        name = solution.structure.groupings[i].name
        chart = Chart(f"Fish sampled in the {name}", "Length above the typical curve (%)")
        chart.line([0, fish.max()], 0, dashed=True)
        chart.line(np.column_stack([fish, fish]), np.column_stack([own, pooled]))
        return chart.points(fish, own, "Its own fish").points(fish, pooled, "Pooled").plot()

    def plot_residuals(self, *, xlabel: str | None = None) -> Any:
        """Draw standardized residuals against age."""
        chart = Chart(xlabel or self._axes().xlabel, "Residual (SDs)")
        chart.points(self._solution.fish.age, self._solution.z)
        return chart.line(self._ages()[[0, -1]], 0, dashed=True).plot()

    def _grouping(self, name: str | None) -> int:
        structure = self._solution.structure
        names = [groups.name for groups in structure.request.groupings]
        if not names:
            raise ValueError("This fit has no groups. Name their column in random=.")
        check_choice("grouping", name, [None, *names])
        return [groups.name for groups in structure.groupings].index(name or names[0])

    def _meaning(self, parameter: str) -> str:
        return self._solution.structure.model.meaning(parameter)

    def _growth(self, a_year: float) -> Growth:
        raise DataError(
            "This fit has many curves, and a Stock needs one. Fit those fish by themselves or, for "
            "a von Bertalanffy curve with no differences among fish, give one group's row, as in "
            "growth=fit.groups.loc[label, 'estimate'], or a dict of linf, k and t0."
        )

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        fish = self._solution.fish
        ages = self._ages()
        curve = self.predict(ages)
        chart = chart or self._axes(points=not data)
        if data:
            chart.points(fish.age, fish.length, label)
            chart.band(ages, curve["lower"], curve["upper"], label)
        return chart.line(ages, curve["estimate"], label)

    def _axes(self, points: bool = True) -> Chart:
        sample = self._solution.sample
        chart = Chart(sample.names["age"], sample.names["length"])
        return (
            chart.points(sample["age"], sample["length"], "Observed", grey=True)
            if points
            else chart
        )

    def _ages(self) -> np.ndarray:
        youngest, oldest = self._solution.fish.ages[[0, -1]]
        return np.linspace(youngest, oldest, _DRAWN_AGES)


def _as_table(conditions: pd.DataFrame | dict[str, Any]) -> pd.DataFrame:
    if isinstance(conditions, pd.DataFrame):
        return conditions
    if not isinstance(conditions, dict):
        raise TypeError("conditions takes a table, or a dict such as {'sex': 'male'}.")
    single = not any(np.ndim(value) for value in conditions.values())
    return pd.DataFrame([conditions] if single else conditions)
