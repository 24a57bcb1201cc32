"""The SELECT likelihood: given a class's total, its catch is multinomial over the meshes.

A point ``x`` holds the logs of the parameters in which a curve is searched.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, log_softmax, xlogy

from ..._inference.engine import estimate
from ..._inference.likelihood.dual import summed, value_of
from ..._inference.likelihood.optimum import Optimum
from ..._inference.model import Model, Values
from .catches import Catches
from .curves import Binormal, Lognormal, Retention

# The limits of the search.
_FARTHEST_MODE = 10  # times the typical length, either way
_WIDTHS = (0.002, 5.0)
_LARGEST_ODDS = 1e4
# Where the binormal's second part starts, as multiples of the first's mode and width.
_SECOND_MODES = (0.8, 1.1, 1.5)
_SECOND_WIDTHS = (1, 3)
_ODDS = (1, 9)
_GRID = 2001  # lengths over which a peak is first sought


@dataclass(frozen=True)
class Select:
    """A curve for some catches."""

    catches: Catches
    curve: Retention
    intensity: np.ndarray  # e_j: each mesh's effort times its fishing power

    @property
    def size(self) -> int:
        """The number of parameters."""
        return 5 if isinstance(self.curve, Binormal) else 2

    @property
    def df(self) -> int:
        """The deviance's degrees of freedom. Each class spends one on its total."""
        classes, meshes = self.catches.counts.shape
        return classes * (meshes - 1) - self.size

    def parameters(self, x: Any) -> dict[str, Any]:
        """Give the published parameters."""
        return self.curve.parameters(*map(np.exp, x))

    def log_selectivity(self, x: Any, length: Any, mesh: Any = None) -> Any:
        """Give log r of one mesh, or log sum(e_j r_j) of the whole net, at positive lengths."""
        if mesh is None:
            return _log_sum(self._log_rates(x, length))
        return self.curve.log_retention(length, mesh, **self.parameters(x))

    def peak(self, x: np.ndarray, mesh: float | None = None) -> float:
        """Give the length at which one mesh, or the whole net, catches best."""
        # It lies between the least and the greatest mode of any part of any mesh's curve.
        meshes = self.catches.mesh if mesh is None else mesh
        modes = np.outer(self.modes(x), meshes) / self.curve.smallest
        grid = np.geomspace(0.99 * modes.min(), 1.01 * modes.max(), _GRID)
        values = self.log_selectivity(x, grid, mesh)
        tops = np.flatnonzero((values[1:-1] >= values[:-2]) & (values[1:-1] >= values[2:])) + 1
        refined = [
            minimize_scalar(
                lambda length: -self.log_selectivity(x, length, mesh),
                bounds=(grid[i - 1], grid[i + 1]),
                options={"xatol": 1e-9 * grid[i]},
            )
            for i in tops
        ]
        return min(refined, key=lambda found: found.fun).x if refined else grid[values.argmax()]

    def modes(self, x: np.ndarray) -> np.ndarray:
        """Give the smallest mesh's mode, or both of them for the binormal."""
        return np.exp(x[[0, 2]] if isinstance(self.curve, Binormal) else x[:1])

    def log_shares(self, x: np.ndarray) -> np.ndarray:
        """Give log phi by class and mesh: phi_j = e_j r_j / sum(e_k r_k)."""
        return log_softmax(self._log_rates(x, self.catches.length), axis=-1)

    def expected(self, x: np.ndarray) -> np.ndarray:
        """Give the fitted catch by class and mesh."""
        return self.catches.totals * np.exp(self.log_shares(x))

    def cell_deviances(self, x: np.ndarray) -> np.ndarray:
        """Give 2 (C log(C / E) - C + E) by class and mesh. In a class, C and E have one sum."""
        counts = self.catches.counts
        log_expected = np.log(self.catches.totals) + self.log_shares(x)
        half = xlogy(counts, counts) - counts * log_expected - counts + np.exp(log_expected)
        return 2 * np.maximum(half, 0)

    @property
    def constant(self) -> float:
        """The log of the multinomial coefficients, which no parameter changes."""
        return gammaln(self.catches.totals + 1).sum() - gammaln(self.catches.counts + 1).sum()

    def solve(self) -> Optimum:
        """Find the best parameters."""
        log_mode, log_width = self._moments()
        reach = np.log(_FARTHEST_MODE)
        limits = [(log_mode - reach, log_mode + reach), tuple(np.log(_WIDTHS))]
        if not isinstance(self.curve, Binormal):
            # These four are log-linear models in other parameters, so they have one optimum.
            return self._best([np.array([log_mode, log_width])], limits)
        single = Select(self.catches, Lognormal(self.curve.smallest), self.intensity).solve().x
        first = single - [0, np.log(1.3)]  # narrower, to leave the tails to the second part
        starts = [
            np.r_[first, first + np.log([mode, width]), np.log(odds)]
            for mode, width, odds in product(_SECOND_MODES, _SECOND_WIDTHS, _ODDS)
        ]
        limits = [*limits, *limits, (-np.log(_LARGEST_ODDS), np.log(_LARGEST_ODDS))]
        best = self._best(starts, limits)
        if best.x[0] <= best.x[2]:
            return best
        # The parts can trade places, so the one with the smaller mode is put first.
        return self._best([np.r_[best.x[2:4], best.x[:2], -best.x[4]]], limits)

    def _best(self, starts: list[np.ndarray], limits: list[Any]) -> Optimum:
        shares = _Shares(self, limits)
        best = estimate(shares, *map(shares.named, starts), tries=len(starts))
        assert best is not None
        return best.optimum

    def _moments(self) -> tuple[float, float]:
        """Guess the log mode and log width from the fish's lengths, scaled to the smallest mesh."""
        length, mesh = self.catches.cells
        log_length = np.log(length * self.curve.smallest / mesh)
        mean = np.average(log_length, weights=self.catches.counts)
        variance = np.average((log_length - mean) ** 2, weights=self.catches.counts)
        return mean, np.log(np.clip(np.sqrt(variance), *_WIDTHS))

    def _log_rates(self, x: Any, length: Any) -> Any:
        """Give log(e_j r_j), with a last axis for the meshes."""
        lengths = np.expand_dims(length, -1)
        retention = self.curve.log_retention(lengths, self.catches.mesh, **self.parameters(x))
        return np.log(self.intensity) + retention


class _Shares(Model):
    """The log of each cell's share of its class, once for every fish in it."""

    def __init__(self, net: Select, limits: list[Any]) -> None:
        self.net = net
        self.bounds = {str(i): limit for i, limit in enumerate(limits)}
        self.count = net.catches.counts.ravel()
        classes, meshes = net.catches.counts.shape
        self._class, self._mesh = np.divmod(np.arange(classes * meshes), meshes)

    def hopeless(self, behind: float) -> bool:
        return False  # its starts are too rough to judge by

    def loglik(self, p: Values) -> Any:
        net = self.net
        length, mesh = (values.ravel() for values in net.catches.cells)
        rate = np.log(net.intensity)[self._mesh] + net.log_selectivity(p.values(), length, mesh)
        return rate - net.log_selectivity(p.values(), net.catches.length)[self._class]


def _log_sum(logs: Any) -> Any:
    """Give log(sum(exp(logs))) over the last axis."""
    largest = value_of(logs).max(axis=-1)  # taken out, against underflow
    return largest + np.log(summed(np.exp(logs - largest[..., None])))
