"""What every step of the analysis shares: the table, the user's choices and the results so far."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

from .._chart import Chart, Panels
from .._errors import DataError
from .._inference.results.groups import Groups, name
from .._samples.designs.sampling import Sampling
from .._tables.names import GRAMS, MILLIMETRES, not_in_years, unit_in
from .._tables.typed import label_key
from .contents import Contents
from .numbers import figure
from .script import Script
from .section import Section, by_group

_MOST_PANELS = 200


class Choices(NamedTuple):
    """What the user said, beyond the names of columns."""

    stages: Any
    female: Hashable | None
    species: Hashable | None
    names: Mapping[Hashable, str]
    sampling: Sampling
    length_unit: str | None
    weight_unit: str | None
    m: float | None
    oldest: float | None
    limits: list[float]
    selectivity: Callable[[Any], Any] | None
    vulnerable: float | None
    trophy: float | None
    published_weight: tuple[float, float] | None
    published_maturity: tuple[float, float] | None
    spawning_day: int
    error: str | None
    method: str | None
    first_age: int | None
    last_age: int | None
    as_is: bool


class Steps:
    """Each step fills in a section, and keeps its result for later ones."""

    def __init__(self, data: Any, contents: Contents, choices: Choices, script: Script) -> None:
        self.data = data
        self.contents = contents
        self.choices = choices
        self.script = script
        self.results: dict[str, Any] = {}
        names = contents.rows.names
        self.shared: dict[str, Any] = {
            "by": contents.by or (names["sex"] if contents.sexes else None),
            "count": names.get("count"),
            "sampling": choices.sampling,
            "as_is": choices.as_is,
        }

    def fit(self, section: Section, called: str, function: Any, **kwargs: Any) -> Any:
        """Fit the table, and write the call down."""
        options = self.shared | kwargs
        data = options.pop("data", self.data)
        fit = section.take(function(data, **options))
        self.script.write(called, function, data, **options)
        self.results[called] = self.script.know(fit, called)
        return fit

    def fits(self, called: str) -> Mapping[Hashable, Any]:
        """Give each group's fit, if there are any."""
        return by_group(self.results.get(called))

    def part(self, called: str, group: Hashable) -> Any:
        """Give one group's fit, or say why there is none."""
        what = called.replace("_", " ")
        if called not in self.results:
            raise DataError(f"There is no {what}.")
        fits = self.results[called]
        if not isinstance(fits, Groups):
            return fits
        if group not in fits:
            why = fits.failed.get(group, "None of them has the values that it needs.")
            raise DataError(f"The {self.whose(group)} have no fit of {what}. {why}")
        return self.script.part(fits, group)

    def unit(self, role: str) -> str | None:
        """Give the unit of age, length or weight, if it is known."""
        column = self.contents.rows.names.get(role, "")
        if role == "age":
            return not_in_years(column) or "years"
        stated = self.choices.length_unit if role == "length" else self.choices.weight_unit
        return stated or unit_in(f"{role} {column}", MILLIMETRES if role == "length" else GRAMS)

    def headed(self, words: str, role: str) -> str:
        """Give the label of an axis or a column, with its unit."""
        return f"{words} ({self.unit(role) or 'unit unknown'})"

    def length(self, value: float, exact: bool = False) -> str:
        """Write a length in a sentence."""
        number = f"{value:g}" if exact else figure(value)
        return f"{number} {self.unit('length') or 'units'}"

    def whose(self, group: Hashable) -> str:
        """Name a group's fish in a sentence."""
        if group is None:
            return "fish"
        if self.contents.by:
            return f"fish of {name(group)}"
        sex = label_key(str(group))
        if group == self.choices.female:
            sex = "female"
        return f"{sex}s" if sex in ("female", "male") else f"fish of sex {group}"

    def years_of(self, spans: Mapping[Hashable, int]) -> str:
        """Name the years that end with each group's capture, and go back so far."""
        caught = {group: years for group in spans if (years := self.contents.years(group))}
        if not caught:
            return f"in the {max(spans.values())} years before the survey"
        first = min(years[0] - spans[group] for group, years in caught.items())
        return f"between about {first} and {max(years[1] for years in caught.values())}"

    def draw(self, section: Section, caption: str, charts: Mapping[Hashable, Chart]) -> None:
        """Add a panel for each group, with the same axes for those of one species."""
        if len(charts) > _MOST_PANELS:
            section.text.append(f"There are over {_MOST_PANELS} groups, so they are not drawn.")
            return
        for species, groups in self.contents.by_species(charts).items():
            for group in groups:
                charts[group].title = self.contents.within_species(group)
            titled = caption if species is None else f"{self.common_name(species)}. {caption}"
            section.figures[titled] = Panels([charts[one] for one in groups], 4, shared=True)

    def draw_fits(self, section: Section, caption: str, called: str, x: str, y: str) -> None:
        """Draw the sexes on one chart, and the user's groups on one each."""
        charts: dict[Hashable, Chart] = {}
        for group, fit in self.fits(called).items():
            place = group if self.contents.by else None
            label = "Fish" if self.contents.by else self.whose(group).capitalize()
            charts[place] = chart = fit._chart(charts.get(place), label)
            chart.xlabel, chart.ylabel = x, y
        if self.contents.by:
            self.draw(section, caption, charts)
        else:
            section.figures[caption] = Panels(charts.values())

    def common_name(self, species: Hashable) -> str:
        """Give the name that the user gave to a code, or else the code."""
        names = {label_key(str(code)): common for code, common in self.choices.names.items()}
        return names.get(label_key(str(species)), str(species))
