"""The two forms of chronology, as the columns of a mixed model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import DataError, listing
from ..._tables.formulas import Coding, Columns, Formula
from ..._tables.sample import Sample
from .mixed import MixedModel

# Each form, and the effects that its fish share by default.
FORMS = {"log_age": ("year",), "weisberg": ("year", "year_age")}
SHARED = ("year", "cohort", "year_age")

_FEWEST_FISH = 5  # with more than one increment
_FEWEST_GROUPS = 3
_MOST_GROUPS = 3000  # in all, since their equations are solved as a dense matrix


class Covariates:
    """A formula's columns, less the intercept."""

    def __init__(self, formula: Formula, table: Columns) -> None:
        self.formula = formula
        self.table = table
        rows = len(next(iter(table.values())))
        self.coding = Coding(formula, table, np.ones(rows))
        self.names = self.coding.names
        self.columns = self.at(table)

    def at(self, table: Columns) -> np.ndarray:
        """Give the columns for any conditions."""
        return self.coding.design(table)[1:].T

    def plain(self) -> dict[str, str]:
        """Describe the coefficient of each variable that enters once, alone and untransformed."""
        factors = self.formula.factors
        uses = [name for term in self.formula.terms for i in term for name in factors[i].columns]
        words = {}
        for i, *others in self.formula.terms:
            name = factors[i].text
            if others or uses.count(name) != 1:
                continue
            if i not in self.coding.labels:
                words[name] = f"Each unit of {name}"
            elif name != "age":
                first, *rest = self.coding.labels[i]
                words |= {f"{name}={x}": f"A {name} of {x}, against {first}," for x in rest}
        return words


@dataclass
class Design:
    """The fixed effects: the form's own columns, and then the covariates."""

    ages: np.ndarray | None  # if each has a mean of its own
    centres: dict[str, float]  # otherwise, the mean of each log whose slope is fitted
    covariates: Covariates | None

    @property
    def names(self) -> list[str]:
        """The name of each column."""
        effects = self.covariates.names if self.covariates else []
        if self.ages is not None:
            return [*(f"age[{age:g}]" for age in self.ages), *effects]
        return ["intercept", *(f"log_{role}" for role in self.centres), *effects]

    def columns(
        self, age: np.ndarray, capture_age: np.ndarray | None, effects: np.ndarray
    ) -> np.ndarray:
        """Give the design matrix. With no age at capture, that is held at its centre."""
        if self.ages is not None:
            return np.column_stack([age[:, None] == self.ages, effects])
        given = {"age": age, "capture_age": capture_age}
        logs = [
            np.zeros(len(age)) if (value := given[role]) is None else np.log(value) - centre
            for role, centre in self.centres.items()
        ]
        return np.column_stack([np.ones(len(age)), *logs, effects])


class Chronology:
    """One sample's response, fixed effects and groups."""

    def __init__(
        self,
        sample: Sample,
        form: str,
        log: bool,
        random: list[str],
        formula: Formula | None,
        roles: dict[str, str],
    ) -> None:
        self.sample = sample
        self.notes: list[str] = []
        self.fish = pd.factorize(sample["code"])[0]
        if (fish := int((np.bincount(self.fish) > 1).sum())) < _FEWEST_FISH:
            needs = f"A chronology needs {_FEWEST_FISH} fish with several increments each"
            raise DataError(" ".join([f"{needs}, but there are {fish}.", *sample.notes]))
        if np.ptp(sample["increment"]) == 0:
            name = sample.names["increment"]
            raise DataError(f"Column {name!r} is {sample['increment'][0]:g} in every row.")
        self.y = np.log(sample["increment"]) if log else sample["increment"]
        self.shared = {name: self._codes(name) for name in random}
        if sum(codes.max() + 1 for codes in self.shared.values()) > _MOST_GROUPS:
            raise DataError(
                f"There are over {_MOST_GROUPS:,} shared effects to fit. Give random='year'."
            )
        log_age = np.log(sample["age"])
        self.slope = log_age - log_age.mean() if form == "log_age" else None

        covariates = None
        if formula is not None and roles:
            covariates = Covariates(formula, {name: sample[role] for name, role in roles.items()})
        self.effects = covariates.columns if covariates else np.empty((len(sample), 0))
        if form == "weisberg":
            self.design = Design(np.unique(sample["age"]), {}, covariates)
        else:
            self.design = Design(None, self._centres(), covariates)
        self.fixed = self.design.columns(sample["age"], sample["capture_age"], self.effects)
        self._check_rank()

    def mixed(self, fixed: np.ndarray | None = None) -> MixedModel:
        """Give the mixed model, perhaps with other fixed effects."""
        columns = self.fixed if fixed is None else fixed
        return MixedModel(self.y, columns, self.fish, self.slope, self.shared)

    def constant_within(self, role: str) -> pd.DataFrame:
        """Give the covariates' columns that have one value in each year or cohort, by that."""
        names = self.design.covariates.names if self.design.covariates else []
        table = pd.DataFrame(self.effects, columns=names)
        groups = table.groupby(self.sample[role])
        constant = (groups.max() - groups.min()).max() <= 1e-9 * table.std()
        return groups.first().loc[:, constant]

    def _codes(self, name: str) -> np.ndarray:
        keys = np.column_stack([self.sample[role] for role in name.split("_")])
        groups, codes = np.unique(keys, axis=0, return_inverse=True)
        if len(groups) < _FEWEST_GROUPS or len(groups) == len(keys):
            raise DataError(
                f"An effect of {name} needs {_FEWEST_GROUPS} or more groups that fish share, but "
                f"there are {len(groups)} in {len(keys)} rows. Add fish, or change random=."
            )
        return codes.ravel()

    def _centres(self) -> dict[str, float]:
        """Centre the logs of the two ages. One that adds nothing to the rest gets no slope."""
        centres = {}
        others = np.column_stack([np.ones(len(self.y)), self.effects])
        for role in ("age", "capture_age"):
            column = np.log(self.sample[role])
            if adds_to(others, column):
                centres[role] = float(column.mean())
                others = np.column_stack([others, column])
            else:
                why = "effects= covers it" if np.ptp(column) else "it is the same for every fish"
                self.notes.append(f"There is no log_{role}, since {why}.")
        return centres

    def _check_rank(self) -> None:
        names = self.design.names
        if len(self.y) <= len(names) + self.fish.max() + 1:
            raise DataError(
                f"{len(self.y)} increments are too few for {len(names)} fixed effects and "
                f"{self.fish.max() + 1} fish. Add longer series, or simplify effects=."
            )
        for i in range(len(names) - self.effects.shape[1], len(names)):
            if not adds_to(self.fixed[:, :i], self.fixed[:, i]):
                raise DataError(
                    f"The effect of {names[i]} cannot be told from those of "
                    f"{listing(names[:i])}. Take it out of effects=."
                )


def adds_to(columns: np.ndarray, column: np.ndarray) -> bool:
    """Say whether a column is more than a combination of the others."""
    sizes = np.linalg.norm(columns, axis=0)
    scaled = columns / np.where(sizes > 0, sizes, 1)
    left = column - scaled @ np.linalg.lstsq(scaled, column)[0]
    return bool(np.linalg.norm(left) > 1e-6 * np.linalg.norm(column))
