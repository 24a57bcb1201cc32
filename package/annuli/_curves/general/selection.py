"""The likelihood when a fish's chance of being in the sample depends on its length.

With s that chance and f the density at its age, a sampled length has the density s f / D, where
D is the integral of s f: the share of the age that can be sampled. s is known, and so drops out.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..._inference.likelihood.dual import summed, value_of
from ..._tables.arrays import distinct_rows
from ..families.curves import Values
from ..families.errors import ErrorModel
from ..families.model import CurveModel
from ..fish import Fish
from .likelihood import Likelihood
from .solution import GeneralSolution

_MOST_AGES = 100  # at which D is found over many steps; between them its log is interpolated
_ROWS_AT_ONCE = 2000
_RESOLVED = 1e-12  # a probability nearer than this to 0 or 1 has lost its digits


class SelectedLikelihood(Likelihood):
    """Each length's density, given its age and that the fish was sampled."""

    def __init__(self, model: CurveModel, fish: Fish) -> None:
        super().__init__(model, fish)
        assert fish.design is not None
        assert fish.design.selection is not None
        assert fish.design.rule is not None
        self._selection = fish.design.selection
        self._rule = fish.design.rule[self.first]

        self._nodes = nodes = fish.ages
        if len(nodes) > _MOST_AGES and self._selection.edges.shape[1] > 2:
            shares = np.linspace(0, 1, _MOST_AGES // 2)
            even = nodes[0] + shares * (nodes[-1] - nodes[0])
            self._nodes = nodes = np.union1d(np.quantile(nodes, shares), even)
        position = np.interp(fish.ages, nodes, np.arange(len(nodes)))[self.cell]
        self._fraction = position % 1
        # The distinct pairs of a node and a rule, and the two between which each row lies.
        node = np.r_[np.floor(position), np.ceil(position)].astype(np.intp)
        rule = np.tile(self._rule, 2)
        first, pair = distinct_rows(node, rule)
        self._pair_node = node[first]
        self._pair_rule = rule[first]
        self._before, self._after = np.split(pair, 2)

    def loglik(self, values: Mapping[str, Any]) -> Any:
        return super().loglik(values) - self.log_share(values)

    def log_share(self, values: Mapping[str, Any]) -> Any:
        """Give log D for each distinct row."""
        mean = self.model.curve.at(self._nodes, values)[self._pair_node[:, None]]
        edges = self._selection.edges[self._pair_rule]
        levels = self._selection.levels[self._pair_rule]
        log_share = np.log(share_within(self.model.error, edges, levels, mean, values))
        if not self._fraction.any():
            return log_share[self._before]
        before = log_share[self._before]
        return before + self._fraction * (log_share[self._after] - before)

    def quantile_residuals(self, values: Values) -> np.ndarray:
        """Give each row's place among the fish of its age that could be sampled, as a z."""
        error = self.model.error
        mean = self.model.curve.at(self.fish.ages, values)[self.cell]
        below = np.empty(len(mean))
        for start in range(0, len(mean), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            edges = self._selection.edges[self._rule[rows]]
            levels = self._selection.levels[self._rule[rows]]
            whole = share_within(error, edges, levels, mean[rows, None], values)
            # The same steps, cut off at the fish's own length.
            length = self.length[rows, None]
            edges = np.hstack([np.minimum(edges, length), length])
            levels = np.pad(levels, [(0, 0), (0, 1)])
            below[rows] = share_within(error, edges, levels, mean[rows, None], values) / whole
        resolved = (below > _RESOLVED) & (below < 1 - _RESOLVED)
        z = ndtri(below) if error.gaussian else error.quantile(below, values)
        return np.where(resolved, z, error.standardized(self.length, mean, values))[self.row]


def share_within(
    error: ErrorModel, edges: np.ndarray, levels: np.ndarray, mean: Any, values: Any
) -> Any:
    """Integrate step functions against the error model, a row at a time.

    Summed by parts, this is the level at the mean, and for each edge its jump times the tail
    beyond it. Only tails are needed, and they keep their digits however far out they lie.
    """
    z = error.standardized(edges, mean, values)
    above = value_of(z) > 0
    outwards = np.where(above, 1.0, -1.0)
    tail = error.cdf(z * -outwards, values)
    at_mean = levels[np.arange(len(levels)), np.sum(~above, axis=1)]
    return at_mean + summed(tail * (outwards * np.diff(levels)))


class SelectedSolution(GeneralSolution):
    """The best curve for the population that the sample was selected from."""

    likelihood: SelectedLikelihood
    normal_theory = False

    def standardized(self, fish: Fish) -> np.ndarray:
        same = self.likelihood if fish is self.fish else self.likelihood.of(fish)
        return same.quantile_residuals(self.values)

    def share_sampled(self) -> np.ndarray:
        """Give D for each row."""
        return np.exp(self.likelihood.log_share(self.values))[self.likelihood.row]
