"""Carrying the uncertainty of a stock's fits through to anything that is worked out from it."""

import math
from collections.abc import Callable

import numpy as np

from ..._errors import DataError, check_count, check_number, warnings_held
from ..._inference.results.fit import Fit
from ..._parallel import with_progress
from .life import Life
from .parts import Parts, best_parts, drawn_parts
from .rates import natural_of
from .stock import Stock

_MOST_CORRECTION = 0.1  # beyond which a rough analysis is no guide, and draws get the full one


def log_sd_of_m(stock: Stock, m_cv: float, otherwise_uncertain: bool = False) -> float:
    """Give the SD of log M, and refuse a stock in which nothing is uncertain."""
    stated = math.sqrt(math.log1p(check_number("m_cv", m_cv, 0) ** 2))
    log_sd = stated or natural_of(stock.m).log_sd
    fitted = any(isinstance(part, Fit) for part in (stock.growth, stock.weight, stock.maturity))
    if not (log_sd or fitted or otherwise_uncertain):
        raise DataError("Nothing in this stock is uncertain. Build it from fits, or give m_cv=.")
    return log_sd


def redrawn(
    stock: Stock,
    life: Life,
    outcome: Callable[[Life, Parts], np.ndarray],
    best: np.ndarray,
    draws: int,
    log_sd: float,
    rng: np.random.Generator,
    telling: np.ndarray | slice = slice(None),
) -> list[np.ndarray | None]:
    """Give the outcome of each drawn stock, or None where a refit failed.

    Each is worked out roughly, and scaled by the ratio of the ``best`` outcome to its rough one.
    The ``telling`` outcomes decide whether that is close enough.
    """
    check_count("draws", draws, 39)
    resolution, parts = life.rough(), best_parts(stock)
    rough = outcome(Life(stock, parts, resolution), parts)
    with np.errstate(all="ignore"):
        correction = np.where(np.isfinite(best) & (best != rough), best / rough, 1)
    close = (abs(correction - 1) < _MOST_CORRECTION) & (np.isinf(best) <= np.isinf(rough))
    if not close[telling].all():
        resolution = life.resolution
        correction[:] = 1
    correction[~np.isfinite(correction)] = 1
    with warnings_held():  # the caller counts the failures
        return [
            None if drawn is None else correction * outcome(Life(stock, drawn, resolution), drawn)
            for drawn in with_progress(drawn_parts(stock, draws, log_sd, rng), draws, "draw")
        ]
