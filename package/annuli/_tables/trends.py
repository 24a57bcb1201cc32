"""Rough trends of size, by which a table is judged before any model is fitted."""

import numpy as np

CUBE = 3  # weight goes nearly as this power of length


def age_terms(age: np.ndarray) -> np.ndarray:
    """Give the terms of a trend that can follow log length through life: a parabola in log age."""
    u = np.log(age / (age.max() or 1) + 0.05)
    return np.array([np.ones(len(u)), u, u * u])


def residuals(terms: np.ndarray, y: np.ndarray, fish: np.ndarray) -> np.ndarray:
    """Give what a weighted regression on these terms leaves of y."""
    weighted = terms * fish
    return y - np.linalg.lstsq(weighted @ terms.T, weighted @ y, 1e-12)[0] @ terms


def within(group: np.ndarray, y: np.ndarray, fish: np.ndarray) -> np.ndarray:
    """Give y less the mean of its group."""
    total = np.bincount(group, fish)
    return y - (np.bincount(group, fish * y) / np.where(total > 0, total, 1))[group]
