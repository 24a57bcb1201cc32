"""The sections on mortality and advice, and the order of them all."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import pandas as pd

from .._advice.mortality.by_age import USUAL
from .._advice.mortality.fit import fit_catch_curve
from .._advice.mortality.growth import clock
from .._advice.mortality.natural import natural_mortality
from .._advice.mortality.sex_change import SexChange
from .._advice.mortality.slopes import BY_AGE
from .._advice.per_recruit.result import per_recruit
from .._advice.per_recruit.stock import Stock
from .._errors import DataError, Refusal
from .._inference.results.groups import Groups
from .._tables.names import MILLIMETRES, unit_in
from . import wording
from .fits import Fits
from .section import Section, by_group

_DRAWS = 199


class Analysis(Fits):
    """Every analysis that a table supports."""

    def sections(self, announce: Callable[[str], None]) -> Iterator[Section]:
        """Give each section, done or not."""
        steps = {
            "What was read": self._read,
            "Age-length key": self._key,
            "Growth": self._growth,
            "Weight at length": self._weight,
            "Maturity by length": self._maturity_by_length,
            "Maturity by age": self._maturity_by_age,
            "Total mortality": self._total_mortality,
            "Natural mortality": self._natural_mortality,
            "Reference points": self._reference_points,
        }
        for title, step in steps.items():
            announce(title)
            section = Section(title)
            try:
                step(section)
            except (DataError, ValueError) as error:
                section = Section(title, missing=str(error), refused=isinstance(error, Refusal))
            yield section

    def _total_mortality(self, section: Section) -> None:
        choices = self.choices
        columns = self.contents.need("age", *["length"] * self.contents.has("length"))
        options = {
            "method": choices.method,
            "first_age": choices.first_age,
            "last_age": choices.last_age,
        }
        try:
            fit = self._fit(section, "catch_curve", fit_catch_curve, **columns, **options)
        except SexChange as change:
            fit = self._fit(section, "catch_curve", fit_catch_curve, **columns, **options, by=None)
            section.cures.append(f"{change.args[0].rpartition('. ')[0]}. So Z is of both sexes.")
        section.text.append(
            wording.TOTAL_MORTALITY.format(title=BY_AGE[choices.method or USUAL].title)
        )
        section.tables["Total mortality"] = fit.params
        methods = {group: one.methods for group, one in by_group(fit).items()}
        by_sex = isinstance(fit, Groups)
        section.tables["Z by each method"] = (
            pd.concat(methods, names=fit._by) if by_sex else methods[None]
        )
        caption = "The catch curve. The line runs through the ages that were used."
        section.draw(caption, fit, xlabel=self._axis("age"))

    def _natural_mortality(self, section: Section) -> None:
        if self.choices.m is not None:
            self.results["m"] = self.choices.m
            section.text.append(f"M was given as {self.choices.m:g} a year, and is taken as known.")
            return
        oldest = self.choices.oldest
        if oldest is None:
            raise DataError(wording.NO_OLDEST)
        growth_fits = by_group(self.results["growth"]).values() if "growth" in self.results else []
        seen = 0.0
        with suppress(DataError):  # the ages are in some other unit
            seen = max((fit._points[0].max() / clock(fit)[0] for fit in growth_fits), default=0)
        if oldest < math.floor(seen):
            raise DataError(
                f"oldest={oldest:g} is less than the age of a fish in the table, {seen:.0f}, which "
                "would make M too high."
            )
        try:  # for comparison only, so the section stands without it
            growth = self._of_females("growth")
            natural_mortality(oldest, growth, length_unit=self.choices.length_unit)
        except DataError:
            growth = None
        self.results["m"] = table = self.script.call(
            "m",
            natural_mortality,
            oldest=oldest,
            growth=growth,
            length_unit=self.choices.length_unit,
        )
        section.text.append(wording.NATURAL_MORTALITY)
        section.tables["Natural mortality"] = table.drop(columns="log_sd")
        section.notes += [
            note for note in table.attrs["notes"] if note not in table.attrs["doubts"]
        ]

    def _reference_points(self, section: Section) -> None:
        choices = self.choices
        ogive = "maturity_by_length" if "maturity_by_length" in self.results else "maturity_by_age"
        needs = {"growth": "growth", "weight": "weight at length", ogive: "maturity"}
        needs["m"] = "natural mortality"
        reasons = [wording.NO_FISHERY] * (choices.selectivity is None)
        if absent := [what for called, what in needs.items() if called not in self.results]:
            reasons.append(f"They need {', '.join(absent)}, which could not be estimated above.")
        if choices.m is None and choices.oldest is None:
            reasons.append("Give m= or oldest=.")
        if reasons:
            raise DataError(" ".join(reasons))
        stock = self.script.call(
            "stock", Stock, growth=self._of_females("growth"), weight=self._of_females("weight"),
            maturity=self._of_females(ogive), maturity_by=ogive.removeprefix("maturity_by_"),
            selectivity=choices.selectivity, m=self.results["m"], length_unit=self._length_unit,
            spawning_day=choices.spawning_day, survey_day=1,  # when the fish were staged
        )  # fmt: skip
        try:
            z = self._of_females("catch_curve")
        except DataError as error:
            z = None
            section.notes.append(f"Today's fishing mortality could not be estimated. {error}")
        advice = self.script.call("advice", per_recruit, stock, z=z, as_is=choices.as_is)
        section.take(advice)
        points = self.script.call("intervals", advice.intervals, draws=_DRAWS, seed=1)
        section.doubts += [doubt for doubt in points.doubts if doubt not in advice.doubts]
        kept = [row for row in points.params.index if not row.endswith("[standard]")]
        table = points.params.loc[kept].rename(lambda row: row.removesuffix("[morphs]"))
        whose = "females" if self.contents.sexes else "all fish"
        section.text.append(
            wording.REFERENCE_POINTS.format(whose=whose, gear=wording.gear(choices.selectivity))
        )
        section.text += wording.verdict(table)
        section.tables["Reference points"] = table.drop(columns="se").rename_axis("point")
        section.draw(wording.PER_RECRUIT, advice)

    def _of_females(self, called: str) -> Any:
        if called not in self.results:
            raise DataError(f"There is no {called.replace('_', ' ')}.")
        fits = self.results[called]
        if not isinstance(fits, Groups):
            return fits
        female = self.contents.female(self.choices.female)
        if female is not None and female not in fits:
            why = fits.failed.get(female, "None of them has the values that it needs.")
            raise DataError(f"The females have no fit of {called.replace('_', ' ')}. {why}")
        return self.script.part(fits, female)

    @property
    def _length_unit(self) -> str | None:
        return self.choices.length_unit or unit_in(self.contents.rows.names["length"], MILLIMETRES)
