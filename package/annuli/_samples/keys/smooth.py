"""Smoothed keys: logistic regressions of age on length.

Sparse ages separate perfectly and have no finite coefficients, so only probabilities leave here.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax

_RIDGE = 1e-9  # keeps the coefficients of a separated age finite, and moves no other
_CONVERGED = 1e-9  # deviance still to gain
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


def multinomial(tally: Tally, length: np.ndarray) -> np.ndarray:
    """Give log q by length and age, where q_a is in proportion to exp(alpha_a + beta_a L)."""
    seen = tally.counts.any(axis=0)
    coefficients = _regress(tally.design(tally.length), tally.counts[:, seen])
    log_q = np.full((len(length), tally.counts.shape[1]), -np.inf)
    log_q[:, seen] = log_softmax(tally.design(length) @ coefficients, axis=1)
    return log_q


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


def _regress(design: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Give an intercept and a slope for each age, by iteratively reweighted least squares."""
    total = counts.sum(axis=1, keepdims=True)
    ages = counts.shape[1]
    same_age = np.kron(np.eye(ages), np.ones((2, 2)))

    def objective(coefficients: np.ndarray) -> float:
        loglik = np.sum(counts * log_softmax(design @ coefficients, axis=1))
        return loglik - _RIDGE * np.sum(coefficients**2) / 2

    # The ridge also settles the constant that could be added to every age's line.
    coefficients = np.zeros((2, ages))
    best = objective(coefficients)
    for _ in range(_MOST_STEPS):
        q = np.exp(log_softmax(design @ coefficients, axis=1))
        score = (design.T @ (counts - total * q) - _RIDGE * coefficients).T.ravel()
        # The counts' covariance, n (diag(q) - q q'), weights the normal equations.
        weighted = (q[:, :, None] * design[:, None, :]).reshape(len(design), -1)
        information = (total * weighted).T @ np.tile(design, ages) * same_age
        information -= (total * weighted).T @ weighted
        step = np.linalg.solve(information + _RIDGE * np.eye(2 * ages), score)
        if score @ step < _CONVERGED:
            break
        for _ in range(_MOST_HALVINGS):
            trial = coefficients + step.reshape(ages, 2).T
            if (found := objective(trial)) > best:
                break
            step /= 2
        else:
            break  # nothing is left to gain but rounding error
        coefficients = trial
        best = found
    return coefficients
