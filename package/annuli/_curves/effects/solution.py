"""The best coefficients and group SDs, their covariance, and what follows from them."""

import copy
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import qr

from ..._errors import DataError, listing
from ..._inference.likelihood.dual import gradient_of, value_of
from ..._inference.likelihood.groupings import NEW
from ..._inference.likelihood.least_squares import root_covariance, t_quantile
from ..._inference.likelihood.optimum import maximise
from ..._tables.sample import Sample
from ..families.curves import Values
from ..fish import Fish
from ..solution import Solution
from .model import Cells, Structure

_FIRST_SDS = (0.05, 0.005)  # on a predictor; the second is tried if the first is impossible
_ALIASED = 1e-7  # what is left of a design's row, as a share, once the others explain it
_NUDGE = 1e-3  # standard errors, by which a parameter moves to show how the modes follow


class Rows(NamedTuple):
    """Conditions at which to read the model."""

    design: np.ndarray
    groups: np.ndarray  # two rows; NEW for a group without data
    typical: tuple[bool, bool] = (False, False)  # whether each grouping's effects are held at zero


class EffectsSolution:
    """The maximum of the marginal likelihood. ``x`` holds the coefficients, then SDs and angles."""

    def __init__(self, structure: Structure, sample: Sample, fish: Fish, plain: Solution) -> None:
        self.structure = structure
        self.sample = sample
        self.fish = fish
        self.cells = cells = Cells(structure, sample, fish)
        self._check_design()
        self.scales = np.sqrt(np.average(cells.design**2, axis=1, weights=cells.count))
        self.objective = cells.objective(self.scales)
        starts = (maximise(self.objective, *self._search(plain.values, sd)) for sd in _FIRST_SDS)
        optimum = next(filter(None, starts), None)
        if optimum is None:
            causes = [case.note for case in plain.boundaries] or ["Let fewer parameters differ."]
            raise DataError(f"These effects could not be fitted. {causes[0]}")
        self.optimum = optimum
        self.x = optimum.x
        self.mode = self.objective.mode(self.x)
        self.in_curve = np.array(
            [name in structure.model.free_in_curve for name, _ in structure.coefficients]
        )
        self.df: float = fish.n - int(self.in_curve.sum())
        self.identifiable = optimum.identifiable
        self.covariance = optimum.covariance if self.identifiable else self._expected_covariance()
        if not structure.groupings:  # as in least squares
            self.covariance = self.covariance * fish.n / self.df

    def use_sandwich(self) -> None:
        """Take the covariance from the design, or else from the scatter of the rows' scores."""
        rows = Cells(self.structure, self.sample, self.fish, each_row=True)
        each = rows.objective(self.scales)
        scores = -each.design * each.mode(self.x).point.gradient[each.owner]
        influence = self.covariance @ scores[:, rows.row] * self.df / self.fish.n
        design = self.fish.design
        if design and design.replaces_variance:
            root = design.variance_root(influence, self._shift)
            self.df = design.df
        else:
            root = influence * np.sqrt(self.sample.fish * self.fish.n / self.df)
        self.covariance = root @ root.T

    def multiplier(self, coefficient: int | None, level: float = 0.95) -> float:
        """Give the standard errors in half an interval: a coefficient's, or the widest of any.

        What is measured among G groups rests on G less the number of such coefficients, and
        maximum likelihood shrinks its variance in that proportion.
        """
        chosen = range(len(self.scales)) if coefficient is None else [coefficient]
        pairs = [pair for k in chosen for pair in self._among[k].values()]
        widths = [t_quantile(df, level) * math.sqrt(count / df) for count, df in pairs]
        return max([t_quantile(self.df, level), *widths])

    def unbiased(self, grouping: int) -> float:
        """Give what multiplies a grouping's maximum-likelihood SDs, to undo that shrinking."""
        pairs = [among[grouping] for among in self._among if grouping in among]
        return max((math.sqrt(count / df) for count, df in pairs), default=1.0)

    def read(
        self, rows: Rows, quantities: Callable[[dict[str, Any]], dict[str, Any]]
    ) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Give functions of the parameters, each with its standard error by the delta method.

        The variance is that of the groups' effects given x, plus what x's own error brings.
        """
        objective = self.objective
        units = objective.units
        design = rows.design / self.scales[:, None]
        root, root_gradient = objective.root(self.x)
        widths = [units.split, units.width - units.split]
        varies = ~np.repeat(rows.typical, widths)
        known = np.repeat(rows.groups.T != NEW, widths, axis=1) & varies
        slots = units.slots_of(np.maximum(rows.groups, 0))
        w = self.mode.w[slots] * known
        eta = objective.shifted(objective.fixed_part(self.x, design), root @ w.T)
        covariance = objective.expected(root, self.mode.point)[1].covariance(rows.groups)

        found = {}
        for name, quantity in quantities(self.structure.values(eta)).items():
            slope = gradient_of(quantity, len(eta), (len(w),))
            by_w = slope[objective.random].T @ root * varies
            by_x = np.einsum("rn,xra,na->xn", slope[objective.random], root_gradient, w)
            by_x[: len(design)] += design * slope[objective.owner]
            if known.any():
                by_x += np.einsum("xna,na->xn", self._mode_slopes[:, slots], by_w * known)
            variance = np.einsum("xn,xn->n", by_x, self.covariance @ by_x)
            variance += np.einsum("na,nab,nb->n", by_w, covariance, by_w)
            found[name] = np.broadcast_to(value_of(quantity), len(w)), np.sqrt(variance)
        return found

    def fitted(self, typical: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Give each row's mean length and scale, in its own groups or in typical ones."""
        objective = self.objective
        effects = objective.effects(objective.root(self.x)[0], self.mode.w * (not typical))
        eta = objective.shifted(objective.fixed_part(self.x, objective.design), effects)
        values = self.structure.values([one.value for one in eta])
        mean = self.structure.mean(self.cells.age, values)
        scale = self.cells.error.scale(mean, values) / np.sqrt(self.cells.size)
        return mean[self.cells.row], np.broadcast_to(scale, len(mean))[self.cells.row]

    @cached_property
    def z(self) -> np.ndarray:
        """Each row's residual over its scale."""
        mean, scale = self.fitted()
        transform = self.cells.error.transform
        return (transform(self.fish.length) - transform(mean)) / scale

    @cached_property
    def _mode_slopes(self) -> np.ndarray:
        """How the modes follow each parameter."""
        slopes = np.zeros((len(self.x), len(self.mode.w)))
        for i in np.flatnonzero(~self.optimum.on_bound):
            step = _NUDGE / math.sqrt(self.optimum.information[i, i])
            moved = self.objective.mode(self.x + step * (np.arange(len(self.x)) == i))
            slopes[i] = (moved.w - self.mode.w) / step
        return slopes

    @cached_property
    def _among(self) -> list[dict[int, tuple[int, int]]]:
        """For each coefficient, the count and degrees of freedom of groupings that measure it."""
        structure = self.structure
        found: list[dict[int, tuple[int, int]]] = [{} for _ in self.scales]
        for i, groups in enumerate(structure.groupings):
            codes = self.cells.groups[i]
            count = int(codes.max()) + 1
            constant = np.array([constant_within(row, codes) for row in self.cells.design])
            moves_all = not {*groups.parameters} <= {*structure.links}  # as l1 and l2 do
            for k, (name, term) in enumerate(structure.coefficients):
                varies = name in groups.parameters or (moves_all and name != "k")
                if constant[k] and self.in_curve[k] and (term or varies):
                    used = int(constant[structure.owner == structure.owner[k]].sum())
                    found[k][i] = (count, max(count - used, 1))
        return found

    def _search(self, plain: Values, sd: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give the start, from one curve for all the fish, and the bounds."""
        rows = []
        for name, term in self.structure.coefficients:
            link = self.structure.links[name]
            ends = (link.transform.working(plain[name]), link.transform.lower, link.transform.upper)
            rows.append([0, -math.inf, math.inf] if term else [*map(link.predictor, ends)])
        for grouping in self.objective.groupings:
            size = len(grouping.predictors)
            uncorrelated = [math.pi / 2] * (grouping.parameters - size)
            rows += [[start, -math.inf, math.inf] for start in [sd] * size + uncorrelated]
        start, lower, upper = np.transpose(rows)
        return start, lower, upper

    def _expected_covariance(self) -> np.ndarray:
        """An SD of zero leaves its correlations free, which need not trouble the coefficients."""
        information = self.objective(self.x)[2]
        inside = np.flatnonzero(~self.optimum.on_bound[: len(self.scales)])
        weights, directions = np.linalg.eigh(information[np.ix_(inside, inside)])
        root, full_rank = root_covariance(directions * np.sqrt(weights.clip(0)))
        self.identifiable = full_rank and weights[0] > 1e-13 * weights[-1]
        covariance = np.zeros(information.shape)
        covariance[np.ix_(inside, inside)] = root @ root.T
        return covariance if self.identifiable else covariance * math.nan

    def _shift(self, weights: np.ndarray) -> np.ndarray:
        """Give how far x moves when the rows have other weights."""
        cells = copy.copy(self.cells)
        cells.weigh(weights)
        cells.length = np.where(cells.count > 0, cells.length, self.cells.length)
        refit = self.optimum.nearby(cells.objective(self.scales)) or self.optimum
        return refit.x - self.x

    def _check_design(self) -> None:
        structure = self.structure
        if self.fish.n <= len(structure.coefficients):
            raise DataError(
                f"{self.fish.n} rows cannot identify {len(structure.coefficients)} coefficients. "
                "Add fish, or shorten the formulas."
            )
        for name, coding in structure.codings.items():
            design = self.cells.design[structure.owner == structure.predictors.index(name)]
            left = np.zeros(len(design))
            diagonal = np.diag(qr(design.T, mode="raw")[1])
            left[: len(diagonal)] = abs(diagonal)
            aliased = left <= _ALIASED * np.linalg.norm(design, axis=1)
            if terms := [t for t, bad in zip(coding.names, aliased[1:], strict=True) if bad]:
                raise DataError(
                    f"The effect of {listing(terms)} on {name} cannot be told from the formula's "
                    "other terms: it repeats them, or has no fish. Shorten the formula."
                )


def constant_within(values: np.ndarray, codes: np.ndarray) -> bool:
    """Say whether values differ only among groups, which are numbered from 0."""
    of_group = np.empty(codes.max() + 1, values.dtype)
    of_group[codes] = values
    return bool((values == of_group[codes]).all())
