"""A choice of curve and correlations, and the parameters that go with it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from . import kernel

EFFECTS = {"von_bertalanffy": ("linf", "k", "l1"), "biphasic": ("h", "g", "l1")}
PAIRS = {"all": [(1, 0), (2, 0), (2, 1)], "pair": [(1, 0)], "none": []}


class Values(NamedTuple):
    """The parameters. The three effects are logs."""

    mean: np.ndarray
    fish: np.ndarray  # a lower triangular root of the covariance among fish
    population: np.ndarray  # and among populations
    process: float
    observation: float
    beta: float  # age at maturity over h; 0 for one phase

    @property
    def shared(self) -> np.ndarray:
        """The kernel's view of the last three."""
        return np.array([self.process, self.observation, self.beta])

    def grow(self, effects: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Give lengths from age 1 on, with a year for each column of standard normal noise."""
        return self.grow_on(
            effects[:, :2], np.exp(effects[:, 2]), np.ones(len(effects), int), noise
        )

    def grow_on(
        self, rates: np.ndarray, length: np.ndarray, age: np.ndarray, noise: np.ndarray
    ) -> np.ndarray:
        """Give lengths from these ones on."""
        error = np.ascontiguousarray(self.process * noise - self.process**2 / 2)
        return kernel.advance(np.ascontiguousarray(rates), length, age, error, float(self.beta))

    def noise(
        self, rates: np.ndarray, before: np.ndarray, after: np.ndarray, age: np.ndarray
    ) -> np.ndarray:
        """Give the standard normal noise that leads from each length to the next."""
        return (
            kernel.errors(rates, before, after, age, float(self.beta)) / self.process
            + self.process / 2
        )

    def measure(self, length: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Add observation error."""
        return length * np.exp(self.observation * noise - self.observation**2 / 2)


@dataclass(frozen=True)
class HistoriesModel:
    """Lays the parameters out as one vector.

    Covariances are searched through the entries of their roots, with no bounds. Then an SD of zero
    or a perfect correlation is an ordinary optimum, which the search reaches and can report.
    """

    curve: str
    fish: str
    population: str | None  # None without a population level

    @cached_property
    def entries(self) -> list[tuple[str, int, int]]:
        """The level, row and column of each entry that is estimated."""
        levels = {"fish": self.fish, "population": self.population}
        return [
            (level, *pair)
            for level, kind in levels.items()
            if kind
            for pair in [(0, 0), (1, 1), (2, 2), *PAIRS[kind]]
        ]

    @property
    def errors_at(self) -> int:
        """Where the process error sits. The observation error follows it."""
        return 3 + len(self.entries)

    @property
    def biphasic(self) -> bool:
        """Whether growth is linear until maturity."""
        return self.curve == "biphasic"

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The limits of the search, for lengths near 1."""
        log_means = [(-7, 5), (-7, 2), (-9, 3)]
        roots = [(-math.inf, math.inf)] * len(self.entries)
        process = (0.002, 3)
        observation = (1e-5, 1)
        beta = [(1e-3, math.inf)] if self.biphasic else []
        lower, upper = np.array([*log_means, *roots, process, observation, *beta]).T
        return lower, upper

    def pack(self, values: Values) -> np.ndarray:
        """Give the vector."""
        roots = [getattr(values, level)[a, b] for level, a, b in self.entries]
        return np.array([*values.mean, *roots, *values.shared[: 2 + self.biphasic]])

    def unpack(self, x: np.ndarray) -> Values:
        """Read the vector."""
        roots = {"fish": np.zeros((3, 3)), "population": np.zeros((3, 3))}
        for (level, a, b), value in zip(self.entries, x[3:], strict=False):
            roots[level][a, b] = value
        process = x[self.errors_at]
        observation = x[self.errors_at + 1]
        beta = x[self.errors_at + 2] if self.biphasic else 0.0
        return Values(x[:3], roots["fish"], roots["population"], process, observation, beta)

    def __str__(self) -> str:
        curve = "biphasic" if self.biphasic else "von Bertalanffy"
        among = f", {self.population} among populations" if self.population else ""
        return f"{curve} growth histories (correlations: {self.fish} among fish{among})"
