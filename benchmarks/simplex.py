"""The profile of age at maturity as Honsey's public script finds it.

At each age it runs the Nelder-Mead search of R's ``optim`` from one fixed start. Where that stops
short of the top, the profile is too low, and so some intervals are too narrow.
"""

import math
from types import SimpleNamespace

import numpy as np
from numba import njit

from annuli._life_history.lester.profile import PAPER_SDS, Cells

GRID = np.linspace(1, 16, 301)
DROP = 1.92
START_G, START_SD = 0.15, 25.0
# R's settings: the value of a failed point, the relative tolerance, and the most evaluations.
IMPOSSIBLE, TOLERANCE, MOST_CALLS = 1e35, 1e-8, 500


@njit(cache=True, error_model="numpy")
def cost(x: np.ndarray, t_mat: float, table: np.ndarray, squares: float, line: np.ndarray) -> float:
    """Give the negative penalised log-likelihood of l0, h, the logit of g, and the variance."""
    l0, h, g, variance = x[0], x[1], 1 / (1 + math.exp(-x[2])), x[3]
    # In his form, which fails where the fish matures beyond its asymptote or g rounds to nothing.
    k = np.log(1 + g / 3)
    t0 = t_mat + np.log(1 - g * (t_mat + l0 / h) / 3) / k
    n = 0.0
    for i in range(table.shape[1]):
        age, count, mean = table[0, i], table[1, i], table[2, i]
        mu = l0 + h * age if age <= t_mat else 3 * h / g * (1 - math.exp(-k * (age - t0)))
        squares += count * (mean - mu) ** 2
        n += count
    value = n * np.log(math.tau * variance) + squares / variance
    for j, sd in enumerate(PAPER_SDS):
        value += math.log(math.tau * sd**2) + ((x[j] - line[j]) / sd) ** 2
    return value / 2 if math.isfinite(value) else IMPOSSIBLE


@njit(cache=True)
def search(start: np.ndarray, data: tuple) -> float:
    """Give the least cost that the simplex finds, or infinity if it cannot start."""
    points = np.vstack((np.zeros((1, 4)), 0.1 * np.abs(start).max() * np.eye(4))) + start
    values = np.array([cost(point, *data) for point in points])
    if values[0] == IMPOSSIBLE:
        return math.inf
    enough = TOLERANCE * (abs(values[0]) + TOLERANCE)
    calls = len(points)
    while calls <= MOST_CALLS and values.max() > values.min() + enough:
        best, worst = values.argmin(), values.argmax()
        centre = (points.sum(axis=0) - points[worst]) / 4
        mirrored = 2 * centre - points[worst]
        reflection = cost(mirrored, *data)
        expand, improved = reflection < values[best], reflection < values[worst]
        if improved:
            points[worst], values[worst] = mirrored, reflection
        tried = centre + (2 if expand else 0.5) * (points[worst] - centre)
        value = cost(tried, *data)
        calls += 2
        if value < values[worst]:
            points[worst], values[worst] = tried, value
        elif not improved:
            points = (points + points[best]) / 2
            values = np.array([cost(point, *data) for point in points])
            calls += 4
    return values.min()


def costs(cells: Cells) -> np.ndarray:
    age = cells.table[0]
    line = cells.young_line(max(int(np.sum(age <= age[0] + 3)), 2))[0]
    start = np.r_[line, math.log(START_G / (1 - START_G)), START_SD**2]
    return np.array([search(start, (t, cells.table, cells.squares.sum(), line)) for t in GRID])


def find_profile(cells: Cells, paper: bool) -> SimpleNamespace:
    """Stand in for the package's function of this name."""
    found = costs(cells)
    lower, upper = GRID[found <= found.min() + DROP][[0, -1]]
    return SimpleNamespace(estimate=GRID[found.argmin()], lower=lower, upper=upper, peaks=1, good=0)
