"""What ``effects=`` and ``random=`` ask for, checked, and the columns that they name."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..._errors import DataError, Refusal, check_choice, listing
from ..._findings import cure
from ..._samples.designs.clusters import Clusters, crossed, groups_behind
from ..._samples.designs.sampling import Sampling
from ..._tables.columns import Table
from ..._tables.formulas import Formula
from ..._tables.sample import Sample
from ..families.curves import Schnute, Seasonal, VonBertalanffy
from ..families.model import CurveModel

Effects: TypeAlias = Mapping[str, str]
Random: TypeAlias = str | Sequence[str] | Mapping[str, str | Sequence[str] | None]

PINS = ("l1", "l2")  # the lengths at two reference ages
_HAUL = re.compile(r"(?i)(haul|set|tow|net|trawl|lift)[\W_]*(id|no|num|number)?\W*")
NOT_WITH_CLASSES = (
    "random= does not combine with length classes, whose weights are too rough within small "
    "groups. Name the groups in by= instead, or leave random= out to take them as clusters."
)


class Groups(NamedTuple):
    """One grouping. Its groups are the combinations of its columns: two, if it is nested."""

    columns: tuple[str, ...]
    parameters: tuple[str, ...]
    stated: bool = False  # whether the user named those

    @property
    def name(self) -> str:
        """Such as lake, or lake/haul."""
        return "/".join(map(str, self.columns))

    @property
    def roles(self) -> list[str]:
        """Those of its columns in a sample."""
        return [f"random {column}" for column in self.columns]


@dataclass(frozen=True)
class Request:
    """How parameters differ among fish."""

    formulas: dict[str, Formula]
    groupings: list[Groups]
    pinned: bool  # whether groups differ in l1 and l2, which the curve itself lacks
    pins: Schnute  # which knows their ages, if the user chose them

    @classmethod
    def checked(
        cls,
        model: CurveModel,
        effects: Effects | None,
        random: Random | None,
        reference_ages: tuple[float, float] | None,
        table: Table,
    ) -> "Request":
        """Refuse what the model does not have."""
        groupings = [
            Groups(columns, _varying(model, columns[-1], names), names is not None)
            for columns, names in _groupings(random, table).items()
        ]
        if len(groupings) > 2:
            names = listing([groups.name for groups in groupings])
            raise ValueError(f"random takes at most two groupings, not {names}.")
        varying = {name for groups in groupings for name in groups.parameters}
        pinned = not varying <= {*model.parameters}
        if reference_ages is not None and not pinned:
            raise ValueError("reference_ages belongs to curve='schnute', or to random l1 and l2.")
        pins = CurveModel.checked("schnute", "normal", None, reference_ages).curve
        assert isinstance(pins, Schnute)
        return cls(_formulas(model, effects), groupings, pinned, pins)

    @property
    def covariates(self) -> dict[str, str]:
        """Each column that a formula reads, with its role in a sample."""
        factors = [factor for formula in self.formulas.values() for factor in formula.factors]
        return {name: f"effects {name}" for factor in factors for name in factor.columns}

    @property
    def roles(self) -> list[str]:
        """Those of the covariates and of the groupings."""
        return [*self.covariates.values(), *(groups.roles[-1] for groups in self.groupings)]

    def read(self, table: Table) -> None:
        """Add the columns to the table's sample."""
        names = table.sample.names
        for name, role in self.covariates.items():
            (table.labels if self._labelled(name) else table.covariate)(role, name)
        for groups in self.groupings:
            table.labels(groups.roles[-1], groups.columns[-1])
        for role in self.roles:
            if names[role] in (names["age"], names["length"]):
                raise DataError(
                    f"Column {names[role]!r} is an axis of the curve, so it cannot also be in "
                    f"{role.split()[0]}=. For another shape, choose another curve=."
                )

    def completed(
        self, model: CurveModel, table: Table, sampling: Sampling | None
    ) -> tuple["Request", Clusters | None]:
        """Allow for the groups among which alone a covariate varies.

        They become random groups beside any others, and are otherwise given back as clusters.
        """
        rows = table.sample
        request = self
        found = []
        if getattr(sampling, "cluster", None) is not None:
            return self, None
        for name, role in self.covariates.items():
            labelled = self._labelled(name) or rows[role].dtype == object
            modelled = [groups.roles for groups in request.groupings]
            if behind := groups_behind(table, role, labelled, modelled):
                found.append(behind)
            if request.groupings:
                request = request._with_groups(model, table, name, behind)
        return request, None if self.groupings or not found else min(
            found, key=lambda one: one.groups
        )

    def _with_groups(
        self, model: CurveModel, table: Table, name: str, behind: Clusters | None
    ) -> "Request":
        """Let the groups behind a covariate differ in each parameter that it affects."""
        affected = [one for one, formula in self.formulas.items() if name in _columns(formula)]
        if behind is None:
            return self._varying_too(table.sample, name, affected)
        column = str(behind.columns[0])
        if len(self.groupings) == 2:
            raise Refusal(
                f"{behind.evidence} random= takes only two groupings, so name {column!r} in place "
                "of one of them."
            )
        names = [one for one in model.free if one == "linf" or one in affected]
        groups = Groups((column,), tuple(names))
        table.labels(groups.roles[0], behind.columns[0])
        text = f"{behind.evidence} They were added as random groups."
        table.sample.findings.append(cure("random_groups", text))
        return replace(self, groupings=[*self.groupings, groups])

    def _varying_too(self, rows: Sample, name: str, affected: list[str]) -> "Request":
        """Let groups that each have one value of a covariate differ in k, if it affects that."""
        own = rows.levels(self.covariates[name])[1]
        for i, groups in enumerate(self.groupings):
            codes = crossed(*(rows.levels(role)[1] for role in groups.roles))
            among = own.max(initial=0) and crossed(codes, own).max() == codes.max() > 1
            if among and not groups.stated and "k" in {*affected} - {*groups.parameters}:
                text = (
                    f"{name!r} varies only among the groups of {groups.name!r}, so each has its k."
                )
                rows.findings.append(cure("random_groups", text))
                wider = groups._replace(parameters=(*groups.parameters, "k"))
                return replace(
                    self, groupings=[*self.groupings[:i], wider, *self.groupings[i + 1 :]]
                )
        return self

    def _labelled(self, name: str) -> bool:
        """Say whether every formula takes a column for labels."""
        factors = [factor for formula in self.formulas.values() for factor in formula.factors]
        return all(factor.labelled for factor in factors if name in factor.columns)

    def columns(self, sample: Sample) -> dict[str, np.ndarray]:
        """Give the covariates, under their names in the formulas."""
        return {name: sample[role] for name, role in self.covariates.items()}

    def check_options(
        self, model: CurveModel, sampling: Sampling | None, robust: bool | None
    ) -> None:
        """Refuse what does not combine with random groups."""
        if not self.groupings:
            return
        sampling = sampling if isinstance(sampling, Sampling) else Sampling()
        if sampling.cluster is not None:
            raise ValueError(
                "Clusters and random groups are two ways to allow for fish that are alike. Leave "
                f"out cluster=, and name {sampling.cluster!r} in random=, which takes up to two."
            )
        if sampling.bin_width is not None or sampling.measured is not None:
            raise ValueError(NOT_WITH_CLASSES)
        if sampling._selective and not model.error.gaussian:
            raise ValueError(
                "With random= and limits or selectivity, use error='constant_cv', not 'student'."
            )
        if robust:
            raise ValueError(
                "robust=True needs independent fish, which random= denies. Describe the spread "
                "instead, as with error='constant_cv' or 'linear_sd'."
            )

    def __str__(self) -> str:
        parts = [f"{name} by {formula.text}" for name, formula in self.formulas.items()]
        parts += [
            f"random {' and '.join(groups.parameters)} by {groups.name}"
            for groups in self.groupings
        ]
        return "".join(f"; {part}" for part in parts)


def group_codes(sample: Sample, groups: Groups) -> tuple[list[Hashable], np.ndarray]:
    """Give a grouping's sorted labels, and each row's place among them."""
    labels, codes = sample.levels(groups.roles[0])
    if len(groups.columns) == 1:
        return labels, codes
    inner, within = sample.levels(groups.roles[1])
    codes, pairs = pd.factorize(codes * len(inner) + within, sort=True)
    return [f"{labels[pair // len(inner)]}/{inner[pair % len(inner)]}" for pair in pairs], codes


def _columns(formula: Formula) -> set[str]:
    return {name for factor in formula.factors for name in factor.columns}


def _formulas(model: CurveModel, effects: Effects | None) -> dict[str, Formula]:
    effects = {} if effects is None else effects
    if not isinstance(effects, Mapping) or not all(isinstance(f, str) for f in effects.values()):
        raise TypeError("effects takes a formula for each parameter: {'linf': 'sex + depth'}.")
    for name in effects:
        _check_free(model, name)
        check_choice("A parameter in effects", name, model.free)
        if name == "df" and name in model.error.parameters:
            raise ValueError("All fish share df, which needs very many. Put effects on scale.")
    formulas = {name: Formula.parsed(effects[name]) for name in model.free if name in effects}
    return {name: formula for name, formula in formulas.items() if formula.terms}


def _groupings(
    random: Random | None, table: Table
) -> dict[tuple[str, ...], str | Sequence[str] | None]:
    """Give each grouping's columns. "lake/haul" is lakes, and hauls within them."""
    if isinstance(random, str):
        random = [random]
    if not isinstance(random, Mapping | list | tuple | None):
        raise TypeError("random takes a column, two, or a dict such as {'lake': ['linf', 'k']}.")
    given = random if isinstance(random, Mapping) else dict.fromkeys(random or ())
    found: dict[tuple[str, ...], str | Sequence[str] | None] = {}
    for key, names in given.items():
        nested = isinstance(key, str) and not table.has(key)
        columns = tuple(part.strip() for part in key.split("/")) if nested else (key,)
        for depth in range(1, len(columns)):
            found.setdefault(columns[:depth], names)
        found[columns] = names
    return found


def _varying(model: CurveModel, column: str, names: str | Sequence[str] | None) -> tuple[str, ...]:
    """Give the parameters that differ among a column's groups."""
    free = model.free_in_curve
    can_pin = isinstance(model.curve, VonBertalanffy | Seasonal) and {"linf", "t0"} <= {*free}
    if names is None:
        if _HAUL.fullmatch(str(column)) and "linf" in free:
            return ("linf",)
        if can_pin:  # far less correlated than linf and k, and so easier to estimate
            return PINS
        usual = PINS if isinstance(model.curve, Schnute) else ("linf", "k")
        names = [name for name in usual if name in free]
    names = list(dict.fromkeys(names)) if isinstance(names, list | tuple) else [str(names)]
    if not names:
        raise ValueError(
            f"Say which parameters differ among groups, as in random={{{column!r}: {free[:1]}}}."
        )
    for name in names:
        _check_free(model, name)
        check_choice("A parameter in random", name, [*free, *PINS * can_pin])
    if can_pin and len({*names} & {"linf", "t0", *PINS}) > 2:
        raise ValueError("Any two of l1, l2, linf and t0 settle the others. Name only two.")
    return tuple(names)


def _check_free(model: CurveModel, name: str) -> None:
    if name in model.fixed:
        raise ValueError(f"{name} is fixed, so it cannot differ among fish. Take it out of fixed=.")
