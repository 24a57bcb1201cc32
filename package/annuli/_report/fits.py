"""The sections that describe the fish: their ages, growth, weight and maturity."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import pandas as pd

from .._advice.weight import fit_weight_length
from .._curves.fit import fit_growth
from .._life_history.maturity.fit import fit_maturity
from .._samples.designs.sampling import Sampling
from .._samples.keys.fit import age_length_key
from .._tables.names import GRAMS, MILLIMETRES, not_in_years, unit_in
from . import wording
from .contents import Contents
from .script import Script
from .section import Section

_UNAGED = 0.02  # of the measured fish, above which they are given a key


class Choices(NamedTuple):
    """What the user said, beyond the names of columns."""

    stages: Any
    female: Hashable | None
    sampling: Sampling
    length_unit: str | None
    weight_unit: str | None
    m: float | None
    oldest: float | None
    selectivity: Callable[[Any], Any] | None
    spawning_day: int
    error: str | None
    method: str | None
    first_age: int | None
    last_age: int | None
    as_is: bool


class Fits:
    """Each method fills in a section, and keeps its result for later ones."""

    def __init__(self, data: Any, contents: Contents, choices: Choices, script: Script) -> None:
        self.data = data
        self.contents = contents
        self.choices = choices
        self.script = script
        self.results: dict[str, Any] = {}
        names = contents.rows.names
        self.shared: dict[str, Any] = {
            "by": names["sex"] if contents.sexes else None,
            "count": names.get("count"),
            "sampling": choices.sampling,
            "as_is": choices.as_is,
        }

    def _fit(self, section: Section, called: str, function: Any, *args: Any, **kwargs: Any) -> Any:
        options = self.shared | kwargs
        fit = section.take(function(self.data, *args, **options))
        self.script.write(called, function, self.data, *args, **options)
        self.results[called] = self.script.know(fit, called)
        return fit

    def _read(self, section: Section) -> None:
        contents = self.contents
        rows = contents.rows
        counted = f" They count {rows.n:,} fish." if contents.has("count") else ""
        section.text.append(f"The table has {len(rows.index):,} rows.{counted}")
        if contents.sexes:
            section.text.append("Each sex is fitted by itself, unless a part says otherwise.")
        elif "sex" in contents.lacking:
            section.text.append(f"All fish are fitted together. {contents.lacking['sex']}")
        if contents.has("year") and (years := pd.Series(rows["year"]).nunique()) > 1:
            section.text.append(f"All {years} years are pooled, so each result is an average.")
        section.text.append(wording.sampled(self.choices.sampling, self.choices.as_is))
        section.tables["Columns"] = contents.summary()
        section.notes += rows.notes
        section.cures += [one.text for one in rows.findings if one.kind == "cure"]
        section.doubts += contents.doubts

    def _key(self, section: Section) -> None:
        columns = self.contents.need("age", "length")
        rows = self.contents.rows
        second_table = self.choices.sampling.measured is not None
        if not second_table and rows.fish @ self.contents.unaged() < _UNAGED * rows.n:
            section.text.append("All or nearly all the measured fish were aged, so none is needed.")
            return
        key = self._fit(section, "key", age_length_key, **columns)
        section.text.append(wording.KEY)
        section.tables["Ages"] = key.ages.drop(columns="sample_size")
        section.draw("The ages of the whole catch, by the key.", key)

    def _growth(self, section: Section) -> None:
        columns = self.contents.need("age", "length")
        fit = self._fit(section, "growth", fit_growth, **columns, error=self.choices.error)
        section.text.append(wording.GROWTH)
        section.tables["Growth"] = fit.params
        caption = "Length at age, with the curve and its 95% band."
        section.draw(caption, fit, xlabel=self._axis("age"), ylabel=self._axis("length"))

    def _weight(self, section: Section) -> None:
        units = {"length_unit": self.choices.length_unit, "weight_unit": self.choices.weight_unit}
        columns = self.contents.need("length", "weight")
        fit = self._fit(section, "weight", fit_weight_length, **columns, **units)
        section.text.append(wording.WEIGHT)
        section.tables["Weight"] = fit.params
        caption = "Weight against length, with the mean and its 95% band."
        section.draw(caption, fit, xlabel=self._axis("length"), ylabel=self._axis("weight"))

    def _maturity_by_length(self, section: Section) -> None:
        self._maturity(section, "length")

    def _maturity_by_age(self, section: Section) -> None:
        self._maturity(section, "age")

    def _maturity(self, section: Section, role: str) -> None:
        columns = self.contents.need(role, "mature")
        if self.contents.has("length"):
            columns |= self.contents.need("length")
        x = columns[role]
        columns.pop("age", None)
        called = f"maturity_by_{role}"
        fit = self._fit(section, called, fit_maturity, x=x, **columns, stages=self.choices.stages)
        section.text.append(wording.MATURITY.format(role=role))
        section.tables[f"Maturity by {role}"] = fit.params
        caption = f"The share mature by {role}, with the ogive and its 95% band."
        section.draw(caption, fit, xlabel=self._axis(role))

    def _axis(self, role: str) -> str:
        column = self.contents.rows.names[role]
        unit = {
            "age": not_in_years(column) or "years",
            "length": self.choices.length_unit or unit_in(column, MILLIMETRES),
            "weight": self.choices.weight_unit or unit_in(column, GRAMS),
        }[role]
        return role.capitalize() + f" ({unit})" * bool(unit)
