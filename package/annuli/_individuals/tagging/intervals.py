"""Standard errors and intervals for the tagging model, in the user's units."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._inference.likelihood.optimum import Optimum, Z
from ..._inference.likelihood.profile import limits
from ..._inference.results.fit import estimates, row_name
from .problem import SDS, Problem


class Row(NamedTuple):
    """One parameter. ``kind`` is its name without the sex, area or year."""

    name: str
    kind: str
    estimate: float
    se: float
    lower: float
    upper: float


def parameter_rows(problem: Problem, best: Optimum) -> list[Row]:
    """Give a row for each parameter, and for each sex's asymptote."""
    kinds = ["l0", "k", "gamma", "linf", *list(problem.slots)[3:]]

    def natural(x: np.ndarray) -> np.ndarray:
        by_sex = [problem.unscaled(x, sex) for sex in range(len(problem.sexes))]
        return np.array([[getattr(growth, kind) for growth in by_sex] for kind in kinds])

    rows = []
    for kind, errors in zip(kinds, best.standard_error(natural), strict=True):
        slots = np.unique(problem.slots["k" if kind == "linf" else kind]).tolist()
        for sex, i in enumerate(slots):
            name = row_name(kind, problem.sexes[sex] if len(slots) > 1 else None)
            rows.append(Row(name, kind, *_numbers(problem, best, kind, sex, i, errors[sex])))
    if problem.psi:
        rows.append(Row("psi", "psi", problem.psi, 0, problem.psi, problem.psi))
    for kind in problem.effects.factors:
        found = _multipliers(problem, best, kind)
        rows += [Row(name, kind, *numbers) for name, numbers in found.items()]
    return [_opened(row) for row in rows]


def parameter_table(rows: list[Row]) -> pd.DataFrame:
    """Give the rows as a fit's ``params``."""
    numbers = [[row.estimate, row.se, row.lower, row.upper] for row in rows]
    return estimates(numbers, pd.Index([row.name for row in rows]))


def _opened(row: Row) -> Row:
    """Where the likelihood has no peak to measure, nothing is ruled out."""
    if math.isnan(row.lower):
        row = row._replace(lower=-math.inf if row.kind in ("l0", "psi", "area", "year") else 0.0)
    return row._replace(upper=math.inf) if math.isnan(row.upper) else row


def _multipliers(problem: Problem, best: Optimum, name: str) -> dict[str, list[float]]:
    """Give a row for each area or year that has an effect of its own."""

    def multipliers(x: np.ndarray) -> np.ndarray:
        return problem.effects.multipliers(name, x[problem.coefficients])

    labels, basis, _ = problem.effects.factors[name]
    found = zip(labels, basis, multipliers(best.x), best.standard_error(multipliers), strict=True)
    return {
        row_name(name, label): [value, se, value - Z * se, value + Z * se]
        for label, row, value, se in found
        if row.any()
    }


def _numbers(
    problem: Problem, best: Optimum, kind: str, sex: int, i: int, se: float
) -> list[float]:
    """Give the estimate, standard error and limits that go with entry i of the search."""

    def natural(x: np.ndarray) -> float:
        return getattr(problem.unscaled(x, sex), kind)

    def at(value: float) -> float:
        """Convert a limit of parameter i, reading the search's bounds as 0 and infinity."""
        if value <= best.lower[i] or value >= best.upper[i]:
            return math.inf if value >= best.upper[i] else -math.inf if kind == "psi" else 0.0
        if math.isnan(value):
            return value
        return natural(np.where(np.arange(len(best.x)) == i, value, best.x))

    value = natural(best.x)
    if best.on_bound[i] or kind in SDS:
        lower, upper = limits(best, i)
        if kind == "linf":  # with k at a bound, its other limit bounds the asymptote
            no_asymptote = best.x[i] <= best.lower[i]
            return (
                [math.inf, math.nan, at(upper), math.inf]
                if no_asymptote
                else [value, *[math.nan] * 3]
            )
        return [at(best.x[i]), math.nan if best.on_bound[i] else se, at(lower), at(upper)]
    half = Z * se if best.converged else math.nan
    if kind == "linf":  # 1 / linf is close to normal, and its interval may reach zero
        upper = math.inf if half >= value else value / (1 - half / value)
        return [value, se, value / (1 + half / value), upper]
    lower = value - half
    return [value, se, 0.0 if lower < 0 and kind in ("k", "gamma") else lower, value + half]
