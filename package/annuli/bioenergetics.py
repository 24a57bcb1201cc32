"""The Wisconsin bioenergetics model: growth as food, less waste and the cost of living."""

from ._temperature.bioenergetics.budget import daily_growth, energy_budget
from ._temperature.bioenergetics.runs import grow, grow_grid, solve_ration
from ._temperature.bioenergetics.species import Species, species

__all__ = [
    "Species",
    "daily_growth",
    "energy_budget",
    "grow",
    "grow_grid",
    "solve_ration",
    "species",
]
