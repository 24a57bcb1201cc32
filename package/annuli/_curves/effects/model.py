"""A growth model whose parameters are linear predictors, and its likelihood on cells of fish."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._errors import DataError, listing
from ..._inference.likelihood.dual import Dual, summed, value_of
from ..._inference.likelihood.groupings import Grouping
from ..._inference.likelihood.mixed import MixedModel
from ..._tables.arrays import distinct_rows
from ..._tables.formulas import Coding, Columns
from ..._tables.sample import Sample
from ..families.curves import VonBertalanffy
from ..families.model import CurveModel
from ..families.parameters import LOG, RECIPROCAL, Transform
from ..fish import Fish
from ..general.selection import share_within
from .request import PINS, Groups, Request, group_codes

_MOST_CROSSINGS = 2e7  # effects of one grouping times those of the other, which memory must hold
_TAIL_INFORMATION = 1.5  # of a fish about 1 / df, roughly; it only guides the search


@dataclass(frozen=True)
class Link:
    """How a linear predictor gives a parameter: through a log if it must be positive."""

    transform: Transform

    @property
    def on_logs(self) -> bool:
        """Whether effects multiply."""
        return self.transform.parameter.scale == LOG

    @property
    def unit(self) -> float:
        """What turns an effect on the predictor into a log ratio, or into the user's units."""
        return 1.0 if self.on_logs else self.transform.unit

    def value(self, eta: Any) -> Any:
        """Give the parameter."""
        if self.transform.parameter.scale == RECIPROCAL:
            return -1 / eta
        return (
            np.exp(eta) * self.transform.unit
            if self.on_logs
            else self.transform.origin + self.unit * eta
        )

    def slope(self, eta: float) -> float:
        """Give the parameter's derivative in the predictor."""
        return float(self.value(Dual(np.float64(eta), np.ones(1))).gradient[0])

    def predictor(self, working: float) -> float:
        """Convert from the axis's own working scale."""
        scale = self.transform.parameter.scale
        return working if scale in (LOG, RECIPROCAL) else scale.back(working)


class Structure:
    """Which coefficients and groups enter each parameter, for one table of fish."""

    def __init__(
        self,
        model: CurveModel,
        request: Request,
        sample: Sample,
        fish: Fish,
    ) -> None:
        self.model = model
        self.request = request
        self.links = {name: Link(transform) for name, transform in fish.transforms(model).items()}
        self.predictors = [*self.links, *PINS * request.pinned]
        self.pins = request.pins.for_ages(fish.age, fish.count)._ages
        columns = request.columns(sample)
        self.codings = {
            name: Coding(formula, columns, sample.fish)
            for name, formula in request.formulas.items()
        }
        # The columns that serve as labels.
        self.labelled = {c.factors[i].text for c in self.codings.values() for i in c.labels}
        # Each coefficient's parameter, and its term, which is None for an intercept.
        self.coefficients: list[tuple[str, str | None]] = [
            (name, term)
            for name in self.links
            for term in [None, *(self.codings[name].names if name in self.codings else [])]
        ]
        self.owner = np.array([self.predictors.index(name) for name, _ in self.coefficients])

        coded = [(groups, *group_codes(sample, groups)) for groups in request.groupings]
        coded.sort(key=lambda one: -len(one[1]) * len(one[0].parameters))
        self.groupings: list[Groups] = [groups for groups, _, _ in coded]
        self.labels: list[list[Hashable]] = [labels for _, labels, _ in coded]
        self.groups = np.zeros((2, len(fish)), np.intp)  # of each row
        for i, (_, _, codes) in enumerate(coded):
            self.groups[i] = codes
        self._check_groups(fish)

    def design(self, columns: Columns, rows: int) -> np.ndarray:
        """Give a row for each coefficient."""
        ones = np.ones((1, rows))
        return np.vstack(
            [self.codings[n].design(columns) if n in self.codings else ones for n in self.links]
        )

    def values(self, eta: list[Any]) -> dict[str, Any]:
        """Give the parameters. Any l1 and l2 that the curve lacks are a group's log ratios."""
        values = dict(zip(self.predictors, eta, strict=True))
        values |= {name: link.value(values[name]) for name, link in self.links.items()}
        return self.model.fixed | values

    def mean(self, age: np.ndarray, values: Mapping[str, Any]) -> Any:
        """Give length at age."""
        length = self.model.curve.at(age, values)
        return self._stretched(length, values) if self.request.pinned else length

    def own_curve(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Give the free parameters of a group's curve."""
        found = {name: values[name] for name in self.model.free_in_curve}
        if not self.request.pinned:
            return found
        found["linf"] = self._stretched(values["linf"], values)
        for name, age in zip(PINS, self.pins, strict=True):
            found[name] = self.mean(np.array([age]), values)
        if isinstance(self.model.curve, VonBertalanffy):
            found["t0"] = self.pins[0] + np.log1p(-found["l1"] / found["linf"]) / values["k"]
        else:  # a seasonal curve's has no closed form
            del found["t0"]
        return found

    def _stretched(self, length: Any, values: Mapping[str, Any]) -> Any:
        """Move the curve to a group's own l1 and l2. It stays von Bertalanffy's, with its k."""
        young, old = (self.model.curve.at(np.array([age]), values) for age in self.pins)
        share = (length - young) / (old - young)
        young = young * np.exp(values["l1"])
        old = old * np.exp(values["l2"])
        return young + (old - young) * share

    def _check_groups(self, fish: Fish) -> None:
        sizes = []
        for groups, labels in zip(self.groupings, self.labels, strict=True):
            if len(labels) < 2:
                raise DataError(
                    f"All these fish share one value of {groups.name!r}, so nothing shows how "
                    "groups differ. Take it out of random=."
                )
            if len(labels) == fish.n:
                raise DataError(
                    f"No two rows share a value of {groups.name!r}, so its groups cannot be told "
                    "from the scatter of single fish. Name a column such as the lake or haul."
                )
            for name, coding in self.codings.items():
                labelled = [coding.factors[i].text for i in coding.labels]
                if groups.name in labelled and name in groups.parameters:
                    raise DataError(
                        f"{groups.name!r} acts on {name} in both effects= and random=. Keep one."
                    )
            sizes.append(len(labels) * len(groups.parameters))
        if len(sizes) < 2:
            return
        names = listing([repr(groups.name) for groups in self.groupings])
        if len(distinct_rows(*self.groups)[0]) == min(map(len, self.labels)):
            raise DataError(f"The groupings {names} divide the fish in the same way. Keep one.")
        if math.prod(sizes) > _MOST_CROSSINGS:
            raise DataError(
                f"The groupings {names} have too many groups to fit together. Keep one, or let "
                "only linf differ."
            )


class Cells:
    """Fish that share an age, conditions and groups, and so a distribution of length."""

    def __init__(
        self, structure: Structure, sample: Sample, fish: Fish, each_row: bool = False
    ) -> None:
        self.structure = structure
        self.error = error = structure.model.error
        self.fish = fish
        columns = structure.request.columns(sample)
        size = np.ones(len(fish)) if fish.size is None else fish.size
        rule = fish.design.rule if fish.design else None
        keys = [*structure.groups, fish.cell, size]
        keys += [sample.levels(role)[1] for role in structure.request.covariates.values()]
        keys += [] if rule is None else [rule]
        if each_row:
            keys.append(np.arange(len(fish)))
        elif not error.gaussian:  # then a mean and a variance do not sum up a cell
            keys.append(fish.length)
        first, self.row = distinct_rows(*keys)
        self.age = fish.age[first]
        self.size = 1.0 if fish.size is None else size[first]
        self.groups = structure.groups[:, first]
        self.design = structure.design({n: x[first] for n, x in columns.items()}, len(first))
        self._steps = None
        if fish.design and fish.design.selection and rule is not None:
            selection = fish.design.selection
            self._steps = selection.edges[rule[first]], selection.levels[rule[first]]
        self.weigh(np.ones(len(fish)) if fish.weight is None or each_row else fish.weight)

    def weigh(self, weight: np.ndarray) -> None:
        """Sum up the cells, with these weights on the rows."""
        y = self.error.transform(self.fish.length)
        self.count = np.bincount(self.row, weight)
        some = np.where(self.count > 0, self.count, 1.0)
        mean = np.bincount(self.row, weight * y) / some
        self.squares = np.bincount(self.row, weight * (y - mean[self.row]) ** 2) * self.size
        self.length = np.exp(mean) if self.error.on_logs else mean

    def objective(self, scales: np.ndarray) -> MixedModel:
        """Give the marginal likelihood, with the design's rows divided by ``scales``."""
        structure = self.structure
        groupings = [
            Grouping(len(labels), [structure.predictors.index(name) for name in groups.parameters])
            for groups, labels in zip(structure.groupings, structure.labels, strict=True)
        ]
        design = self.design / scales[:, None]
        count = len(structure.predictors)
        return MixedModel(self.terms, count, design, structure.owner, groupings, self.groups)

    def terms(self, eta: list[Any]) -> tuple[Any, list[tuple[Any, Any]]]:
        """Give each cell's log-likelihood, and its information about its centre and scale."""
        error = self.error
        values = self.structure.values(eta)
        mean = self.structure.mean(self.age, values)
        scale = error.scale(mean, values)
        precision = scale**-2.0
        loglik = self.count * error.log_density(self.length, mean, values, self.size)
        loglik = loglik - self.squares / 2 * precision

        # Fisher's information in one fish: 1 / scale**2 about the centre, and 2 about log scale.
        about_centre = self.count * self.size * precision
        about_scale = 2 * self.count
        others = []
        if not error.gaussian:  # Lange, Little and Taylor (1989)
            df = values["df"]
            about_centre = about_centre * ((df + 1) / (df + 3))
            about_scale = about_scale * (df / (df + 3))
            others = [(1 / df, _TAIL_INFORMATION * self.count)]
        if self._steps:
            share, variance = self._selected(mean, values)
            loglik = loglik - self.count * np.log(share)
            about_centre = about_centre * variance
        return loglik, [
            (error.transform(mean), about_centre),
            (np.log(scale), about_scale),
            *others,
        ]

    def _selected(self, mean: Any, values: Mapping[str, Any]) -> tuple[Any, Any]:
        """Give the share of each cell that can be sampled, and the variance of z among those."""
        assert self._steps is not None
        edges, levels = self._steps
        down = np.arange(len(self.age))[:, None]
        mean = mean[down] if isinstance(mean, Dual) else mean[:, None]
        values = {n: x[down] if np.ndim(value_of(x)) else x for n, x in values.items()}
        share = share_within(self.error, edges, levels, mean, values)
        if not self.structure.groupings:  # only the Laplace determinant needs it
            return share, 1.0
        # By parts, each step adds its jump times the normal density to the first moment of z.
        z = self.error.standardized(edges, mean, values)
        jumps = np.diff(levels) * np.exp(self.error.standard_log_density(z, values))
        first_moment = summed(jumps) / share
        return share, 1 + summed(jumps * z) / share - first_moment * first_moment
