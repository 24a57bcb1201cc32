"""Smoothed keys: logistic regressions of age on length.

Sparse ages separate perfectly and have no finite coefficients, so only probabilities leave here.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax

_RIDGE = 1e-9  # keeps the coefficients of a separated age finite, and moves no other
_CONVERGED = 1e-9  # deviance still to gain
_NEARLY = 1e-2  # the same, for a resample
_MOST_STEPS = 200
_MOST_HALVINGS = 50


@dataclass(frozen=True)
class Tally:
    """Aged fish, counted by their length and their age."""

    length: np.ndarray  # distinct, in order
    counts: np.ndarray  # by length and age

    @classmethod
    def of(
        cls, length: np.ndarray, age: np.ndarray, ages: int, weight: np.ndarray | None = None
    ) -> "Tally":
        """Count fish, whose ``age`` is a place among so many ``ages``."""
        distinct, row = np.unique(length, return_inverse=True)
        counts = np.bincount(row * ages + age, weight, len(distinct) * ages)
        return cls(distinct, counts.reshape(-1, ages))

    def design(self, length: np.ndarray) -> np.ndarray:
        """Give a column of ones and one of standardised lengths."""
        standardised = (length - self.length.mean()) / (self.length.std() or 1)
        return np.column_stack([np.ones(len(length)), standardised])


def multinomial(tally: Tally, length: np.ndarray, start: np.ndarray | None = None) -> np.ndarray:
    """Give log q by length and age, where q_a is in proportion to exp(alpha_a + beta_a L).

    A ``start`` from ``lines_of`` serves a resample of the same fish, which is fitted less exactly.
    """
    seen = tally.counts.any(axis=0)
    log_q = np.full((len(length), tally.counts.shape[1]), -np.inf)
    log_q[:, seen] = log_softmax(tally.design(length) @ lines_of(tally, start), axis=1)
    return log_q


def lines_of(tally: Tally, start: np.ndarray | None = None) -> np.ndarray:
    """Give an intercept and a slope for each age that was seen."""
    seen, used = tally.counts.any(axis=0), tally.counts.any(axis=1)
    counts = np.ascontiguousarray(tally.counts[np.ix_(used, seen)], float)
    lines = np.zeros((2, seen.sum())) if start is None else np.ascontiguousarray(start[:, seen])
    x = np.ascontiguousarray(tally.design(tally.length)[used, 1])
    return _regress(x, counts, lines, _CONVERGED if start is None else _NEARLY)


def continuation_ratio(tally: Tally, length: np.ndarray) -> np.ndarray:
    """Give log q by length and age, where q_a = g_a prod(1 - g_b) over the younger ages b.

    g_a, the chance that a fish of age a or more is of age a, is logistic in length.
    """
    columns = []
    log_reached = np.zeros(len(length))
    for age in range(tally.counts.shape[1] - 1):
        older = tally.counts[:, age + 1 :].sum(axis=1)
        pair = Tally(tally.length, np.column_stack([tally.counts[:, age], older]))
        log_stops, log_goes_on = multinomial(pair, length).T
        columns.append(log_reached + log_stops)
        log_reached = log_reached + log_goes_on
    return np.column_stack([*columns, log_reached])


MODELS = {"multinomial": multinomial, "continuation_ratio": continuation_ratio}


def deviance(tally: Tally) -> float:
    """Give -2 times the log-likelihood of the fish's ages under the multinomial key."""
    occupied = tally.counts > 0
    return float(-2 * tally.counts[occupied] @ multinomial(tally, tally.length)[occupied])


def _regress(x: np.ndarray, counts: np.ndarray, lines: np.ndarray, close: float) -> np.ndarray:
    """Climb from these lines by Newton's method, until no more deviance than ``close`` is left."""
    design = np.array([np.ones(len(x)), x])
    total = counts.sum(axis=1)
    ages = counts.shape[1]
    observed = design @ counts
    diagonal = np.arange(2 * ages).reshape(2, ages)

    def objective(lines: np.ndarray) -> tuple[float, np.ndarray]:
        """Give the log-likelihood less a ridge, which also settles the lines' common part."""
        eta = lines[0] + np.outer(x, lines[1])
        top = eta.max(axis=1)
        odds = np.exp(eta - top[:, None])
        sums = odds.sum(axis=1)
        loglik = np.vdot(observed, lines) - total @ (top + np.log(sums))
        return loglik - _RIDGE * np.vdot(lines, lines) / 2, odds / sums[:, None]

    best, q = objective(lines)
    for _ in range(_MOST_STEPS):
        expected = total[:, None] * q
        score = (observed - design @ expected - _RIDGE * lines).ravel()
        # The counts' covariance, n (diag(q) - q q'), weights the normal equations.
        weighted = np.hstack([q, x[:, None] * q])
        information = -(total * weighted.T) @ weighted
        information[diagonal[:, None], diagonal] += (design[:, None] * design) @ expected
        information[diagonal, diagonal] += _RIDGE
        step = np.linalg.solve(information, score)
        if score @ step < close:
            break
        for _ in range(_MOST_HALVINGS):
            trial = lines + step.reshape(2, ages)
            found, q = objective(trial)
            if found > best:
                break
            step /= 2
        else:
            break  # nothing is left to gain but rounding error
        lines, best = trial, found
    return lines
